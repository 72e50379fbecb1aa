//! The one configuration that stands for a state of the chain.

use super::region::Local;
use crate::model::State;

/// A node that is not as it was when round 1 began.
#[derive(Clone, Copy)]
pub(super) struct Change {
    pub(super) local: Local,
    pub(super) state: State,
    /// Kept only for nodes that lumping makes nameless.
    pub(super) has_moved: bool,
}

#[derive(Default)]
pub(super) struct Exemplar {
    pub(super) changes: Box<[Change]>,
    /// How many nodes the key took to be able to move, where colours are lumped.
    pub(super) awake: usize,
    /// Filled in when the state's row is, if all metrics are wanted.
    pub(super) movers: Box<[Mover]>,
    /// The probability of the outcomes that the row is conditioned on.
    pub(super) weight: f64,
    /// As in the state's row.
    pub(super) next_moves: f64,
}

impl Exemplar {
    /// `None` for a node that is as it was when round 1 began.
    pub(super) fn state_of(&self, local: Local) -> Option<State> {
        self.changes.iter().find(|change| change.local == local).map(|change| change.state)
    }
}

pub(super) struct Mover {
    pub(super) local: Local,
    pub(super) probability: f64,
    /// Whether it is nameless, and has not moved before.
    pub(super) is_new: bool,
}
