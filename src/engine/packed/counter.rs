//! A count for each trial of a batch, in bit planes.

use super::lanes::{Lanes, full_add};
use super::simd::Vector;

const LEVELS: usize = 48;

/// Carries are saved, not rippled: on average an addition costs one full adder, however large the
/// counts grow. Level k has a carry waiting exactly when bit k of `additions` is set.
pub(super) struct Counter<V> {
    planes: [Lanes<V>; LEVELS],
    waiting: [Lanes<V>; LEVELS],
    additions: u64,
}

impl<V: Vector> Counter<V> {
    #[inline(always)]
    pub(super) fn new() -> Self {
        Self { planes: [Lanes::none(); LEVELS], waiting: [Lanes::none(); LEVELS], additions: 0 }
    }

    #[inline(always)]
    fn levels(&self) -> usize {
        (u64::BITS - self.additions.leading_zeros()) as usize
    }

    #[inline(always)]
    pub(super) fn clear(&mut self) {
        for level in 0..self.levels() {
            self.planes[level] = Lanes::none();
        }
        self.additions = 0;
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
        let mut carry = Lanes::none();
        for level in 0..self.levels() {
            let waiting = self.waiting[level] & Lanes::all_if(self.additions >> level & 1 == 1);
            (self.planes[level], carry) = full_add(self.planes[level], waiting, carry);
            self.waiting[level] = Lanes::none();
        }
        &self.planes[..self.levels()]
    }
}
