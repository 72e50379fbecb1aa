//! The plots of a summary, in the order of the report.

mod cells;
mod layout;
mod slopes;

use cells::Lineup;

use super::fits;
use super::plot::{Chart, Scale};
use super::words::{quantity, symbol};
use crate::analysis::{
    ALL_FAMILIES, CONFLICTS, Fit, INDEPENDENT_DEGREE, MAX_INDEPENDENT_DEGREE, Metric, NODES,
    Predictor, Summary,
};

pub(crate) struct Figure {
    /// Of its files, and its anchor in the report.
    pub(crate) name: String,
    pub(crate) heading: String,
    pub(crate) caption: &'static str,
    pub(crate) chart: Chart,
}

fn figure(
    name: &str,
    heading: &str,
    caption: &'static str,
    chart: Option<Chart>,
) -> Option<Figure> {
    Some(Figure { name: name.into(), heading: heading.into(), caption, chart: chart? })
}

/// What the view shows: its lines, or else the cells side by side, or the tail of the only one.
pub(crate) fn leading(summary: &Summary) -> Option<Figure> {
    let shown = fits::shown(summary);
    match Lineup::of(summary) {
        _ if shown.iter().any(|fit| fit.points > 1) => against(summary, &shown),
        lineup if lineup.len() > 1 => {
            let heading = format!("{} in each cell", quantity(summary.view.y).symbol);
            figure(
                "cells",
                &heading,
                "Each point is a cell, with its 95% interval.",
                lineup.means(),
            )
        }
        _ => tail(summary),
    }
}

pub(crate) fn figures(summary: &Summary) -> Vec<Figure> {
    let standard = [MAX_INDEPENDENT_DEGREE, NODES, INDEPENDENT_DEGREE, CONFLICTS].map(|column| {
        let is_its = |fit: &&Fit| fit.x == Predictor::ln(column) && fit.family != ALL_FAMILIES;
        against(
            summary,
            &Vec::from_iter(summary.fits.iter().filter(is_its).filter(|fit| fit.points > 0)),
        )
    });
    let lineup = Lineup::of(summary);
    let of_cells = [
        tail(summary),
        figure(
            "variance",
            "Variance of the recovery time",
            "One point for each cell. It pools the cell's scenarios, so it includes the spread between them.",
            lineup.variances(),
        ),
        figure(
            "radius",
            "Contamination radius",
            "The furthest node that moved in any of the cell's trials.",
            lineup.radii(),
        ),
        figure("changed", "Changed nodes", "The nodes that moved at least once.", lineup.changed()),
    ];
    let mut figures: Vec<Figure> = Vec::from_iter(leading(summary));
    for figure in standard.into_iter().chain(of_cells).flatten() {
        if figures.iter().all(|earlier| earlier.name != figure.name) {
            figures.push(figure);
        }
    }
    figures
}

fn against(summary: &Summary, fits: &[&Fit]) -> Option<Figure> {
    let column = fits.first()?.x.column.as_str();
    let is_stabilization = summary.experiment.cells.iter().any(|cell| cell.fault.is_none());
    let name = if column == NODES && is_stabilization { "stabilization" } else { column };
    let name = name.replace(|letter: char| !letter.is_alphanumeric(), "-");
    let heading = format!("{} against {}", quantity(summary.view.y).symbol, symbol(column).0);
    let caption = match fits.iter().any(|fit| fit.within.is_some()) {
        true => {
            "Each point is the mean of the trials that share an x and an intercept, with its 95% \
             interval unless one graph alone has it. Where there is a slope within, solid lines show it."
        }
        false => {
            "Each point is the mean of the trials that share an x, with its 95% interval, which the \
             marker may hide. The lines are least squares through the points."
        }
    };
    figure(&name, &heading, caption, slopes::chart(summary, fits))
}

fn tail(summary: &Summary) -> Option<Figure> {
    let caption =
        "One line for each cell. Where r has a linear scale, a straight line is a geometric tail.";
    figure("tail", "The tail of the recovery time", caption, cells::tails(summary))
}

fn mean_label(metric: Metric) -> String {
    format!("{}, in {}", quantity(metric).symbol, quantity(metric).unit)
}

fn x_label(column: &str, remark: Option<&str>, scale: Scale) -> String {
    let remarks: Vec<&str> =
        remark.into_iter().chain((scale == Scale::Log).then_some("log scale")).collect();
    match remarks.is_empty() {
        true => symbol(column).0.to_owned(),
        false => format!("{} ({})", symbol(column).0, remarks.join("; ")),
    }
}
