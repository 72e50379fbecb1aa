//! The columns that scenarios are grouped by and fitted against, with each value stored once.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use arrow_array::Array;
use arrow_array::cast::AsArray;
use arrow_array::types::{Float64Type, Int64Type};
use polars::prelude::{AnyValue, IntoColumn, PolarsError, PolarsResult, Series};
use rustc_hash::FxHashMap;
use serde_json::Value as Json;

use super::unit::Unit;

#[derive(Default)]
pub(super) struct Column {
    values: Vec<Json>,
    code_of: FxHashMap<Json, u32>,
    /// For each row of `scenarios`, or for each cell.
    codes: Vec<u32>,
    is_per_cell: bool,
}

impl Column {
    pub(super) fn per_cell(values: impl IntoIterator<Item = Json>) -> Self {
        let mut column = Self { is_per_cell: true, ..Self::default() };
        column.codes = values.into_iter().map(|value| column.intern(value)).collect();
        column
    }

    fn intern(&mut self, value: Json) -> u32 {
        *self.code_of.entry(value).or_insert_with_key(|value| {
            self.values.push(value.clone());
            self.values.len() as u32 - 1
        })
    }

    /// Adds the rows of one file.
    pub(super) fn extend(&mut self, column: &dyn Array, name: &str) -> PolarsResult<()> {
        let first_row = self.codes.len();
        self.codes.resize(first_row + column.len(), 0);
        // Every summary reads a few columns of small integers, which need no general grouping.
        if let Some(integers) = column.as_primitive_opt::<Int64Type>() {
            let mut known = FxHashMap::default();
            for (row, number) in integers.iter().enumerate() {
                let value = || number.map_or(AnyValue::Null, AnyValue::Int64);
                let code =
                    known.entry(number).or_insert_with(|| self.intern(to_json(name, value())));
                self.codes[first_row + row] = *code;
            }
            return Ok(());
        }
        let column = to_series(column)?.with_name(name.into()).into_column();
        let frame = column.clone().into_frame();
        for (first, rows) in (*frame.group_by([name])?.into_groups()).clone().into_idx().iter() {
            let code = self.intern(to_json(name, column.get(first as usize)?));
            rows.iter().for_each(|&row| self.codes[first_row + row as usize] = code);
        }
        Ok(())
    }

    pub(super) fn code(&self, unit: &Unit) -> u32 {
        self.codes[if self.is_per_cell { unit.cell } else { unit.row } as usize]
    }

    /// By code: what `map` makes of the value, if that is a number.
    pub(super) fn numbers<T>(&self, map: impl Fn(Option<f64>) -> T) -> Vec<T> {
        self.values.iter().map(|value| map(value.as_f64())).collect()
    }

    pub(super) fn value(&self, unit: &Unit) -> &Json {
        &self.values[self.code(unit) as usize]
    }
}

fn to_series(column: &dyn Array) -> PolarsResult<Series> {
    let text = || Some(column.as_string_opt::<i32>()?.iter().collect());
    let reals = || Some(column.as_primitive_opt::<Float64Type>()?.iter().collect());
    let flags = || Some(column.as_boolean_opt()?.iter().collect());
    text().or_else(reals).or_else(flags).ok_or_else(|| {
        PolarsError::SchemaMismatch(format!("a column has the type {}", column.data_type()).into())
    })
}

fn to_json(column: &str, value: AnyValue<'_>) -> Json {
    match value {
        // A 63-bit id does not survive as a JSON number.
        AnyValue::Int64(id) if column == "scenario" => id.to_string().into(),
        AnyValue::Int64(number) => number.into(),
        AnyValue::Float64(number) => number.into(),
        AnyValue::Boolean(flag) => flag.into(),
        other => other.get_str().into(),
    }
}

/// The columns that were loaded, by name.
#[derive(Default)]
pub(super) struct Columns(pub(super) BTreeMap<String, Column>);

impl Columns {
    pub(super) fn get(&self, name: &str) -> &Column {
        &self.0[name]
    }

    pub(super) fn key(&self, names: &[String], unit: &Unit) -> Vec<Json> {
        names.iter().map(|name| self.get(name).value(unit).clone()).collect()
    }

    /// Numbers the combinations of values that `units` have in these columns, from 0 in the order
    /// of their first unit.
    pub(super) fn number(&self, names: &[String], units: &[&Unit]) -> Vec<u32> {
        let mut numbers = vec![0; units.len()];
        for column in names.iter().map(|name| self.get(name)) {
            if column.values.len() == 1 {
                continue;
            }
            let mut refined = FxHashMap::default();
            for (number, unit) in numbers.iter_mut().zip(units) {
                let next = refined.len() as u32;
                *number = *refined.entry((*number, column.code(unit))).or_insert(next);
            }
        }
        numbers
    }

    /// One part for each combination of values, ascending. Each keeps the order of `units`.
    pub(super) fn split<'a>(&self, names: &[String], units: &[&'a Unit]) -> Vec<Vec<&'a Unit>> {
        let mut parts: Vec<Vec<&Unit>> = Vec::new();
        for (number, unit) in self.number(names, units).into_iter().zip(units) {
            parts.resize_with(parts.len().max(number as usize + 1), Vec::new);
            parts[number as usize].push(unit);
        }
        parts.sort_by(|a, b| compare_keys(&self.key(names, a[0]), &self.key(names, b[0])));
        parts
    }
}

pub(super) fn compare_keys(a: &[Json], b: &[Json]) -> Ordering {
    let compare = |(a, b): (&Json, &Json)| {
        let by_number = a.as_f64().partial_cmp(&b.as_f64()).unwrap_or(Ordering::Equal);
        by_number.then_with(|| a.to_string().cmp(&b.to_string()))
    };
    a.iter().zip(b).map(compare).fold(Ordering::Equal, Ordering::then)
}
