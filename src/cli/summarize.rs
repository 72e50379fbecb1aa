//! `farm summarize`.

use std::path::PathBuf;

use super::output::{notice, print, print_json};
use crate::analysis::{self, Options};
use crate::error::Result;
use crate::model::Algorithms;
use crate::report::{csv, markdown, terminal};
use crate::store::Results;

/// Print the cells and fits of a finished or running experiment
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  farm summarize results/udg_sweep --by kind,independent_degree --format csv"
)]
pub(super) struct Arguments {
    /// Results folders. A trial that several of them hold counts once
    #[arg(required = true, value_name = "DIR")]
    folders: Vec<PathBuf>,
    /// Group by these columns of the scenarios table, in place of the cells
    #[arg(long, value_name = "COLUMNS", value_delimiter = ',')]
    by: Vec<String>,
    /// Set the exact mean and the z-score beside each cell that can be solved
    #[arg(long)]
    exact: bool,
    /// How to print it. CSV holds the cells alone
    #[arg(long, value_enum, ignore_case = true, default_value = "table")]
    format: Format,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Table,
    Json,
    Csv,
    Markdown,
}

pub(super) fn run(arguments: Arguments, algorithms: &Algorithms) -> Result<()> {
    let mut options = Options { by: Vec::new(), exact: arguments.exact };
    for column in arguments.by.iter().map(|column| column.trim().to_lowercase()) {
        if !options.by.contains(&column) {
            options.by.push(column);
        }
    }
    let summary = analysis::summarize(&Results::open(&arguments.folders)?, &options, algorithms)?;
    // A program reads these formats, so the person who runs it is told apart from them.
    if matches!(arguments.format, Format::Json | Format::Csv) {
        summary.damaged.iter().for_each(|damage| notice(format_args!("left out: {damage}")));
        if !summary.complete {
            notice("these results are incomplete");
        }
    }
    match arguments.format {
        Format::Table => print(terminal::summary(&summary)),
        Format::Json => print_json(&summary),
        Format::Csv => print(csv::summary(&summary)?),
        Format::Markdown => print(markdown::summary(&summary)),
    }
}
