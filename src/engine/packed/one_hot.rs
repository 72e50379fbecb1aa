//! Small palettes: one plane for each colour that a slot can hold. Comparing two slots then costs
//! one operation for each colour that they share, and a draw needs no table.

use super::lanes::Lanes;
use super::region::{Lists, Region, set_bits};
use super::rng::LaneRng;
use super::rules::Colors;
use super::simd::Vector;

const MAX_RANK_BITS: usize = 5;
const MAX_PALETTE: usize = 1 << MAX_RANK_BITS;

#[derive(Clone, Copy)]
struct Place {
    /// The colours that the slot can draw. Their planes start at `first`, in ascending order.
    palette: u64,
    size: usize,
    first: usize,
    /// A false colour outside the palette. Its plane comes last.
    stray: Option<u32>,
    /// The plane that is set after the fault.
    initial: Option<usize>,
}

impl Place {
    fn holds(&self, color: u32) -> bool {
        color < 64 && self.palette >> color & 1 == 1
    }

    fn rank(&self, color: u32) -> usize {
        (self.palette & ((1 << color) - 1)).count_ones() as usize
    }
}

/// A colour of a slot's palette that a neighbour can hold too.
#[derive(Clone, Copy, Default)]
struct Shared {
    rank: u32,
    other_plane: u32,
    other_slot: u32,
}

#[derive(Default)]
pub(super) struct Layout {
    places: Vec<Place>,
    planes: usize,
    /// For each slot: normally, and in the round of the false message.
    shared: [Lists<Shared>; 2],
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
            let palette =
                shunned.fold((1u64 << slot.limit) - 1, |free, color| free & !(1 << color));
            let (size, first) = (palette.count_ones() as usize, self.planes);
            if size > MAX_PALETTE {
                return false;
            }
            let mut place = Place { palette, size, first, stray: None, initial: None };
            place.stray = slot.color.filter(|&color| !place.holds(color));
            let rank = |color| if place.stray.is_some() { size } else { place.rank(color) };
            place.initial = slot.color.map(|color| first + rank(color));
            self.planes += size + usize::from(place.stray.is_some());
            self.places.push(place);
        }
        self.list_shared(region, false);
        if region.has_ghost() {
            self.list_shared(region, true);
        }
        true
    }

    fn list_shared(&mut self, region: &Region, misled: bool) {
        let shared = &mut self.shared[usize::from(misled)];
        shared.clear();
        for (slot, own) in self.places[..region.members].iter().enumerate() {
            for &other_slot in region.links(slot, misled) {
                let other = &self.places[other_slot as usize];
                let both =
                    set_bits(own.palette & other.palette).map(|color| (color, other.rank(color)));
                let stray = other.stray.filter(|&color| own.holds(color)).map(|c| (c, other.size));
                for (color, other_rank) in both.chain(stray) {
                    let other_plane = (other.first + other_rank) as u32;
                    shared.push(Shared { rank: own.rank(color) as u32, other_plane, other_slot });
                }
            }
            shared.close();
        }
    }
}

