//! δ_i(v), the size of a maximum independent set among v's neighbours, and its maximum Δ_i.
//!
//! The search is bounded by steps, never by time, so every machine finds the same sets.

mod dense;
mod positions;
mod sparse;

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use rayon::prelude::*;

use self::positions::{PositionBits, Positions};
use super::{Graph, Node};

/// The size of the best set found, and a size that no set exceeds. Equal means proven.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Bounds {
    pub(crate) found: u32,
    pub(crate) upper: u32,
}

pub(crate) struct IndependentDegrees {
    of_node: Vec<Bounds>,
    order: Vec<Node>,
    max: Bounds,
    cliques: Cliques,
}

impl IndependentDegrees {
    pub(crate) fn of(graph: &Graph) -> Self {
        Self::counting(graph, &AtomicU64::default())
    }

    /// Adds to `searched` as nodes are done, for another thread to show.
    pub(crate) fn counting(graph: &Graph, searched: &AtomicU64) -> Self {
        // A node of a dense graph takes long, and one of a sparse graph less than a count of it.
        let average_degree = 2 * graph.edge_count() / u64::from(graph.node_count().max(1));
        let nodes_per_task = (4096 / average_degree.max(1)).clamp(1, 128) as usize;
        let (cliques, order) = (Cliques::default(), graph.nodes_by_locality());
        let mut in_order = vec![Bounds::default(); order.len()];
        let tasks = order.par_chunks(nodes_per_task).zip(in_order.par_chunks_mut(nodes_per_task));
        tasks.with_max_len(1).for_each(|(nodes, bounds)| {
            let mut search = Search::new(graph, &cliques);
            nodes.iter().zip(bounds).for_each(|(&node, bounds)| *bounds = search.bounds(node));
            searched.fetch_add(nodes.len() as u64, Relaxed);
        });
        let mut of_node = vec![Bounds::default(); order.len()];
        order.iter().zip(in_order).for_each(|(&node, bounds)| of_node[node as usize] = bounds);
        Self::new(of_node, order, cliques)
    }

    /// For an estimate only: 0 at the nodes that `time` does not reach. Also gives the seconds that
    /// all would take, with the steps that each gets in a graph of `nodes`.
    pub(crate) fn of_sample(graph: &Graph, nodes: u64, time: Duration) -> (Self, f64) {
        let (cliques, count) = (Cliques::default(), u64::from(graph.node_count()));
        let mut search =
            Search { steps_per_node: steps_per_node(nodes), ..Search::new(graph, &cliques) };
        let (mut of_node, began) = (vec![Bounds::default(); count as usize], Instant::now());
        let order = graph.nodes_by_locality();
        // One hub can cost as much as all the other nodes.
        let hub = graph.nodes().max_by_key(|&node| graph.degree(node));
        hub.into_iter().for_each(|hub| of_node[hub as usize] = search.bounds(hub));
        let (once, began, mut sampled) = (began.elapsed(), Instant::now(), 0.0f64);
        // A prime above any count, so that the steps meet each node once.
        let scattered = (0..count).map(|step| (step * 2_654_435_761 % count) as Node);
        for node in scattered.filter(|&node| Some(node) != hub) {
            of_node[node as usize] = search.bounds(node);
            sampled += 1.0;
            if began.elapsed() > time {
                break;
            }
        }
        let others = began.elapsed().as_secs_f64() * count as f64 / sampled.max(1.0);
        (Self::new(of_node, order, cliques), once.as_secs_f64() + others)
    }

    fn new(of_node: Vec<Bounds>, order: Vec<Node>, cliques: Cliques) -> Self {
        let max = of_node.iter().fold(Bounds::default(), |max, node| Bounds {
            found: max.found.max(node.found),
            upper: max.upper.max(node.upper),
        });
        Self { of_node, order, max, cliques }
    }

