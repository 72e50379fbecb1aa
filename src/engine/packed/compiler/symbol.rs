//! What an expression is worth in every trial at once, and the ways between its forms.
//!
//! A symbol is right only in the trials that evaluate its expression and meet no error there.

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::circuit::{Wire, Wires};
use super::lower::Lowering;
use super::number::{Number, width};
use super::sieve::Census;
use crate::language::program::{NONE, Value};

/// Those that hold an index are in the [`Arena`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Symbol {
    /// The same in every trial.
    Known(Value),
    /// 1 where the wire holds, and else 0.
    Truth(Wire),
    /// A variable with a listed code. Its planes are asked for one by one.
    Held {
        source: u32,
        variable: u32,
    },
    Cases(Stretch),
    Number(usize),
    Neighbors,
    Range(usize),
    List(usize),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Stretch {
    start: u32,
    end: u32,
}

impl Stretch {
    pub(super) fn since(start: usize, end: usize) -> Self {
        Self { start: start as u32, end: end as u32 }
    }

    pub(super) fn indices(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// Ascending values, each with the trials that have it.
pub(super) type Cases = SmallVec<[(Value, Wire); 32]>;

/// A value, with the trials in which its list has it.
pub(super) type Entry = (Wire, Symbol);
pub(super) type Entries = SmallVec<[Entry; 32]>;

#[derive(Clone, Copy)]
pub(super) struct List {
    pub(super) entries: Stretch,
    is_none: Wire,
    /// For `in`: the set of the numbers below 64 that it has in every trial, and its other entries.
    pub(super) sure: u64,
    pub(super) others: Stretch,
}

#[derive(Default)]
pub(super) struct Arena {
    pub(super) cases: Vec<(Value, Wire)>,
    /// Each with the trials in which it is `none`.
    pub(super) numbers: Vec<(Number, Wire)>,
    pub(super) lists: Vec<List>,
    pub(super) entries: Vec<Entry>,
    /// The entries so far of the lists that are being made, the innermost last.
    pub(super) open: Vec<Entry>,
    pub(super) ranges: Vec<[Symbol; 2]>,
    /// The variables with a binary code that have been read, by source and variable.
    pub(super) read: FxHashMap<(usize, usize), Symbol>,
    pub(super) census: Census,
}

impl Arena {
    pub(super) fn clear(&mut self) {
        self.cases.clear();
        self.numbers.clear();
        self.lists.clear();
        self.entries.clear();
        self.ranges.clear();
        self.read.clear();
        self.census.clear();
    }

    /// About in gates' worth of memory.
    pub(super) fn size(&self) -> usize {
        let Self { cases, numbers, lists, entries, open, ranges, .. } = self;
        cases.len()
            + 4 * numbers.len()
            + 2 * lists.len()
            + entries.len()
            + open.len()
            + ranges.len()
    }
}

impl Symbol {
    #[inline]
    pub(super) fn of_truth(wire: Wire) -> Self {
        wire.known().map_or(Self::Truth(wire), |truth| Self::Known(truth.into()))
    }

    pub(super) fn is_number(self) -> bool {
        matches!(self, Self::Number(_))
    }

    fn is_collection(self) -> bool {
        matches!(self, Self::Neighbors | Self::Range(_) | Self::List(_))
    }
}

impl Lowering<'_> {
    /// From cases in any order, of which several may have one value.
    pub(super) fn of_cases(&mut self, cases: &mut [(Value, Wire)]) -> Symbol {
        cases.sort_by_key(|case| case.0);
        let start = self.arena.cases.len();
        for alike in cases.chunk_by(|a, b| a.0 == b.0) {
            let any = alike.iter().fold(Wire::FALSE, |any, case| self.circuit.or(any, case.1));
            if any != Wire::FALSE {
                self.arena.cases.push((alike[0].0, any));
            }
        }
        let simpler = match self.arena.cases[start..] {
            [] => Symbol::Known(0),
            [(value, _)] => Symbol::Known(value),
            [(0, _), (1, wire)] => Symbol::of_truth(wire),
            _ => return Symbol::Cases(Stretch::since(start, self.arena.cases.len())),
        };
        self.arena.cases.truncate(start);
        simpler
    }

    pub(super) fn of_number(&mut self, number: Number, is_none: Wire) -> Symbol {
        if number.low == number.high || is_none == Wire::TRUE {
            return self.of_cases(&mut [(NONE, is_none), (number.low as Value, !is_none)]);
        }
        self.arena.numbers.push((number, is_none));
        Symbol::Number(self.arena.numbers.len() - 1)
    }

    /// Of the open entries from `first` on.
    pub(super) fn close_list(&mut self, first: usize, is_none: Wire) -> Symbol {
        let Arena { entries: kept, open, lists, .. } = &mut *self.arena;
        let (start, mut sure) = (kept.len(), 0);
        kept.extend_from_slice(&open[first..]);
        let end = kept.len();
        for &entry in &open[first..] {
            match entry {
                (Wire::TRUE, Symbol::Known(small @ 0..64)) => sure |= 1 << small,
                _ => kept.push(entry),
            }
        }
        open.truncate(first);
        let (entries, others) = (Stretch::since(start, end), Stretch::since(end, kept.len()));
        lists.push(List { entries, is_none, sure, others });
        Symbol::List(lists.len() - 1)
    }

    /// The values that it may have, ascending. `None` if they are more than `most`.
    pub(super) fn values(&self, symbol: Symbol, most: usize) -> Option<SmallVec<[Value; 32]>> {
        let values: SmallVec<_> = match symbol {
            Symbol::Known(value) => smallvec![value],
            Symbol::Truth(_) => smallvec![0, 1],
            Symbol::Held { source, variable } => {
                SmallVec::from_slice(self.listed(source, variable))
            }
            Symbol::Cases(cases) => self.arena.cases[cases.indices()].iter().map(|c| c.0).collect(),
            Symbol::Number(index) => {
                let (number, is_none) = &self.arena.numbers[index];
                let none = (*is_none != Wire::FALSE).then_some(NONE);
                let numbers = number.low as Value..=number.high as Value;
                none.into_iter().chain(numbers).take(most + 1).collect()
            }
            // The one value that a collection can be compared with.
            Symbol::Neighbors | Symbol::Range(_) | Symbol::List(_) => smallvec![NONE],
        };
        (values.len() <= most).then_some(values)
    }

    pub(super) fn cases(&mut self, symbol: Symbol) -> Cases {
        if let Symbol::Cases(cases) = symbol {
            return Cases::from_slice(&self.arena.cases[cases.indices()]);
        }
        let Some(values) = self.values(symbol, self.room().max(2)) else {
            self.give_up();
            return smallvec![(0, Wire::TRUE)];
        };
        values.iter().map(|&value| (value, self.is(symbol, value))).collect()
    }

    /// With the trials in which it is `none`.
    pub(super) fn number(&mut self, symbol: Symbol) -> (Number, Wire) {
        match symbol {
            Symbol::Number(index) => return self.arena.numbers[index].clone(),
            Symbol::Known(NONE) => return (Number::constant(0), Wire::TRUE),
            Symbol::Known(value) => return (Number::constant(value.into()), Wire::FALSE),
            _ => {}
        }
        let cases = self.cases(symbol);
        let (is_none, cases) = match &cases[..] {
            [(NONE, is_none), numbers @ ..] => (*is_none, numbers),
            numbers => (Wire::FALSE, numbers),
        };
        let [low, high] = [0, cases.len() - 1].map(|end| i128::from(cases[end].0));
        let bit = |place| {
            let set = cases.iter().filter(|case| (i128::from(case.0) - low) >> place & 1 == 1);
            set.fold(Wire::FALSE, |any, case| self.circuit.or(any, case.1))
        };
        let bits: Wires = (0..width(high - low)).map(bit).collect();
        (Number::between(low, high, bits), is_none)
    }

    /// The trials in which it has this value. A collection may be asked for `none`.
    #[inline]
    pub(super) fn is(&mut self, symbol: Symbol, value: Value) -> Wire {
        match symbol {
            Symbol::Known(known) => Wire::of(known == value),
            Symbol::Truth(wire) if value == 0 || value == 1 => wire.negated_if(value == 0),
            Symbol::Truth(_) | Symbol::Neighbors | Symbol::Range(_) => Wire::FALSE,
            _ => self.stored_is(symbol, value),
        }
    }

    fn stored_is(&mut self, symbol: Symbol, value: Value) -> Wire {
        match symbol {
            Symbol::Held { source, variable } => self.holds(source, variable, value),
            Symbol::Cases(cases) => {
                let cases = &self.arena.cases[cases.indices()];
                let found = cases.binary_search_by_key(&value, |case| case.0);
                found.map_or(Wire::FALSE, |index| cases[index].1)
            }
            Symbol::List(index) => self.arena.lists[index].is_none,
            Symbol::Number(index) if value == NONE => self.arena.numbers[index].1,
            Symbol::Number(index) => {
                let (number, is_none) = &self.arena.numbers[index];
                let equal = self.circuit.equal(number, &Number::constant(value.into()));
                self.circuit.and(equal, !*is_none)
            }
            _ => unreachable!("`is` answers for the others"),
        }
    }

    pub(super) fn select(&mut self, condition: Wire, then: Symbol, otherwise: Symbol) -> Symbol {
        self.one_of(&[(condition, then), (!condition, otherwise)])
    }

    /// In each trial, exactly one of the arms must be present.
    pub(super) fn one_of(&mut self, arms: &[Entry]) -> Symbol {
        let arms: Entries = arms.iter().copied().filter(|arm| arm.0 != Wire::FALSE).collect();
        let Some(((_, last), others)) = arms.split_last() else { return Symbol::Known(NONE) };
        if others.iter().all(|arm| arm.1 == *last) {
            *last
        } else if arms.iter().any(|arm| arm.1.is_collection()) {
            self.one_of_lists(&arms)
        } else if arms.iter().any(|arm| arm.1.is_number()) {
            self.one_of_numbers(&arms)
        } else {
            self.one_of_cases(&arms)
        }
    }

    fn one_of_lists(&mut self, arms: &[Entry]) -> Symbol {
        let (first, mut any_is_none) = (self.arena.open.len(), Wire::FALSE);
        for &(taken, list) in arms {
            let is_none = self.is(list, NONE);
            any_is_none = self.circuit.select(taken, is_none, any_is_none);
            self.path.push(taken);
            self.for_each_of(list, taken, 1, &mut |this, entry| this.arena.open.push(entry));
            self.path.pop();
        }
        self.close_list(first, any_is_none)
    }

    fn one_of_numbers(&mut self, arms: &[Entry]) -> Symbol {
        let (mut result, mut any_is_none) = (None, Wire::FALSE);
        for &(taken, symbol) in arms.iter().rev() {
            let (number, is_none) = self.number(symbol);
            any_is_none = self.circuit.select(taken, is_none, any_is_none);
            result = match result {
                _ if is_none == Wire::TRUE => result,
                Some(others) => Some(self.circuit.either(taken, &number, &others)),
                None => Some(number),
            };
        }
        self.of_number(result.expect("an arm is a number"), any_is_none)
    }

    fn one_of_cases(&mut self, arms: &[Entry]) -> Symbol {
        let mut all = SmallVec::<[(Value, usize, Wire); 64]>::new();
        for (arm, &(_, symbol)) in arms.iter().enumerate().rev() {
            match symbol {
                Symbol::Known(value) => all.push((value, arm, Wire::TRUE)),
                _ => all.extend(self.cases(symbol).iter().map(|case| (case.0, arm, case.1))),
            }
        }
        all.sort_by_key(|case| case.0);
        let merged = all.chunk_by(|a, b| a.0 == b.0).map(|alike| {
            // If every arm can give the value, the last is what the others leave.
            let others = if alike.len() == arms.len() { alike[0].2 } else { Wire::FALSE };
            let choose = |others, &(_, arm, wire): &(_, usize, _)| {
                self.circuit.select(arms[arm].0, wire, others)
            };
            (alike[0].0, alike.iter().fold(others, choose))
        });
        let mut merged: Cases = merged.collect();
        self.of_cases(&mut merged)
    }
}
