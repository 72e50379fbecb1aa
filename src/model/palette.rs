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
    pub(super) fn new(limit: u32, taken: impl Iterator<Item = u32>) -> Self {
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

    fn len(&self) -> u32 {
        match self {
            Self::Few(free) => free.count_ones(),
            Self::Several(free) => free.iter().map(|word| word.count_ones()).sum(),
            Self::Many { limit, taken } => limit - taken.len() as u32,
        }
    }

    fn nth(&self, mut rank: u32) -> u32 {
        match self {
            Self::Several(free) => {
                let mut word = 0;
                while let Some(later) = rank.checked_sub(free[word].count_ones()) {
                    (word, rank) = (word + 1, later);
                }
                64 * word as u32 + Self::Few(free[word]).nth(rank)
            }
            Self::Few(free) => (0..rank).fold(*free, |rest, _| rest & (rest - 1)).trailing_zeros(),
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
