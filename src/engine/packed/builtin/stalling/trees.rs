//! Between ranks of any size and the planes of some of them, a tree at a time.

use super::super::super::lanes::{Lanes, less_than};
use super::super::super::rank_tree::{RankTree, Table};
use super::super::super::simd::Vector;
use super::layout::{MAX_BITS, MAX_PLANES, Plane, TREE, Tree};

/// A rank for each lane.
type Ranks<V> = [Lanes<V>; MAX_BITS];

#[derive(Clone, Copy)]
struct Seen<'a, V, const RANKS: usize>(&'a [Lanes<V>; MAX_PLANES], &'a [Plane; TREE]);

impl<V: Vector, const RANKS: usize> Table<V> for Seen<'_, V, RANKS> {
    #[inline(always)]
    fn entry(self, rank: usize, part: usize) -> Lanes<V::Part> {
        self.0[usize::from(self.1[rank]) % MAX_PLANES].part(part)
    }

    #[inline(always)]
    fn ends_before(self, rank: usize, _: usize) -> bool {
        RANKS <= rank
    }
}

impl<P> Tree<P> {
    /// Drops the lanes whose rank differs from the first one above the tree's own bits.
    #[inline(always)]
    fn near<V: Vector, const BITS: usize>(
        &self,
        ranks: &Ranks<V>,
        mut lanes: Lanes<V>,
    ) -> Lanes<V> {
        for (bit, &plane) in (BITS..self.bits).zip(&ranks[BITS..]) {
            lanes &= plane ^ Lanes::all_if(self.first_rank >> bit & 1 == 0);
        }
        lanes
    }
}

/// One part of the ranks, and those of the lanes `near` whose rank is in the tree.
#[inline(always)]
fn part_of<V: Vector, const BITS: usize, const RANKS: usize>(
    ranks: &Ranks<V>,
    near: &Lanes<V>,
    part: usize,
) -> (RankTree<V>, Lanes<V::Part>) {
    let mut tree = RankTree::new(part);
    for (bit, plane) in tree.bits.iter_mut().zip(&ranks[..BITS]) {
        *bit = plane.part(part);
    }
    let within = near.part(part) & less_than(&tree.bits[..BITS], RANKS as u32);
    (tree, within)
}

/// A tree at work on these ranks.
pub(super) struct Climb<'a, P, V>(pub(super) &'a Tree<P>, pub(super) &'a Ranks<V>);

impl<V: Vector> Climb<'_, [Plane; TREE], V> {
    /// Adds to `found` those of the lanes `among` that are set in the plane that their rank names.
    #[inline(always)]
    pub(super) fn look_up<const BITS: usize, const RANKS: usize>(
        self,
        planes: &[Lanes<V>; MAX_PLANES],
        among: Lanes<V>,
        found: &mut Lanes<V>,
    ) {
        let Self(tree, ranks) = self;
        let (near, mut hits) = (tree.near::<V, BITS>(ranks, among), Lanes::none());
        for part in 0..V::PARTS {
            let (rank, within) = part_of::<V, BITS, RANKS>(ranks, &near, part);
            hits.set_part(part, within & rank.look_up(Seen::<V, RANKS>(planes, &tree.planes)));
        }
        *found |= hits;
    }
}

impl<V: Vector> Climb<'_, usize, V> {
    /// Overwrites its planes: each of the lanes `among` is set in the one that its rank names.
    #[inline(always)]
    pub(super) fn mark<const BITS: usize, const RANKS: usize>(
        self,
        planes: &mut [Lanes<V>; MAX_PLANES],
        among: Lanes<V>,
    ) {
        let Self(tree, ranks) = self;
        let (planes, near) =
            (&mut planes[tree.planes..][..RANKS], tree.near::<V, BITS>(ranks, among));
        for part in 0..V::PARTS {
            let (rank, within) = part_of::<V, BITS, RANKS>(ranks, &near, part);
            rank.mark(planes, within);
        }
    }
}
