//! AVX2: a vector in two registers.
//!
//! The vector type is private, and leaves this file only inside the kernel that `detect` offers.
//! So wherever one of its methods runs, the processor has been seen to have these instructions.
#![allow(unsafe_code)]

use std::arch::x86_64::*;

use super::super::kernel::VectorKernel;
use super::{Backend, Vector};

pub(super) fn detect() -> Option<Backend> {
    let supported = is_x86_feature_detected!("avx2") && is_x86_feature_detected!("popcnt");
    let make_kernel = || Box::new(VectorKernel::<Avx2>::new()) as _;
    supported.then_some(Backend { name: "avx2", make_kernel })
}

#[derive(Clone, Copy)]
struct Avx2([__m256i; 2]);

impl Vector for Avx2 {
    fn enabled(work: impl FnOnce()) {
        #[target_feature(enable = "avx2,popcnt")]
        fn with_features(work: impl FnOnce()) {
            work();
        }
        // SAFETY: `detect` saw these features.
        unsafe { with_features(work) }
    }

    #[inline(always)]
    fn from_words(words: [u64; 8]) -> Self {
        Self(bytemuck::cast(words))
    }

    #[inline(always)]
    fn words(self) -> [u64; 8] {
        bytemuck::cast(self.0)
    }

    #[inline(always)]
    fn splat(word: u64) -> Self {
        // SAFETY: `detect` saw avx2.
        unsafe { Self([_mm256_set1_epi64x(word as i64); 2]) }
    }

    #[inline(always)]
    fn and(self, other: Self) -> Self {
        // SAFETY: `detect` saw avx2.
        unsafe {
            Self([_mm256_and_si256(self.0[0], other.0[0]), _mm256_and_si256(self.0[1], other.0[1])])
        }
    }

    #[inline(always)]
    fn or(self, other: Self) -> Self {
        // SAFETY: `detect` saw avx2.
        unsafe {
            Self([_mm256_or_si256(self.0[0], other.0[0]), _mm256_or_si256(self.0[1], other.0[1])])
        }
    }

    #[inline(always)]
    fn xor(self, other: Self) -> Self {
        // SAFETY: `detect` saw avx2.
        unsafe {
            Self([_mm256_xor_si256(self.0[0], other.0[0]), _mm256_xor_si256(self.0[1], other.0[1])])
        }
    }

    #[inline(always)]
    fn wrapping_add(self, other: Self) -> Self {
        // SAFETY: `detect` saw avx2.
        unsafe {
            Self([_mm256_add_epi64(self.0[0], other.0[0]), _mm256_add_epi64(self.0[1], other.0[1])])
        }
    }

    #[inline(always)]
    fn shift_left(self, bits: u32) -> Self {
        // SAFETY: `detect` saw avx2.
        unsafe {
            let count = _mm_cvtsi32_si128(bits as i32);
            Self([_mm256_sll_epi64(self.0[0], count), _mm256_sll_epi64(self.0[1], count)])
        }
    }

    #[inline(always)]
    fn shift_right(self, bits: u32) -> Self {
        // SAFETY: `detect` saw avx2.
        unsafe {
            let count = _mm_cvtsi32_si128(bits as i32);
            Self([_mm256_srl_epi64(self.0[0], count), _mm256_srl_epi64(self.0[1], count)])
        }
    }

    #[inline(always)]
    fn is_zero(self) -> bool {
        // SAFETY: `detect` saw avx2.
        unsafe {
            let either = _mm256_or_si256(self.0[0], self.0[1]);
            _mm256_testz_si256(either, either) == 1
        }
    }
}
