//! Evaluates a rule's expressions at one node. Every error of the rule is found here.

mod collections;

use smallvec::{SmallVec, smallvec};

use super::arithmetic::{self, NUMBERS};
use super::field;
use super::machine::Machine;
use crate::error::{Error, Result};
use crate::graph::Node;
use crate::language::Span;
use crate::language::program::{
    Arithmetic, Assignment, Attribute, Expr, NONE, Op, Value, decode_fraction, encode_fraction,
};
use crate::model::{Coins, State, View};
use crate::text::plain;

/// The most operations that one node may spend in its loops, in one step.
pub(crate) const MAX_WORK: u64 = 100_000_000;
/// Marks a let that has not been needed yet. No arithmetic gives it.
const UNKNOWN: Value = NONE + 1;

const NO_NODE: View<'static, State> =
    View { id: Node::MAX, state: 0, max_degree: 0, neighbor_ids: &[], neighbor_states: &[] };

pub(super) struct Evaluator<'a, 'c> {
    machine: &'a Machine,
    view: View<'a, State>,
    degree: Value,
    coins: Option<&'a mut Coins<'c>>,
    /// The state that the assignments so far have made.
    next: State,
    pub(super) other: Node,
    pub(super) totals: Option<&'a dyn Fn(usize) -> Result<i128>>,
    slots: SmallVec<[Value; 8]>,
    lets: SmallVec<[Value; 8]>,
    /// Where among the neighbours the innermost loop stands: the likeliest one to be read.
    position: usize,
    lists: collections::Lists,
    work_left: u64,
}

impl<'a, 'c> Evaluator<'a, 'c> {
    #[inline]
    pub(super) fn new(machine: &'a Machine, view: &View<'a, State>) -> Self {
        Self {
            machine,
            view: *view,
            degree: view.degree().into(),
            coins: None,
            next: view.state,
            other: view.id,
            totals: None,
            slots: smallvec![0; machine.program.slots],
            lets: smallvec![UNKNOWN; machine.program.lets.len()],
            position: 0,
            lists: collections::Lists::default(),
            work_left: MAX_WORK,
        }
    }

    /// For parameters, domains and verdicts, which read no state.
    pub(super) fn without_node(machine: &'a Machine, degree: Value) -> Self {
        Self { degree, ..Self::new(machine, &NO_NODE) }
    }

    /// The first command whose guard holds.
    pub(super) fn command(&mut self) -> Result<Option<usize>> {
        for (index, command) in self.machine.program.commands.iter().enumerate() {
            if self.truth(&command.guard)? {
                return Ok(Some(index));
            }
        }
        Ok(None)
    }

    pub(super) fn assign(
        &mut self,
        assignments: &[Assignment],
        coins: &'a mut Coins<'c>,
    ) -> Result<State> {
        self.coins = Some(coins);
        for Assignment { variable, value: expr } in assignments {
            let (value, field) = (self.value(expr)?, &self.machine.fields[*variable]);
            let next = field.set(self.next, value, self.view.neighbor_ids);
            self.next = next.ok_or_else(|| self.outside_domain(*variable, value, expr.span))?;
        }
        Ok(self.next)
    }

    #[cold]
    fn outside_domain(&self, variable: usize, value: Value, span: Span) -> Error {
        let Machine { program, fields, .. } = self.machine;
        let (name, value) =
            (&program.variables[variable].name, field::to_json(program, variable, value));
        let domain = fields[variable].domain(program, self.view.neighbor_ids);
        let cause = format!(
            "`{name}'` would be {}, which is outside its domain here: {domain}",
            plain(&value)
        );
        self.error(
            span,
            cause,
            "widen the domain, or keep the value within it; nothing wraps by itself",
        )
    }

