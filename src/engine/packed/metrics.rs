//! The metrics of a batch: counted in planes, and then added to the tally and the rows.

use std::ops::Range;

use super::counter::Counter;
use super::lanes::{self, BATCH, Lanes};
use super::simd::Vector;
use crate::engine::{Column, Job, Sink, Tally};

/// Up to this many rounds, the histogram is quicker to make by rounds than by trials.
const FEW_ROUNDS: u32 = 128;

/// The trials of one batch that were asked for. The others run too, so that the coins fall alike.
pub(super) struct Window<V> {
    first_of_batch: u64,
    pub(super) trials: Range<usize>,
    pub(super) lanes: Lanes<V>,
}

impl<V: Vector> Window<V> {
    #[inline(always)]
    pub(super) fn new(batch: u64, asked: &Range<u64>) -> Self {
        let first_of_batch = batch * BATCH;
        let within = |trial: u64| trial.saturating_sub(first_of_batch).min(BATCH) as usize;
        let trials = within(asked.start)..within(asked.end);
        Self { first_of_batch, lanes: Lanes::of_trials(&trials), trials }
    }
}

pub(super) struct Metrics<V> {
    steps: u64,
    rounds: Counter<V>,
    /// The steps that begin no round.
    extra_steps: Counter<V>,
    moves: Counter<V>,
    changed: Counter<V>,
    radius: Counter<V>,
    /// By slot.
    has_moved: Vec<Lanes<V>>,
    moved_at_distance: Vec<Lanes<V>>,
}

impl<V: Vector> Metrics<V> {
    pub(super) fn new() -> Self {
        let [rounds, extra_steps, moves, changed, radius] = [(); 5].map(|()| Counter::new());
        let (has_moved, moved_at_distance) = Default::default();
        Self { steps: 0, rounds, extra_steps, moves, changed, radius, has_moved, moved_at_distance }
    }

    #[inline(always)]
    pub(super) fn begin(&mut self) {
        self.steps = 0;
        let Self { rounds, extra_steps, moves, changed, radius, .. } = self;
        for counter in [rounds, extra_steps, moves, changed, radius] {
            counter.clear();
        }
        self.has_moved.clear();
        self.moved_at_distance.clear();
    }

    #[inline(always)]
    pub(super) fn fit(&mut self, slots: usize) {
        self.has_moved.resize(slots, Lanes::none());
    }

    /// Of the trials that go on.
    #[inline(always)]
    pub(super) fn steps(&self) -> u64 {
        self.steps
    }

    #[inline(always)]
    pub(super) fn rounds_of(&mut self, trial: usize) -> u32 {
        lanes::value_of(self.rounds.settled(), trial)
    }

    /// Those of `among` that have begun this many.
    #[inline(always)]
    pub(super) fn with_rounds(&mut self, rounds: u32, among: Lanes<V>) -> Lanes<V> {
        match self.steps < rounds.into() {
            true => Lanes::none(),
            false => among & lanes::equal_to(self.rounds.settled(), rounds),
        }
    }

