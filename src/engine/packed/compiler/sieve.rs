//! Loops over the neighbours, of which nearly all are still. Their conditions are tested for 64 of
//! them at once, and only those that then remain are lowered one by one.

use super::Seen;
use super::circuit::Wire;
use super::lower::Lowering;
use super::shape::Code;
use super::symbol::Symbol;
use crate::language::program::{Attribute, Expr, Op, Value};
use crate::model::guarded::Field;

pub(super) const GROUP: usize = 64;
/// A variable's codes are told apart by this many of their bits.
const BUCKET_BITS: u32 = 6;
const BUCKETS: usize = 1 << BUCKET_BITS;

/// Some neighbours, as the variable of a loop. A mask has a bit for each.
#[derive(Clone, Copy)]
pub(super) struct Group {
    pub(super) slot: usize,
    pub(super) number: usize,
    pub(super) still: u64,
}

impl Group {
    /// The variable that `expr` reads of the loop's neighbour.
    #[inline]
    pub(super) fn variable(self, expr: &Expr) -> Option<usize> {
        match &expr.op {
            Op::Of(node, Attribute::Variable(variable)) => {
                matches!(node.op, Op::Slot(slot) if slot == self.slot).then_some(*variable)
            }
            _ => None,
        }
    }
}

/// What is known of a condition, as masks of neighbours.
#[derive(Clone, Copy, Default)]
pub(super) struct Sure {
    /// It meets no error and no coin. The other two masks lie within this one.
    is_plain: u64,
    /// In every trial.
    pub(super) holds: u64,
    /// In every trial.
    pub(super) fails: u64,
}

impl Sure {
    fn negated_if(self, condition: bool) -> Self {
        if condition { Self { holds: self.fails, fails: self.holds, ..self } } else { self }
    }
}

/// Who holds what. It is empty until a loop asks.
#[derive(Default)]
pub(super) struct Census {
    /// By group.
    still: Vec<u64>,
    /// By group, variable and bucket: those that may hold such a code.
    holders: Vec<[u64; BUCKETS]>,
}

impl Census {
    pub(super) fn clear(&mut self) {
        self.still.clear();
    }
}

#[inline(never)]
fn add_varying(holders: &mut [u64; BUCKETS], bit: u64, field: &Field, code: &Code) {
    let Code::Listed(values) = code else {
        return holders.iter_mut().for_each(|mask| *mask |= bit);
    };
    for code in values.iter().filter_map(|&value| field.code_of(value)) {
        holders[code as usize % BUCKETS] |= bit;
    }
}

impl Lowering<'_> {
    #[inline]
    pub(super) fn group(&mut self, slot: usize, number: usize) -> Group {
        if self.arena.census.still.is_empty() {
            self.take_census();
        }
        Group { slot, number, still: self.arena.census.still[number] }
    }

    fn take_census(&mut self) {
        let (neighbors, census) = (&self.scene.seen[..self.own()], &mut self.arena.census);
        census.holders.clear();
        for group in neighbors.chunks(GROUP) {
            let is_still = |seen: &Seen<'_>| u64::from(matches!(seen, Seen::Still(_)));
            let still = group.iter().rfold(0, |still, seen| still << 1 | is_still(seen));
            for (variable, field) in self.machine.fields.iter().enumerate() {
                let (holders, code, mut bit) =
                    (census.holders.push_mut([0; BUCKETS]), field.coder(), 1);
                for seen in group {
                    match *seen {
                        Seen::Still(state) => holders[code(state) as usize % BUCKETS] |= bit,
                        Seen::Varying(shape) => {
                            add_varying(holders, bit, field, &shape.0[variable])
                        }
                    }
                    bit <<= 1;
                }
            }
            census.still.push(still);
        }
    }

    /// What is sure of `condition` for the neighbours `among`.
    pub(super) fn sift(&mut self, condition: &Expr, group: Group, among: u64) -> Sure {
        let sure = match &condition.op {
            _ if among == 0 => None,
            Op::Not(inner) => return self.sift(inner, group, among).negated_if(true),
            Op::And(operands) | Op::Or(operands) => {
                // `or` is `and` with all three negated.
                let is_or = matches!(condition.op, Op::Or(_));
                let left = self.sift(&operands[0], group, among).negated_if(is_or);
                let undecided = left.is_plain & !left.fails;
                let right = self.sift(&operands[1], group, undecided).negated_if(is_or);
                let (holds, fails) = (left.holds & right.holds, left.fails | right.fails);
                return Sure { is_plain: left.fails | right.is_plain, holds, fails }
                    .negated_if(is_or);
            }
            Op::Equal(operands) => {
                let [a, b] = &**operands;
                let (read, other) = if group.variable(a).is_some() { (a, b) } else { (b, a) };
                let sides = group.variable(read).zip(self.leaf(other, group));
                sides.and_then(|(variable, symbol)| self.sift_equal(variable, symbol, group))
            }
            _ => match (group.variable(condition), self.leaf(condition, group)) {
                (Some(variable), _) => self.sift_equal(variable, Symbol::Known(1), group),
                (_, Some(Symbol::Known(value))) => Some(if value == 1 { [!0, !0] } else { [0, 0] }),
                (_, Some(_)) => Some([0, !0]),
                (None, None) => None,
            },
        };
        sure.map_or(Sure::default(), |[holds, may_hold]| Sure {
            is_plain: among,
            holds: among & holds,
            fails: among & !may_hold,
        })
    }

    /// Those whose variable surely equals `symbol`, and those whose may.
    #[inline]
    fn sift_equal(&self, variable: usize, symbol: Symbol, group: Group) -> Option<[u64; 2]> {
        let (fields, census) = (&self.machine.fields, &self.arena.census);
        let (field, holders) =
            (&fields[variable], &census.holders[group.number * fields.len() + variable]);
        let of =
            |value: Value| field.code_of(value).map_or(0, |code| holders[code as usize % BUCKETS]);
        match symbol {
            Symbol::Known(value) => {
                let (found, is_exact) = (of(value), field.bits <= BUCKET_BITS);
                Some([if is_exact { found & group.still } else { 0 }, found])
            }
            Symbol::Held { source, variable } => Some([
                0,
                self.listed(source, variable).iter().fold(0, |any, &value| any | of(value)),
            ]),
            _ => None,
        }
    }

    /// Something that is at hand, and the same for all neighbours.
    #[inline]
    fn leaf(&mut self, expr: &Expr, group: Group) -> Option<Symbol> {
        match expr.op {
            Op::Slot(slot) if slot == group.slot => None,
            Op::Constant(_) | Op::Slot(_) | Op::Own(_) | Op::Parameter(_) => Some(self.value(expr)),
            Op::Let(index) => {
                self.lets[index].filter(|lowered| lowered.1 == Wire::FALSE).map(|lowered| lowered.0)
            }
            _ => None,
        }
    }
}
