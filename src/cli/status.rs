//! `farm status`.

use std::path::{Path, PathBuf};

use serde::Serialize;

use super::output::{TableOrJson, print, print_json};
use super::progress::Progress;
use crate::analysis::{Options, Study};
use crate::error::{Error, Result};
use crate::model::Algorithms;
use crate::report::table::Align::{Left, Right};
use crate::report::table::{Table, grouped, paragraph, printable};
use crate::store::{self, Completion, Damage, Results};

/// The table names this many sound files; JSON names them all.
const LISTED_FILES: usize = 20;

/// Show what is done, missing and damaged, checked against the stored checksums
#[derive(clap::Args)]
#[command(
    after_help = "The exit status is 1 if a file is damaged.\n\nExample:\n  farm status results/udg_sweep"
)]
pub(super) struct Arguments {
    /// The results folder
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// How to print it
    #[arg(long, value_enum, ignore_case = true, default_value = "table")]
    format: TableOrJson,
}

#[derive(Serialize)]
struct Status {
    complete: bool,
    trials: u64,
    /// Counts every node as a site on the instances that have no results yet.
    missing_trials: u64,
    cells: Vec<CellStatus>,
    files: Vec<FileStatus>,
    damaged: Vec<Damage>,
}

#[derive(Serialize)]
struct CellStatus {
    cell: String,
    #[serde(flatten)]
    completion: Completion,
}

#[derive(Serialize)]
struct FileStatus {
    file: String,
    trials: u64,
}

pub(super) fn run(arguments: Arguments, algorithms: &Algorithms) -> Result<()> {
    let status =
        Progress::during("checking the stored results", || status(&arguments.folder, algorithms))?;
    match arguments.format {
        TableOrJson::Table => print(describe(&status))?,
        TableOrJson::Json => print_json(&status)?,
    }
    match status.damaged.len() {
        0 => Ok(()),
        count => Err(Error::failed(format!("damaged files: {count}"))
            .fix("run the experiment again: it moves them to damaged/ and redoes their work")),
    }
}

fn status(folder: &Path, algorithms: &Algorithms) -> Result<Status> {
    let found = store::inspect(folder, algorithms)?;
    let cells = found.experiment.cells.iter().zip(found.completions);
    let cells: Vec<CellStatus> =
        cells.map(|(cell, completion)| CellStatus { cell: cell.label(), completion }).collect();
    let mut complete =
        found.damaged.is_empty() && cells.iter().all(|cell| cell.completion.is_complete());
    if complete && found.experiment.stop.is_some() {
        let results = Results::open(&[folder.to_owned()])?;
        complete = Study::of(&results, &Options::default(), algorithms)?.next_extents().is_empty();
    }
    Ok(Status {
        complete,
        trials: cells.iter().map(|cell| cell.completion.trials).sum(),
        missing_trials: cells.iter().map(|cell| cell.completion.missing_trials).sum(),
        cells,
        files: found.files.into_iter().map(|(file, trials)| FileStatus { file, trials }).collect(),
        damaged: found.damaged,
    })
}

fn describe(status: &Status) -> String {
    let mut cells = Table::new(&[
        ("cell", Left),
        ("instances done", Right),
        ("trials done", Right),
        ("missing", Right),
    ]);
    for CellStatus { cell: name, completion: cell } in &status.cells {
        let instances = format!("{} of {}", cell.complete_instances, cell.instances);
        cells.row([name.clone(), instances, grouped(cell.trials), grouped(cell.missing_trials)]);
    }
    let mut files = Table::new(&[("sound file, in each table", Left), ("trials", Right)]);
    for file in status.files.iter().take(LISTED_FILES) {
        files.row([file.file.clone(), grouped(file.trials)]);
    }
    if let Some(rest @ [_, ..]) = status.files.get(LISTED_FILES..) {
        files.row([
            format!("and {} more", rest.len()),
            grouped(rest.iter().map(|file| file.trials).sum()),
        ]);
    }
    let verdict = match (status.complete, status.missing_trials) {
        (true, _) => {
            format!("Complete: {} trials done, and every checksum holds.", grouped(status.trials))
        }
        (false, 0) if status.damaged.is_empty() => {
            "Incomplete: [stop] calls for more trials.".into()
        }
        (false, missing) => format!(
            "Incomplete: {} trials done, up to {} missing.",
            grouped(status.trials),
            grouped(missing)
        ),
    };
    let damaged: String = status
        .damaged
        .iter()
        .map(|damage| printable(&format!("Damaged: {damage}")) + "\n")
        .collect();
    format!("{cells}\n\n{files}\n\n{damaged}{}", paragraph(&verdict))
}
