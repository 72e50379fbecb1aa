//! The few operations that the kernel is written in, on 512 bits in one register or several.

use std::ops::IndexMut;

/// Some 64-bit words. Code that uses them must be `#[inline(always)]` up to [`Register::enabled`],
/// or each operation becomes a call. So it uses loops, not closures and iterator adapters.
pub(in super::super) trait Register: Copy + Send + 'static {
    /// Runs `work` compiled for this back end's instructions.
    fn enabled<T>(work: impl FnOnce() -> T) -> T;
    fn load(words: &[u64]) -> Self;
    fn store(self, words: &mut [u64]);
    fn splat(word: u64) -> Self;
    fn and(self, other: Self) -> Self;
    fn or(self, other: Self) -> Self;
    fn xor(self, other: Self) -> Self;
    fn wrapping_add(self, other: Self) -> Self;
    fn shift_left(self, bits: u32) -> Self;
    fn shift_right(self, bits: u32) -> Self;
    fn is_zero(self) -> bool;
}

/// Eight words. Code with many live values goes part by part, so that they stay in registers.
pub(in super::super) trait Vector:
    Register + IndexMut<usize, Output = Self::Part>
{
    type Part: Register;
    const PARTS: usize;

    #[inline(always)]
    fn words(self) -> [u64; 8] {
        let mut words = [0; 8];
        self.store(&mut words);
        words
    }
}

impl<R: Register, const N: usize> Vector for [R; N] {
    type Part = R;
    const PARTS: usize = N;
}

macro_rules! part_by_part {
    ($($method:ident($argument:ident: $type:ty) with $part:ident => $value:expr;)*) => {$(
        #[inline(always)]
        fn $method(mut self, $argument: $type) -> Self {
            for $part in 0..N {
                self[$part] = self[$part].$method($value);
            }
            self
        }
    )*};
}

impl<R: Register, const N: usize> Register for [R; N] {
    fn enabled<T>(work: impl FnOnce() -> T) -> T {
        R::enabled(work)
    }

    #[inline(always)]
    fn load(words: &[u64]) -> Self {
        let mut vector = Self::splat(0);
        for part in 0..N {
            vector[part] = R::load(&words[part * 8 / N..][..8 / N]);
        }
        vector
    }

    #[inline(always)]
    fn store(self, words: &mut [u64]) {
        for part in 0..N {
            self[part].store(&mut words[part * 8 / N..][..8 / N]);
        }
    }

    #[inline(always)]
    fn splat(word: u64) -> Self {
        [R::splat(word); N]
    }

    part_by_part! {
        and(other: Self) with part => other[part];
        or(other: Self) with part => other[part];
        xor(other: Self) with part => other[part];
        wrapping_add(other: Self) with part => other[part];
        shift_left(bits: u32) with part => bits;
        shift_right(bits: u32) with part => bits;
    }

    #[inline(always)]
    fn is_zero(self) -> bool {
        let mut any = self[0];
        for &part in &self[1..] {
            any = any.or(part);
        }
        any.is_zero()
    }
}
