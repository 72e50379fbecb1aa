//! A uniform one of a list's entries, of which each trial has some.
//!
//! A trial draws ranks until it hits an entry that it has. Those with few entries would take long, so
//! after some attempts they hold a tournament. Either way, no entry is favoured.

use super::super::compiler::program::Draw;
use super::super::draws::{draw_below, draw_rank};
use super::super::lanes::Lanes;
use super::super::rank_tree::{MAX_RANK_BITS, RankTree, capacity_for, with_capacity};
use super::super::rng::LaneRng;
use super::super::simd::Vector;
use super::interpreter::value;

const ATTEMPTS: usize = 16;

pub(super) struct Picking<'a, V> {
    pub(super) registers: &'a mut [Lanes<V>],
    pub(super) draw: &'a Draw,
    pub(super) scratch: &'a mut Vec<Lanes<V>>,
    pub(super) rng: &'a mut LaneRng<V>,
}

impl<V: Vector> Picking<'_, V> {
    #[inline(always)]
    pub(super) fn pick(mut self, asked: Lanes<V>) {
        let left = match self.draw.operands.len() {
            len if len > 1 << MAX_RANK_BITS => self.among_many(asked),
            len => with_capacity!(capacity_for(len), self.among_few(asked)),
        };
        if left.any() {
            self.by_tournament(left);
        }
    }

    /// Returns the trials that it did not serve.
    #[inline(always)]
    fn among_few<const BITS: usize, const RANKS: usize>(&mut self, asked: Lanes<V>) -> Lanes<V> {
        let (mut refused, mut rank) = ([Lanes::all(); RANKS], [Lanes::none(); BITS]);
        for (refused, &operand) in refused.iter_mut().zip(&self.draw.operands) {
            *refused = !value(self.registers, operand);
        }
        let left = draw_rank::<V, BITS>(&mut rank, &refused, asked, ATTEMPTS, self.rng);
        let outputs = &mut self.registers[self.draw.outputs.clone()];
        let len = outputs.len().min(RANKS);
        for part in 0..V::PARTS {
            let mut tree = RankTree::new(part);
            for (bit, plane) in tree.bits.iter_mut().zip(&rank) {
                *bit = plane.part(part);
            }
            tree.mark(&mut outputs[..len], (asked & !left).part(part));
        }
        left
    }

    /// Likewise.
    #[inline(always)]
    fn among_many(&mut self, asked: Lanes<V>) -> Lanes<V> {
        let (len, mut left) = (self.draw.operands.len(), asked);
        let rank =
            &mut [Lanes::none(); u32::BITS as usize][..len.next_power_of_two().ilog2() as usize];
        for _ in 0..ATTEMPTS / 2 {
            draw_below(rank, len as u32, left, self.rng);
            self.scratch.clear();
            for &operand in &self.draw.operands {
                self.scratch.push(value(self.registers, operand));
            }
            // Each bit, from the highest, halves the table.
            for (place, &bit) in rank.iter().enumerate().rev() {
                let (lower, upper) = self.scratch.split_at_mut(1 << place);
                for (lower, &upper) in lower.iter_mut().zip(&*upper) {
                    *lower = bit.select(upper, *lower);
                }
                self.scratch.truncate(1 << place);
            }
            left &= !self.scratch[0];
            if !left.any() {
                break;
            }
        }
        let outputs = &mut self.registers[self.draw.outputs.clone()];
        outputs[0] = asked & !left;
        for (place, &bit) in rank.iter().enumerate() {
            let (lower, upper) = outputs.split_at_mut(1 << place);
            for (lower, upper) in lower.iter_mut().zip(upper) {
                (*lower, *upper) = (*lower & !bit, *lower & bit);
            }
        }
        left
    }

    /// Every entry that is still in flips a coin. Tails drop out, unless all show tails.
    #[inline(always)]
    fn by_tournament(&mut self, trials: Lanes<V>) {
        let len = self.draw.operands.len();
        self.scratch.resize(2 * len, Lanes::none());
        let (still_in, heads) = self.scratch.split_at_mut(len);
        for (still_in, &operand) in still_in.iter_mut().zip(&self.draw.operands) {
            *still_in = value(self.registers, operand) & trials;
        }
        let mut undecided = trials;
        while undecided.any() {
            let mut any_heads = Lanes::none();
            for (heads, &still_in) in heads.iter_mut().zip(&*still_in) {
                let flips = still_in & undecided;
                *heads = if flips.any() { flips & self.rng.flip() } else { flips };
                any_heads |= *heads;
            }
            let mut any = Lanes::none();
            undecided = Lanes::none();
            for (still_in, &heads) in still_in.iter_mut().zip(&*heads) {
                *still_in = any_heads.select(heads, *still_in);
                undecided |= any & *still_in;
                any |= *still_in;
            }
        }
        for (output, &winner) in
            self.registers[self.draw.outputs.clone()].iter_mut().zip(&*still_in)
        {
            *output |= winner;
        }
    }
}
