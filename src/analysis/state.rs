//! How each cell was sampled, and whether it has all its trials.

use super::interval::Design;
use super::stopping::{Finished, StopReason};
use super::unit::Unit;
use crate::error::Result;
use crate::experiment::{Cell, Extent, Sites};
use crate::model::Algorithms;
use crate::store::{Census, Completion, Results};

pub(super) struct CellState {
    pub(super) design: Design,
    /// Runs have asked for extents of which none includes the others.
    pub(super) is_uneven: bool,
    has_all_trials: bool,
    /// What `[stop]` says, once the cell has all the trials of its present extent.
    pub(super) next: Option<Result<Extent, StopReason>>,
}

impl CellState {
    pub(super) fn of_all(
        results: &Results,
        units: &[Unit],
        census: &Census,
        algorithms: &Algorithms,
    ) -> Result<Vec<Self>> {
        let (manifest, experiment) = (results.manifest(), results.experiment());
        let mut of_cell = vec![Vec::new(); experiment.cells.len()];
        units.iter().for_each(|unit| of_cell[unit.cell as usize].push(unit));
        let state = |((cell, units), completion): ((&Cell, Vec<&Unit>), Completion)| {
            let counts = census.of_cell(cell.key(experiment.seed).id());
            let asked_for = counts.filter(|(instance, _)| *instance < completion.instances);
            let eligible = asked_for.map(|(_, count)| count.eligible).max().unwrap_or(0);
            let is_sample = |extent: &Extent| matches!(extent.sites, Sites::Drawn(_) | Sites::All);
            let design = Design {
                population: manifest.extents(cell).iter().any(is_sample).then_some(eligible as f64),
                has_random_value: cell.has_random_value(),
            };
            let has_all_trials = completion.is_complete();
            let stop = experiment.stop.filter(|_| has_all_trials && manifest.is_under_stop(cell));
            let next = stop.map(|stop| {
                Finished { experiment, cell, stop, units: &units, design, eligible }.next_extent()
            });
            Self {
                design,
                is_uneven: manifest.extents(cell).iter().count() > 1,
                has_all_trials,
                next,
            }
        };
        let completions = results.completions(census, algorithms)?;
        Ok(experiment.cells.iter().zip(of_cell).zip(completions).map(state).collect())
    }

    pub(super) fn is_complete(&self) -> bool {
        self.has_all_trials && !matches!(self.next, Some(Ok(_)))
    }
}
