//! What the threads of one pass share: the draft of the next commit, progress, and whether to stop.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Mutex, MutexGuard};
use std::time::Instant;

use super::forecast::Forecast;
use super::{Event, Runner};
use crate::error::Result;
use crate::experiment::Experiment;
use crate::store::{Draft, Store};

#[derive(Default)]
pub(super) struct Pending {
    pub(super) draft: Draft,
    pub(super) since: Option<Instant>,
}

pub(super) struct Shared<'a> {
    pub(super) runner: &'a Runner<'a>,
    pub(super) store: &'a Store,
    pub(super) experiment: &'a Experiment,
    pub(super) forecast: Mutex<Forecast>,
    /// The nodes whose independent degree is known, in the graphs that are being built.
    pub(super) searched: AtomicU64,
    pub(super) pending: Mutex<Pending>,
    /// Held during a commit, so that full drafts do not pile up, one for each thread.
    pub(super) turn: Mutex<()>,
    pub(super) lost_a_race: AtomicBool,
    pub(super) has_failed: AtomicBool,
}

impl Shared<'_> {
    pub(super) fn should_stop(&self) -> bool {
        self.has_failed.load(Relaxed) || self.runner.is_interrupted()
    }

    pub(super) fn pending(&self) -> MutexGuard<'_, Pending> {
        self.pending.lock().expect("nothing panics while it adds to the draft")
    }

    pub(super) fn forecast(&self) -> MutexGuard<'_, Forecast> {
        self.forecast.lock().expect("nothing panics in the forecast")
    }

    pub(super) fn is_draft_free(&self) -> bool {
        self.pending.try_lock().is_ok()
    }

    pub(super) fn add(&self, change: impl FnOnce(&mut Draft) -> Result<()>) -> Result<()> {
        let mut pending = self.pending();
        // A half-written draft must never be committed.
        change(&mut pending.draft).inspect_err(|_| *pending = Pending::default())?;
        pending.since.get_or_insert_with(Instant::now);
        drop(pending);
        // If the disk falls behind, the workers wait for it.
        self.commit_if(|pending| pending.draft.fullness() >= 2.0)
    }

    pub(super) fn commit_if(&self, is_due: impl Fn(&Pending) -> bool) -> Result<()> {
        let due = || Some(self.pending()).filter(|it| !it.draft.is_empty() && is_due(it));
        if due().is_none() {
            return Ok(());
        }
        let _turn = self.turn.lock().expect("no thread panics in a commit");
        let Some(mut pending) = due() else { return Ok(()) };
        let (_saving, draft) =
            (self.runner.interrupt.saving(), std::mem::take(&mut *pending).draft);
        drop(pending);
        match self.store.commit(draft)? {
            true => self.runner.interrupt.note_stored(),
            false => self.lost_a_race.store(true, Relaxed),
        }
        Ok(())
    }

    pub(super) fn note_failure<T>(&self, result: Result<T>) -> Result<T> {
        result.inspect_err(|_| self.has_failed.store(true, Relaxed))
    }

    pub(super) fn report(&self) {
        let mut status = self.forecast().status(self.searched.load(Relaxed));
        status.may_take_longer |= self.experiment.stop.is_some();
        (self.runner.on_event)(Event::Progress(status));
    }
}
