//! The 128-bit operations that every processor of the target has: SSE2, NEON, or plain words.

use wide::u64x2;

use super::super::kernel::VectorKernel;
use super::{Backend, Register};

pub(super) const BACKEND: Backend =
    Backend { name: "portable", make_kernel: || Box::new(VectorKernel::<[Portable; 4]>::new()) };

pub(in super::super) type Portable = u64x2;

impl Register for Portable {
    #[inline(never)]
    fn enabled<T>(work: impl FnOnce() -> T) -> T {
        work()
    }

    #[inline(always)]
    fn load(words: &[u64]) -> Self {
        Self::from_array([words[0], words[1]])
    }

    #[inline(always)]
    fn store(self, words: &mut [u64]) {
        words.copy_from_slice(&self.to_array());
    }

    #[inline(always)]
    fn splat(word: u64) -> Self {
        Self::from_array([word; 2])
    }

    #[inline(always)]
    fn and(self, other: Self) -> Self {
        self & other
    }

    #[inline(always)]
    fn or(self, other: Self) -> Self {
        self | other
    }

    #[inline(always)]
    fn xor(self, other: Self) -> Self {
        self ^ other
    }

    #[inline(always)]
    fn wrapping_add(self, other: Self) -> Self {
        self + other
    }

    #[inline(always)]
    fn shift_left(self, bits: u32) -> Self {
        self << bits
    }

    #[inline(always)]
    fn shift_right(self, bits: u32) -> Self {
        self >> bits
    }

    #[inline(always)]
    fn is_zero(self) -> bool {
        self.to_array() == [0; 2]
    }
}
