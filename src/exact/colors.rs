//! Lumping for `acol` and `a3`, which treat all colours of a palette alike.
//!
//! Under these rules a node at rest stays at rest, and matters only by the colour that it denies
//! its neighbours. So the future of a configuration is fixed by the graph on the nodes that can
//! still move, and by how many colours each connected set of them shares. The builder checks the
//! premise in every state.

use std::ops::ControlFlow;

use smallvec::SmallVec;

use super::region::{Local, Region};
use super::round::{Choice, Law, Mask, members};
use crate::graph::Node;
use crate::model::{Automaton, Builtin, Coins, Setting, State, View};

/// The nodes of one round, and the colours that the others leave them.
pub(super) struct Palettes<'a> {
    setting: Setting<'a>,
    players: Vec<Player>,
    adjacent: Vec<Mask>,
    /// For each colour, the nodes that it is open to.
    open: Vec<Mask>,
    /// Each value of `open`, ascending, with its number of colours.
    classes: Vec<(Mask, u32)>,
    tokens: Vec<Token>,
}

struct Player {
    node: Node,
    neighbor_states: Vec<State>,
    /// Where in `neighbor_states` each adjacent player stands.
    links: SmallVec<[(usize, usize); 4]>,
}

/// Colours as one connected set of nodes sees them.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Token {
    open: Mask,
    holders: Mask,
    count: u32,
}

/// What a node's own state means for the future, apart from which colour it is.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    /// It takes its step without coins.
    Sure,
    /// It draws, and meanwhile denies its colour to its neighbours.
    Blocking,
    /// It draws, and has not moved before: drawing its own colour would keep it so.
    Untouched,
    /// It draws, and may come out blank as it is now.
    Blank,
    /// It draws, and may draw the colour that it has now.
    Repeating,
    Drawing,
}

/// What `moves`, `changed` and `radius` need to know beyond the configuration.
#[derive(Clone, Copy)]
pub(super) struct History<'a> {
    pub(super) moved: Mask,
    pub(super) distances: &'a [u32],
}

impl<'a> Palettes<'a> {
    pub(super) fn new(region: &mut Region<'a>, locals: &[Local]) -> Self {
        let setting @ Setting { graph, automaton, .. } = region.setting;
        let nodes: SmallVec<[Node; 8]> = locals.iter().map(|&local| region.node(local)).collect();
        let (mut players, mut adjacent, mut open) = (Vec::new(), Vec::new(), Vec::new());
        for (at, (&local, &node)) in locals.iter().zip(&nodes).enumerate() {
            let position = |other| graph.neighbors(node).binary_search(other).ok();
            let links: SmallVec<[_; 4]> =
                nodes.iter().enumerate().filter_map(|(to, id)| Some((position(id)?, to))).collect();
            let neighbor_states = region.view(local, None).neighbor_states.to_vec();
            let size = palette_size(setting, node) as usize;
            open.resize(open.len().max(size), 0);
            open[..size].iter_mut().for_each(|mask| *mask |= 1 << at);
            for (position, &state) in neighbor_states.iter().enumerate() {
                let color = automaton.color(state).and_then(|color| open.get_mut(color as usize));
                if let Some(mask) = color.filter(|_| links.iter().all(|link| link.0 != position)) {
                    *mask &= !(1 << at);
                }
            }
            adjacent.push(links.iter().fold(0, |mask, link| mask | 1 << link.1));
            players.push(Player { node, neighbor_states, links });
        }
        let mut sorted = open.clone();
        sorted.sort_unstable();
        let classes = sorted.chunk_by(Mask::eq).map(|run| (run[0], run.len() as u32)).collect();
        Self { setting, players, adjacent, open, classes, tokens: Vec::new() }
    }

    /// Joins the outcomes of player `at` whose colours are interchangeable: none of `held` has them.
    pub(super) fn join_choices(&self, at: usize, law: Law, held: &[State]) -> Law {
        let automaton = self.setting.automaton;
        let mut joined = Law::new();
        for choice in law {
            let is_unheld = |&color: &u32| held.iter().all(|&s| automaton.color(s) != Some(color));
            let color = automaton.color(choice.states[0]).filter(is_unheld);
            let open = color.and_then(|color| self.open.get(color as usize));
            let sharers = open.map_or(0, |&open| component(&self.adjacent, open, at));
            let is_alike = |other: &&mut Choice| {
                sharers != 0 && (other.sharers, other.probability) == (sharers, choice.probability)
            };
            match joined.iter_mut().find(is_alike) {
                Some(other) => other.states.push(choice.states[0]),
                None => joined.push(Choice { sharers, ..choice }),
            }
        }
        joined
    }

