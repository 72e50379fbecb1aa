//! How a node's state lies in planes.

use smallvec::SmallVec;

use super::number::width;
use crate::graph::Node;
use crate::language::program::{NONE, Value};
use crate::model::State;
use crate::model::guarded::{Field, Machine, Values};

/// Of a whole domain, this many values get a plane each.
const MAX_LISTED_DOMAIN: Value = 8;

/// How one variable does.
#[derive(Clone, PartialEq, Eq)]
pub(super) enum Code {
    /// Ascending, with a plane for each. Of two values only the second has one, and one needs none.
    Listed(Vec<Value>),
    /// The value less `low`, lowest bit first. If `has_none`, a last plane says so, and the others
    /// are then clear.
    Binary { low: Value, high: Value, has_none: bool },
}

impl Code {
    /// For any value that a node with these neighbours can hold. Pointers apart, it is the same
    /// at every node, so that nodes can share a program.
    fn of_domain(field: &Field, neighbors: &[Node]) -> Self {
        let mut values = Vec::from_iter(field.has_none.then_some(NONE));
        match field.values {
            Values::Neighbors => values.extend(neighbors.iter().map(|&id| Value::from(id))),
            Values::Names(ref names) => values.extend(names),
            Values::Truths => values.extend([0, 1]),
            Values::Range { lowest, highest, .. } if highest - lowest < MAX_LISTED_DOMAIN => {
                values.extend(lowest..=highest);
            }
            Values::Range { lowest, highest, .. } => {
                return Self::Binary { low: lowest, high: highest, has_none: field.has_none };
            }
        }
        values.sort_unstable();
        Self::Listed(values)
    }

    #[inline]
    pub(super) fn planes(&self) -> usize {
        match *self {
            Self::Listed(ref values) => values.len() - usize::from(values.len() <= 2),
            Self::Binary { low, high, has_none } => {
                width((high - low).into()) + usize::from(has_none)
            }
        }
    }

    /// The values that have a plane, in the planes' order.
    pub(super) fn with_planes(values: &[Value]) -> &[Value] {
        &values[usize::from(values.len() <= 2)..]
    }

    #[inline]
    fn sets(&self, plane: usize, value: Value) -> bool {
        match *self {
            Self::Listed(ref values) => Self::with_planes(values)[plane] == value,
            Self::Binary { has_none, .. } if has_none && plane + 1 == self.planes() => {
                value == NONE
            }
            Self::Binary { low, .. } => value != NONE && (value - low) >> plane & 1 == 1,
        }
    }

    fn value(&self, is_set: impl Fn(usize) -> bool) -> Value {
        let mut set = (0..self.planes()).filter(|&plane| is_set(plane));
        match *self {
            Self::Listed(ref values) => {
                set.next().map_or(values[0], |plane| Self::with_planes(values)[plane])
            }
            Self::Binary { has_none, .. } if has_none && is_set(self.planes() - 1) => NONE,
            Self::Binary { low, .. } => low + set.map(|plane| 1 << plane).sum::<Value>(),
        }
    }
}

/// The variables' codes, with their planes end to end.
#[derive(Clone, PartialEq, Eq)]
pub(in super::super) struct Shape(pub(super) SmallVec<[Code; 2]>);

impl Shape {
    /// Holds this one state.
    pub(in super::super) fn of_state(machine: &Machine, state: State) -> Self {
        Self(machine.fields.iter().map(|field| Code::Listed(vec![field.get(state)])).collect())
    }

    /// Holds any state.
    pub(in super::super) fn of_domain(machine: &Machine, neighbors: &[Node]) -> Self {
        Self(machine.fields.iter().map(|field| Code::of_domain(field, neighbors)).collect())
    }

    /// Makes room for a value. True if there was none.
    pub(in super::super) fn admit(&mut self, variable: usize, value: Value) -> bool {
        let Code::Listed(values) = &mut self.0[variable] else { return false };
        values.binary_search(&value).map_err(|place| values.insert(place, value)).is_err()
    }

    pub(in super::super) fn admit_state(&mut self, machine: &Machine, state: State) {
        for (variable, field) in machine.fields.iter().enumerate() {
            self.admit(variable, field.get(state));
        }
    }

    /// Whether each plane is set, in a trial with this state.
    #[inline]
    pub(in super::super) fn planes_of(
        &self,
        machine: &Machine,
        state: State,
    ) -> impl Iterator<Item = bool> {
        self.0.iter().zip(&machine.fields).flat_map(move |(code, field)| {
            let value = field.get(state);
            (0..code.planes()).map(move |plane| code.sets(plane, value))
        })
    }

    pub(in super::super) fn planes(&self) -> usize {
        self.first_plane(self.0.len())
    }

    #[inline]
    pub(super) fn first_plane(&self, variable: usize) -> usize {
        self.0[..variable].iter().map(Code::planes).sum()
    }

    /// What a node with these neighbours holds, if these planes are set.
    pub(in super::super) fn state(
        &self,
        machine: &Machine,
        neighbors: &[Node],
        is_set: impl Fn(usize) -> bool,
    ) -> State {
        machine.fields.iter().enumerate().fold(0, |state, (variable, field)| {
            let first = self.first_plane(variable);
            let value = self.0[variable].value(|plane| is_set(first + plane));
            field.set(state, value, neighbors).expect("a trial ends before it leaves a domain")
        })
    }
}
