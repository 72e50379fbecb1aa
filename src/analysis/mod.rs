//! From stored histograms to cells, intervals, fits and comparisons. No trial row is read.

mod cell;
mod columns;
mod compare;
mod fit;
mod interval;
mod line;
mod load;
mod metric;
mod request;
mod settings;
mod state;
mod stopping;
mod summary;
mod unit;
mod view;
mod within;

pub(crate) use cell::CellSummary;
pub(crate) use compare::{Comparison, is_of_algorithm};
pub(crate) use fit::{ALL_FAMILIES, Fit};
pub(crate) use interval::Level;
pub(crate) use line::{FitPoint, last_slope};
pub(crate) use metric::Metric;
pub(crate) use request::{
    CELL, CONFLICTS, INDEPENDENT_DEGREE, MAX_INDEPENDENT_DEGREE, NODES, Predictor, Request,
};
pub(crate) use settings::{Settings, graph_column, partition};
pub(crate) use stopping::StopReason;
pub(crate) use summary::{Options, Study, Summary, conclude, summarize};
pub(crate) use view::{is_geometric, swept_numbers};
