//! The calling thread's part in a pass: it reports progress and commits.

use std::sync::Mutex;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use super::interrupt::Saving;
use super::resources;
use super::sample::{Costs, Sampler};
use super::shared::{Pending, Shared};
use super::worker::Worker;
use crate::error::{Error, Result};
use crate::store;

const TICK: Duration = Duration::from_millis(20);
const REPORT_AFTER: Duration = Duration::from_millis(100);
/// Together with the time that results wait in a thread, this bounds what a crash can lose.
const COMMIT_AFTER: Duration = Duration::from_secs(5);
/// After a signal, a graph or a trial that takes longer than this is not waited for.
const GRACE: Duration = Duration::from_millis(400);
/// Trials are pushed to the disk in steps of this size, so a commit has little left to wait for.
const SYNC_BYTES: u64 = 4 << 20;
/// A pass that lasts this long has the cells sampled that it has not come to, on small graphs.
const SAMPLE_AFTER: Duration = Duration::from_secs(1);
const SAMPLING_TIME: Duration = Duration::from_secs(1);
const LARGEST_SAMPLE: f64 = 5e4;

pub(super) struct Watch<'a> {
    pub(super) workers: &'a [Mutex<Worker>],
    pub(super) shared: &'a Shared<'a>,
}

impl Watch<'_> {
    /// Returns when the pool has `ended`. Gives up `saving` earlier if a signal cannot stop the pool.
    pub(super) fn until(
        &self,
        ended: &Receiver<()>,
        saving: &mut Option<Saving<'_>>,
    ) -> Result<()> {
        let (shared, began) = (self.shared, Instant::now());
        let (mut synced, mut reported, mut signalled, mut samples) = (0, began, None, None);
        while ended.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
            if shared.runner.forecasts && began.elapsed() >= SAMPLE_AFTER {
                for (cell, costs) in samples.get_or_insert_with(|| self.sample()).try_iter() {
                    shared.forecast().note_sample(cell, costs);
                }
            }
            if reported.elapsed() >= REPORT_AFTER {
                reported = Instant::now();
                shared.report();
            }
            signalled = signalled.or(shared.runner.is_interrupted().then(Instant::now));
            let is_overdue = signalled.is_some_and(|since| since.elapsed() >= GRACE);
            let is_urgent =
                is_overdue || signalled.is_none() && shared.runner.interrupt.is_warned();
            self.flush_idle(is_urgent)?;
            shared.commit_if(|pending| {
                let is_old = pending.since.is_some_and(|since| since.elapsed() >= COMMIT_AFTER);
                is_urgent || is_old || pending.draft.fullness() >= 1.0
            })?;
            if is_overdue && saving.is_some() {
                shared.store.release();
                *saving = None;
            }
            self.push_to_disk(&mut synced)?;
        }
        Ok(())
    }

    pub(super) fn flush_idle(&self, all: bool) -> Result<()> {
        let idle = self.workers.iter().filter_map(|worker| worker.try_lock().ok());
        idle.filter(|worker| all || worker.held.is_due())
            .try_for_each(|mut worker| worker.held.flush(self.shared))
    }

    fn push_to_disk(&self, synced: &mut u64) -> Result<()> {
        let pending = self.shared.pending();
        let written = pending.draft.trial_bytes();
        let is_due = written.abs_diff(*synced) >= SYNC_BYTES;
        let Some(file) = is_due.then(|| pending.draft.trial_file()).flatten() else {
            return Ok(());
        };
        drop(pending);
        *synced = written;
        store::sync(&file).map_err(|error| {
            // The system reports a lost write only once, so the draft is not to be trusted after it.
            *self.shared.pending() = Pending::default();
            Error::unwritable(self.shared.store.root(), error)
        })
    }

    /// A sample that fails only leaves the time unknown. The run meets the same error by itself.
    fn sample(&self) -> Receiver<(usize, Costs)> {
        let (Shared { runner, experiment, .. }, (found, finds)) = (self.shared, mpsc::channel());
        let sampler = Sampler::new(experiment, runner.backend, runner.algorithms, LARGEST_SAMPLE);
        let untimed = self.shared.forecast().untimed();
        let cells: Vec<_> = untimed.iter().map(|&cell| experiment.cells[cell].clone()).collect();
        resources::detach(move || {
            let costs = sampler.costs(&cells, SAMPLING_TIME).unwrap_or_default();
            let known = untimed.into_iter().zip(costs).filter_map(|(cell, c)| Some((cell, c?)));
            known.for_each(|sample| _ = found.send(sample));
        });
        finds
    }
}