    /// Equals `of(graph).max()`, but skips each node whose degree a set already found reaches.
    pub(crate) fn max_of(graph: &Graph) -> Bounds {
        let (cliques, found) = (Cliques::default(), AtomicU32::new(0));
        let may_raise = |&node: &Node| graph.degree(node) > found.load(Relaxed);
        let upper_at = |search: &mut Search<'_>, node| {
            let upper = search.run(node);
            found.fetch_max(search.set.len() as u32, Relaxed);
            upper
        };
        let nodes = graph.nodes().into_par_iter().filter(may_raise);
        let upper = nodes.map_init(|| Search::new(graph, &cliques), upper_at).max().unwrap_or(0);
        Bounds { found: found.into_inner(), upper }
    }

    /// The graph's order of that name, which the search has had to find.
    pub(crate) fn nodes_by_locality(&self) -> &[Node] {
        &self.order
    }

    pub(crate) fn at(&self, node: Node) -> Bounds {
        self.of_node[node as usize]
    }

    pub(crate) fn max(&self) -> Bounds {
        self.max
    }

    /// The set whose size is `at(node).found`, ascending. No neighbour can be added to it.
    pub(crate) fn set(&self, graph: &Graph, node: Node) -> Vec<Node> {
        let mut search = Search::new(graph, &self.cliques);
        search.run(node);
        let mut set = search.set;
        set.iter_mut().for_each(|member| *member = graph.neighbors(node)[*member as usize]);
        set.sort_unstable();
        set
    }
}

/// A partition of the whole graph into cliques, made when a large neighbourhood first asks.
type Cliques = OnceLock<Vec<u32>>;

fn steps_per_node(nodes: u64) -> u64 {
    (2_000_000_000 / nodes.max(1)).clamp(20_000, 20_000_000)
}

struct Search<'a> {
    graph: &'a Graph,
    cliques: &'a Cliques,
    steps_per_node: u64,
    positions: Positions,
    bits: PositionBits,
    /// The set found, as positions in the node's list of neighbours.
    set: Vec<u32>,
    small: dense::Solver<1>,
}

impl<'a> Search<'a> {
    fn new(graph: &'a Graph, cliques: &'a Cliques) -> Self {
        let steps_per_node = steps_per_node(graph.node_count().into());
        let (positions, bits, small) = Default::default();
        Self { graph, cliques, steps_per_node, positions, bits, set: Vec::new(), small }
    }

    fn bounds(&mut self, node: Node) -> Bounds {
        let upper = self.run(node);
        Bounds { found: self.set.len() as u32, upper }
    }

    /// Fills `set` for `node` and returns the upper bound.
    fn run(&mut self, node: Node) -> u32 {
        let around = self.graph.neighbors(node);
        let mut steps = self.steps_per_node;
        self.set.clear();
        if around.len() <= 64 {
            self.graph.fetch_rows(around);
            self.small.reset(around.len());
            self.bits.fill(around);
            for (position, &neighbor) in around.iter().enumerate() {
                self.small.set_row(position, [self.bits.among(self.graph, around, neighbor)]);
            }
            return self.small.solve(&mut steps, &mut self.set);
        }

        self.positions.fill(around);
        let rough_upper = self.rough(around);
        let listing_cost: u64 =
            around.iter().map(|&w| u64::from(self.graph.degree(w)).min(around.len() as u64)).sum();
        let affordable = 5 * steps + 1_000_000 + 64 * around.len() as u64;
        if self.set.len() as u32 == rough_upper || listing_cost > affordable {
            return rough_upper;
        }
        let row = |&neighbor: &Node| {
            let mut row = Vec::new();
            self.positions.among(self.graph, around, neighbor, |other| row.push(other));
            row
        };
        let (set, upper) = sparse::solve(&around.iter().map(row).collect::<Vec<_>>(), steps);
        if set.len() > self.set.len() {
            self.set = set;
        }
        upper.min(rough_upper)
    }

