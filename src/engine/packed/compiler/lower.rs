//! Evaluates a rule's expressions at one node for every trial at once. What is the same in all of
//! them is computed now, and the rest becomes gates.

use smallvec::{SmallVec, smallvec};

use super::Scene;
use super::circuit::{Circuit, Wire, Wires};
use super::number::Number;
use super::symbol::{Arena, Entries, Symbol};
use crate::graph::Node;
use crate::language::program::{Attribute, Expr, Op, Value, encode_fraction};
use crate::model::guarded::{MAX_WORK, Machine, arithmetic};

/// The most gates and listed values that the lowering of one node may make.
const MAX_SIZE: usize = 1 << 22;

pub(super) struct Lowering<'a> {
    pub(super) machine: &'a Machine,
    pub(super) scene: Scene<'a>,
    pub(super) circuit: &'a mut Circuit,
    pub(super) arena: &'a mut Arena,
    /// The expression at hand is evaluated in the trials where all of these hold.
    pub(super) path: Wires,
    /// The trials that have met an error.
    error: Wire,
    pub(super) slots: SmallVec<[Symbol; 8]>,
    /// Each with the trials in which it is an error, wherever it is used.
    pub(super) lets: SmallVec<[Option<(Symbol, Wire)>; 8]>,
    /// The variables as the assignments so far have left them.
    next: SmallVec<[Symbol; 4]>,
    /// For a verdict: the planes of each source.
    pub(super) totals: &'a [usize],
    /// Where among the neighbours the innermost loop stands: the likeliest one to be read.
    pub(super) position: usize,
    work_left: u64,
    pub(super) is_partial: bool,
}

impl<'a> Lowering<'a> {
    #[inline(always)]
    pub(super) fn new(
        machine: &'a Machine,
        scene: Scene<'a>,
        circuit: &'a mut Circuit,
        arena: &'a mut Arena,
    ) -> Self {
        circuit.clear();
        arena.clear();
        Self {
            machine,
            scene,
            circuit,
            arena,
            path: Wires::new(),
            error: Wire::FALSE,
            slots: smallvec![Symbol::Known(0); machine.program.slots],
            lets: smallvec![None; machine.program.lets.len()],
            next: SmallVec::new(),
            totals: &[],
            position: 0,
            work_left: MAX_WORK,
            is_partial: false,
        }
    }

    /// Those of these trials that have come this way meet an error.
    pub(super) fn fail(&mut self, trials: Wire) {
        if trials != Wire::FALSE && !self.path.contains(&!trials) {
            let here = self.circuit.all(&self.path);
            let failing = self.circuit.and(here, trials);
            self.error = self.circuit.or(self.error, failing);
        }
    }

    /// Leaves out what is too large to compile.
    #[cold]
    pub(super) fn give_up(&mut self) {
        self.is_partial = true;
        self.fail(Wire::TRUE);
    }

    pub(super) fn room(&self) -> usize {
        MAX_SIZE.saturating_sub(self.circuit.nodes.len() + self.arena.size())
    }

    /// False if a loop of so many passes, each of this weight, is too large. No trial of the scalar
    /// engines does more work than is counted here.
    pub(super) fn affords(&mut self, passes: u64, weight: u64) -> bool {
        let left = self.work_left.checked_sub(passes.saturating_mul(weight));
        let left = left.filter(|_| self.room() > 0);
        match left {
            Some(left) => self.work_left = left,
            None => self.give_up(),
        }
        left.is_some()
    }

    /// Lowers something on its own, and tells where it is an error.
    pub(super) fn apart<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> (T, Wire) {
        let path = std::mem::take(&mut self.path);
        let error = std::mem::replace(&mut self.error, Wire::FALSE);
        let lowered = lower(self);
        self.path = path;
        (lowered, std::mem::replace(&mut self.error, error))
    }

    /// Lowers something that only these trials evaluate. `None` if there are none.
    #[inline]
    pub(super) fn under<T>(
        &mut self,
        trials: Wire,
        lower: impl FnOnce(&mut Self) -> T,
    ) -> Option<T> {
        let depth = self.path.len();
        match trials.known() {
            Some(false) => return None,
            Some(true) => {}
            None => self.path.push(trials),
        }
        let lowered = lower(self);
        self.path.truncate(depth);
        Some(lowered)
    }

