//! `a3` and `acol`, the rules that draw colours, on a batch of trials.

use super::super::dynamics::{Dynamics, Turn};
use super::super::lanes::Lanes;
use super::super::rng::LaneRng;
use super::super::simd::{Register, Vector};
use super::region::Region;
use super::rules::{Decided, Words, reset_flags, restart_flags};
use super::{InRegion, PackedRule};
use crate::model::State;

/// A slot, and what it reads besides colours.
#[derive(Clone, Copy)]
pub(super) struct Reader<'a, V> {
    pub(super) slot: usize,
    pub(super) misled: bool,
    /// By slot.
    pub(super) is_final: &'a [Lanes<V>],
}

impl<V: Vector> Reader<'_, V> {
    #[inline(always)]
    pub(super) fn yields_to(self, other: usize) -> Lanes<V> {
        yields(self.is_final[self.slot], self.is_final[other])
    }
}

/// The trials in which a node gives way to another of its colour.
#[inline(always)]
pub(super) fn yields<V: Vector>(is_final: Lanes<V>, other_is_final: Lanes<V>) -> Lanes<V> {
    other_is_final | !is_final
}

/// Those of the trials `acting` in which a node drops its colour, and in which it takes another.
#[inline(always)]
pub(super) fn acted_on<V: Register>(
    rule: PackedRule,
    [contested, drawn]: [Lanes<V>; 2],
    acting: Lanes<V>,
) -> (Lanes<V>, Lanes<V>) {
    (acting & if rule.has_flag() { contested } else { drawn }, acting & drawn)
}

/// The trials in which a node's flag turns: whoever acts is then final if it has kept its colour.
#[inline(always)]
pub(super) fn turns_final<V: Register>(
    rule: PackedRule,
    is_final: Lanes<V>,
    acting: Lanes<V>,
    dropped: Lanes<V>,
) -> Lanes<V> {
    if rule.has_flag() { !(is_final ^ dropped) & acting } else { Lanes::none() }
}

/// A way to hold the colours of a region.
pub(super) trait Colors<V> {
    fn reset(&mut self, rng: &mut LaneRng<V>);
    fn restart(&mut self, lanes: Lanes<V>);
    /// The trials in which the slot has no colour of its palette, or yields it to a neighbour.
    fn contested(&mut self, reader: Reader<'_, V>) -> Lanes<V>;
    /// Sets aside a uniform colour of the palette that no final neighbour has.
    fn draw(&mut self, reader: Reader<'_, V>, trials: Lanes<V>, rng: &mut LaneRng<V>);
    /// Drops the colour in `dropped`, takes the one set aside in `drawn`, and returns what changed.
    fn replace(&mut self, slot: usize, dropped: Lanes<V>, drawn: Lanes<V>) -> Lanes<V>;
    fn color(&self, slot: usize, trial: usize) -> Option<u32>;
}

/// To `a3`, every node is final at all times.
pub(super) struct Drawing<'a, V, C> {
    rule: PackedRule,
    region: &'a Region,
    colors: C,
    is_final: &'a mut [Lanes<V>],
    decided: &'a mut [Decided<V>],
}

impl<'a, V: Vector, C> Drawing<'a, V, C> {
    #[inline(always)]
    pub(super) fn new(
        rule: PackedRule,
        region: &'a Region,
        colors: C,
        words: &'a mut Words<V>,
    ) -> Self {
        let (is_final, decided) = words.sized(region);
        Self { rule, region, colors, is_final, decided }
    }
}

impl<V, C> InRegion for Drawing<'_, V, C> {
    fn region(&self) -> &Region {
        self.region
    }
}

impl<V: Vector, C: Colors<V>> Dynamics<V> for Drawing<'_, V, C> {
    #[inline(always)]
    fn reset(&mut self, rng: &mut LaneRng<V>) {
        self.colors.reset(rng);
        if self.rule.has_flag() {
            reset_flags(self.region, self.is_final, rng);
        } else {
            self.is_final.fill(Lanes::all());
        }
    }

    #[inline(always)]
    fn restart(&mut self, lanes: Lanes<V>) {
        self.colors.restart(lanes);
        if self.rule.has_flag() {
            restart_flags(self.region, self.is_final, lanes);
        }
    }

    #[inline(always)]
    fn decide(&mut self, slot: usize, Turn { misled, rng, .. }: Turn<'_, V>) -> Lanes<V> {
        let reader = Reader { slot, misled, is_final: self.is_final };
        let (contested, mut drawn) = (self.colors.contested(reader), Lanes::none());
        if contested.any() {
            drawn = contested & rng.flip();
            self.colors.draw(reader, drawn, rng);
        }
        self.decided[slot] = Decided { contested, drawn };
        contested | !self.is_final[slot]
    }

    #[inline(always)]
    fn apply(&mut self, slot: usize, trials: Lanes<V>) -> Lanes<V> {
        let Decided { contested, drawn } = self.decided[slot];
        let (dropped, drawn) = acted_on(self.rule, [contested, drawn], trials);
        let turns = turns_final(self.rule, self.is_final[slot], trials, dropped);
        self.is_final[slot] ^= turns;
        turns | self.colors.replace(slot, dropped, drawn)
    }

    /// Of two neighbours with one colour, a round leaves at most one final.
    #[inline(always)]
    fn surely_silent(&self) -> Lanes<V> {
        let mut all_final = Lanes::all_if(self.rule.has_flag());
        for &is_final in &self.is_final[..self.region.members] {
            all_final &= is_final;
        }
        all_final
    }

    #[inline(always)]
    fn state(&self, slot: usize, trial: usize) -> State {
        self.rule.state(self.colors.color(slot, trial), self.is_final[slot].has(trial))
    }
}
