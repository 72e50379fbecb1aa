//! The Parquet tables. Integers are 64-bit and signed, so that sums in a notebook do not overflow.

mod encoding;
mod frame;
pub(super) mod histograms;
mod pages;
pub(crate) mod scenarios;
pub(super) mod trials;

use std::fs::File;
use std::io::Write;
use std::path::PathBuf;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::Int64Type;
use arrow_array::{ArrayRef, Int64Array, RecordBatch};
use arrow_schema::{DataType, FieldRef};
use bytes::Bytes;
use parquet::arrow::arrow_reader::{ParquetRecordBatchReader, ParquetRecordBatchReaderBuilder};
use parquet::arrow::arrow_writer::ArrowWriterOptions;
use parquet::arrow::{ArrowWriter, ProjectionMask};
use parquet::basic::Compression;
use parquet::column::writer::ColumnCloseResult;
use parquet::errors::ParquetError;
use parquet::file::metadata::{ColumnChunkMetaData, ParquetMetaDataReader};
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use parquet::file::reader::ChunkReader;
use parquet::file::writer::{SerializedFileWriter, SerializedRowGroupWriter};
use parquet::schema::types::TypePtr;

pub(crate) use self::frame::Frame;
pub(crate) use self::trials::TrialFile;
use super::staging::StagedFile;
use crate::error::{Error, Result};

/// The layout of a results folder. Every later release reads every released format. Format 2 adds
/// `params` and `daemon` to `scenarios`, `steps_sum` to `histograms`, and `steps` to `trials`.
pub(super) const FORMAT: u64 = 2;

type Chunk = (Bytes, ColumnChunkMetaData);

/// For a table that passed its checksum, or was never on the disk.
pub(super) fn broken(error: impl std::fmt::Display) -> Error {
    Error::failed(format!("cannot process a Parquet table: {error}"))
}

pub(super) fn integers(values: impl Iterator<Item = u64>) -> ArrayRef {
    Arc::new(Int64Array::from_iter_values(values.map(|value| value as i64)))
}

/// From columns, each with its name and whether it can be null.
pub(super) fn batch<'a>(
    columns: impl IntoIterator<Item = (&'a str, ArrayRef, bool)>,
) -> RecordBatch {
    RecordBatch::try_from_iter_with_nullable(columns).expect("columns of one length")
}

/// The values of an integer column. They mean nothing where it is null.
fn column<'a>(batch: &'a RecordBatch, name: &str) -> Result<&'a Int64Array> {
    let column =
        batch.column_by_name(name).and_then(|column| column.as_primitive_opt::<Int64Type>());
    column.ok_or_else(|| broken(format_args!("it has no integer column `{name}`")))
}

/// A whole Parquet file by the crate's writer, or `None` for no rows.
pub(super) fn encode(batches: impl IntoIterator<Item = RecordBatch>) -> Result<Option<Vec<u8>>> {
    let mut batches = batches.into_iter().filter(|batch| batch.num_rows() > 0).peekable();
    let Some(first) = batches.peek() else { return Ok(None) };
    let mut properties = WriterProperties::builder()
        .set_compression(Compression::SNAPPY)
        .set_statistics_enabled(EnabledStatistics::None)
        .set_offset_index_disabled(true);
    let is_whole = |field: &&FieldRef| *field.data_type() == DataType::Int64;
    for field in first.schema_ref().fields().iter().filter(is_whole) {
        // Plain values, since few repeat. Without a count of nulls, fastparquet makes floats of them.
        let name = || field.name().as_str().into();
        properties = properties
            .set_column_dictionary_enabled(name(), false)
            .set_column_statistics_enabled(name(), EnabledStatistics::Chunk);
    }
    let options = ArrowWriterOptions::new()
        .with_properties(properties.build())
        .with_skip_arrow_metadata(true);
    let mut writer =
        ArrowWriter::try_new_with_options(Vec::new(), first.schema(), options).map_err(broken)?;
    batches.try_for_each(|batch| writer.write(&batch)).map_err(broken)?;
    writer.into_inner().map(Some).map_err(broken)
}

/// The rows after the first `skip`, with the given columns or all of them.
pub(super) fn read(
    file: impl ChunkReader + 'static,
    columns: Option<&[&str]>,
    skip: usize,
) -> Result<ParquetRecordBatchReader> {
    let builder = ParquetRecordBatchReaderBuilder::try_new(file).map_err(broken)?;
    let only =
        |names: &[&str]| ProjectionMask::columns(builder.parquet_schema(), names.iter().copied());
    let mask = columns.map_or(ProjectionMask::all(), only);
    builder.with_projection(mask).with_offset(skip).with_batch_size(4096).build().map_err(broken)
}

