//! AVX-512: a vector in one register.
//!
//! The register type is private, and leaves this file only inside the kernel that `detect` offers.
//! So wherever one of its methods runs, the processor has been seen to have these instructions.
#![allow(unsafe_code)]

use std::arch::x86_64::*;

use super::super::kernel::VectorKernel;
use super::{Backend, Register};

pub(super) fn detect() -> Option<Backend> {
    let supported = is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("popcnt");
    let make_kernel = || Box::new(VectorKernel::<[Avx512; 1]>::new()) as _;
    supported.then_some(Backend { name: "avx512", make_kernel })
}

#[derive(Clone, Copy)]
struct Avx512(__m512i);

impl Register for Avx512 {
    fn enabled<T>(work: impl FnOnce() -> T) -> T {
        #[target_feature(enable = "avx512f,popcnt")]
        fn with_features<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        // SAFETY: `detect` saw these features.
        unsafe { with_features(work) }
    }

    #[inline(always)]
    fn load(words: &[u64]) -> Self {
        // SAFETY: `detect` saw avx512f, and the slice is checked to hold the 8 words that are read.
        unsafe { Self(_mm512_loadu_si512(words[..8].as_ptr().cast())) }
    }

    #[inline(always)]
    fn store(self, words: &mut [u64]) {
        // SAFETY: `detect` saw avx512f, and the slice is checked to hold the 8 words that are written.
        unsafe { _mm512_storeu_si512(words[..8].as_mut_ptr().cast(), self.0) }
    }

    #[inline(always)]
    fn splat(word: u64) -> Self {
        // SAFETY: `detect` saw avx512f.
        unsafe { Self(_mm512_set1_epi64(word as i64)) }
    }

    #[inline(always)]
    fn and(self, other: Self) -> Self {
        // SAFETY: `detect` saw avx512f.
        unsafe { Self(_mm512_and_si512(self.0, other.0)) }
    }

    #[inline(always)]
    fn or(self, other: Self) -> Self {
        // SAFETY: `detect` saw avx512f.
        unsafe { Self(_mm512_or_si512(self.0, other.0)) }
    }

    #[inline(always)]
    fn xor(self, other: Self) -> Self {
        // SAFETY: `detect` saw avx512f.
        unsafe { Self(_mm512_xor_si512(self.0, other.0)) }
    }

    #[inline(always)]
    fn wrapping_add(self, other: Self) -> Self {
        // SAFETY: `detect` saw avx512f.
        unsafe { Self(_mm512_add_epi64(self.0, other.0)) }
    }

    #[inline(always)]
    fn shift_left(self, bits: u32) -> Self {
        // SAFETY: `detect` saw avx512f.
        unsafe { Self(_mm512_sll_epi64(self.0, _mm_cvtsi32_si128(bits as i32))) }
    }

    #[inline(always)]
    fn shift_right(self, bits: u32) -> Self {
        // SAFETY: `detect` saw avx512f.
        unsafe { Self(_mm512_srl_epi64(self.0, _mm_cvtsi32_si128(bits as i32))) }
    }

    #[inline(always)]
    fn is_zero(self) -> bool {
        // SAFETY: `detect` saw avx512f.
        unsafe { _mm512_test_epi64_mask(self.0, self.0) == 0 }
    }
}
