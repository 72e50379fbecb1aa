//! From a kind of fault and a rule for its value to one concrete scenario.

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};
use smallvec::smallvec;

use super::start::repair;
use super::{Algorithm, Builtin, Fault, Scenario, Setting, State, StateSpec};
use crate::error::Result;
use crate::graph::Node;
use crate::seed::{Key, Rng};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum FaultKind {
    Memory,
    Broadcast,
    Unicast,
    Arbitrary,
}

impl FaultKind {
    pub(crate) const ALL: [Self; 4] =
        [Self::Memory, Self::Broadcast, Self::Unicast, Self::Arbitrary];

    pub(crate) fn name(self) -> &'static str {
        ["memory", "broadcast", "unicast", "arbitrary"][self as usize]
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

/// A fault that has a site: any kind but `arbitrary`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct FaultSpec<'a> {
    pub(crate) kind: FaultKind,
    pub(crate) value: &'a Value,
    pub(crate) count: u32,
    /// The node that a given value's `to` names.
    pub(crate) receiver: Option<Node>,
}

impl FaultSpec<'_> {
    /// Why `algorithm` cannot meet this fault, if it cannot.
    pub(crate) fn impossible_for(self, algorithm: &Algorithm) -> Option<String> {
        let (name, unicast) = (algorithm.name(), self.kind == FaultKind::Unicast);
        let repairable = matches!(algorithm.builtin(), Some(Builtin::Acol | Builtin::A3));
        Some(match self.value {
            _ if self.count > 1 && self.kind != FaultKind::Memory => {
                format!("`count` above 1 needs memory faults, not {}", self.kind.name())
            }
            Value::Adversarial | Value::Given { .. } if self.count > 1 => {
                "`count` above 1 needs the value \"conflict\" or \"uniform\"".into()
            }
            Value::Adversarial if !repairable => {
                format!("the value \"adversarial\" exists for acol and a3, not for {name}")
            }
            Value::Given { state, .. } if !state.suits(algorithm) => {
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

    /// Whether an isolated node cannot be the site.
    pub(crate) fn needs_neighbor(self, builtin: Option<Builtin>) -> bool {
        self.kind == FaultKind::Unicast
            || *self.value == Value::Adversarial
            || *self.value == Value::Conflict && builtin != Some(Builtin::A1)
    }

    /// Whether two draws at one site can differ.
    pub(crate) fn is_random(self, builtin: Option<Builtin>) -> bool {
        let one_false_state = builtin == Some(Builtin::A1) && self.kind != FaultKind::Unicast;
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
            Value::Conflict | Value::Uniform => self.draw(setting, site, rng),
            Value::Adversarial => {
                let set = independent_set();
                repairs = repair(setting, site, &set);
                (setting.automaton.settled(0), set.first().copied())
            }
            Value::Given { state, .. } => (setting.automaton.resolve(state)?, self.receiver),
        };
        let fault = if self.kind == FaultKind::Memory {
            let mut writes = smallvec![(site, state)];
            let mut others = FxHashSet::default();
            while writes.len() < self.count as usize {
                let node = rng.pick(eligible);
                if node != site && others.insert(node) {
                    writes.push((node, self.draw(setting, node, rng).0));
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
    fn draw(self, setting: Setting<'_>, node: Node, rng: &mut Rng) -> (State, Option<Node>) {
        let held = |node: Node| setting.start.states()[node as usize];
        let neighbors = setting.graph.neighbors(node);
        let neighbor = (!neighbors.is_empty()).then(|| rng.pick(neighbors));
        if *self.value == Value::Conflict {
            return (
                setting.automaton.conflict(held(node), held(neighbor.unwrap_or(node))),
                neighbor,
            );
        }
        let other = rng.below(setting.automaton.domain_size() - 1);
        (other + u32::from(other >= held(node)), neighbor)
    }
}
