//! The nodes that can move after a fault, found by a closure over what each can come to hold.
//!
//! A node joins if a member next to it can show its colour, or if it is still only thanks to a
//! member. Every other node then keeps its state in every trial, and enters the kernel only as a
//! colour missing from its neighbours' palettes. Which members do move is left to the rule.

use rustc_hash::FxHashMap;

use super::PackedRule;
use super::form::NO_COLOR;
use super::palette::ColorSet;
use crate::graph::Node;
use crate::model::{Distances, Fault, Scenario, Setting, State, View};

/// Lists of numbers, end to end.
#[derive(Default)]
pub(super) struct Lists<T> {
    ends: Vec<usize>,
    items: Vec<T>,
}

impl<T> Lists<T> {
    pub(super) fn clear(&mut self) {
        self.ends.clear();
        self.ends.push(0);
        self.items.clear();
    }

    /// Adds to the list that `close` will end.
    pub(super) fn push(&mut self, item: T) {
        self.items.push(item);
    }

    pub(super) fn close(&mut self) {
        self.ends.push(self.items.len());
    }

    pub(super) fn push_list(&mut self, items: impl IntoIterator<Item = T>) {
        self.items.extend(items);
        self.close();
    }

    fn get_mut(&mut self, index: usize) -> &mut [T] {
        &mut self.items[self.ends[index]..self.ends[index + 1]]
    }

    #[inline(always)]
    pub(super) fn get(&self, index: usize) -> &[T] {
        &self.items[self.ends[index]..self.ends[index + 1]]
    }
}

#[derive(Clone, Copy)]
pub(super) struct Slot {
    pub(super) node: Node,
    pub(super) state: State,
    pub(super) color: Option<u32>,
    /// Its colours lie below this.
    pub(super) limit: u32,
    pub(super) distance: u32,
}

#[derive(Default)]
pub(super) struct Region {
    /// The members, and after them a ghost that holds the false message, if there is one.
    pub(super) slots: Vec<Slot>,
    pub(super) members: usize,
    pub(super) is_arbitrary: bool,
    /// Each member's neighbours among the slots: normally, and in the round of the false message.
    links: [Lists<u32>; 2],
    /// The colours, ascending, that each member never draws because a still neighbour holds them.
    pub(super) shunned: Lists<u32>,
    /// With a site: the colours of each member's neighbours before the fault.
    around: Lists<u32>,
    slot_of: FxHashMap<Node, u32>,
    scratch: (Vec<u32>, Vec<State>),
}

impl Region {
    pub(super) fn has_ghost(&self) -> bool {
        self.slots.len() > self.members
    }

    #[inline(always)]
    pub(super) fn links(&self, slot: usize, misled: bool) -> &[u32] {
        self.links[usize::from(misled)].get(slot)
    }

    /// False if more than `max_nodes` nodes may move.
    pub(super) fn find(
        &mut self,
        rule: PackedRule,
        scenario: &Scenario<'_>,
        max_nodes: usize,
    ) -> bool {
        let graph = scenario.setting.graph;
        self.slots.clear();
        self.slot_of.clear();
        self.is_arbitrary = scenario.fault == Fault::Arbitrary;
        if !scenario.fault.has_site() {
            if graph.node_count() as usize > max_nodes {
                return false;
            }
            let slot = |node| new_slot(rule, scenario.setting, node, scenario.initial_state(node));
            self.slots.extend(graph.nodes().map(slot));
        } else if !self.close(rule, scenario, max_nodes) {
            return false;
        }
        self.members = self.slots.len();
        if let Fault::Message { from, state, .. } = scenario.fault {
            self.slots.push(Slot { limit: 0, ..new_slot(rule, scenario.setting, from, state) });
        }
        self.link(scenario);
        true
    }

