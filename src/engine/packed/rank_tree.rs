//! Between a rank in binary and a table with one entry for each rank, one register at a time.
//!
//! Each level of the tree is a function, because the compiler does not unroll it as a loop. With a
//! table of constant length, it also drops the branches past the table's end.

use super::lanes::Lanes;
use super::simd::Vector;

pub(super) const MAX_RANK_BITS: usize = 5;

/// Lists the capacities once, each with the bits of its ranks. `$d` is a dollar sign.
macro_rules! capacities {
    ($d:tt $($capacity:literal: $bits:literal),*) => {
        /// A table gets the least of these numbers of planes that holds it, and fills over two thirds.
        const CAPACITIES: &[usize] = &[$($capacity),*];

        /// Calls a method that is compiled once for each capacity.
        macro_rules! with_capacity {
            ($d capacity:expr, $d this:ident.$d method:ident $d arguments:tt) => {
                match $d capacity {
                    $($capacity => $d this.$d method::<$bits, $capacity> $d arguments,)*
                    _ => unreachable!("`capacity_for` gives one of these"),
                }
            };
        }
        pub(super) use with_capacity;
    };
}

capacities!($ 2: 1, 3: 2, 4: 2, 6: 3, 8: 3, 10: 4, 12: 4, 16: 4, 22: 5, 32: 5);

/// `len` must be at most 2^[`MAX_RANK_BITS`].
pub(super) fn capacity_for(len: usize) -> usize {
    CAPACITIES[CAPACITIES.partition_point(|&capacity| capacity < len)]
}

/// The lanes' ranks in one part of a vector.
pub(super) struct RankTree<V: Vector> {
    pub(super) part: usize,
    pub(super) bits: [Lanes<V::Part>; MAX_RANK_BITS],
}

/// A plane for each rank.
pub(super) trait Table<V: Vector>: Copy {
    fn entry(self, rank: usize, part: usize) -> Lanes<V::Part>;

    /// Whether no lane's rank is `rank` or one of the `count` from there on.
    fn ends_before(self, rank: usize, count: usize) -> bool;
}

/// Past its end, every lane is set.
impl<V: Vector> Table<V> for &[Lanes<V>] {
    #[inline(always)]
    fn entry(self, rank: usize, part: usize) -> Lanes<V::Part> {
        if rank < self.len() { self[rank].part(part) } else { Lanes::all() }
    }

    #[inline(always)]
    fn ends_before(self, _: usize, count: usize) -> bool {
        self.len() <= count
    }
}

macro_rules! levels {
    ($($bit:literal: $look_up:ident from $look_up_half:ident, $mark:ident from $mark_half:ident;)*) => {$(
        #[inline(always)]
        fn $look_up(&self, table: impl Table<V>, first: usize) -> Lanes<V::Part> {
            let lower = self.$look_up_half(table, first);
            if table.ends_before(first + (1 << $bit), 1 << $bit) {
                return lower;
            }
            self.bits[$bit].select(self.$look_up_half(table, first + (1 << $bit)), lower)
        }

        #[inline(always)]
        fn $mark(&self, table: &mut [Lanes<V>], first: usize, marked: Lanes<V::Part>) {
            if table.len() <= first + (1 << $bit) {
                return self.$mark_half(table, first, marked);
            }
            self.$mark_half(table, first, marked & !self.bits[$bit]);
            self.$mark_half(table, first + (1 << $bit), marked & self.bits[$bit]);
        }
    )*};
}

impl<V: Vector> RankTree<V> {
    #[inline(always)]
    pub(super) fn new(part: usize) -> Self {
        Self { part, bits: [Lanes::none(); MAX_RANK_BITS] }
    }

    /// In each lane, the entry that its rank names.
    #[inline(always)]
    pub(super) fn look_up(&self, table: impl Table<V>) -> Lanes<V::Part> {
        self.look_up_32(table, 0)
    }

    /// Overwrites `table`: each of the `marked` lanes is set in the entry that its rank names.
    #[inline(always)]
    pub(super) fn mark(&self, table: &mut [Lanes<V>], marked: Lanes<V::Part>) {
        self.mark_32(table, 0, marked);
    }

    #[inline(always)]
    fn look_up_1(&self, table: impl Table<V>, rank: usize) -> Lanes<V::Part> {
        table.entry(rank, self.part)
    }

    #[inline(always)]
    fn mark_1(&self, table: &mut [Lanes<V>], rank: usize, marked: Lanes<V::Part>) {
        table[rank].set_part(self.part, marked);
    }

    levels! {
        0: look_up_2 from look_up_1, mark_2 from mark_1;
        1: look_up_4 from look_up_2, mark_4 from mark_2;
        2: look_up_8 from look_up_4, mark_8 from mark_4;
        3: look_up_16 from look_up_8, mark_16 from mark_8;
        4: look_up_32 from look_up_16, mark_32 from mark_16;
    }
}
