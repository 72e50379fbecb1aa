//! Plots: points with intervals and lines, in panels that share their axes and their legend.

mod axis;
mod sketch;
mod svg;

use axis::Axis;
use serde::Serialize;

use crate::analysis::partition;

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize)]
pub(crate) struct Point {
    pub(crate) x: f64,
    pub(crate) y: f64,
    pub(crate) interval: Option<[f64; 2]>,
    /// The graph instances behind a mean.
    pub(crate) graphs: Option<u64>,
}

impl From<(f64, f64)> for Point {
    fn from((x, y): (f64, f64)) -> Self {
        Self { x, y, ..Self::default() }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
pub(crate) enum Style {
    Points,
    Line,
    Dashed,
    Dotted,
}

#[derive(Debug, Clone, Serialize)]
pub(crate) struct Series {
    /// Series with the same label share an entry of the legend.
    pub(crate) label: String,
    /// Picks the colour and the marker. `None` is dark grey, for theory.
    pub(crate) group: Option<usize>,
    pub(crate) style: Style,
    pub(crate) points: Vec<Point>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize)]
pub(crate) enum Scale {
    #[default]
    Linear,
    /// Linear, with ticks at whole numbers only.
    Whole,
    Log,
}

impl Scale {
    /// Logarithmic where the values span decades.
    pub(super) fn suited_to(values: impl Iterator<Item = f64>) -> Self {
        const WIDE: f64 = 15.0;
        match span(values) {
            Some((low, high)) if low > 0.0 && high >= WIDE * low => Self::Log,
            _ => Self::Linear,
        }
    }
}

fn span(values: impl Iterator<Item = f64>) -> Option<(f64, f64)> {
    values.map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}

/// One pair of axes.
#[derive(Debug, Clone, Default, Serialize)]
pub(crate) struct Plot {
    /// Tells it from the other panels of a chart. Alone it has none: that is a caption's job.
    pub(crate) title: String,
    pub(crate) x_label: String,
    pub(crate) y_label: String,
    pub(crate) x_scale: Scale,
    pub(crate) y_scale: Scale,
    pub(crate) series: Vec<Series>,
}

impl Plot {
    pub(crate) fn to_svg(&self) -> String {
        Chart { panels: vec![self.clone()], ..Chart::default() }.to_svg()
    }
}

/// At least one panel. All take the labels and scales of the first.
#[derive(Debug, Clone, Default, Serialize)]
pub(crate) struct Chart {
    pub(super) panels: Vec<Plot>,
    /// The number of groups, if they are ordered and so take their colours from a ramp.
    pub(super) ramp: Option<usize>,
    /// What x = 1, 2, … stand for, if x is no quantity.
    pub(super) categories: Vec<String>,
}

impl Chart {
    fn series(&self) -> impl Iterator<Item = &Series> + Clone {
        self.panels.iter().flat_map(|panel| &panel.series)
    }

    /// Around the series that are `drawn`.
    fn axes(&self, drawn: impl Fn(&Series) -> bool) -> (Axis, Axis) {
        let (first, series) = (&self.panels[0], self.series().filter(|series| drawn(series)));
        let points: Vec<&Point> = series.flat_map(|series| &series.points).collect();
        let x = match self.categories.len() {
            0 => Axis::around(first.x_scale, points.iter().map(|point| point.x)),
            count => Axis::of_categories(count),
        };
        let y = Axis::around(first.y_scale, points.iter().map(|point| point.y));
        (x, y.widened_for(points.iter().filter_map(|point| point.interval).flatten()))
    }

    fn legend(&self) -> Vec<(String, Vec<&Series>)> {
        let labelled = self.series().filter(|series| !series.label.is_empty());
        let mut entries = partition(labelled, |series| series.label.clone());
        entries.sort_by_key(|entry| entry.1[0].group.unwrap_or(usize::MAX));
        entries
    }
}
