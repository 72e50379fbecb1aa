//! Generators, each in time linear in nodes plus edges.

pub(crate) use super::unit_disc::{UNIT_DISC_INDEPENDENT_DEGREE, unit_disc};
use super::{Graph, Node};
use crate::seed::Rng;

/// G(n, p), by skipping a geometric number of absent pairs at a time.
pub(crate) fn gnp(nodes: u32, p: f64, rng: &mut Rng) -> Graph {
    if p >= 1.0 {
        return complete(nodes);
    }
    // libm gives the same bits on every platform, so every platform gets the same graph.
    let log_absent = libm::log1p(-p);
    let mut edges = Vec::new();
    let (mut high, mut low) = (1, 0u64);
    while p > 0.0 && high < nodes {
        low = low.saturating_add((libm::log1p(-rng.unit()) / log_absent) as u64);
        while high < nodes && low >= u64::from(high) {
            low -= u64::from(high);
            high += 1;
        }
        if high < nodes {
            edges.push((low as Node, high));
            low += 1;
        }
    }
    Graph::from_ordered_edges(nodes, &edges)
}

pub(crate) fn star(leaves: u32) -> Graph {
    Graph::from_edges(leaves + 1, &(1..=leaves).map(|leaf| (0, leaf)).collect::<Vec<_>>())
}

pub(crate) fn grid(rows: u32, cols: u32, torus: bool, diagonals: bool) -> Graph {
    let steps = &[(0, 1), (1, 0), (1, 1), (1, -1)][..if diagonals { 4 } else { 2 }];
    let shift = |at: u32, by: i64, size: u32| {
        let moved = i64::from(at) + by;
        let wrapped = moved.rem_euclid(i64::from(size));
        (torus || moved == wrapped).then_some(wrapped as u32)
    };
    let mut edges = Vec::new();
    for node in 0..rows * cols {
        for &(down, right) in steps {
            let target = shift(node / cols, down, rows).zip(shift(node % cols, right, cols));
            edges.extend(target.map(|(row, col)| (node, row * cols + col)));
        }
    }
    Graph::from_edges(rows * cols, &edges)
}

pub(crate) fn path(nodes: u32) -> Graph {
    grid(1, nodes, false, false)
}

pub(crate) fn cycle(nodes: u32) -> Graph {
    grid(1, nodes, true, false)
}

pub(crate) fn complete(nodes: u32) -> Graph {
    let edges: Vec<_> = (0..nodes).flat_map(|v| (0..v).map(move |u| (u, v))).collect();
    Graph::from_edges(nodes, &edges)
}

/// Barabási–Albert: a star of `links` leaves, then each new node joins `links` distinct older ones,
/// drawn in proportion to their degree.
pub(crate) fn preferential(nodes: u32, links: u32, rng: &mut Rng) -> Graph {
    let mut edges: Vec<(Node, Node)> = (1..=links).map(|leaf| (0, leaf)).collect();
    let mut last_joined_by = vec![0; nodes as usize];
    for node in links + 1..nodes {
        let older = edges.len();
        while edges.len() < older + links as usize {
            let (one, other) = rng.pick(&edges[..older]);
            let target = if rng.flip() { one } else { other };
            if std::mem::replace(&mut last_joined_by[target as usize], node) != node {
                edges.push((target, node));
            }
        }
    }
    Graph::from_edges(nodes, &edges)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::seed::Key;

    #[test]
    fn gnp_holds_at_its_corners() {
        let edges = |nodes, p| gnp(nodes, p, &mut Key::new(1).rng()).edge_count();
        assert_eq!([edges(50, 0.0), edges(50, 1.0), edges(1, 0.5)], [0, 1225, 0]);
        assert_eq!(
            [edges(100_000, 1e-300), edges(50, 5e-324), edges(50, 1.0 - 1e-12)],
            [0, 0, 1225]
        );
    }

    #[test]
    fn gnp_takes_each_pair_with_probability_p() {
        let (samples, mut rng) = (20_000, Key::new(2).rng());
        let mut counts = std::collections::BTreeMap::new();
        for _ in 0..samples {
            gnp(5, 0.3, &mut rng).edges().for_each(|edge| *counts.entry(edge).or_insert(0) += 1);
        }
        assert_eq!(counts.len(), 10);
        let error = (0.3 * 0.7 / f64::from(samples)).sqrt();
        for count in counts.into_values() {
            assert!((f64::from(count) / f64::from(samples) - 0.3).abs() < 4.0 * error);
        }
    }

    #[test]
    fn small_tori_stay_simple() {
        assert_eq!(grid(1, 1, true, true).edge_count(), 0);
        assert_eq!(
            grid(2, 2, true, false),
            Graph::from_edges(4, &[(0, 1), (0, 2), (1, 3), (2, 3)])
        );
        assert_eq!(grid(3, 3, true, true), complete(9));
        assert_eq!(grid(3, 4, false, true).neighbors(4), [0, 1, 5, 8, 9]);
        assert_eq!((path(5).edge_count(), cycle(5).edge_count()), (4, 5));
    }

    #[test]
    fn preferential_attachment_has_its_degree_law() {
        let graph = preferential(50_000, 3, &mut Key::new(3).rng());
        assert_eq!(graph.edge_count(), 3 * (50_000 - 3));
        // P[degree = m] tends to 2 / (m + 2); uniform attachment would give 1 / (m + 1).
        let smallest = graph.nodes().filter(|&node| graph.degree(node) == 3).count();
        assert!((smallest as f64 / 50_000.0 - 0.4).abs() < 0.01);
    }
}
