//! Conditions on a whole configuration, kept up to date from the nodes that change.

use std::collections::BTreeMap;

use super::{State, View};
use crate::error::{Error, Place, Result};
use crate::graph::{Graph, Node};

/// A truth about a few sums, to each of which every node adds a term that depends on its view.
pub(crate) trait Condition: Send + Sync {
    fn sums(&self) -> usize;

    fn term(&self, sum: usize, view: &View<'_, State>) -> Result<i64>;

    /// Asks only for the sums that it needs, so an error in another is not met.
    fn holds(&self, total: &dyn Fn(usize) -> Result<i128>) -> Result<bool>;

    fn place(&self) -> Place;
}

/// The sums of one condition in one configuration.
#[derive(Default)]
pub(crate) struct Tracker {
    /// By node, then by sum.
    terms: Vec<i64>,
    totals: Vec<i128>,
    errors: BTreeMap<(usize, Node), Error>,
}

impl Tracker {
    pub(crate) fn new(
        condition: &dyn Condition,
        graph: &Graph,
        read: impl Fn(Node) -> State,
    ) -> Self {
        let (sums, mut buffer) = (condition.sums(), Vec::new());
        let terms = vec![0; sums * graph.node_count() as usize];
        let mut tracker = Self { terms, totals: vec![0; sums], errors: BTreeMap::new() };
        for node in graph.nodes() {
            tracker.update(condition, &View::of(graph, node, read(node), &read, &mut buffer));
        }
        tracker
    }

    /// Call it for each node that has changed, and for its neighbours.
    pub(crate) fn update(&mut self, condition: &dyn Condition, view: &View<'_, State>) {
        let terms = &mut self.terms[view.id as usize * self.totals.len()..];
        for (sum, (total, held)) in self.totals.iter_mut().zip(terms).enumerate() {
            if !self.errors.is_empty() {
                self.errors.remove(&(sum, view.id));
            }
            let term = condition.term(sum, view).unwrap_or_else(|error| {
                self.errors.insert((sum, view.id), error);
                0
            });
            *total += i128::from(term) - i128::from(std::mem::replace(held, term));
        }
    }

    pub(crate) fn holds(&self, condition: &dyn Condition) -> Result<bool> {
        condition.holds(&|sum| match self.errors.range((sum, 0)..(sum + 1, 0)).next() {
            Some((_, error)) => Err(error.clone()),
            None => Ok(self.totals[sum]),
        })
    }

    /// What the node adds to a sum, and 1 if that is an error.
    pub(crate) fn term(&self, node: Node, sum: usize) -> [i64; 2] {
        let term = self.terms[node as usize * self.totals.len() + sum];
        [term, self.errors.contains_key(&(sum, node)).into()]
    }

    /// The same, of all nodes.
    pub(crate) fn total(&self, sum: usize) -> [i128; 2] {
        [self.totals[sum], self.errors.range((sum, 0)..(sum + 1, 0)).count() as i128]
    }

    /// The first few nodes that add anything to a lone sum: the exceptions to an `all`, say.
    pub(super) fn counted(&self, most: usize) -> Vec<Node> {
        let counted = (0..).zip(&self.terms).filter(|entry| *entry.1 != 0).map(|entry| entry.0);
        counted.take(if self.totals.len() == 1 { most } else { 0 }).collect()
    }
}
