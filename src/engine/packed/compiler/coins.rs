//! `coin` and `choose`, as draws that only the trials which reach them make.

use super::circuit::Wire;
use super::lower::Lowering;
use super::number::{Number, width};
use super::program::Chance;
use super::symbol::{Entries, Entry, Symbol};
use crate::language::program::Expr;
use crate::model::guarded::arithmetic;

/// A fixed range up to this length is drawn from as a list.
const MAX_LISTED_RANGE: i128 = 8;

impl Lowering<'_> {
    pub(super) fn coin(&mut self, probability: &Expr) -> Symbol {
        let (probability, mut heads) = (self.numeric(probability), Wire::FALSE);
        for (probability, has_it) in self.cases(probability) {
            let flip = self.under(has_it, |this| match arithmetic::probability(probability) {
                Some(0.0) => Wire::FALSE,
                Some(1.0) => Wire::TRUE,
                Some(bias) => this.circuit.draw(Chance::Coin(bias), &this.path, Vec::new())[0],
                None => {
                    this.fail(Wire::TRUE);
                    Wire::FALSE
                }
            });
            heads = self.circuit.select(has_it, flip.unwrap_or(Wire::FALSE), heads);
        }
        Symbol::of_truth(heads)
    }

    pub(super) fn choose(&mut self, collection: &Expr) -> Symbol {
        let collection = self.collection(collection);
        if let Symbol::Range(range) = collection
            && let span = self.span(range)
            && (span.low < span.high || span.high >= MAX_LISTED_RANGE)
        {
            let longest = i128::from(u32::MAX) - 1;
            let fits = self.circuit.is_within(&span, 0, longest);
            self.fail(!fits);
            let drawn = self.up_to(&span.within(0, longest));
            let [from, to] = self.arena.ranges[range].map(|end| self.number(end).0);
            let chosen = self.circuit.add(&from, &drawn).within(from.low, to.high.max(from.low));
            return self.of_number(chosen, Wire::FALSE);
        }
        let entries = self.entries_of(collection);
        self.pick(&entries)
    }

    /// Uniform from 0 to `largest`, which is not negative.
    pub(super) fn up_to(&mut self, largest: &Number) -> Number {
        if largest.high == 0 {
            return Number::constant(0);
        }
        let bits = self.circuit.bits_from(largest, 0, width(largest.high));
        let drawn = self.circuit.draw(Chance::UpTo, &self.path, bits.into_vec());
        Number::between(0, largest.high, drawn.into())
    }

    /// Uniform among the entries that are present. To have none is an error.
    pub(super) fn pick(&mut self, entries: &[Entry]) -> Symbol {
        let present = Vec::from_iter(entries.iter().map(|entry| entry.0));
        let any = match present.contains(&Wire::TRUE) {
            true => Wire::TRUE,
            false => present.iter().fold(Wire::FALSE, |any, &wire| self.circuit.or(any, wire)),
        };
        self.fail(!any);
        if entries.len() < 2 {
            return self.one_of(entries);
        }
        let picks = self.under(any, |this| this.circuit.draw(Chance::Pick, &this.path, present));
        let arms = picks.into_iter().flatten().zip(entries).map(|(pick, entry)| (pick, entry.1));
        self.one_of(&arms.collect::<Entries>())
    }
}
