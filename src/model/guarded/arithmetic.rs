//! The operators on plain values. Each gives `None` for an error of the rule.

use std::ops::RangeInclusive;

use crate::language::program::{Arithmetic, NONE, Value, decode_fraction, encode_fraction};

/// What arithmetic may give. The ends of a word are left for marks such as `none`.
pub(crate) const NUMBERS: RangeInclusive<Value> = NONE + 2..=Value::MAX - 1;
/// A probability this near to 0 or 1 is that, but for rounding.
const ROUNDING: f64 = 1e-14;

#[inline]
pub(crate) fn whole(operator: Arithmetic, left: Value, right: Value) -> Option<Value> {
    let is_rounded_up = || left % right != 0 && (left < 0) != (right < 0);
    let result = match operator {
        Arithmetic::Add => left.checked_add(right)?,
        Arithmetic::Subtract => left.checked_sub(right)?,
        Arithmetic::Multiply => left.checked_mul(right)?,
        Arithmetic::Divide => left.checked_div(right)? - Value::from(is_rounded_up()),
        Arithmetic::Remainder => left.checked_rem(right)? + if is_rounded_up() { right } else { 0 },
    };
    NUMBERS.contains(&result).then_some(result)
}

pub(crate) fn fraction(operator: Arithmetic, left: Value, right: Value) -> Option<Value> {
    let (left, right) = (decode_fraction(left), decode_fraction(right));
    let result = match operator {
        Arithmetic::Add => left + right,
        Arithmetic::Subtract => left - right,
        Arithmetic::Multiply => left * right,
        Arithmetic::Divide => left / right,
        Arithmetic::Remainder => unreachable!("the checker allows `%` of whole numbers only"),
    };
    result.is_finite().then(|| encode_fraction(result))
}

pub(crate) fn probability(fraction: Value) -> Option<f64> {
    match decode_fraction(fraction) {
        p if p.abs() <= ROUNDING => Some(0.0),
        p if (p - 1.0).abs() <= ROUNDING => Some(1.0),
        p => (0.0..1.0).contains(&p).then_some(p),
    }
}
