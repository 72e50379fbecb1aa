//! The trials under way, and how they end.

use super::super::block::Block;
use super::super::dynamics::{Dynamics, Slip, Stage};
use super::super::lanes::Lanes;
use super::super::rng::LaneRng;
use super::super::simd::Vector;
use super::super::witness::Snapshot;
use crate::engine::Job;
use crate::error::Result;

/// The trials under way, one in each lane.
pub(super) struct Batch<'a, V> {
    pub(super) job: &'a Job<'a>,
    pub(super) rng: LaneRng<V>,
    /// The trials that go on. It does not depend on which were asked for, so neither do the coins.
    pub(super) live: Lanes<V>,
    /// When none of these goes on, the lanes are collected.
    pub(super) awaited: Lanes<V>,
    pub(super) unrecovered: Lanes<V>,
    /// Whether this step is the round of the false message.
    pub(super) misled: bool,
    /// Whether the slowest trials set the pace: in the first batch, and once few lanes are refilled.
    pub(super) awaits_stragglers: bool,
}

impl<'a, V: Vector> Batch<'a, V> {
    #[inline(always)]
    pub(super) fn give_up(&mut self, trials: Lanes<V>) {
        self.unrecovered |= self.live & trials;
        self.live &= !trials;
    }

    /// Ends the trials that meet an error at this stage, and the job if one of them was asked for.
    /// `acts` tells where a slot gets to its action.
    #[inline(always)]
    pub(super) fn meet(
        &mut self,
        stage: Stage,
        slips: &[Slip<V>],
        acts: &[Lanes<V>],
        (rule, block): (&impl Dynamics<V>, &Block<V>),
    ) -> Result<()> {
        for slip in slips {
            let trials = match stage {
                _ if slip.stage != stage => continue,
                Stage::Action => self.live & slip.trials & acts[slip.slot],
                _ => self.live & slip.trials,
            };
            if let Some(trial) = (trials & block.asked()).first_trial() {
                let node = if stage == Stage::Goal { 0 } else { rule.node(slip.slot) };
                return Err(self.snapshot(rule, trial).explain(stage, node, slip.may_be_size));
            }
            self.live &= !trials;
        }
        Ok(())
    }

    #[inline(always)]
    pub(super) fn snapshot(&self, rule: &impl Dynamics<V>, trial: usize) -> Snapshot<'a> {
        let mut snapshot = Snapshot::new(self.job.scenario, self.misled);
        for slot in 0..rule.slots() {
            snapshot.set(rule.node(slot), rule.state(slot, trial));
        }
        snapshot
    }
}