    /// For each command, the trials that act by it; and those that act by any.
    pub(super) fn commands(&mut self) -> (Wires, Wire) {
        let (mut by_command, mut any) = (Wires::new(), Wire::FALSE);
        for command in &self.machine.program.commands {
            let guard = self.under(!any, |this| this.truth(&command.guard)).unwrap_or(Wire::FALSE);
            by_command.push(self.circuit.and(!any, guard));
            any = self.circuit.or(any, guard);
        }
        (by_command, any)
    }

    /// The variables after a move, in the trials that act by some command.
    pub(super) fn moved(&mut self, by_command: &[Wire]) -> SmallVec<[Symbol; 4]> {
        let (machine, own) = (self.machine, self.own());
        let old = SmallVec::from_iter((0..machine.fields.len()).map(|index| self.read(own, index)));
        let mut outcomes = SmallVec::<[_; 4]>::new();
        for (command, &acts) in machine.program.commands.iter().zip(by_command) {
            self.under(acts, |this| {
                this.next.clone_from(&old);
                for assignment in &command.assignments {
                    let value = this.value(&assignment.value);
                    this.next[assignment.variable] = this.within_domain(assignment.variable, value);
                }
                outcomes.push((acts, this.next.clone()));
            });
        }
        let Some((_, mut next)) = outcomes.pop() else { return old };
        for (acts, outcome) in outcomes.into_iter().rev() {
            for (next, value) in next.iter_mut().zip(outcome) {
                *next = self.select(acts, value, *next);
            }
        }
        next
    }

    /// As in Python, none is not true.
    #[inline]
    pub(super) fn truth(&mut self, expr: &Expr) -> Wire {
        let value = self.value(expr);
        self.is(value, 1)
    }

    #[inline]
    pub(super) fn numeric(&mut self, expr: &Expr) -> Symbol {
        let value = self.value(expr);
        self.not_none(value)
    }

    /// The commonest leaves are read without a call.
    #[inline(always)]
    pub(super) fn value(&mut self, expr: &Expr) -> Symbol {
        match expr.op {
            Op::Constant(value) => Symbol::Known(value),
            Op::Slot(slot) => self.slots[slot],
            _ => self.compute(expr),
        }
    }

    fn compute(&mut self, expr: &Expr) -> Symbol {
        match &expr.op {
            Op::Own(attribute) => self.attribute(self.own(), self.scene.node, *attribute),
            Op::Of(node, attribute) => match self.value(node) {
                Symbol::Known(node) if node >= 0 => self.attribute_of(node as Node, *attribute),
                unknown => self.attribute_of_any(unknown, *attribute),
            },
            Op::Not(inner) => Symbol::of_truth(!self.truth(inner)),
            Op::And(operands) => match self.value(&operands[0]) {
                Symbol::Known(1) => self.value(&operands[1]),
                untrue @ Symbol::Known(_) => untrue,
                unknown => self.and(unknown, &operands[1]),
            },
            Op::Or(operands) => match self.truth(&operands[0]) {
                Wire::TRUE => Symbol::Known(1),
                Wire::FALSE => self.value(&operands[1]),
                unknown => self.or(unknown, &operands[1]),
            },
            Op::Equal(operands) => {
                let (left, right) = (self.value(&operands[0]), self.value(&operands[1]));
                Symbol::of_truth(self.equal(left, right))
            }
            _ => self.compute_rarer(expr),
        }
    }