    /// Without `begins_round`, every step does.
    #[inline(always)]
    pub(super) fn add_step(&mut self, trials: Lanes<V>, begins_round: Option<Lanes<V>>) {
        self.steps += 1;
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

    #[inline(always)]
    pub(super) fn has_moved(&self, slot: usize) -> bool {
        self.has_moved[slot].any()
    }

    /// Once for each slot that has moved, when the batch has ended.
    #[inline(always)]
    pub(super) fn add_changed(&mut self, slot: usize, distance: u32) {
        let distance = distance as usize;
        if self.moved_at_distance.len() <= distance {
            self.moved_at_distance.resize(distance + 1, Lanes::none());
        }
        self.moved_at_distance[distance] |= self.has_moved[slot];
        self.changed.add(self.has_moved[slot]);
    }

    /// Compiled once, not for each rule.
    #[inline(never)]
    pub(super) fn report(
        &mut self,
        unrecovered: Lanes<V>,
        window: &Window<V>,
        job: &Job<'_>,
        sink: &mut Sink<'_>,
    ) {
        V::enabled(
            #[inline(always)]
            || self.add_to(sink, unrecovered & window.lanes, window, job),
        );
    }

    #[inline(always)]
    fn add_to(
        &mut self,
        sink: &mut Sink<'_>,
        unrecovered: Lanes<V>,
        window: &Window<V>,
        job: &Job<'_>,
    ) {
        let mut this_far = Lanes::none();
        for &moved in self.moved_at_distance.iter().skip(1).rev() {
            this_far |= moved;
            self.radius.add(this_far);
        }
        let (mut rounds, extra_steps) = (self.rounds.settled(), self.extra_steps.settled());
        let (moves, changed) = (self.moves.settled(), self.changed.settled());
        let (radius, tally, wanted) = (self.radius.settled(), &mut sink.tally, window.lanes);
        let (slowest_so_far, mut capped) = (tally.max_rounds(), Vec::new());
        count_rounds(tally, rounds, wanted & !unrecovered);
        if unrecovered.any() {
            // Some were given up early, when nothing more could happen in them.
            for bit in 0..u32::BITS as usize {
                let held = if bit < rounds.len() { rounds[bit] } else { Lanes::none() };
                capped
                    .push(unrecovered.select(Lanes::all_if(job.max_rounds >> bit & 1 == 1), held));
            }
            rounds = &capped;
            tally.count(job.max_rounds, unrecovered.count());
            tally.unrecovered += unrecovered.count();
        }
        if tally.max_rounds() > slowest_so_far {
            let slowest = lanes::max(rounds, wanted).1.first_trial();
            tally.slowest_trial = window.first_of_batch + slowest.unwrap_or(0) as u64;
        }
        tally.trials += window.trials.len() as u64;
        tally.even_rounds += lanes::sum(rounds, wanted & Lanes::even_trials());
        tally.extra_steps += lanes::sum(extra_steps, wanted);
        tally.moves += lanes::sum(moves, wanted);
        tally.changed += lanes::sum(changed, wanted);
        tally.max_changed = tally.max_changed.max(lanes::max(changed, wanted).0);
        tally.radius += lanes::sum(radius, wanted);
        tally.max_radius = tally.max_radius.max(lanes::max(radius, wanted).0);

        let Some(rows) = &mut sink.rows else { return };
        if unrecovered.any() {
            let numbered = (rows.len()..).zip(window.trials.clone());
            rows.unrecovered.extend(numbered.filter(|row| unrecovered.has(row.1)).map(|row| row.0));
        }
        let has_steps = !job.scenario.setting.daemon.is_synchronous();
        let steps = if has_steps { lanes::added(rounds, extra_steps) } else { Vec::new() };
        for (column, planes, is_kept) in [
            (&mut rows.rounds, rounds, true),
            (&mut rows.moves, moves, true),
            (&mut rows.changed, changed, true),
            (&mut rows.radius, radius, job.scenario.fault.has_site()),
            (&mut rows.steps, &steps, has_steps),
        ] {
            if is_kept {
                append(column, planes, &window.trials);
            }
        }
    }
}

#[inline(always)]
fn count_rounds<V: Vector>(tally: &mut Tally, planes: &[Lanes<V>], among: Lanes<V>) {
    let most = lanes::max(planes, among).0;
    if most <= FEW_ROUNDS {
        for rounds in (0..=most).rev() {
            tally.count(rounds, (among & lanes::equal_to(planes, rounds)).count());
        }
    } else {
        let rounds = lanes::values(planes);
        among.trials().for_each(|trial| tally.count(rounds[trial] as u32, 1));
    }
}

#[inline(always)]
fn append<V: Vector>(column: &mut Column, mut planes: &[Lanes<V>], trials: &Range<usize>) {
    while let [lower @ .., top] = planes
        && !top.any()
    {
        planes = lower;
    }
    if planes.len() <= 8 && trials.len() == 1 {
        return column.push(lanes::value_of(planes, trials.start).into());
    }
    if planes.len() <= 8 {
        return column.extend(&lanes::to_bytes(planes)[trials.clone()]);
    }
    lanes::values(planes)[trials.clone()].iter().for_each(|&value| column.push(value));
}
