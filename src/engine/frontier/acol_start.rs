//! The `stabilized` start of `acol` under the synchronous daemon, several times as fast as by steps.
//!
//! No node reads its neighbours: one that takes a colour tells them. The nodes flip their coins in the
//! order of the frontier engine, so the start is the very same.

use super::node_set::NodeSet;
use crate::error::Result;
use crate::graph::{Graph, Node};
use crate::model::builtin::acol;
use crate::model::{Automaton, Coins, FreeColors, State, View};
use crate::seed::Rng;

/// The packed form that this belongs to.
pub(super) const FORM: &str = "acol";

/// The colours below 64 that a node's neighbours hold: for good, and for this round.
#[derive(Clone, Copy, Default)]
struct Told([u64; 2]);

pub(super) fn states(graph: &Graph, automaton: &Automaton, rng: &mut Rng) -> Result<Vec<State>> {
    let nodes = graph.node_count() as usize;
    let (mut states, mut told) =
        (vec![acol::state(None, false); nodes], vec![Told::default(); nodes]);
    let (mut open, mut next) = (Vec::from_iter(graph.nodes()), NodeSet::default());
    let (mut decided, mut buffer) = (Vec::new(), Vec::new());
    next.resize(nodes);
    // After the blank configuration, a final node stays as it is.
    while !open.is_empty() {
        decided.clear();
        for &node in &open {
            let (state, degree) = (states[node as usize], graph.degree(node));
            let coins = &mut Coins::sampled(rng);
            decided.push(if degree < 63 {
                step(state, degree, &mut told[node as usize], coins)
            } else {
                let read = |other| states[other as usize];
                automaton.next(&View::of(graph, node, state, read, &mut buffer), coins)?
            });
        }

        let is_by_id = next.lists_by_id(decided.iter().filter(|&&to| !acol::is_final(to)).count());
        if !is_by_id {
            let moves = || {
                open.iter().zip(&decided).map(|(&node, &to)| (node, states[node as usize] != to))
            };
            moves().filter(|it| !it.1).for_each(|(node, _)| next.insert(node));
            moves().filter(|it| it.1).for_each(|(node, _)| next.insert_with_neighbors(graph, node));
        }
        for (&node, &to) in open.iter().zip(&decided) {
            states[node as usize] = to;
            tell(graph.neighbors(node), to, &mut told);
        }
        if !is_by_id {
            next.drain_into(&mut open);
        }
        keep_open(&mut open, &states);
    }
    Ok(states)
}

#[inline]
fn step(state: State, degree: u32, Told([tabu, held]): &mut Told, coins: &mut Coins<'_>) -> State {
    let occupied = *tabu | std::mem::take(held);
    match acol::color(state) {
        Some(color) if occupied >> color & 1 == 0 => acol::state(Some(color), true),
        _ => {
            let free = FreeColors::Few(((2 << degree) - 1) & !*tabu);
            acol::state(coins.flip().then(|| free.uniform(coins)), false)
        }
    }
}

#[inline]
fn tell(neighbors: &[Node], state: State, told: &mut [Told]) {
    if let Some(color @ ..64) = acol::color(state) {
        let which = usize::from(!acol::is_final(state));
        neighbors.iter().for_each(|&other| told[other as usize].0[which] |= 1 << color);
    }
}

/// Each is written, and only an open one kept: a branch would often be wrong.
fn keep_open(nodes: &mut Vec<Node>, states: &[State]) {
    let mut kept = 0;
    for index in 0..nodes.len() {
        nodes[kept] = nodes[index];
        kept += usize::from(!acol::is_final(states[nodes[index] as usize]));
    }
    nodes.truncate(kept);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::families;
    use crate::model::{Algorithms, Daemon};
    use crate::seed::Key;

    #[test]
    fn is_the_start_that_the_rule_reaches_by_steps() {
        let rng = &mut Key::new(1).rng();
        for graph in [
            families::path(1),
            families::star(200),
            families::unit_disc(1000, 0.06, false, rng),
            families::unit_disc(9000, 0.02, false, rng),
            families::gnp(1500, 0.042, rng),
        ] {
            let automaton = Algorithms::usual().on(&graph).unwrap();
            let (rng, daemon) = (|| Key::new(2).rng(), Daemon::Synchronous);
            let by_steps = super::super::stabilize_by_steps(&graph, &automaton, daemon, &mut rng());
            assert!(states(&graph, &automaton, &mut rng()).unwrap() == by_steps.unwrap().states());
        }
    }
}
