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
    let (boxes, places) = Boxes::new(points, radius);
    let tasks = boxes.points.par_chunks(POINTS_PER_TASK);
    let rows_of = if torus { Boxes::rows_of::<true> } else { Boxes::rows_of::<false> };
    let rows: Vec<_> = tasks.map(|points| rows_of(&boxes, points)).collect();
    drop(boxes);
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

/// One side of the square, cut into equal strips.
#[derive(Clone, Copy)]
struct Strips {
    count: usize,
    /// So many are no narrower than the radius.
    reach: usize,
}

impl Strips {
    fn of(self, x: f64) -> usize {
        ((x * self.count as f64) as u32 as usize).min(self.count - 1)
    }

    /// The strips within reach of that of `x`, and those across the border of a torus.
    #[inline]
    fn around(self, x: f64, torus: bool) -> [Range<usize>; 2] {
        let (Self { count, reach }, at) = (self, self.of(x));
        let near = at.saturating_sub(reach)..count.min(at + reach + 1);
        match torus {
            false => [near, 0..0],
            true if count <= 2 * reach => [0..count, 0..0],
            true if at < reach => [near, count + at - reach..count],
            true => [near, 0..(at + reach + 1).saturating_sub(count)],
        }
    }
}

/// Points in boxes, so that only near boxes are compared. Those of a row lie end to end, so narrow
/// columns spare points and add no loop.
struct Boxes {
    radius: f64,
    rows: Strips,
    columns: Strips,
    /// Box after box, and where each box's begin.
    points: Vec<([f64; 2], Node)>,
    starts: Vec<u32>,
}

impl Boxes {
    /// Also gives each node's place among the points.
    fn new(points: Vec<[f64; 2]>, radius: f64) -> (Self, Vec<u32>) {
        let side = ((1.0 / radius) as usize).clamp(1, points.len().isqrt().max(1));
        let reach = (2 * points.len() / (side * side)).clamp(1, 8);
        let (rows, columns) =
            (Strips { count: side, reach: 1 }, Strips { count: side * reach, reach });
        let box_of =
            |point: &[f64; 2]| (rows.of(point[1]) * columns.count + columns.of(point[0])) as u32;
        let mut places: Vec<u32> = points.iter().map(box_of).collect();
        let mut starts = vec![0; rows.count * columns.count + 1];
        places.iter().for_each(|&place| starts[place as usize] += 1);
        (1..starts.len()).for_each(|index| starts[index] += starts[index - 1]);
        let mut sorted = vec![([0.0; 2], 0); points.len()];
        for ((node, point), place) in (0..).zip(points).zip(&mut places) {
            starts[*place as usize] -= 1;
            *place = starts[*place as usize];
            sorted[*place as usize] = (point, node);
        }
        (Self { radius, rows, columns, points: sorted, starts }, places)
    }

    /// The neighbours of `points`, end to end, and before them where each one's begin.
    fn rows_of<const TORUS: bool>(&self, points: &[([f64; 2], Node)]) -> (Vec<usize>, Vec<Node>) {
        let (mut ends, mut targets, mut end) =
            (Vec::with_capacity(points.len() + 1), Vec::new(), 0);
        ends.push(0);
        for &(point, node) in points {
            let [rows, wrapped_row] = self.rows.around(point[1], TORUS);
            let columns = self.columns.around(point[0], TORUS);
            for row in rows.chain(wrapped_row) {
                let starts = &self.starts[row * self.columns.count..];
                for columns in &columns[..1 + usize::from(TORUS)] {
                    let others =
                        &self.points[starts[columns.start] as usize..starts[columns.end] as usize];
                    if targets.len() < end + others.len() {
                        targets.resize(end + others.len() + 1024, 0);
                    }
                    // Each is written, and only a neighbour kept: a branch would often be wrong.
                    let (slots, radius) = (&mut targets[..], self.radius);
                    for &(there, other) in others {
                        slots[end] = other;
                        end += usize::from(is_close(point, there, radius, TORUS) & (other != node));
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
