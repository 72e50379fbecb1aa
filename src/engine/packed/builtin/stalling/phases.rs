//! The phases of a step, each over all slots.

use super::super::super::draws::attempt_up_to;
use super::super::super::lanes::Lanes;
use super::super::super::rank_tree::with_capacity;
use super::super::super::rng::LaneRng;
use super::super::super::simd::Vector;
use super::super::PackedRule;
use super::super::drawing::{acted_on, turns_final, yields};
use super::super::rules::Decided;
use super::layout::{MAX_BITS, MAX_PLANES, MAX_SLOTS, Place, Sight, Tree, Wiring};
use super::trees::Climb;

#[derive(Clone, Copy)]
pub(super) struct SlotWords<V> {
    pub(super) is_final: Lanes<V>,
    pub(super) in_palette: Lanes<V>,
    pub(super) decided: Decided<V>,
    /// The lanes without a stock.
    pub(super) empty: Lanes<V>,
    /// The trials in which the last step changed its state.
    pub(super) moved: Lanes<V>,
    pub(super) rank: [Lanes<V>; MAX_BITS],
    pub(super) stock: [Lanes<V>; MAX_BITS],
}

/// Finds the trials in which a slot gives way to a neighbour of its colour.
#[inline(always)]
pub(super) fn contest<V: Vector>(
    wiring: &Wiring,
    planes: &[Lanes<V>; MAX_PLANES],
    slots: &mut [SlotWords<V>; MAX_SLOTS],
) {
    for edge in &wiring.edges {
        let mut same = Lanes::none();
        for &[own, theirs] in &wiring.pairs[edge.pairs.clone()] {
            same |=
                planes[usize::from(own) % MAX_PLANES] & planes[usize::from(theirs) % MAX_PLANES];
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
#[inline(always)]
pub(super) fn toss<V: Vector>(
    slots: &mut [SlotWords<V>],
    stalled: &Lanes<V>,
    live: &Lanes<V>,
    rng: &mut LaneRng<V>,
) {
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

#[inline(always)]
pub(super) fn restock<V: Vector>(
    places: &[Place],
    slots: &mut [SlotWords<V>],
    rng: &mut LaneRng<V>,
) {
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
#[inline(always)]
pub(super) fn refuse<V: Vector>(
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

/// Leaves the planes to `mark`.
#[inline(always)]
pub(super) fn act<V: Vector>(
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

#[inline(always)]
pub(super) fn mark<V: Vector>(
    trees: &[Tree<usize>],
    planes: &mut [Lanes<V>; MAX_PLANES],
    slots: &[SlotWords<V>; MAX_SLOTS],
) {
    for tree in trees {
        let words = &slots[tree.slot % MAX_SLOTS];
        let climb = Climb(tree, &words.rank);
        with_capacity!(tree.ranks, climb.mark(planes, words.in_palette));
    }
}
