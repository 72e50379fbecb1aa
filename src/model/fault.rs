//! From a kind of fault and a rule for its value to one concrete scenario.

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};
use smallvec::smallvec;

use super::start::repair;
use super::{Automaton, Coins, Conflict, Fault, Scenario, Setting, State, StateSpec, Traits};
use crate::error::Result;
use crate::graph::{Graph, Node};
use crate::seed::{Key, Rng};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum FaultKind {
    Memory,
    Broadcast,
    Unicast,
    Arbitrary,
    Initial,
}

impl FaultKind {
    pub(crate) const ALL: [Self; 5] =
        [Self::Memory, Self::Broadcast, Self::Unicast, Self::Arbitrary, Self::Initial];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Memory => "memory",
            Self::Broadcast => "broadcast",
            Self::Unicast => "unicast",
            Self::Arbitrary => "arbitrary",
            Self::Initial => "initial",
        }
    }
}

/// How the false state is chosen.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Value {
    Conflict,
    Uniform,
    Adversarial,
    /// `to` names the receiver of a unicast, by the graph's own ids.
    Given {
        state: StateSpec,
        to: Option<String>,
    },
}

impl Value {
    /// The text of the `value` column. It tells values apart, and ids are derived from it.
    pub(crate) fn label(&self) -> String {
        match self {
            Self::Conflict => "conflict".into(),
            Self::Uniform => "uniform".into(),
            Self::Adversarial => "adversarial".into(),
            Self::Given { state, to: None } => format!("given {state}"),
            Self::Given { state, to: Some(to) } => format!("given {state} to {to}"),
        }
    }
}

/// A fault that has a site: any kind but `arbitrary` and `initial`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct FaultSpec<'a> {
    pub(crate) kind: FaultKind,
    pub(crate) value: &'a Value,
    pub(crate) count: u32,
    /// The node that a given value's `to` names.
    pub(crate) receiver: Option<Node>,
}

impl FaultSpec<'_> {
    /// Why the algorithm `name` cannot meet this fault, if it cannot.
    pub(crate) fn impossible_for(self, name: &str, traits: &Traits) -> Option<String> {
        let unicast = self.kind == FaultKind::Unicast;
        Some(match self.value {
            _ if self.count > 1 && self.kind != FaultKind::Memory => {
                format!("`count` above 1 needs memory faults, not {}", self.kind.name())
            }
            Value::Adversarial | Value::Given { .. } if self.count > 1 => {
                "`count` above 1 needs the value \"conflict\" or \"uniform\"".into()
            }
            Value::Adversarial if !traits.has_adversarial_start() => {
                let able =
                    super::builtin::all().iter().filter(|a| a.traits.has_adversarial_start());
                let able = Vec::from_iter(able.map(|algorithm| algorithm.name())).join(" and ");
                format!("the value \"adversarial\" exists for the built-in {able}, not for {name}")
            }
            Value::Conflict if traits.conflict == Conflict::Undefined => {
                format!(
                    "the value \"conflict\" needs a `conflict` statement, and {name} has none; \"uniform\" needs none"
                )
            }
            Value::Given { state, .. } if !(traits.suits)(state) => {
                format!("{name} has no state {state}")
            }
            Value::Given { to: None, .. } if unicast => {
                "a unicast of a given state needs `to = NODE` in its value".into()
            }
            Value::Given { to: Some(_), .. } if !unicast => {
                format!("`to` belongs to a unicast, not to a {} fault", self.kind.name())
            }
            _ => return None,
        })
    }

    /// Some faults need a neighbour, and `uniform` a second state.
    #[inline]
    pub(crate) fn can_hit(self, automaton: &Automaton, graph: &Graph, node: Node) -> bool {
        let needs_neighbor = match self.value {
            Value::Uniform if automaton.domain_size(graph.neighbors(node)) == 1 => return false,
            Value::Conflict => automaton.traits.conflict == Conflict::WithNeighbor,
            Value::Adversarial => true,
            Value::Uniform | Value::Given { .. } => false,
        };
        graph.degree(node) > 0 || !needs_neighbor && self.kind != FaultKind::Unicast
    }

    /// Whether two draws at one site can differ.
    pub(crate) fn is_random(self, traits: &Traits) -> bool {
        let one_false_state = traits.has_one_false_state && self.kind != FaultKind::Unicast;
        self.count > 1 || matches!(self.value, Value::Conflict | Value::Uniform) && !one_false_state
    }

    /// The scenario `key` at `site`. Further faulty nodes are drawn from `eligible`, and
    /// `independent_set` gives the set that `adversarial` hits.
    pub(crate) fn inject<'a>(
        self,
        key: Key,
        setting: Setting<'a>,
        site: Node,
        eligible: &[Node],
        independent_set: impl FnOnce() -> Vec<Node>,
    ) -> Result<Scenario<'a>> {
        let rng = &mut key.text("false state").rng();
        let mut repairs = Vec::new();
        let (state, receiver) = match self.value {
            Value::Conflict | Value::Uniform => self.draw(setting, site, rng)?,
            Value::Adversarial => {
                let set = independent_set();
                repairs = repair(setting, site, &set);
                (setting.automaton.settled(0), set.first().copied())
            }
            Value::Given { state, .. } => {
                (setting.automaton.resolve(state, setting.graph, site)?, self.receiver)
            }
        };
        let fault = if self.kind == FaultKind::Memory {
            let mut writes = smallvec![(site, state)];
            let mut others = FxHashSet::default();
            while writes.len() < self.count as usize {
                let node = rng.pick(eligible);
                if node != site && others.insert(node) {
                    writes.push((node, self.draw(setting, node, rng)?.0));
                }
            }
            Fault::Memory(writes)
        } else {
            let to = receiver.filter(|_| self.kind == FaultKind::Unicast);
            Fault::Message { from: site, state, to }
        };
        Ok(Scenario { key, setting, repairs, fault })
    }

    /// A `conflict` or `uniform` state for `node`, and a uniform neighbour if it has any.
    fn draw(
        self,
        setting: Setting<'_>,
        node: Node,
        rng: &mut Rng,
    ) -> Result<(State, Option<Node>)> {
        let (states, neighbors) = (setting.start.states(), setting.graph.neighbors(node));
        let neighbor = (!neighbors.is_empty()).then(|| rng.pick(neighbors));
        let state = if *self.value == Value::Conflict {
            let mut buffer = Vec::with_capacity(neighbors.len());
            let view = setting.view(node, states, &mut buffer);
            setting.automaton.conflict(&view, neighbor.unwrap_or(node), &mut Coins::sampled(rng))?
        } else {
            setting.automaton.uniform_other(neighbors, states[node as usize], rng)
        };
        Ok((state, neighbor))
    }
}
