//! Whole numbers in binary, each with the bounds that it is known to keep.

use std::collections::VecDeque;

use super::circuit::{Circuit, Wire, Wires};

/// `base` plus the number that `bits` spell, lowest first. So adding a constant takes no gate.
#[derive(Clone)]
pub(super) struct Number {
    base: i128,
    bits: Wires,
    pub(super) low: i128,
    pub(super) high: i128,
}

/// The bits of a number up to `span`.
pub(super) fn width(span: i128) -> usize {
    (i128::BITS - span.leading_zeros()) as usize
}

impl Number {
    pub(super) fn constant(value: i128) -> Self {
        Self::between(value, value, Wires::new())
    }

    /// `bits` count from `low`.
    pub(super) fn between(low: i128, high: i128, bits: Wires) -> Self {
        Self { base: low, bits, low, high }
    }

    pub(super) fn plus(&self, constant: i128) -> Self {
        let [base, low, high] = [self.base, self.low, self.high].map(|value| value + constant);
        Self { base, bits: self.bits.clone(), low, high }
    }

    pub(super) fn negated(&self) -> Self {
        let (largest, bits) = ((1 << self.bits.len()) - 1, self.bits.iter().map(|&bit| !bit));
        Self { base: -self.base - largest, bits: bits.collect(), low: -self.high, high: -self.low }
    }

    fn shifted(&self, places: usize) -> Self {
        let [base, low, high] = [self.base, self.low, self.high].map(|value| value << places);
        let zeros = std::iter::repeat_n(Wire::FALSE, if self.bits.is_empty() { 0 } else { places });
        Self { base, bits: zeros.chain(self.bits.iter().copied()).collect(), low, high }
    }

    /// Where the number leaves these bounds, the result is of no use.
    pub(super) fn within(mut self, low: i128, high: i128) -> Self {
        (self.low, self.high) = (self.low.clamp(low, high), self.high.clamp(low, high));
        if self.low == self.high {
            return Self::constant(self.low);
        }
        self.bits.truncate(width(self.high - self.base));
        self
    }
}

fn bit(bits: &[Wire], index: usize) -> Wire {
    bits.get(index).copied().unwrap_or(Wire::FALSE)
}

impl Circuit {
    /// The sum and the carry.
    fn full_add(&mut self, a: Wire, b: Wire, carry: Wire) -> (Wire, Wire) {
        let differ = self.xor(a, b);
        (self.xor(differ, carry), self.select(differ, carry, a))
    }

    fn ripple(&mut self, a: &[Wire], b: &[Wire], width: usize) -> Wires {
        let (mut sum, mut carry) = (Wire::FALSE, Wire::FALSE);
        let place = |index| {
            (sum, carry) = self.full_add(bit(a, index), bit(b, index), carry);
            sum
        };
        (0..width).map(place).collect()
    }

    /// The lowest bits of `number - base`, in two's complement.
    pub(super) fn bits_from(&mut self, number: &Number, base: i128, width: usize) -> Wires {
        let offset = number.base - base;
        let offset: Wires = (0..width).map(|index| Wire::of(offset >> index & 1 == 1)).collect();
        self.ripple(&number.bits, &offset, width)
    }

    /// The same number, with bits that count from its lower bound.
    fn tightened(&mut self, number: &Number) -> Number {
        let Number { low, high, .. } = *number;
        Number::between(low, high, self.bits_from(number, low, width(high - low)))
    }

    /// Tightening takes gates, so one bit may be spare.
    pub(super) fn trimmed(&mut self, number: Number) -> Number {
        let is_loose = number.bits.len() > width(number.high - number.low) + 1;
        if is_loose { self.tightened(&number) } else { number }
    }

    /// A base, and both numbers' bits from there.
    fn aligned(&mut self, a: &Number, b: &Number) -> (i128, Wires, Wires) {
        let base = a.base.min(b.base);
        let width = width(a.high.max(b.high) - base);
        (base, self.bits_from(a, base, width), self.bits_from(b, base, width))
    }

    pub(super) fn add(&mut self, a: &Number, b: &Number) -> Number {
        let (base, low, high) = (a.base + b.base, a.low + b.low, a.high + b.high);
        let bits = self.ripple(&a.bits, &b.bits, width(high - base));
        self.trimmed(Number { base, bits, low, high })
    }

    /// How many of the wires hold. Three of a column make one of it and one of the next.
    pub(super) fn count(&mut self, wires: Vec<Wire>) -> Number {
        let (most, mut column, mut bits) =
            (wires.len() as i128, VecDeque::from(wires), Wires::new());
        while !column.is_empty() {
            let mut carries = VecDeque::new();
            while column.len() > 1 {
                let [a, b, c] = [(); 3].map(|()| column.pop_front().unwrap_or(Wire::FALSE));
                let (sum, carry) = self.full_add(a, b, c);
                column.push_back(sum);
                carries.push_back(carry);
            }
            bits.push(column[0]);
            column = carries;
        }
        Number::between(0, most, bits)
    }

