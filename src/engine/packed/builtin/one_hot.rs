//! Small palettes: one plane for each colour that a slot can hold. Comparing two slots then costs
//! one operation for each rank of the palette, and a draw needs no table.

use super::super::draws::draw_rank;
use super::super::lanes::{Lanes, value_of};
use super::super::rank_tree::{MAX_RANK_BITS, RankTree, capacity_for, with_capacity};
use super::super::rng::LaneRng;
use super::super::simd::Vector;
use super::palette::{MAX_PALETTE, Palette};
use super::region::{Lists, Region};
use super::rules::{Colors, Standing, Turn};

struct Place {
    /// Its colours' planes start at `first`, by rank. The plane before them stays blank.
    palette: Palette,
    first: usize,
    capacity: usize,
    /// A false colour outside the palette. Its plane follows the `capacity` others.
    stray: Option<u32>,
    /// The rank of the colour after the fault, if that is in the palette.
    initial: Option<usize>,
}

/// Any byte is a valid offset into this many planes, so the hot loop checks no bounds.
const WINDOW: usize = 256;

#[derive(Default)]
struct Link {
    other: usize,
    /// The neighbour's blank plane.
    blank: usize,
    /// For each rank of the slot's own palette, how far after `blank` the neighbour holds that
    /// colour. A list of just the shared colours is slower: its length is hard to predict.
    offsets: [u8; MAX_PALETTE],
}

#[derive(Default)]
pub(super) struct Layout {
    places: Vec<Place>,
    planes: usize,
    /// For each slot: normally, and in the round of the false message.
    links: [Lists<Link>; 2],
}

impl Layout {
    /// False if a palette is too large for this form.
    pub(super) fn arrange(&mut self, region: &Region) -> bool {
        if region.is_arbitrary || region.slots.iter().any(|slot| slot.limit >= 64) {
            return false;
        }
        self.places.clear();
        self.planes = 0;
        for (index, slot) in region.slots.iter().enumerate() {
            let shunned = region.shunned.get(index).iter();
            let colors = shunned.fold((1u64 << slot.limit) - 1, |free, color| free & !(1 << color));
            let Some(palette) = Palette::new(colors) else { return false };
            let capacity = capacity_for(palette.size);
            let initial = slot.color.and_then(|color| palette.rank(color));
            let stray = slot.color.filter(|_| initial.is_none());
            self.places.push(Place { palette, first: self.planes + 1, capacity, stray, initial });
            self.planes += 1 + capacity + usize::from(stray.is_some());
        }
        self.link(region, false);
        if region.has_ghost() {
            self.link(region, true);
        }
        true
    }

    fn link(&mut self, region: &Region, misled: bool) {
        let links = &mut self.links[usize::from(misled)];
        links.clear();
        for (slot, own) in self.places[..region.members].iter().enumerate() {
            links.push_list(region.links(slot, misled).iter().map(|&other| {
                let (theirs, mut offsets) = (&self.places[other as usize], [0; _]);
                for (offset, &color) in
                    offsets.iter_mut().zip(&own.palette.by_rank[..own.palette.size])
                {
                    let stray = (theirs.stray == Some(color.into())).then_some(theirs.capacity);
                    *offset = theirs
                        .palette
                        .rank(color.into())
                        .or(stray)
                        .map_or(0, |rank| rank as u8 + 1);
                }
                Link { other: other as usize, blank: theirs.first - 1, offsets }
            }));
        }
    }
}

#[derive(Clone, Copy)]
struct SlotWords<V> {
    in_palette: Lanes<V>,
    rank: [Lanes<V>; MAX_RANK_BITS],
    /// Equal to `rank`, but for the trials in which `draw` has drawn another.
    set_aside: [Lanes<V>; MAX_RANK_BITS],
}

pub(super) struct Storage<V> {
    planes: Vec<Lanes<V>>,
    slots: Vec<SlotWords<V>>,
}

impl<V> Storage<V> {
    pub(super) fn new() -> Self {
        Self { planes: Vec::new(), slots: Vec::new() }
    }
}

pub(super) struct OneHot<'a, V> {
    layout: &'a Layout,
    planes: &'a mut [Lanes<V>],
    slots: &'a mut [SlotWords<V>],
}

impl<'a, V: Vector> OneHot<'a, V> {
    #[inline(always)]
    pub(super) fn new(layout: &'a Layout, storage: &'a mut Storage<V>) -> Self {
        let rank = [Lanes::none(); MAX_RANK_BITS];
        let blank = SlotWords { in_palette: Lanes::none(), rank, set_aside: rank };
        storage.planes.resize(layout.planes + WINDOW, Lanes::none());
        storage.slots.resize(layout.places.len(), blank);
        Self { layout, planes: &mut storage.planes, slots: &mut storage.slots }
    }

