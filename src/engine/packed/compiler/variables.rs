//! Between a node's planes and the symbols of its variables.

use super::Seen;
use super::circuit::{Wire, Wires};
use super::lower::Lowering;
use super::number::Number;
use super::program::Plane;
use super::shape::{Code, Shape};
use super::symbol::{Entries, Symbol};
use crate::language::program::Value;

impl<'a> Lowering<'a> {
    /// The source that is the node itself.
    pub(super) fn own(&self) -> usize {
        self.scene.neighbors.len()
    }

    fn shape(&self, source: usize) -> &'a Shape {
        let Seen::Varying(shape) = self.scene.seen[source] else { unreachable!("it has planes") };
        shape
    }

    #[inline(always)]
    pub(super) fn read(&mut self, source: usize, variable: usize) -> Symbol {
        match self.scene.seen[source] {
            Seen::Still(state) => Symbol::Known(self.machine.fields[variable].get(state)),
            Seen::Varying(shape) => self.read_planes(source, variable, shape),
        }
    }

    fn read_planes(&mut self, source: usize, variable: usize, shape: &Shape) -> Symbol {
        let (low, high, has_none) = match shape.0[variable] {
            Code::Binary { low, high, has_none } => (low, high, has_none),
            Code::Listed(ref values) => {
                let (source, variable) = (source as u32, variable as u32);
                return match values[..] {
                    [only] => Symbol::Known(only),
                    [0, 1] => Symbol::Truth(self.holds(source, variable, 1)),
                    _ => Symbol::Held { source, variable },
                };
            }
        };
        if let Some(&read) = self.arena.read.get(&(source, variable)) {
            return read;
        }
        let planes = shape.first_plane(variable)..shape.first_plane(variable + 1);
        let mut bits: Wires = planes.map(|index| self.plane(source, index)).collect();
        let is_none = if has_none { bits.pop().expect("`none` has a plane") } else { Wire::FALSE };
        let symbol = self.of_number(Number::between(low.into(), high.into(), bits), is_none);
        self.arena.read.insert((source, variable), symbol);
        symbol
    }

    #[inline]
    fn plane(&mut self, source: usize, index: usize) -> Wire {
        let shape = self.shape(source);
        self.circuit.input(Plane { source: source as u32, index: index as u32 }, || shape.planes())
    }

    #[inline]
    pub(super) fn listed(&self, source: u32, variable: u32) -> &'a [Value] {
        match &self.shape(source as usize).0[variable as usize] {
            Code::Listed(values) => values,
            Code::Binary { .. } => unreachable!("that is read as a number"),
        }
    }

    /// The trials in which a variable with a listed code has this value.
    pub(super) fn holds(&mut self, source: u32, variable: u32, value: Value) -> Wire {
        let values = self.listed(source, variable);
        let Ok(rank) = values.binary_search(&value) else { return Wire::FALSE };
        let first = self.shape(source as usize).first_plane(variable as usize);
        match values.len() {
            2 => self.plane(source as usize, first).negated_if(rank == 0),
            _ => self.plane(source as usize, first + rank),
        }
    }

    /// A value outside the variable's domain at this node is an error.
    pub(super) fn within_domain(&mut self, variable: usize, symbol: Symbol) -> Symbol {
        let (field, neighbors) = (&self.machine.fields[variable], self.scene.neighbors);
        let fits = |value| field.set(0, value, neighbors).is_some();
        match (symbol, field.bounds(neighbors)) {
            (Symbol::Number(_), Some(bounds)) => {
                let symbol = if field.has_none { symbol } else { self.not_none(symbol) };
                let (number, is_none) = self.number(symbol);
                self.bounded(number, is_none, bounds)
            }
            _ if self.values(symbol, self.room()).is_some_and(|all| all.into_iter().all(fits)) => {
                symbol
            }
            _ => {
                let cases = self.cases(symbol);
                let (fitting, strays): (Vec<_>, _) = cases.iter().partition(|case| fits(case.0));
                strays.into_iter().for_each(|(_, wire)| self.fail(wire));
                match fitting.is_empty() {
                    true => self.read(self.own(), variable),
                    false => self.of_cases(&mut { fitting }),
                }
            }
        }
    }

    /// Each value of the variable's domain at this node, with the same probability.
    pub(super) fn arbitrary(&mut self, variable: usize) -> Symbol {
        let (field, neighbors) = (&self.machine.fields[variable], self.scene.neighbors);
        let size = field.size(neighbors);
        if let Some([low, high]) = field.bounds(neighbors) {
            let drawn = self.up_to(&Number::constant(i128::from(size) - 1)).plus(low.into());
            let is_none = self.circuit.less(&Number::constant(high.into()), &drawn);
            return self.of_number(drawn.within(low.into(), high.max(low).into()), is_none);
        }
        let entry = |index| (Wire::TRUE, Symbol::Known(field.get(field.nth(neighbors, index))));
        self.pick(&(0..size).map(entry).collect::<Entries>())
    }

    /// Appends the planes that hold `symbol` in this code.
    pub(super) fn write(&mut self, symbol: Symbol, code: &Code, planes: &mut Vec<Wire>) {
        match *code {
            Code::Listed(ref values) => {
                planes
                    .extend(Code::with_planes(values).iter().map(|&value| self.is(symbol, value)));
            }
            Code::Binary { low, has_none, .. } => {
                let (number, is_none) = self.number(symbol);
                let width = code.planes() - usize::from(has_none);
                let bits = self.circuit.bits_from(&number, low.into(), width);
                planes.extend(bits.into_iter().map(|bit| self.circuit.and(bit, !is_none)));
                planes.extend(has_none.then_some(is_none));
            }
        }
    }

    /// A sum over all nodes, or the number of its terms that are errors. Its source has these
    /// planes, in two's complement.
    pub(super) fn total(&mut self, source: usize, planes: usize) -> Number {
        let Some(sign) = planes.checked_sub(1) else { return Number::constant(0) };
        let bits = (0..planes).map(|index| {
            let plane = Plane { source: source as u32, index: index as u32 };
            self.circuit.input(plane, || planes).negated_if(index == sign)
        });
        Number::between(-1 << sign, (1 << sign) - 1, bits.collect())
    }

    /// In the fewest bits of two's complement. It may not be `none`.
    pub(super) fn signed_bits(&mut self, symbol: Symbol) -> Wires {
        let number = self.number(symbol).0;
        let planes = super::signed_width(number.low).max(super::signed_width(number.high));
        let mut bits = self.circuit.bits_from(&number, 0, planes);
        if let (Some(sign), true) = (bits.last_mut(), number.low >= 0) {
            *sign = Wire::FALSE;
        }
        bits
    }
}
