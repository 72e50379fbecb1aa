//! Random unit disc graphs, in time linear in nodes plus edges.

use std::ops::Range;

use rayon::prelude::*;

use super::{Graph, Node};
use crate::seed::Rng;

/// No node of a unit disc graph has more independent neighbours: of six points in a disc, two are
/// no further apart than its radius.
pub(crate) const UNIT_DISC_INDEPENDENT_DEGREE: u32 = 5;

/// Uniform points in the unit square, joined at distance at most `radius`.
pub(crate) fn unit_disc(nodes: u32, radius: f64, torus: bool, rng: &mut Rng) -> Graph {
    const POINTS_PER_TASK: usize = 1024;
    let points: Vec<[f64; 2]> = (0..nodes).map(|_| [rng.unit(), rng.unit()]).collect();
    let (squares, places) = Squares::new(points, radius, torus);
    let tasks = squares.points.par_chunks(POINTS_PER_TASK);
    let rows: Vec<_> = tasks.map(|points| squares.rows_of(points)).collect();
    drop(squares);
    Graph::from_rows(nodes, |node| {
        let place = places[node as usize] as usize;
        let ((ends, targets), index) = (&rows[place / POINTS_PER_TASK], place % POINTS_PER_TASK);
        &targets[ends[index]..ends[index + 1]]
    })
}

fn is_close(a: [f64; 2], b: [f64; 2], radius: f64, torus: bool) -> bool {
    let gap = |a: f64, b: f64| if torus { (a - b).abs().min(1.0 - (a - b).abs()) } else { a - b };
    let (dx, dy) = (gap(a[0], b[0]), gap(a[1], b[1]));
    dx * dx + dy * dy <= radius * radius
}

/// Points in squares no narrower than `radius`, so that only adjacent squares are compared.
struct Squares {
    radius: f64,
    torus: bool,
    side: usize,
    /// Square after square, and where each square's begin.
    points: Vec<([f64; 2], Node)>,
    starts: Vec<u32>,
}

impl Squares {
    /// Also gives each node's place among the points.
    fn new(points: Vec<[f64; 2]>, radius: f64, torus: bool) -> (Self, Vec<u32>) {
        let side = ((1.0 / radius) as usize).clamp(1, points.len().isqrt().max(1));
        let square = |point: &[f64; 2]| (line(point[1], side) * side + line(point[0], side)) as u32;
        let mut places: Vec<u32> = points.iter().map(square).collect();
        let mut starts = vec![0; side * side + 1];
        places.iter().for_each(|&square| starts[square as usize] += 1);
        (1..starts.len()).for_each(|index| starts[index] += starts[index - 1]);
        let mut sorted = vec![([0.0; 2], 0); points.len()];
        for ((node, point), place) in (0..).zip(points).zip(&mut places) {
            starts[*place as usize] -= 1;
            *place = starts[*place as usize];
            sorted[*place as usize] = (point, node);
        }
        (Self { radius, torus, side, points: sorted, starts }, places)
    }

    /// The rows or columns next to that of `x`, and the one across the border of a torus.
    fn around(&self, x: f64) -> [Range<usize>; 2] {
        let (at, side) = (line(x, self.side), self.side);
        // With one or two squares a side, the wrapped ones are in the range already.
        let wrapped = match at {
            _ if !self.torus || side <= 2 => 0..0,
            0 => side - 1..side,
            _ => 0..usize::from(at == side - 1),
        };
        [at.saturating_sub(1)..side.min(at + 2), wrapped]
    }

    /// The neighbours of `points`, end to end, and before them where each one's begin.
    fn rows_of(&self, points: &[([f64; 2], Node)]) -> (Vec<usize>, Vec<Node>) {
        let (mut ends, mut targets, mut end) = (vec![0], Vec::new(), 0);
        for &(point, node) in points {
            let ([rows, wrapped_row], columns) = (self.around(point[1]), self.around(point[0]));
            for starts in rows.chain(wrapped_row).map(|row| &self.starts[row * self.side..]) {
                for columns in columns.iter().filter(|columns| !columns.is_empty()) {
                    let others =
                        &self.points[starts[columns.start] as usize..starts[columns.end] as usize];
                    if targets.len() < end + others.len() {
                        targets.resize(end + others.len() + 1024, 0);
                    }
                    // Each is written, and only a neighbour kept: a branch would often be wrong.
                    for &(there, other) in others {
                        targets[end] = other;
                        let is_close = is_close(point, there, self.radius, self.torus);
                        end += usize::from(is_close & (other != node));
                    }
                }
            }
            ends.push(end);
        }
        targets.truncate(end);
        targets.shrink_to_fit();
        (ends, targets)
    }
}

/// The row or column in which a coordinate lies.
fn line(x: f64, side: usize) -> usize {
    ((x * side as f64) as u32 as usize).min(side - 1)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::families::complete;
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
}
