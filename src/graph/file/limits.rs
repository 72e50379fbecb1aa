//! The stated limits, which keep time and memory linear in the file.

use super::source::Source;
use crate::error::Result;
use crate::graph::MAX_NODES;

pub(super) const FILE_BYTES: u64 = 4 << 30;
pub(super) const GRAPHS: usize = 1_000_000;
pub(super) const NESTING: usize = 200;
/// Edges that a radius may make.
pub(super) const EDGES_WITHIN_RADIUS: usize = 100_000_000;
/// Edges that DOT groups may stand for, beyond one for each byte of text.
pub(super) const SPARE_GROUP_EDGES: usize = 10_000_000;
/// Nodes that a file may declare, beyond one for each byte of text.
const SPARE_NODES: u64 = 10_000_000;

pub(super) fn unpacked_bytes(packed: usize) -> u64 {
    FILE_BYTES.min((64 << 20) + 100 * packed as u64)
}

/// Checks a number of nodes that the text declares at `at`.
pub(super) fn check_nodes(source: &Source, at: &str, nodes: u64) -> Result<u32> {
    let limit = MAX_NODES.min(SPARE_NODES + source.text().len() as u64);
    if nodes <= limit {
        return Ok(nodes as u32);
    }
    let cause = format!("{nodes} nodes are over the limit of {limit} for a file of this size");
    Err(source.error(at, cause).fix("check the count, or leave out the nodes that have no edge"))
}

/// Checks that one more graph may follow the `earlier` ones.
pub(super) fn check_graphs(source: &Source, at: &str, earlier: usize) -> Result<()> {
    if earlier < GRAPHS {
        return Ok(());
    }
    Err(source.error(at, format!("the file is over the limit of {GRAPHS} graphs")).fix("split it"))
}

pub(super) fn check_nesting(source: &Source, at: &str, depth: usize) -> Result<()> {
    if depth <= NESTING {
        return Ok(());
    }
    let cause = format!("the nesting is deeper than the limit of {NESTING} levels");
    Err(source.error(at, cause).fix("close what is left open, or export the graph without groups"))
}
