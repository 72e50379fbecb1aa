//! Coins and uniform choices for many trials at once. All are exact: a number that will not do is
//! drawn again.

use super::lanes::{Lanes, less_than};
use super::rank_tree::RankTree;
use super::rng::LaneRng;
use super::simd::Vector;

/// Those of the lanes `open` in which a coin of this probability shows heads. A lane compares random
/// bits with the probability's, until two differ.
#[inline(always)]
pub(super) fn coin<V: Vector>(
    probability: f64,
    mut open: Lanes<V>,
    rng: &mut LaneRng<V>,
) -> Lanes<V> {
    let (mut rest, mut heads) = (probability, Lanes::none());
    while rest > 0.0 && open.any() {
        let (digit, decided) = (rest >= 0.5, open & rng.flip());
        heads |= decided & Lanes::all_if(digit);
        (open, rest) = (open ^ decided, 2.0 * rest - f64::from(digit));
    }
    heads
}

/// Makes `number` uniform in the lanes `which`.
#[inline(always)]
pub(super) fn scramble<V: Vector>(number: &mut [Lanes<V>], which: Lanes<V>, rng: &mut LaneRng<V>) {
    for plane in number {
        *plane ^= which & rng.flip();
    }
}

#[inline(always)]
pub(super) fn draw_below<V: Vector>(
    number: &mut [Lanes<V>],
    limit: u32,
    mut pending: Lanes<V>,
    rng: &mut LaneRng<V>,
) {
    while pending.any() {
        scramble(number, pending, rng);
        pending &= !less_than(number, limit);
    }
}

/// Makes `number` uniform from 0 to `largest`, in the lanes `pending`.
#[inline(always)]
pub(super) fn draw_up_to<V: Vector>(
    number: &mut [Lanes<V>],
    largest: &[Lanes<V>],
    mut pending: Lanes<V>,
    rng: &mut LaneRng<V>,
) {
    while pending.any() {
        // Each lane draws as many bits as its own bound has, so it keeps half its attempts at least.
        let (mut drawing, mut is_level, mut exceeds) = (Lanes::none(), pending, Lanes::none());
        for (plane, &bound) in number.iter_mut().zip(largest).rev() {
            drawing |= bound & pending;
            *plane ^= drawing & rng.flip();
            exceeds |= is_level & *plane & !bound;
            is_level &= !(*plane ^ bound);
        }
        pending = exceeds;
    }
}

/// Tries so often to make `number` uniform up to `largest` in the lanes `empty`, and takes those in
/// which it succeeds out of them. `largest` must fit the planes.
#[inline(always)]
pub(super) fn attempt_up_to<V: Vector>(
    number: &mut [Lanes<V>],
    largest: u32,
    attempts: usize,
    empty: &mut Lanes<V>,
    rng: &mut LaneRng<V>,
) {
    for part in 0..V::PARTS {
        let (mut coins, mut left) = (rng.part(part), empty.part(part));
        for _ in 0..attempts {
            let (served, mut exceeds) = (left.without_twins(), Lanes::none());
            for (place, plane) in number.iter_mut().enumerate() {
                let bit = plane.part(part) ^ served & coins.flip_shared();
                plane.set_part(part, bit);
                exceeds = if largest >> place & 1 == 1 { bit & exceeds } else { bit | exceeds };
            }
            left ^= served & !exceeds;
        }
        rng.set_part(part, coins);
        empty.set_part(part, left);
    }
}

/// Makes `kept` a uniform rank that is not `refused`, in the `pending` lanes. Returns those that
/// have none yet after `passes`.
#[inline(always)]
pub(super) fn draw_rank<V: Vector, const BITS: usize>(
    kept: &mut [Lanes<V>],
    refused: &[Lanes<V>],
    mut pending: Lanes<V>,
    passes: usize,
    rng: &mut LaneRng<V>,
) -> Lanes<V> {
    // With few bits, an attempt costs less than the branch that would follow it.
    let attempts = if BITS <= 2 { 2 } else { 1 };
    for _ in 0..passes {
        let mut any_pending = Lanes::none();
        for part in 0..V::PARTS {
            let (mut coins, mut rank, mut left) =
                (rng.part(part), RankTree::new(part), pending.part(part));
            for _ in 0..attempts {
                // Few lanes are pending, so the two halves seldom need the same random bit.
                let served = left.without_twins();
                for (bit, kept) in rank.bits[..BITS].iter_mut().zip(&mut *kept) {
                    *bit = kept.part(part) ^ served & coins.flip_shared();
                    kept.set_part(part, *bit);
                }
                left &= !served | rank.look_up(refused);
            }
            rng.set_part(part, coins);
            pending.set_part(part, left);
            any_pending |= left;
        }
        if !any_pending.any() {
            break;
        }
    }
    pending
}
