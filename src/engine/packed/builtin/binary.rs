//! Palettes of any size: a colour is a binary number, in as many planes as its slot needs.

use super::super::draws::{draw_below, scramble};
use super::super::lanes::{Lanes, deposit, equal_to, less_than, value_of};
use super::super::rng::LaneRng;
use super::super::simd::Vector;
use super::PackedRule;
use super::drawing::{Colors, Reader};
use super::region::{Lists, Region};

const MAX_WIDTH: usize = 32;
/// With more neighbours than this, a draw is settled against the palette before they are asked.
const MANY_LINKS: usize = 24;

fn bits_for(largest: u32) -> usize {
    (u32::BITS - largest.leading_zeros()) as usize
}

#[derive(Clone, Copy)]
struct Place {
    first: usize,
    width: usize,
    /// A slot with a narrower neighbour also keeps, after its planes, the OR of planes k and above
    /// for each k. Comparing with a star's leaf then costs the leaf's width, not the centre's.
    keeps_suffixes: bool,
}

#[derive(Default)]
pub(super) struct Layout {
    places: Vec<Place>,
    planes: usize,
    /// The slot's colours, highest first, where they are listed and not a range with gaps.
    listed: Lists<u32>,
    /// An arbitrary start draws a number below this. If `last_is_none`, the last means no colour.
    domain: u32,
    last_is_none: bool,
}

impl Layout {
    pub(super) fn arrange(&mut self, rule: PackedRule, region: &Region, max_degree: u32) {
        self.last_is_none = rule.has_flag();
        self.domain = max_degree + if self.last_is_none { 3 } else { 1 };
        self.places.clear();
        self.listed.clear();
        for (index, slot) in region.slots.iter().enumerate() {
            let held = if region.is_arbitrary { self.domain - 1 } else { slot.color.unwrap_or(0) };
            let width = bits_for(held.max(slot.limit.saturating_sub(1)));
            self.places.push(Place { first: 0, width, keeps_suffixes: index >= region.members });

            let shunned = region.shunned.get(index);
            let listed = match rule {
                _ if index >= region.members => 0,
                PackedRule::A2 => region.links(index, false).len() + 1,
                // A range that is mostly gaps would reject most draws.
                _ if 2 * shunned.len() > slot.limit as usize => usize::MAX,
                _ => 0,
            };
            let free = (0..slot.limit).rev().filter(|color| shunned.binary_search(color).is_err());
            self.listed.push_list(free.take(listed));
        }
        self.planes = 0;
        for index in 0..self.places.len() {
            let mut place = Place { first: self.planes, ..self.places[index] };
            let narrower = |&other: &u32| self.places[other as usize].width < place.width;
            let has_narrower = |misled| region.links(index, misled).iter().any(narrower);
            let keeps =
                place.keeps_suffixes || has_narrower(false) || has_narrower(region.has_ghost());
            place.keeps_suffixes = keeps;
            self.planes += place.width * (1 + usize::from(keeps));
            self.places[index] = place;
        }
    }
}

pub(super) struct Storage<V> {
    planes: Vec<Lanes<V>>,
    set_aside: Vec<Lanes<V>>,
    has_color: Vec<Lanes<V>>,
    /// One attempt of a draw, with its suffixes; and its rank in a listed palette.
    attempt: [Lanes<V>; 2 * MAX_WIDTH],
    rank: [Lanes<V>; MAX_WIDTH],
}

impl<V: Vector> Storage<V> {
    pub(super) fn new() -> Self {
        let (planes, set_aside, has_color) = Default::default();
        let (attempt, rank) = ([Lanes::none(); 2 * MAX_WIDTH], [Lanes::none(); MAX_WIDTH]);
        Self { planes, set_aside, has_color, attempt, rank }
    }
}

