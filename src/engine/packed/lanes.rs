//! One bit for each trial of a batch, and numbers held as planes of such bits.

use std::ops::{BitAnd, BitAndAssign, BitOr, BitOrAssign, BitXor, BitXorAssign, Not, Range};

use super::simd::{Register, Vector};

/// Trials in a batch: two vectors' worth, because with one the kernel waits mostly on its branches.
pub(crate) const BATCH: u64 = 2 * HALF as u64;
const HALF: usize = 512;

/// Within its half, trial t is bit t / 64 of byte t % 64. In that order, planes turn into one byte
/// for each trial with shifts and masks alone.
#[derive(Clone, Copy)]
pub(super) struct Lanes<V>(pub(super) [V; 2]);

/// The half, the word and the bit of a trial.
#[inline(always)]
fn place_of(trial: usize) -> (usize, usize, usize) {
    (trial / HALF % 2, trial % 64 / 8, trial % 8 * 8 + trial % HALF / 64)
}

/// Ascending.
pub(super) fn set_bits(set: u64) -> impl Iterator<Item = u32> {
    let rests = std::iter::successors(Some(set), |rest| Some(rest & rest.wrapping_sub(1)));
    rests.take_while(|&rest| rest != 0).map(u64::trailing_zeros)
}

macro_rules! operator {
    ($operator:ident $method:ident $assigning:ident $assign:ident $vector_method:ident) => {
        impl<V: Register> $operator for Lanes<V> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self([self.0[0].$vector_method(other.0[0]), self.0[1].$vector_method(other.0[1])])
            }
        }

        impl<V: Register> $assigning for Lanes<V> {
            #[inline(always)]
            fn $assign(&mut self, other: Self) {
                *self = $operator::$method(*self, other);
            }
        }
    };
}

operator!(BitAnd bitand BitAndAssign bitand_assign and);
operator!(BitOr bitor BitOrAssign bitor_assign or);
operator!(BitXor bitxor BitXorAssign bitxor_assign xor);

impl<V: Register> Not for Lanes<V> {
    type Output = Self;

    #[inline(always)]
    fn not(self) -> Self {
        self ^ Self::all()
    }
}

impl<V: Register> Lanes<V> {
    #[inline(always)]
    pub(super) fn none() -> Self {
        Self([V::splat(0); 2])
    }

    #[inline(always)]
    pub(super) fn all() -> Self {
        Self([V::splat(!0); 2])
    }

    #[inline(always)]
    pub(super) fn all_if(condition: bool) -> Self {
        Self([V::splat(u64::from(condition).wrapping_neg()); 2])
    }

    #[inline(always)]
    pub(super) fn even_trials() -> Self {
        Self([V::splat(0x00ff_00ff_00ff_00ff); 2])
    }

    #[inline(always)]
    pub(super) fn any(self) -> bool {
        !self.0[0].or(self.0[1]).is_zero()
    }

    /// Drops from the second half the lanes that the first has too. What is left can share one
    /// vector of random bits, and no two trials get the same bit.
    #[inline(always)]
    pub(super) fn without_twins(self) -> Self {
        let [first, second] = self.0;
        Self([first, second.xor(second.and(first))])
    }

    /// `chosen` in these lanes and `otherwise` in the rest.
    #[inline(always)]
    pub(super) fn select(self, chosen: Self, otherwise: Self) -> Self {
        otherwise ^ ((chosen ^ otherwise) & self)
    }
}

impl<V: Vector> Lanes<V> {
    /// The same register of both halves.
    #[inline(always)]
    pub(super) fn part(&self, part: usize) -> Lanes<V::Part> {
        Lanes([self.0[0][part], self.0[1][part]])
    }

    #[inline(always)]
    pub(super) fn set_part(&mut self, part: usize, lanes: Lanes<V::Part>) {
        [self.0[0][part], self.0[1][part]] = lanes.0;
    }

    #[inline(always)]
    pub(super) fn of_trials(trials: &Range<usize>) -> Self {
        if trials.len() == BATCH as usize {
            return Self::all();
        }
        Self::below(trials.end) ^ Self::below(trials.start)
    }

    #[inline(always)]
    fn below(end: usize) -> Self {
        let mut lanes = Self::none();
        for (half, vector) in lanes.0.iter_mut().enumerate() {
            let count = end.saturating_sub(half * HALF).min(HALF);
            let in_every_byte = |bits: usize| ((1u64 << bits.min(8)) - 1) * 0x0101_0101_0101_0101;
            let (all, some) = (in_every_byte(count / 64), in_every_byte(count / 64 + 1));
            let mut words = [all; 8];
            for (index, word) in words.iter_mut().enumerate() {
                let bytes = (count % 64).saturating_sub(8 * index) as u32;
                *word |= some & !u64::MAX.unbounded_shl(8 * bytes);
            }
            *vector = V::load(&words);
        }
        lanes
    }

    #[inline(always)]
    pub(super) fn has(self, trial: usize) -> bool {
        let (half, word, bit) = place_of(trial);
        self.0[half].words()[word] >> bit & 1 == 1
    }

    #[inline(always)]
    pub(super) fn first_trial(self) -> Option<usize> {
        let words = [self.0[0].words(), self.0[1].words()];
        (0..128).find_map(|step| {
            let bits = words[step / 64][step % 8] >> (step / 8 % 8) & 0x0101_0101_0101_0101;
            (bits != 0).then(|| step * 8 + bits.trailing_zeros() as usize / 8)
        })
    }

