//! `farm report`.

use std::path::PathBuf;

use super::output::{print, write_file};
use crate::analysis::{self, Options};
use crate::error::Result;
use crate::model::Algorithms;
use crate::report::{figures, html};
use crate::store::Results;

/// Write one self-contained HTML page with the plots, fits and cells
#[derive(clap::Args)]
#[command(after_help = "Example:\n  farm report results/udg_sweep --plots figures")]
pub(super) struct Arguments {
    /// The results folder
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// The page to write [default: DIR/report.html]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Also write each plot as an SVG file in this folder
    #[arg(long, value_name = "DIR")]
    plots: Option<PathBuf>,
}

pub(super) fn run(arguments: Arguments, algorithms: &Algorithms) -> Result<()> {
    let results = Results::open(std::slice::from_ref(&arguments.folder))?;
    let summary = analysis::summarize(&results, &Options::default(), algorithms)?;
    let figures = figures::figures(&summary);
    let out = arguments.out.unwrap_or_else(|| arguments.folder.join("report.html"));
    write_file(&out, &html::page(&summary, &figures, results.origin().1)?)?;
    print(out.display())?;
    let Some(folder) = arguments.plots else { return Ok(()) };
    for figure in &figures {
        for (number, plot) in (1..).zip(&figure.panels) {
            let suffix = if number > 1 { format!("-{number}") } else { String::new() };
            let path = folder.join(format!("{}{suffix}.svg", figure.name));
            write_file(&path, &plot.to_svg())?;
            print(path.display())?;
        }
    }
    Ok(())
}
