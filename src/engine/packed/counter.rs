//! A count for each trial of a batch, in bit planes.

use super::lanes::{Lanes, full_add};
use super::simd::Vector;

const LEVELS: usize = 48;

/// Carries are saved, not rippled: on average an addition costs one full adder, however large the
/// counts grow. Level k has a carry waiting exactly when bit k of `additions` is set.
pub(super) struct Counter<V> {
    planes: [Lanes<V>; LEVELS],
    waiting: [Lanes<V>; LEVELS],
    /// Since the carries were last settled.
    additions: u64,
    /// The planes that were in use then. Those above them, and above the additions' bits, are blank.
    width: usize,
}

impl<V: Vector> Counter<V> {
    #[inline(always)]
    pub(super) fn new() -> Self {
        let blank = [Lanes::none(); LEVELS];
        Self { planes: blank, waiting: blank, additions: 0, width: 0 }
    }

    #[inline(always)]
    fn levels(&self) -> usize {
        (u64::BITS - self.additions.leading_zeros()) as usize
    }

    #[inline(always)]
    pub(super) fn clear(&mut self) {
        for level in 0..self.levels().max(self.width) {
            self.planes[level] = Lanes::none();
        }
        (self.additions, self.width) = (0, 0);
    }

    #[inline(always)]
    pub(super) fn add(&mut self, mut carry: Lanes<V>) {
        let full = self.additions.trailing_ones() as usize;
        for level in 0..full {
            (self.planes[level], carry) = full_add(self.planes[level], self.waiting[level], carry);
        }
        self.waiting[full] = carry;
        self.additions += 1;
    }

    /// Settles the carries, and gives the counts so far.
    #[inline(always)]
    pub(super) fn settled(&mut self) -> &[Lanes<V>] {
        let (levels, mut carry) = (self.levels(), Lanes::none());
        for level in 0..levels {
            let plane = self.planes[level];
            (self.planes[level], carry) = match self.additions >> level & 1 {
                1 => full_add(plane, self.waiting[level], carry),
                _ => (plane ^ carry, plane & carry),
            };
        }
        let top = levels.max(self.width);
        for plane in &mut self.planes[levels..=top] {
            (*plane, carry) = (*plane ^ carry, *plane & carry);
        }
        (self.additions, self.width) = (0, top + 1);
        while self.width > 0 && !self.planes[self.width - 1].any() {
            self.width -= 1;
        }
        &self.planes[..self.width]
    }

    /// Sets the counts of the other lanes to 0. The carries must be settled.
    #[inline(always)]
    pub(super) fn keep_only(&mut self, lanes: Lanes<V>) {
        for plane in &mut self.planes[..self.width] {
            *plane &= lanes;
        }
    }
}
