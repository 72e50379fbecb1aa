//! The nodes that can move after a fault, found by a closure over what each can come to hold.
//!
//! A node joins if a member next to it can show its colour, or if it is still only thanks to a
//! member. Every other node then keeps its state in every trial, and enters the kernel only as a
//! colour missing from its neighbours' palettes. Which members do move is left to the rule.

use rustc_hash::FxHashMap;

use super::super::lanes::set_bits;
use super::PackedRule;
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

    pub(super) fn len(&self) -> usize {
        self.ends.len() - 1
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
        self.link(rule, scenario);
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
        let mut distances = None;
        let mut next = 0;
        while let Some(&member) = self.slots.get(next) {
            let sent = match *fault {
                Fault::Message { from, state, .. } if from == member.node => rule.color(state),
                _ => None,
            };
            for &node in graph.neighbors(member.node) {
                let state = scenario.state_before_fault(node);
                let meets_its_color = rule.color(state).is_some_and(|color| {
                    member.color == Some(color)
                        || sent == Some(color) && fault.message(member.node, node).is_some()
                });
                if (meets_its_color || rule.leans_on_neighbors())
                    && !self.slot_of.contains_key(&node)
                    && (meets_its_color || self.moves_without_members(scenario, node))
                {
                    let distance = match member.distance {
                        0 => 1,
                        _ => distances.get_or_insert_with(|| Distances::new(fault)).to(graph, node),
                    };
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

    fn link(&mut self, rule: PackedRule, scenario: &Scenario<'_>) {
        let graph = scenario.setting.graph;
        let (has_ghost, ghost) = (self.has_ghost(), self.members as u32);
        let ([links, misled_links], (colors, _)) = (&mut self.links, &mut self.scratch);
        [&mut *links, misled_links, &mut self.shunned].into_iter().for_each(Lists::clear);
        // Few neighbours are members, and the low bits of their ids rule most of the others out.
        let hints = self.slots.iter().fold(0u128, |hints, slot| hints | 1 << (slot.node % 128));
        for (index, member) in self.slots[..self.members].iter().enumerate() {
            let (limit, mut held) = (member.limit, [0u64; 8]);
            let fits_bits = limit < 64 * held.len() as u32;
            colors.clear();
            for &node in graph.neighbors(member.node) {
                let slot = match hints >> (node % 128) & 1 {
                    _ if !scenario.fault.has_site() => Some(&node),
                    0 => None,
                    _ => self.slot_of.get(&node),
                };
                if let Some(&slot) = slot {
                    links.push(slot);
                    continue;
                }
                // The limit stands for every colour that the member cannot draw anyway.
                let color =
                    rule.color(scenario.state_before_fault(node)).unwrap_or(limit).min(limit);
                match fits_bits {
                    true => held[color as usize / 64 % held.len()] |= 1 << (color % 64),
                    false => colors.push(color),
                }
            }
            links.close();
            if fits_bits {
                held[limit as usize / 64] &= !(1 << (limit % 64));
                for (first, &word) in (0..limit).step_by(64).zip(&held) {
                    set_bits(word).for_each(|bit| self.shunned.push(first + bit));
                }
                self.shunned.close();
            } else {
                colors.sort_unstable();
                colors.dedup();
                self.shunned.push_list(colors.iter().copied().filter(|&color| color < limit));
            }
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

fn new_slot(rule: PackedRule, setting: Setting<'_>, node: Node, state: State) -> Slot {
    let (color, limit) = (rule.color(state), rule.color_limit(setting.graph, node));
    Slot { node, state, color, limit, distance: 0 }
}