    #[inline(always)]
    fn contest_ranks<const BITS: usize, const RANKS: usize>(
        &mut self,
        turn: Turn<'_, V>,
        choose: impl FnOnce(Standing<V>, &mut LaneRng<V>) -> Option<Lanes<V>>,
    ) {
        let (place, words) = (&self.layout.places[turn.slot], &mut self.slots[turn.slot]);
        let own = &self.planes[place.first..][..RANKS];
        let mut standing =
            Standing { in_palette: words.in_palette, occupied: Lanes::none(), tabu: Lanes::none() };
        let mut refused = [Lanes::none(); RANKS];
        for (rank, refused) in refused.iter_mut().enumerate().skip(RANKS * 2 / 3) {
            *refused = Lanes::all_if(rank >= place.palette.size);
        }
        let links = self.layout.links[usize::from(turn.misled)].get(turn.slot);
        // Most slots have one link. Taken on its own, it spares the clearing of `refused`.
        macro_rules! meet {
            ($links:expr) => {
                for link in $links {
                    let (theirs, is_settled) =
                        (&self.planes[link.blank..][..WINDOW], turn.settled[link.other]);
                    let mut same = Lanes::none();
                    for rank in 0..RANKS {
                        let plane = theirs[usize::from(link.offsets[rank])];
                        same |= own[rank] & plane;
                        refused[rank] |= plane & is_settled;
                    }
                    standing.occupied |= same;
                    standing.tabu |= same & is_settled;
                }
            };
        }
        if let [first, others @ ..] = links {
            meet!([first]);
            meet!(others);
        }
        if let Some(trials) = choose(standing, turn.rng) {
            draw_rank::<V, BITS>(&mut words.set_aside, &refused, trials, usize::MAX, turn.rng);
        }
    }

    #[inline(always)]
    fn take_rank<const BITS: usize, const RANKS: usize>(
        &mut self,
        slot: usize,
        dropped: Lanes<V>,
        drawn: Lanes<V>,
    ) -> Lanes<V> {
        let (place, words) = (&self.layout.places[slot], &mut self.slots[slot]);
        let (planes, has_color) =
            (&mut self.planes[place.first..][..RANKS], words.in_palette & !dropped | drawn);
        let mut moved = has_color ^ std::mem::replace(&mut words.in_palette, has_color);
        for part in 0..V::PARTS {
            let (mut rank, mut differs) = (RankTree::new(part), moved.part(part));
            for bit in 0..BITS {
                rank.bits[bit] = words.set_aside[bit].part(part);
                differs |= rank.bits[bit] ^ words.rank[bit].part(part);
                words.rank[bit].set_part(part, rank.bits[bit]);
            }
            rank.mark(planes, has_color.part(part));
            moved.set_part(part, differs);
        }
        if place.stray.is_some() {
            let plane = &mut self.planes[place.first + RANKS];
            moved |= *plane & dropped;
            *plane &= !dropped;
        }
        moved
    }
}

impl<V: Vector> Colors<V> for OneHot<'_, V> {
    #[inline(always)]
    fn reset(&mut self, _: &mut LaneRng<V>) {
        self.planes[..self.layout.planes].fill(Lanes::none());
        for (place, words) in self.layout.places.iter().zip(&mut *self.slots) {
            words.in_palette = Lanes::all_if(place.initial.is_some());
            for bit in 0..MAX_RANK_BITS {
                words.rank[bit] = Lanes::all_if(place.initial.unwrap_or(0) >> bit & 1 == 1);
                words.set_aside[bit] = words.rank[bit];
            }
            if let Some(rank) = place.initial.or(place.stray.map(|_| place.capacity)) {
                self.planes[place.first + rank] = Lanes::all();
            }
        }
    }

    #[inline(always)]
    fn contest(
        &mut self,
        turn: Turn<'_, V>,
        choose: impl FnOnce(Standing<V>, &mut LaneRng<V>) -> Option<Lanes<V>>,
    ) {
        with_capacity!(self.layout.places[turn.slot].capacity, self.contest_ranks(turn, choose));
    }

    #[inline(always)]
    fn put_back(&mut self, slot: usize, trials: Lanes<V>) {
        let SlotWords { rank, set_aside, .. } = &mut self.slots[slot];
        for (set_aside, &held) in set_aside.iter_mut().zip(&*rank) {
            *set_aside = trials.select(held, *set_aside);
        }
    }

    #[inline(always)]
    fn replace(&mut self, slot: usize, dropped: Lanes<V>, drawn: Lanes<V>) -> Lanes<V> {
        with_capacity!(self.layout.places[slot].capacity, self.take_rank(slot, dropped, drawn))
    }

    #[inline(always)]
    fn color(&self, slot: usize, trial: usize) -> Option<u32> {
        let (place, words) = (&self.layout.places[slot], &self.slots[slot]);
        let color = place.palette.by_rank[value_of(&words.rank, trial) as usize % MAX_PALETTE];
        match place.stray {
            Some(stray) if self.planes[place.first + place.capacity].has(trial) => Some(stray),
            _ => words.in_palette.has(trial).then_some(color.into()),
        }
    }
}
