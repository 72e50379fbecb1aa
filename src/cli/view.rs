//! `farm view`, which only the Python package has: what its `Results` show.
//!
//! It is parsed apart from the commands, so that help, completions and suggestions never name it.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use clap::Parser;
use serde::Serialize;

use super::messages::IS_DRIVEN_BY_PYTHON;
use super::output::print_json;
use super::progress::Progress;
use super::summarize::ViewFlags;
use crate::analysis::{self, Options, Summary};
use crate::error::{Error, Result};
use crate::experiment::Experiment;
use crate::model::Algorithms;
use crate::report::plot::Chart;
use crate::report::{figures, terminal};
use crate::run::resources;
use crate::store::{self, Results, Store};

#[derive(Parser)]
struct Arguments {
    folder: PathBuf,
    /// The experiment of a `ran` message. What else the folder holds is left out
    #[arg(long)]
    ran: Option<PathBuf>,
    /// Print only the trials that count, by scenario, or null if all do
    #[arg(long)]
    scope: bool,
    #[arg(long, value_delimiter = ',')]
    by: Vec<String>,
    #[command(flatten)]
    view: ViewFlags,
    #[arg(long)]
    exact: bool,
}

#[derive(Serialize)]
struct View {
    text: String,
    chart: Option<Chart>,
    summary: Summary,
}

pub(super) fn is_asked_for() -> bool {
    *IS_DRIVEN_BY_PYTHON && std::env::args_os().nth(1).is_some_and(|command| command == "view")
}

pub(super) fn run(algorithms: &Algorithms) -> Result<()> {
    let Arguments { folder, ran, scope, by, view, exact } =
        Arguments::parse_from(std::env::args_os().skip(1));
    resources::start_threads(None)?;
    Progress::during("summarizing", || {
        let results = match ran {
            Some(file) => Results::open_for(&folder, &read_ran(&file, &folder)?, algorithms)?,
            None => Results::open(&[folder])?,
        };
        if scope {
            let counts = results.has_more().then(|| trials_by_scenario(&results, algorithms));
            return print_json(&counts.transpose()?);
        }
        let options = Options { by, exact, flags: view.into() };
        let summary = analysis::summarize(&results, &options, algorithms)?;
        let chart = figures::leading(&summary).map(|figure| figure.chart);
        print_json(&View { text: terminal::summary(&summary, false), chart, summary })
    })
}

fn read_ran(file: &Path, folder: &Path) -> Result<Experiment> {
    let content = std::fs::read(file).map_err(|error| Error::unreadable(file, &error))?;
    let mut experiment = serde_json::from_slice(&content)
        .map_err(|error| Error::failed(error.to_string()).about(file.display()))?;
    // A fresh run may have put other trials under the same ids.
    let checked = Store::check(folder, &experiment);
    checked.and_then(|()| store::load_graphs(folder, &mut experiment)).map_err(|error| {
        error
            .about(format_args!("{} no longer holds this run", folder.display()))
            .fix("run it again, or open the folder that it was moved to")
    })?;
    Ok(experiment)
}

fn trials_by_scenario(results: &Results, algorithms: &Algorithms) -> Result<BTreeMap<u64, u64>> {
    let mut counts = BTreeMap::new();
    results.for_each_tally(algorithms, |row| {
        *counts.entry(row.scenario).or_default() += row.tally.trials;
    })?;
    Ok(counts)
}
