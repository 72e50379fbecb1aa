//! The metrics of the trials under way, counted in planes.

use super::counter::Counter;
use super::lanes::{self, Lanes};
use super::outcomes::{Ended, Outcomes};
use super::simd::Vector;

pub(super) struct Metrics<V> {
    /// No trial has taken more steps than this.
    passes: u64,
    rounds: Counter<V>,
    /// The steps that begin no round.
    extra_steps: Counter<V>,
    moves: Counter<V>,
    /// By slot.
    has_moved: Vec<Lanes<V>>,
}

impl<V: Vector> Metrics<V> {
    pub(super) fn new() -> Self {
        let [rounds, extra_steps, moves] = [(); 3].map(|()| Counter::new());
        Self { passes: 0, rounds, extra_steps, moves, has_moved: Vec::new() }
    }

    #[inline(always)]
    pub(super) fn begin(&mut self) {
        self.passes = 0;
        for counter in [&mut self.rounds, &mut self.extra_steps, &mut self.moves] {
            counter.clear();
        }
        self.has_moved.clear();
    }

    #[inline(always)]
    pub(super) fn fit(&mut self, slots: usize) {
        self.has_moved.resize(slots, Lanes::none());
    }

    /// The steps and the rounds that a lane's trial has begun.
    #[inline(always)]
    pub(super) fn progress_of(&mut self, lane: usize) -> (u64, u32) {
        let rounds = lanes::value_of(self.rounds.settled(), lane);
        (u64::from(rounds) + u64::from(lanes::value_of(self.extra_steps.settled(), lane)), rounds)
    }

    #[inline(always)]
    pub(super) fn may_reach(&self, rounds: u32) -> bool {
        self.passes >= rounds.into()
    }

    /// The lanes that have begun this many, if there can be any.
    #[inline(always)]
    pub(super) fn with_rounds(&mut self, rounds: u32) -> Option<Lanes<V>> {
        match self.may_reach(rounds) {
            true => Some(lanes::equal_to(self.rounds.settled(), rounds)),
            false => None,
        }
    }

    /// Without `begins_round`, every step does.
    #[inline(always)]
    pub(super) fn add_step(&mut self, trials: Lanes<V>, begins_round: Option<Lanes<V>>) {
        self.passes += 1;
        self.rounds.add(trials & begins_round.unwrap_or(trials));
        if let Some(begins_round) = begins_round {
            self.extra_steps.add(trials & !begins_round);
        }
    }

    #[inline(always)]
    pub(super) fn add_move(&mut self, slot: usize, trials: Lanes<V>) {
        self.has_moved[slot] |= trials;
        self.moves.add(trials);
    }

    /// Hands the trials that have `ended` over to `outcomes`, and keeps only those that are `live`.
    #[inline(always)]
    pub(super) fn collect(
        &mut self,
        ended: &Ended<'_, V>,
        live: Lanes<V>,
        outcomes: &mut Outcomes<V>,
    ) {
        outcomes.has_moved.keep(&self.has_moved, ended);
        for has_moved in &mut self.has_moved {
            *has_moved &= live;
        }
        for (counter, numbers) in [
            (&mut self.rounds, &mut outcomes.rounds),
            (&mut self.extra_steps, &mut outcomes.extra_steps),
            (&mut self.moves, &mut outcomes.moves),
        ] {
            numbers.keep(counter.settled(), ended);
            counter.keep_only(live);
        }
    }
}
