//! Which algorithms have a packed form, what it assumes of them, and where it pays.

use crate::graph::{Graph, Node};
use crate::model::builtin::acol;
use crate::model::{Scenario, State};

/// Under `auto`, `a2` is packed while at most this many nodes may move. Most of a larger region
/// lies still in most trials, and the frontier engine visits only those that do not.
const AUTO_A2_NODES: usize = 1024;
/// Under `auto`, a start without a site is packed up to this many nodes, at about 2.5 kB each.
pub(crate) const AUTO_ARBITRARY_NODES: u32 = 1 << 17;
/// ... and, for colourings, up to this average degree: a crowded palette rejects too many draws.
const AUTO_ARBITRARY_DEGREE: u64 = 64;

pub(super) const NO_COLOR: u32 = u32::MAX;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum PackedRule {
    A1,
    A2,
    A3,
    #[default]
    Acol,
}

impl PackedRule {
    pub(super) fn named(name: &str) -> Option<Self> {
        Some(match name {
            "a1" => Self::A1,
            "a2" => Self::A2,
            "a3" => Self::A3,
            "acol" => Self::Acol,
            _ => return None,
        })
    }

    /// The most nodes that `auto` lets the kernel hold.
    pub(super) fn auto_limit(self, scenario: &Scenario<'_>) -> usize {
        let graph = scenario.setting.graph;
        let crowded =
            2 * graph.edge_count() > AUTO_ARBITRARY_DEGREE * u64::from(graph.node_count());
        match scenario.fault.has_site() {
            false if crowded && self != Self::A1 => 0,
            false => AUTO_ARBITRARY_NODES as usize,
            true if self == Self::A2 => AUTO_A2_NODES,
            true => usize::MAX,
        }
    }

    /// A node's colours lie below this. For `a1`, being in is colour 0.
    pub(super) fn color_limit(self, graph: &Graph, node: Node) -> u32 {
        match self {
            Self::A1 => 1,
            Self::A2 | Self::A3 => graph.max_degree() + 1,
            Self::Acol => graph.degree(node) + 1,
        }
    }

    /// As the scalar rule has it, but with no call and no branch for each neighbour.
    #[inline(always)]
    pub(super) fn color_or_none(self, state: State) -> u32 {
        let (flag_bits, states_without) = match self {
            Self::A1 => (0, 1),
            Self::A2 | Self::A3 => (0, 0),
            Self::Acol => (1, 1),
        };
        (state as u32 >> flag_bits).wrapping_sub(states_without)
    }

    pub(super) fn color(self, state: State) -> Option<u32> {
        Some(self.color_or_none(state)).filter(|&color| color != NO_COLOR)
    }

    /// Of a rule that draws colours.
    pub(super) fn state(self, color: Option<u32>, is_final: bool) -> State {
        match self.has_flag() {
            true => acol::state(color, is_final),
            false => color.unwrap_or_default().into(),
        }
    }

    /// Whether a node may move because a neighbour gives a colour up.
    pub(super) fn leans_on_neighbors(self) -> bool {
        matches!(self, Self::A1 | Self::A2)
    }

    pub(super) fn draws_colors(self) -> bool {
        !self.leans_on_neighbors()
    }

    /// Whether a state has the flag `final`, and may have no colour.
    #[inline(always)]
    pub(super) fn has_flag(self) -> bool {
        self == Self::Acol
    }
}
