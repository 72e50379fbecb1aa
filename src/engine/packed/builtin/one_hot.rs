//! Small palettes: one plane for each colour that a slot can hold. Comparing two slots then costs
//! one operation for each rank of the palette, and a draw needs no table.

use super::super::draws::{attempt_rank, draw_rank};
use super::super::lanes::{Lanes, value_of};
use super::super::rank_tree::{MAX_RANK_BITS, RankTree, Table, capacity_for, with_capacity};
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
    /// To fill the stock, in each step.
    attempts: usize,
}

impl Place {
    fn bits(&self) -> usize {
        self.capacity.next_power_of_two().ilog2() as usize
    }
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

/// Enough that few trials stall. The more ranks lie past the palette, the more attempts fail.
fn attempts_for(size: usize) -> usize {
    if 8 * size > 5 * size.next_power_of_two() { 1 } else { 2 }
}

/// A neighbour's planes, by the ranks of the slot's own palette.
#[derive(Clone, Copy)]
struct Seen<'a, V, const RANKS: usize>(&'a [Lanes<V>; WINDOW], &'a Link);

impl<'a, V: Vector, const RANKS: usize> Seen<'a, V, RANKS> {
    #[inline(always)]
    fn new(planes: &'a [Lanes<V>], link: &'a Link) -> Self {
        Self(planes[link.blank..].first_chunk().expect("a window follows the last plane"), link)
    }

    #[inline(always)]
    fn plane(self, rank: usize) -> &'a Lanes<V> {
        &self.0[usize::from(self.1.offsets[rank])]
    }
}

impl<V: Vector, const RANKS: usize> Table<V> for Seen<'_, V, RANKS> {
    #[inline(always)]
    fn entry(self, rank: usize, part: usize) -> Lanes<V::Part> {
        self.plane(rank).part(part)
    }

    #[inline(always)]
    fn ends_before(self, rank: usize, _: usize) -> bool {
        RANKS <= rank
    }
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
            let (first, attempts) = (self.planes + 1, attempts_for(palette.size));
            self.places.push(Place { palette, first, capacity, stray, initial, attempts });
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
    set_aside: [Lanes<V>; MAX_RANK_BITS],
    /// Where draws may stall, `set_aside` is a stock: a uniform rank, drawn ahead of need. These
    /// lanes have none.
    empty: Lanes<V>,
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
    /// Until the first step has ended.
    is_unstocked: bool,
}

impl<'a, V: Vector> OneHot<'a, V> {
    #[inline(always)]
    pub(super) fn new(layout: &'a Layout, storage: &'a mut Storage<V>) -> Self {
        let rank = [Lanes::none(); MAX_RANK_BITS];
        let [in_palette, empty] = [Lanes::none(); 2];
        let blank = SlotWords { in_palette, rank, set_aside: rank, empty };
        let Storage { planes, slots } = storage;
        planes.resize(planes.len().max(layout.planes + WINDOW), Lanes::none());
        if slots.len() < layout.places.len() {
            slots.resize(layout.places.len(), blank);
        }
        Self { layout, planes, slots, is_unstocked: false }
    }

