//! The pairs of points within a radius, in time linear in points plus pairs, after sorting.

use crate::graph::Node;
use crate::graph::file::draft::Edge;

pub(super) type Point = [f64; 3];
type Cell = [u32; 3];

/// The most that rounding may add to the radius, as a share of it.
const MOST_SLACK: f64 = 1e-6;

/// `None` if there are more than `limit`, which is known before they take any room.
pub(super) fn pairs_within(points: &[Point], radius: f64, limit: usize) -> Option<Vec<Edge>> {
    let grid = Grid::new(points, radius);
    let mut count = 0;
    grid.visit_pairs(|_| {
        count += 1;
        count <= limit
    });
    (count <= limit).then(|| {
        let mut pairs = Vec::with_capacity(count);
        grid.visit_pairs(|pair| {
            pairs.push(pair);
            true
        });
        pairs
    })
}

/// Allows for rounding, so that 0.3 and 0.4 are within 0.1 as they are on paper.
fn are_close(a: &Point, b: &Point, radius: f64) -> bool {
    let largest = a.iter().chain(b).fold(radius, |largest, x| largest.max(x.abs()));
    let reach = radius + (4.0 * f64::EPSILON * largest).min(MOST_SLACK * radius);
    a == b
        || (0..3).map(|axis| (a[axis] - b[axis]) / reach).map(|gap| gap * gap).sum::<f64>() <= 1.0
}

/// Points sorted by cell. Close points lie in cells that touch.
struct Grid {
    sorted: Vec<(Cell, Node, Point)>,
    radius: f64,
}

impl Grid {
    /// Each axis is cut into slabs that begin at a point, so far outliers cost nothing.
    fn new(points: &[Point], radius: f64) -> Self {
        let mut sorted: Vec<_> = (0..).zip(points).map(|(node, &at)| ([0; 3], node, at)).collect();
        for axis in 0..3 {
            sorted.sort_unstable_by(|a, b| a.2[axis].total_cmp(&b.2[axis]));
            let (mut slab, mut start) = (0, None);
            for (cell, _, point) in &mut sorted {
                if start.is_none_or(|start| point[axis] - start > radius * (1.0 + 2.0 * MOST_SLACK))
                {
                    (slab, start) = (slab + 1, Some(point[axis]));
                }
                cell[axis] = slab;
            }
        }
        sorted.sort_unstable_by_key(|&(cell, node, _)| (cell, node));
        Self { sorted, radius }
    }

    /// Visits each close pair once, until `visit` returns false.
    fn visit_pairs(&self, mut visit: impl FnMut(Edge) -> bool) {
        let mut start = 0;
        for members in self.sorted.chunk_by(|a, b| a.0 == b.0) {
            let [x, y, z] = members[0].0;
            // The runs of three cells that touch this one and do not sort before it.
            for [x, y] in [[x, y], [x, y + 1], [x + 1, y - 1], [x + 1, y], [x + 1, y + 1]] {
                let from = self.sorted.partition_point(|other| other.0 < [x, y, z - 1]);
                for (index, (_, node, point)) in (start..).zip(members) {
                    let run = self.sorted[from.max(index + 1)..].iter();
                    for (_, other, at) in run.take_while(|other| other.0 <= [x, y, z + 1]) {
                        if are_close(point, at, self.radius) && !visit((*node, *other)) {
                            return;
                        }
                    }
                }
            }
            start += members.len();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::{Graph, families};
    use crate::seed::Key;

    #[test]
    fn equals_the_comparison_of_all_pairs() {
        let mut rng = Key::new(1).rng();
        for (radius, height) in [(0.0, 0.0), (0.07, 0.0), (0.2, 1.0), (0.6, 1.0), (3.0, 1.0)] {
            let mut points: Vec<Point> =
                (0..200).map(|_| [rng.unit() - 0.5, rng.unit(), height * rng.unit()]).collect();
            points.extend([points[0], [1e300, -1e300, 0.0]]);
            let joined = |&(u, v): &Edge| {
                let gap = |axis: usize| points[u as usize][axis] - points[v as usize][axis];
                gap(0).hypot(gap(1)).hypot(gap(2)) <= radius
            };
            let expected: Vec<Edge> = families::complete(202).edges().filter(joined).collect();
            let pairs = pairs_within(&points, radius, expected.len()).unwrap();
            assert_eq!(pairs.len(), expected.len());
            assert_eq!(Graph::from_edges(202, &pairs), Graph::from_edges(202, &expected));
            assert_eq!(pairs_within(&points, radius, expected.len() - 1), None);
        }
    }
}
