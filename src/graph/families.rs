//! Generators, each in time linear in nodes plus edges.

use rayon::prelude::*;

use super::{Graph, Node};
use crate::seed::Rng;

/// Uniform points in the unit square, joined at distance at most `radius`.
pub(crate) fn unit_disc(nodes: u32, radius: f64, torus: bool, rng: &mut Rng) -> Graph {
    let points: Vec<[f64; 2]> = (0..nodes).map(|_| [rng.unit(), rng.unit()]).collect();
    Graph::from_edges(nodes, &close_pairs(&points, radius, torus))
}

fn is_close(a: [f64; 2], b: [f64; 2], radius: f64, torus: bool) -> bool {
    let gap = |a: f64, b: f64| if torus { (a - b).abs().min(1.0 - (a - b).abs()) } else { a - b };
    let (dx, dy) = (gap(a[0], b[0]), gap(a[1], b[1]));
    dx * dx + dy * dy <= radius * radius
}

/// Buckets the points in squares no narrower than `radius`, so only adjacent squares are compared.
fn close_pairs(points: &[[f64; 2]], radius: f64, torus: bool) -> Vec<(Node, Node)> {
    let side = ((1.0 / radius) as usize).clamp(1, points.len().isqrt().max(1));
    let coordinate = |x: f64| ((x * side as f64) as usize).min(side - 1);
    let square = |point: &[f64; 2]| coordinate(point[1]) * side + coordinate(point[0]);

    let mut starts = vec![0; side * side + 1];
    points.iter().for_each(|point| starts[square(point)] += 1);
    (1..starts.len()).for_each(|index| starts[index] += starts[index - 1]);
    let mut sorted = vec![([0.0; 2], 0); points.len()];
    for (node, point) in points.iter().enumerate() {
        starts[square(point)] -= 1;
        sorted[starts[square(point)]] = (*point, node as Node);
    }

    // On a torus of one or two squares a side, the wrapped neighbours are already in the range.
    let around = |at: usize| {
        let wraps = torus && side > 2;
        let wrapped =
            [(wraps && at == 0).then_some(side - 1), (wraps && at == side - 1).then_some(0)];
        (at.saturating_sub(1)..side.min(at + 2)).chain(wrapped.into_iter().flatten())
    };
    let pairs_of_row = |row: usize| {
        let mut pairs = Vec::new();
        for column in 0..side {
            let here = row * side + column;
            let nearby = around(row).flat_map(|r| around(column).map(move |c| r * side + c));
            for there in nearby.filter(|&there| there >= here) {
                for index in starts[here]..starts[here + 1] {
                    let (point, node) = sorted[index];
                    let others = &sorted[starts[there].max(index + 1)..starts[there + 1]];
                    let close = others.iter().filter(|o| is_close(point, o.0, radius, torus));
                    pairs.extend(close.map(|other| (node, other.1)));
                }
            }
        }
        pairs
    };
    (0..side).into_par_iter().map(pairs_of_row).collect::<Vec<_>>().concat()
}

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
    Graph::from_edges(nodes, &edges)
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
    fn unit_disc_equals_the_comparison_of_all_pairs() {
        for (seed, radius) in [0.0, 1e-9, 0.03, 0.2, 0.34, 0.4, 0.6, 2.0].into_iter().enumerate() {
            for (nodes, torus) in [(1, true), (5, true), (300, false), (300, true)] {
                let key = Key::new(seed as u64);
                let mut rng = key.rng();
                let points: Vec<_> = (0..nodes).map(|_| [rng.unit(), rng.unit()]).collect();
                let shifts: &[f64] = if torus { &[-1.0, 0.0, 1.0] } else { &[0.0] };
                let gap = |a: f64, b: f64| {
                    shifts.iter().map(|shift| (a - b + shift).abs()).fold(f64::MAX, f64::min)
                };
                let joined = |&(u, v): &(Node, Node)| {
                    let (a, b) = (points[u as usize], points[v as usize]);
                    gap(a[0], b[0]).hypot(gap(a[1], b[1])) <= radius
                };
                let expected: Vec<_> = complete(nodes).edges().filter(joined).collect();
                let graph = unit_disc(nodes, radius, torus, &mut key.rng());
                assert_eq!(graph.edges().collect::<Vec<_>>(), expected, "{nodes} {radius} {torus}");
            }
        }
    }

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
