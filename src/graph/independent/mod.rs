//! δ_i(v), the size of a maximum independent set among v's neighbours, and its maximum Δ_i.
//!
//! The search is bounded by steps, never by time, so every machine finds the same sets.

mod dense;
mod positions;
mod search;
mod sparse;
mod tiny;

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use rayon::prelude::*;

use self::search::Search;
use super::{Graph, Node};

/// The size of the best set found, and a size that no set exceeds. Equal means proven.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Bounds {
    pub(crate) found: u32,
    pub(crate) upper: u32,
}

/// What is known before a search. Only the ceiling can change a result.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Brief {
    /// No independent degree exceeds it.
    pub(crate) ceiling: Option<u32>,
    /// The share of the nodes whose own will be asked for.
    pub(crate) share_asked: f64,
}

impl Brief {
    /// Nodes are quicker to search in the graph's order than one here and one there.
    fn wants_all(self) -> bool {
        self.share_asked > 0.5
    }
}

/// Nodes that cannot raise the maximum are searched only when they are asked for.
pub(crate) struct IndependentDegrees {
    search: Search,
    of_node: Vec<OnceLock<Bounds>>,
    order: Vec<Node>,
    max: Bounds,
}

impl IndependentDegrees {
    pub(crate) fn of(graph: &Graph) -> Self {
        Self::counting(graph, Brief::default(), &AtomicU64::default())
    }

    /// Adds to `searched` as nodes are done, for another thread to show.
    pub(crate) fn counting(graph: &Graph, brief: Brief, searched: &AtomicU64) -> Self {
        // A node of a dense graph takes long, and one of a sparse graph less than a count of it.
        let average_degree = 2 * graph.edge_count() / u64::from(graph.node_count().max(1));
        let nodes_per_task = (4096 / average_degree.max(1)).clamp(1, 128) as usize;
        let degrees =
            Self::unsearched(graph, Search::new(graph.node_count().into(), brief.ceiling));
        let [found, upper] = [0, 0].map(AtomicU32::new);
        degrees.order.par_chunks(nodes_per_task).with_max_len(1).for_each(|nodes| {
            let mut max = Bounds { found: found.load(Relaxed), upper: 0 };
            for &node in nodes {
                if brief.wants_all() || degrees.may_exceed(graph, node, max) {
                    max = max.with(degrees.at(graph, node));
                }
            }
            found.fetch_max(max.found, Relaxed);
            upper.fetch_max(max.upper, Relaxed);
            searched.fetch_add(nodes.len() as u64, Relaxed);
        });
        Self { max: Bounds { found: found.into_inner(), upper: upper.into_inner() }, ..degrees }
    }

    /// For an estimate only: the maximum is that of the nodes that `time` reaches. Also gives the
    /// seconds that all searches would take, with the steps that each gets in a graph of `nodes`.
    pub(crate) fn of_sample(
        graph: &Graph,
        brief: Brief,
        nodes: u64,
        time: Duration,
    ) -> (Self, f64) {
        let degrees = Self::unsearched(graph, Search::new(nodes, brief.ceiling));
        let (count, began) = (u64::from(graph.node_count()), Instant::now());
        // One hub can cost as much as all the other nodes.
        let hub = graph.nodes().max_by_key(|&node| graph.degree(node));
        let mut max = hub.map(|hub| degrees.at(graph, hub)).unwrap_or_default();
        let (once, began, mut sampled) = (began.elapsed(), Instant::now(), 0.0f64);
        // A prime above any count, so that the steps meet each node once.
        let scattered = (0..count).map(|step| (step * 2_654_435_761 % count) as Node);
        for node in scattered.filter(|&node| Some(node) != hub) {
            max = max.with(degrees.at(graph, node));
            sampled += 1.0;
            if began.elapsed() > time {
                break;
            }
        }
        let each = began.elapsed().as_secs_f64() / sampled.max(1.0);
        let for_max = graph.nodes().filter(|&node| degrees.may_exceed(graph, node, max)).count();
        let for_sites = if brief.wants_all() { 1.0 } else { brief.share_asked };
        let searches = for_max as f64 + for_sites * (count as f64 - for_max as f64);
        (Self { max, ..degrees }, once.as_secs_f64() + each * searches)
    }

    fn unsearched(graph: &Graph, search: Search) -> Self {
        let of_node = graph.nodes().map(|_| OnceLock::new()).collect();
        Self { search, of_node, order: graph.nodes_by_locality(), max: Bounds::default() }
    }

