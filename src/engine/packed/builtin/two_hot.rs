//! Large palettes in a small region. A rank has two digits, each with one plane for each of its
//! values. Two slots are compared only on the colours that they share.

use super::super::draws::scramble;
use super::super::lanes::{Lanes, less_than};
use super::super::rng::LaneRng;
use super::super::simd::Vector;
use super::region::{Lists, Region};
use super::rules::{Colors, Standing, Turn};

const LOW_BITS: usize = 3;
/// The planes of the low digit. Those of the high one follow, and are blank without a colour.
const LOW: usize = 1 << LOW_BITS;
const MAX_BITS: usize = 9;
/// Every colour of a palette lies below this.
const MAX_LIMIT: u32 = 1 << MAX_BITS;
/// Of a draw that may stall.
const ATTEMPTS: usize = 3;

struct Place {
    first: usize,
    planes: usize,
    /// The palette's. A false colour outside it has the next rank.
    size: usize,
    bits: usize,
    initial: Option<usize>,
}

impl Place {
    /// The two planes that are set where the slot holds this rank.
    fn planes_of(&self, rank: usize) -> [u16; 2] {
        [rank % LOW, LOW + rank / LOW].map(|plane| (self.first + plane) as u16)
    }
}

#[derive(Default)]
struct Link {
    other: usize,
    /// Its list in `shared`.
    shared: usize,
}

#[derive(Default)]
pub(super) struct Layout {
    places: Vec<Place>,
    planes: usize,
    /// By slot and rank.
    colors: Lists<u32>,
    /// For each slot: normally, and in the round of the false message.
    links: [Lists<Link>; 2],
    /// For each link and each colour that both ends can hold: the slot's planes, and the other's.
    shared: Lists<[[u16; 2]; 2]>,
    /// By colour: a rank + 1, or a mark. All 0 between uses.
    by_color: Vec<u16>,
}

impl Layout {
    /// False if a palette is too large for this form. The region must be small.
    pub(super) fn arrange(&mut self, region: &Region) -> bool {
        if region.is_arbitrary || region.slots.iter().any(|slot| slot.limit >= MAX_LIMIT) {
            return false;
        }
        self.places.clear();
        self.colors.clear();
        self.by_color.resize(MAX_LIMIT as usize, 0);
        self.planes = 0;
        for (index, slot) in region.slots.iter().enumerate() {
            let shunned = region.shunned.get(index);
            shunned.iter().for_each(|&color| self.by_color[color as usize] = 1);
            let (mut colors, mut size) = ([0; MAX_LIMIT as usize], 0);
            for (color, is_shunned) in (0..slot.limit).zip(&mut self.by_color) {
                colors[size] = color;
                size += usize::from(std::mem::take(is_shunned) == 0);
            }
            let rank_of = |color| colors[..size].binary_search(&color).unwrap_or(size);
            let initial = slot.color.map(rank_of);
            let stray = slot.color.filter(|_| initial == Some(size));
            self.colors.push_list(colors[..size].iter().copied().chain(stray));
            let (planes, bits) = (LOW + size / LOW + 1, size.next_power_of_two().ilog2() as usize);
            self.places.push(Place { first: self.planes, planes, size, bits, initial });
            self.planes += planes;
        }
        self.shared.clear();
        self.link(region, false);
        if region.has_ghost() {
            self.link(region, true);
        }
        true
    }

    fn link(&mut self, region: &Region, misled: bool) {
        let Self { places, colors, links, shared, by_color, .. } = self;
        let links = &mut links[usize::from(misled)];
        links.clear();
        for (slot, own) in places[..region.members].iter().enumerate() {
            let palette = &colors.get(slot)[..own.size];
            (1..).zip(palette).for_each(|(mark, &color)| by_color[color as usize] = mark);
            for &other in region.links(slot, misled) {
                let other = other as usize;
                links.push(Link { other, shared: shared.len() });
                shared.push_list(colors.get(other).iter().enumerate().filter_map(
                    |(rank, &color)| {
                        let own_rank = by_color.get(color as usize)?.checked_sub(1)?;
                        Some([own.planes_of(own_rank.into()), places[other].planes_of(rank)])
                    },
                ));
            }
            links.close();
            palette.iter().for_each(|&color| by_color[color as usize] = 0);
        }
    }
}

#[derive(Clone, Copy)]
struct SlotWords<V> {
    in_palette: Lanes<V>,
    /// The rank that is set aside, in binary.
    rank: [Lanes<V>; MAX_BITS],
}

pub(super) struct Storage<V> {
    held: Vec<Lanes<V>>,
    set_aside: Vec<Lanes<V>>,
    slots: Vec<SlotWords<V>>,
}

impl<V> Storage<V> {
    pub(super) fn new() -> Self {
        Self { held: Vec::new(), set_aside: Vec::new(), slots: Vec::new() }
    }
}

pub(super) struct TwoHot<'a, V> {
    layout: &'a Layout,
    held: &'a mut [Lanes<V>],
    set_aside: &'a mut [Lanes<V>],
    slots: &'a mut [SlotWords<V>],
}