    /// Appends a key that only configurations with the same future share, for the players in
    /// `states`. Returns how many of them can move.
    pub(super) fn key(
        &mut self,
        states: &[State],
        history: Option<History<'_>>,
        key: &mut Vec<u64>,
    ) -> usize {
        let (mut awake, mut holding) = (0, 0);
        let mut ranking: SmallVec<[(u64, u64, State, usize); 8]> = SmallVec::new();
        for at in 0..states.len() {
            let role = self.role(at, states, history);
            let holds = matches!(role, None | Some(Role::Sure | Role::Blocking | Role::Untouched));
            holding |= Mask::from(holds) << at;
            if let Some(role) = role {
                let unmoved = history.filter(|history| history.moved >> at & 1 == 0);
                let distance = unmoved.map_or(0, |history| 1 + u64::from(history.distances[at]));
                awake |= 1 << at;
                ranking.push((
                    distance << 8 | role as u64,
                    0,
                    if holds { states[at] } else { 0 },
                    at,
                ));
            }
        }
        self.list_tokens(states, awake, holding);

        // Any order gives a sound key. One that ignores the nodes' names lumps the most.
        for (_, signature, _, at) in &mut ranking {
            *signature = u64::from((self.adjacent[*at] & awake).count_ones()) << 56;
            for token in self.tokens.iter().filter(|token| token.open >> *at & 1 == 1) {
                let kind = 1 + token.open.count_ones() + 131 * token.holders.count_ones();
                let weight = u64::from(kind + 7919 * (token.holders >> *at & 1) as u32);
                *signature += weight * weight * u64::from(token.count);
            }
        }
        ranking.sort_unstable();
        let mut ranks = [0u8; Mask::BITS as usize];
        (0..).zip(&ranking).for_each(|(rank, entry)| ranks[entry.3] = rank);
        let renamed = |mask| members(mask).fold(0, |renamed: Mask, at| renamed | 1 << ranks[at]);
        key.push(ranking.len() as u64);
        for &(label, .., at) in &ranking {
            key.extend([label, renamed(self.adjacent[at] & awake)]);
        }
        for token in &mut self.tokens {
            (token.open, token.holders) = (renamed(token.open), renamed(token.holders));
        }
        self.tokens.sort_unstable();
        for run in self.tokens.chunk_by(|a, b| (a.open, a.holders) == (b.open, b.holders)) {
            let count = run.iter().map(|token| u64::from(token.count)).sum();
            key.extend([run[0].open, run[0].holders, count]);
        }
        ranking.len()
    }

    /// `None` for a node at rest.
    fn role(&mut self, at: usize, states: &[State], history: Option<History<'_>>) -> Option<Role> {
        let Setting { graph, automaton, .. } = self.setting;
        let Player { node, neighbor_states, links } = &mut self.players[at];
        links.iter().for_each(|&(position, other)| neighbor_states[position] = states[other]);
        let (id, state, max_degree) = (*node, states[at], graph.max_degree());
        let view =
            View { id, state, max_degree, neighbor_ids: graph.neighbors(id), neighbor_states };
        if let Some(next) = step_without_coins(automaton, &view) {
            return (next != state).then_some(Role::Sure);
        }
        Some(match (automaton.color(state), history) {
            (Some(color), _) if state == automaton.settled(color) => Role::Blocking,
            (None, Some(_)) if state == 0 => Role::Blank,
            (Some(color), Some(history))
                if color < palette_size(self.setting, id)
                    && !neighbor_states.contains(&automaton.settled(color)) =>
            {
                if history.moved >> at & 1 == 0 { Role::Untouched } else { Role::Repeating }
            }
            _ => Role::Drawing,
        })
    }

    /// Splits each colour among the connected sets of `awake` nodes that can take it or hold it.
    fn list_tokens(&mut self, states: &[State], awake: Mask, mut holding: Mask) {
        let Self { setting, adjacent, open, classes, tokens, .. } = self;
        // A node without a rival succeeds with any colour, so their number does not matter.
        let rivals = members(awake).fold(0, |rivals, at| rivals | adjacent[at]) & awake;
        tokens.clear();
        if rivals == 0 {
            return;
        }
        let mut split = |open: Mask, holders: Mask, count: u32| {
            let mut rest = (open | holders) & rivals;
            while rest != 0 && count > 0 {
                let part = component(adjacent, rest, rest.trailing_zeros() as usize);
                tokens.push(Token { open: open & part, holders: holders & part, count });
                rest &= !part;
            }
        };
        let mut unheld: SmallVec<[(Mask, u32); 32]> = SmallVec::from_slice(classes);
        while let Some(first) = members(holding).next() {
            let color = setting.automaton.color(states[first]);
            let same = members(holding).filter(|&at| setting.automaton.color(states[at]) == color);
            let holders = same.fold(0, |holders, at| holders | 1 << at);
            holding &= !holders;
            let open = color.and_then(|color| open.get(color as usize)).copied();
            if let Some(class) = unheld.iter_mut().find(|class| Some(class.0) == open) {
                class.1 -= 1;
            }
            let denied = members(holders & !awake).fold(0, |denied, at| denied | adjacent[at]);
            split(open.unwrap_or(0) & !denied, holders, 1);
        }
        unheld.into_iter().for_each(|(open, count)| split(open, 0, count));
    }
}

fn palette_size(setting: Setting<'_>, node: Node) -> u32 {
    match setting.automaton.builtin() {
        Some(Builtin::Acol) => setting.graph.degree(node) + 1,
        _ => setting.graph.max_degree() + 1,
    }
}

fn step_without_coins(automaton: &Automaton, view: &View<'_, State>) -> Option<State> {
    let step =
        |coins: &mut Coins<'_>| Some(automaton.step(view, coins)).filter(|_| !coins.were_used());
    Coins::enumerate(step, |next, _| ControlFlow::Break(next)).break_value().flatten()
}

/// The nodes of `within` that `at` reaches through it.
fn component(adjacent: &[Mask], within: Mask, at: usize) -> Mask {
    let (mut reached, mut fresh) = (0, 1 << at);
    while fresh != 0 {
        reached |= fresh;
        fresh = members(fresh).fold(0, |next, at| next | adjacent[at]) & within & !reached;
    }
    reached
}
