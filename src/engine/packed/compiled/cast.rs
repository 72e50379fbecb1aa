//! The nodes of a region: where their planes lie, and which planes their programs read.

use std::ops::Range;
use std::sync::Arc;

use super::super::compiler::program::{Plane, Program};
use super::super::compiler::{Seen, Shape};
use super::baseline::Baseline;
use crate::graph::{Graph, Node};
use crate::model::{Distances, Fault, Scenario, State};

const NO_SLOT: u32 = u32::MAX;

pub(super) struct Member {
    pub(super) node: Node,
    /// When the trial begins.
    pub(super) state: State,
    pub(super) shape: Arc<Shape>,
    pub(super) planes: Range<usize>,
    /// None while it is only read.
    pub(super) role: Option<Role>,
}

pub(super) struct Role {
    pub(super) program: Arc<Program>,
    /// Where its program's loads begin in [`Cast::reads`]: normally, and when it is misled.
    pub(super) reads: [usize; 2],
    /// In [`Cast::links`].
    pub(super) links: Range<usize>,
    /// Where the bits of its terms begin, among those of all members.
    pub(super) terms: usize,
}

#[derive(Default)]
pub(super) struct Cast {
    /// By slot. The faulty nodes come first.
    pub(super) members: Vec<Member>,
    /// If slot 0 sends a false message, the first planes hold that, in its shape.
    pub(super) planes: usize,
    pub(super) reads: Vec<u32>,
    /// The slots of neighbours.
    pub(super) links: Vec<u32>,
    pub(super) term_bits: usize,
    /// For each term: what the nodes with a role added to its total before the fault, and the most
    /// bits that it has at any of them.
    pub(super) terms: Vec<(i128, usize)>,
    /// The most registers of any program.
    pub(super) registers: usize,
    slot_of: Vec<u32>,
    /// The members that have their planes.
    placed: usize,
    faulty: usize,
}

impl Cast {
    pub(super) fn clear(&mut self, scenario: &Scenario<'_>) {
        self.members.drain(..).for_each(|member| self.slot_of[member.node as usize] = NO_SLOT);
        self.slot_of.resize(scenario.setting.graph.node_count() as usize, NO_SLOT);
        self.reads.clear();
        self.links.clear();
        self.terms.clear();
        self.terms
            .resize(2 * scenario.setting.automaton.goal().map_or(0, |goal| goal.sums()), (0, 0));
        (self.planes, self.term_bits, self.placed) = (0, 0, 0);
        self.faulty = scenario.fault.false_states().count();
    }

    #[inline]
    pub(super) fn slot(&self, node: Node) -> Option<usize> {
        let slot = self.slot_of[node as usize];
        (slot != NO_SLOT).then_some(slot as usize)
    }

    /// Of the neighbours, and then of the node. All but the members have their `states`.
    pub(super) fn seen(&self, neighbors: &[Node], node: Node, states: &[State]) -> Vec<Seen<'_>> {
        let (members, slot_of) = (&self.members[..], &self.slot_of[..states.len()]);
        let see = move |&node: &Node| match members.get(slot_of[node as usize] as usize) {
            Some(member) => Seen::Varying(&member.shape),
            None => Seen::Still(states[node as usize]),
        };
        neighbors.iter().chain([&node]).map(see).collect()
    }

    pub(super) fn admit(&mut self, node: Node, state: State, shape: Arc<Shape>) -> usize {
        self.slot_of[node as usize] = self.members.len() as u32;
        self.members.push(Member { node, state, shape, planes: 0..0, role: None });
        self.members.len() - 1
    }

    /// Gives planes to the members that have none. Their shapes are then final.
    pub(super) fn place(&mut self, fault: &Fault) {
        if let (Fault::Message { .. }, 0) = (fault, self.placed) {
            self.planes = self.members[0].shape.planes();
        }
        for member in &mut self.members[self.placed..] {
            member.planes = self.planes..self.planes + member.shape.planes();
            self.planes = member.planes.end;
        }
        self.placed = self.members.len();
    }

    /// All that the program reads must be placed.
    pub(super) fn assign(
        &mut self,
        scenario: &Scenario<'_>,
        slot: usize,
        program: Arc<Program>,
        baseline: &Baseline,
    ) {
        let node = self.members[slot].node;
        let neighbors = scenario.setting.graph.neighbors(node);
        let mut reads = [self.reads.len(); 2];
        self.add_reads(&program, node, neighbors, None);
        if let Some((sender, _)) = scenario.fault.site()
            && scenario.fault.message(sender, node).is_some()
            && let Ok(source) = neighbors.binary_search(&sender)
        {
            reads[1] = self.reads.len();
            self.add_reads(&program, node, neighbors, Some(source));
        }
        let (first_link, terms) = (self.links.len(), self.term_bits);
        let slots = neighbors.iter().map(|&other| self.slot_of[other as usize]);
        self.links.extend(slots.filter(|&slot| slot != NO_SLOT));
        for (index, (bits, (before, widest))) in
            program.terms.iter().zip(&mut self.terms).enumerate()
        {
            *before += i128::from(baseline.term(node, index));
            *widest = bits.len().max(*widest);
            self.term_bits += bits.len();
        }
        self.registers = self.registers.max(program.registers);
        let links = first_link..self.links.len();
        self.members[slot].role = Some(Role { program, reads, links, terms });
    }

    /// `liar` is the source whose false message is read.
    fn add_reads(
        &mut self,
        program: &Program,
        node: Node,
        neighbors: &[Node],
        liar: Option<usize>,
    ) {
        let address = |&(Plane { source, index }, _): &(Plane, u32)| {
            let read = *neighbors.get(source as usize).unwrap_or(&node);
            let first = match liar == Some(source as usize) {
                true => 0,
                false => self.members[self.slot_of[read as usize] as usize].planes.start,
            };
            first as u32 + index
        };
        self.reads.extend(program.watch.loads.iter().chain(&program.act.loads).map(address));
    }

    /// From the nearest faulty node. Up to 2, it needs no search.
    pub(super) fn distance(&self, node: Node, graph: &Graph, search: &mut Distances) -> u32 {
        let is_faulty = |node: Node| self.slot(node).is_some_and(|slot| slot < self.faulty);
        let borders = |node: Node| graph.neighbors(node).iter().any(|&other| is_faulty(other));
        let mut members = graph.neighbors(node).iter().filter(|&&other| self.slot(other).is_some());
        if self.faulty == 0 || is_faulty(node) {
            0
        } else if borders(node) {
            1
        } else if members.any(|&other| borders(other)) {
            2
        } else {
            search.to(graph, node)
        }
    }
}
