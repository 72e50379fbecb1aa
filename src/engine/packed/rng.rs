//! Eight xoshiro256++ generators side by side, 512 random bits a step.

use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::{Rng as _, SeedableRng};

use super::lanes::Lanes;
use super::simd::{Register, Vector};
use crate::seed::{Key, Rng};

pub(super) struct LaneRng<V>([V; 4]);

impl<V: Vector> LaneRng<V> {
    #[inline(always)]
    pub(super) fn new(seed: u64) -> Self {
        let mut seeder = SplitMix64::seed_from_u64(seed);
        let mut words = [[0; 8]; 4];
        words.as_flattened_mut().fill_with(|| seeder.next_u64());
        let [a, b, c, d] = words;
        Self([V::load(&a), V::load(&b), V::load(&c), V::load(&d)])
    }

    /// The generators of one register. Every part must take the same number of steps.
    #[inline(always)]
    pub(super) fn part(&self, part: usize) -> LaneRng<V::Part> {
        LaneRng([self.0[0][part], self.0[1][part], self.0[2][part], self.0[3][part]])
    }

    #[inline(always)]
    pub(super) fn set_part(&mut self, part: usize, rng: LaneRng<V::Part>) {
        for (words, register) in self.0.iter_mut().zip(rng.0) {
            words[part] = register;
        }
    }

    /// Changes with every draw.
    #[inline(always)]
    pub(super) fn mark(&self) -> V {
        self.0[0]
    }

    /// For the few draws that are made one trial at a time.
    #[inline(always)]
    pub(super) fn scalar(&mut self) -> Rng {
        Key::new(self.flip().0[0].words()[0]).rng()
    }

    #[inline(always)]
    pub(super) fn flip(&mut self) -> Lanes<V> {
        let mut flips = Lanes::none();
        for part in 0..V::PARTS {
            let mut rng = self.part(part);
            flips.set_part(part, rng.flip_part());
            self.set_part(part, rng);
        }
        flips
    }

    /// For lanes [without twins](Lanes::without_twins), at half the cost.
    #[inline(always)]
    pub(super) fn flip_for_singles(&mut self) -> Lanes<V> {
        let mut flips = Lanes::none();
        for part in 0..V::PARTS {
            let mut rng = self.part(part);
            flips.set_part(part, rng.flip_shared());
            self.set_part(part, rng);
        }
        flips
    }
}

impl<V: Register> LaneRng<V> {
    #[inline(always)]
    pub(super) fn flip_part(&mut self) -> Lanes<V> {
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
fn rotate_left<V: Register>(words: V, bits: u32) -> V {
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
        let mut lanes = LaneRng::<[Portable; 4]>::new(7);
        let mut scalars: [_; 8] = std::array::from_fn(|index| {
            let state = lanes.0.map(|words| words.words()[index].to_le_bytes());
            Xoshiro256PlusPlus::from_seed(bytemuck::cast(state))
        });
        for _ in 0..1000 {
            assert_eq!(lanes.next().words(), scalars.each_mut().map(|rng| rng.next_u64()));
        }
    }
}
