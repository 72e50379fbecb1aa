//! What the kernel's loop asks of a rule, built in or compiled.

use super::lanes::Lanes;
use super::rng::LaneRng;
use super::simd::Vector;
use crate::graph::Node;
use crate::model::State;

/// The nodes that may move, numbered from 0.
pub(super) trait Slots {
    fn slots(&self) -> usize;

    /// Whether deciding may add slots.
    #[inline(always)]
    fn grows(&self) -> bool {
        false
    }

    /// Those with a slot. The slot must have decided.
    fn neighbors(&self, slot: usize) -> &[u32];

    fn node(&self, slot: usize) -> Node;

    /// From the nearest faulty node.
    fn distance(&mut self, slot: usize) -> u32;
}

/// A rule on a batch of trials.
///
/// A step has two phases, so that every node reads the states as they stood when it began.
pub(super) trait Dynamics<V: Vector>: Slots {
    /// Puts every trial in the state just after the fault. All slots are then awake.
    fn reset(&mut self, rng: &mut LaneRng<V>);

    /// Does the same for some lanes only. The fault has a site, and the region does not grow.
    fn restart(&mut self, lanes: Lanes<V>);

    /// A rule that is quicker with all slots at once decides here, and `decide` only reports.
    #[inline(always)]
    fn decide_together(&mut self, _turn: Turn<'_, V>) {}

    /// Flips the slot's coins, and returns the trials in which it is enabled.
    fn decide(&mut self, slot: usize, turn: Turn<'_, V>) -> Lanes<V>;

    /// After the awake slots have decided: the legitimate trials, unless those are the silent ones.
    #[inline(always)]
    fn verdict(&mut self) -> Option<Lanes<V>> {
        None
    }

    /// The errors that were met since the last call.
    #[inline(always)]
    fn take_slips(&mut self) -> Vec<Slip<V>> {
        Vec::new()
    }

    /// After the awake slots have decided: the trials with a draw that is not finished. They sit
    /// this step out, and go on in the next with the coins and draws that they have. None does so in
    /// the round of the false message.
    #[inline(always)]
    fn stalled(&self) -> Lanes<V> {
        Lanes::none()
    }

    /// Likewise for `apply`. Each slot acts in those of `trials` that `acts` has for it.
    #[inline(always)]
    fn apply_together(&mut self, _trials: &Lanes<V>, _acts: &[Lanes<V>]) {}

    /// Writes what was decided in these trials, and returns those in which the state changed.
    fn apply(&mut self, slot: usize, trials: Lanes<V>) -> Lanes<V>;

    /// After a synchronous round without a false message: trials that are silent, if the rule can
    /// tell so without a step.
    #[inline(always)]
    fn surely_silent(&self) -> Lanes<V> {
        Lanes::none()
    }

    /// After such a round: trials in which a single node is enabled, and stays as it is until its
    /// fair coin shows heads. `None` if the rule cannot tell.
    #[inline(always)]
    fn waiting_for_heads(&self) -> Option<Lanes<V>> {
        None
    }

    /// That coin has been flipped for the next round of these trials, and shows heads.
    #[inline(always)]
    fn grant_heads(&mut self, _trials: Lanes<V>) {}

    fn state(&self, slot: usize, trial: usize) -> State;
}

pub(super) struct Turn<'a, V> {
    /// Whether this is the round of the false message.
    pub(super) misled: bool,
    /// The trials that have not ended. A rule whose trials end in silence need not look.
    pub(super) live: Lanes<V>,
    pub(super) rng: &'a mut LaneRng<V>,
}

/// Where in a step an error of the rule lies. A trial may end before it gets there.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stage {
    Goal,
    Guard,
    Action,
}

/// An error of the rule, in some trials.
pub(super) struct Slip<V> {
    pub(super) stage: Stage,
    /// Means nothing for the goal.
    pub(super) slot: usize,
    pub(super) trials: Lanes<V>,
    /// Whether it may be no error, but a part of the rule that was too large to compile.
    pub(super) may_be_size: bool,
}
