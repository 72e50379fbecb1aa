//! The functions that make one value of a collection.

use super::circuit::{Wire, Wires};
use super::lower::Lowering;
use super::number::Number;
use super::symbol::{Cases, Entries, Entry, Symbol};
use crate::language::program::{Arithmetic, Expr, NONE, Op, Reducer};

impl Lowering<'_> {
    pub(super) fn reduce(
        &mut self,
        reducer: Reducer,
        collection: &Expr,
        default: Option<&Expr>,
    ) -> Symbol {
        let (found, result) = match reducer {
            Reducer::Any | Reducer::All => return self.any_or_all(reducer, collection),
            Reducer::Count | Reducer::Len => return self.count(reducer, collection),
            Reducer::Sum => return self.sum(collection),
            Reducer::First => {
                let list = self.collection(collection);
                let entries = self.entries_of(list);
                self.first(entries)
            }
            Reducer::Min | Reducer::Max => self.extreme(reducer, collection),
        };
        let otherwise = self.under(!found, |this| match (default, reducer) {
            (Some(default), _) => Some(this.value(default)),
            (None, Reducer::First) => Some(Symbol::Known(NONE)),
            (None, _) => {
                this.fail(Wire::TRUE);
                None
            }
        });
        otherwise.flatten().map_or(result, |otherwise| self.select(found, result, otherwise))
    }

    fn any_or_all(&mut self, reducer: Reducer, collection: &Expr) -> Symbol {
        // `all` looks for an exception.
        let (is_all, mut is_sure, mut unsure) = (reducer == Reducer::All, false, Wires::new());
        self.for_each_but(collection, Some(is_all), &mut |this, (present, value)| {
            let sought = this.is(value, 1).negated_if(is_all);
            match this.circuit.and(present, sought) {
                Wire::FALSE => {}
                Wire::TRUE => is_sure = true,
                wire if unsure.len() < this.room() => unsure.push(wire),
                _ => this.give_up(),
            }
        });
        let any = if is_sure { Wire::TRUE } else { self.circuit.any(&unsure) };
        Symbol::of_truth(any.negated_if(is_all))
    }

    fn count(&mut self, reducer: Reducer, collection: &Expr) -> Symbol {
        let (mut sure, mut unsure) = (0, Vec::new());
        let mut add = |this: &mut Self, (present, value): Entry| {
            let counts = if reducer == Reducer::Len { Wire::TRUE } else { this.is(value, 1) };
            match this.circuit.and(present, counts) {
                Wire::FALSE => {}
                Wire::TRUE => sure += 1,
                wire if unsure.len() < this.room() => unsure.push(wire),
                _ => this.give_up(),
            }
        };
        if let Op::Comprehension(_) | Op::List(_) = collection.op {
            self.for_each_but(collection, (reducer == Reducer::Count).then_some(false), &mut add);
        } else {
            match self.collection(collection) {
                Symbol::Range(range) => {
                    let (len, zero) = (self.span(range).plus(1), Number::constant(0));
                    let is_empty = self.circuit.less(&len, &zero);
                    let len = self.circuit.either(is_empty, &zero, &len).within(0, i128::MAX);
                    return self.checked(len);
                }
                listed => self.for_each_of(listed, Wire::TRUE, 1, &mut add),
            }
        }
        if let [wire] = unsure[..] {
            return self.of_cases(&mut [(sure, !wire), (sure + 1, wire)]);
        }
        let count = self.circuit.count(unsure).plus(sure.into());
        self.of_number(count, Wire::FALSE)
    }

    /// Visits entries that must be numbers.
    fn for_each_number(&mut self, collection: &Expr, mut visit: impl FnMut(&mut Self, Entry)) {
        self.for_each(collection, &mut |this, (present, value)| {
            this.under(present, |this| {
                let number = this.not_none(value);
                visit(this, (present, number));
            });
        });
    }

    fn sum(&mut self, collection: &Expr) -> Symbol {
        let mut sum = Symbol::Known(0);
        self.for_each_number(collection, |this, (present, number)| {
            let term = this.select(present, number, Symbol::Known(0));
            sum = this.whole(Arithmetic::Add, sum, term);
        });
        sum
    }

    /// The trials that have an entry, and their first.
    fn first(&mut self, mut entries: Entries) -> (Wire, Symbol) {
        let mut found = Wire::FALSE;
        for (present, _) in &mut entries {
            (*present, found) =
                (self.circuit.and(*present, !found), self.circuit.or(*present, found));
        }
        (found, if entries.is_empty() { Symbol::Known(0) } else { self.one_of(&entries) })
    }

    /// The trials that have an entry, and their least or greatest.
    fn extreme(&mut self, reducer: Reducer, collection: &Expr) -> (Wire, Symbol) {
        let (mut listed, mut numbers) = (Cases::new(), Entries::new());
        // The value that a trial has at worst, whatever the others are.
        let mut sure = None;
        let better = |a, b| if reducer == Reducer::Min { a < b } else { a > b };
        self.for_each_number(collection, |this, (present, number)| {
            if listed.len() + numbers.len() >= this.room() {
                return this.give_up();
            } else if number.is_number() {
                return numbers.push((present, number));
            }
            let cases = this.cases(number);
            let worst = cases[if reducer == Reducer::Min { cases.len() - 1 } else { 0 }].0;
            if present == Wire::TRUE && sure.is_none_or(|sure| better(worst, sure)) {
                sure = Some(worst);
            }
            listed.extend(cases.iter().map(|case| (case.0, this.circuit.and(present, case.1))));
        });
        listed.retain(|case| sure.is_none_or(|sure| better(case.0, sure)));
        listed.extend(sure.map(|sure| (sure, Wire::TRUE)));
        listed.sort_by_key(|case| if reducer == Reducer::Min { case.0 } else { -case.0 });
        let by_rank = listed.chunk_by(|a, b| a.0 == b.0).map(|alike| {
            let any = alike.iter().fold(Wire::FALSE, |any, case| self.circuit.or(any, case.1));
            (any, Symbol::Known(alike[0].0))
        });
        let by_rank = by_rank.collect();
        let of_listed = self.first(by_rank);
        if numbers.is_empty() {
            return of_listed;
        }
        numbers.push(of_listed);
        self.extreme_number(reducer, &numbers)
    }

    fn extreme_number(&mut self, reducer: Reducer, entries: &[Entry]) -> (Wire, Symbol) {
        let (mut found, mut best) = (Wire::FALSE, Number::constant(0));
        for &(present, symbol) in entries.iter().filter(|entry| entry.0 != Wire::FALSE) {
            let number = self.number(symbol).0;
            let is_better = match reducer {
                _ if found == Wire::FALSE => Wire::TRUE,
                Reducer::Min => self.circuit.less(&number, &best),
                _ => self.circuit.less(&best, &number),
            };
            let replaces = self.circuit.and(present, is_better);
            let replaces = self.circuit.or(!found, replaces);
            let bound = match reducer {
                _ if self.circuit.and(found, present) != Wire::TRUE => [i128::MIN, i128::MAX],
                Reducer::Min => [i128::MIN, number.high.min(best.high)],
                _ => [number.low.max(best.low), i128::MAX],
            };
            best = self.circuit.either(replaces, &number, &best).within(bound[0], bound[1]);
            found = self.circuit.or(found, present);
        }
        (found, self.of_number(best, Wire::FALSE))
    }
}