#[derive(Clone, Copy)]
struct SlotWords<V> {
    in_palette: Lanes<V>,
    /// The rank that `draw` set aside.
    rank: [Lanes<V>; MAX_RANK_BITS],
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

/// Calls a method that is compiled once for each number of bits in a rank.
macro_rules! with_rank_bits {
    ($size:expr, $this:ident.$method:ident $arguments:tt) => {
        match $size {
            ..=2 => $this.$method::<1, 2> $arguments,
            3..=4 => $this.$method::<2, 4> $arguments,
            5..=8 => $this.$method::<3, 8> $arguments,
            9..=12 => $this.$method::<4, 12> $arguments,
            13..=16 => $this.$method::<4, 16> $arguments,
            _ => $this.$method::<5, 32> $arguments,
        }
    };
}

impl<'a, V: Vector> OneHot<'a, V> {
    #[inline(always)]
    pub(super) fn new(layout: &'a Layout, storage: &'a mut Storage<V>) -> Self {
        let blank = SlotWords { in_palette: Lanes::none(), rank: [Lanes::none(); MAX_RANK_BITS] };
        storage.planes.resize(layout.planes, Lanes::none());
        storage.slots.resize(layout.places.len(), blank);
        Self { layout, planes: &mut storage.planes, slots: &mut storage.slots }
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
        for (rank, refused) in refused.iter_mut().enumerate().skip(RANKS / 2) {
            *refused = Lanes::all_if(rank >= self.layout.places[slot].size);
        }
        if let Some(shunned) = shunned {
            for shared in self.layout.shared[usize::from(misled)].get(slot) {
                refused[shared.rank as usize] |=
                    self.planes[shared.other_plane as usize] & shunned[shared.other_slot as usize];
            }
        }
        let kept = &mut self.slots[slot].rank;
        loop {
            let mut any_pending = Lanes::none();
            for part in 0..V::PARTS {
                let (mut coins, mut rank) = (rng.part(part), [Lanes::none(); MAX_RANK_BITS]);
                // Few lanes are pending, so the two halves seldom need the same random bit.
                let served = pending.part(part).without_twins();
                for bit in 0..BITS {
                    rank[bit] = kept[bit].part(part) ^ served & coins.flip_shared();
                    kept[bit].set_part(part, rank[bit]);
                }
                rng.set_part(part, coins);
                let still = pending.part(part) & (!served | look_up::<V, BITS>(&refused, part, &rank));
                pending.set_part(part, still);
                any_pending |= still;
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
        let (planes, mut moved) = (&mut self.planes[place.first..][..place.size], Lanes::none());
        for part in 0..V::PARTS {
            let (stays, mut differs) = (!dropped.part(part), Lanes::none());
            for rank in 0..RANKS {
                let Some(plane) = planes.get_mut(rank) else { break };
                let mut hit = drawn.part(part);
                for bit in (0..BITS).rev() {
                    hit &= words.rank[bit].part(part) ^ Lanes::all_if(rank >> bit & 1 == 0);
                }
                let next = plane.part(part) & stays | hit;
                differs |= next ^ plane.part(part);
                plane.set_part(part, next);
            }
            moved.set_part(part, differs);
        }
        if place.stray.is_some() {
            let plane = &mut self.planes[place.first + place.size];
            moved |= *plane & dropped;
            *plane &= !dropped;
        }
        words.in_palette = words.in_palette & !dropped | drawn;
        moved
    }
}

type Rank<R> = [Lanes<R>; MAX_RANK_BITS];

/// In each lane of `part`, the entry of `table` that the lane's `rank` names; set past its end.
#[inline(always)]
fn look_up<V: Vector, const BITS: usize>(table: &[Lanes<V>], part: usize, rank: &Rank<V::Part>) -> Lanes<V::Part> {
    match BITS {
        1 => among_2(table, 0, part, rank),
        2 => among_4(table, 0, part, rank),
        3 => among_8(table, 0, part, rank),
        4 => among_16(table, 0, part, rank),
        _ => among_32(table, 0, part, rank),
    }
}

#[inline(always)]
fn among_1<V: Vector>(table: &[Lanes<V>], first: usize, part: usize, _: &Rank<V::Part>) -> Lanes<V::Part> {
    if first < table.len() { table[first].part(part) } else { Lanes::all() }
}

/// The levels of the tree are functions, because the compiler does not unroll them as a loop.
macro_rules! levels {
    ($($name:ident splits bit $bit:literal into $half:ident;)*) => {$(
        #[inline(always)]
        fn $name<V: Vector>(table: &[Lanes<V>], first: usize, part: usize, rank: &Rank<V::Part>) -> Lanes<V::Part> {
            let lower = $half(table, first, part, rank);
            rank[$bit].select($half(table, first + (1 << $bit), part, rank), lower)
        }
    )*};
}

levels! {
    among_2 splits bit 0 into among_1;
    among_4 splits bit 1 into among_2;
    among_8 splits bit 2 into among_4;
    among_16 splits bit 3 into among_8;
    among_32 splits bit 4 into among_16;
}

impl<V: Vector> Colors<V> for OneHot<'_, V> {
    #[inline(always)]
    fn reset(&mut self, _: &mut LaneRng<V>) {
        self.planes.fill(Lanes::none());
        for (place, words) in self.layout.places.iter().zip(&mut *self.slots) {
            words.in_palette = Lanes::all_if(place.initial.is_some() && place.stray.is_none());
            words.rank = [Lanes::none(); MAX_RANK_BITS];
            if let Some(plane) = place.initial {
                self.planes[plane] = Lanes::all();
            }
        }
    }

    #[inline(always)]
    fn in_palette(&self, slot: usize) -> Lanes<V> {
        self.slots[slot].in_palette
    }

    #[inline(always)]
    fn rivals(&self, slot: usize, misled: bool, settled: &[Lanes<V>]) -> (Lanes<V>, Lanes<V>) {
        let first = self.layout.places[slot].first;
        let (mut any, mut any_settled) = (Lanes::none(), Lanes::none());
        for shared in self.layout.shared[usize::from(misled)].get(slot) {
            let same = self.planes[first + shared.rank as usize]
                & self.planes[shared.other_plane as usize];
            any |= same;
            any_settled |= same & settled[shared.other_slot as usize];
        }
        (any, any_settled)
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
        let size = self.layout.places[slot].size;
        with_rank_bits!(size, self.draw_rank(slot, misled, trials, shunned, rng));
    }

    #[inline(always)]
    fn replace(&mut self, slot: usize, dropped: Lanes<V>, drawn: Lanes<V>) -> Lanes<V> {
        with_rank_bits!(self.layout.places[slot].size, self.take_rank(slot, dropped, drawn))
    }

    #[inline(always)]
    fn color(&self, slot: usize, trial: usize) -> Option<u32> {
        let place = &self.layout.places[slot];
        let mut held = set_bits(place.palette).chain(place.stray).zip(&self.planes[place.first..]);
        held.find(|(_, plane)| plane.has(trial)).map(|(color, _)| color)
    }
}
