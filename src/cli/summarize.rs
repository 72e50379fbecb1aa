//! `farm summarize`.

use std::path::PathBuf;

use super::output::{notice, print, print_json};
use super::progress::Progress;
use crate::analysis::{self, Options, Summary};
use crate::error::Result;
use crate::experiment::ReportKeys;
use crate::model::Algorithms;
use crate::report::{csv, latex, markdown, terminal};
use crate::store::Results;

/// Print the finding, cells and fits of a finished or running experiment
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  farm summarize results/udg_sweep --details\n  \
                  farm summarize results/udg_sweep --x ln_degree --y moves\n  \
                  farm summarize results/udg_sweep --by kind,independent_degree --format csv")]
pub(super) struct Arguments {
    /// Results folders. A trial that several of them hold counts once
    #[arg(required = true, value_name = "DIR")]
    folders: Vec<PathBuf>,
    /// Group by these columns of the scenarios table, in place of the cells
    #[arg(long, value_name = "COLUMNS", value_delimiter = ',')]
    by: Vec<String>,
    #[command(flatten)]
    view: ViewFlags,
    /// Add the tables of every cell and fit
    #[arg(long)]
    details: bool,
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
    Latex,
}

/// What to show. Each wins over the same key of the experiment's `[report]`.
#[derive(clap::Args)]
pub(super) struct ViewFlags {
    /// Fit against this column, or against its logarithm as ln_COLUMN [default: what is swept]
    #[arg(long, value_name = "COLUMN")]
    x: Option<String>,
    /// The metric: rounds, steps, moves, changed or radius [default: rounds]
    #[arg(long, value_name = "METRIC")]
    y: Option<String>,
    /// Fit and draw a line for each value of this column
    #[arg(long, value_name = "COLUMN")]
    series: Option<String>,
    /// Hold these columns fixed in the slope within [default: cell]
    #[arg(long, value_name = "COLUMNS", value_delimiter = ',')]
    within: Option<Vec<String>>,
}

impl From<ViewFlags> for ReportKeys {
    fn from(ViewFlags { x, y, series, within }: ViewFlags) -> Self {
        Self { x, y, series, within }
    }
}

pub(super) fn summary_of(
    folders: &[PathBuf],
    options: &Options,
    algorithms: &Algorithms,
) -> Result<Summary> {
    Progress::during("summarizing", || {
        analysis::summarize(&Results::open(folders)?, options, algorithms)
    })
}

pub(super) fn run(arguments: Arguments, algorithms: &Algorithms) -> Result<()> {
    let options =
        Options { by: arguments.by, exact: arguments.exact, flags: arguments.view.into() };
    let summary = summary_of(&arguments.folders, &options, algorithms)?;
    // A program reads these formats, so the person who runs it is told apart from them.
    if matches!(arguments.format, Format::Json | Format::Csv) {
        summary.damaged.iter().for_each(|damage| notice(format_args!("left out: {damage}")));
        if !summary.complete {
            notice("these results are incomplete");
        }
    }
    match arguments.format {
        Format::Table => print(terminal::summary(&summary, arguments.details)),
        Format::Json => print_json(&summary),
        Format::Csv => print(csv::summary(&summary)?),
        Format::Markdown => print(markdown::summary(&summary)),
        Format::Latex => print(latex::summary(&summary)),
    }
}
