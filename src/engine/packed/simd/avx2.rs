//! AVX2: a vector in two registers.
//!
//! The register type is private, and leaves this file only inside the kernel that `detect` offers.
//! So wherever one of its methods runs, the processor has been seen to have these instructions.
#![allow(unsafe_code)]

use std::arch::x86_64::*;

use super::super::kernel::VectorKernel;
use super::{Backend, Register};

pub(super) fn detect() -> Option<Backend> {
    let supported = is_x86_feature_detected!("avx2") && is_x86_feature_detected!("popcnt");
    let make_kernel = || Box::new(VectorKernel::<[Avx2; 2]>::new()) as _;
    supported.then_some(Backend { name: "avx2", make_kernel })
}

#[derive(Clone, Copy)]
struct Avx2(__m256i);

impl Register for Avx2 {
    fn enabled<T>(work: impl FnOnce() -> T) -> T {
        #[target_feature(enable = "avx2,popcnt")]
        fn with_features<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        // SAFETY: `detect` saw these features.
        unsafe { with_features(work) }
    }

    #[inline(always)]
    fn load(words: &[u64]) -> Self {
        // SAFETY: `detect` saw avx2, and the slice is checked to hold the 4 words that are read.
        unsafe { Self(_mm256_loadu_si256(words[..4].as_ptr().cast())) }
    }

    #[inline(always)]
    fn store(self, words: &mut [u64]) {
        // SAFETY: `detect` saw avx2, and the slice is checked to hold the 4 words that are written.
        unsafe { _mm256_storeu_si256(words[..4].as_mut_ptr().cast(), self.0) }
    }

    #[inline(always)]
    fn splat(word: u64) -> Self {
        // SAFETY: `detect` saw avx2.
        unsafe { Self(_mm256_set1_epi64x(word as i64)) }
    }

    #[inline(always)]
    fn and(self, other: Self) -> Self {
        // SAFETY: `detect` saw avx2.
        unsafe { Self(_mm256_and_si256(self.0, other.0)) }
    }

    #[inline(always)]
    fn or(self, other: Self) -> Self {
        // SAFETY: `detect` saw avx2.
        unsafe { Self(_mm256_or_si256(self.0, other.0)) }
    }

    #[inline(always)]
    fn xor(self, other: Self) -> Self {
        // SAFETY: `detect` saw avx2.
        unsafe { Self(_mm256_xor_si256(self.0, other.0)) }
    }

    #[inline(always)]
    fn wrapping_add(self, other: Self) -> Self {
        // SAFETY: `detect` saw avx2.
        unsafe { Self(_mm256_add_epi64(self.0, other.0)) }
    }

    #[inline(always)]
    fn shift_left(self, bits: u32) -> Self {
        // SAFETY: `detect` saw avx2.
        unsafe { Self(_mm256_sll_epi64(self.0, _mm_cvtsi32_si128(bits as i32))) }
    }

    #[inline(always)]
    fn shift_right(self, bits: u32) -> Self {
        // SAFETY: `detect` saw avx2.
        unsafe { Self(_mm256_srl_epi64(self.0, _mm_cvtsi32_si128(bits as i32))) }
    }

    #[inline(always)]
    fn is_zero(self) -> bool {
        // SAFETY: `detect` saw avx2.
        unsafe { _mm256_testz_si256(self.0, self.0) == 1 }
    }
}
