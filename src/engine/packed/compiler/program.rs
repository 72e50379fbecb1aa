//! What a node does in a step, as a straight line of operations on registers of one bit a trial.

use std::hash::{Hash, Hasher};

/// A plane of the node's neighbour number `source`. The node itself comes after its neighbours.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in super::super) struct Plane {
    pub(in super::super) source: u32,
    pub(in super::super) index: u32,
}

/// A register, or its negation. Register 0 is always false.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(in super::super) struct Operand {
    pub(in super::super) register: u32,
    pub(in super::super) is_negated: bool,
}

impl Operand {
    pub(in super::super) fn is_false(self) -> bool {
        self == Self::default()
    }
}

/// The one logical operation: `then` where `condition` holds, and else `otherwise`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in super::super) struct Gate {
    pub(in super::super) output: u32,
    pub(in super::super) condition: u32,
    pub(in super::super) then: Operand,
    pub(in super::super) otherwise: u32,
}

#[derive(Clone, Copy, PartialEq)]
pub(in super::super) enum Chance {
    /// One output, true with this probability.
    Coin(f64),
    /// An output for each operand. Of those whose operand holds, a uniform one is true.
    Pick,
    /// A uniform number up to the one that the operands spell, in as many bits.
    UpTo,
}

// A probability is never NaN.
impl Eq for Chance {}

impl Hash for Chance {
    fn hash<H: Hasher>(&self, state: &mut H) {
        std::mem::discriminant(self).hash(state);
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(in super::super) struct Draw {
    /// How many of its part's gates come before it.
    pub(in super::super) after_gates: usize,
    pub(in super::super) chance: Chance,
    /// In the other trials, its outputs are false.
    pub(in super::super) asked: Operand,
    pub(in super::super) operands: Vec<Operand>,
    pub(in super::super) outputs: std::ops::Range<usize>,
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(in super::super) struct Part {
    /// Copied to their registers before all else. Those in a row that share one are joined by `or`.
    pub(in super::super) loads: Vec<(Plane, u32)>,
    pub(in super::super) gates: Vec<Gate>,
    pub(in super::super) draws: Vec<Draw>,
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(in super::super) struct Program {
    pub(in super::super) registers: usize,
    /// Gives `enabled`, `guard_error` and `terms`, and draws nothing.
    pub(in super::super) watch: Part,
    pub(in super::super) enabled: Operand,
    pub(in super::super) guard_error: Operand,
    /// For each sum of `legitimate`: what the node adds to it, and whether that is an error. Each
    /// is in two's complement, and has no bits if it is always 0.
    pub(in super::super) terms: Vec<Vec<Operand>>,
    /// Gives `action_error` and `next`, for the trials in which the node is enabled.
    pub(in super::super) act: Part,
    pub(in super::super) action_error: Operand,
    /// The node's planes after its move.
    pub(in super::super) next: Vec<Operand>,
    /// Whether some of the rule was too large to compile. A trial that gets there meets an error.
    pub(in super::super) is_partial: bool,
}

impl Program {
    pub(in super::super) fn operations(&self) -> usize {
        let of = |part: &Part| {
            let drawn = part.draws.iter().map(|draw| draw.outputs.len());
            part.loads.len() + part.gates.len() + drawn.sum::<usize>()
        };
        of(&self.watch) + of(&self.act)
    }
}
