//! Reads trials back, row by row.

use arrow_array::Array;
use arrow_array::cast::AsArray;
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;
use parquet::file::metadata::RowGroupMetaData;
use parquet::file::reader::ChunkReader;
use parquet::file::statistics::Statistics;

use super::{RowGroup, TrialFile};
use crate::engine::{Rows, Run};
use crate::error::Result;
use crate::model::Outcome;
use crate::store::tables::{broken, column};

/// Visits each row of the row groups that are `wanted`: its scenario and trial, and its metrics.
fn for_each_row(
    file: impl ChunkReader + 'static,
    wanted: impl Fn(&RowGroupMetaData) -> bool,
    mut visit: impl FnMut(Run, Outcome) -> Result<()>,
) -> Result<()> {
    let builder = ParquetRecordBatchReaderBuilder::try_new(file).map_err(broken)?;
    let groups = builder.metadata().row_groups();
    let groups = (0..groups.len()).filter(|&group| wanted(&groups[group])).collect();
    for batch in builder.with_row_groups(groups).with_batch_size(4096).build().map_err(broken)? {
        let batch = batch.map_err(broken)?;
        let names = ["scenario", "trial", "rounds", "moves", "changed", "radius"];
        let columns = names.iter().map(|name| column(&batch, name)).collect::<Result<Vec<_>>>()?;
        let recovered =
            batch.column_by_name("recovered").and_then(|column| column.as_boolean_opt());
        let recovered = recovered.ok_or_else(|| broken("it has no column `recovered`"))?;
        let steps = column(&batch, "steps").ok();
        for row in 0..batch.num_rows() {
            let [scenario, trial, rounds, moves, changed, radius] =
                std::array::from_fn(|index| columns[index].value(row) as u64);
            let has_radius = columns[5].is_valid(row);
            let (rounds, changed, radius) =
                (rounds as u32, changed as u32, radius as u32 * u32::from(has_radius));
            let steps = steps.filter(|steps| steps.is_valid(row)).map(|steps| steps.value(row));
            let extra_steps = steps.map_or(0, |steps| steps as u64 - u64::from(rounds));
            let recovered = recovered.value(row);
            let outcome = Outcome { rounds, extra_steps, moves, changed, radius, recovered };
            let (trials, has_steps) = (trial..trial + 1, steps.is_some());
            visit(Run { scenario, trials, has_radius, has_steps }, outcome)?;
        }
    }
    Ok(())
}

/// Encodes again the rows that are `wanted`, by scenario and trial.
pub(in crate::store) fn filter(
    file: TrialFile,
    wanted: impl Fn(u64, u64) -> bool,
    mut emit: impl FnMut(RowGroup) -> Result<()>,
) -> Result<()> {
    let mut rows = Rows::default();
    let mut flush = |rows: &mut Rows, least: usize| {
        if rows.len() >= least {
            emit(RowGroup::encode(rows)?)?;
            rows.clear();
        }
        Ok(())
    };
    for_each_row(
        file,
        |_| true,
        |run, outcome| {
            if wanted(run.scenario, run.trials.start) {
                rows.begin(run);
                rows.push(outcome);
            }
            flush(&mut rows, RowGroup::ROWS)
        },
    )?;
    flush(&mut rows, 1)
}

pub(crate) fn find_trial(file: TrialFile, scenario: u64, trial: u64) -> Result<Option<Outcome>> {
    let may_hold = |group: &RowGroupMetaData| match group.column(0).statistics() {
        Some(Statistics::Int64(ids)) => {
            (ids.min_opt()..=ids.max_opt()).contains(&Some(&(scenario as i64)))
        }
        _ => true,
    };
    let mut found = None;
    for_each_row(file, may_hold, |run, outcome| {
        found =
            found.or(((run.scenario, run.trials.start) == (scenario, trial)).then_some(outcome));
        Ok(())
    })?;
    Ok(found)
}

#[cfg(test)]
mod tests {
    use std::fs::File;

    use super::*;
    use crate::engine::Column;
    use crate::seed::Key;
    use crate::store::folder::{Folder, STAGING};
    use crate::store::owner::Owner;
    use crate::store::tables::trials::schema;
    use crate::store::tables::{FORMAT, TableWriter};

    /// The parquet crate's reader is the judge here; pandas, polars and DuckDB are in `tests/python`.
    #[test]
    fn random_rows_read_back_as_written() {
        let directory = tempfile::tempdir().unwrap();
        let folder = Folder::new(directory.path());
        folder.create_subfolder(STAGING).unwrap();
        let (owner, mut rng) = (Owner::new(&folder), Key::new(1).rng());
        for _ in 0..150 {
            let mut rows = Rows::default();
            let (longest, largest) =
                (rng.pick(&[1, 2, 130, 700, 20_000]), rng.pick(&[1, 2, 7, 40, 256, 70_000]));
            for scenario in 0..=rng.below(longest.max(400) / longest * 3) {
                let first = u64::from(rng.below(3)) << rng.pick(&[0, 9, 45]);
                let trials = first..first + 1 + u64::from(rng.below(longest));
                let (has_radius, has_steps, fixed) =
                    (rng.below(3) > 0, rng.flip(), rng.below(largest));
                rows.begin(Run {
                    scenario: Key::new(scenario.into()).id(),
                    trials: trials.clone(),
                    has_radius,
                    has_steps,
                });
                for _ in trials {
                    let [rounds, moves, radius] = [(); 3].map(|()| rng.below(largest));
                    let recovered = rng.below(largest) > 0;
                    rows.push(Outcome {
                        rounds,
                        extra_steps: rng.below(largest).into(),
                        moves: moves.into(),
                        changed: fixed,
                        radius,
                        recovered,
                    });
                }
            }
            let ends =
                rows.runs.iter().scan(0, |end, run| Some(*end + run.len()).inspect(|&e| *end = e));
            if rng.flip() {
                rows.changed =
                    Column::Runs(ends.map(|end| (rng.below(largest) as u8, end)).collect());
            }
            let mut writer = TableWriter::new(owner.stage().unwrap(), schema(FORMAT)).unwrap();
            writer.append(RowGroup::encode(&rows).unwrap().chunks).unwrap();
            let (file, mut read) = (writer.finish().unwrap(), Rows::default());
            let collect = |run, outcome| {
                read.begin(run);
                read.push(outcome);
                Ok(())
            };
            for_each_row(File::open(file.path()).unwrap(), |_| true, collect).unwrap();
            assert!(read == rows);
        }
    }
}
