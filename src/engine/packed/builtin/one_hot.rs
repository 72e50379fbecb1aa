//! Small palettes: one plane for each colour that a slot can hold. Comparing two slots then costs
//! one operation for each rank of the palette, and a draw needs no table.

use super::super::draws::draw_rank;
use super::super::lanes::{Lanes, value_of};
use super::super::rank_tree::{MAX_RANK_BITS, RankTree, capacity_for, with_capacity};
use super::super::rng::LaneRng;
use super::super::simd::Vector;
use super::drawing::{Colors, Reader};
use super::palette::{MAX_PALETTE, Palette};
use super::region::{Lists, Region};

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

/// A neighbour's planes, by the ranks of the slot's own palette.
#[derive(Clone, Copy)]
struct Seen<'a, V>(&'a [Lanes<V>; WINDOW], &'a Link);

impl<'a, V: Vector> Seen<'a, V> {
    #[inline(always)]
    fn new(planes: &'a [Lanes<V>], link: &'a Link) -> Self {
        Self(planes[link.blank..].first_chunk().expect("a window follows the last plane"), link)
    }

    #[inline(always)]
    fn plane(self, rank: usize) -> &'a Lanes<V> {
        &self.0[usize::from(self.1.offsets[rank])]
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
            let first = self.planes + 1;
            self.places.push(Place { palette, first, capacity, stray, initial });
            self.planes += 1 + capacity + usize::from(stray.is_some());
        }
        self.link(region, false);
        if region.has_ghost() {
            self.link(region, true);
        }
        true
    }

    #[inline(always)]
    fn links_of<V>(&self, reader: Reader<'_, V>) -> &[Link] {
        self.links[usize::from(reader.misled)].get(reader.slot)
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
        let Storage { planes, slots } = storage;
        planes.resize(planes.len().max(layout.planes + WINDOW), Lanes::none());
        if slots.len() < layout.places.len() {
            slots.resize(layout.places.len(), blank);
        }
        Self { layout, planes, slots }
    }

    #[inline(always)]
    fn compare_ranks<const BITS: usize, const RANKS: usize>(
        &self,
        reader: Reader<'_, V>,
    ) -> Lanes<V> {
        let own = &self.planes[self.layout.places[reader.slot].first..][..RANKS];
        let mut contested = !self.slots[reader.slot].in_palette;
        for link in self.layout.links_of(reader) {
            let (theirs, mut same) = (Seen::new(self.planes, link), Lanes::none());
            for (rank, &own) in own.iter().enumerate() {
                same |= own & *theirs.plane(rank);
            }
            contested |= same & reader.yields_to(link.other);
        }
        contested
    }

    #[inline(always)]
    fn set_rank_aside<const BITS: usize, const RANKS: usize>(
        &mut self,
        reader: Reader<'_, V>,
        trials: Lanes<V>,
        rng: &mut LaneRng<V>,
    ) {
        let (place, words) = (&self.layout.places[reader.slot], &mut self.slots[reader.slot]);
        let mut refused = [Lanes::none(); RANKS];
        for (rank, refused) in refused.iter_mut().enumerate().skip(RANKS * 2 / 3) {
            *refused = Lanes::all_if(rank >= place.palette.size);
        }
        for link in self.layout.links_of(reader) {
            let theirs = Seen::new(self.planes, link);
            for (rank, refused) in refused.iter_mut().enumerate() {
                *refused |= *theirs.plane(rank) & reader.is_final[link.other];
            }
        }
        // A draw scrambles what it finds, so the coins depend on that.
        words.set_aside[..BITS].copy_from_slice(&words.rank[..BITS]);
        draw_rank::<V, BITS>(&mut words.set_aside, &refused, trials, usize::MAX, rng);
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
        for place in &self.layout.places {
            self.planes[place.first - 1] = Lanes::none();
        }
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
    fn contested(&mut self, reader: Reader<'_, V>) -> Lanes<V> {
        with_capacity!(self.layout.places[reader.slot].capacity, self.compare_ranks(reader))
    }

    #[inline(always)]
    fn draw(&mut self, reader: Reader<'_, V>, trials: Lanes<V>, rng: &mut LaneRng<V>) {
        let capacity = self.layout.places[reader.slot].capacity;
        with_capacity!(capacity, self.set_rank_aside(reader, trials, rng))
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
