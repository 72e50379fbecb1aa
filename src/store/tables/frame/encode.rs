//! A frame as a Parquet file of one row group, with a page for each column.

use std::sync::Arc;

use arrow_schema::{DataType, Schema};
use parquet::arrow::ArrowSchemaConverter;
use parquet::basic::Encoding;
use parquet::column::page::Page;
use parquet::errors::Result as ParquetResult;
use parquet::file::statistics::Statistics;
use parquet::file::writer::SerializedFileWriter;
use rustc_hash::FxHashMap;

use super::super::encoding::{
    bit_width, put_bits, put_flag_runs, put_levels, put_numbers, put_run,
};
use super::super::pages::{chunk, data_page, dictionary_of_words, dictionary_page, plain_words};
use super::super::{broken, closed};
use super::{Column, Frame, Run, Texts};
use crate::error::Result;

/// Words below this find their place in a dictionary without hashing.
const SMALL: u64 = 1 << 16;
/// On average. Shorter runs are bit-packed.
const LONG_RUN: usize = 8;

impl Frame {
    /// With the columns that `is_wanted` names. `None` for no rows.
    pub(in crate::store) fn encode(
        &self,
        is_wanted: impl Fn(&str) -> bool,
    ) -> Result<Option<Vec<u8>>> {
        let columns = Vec::from_iter(self.columns.iter().filter(|c| is_wanted(c.field.name())));
        (self.rows > 0).then(|| self.write(&columns)).transpose().map_err(broken)
    }

    fn write(&self, columns: &[&Column]) -> ParquetResult<Vec<u8>> {
        let fields = Schema::new(Vec::from_iter(columns.iter().map(|column| column.field.clone())));
        let schema = ArrowSchemaConverter::new().convert(&fields)?;
        let mut file =
            SerializedFileWriter::new(Vec::new(), schema.root_schema_ptr(), Arc::default())?;
        let mut group = file.next_row_group()?;
        for (column, leaf) in columns.iter().zip(schema.columns()) {
            let (bytes, metadata) =
                chunk(leaf.clone(), column.pages(&self.texts), column.statistics())?;
            group.append_column(&bytes, closed(&metadata, self.rows as i64))?;
        }
        group.close()?;
        file.into_inner()
    }
}

impl Column {
    fn present(&self) -> impl Iterator<Item = &Run> {
        self.runs.iter().filter(|run| !run.is_null)
    }

    fn statistics(&self) -> Statistics {
        let nulls = self.runs.iter().filter(|run| run.is_null).map(|run| u64::from(run.rows));
        // Without this count, fastparquet reads integers as floats.
        let nulls = Some(nulls.sum());
        let wholes = || self.present().map(|run| run.word as i64);
        match self.field.data_type() {
            DataType::Int64 => {
                Statistics::int64(wholes().min(), wholes().max(), None, nulls, false)
            }
            DataType::Float64 => Statistics::double(None, None, None, nulls, false),
            DataType::Boolean => Statistics::boolean(None, None, None, nulls, false),
            DataType::Utf8 => Statistics::byte_array(None, None, None, nulls, false),
            _ => Statistics::int64(None, None, None, nulls, false),
        }
    }

    fn pages(&self, texts: &Texts) -> Vec<Page> {
        if !self.firsts.is_empty() {
            return self.pages_of_lists();
        }
        let (slots, kind) =
            (self.runs.iter().map(|run| run.rows as usize).sum(), self.field.data_type());
        let mut content = Vec::new();
        if self.field.is_nullable() {
            put_flag_runs(
                &mut content,
                self.runs.iter().map(|run| (!run.is_null, run.rows as usize)),
            );
        }
        let (mut values, mut runs, mut large) = (0, 0, 0);
        for run in self.present() {
            (values, runs) = (values + run.rows as usize, runs + 1);
            large += usize::from(run.word >= SMALL);
        }
        let mut words = self.values().flatten();
        if *kind == DataType::Boolean {
            // Plain bits, since fastparquet misreads booleans in runs.
            let byte =
                |_| (0..8).zip(&mut words).fold(0, |byte, (bit, flag)| byte | (flag as u8) << bit);
            content.extend((0..values.div_ceil(8)).map(byte));
            return vec![data_page(content, slots, Encoding::PLAIN)];
        }
        // Large numbers, such as ids, seldom repeat.
        if values == 0 || 2 * large > values && *kind != DataType::Utf8 {
            content.append(&mut plain_words(words));
            return vec![data_page(content, slots, Encoding::PLAIN)];
        }

        let (distinct, mut indices) = dictionary(self.present().map(|run| run.word));
        let width = bit_width(distinct.len() as u64 - 1);
        content.push(width);
        let lengths = self.present().map(|run| run.rows as usize);
        if values >= LONG_RUN * runs {
            for (index, length) in indices.into_iter().zip(lengths) {
                put_run(&mut content, index.into(), length, width);
            }
        } else {
            if values > runs {
                let repeated = |(index, length)| std::iter::repeat_n(index, length);
                indices = indices.into_iter().zip(lengths).flat_map(repeated).collect();
            }
            put_numbers(&mut content, &indices, width);
        }
        let dictionary = match kind {
            DataType::Utf8 => dictionary_page(distinct.len(), texts.plain(&distinct)),
            _ => dictionary_of_words(distinct.into_iter()),
        };
        vec![dictionary, data_page(content, slots, Encoding::RLE_DICTIONARY)]
    }

