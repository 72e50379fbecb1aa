//! Hands out the work on the graphs that are built, a stretch at a time.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Mutex;

use super::plan::Line;
use crate::experiment::Scenarios;

/// One cell on one instance.
pub(super) struct Job<'a> {
    pub(super) line: Line<'a>,
    pub(super) scenarios: Scenarios<'a>,
    /// Whether the folder had none of its trials when it was queued.
    pub(super) is_new: bool,
}

impl Job<'_> {
    /// This shard's.
    pub(super) fn positions(&self) -> Range<u64> {
        self.line.positions(self.scenarios.instance.number, self.scenarios.len())
    }
}

pub(super) struct Queue<'a>(Mutex<VecDeque<(&'a Job<'a>, Range<u64>)>>);

impl<'a> Queue<'a> {
    pub(super) fn new(jobs: &'a [Job<'a>]) -> Self {
        let share = |job: &'a Job<'a>| (job, job.positions());
        Self(Mutex::new(jobs.iter().map(share).filter(|entry| !entry.1.is_empty()).collect()))
    }

    /// The next stretch of positions, about as long as `length` says for its job.
    pub(super) fn take(
        &self,
        length: impl FnOnce(&Job<'_>) -> u64,
    ) -> Option<(&'a Job<'a>, Range<u64>)> {
        let mut entries = self.0.lock().expect("nothing panics in the queue");
        let (job, left) = entries.front_mut()?;
        let (job, length) = (*job, length(job).max(1));
        let end = left.end.min(job.line.cut_after(left.start, length.min(left.end - left.start)));
        let taken = std::mem::replace(&mut left.start, end)..end;
        if left.is_empty() {
            entries.pop_front();
        }
        Some((job, taken))
    }

    /// Returns what a worker found too slow to finish alone.
    pub(super) fn give_back(&self, job: &'a Job<'a>, positions: Range<u64>) {
        if !positions.is_empty() {
            self.0.lock().expect("nothing panics in the queue").push_front((job, positions));
        }
    }
}
