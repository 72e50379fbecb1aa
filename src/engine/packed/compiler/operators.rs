//! Comparisons and arithmetic on symbols: case by case where the values are few, else in binary.

use super::circuit::Wire;
use super::lower::Lowering;
use super::number::Number;
use super::symbol::{Cases, Symbol};
use crate::language::program::{Arithmetic, NONE, Value};
use crate::model::guarded::arithmetic::{self, NUMBERS};

/// With more pairs of values than this, an operator's gates are fewer in binary.
const MAX_PAIRS: usize = 16;

impl Lowering<'_> {
    /// `none` is an error here.
    #[inline]
    pub(super) fn not_none(&mut self, symbol: Symbol) -> Symbol {
        match self.is(symbol, NONE) {
            Wire::FALSE => symbol,
            is_none => self.without_none(symbol, is_none),
        }
    }

    fn without_none(&mut self, symbol: Symbol, is_none: Wire) -> Symbol {
        self.fail(is_none);
        match symbol {
            Symbol::Number(index) => {
                self.of_number(self.arena.numbers[index].0.clone(), Wire::FALSE)
            }
            _ => self.mapped(symbol, |value| (value != NONE).then_some(value)),
        }
    }

    /// A value that `map` gives nothing for is an error.
    pub(super) fn mapped(
        &mut self,
        symbol: Symbol,
        map: impl Fn(Value) -> Option<Value>,
    ) -> Symbol {
        self.paired(symbol, Symbol::Known(0), |value, _| map(value))
    }

    pub(super) fn paired(
        &mut self,
        a: Symbol,
        b: Symbol,
        map: impl Fn(Value, Value) -> Option<Value>,
    ) -> Symbol {
        if let (Symbol::Known(a), Symbol::Known(b)) = (a, b)
            && let Some(result) = map(a, b)
        {
            return Symbol::Known(result);
        }
        let (a, b, mut results) = (self.cases(a), self.cases(b), Cases::new());
        if a.len().saturating_mul(b.len()) > self.room().max(MAX_PAIRS) {
            self.give_up();
            return Symbol::Known(0);
        }
        for &(a, has_a) in &a {
            for &(b, has_b) in &b {
                let has_both = self.circuit.and(has_a, has_b);
                match map(a, b) {
                    Some(result) => results.push((result, has_both)),
                    None => self.fail(has_both),
                }
            }
        }
        self.of_cases(&mut results)
    }

    #[inline]
    pub(super) fn equal(&mut self, a: Symbol, b: Symbol) -> Wire {
        match (a, b) {
            (symbol, Symbol::Known(value)) | (Symbol::Known(value), symbol) => {
                self.is(symbol, value)
            }
            _ => self.equal_unknowns(a, b),
        }
    }

    fn equal_unknowns(&mut self, a: Symbol, b: Symbol) -> Wire {
        if a.is_number() || b.is_number() {
            let ((a, a_is_none), (b, b_is_none)) = (self.number(a), self.number(b));
            let equal = self.circuit.equal(&a, &b);
            let equal = self.circuit.and(equal, !b_is_none);
            return self.circuit.select(a_is_none, b_is_none, equal);
        }
        let (a, b) = if self.count_values(a) <= self.count_values(b) { (a, b) } else { (b, a) };
        self.cases(a).into_iter().fold(Wire::FALSE, |equal, (value, has_it)| {
            match self.is(b, value) {
                Wire::FALSE => equal,
                too => self.circuit.select(has_it, too, equal),
            }
        })
    }

    fn count_values(&self, symbol: Symbol) -> usize {
        match symbol {
            Symbol::Known(_) => 1,
            Symbol::Held { source, variable } => self.listed(source, variable).len(),
            Symbol::Cases(cases) => cases.indices().len(),
            _ => 2,
        }
    }

    /// Neither may be `none`.
    #[inline]
    pub(super) fn less(&mut self, a: Symbol, b: Symbol) -> Wire {
        match (a, b) {
            (Symbol::Known(a), Symbol::Known(b)) => Wire::of(a < b),
            _ => self.less_unknowns(a, b),
        }
    }

    fn less_unknowns(&mut self, a: Symbol, b: Symbol) -> Wire {
        if a.is_number() || b.is_number() {
            let (a, b) = (self.number(a).0, self.number(b).0);
            return self.circuit.less(&a, &b);
        }
        let (a, mut b) = (self.cases(a), self.cases(b));
        let (mut b_is_greater, mut less) = (Wire::FALSE, None);
        for (value, has_it) in a.into_iter().rev() {
            while let Some(&(_, wire)) = b.last().filter(|case| case.0 > value) {
                b.pop();
                b_is_greater = self.circuit.or(b_is_greater, wire);
            }
            let here = if b.is_empty() { Wire::TRUE } else { b_is_greater };
            less = Some(self.circuit.select(has_it, here, less.unwrap_or(here)));
        }
        less.expect("a symbol has a value")
    }

    /// Neither may be `none`.
    pub(super) fn whole(&mut self, operator: Arithmetic, a: Symbol, b: Symbol) -> Symbol {
        let counts = [a, b].map(|symbol| self.count_values(symbol));
        let are_few = counts.contains(&1) || counts[0] * counts[1] <= MAX_PAIRS;
        if are_few && !a.is_number() && !b.is_number() {
            return self.paired(a, b, |a, b| arithmetic::whole(operator, a, b));
        }
        if matches!(operator, Arithmetic::Divide | Arithmetic::Remainder) {
            let by_zero = self.is(b, 0);
            self.fail(by_zero);
        }
        let (a, b) = (self.number(a).0, self.number(b).0);
        let result = match operator {
            Arithmetic::Add => self.circuit.add(&a, &b),
            Arithmetic::Subtract => self.circuit.add(&a, &b.negated()),
            Arithmetic::Multiply => self.circuit.multiply(&a, &b),
            Arithmetic::Divide | Arithmetic::Remainder => {
                let [quotient, remainder] = self.circuit.divide(&a, &b);
                if operator == Arithmetic::Divide { quotient } else { remainder }
            }
        };
        self.checked(result)
    }

    /// A number that is too large is an error.
    pub(super) fn checked(&mut self, number: Number) -> Symbol {
        self.bounded(number, Wire::FALSE, [*NUMBERS.start(), *NUMBERS.end()])
    }

    /// A number outside the bounds is an error.
    pub(super) fn bounded(&mut self, number: Number, is_none: Wire, bounds: [Value; 2]) -> Symbol {
        let [low, high] = bounds.map(i128::from);
        let fits = self.circuit.is_within(&number, low, high);
        let strays = self.circuit.and(!fits, !is_none);
        self.fail(strays);
        if low > high {
            return Symbol::Known(NONE);
        }
        let number = self.circuit.trimmed(number.within(low, high));
        self.of_number(number, is_none)
    }

    pub(super) fn abs(&mut self, symbol: Symbol) -> Symbol {
        let Symbol::Number(index) = symbol else {
            return self.mapped(symbol, |value| Some(value.abs()));
        };
        let number = self.circuit.abs(&self.arena.numbers[index].0);
        self.of_number(number, Wire::FALSE)
    }
}
