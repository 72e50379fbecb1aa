//! The nodes that can move after a fault, found by a closure over the values that each can come to
//! hold. A node is compiled again whenever it or a neighbour gains a value.

use std::sync::Arc;

use bitvec::vec::BitVec;
use smallvec::SmallVec;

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

#[derive(Default)]
pub(super) struct Closure {
    /// The latest first, so that a leak is soon far away.
    due: Vec<Node>,
    is_due: BitVec,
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
        if !scenario.fault.has_site() || !scenario.setting.start.restless().is_empty() {
            return false;
        }
        self.begin(scenario, cast);
        let is_closed = self.close(scenario, cast, compiler, baseline).is_some();
        self.due.drain(..).for_each(|node| self.is_due.set(node as usize, false));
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
        self.is_due.resize(graph.node_count() as usize, false);
        for (node, false_state) in scenario.fault.false_states() {
            let in_memory = !scenario.fault.writes().is_empty();
            let state = if in_memory { false_state } else { scenario.state_before_fault(node) };
            let mut shape = Shape::of_state(machine, state);
            shape.admit_state(machine, false_state);
            cast.admit(node, state, Arc::new(shape));
            self.found.push((0, None));
            self.revisit(graph, node);
        }
        // What the faulty nodes can come to hold matters to all the others.
        let faulty = |node: &Node| cast.slot(*node).is_some();
        self.due.sort_by_key(faulty);
    }

    fn revisit(&mut self, graph: &Graph, node: Node) {
        for &node in std::iter::once(&node).chain(graph.neighbors(node)) {
            if !self.is_due.replace(node as usize, true) {
                self.due.push(node);
            }
        }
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
        while let Some(node) = self.due.pop() {
            self.is_due.set(node as usize, false);
            let (neighbors, slot) = (graph.neighbors(node), cast.slot(node));
            let see = |&node: &Node| match cast.slot(node) {
                Some(slot) => Seen::Varying(&cast.members[slot].shape),
                None => Seen::Still(scenario.state_before_fault(node)),
            };
            let seen: SmallVec<[Seen<'_>; 64]> = neighbors.iter().chain([&node]).map(see).collect();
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
            drop(seen);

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
                self.revisit(graph, node);
            }
        }
        Some(())
    }
}
