//! From an experiment file to cells, and from cells to graphs, starts and scenarios.

mod cell;
mod graph_spec;
mod instance;
mod parse;
mod sites;
mod treatment;

use serde::{Deserialize, Serialize};

pub(crate) use cell::{Cell, Extent, SiteFault};
pub(crate) use graph_spec::{FileSpec, GraphSpec, StoredGraph};
pub(crate) use instance::{Address, Instance, Scenarios};
#[cfg(test)]
pub(crate) use parse::parse;
pub(crate) use parse::{Parsed, Purpose, by_name_or_path, load, settings};
pub(crate) use sites::Sites;
pub(crate) use treatment::{Shape, SweptKey, Treatment};

use crate::engine::{Backend, Engine, Simulator};
use crate::seed::Stream;

/// The most cells in an experiment.
pub(crate) const MAX_CELLS: u64 = 100_000;
/// The most trials in an experiment.
pub(crate) const MAX_TRIALS: u64 = 1_000_000_000_000_000;
/// The most instances of one graph, and the most draws at one site.
pub(crate) const MAX_INSTANCES: u64 = 100_000_000;

/// An experiment with its defaults filled in and its sweeps multiplied out.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Experiment {
    pub(crate) name: String,
    pub(crate) seed: u64,
    #[serde(default = "Stream::first")]
    pub(crate) stream: Stream,
    pub(crate) max_rounds: u32,
    pub(crate) keep: Keep,
    pub(crate) engine: Engine,
    pub(crate) stop: Option<Stop>,
    #[serde(default, skip_serializing_if = "ReportKeys::is_empty")]
    pub(crate) report: ReportKeys,
    pub(crate) cells: Vec<Cell>,
}

/// The `[report]` table: what summaries show unless their flags say otherwise.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct ReportKeys {
    pub(crate) x: Option<String>,
    pub(crate) y: Option<String>,
    pub(crate) series: Option<String>,
    pub(crate) within: Option<Vec<String>>,
}

impl ReportKeys {
    fn is_empty(&self) -> bool {
        *self == Self::default()
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Keep {
    Trials,
    Histograms,
}

impl Keep {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Trials => "trials",
            Self::Histograms => "histograms",
        }
    }
}

/// Each cell grows until its interval is this narrow, or it has this many trials.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Stop {
    pub(crate) half_width: f64,
    pub(crate) max_trials: u64,
}

impl Experiment {
    /// Whether some scenarios of `cell` may run on the packed engine.
    pub(crate) fn may_pack(&self, cell: &Cell) -> bool {
        cell.may_be_packed() && matches!(self.engine, Engine::Auto | Engine::Packed)
    }

    /// All that graphs, starts and independent degrees depend on, beside their cell.
    pub(crate) fn coins(&self) -> (u64, Stream) {
        (self.seed, self.stream)
    }

    pub(crate) fn simulator(&self, backend: Backend) -> Simulator {
        Simulator::new(self.engine, self.stream, backend, self.max_rounds)
    }

    /// The indices of the cells that share a graph, in the order of their first cell.
    pub(crate) fn cells_by_graph(&self) -> Vec<Vec<usize>> {
        let mut group_of = rustc_hash::FxHashMap::default();
        let mut groups: Vec<Vec<usize>> = Vec::new();
        for (index, cell) in self.cells.iter().enumerate() {
            let group = *group_of.entry(cell.graph.identity()).or_insert(groups.len());
            groups.resize_with(groups.len().max(group + 1), Vec::new);
            groups[group].push(index);
        }
        groups
    }

    /// The index of each cell, by its id.
    pub(crate) fn cell_indices(&self) -> rustc_hash::FxHashMap<u64, usize> {
        self.cells
            .iter()
            .enumerate()
            .map(|(index, cell)| (cell.key(self.seed).id(), index))
            .collect()
    }

    /// Exact unless a graph has isolated nodes.
    pub(crate) fn trials_at_most(&self) -> u64 {
        self.cells.iter().map(Cell::trials_at_most).fold(0, u64::saturating_add)
    }

    pub(crate) fn scenarios_at_most(&self) -> u64 {
        self.cells.iter().map(Cell::scenarios_at_most).fold(0, u64::saturating_add)
    }
}
