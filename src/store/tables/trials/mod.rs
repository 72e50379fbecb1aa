//! The `trials` table: one row for each trial.

mod file;
mod read;

use std::sync::{Arc, LazyLock};

use parquet::basic::{Compression, Encoding};
use parquet::column::page::CompressedPage;
use parquet::column::writer::ColumnWriterImpl;
use parquet::data_type::Int64Type;
use parquet::errors::Result as ParquetResult;
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use parquet::file::statistics::Statistics;
use parquet::file::writer::{SerializedPageWriter, TrackedWrite};
use parquet::schema::parser::parse_message_type;
use parquet::schema::types::{SchemaDescriptor, TypePtr};

pub(crate) use self::file::TrialFile;
pub(in crate::store) use self::read::filter;
pub(crate) use self::read::find_trial;
use super::encoding::{bit_width, put_counting, put_flag_runs, put_indices, put_run};
use super::pages::{chunk, compressed_chunk, data_page, dictionary_of_words, nulls};
use super::{Chunk, FORMAT, TableWriter, broken};
use crate::engine::{Column, Rows, Run};
use crate::error::Result;

/// Each page has its own bit width, so one long trial widens only this many.
const PAGE_ROWS: usize = 1 << 15;

/// fastparquet misreads differences of more than 28 bits, which two of these either way can span.
const SAFE_DIFFERENCE: u64 = 1 << 27;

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
        dictionary_of_words(ids.into_iter()),
        data_page(content, rows.len(), Encoding::RLE_DICTIONARY),
    ];
    chunk(SCHEMA.column(0), pages, Statistics::int64(min, max, None, Some(0), false))
}

fn trial_chunk(rows: &Rows) -> ParquetResult<Chunk> {
    let is_near = |a: &Run, b: &Run| (a.trials.end - 1).abs_diff(b.trials.start) < SAFE_DIFFERENCE;
    let page = |runs: &[Run]| {
        let mut content = Vec::new();
        put_counting(&mut content, runs.iter().map(|run| run.trials.clone()));
        data_page(content, runs.iter().map(Run::len).sum(), Encoding::DELTA_BINARY_PACKED)
    };
    chunk(SCHEMA.column(1), rows.runs.chunk_by(is_near).map(page).collect(), nulls(0))
}

/// Plain bits, since fastparquet misreads booleans in runs. Snappy makes them nearly as small.
fn recovered_chunk(rows: &Rows) -> ParquetResult<Chunk> {
    let mut bits = vec![u8::MAX; rows.len().div_ceil(8)];
    rows.unrecovered.iter().for_each(|row| bits[row / 8] &= !(1 << (row % 8)));
    let packed = snap::raw::Encoder::new().compress_vec(&bits)?;
    let page = CompressedPage::new(data_page(packed, rows.len(), Encoding::PLAIN), bits.len());
    let no_nulls = Statistics::boolean(None, None, None, Some(0), false);
    compressed_chunk(SCHEMA.column(6), Compression::SNAPPY, vec![page], no_nulls)
}

/// For a column that can be null: stretches of rows, and whether they have a value.
type Presence<'a> = Option<&'a [(bool, usize)]>;

fn count_chunk(index: usize, counts: &Column, presence: Presence<'_>) -> ParquetResult<Chunk> {
    let levels = || {
        let mut content = Vec::new();
        presence.into_iter().for_each(|runs| put_flag_runs(&mut content, runs.iter().copied()));
        content
    };
    let rows = presence.map_or(counts.len(), |runs| runs.iter().map(|run| run.1).sum());
    let (mut pages, mut width) = (Vec::new(), 0);
    let mut add_page =
        |content, rows| pages.push(data_page(content, rows, Encoding::RLE_DICTIONARY));
    match counts {
        Column::Wide(values) => return wide_chunk(index, values, presence),
        Column::Runs(runs) => {
            width = bit_width(runs.iter().fold(0, |bits, run| bits | u64::from(run.0)));
            let mut content = levels();
            content.push(width);
            let mut start = 0;
            for &(value, end) in runs {
                put_run(&mut content, value.into(), end - start, width);
                start = end;
            }
            add_page(content, rows);
        }
        Column::Bytes(values) if presence.is_none() => {
            for values in values.chunks(PAGE_ROWS) {
                let mut content = Vec::with_capacity(values.len());
                width = width.max(put_indices(&mut content, values));
                add_page(content, values.len());
            }
        }
        Column::Bytes(values) => {
            let mut content = levels();
            width = put_indices(&mut content, values);
            add_page(content, rows);
        }
    }
    // The dictionary is 0, 1, 2, …, so each value is its own index.
    pages.insert(0, dictionary_of_words((0..1u32 << width).map(u64::from)));
    chunk(SCHEMA.column(index), pages, nulls(rows - counts.len()))
}

/// Counts above 255 come from slow trials, so the crate's writer is fast enough for them.
fn wide_chunk(index: usize, values: &[i64], presence: Presence<'_>) -> ParquetResult<Chunk> {
    let is_safe = values.iter().max().is_some_and(|&most| (most as u64) < SAFE_DIFFERENCE);
    // One page, because fastparquet crashes on a page of differences that holds only nulls.
    let properties = WriterProperties::builder()
        .set_dictionary_enabled(false)
        .set_encoding(if is_safe { Encoding::DELTA_BINARY_PACKED } else { Encoding::PLAIN })
        .set_data_page_row_count_limit(usize::MAX)
        .set_data_page_size_limit(usize::MAX)
        .set_statistics_enabled(EnabledStatistics::Chunk);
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
