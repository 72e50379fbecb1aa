//! A graph as its file lists it, and the step that makes it simple.

use std::borrow::Cow;

use rustc_hash::FxHashMap;
use serde::Serialize;

use super::NamedGraph;
use super::limits;
use super::names::{Names, plain_number};
use super::source::{Source, counted};
use crate::error::Result;
use crate::graph::{Graph, Node};

pub(super) type Edge = (Node, Node);

pub(super) struct Draft {
    pub(super) names: Names,
    /// With repeats and self-loops.
    pub(super) edges: Vec<Edge>,
    /// How many of the edges the file marks as directed.
    pub(super) directed: usize,
}

/// What making a graph simple took. Listed edges = edges + repeats + self-loops.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize)]
pub(crate) struct CleanUp {
    pub(crate) directions_dropped: u64,
    pub(crate) repeats_merged: u64,
    pub(crate) self_loops_dropped: u64,
}

impl CleanUp {
    pub(super) fn note(graphs: &[NamedGraph]) -> Option<String> {
        let total =
            |count: fn(&Self) -> u64| graphs.iter().map(|g| count(&g.clean_up)).sum::<u64>();
        let directions = total(|counts| counts.directions_dropped);
        let repeats = total(|counts| counts.repeats_merged);
        let loops = total(|counts| counts.self_loops_dropped);
        (directions + repeats + loops > 0).then(|| {
            format!(
                "made {} simple: {} dropped, {} merged, {} dropped",
                if graphs.len() == 1 { "the graph" } else { "the graphs" },
                counted(directions, "direction"),
                counted(repeats, "repeat"),
                counted(loops, "self-loop"),
            )
        })
    }
}

impl Draft {
    /// Undirected edges between nodes whose ids count up from `first`.
    pub(super) fn numbered(first: u64, nodes: u32, edges: Vec<Edge>) -> Self {
        Self { names: Names::consecutive(first, nodes), edges, directed: 0 }
    }

    pub(super) fn directed_if(self, is_directed: bool) -> Self {
        Self { directed: if is_directed { self.edges.len() } else { self.directed }, ..self }
    }

    pub(super) fn node_count(&self) -> u32 {
        self.names.count()
    }

    pub(super) fn self_loops(&self) -> usize {
        self.edges.iter().filter(|(u, v)| u == v).count()
    }

    pub(super) fn renumber(&mut self, new: impl Fn(Node) -> Node) {
        self.edges.iter_mut().for_each(|edge| *edge = (new(edge.0), new(edge.1)));
    }

    /// Names node `i` by `ids[i]` and puts the nodes in that order. Equal ids become one node.
    pub(super) fn order_by_ids(&mut self, ids: &[u64]) {
        let mut ascending = ids.to_vec();
        ascending.sort_unstable();
        ascending.dedup();
        let rank = |id: &u64| ascending.partition_point(|other| other < id) as Node;
        let ranks: Vec<Node> = ids.iter().map(rank).collect();
        self.renumber(|node| ranks[node as usize]);
        self.names = Names::ascending(ascending);
    }

    pub(super) fn simplify(self) -> NamedGraph {
        let graph = Graph::from_edges(self.node_count(), &self.edges);
        let self_loops_dropped = self.self_loops() as u64;
        let clean_up = CleanUp {
            directions_dropped: self.directed as u64,
            repeats_merged: self.edges.len() as u64 - self_loops_dropped - graph.edge_count(),
            self_loops_dropped,
        };
        NamedGraph { graph, names: self.names, clean_up }
    }
}

/// Gathers a graph whose nodes have names of any kind.
#[derive(Default)]
pub(super) struct Builder<'a> {
    nodes: FxHashMap<Cow<'a, str>, Node>,
    edges: Vec<Edge>,
    directed: usize,
}

impl<'a> Builder<'a> {
    /// The node of this name, which is added if it is new.
    pub(super) fn node(&mut self, name: impl Into<Cow<'a, str>>) -> Node {
        let next = self.nodes.len() as Node;
        *self.nodes.entry(name.into()).or_insert(next)
    }

    pub(super) fn edge(&mut self, edge: Edge, is_directed: bool) {
        self.edges.push(edge);
        self.directed += usize::from(is_directed);
    }

    pub(super) fn finish(self, source: &Source) -> Result<Draft> {
        let nodes = limits::check_nodes(source, source.text(), self.nodes.len() as u64)?;
        let mut names = vec![""; self.nodes.len()];
        self.nodes.iter().for_each(|(name, &node)| names[node as usize] = name);
        let mut draft = Draft { directed: self.directed, ..Draft::numbered(0, nodes, self.edges) };
        match names.iter().map(|name| plain_number(name)).collect::<Option<Vec<_>>>() {
            Some(ids) => draft.order_by_ids(&ids),
            None => draft.names = names.into_iter().collect(),
        }
        Ok(draft)
    }
}
