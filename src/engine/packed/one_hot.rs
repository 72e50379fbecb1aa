//! Small palettes: one plane for each colour that a slot can hold. Comparing two slots then costs
//! one operation for each colour that they share, and a draw needs no table.

use super::lanes::{Lanes, value_of};
use super::palette::{MAX_PALETTE, Palette};
use super::rank_tree::{MAX_RANK_BITS, RankTree};
use super::region::{Lists, Region};
use super::rng::LaneRng;
use super::rules::Colors;
use super::simd::Vector;

/// A palette gets the least of these numbers of planes that holds it, and fills over two thirds.
const CAPACITIES: [usize; 10] = [2, 3, 4, 6, 8, 10, 12, 16, 22, 32];

struct Place {
    /// Its colours' planes start at `first`, by rank.
    palette: Palette,
    first: usize,
    capacity: usize,
    /// A false colour outside the palette. Its plane follows the `capacity` others.
    stray: Option<u32>,
    /// The rank of the colour after the fault, if that is in the palette.
    initial: Option<usize>,
}

/// The first plane is never set.
const BLANK: u32 = 0;

#[derive(Default)]
struct Link {
    other: u32,
    /// For each rank of the slot's own palette, the plane in which the neighbour holds that colour,
    /// or `BLANK`. A list of just the shared colours is slower: its length is hard to predict.
    planes: [u32; MAX_PALETTE],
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
        self.planes = BLANK as usize + 1;
        for (index, slot) in region.slots.iter().enumerate() {
            let shunned = region.shunned.get(index).iter();
            let colors = shunned.fold((1u64 << slot.limit) - 1, |free, color| free & !(1 << color));
            let Some(palette) = Palette::new(colors) else { return false };
            let capacity =
                CAPACITIES[CAPACITIES.partition_point(|&capacity| capacity < palette.size)];
            let initial = slot.color.and_then(|color| palette.rank(color));
            let stray = slot.color.filter(|_| initial.is_none());
            self.places.push(Place { palette, first: self.planes, capacity, stray, initial });
            self.planes += capacity + usize::from(stray.is_some());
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
                let (theirs, mut planes) = (&self.places[other as usize], [BLANK; _]);
                for (plane, &color) in
                    planes.iter_mut().zip(&own.palette.by_rank[..own.palette.size])
                {
                    let stray = (theirs.stray == Some(color.into())).then_some(theirs.capacity);
                    let rank = theirs.palette.rank(color.into()).or(stray);
                    *plane = rank.map_or(BLANK, |rank| (theirs.first + rank) as u32);
                }
                Link { other, planes }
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

/// Calls a method that is compiled once for each of the `CAPACITIES`, with the bits of its ranks.
macro_rules! with_capacity {
    ($place:expr, $this:ident.$method:ident $arguments:tt) => {
        match $place.capacity {
            2 => $this.$method::<1, 2> $arguments,
            3 => $this.$method::<2, 3> $arguments,
            4 => $this.$method::<2, 4> $arguments,
            6 => $this.$method::<3, 6> $arguments,
            8 => $this.$method::<3, 8> $arguments,
            10 => $this.$method::<4, 10> $arguments,
            12 => $this.$method::<4, 12> $arguments,
            16 => $this.$method::<4, 16> $arguments,
            22 => $this.$method::<5, 22> $arguments,
            _ => $this.$method::<5, 32> $arguments,
        }
    };
}

impl<'a, V: Vector> OneHot<'a, V> {
    #[inline(always)]
    pub(super) fn new(layout: &'a Layout, storage: &'a mut Storage<V>) -> Self {
        let rank = [Lanes::none(); MAX_RANK_BITS];
        let blank = SlotWords { in_palette: Lanes::none(), rank, set_aside: rank };
        storage.planes.resize(layout.planes, Lanes::none());
        storage.slots.resize(layout.places.len(), blank);
        Self { layout, planes: &mut storage.planes, slots: &mut storage.slots }
    }

    #[inline(always)]
    fn compare<const BITS: usize, const RANKS: usize>(
        &self,
        slot: usize,
        misled: bool,
        settled: &[Lanes<V>],
    ) -> (Lanes<V>, Lanes<V>) {
        let own = &self.planes[self.layout.places[slot].first..][..RANKS];
        let (mut any, mut any_settled) = (Lanes::none(), Lanes::none());
        for link in self.layout.links[usize::from(misled)].get(slot) {
            let mut same = Lanes::none();
            for (&own, &plane) in own.iter().zip(&link.planes) {
                same |= own & self.planes[plane as usize];
            }
            any |= same;
            any_settled |= same & settled[link.other as usize];
        }
        (any, any_settled)
    }

    /// Rejection sampling, so every draw is exactly uniform.
    #[inline(always)]
    fn draw_rank<const BITS: usize, const RANKS: usize>(
        &mut self,
        slot: usize,
        misled: bool,
        mut pending: Lanes<V>,
        shunned: Option<&[Lanes<V>]>,
        rng: &mut LaneRng<V>,
    ) {
        let mut refused = [Lanes::none(); RANKS];
        for (rank, refused) in refused.iter_mut().enumerate().skip(RANKS * 2 / 3) {
            *refused = Lanes::all_if(rank >= self.layout.places[slot].palette.size);
        }
        if let Some(shunned) = shunned {
            for link in self.layout.links[usize::from(misled)].get(slot) {
                let is_shunned = shunned[link.other as usize];
                for (refused, &plane) in refused.iter_mut().zip(&link.planes) {
                    *refused |= self.planes[plane as usize] & is_shunned;
                }
            }
        }
        let kept = &mut self.slots[slot].set_aside;
        // With few bits, an attempt costs less than the branch that would follow it.
        let attempts = if BITS <= 2 { 2 } else { 1 };
        loop {
            let mut any_pending = Lanes::none();
            for part in 0..V::PARTS {
                let (mut coins, mut rank, mut left) =
                    (rng.part(part), RankTree::new(part), pending.part(part));
                for _ in 0..attempts {
                    // Few lanes are pending, so the two halves seldom need the same random bit.
                    let served = left.without_twins();
                    for (bit, kept) in rank.bits[..BITS].iter_mut().zip(&mut *kept) {
                        *bit = kept.part(part) ^ served & coins.flip_shared();
                        kept.set_part(part, *bit);
                    }
                    left &= !served | rank.look_up(&refused);
                }
                rng.set_part(part, coins);
                pending.set_part(part, left);
                any_pending |= left;
            }
            if !any_pending.any() {
                break;
            }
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
        self.planes.fill(Lanes::none());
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
    fn in_palette(&self, slot: usize) -> Lanes<V> {
        self.slots[slot].in_palette
    }

    #[inline(always)]
    fn rivals(&self, slot: usize, misled: bool, settled: &[Lanes<V>]) -> (Lanes<V>, Lanes<V>) {
        with_capacity!(self.layout.places[slot], self.compare(slot, misled, settled))
    }

    #[inline(always)]
    fn draw(
        &mut self,
        slot: usize,
        misled: bool,
        trials: Lanes<V>,
        shunned: Option<&[Lanes<V>]>,
        rng: &mut LaneRng<V>,
    ) {
        with_capacity!(
            self.layout.places[slot],
            self.draw_rank(slot, misled, trials, shunned, rng)
        );
    }

    #[inline(always)]
    fn replace(&mut self, slot: usize, dropped: Lanes<V>, drawn: Lanes<V>) -> Lanes<V> {
        with_capacity!(self.layout.places[slot], self.take_rank(slot, dropped, drawn))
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
