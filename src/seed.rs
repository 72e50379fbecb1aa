//! Every id and random stream is a hash of the seed and of what it is for, never of a position.

use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng as _, SeedableRng};
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64_with_seed;

/// Names the coins of a release, and whatever else steers its rows. A change to any row needs a new
/// stream, and every earlier one stays. A folder of a later release may name one that is unknown.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Stream(pub(crate) u32);

impl Stream {
    pub(crate) const FIRST: Self = Self(1);
    /// Refills lanes, weighs costs in `[stop]`, and knows that δ_i ≤ 5 in a unit disc graph.
    pub(crate) const SECOND: Self = Self(2);
    pub(crate) const LATEST: Self = Self::SECOND;

    /// Of what was stored without one.
    pub(crate) fn first() -> Self {
        Self::FIRST
    }

    pub(crate) fn known() -> impl Iterator<Item = Self> {
        (Self::FIRST.0..=Self::LATEST.0).map(Self)
    }
}

impl std::fmt::Display for Stream {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.fmt(f)
    }
}

/// A hash of a path of labels and numbers.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Key(u64);

impl Key {
    pub(crate) fn new(seed: u64) -> Self {
        Self(0).number(seed)
    }

    pub(crate) fn text(self, label: &str) -> Self {
        self.number(xxh3_64_with_seed(label.as_bytes(), 1))
    }

    pub(crate) fn number(self, number: u64) -> Self {
        // Hashed as 16 bytes: on shorter input, the seed and the data are merely xored together.
        let mut bytes = [0; 16];
        bytes[..8].copy_from_slice(&self.0.to_le_bytes());
        bytes[8..].copy_from_slice(&number.to_le_bytes());
        Self(xxh3_64_with_seed(&bytes, 0))
    }

    pub(crate) fn bits(self) -> u64 {
        self.0
    }

    /// A non-negative 63-bit id.
    pub(crate) fn id(self) -> u64 {
        self.0 >> 1
    }

    pub(crate) fn rng(self) -> Rng {
        Rng(Xoshiro256PlusPlus::seed_from_u64(self.0))
    }
}

/// Random bits that await their bound.
#[derive(Clone, Copy)]
pub(crate) struct Draw(u64);

impl Draw {
    #[inline]
    pub(crate) fn below(self, bound: u32) -> u32 {
        ((u128::from(self.0) * u128::from(bound)) >> 64) as u32
    }
}

/// The scalar random source. Its draws are written out here so that no upgrade can change them.
#[derive(Debug, Clone)]
pub(crate) struct Rng(Xoshiro256PlusPlus);

impl Rng {
    pub(crate) fn flip(&mut self) -> bool {
        self.0.next_u64() >> 63 == 1
    }

    /// Uniform in `0..bound`, with a relative bias under 2^-32.
    pub(crate) fn below(&mut self, bound: u32) -> u32 {
        self.ahead().below(bound)
    }

    /// The next draw, before its bound is known.
    #[inline]
    pub(crate) fn ahead(&mut self) -> Draw {
        Draw(self.0.next_u64())
    }

    /// Like `below`, and with the same coins where that takes the bound.
    pub(crate) fn below_wide(&mut self, bound: u64) -> u64 {
        if let Ok(narrow) = u32::try_from(bound) {
            return self.below(narrow).into();
        }
        loop {
            let drawn = self.0.next_u64() >> (bound - 1).leading_zeros();
            if drawn < bound {
                return drawn;
            }
        }
    }

    pub(crate) fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.below(items.len() as u32) as usize]
    }

    /// Uniform in [0, 1).
    pub(crate) fn unit(&mut self) -> f64 {
        (self.0.next_u64() >> 11) as f64 / (1u64 << 53) as f64
    }
}
