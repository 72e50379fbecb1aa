//! `farm merge`.

use std::path::PathBuf;

use super::output::{notice, print};
use super::progress::Progress;
use super::summarize::summary_of;
use crate::analysis::Options;
use crate::error::Result;
use crate::model::Algorithms;
use crate::report::table::grouped;
use crate::store;

/// Copy several results folders into one, with each trial once
#[derive(clap::Args)]
#[command(after_help = "Example:\n  \
                        farm run experiments/udg_sweep.toml --shard 0/2 --out shard-0\n  \
                        farm run experiments/udg_sweep.toml --shard 1/2 --out shard-1\n  \
                        farm merge shard-0 shard-1 --out results/merged")]
pub(super) struct Arguments {
    /// The folders to read. They are left as they are
    #[arg(required = true, value_name = "DIR")]
    folders: Vec<PathBuf>,
    /// The folder to add them to. It may hold results of the same experiment already
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
}

pub(super) fn run(arguments: Arguments, algorithms: &Algorithms) -> Result<()> {
    let merge = || store::merge(&arguments.folders, &arguments.out, algorithms);
    for damage in Progress::during("merging", merge)? {
        notice(format_args!("left out as damaged: {damage}"));
    }
    let summary =
        summary_of(std::slice::from_ref(&arguments.out), &Options::default(), algorithms)?;
    let state = if summary.complete {
        "complete"
    } else {
        "incomplete: `farm run` with this --out adds the rest"
    };
    print(format_args!("{}: {} trials, {state}", arguments.out.display(), grouped(summary.trials)))
}