impl<'a, V: Vector> TwoHot<'a, V> {
    #[inline(always)]
    pub(super) fn new(layout: &'a Layout, storage: &'a mut Storage<V>) -> Self {
        let Storage { held, set_aside, slots } = storage;
        held.resize(layout.planes, Lanes::none());
        set_aside.resize(layout.planes, Lanes::none());
        let blank = SlotWords { in_palette: Lanes::none(), rank: [Lanes::none(); MAX_BITS] };
        slots.resize(layout.places.len(), blank);
        Self { layout, held, set_aside, slots }
    }

    /// The trials in which a neighbour holds the slot's colour in `own`, and a settled one does.
    #[inline(always)]
    fn meet(&self, own: &[Lanes<V>], turn: &Turn<'_, V>) -> (Lanes<V>, Lanes<V>) {
        let (mut occupied, mut tabu) = (Lanes::none(), Lanes::none());
        for link in self.layout.links[usize::from(turn.misled)].get(turn.slot) {
            let mut same = Lanes::none();
            for &[[low, high], [their_low, their_high]] in self.layout.shared.get(link.shared) {
                let theirs = self.held[usize::from(their_low)] & self.held[usize::from(their_high)];
                same |= own[usize::from(low)] & own[usize::from(high)] & theirs;
            }
            occupied |= same;
            tabu |= same & turn.settled[link.other];
        }
        (occupied, tabu)
    }
}

/// Sets each lane in the one of `planes` that its number names.
#[inline(always)]
fn spread<V: Vector>(number: &[Lanes<V>], planes: &mut [Lanes<V>]) {
    for unused in planes.iter_mut().skip(1 << number.len()) {
        *unused = Lanes::none();
    }
    planes[0] = Lanes::all();
    for (place, &bit) in number.iter().enumerate() {
        for lower in 0..planes.len().min(1 << place) {
            let lanes = planes[lower];
            planes[lower] = lanes & !bit;
            if let Some(upper) = planes.get_mut(lower + (1 << place)) {
                *upper = lanes & bit;
            }
        }
    }
}

impl<V: Vector> Colors<V> for TwoHot<'_, V> {
    #[inline(always)]
    fn reset(&mut self, _: &mut LaneRng<V>) {
        for (place, words) in self.layout.places.iter().zip(&mut *self.slots) {
            words.rank[..place.bits].fill(Lanes::none());
        }
        self.restart(Lanes::all());
    }

    #[inline(always)]
    fn restart(&mut self, lanes: Lanes<V>) {
        for plane in &mut *self.held {
            *plane &= !lanes;
        }
        for (place, words) in self.layout.places.iter().zip(&mut *self.slots) {
            let in_palette = place.initial.is_some_and(|rank| rank < place.size);
            words.in_palette = lanes.select(Lanes::all_if(in_palette), words.in_palette);
            if let Some([low, high]) = place.initial.map(|rank| place.planes_of(rank)) {
                self.held[usize::from(low)] |= lanes;
                self.held[usize::from(high)] |= lanes;
            }
        }
    }

    #[inline(always)]
    fn contest(
        &mut self,
        turn: Turn<'_, V>,
        choose: impl FnOnce(Standing<V>, &mut LaneRng<V>) -> Option<Lanes<V>>,
    ) -> Lanes<V> {
        let (place, (occupied, tabu)) =
            (&self.layout.places[turn.slot], self.meet(self.held, &turn));
        let standing = Standing { in_palette: self.slots[turn.slot].in_palette, occupied, tabu };
        let Some(mut pending) = choose(standing, turn.rng) else { return Lanes::none() };
        loop {
            let (rank, mut outside) = (&mut self.slots[turn.slot].rank[..place.bits], pending);
            for _ in 0..if turn.may_stall { ATTEMPTS } else { usize::MAX } {
                if !outside.any() {
                    break;
                }
                scramble(rank, outside, turn.rng);
                outside &= !less_than(rank, place.size as u32);
            }
            let (low_bits, high_bits) = rank.split_at(place.bits.min(LOW_BITS));
            let (low, high) = self.set_aside[place.first..][..place.planes].split_at_mut(LOW);
            spread(low_bits, low);
            spread(high_bits, high);
            pending &= outside | self.meet(self.set_aside, &turn).1;
            if turn.may_stall || !pending.any() {
                return pending;
            }
        }
    }

    #[inline(always)]
    fn replace(&mut self, slot: usize, dropped: Lanes<V>, drawn: Lanes<V>) -> Lanes<V> {
        let (&Place { first, planes, .. }, mut moved) = (&self.layout.places[slot], Lanes::none());
        for (held, &kept) in self.held[first..][..planes].iter_mut().zip(&self.set_aside[first..]) {
            let next = *held & !dropped | kept & drawn;
            moved |= next ^ std::mem::replace(held, next);
        }
        let in_palette = &mut self.slots[slot].in_palette;
        *in_palette = *in_palette & !dropped | drawn;
        moved
    }

    #[inline(always)]
    fn color(&self, slot: usize, trial: usize) -> Option<u32> {
        for (rank, &color) in self.layout.colors.get(slot).iter().enumerate() {
            let [low, high] = self.layout.places[slot].planes_of(rank);
            if (self.held[usize::from(low)] & self.held[usize::from(high)]).has(trial) {
                return Some(color);
            }
        }
        None
    }
}
