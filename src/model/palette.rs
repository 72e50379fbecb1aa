//! The colours below a limit that no neighbour holds.

use smallvec::SmallVec;

use super::Coins;

const SEVERAL: usize = 512;

pub(crate) enum FreeColors {
    Few(u64),
    Several([u64; SEVERAL / 64]),
    /// Lists what is taken, so the cost follows the degree and not the size of the palette.
    Many {
        limit: u32,
        taken: SmallVec<[u32; 8]>,
    },
}

impl FreeColors {
    #[inline]
    pub(crate) fn new(limit: u32, taken: impl Iterator<Item = u32>) -> Self {
        if limit < 64 {
            let bit = |color| 1u64.checked_shl(color).unwrap_or(0);
            return Self::Few(taken.fold((1 << limit) - 1, |free, color| free & !bit(color)));
        }
        if (limit as usize) < SEVERAL {
            let below_limit =
                |word| !u64::MAX.unbounded_shl(limit.saturating_sub(64 * word as u32));
            let mut free = std::array::from_fn(below_limit);
            for color in taken.map(|color| color.min(limit) as usize % SEVERAL) {
                free[color / 64] &= !(1 << (color % 64));
            }
            return Self::Several(free);
        }
        let mut taken: SmallVec<_> = taken.filter(|&color| color < limit).collect();
        taken.sort_unstable();
        taken.dedup();
        Self::Many { limit, taken }
    }

    #[inline]
    pub(crate) fn len(&self) -> u32 {
        match self {
            Self::Few(free) => free.count_ones(),
            Self::Several(free) => free.iter().map(|word| word.count_ones()).sum(),
            Self::Many { limit, taken } => limit - taken.len() as u32,
        }
    }

    #[inline]
    pub(crate) fn nth(&self, mut rank: u32) -> u32 {
        match self {
            Self::Several(free) => {
                let mut word = 0;
                while let Some(later) = rank.checked_sub(free[word].count_ones()) {
                    (word, rank) = (word + 1, later);
                }
                64 * word as u32 + nth_bit(free[word], rank)
            }
            Self::Few(free) => nth_bit(*free, rank),
            Self::Many { taken, .. } => taken.iter().fold(rank, |at, &t| at + u32::from(t <= at)),
        }
    }

    pub(super) fn lowest(&self) -> u32 {
        self.nth(0)
    }

    pub(super) fn highest(&self) -> u32 {
        match self {
            Self::Few(free) => free.ilog2(),
            _ => self.nth(self.len() - 1),
        }
    }

    pub(super) fn uniform(&self, coins: &mut Coins<'_>) -> u32 {
        self.nth(coins.below(self.len()))
    }
}

/// The place of the set bit that has `rank` others below it. A loop's end would often be mispredicted.
#[inline]
fn nth_bit(word: u64, rank: u32) -> u32 {
    const ONES: u64 = 0x0101_0101_0101_0101;
    let running_sums = |bytes: u64| bytes.wrapping_mul(ONES);
    // How many of eight such sums do not exceed `rank`.
    let passed =
        |sums: u64, rank: u64| running_sums((((rank | 0x80) * ONES) - sums) >> 7 & ONES) >> 56;
    let pairs = word - ((word >> 1) & (0x55 * ONES));
    let fours = (pairs & (0x33 * ONES)) + ((pairs >> 2) & (0x33 * ONES));
    let up_to_byte = running_sums((fours + (fours >> 4)) & (0x0f * ONES));
    let first = 8 * passed(up_to_byte, rank.into());
    let rank = u64::from(rank) - (up_to_byte << 8 >> first & 0xff);
    let bit_by_byte = ((word >> first & 0xff) * ONES) & 0x8040_2010_0804_0201;
    let up_to_bit = running_sums((bit_by_byte + 0x7f * ONES) >> 7 & ONES);
    (first + passed(up_to_bit, rank)) as u32
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::seed::Key;

    #[test]
    fn nth_bit_finds_every_set_bit() {
        let words = (0..500).map(|seed| Key::new(seed).bits() >> (seed % 64));
        for word in words.chain([u64::MAX, 1 << 63]) {
            let places = (0..64).filter(|place| word >> place & 1 == 1);
            (0..).zip(places).for_each(|(rank, place)| assert_eq!(nth_bit(word, rank), place));
        }
    }
}