    pub(super) fn multiply(&mut self, a: &Number, b: &Number) -> Number {
        let corners = [a.low * b.low, a.low * b.high, a.high * b.low, a.high * b.high];
        let (low, high) =
            corners.into_iter().fold((i128::MAX, i128::MIN), |(low, high), corner| {
                (low.min(corner), high.max(corner))
            });
        let width = width(high - low);
        let (a, b) = (self.bits_from(a, 0, width), self.bits_from(b, 0, width));
        let mut bits = self.bits_from(&Number::constant(0), low, width);
        for (shift, &factor) in b.iter().enumerate() {
            let row: Wires = a[..width - shift].iter().map(|&bit| self.and(bit, factor)).collect();
            let sum = self.ripple(&bits[shift..], &row, width - shift);
            bits[shift..].copy_from_slice(&sum);
        }
        Number::between(low, high, bits)
    }

    /// The quotient, rounded down, and the remainder. Of no use where `b` is 0.
    pub(super) fn divide(&mut self, a: &Number, b: &Number) -> [Number; 2] {
        let zero = Number::constant(0);
        let by_negative = self.less(b, &zero);
        let (a, b) = (self.either(by_negative, &a.negated(), a), self.abs(b).within(1, i128::MAX));
        // Below zero, a = -1 - m has the quotient -1 - q and the remainder b - 1 - r.
        let mirrored = |number: &Number| number.negated().plus(-1);
        let is_negative = self.less(&a, &zero);
        let magnitude = self.either(is_negative, &mirrored(&a), &a).within(0, i128::MAX);
        let [quotient, rest] = self.divide_positive(&magnitude, &b);
        let rest_below = self.add(&b, &mirrored(&rest));
        let rest = self.either(is_negative, &rest_below, &rest).within(0, b.high - 1);
        [
            self.either(is_negative, &mirrored(&quotient), &quotient),
            self.either(by_negative, &rest.negated(), &rest),
        ]
    }

    fn divide_positive(&mut self, a: &Number, b: &Number) -> [Number; 2] {
        let (most, b) = (a.high / b.low, self.tightened(b));
        let (mut rest, mut bits) = (a.clone(), Wires::from_elem(Wire::FALSE, width(most)));
        for (place, fits) in bits.iter_mut().enumerate().rev() {
            let part = b.shifted(place);
            *fits = !self.less(&rest, &part);
            let lessened = self.add(&rest, &part.negated()).within(0, i128::MAX);
            let lessened = self.tightened(&lessened);
            rest = self.either(*fits, &lessened, &rest).within(0, part.high - 1);
        }
        [Number::between(0, most, bits).within(a.low / b.high, most), rest]
    }

    pub(super) fn abs(&mut self, number: &Number) -> Number {
        let is_negative = self.less(number, &Number::constant(0));
        self.either(is_negative, &number.negated(), number).within(0, i128::MAX)
    }

    pub(super) fn either(&mut self, condition: Wire, then: &Number, otherwise: &Number) -> Number {
        if let Some(truth) = condition.known() {
            return if truth { then } else { otherwise }.clone();
        }
        let (base, a, b) = self.aligned(then, otherwise);
        let bits = a.iter().zip(&b).map(|(&a, &b)| self.select(condition, a, b)).collect();
        Number { base, bits, low: then.low.min(otherwise.low), high: then.high.max(otherwise.high) }
    }

    pub(super) fn less(&mut self, a: &Number, b: &Number) -> Wire {
        if a.high < b.low || a.low >= b.high {
            return Wire::of(a.high < b.low);
        }
        let (_, a, b) = self.aligned(a, b);
        a.iter().zip(&b).fold(Wire::FALSE, |less, (&a, &b)| {
            let differ = self.xor(a, b);
            self.select(differ, if a.known().is_some() { !a } else { b }, less)
        })
    }

    /// From the highest bit down, so that tests for many constants share a tree.
    pub(super) fn equal(&mut self, a: &Number, b: &Number) -> Wire {
        if a.high < b.low || b.high < a.low {
            return Wire::FALSE;
        }
        let (_, a, b) = self.aligned(a, b);
        a.iter().zip(&b).rev().fold(Wire::TRUE, |equal, (&a, &b)| {
            let differ = self.xor(a, b);
            self.and(equal, !differ)
        })
    }

    pub(super) fn is_within(&mut self, number: &Number, low: i128, high: i128) -> Wire {
        let below = self.less(number, &Number::constant(low));
        let above = self.less(&Number::constant(high), number);
        self.and(!below, !above)
    }
}
