//! Sets of colours.

use super::super::lanes::set_bits;
use super::super::rank_tree::MAX_RANK_BITS;

pub(super) const MAX_PALETTE: usize = 1 << MAX_RANK_BITS;

/// A few colours below 64, each with its rank among them.
#[derive(Clone, Copy)]
pub(super) struct Palette {
    /// One bit for each.
    colors: u64,
    pub(super) size: usize,
    pub(super) by_rank: [u8; MAX_PALETTE],
    ranks: [u8; 64],
}

impl Palette {
    /// `None` if the colours are too many.
    pub(super) fn new(colors: u64) -> Option<Self> {
        let size = colors.count_ones() as usize;
        let mut palette = Self { colors, size, by_rank: [0; _], ranks: [0; _] };
        for (rank, color) in set_bits(colors).enumerate() {
            *palette.by_rank.get_mut(rank)? = color as u8;
            palette.ranks[color as usize % 64] = rank as u8;
        }
        Some(palette)
    }

    #[inline(always)]
    pub(super) fn rank(&self, color: u32) -> Option<usize> {
        let is_held = self.colors.unbounded_shr(color) & 1 == 1;
        is_held.then_some(self.ranks[color as usize % 64].into())
    }
}

/// Colours below 64 × `WORDS`.
#[derive(Clone, Copy)]
pub(super) struct ColorSet<const WORDS: usize>([u64; WORDS]);

impl<const WORDS: usize> ColorSet<WORDS> {
    pub(super) const LIMIT: u32 = 64 * WORDS as u32;
    pub(super) const EMPTY: Self = Self([0; WORDS]);

    pub(super) fn below(limit: u32) -> Self {
        let word = |index| !u64::MAX.unbounded_shl(limit.saturating_sub(64 * index as u32));
        Self(std::array::from_fn(word))
    }

    pub(super) fn of(colors: impl IntoIterator<Item = u32>) -> Self {
        let mut set = Self::EMPTY;
        for color in colors {
            set.0[color as usize / 64 % WORDS] |= 1 << (color % 64);
        }
        set
    }

    /// Ascending.
    #[inline(always)]
    pub(super) fn for_each(&self, mut visit: impl FnMut(u32)) {
        for (first, &word) in (0..).step_by(64).zip(&self.0) {
            set_bits(word).for_each(|bit| visit(first + bit));
        }
    }
}

macro_rules! operator {
    ($operator:ident $method:ident |$a:ident, $b:ident| $word:expr) => {
        impl<const WORDS: usize> std::ops::$operator for ColorSet<WORDS> {
            type Output = Self;

            fn $method(self, other: Self) -> Self {
                Self(std::array::from_fn(|index| {
                    let ($a, $b) = (self.0[index], other.0[index]);
                    $word
                }))
            }
        }
    };
}

operator!(BitAnd bitand |a, b| a & b);
operator!(BitOr bitor |a, b| a | b);
operator!(Sub sub |a, b| a & !b);
