//! The `histograms` table: one row for each range of a scenario's trials.

use std::ops::Range;

use arrow_array::cast::AsArray;
use arrow_array::types::Int64Type;
use bytes::Bytes;
use rustc_hash::FxHashSet;

use super::frame::Presence::Required;
use super::{Frame, broken, column, read};
use crate::engine::Tally;
use crate::error::Result;

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct TallyRow {
    pub(crate) scenario: u64,
    pub(crate) first_trial: u64,
    pub(crate) tally: Tally,
}

/// A scalar column: its name, and how it is read from a row and put back.
type Scalar = (&'static str, fn(&TallyRow) -> u64, fn(&mut TallyRow, u64));

macro_rules! fields {
    ($($name:literal: $($path:ident).+),* $(,)?) => {
        [$(($name, |row| row.$($path).+ as u64, |row, value| row.$($path).+ = value as _)),*]
    };
}

const FIELDS: [Scalar; 11] = fields![
    "scenario": scenario,
    "first_trial": first_trial,
    "trials": tally.trials,
    "unrecovered": tally.unrecovered,
    "slowest_trial": tally.slowest_trial,
    "even_rounds_sum": tally.even_rounds,
    "moves_sum": tally.moves,
    "changed_sum": tally.changed,
    "changed_max": tally.max_changed,
    "radius_sum": tally.radius,
    "radius_max": tally.max_radius,
];

/// The column that format 1 lacks.
const STEPS: &str = "steps_sum";

impl TallyRow {
    pub(crate) fn trials(&self) -> Range<u64> {
        self.first_trial..self.first_trial + self.tally.trials
    }

    /// Takes in `next` if its trials follow these.
    pub(crate) fn try_append(&mut self, next: &Self) -> bool {
        let follows = self.scenario == next.scenario && self.trials().end == next.first_trial;
        if follows {
            self.tally.append(&next.tally);
        }
        follows
    }

    pub(in crate::store) fn digest(&self) -> u64 {
        let numbers =
            FIELDS.iter().map(|field| field.1(self)).chain(self.tally.histogram.iter().copied());
        let numbers = numbers.chain([self.tally.extra_steps]);
        numbers.fold(crate::seed::Key::new(0), crate::seed::Key::number).bits()
    }
}

/// Threads share a scenario piece by piece. This makes one row of the pieces again.
pub(in crate::store) fn join_neighbors(rows: &mut Vec<TallyRow>) {
    let split: FxHashSet<u64> =
        rows.iter().filter(|row| row.first_trial > 0).map(|row| row.scenario).collect();
    // The others keep the order of `scenarios`, in which summaries join them fastest.
    let mut pieces = Vec::from_iter(rows.extract_if(.., |row| split.contains(&row.scenario)));
    pieces.sort_unstable_by_key(|row| (row.scenario, row.first_trial));
    pieces.dedup_by(|next, row| row.try_append(next));
    rows.append(&mut pieces);
}

pub(in crate::store) fn encode(rows: &[TallyRow], format: u64) -> Result<Option<Vec<u8>>> {
    let mut frame = Frame::default();
    // Each column is a pass over the rows, which should stay in the cache meanwhile.
    for rows in rows.chunks(256) {
        let mut new = frame.add(rows.len());
        for (name, get, _) in FIELDS {
            new.wholes(name, Required, rows.iter().map(get).map(Some));
        }
        let counts = || rows.iter().map(|row| row.tally.counts());
        new.lists("rounds", counts().map(|counts| counts.map(|count| count.0.into())));
        new.lists("counts", counts().map(|counts| counts.map(|count| count.1)));
        new.wholes(STEPS, Required, rows.iter().map(|row| Some(row.tally.steps())));
    }
    frame.encode(|name| format > 1 || name != STEPS)
}

/// The scenario and trials of each row after the first `skip`.
pub(in crate::store) fn read_ranges(file: &Bytes, skip: usize) -> Result<Vec<(u64, Range<u64>)>> {
    let mut ranges = Vec::new();
    for batch in read(file.clone(), Some(&["scenario", "first_trial", "trials"]), skip)? {
        let batch = batch.map_err(broken)?;
        let values =
            |name| column(&batch, name).map(|column| column.values().iter().map(|&v| v as u64));
        let rows = values("scenario")?.zip(values("first_trial")?.zip(values("trials")?));
        ranges.extend(rows.map(|(scenario, (first, trials))| (scenario, first..first + trials)));
    }
    Ok(ranges)
}

/// Visits each row with its number.
pub(in crate::store) fn for_each(
    file: &Bytes,
    mut visit: impl FnMut(usize, &TallyRow),
) -> Result<()> {
    let (mut number, mut row) = (0, TallyRow::default());
    for batch in read(file.clone(), None, 0)? {
        let batch = batch.map_err(broken)?;
        let scalars =
            FIELDS.iter().map(|field| column(&batch, field.0)).collect::<Result<Vec<_>>>()?;
        let list = |name| {
            let list = batch.column_by_name(name)?.as_list_opt::<i32>()?;
            Some((list.value_offsets(), list.values().as_primitive_opt::<Int64Type>()?.values()))
        };
        let lists = list("rounds").zip(list("counts"));
        let ((offsets, rounds), (_, counts)) =
            lists.ok_or_else(|| broken("it has no histograms"))?;
        let steps = column(&batch, STEPS).ok();
        for (index, ends) in offsets.windows(2).enumerate() {
            for (field, values) in FIELDS.iter().zip(&scalars) {
                field.2(&mut row, values.value(index) as u64);
            }
            row.tally.histogram.clear();
            for entry in ends[0] as usize..ends[1] as usize {
                row.tally.histogram.resize(rounds[entry] as usize, 0);
                row.tally.histogram.push(counts[entry] as u64);
            }
            row.tally.extra_steps =
                steps.map_or(0, |steps| steps.value(index) as u64 - row.tally.rounds());
            visit(number, &row);
            number += 1;
        }
    }
    Ok(())
}