pub(super) struct Binary<'a, V> {
    region: &'a Region,
    layout: &'a Layout,
    planes: &'a mut [Lanes<V>],
    set_aside: &'a mut [Lanes<V>],
    has_color: &'a mut [Lanes<V>],
    attempt: &'a mut [Lanes<V>; 2 * MAX_WIDTH],
    rank: &'a mut [Lanes<V>; MAX_WIDTH],
}

impl<'a, V: Vector> Binary<'a, V> {
    #[inline(always)]
    pub(super) fn new(region: &'a Region, layout: &'a Layout, storage: &'a mut Storage<V>) -> Self {
        let Storage { planes, set_aside, has_color, attempt, rank } = storage;
        planes.resize(layout.planes, Lanes::none());
        set_aside.resize(layout.planes, Lanes::none());
        has_color.resize(layout.places.len(), Lanes::none());
        Self { region, layout, planes, set_aside, has_color, attempt, rank }
    }

    #[inline(always)]
    fn number(&self, slot: usize) -> &[Lanes<V>] {
        let place = &self.layout.places[slot];
        &self.planes[place.first..][..place.width]
    }

    /// The trials in which `other` has the colour in the first `width` of `words`.
    #[inline(always)]
    fn held_by(&self, other: usize, words: &[Lanes<V>], width: usize) -> Lanes<V> {
        let place = &self.layout.places[other];
        let theirs = &self.planes[place.first..];
        let mut differs = match place.width.cmp(&width) {
            std::cmp::Ordering::Equal => Lanes::none(),
            std::cmp::Ordering::Less => words[width + place.width],
            std::cmp::Ordering::Greater => theirs[place.width + width],
        };
        for (&own, &their) in words[..width.min(place.width)].iter().zip(theirs) {
            differs |= own ^ their;
        }
        self.has_color[other] & !differs
    }

    /// Draws again in `pending`, and returns the trials whose attempt is outside the palette.
    #[inline(always)]
    fn attempt(&mut self, slot: usize, pending: Lanes<V>, rng: &mut LaneRng<V>) -> Lanes<V> {
        let (listed, limit) = (self.layout.listed.get(slot), self.region.slots[slot].limit);
        if listed.is_empty() {
            let number = &mut self.attempt[..bits_for(limit - 1)];
            scramble(number, pending, rng);
            let mut outside = !less_than(number, limit);
            for &color in self.region.shunned.get(slot) {
                outside |= equal_to(number, color);
            }
            return pending & outside;
        }
        let rank = &mut self.rank[..bits_for(listed.len() as u32 - 1)];
        rank.fill(Lanes::none());
        draw_below(rank, listed.len() as u32, pending, rng);
        let number = &mut self.attempt[..self.layout.places[slot].width];
        for plane in &mut *number {
            *plane &= !pending;
        }
        for (index, &color) in (0..).zip(listed) {
            deposit(number, color, pending & equal_to(rank, index));
        }
        Lanes::none()
    }

    /// Sets aside the highest colour that no neighbour has, and returns where the slot has another.
    #[inline(always)]
    pub(super) fn set_aside_highest_free(&mut self, slot: usize, misled: bool) -> Lanes<V> {
        let Place { first, width, .. } = self.layout.places[slot];
        self.set_aside[first..][..width].fill(Lanes::none());
        let (mut pending, mut content) = (Lanes::all(), Lanes::none());
        for &color in self.layout.listed.get(slot) {
            let mut taken = Lanes::none();
            for &other in self.region.links(slot, misled) {
                taken |= equal_to(self.number(other as usize), color);
            }
            content |= pending & !taken & equal_to(self.number(slot), color);
            deposit(&mut self.set_aside[first..][..width], color, pending & !taken);
            pending &= taken;
            if !pending.any() {
                break;
            }
        }
        !content
    }
}

#[inline(always)]
fn write_suffixes<V: Vector>(words: &mut [Lanes<V>], place: &Place) {
    if place.keeps_suffixes {
        let mut suffix = Lanes::none();
        for bit in (0..place.width).rev() {
            suffix |= words[bit];
            words[place.width + bit] = suffix;
        }
    }
}

