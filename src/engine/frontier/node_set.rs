//! A set of nodes whose cost follows its size, and not the graph's.

use bitvec::vec::BitVec;

use crate::graph::{Graph, Node};

/// Many of a graph's `nodes` are listed by id, so that it is read in the order in which it is stored.
pub(super) fn lists_by_id(members: usize, nodes: usize) -> bool {
    members > 1024.max(nodes / 256)
}

#[derive(Default)]
pub(super) struct NodeSet {
    members: Vec<Node>,
    is_member: BitVec,
}

impl NodeSet {
    /// The set must be empty.
    pub(super) fn resize(&mut self, nodes: usize) {
        self.is_member.resize(nodes, false);
        self.is_member.set_uninitialized(false);
    }

    #[inline]
    pub(super) fn insert(&mut self, node: Node) {
        if !self.is_member.replace(node as usize, true) {
            self.members.push(node);
        }
    }

    pub(super) fn insert_with_neighbors(&mut self, graph: &Graph, node: Node) {
        self.insert(node);
        let (others, mut end) = (graph.neighbors(node), self.members.len());
        self.members.extend_from_slice(others);
        // Each is written, and only a new one kept: a branch would often be wrong.
        let (words, members) = (self.is_member.as_raw_mut_slice(), &mut self.members[..]);
        for &other in others {
            let (word, bit) = (&mut words[(other / usize::BITS) as usize], other % usize::BITS);
            members[end] = other;
            end += !*word >> bit & 1;
            *word |= 1 << bit;
        }
        self.members.truncate(end);
    }

    pub(super) fn drain_into(&mut self, list: &mut Vec<Node>) {
        list.clear();
        if lists_by_id(self.members.len(), self.is_member.len()) {
            self.members.clear();
            let firsts = (0..).step_by(usize::BITS as usize);
            for (first, word) in firsts.zip(self.is_member.as_raw_mut_slice()) {
                while *word != 0 {
                    list.push(first + word.trailing_zeros());
                    *word &= *word - 1;
                }
            }
            return;
        }
        std::mem::swap(list, &mut self.members);
        let words = self.is_member.as_raw_mut_slice();
        list.iter().for_each(|&node| words[(node / usize::BITS) as usize] = 0);
    }
}