    fn pages_of_lists(&self) -> Vec<Page> {
        let (mut content, items) = (Vec::new(), self.items.len());
        let mut goes_on = vec![u8::MAX; items.div_ceil(8)];
        self.firsts.iter().for_each(|first| goes_on[first / 8] &= !(1 << (first % 8)));
        put_levels(&mut content, |out| put_bits(out, &goes_on));
        put_levels(&mut content, |out| put_run(out, 2, items, 2));
        let (distinct, indices) = dictionary(self.items.iter().copied());
        let width = bit_width(distinct.len() as u64 - 1);
        content.push(width);
        put_numbers(&mut content, &indices, width);
        let values = data_page(content, items, Encoding::RLE_DICTIONARY);
        vec![dictionary_of_words(distinct.into_iter()), values]
    }
}

/// The distinct words, and each word's place among them.
fn dictionary(words: impl Iterator<Item = u64>) -> (Vec<u64>, Vec<u32>) {
    const UNSEEN: u32 = u32::MAX;
    let (mut small, mut large, mut distinct) = (Vec::new(), FxHashMap::default(), Vec::new());
    let place = |word: u64| {
        if small.len() as u64 <= word && word < SMALL {
            small.resize(word as usize + 1, UNSEEN);
        }
        let place = match word {
            ..SMALL => &mut small[word as usize],
            _ => large.entry(word).or_insert(UNSEEN),
        };
        if *place == UNSEEN {
            *place = distinct.len() as u32;
            distinct.push(word);
        }
        *place
    };
    let places = words.map(place).collect();
    (distinct, places)
}

impl Texts {
    fn plain(&self, codes: &[u64]) -> Vec<u8> {
        let mut content = Vec::new();
        for text in codes.iter().map(|&code| &self.by_code[code as usize]) {
            content.extend((text.len() as u32).to_le_bytes());
            content.extend(text.as_bytes());
        }
        content
    }
}

#[cfg(test)]
mod tests {
    use arrow_array::cast::AsArray;
    use arrow_array::types::Int64Type;
    use bytes::Bytes;

    use super::super::super::read;
    use super::super::Presence::{Optional, Required};
    use super::*;
    use crate::seed::{Key, Rng};

    /// Several pieces, with runs, nulls and values of every size that has an encoding of its own.
    fn random_frame(rng: &mut Rng) -> Frame {
        let (mut frame, largest) = (Frame::default(), rng.pick(&[1, 3, 300, SMALL + 9, 1 << 63]));
        let (longest, nulls) = (rng.pick(&[1, 20, 900]), rng.pick(&[0, 1, 9, 10]));
        for _ in 0..=rng.below(30) {
            let (mut piece, rows) = (Frame::default(), 1 + rng.below(longest) as usize);
            let mut value = || (rng.below(10) >= nulls).then(|| rng.below_wide(largest));
            let mut new = piece.add(rows);
            new.wholes("id", Required, (0..rows).map(|_| value().or(Some(0))));
            new.wholes("whole", Optional, (0..rows).map(|_| value()));
            new.texts("text", Optional, (0..rows).map(|_| value().map(|word| format!("é{word}"))));
            new.same_whole("same", Optional, value().map(|word| -(word as i64)));
            new.same_real("real", value().map(|word| word as f64 / 3.0));
            new.same_flag("flag", value().map(|word| word % 2 == 0));
            new.same_text("label", Required, Some(&"x".repeat(value().unwrap_or(0) as usize % 3)));
            frame.append(piece);
        }
        frame
    }

    fn shown(frame: &Frame) -> Vec<Vec<Option<String>>> {
        let of_column = |column: &Column| {
            let show = |word: u64| match column.field.data_type() {
                DataType::Utf8 => frame.texts.by_code[word as usize].to_string(),
                _ => word.to_string(),
            };
            column.values().map(|value| value.map(show)).collect()
        };
        frame.columns.iter().map(of_column).collect()
    }

    /// The parquet crate's reader is the judge here; pandas, polars and DuckDB are in `tests/python`.
    #[test]
    fn random_frames_read_back_as_written() {
        let rng = &mut Key::new(1).rng();
        for _ in 0..200 {
            let (frame, mut back) = (random_frame(rng), Frame::default());
            let file = Bytes::from(frame.encode(|_| true).unwrap().unwrap());
            for batch in read(file, None, 0).unwrap().map(|batch| batch.unwrap()) {
                let mut new = back.add(batch.num_rows());
                batch.schema_ref().fields().iter().for_each(|f| new.copy(&batch, f).unwrap());
            }
            assert!(shown(&back) == shown(&frame));
        }
    }

    #[test]
    fn random_lists_read_back_as_written() {
        let rng = &mut Key::new(2).rng();
        for _ in 0..100 {
            let (longest, largest) =
                (rng.pick(&[1, 9, 700]), rng.pick(&[1, 40, 9 * SMALL, 1 << 63]));
            let rows = 1 + rng.below(300) as usize;
            let list =
                |_| Vec::from_iter((0..=rng.below(longest)).map(|_| rng.below_wide(largest)));
            let (lists, mut frame) = (Vec::from_iter((0..rows).map(list)), Frame::default());
            frame.add(rows).lists("lists", lists.iter().map(|list| list.iter().copied()));
            let file = Bytes::from(frame.encode(|_| true).unwrap().unwrap());
            let batch = read(file, None, 0).unwrap().next().unwrap().unwrap();
            let back = batch.column(0).as_list::<i32>().iter().flatten().map(|list| {
                Vec::from_iter(list.as_primitive::<Int64Type>().iter().flatten().map(|v| v as u64))
            });
            assert!(Vec::from_iter(back) == lists);
        }
    }
}
