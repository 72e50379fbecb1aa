//! Smaller likenesses of a cell, on which its cost can be timed.

use crate::experiment::{Cell, GraphSpec, Sites};
use crate::model::{StartSpec, Value};

/// Each miniature has this many times the nodes of the one before.
const STEP: u64 = 4;
/// A graph of this size is timed at once.
const SMALL: f64 = 4000.0;
const FEWEST_NODES: u64 = 32;

pub(super) fn size(graph: &GraphSpec) -> f64 {
    graph.nodes() as f64 + graph.expected_edges()
}

/// Ever larger miniatures, and at last the cell itself.
pub(super) fn ladder(cell: &Cell) -> Vec<Cell> {
    let (mut rungs, mut nodes) = (vec![cell.clone()], cell.graph.nodes());
    let has_given_start = matches!(cell.start(), Some(StartSpec::States(_)));
    while !has_given_start && size(&rungs[0].graph) > SMALL && nodes / STEP >= FEWEST_NODES {
        nodes /= STEP;
        // Some rules stabilize only on odd rings.
        rungs.insert(0, miniature(cell, (nodes & !1 | cell.graph.nodes() & 1) as u32));
    }
    rungs
}

fn miniature(cell: &Cell, nodes: u32) -> Cell {
    let mut small = Cell { graph: shrunk(&cell.graph, nodes), ..cell.clone() };
    if let Sites::Nodes(ids) = &cell.extent.sites {
        small.extent.sites = Sites::Drawn(ids.len() as u64);
    }
    if let Some(fault) = &mut small.fault {
        fault.count = fault.count.min(nodes / 2);
        if matches!(fault.value, Value::Given { .. }) {
            fault.value = Value::Uniform;
        }
    }
    small
}

/// Of the same average degree, or where `n` nodes leave no room for that, of the same density.
fn shrunk(graph: &GraphSpec, n: u32) -> GraphSpec {
    let (nodes, share) = (graph.nodes() as f64, f64::from(n) / graph.nodes() as f64);
    let degree = 2.0 * graph.expected_edges() / nodes;
    let degree = degree.min((degree / nodes).max(0.1) * f64::from(n - 1));
    let avg_degree = Some(degree);
    match *graph {
        GraphSpec::Udg { torus, .. } => GraphSpec::Udg { n, radius: None, avg_degree, torus },
        GraphSpec::Gnp { .. } | GraphSpec::Edges { .. } | GraphSpec::File(_) => {
            GraphSpec::Gnp { n, p: None, avg_degree }
        }
        GraphSpec::Star { .. } => GraphSpec::Star { leaves: n - 1 },
        GraphSpec::Grid { rows, cols, torus, diagonals } => {
            let short = rows.min(cols);
            let rows = ((f64::from(short) * share.sqrt()) as u32).max(short.min(3));
            GraphSpec::Grid { rows, cols: (n / rows).max(1), torus, diagonals }
        }
        GraphSpec::Path { .. } => GraphSpec::Path { n },
        GraphSpec::Cycle { .. } => GraphSpec::Cycle { n },
        GraphSpec::Complete { .. } => GraphSpec::Complete { n },
        GraphSpec::Preferential { .. } => {
            GraphSpec::Preferential { n, m: (degree / 2.0).round().max(1.0) as u32 }
        }
    }
}
