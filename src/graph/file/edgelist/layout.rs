//! Where an edge list's data begins, and which columns hold the ends.

use crate::graph::file::source::is_digits;
use crate::graph::file::table::{Row, is_number, name_words};

/// The most rows of titles and headers above the data.
const HEADING_ROWS: usize = 20;

const FROM_WORDS: [&str; 8] =
    ["source", "from", "src", "origin", "start", "tail", "sender", "parent"];
const TO_WORDS: [&str; 10] =
    ["target", "to", "dst", "dest", "destination", "end", "head", "receiver", "recipient", "child"];
/// Words that may stand beside those in a column's name.
const NODE_WORDS: [&str; 7] = ["node", "id", "nodeid", "vertex", "name", "index", "label"];

pub(super) struct Layout {
    /// Rows above the data.
    pub(super) heading: usize,
    /// The row that names the columns of the ends.
    pub(super) header: Option<usize>,
    pub(super) columns: [usize; 2],
}

impl Layout {
    pub(super) fn of(sample: &[Row<'_>]) -> Self {
        if let Some(layout) = Self::by_column_names(sample) {
            return layout;
        }
        let heading = heading_above_numbers(sample).unwrap_or_else(|| heading_above_names(sample));
        let columns = match (sample[..heading].last(), sample.get(heading)) {
            (_, Some(data)) if ["->", "--", "-", "<->"].contains(&data.field(1)) => [0, 2],
            (Some(header), Some(data))
                if is_above_index(header) && header.width() >= 3
                    || header.lacks_row_name_of(data) =>
            {
                [1, 2]
            }
            _ => [0, 1],
        };
        Self { heading, header: None, columns }
    }

    fn by_column_names(sample: &[Row<'_>]) -> Option<Self> {
        let named = |(index, row)| Some((index, named_ends(row)?));
        let (header, mut columns) = sample.iter().take(HEADING_ROWS).enumerate().find_map(named)?;
        // `start end` is an edge where those nodes appear again.
        let row = &sample[header];
        let mut others = sample.iter().filter(|other| other.fields != row.fields);
        let is_node = others.any(|other| columns.iter().any(|&c| has_end(other, row.field(c))));
        if is_node || !(0..header).all(|index| is_title(sample, index)) {
            return None;
        }
        let heading = header + 1 + usize::from(begins_with_units(&sample[header + 1..], columns));
        match sample.get(heading) {
            Some(data) if row.lacks_row_name_of(data) => columns = columns.map(|c| c + 1),
            // The names have blanks in them, as in `from node  to node`.
            Some(data)
                if columns.iter().any(|&c| c >= data.width())
                    && row.width() >= 2 * data.width() =>
            {
                columns = [0, 1];
            }
            _ => {}
        }
        Some(Self { heading, header: Some(header), columns })
    }
}

/// Whether the first of the rows below a header has no ends, or words above nothing but numbers.
fn begins_with_units(rows: &[Row<'_>], columns: [usize; 2]) -> bool {
    let [first, data @ ..] = rows else { return false };
    let numbers = |row: &Row<'_>| columns.iter().filter(|&&c| is_number(row.field(c))).count();
    columns.iter().all(|&column| first.field(column).is_empty())
        || numbers(first) == 0 && data.len() > 1 && data.iter().all(|row| numbers(row) == 2)
}

/// pandas and R leave the cell above their index empty; pandas numbers columns that have no name.
fn is_above_index(row: &Row<'_>) -> bool {
    row.field(0).is_empty()
        && ([row.field(1), row.field(2)] == ["0", "1"] || !row.fields.iter().any(|f| is_number(f)))
}

fn named_ends(row: &Row<'_>) -> Option<[usize; 2]> {
    let names: Vec<Vec<String>> = row.column_names().collect();
    let column = |ends: &[&str]| {
        let is_end = |word: &String| ends.contains(&word.as_str());
        let fits = |words: &Vec<String>| {
            words.iter().any(is_end)
                && words.iter().all(|word| is_end(word) || NODE_WORDS.contains(&word.as_str()))
        };
        // `source` beats `start`, which may be a time.
        let rank = |words: &[String]| ends.iter().position(|end| words.iter().any(|w| w == end));
        (0..names.len()).filter(|&c| fits(&names[c])).min_by_key(|&c| rank(&names[c]))
    };
    let columns = [column(&FROM_WORDS)?, column(&TO_WORDS)?];
    // In `u,v,start,end` the last two are times.
    let are_times = columns[0] >= 2 && names[columns[0]] == ["start"];
    (!are_times).then_some(columns)
}

fn has_end(row: &Row<'_>, name: &str) -> bool {
    !name.is_empty() && (row.field(0) == name || row.field(1) == name)
}

/// Whether the row begins with a word, and with no node that another row has.
pub(super) fn is_title(sample: &[Row<'_>], index: usize) -> bool {
    let row = &sample[index];
    let is_shared = |name: &str| {
        !is_number(name)
            && sample.iter().any(|other| other.fields != row.fields && has_end(other, name))
    };
    !is_number(row.field(0)) && !is_shared(row.field(0)) && !is_shared(row.field(1))
}

/// Where ids are numbers, the rows of words above them are no edges.
fn heading_above_numbers(sample: &[Row<'_>]) -> Option<usize> {
    let is_numbers = |row: &Row<'_>| row.fields.iter().take(2).all(|field| is_number(field));
    let heading = sample.iter().take(HEADING_ROWS + 1).position(is_numbers)?;
    let (above, data) = sample.split_at(heading);
    let width = data.last()?.width();
    // `gateway 1` is an edge like the others.
    let is_edge = |row: &Row<'_>| {
        row.width() == width
            && !is_above_index(row)
            && !row.field(0).ends_with(':')
            && (is_number(row.field(0)) || is_number(row.field(1)))
    };
    let is_repeated_header = |row: &Row<'_>| above.iter().any(|header| header.fields == row.fields);
    let is_heading = data.iter().all(|row| is_numbers(row) || is_repeated_header(row))
        && !above.iter().any(is_edge)
        && (heading <= 1
            || above[0].width() != width
            || data.len() > heading && (0..heading).all(|index| is_title(sample, index)));
    is_heading.then_some(heading)
}

/// Among names, a title or a header shows only by a shape that the data does not have.
fn heading_above_names(sample: &[Row<'_>]) -> usize {
    let is_heading = |index: usize| {
        let (row, below) = (&sample[index], &sample[index + 1..]);
        let Some(last) = below.last() else { return false };
        let data = &below[below.len() / 2..];
        let is_words =
            |column: usize| !row.field(column).is_empty() && !is_number(row.field(column));
        let holds_numbers = |column: usize| data.iter().all(|row| is_number(row.field(column)));
        let has_other_shape = row.width() < 2
            || is_above_index(row)
            || row.width() > last.width()
                && (2..row.width()).all(is_words)
                && data.iter().all(|row| row.width() == last.width());
        let names_a_weight = (2..row.width()).any(|c| is_words(c) && holds_numbers(c));
        let is_above_weights = row.width() == 2 && below.len() >= 4 && holds_numbers(2);
        is_title(sample, index)
            && (has_other_shape
                || names_a_weight
                || is_above_weights
                || is_numbered_pair(row, below))
    };
    (0..sample.len().min(HEADING_ROWS)).take_while(|&index| is_heading(index)).count()
}

/// Such as `person1,person2` or `Gene A,Gene B`, above names that are not of that pattern.
fn is_numbered_pair(row: &Row<'_>, below: &[Row<'_>]) -> bool {
    let (first, second) = (name_words(row.field(0)), name_words(row.field(1)));
    let (Some((one, stem)), Some((two, other_stem))) = (first.split_last(), second.split_last())
    else {
        return false;
    };
    let has_stem = |name: &str| name_words(name).starts_with(stem);
    [("1", "2"), ("a", "b")].contains(&(one.as_str(), two.as_str()))
        && stem == other_stem
        && !stem.iter().all(|word| is_digits(word))
        && !below.iter().any(|row| has_stem(row.field(0)) || has_stem(row.field(1)))
}
