//! `[stop]`: whether a finished cell is precise enough, and else how to enlarge it.
//!
//! The answer depends on the cell's trials alone, so it is the same for any threads or shards.

mod by_cost;
mod by_variance;
mod work;

use serde::Serialize;

use super::interval::{Design, Level, Nest, Spread, around};
use super::metric::Metric;
use super::unit::Unit;
use crate::experiment::{Cell, Experiment, Extent, MAX_INSTANCES, Sites, Stop};
use crate::seed::Stream;

/// With fewer units, stopping on a narrow interval picks those that are narrow by luck.
const MIN_UNITS: u64 = 10;
/// Each step aims to divide the variance by a factor in this range.
const GROWTH: std::ops::RangeInclusive<f64> = 1.25..=64.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum StopReason {
    HalfWidth,
    MaxTrials,
    /// The fault has no site in this graph.
    NoTrials,
}

/// A cell that has all the trials of its present extent.
pub(super) struct Finished<'a> {
    pub(super) experiment: &'a Experiment,
    pub(super) cell: &'a Cell,
    pub(super) stop: Stop,
    pub(super) units: &'a [&'a Unit],
    pub(super) design: Design,
    /// The most sites that an instance has.
    pub(super) eligible: u64,
}

/// What each level adds to the variance of the mean, without the levels inside it.
struct Parts {
    trials: f64,
    draws: f64,
    /// If the sites were drawn from a population without end.
    sites: f64,
}

impl Parts {
    fn of(nest: &Nest, design: Design) -> Self {
        let inner = nest.within_sites(design).1.variance;
        Self {
            trials: nest.trials.variance,
            draws: (inner - nest.trials.variance).max(0.0),
            sites: (nest.sites.variance - inner).max(0.0),
        }
    }
}

impl Finished<'_> {
    /// The cell's next extent, or why there is none.
    pub(super) fn next_extent(&self) -> Result<Extent, StopReason> {
        if self.units.is_empty() {
            return Err(StopReason::NoTrials);
        }
        let nest = Nest::of(self.units, Metric::Rounds);
        let (outermost, spread) = nest.outermost(self.design);
        let next = if spread.units < MIN_UNITS {
            self.enlarged(outermost, MIN_UNITS as f64 / spread.units as f64)
        } else if self.shortfall(spread) <= 1.0 {
            return Err(StopReason::HalfWidth);
        } else if self.experiment.stream == Stream::FIRST {
            by_variance::next_extent(self, &nest)
        } else {
            by_cost::next_extent(self, &nest)
        };
        next.ok_or(StopReason::MaxTrials)
    }

    /// The factor by which the variance is too large.
    fn shortfall(&self, spread: Spread) -> f64 {
        let interval = around(0.0, spread.variance, spread.freedom);
        (interval.map_or(f64::INFINITY, |ends| ends[1]) / self.stop.half_width).powi(2)
    }

    fn has_more_sites(&self) -> bool {
        matches!(self.cell.extent.sites, Sites::Drawn(drawn) if drawn < self.eligible)
    }

    /// Sites that have run out give way to the next level inside. `None` if not even one more unit
    /// fits under `max_trials`.
    fn enlarged(&self, level: Level, factor: f64) -> Option<Extent> {
        let Self { cell, stop, eligible, .. } = *self;
        let mut extent = cell.extent.clone();
        let grown = |size: u64, limit: u64, step: u64| {
            let affordable = stop.max_trials / cell.trials_at_most().div_ceil(size).max(1);
            let wanted = ((size as f64 * factor).ceil() as u64).next_multiple_of(step);
            Some(wanted.min(affordable.min(limit) / step * step)).filter(|&grown| grown > size)
        };
        match level {
            Level::Trials => extent.repeats = grown(extent.repeats, u64::MAX, 1)?,
            Level::Draws => extent.draws = grown(extent.draws.into(), MAX_INSTANCES, 1)? as u32,
            Level::Sites if self.has_more_sites() => {
                extent.sites = Sites::Drawn(grown(extent.sites.count(eligible), eligible, 1)?)
            }
            Level::Sites if self.design.has_random_value => {
                return self.enlarged(Level::Draws, factor);
            }
            Level::Sites => return self.enlarged(Level::Trials, factor),
            Level::Instances => {
                // The graphs of a many-graph file keep equal weight.
                let step = cell.graph.graphs_in_turn().into();
                extent.instances = grown(extent.instances.into(), MAX_INSTANCES, step)? as u32;
            }
        }
        Some(extent)
    }
}
