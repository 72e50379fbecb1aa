//! Which nodes a fault hits.

use std::fmt;

use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::StoredGraph;
use crate::error::{Error, Result};
use crate::graph::Node;
use crate::seed::Rng;

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Sites {
    Drawn(u64),
    All,
    MaxDegree,
    MaxIndependentDegree,
    /// Distinct, by the graph's own ids.
    Nodes(Vec<String>),
}

impl fmt::Display for Sites {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Drawn(count) => write!(f, "{count}"),
            Self::All => f.write_str("all"),
            Self::MaxDegree => f.write_str("max-degree"),
            Self::MaxIndependentDegree => f.write_str("max-independent-degree"),
            Self::Nodes(nodes) => write!(f, "nodes {}", nodes.join(", ")),
        }
    }
}

impl Sites {
    /// The sites of an instance in which `eligible` nodes can be one.
    pub(crate) fn count(&self, eligible: u64) -> u64 {
        eligible.min(match self {
            Self::Drawn(count) => *count,
            Self::All => eligible,
            Self::MaxDegree | Self::MaxIndependentDegree => 1,
            Self::Nodes(nodes) => nodes.len() as u64,
        })
    }

    /// Whether these include all of `other`, on every graph.
    pub(crate) fn contains(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::All, _) => true,
            (Self::Drawn(own), Self::Drawn(other)) => own >= other,
            (Self::Nodes(own), Self::Nodes(other)) => {
                let own: FxHashSet<_> = own.iter().collect();
                other.iter().all(|node| own.contains(node))
            }
            _ => self == other,
        }
    }
}

/// The first `count` eligible nodes of one shuffle of all nodes. So a larger count keeps the earlier
/// sites, and every fault on a graph meets the same ones.
pub(super) fn draw(
    nodes: u32,
    count: u64,
    is_eligible: impl Fn(Node) -> bool,
    rng: &mut Rng,
) -> Vec<Node> {
    let mut displaced: FxHashMap<u32, Node> = FxHashMap::default();
    let next = |position| {
        let here = displaced.remove(&position).unwrap_or(position);
        match position + rng.below(nodes - position) {
            other if other == position => here,
            other => displaced.insert(other, here).unwrap_or(other),
        }
    };
    (0..nodes).map(next).filter(|&node| is_eligible(node)).take(count as usize).collect()
}

/// The nodes that `ids` name: the file's own ids, or else numbers from 0.
pub(super) fn find(stored: &StoredGraph, ids: &[String]) -> Result<Vec<Node>> {
    let count = stored.graph.node_count();
    let find_one = |id: &String| match &stored.names {
        Some(names) => names.find(id).ok_or_else(|| {
            let example = names.get(0);
            Error::input(format!("the graph has no node `{id}`"))
                .fix(format!("use the ids that the graph file uses, such as `{example}`"))
        }),
        None => id.parse().ok().filter(|&node| node < count).ok_or_else(|| {
            Error::input(format!("the graph has no node `{id}`"))
                .fix(format!("use ids from 0 to {}", count - 1))
        }),
    };
    ids.iter().map(find_one).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::seed::Key;

    #[test]
    fn drawn_sites_are_distinct_uniform_and_a_prefix() {
        let mut counts = [[0u32; 5]; 4];
        for seed in 0..40_000 {
            let draw = |count| draw(5, count, |node| node != 2, &mut Key::new(seed).rng());
            let all = draw(9);
            assert_eq!((all.iter().collect::<FxHashSet<_>>().len(), &all[..2]), (4, &draw(2)[..]));
            all.iter().enumerate().for_each(|(place, &node)| counts[place][node as usize] += 1);
        }
        for (node, &count) in counts.iter().flat_map(|place| place.iter().enumerate()) {
            assert!(
                if node == 2 { count == 0 } else { count.abs_diff(10_000) < 350 },
                "{counts:?}"
            );
        }
    }
}
