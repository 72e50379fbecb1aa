//! Collections. Each has every entry that any trial gives it, marked with the trials that do.

use super::super::lanes::set_bits;
use super::circuit::Wire;
use super::lower::Lowering;
use super::number::Number;
use super::sieve::GROUP;
use super::symbol::{Entries, Entry, List, Symbol};
use crate::language::program::{Clause, Comprehension, Expr, NONE, Op, Value};

/// The clauses that remain of a comprehension.
#[derive(Clone, Copy)]
struct Rest<'e> {
    whole: &'e Comprehension,
    clauses: &'e [Clause],
    dull: Option<bool>,
}

impl Lowering<'_> {
    /// `none` is an error here.
    pub(super) fn collection(&mut self, expr: &Expr) -> Symbol {
        let collection = self.value(expr);
        let is_none = self.is(collection, NONE);
        self.fail(is_none);
        collection
    }

    /// Visits the entries, as far as they are present in the trials `among`.
    #[inline]
    pub(super) fn for_each_of(
        &mut self,
        collection: Symbol,
        among: Wire,
        weight: u64,
        visit: &mut impl FnMut(&mut Self, Entry),
    ) {
        let (first, len) = match collection {
            Symbol::Neighbors => (0, self.own() as u64),
            Symbol::List(index) => {
                let indices = self.arena.lists[index].entries.indices();
                (indices.start as Value, indices.len() as u64)
            }
            Symbol::Range(index) => {
                let [from, to] = self.arena.ranges[index].map(|end| self.number(end).0);
                (from.low as Value, (to.high - from.low + 1).max(0) as u64)
            }
            _ => (0, 0),
        };
        if !self.affords(len, weight) {
            return;
        }
        for index in (0..len).map(|passed| first.wrapping_add_unsigned(passed)) {
            let (present, value) = match collection {
                Symbol::Neighbors => {
                    self.position = index as usize;
                    (Wire::TRUE, Symbol::Known(self.scene.neighbors[self.position].into()))
                }
                Symbol::Range(range) => {
                    (self.is_in_range(Symbol::Known(index), range), Symbol::Known(index))
                }
                _ => self.arena.entries[index as usize],
            };
            match self.circuit.and(among, present) {
                Wire::FALSE => {}
                present => visit(self, (present, value)),
            }
            // A short loop cannot add much, and the next one finds that there is no room.
            if len > 64 && self.room() == 0 {
                return self.give_up();
            }
        }
    }

    /// It may not be `none`.
    fn is_in_range(&mut self, value: Symbol, range: usize) -> Wire {
        let [from, to] = self.arena.ranges[range];
        let (below, above) = (self.less(value, from), self.less(to, value));
        self.circuit.and(!below, !above)
    }

    #[inline]
    pub(super) fn for_each(&mut self, expr: &Expr, visit: &mut impl FnMut(&mut Self, Entry)) {
        self.for_each_but(expr, None, visit);
    }

    /// It need not visit the entries that surely have the truth `dull`.
    #[inline]
    pub(super) fn for_each_but(
        &mut self,
        expr: &Expr,
        dull: Option<bool>,
        visit: &mut impl FnMut(&mut Self, Entry),
    ) {
        match &expr.op {
            Op::Comprehension(whole) => {
                self.pass(Rest { whole, clauses: &whole.clauses, dull }, Wire::TRUE, visit);
            }
            Op::List(items) => items.iter().for_each(|item| {
                let value = self.value(item);
                visit(self, (Wire::TRUE, value));
            }),
            _ => {
                let collection = self.collection(expr);
                self.for_each_of(collection, Wire::TRUE, 1, visit);
            }
        }
    }

    /// For the trials that the earlier clauses let pass.
    fn pass(&mut self, rest: Rest<'_>, present: Wire, visit: &mut impl FnMut(&mut Self, Entry)) {
        let Some((clause, clauses)) = rest.clauses.split_first() else {
            let value = self.value(&rest.whole.element);
            return visit(self, (present, value));
        };
        let (inner, weight) = (Rest { clauses, ..rest }, rest.whole.weight);
        match clause {
            Clause::If(condition) => {
                let holds = self.truth(condition);
                match self.circuit.and(present, holds) {
                    Wire::FALSE => {}
                    both => drop(self.under(holds, |this| this.pass(inner, both, visit))),
                }
            }
            Clause::For { slot, source } if matches!(source.op, Op::Neighbors) => {
                if self.affords(self.own() as u64, weight) {
                    self.under(present, |this| this.pass_neighbors(*slot, inner, present, visit));
                }
            }
            Clause::For { slot, source } => {
                let source = self.collection(source);
                self.for_each_of(source, present, weight, &mut |this, (present, value)| {
                    this.slots[*slot] = value;
                    this.under(present, |this| this.pass(inner, present, visit));
                });
            }
        }
    }

    fn pass_neighbors(
        &mut self,
        slot: usize,
        rest: Rest<'_>,
        present: Wire,
        visit: &mut impl FnMut(&mut Self, Entry),
    ) {
        for (number, nodes) in self.scene.neighbors.chunks(GROUP).enumerate() {
            let (group, mut left) = (self.group(slot, number), u64::MAX >> (GROUP - nodes.len()));
            let mut passed = left;
            let mut inner = rest;
            while let [Clause::If(condition), clauses @ ..] = inner.clauses {
                let sure = self.sift(condition, group, passed);
                (left, passed, inner.clauses) = (left & !sure.fails, sure.holds, clauses);
            }
            if let (Some(dull), []) = (rest.dull, inner.clauses) {
                let sure = self.sift(&rest.whole.element, group, passed);
                left &= !if dull { sure.holds } else { sure.fails };
            }
            let read = group.variable(&rest.whole.element).filter(|_| inner.clauses.is_empty());
            while left != 0 {
                let bit = left.trailing_zeros() as usize;
                let (position, has_passed) = (number * GROUP + bit, passed >> bit & 1 == 1);
                left &= left - 1;
                if let (Some(variable), true) = (read, has_passed) {
                    let value = self.read(position, variable);
                    visit(self, (present, value));
                } else {
                    (self.position, self.slots[slot]) =
                        (position, Symbol::Known(nodes[bit].into()));
                    self.pass(if has_passed { inner } else { rest }, present, visit);
                }
            }
            if number > 0 && self.room() == 0 {
                return self.give_up();
            }
        }
    }

    pub(super) fn list(&mut self, expr: &Expr) -> Symbol {
        let first = self.arena.open.len();
        self.for_each(expr, &mut |this, entry| this.arena.open.push(entry));
        self.close_list(first, Wire::FALSE)
    }

    pub(super) fn entries_of(&mut self, collection: Symbol) -> Entries {
        let mut entries = Entries::new();
        self.for_each_of(collection, Wire::TRUE, 1, &mut |_, entry| entries.push(entry));
        entries
    }

    /// Its last entry less its first, which is negative if it has none.
    pub(super) fn span(&mut self, range: usize) -> Number {
        let [from, to] = self.arena.ranges[range].map(|end| self.number(end).0);
        self.circuit.add(&to, &from.negated())
    }

    pub(super) fn contains(&mut self, value: &Expr, collection: &Expr) -> Wire {
        let (value, collection) = (self.value(value), self.collection(collection));
        if let Symbol::Range(range) = collection {
            let is_number = !self.is(value, NONE);
            let is_in = self.under(is_number, |this| {
                let number = this.not_none(value);
                this.is_in_range(number, range)
            });
            return self.circuit.and(is_number, is_in.unwrap_or(Wire::FALSE));
        }
        let compare = |this: &mut Self, any, (present, entry): Entry| {
            let equal = this.equal(entry, value);
            let found = this.circuit.and(present, equal);
            this.circuit.or(any, found)
        };
        let Symbol::List(list) = collection else {
            let mut any = Wire::FALSE;
            self.for_each_of(collection, Wire::TRUE, 1, &mut |this, entry| {
                any = compare(this, any, entry)
            });
            return any;
        };
        let List { entries, sure, others, .. } = self.arena.lists[list];
        let any = match value {
            Symbol::Known(known) => Wire::of((0..64).contains(&known) && sure >> known & 1 == 1),
            _ => set_bits(sure).fold(Wire::FALSE, |any, small| {
                compare(self, any, (Wire::TRUE, Symbol::Known(small.into())))
            }),
        };
        if !self.affords(entries.indices().len() as u64, 1) || any == Wire::TRUE {
            return any;
        }
        others.indices().fold(any, |any, index| compare(self, any, self.arena.entries[index]))
    }

    pub(super) fn equal_lists(&mut self, [left, right]: &[Expr; 2]) -> Wire {
        let lists = [self.value(left), self.value(right)];
        let [left_is_none, right_is_none] = lists.map(|list| self.is(list, NONE));
        let [left, right] = lists.map(|list| self.entries_of(list));
        let equal = self.equal_entries(&left, &right);
        let equal = self.circuit.and(equal, !right_is_none);
        self.circuit.select(left_is_none, right_is_none, equal)
    }

    fn equal_entries(&mut self, left: &[Entry], right: &[Entry]) -> Wire {
        if left.iter().chain(right).all(|entry| entry.0 == Wire::TRUE) {
            return left.iter().zip(right).fold(
                Wire::of(left.len() == right.len()),
                |all, (a, b)| {
                    let equal = self.equal(a.1, b.1);
                    self.circuit.and(all, equal)
                },
            );
        }
        // `alike[j]` tells where the rest of `left` equals `right` from its entry j on.
        let mut alike = vec![Wire::TRUE; right.len() + 1];
        for (j, entry) in right.iter().enumerate().rev() {
            alike[j] = self.circuit.and(!entry.0, alike[j + 1]);
        }
        for &(has_left, value) in left.iter().rev() {
            if !self.affords(right.len() as u64, 1) {
                break;
            }
            let rests = alike.clone();
            alike[right.len()] = self.circuit.and(!has_left, rests[right.len()]);
            for (j, &(has_right, other)) in right.iter().enumerate().rev() {
                let equal = self.equal(value, other);
                let matched = self.circuit.and(equal, rests[j + 1]);
                let with_left = self.circuit.select(has_right, matched, alike[j + 1]);
                alike[j] = self.circuit.select(has_left, with_left, rests[j]);
            }
        }
        alike[0]
    }
}
