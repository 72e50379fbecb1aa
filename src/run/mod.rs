//! Runs an experiment into a results folder: scheduling, progress, stopping, shards and Slurm.

pub(crate) mod estimate;
mod pass;
mod plan;
mod queue;
pub(crate) mod replay;
pub(crate) mod resources;
pub(crate) mod slurm;
mod worker;

use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};

use crate::analysis::{self, Summary};
use crate::engine::Backend;
use crate::error::Result;
use crate::experiment::Experiment;
use crate::model::Algorithms;
use crate::store::{Results, Shard, Store};

/// What a run tells the user while it works.
pub(crate) enum Event {
    /// Trials run by this process, and those that it still expects to run.
    Progress {
        done: u64,
        left: u64,
    },
    Notice(String),
}

pub(crate) struct Runner<'a> {
    pub(crate) out: &'a Path,
    pub(crate) shard: Shard,
    pub(crate) backend: Backend,
    pub(crate) algorithms: &'a Algorithms,
    /// The number of a signal that has arrived, or 0.
    pub(crate) signal: &'a AtomicUsize,
    pub(crate) on_event: &'a (dyn Fn(Event) + Sync),
}

impl Runner<'_> {
    /// Runs what is missing of `experiment`. Returns the number of trials that it ran.
    pub(crate) fn run(&self, experiment: &Experiment) -> Result<u64> {
        let store = Store::open(self.out, experiment, self.shard)?;
        for damage in &store.set_aside {
            (self.on_event)(Event::Notice(format!(
                "{damage}: moved to damaged/, and its work is redone"
            )));
        }
        let (mut experiment, mut done) = (experiment.clone(), 0);
        self.enlarge(&store, &mut experiment)?;
        loop {
            store.refresh()?;
            let outcome = pass::run(self, &store, &experiment, done)?;
            done = outcome.done;
            // A commit that lost a race with another process was dropped whole, so look again.
            if self.is_interrupted()
                || !outcome.lost_a_race && !self.enlarge(&store, &mut experiment)?
            {
                return Ok(done);
            }
        }
    }

    pub(crate) fn summary(&self) -> Result<Summary> {
        let results = Results::open(&[self.out.to_owned()])?;
        analysis::summarize(&results, &analysis::Options::default(), self.algorithms)
    }

    fn is_interrupted(&self) -> bool {
        self.signal.load(Ordering::Relaxed) != 0
    }

    /// Under `[stop]`, gives the cells the extents that the stored trials call for. True if any grew.
    fn enlarge(&self, store: &Store, experiment: &mut Experiment) -> Result<bool> {
        if experiment.stop.is_none() {
            return Ok(false);
        }
        let Summary { experiment: mut stored, next_extents, .. } = self.summary()?;
        let own = experiment.cell_indices();
        let own_index =
            |cell: &crate::experiment::Cell| own.get(&cell.key(experiment.seed).id()).copied();
        for (index, extent) in next_extents {
            if own_index(&stored.cells[index]).is_some() {
                stored.cells[index].extent = extent;
            }
        }
        let mut grown = experiment.clone();
        for cell in stored.cells {
            own_index(&cell)
                .into_iter()
                .for_each(|index| grown.cells[index].extent = cell.extent.clone());
        }
        if grown == *experiment {
            return Ok(false);
        }
        resources::check_memory(&grown)
            .map_err(|error| error.about("[stop] needs more scenarios"))?;
        store.enlarge(&grown)?;
        *experiment = grown;
        Ok(true)
    }
}