    /// With the node and the states around it.
    #[cold]
    fn error(&self, span: Span, cause: impl Into<String>, fix: &str) -> Error {
        const LISTED: usize = 16;
        let (error, view) = (self.machine.rule.error(span, cause, fix), &self.view);
        if view.id == NO_NODE.id {
            return error;
        }
        let holding = |(node, state)| format!("node {node} holds {}", self.machine.describe(state));
        let error = error.note(format!("{}, and meets this error", holding((view.id, view.state))));
        let neighbors =
            view.neighbors().take(LISTED).map(|pair| format!("its neighbour {}", holding(pair)));
        let unlisted = view.neighbor_ids.len().checked_sub(LISTED + 1);
        neighbors
            .chain(unlisted.map(|more| format!("and it has {} more", more + 1)))
            .fold(error, Error::note)
    }

    #[cold]
    fn is_none(&self, expr: &Expr, needed: &str) -> Error {
        let text = self.machine.rule.quote(expr.span);
        let fix = "test for none first: `and`, `or` and `if` evaluate only what they need";
        self.error(expr.span, format!("`{text}` is none, where {needed} is needed"), fix)
    }

    #[cold]
    fn too_large(&self, span: Span) -> Error {
        let cause =
            format!("`{}` is too large: numbers have 63 bits", self.machine.rule.quote(span));
        self.error(span, cause, "reduce it earlier, with `%` or `min`")
    }

    fn checked(&self, result: Option<Value>, span: Span) -> Result<Value> {
        result.filter(|value| NUMBERS.contains(value)).ok_or_else(|| self.too_large(span))
    }

    /// As in Python, none is not true.
    #[inline]
    pub(super) fn truth(&mut self, expr: &Expr) -> Result<bool> {
        Ok(self.value(expr)? == 1)
    }

    #[inline]
    pub(super) fn number(&mut self, expr: &Expr) -> Result<Value> {
        match self.value(expr)? {
            NONE => Err(self.is_none(expr, "a number")),
            value => Ok(value),
        }
    }

    /// The commonest leaves are read without a call.
    #[inline(always)]
    fn value(&mut self, expr: &Expr) -> Result<Value> {
        match expr.op {
            Op::Constant(value) => Ok(value),
            Op::Slot(slot) => Ok(self.slots[slot]),
            Op::Own(Attribute::Variable(variable)) => {
                Ok(self.machine.fields[variable].get(self.view.state))
            }
            _ => self.compute(expr),
        }
    }

