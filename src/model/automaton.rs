//! An algorithm on one graph: its domain, its step, and the names of its states.

use std::ops::Deref;
use std::sync::Arc;

use super::guarded::Machine;
use super::{Coins, Condition, State, StateSpec, Traits, View};
use crate::error::Result;
use crate::graph::{Graph, Node};
use crate::seed::Rng;

/// What engines and the solver ask of an algorithm. An `Err` is an error of the rule.
///
/// A node's domain may depend on its neighbours' ids, and on nothing else of the node.
pub(crate) trait Behavior: Send + Sync {
    fn domain_size(&self, neighbors: &[Node]) -> u64;

    /// States ascend with `index`, and the first is blank.
    fn nth_state(&self, neighbors: &[Node], index: u64) -> State;

    fn can_hold(&self, neighbors: &[Node], state: State) -> bool {
        state < self.domain_size(neighbors)
    }

    /// The node's next state. `None` only if the node is not enabled.
    fn step(&self, view: &View<'_, State>, coins: &mut Coins<'_>) -> Result<Option<State>>;

    fn is_enabled(&self, view: &View<'_, State>) -> Result<bool>;

    /// The guarded command by which the node would act, if the algorithm is written in such.
    fn command(&self, _view: &View<'_, State>) -> Option<usize> {
        None
    }

    /// Its rule file, fitted to the graph, for an engine that compiles it.
    fn machine(&self) -> Option<&Machine> {
        None
    }

    /// Which configurations are legitimate. `None` for those in which no node is enabled.
    fn goal(&self) -> Option<&dyn Condition> {
        None
    }

    /// What every legitimate configuration should satisfy.
    fn promises(&self) -> Vec<&dyn Condition> {
        Vec::new()
    }

    /// The false state of a `conflict` fault, for which the node has drawn the neighbour `other`.
    fn conflict(&self, view: &View<'_, State>, other: Node, coins: &mut Coins<'_>)
    -> Result<State>;

    /// What two neighbours conflict over: the colour, being in, or a Rust rule's whole state.
    fn color(&self, state: State) -> Option<u32>;

    /// The state of a colouring algorithm that has settled on `color`.
    fn settled(&self, color: u32) -> State {
        color.into()
    }

    /// If every node of a silent configuration is settled on a colour that no neighbour has: how
    /// many colours, from 0, to try at a node of this degree after the states `earlier`.
    fn resting_colors(&self, _degree: u32, _earlier: &[State]) -> Option<u32> {
        None
    }

    fn describe(&self, state: State) -> StateSpec;

    /// For tables and replays.
    fn label(&self, state: State) -> String {
        self.describe(state).to_string()
    }

    /// The state that `spec` names at this node. It must [suit](Traits::suits) the algorithm.
    fn resolve(&self, spec: &StateSpec, graph: &Graph, node: Node) -> Result<State>;
}

#[derive(Clone)]
pub(crate) struct Automaton {
    pub(crate) traits: Traits,
    behavior: Arc<dyn Behavior>,
}

impl Deref for Automaton {
    type Target = dyn Behavior;

    fn deref(&self) -> &Self::Target {
        &*self.behavior
    }
}

impl Automaton {
    pub(super) fn new(traits: Traits, behavior: Arc<dyn Behavior>) -> Self {
        Self { traits, behavior }
    }

    #[inline]
    pub(crate) fn next(&self, view: &View<'_, State>, coins: &mut Coins<'_>) -> Result<State> {
        Ok(self.step(view, coins)?.unwrap_or(view.state))
    }

    /// Ascending.
    pub(crate) fn domain<'a>(
        &'a self,
        neighbors: &'a [Node],
    ) -> impl DoubleEndedIterator<Item = State> + 'a {
        (0..self.domain_size(neighbors)).map(|index| self.nth_state(neighbors, index))
    }

    pub(crate) fn uniform(&self, neighbors: &[Node], rng: &mut Rng) -> State {
        self.nth_state(neighbors, rng.below_wide(self.domain_size(neighbors)))
    }

    /// Uniform over the states other than `held`. There must be one.
    pub(crate) fn uniform_other(&self, neighbors: &[Node], held: State, rng: &mut Rng) -> State {
        let index = rng.below_wide(self.domain_size(neighbors) - 1);
        self.nth_state(neighbors, index + u64::from(self.nth_state(neighbors, index) >= held))
    }
}
