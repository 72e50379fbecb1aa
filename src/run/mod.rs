//! Runs an experiment into a results folder: scheduling, progress, stopping, shards and Slurm.

pub(crate) mod estimate;
mod forecast;
mod interrupt;
mod limits;
mod miniature;
mod pass;
mod plan;
mod queue;
pub(crate) mod replay;
pub(crate) mod resources;
mod sample;
mod shared;
pub(crate) mod slurm;
pub(crate) mod trace;
mod watch;
mod worker;

use std::path::Path;

pub(crate) use self::forecast::{Building, Status};
pub(crate) use self::interrupt::Interrupt;
use crate::analysis::{Options, Study};
use crate::engine::Backend;
use crate::error::Result;
use crate::experiment::Experiment;
use crate::model::Algorithms;
use crate::store::{Results, Shard, Store};

/// What a run tells the user while it works.
pub(crate) enum Event {
    /// What it does now, where that cannot be counted.
    Phase(&'static str),
    Progress(Status),
    Notice(String),
}

pub(crate) struct Runner<'a> {
    pub(crate) out: &'a Path,
    pub(crate) shard: Shard,
    pub(crate) backend: Backend,
    pub(crate) algorithms: &'a Algorithms,
    pub(crate) interrupt: &'a Interrupt,
    /// Whether the time left is shown, and so worth a sample of the cells to come.
    pub(crate) forecasts: bool,
    pub(crate) on_event: &'a (dyn Fn(Event) + Sync),
}

/// What a run came to.
pub(crate) struct Ran {
    /// Those that this process ran.
    pub(crate) trials: u64,
    /// With the extents that `[stop]` has led to.
    pub(crate) experiment: Experiment,
    /// What `[stop]` has looked at last, and found enough.
    pub(crate) judged: Option<(Results, Study)>,
}

impl Runner<'_> {
    /// Runs what is missing of `asked`.
    pub(crate) fn run(&self, asked: &Experiment) -> Result<Ran> {
        (self.on_event)(Event::Phase("checking the stored results"));
        let store = Store::open(self.out, asked, self.shard)?;
        for damage in &store.set_aside {
            (self.on_event)(Event::Notice(format!(
                "{damage}: moved to damaged/, and its work is redone"
            )));
        }
        let (mut experiment, mut trials) = (store.manifest()?.grown(asked), 0);
        if asked.stop.is_some() {
            store.enlarge(asked, &experiment)?;
        }
        loop {
            store.refresh()?;
            let outcome = pass::run(self, &store, &experiment, trials)?;
            trials = outcome.done;
            if self.is_interrupted() || !outcome.lost_a_race && asked.stop.is_none() {
                return Ok(Ran { trials, experiment, judged: None });
            }
            // A commit that lost a race with another process was dropped whole, so look again.
            if !outcome.lost_a_race
                && let judged @ Some(_) = self.enlarge(&store, asked, &mut experiment)?
            {
                return Ok(Ran { trials, experiment, judged });
            }
        }
    }

    fn is_interrupted(&self) -> bool {
        self.interrupt.signal().is_some()
    }

    /// Grows the cells of `grown` by one step of `[stop]`, or else returns what it has judged. A step
    /// sees only the trials of the one before, so whatever else the folder holds changes nothing.
    fn enlarge(
        &self,
        store: &Store,
        asked: &Experiment,
        grown: &mut Experiment,
    ) -> Result<Option<(Results, Study)>> {
        (self.on_event)(Event::Phase("checking the intervals against [stop]"));
        let results = Results::open_for(self.out, grown, self.algorithms)?;
        let study = Study::of(&results, &Options::default(), self.algorithms)?;
        let next = study.next_extents();
        let judged = next.is_empty().then_some((results, study));
        next.into_iter().for_each(|(index, extent)| grown.cells[index].extent = extent);
        if judged.is_none() {
            resources::check_memory(grown)
                .map_err(|error| error.about("[stop] needs more scenarios"))?;
        }
        store.enlarge(asked, grown)?;
        Ok(judged)
    }
}
