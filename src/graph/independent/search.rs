//! The search in one neighbourhood, by whichever way suits its size and density.

use std::cell::RefCell;
use std::sync::OnceLock;

use super::positions::{PositionBits, Positions};
use super::{Bounds, dense, sparse, tiny};
use crate::graph::{Graph, Node};

/// What the searches in one graph share.
pub(super) struct Search {
    pub(super) steps_per_node: u64,
    /// No independent degree exceeds it.
    pub(super) ceiling: u32,
    /// A partition of the whole graph into cliques, made when a large neighbourhood first asks.
    cliques: OnceLock<Vec<u32>>,
}

#[derive(Default)]
struct Scratch {
    positions: Positions,
    bits: PositionBits,
    small: dense::Solver<1>,
    edges: Vec<(u32, u32)>,
    /// The set found, as positions in the node's list of neighbours.
    set: Vec<u32>,
}

thread_local! {
    /// Its tables take longer to make than most searches.
    static SCRATCH: RefCell<Box<Scratch>> = RefCell::default();
}

impl Search {
    /// With the steps that each node gets in a graph of `nodes`.
    pub(super) fn new(nodes: u64, ceiling: Option<u32>) -> Self {
        let steps_per_node = (2_000_000_000 / nodes.max(1)).clamp(20_000, 20_000_000);
        Self { steps_per_node, ceiling: ceiling.unwrap_or(u32::MAX), cliques: OnceLock::new() }
    }

    /// Those of `set`'s search, but by shorter ways where no set is wanted.
    pub(super) fn bounds(&self, graph: &Graph, node: Node) -> Bounds {
        let around = graph.neighbors(node);
        SCRATCH.with_borrow_mut(|scratch| {
            let proven = match around.len() {
                ..=1 => Some(around.len() as u32),
                2..=tiny::MAX_VERTICES => Some(scratch.solve_tiny(graph, around)),
                size if size <= 64 => None,
                _ => self.solve_if_sparse(graph, around, scratch),
            };
            proven.map(|size| Bounds { found: size, upper: size }).unwrap_or_else(|| {
                let upper = self.run(graph, around, self.ceiling, scratch).min(self.ceiling);
                Bounds { found: scratch.set.len() as u32, upper }
            })
        })
    }

    /// Ascending.
    pub(super) fn set(&self, graph: &Graph, node: Node) -> Vec<Node> {
        let around = graph.neighbors(node);
        let mut set = SCRATCH.with_borrow_mut(|scratch| {
            self.run(graph, around, u32::MAX, scratch);
            Vec::from_iter(scratch.set.iter().map(|&position| around[position as usize]))
        });
        set.sort_unstable();
        set
    }

    /// Fills the scratch's set, and returns the upper bound. A set of size `enough` ends the search.
    fn run(&self, graph: &Graph, around: &[Node], enough: u32, scratch: &mut Scratch) -> u32 {
        let mut steps = self.steps_per_node;
        scratch.set.clear();
        if around.len() <= 64 {
            graph.fetch_rows(around);
            scratch.small.reset(around.len());
            scratch.bits.fill(graph, around);
            for (position, &neighbor) in around.iter().enumerate() {
                scratch.small.set_row(position, [scratch.bits.among(graph, around, neighbor)]);
            }
            return scratch.small.solve(&mut steps, enough, &mut scratch.set);
        }

        scratch.positions.fill(graph, around);
        let rough_upper = self.rough(graph, around, scratch);
        if scratch.set.len() as u32 == rough_upper.min(enough) || !self.affords(graph, around) {
            return rough_upper;
        }
        let (set, upper) = sparse::solve(&scratch.list(graph, around), steps, enough);
        if set.len() > scratch.set.len() {
            scratch.set = set;
        }
        upper.min(rough_upper)
    }

    /// Whether the edges among `around` may be listed.
    fn affords(&self, graph: &Graph, around: &[Node]) -> bool {
        let size = around.len() as u64;
        let cost: u64 = around.iter().map(|&w| u64::from(graph.degree(w)).min(size)).sum();
        cost <= 5 * self.steps_per_node + 1_000_000 + 64 * size
    }

    /// Where edges are few, a greedy set costs as much as the proof that makes it needless.
    fn solve_if_sparse(
        &self,
        graph: &Graph,
        around: &[Node],
        scratch: &mut Scratch,
    ) -> Option<u32> {
        let mut first_degree = 0;
        scratch.positions.fill(graph, around);
        scratch.positions.among(graph, around, around[0], |_| first_degree += 1);
        if 16 * first_degree > around.len() || !self.affords(graph, around) {
            return None;
        }
        let (set, upper) =
            sparse::solve(&scratch.list(graph, around), self.steps_per_node, u32::MAX);
        (set.len() as u32 == upper).then_some(upper)
    }

    /// A greedy set, bounded by the number of the graph's cliques that `around` meets.
    fn rough(&self, graph: &Graph, around: &[Node], scratch: &mut Scratch) -> u32 {
        let mut blocked = vec![false; around.len()];
        for (position, &neighbor) in around.iter().enumerate() {
            if !blocked[position] {
                scratch.set.push(position as u32);
                scratch.positions.among(graph, around, neighbor, |w| blocked[w as usize] = true);
            }
        }
        let cliques = self.cliques.get_or_init(|| {
            sparse::clique_partition(graph.node_count(), |node| graph.neighbors(node))
        });
        let mut met: Vec<u32> = around.iter().map(|&w| cliques[w as usize]).collect();
        met.sort_unstable();
        met.dedup();
        met.len() as u32
    }
}

impl Scratch {
    fn solve_tiny(&mut self, graph: &Graph, around: &[Node]) -> u32 {
        graph.fetch_rows(around);
        self.bits.fill(graph, around);
        let mut rows = [0; _];
        for (row, &neighbor) in rows.iter_mut().zip(around) {
            *row = self.bits.among(graph, around, neighbor) as u32;
        }
        tiny::solve(&rows, around.len())
    }

    /// The neighbourhood as a graph of its own. `positions` must hold it.
    fn list(&mut self, graph: &Graph, around: &[Node]) -> Graph {
        graph.fetch_rows(around);
        self.edges.clear();
        for position in 0..around.len() as u32 {
            let edges = &mut self.edges;
            self.positions.earlier(graph, around, position, |other| edges.push((other, position)));
        }
        Graph::from_ordered_edges(around.len() as u32, &self.edges)
    }
}