    fn close(&mut self, rule: PackedRule, scenario: &Scenario<'_>, max_nodes: usize) -> bool {
        let (fault, setting) = (&scenario.fault, scenario.setting);
        let graph = setting.graph;
        for (node, false_state) in fault.false_states() {
            let in_memory = !fault.writes().is_empty();
            let state = if in_memory { false_state } else { scenario.state_before_fault(node) };
            self.join(new_slot(rule, setting, node, state));
        }
        self.around.clear();
        let (mut distances, mut next) = (None, 0);
        while let Some(&member) = self.slots.get(next) {
            let (neighbors, first) = (graph.neighbors(member.node), self.around.items.len());
            let color_of = |state| rule.color_or_none(state);
            if scenario.repairs.is_empty() {
                let states = setting.start.states();
                self.around
                    .push_list(neighbors.iter().map(|&node| color_of(states[node as usize])));
            } else {
                let states = neighbors.iter().map(|&node| scenario.state_before_fault(node));
                self.around.push_list(states.map(color_of));
            }
            let own = member.color.unwrap_or(NO_COLOR);
            let sent = match *fault {
                Fault::Message { from, state, .. } if from == member.node => color_of(state),
                _ => own,
            };
            let (mut index, leans) = (0, rule.leans_on_neighbors());
            let may_join = |&color: &u32| leans | (color == own) | (color == sent);
            while let Some(skipped) = self.around.items[first + index..].iter().position(may_join) {
                index += skipped + 1;
                let (node, color) = (neighbors[index - 1], self.around.items[first + index - 1]);
                let meets_its_color = color != NO_COLOR
                    && (color == own
                        || color == sent && fault.message(member.node, node).is_some());
                if !self.slot_of.contains_key(&node)
                    && (meets_its_color || leans && self.moves_without_members(scenario, node))
                {
                    let distance = match member.distance {
                        0 => 1,
                        _ => distances.get_or_insert_with(|| Distances::new(fault)).to(graph, node),
                    };
                    let state = scenario.state_before_fault(node);
                    self.join(Slot { distance, ..new_slot(rule, setting, node, state) });
                }
            }
            if self.slots.len() > max_nodes {
                return false;
            }
            next += 1;
        }
        true
    }

    fn join(&mut self, slot: Slot) {
        self.slot_of.insert(slot.node, self.slots.len() as u32);
        self.slots.push(slot);
    }

    /// Asks the scalar rule whether `node` would move if it saw only its still neighbours.
    fn moves_without_members(&mut self, scenario: &Scenario<'_>, node: Node) -> bool {
        let Setting { graph, automaton, .. } = scenario.setting;
        let (ids, states) = &mut self.scratch;
        ids.clear();
        ids.extend(graph.neighbors(node).iter().filter(|other| !self.slot_of.contains_key(other)));
        states.clear();
        states.extend(ids.iter().map(|&other| scenario.state_before_fault(other)));
        let view = View {
            id: node,
            state: scenario.state_before_fault(node),
            max_degree: graph.max_degree(),
            neighbor_ids: ids,
            neighbor_states: states,
        };
        automaton.is_enabled(&view).unwrap_or(true)
    }

    fn link(&mut self, scenario: &Scenario<'_>) {
        let graph = scenario.setting.graph;
        let (has_ghost, ghost) = (self.has_ghost(), self.members as u32);
        let [links, misled_links] = &mut self.links;
        [&mut *links, misled_links, &mut self.shunned].into_iter().for_each(Lists::clear);
        // Few neighbours are members, and the low bits of their ids rule most of the others out.
        let hints = self.slots.iter().fold(0u64, |hints, slot| hints | 1 << (slot.node % 64));
        for (index, member) in self.slots[..self.members].iter().enumerate() {
            let neighbors = graph.neighbors(member.node);
            if scenario.fault.has_site() {
                let colors = self.around.get_mut(index);
                for (node, color) in neighbors.iter().zip(&mut *colors) {
                    if hints >> (node % 64) & 1 == 1
                        && let Some(&slot) = self.slot_of.get(node)
                    {
                        links.push(slot);
                        *color = NO_COLOR;
                    }
                }
                links.close();
                match member.limit {
                    ..64 => push_set::<1>(&mut self.shunned, colors, member.limit),
                    64..512 => push_set::<8>(&mut self.shunned, colors, member.limit),
                    _ => push_sorted(&mut self.shunned, colors, member.limit),
                }
            } else {
                links.push_list(neighbors.iter().copied());
            }
            self.shunned.close();
            if has_ghost {
                let message =
                    |slot| scenario.fault.message(self.slots[slot as usize].node, member.node);
                let read = |&slot: &u32| message(slot).map_or(slot, |_| ghost);
                misled_links.push_list(links.get(index).iter().map(read));
            }
        }
        self.shunned.close();
    }
}

/// Adds each of `colors` below `limit` once, ascending. The set must have room for the limit too.
fn push_set<const WORDS: usize>(list: &mut Lists<u32>, colors: &[u32], limit: u32) {
    let held = ColorSet::<WORDS>::of(colors.iter().map(|&color| color.min(limit)));
    (held & ColorSet::below(limit)).for_each(|color| list.push(color));
}

/// The same for any limit.
fn push_sorted(list: &mut Lists<u32>, colors: &mut [u32], limit: u32) {
    colors.sort_unstable_by(Ord::cmp);
    let distinct = colors.chunk_by(u32::eq).map(|same| same[0]);
    distinct.take_while(|&color| color < limit).for_each(|color| list.push(color));
}

fn new_slot(rule: PackedRule, setting: Setting<'_>, node: Node, state: State) -> Slot {
    let (color, limit) = (rule.color(state), rule.color_limit(setting.graph, node));
    Slot { node, state, color, limit, distance: 0 }
}
