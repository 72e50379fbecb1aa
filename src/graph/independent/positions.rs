//! Where a node stands in one neighbourhood, from tables that do not grow with a large graph.

use crate::graph::{Graph, Node};

/// For a neighbourhood of any size.
#[derive(Default)]
pub(super) struct Positions {
    /// Position + 1 by the node's low bits, 0 for none, or `SHARED`.
    slots: Vec<u32>,
    hints: Hints,
    filled: Vec<Node>,
}

/// So few that they stay in the first cache.
const HINTS: usize = 1 << 14;

/// By a node's low bits: whether it may have a position.
struct Hints([bool; HINTS]);

impl Default for Hints {
    fn default() -> Self {
        Self([false; HINTS])
    }
}

impl Positions {
    const SHARED: u32 = u32::MAX;
    /// Up to this many nodes, each has a slot of its own.
    const FEW_NODES: usize = 1 << 15;

    pub(super) fn fill(&mut self, graph: &Graph, around: &[Node]) {
        let mask = self.slots.len().wrapping_sub(1);
        for &node in &self.filled {
            (self.slots[node as usize & mask], self.hints.0[node as usize % HINTS]) = (0, false);
        }
        around.clone_into(&mut self.filled);
        let size = (graph.node_count() as usize).min(Self::FEW_NODES.max(around.len() * 16));
        self.slots.resize(size.next_power_of_two(), 0);
        let mask = self.slots.len() - 1;
        for (position, &node) in around.iter().enumerate() {
            let slot = &mut self.slots[node as usize & mask];
            *slot = if *slot == 0 { position as u32 + 1 } else { Self::SHARED };
            self.hints.0[node as usize % HINTS] = true;
        }
    }

    /// Visits the position in `around` of each of `node`'s neighbours that stands there.
    pub(super) fn among(&self, graph: &Graph, around: &[Node], node: Node, visit: impl FnMut(u32)) {
        match is_hub(graph, around, node) {
            true => searched(graph, around, node).for_each(visit),
            false => self.of_each(around, graph.neighbors(node).iter(), visit),
        }
    }

    /// Likewise for the node at `position`, and only those before it.
    pub(super) fn earlier(
        &self,
        graph: &Graph,
        around: &[Node],
        position: u32,
        mut visit: impl FnMut(u32),
    ) {
        let node = around[position as usize];
        if is_hub(graph, around, node) {
            return searched(graph, around, node)
                .take_while(|&other| other < position)
                .for_each(visit);
        }
        // Few of a row stand there, so eight are ruled out at a time.
        let (eights, rest) = graph.neighbors(node).as_chunks::<8>();
        let mut visit_earlier = |nodes: &[Node]| {
            self.of_each(around, nodes.iter().filter(|&&other| other < node), &mut visit);
        };
        for eight in eights {
            if eight.iter().fold(false, |any, &other| any | self.hints.0[other as usize % HINTS]) {
                visit_earlier(eight);
            }
            if eight[7] > node {
                return;
            }
        }
        visit_earlier(rest);
    }

    fn of_each<'a>(
        &self,
        around: &[Node],
        nodes: impl Iterator<Item = &'a Node>,
        mut visit: impl FnMut(u32),
    ) {
        let Some(mask) = self.slots.len().checked_sub(1) else { return };
        for &other in nodes {
            match self.slots[other as usize & mask] {
                0 => {}
                Self::SHARED => {
                    around.binary_search(&other).into_iter().for_each(|p| visit(p as u32))
                }
                slot if around[slot as usize - 1] == other => visit(slot - 1),
                _ => {}
            }
        }
    }
}

/// A hub's row is searched, not read: otherwise a star would cost leaves squared.
fn is_hub(graph: &Graph, around: &[Node], node: Node) -> bool {
    graph.degree(node) as usize > 16 * around.len()
}

fn searched(graph: &Graph, around: &[Node], node: Node) -> impl Iterator<Item = u32> {
    (0..).zip(around).filter(move |(_, other)| graph.has_edge(node, **other)).map(|entry| entry.0)
}

/// For up to 64 neighbours. Nearly all set-up goes here, so a look-up has no branch.
pub(super) struct PositionBits {
    /// For each byte of a node's id and each value of it, the positions whose node has that value.
    by_byte: [[u64; 256]; 4],
    filled: Vec<Node>,
    /// The bytes that the graph's ids need: 2 or 4.
    bytes: usize,
}

impl Default for PositionBits {
    fn default() -> Self {
        Self { by_byte: [[0; 256]; 4], filled: Vec::new(), bytes: 4 }
    }
}

impl PositionBits {
    pub(super) fn fill(&mut self, graph: &Graph, around: &[Node]) {
        for (byte, table) in self.by_byte[..self.bytes].iter_mut().enumerate() {
            self.filled.iter().for_each(|node| table[usize::from((node >> (8 * byte)) as u8)] = 0);
        }
        around.clone_into(&mut self.filled);
        self.bytes = if graph.node_count() <= 0xffff { 2 } else { 4 };
        for (position, node) in around.iter().enumerate() {
            for (table, byte) in self.by_byte[..self.bytes].iter_mut().zip(node.to_le_bytes()) {
                table[usize::from(byte)] |= 1 << position;
            }
        }
    }

    /// The positions in `around` of `node`'s neighbours.
    #[inline]
    pub(super) fn among(&self, graph: &Graph, around: &[Node], node: Node) -> u64 {
        if is_hub(graph, around, node) {
            return searched(graph, around, node).fold(0, |bits, position| bits | 1 << position);
        }
        match self.bytes {
            2 => self.of_all::<2>(graph.neighbors(node)),
            _ => self.of_all::<4>(graph.neighbors(node)),
        }
    }

    /// For ids of at most `BYTES` bytes.
    fn of_all<const BYTES: usize>(&self, nodes: &[Node]) -> u64 {
        let bit_of = |node: &Node| {
            let tables = self.by_byte[..BYTES].iter().zip(node.to_le_bytes());
            tables.fold(!0, |bits, (table, byte)| bits & table[usize::from(byte)])
        };
        nodes.iter().map(bit_of).fold(0, |bits, bit| bits | bit)
    }
}
