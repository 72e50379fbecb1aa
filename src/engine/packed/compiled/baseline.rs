//! What the nodes add to the sums of `legitimate` before the fault.

use crate::graph::Node;
use crate::model::{Fault, Scenario, Setting, Tracker};

/// Terms are numbered as in a program: for each sum its value, and then its errors.
#[derive(Default)]
pub(super) struct Baseline {
    /// Of the start that `tracker` follows.
    serial: u64,
    tracker: Tracker,
    /// From an arbitrary start, every node is a member, and nothing is left of the start.
    is_zero: bool,
}

impl Baseline {
    pub(super) fn adopt(&mut self, scenario: &Scenario<'_>) {
        let Setting { graph, automaton, start, .. } = scenario.setting;
        self.is_zero = scenario.fault == Fault::Arbitrary;
        if let Some(goal) = automaton.goal()
            && !self.is_zero
            && self.serial != start.serial()
        {
            self.serial = start.serial();
            self.tracker = Tracker::new(goal, graph, |node| start.states()[node as usize]);
        }
    }

    pub(super) fn term(&self, node: Node, term: usize) -> i64 {
        if self.is_zero { 0 } else { self.tracker.term(node, term / 2)[term % 2] }
    }

    pub(super) fn total(&self, term: usize) -> i128 {
        if self.is_zero { 0 } else { self.tracker.total(term / 2)[term % 2] }
    }
}
