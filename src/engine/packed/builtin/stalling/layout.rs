//! Which planes a small region needs: one for each colour that a slot shares with a neighbour.

use std::ops::Range;

use smallvec::SmallVec;

use super::super::super::MAX_REFILLED_MEMBERS;
use super::super::super::rank_tree::{MAX_RANK_BITS, capacity_for};
use super::super::palette::ColorSet;
use super::super::region::Region;

/// Every colour lies below 2 to this power.
pub(super) const MAX_BITS: usize = 9;
/// The ranks that one tree serves.
pub(super) const TREE: usize = 1 << MAX_RANK_BITS;
/// This and the next are powers of two, so that one instruction keeps an index in bounds.
pub(super) const MAX_SLOTS: usize = (MAX_REFILLED_MEMBERS + 1).next_power_of_two();
pub(super) const MAX_PLANES: usize = 1024;

/// The first is blank at all times.
pub(super) type Plane = u16;

/// A slot's palette, by rank: the colour after the fault, the others that a neighbour can hold, and
/// then the rest.
pub(super) struct Place {
    pub(super) size: u32,
    /// Those of a rank.
    pub(super) bits: usize,
    /// To fill the stock, in each step.
    pub(super) attempts: usize,
    /// Those of its first ranks: the shared ones, and as many more as fill a tree.
    pub(super) planes: Range<usize>,
    shared: usize,
    pub(super) begins_in_palette: bool,
    /// A false colour outside the palette. Its plane follows the others.
    pub(super) stray: Option<u32>,
}

/// Two slots, and in `pairs` their planes of each colour that both can hold.
pub(super) struct Edge {
    pub(super) reader: usize,
    pub(super) other: usize,
    /// Whether the other reads it too.
    pub(super) is_mutual: bool,
    pub(super) pairs: Range<usize>,
}

/// Some of a slot's ranks, for which one tree serves, and a plane for each.
#[derive(Clone, Copy)]
pub(super) struct Tree<P> {
    pub(super) slot: usize,
    /// Those of the slot's ranks.
    pub(super) bits: usize,
    pub(super) first_rank: usize,
    pub(super) ranks: usize,
    pub(super) planes: P,
}

/// The planes in which `other` holds the colours of a tree.
pub(super) struct Sight {
    pub(super) other: usize,
    pub(super) tree: Tree<[Plane; TREE]>,
}

/// Who reads whom in a round.
#[derive(Default)]
pub(super) struct Wiring {
    pub(super) edges: Vec<Edge>,
    pub(super) pairs: Vec<[Plane; 2]>,
    pub(super) sights: Vec<Sight>,
}

#[derive(Default)]
pub(in super::super) struct Layout {
    pub(super) places: Vec<Place>,
    /// Each with the first of its own planes.
    pub(super) trees: Vec<Tree<usize>>,
    /// Normally, and in the round of the false message.
    pub(super) wirings: [Wiring; 2],
    /// By slot and colour. Only those that the slot shares or strays to are up to date.
    plane_of: Vec<[Plane; 1 << MAX_BITS]>,
    /// By plane.
    colors: Vec<u32>,
}

impl Layout {
    /// False if the colours are too high or too many for this form.
    pub(in super::super) fn arrange(&mut self, region: &Region) -> bool {
        let highest = region.slots.iter().map(|slot| slot.limit.max(slot.color.unwrap_or(0))).max();
        match highest.unwrap_or(0) {
            highest if highest < ColorSet::<1>::LIMIT => self.arrange_with::<1>(region),
            highest => highest < 1 << MAX_BITS && self.arrange_with::<8>(region),
        }
    }

    fn arrange_with<const WORDS: usize>(&mut self, region: &Region) -> bool {
        let mut holdable = SmallVec::<[ColorSet<WORDS>; 8]>::new();
        for (index, slot) in region.slots.iter().enumerate() {
            let shunned = ColorSet::of(region.shunned.get(index).iter().copied());
            holdable.push((ColorSet::below(slot.limit) - shunned) | ColorSet::of(slot.color));
        }
        if self.plane_of.len() < holdable.len() {
            self.plane_of.resize(holdable.len(), [0; _]);
        }
        self.places.clear();
        self.trees.clear();
        self.colors.clear();
        self.colors.push(0);
        (0..holdable.len()).for_each(|slot| self.place(region, slot, &holdable));
        if self.colors.len() > MAX_PLANES {
            return false;
        }
        self.wire(region, false, &holdable);
        if region.has_ghost() {
            self.wire(region, true, &holdable);
        }
        true
    }

