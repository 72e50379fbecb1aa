//! Synchronous rounds in which nothing moves. For a rule that can tell them, they need no step.

use super::super::dynamics::Dynamics;
use super::super::lanes::Lanes;
use super::super::simd::Vector;
use super::{Batch, Meter};

/// The most rounds of waiting that are passed after a step. More cost more than they save.
const IDLE_ROUNDS: u32 = 2;

impl<V: Vector> Meter<V> {
    /// A trial is long mostly because its last node waits for heads.
    #[inline(always)]
    pub(super) fn pass_idle_rounds(
        &mut self,
        rule: &mut impl Dynamics<V>,
        batch: &mut Batch<'_, V>,
        acted: Lanes<V>,
    ) {
        let Some(waiting) = rule.waiting_for_heads() else { return };
        if self.metrics.may_reach(batch.job.max_rounds.saturating_sub(IDLE_ROUNDS)) {
            return;
        }
        let waiting = (waiting & acted).without_twins();
        let mut tails = waiting;
        for _ in 0..IDLE_ROUNDS {
            tails &= batch.rng.flip_for_singles();
            self.metrics.add_step(tails, None);
        }
        rule.grant_heads(waiting ^ tails);
    }
}
