//! The nodes that can move after a fault, found by a closure over the values that each can come to
//! hold. A node is compiled again whenever it or a neighbour gains a value.

use std::sync::Arc;

use super::super::compiler::program::Program;
use super::super::compiler::{Compiler, Scene, Seen, Shape};
use super::baseline::Baseline;
use super::cast::Cast;
use super::machine_of;
use crate::graph::{Graph, Node};
use crate::model::{Distances, Scenario, Setting};

// Past any of these limits the search ends, and the region is open. They bound the time that is
// lost on a rule that leaks or counts, and say nothing of what a rule may do.
const MAX_DISTANCE: u32 = 3;
const MAX_GROWTHS: u32 = 6;
const MAX_VALUES: usize = 1024;
const MAX_OPERATIONS: usize = 1 << 21;

/// The nodes to compile. Members and the others take turns, each until none is due, so that few are
/// compiled in vain.
#[derive(Default)]
struct Agenda {
    /// Of the others, and of members. The latest comes first, so that a leak is soon far away.
    due: [Vec<Node>; 2],
    is_due: Vec<bool>,
    turn: usize,
}

impl Agenda {
    fn add(&mut self, node: Node, cast: &Cast) {
        if !std::mem::replace(&mut self.is_due[node as usize], true) {
            self.due[usize::from(cast.slot(node).is_some())].push(node);
        }
    }

    fn add_around(&mut self, node: Node, graph: &Graph, cast: &Cast) {
        self.add(node, cast);
        graph.neighbors(node).iter().for_each(|&other| self.add(other, cast));
    }

    fn pop(&mut self) -> Option<Node> {
        self.turn ^= usize::from(self.due[self.turn].is_empty());
        self.due[self.turn].pop().inspect(|&node| self.is_due[node as usize] = false)
    }
}

#[derive(Default)]
pub(super) struct Closure {
    agenda: Agenda,
    /// By slot: how often its shape has grown, and its latest program.
    found: Vec<(u32, Option<Program>)>,
}

impl Closure {
    /// Fills `cast`, unless the region is open.
    pub(super) fn find(
        &mut self,
        scenario: &Scenario<'_>,
        cast: &mut Cast,
        compiler: &mut Compiler,
        baseline: &Baseline,
    ) -> bool {
        debug_assert!(scenario.repairs.is_empty(), "only built-in algorithms have repairs");
        if !scenario.fault.has_site() || !scenario.setting.start.restless().is_empty() {
            return false;
        }
        self.begin(scenario, cast);
        let is_closed = self.close(scenario, cast, compiler, baseline).is_some();
        while self.agenda.pop().is_some() {}
        if is_closed {
            cast.place(&scenario.fault);
            for (slot, (_, program)) in self.found.drain(..).enumerate() {
                let program = program.expect("a member is due again whenever it grows");
                cast.assign(scenario, slot, Arc::new(program), baseline);
            }
        }
        is_closed
    }

    fn begin(&mut self, scenario: &Scenario<'_>, cast: &mut Cast) {
        let (machine, graph) = (machine_of(scenario.setting), scenario.setting.graph);
        cast.clear(scenario);
        self.found.clear();
        self.agenda.is_due.resize(graph.node_count() as usize, false);
        for (node, false_state) in scenario.fault.false_states() {
            let in_memory = !scenario.fault.writes().is_empty();
            let state = if in_memory { false_state } else { scenario.state_before_fault(node) };
            let mut shape = Shape::of_state(machine, state);
            shape.admit_state(machine, false_state);
            cast.admit(node, state, Arc::new(shape));
            self.found.push((0, None));
        }
        cast.members.iter().for_each(|member| self.agenda.add_around(member.node, graph, cast));
        // What the faulty nodes can come to hold matters to all the others.
        self.agenda.turn = 1;
    }

    fn close(
        &mut self,
        scenario: &Scenario<'_>,
        cast: &mut Cast,
        compiler: &mut Compiler,
        baseline: &Baseline,
    ) -> Option<()> {
        let (machine, Setting { graph, .. }) = (machine_of(scenario.setting), scenario.setting);
        let (mut distances, mut operations) = (Distances::new(&scenario.fault), 0);
        while let Some(node) = self.agenda.pop() {
            let (neighbors, slot) = (graph.neighbors(node), cast.slot(node));
            let seen = cast.seen(neighbors, node, scenario.setting.start.states());
            let draft = compiler.step(machine, Scene { node, neighbors, seen: &seen });
            let mut shape = match seen[neighbors.len()] {
                Seen::Varying(shape) => shape.clone(),
                Seen::Still(_) if draft.is_idle(|term| baseline.term(node, term)) => continue,
                Seen::Still(state) => Shape::of_state(machine, state),
            };
            let mut has_grown = false;
            for (variable, values) in draft.next_values(MAX_VALUES).enumerate() {
                values?.into_iter().for_each(|value| has_grown |= shape.admit(variable, value));
            }
            let program = (!has_grown).then(|| draft.program(&shape));

            let (shape, state) = (Arc::new(shape), scenario.state_before_fault(node));
            let slot = slot.unwrap_or_else(|| cast.admit(node, state, shape.clone()));
            cast.members[slot].shape = shape;
            self.found.resize_with(cast.members.len(), Default::default);
            let (growths, latest) = &mut self.found[slot];
            operations += program.as_ref().map_or(0, Program::operations);
            (*growths, *latest) = (*growths + u32::from(has_grown), program);
            let is_partial = latest.as_ref().is_some_and(|program| program.is_partial);
            let is_far = has_grown && cast.distance(node, graph, &mut distances) > MAX_DISTANCE;
            if is_partial || is_far || *growths > MAX_GROWTHS || operations > MAX_OPERATIONS {
                return None;
            } else if has_grown {
                self.agenda.add_around(node, graph, cast);
                // A new member is compiled again only when those that it stirs are known.
                self.agenda.turn &= usize::from(*growths > 1);
            }
        }
        Some(())
    }
}