    fn place<const WORDS: usize>(
        &mut self,
        region: &Region,
        slot: usize,
        holdable: &[ColorSet<WORDS>],
    ) {
        let (own, shunned) = (&region.slots[slot], region.shunned.get(slot));
        let stray = own.color.filter(|color| *color >= own.limit || shunned.contains(color));
        let initial = own.color.filter(|_| stray.is_none());
        let mut around = holdable.get(region.members).copied().unwrap_or(ColorSet::EMPTY);
        if slot < region.members {
            let others = region.links(slot, false).iter();
            around = others.fold(around, |around, &other| around | holdable[other as usize]);
        }

        let (first, colors, plane_of) =
            (self.colors.len(), &mut self.colors, &mut self.plane_of[slot]);
        let add = |colors: &mut Vec<u32>, plane_of: &mut [Plane], color: u32| {
            plane_of[color as usize] = colors.len() as Plane;
            colors.push(color);
        };
        initial.into_iter().for_each(|color| add(colors, plane_of, color));
        ((holdable[slot] & around) - ColorSet::of(own.color))
            .for_each(|color| add(colors, plane_of, color));
        let shared = colors.len() - first;
        let last_tree = if shared % TREE == 0 { 0 } else { capacity_for(shared % TREE) };
        let planes = first..first + shared - shared % TREE + last_tree;
        colors.resize(planes.end, 0);
        stray.into_iter().for_each(|color| add(colors, plane_of, color));

        let size = own.limit - shunned.len() as u32;
        let bits = size.next_power_of_two().ilog2().max(1) as usize;
        // Enough that few trials stall. The more ranks lie past the palette, the more attempts fail.
        let attempts = if 4 * size > 3 << bits { 1 } else { 2 };
        for first_rank in (0..planes.len()).step_by(TREE).filter(|_| slot < region.members) {
            let ranks = TREE.min(planes.len() - first_rank);
            self.trees.push(Tree { slot, bits, first_rank, ranks, planes: first + first_rank });
        }
        let begins_in_palette = initial.is_some();
        self.places.push(Place { size, bits, attempts, planes, shared, begins_in_palette, stray });
    }

    fn wire<const WORDS: usize>(
        &mut self,
        region: &Region,
        misled: bool,
        holdable: &[ColorSet<WORDS>],
    ) {
        let Wiring { edges, pairs, sights } = &mut self.wirings[usize::from(misled)];
        edges.clear();
        pairs.clear();
        sights.clear();
        for (reader, own) in self.places[..region.members].iter().enumerate() {
            let own_trees = self.trees.iter().filter(|tree| tree.slot == reader);
            for other in region.links(reader, misled).iter().map(|&other| other as usize) {
                let (first_sight, first_pair) = (sights.len(), pairs.len());
                for &Tree { slot, bits, first_rank, ranks, .. } in own_trees.clone() {
                    let tree = Tree { slot, bits, first_rank, ranks, planes: [0; _] };
                    sights.push(Sight { other, tree });
                }
                (holdable[reader] & holdable[other]).for_each(|color| {
                    let pair = [reader, other].map(|slot| self.plane_of[slot][color as usize]);
                    let rank = usize::from(pair[0]) - own.planes.start;
                    if rank < own.shared {
                        sights[first_sight + rank / TREE].tree.planes[rank % TREE] = pair[1];
                    }
                    pairs.push(pair);
                });
                let is_mutual = other < region.members
                    && (!misled || region.links(other, true).contains(&(reader as u32)));
                match is_mutual && other < reader {
                    true => pairs.truncate(first_pair),
                    false => edges.push(Edge {
                        reader,
                        other,
                        is_mutual,
                        pairs: first_pair..pairs.len(),
                    }),
                }
            }
        }
    }

    pub(super) fn color(&self, region: &Region, slot: usize, rank: u32) -> Option<u32> {
        let place = &self.places[slot];
        let shared = &self.colors[place.planes.start..][..place.shared];
        let is_private =
            |color: &u32| !shared.contains(color) && !region.shunned.get(slot).contains(color);
        let private = (0..region.slots[slot].limit).filter(is_private);
        shared.iter().copied().chain(private).nth(rank as usize)
    }
}
