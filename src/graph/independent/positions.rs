//! Where a node stands in one neighbourhood, from tables sized by that and not by the graph.

use crate::graph::{Graph, Node};

/// For a neighbourhood of any size.
#[derive(Default)]
pub(super) struct Positions {
    /// Position + 1 by the node's low bits, 0 for none, or `SHARED`.
    slots: Vec<u32>,
}

impl Positions {
    const SHARED: u32 = u32::MAX;

    pub(super) fn fill(&mut self, around: &[Node]) {
        self.slots.clear();
        self.slots.resize((around.len() * 16).next_power_of_two(), 0);
        let mask = self.slots.len() - 1;
        for (position, &node) in around.iter().enumerate() {
            let slot = &mut self.slots[node as usize & mask];
            *slot = if *slot == 0 { position as u32 + 1 } else { Self::SHARED };
        }
    }

    /// Visits the position in `around` of each of `node`'s neighbours that stands there.
    pub(super) fn among(
        &self,
        graph: &Graph,
        around: &[Node],
        node: Node,
        mut visit: impl FnMut(u32),
    ) {
        if is_hub(graph, around, node) {
            return searched(graph, around, node).for_each(visit);
        }
        for &other in graph.neighbors(node) {
            match self.slots[other as usize & (self.slots.len() - 1)] {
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
}

impl Default for PositionBits {
    fn default() -> Self {
        Self { by_byte: [[0; 256]; 4], filled: Vec::new() }
    }
}

impl PositionBits {
    pub(super) fn fill(&mut self, around: &[Node]) {
        self.toggle();
        around.clone_into(&mut self.filled);
        self.toggle();
    }

    fn toggle(&mut self) {
        for (position, node) in self.filled.iter().enumerate() {
            for (table, byte) in self.by_byte.iter_mut().zip(node.to_le_bytes()) {
                table[usize::from(byte)] ^= 1 << position;
            }
        }
    }

    /// The positions in `around` of `node`'s neighbours.
    pub(super) fn among(&self, graph: &Graph, around: &[Node], node: Node) -> u64 {
        if is_hub(graph, around, node) {
            return searched(graph, around, node).fold(0, |bits, position| bits | 1 << position);
        }
        match graph.node_count() {
            ..=0xffff => self.of_all::<2>(graph.neighbors(node)),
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