impl<V: Vector> Colors<V> for Binary<'_, V> {
    #[inline(always)]
    fn reset(&mut self, rng: &mut LaneRng<V>) {
        self.restart(Lanes::all());
        if !self.region.is_arbitrary {
            return;
        }
        let Layout { places, domain, last_is_none, .. } = self.layout;
        for (slot, place) in places.iter().enumerate() {
            let number = &mut self.planes[place.first..][..place.width];
            draw_below(number, *domain, Lanes::all(), rng);
            let none = Lanes::all_if(*last_is_none) & equal_to(number, domain - 1);
            for plane in number {
                *plane &= !none;
            }
            self.has_color[slot] = !none;
            write_suffixes(&mut self.planes[place.first..], place);
        }
    }

    #[inline(always)]
    fn restart(&mut self, lanes: Lanes<V>) {
        for (slot, place) in self.layout.places.iter().enumerate() {
            let color = self.region.slots[slot].color;
            for (bit, plane) in self.planes[place.first..][..place.width].iter_mut().enumerate() {
                *plane = lanes.select(Lanes::all_if(color.unwrap_or(0) >> bit & 1 == 1), *plane);
            }
            let has_color = &mut self.has_color[slot];
            *has_color = lanes.select(Lanes::all_if(color.is_some()), *has_color);
            write_suffixes(&mut self.planes[place.first..], place);
        }
    }

    #[inline(always)]
    fn contested(&mut self, reader: Reader<'_, V>) -> Lanes<V> {
        let (slot, place) = (reader.slot, &self.layout.places[reader.slot]);
        let mut contested =
            !(self.has_color[slot] & less_than(self.number(slot), self.region.slots[slot].limit));
        for &other in self.region.links(slot, reader.misled) {
            let same = self.held_by(other as usize, &self.planes[place.first..], place.width);
            contested |= same & reader.yields_to(other as usize);
        }
        contested
    }

    /// Rejection sampling, so every draw is exactly uniform.
    #[inline(always)]
    fn draw(&mut self, reader: Reader<'_, V>, mut pending: Lanes<V>, rng: &mut LaneRng<V>) {
        let Reader { slot, misled, is_final } = reader;
        let (place, links) = (&self.layout.places[slot], self.region.links(slot, misled));
        self.attempt[..place.width].fill(Lanes::none());
        while pending.any() {
            let mut refused = pending;
            loop {
                refused = self.attempt(slot, refused, rng);
                if links.len() <= MANY_LINKS || !refused.any() {
                    break;
                }
            }
            write_suffixes(self.attempt, place);
            for &other in links {
                let held = self.held_by(other as usize, self.attempt, place.width);
                refused |= held & is_final[other as usize];
            }
            pending &= refused;
        }
        for (kept, &plane) in
            self.set_aside[place.first..][..place.width].iter_mut().zip(&*self.attempt)
        {
            *kept = plane;
        }
    }

    #[inline(always)]
    fn replace(&mut self, slot: usize, dropped: Lanes<V>, drawn: Lanes<V>) -> Lanes<V> {
        let place = &self.layout.places[slot];
        let has_color = self.has_color[slot] & !dropped | drawn;
        let mut moved = has_color ^ std::mem::replace(&mut self.has_color[slot], has_color);
        let number = &mut self.planes[place.first..][..place.width];
        for (plane, &kept) in number.iter_mut().zip(&self.set_aside[place.first..]) {
            let next = *plane & !dropped | kept & drawn;
            moved |= next ^ *plane;
            *plane = next;
        }
        write_suffixes(&mut self.planes[place.first..], place);
        moved
    }

    #[inline(always)]
    fn color(&self, slot: usize, trial: usize) -> Option<u32> {
        self.has_color[slot].has(trial).then_some(value_of(self.number(slot), trial))
    }
}
