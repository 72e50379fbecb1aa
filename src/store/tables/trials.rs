//! The `trials` table: one row for each trial.

use std::sync::{Arc, LazyLock};

use arrow_array::Array;
use arrow_array::cast::AsArray;
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;
use parquet::basic::{Compression, Encoding};
use parquet::column::page::{CompressedPage, Page, PageWriter};
use parquet::column::writer::ColumnWriterImpl;
use parquet::data_type::Int64Type;
use parquet::errors::Result as ParquetResult;
use parquet::file::metadata::{ColumnChunkMetaData, RowGroupMetaData};
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use parquet::file::reader::ChunkReader;
use parquet::file::statistics::Statistics;
use parquet::file::writer::{SerializedPageWriter, TrackedWrite};
use parquet::schema::parser::parse_message_type;
use parquet::schema::types::{SchemaDescriptor, TypePtr};

use super::encoding::{bit_width, put_counting, put_flag_runs, put_indices, put_run};
use super::{Chunk, FORMAT, TableWriter, TrialFile, broken, column};
use crate::engine::{Column, Rows, Run};
use crate::error::Result;
use crate::model::Outcome;

/// Each page has its own bit width, so one long trial widens only this many.
const PAGE_ROWS: usize = 1 << 15;

/// Format 1 lacks the last.
const COLUMNS: [&str; 8] = [
    "required int64 scenario;",
    "required int64 trial;",
    "required int64 rounds;",
    "required int64 moves;",
    "required int64 changed;",
    "optional int64 radius;",
    "required boolean recovered;",
    "optional int64 steps;",
];
const STEPS: usize = 7;

static SCHEMA: LazyLock<SchemaDescriptor> = LazyLock::new(|| SchemaDescriptor::new(schema(FORMAT)));

pub(in crate::store) fn schema(format: u64) -> TypePtr {
    let columns = if format == 1 { &COLUMNS[..STEPS] } else { &COLUMNS };
    let text = format!("message trials {{ {} }}", columns.concat());
    Arc::new(parse_message_type(&text).expect("the schema is well formed"))
}

/// Copies every row group, without decoding it, from a file of any format.
pub(in crate::store) fn copy(file: &TrialFile, writer: &mut TableWriter) -> Result<()> {
    writer.append_file(file, |rows| {
        let no_steps = count_chunk(STEPS, &Column::default(), Some(&[(false, rows)]));
        no_steps.map(Some).map_err(broken)
    })
}

/// Encoded rows. Threads encode side by side, and take turns only to append the bytes.
pub(crate) struct RowGroup {
    pub(in crate::store) chunks: Vec<Chunk>,
}

impl RowGroup {
    /// The rows at which a thread should encode what it has.
    pub(crate) const ROWS: usize = 1 << 19;

    pub(crate) fn bytes(&self) -> usize {
        self.chunks.iter().map(|chunk| chunk.0.len()).sum()
    }

    /// There must be at least one row.
    pub(crate) fn encode(rows: &Rows) -> Result<Self> {
        let present = |has: fn(&Run) -> bool| {
            Vec::from_iter(rows.runs.iter().map(|run| (has(run), run.len())))
        };
        let chunks = [
            scenario_chunk(rows),
            trial_chunk(rows),
            count_chunk(2, &rows.rounds, None),
            count_chunk(3, &rows.moves, None),
            count_chunk(4, &rows.changed, None),
            count_chunk(5, &rows.radius, Some(&present(|run| run.has_radius))),
            recovered_chunk(rows),
            count_chunk(STEPS, &rows.steps, Some(&present(|run| run.has_steps))),
        ];
        Ok(Self { chunks: chunks.into_iter().collect::<ParquetResult<_>>().map_err(broken)? })
    }
}

fn data_page(content: Vec<u8>, rows: usize, encoding: Encoding) -> Page {
    Page::DataPage {
        buf: content.into(),
        num_values: rows as u32,
        encoding,
        def_level_encoding: Encoding::RLE,
        rep_level_encoding: Encoding::RLE,
        statistics: None,
    }
}

fn dictionary_page(values: impl Iterator<Item = u64>) -> Page {
    let content: Vec<u8> = values.flat_map(u64::to_le_bytes).collect();
    let num_values = content.len() as u32 / 8;
    Page::DictionaryPage {
        buf: content.into(),
        num_values,
        encoding: Encoding::PLAIN,
        is_sorted: false,
    }
}

fn chunk(index: usize, pages: Vec<Page>, statistics: Option<Statistics>) -> ParquetResult<Chunk> {
    let as_it_is = |page: Page| {
        let length = page.buffer().len();
        CompressedPage::new(page, length)
    };
    let pages = pages.into_iter().map(as_it_is).collect();
    compressed_chunk(index, Compression::UNCOMPRESSED, pages, statistics)
}

