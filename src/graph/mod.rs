//! Undirected simple graphs: storage, families, file formats and independent degrees.

pub(crate) mod census;
pub(crate) mod families;
pub(crate) mod file;
pub(crate) mod independent;
mod unit_disc;

use rayon::prelude::*;

pub(crate) type Node = u32;

/// The most nodes that a graph may have.
pub(crate) const MAX_NODES: u64 = 100_000_000;
/// The most edges that a graph may have.
pub(crate) const MAX_EDGES: u64 = 2_000_000_000;

/// Compressed sparse rows. Each node's neighbours are in ascending order.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Graph {
    offsets: Vec<usize>,
    targets: Vec<Node>,
    max_degree: u32,
}

impl Graph {
    /// Drops self-loops and merges repeats. Every end must be below `nodes`.
    pub(crate) fn from_edges(nodes: u32, edges: &[(Node, Node)]) -> Self {
        let mut graph = Self::from_ordered_edges(nodes, edges);
        sort_rows(&graph.offsets, &mut graph.targets);
        graph.merge_repeats();
        Self::new(graph.offsets, graph.targets)
    }

    fn new(offsets: Vec<usize>, targets: Vec<Node>) -> Self {
        let max_degree = offsets.windows(2).map(|row| (row[1] - row[0]) as u32).max().unwrap_or(0);
        Self { offsets, targets, max_degree }
    }

    /// `row` gives each node's neighbours once, in any order.
    fn from_rows<'a>(nodes: u32, row: impl Fn(Node) -> &'a [Node]) -> Self {
        let (mut offsets, mut total) = (Vec::with_capacity(nodes as usize + 1), 0);
        for node in 0..nodes {
            total += row(node).len();
            offsets.push(total);
        }
        offsets.push(total);
        // Each node enters itself in its neighbours' rows, which so come out sorted.
        let mut targets = vec![0; total];
        for node in (0..nodes).rev() {
            for &other in row(node) {
                offsets[other as usize] -= 1;
                targets[offsets[other as usize]] = node;
            }
        }
        Self::new(offsets, targets)
    }

    /// Each node must meet its neighbours once, and in ascending order.
    fn from_ordered_edges(nodes: u32, edges: &[(Node, Node)]) -> Self {
        let proper = || edges.iter().filter(|(u, v)| u != v);
        let mut offsets = vec![0; nodes as usize + 1];
        for &(u, v) in proper() {
            offsets[u as usize] += 1;
            offsets[v as usize] += 1;
        }
        let mut total = 0;
        for offset in &mut offsets {
            total += *offset;
            *offset = total;
        }
        // Each row fills from its end, which leaves `offsets` at the rows' starts.
        let mut targets = vec![0; total];
        for &(u, v) in proper().rev() {
            for (from, to) in [(u, v), (v, u)] {
                offsets[from as usize] -= 1;
                targets[offsets[from as usize]] = to;
            }
        }
        Self::new(offsets, targets)
    }

    fn merge_repeats(&mut self) {
        let mut kept = 0;
        for node in 0..self.offsets.len() - 1 {
            let row = self.offsets[node]..self.offsets[node + 1];
            self.offsets[node] = kept;
            let mut previous = None;
            for index in row {
                let target = self.targets[index];
                if previous.replace(target) != Some(target) {
                    self.targets[kept] = target;
                    kept += 1;
                }
            }
        }
        *self.offsets.last_mut().expect("offsets has an end") = kept;
        self.targets.truncate(kept);
        self.targets.shrink_to_fit();
    }

    pub(crate) fn node_count(&self) -> u32 {
        (self.offsets.len() - 1) as u32
    }

    pub(crate) fn edge_count(&self) -> u64 {
        self.targets.len() as u64 / 2
    }

    pub(crate) fn nodes(&self) -> std::ops::Range<Node> {
        0..self.node_count()
    }

    /// Every node once, in an order that keeps near nodes together. Ids say nothing of where a node
    /// lies, so a pass over a large graph by id misses the cache at nearly every neighbour.
    pub(crate) fn nodes_by_locality(&self) -> Vec<Node> {
        const FITS_THE_CACHE: u32 = 1 << 15;
        const AT_ONCE: usize = 32;
        if self.node_count() <= FITS_THE_CACHE {
            return self.nodes().collect();
        }
        let mut is_listed = bitvec::bitvec![0; self.node_count() as usize];
        let (mut order, mut open) = (Vec::with_capacity(is_listed.len()), Vec::new());
        let mut list = |nodes: &[Node], open: &mut Vec<Node>| {
            let known = order.len();
            order.extend(nodes.iter().filter(|&&node| !is_listed.replace(node as usize, true)));
            open.extend(&order[known..]);
        };
        let mut latest = Vec::new();
        for root in self.nodes() {
            list(&[root], &mut open);
            while !open.is_empty() {
                latest.clear();
                latest.extend(open.drain(open.len().saturating_sub(AT_ONCE)..));
                self.fetch_rows(&latest);
                latest.iter().for_each(|&node| list(self.neighbors(node), &mut open));
            }
        }
        order
    }

    /// Brings the rows of `nodes` into the cache together, where reading them would miss one by one.
    pub(crate) fn fetch_rows(&self, nodes: &[Node]) {
        let first_neighbor = |&node: &Node| self.targets.get(self.offsets[node as usize]);
        std::hint::black_box(
            nodes.iter().filter_map(first_neighbor).fold(0, |all, node| all ^ node),
        );
    }

    /// Each edge once, lower end first.
    pub(crate) fn edges(&self) -> impl Iterator<Item = (Node, Node)> + '_ {
        let row = |u| self.neighbors(u).iter().filter(move |&&v| u < v).map(move |&v| (u, v));
        self.nodes().flat_map(row)
    }

    #[inline]
    pub(crate) fn neighbors(&self, node: Node) -> &[Node] {
        &self.targets[self.offsets[node as usize]..self.offsets[node as usize + 1]]
    }

    #[inline]
    pub(crate) fn degree(&self, node: Node) -> u32 {
        self.neighbors(node).len() as u32
    }

    pub(crate) fn max_degree(&self) -> u32 {
        self.max_degree
    }

    pub(crate) fn has_edge(&self, u: Node, v: Node) -> bool {
        self.neighbors(u).binary_search(&v).is_ok()
    }
}

fn sort_rows(offsets: &[usize], targets: &mut [Node]) {
    const ROWS_PER_TASK: usize = 4096;
    let mut tasks = Vec::new();
    let mut rest = targets;
    for first in (0..offsets.len() - 1).step_by(ROWS_PER_TASK) {
        let bounds = &offsets[first..offsets.len().min(first + ROWS_PER_TASK + 1)];
        let (rows, later) = rest.split_at_mut(bounds[bounds.len() - 1] - bounds[0]);
        tasks.push((bounds, rows));
        rest = later;
    }
    tasks.into_par_iter().for_each(|(bounds, rows)| {
        for row in bounds.windows(2) {
            rows[row[0] - bounds[0]..row[1] - bounds[0]].sort_unstable();
        }
    });
}
