//! Which lane runs which trial, and when.
//!
//! A batch lasts as long as its slowest trial, about 15 rounds for a mean of 4. So a block of several
//! batches runs as one: each lane takes its trial of each batch in turn. A trial's number is fixed
//! before it starts and every one that is asked for runs to its end, so none is favoured.

use std::ops::Range;

use super::lanes::{BATCH, Lanes};
use super::simd::Vector;

/// The most trials that a lane runs in one block.
pub(super) const TURNS: usize = 8;
/// Trials that are cut at multiples of this are never run twice.
pub(crate) const BLOCK: u64 = TURNS as u64 * BATCH;

/// The trials that run together with `trial`.
pub(super) fn block_of(trial: u64, refills: bool) -> Range<u64> {
    let size = if refills { BLOCK } else { BATCH };
    let first = trial - trial % size;
    first..first + size
}

/// The trials of one batch that were asked for. The others run too, so that the coins fall alike.
pub(super) struct Window<V> {
    pub(super) first_of_batch: u64,
    pub(super) trials: Range<usize>,
    pub(super) lanes: Lanes<V>,
}

impl<V: Vector> Window<V> {
    #[inline(always)]
    fn new(first_of_batch: u64, asked: &Range<u64>) -> Self {
        let within = |trial: u64| trial.saturating_sub(first_of_batch).min(BATCH) as usize;
        let trials = within(asked.start)..within(asked.end);
        Self { first_of_batch, lanes: Lanes::of_trials(&trials), trials }
    }
}

/// How far the lanes of a block have come.
pub(super) struct Block<V> {
    /// By turn, up to the last with a trial that was asked for.
    pub(super) windows: Vec<Window<V>>,
    /// By turn: the lanes that are in it, and those whose trial of it has just ended.
    in_turn: Vec<Lanes<V>>,
    leaving: Vec<Lanes<V>>,
    /// The turns that some lane is in.
    open: Range<usize>,
}

impl<V: Vector> Block<V> {
    pub(super) fn new() -> Self {
        Self { windows: Vec::new(), in_turn: Vec::new(), leaving: Vec::new(), open: 0..0 }
    }

    #[inline(always)]
    pub(super) fn begin(&mut self, trials: Range<u64>, asked: &Range<u64>) {
        self.windows.clear();
        for first in (trials.start..trials.end.min(asked.end)).step_by(BATCH as usize) {
            self.windows.push(Window::new(first, asked));
        }
        self.in_turn.clear();
        self.in_turn.resize(((trials.end - trials.start) / BATCH) as usize, Lanes::none());
        self.leaving.resize(self.in_turn.len(), Lanes::none());
        (self.in_turn[0], self.open) = (Lanes::all(), 0..1);
    }

    #[inline(always)]
    pub(super) fn refills(&self) -> bool {
        self.in_turn.len() > 1
    }

    /// Whether a trial of the scenario's first batch still runs. Many ask for no others.
    #[inline(always)]
    pub(super) fn runs_first_batch(&self) -> bool {
        self.open.start == 0 && self.windows[0].first_of_batch == 0
    }

    /// The lanes whose present trial was asked for.
    #[inline(always)]
    pub(super) fn asked(&self) -> Lanes<V> {
        let mut asked = Lanes::none();
        for (window, &in_turn) in self.windows.iter().zip(&self.in_turn) {
            asked |= window.lanes & in_turn;
        }
        asked
    }

    /// Moves the lanes that are not `live` on to their next turn. Returns those that have one, and
    /// the turns that any may have left.
    #[inline(always)]
    pub(super) fn advance(&mut self, live: Lanes<V>) -> (Lanes<V>, Range<usize>) {
        let (left, mut arriving, mut fresh) = (self.open.clone(), Lanes::none(), Lanes::none());
        for (in_turn, leaving) in
            self.in_turn[left.clone()].iter_mut().zip(&mut self.leaving[left.clone()])
        {
            fresh |= arriving;
            *leaving = *in_turn & !live;
            (*in_turn, arriving) = (*in_turn & live | arriving, *leaving);
        }
        if let Some(next) = self.in_turn.get_mut(left.end) {
            (*next, fresh) = (arriving, fresh | arriving);
            self.open.end += usize::from(arriving.any());
        }
        self.open.start += usize::from(!self.in_turn[left.start].any());
        (fresh, left)
    }

    /// By turn: the lanes that the last `advance` took out of it.
    #[inline(always)]
    pub(super) fn leaving(&self) -> &[Lanes<V>] {
        &self.leaving
    }

    /// The lanes of the last trials that were asked for, once no earlier ones run. Until then, all.
    #[inline(always)]
    pub(super) fn awaited(&self) -> Lanes<V> {
        match &self.windows[self.open.start..] {
            [last] => self.in_turn[self.open.start] & last.lanes,
            _ => Lanes::all(),
        }
    }

    /// Whether every trial that was asked for has ended.
    #[inline(always)]
    pub(super) fn is_done(&self) -> bool {
        let last = self.windows.len() - 1;
        self.open.start > last
            || self.open.start == last && !(self.in_turn[last] & self.windows[last].lanes).any()
    }
}
