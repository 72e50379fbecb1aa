//! `a3` and `acol` in a small region whose lanes are refilled.
//!
//! A slot holds its colour as a rank in binary, and has a plane only for each colour that a neighbour
//! can hold too. It draws from a stock: a uniform rank in each lane, made ahead of need. Where that is
//! missing or refused, the trial stalls and holds up no other.
//!
//! Each phase of a step is a function of its own over all slots. Inlined into the meter's loop, they
//! would spend half of their instructions on moving values to and from the stack.

mod layout;
mod trees;

pub(super) use self::layout::Layout;
use self::layout::{MAX_BITS, MAX_PLANES, MAX_SLOTS, Place, Sight, Tree, Wiring};
use self::trees::Climb;
use super::super::draws::attempt_up_to;
use super::super::dynamics::{Dynamics, Turn};
use super::super::lanes::{Lanes, value_of};
use super::super::rank_tree::with_capacity;
use super::super::rng::LaneRng;
use super::super::simd::Vector;
use super::drawing::{acted_on, turns_final, yields};
use super::region::Region;
use super::rules::Decided;
use super::{InRegion, PackedRule};
use crate::model::State;

#[derive(Clone, Copy)]
struct SlotWords<V> {
    is_final: Lanes<V>,
    in_palette: Lanes<V>,
    decided: Decided<V>,
    /// The lanes without a stock.
    empty: Lanes<V>,
    /// The trials in which the last step changed its state.
    moved: Lanes<V>,
    rank: [Lanes<V>; MAX_BITS],
    stock: [Lanes<V>; MAX_BITS],
}

