//! `farm report`.

use std::path::PathBuf;

use super::output::{print, write_file};
use super::progress::Progress;
use super::summarize::ViewFlags;
use crate::analysis::{self, Options};
use crate::error::Result;
use crate::model::Algorithms;
use crate::report::{csv, figures, html};
use crate::store::Results;

/// Write one self-contained HTML page with the finding, plots, fits and cells
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  farm report results/udg_sweep --plots figures\n  \
                        farm report results/udg_sweep --y changed --out changed.html")]
pub(super) struct Arguments {
    /// The results folder
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// The page to write [default: DIR/report.html]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Also write each plot to this folder, as SVG and with its numbers as CSV
    #[arg(long, value_name = "DIR")]
    plots: Option<PathBuf>,
    #[command(flatten)]
    view: ViewFlags,
}

pub(super) fn run(arguments: Arguments, algorithms: &Algorithms) -> Result<()> {
    let options = Options { flags: arguments.view.into(), ..Options::default() };
    let (summary, stream) = Progress::during("summarizing", || {
        let results = Results::open(std::slice::from_ref(&arguments.folder))?;
        analysis::summarize(&results, &options, algorithms)
            .map(|summary| (summary, results.origin().1))
    })?;
    let figures = figures::figures(&summary);
    let out = arguments.out.unwrap_or_else(|| arguments.folder.join("report.html"));
    write_file(&out, &html::page(&summary, &figures, stream)?)?;
    print(out.display())?;
    let Some(folder) = arguments.plots else { return Ok(()) };
    for figure in &figures {
        let numbers = csv::chart(&figure.chart)? + "\n";
        for (ending, content) in [("svg", figure.chart.to_svg()), ("csv", numbers)] {
            let path = folder.join(format!("{}.{ending}", figure.name));
            write_file(&path, &content)?;
            print(path.display())?;
        }
    }
    Ok(())
}
