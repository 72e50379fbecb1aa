//! The metrics of a block's finished trials, and their way into the tally and the rows.

use std::ops::Range;

use super::block::{TURNS, Window};
use super::counter::Counter;
use super::lanes::{self, Lanes};
use super::simd::Vector;
use crate::engine::{Column, Job, Sink, Tally};

/// Up to this many rounds, the histogram is quicker to make by rounds than by trials.
const FEW_ROUNDS: u32 = 128;

/// By turn: a number for each lane, in as many planes as it needs.
pub(super) struct Numbers<V>([Vec<Lanes<V>>; TURNS]);

/// The lanes whose trial has just ended, in the turns from `first` on.
pub(super) struct Ended<'a, V> {
    pub(super) by_turn: &'a [Lanes<V>],
    pub(super) first: usize,
}

impl<V: Vector> Numbers<V> {
    #[inline(always)]
    pub(super) fn keep(&mut self, number: &[Lanes<V>], ended: &Ended<'_, V>) {
        if number.is_empty() {
            return;
        }
        for (kept, &lanes) in self.0[ended.first..].iter_mut().zip(ended.by_turn) {
            for (kept, &plane) in kept.iter_mut().zip(number) {
                *kept |= plane & lanes;
            }
            while let Some(&plane) = number.get(kept.len()) {
                kept.push(plane & lanes);
            }
        }
    }
}

pub(super) struct Outcomes<V> {
    pub(super) rounds: Numbers<V>,
    pub(super) extra_steps: Numbers<V>,
    pub(super) moves: Numbers<V>,
    /// A bit for each slot.
    pub(super) has_moved: Numbers<V>,
    pub(super) unrecovered: Numbers<V>,
    /// The slots that have moved in any trial, each with its distance from the fault.
    pub(super) movers: Vec<(usize, u32)>,
    changed: Counter<V>,
    radius: Counter<V>,
    moved_at_distance: Vec<Lanes<V>>,
}

impl<V: Vector> Outcomes<V> {
    pub(super) fn new() -> Self {
        let [rounds, extra_steps, moves, has_moved, unrecovered] =
            [(); 5].map(|()| Numbers(Default::default()));
        let (changed, radius) = (Counter::new(), Counter::new());
        let (movers, moved_at_distance) = Default::default();
        Self {
            rounds,
            extra_steps,
            moves,
            has_moved,
            unrecovered,
            movers,
            changed,
            radius,
            moved_at_distance,
        }
    }

    pub(super) fn clear(&mut self) {
        let Self { rounds, extra_steps, moves, has_moved, unrecovered, .. } = self;
        for numbers in [rounds, extra_steps, moves, has_moved, unrecovered] {
            numbers.0.iter_mut().for_each(Vec::clear);
        }
        self.movers.clear();
    }

    #[inline(always)]
    pub(super) fn has_moved(&self, slot: usize) -> bool {
        for of_turn in &self.has_moved.0 {
            if let Some(lanes) = of_turn.get(slot)
                && lanes.any()
            {
                return true;
            }
        }
        false
    }

    #[inline(always)]
    fn count_movers(&mut self, turn: usize) {
        self.changed.clear();
        self.moved_at_distance.clear();
        for &(slot, distance) in &self.movers {
            let (has_moved, distance) = (self.has_moved.0[turn][slot], distance as usize);
            if self.moved_at_distance.len() <= distance {
                self.moved_at_distance.resize(distance + 1, Lanes::none());
            }
            self.moved_at_distance[distance] |= has_moved;
            self.changed.add(has_moved);
        }
        let mut this_far = Lanes::none();
        self.radius.clear();
        for &moved in self.moved_at_distance.iter().skip(1).rev() {
            this_far |= moved;
            self.radius.add(this_far);
        }
    }

    /// There is a window for each turn. Compiled once, not for each rule.
    #[inline(never)]
    pub(super) fn report(&mut self, windows: &[Window<V>], job: &Job<'_>, sink: &mut Sink<'_>) {
        V::enabled(
            #[inline(always)]
            || {
                for (turn, window) in windows.iter().enumerate() {
                    if !window.trials.is_empty() {
                        self.add_to(sink, turn, window, job);
                    }
                }
            },
        );
    }

    #[inline(always)]
    fn add_to(&mut self, sink: &mut Sink<'_>, turn: usize, window: &Window<V>, job: &Job<'_>) {
        self.count_movers(turn);
        let (mut rounds, moves) = (&self.rounds.0[turn][..], &self.moves.0[turn][..]);
        let (changed, radius) = (self.changed.settled(), self.radius.settled());
        let (extra_steps, tally, wanted) =
            (&self.extra_steps.0[turn][..], &mut sink.tally, window.lanes);
        let unrecovered = match &self.unrecovered.0[turn][..] {
            [lanes] => *lanes & wanted,
            _ => Lanes::none(),
        };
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
        let (low, high) = planes.split_at(planes.len().min(2));
        let mut ends_in = [Lanes::none(); 4];
        for (value, lanes) in (0..).zip(&mut ends_in) {
            *lanes = among & lanes::equal_to(low, value);
        }
        for fours in (0..=most / 4).rev() {
            let has_fours = lanes::equal_to(high, fours);
            for (rest, &ends_in) in (0..4).zip(&ends_in).rev() {
                tally.count(4 * fours + rest, (has_fours & ends_in).count());
            }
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
    let mut varies = Lanes::none();
    for &plane in planes {
        varies |= plane ^ Lanes::all_if(plane.any());
    }
    if planes.len() <= 8 && (trials.len() == 1 || !varies.any()) {
        return column.repeat(lanes::value_of(planes, trials.start) as u8, trials.len());
    }
    if planes.len() <= 8 {
        return column.extend(&lanes::to_bytes(planes)[trials.clone()]);
    }
    lanes::values(planes)[trials.clone()].iter().for_each(|&value| column.push(value));
}
