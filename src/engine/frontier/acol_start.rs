//! The `stabilized` start of `acol` under the synchronous daemon, several times as fast as by steps.
//!
//! No node reads its neighbours: one that takes a colour tells them. The nodes flip their coins in the
//! order of the frontier engine, so the start is the very same.

use super::node_set::lists_by_id;
use crate::error::Result;
use crate::graph::{Graph, Node};
use crate::model::builtin::acol;
use crate::model::{Automaton, Coins, State, View, nth_bit};
use crate::seed::Rng;

/// The packed form that this belongs to.
pub(super) const FORM: &str = "acol";

/// What a node has heard from its neighbours.
#[derive(Clone, Copy, Default)]
struct Heard {
    /// The colours below 64 that they hold for good, and for this round.
    colors: [u64; 2],
    /// The last round in which it was woken.
    round: u32,
}

pub(super) fn states(graph: &Graph, automaton: &Automaton, rng: &mut Rng) -> Result<Vec<State>> {
    let nodes = graph.node_count() as usize;
    let (mut states, mut heard) =
        (vec![acol::state(None, false); nodes], vec![Heard::default(); nodes]);
    // After the blank configuration a final node stays as it is, so only the others are open.
    let (mut open, mut round) = (Vec::from_iter(graph.nodes()), 0);
    let (mut decided, mut woken, mut buffer) = (Vec::new(), Vec::new(), Vec::new());
    while !open.is_empty() {
        round += 1;
        decided.clear();
        for &node in &open {
            let (state, degree) = (states[node as usize], graph.degree(node));
            let next = if degree < 63 {
                step(state, degree, &mut heard[node as usize], rng)
            } else {
                let view =
                    View::of(graph, node, state, |other| states[other as usize], &mut buffer);
                automaton.next(&view, &mut Coins::sampled(rng))?
            };
            decided.push((node, next, next != state));
        }
        decided.iter().for_each(|&(node, next, _)| states[node as usize] = next);
        let is_open = |&node: &Node| !acol::is_final(states[node as usize]);

        keep(&mut open, is_open);
        if lists_by_id(open.len(), nodes) {
            keep(&mut decided, |&(_, next, _)| acol::color(next).is_some());
            for &(node, next, _) in &decided {
                let (which, color) = news(next);
                let others = graph.neighbors(node).iter();
                others.for_each(|&other| heard[other as usize].colors[which] |= color);
            }
            continue;
        }
        woken.resize(nodes + 1, 0);
        let count = tell_and_wake(graph, &mut decided, round, &mut heard, &mut woken);
        woken[..count].clone_into(&mut open);
        keep(&mut open, is_open);
        if lists_by_id(count, nodes) {
            open.sort_unstable_by(Ord::cmp);
        }
    }
    Ok(states)
}

/// Without a branch: each would be wrong half of the time.
#[inline]
fn step(state: State, degree: u32, heard: &mut Heard, rng: &mut Rng) -> State {
    let [tabu, held] = heard.colors;
    heard.colors[1] = 0;
    let (free, keeps) = (((2 << degree) - 1) & !tabu, news(state).1 & !(tabu | held) != 0);
    let draws = rng.below_if(!keeps, 2) == 1;
    let color = nth_bit(free, rng.below_if(draws, free.count_ones()));
    let drawn = std::hint::select_unpredictable(draws, Some(color), None);
    std::hint::select_unpredictable(keeps, state | 1, acol::state(drawn, false))
}

/// Which of a neighbour's colours a state adds to, and what.
#[inline]
fn news(state: State) -> (usize, u64) {
    let color = 1u64.unbounded_shl((state as u32 >> 1).wrapping_sub(1));
    (usize::from(!acol::is_final(state)), color)
}

/// Lists the nodes that stayed, and then each that moved with its neighbours. Returns their number.
fn tell_and_wake(
    graph: &Graph,
    decided: &mut Vec<(Node, State, bool)>,
    round: u32,
    heard: &mut [Heard],
    woken: &mut [Node],
) -> usize {
    let mut count = 0;
    let mut wake = |node: Node, heard: &mut Heard, wakes: bool| {
        woken[count] = node;
        count += usize::from(wakes & (heard.round != round));
        heard.round = std::hint::select_unpredictable(wakes, round, heard.round);
    };
    for &(node, _, has_moved) in &*decided {
        wake(node, &mut heard[node as usize], !has_moved);
    }
    keep(decided, |&(_, next, has_moved)| has_moved | acol::color(next).is_some());
    for &(node, next, has_moved) in &*decided {
        let (which, color) = news(next);
        wake(node, &mut heard[node as usize], true);
        for &other in graph.neighbors(node) {
            let heard = &mut heard[other as usize];
            heard.colors[which] |= color;
            wake(other, heard, has_moved);
        }
    }
    count
}

/// Like `retain`, but each is written, and only a wanted one kept: a branch would often be wrong.
fn keep<T: Copy>(items: &mut Vec<T>, is_wanted: impl Fn(&T) -> bool) {
    let mut kept = 0;
    for index in 0..items.len() {
        items[kept] = items[index];
        kept += usize::from(is_wanted(&items[kept]));
    }
    items.truncate(kept);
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
