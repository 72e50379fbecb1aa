//! Finished work on its way to a commit.

use std::fs::File;

use super::receipt::Census;
use super::tables::TableWriter;
use super::{Frame, RowGroup, Store, TallyRow, tables};
use crate::error::Result;

/// A draft is full at this many bytes of trials, or this many rows of the other tables. Its footer
/// waits in memory, so this also bounds that.
const FULL_BYTES: u64 = 256 << 20;
const FULL_ROWS: usize = 1 << 15;

#[derive(Default)]
pub(crate) struct Draft {
    pub(crate) census: Census,
    pub(crate) tallies: Tallies,
    /// A row for each scenario of `tallies`. The commit drops those that the folder has.
    pub(crate) scenarios: Frame,
    /// The scenarios that other shards have a share of.
    pub(crate) split: Vec<u64>,
    pub(super) trials: Option<TableWriter>,
}

/// Rows of `histograms`, with a measure of the memory that they take.
#[derive(Default)]
pub(crate) struct Tallies {
    rows: Vec<TallyRow>,
    /// Of all their histograms. One unrecovered trial gives a row `max_rounds` of them.
    bins: usize,
}

impl Tallies {
    const BINS_PER_ROW: usize = 32;

    /// Joins `row` to the last one if it goes on from there.
    pub(crate) fn push(&mut self, row: TallyRow) {
        let bins = |rows: &[TallyRow]| rows.last().map_or(0, |row| row.tally.histogram.len());
        let before = bins(&self.rows);
        match self.rows.last_mut().is_some_and(|last| last.try_append(&row)) {
            true => self.bins -= before,
            false => self.rows.push(row),
        }
        self.bins += bins(&self.rows);
    }

    pub(crate) fn take_from(&mut self, other: &mut Self) {
        self.rows.append(&mut other.rows);
        self.bins += std::mem::take(&mut other.bins);
    }

    /// In usual rows.
    pub(crate) fn weight(&self) -> usize {
        self.rows.len().max(self.bins / Self::BINS_PER_ROW)
    }

    pub(super) fn rows(&self) -> &[TallyRow] {
        &self.rows
    }

    pub(super) fn into_rows(self) -> Vec<TallyRow> {
        self.rows
    }
}

impl Draft {
    pub(crate) fn is_empty(&self) -> bool {
        self.census.0.is_empty()
    }

    /// 1 when it is time to commit.
    pub(crate) fn fullness(&self) -> f64 {
        (self.trial_bytes() as f64 / FULL_BYTES as f64)
            .max(self.tallies.weight() as f64 / FULL_ROWS as f64)
    }

    pub(crate) fn trial_bytes(&self) -> u64 {
        self.trials.as_ref().map_or(0, |writer| writer.file().bytes())
    }

    /// The file that the trials go to, for another thread to push to the disk meanwhile.
    pub(crate) fn trial_file(&self) -> Option<File> {
        self.trials.as_ref()?.file().handle().ok()
    }

    pub(crate) fn add_trials(&mut self, store: &Store, rows: RowGroup) -> Result<()> {
        self.trial_writer(store)?.append(rows.chunks)
    }

    pub(super) fn trial_writer(&mut self, store: &Store) -> Result<&mut TableWriter> {
        Ok(match &mut self.trials {
            Some(writer) => writer,
            none => none.insert(TableWriter::new(
                store.owner.stage()?,
                tables::trials::schema(store.format),
            )?),
        })
    }
}