    #[inline(never)]
    fn compute_rarer(&mut self, expr: &Expr) -> Symbol {
        let machine = self.machine;
        match &expr.op {
            Op::Parameter(index) => Symbol::Known(machine.parameters[*index]),
            Op::NodeCount => Symbol::Known(machine.nodes),
            Op::MaxDegree => Symbol::Known(machine.max_degree),
            Op::New(variable) => self.next[*variable],
            Op::Let(index) => {
                let (value, error) = self.lets[*index].unwrap_or_else(|| {
                    self.apart(|this| this.value(&machine.program.lets[*index].value))
                });
                self.lets[*index] = Some((value, error));
                self.fail(error);
                value
            }
            Op::Pred => Symbol::Known(machine.ring_neighbor(self.scene.node, -1)),
            Op::Succ => Symbol::Known(machine.ring_neighbor(self.scene.node, 1)),
            Op::Other => unreachable!("a `conflict` statement is not compiled"),
            Op::Enabled => Symbol::of_truth(self.commands().1),
            Op::Total(sum) => {
                let [total, errors] =
                    [2 * sum, 2 * sum + 1].map(|at| self.total(at, self.totals[at]));
                let has_none = self.circuit.equal(&errors, &Number::constant(0));
                self.fail(!has_none);
                self.checked(total)
            }
            Op::If(parts) => {
                let condition = self.truth(&parts[0]);
                let then = self.under(condition, |this| this.value(&parts[1]));
                match (then, self.under(!condition, |this| this.value(&parts[2]))) {
                    (Some(then), Some(otherwise)) => self.select(condition, then, otherwise),
                    (then, otherwise) => then.or(otherwise).expect("a trial takes one branch"),
                }
            }
            Op::Whole(operator, operands) => {
                let (left, right) = (self.numeric(&operands[0]), self.numeric(&operands[1]));
                self.whole(*operator, left, right)
            }
            Op::Fraction(operator, operands) => {
                let (left, right) = (self.numeric(&operands[0]), self.numeric(&operands[1]));
                self.paired(left, right, |left, right| arithmetic::fraction(*operator, left, right))
            }
            Op::ToFraction(whole) => {
                let whole = self.numeric(whole);
                self.mapped(whole, |value| Some(encode_fraction(value as f64)))
            }
            Op::Abs(number) => {
                let number = self.numeric(number);
                self.abs(number)
            }
            Op::Less { or_equal, operands } => {
                let (left, right) = (self.numeric(&operands[0]), self.numeric(&operands[1]));
                let less = if *or_equal { !self.less(right, left) } else { self.less(left, right) };
                Symbol::of_truth(less)
            }
            Op::EqualLists(operands) => Symbol::of_truth(self.equal_lists(operands)),
            Op::In(operands) => Symbol::of_truth(self.contains(&operands[0], &operands[1])),
            Op::Neighbors => Symbol::Neighbors,
            Op::Range(ends) => {
                let ends = [self.numeric(&ends[0]), self.numeric(&ends[1])];
                self.arena.ranges.push(ends);
                Symbol::Range(self.arena.ranges.len() - 1)
            }
            Op::List(_) | Op::Comprehension(_) => self.list(expr),
            Op::Reduce { reducer, collection, default } => {
                self.reduce(*reducer, collection, default.as_deref())
            }
            Op::Coin(probability) => self.coin(probability),
            Op::Choose(collection) => self.choose(collection),
            _ => unreachable!("`value` and `compute` know the others"),
        }
    }

    #[inline(never)]
    fn and(&mut self, left: Symbol, right: &Expr) -> Symbol {
        let holds = self.is(left, 1);
        match (left, self.under(holds, |this| this.value(right))) {
            (_, None) => left,
            (Symbol::Truth(_), Some(right @ (Symbol::Truth(_) | Symbol::Known(0 | 1)))) => {
                let too = self.is(right, 1);
                Symbol::of_truth(self.circuit.and(holds, too))
            }
            (_, Some(right)) => self.select(holds, right, left),
        }
    }

    #[inline(never)]
    fn or(&mut self, left: Wire, right: &Expr) -> Symbol {
        match self.under(!left, |this| this.value(right)).expect("`left` is unknown") {
            right @ (Symbol::Truth(_) | Symbol::Known(0 | 1)) => {
                let right = self.is(right, 1);
                Symbol::of_truth(self.circuit.or(left, right))
            }
            right => self.select(left, Symbol::Known(1), right),
        }
    }

    /// `node` is this one or a neighbour.
    #[inline]
    fn attribute_of(&mut self, node: Node, attribute: Attribute) -> Symbol {
        let neighbors = self.scene.neighbors;
        let source = match neighbors.get(self.position) == Some(&node) {
            true => self.position,
            false => neighbors.binary_search(&node).unwrap_or(self.own()),
        };
        self.attribute(source, node, attribute)
    }

    #[inline(never)]
    fn attribute_of_any(&mut self, node: Symbol, attribute: Attribute) -> Symbol {
        let node = self.not_none(node);
        let nodes = self.cases(node);
        let arm = |(node, wire): (Value, _)| (wire, self.attribute_of(node as Node, attribute));
        let arms: Entries = nodes.into_iter().map(arm).collect();
        self.one_of(&arms)
    }

    #[inline]
    fn attribute(&mut self, source: usize, node: Node, attribute: Attribute) -> Symbol {
        Symbol::Known(match attribute {
            Attribute::Variable(variable) => return self.read(source, variable),
            Attribute::Id => node.into(),
            Attribute::Degree if source == self.own() => self.own() as Value,
            Attribute::Degree => self.machine.degrees[node as usize].into(),
            Attribute::IsRoot => (node == 0).into(),
        })
    }
}
