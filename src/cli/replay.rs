//! `farm replay`.

use std::path::PathBuf;

use super::output::{TableOrJson, print, print_json};
use super::progress::Progress;
use crate::engine::Backend;
use crate::error::Result;
use crate::model::Algorithms;
use crate::report;
use crate::run::replay::{replay, slowest};
use crate::store::Results;

/// Show one stored trial again, step by step
#[derive(clap::Args)]
#[command(after_help = "Example:\n  farm replay results/udg_sweep --slowest")]
pub(super) struct Arguments {
    /// The results folder
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// The scenario's id
    #[arg(long, value_name = "ID", required_unless_present = "slowest")]
    scenario: Option<u64>,
    /// The trial's number, from 0
    #[arg(long, value_name = "T", required_unless_present = "slowest")]
    trial: Option<u64>,
    /// Show the trial with the most rounds: of the whole folder, or of --scenario
    #[arg(long, conflicts_with = "trial")]
    slowest: bool,
    /// How to print it
    #[arg(long, value_enum, ignore_case = true, default_value = "table")]
    format: TableOrJson,
}

pub(super) fn run(arguments: Arguments, algorithms: &Algorithms) -> Result<()> {
    let replay = Progress::during("replaying", || {
        let (backend, results) =
            (Backend::from_environment()?, Results::open(&[arguments.folder])?);
        let (scenario, trial) = match arguments.scenario.zip(arguments.trial) {
            Some(given) => given,
            None => slowest(&results, arguments.scenario, algorithms)?,
        };
        replay(&results, scenario, trial, backend, algorithms)
    })?;
    match arguments.format {
        TableOrJson::Table => print(report::replay::table(&replay)),
        TableOrJson::Json => print_json(&replay),
    }
}