    fn compute(&mut self, expr: &Expr) -> Result<Value> {
        let (machine, span) = (self.machine, expr.span);
        Ok(match &expr.op {
            Op::Constant(value) => *value,
            Op::Slot(slot) => self.slots[*slot],
            Op::Parameter(index) => machine.parameters[*index],
            Op::NodeCount => machine.nodes,
            Op::MaxDegree => machine.max_degree,
            Op::Own(attribute) => self.attribute(self.view.id, self.view.state, *attribute),
            Op::Of(node, attribute) => match self.value(node)? {
                NONE => return Err(self.is_none(node, "a node")),
                node => {
                    let state = self.state_of(node as Node);
                    self.attribute(node as Node, state, *attribute)
                }
            },
            Op::New(variable) => machine.fields[*variable].get(self.next),
            Op::Let(index) => {
                if self.lets[*index] == UNKNOWN {
                    let before = self.lists.len();
                    self.lets[*index] = self.value(&machine.program.lets[*index].value)?;
                    self.lists.keep_since(before);
                }
                self.lets[*index]
            }
            Op::Pred => machine.ring_neighbor(self.view.id, -1),
            Op::Succ => machine.ring_neighbor(self.view.id, 1),
            Op::Other => self.other.into(),
            Op::Enabled => self.command()?.is_some().into(),
            Op::Total(sum) => {
                let total = self.totals.expect("only a verdict has totals")(*sum)?;
                self.checked(total.try_into().ok(), span)?
            }
            Op::Not(inner) => (!self.truth(inner)?).into(),
            Op::And(operands) => match self.value(&operands[0])? {
                1 => self.value(&operands[1])?,
                untrue => untrue,
            },
            Op::Or(operands) if self.truth(&operands[0])? => 1,
            Op::Or(operands) => self.value(&operands[1])?,
            Op::If(parts) => {
                let [condition, then, otherwise] = &**parts;
                let chosen = if self.truth(condition)? { then } else { otherwise };
                self.value(chosen)?
            }
            Op::Whole(operator, operands) => {
                let [left, right] = self.operands(*operator, operands)?;
                self.checked(arithmetic::whole(*operator, left, right), span)?
            }
            Op::Fraction(operator, operands) => {
                let [left, right] = self.operands(*operator, operands)?;
                self.checked(arithmetic::fraction(*operator, left, right), span)?
            }
            Op::ToFraction(whole) => encode_fraction(self.number(whole)? as f64),
            Op::Abs(number) => self.number(number)?.abs(),
            Op::Equal(operands) => (self.value(&operands[0])? == self.value(&operands[1])?).into(),
            Op::Less { or_equal, operands } => {
                let (left, right) = (self.number(&operands[0])?, self.number(&operands[1])?);
                (left < right || *or_equal && left == right).into()
            }
            Op::EqualLists(operands) => self.equal_lists(operands, span)?.into(),
            Op::In(operands) => self.contains(&operands[0], &operands[1])?.into(),
            Op::Neighbors | Op::Range(_) | Op::List(_) | Op::Comprehension(_) => self.list(expr)?,
            Op::Reduce { reducer, collection, default } => {
                self.reduce(*reducer, collection, default.as_deref(), span)?
            }
            Op::Coin(probability) => self.coin(probability)?.into(),
            Op::Choose(collection) => self.choose(collection)?,
        })
    }

    /// `node` is this one or a neighbour.
    #[inline]
    fn state_of(&mut self, node: Node) -> State {
        if self.view.neighbor_ids.get(self.position) != Some(&node) {
            let Ok(position) = self.view.neighbor_ids.binary_search(&node) else {
                return self.view.state;
            };
            self.position = position;
        }
        self.view.neighbor_states[self.position]
    }

    #[inline]
    fn attribute(&self, node: Node, state: State, attribute: Attribute) -> Value {
        match attribute {
            Attribute::Variable(variable) => self.machine.fields[variable].get(state),
            Attribute::Id => node.into(),
            Attribute::Degree if node == self.view.id => self.degree,
            Attribute::Degree => self.machine.degrees[node as usize].into(),
            Attribute::IsRoot => (node == 0).into(),
        }
    }

    /// Both operands, after refusing a division by zero.
    #[inline]
    fn operands(&mut self, operator: Arithmetic, [left, right]: &[Expr; 2]) -> Result<[Value; 2]> {
        let values = [self.number(left)?, self.number(right)?];
        if values[1] == 0 && matches!(operator, Arithmetic::Divide | Arithmetic::Remainder) {
            let cause = format!("division by zero: `{}` is 0", self.machine.rule.quote(right.span));
            return Err(self.error(
                right.span,
                cause,
                "test for 0 first, or divide by `max(1, …)`",
            ));
        }
        Ok(values)
    }

    fn coins(&mut self) -> &mut Coins<'c> {
        self.coins.as_mut().expect("the checker allows coins in assignments only")
    }

    fn coin(&mut self, probability: &Expr) -> Result<bool> {
        let fraction = self.number(probability)?;
        match arithmetic::probability(fraction) {
            Some(0.0) => Ok(false),
            Some(1.0) => Ok(true),
            Some(bias) => Ok(self.coins().biased(bias)),
            None => {
                let (text, p) =
                    (self.machine.rule.quote(probability.span), decode_fraction(fraction));
                let cause = format!("the probability `{text}` is {p}");
                Err(self.error(
                    probability.span,
                    cause,
                    "keep it between 0 and 1, as in `min(1, …)`",
                ))
            }
        }
    }
}
