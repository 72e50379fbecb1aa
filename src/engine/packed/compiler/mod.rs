//! Compiles a rule file, one node at a time, to a [`Program`] on planes of one bit for each trial.
//!
//! `lower` evaluates the rule on `symbol`s, with still neighbours as constants, and so builds a
//! `circuit`. `schedule` turns that into the program, and `listing` prints it.

mod circuit;
mod coins;
mod collections;
mod listing;
mod lower;
mod number;
mod operators;
pub(super) mod program;
mod reducers;
mod schedule;
mod shape;
mod sieve;
mod symbol;
#[cfg(test)]
mod tests;
mod variables;

use smallvec::SmallVec;

use self::circuit::{Circuit, Wire};
use self::lower::Lowering;
use self::program::Program;
use self::schedule::{Results, Scheduler};
pub(super) use self::shape::Shape;
use self::symbol::{Arena, Symbol};
use crate::graph::Node;
use crate::language::program::Value;
use crate::model::State;
use crate::model::guarded::Machine;

/// A state, as the compiler knows it.
#[derive(Clone, Copy)]
pub(super) enum Seen<'a> {
    /// The same in every trial, at all times.
    Still(State),
    Varying(&'a Shape),
}

/// A node among its neighbours.
#[derive(Clone, Copy, Default)]
pub(super) struct Scene<'a> {
    pub(super) node: Node,
    pub(super) neighbors: &'a [Node],
    /// Of the neighbours, and then of the node.
    pub(super) seen: &'a [Seen<'a>],
}

/// The bits of `value` in two's complement. 0 needs none.
pub(super) fn signed_width(value: i128) -> usize {
    if value == 0 { 0 } else { number::width(value.max(!value)) + 1 }
}

/// Keeps its memory from node to node.
#[derive(Default)]
pub(super) struct Compiler {
    circuit: Circuit,
    arena: Arena,
    scheduler: Scheduler,
}

impl Compiler {
    #[inline(always)]
    fn begin<'a>(&'a mut self, machine: &'a Machine, scene: Scene<'a>) -> Draft<'a> {
        Draft {
            lowering: Lowering::new(machine, scene, &mut self.circuit, &mut self.arena),
            scheduler: &mut self.scheduler,
            enabled: Wire::TRUE,
            guard_error: Wire::FALSE,
            terms: SmallVec::new(),
            action_error: Wire::FALSE,
            next: SmallVec::new(),
        }
    }

    /// What the node does in a step.
    #[inline]
    pub(super) fn step<'a>(&'a mut self, machine: &'a Machine, scene: Scene<'a>) -> Draft<'a> {
        let mut draft = self.begin(machine, scene);
        let lowering = &mut draft.lowering;
        let ((by_command, enabled), guard_error) = lowering.apart(Lowering::commands);
        (draft.enabled, draft.guard_error) = (enabled, guard_error);
        for term in machine.program.legitimate.iter().flat_map(|goal| &goal.terms) {
            let (term, error) = lowering.apart(|lowering| lowering.numeric(term));
            let term = lowering.select(error, Symbol::Known(0), term);
            draft.terms.extend([term, Symbol::of_truth(error)]);
        }
        if draft.enabled != Wire::FALSE {
            (draft.next, draft.action_error) = lowering.apart(|this| this.moved(&by_command));
        }
        draft
    }

    /// Gives a node with these neighbours a uniform state.
    pub(super) fn arbitrary(
        &mut self,
        machine: &Machine,
        neighbors: &[Node],
        shape: &Shape,
    ) -> Program {
        let mut draft = self.begin(machine, Scene { neighbors, ..Scene::default() });
        let variables = 0..machine.fields.len();
        draft.next = variables.map(|variable| draft.lowering.arbitrary(variable)).collect();
        draft.program(shape)
    }

    /// Is `enabled` where `legitimate` holds. Its sources are the totals of the nodes' terms, which
    /// have so many planes.
    pub(super) fn verdict(&mut self, machine: &Machine, planes: &[usize]) -> Program {
        let mut draft = self.begin(machine, Scene::default());
        let goal = machine.program.legitimate.as_ref().expect("only a goal has totals");
        draft.lowering.totals = planes;
        (draft.enabled, draft.guard_error) = draft.lowering.apart(|this| this.truth(&goal.verdict));
        draft.program(&Shape(SmallVec::new()))
    }
}

/// A node's step before its own shape is settled.
pub(super) struct Draft<'a> {
    lowering: Lowering<'a>,
    scheduler: &'a mut Scheduler,
    enabled: Wire,
    guard_error: Wire,
    terms: SmallVec<[Symbol; 4]>,
    action_error: Wire,
    /// Empty if the node is never enabled.
    next: SmallVec<[Symbol; 4]>,
}

impl Draft<'_> {
    /// Whether the node is never enabled, meets no error, and always has these terms.
    pub(super) fn is_idle(&self, term: impl Fn(usize) -> Value) -> bool {
        let is_same = |(index, &held): (usize, &Symbol)| held == Symbol::Known(term(index));
        [self.enabled, self.guard_error] == [Wire::FALSE; 2]
            && self.terms.iter().enumerate().all(is_same)
    }

    /// For each variable, the values that a move may give it. `None` if they are more than `most`.
    pub(super) fn next_values(
        &self,
        most: usize,
    ) -> impl Iterator<Item = Option<SmallVec<[Value; 32]>>> {
        self.next.iter().map(move |&symbol| self.lowering.values(symbol, most))
    }

    /// `shape` must hold all that the node has or a move may give it.
    pub(super) fn program(mut self, shape: &Shape) -> Program {
        let mut next = Vec::with_capacity(shape.planes());
        for (&symbol, code) in self.next.iter().zip(&shape.0) {
            self.lowering.write(symbol, code, &mut next);
        }
        let Self { enabled, guard_error, action_error, .. } = self;
        let terms = self.terms.iter().map(|&term| self.lowering.signed_bits(term)).collect();
        let results = Results { enabled, guard_error, terms, action_error, next };
        let program = self.scheduler.program(self.lowering.circuit, &results);
        Program { is_partial: self.lowering.is_partial, ..program }
    }
}
