//! `a1` and `a2` on a batch of trials, and the words that every rule keeps for a slot.

use super::super::dynamics::{Dynamics, Turn};
use super::super::lanes::Lanes;
use super::super::rng::LaneRng;
use super::super::simd::Vector;
use super::InRegion;
use super::binary::Binary;
use super::drawing::Colors;
use super::region::Region;
use crate::model::State;

/// What `decide` leaves for `apply`.
#[derive(Clone, Copy)]
pub(super) struct Decided<V> {
    /// The trials in which the slot cannot keep what it holds.
    pub(super) contested: Lanes<V>,
    /// Those of them in which it draws a colour.
    pub(super) drawn: Lanes<V>,
}

/// Words for each slot, beside its colour.
pub(super) struct Words<V> {
    /// `final`, or being in.
    flags: Vec<Lanes<V>>,
    decided: Vec<Decided<V>>,
}

impl<V: Vector> Words<V> {
    pub(super) fn new() -> Self {
        Self { flags: Vec::new(), decided: Vec::new() }
    }

    #[inline(always)]
    pub(super) fn sized(&mut self, region: &Region) -> (&mut [Lanes<V>], &mut [Decided<V>]) {
        self.flags.resize(region.slots.len(), Lanes::none());
        let blank = Decided { contested: Lanes::none(), drawn: Lanes::none() };
        self.decided.resize(region.slots.len(), blank);
        (&mut self.flags, &mut self.decided)
    }
}

#[inline(always)]
pub(super) fn reset_flags<V: Vector>(
    region: &Region,
    flags: &mut [Lanes<V>],
    rng: &mut LaneRng<V>,
) {
    restart_flags(region, flags, Lanes::all());
    if region.is_arbitrary {
        for flag in flags {
            *flag = rng.flip();
        }
    }
}

/// Sets each slot's flag to the lowest bit of its state, which is `final` or being in.
#[inline(always)]
pub(super) fn restart_flags<V: Vector>(region: &Region, flags: &mut [Lanes<V>], lanes: Lanes<V>) {
    for (flag, slot) in flags.iter_mut().zip(&region.slots) {
        *flag = lanes.select(Lanes::all_if(slot.state & 1 == 1), *flag);
    }
}

pub(super) struct A1<'a, V> {
    region: &'a Region,
    is_in: &'a mut [Lanes<V>],
    switches: &'a mut [Decided<V>],
}

impl<'a, V: Vector> A1<'a, V> {
    #[inline(always)]
    pub(super) fn new(region: &'a Region, words: &'a mut Words<V>) -> Self {
        let (is_in, switches) = words.sized(region);
        Self { region, is_in, switches }
    }
}

impl<V> InRegion for A1<'_, V> {
    fn region(&self) -> &Region {
        self.region
    }
}

impl<V: Vector> Dynamics<V> for A1<'_, V> {
    #[inline(always)]
    fn reset(&mut self, rng: &mut LaneRng<V>) {
        reset_flags(self.region, self.is_in, rng);
    }

    #[inline(always)]
    fn restart(&mut self, lanes: Lanes<V>) {
        restart_flags(self.region, self.is_in, lanes);
    }

    #[inline(always)]
    fn decide(&mut self, slot: usize, Turn { misled, rng, .. }: Turn<'_, V>) -> Lanes<V> {
        let mut neighbor_is_in = Lanes::all_if(!self.region.shunned.get(slot).is_empty());
        for &other in self.region.links(slot, misled) {
            neighbor_is_in |= self.is_in[other as usize];
        }
        let leaves = self.is_in[slot] & neighbor_is_in;
        let may_join = !(self.is_in[slot] | neighbor_is_in);
        self.switches[slot].contested =
            if may_join.any() { leaves | may_join & rng.flip() } else { leaves };
        leaves | may_join
    }

    #[inline(always)]
    fn apply(&mut self, slot: usize, trials: Lanes<V>) -> Lanes<V> {
        let switches = self.switches[slot].contested & trials;
        self.is_in[slot] ^= switches;
        switches
    }

    #[inline(always)]
    fn state(&self, slot: usize, trial: usize) -> State {
        self.is_in[slot].has(trial).into()
    }
}

pub(super) struct A2<'a, V> {
    region: &'a Region,
    colors: Binary<'a, V>,
    switches: &'a mut [Decided<V>],
}

impl<'a, V: Vector> A2<'a, V> {
    #[inline(always)]
    pub(super) fn new(region: &'a Region, colors: Binary<'a, V>, words: &'a mut Words<V>) -> Self {
        Self { region, colors, switches: words.sized(region).1 }
    }
}

impl<V> InRegion for A2<'_, V> {
    fn region(&self) -> &Region {
        self.region
    }
}

impl<V: Vector> Dynamics<V> for A2<'_, V> {
    #[inline(always)]
    fn reset(&mut self, rng: &mut LaneRng<V>) {
        self.colors.reset(rng);
    }

    #[inline(always)]
    fn restart(&mut self, lanes: Lanes<V>) {
        self.colors.restart(lanes);
    }

    #[inline(always)]
    fn decide(&mut self, slot: usize, Turn { misled, rng, .. }: Turn<'_, V>) -> Lanes<V> {
        let wants_another = self.colors.set_aside_highest_free(slot, misled);
        if wants_another.any() {
            self.switches[slot].contested = wants_another & rng.flip();
        }
        wants_another
    }

    #[inline(always)]
    fn apply(&mut self, slot: usize, trials: Lanes<V>) -> Lanes<V> {
        let switches = self.switches[slot].contested & trials;
        self.colors.replace(slot, switches, switches)
    }

    #[inline(always)]
    fn state(&self, slot: usize, trial: usize) -> State {
        self.colors.color(slot, trial).unwrap_or_default().into()
    }
}
