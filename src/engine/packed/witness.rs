//! One trial taken out of its batch, so that the scalar rule can tell what happens in it.

use std::ops::ControlFlow;

use rustc_hash::FxHashMap;

use super::dynamics::Stage;
use crate::error::Error;
use crate::graph::Node;
use crate::model::{Coins, Move, Scenario, Setting, State, Tracker, View};

/// How many falls of an action's coins are tried in order, and then at random, to find its error.
const ATTEMPTS: u32 = 1 << 20;

/// A configuration.
pub(super) struct Snapshot<'a> {
    scenario: &'a Scenario<'a>,
    misled: bool,
    /// Other nodes hold what they did before the fault.
    states: FxHashMap<Node, State>,
}

impl<'a> Snapshot<'a> {
    pub(super) fn new(scenario: &'a Scenario<'a>, misled: bool) -> Self {
        Self { scenario, misled, states: FxHashMap::default() }
    }

    pub(super) fn set(&mut self, node: Node, state: State) {
        self.states.insert(node, state);
    }

    fn state(&self, node: Node) -> State {
        self.states.get(&node).copied().unwrap_or_else(|| self.scenario.state_before_fault(node))
    }

    fn view<'b>(&'b self, node: Node, buffer: &'b mut Vec<State>) -> View<'b, State> {
        let read = |other| {
            let message = self.scenario.fault.message(other, node).filter(|_| self.misled);
            message.unwrap_or_else(|| self.state(other))
        };
        View::of(self.scenario.setting.graph, node, self.state(node), read, buffer)
    }

    /// What a trace shows of a node that acted from here.
    pub(super) fn move_of(&self, node: Node, to: State, step: u64, round: u32) -> Option<Move> {
        let (Setting { automaton, daemon, .. }, from) = (self.scenario.setting, self.state(node));
        (to != from || !daemon.is_synchronous()).then(|| {
            let command = automaton.command(&self.view(node, &mut Vec::new()));
            Move { step, round, node, from, to, command }
        })
    }

    /// The error that the kernel met here, in the scalar engines' words.
    #[cold]
    pub(super) fn explain(&self, stage: Stage, node: Node, may_be_size: bool) -> Error {
        let Setting { graph, automaton, .. } = self.scenario.setting;
        let found = match (stage, automaton.goal()) {
            (Stage::Goal, Some(goal)) => {
                Tracker::new(goal, graph, |node| self.state(node)).holds(goal).err()
            }
            // A step that is too large to compile is slow to run, too.
            _ => self.error_of_step(node, if may_be_size { 1 } else { ATTEMPTS }),
        };
        let what = match stage {
            Stage::Goal => "`legitimate`".into(),
            _ => format!("the step of node {node}"),
        };
        found.unwrap_or_else(|| match may_be_size {
            true => Error::input(format!("{what} is too large for the packed engine")).fix(
                "use engine = \"frontier\", or narrow the ranges that its loops may run over",
            ),
            false => Error::input(format!("{what} meets an error of the rule, with rare coins"))
                .note(format!("the node holds {}", automaton.label(self.state(node))))
                .fix("look at what its `choose` can give; `farm check` tries every fall of the coins"),
        })
    }

    /// The kernel does not keep the coins, so any that lead to an error serve.
    fn error_of_step(&self, node: Node, attempts: u32) -> Option<Error> {
        let (automaton, mut buffer) = (self.scenario.setting.automaton, Vec::new());
        let (view, mut left) = (self.view(node, &mut buffer), attempts);
        let stop_at_an_error = |next: Result<_, _>, _| {
            left -= 1;
            match next {
                Ok(_) if left > 0 => ControlFlow::Continue(()),
                next => ControlFlow::Break(next.err()),
            }
        };
        let in_order = Coins::enumerate(|coins| automaton.step(&view, coins), stop_at_an_error);
        in_order.break_value()?.or_else(|| {
            let mut rng = self.scenario.key.text("witness").rng();
            (0..attempts).find_map(|_| automaton.step(&view, &mut Coins::sampled(&mut rng)).err())
        })
    }
}
