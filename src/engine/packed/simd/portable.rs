//! Plain arrays, which the compiler vectorizes with whatever every processor of the target has.

use super::super::kernel::VectorKernel;
use super::{Backend, Vector};

pub(super) const BACKEND: Backend =
    Backend { name: "portable", make_kernel: || Box::new(VectorKernel::<Portable>::new()) };

#[derive(Clone, Copy)]
#[repr(align(64))]
pub(in super::super) struct Portable([u64; 8]);

impl Portable {
    #[inline(always)]
    fn zip(mut self, other: Self, combine: impl Fn(u64, u64) -> u64) -> Self {
        for index in 0..8 {
            self.0[index] = combine(self.0[index], other.0[index]);
        }
        self
    }
}

impl Vector for Portable {
    #[inline(never)]
    fn enabled(work: impl FnOnce()) {
        work();
    }

    #[inline(always)]
    fn splat(word: u64) -> Self {
        Self([word; 8])
    }

    #[inline(always)]
    fn from_words(words: [u64; 8]) -> Self {
        Self(words)
    }

    #[inline(always)]
    fn words(self) -> [u64; 8] {
        self.0
    }

    #[inline(always)]
    fn and(self, other: Self) -> Self {
        self.zip(other, |a, b| a & b)
    }

    #[inline(always)]
    fn or(self, other: Self) -> Self {
        self.zip(other, |a, b| a | b)
    }

    #[inline(always)]
    fn xor(self, other: Self) -> Self {
        self.zip(other, |a, b| a ^ b)
    }

    #[inline(always)]
    fn wrapping_add(self, other: Self) -> Self {
        self.zip(other, u64::wrapping_add)
    }

    #[inline(always)]
    fn shift_left(self, bits: u32) -> Self {
        self.zip(self, |a, _| a << bits)
    }

    #[inline(always)]
    fn shift_right(self, bits: u32) -> Self {
        self.zip(self, |a, _| a >> bits)
    }

    #[inline(always)]
    fn is_zero(self) -> bool {
        self.0.iter().fold(0, |any, word| any | word) == 0
    }
}
