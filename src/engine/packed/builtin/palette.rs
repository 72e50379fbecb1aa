//! A few colours below 64, each with its rank among them.

use super::super::lanes::set_bits;
use super::super::rank_tree::MAX_RANK_BITS;

pub(super) const MAX_PALETTE: usize = 1 << MAX_RANK_BITS;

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
