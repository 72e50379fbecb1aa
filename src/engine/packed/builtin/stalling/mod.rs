//! `a3` and `acol` in a small region whose lanes are refilled.
//!
//! A slot holds its colour as a rank in binary, and has a plane only for each colour that a neighbour
//! can hold too. It draws from a stock: a uniform rank in each lane, made ahead of need. Where that is
//! missing or refused, the trial stalls and holds up no other.

mod layout;
mod phases;
mod trees;

pub(super) use self::layout::Layout;
use self::layout::{MAX_BITS, MAX_PLANES, MAX_SLOTS, Place};
use self::phases::{SlotWords, act, contest, mark, refuse, restock, toss};
use super::super::dynamics::{Dynamics, Turn};
use super::super::lanes::{Lanes, value_of};
use super::super::rng::LaneRng;
use super::super::simd::Vector;
use super::region::Region;
use super::rules::Decided;
use super::{InRegion, PackedRule};
use crate::model::State;

pub(super) struct Storage<V> {
    planes: Box<[Lanes<V>; MAX_PLANES]>,
    slots: Box<[SlotWords<V>; MAX_SLOTS]>,
    /// The trials that sit this step out. Between steps, those whose next coins have fallen already.
    stalled: Lanes<V>,
}

fn boxed<T: Clone, const N: usize>(item: T) -> Box<[T; N]> {
    vec![item; N].try_into().ok().expect("it has that length")
}

impl<V: Vector> Storage<V> {
    pub(super) fn new() -> Self {
        let (none, rank) = (Lanes::none(), [Lanes::none(); MAX_BITS]);
        let decided = Decided { contested: none, drawn: none };
        let blank = SlotWords {
            is_final: none,
            in_palette: none,
            decided,
            empty: none,
            moved: none,
            rank,
            stock: rank,
        };
        Self { planes: boxed(none), slots: boxed(blank), stalled: none }
    }
}

pub(super) struct Stalling<'a, V> {
    rule: PackedRule,
    region: &'a Region,
    layout: &'a Layout,
    /// The places of the members.
    members: &'a [Place],
    storage: &'a mut Storage<V>,
}

impl<'a, V: Vector> Stalling<'a, V> {
    #[inline(always)]
    pub(super) fn new(
        rule: PackedRule,
        region: &'a Region,
        layout: &'a Layout,
        storage: &'a mut Storage<V>,
    ) -> Self {
        Self { rule, region, layout, members: &layout.places[..region.members], storage }
    }
}

/// Calls a phase. Inlined into the meter's loop, it would spend many of its instructions on moving
/// values to and from the stack.
macro_rules! apart {
    ($phase:expr) => {
        call::<V>(
            #[inline(always)]
            || $phase,
        )
    };
}

#[inline(never)]
fn call<V: Vector>(phase: impl FnOnce()) {
    V::enabled(phase);
}

/// One call for both uses, so that it is compiled once.
#[inline(always)]
fn restock_apart<V: Vector>(
    places: &[Place],
    slots: &mut [SlotWords<V>; MAX_SLOTS],
    rng: &mut LaneRng<V>,
) {
    apart!(restock(places, slots, rng));
}

impl<V> InRegion for Stalling<'_, V> {
    fn region(&self) -> &Region {
        self.region
    }
}

