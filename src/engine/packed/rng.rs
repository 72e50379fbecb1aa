//! Eight xoshiro256++ generators side by side, 512 random bits a step.

use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::{Rng as _, SeedableRng};

use super::lanes::Lanes;
use super::simd::Vector;

pub(super) struct LaneRng<V>([V; 4]);

impl<V: Vector> LaneRng<V> {
    #[inline(always)]
    pub(super) fn new(seed: u64) -> Self {
        let mut seeder = SplitMix64::seed_from_u64(seed);
        let mut words = [[0; 8]; 4];
        words.as_flattened_mut().fill_with(|| seeder.next_u64());
        let [a, b, c, d] = words;
        Self([V::from_words(a), V::from_words(b), V::from_words(c), V::from_words(d)])
    }

    #[inline(always)]
    pub(super) fn flip(&mut self) -> Lanes<V> {
        Lanes([self.next(), self.next()])
    }

    /// The same bits in both halves, for lanes [without twins](Lanes::without_twins).
    #[inline(always)]
    pub(super) fn flip_shared(&mut self) -> Lanes<V> {
        Lanes([self.next(); 2])
    }

    #[inline(always)]
    fn next(&mut self) -> V {
        let [a, b, c, d] = self.0;
        let (ca, db) = (c.xor(a), d.xor(b));
        self.0 = [a.xor(db), b.xor(ca), ca.xor(b.shift_left(17)), rotate_left(db, 45)];
        rotate_left(a.wrapping_add(d), 23).wrapping_add(a)
    }
}

#[inline(always)]
fn rotate_left<V: Vector>(words: V, bits: u32) -> V {
    words.shift_left(bits).or(words.shift_right(64 - bits))
}

#[cfg(test)]
mod tests {
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::super::simd::Portable;
    use super::*;

    /// The other back ends are held to this one by the test that their rows are the same.
    #[test]
    fn equals_rand_xoshiro_word_for_word() {
        let mut lanes = LaneRng::<Portable>::new(7);
        let mut scalars: [_; 8] = std::array::from_fn(|index| {
            let state = lanes.0.map(|words| words.words()[index].to_le_bytes());
            Xoshiro256PlusPlus::from_seed(bytemuck::cast(state))
        });
        for _ in 0..1000 {
            assert_eq!(lanes.next().words(), scalars.each_mut().map(|rng| rng.next_u64()));
        }
    }
}