pub(super) struct Storage<V> {
    planes: Box<[Lanes<V>; MAX_PLANES]>,
    slots: Box<[SlotWords<V>; MAX_SLOTS]>,
    /// The trials that sit this step out. Until its draws are checked, those that sat out the last.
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

/// Makes a function that is called, not inlined, and still has the back end's instructions.
macro_rules! phases {
    ($($(#[$note:meta])* fn $name:ident($($argument:ident: $type:ty),* $(,)?) $body:block)*) => {$(
        $(#[$note])*
        #[inline(never)]
        fn $name<V: Vector>($($argument: $type),*) {
            V::enabled(#[inline(always)] move || $body)
        }
    )*};
}

phases! {
    fn contest(wiring: &Wiring, planes: &[Lanes<V>; MAX_PLANES], slots: &mut [SlotWords<V>; MAX_SLOTS]) {
        for edge in &wiring.edges {
            let mut same = Lanes::none();
            for &[own, theirs] in &wiring.pairs[edge.pairs.clone()] {
                same |= planes[usize::from(own) % MAX_PLANES] & planes[usize::from(theirs) % MAX_PLANES];
            }
            let (reader, other) = (edge.reader % MAX_SLOTS, edge.other % MAX_SLOTS);
            let (is_final, other_is_final) = (slots[reader].is_final, slots[other].is_final);
            slots[reader].decided.contested |= same & yields(is_final, other_is_final);
            if edge.is_mutual {
                slots[other].decided.contested |= same & yields(other_is_final, is_final);
            }
        }
    }

    /// A stalled trial keeps its coin: a new one would favour tails, which never stalls.
    fn toss(slots: &mut [SlotWords<V>], stalled: &Lanes<V>, live: &Lanes<V>, rng: &mut LaneRng<V>) {
        for part in 0..V::PARTS {
            let (mut coins, stalled) = (rng.part(part), stalled.part(part));
            let tossing = live.part(part) & !stalled;
            for SlotWords { decided, empty, .. } in &mut *slots {
                let earlier = decided.drawn.part(part);
                // A stock that was asked for is used up, or has passed a check and is not uniform.
                empty.set_part(part, empty.part(part) | earlier & !stalled);
                let heads = decided.contested.part(part) & tossing & coins.flip_part();
                decided.drawn.set_part(part, earlier & stalled | heads);
            }
            rng.set_part(part, coins);
        }
    }

    fn restock(places: &[Place], slots: &mut [SlotWords<V>], rng: &mut LaneRng<V>) {
        for (&Place { size, bits, attempts, .. }, words) in places.iter().zip(slots) {
            let (stock, empty) = (&mut words.stock, &mut words.empty);
            // The usual lengths get their loops unrolled.
            match bits {
                2 => attempt_up_to(&mut stock[..2], size - 1, attempts, empty, rng),
                3 => attempt_up_to(&mut stock[..3], size - 1, attempts, empty, rng),
                4 => attempt_up_to(&mut stock[..4], size - 1, attempts, empty, rng),
                _ => attempt_up_to(&mut stock[..bits], size - 1, attempts, empty, rng),
            }
        }
    }

    /// Throws away the stocks that are asked for and that a final neighbour holds.
    fn refuse(
        wiring: &Wiring,
        planes: &[Lanes<V>; MAX_PLANES],
        slots: &mut [SlotWords<V>; MAX_SLOTS],
        live: &Lanes<V>,
    ) {
        for Sight { other, tree } in &wiring.sights {
            let is_final = slots[other % MAX_SLOTS].is_final;
            let SlotWords { decided, empty, stock, .. } = &mut slots[tree.slot % MAX_SLOTS];
            let among = decided.drawn & is_final & *live;
            let climb = Climb(tree, stock);
with_capacity!(tree.ranks, climb.look_up(planes, among, empty));
        }
    }

    fn act(
        rule: PackedRule,
        places: &[Place],
        planes: &mut [Lanes<V>; MAX_PLANES],
        slots: &mut [SlotWords<V>; MAX_SLOTS],
        trials: &Lanes<V>,
        acts: &[Lanes<V>],
    ) {
        for ((place, words), &acts) in places.iter().zip(slots).zip(acts) {
            let (bits, acting) = (place.bits.min(MAX_BITS), acts & *trials);
            let (mut drawn, mut moved) = (Lanes::none(), Lanes::none());
            for part in 0..V::PARTS {
                let (acting, held) = (acting.part(part), words.in_palette.part(part));
                let decided = [words.decided.contested.part(part), words.decided.drawn.part(part)];
                let (dropped, draws) = acted_on(rule, decided, acting);
                let turns = turns_final(rule, words.is_final.part(part), acting, dropped);
                let has_color = held & !dropped | draws;
                words.is_final.set_part(part, words.is_final.part(part) ^ turns);
                words.in_palette.set_part(part, has_color);
                drawn.set_part(part, draws);
                moved.set_part(part, turns | held ^ has_color);
            }
            // A stray colour is contested, and so dropped by whoever acts.
            if place.stray.is_some() {
                let plane = &mut planes[place.planes.end % MAX_PLANES];
                let dropped = *plane & acts & *trials;
                (*plane, moved) = (*plane ^ dropped, moved | dropped);
            }
            for (held, &stock) in words.rank[..bits].iter_mut().zip(&words.stock) {
                let turns = (*held ^ stock) & drawn;
                *held ^= turns;
                moved |= turns;
            }
            words.moved = moved;
        }
    }

    fn mark(trees: &[Tree<usize>], planes: &mut [Lanes<V>; MAX_PLANES], slots: &[SlotWords<V>; MAX_SLOTS]) {
        for tree in trees {
            let words = &slots[tree.slot % MAX_SLOTS];
            let climb = Climb(tree, &words.rank);
with_capacity!(tree.ranks, climb.mark(planes, words.in_palette));
        }
    }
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
        restock(self.members, &mut self.storage.slots[..], rng);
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
        contest(wiring, planes, slots);
        toss(&mut slots[..places.len()], stalled, &live, rng);
        loop {
            restock(places, &mut slots[..], rng);
            refuse(wiring, planes, slots, &live);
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
        act(self.rule, self.members, planes, slots, trials, acts);
        mark(&self.layout.trees, planes, slots);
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