    fn may_exceed(&self, graph: &Graph, node: Node, max: Bounds) -> bool {
        graph.degree(node).min(self.search.ceiling) > max.found
    }

    /// The graph's order of that name, which the search has had to find.
    pub(crate) fn nodes_by_locality(&self) -> &[Node] {
        &self.order
    }

    pub(crate) fn at(&self, graph: &Graph, node: Node) -> Bounds {
        *self.of_node[node as usize].get_or_init(|| self.search.bounds(graph, node))
    }

    pub(crate) fn max(&self) -> Bounds {
        self.max
    }

    pub(crate) fn attains_max(&self, graph: &Graph, node: Node) -> bool {
        graph.degree(node) >= self.max.found && self.at(graph, node).found == self.max.found
    }

    /// The set whose size is `at(node).found`, ascending. No neighbour can be added to it.
    pub(crate) fn set(&self, graph: &Graph, node: Node) -> Vec<Node> {
        self.search.set(graph, node)
    }
}

impl Bounds {
    fn with(self, other: Self) -> Self {
        Self { found: self.found.max(other.found), upper: self.upper.max(other.upper) }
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
        assert_eq!(set.len() as u32, degrees.at(graph, node).found);
        for &neighbor in graph.neighbors(node) {
            assert_ne!(set.contains(&neighbor), set.iter().any(|&w| graph.has_edge(neighbor, w)));
        }
    }

    #[test]
    fn equals_brute_force() {
        let mut rng = Key::new(1).rng();
        let mut graphs = vec![families::unit_disc(200, 0.45, false, &mut rng)];
        graphs.push(families::unit_disc(300, 0.14, true, &mut rng));
        graphs.extend(
            [(40, 0.2), (40, 0.5), (150, 0.12), (110, 0.7)]
                .map(|(n, p)| families::gnp(n, p, &mut rng)),
        );
        for graph in graphs {
            let degrees = IndependentDegrees::of(&graph);
            let each = graph.nodes().map(|node| degrees.at(&graph, node));
            assert_eq!(each.reduce(Bounds::with), Some(degrees.max()));
            for node in graph.nodes().step_by(3) {
                let exact = brute_force(&graph, graph.neighbors(node));
                assert_eq!(degrees.at(&graph, node), Bounds { found: exact, upper: exact });
                assert_maximal_and_independent(&graph, &degrees, node);
            }
        }
    }

    #[test]
    fn no_short_cut_changes_a_result() {
        let mut rng = Key::new(5).rng();
        let ceiling = Some(families::UNIT_DISC_INDEPENDENT_DEGREE);
        for (graph, ceiling) in [
            (families::unit_disc(500, 0.15, false, &mut rng), ceiling),
            (families::unit_disc(500, 0.3, true, &mut rng), ceiling),
            (families::gnp(3000, 0.025, &mut rng), None),
        ] {
            let plain = IndependentDegrees::of(&graph);
            let brief = Brief { ceiling, share_asked: 1.0 };
            let briefed = IndependentDegrees::counting(&graph, brief, &AtomicU64::default());
            assert_eq!(briefed.max(), plain.max());
            for node in graph.nodes().step_by(7) {
                assert_eq!(briefed.at(&graph, node), plain.at(&graph, node));
                assert_maximal_and_independent(&graph, &briefed, node);
            }
        }
    }

    #[test]
    fn a_graph_too_large_for_the_cache_gets_each_degree_at_its_own_node() {
        let graph = families::unit_disc(70_000, 0.004, false, &mut Key::new(4).rng());
        let degrees = IndependentDegrees::of(&graph);
        for node in graph.nodes() {
            assert_eq!(degrees.at(&graph, node).found, brute_force(&graph, graph.neighbors(node)));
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
        let (proven, mut open) = (IndependentDegrees::of(&graph), 0);
        let mut search = Search::new(160, None);
        for (node, steps) in graph.nodes().zip([0, 500, 5_000].into_iter().cycle()) {
            search.steps_per_node = steps;
            let (Bounds { found, upper }, exact) =
                (search.bounds(&graph, node), proven.at(&graph, node));
            assert_eq!(exact.found, exact.upper);
            assert!((found..=upper).contains(&exact.found));
            open += usize::from(upper > found);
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
