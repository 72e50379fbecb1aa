//! Rows of `scenarios` or `histograms` in memory. Most columns repeat their values for long, so all
//! are held as runs.

mod encode;

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::{Float64Type, Int64Type};
use arrow_array::{Array, RecordBatch};
use arrow_schema::{DataType, Field};
use rustc_hash::FxHashMap;

use super::broken;
use crate::error::Result;

/// Equal values in a row: a number's bits, a flag, or the code of a text.
#[derive(Clone, Copy)]
struct Run {
    word: u64,
    is_null: bool,
    rows: u32,
}

struct Column {
    field: Field,
    runs: Vec<Run>,
    /// In place of the runs, for a column of lists: their items, and where each list's begin.
    items: Vec<u64>,
    firsts: Vec<usize>,
}

impl Column {
    fn new(field: Field) -> Self {
        Self { field, runs: Vec::new(), items: Vec::new(), firsts: Vec::new() }
    }

    #[inline]
    fn push(&mut self, value: Option<u64>, rows: u32) {
        let (word, is_null) = (value.unwrap_or(0), value.is_none());
        match self.runs.last_mut() {
            Some(last) if (last.word, last.is_null) == (word, is_null) => last.rows += rows,
            _ => self.runs.push(Run { word, is_null, rows }),
        }
    }

    fn values(&self) -> impl Iterator<Item = Option<u64>> {
        let values = |run: &Run| std::iter::repeat_n(run.value(), run.rows as usize);
        self.runs.iter().flat_map(values)
    }
}

impl Run {
    fn value(&self) -> Option<u64> {
        (!self.is_null).then_some(self.word)
    }
}

#[derive(Clone, Default)]
struct Texts {
    by_code: Vec<Arc<str>>,
    codes: FxHashMap<Arc<str>, u64>,
}

impl Texts {
    fn code(&mut self, text: &str) -> u64 {
        self.codes.get(text).copied().unwrap_or_else(|| {
            let (text, code) = (Arc::<str>::from(text), self.by_code.len() as u64);
            self.by_code.push(text.clone());
            self.codes.insert(text, code);
            code
        })
    }
}

#[derive(Default)]
pub(crate) struct Frame {
    rows: usize,
    columns: Vec<Column>,
    texts: Texts,
}

/// Whether a column may hold nulls.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Presence {
    Required,
    Optional,
}

/// Gives some new rows their values, column after column. A frame must get the same columns each time.
pub(super) struct NewRows<'a> {
    frame: &'a mut Frame,
    rows: u32,
    next: usize,
}

impl NewRows<'_> {
    fn column(
        &mut self,
        name: &str,
        kind: DataType,
        presence: Presence,
    ) -> (&mut Column, &mut Texts) {
        let Frame { columns, texts, .. } = self.frame;
        if self.next == columns.len() {
            let field = Field::new(name, kind, presence == Presence::Optional);
            columns.push(Column::new(field));
        }
        self.next += 1;
        (&mut columns[self.next - 1], texts)
    }

    fn same(&mut self, name: &str, kind: DataType, presence: Presence, word: Option<u64>) {
        let rows = self.rows;
        self.column(name, kind, presence).0.push(word, rows);
    }

    pub(super) fn same_whole(&mut self, name: &str, presence: Presence, value: Option<i64>) {
        self.same(name, DataType::Int64, presence, value.map(|value| value as u64));
    }

    pub(super) fn same_real(&mut self, name: &str, value: Option<f64>) {
        self.same(name, DataType::Float64, Presence::Optional, value.map(f64::to_bits));
    }

    pub(super) fn same_flag(&mut self, name: &str, value: Option<bool>) {
        self.same(name, DataType::Boolean, Presence::Optional, value.map(u64::from));
    }

    pub(super) fn same_text(&mut self, name: &str, presence: Presence, value: Option<&str>) {
        let code = value.map(|text| self.frame.texts.code(text));
        self.same(name, DataType::Utf8, presence, code);
    }

    pub(super) fn wholes(
        &mut self,
        name: &str,
        presence: Presence,
        values: impl Iterator<Item = Option<u64>>,
    ) {
        let (column, _) = self.column(name, DataType::Int64, presence);
        values.for_each(|value| column.push(value, 1));
    }

    pub(super) fn texts(
        &mut self,
        name: &str,
        presence: Presence,
        values: impl Iterator<Item = Option<impl AsRef<str>>>,
    ) {
        let (column, texts) = self.column(name, DataType::Utf8, presence);
        values.for_each(|value| column.push(value.map(|text| texts.code(text.as_ref())), 1));
    }

    /// No list may be empty.
    pub(super) fn lists(
        &mut self,
        name: &str,
        lists: impl Iterator<Item = impl Iterator<Item = u64>>,
    ) {
        let (column, _) =
            self.column(name, DataType::new_list(DataType::Int64, true), Presence::Required);
        for list in lists {
            column.firsts.push(column.items.len());
            list.for_each(|item| column.items.push(item));
        }
    }

    /// A column of `batch`, which has no lists.
    pub(super) fn copy(&mut self, batch: &RecordBatch, field: &Field) -> Result<()> {
        let presence = if field.is_nullable() { Presence::Optional } else { Presence::Required };
        let (array, kind) = (&batch[field.name()], field.data_type());
        let (column, texts) = self.column(field.name(), kind.clone(), presence);
        for row in 0..array.len() {
            let word = match kind {
                _ if array.is_null(row) => None,
                DataType::Int64 => Some(array.as_primitive::<Int64Type>().value(row) as u64),
                DataType::Float64 => Some(array.as_primitive::<Float64Type>().value(row).to_bits()),
                DataType::Boolean => Some(array.as_boolean().value(row).into()),
                DataType::Utf8 => Some(texts.code(array.as_string::<i32>().value(row))),
                _ => return Err(broken(format_args!("`{}` has the type {kind}", field.name()))),
            };
            column.push(word, 1);
        }
        Ok(())
    }
}

impl Frame {
    /// There must be at least one.
    pub(super) fn add(&mut self, rows: usize) -> NewRows<'_> {
        self.rows += rows;
        NewRows { frame: self, rows: rows as u32, next: 0 }
    }

    /// Neither may have lists.
    pub(crate) fn append(&mut self, later: Self) {
        if self.rows == 0 {
            return *self = later;
        }
        let codes = Vec::from_iter(later.texts.by_code.iter().map(|text| self.texts.code(text)));
        for (column, later) in self.columns.iter_mut().zip(later.columns) {
            let is_text = *column.field.data_type() == DataType::Utf8;
            for run in later.runs {
                let word =
                    run.value().map(|word| if is_text { codes[word as usize] } else { word });
                column.push(word, run.rows);
            }
        }
        self.rows += later.rows;
    }

    /// Those of the first column.
    pub(super) fn ids(&self) -> Vec<u64> {
        self.columns.iter().take(1).flat_map(Column::values).flatten().collect()
    }

    /// The rows that are `kept`. It may have no lists.
    pub(super) fn filtered(&self, kept: &[bool]) -> Self {
        let filtered = |column: &Column| {
            let mut filtered = Column::new(column.field.clone());
            let values = column.values().zip(kept).filter(|row| *row.1);
            values.for_each(|(value, _)| filtered.push(value, 1));
            filtered
        };
        let (rows, texts) = (kept.iter().filter(|&&is_kept| is_kept).count(), self.texts.clone());
        Self { rows, columns: self.columns.iter().map(filtered).collect(), texts }
    }
}