impl<V: Vector> Dynamics<V> for Stalling<'_, V> {
    #[inline(always)]
    fn reset(&mut self, rng: &mut LaneRng<V>) {
        for (place, words) in self.members.iter().zip(&mut *self.storage.slots) {
            for plane in &mut words.stock[..place.bits] {
                *plane = Lanes::none();
            }
            (words.empty, words.decided.drawn) = (Lanes::all(), Lanes::none());
        }
        restock_apart(self.members, &mut self.storage.slots, rng);
        self.restart(Lanes::all());
    }

    #[inline(always)]
    fn restart(&mut self, lanes: Lanes<V>) {
        let (Storage { planes, slots, stalled }, others) = (&mut *self.storage, !lanes);
        *stalled &= others;
        for ((place, slot), words) in
            self.layout.places.iter().zip(&self.region.slots).zip(&mut **slots)
        {
            let is_final = !self.rule.has_flag() || slot.state & 1 == 1;
            words.is_final = lanes.select(Lanes::all_if(is_final), words.is_final);
            words.in_palette =
                lanes.select(Lanes::all_if(place.begins_in_palette), words.in_palette);
            for plane in &mut words.rank[..place.bits] {
                *plane &= others;
            }
            for plane in &mut planes[place.planes.clone()] {
                *plane &= others;
            }
            if slot.color.is_some() {
                let plane =
                    if place.begins_in_palette { place.planes.start } else { place.planes.end };
                planes[plane] |= lanes;
            }
        }
    }

    #[inline(always)]
    fn decide_together(&mut self, Turn { misled, live, rng }: Turn<'_, V>) {
        let (Storage { planes, slots, stalled }, places) = (&mut *self.storage, self.members);
        let wiring = &self.layout.wirings[usize::from(misled)];
        for words in &mut slots[..places.len()] {
            words.decided.contested = !words.in_palette;
        }
        apart!(contest(wiring, planes, slots));
        apart!(toss(&mut slots[..places.len()], stalled, &live, rng));
        loop {
            restock_apart(places, slots, rng);
            apart!(refuse(wiring, planes, slots, &live));
            let mut unserved = Lanes::none();
            for words in &slots[..places.len()] {
                unserved |= words.decided.drawn & words.empty;
            }
            if !misled {
                return *stalled = unserved;
            } else if !(unserved & live).any() {
                return;
            }
        }
    }

    #[inline(always)]
    fn decide(&mut self, slot: usize, _: Turn<'_, V>) -> Lanes<V> {
        let words = &self.storage.slots[slot % MAX_SLOTS];
        words.decided.contested | !words.is_final
    }

    #[inline(always)]
    fn stalled(&self) -> Lanes<V> {
        self.storage.stalled
    }

    #[inline(always)]
    fn apply_together(&mut self, trials: &Lanes<V>, acts: &[Lanes<V>]) {
        let Storage { planes, slots, .. } = &mut *self.storage;
        apart!(act(self.rule, self.members, planes, slots, trials, acts));
        apart!(mark(&self.layout.trees, planes, slots));
    }

    #[inline(always)]
    fn apply(&mut self, slot: usize, _: Lanes<V>) -> Lanes<V> {
        self.storage.slots[slot % MAX_SLOTS].moved
    }

    #[inline(always)]
    fn surely_silent(&self) -> Lanes<V> {
        let mut all_final = Lanes::all_if(self.rule.has_flag());
        for words in &self.storage.slots[..self.members.len()] {
            all_final &= words.is_final;
        }
        all_final
    }

    /// A round leaves no two final neighbours with one colour, so the final nodes stay.
    #[inline(always)]
    fn waiting_for_heads(&self) -> Option<Lanes<V>> {
        if !self.rule.has_flag() {
            return None;
        }
        let (mut blank, mut busy) = (Lanes::none(), Lanes::none());
        for words in &self.storage.slots[..self.members.len()] {
            let is_open = !words.is_final;
            busy |= is_open & (words.in_palette | blank);
            blank |= is_open;
        }
        Some(blank & !busy)
    }

    #[inline(always)]
    fn grant_heads(&mut self, trials: Lanes<V>) {
        self.storage.stalled |= trials;
        for words in &mut self.storage.slots[..self.members.len()] {
            words.decided.drawn |= trials & !words.is_final;
        }
    }

    fn state(&self, slot: usize, trial: usize) -> State {
        let (place, words) = (&self.members[slot], &self.storage.slots[slot]);
        let color = match words.in_palette.has(trial) {
            true => {
                self.layout.color(self.region, slot, value_of(&words.rank[..place.bits], trial))
            }
            false => place.stray.filter(|_| self.storage.planes[place.planes.end].has(trial)),
        };
        self.rule.state(color, words.is_final.has(trial))
    }
}