    /// A greedy set, bounded by the number of the graph's cliques that `around` meets.
    fn rough(&mut self, around: &[Node]) -> u32 {
        let mut blocked = vec![false; around.len()];
        for (position, &neighbor) in around.iter().enumerate() {
            if !blocked[position] {
                self.set.push(position as u32);
                self.positions.among(self.graph, around, neighbor, |w| blocked[w as usize] = true);
            }
        }
        let cliques = self.cliques.get_or_init(|| {
            sparse::clique_partition(self.graph.node_count(), |node| self.graph.neighbors(node))
        });
        let mut met: Vec<u32> = around.iter().map(|&w| cliques[w as usize]).collect();
        met.sort_unstable();
        met.dedup();
        met.len() as u32
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::families;
    use crate::seed::Key;

    fn brute_force(graph: &Graph, candidates: &[Node]) -> u32 {
        let Some((&first, rest)) = candidates.split_first() else { return 0 };
        let apart: Vec<Node> =
            rest.iter().copied().filter(|&w| !graph.has_edge(first, w)).collect();
        let with = 1 + brute_force(graph, &apart);
        if apart.len() == rest.len() { with } else { with.max(brute_force(graph, rest)) }
    }

    fn assert_maximal_and_independent(graph: &Graph, degrees: &IndependentDegrees, node: Node) {
        let set = degrees.set(graph, node);
        assert_eq!(set.len() as u32, degrees.at(node).found);
        for &neighbor in graph.neighbors(node) {
            assert_ne!(set.contains(&neighbor), set.iter().any(|&w| graph.has_edge(neighbor, w)));
        }
    }

    #[test]
    fn equals_brute_force() {
        let mut rng = Key::new(1).rng();
        let mut graphs = vec![families::unit_disc(200, 0.45, false, &mut rng)];
        graphs
            .extend([(40, 0.2), (40, 0.5), (110, 0.7)].map(|(n, p)| families::gnp(n, p, &mut rng)));
        for graph in graphs {
            let degrees = IndependentDegrees::of(&graph);
            assert_eq!(IndependentDegrees::max_of(&graph), degrees.max());
            for node in graph.nodes().step_by(3) {
                let exact = brute_force(&graph, graph.neighbors(node));
                assert_eq!(degrees.at(node), Bounds { found: exact, upper: exact });
                assert_maximal_and_independent(&graph, &degrees, node);
            }
        }
    }

    #[test]
    fn a_graph_too_large_for_the_cache_gets_each_degree_at_its_own_node() {
        let graph = families::unit_disc(70_000, 0.004, false, &mut Key::new(4).rng());
        let degrees = IndependentDegrees::of(&graph);
        for node in graph.nodes() {
            assert_eq!(degrees.at(node).found, brute_force(&graph, graph.neighbors(node)));
        }
    }

    #[test]
    fn large_stars_cliques_and_wheels_are_proven() {
        let max = |graph: &Graph| IndependentDegrees::of(graph).max();
        assert_eq!(max(&families::star(100_000)), Bounds { found: 100_000, upper: 100_000 });
        assert_eq!(max(&families::complete(1500)), Bounds { found: 1, upper: 1 });
        let wheel: Vec<_> = (1..=101).flat_map(|v| [(0, v), (v, v % 101 + 1)]).collect();
        assert_eq!(max(&Graph::from_edges(102, &wheel)), Bounds { found: 50, upper: 50 });
    }

    #[test]
    fn a_spent_budget_leaves_honest_bounds() {
        let graph = families::gnp(160, 0.55, &mut Key::new(2).rng());
        let (proven, cliques) = (IndependentDegrees::of(&graph), Cliques::default());
        let mut open = 0;
        for (node, steps) in graph.nodes().zip([0, 500, 5_000].into_iter().cycle()) {
            let mut search = Search { steps_per_node: steps, ..Search::new(&graph, &cliques) };
            let (upper, exact) = (search.run(node), proven.at(node));
            assert_eq!(exact.found, exact.upper);
            assert!((search.set.len() as u32..=upper).contains(&exact.found));
            open += usize::from(upper > search.set.len() as u32);
        }
        assert!(open > 50);
    }

    #[test]
    fn a_hard_neighbourhood_still_gives_a_maximal_set() {
        let rim = families::gnp(3000, 0.01, &mut Key::new(3).rng());
        let edges: Vec<_> = rim.edges().chain((0..3000).map(|v| (v, 3000))).collect();
        let graph = Graph::from_edges(3001, &edges);
        let degrees = IndependentDegrees::of(&graph);
        assert!(degrees.max().found < degrees.max().upper);
        assert_maximal_and_independent(&graph, &degrees, 3000);
    }
}
