//! Pages that were encoded by hand, and the column chunks that they make.

use parquet::basic::{Compression, Encoding};
use parquet::column::page::{CompressedPage, Page, PageWriter};
use parquet::errors::Result as ParquetResult;
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::statistics::Statistics;
use parquet::file::writer::{SerializedPageWriter, TrackedWrite};
use parquet::schema::types::ColumnDescPtr;

use super::Chunk;

pub(super) fn data_page(content: Vec<u8>, rows: usize, encoding: Encoding) -> Page {
    Page::DataPage {
        buf: content.into(),
        num_values: rows as u32,
        encoding,
        def_level_encoding: Encoding::RLE,
        rep_level_encoding: Encoding::RLE,
        statistics: None,
    }
}

pub(super) fn plain_words(words: impl Iterator<Item = u64>) -> Vec<u8> {
    Vec::from_iter(words.map(u64::to_le_bytes)).into_flattened()
}

pub(super) fn dictionary_of_words(words: impl ExactSizeIterator<Item = u64>) -> Page {
    dictionary_page(words.len(), plain_words(words))
}

pub(super) fn dictionary_page(values: usize, content: Vec<u8>) -> Page {
    Page::DictionaryPage {
        buf: content.into(),
        num_values: values as u32,
        encoding: Encoding::PLAIN,
        is_sorted: false,
    }
}

/// Without this count, fastparquet reads a column as floats.
pub(super) fn nulls(count: usize) -> Statistics {
    Statistics::int64(None, None, None, Some(count as u64), false)
}

pub(super) fn chunk(
    column: ColumnDescPtr,
    pages: Vec<Page>,
    statistics: Statistics,
) -> ParquetResult<Chunk> {
    let as_it_is = |page: Page| {
        let length = page.buffer().len();
        CompressedPage::new(page, length)
    };
    let pages = pages.into_iter().map(as_it_is).collect();
    compressed_chunk(column, Compression::UNCOMPRESSED, pages, statistics)
}

pub(super) fn compressed_chunk(
    column: ColumnDescPtr,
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
    let metadata = ColumnChunkMetaData::builder(column)
        .set_encodings(encodings)
        .set_num_values(rows)
        .set_total_compressed_size(content.len() as i64)
        .set_total_uncompressed_size(uncompressed_size as i64)
        .set_compression(compression)
        .set_dictionary_page_offset((data_offset > 0).then_some(0))
        .set_data_page_offset(data_offset);
    Ok((content.into(), metadata.set_statistics(statistics).build()?))
}
