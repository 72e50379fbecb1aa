//! An algorithm as one value. What it can do is asked of it, never decided by its name.

use std::sync::Arc;

use super::palette::FreeColors;
use super::{Automaton, Behavior, RuleFile, State, StateSpec};
use crate::error::Result;
use crate::graph::census::Placement;
use crate::graph::{Graph, Node};

#[derive(Clone)]
pub(crate) struct Algorithm {
    name: Arc<str>,
    pub(crate) traits: Traits,
    /// Its text, unless it is written in Rust.
    pub(crate) rule: Option<RuleFile>,
    instantiate: Arc<Instantiate>,
}

type Instantiate = dyn Fn(&Graph) -> Result<Arc<dyn Behavior>> + Send + Sync;

/// What holds of an algorithm on every graph. The default promises nothing.
#[derive(Clone, Copy)]
pub(crate) struct Traits {
    /// Whether it has states of this shape, on some graph.
    pub(crate) suits: fn(&StateSpec) -> bool,
    pub(crate) bound: Option<Bound>,
    /// A node's state in the greedy start, given the colours that earlier neighbours leave it.
    pub(crate) greedy: Option<fn(&FreeColors) -> State>,
    pub(crate) symmetry: Symmetry,
    /// What it can tell of where each id lies, if it has no symmetry.
    pub(super) placement: Placement,
    /// Its name in the packed engine.
    pub(crate) packed_form: Option<&'static str>,
    pub(crate) conflict: Conflict,
    /// Whether its states have a colour, so that a fault has a number of conflicts.
    pub(crate) has_colors: bool,
    /// Whether `conflict` and `uniform` both give a node just one false state.
    pub(crate) has_one_false_state: bool,
    /// Whether a single fault is known to move only nodes near it.
    pub(crate) is_contained: bool,
    /// Whether a fault may hit it where it has not stabilized. Otherwise such a start is refused.
    pub(crate) may_start_unstable: bool,
}

impl Traits {
    pub(super) const PLAIN: Self = Self {
        suits: |spec| spec.is_named() || spec.is_settled_color(),
        bound: None,
        greedy: None,
        symmetry: Symmetry::None,
        placement: Placement::Ids,
        packed_form: None,
        conflict: Conflict::WithNeighbor,
        has_colors: true,
        has_one_false_state: false,
        is_contained: false,
        may_start_unstable: false,
    };

    pub(crate) fn placement(&self) -> Placement {
        if matches!(self.symmetry, Symmetry::None) { self.placement } else { Placement::Anonymous }
    }

    /// An adversarial start gives a whole independent set one colour, so any colour must do.
    pub(crate) fn has_adversarial_start(&self) -> bool {
        matches!(self.symmetry, Symmetry::Colors(_))
    }
}

/// What an algorithm cannot tell apart.
#[derive(Clone, Copy)]
pub(crate) enum Symmetry {
    None,
    /// Nodes: it reads no id.
    Nodes,
    /// Nodes, and the colours of a node's palette, whose size this gives.
    Colors(fn(&Graph, Node) -> u32),
}

/// Where the false state of a `conflict` fault comes from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Conflict {
    Undefined,
    Alone,
    WithNeighbor,
}

/// What a paper proves of the recovery from any single fault.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Bound {
    /// The algorithm, as the paper writes it.
    pub(crate) subject: &'static str,
    /// Bounds E[X], given the independent degree.
    pub(crate) mean: fn(u32) -> f64,
    /// `mean` in symbols, given the symbol of the independent degree.
    pub(crate) formula: fn(&str) -> String,
    pub(crate) variance: f64,
}

impl Algorithm {
    pub(super) fn new<B: Behavior + 'static>(
        name: &str,
        traits: Traits,
        on: impl Fn(&Graph) -> Result<B> + Send + Sync + 'static,
    ) -> Self {
        let instantiate = move |graph: &Graph| Ok(Arc::new(on(graph)?) as Arc<dyn Behavior>);
        Self { name: name.into(), traits, rule: None, instantiate: Arc::new(instantiate) }
    }

    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    /// Refuses a graph that the algorithm cannot run on.
    pub(crate) fn on(&self, graph: &Graph) -> Result<Automaton> {
        Ok(Automaton::new(self.traits, (self.instantiate)(graph)?))
    }
}
