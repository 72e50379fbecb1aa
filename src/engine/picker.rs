//! One pick of a random daemon.

use bitvec::vec::BitVec;

use crate::graph::{Graph, Node};
use crate::model::{Daemon, Setting};
use crate::seed::Rng;

#[derive(Default)]
pub(super) struct Picker {
    picked: Vec<Node>,
    /// All false between picks.
    is_picked: BitVec,
}

impl Picker {
    /// There must be an enabled node.
    pub(super) fn pick(
        &mut self,
        setting: Setting<'_>,
        enabled: &[Node],
        rng: &mut Rng,
    ) -> &[Node] {
        self.picked.clear();
        match setting.daemon {
            Daemon::Synchronous => self.picked.extend(enabled),
            Daemon::Central => self.picked.push(rng.pick(enabled)),
            Daemon::Distributed(chance) => return self.each_by_chance(chance, enabled, rng),
            Daemon::LocallyCentral => self.independent(setting.graph, enabled, rng),
            Daemon::WorstCentral | Daemon::WorstDistributed => {
                unreachable!("runs leave the worst daemons out")
            }
        }
        &self.picked
    }

    /// Draws the gaps between picked nodes, the first given that there is one. So a small
    /// probability costs no more than the few nodes that it picks.
    pub(super) fn each_by_chance(
        &mut self,
        probability: f64,
        enabled: &[Node],
        rng: &mut Rng,
    ) -> &[Node] {
        self.picked.clear();
        let ln_passed_over = libm::log1p(-probability);
        let mut gap = |within: f64| (libm::log1p(-within * rng.unit()) / ln_passed_over) as usize;
        let any_picked = -libm::expm1(enabled.len() as f64 * ln_passed_over);
        let mut at = gap(any_picked).min(enabled.len() - 1);
        while let Some(&node) = enabled.get(at) {
            self.picked.push(node);
            at = (at + 1).saturating_add(gap(1.0));
        }
        &self.picked
    }

    fn independent(&mut self, graph: &Graph, enabled: &[Node], rng: &mut Rng) {
        let Self { picked, is_picked } = self;
        is_picked.resize(graph.node_count() as usize, false);
        picked.extend(enabled);
        for last in (1..picked.len()).rev() {
            picked.swap(last, rng.below(last as u32 + 1) as usize);
        }
        picked.retain(|&node| {
            let is_free = graph.neighbors(node).iter().all(|&other| !is_picked[other as usize]);
            is_picked.set(node as usize, is_free);
            is_free
        });
        picked.iter().for_each(|&node| is_picked.set(node as usize, false));
    }
}
