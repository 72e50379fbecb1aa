//! The `stabilized` start of `acol` under the synchronous daemon, several times as fast as by steps.
//!
//! A node that takes a colour tells its neighbours, so few have to read theirs. The nodes flip their
//! coins in the order of the frontier engine, so the start is the very same. A round is several passes
//! that write every item and keep only some: a branch would be wrong half of the time.

use super::node_set::lists_by_id;
use crate::graph::{Graph, Node};
use crate::model::builtin::acol;
use crate::model::{FreeColors, State};
use crate::seed::{Draw, Rng};

/// The packed form that this belongs to.
pub(super) const FORM: &str = "acol";
/// A node of this degree has more colours than it can be told of.
const HUB: u32 = 63;

#[derive(Clone, Copy, Default)]
struct Peer {
    /// The colours below 64 that its neighbours hold for good, and for this round.
    heard: [u64; 2],
    next: u32,
    /// The last round in which it was woken.
    woken: u32,
}

struct Settling<'a> {
    graph: &'a Graph,
    states: Vec<State>,
    peers: Vec<Peer>,
    /// After the blank configuration a final node stays as it is, so only the others are here.
    open: Vec<Node>,
    /// Those of them that a pass leaves to the next.
    chosen: Vec<Node>,
    woken: Vec<Node>,
    /// Made ahead, with the first so many used.
    draws: Vec<Draw>,
    used: usize,
}

pub(super) fn states(graph: &Graph, rng: &mut Rng) -> Vec<State> {
    let (nodes, open) = (graph.node_count() as usize, graph.nodes().collect());
    let (states, peers) = (vec![acol::state(None, false); nodes], vec![Peer::default(); nodes]);
    let (chosen, woken, draws) = Default::default();
    let mut settling = Settling { graph, states, peers, open, chosen, woken, draws, used: 0 };
    for round in 1.. {
        settling.contest();
        settling.draw(rng);
        settling.tell(round);
        if settling.open.is_empty() {
            break;
        }
    }
    settling.states
}

/// Makes `list` those of `nodes` that are wanted.
#[inline]
fn choose(list: &mut Vec<Node>, nodes: &[Node], mut is_wanted: impl FnMut(Node) -> bool) {
    list.resize(nodes.len(), 0);
    let (slots, mut kept) = (&mut list[..], 0);
    for &node in nodes {
        slots[kept] = node;
        kept += usize::from(is_wanted(node));
    }
    list.truncate(kept);
}

/// Which of a neighbour's sets a state adds to, and what.
#[inline]
fn news(state: State) -> (usize, u64) {
    let color = 1u64.unbounded_shl(acol::color(state).unwrap_or(u32::MAX));
    (usize::from(!acol::is_final(state)), color)
}

impl Settling<'_> {
    /// Chooses the nodes that cannot keep a colour. The others become final.
    fn contest(&mut self) {
        let Self { graph, states, peers, .. } = self;
        choose(&mut self.chosen, &self.open, |node| {
            let (state, peer) = (states[node as usize], &mut peers[node as usize]);
            let mut keeps = news(state).1 & !(peer.heard[0] | peer.heard[1]) != 0;
            if let Some(64..) = acol::color(state) {
                let is_rival = |&other: &Node| states[other as usize] | 1 == state | 1;
                keeps = !graph.neighbors(node).iter().any(is_rival);
            }
            (peer.heard[1], peer.next) = (0, (state as u32 | 1) * u32::from(keeps));
            !keeps
        });
    }

    /// Each chosen node flips a coin, and for heads draws a colour.
    fn draw(&mut self, rng: &mut Rng) {
        const AT_ONCE: usize = 256;
        let Self { graph, states, peers, draws, used, .. } = self;
        for nodes in self.chosen.chunks(AT_ONCE) {
            draws.drain(..std::mem::take(used));
            draws.resize_with(draws.len().max(2 * nodes.len()), || rng.ahead());
            let (mut heads, mut count) = ([(0, 0); AT_ONCE], 0);
            for &node in nodes {
                heads[count % AT_ONCE] = (node, *used as u32 + 1);
                let coin = draws[*used].below(2) as usize;
                (count, *used) = (count + coin, *used + 1 + coin);
            }
            for &(node, draw) in &heads[..count] {
                let (peer, degree) = (&mut peers[node as usize], graph.degree(node));
                let drawn = |free: FreeColors| free.nth(draws[draw as usize].below(free.len()));
                let color = if degree < HUB {
                    drawn(FreeColors::Few(((2 << degree) - 1) & !peer.heard[0]))
                } else {
                    let others = graph.neighbors(node).iter().map(|&other| states[other as usize]);
                    drawn(FreeColors::new(degree + 1, others.map(acol::tabu_color)))
                };
                peer.next = acol::state(Some(color), false) as u32;
            }
        }
    }

    /// Ends the round, and lists the open nodes for the next.
    fn tell(&mut self, round: u32) {
        let next_of = |&node: &Node| State::from(self.peers[node as usize].next);
        let left = self.open.iter().map(next_of).filter(|&next| !acol::is_final(next)).count();
        let is_in_order = lists_by_id(left, self.states.len());
        if is_in_order {
            self.tell_only();
        } else {
            self.tell_and_wake(round);
        }
        std::mem::swap(&mut self.open, &mut self.chosen);
        choose(&mut self.open, &self.chosen, |node| !acol::is_final(self.states[node as usize]));
        if !is_in_order && lists_by_id(self.chosen.len(), self.states.len()) {
            self.open.sort_unstable_by(Ord::cmp);
        }
    }

    fn tell_only(&mut self) {
        let Self { graph, states, peers, open, chosen, .. } = self;
        choose(chosen, open, |node| {
            states[node as usize] = peers[node as usize].next.into();
            acol::color(states[node as usize]).is_some()
        });
        for &node in &*chosen {
            let (which, color) = news(states[node as usize]);
            let others = graph.neighbors(node).iter();
            others.for_each(|&other| peers[other as usize].heard[which] |= color);
        }
    }

    /// Makes `open` the nodes that stayed, and then each that moved with its neighbours.
    fn tell_and_wake(&mut self, round: u32) {
        let Self { graph, states, peers, open, chosen, woken, .. } = self;
        woken.resize(states.len() + 1, 0);
        let (slots, mut count) = (&mut woken[..], 0);
        let mut wake = |node: Node, peer: &mut Peer, wakes: bool| {
            slots[count] = node;
            count += usize::from(wakes & (peer.woken != round));
            peer.woken = peer.woken.max(round * u32::from(wakes));
        };
        choose(chosen, open, |node| {
            let peer = &mut peers[node as usize];
            let has_moved = states[node as usize] != State::from(peer.next);
            wake(node, peer, !has_moved);
            has_moved | acol::color(peer.next.into()).is_some()
        });
        for &node in &*chosen {
            let (peer, state) = (&mut peers[node as usize], &mut states[node as usize]);
            let has_moved = std::mem::replace(state, peer.next.into()) != *state;
            let (which, color) = news(*state);
            wake(node, peer, true);
            for &other in graph.neighbors(node) {
                let peer = &mut peers[other as usize];
                peer.heard[which] |= color;
                wake(other, peer, has_moved);
            }
        }
        woken[..count].clone_into(open);
    }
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
            assert!(states(&graph, &mut rng()) == by_steps.unwrap().states());
        }
    }
}