fn compressed_chunk(
    index: usize,
    compression: Compression,
    pages: Vec<CompressedPage>,
    statistics: Option<Statistics>,
) -> ParquetResult<Chunk> {
    let size: usize = pages.iter().map(|page| page.compressed_size() + 40).sum();
    let mut sink = TrackedWrite::new(Vec::with_capacity(size));
    let mut writer = SerializedPageWriter::new(&mut sink);
    let (mut encodings, mut rows, mut data_offset) = (vec![Encoding::RLE], 0, None);
    let mut uncompressed_size = 0;
    for page in pages {
        encodings.push(page.encoding());
        let is_data = page.compressed_page().is_data_page();
        let written = writer.write_page(page)?;
        uncompressed_size += written.uncompressed_size;
        if is_data {
            rows += i64::from(written.num_values);
            data_offset.get_or_insert(written.offset as i64);
        }
    }
    let (content, data_offset) = (sink.into_inner()?, data_offset.unwrap_or(0));
    let metadata = ColumnChunkMetaData::builder(SCHEMA.column(index))
        .set_encodings(encodings)
        .set_num_values(rows)
        .set_total_compressed_size(content.len() as i64)
        .set_total_uncompressed_size(uncompressed_size as i64)
        .set_compression(compression)
        .set_dictionary_page_offset((data_offset > 0).then_some(0))
        .set_data_page_offset(data_offset);
    Ok((content.into(), statistics.into_iter().fold(metadata, |m, s| m.set_statistics(s)).build()?))
}

fn scenario_chunk(rows: &Rows) -> ParquetResult<Chunk> {
    let mut ids: Vec<u64> = rows.runs.iter().map(|run| run.scenario).collect();
    ids.sort_unstable();
    ids.dedup();
    let width = bit_width(ids.len() as u64 - 1);
    let mut content = vec![width];
    for run in &rows.runs {
        put_run(
            &mut content,
            ids.partition_point(|&id| id < run.scenario) as u64,
            run.len(),
            width,
        );
    }
    let [min, max] = [ids.first(), ids.last()].map(|id| id.map(|&id| id as i64));
    let pages = vec![
        dictionary_page(ids.into_iter()),
        data_page(content, rows.len(), Encoding::RLE_DICTIONARY),
    ];
    chunk(0, pages, Some(Statistics::int64(min, max, None, Some(0), false)))
}

fn trial_chunk(rows: &Rows) -> ParquetResult<Chunk> {
    let mut content = Vec::new();
    put_counting(&mut content, rows.runs.iter().map(|run| run.trials.clone()));
    chunk(1, vec![data_page(content, rows.len(), Encoding::DELTA_BINARY_PACKED)], None)
}

/// Plain bits, since fastparquet misreads booleans in runs. Snappy makes them nearly as small.
fn recovered_chunk(rows: &Rows) -> ParquetResult<Chunk> {
    let mut bits = vec![u8::MAX; rows.len().div_ceil(8)];
    rows.unrecovered.iter().for_each(|row| bits[row / 8] &= !(1 << (row % 8)));
    let packed = snap::raw::Encoder::new().compress_vec(&bits)?;
    let page = CompressedPage::new(data_page(packed, rows.len(), Encoding::PLAIN), bits.len());
    compressed_chunk(6, Compression::SNAPPY, vec![page], None)
}

/// For a column that can be null: stretches of rows, and whether they have a value.
type Presence<'a> = Option<&'a [(bool, usize)]>;

fn count_chunk(index: usize, counts: &Column, presence: Presence<'_>) -> ParquetResult<Chunk> {
    let values = match counts {
        Column::Bytes(values) => values,
        Column::Wide(values) => return wide_chunk(index, values, presence),
    };
    let (mut pages, mut width) = (Vec::new(), 0);
    match presence {
        None => pages.extend(values.chunks(PAGE_ROWS).map(|values| {
            let mut content = Vec::with_capacity(values.len());
            width = width.max(put_indices(&mut content, values));
            data_page(content, values.len(), Encoding::RLE_DICTIONARY)
        })),
        Some(runs) => {
            let mut content = Vec::new();
            put_flag_runs(&mut content, runs.iter().copied());
            width = put_indices(&mut content, values);
            pages.push(data_page(
                content,
                runs.iter().map(|run| run.1).sum(),
                Encoding::RLE_DICTIONARY,
            ));
        }
    }
    // The dictionary is 0, 1, 2, …, so each value is its own index.
    pages.insert(0, dictionary_page(0..1 << width));
    chunk(index, pages, None)
}

/// Counts above 255 come from slow trials, so the crate's writer is fast enough for them.
fn wide_chunk(index: usize, values: &[i64], presence: Presence<'_>) -> ParquetResult<Chunk> {
    let properties = WriterProperties::builder()
        .set_dictionary_enabled(false)
        .set_encoding(Encoding::DELTA_BINARY_PACKED)
        .set_statistics_enabled(EnabledStatistics::None);
    let levels = |runs: &[(bool, usize)]| -> Vec<i16> {
        runs.iter().flat_map(|&(has, rows)| std::iter::repeat_n(has.into(), rows)).collect()
    };
    let mut sink = TrackedWrite::new(Vec::new());
    let pages = Box::new(SerializedPageWriter::new(&mut sink));
    let mut writer = ColumnWriterImpl::<Int64Type>::new(
        SCHEMA.column(index),
        Arc::new(properties.build()),
        pages,
    );
    writer.write_batch(values, presence.map(levels).as_deref(), None)?;
    let metadata = writer.close()?.metadata;
    Ok((sink.into_inner()?.into(), metadata))
}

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
    use crate::seed::Key;
    use crate::store::folder::{Folder, STAGING};
    use crate::store::owner::Owner;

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