/// The scenario ids of the rows after the first `skip`.
pub(super) fn read_ids(file: &Bytes, skip: usize) -> Result<Vec<u64>> {
    let mut ids = Vec::new();
    for batch in read(file.clone(), Some(&["scenario"]), skip)? {
        ids.extend(
            column(&batch.map_err(broken)?, "scenario")?.values().iter().map(|&id| id as u64),
        );
    }
    Ok(ids)
}

/// Writes a file from column chunks that are encoded already.
pub(super) struct TableWriter {
    writer: SerializedFileWriter<StagedFile>,
}

impl TableWriter {
    pub(super) fn new(file: StagedFile, schema: TypePtr) -> Result<Self> {
        let path = file.path().to_owned();
        let writer = SerializedFileWriter::new(file, schema, Arc::default());
        Ok(Self { writer: writer.map_err(|error| Error::unwritable(&path, cause(error)))? })
    }

    pub(super) fn file(&self) -> &StagedFile {
        self.writer.inner()
    }

    /// Chunks beyond the schema's columns are dropped: a folder of an older format has no use for them.
    pub(super) fn append(&mut self, chunks: Vec<Chunk>) -> Result<()> {
        let (rows, columns) = (chunks[0].1.num_values(), self.writer.schema_descr().num_columns());
        self.append_row_group(|group| {
            let mut kept = chunks.iter().take(columns);
            kept.try_for_each(|(bytes, metadata)| {
                group.append_column(bytes, closed(metadata, rows))
            })
        })
    }

    /// Copies every row group, without decoding it. If the file lacks the schema's last column,
    /// `last` makes that for so many rows.
    fn append_file(
        &mut self,
        file: &impl ChunkReader,
        last: impl Fn(usize) -> Result<Option<Chunk>>,
    ) -> Result<()> {
        let metadata = ParquetMetaDataReader::new().parse_and_finish(file).map_err(broken)?;
        let columns = self.writer.schema_descr().num_columns();
        metadata.row_groups().iter().try_for_each(|stored| {
            let rows = stored.num_rows();
            let last = if stored.num_columns() < columns { last(rows as usize)? } else { None };
            self.append_row_group(|group| {
                for chunk in stored.columns().iter().take(columns) {
                    group.append_column(file, closed(chunk, rows))?;
                }
                last.map_or(Ok(()), |(bytes, chunk)| {
                    group.append_column(&bytes, closed(&chunk, rows))
                })
            })
        })
    }

    fn append_row_group(
        &mut self,
        fill: impl FnOnce(&mut SerializedRowGroupWriter<'_, StagedFile>) -> Result<(), ParquetError>,
    ) -> Result<()> {
        let write = || {
            let mut group = self.writer.next_row_group()?;
            fill(&mut group)?;
            group.close().map(drop)
        };
        write().map_err(|error| Error::unwritable(self.file().path(), cause(error)))
    }

    pub(super) fn finish(self) -> Result<StagedFile> {
        let path = self.file().path().to_owned();
        let finished = self.writer.into_inner();
        let mut file = finished.map_err(|error| Error::unwritable(&path, cause(error)))?;
        file.flush().map_err(|error| Error::unwritable(&path, error))?;
        Ok(file)
    }

    /// The rows of `sources`, which share a schema, one after the other.
    pub(super) fn concatenate(into: StagedFile, sources: &[PathBuf; 2]) -> Result<StagedFile> {
        let open =
            |path: &PathBuf| File::open(path).map_err(|error| Error::unwritable(path, error));
        let files = [open(&sources[0])?, open(&sources[1])?];
        let metadata = ParquetMetaDataReader::new().parse_and_finish(&files[0]).map_err(broken)?;
        let mut writer =
            Self::new(into, metadata.file_metadata().schema_descr().root_schema_ptr())?;
        files.iter().try_for_each(|file| writer.append_file(file, |_| Ok(None)))?;
        writer.finish()
    }
}

fn closed(metadata: &ColumnChunkMetaData, rows: i64) -> ColumnCloseResult {
    ColumnCloseResult {
        bytes_written: metadata.compressed_size() as u64,
        rows_written: rows as u64,
        metadata: metadata.clone(),
        bloom_filter: None,
        column_index: None,
        offset_index: None,
    }
}

/// The system's own words, such as "No space left on device".
fn cause(error: ParquetError) -> String {
    match error {
        ParquetError::External(inner) => inner.to_string(),
        other => other.to_string(),
    }
}
