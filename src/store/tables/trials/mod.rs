//! The `trials` table: one row for each trial.

mod file;
mod read;

use std::sync::{Arc, LazyLock};

use parquet::basic::{Compression, Encoding};
use parquet::column::page::{CompressedPage, Page, PageWriter};
use parquet::column::writer::ColumnWriterImpl;
use parquet::data_type::Int64Type;
use parquet::errors::Result as ParquetResult;
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use parquet::file::statistics::Statistics;
use parquet::file::writer::{SerializedPageWriter, TrackedWrite};
use parquet::schema::parser::parse_message_type;
use parquet::schema::types::{SchemaDescriptor, TypePtr};

pub(crate) use self::file::TrialFile;
pub(in crate::store) use self::read::filter;
pub(crate) use self::read::find_trial;
use super::encoding::{bit_width, put_counting, put_flag_runs, put_indices, put_run};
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

/// Without this count, fastparquet reads a column as floats.
fn nulls(count: usize) -> Statistics {
    Statistics::int64(None, None, None, Some(count as u64), false)
}

fn chunk(index: usize, pages: Vec<Page>, statistics: Statistics) -> ParquetResult<Chunk> {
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
    statistics: Statistics,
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
    Ok((content.into(), metadata.set_statistics(statistics).build()?))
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
    chunk(0, pages, Statistics::int64(min, max, None, Some(0), false))
}

fn trial_chunk(rows: &Rows) -> ParquetResult<Chunk> {
    let is_near = |a: &Run, b: &Run| (a.trials.end - 1).abs_diff(b.trials.start) < SAFE_DIFFERENCE;
    let page = |runs: &[Run]| {
        let mut content = Vec::new();
        put_counting(&mut content, runs.iter().map(|run| run.trials.clone()));
        data_page(content, runs.iter().map(Run::len).sum(), Encoding::DELTA_BINARY_PACKED)
    };
    chunk(1, rows.runs.chunk_by(is_near).map(page).collect(), nulls(0))
}

/// Plain bits, since fastparquet misreads booleans in runs. Snappy makes them nearly as small.
fn recovered_chunk(rows: &Rows) -> ParquetResult<Chunk> {
    let mut bits = vec![u8::MAX; rows.len().div_ceil(8)];
    rows.unrecovered.iter().for_each(|row| bits[row / 8] &= !(1 << (row % 8)));
    let packed = snap::raw::Encoder::new().compress_vec(&bits)?;
    let page = CompressedPage::new(data_page(packed, rows.len(), Encoding::PLAIN), bits.len());
    let no_nulls = Statistics::boolean(None, None, None, Some(0), false);
    compressed_chunk(6, Compression::SNAPPY, vec![page], no_nulls)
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
    let absent = presence.into_iter().flatten().filter(|run| !run.0).map(|run| run.1).sum();
    chunk(index, pages, nulls(absent))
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