    /// In no particular order.
    #[inline(always)]
    pub(super) fn trials(self) -> impl Iterator<Item = usize> {
        let words = [self.0[0].words(), self.0[1].words()];
        (0..16).flat_map(move |word| {
            let first = word / 8 * HALF + word % 8 * 8;
            set_bits(words[word / 8][word % 8])
                .map(move |bit| first + bit as usize % 8 * 64 + bit as usize / 8)
        })
    }

    #[inline(always)]
    pub(super) fn with(self, trial: usize) -> Self {
        let (half, word, bit) = place_of(trial);
        let (mut lanes, mut words) = (self, self.0[half].words());
        words[word] |= 1 << bit;
        lanes.0[half] = V::load(&words);
        lanes
    }

    #[inline(always)]
    pub(super) fn count(self) -> u64 {
        // Counted from memory: taking the words out of the registers takes twice the instructions.
        let (words, mut count) = ([self.0[0].words(), self.0[1].words()], 0);
        for word in std::hint::black_box(&words).as_flattened() {
            count += u64::from(word.count_ones());
        }
        count
    }
}

/// The sum and the carry.
#[inline(always)]
pub(super) fn full_add<V: Vector>(a: Lanes<V>, b: Lanes<V>, c: Lanes<V>) -> (Lanes<V>, Lanes<V>) {
    (a ^ b ^ c, (a ^ b).select(c, a))
}

/// The lanes whose number is `value`. Planes run from the lowest bit.
#[inline(always)]
pub(super) fn equal_to<V: Vector>(planes: &[Lanes<V>], value: u32) -> Lanes<V> {
    let mut differs = Lanes::all_if(value.unbounded_shr(planes.len() as u32) != 0);
    for (bit, &plane) in planes.iter().enumerate() {
        differs |= plane ^ Lanes::all_if(value.unbounded_shr(bit as u32) & 1 == 1);
    }
    !differs
}

#[inline(always)]
pub(super) fn less_than<V: Register>(planes: &[Lanes<V>], limit: u32) -> Lanes<V> {
    let mut less = Lanes::none();
    for (bit, &plane) in planes.iter().enumerate() {
        less = if limit >> bit & 1 == 1 { !plane | less } else { !plane & less };
    }
    less | Lanes::all_if(limit >> planes.len() != 0)
}

/// Sets the bits of `value` in the lanes `which`.
#[inline(always)]
pub(super) fn deposit<V: Vector>(planes: &mut [Lanes<V>], value: u32, which: Lanes<V>) {
    for (bit, plane) in planes.iter_mut().enumerate() {
        *plane |= which & Lanes::all_if(value >> bit & 1 == 1);
    }
}

/// Lane by lane.
#[inline(always)]
pub(super) fn added<V: Vector>(a: &[Lanes<V>], b: &[Lanes<V>]) -> Vec<Lanes<V>> {
    let (mut sum, mut carry) = (vec![Lanes::none(); a.len().max(b.len()) + 1], Lanes::none());
    sum[..a.len()].copy_from_slice(a);
    for (bit, plane) in sum.iter_mut().enumerate() {
        (*plane, carry) = full_add(*plane, b.get(bit).copied().unwrap_or(Lanes::none()), carry);
    }
    sum
}

#[inline(always)]
pub(super) fn sum<V: Vector>(planes: &[Lanes<V>], among: Lanes<V>) -> u64 {
    let mut sum = 0;
    for (bit, &plane) in planes.iter().enumerate() {
        sum += (plane & among).count() << bit;
    }
    sum
}

/// The largest number, and the lanes that have it.
#[inline(always)]
pub(super) fn max<V: Vector>(planes: &[Lanes<V>], mut among: Lanes<V>) -> (u32, Lanes<V>) {
    let mut max = 0;
    for (bit, &plane) in planes.iter().enumerate().rev() {
        if (plane & among).any() {
            among &= plane;
            max |= 1 << bit;
        }
    }
    (max, among)
}

#[inline(always)]
pub(super) fn value_of<V: Vector>(planes: &[Lanes<V>], trial: usize) -> u32 {
    let mut value = 0;
    for (bit, plane) in planes.iter().enumerate() {
        value |= u32::from(plane.has(trial)).unbounded_shl(bit as u32);
    }
    value
}

/// Up to eight planes as one byte for each trial.
#[inline(always)]
pub(super) fn to_bytes<V: Vector>(planes: &[Lanes<V>]) -> [u8; BATCH as usize] {
    let low_bits = V::splat(0x0101_0101_0101_0101);
    let mut bytes = [[[[0; 8]; 8]; 8]; 2];
    for (half, bytes) in bytes.iter_mut().enumerate() {
        let mut groups = [V::splat(0); 8];
        for plane in planes.iter().rev() {
            for (shift, group) in groups.iter_mut().enumerate() {
                let bits = plane.0[half].shift_right(shift as u32).and(low_bits);
                *group = group.wrapping_add(*group).or(bits);
            }
        }
        for (bytes, group) in bytes.iter_mut().zip(groups) {
            for (bytes, word) in bytes.iter_mut().zip(group.words()) {
                *bytes = word.to_le_bytes();
            }
        }
    }
    bytemuck::cast(bytes)
}

/// Any number of planes as one number for each trial.
#[inline(always)]
pub(super) fn values<V: Vector>(planes: &[Lanes<V>]) -> [u64; BATCH as usize] {
    let mut values = [0u64; BATCH as usize];
    for digit in planes.chunks(8).rev() {
        for (value, byte) in values.iter_mut().zip(to_bytes(digit)) {
            *value = *value << 8 | u64::from(byte);
        }
    }
    values
}