    #[inline(always)]
    fn contest_ranks<const BITS: usize, const RANKS: usize>(
        &mut self,
        turn: Turn<'_, V>,
        choose: impl FnOnce(Standing<V>, &mut LaneRng<V>) -> Option<Lanes<V>>,
    ) -> Lanes<V> {
        let (place, words) = (&self.layout.places[turn.slot], &mut self.slots[turn.slot]);
        let links = self.layout.links[usize::from(turn.misled)].get(turn.slot);
        let own = &self.planes[place.first..][..RANKS];
        let (mut occupied, mut tabu) = (Lanes::none(), Lanes::none());
        for link in links {
            let (theirs, mut same) = (Seen::<V, RANKS>::new(self.planes, link), Lanes::none());
            for (rank, &own) in own.iter().enumerate() {
                same |= own & *theirs.plane(rank);
            }
            occupied |= same;
            tabu |= same & turn.settled[link.other];
        }
        let standing = Standing { in_palette: words.in_palette, occupied, tabu };
        let Some(asked) = choose(standing, turn.rng) else { return Lanes::none() };

        if !turn.may_stall {
            let mut refused = [Lanes::none(); RANKS];
            for (rank, refused) in refused.iter_mut().enumerate().skip(RANKS * 2 / 3) {
                *refused = Lanes::all_if(rank >= place.palette.size);
            }
            for link in links {
                let theirs = Seen::<V, RANKS>::new(self.planes, link);
                for (rank, refused) in refused.iter_mut().enumerate() {
                    *refused |= *theirs.plane(rank) & turn.settled[link.other];
                }
            }
            // A draw scrambles what it finds, so the coins depend on that.
            words.set_aside[..BITS].copy_from_slice(&words.rank[..BITS]);
            return draw_rank::<V, BITS>(
                &mut words.set_aside,
                &refused,
                asked,
                usize::MAX,
                turn.rng,
            );
        }

        for _ in 0..place.attempts << u8::from(self.is_unstocked) {
            let size = place.palette.size as u32;
            words.empty =
                attempt_rank::<V, BITS>(&mut words.set_aside, size, words.empty, turn.rng);
        }
        let mut failed = words.empty;
        for link in links {
            let theirs = Seen::<V, RANKS>::new(self.planes, link);
            for part in 0..V::PARTS {
                let mut rank = RankTree::new(part);
                for (bit, kept) in rank.bits[..BITS].iter_mut().zip(&words.set_aside) {
                    *bit = kept.part(part);
                }
                let is_tabu = rank.look_up(theirs) & turn.settled[link.other].part(part);
                failed.set_part(part, failed.part(part) | is_tabu);
            }
        }
        words.empty |= asked & failed;
        asked & failed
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
        words.empty |= drawn;
        self.is_unstocked = false;
        for part in 0..V::PARTS {
            let (mut rank, mut differs) = (RankTree::new(part), moved.part(part));
            for bit in 0..BITS {
                let held = words.rank[bit].part(part);
                let turns = (held ^ words.set_aside[bit].part(part)) & drawn.part(part);
                (rank.bits[bit], differs) = (held ^ turns, differs | turns);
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
        for (place, words) in self.layout.places.iter().zip(&mut *self.slots) {
            self.planes[place.first - 1] = Lanes::none();
            for plane in &mut words.set_aside {
                *plane = Lanes::none();
            }
            words.empty = Lanes::all();
        }
        self.is_unstocked = true;
        self.restart(Lanes::all());
    }

    #[inline(always)]
    fn restart(&mut self, lanes: Lanes<V>) {
        for (place, words) in self.layout.places.iter().zip(&mut *self.slots) {
            words.in_palette =
                lanes.select(Lanes::all_if(place.initial.is_some()), words.in_palette);
            for (bit, plane) in words.rank[..place.bits()].iter_mut().enumerate() {
                let is_set = place.initial.unwrap_or(0) >> bit & 1 == 1;
                *plane = lanes.select(Lanes::all_if(is_set), *plane);
            }
            let count = place.capacity + usize::from(place.stray.is_some());
            let planes = &mut self.planes[place.first..][..count];
            for plane in &mut *planes {
                *plane &= !lanes;
            }
            if let Some(rank) = place.initial.or(place.stray.map(|_| place.capacity)) {
                planes[rank] |= lanes;
            }
        }
    }

    #[inline(always)]
    fn contest(
        &mut self,
        turn: Turn<'_, V>,
        choose: impl FnOnce(Standing<V>, &mut LaneRng<V>) -> Option<Lanes<V>>,
    ) -> Lanes<V> {
        with_capacity!(self.layout.places[turn.slot].capacity, self.contest_ranks(turn, choose))
    }

    #[inline(always)]
    fn discard(&mut self, slot: usize, trials: Lanes<V>) {
        self.slots[slot].empty |= trials;
    }

    #[inline(always)]
    fn replace(&mut self, slot: usize, dropped: Lanes<V>, drawn: Lanes<V>) -> Lanes<V> {
        with_capacity!(self.layout.places[slot].capacity, self.take_rank(slot, dropped, drawn))
    }

    #[inline(always)]
    fn color(&self, slot: usize, trial: usize) -> Option<u32> {
        let (place, words) = (&self.layout.places[slot], &self.slots[slot]);
        let color = place.palette.by_rank[value_of(&words.rank[..place.bits()], trial) as usize];
        match place.stray {
            Some(stray) if self.planes[place.first + place.capacity].has(trial) => Some(stray),
            _ => words.in_palette.has(trial).then_some(color.into()),
        }
    }
}
