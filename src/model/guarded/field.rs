//! One variable's bits in a state, and its domain at each node.

use serde_json::Value as Json;

use crate::graph::Node;
use crate::language::program::{Domain, NONE, Program, Value};
use crate::model::State;

/// A code is 0 for `none`, if the domain has that, and otherwise ascends with the value.
pub(crate) struct Field {
    pub(super) shift: u32,
    pub(crate) bits: u32,
    pub(crate) has_none: bool,
    pub(crate) values: Values,
}

pub(crate) enum Values {
    /// Both ends, for each degree that occurs. `lowest` and `highest` are those of any node.
    Range {
        lowest: Value,
        highest: Value,
        by_degree: Vec<[Value; 2]>,
    },
    Truths,
    Names(Vec<Value>),
    /// By id, so that a neighbour's pointer can be read without its list of neighbours.
    Neighbors,
}

impl Field {
    #[inline]
    pub(super) fn code(&self, state: State) -> u64 {
        self.coder()(state)
    }

    /// For a loop over many states.
    #[inline]
    pub(crate) fn coder(&self) -> impl Fn(State) -> u64 + use<> {
        let (shift, mask) = (self.shift, (1 << self.bits) - 1);
        move |state| state >> shift & mask
    }

    #[inline(always)]
    pub(crate) fn get(&self, state: State) -> Value {
        let Some(rank) = self.code(state).checked_sub(self.has_none.into()) else { return NONE };
        match &self.values {
            Values::Range { lowest, .. } => lowest + rank as Value,
            Values::Names(names) => names.get(rank as usize).copied().unwrap_or(NONE),
            Values::Truths | Values::Neighbors => rank as Value,
        }
    }

    /// The code that stands for `value`, if any does.
    #[inline(always)]
    pub(crate) fn code_of(&self, value: Value) -> Option<u64> {
        let rank = match &self.values {
            _ if value == NONE => return self.has_none.then_some(0),
            Values::Range { lowest, .. } => value.checked_sub(*lowest)?,
            Values::Names(names) => names.iter().position(|&name| name == value)? as Value,
            Values::Truths | Values::Neighbors => value,
        };
        let code = u64::try_from(rank).ok()? + u64::from(self.has_none);
        (code >> self.bits == 0).then_some(code)
    }

    /// `None` if `value` is outside the domain of a node with these neighbours.
    #[inline]
    pub(crate) fn set(&self, state: State, value: Value, neighbors: &[Node]) -> Option<State> {
        let rank = match &self.values {
            _ if value == NONE => self.has_none.then_some(-1)?,
            Values::Range { lowest, by_degree, .. } => {
                let [low, high] = by_degree[neighbors.len()];
                (low..=high).contains(&value).then(|| value - lowest)?
            }
            Values::Truths => value,
            Values::Names(names) => names.iter().position(|&name| name == value)? as Value,
            Values::Neighbors => {
                neighbors.binary_search(&value.try_into().ok()?).ok().and(Some(value))?
            }
        };
        let code = (rank + Value::from(self.has_none)) as u64;
        Some(state ^ (self.code(state) ^ code) << self.shift)
    }

    pub(crate) fn size(&self, neighbors: &[Node]) -> u64 {
        u64::from(self.has_none)
            + match &self.values {
                Values::Range { by_degree, .. } => {
                    let [low, high] = by_degree[neighbors.len()];
                    if low > high { 0 } else { high.abs_diff(low) + 1 }
                }
                Values::Truths => 2,
                Values::Names(names) => names.len() as u64,
                Values::Neighbors => neighbors.len() as u64,
            }
    }

    /// Of a range, both ends at a node with these neighbours.
    pub(crate) fn bounds(&self, neighbors: &[Node]) -> Option<[Value; 2]> {
        let Values::Range { by_degree, .. } = &self.values else { return None };
        Some(by_degree[neighbors.len()])
    }

    /// The bits of the domain's value number `index`.
    pub(crate) fn nth(&self, neighbors: &[Node], index: u64) -> State {
        let Some(index) = index.checked_sub(self.has_none.into()) else { return 0 };
        let rank = match &self.values {
            Values::Range { lowest, by_degree, .. } => {
                by_degree[neighbors.len()][0].abs_diff(*lowest) + index
            }
            Values::Truths | Values::Names(_) => index,
            Values::Neighbors => neighbors[index as usize].into(),
        };
        (rank + u64::from(self.has_none)) << self.shift
    }

    /// In the language's words.
    pub(super) fn domain(&self, program: &Program, neighbors: &[Node]) -> String {
        const LISTED: usize = 12;
        let values = match &self.values {
            Values::Range { by_degree, .. } => {
                by_degree[neighbors.len()].map(|end| end.to_string()).join("..")
            }
            Values::Truths => "bool".into(),
            Values::Names(names) => {
                format!(
                    "{:?}",
                    Vec::from_iter(names.iter().map(|&name| &program.names[name as usize]))
                )
            }
            Values::Neighbors if neighbors.len() > LISTED => "neighbor".into(),
            Values::Neighbors => format!("a neighbour, {neighbors:?}"),
        };
        format!("{}{values}", if self.has_none { "none or " } else { "" })
    }
}

/// A variable's value as an experiment file gives it.
pub(crate) fn to_json(program: &Program, variable: usize, value: Value) -> Json {
    match program.variables[variable].domain {
        _ if value == NONE => "none".into(),
        Domain::Bool => (value == 1).into(),
        Domain::Names(_) => program.names[value as usize].as_str().into(),
        Domain::Range(..) | Domain::Neighbor => value.into(),
    }
}

/// `None` if no graph lets the variable hold that.
pub(crate) fn from_json(program: &Program, variable: usize, given: &Json) -> Option<Value> {
    let variable = &program.variables[variable];
    match (&variable.domain, given) {
        (_, Json::String(text)) if variable.has_none && text == "none" => Some(NONE),
        (Domain::Bool, Json::Bool(truth)) => Some((*truth).into()),
        (Domain::Names(names), Json::String(text)) => {
            names.iter().copied().find(|&name| program.names[name as usize] == *text)
        }
        (Domain::Range(..) | Domain::Neighbor, _) => {
            given.as_i64().filter(|&number| number != NONE)
        }
        _ => None,
    }
}
