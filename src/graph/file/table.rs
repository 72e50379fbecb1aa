//! Rows and fields of a table whose separator nobody has named.

use std::borrow::Cow;

use super::source::{Source, as_typed, content_lines, is_comment, shortened, starts_with_any_case};
use crate::error::Result;

/// Rows that decide the separator and what the first lines are.
pub(super) const SAMPLE_ROWS: usize = 200;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Separator {
    /// Any run of spaces and tabs.
    Blanks,
    Mark(u8),
}

#[derive(Debug, Clone)]
pub(super) struct Row<'a> {
    /// The line on which the row begins.
    pub(super) line: &'a str,
    /// Trimmed and unquoted, without empty ones at the end.
    pub(super) fields: Vec<Cow<'a, str>>,
}

impl Row<'_> {
    /// Empty where the row is too short.
    pub(super) fn field(&self, column: usize) -> &str {
        self.fields.get(column).map_or("", |field| field)
    }

    pub(super) fn width(&self) -> usize {
        self.fields.len()
    }

    /// The words of each column's name, for as many columns as a header is searched.
    pub(super) fn column_names(&self) -> impl Iterator<Item = Vec<String>> {
        const COLUMNS_SEARCHED: usize = 1000;
        self.fields.iter().take(COLUMNS_SEARCHED).map(|name| name_words(name))
    }

    /// The sums that a spreadsheet puts below its data.
    pub(super) fn is_total(&self) -> bool {
        ["total", "totals", "sum"].iter().any(|word| word.eq_ignore_ascii_case(self.field(0)))
    }

    /// R writes no column name above its quoted row names.
    pub(super) fn lacks_row_name_of(&self, data: &Self) -> bool {
        self.width() + 1 == data.width() && self.line.starts_with('"') && data.line.starts_with('"')
    }
}

/// Says that the first `rows` of a table were not read as data.
pub(super) fn note_skipped(source: &Source, rows: &[Row<'_>]) {
    let Some(first) = rows.first() else { return };
    let more = match rows.len() - 1 {
        0 => String::new(),
        1 => " and the next row".to_owned(),
        count => format!(" and the next {count} rows"),
    };
    let text = shortened(first.line);
    source.note_at(first.line, format!("skipped `{text}`{more} as a title or header"));
}

/// A finite number, with a point or a comma as its decimal mark, and that mark.
pub(super) fn decimal(field: &str) -> Option<(f64, Option<char>)> {
    let mark = field.chars().rfind(|&c| c == '.' || c == ',');
    let value = field.parse().ok().or_else(|| {
        let plain = |c: char| match c {
            _ if Some(c) == mark => Some('.'),
            // The other mark groups thousands.
            '.' | ',' => None,
            _ => as_typed(c),
        };
        field.chars().filter_map(plain).collect::<String>().parse().ok()
    });
    value.filter(|value: &f64| value.is_finite()).map(|value| (value, mark))
}

pub(super) fn is_number(field: &str) -> bool {
    decimal(field).is_some()
}

/// The words of a column's name in lower case: `FromNodeId` and `from_node_id` are alike.
pub(super) fn name_words(name: &str) -> Vec<String> {
    const LONGEST_NAME: usize = 100;
    let mut spaced = String::new();
    let mut previous = ' ';
    for c in name.chars().take(LONGEST_NAME) {
        if previous.is_lowercase() && c.is_uppercase() || previous.is_alphabetic() && c.is_numeric()
        {
            spaced.push(' ');
        }
        spaced.push(if c.is_alphanumeric() { c } else { ' ' });
        previous = c;
    }
    spaced.split_whitespace().map(str::to_lowercase).collect()
}

impl Separator {
    /// The first mark that splits most of the first lines, or else blanks.
    pub(super) fn of(source: &Source) -> Self {
        let lines: Vec<&str> = content_lines(source.text())
            .filter(|line| !is_excel_hint(line) && line.contains(char::is_alphanumeric))
            .take(SAMPLE_ROWS)
            .collect();
        let splits_most = |mark: u8| {
            let splits = |line: &&str| mark_splits(source, mark, line);
            let count = lines.iter().copied().filter(splits).count();
            // Titles come first, so the last line breaks a tie.
            2 * count + usize::from(lines.last().is_some_and(splits)) > lines.len()
        };
        b"\t;|,".iter().copied().find(|&mark| splits_most(mark)).map_or(Self::Blanks, Self::Mark)
    }
}

fn is_excel_hint(line: &str) -> bool {
    line.len() <= 5 && starts_with_any_case(line, "sep=")
}

/// Whether `mark` separates the fields of `line`, as against standing within one.
fn mark_splits(source: &Source, mark: u8, line: &str) -> bool {
    // Outside quotes and NetworkX's attribute dictionary.
    let bare = line.split(" {").next().unwrap_or(line);
    if !bare.split('"').step_by(2).any(|part| part.contains(char::from(mark))) {
        return false;
    }
    let Some(Ok(row)) = Rows::quiet(source, line, Separator::Mark(mark)).next() else {
        return false;
    };
    let (first, second) = (row.field(0), row.field(1));
    let is_numbers =
        |field: &str| field.contains(' ') && field.split_ascii_whitespace().all(is_number);
    let splits = row.width() >= 2 && !is_numbers(first) && !is_numbers(second);
    splits
        && match mark {
            b'\t' => !second.is_empty() && !first.ends_with([',', ';']),
            b'|' => !first.contains(' ') && !second.contains(' '),
            b',' => {
                let has_decimal_weight = matches!(bare.split_whitespace().collect::<Vec<_>>()[..],
                    [from, to, weight] if !from.contains(',') && !to.contains(',') && is_number(weight));
                let splits_a_tuple = first.starts_with('(') && !first.contains(')');
                !has_decimal_weight && !splits_a_tuple
            }
            _ => true,
        }
}

/// The rows of a text, without comments and empty rows.
pub(super) struct Rows<'a> {
    source: &'a Source,
    rest: &'a str,
    separator: Separator,
    is_quiet: bool,
}

impl<'a> Rows<'a> {
    pub(super) fn new(source: &'a Source, text: &'a str, separator: Separator) -> Self {
        Self { source, rest: text, separator, is_quiet: false }
    }

    /// For a trial: an open quote is taken as it stands, and is no error.
    pub(super) fn quiet(source: &'a Source, text: &'a str, separator: Separator) -> Self {
        Self { is_quiet: true, ..Self::new(source, text, separator) }
    }

    fn row(&mut self, line: &'a str) -> Result<Row<'a>> {
        // Lists that were typed mix tabs and spaces from line to line.
        let separator = match self.separator {
            Separator::Mark(b'\t') if !line.trim().contains('\t') => Separator::Blanks,
            separator => separator,
        };
        let is_padding = |c: char| {
            c != '\n' && c.is_whitespace() && (c != '\t' || separator != Separator::Mark(b'\t'))
        };
        let mut row = Row { line, fields: Vec::new() };
        loop {
            self.rest = self.rest.trim_start_matches(is_padding);
            let is_remark = self.rest.starts_with(['#', '%']) && row.width() >= 2
                || self.rest.starts_with("# ");
            if is_remark && separator == Separator::Blanks || self.rest.is_empty() {
                break;
            }
            row.fields.push(self.field(separator, row.width())?);
            let is_apart = self.rest.starts_with(|c: char| c.is_whitespace() || c == ';');
            self.rest = self.rest.trim_start_matches(is_padding);
            match (separator, self.rest.bytes().next()) {
                (_, None | Some(b'\n')) => break,
                (Separator::Blanks, _) if is_apart => {}
                (Separator::Mark(mark), Some(next)) if next == mark => self.rest = &self.rest[1..],
                (_, Some(b'#')) => break,
                _ if self.is_quiet => break,
                _ => return Err(self.source.error(self.rest, "text follows the closing quote")),
            }
        }
        self.skip_line();
        while row.fields.last().is_some_and(|field| field.is_empty()) {
            row.fields.pop();
        }
        Ok(row)
    }

    fn skip_line(&mut self) {
        let end = memchr::memchr(b'\n', self.rest.as_bytes());
        self.rest = &self.rest[end.map_or(self.rest.len(), |newline| newline + 1)..];
    }

    fn field(&mut self, separator: Separator, column: usize) -> Result<Cow<'a, str>> {
        let rest = self.rest;
        if rest.starts_with('"') {
            match quoted_length(rest.as_bytes(), separator) {
                Some(length) => {
                    self.rest = &rest[length..];
                    let text = rest[1..length - 1].trim();
                    return Ok(if text.contains('"') {
                        text.replace("\"\"", "\"").replace("\\\"", "\"").into()
                    } else {
                        text.into()
                    });
                }
                None if self.is_quiet => {}
                None => return Err(self.source.error(rest, "a quote opens here and never closes")),
            }
        }
        let length = match separator {
            Separator::Blanks => word_length(rest),
            Separator::Mark(mark) => cell_length(rest, mark, column),
        };
        self.rest = &rest[length..];
        let mut text = rest[..length].trim_end();
        if separator == Separator::Blanks {
            text = text.strip_suffix([',', ';']).unwrap_or(text);
        }
        Ok(text
            .strip_prefix('\'')
            .and_then(|inner| inner.strip_suffix('\''))
            .unwrap_or(text)
            .into())
    }
}

impl<'a> Iterator for Rows<'a> {
    type Item = Result<Row<'a>>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let line = self.rest.lines().next()?;
            if is_comment(line) || is_excel_hint(line.trim()) {
                self.skip_line();
                continue;
            }
            match self.row(line) {
                Ok(row) if row.fields.is_empty() => {}
                row => return Some(row),
            }
        }
    }
}

/// With both quotes. Only a cell of a CSV file may span lines.
fn quoted_length(text: &[u8], separator: Separator) -> Option<usize> {
    let mut at = 1;
    loop {
        at += memchr::memchr2(b'"', b'\n', &text[at..])? + 1;
        let ends_field = text
            .get(at)
            .is_none_or(|&next| next.is_ascii_whitespace() || separator == Separator::Mark(next));
        match text[at - 1] {
            b'\n' if separator == Separator::Blanks => return None,
            b'\n' => {}
            _ if text[at - 2] == b'\\' && !ends_field => {}
            _ if text.get(at) == Some(&b'"') => at += 1,
            _ => return Some(at),
        }
    }
}

/// Up to the next blank, but `'New York'`, `(0, 1)` and `{'weight': 2}` are each one word.
fn word_length(text: &str) -> usize {
    let enclosed = |open: char, close: char| {
        let inner = text.strip_prefix(open)?;
        let after = inner[inner.find([open, close, '\n'])?..].strip_prefix(close)?;
        after.chars().next().is_none_or(char::is_whitespace).then_some(text.len() - after.len())
    };
    enclosed('\'', '\'')
        .or_else(|| enclosed('(', ')'))
        .or_else(|| enclosed('{', '}'))
        .or_else(|| text.find(char::is_whitespace))
        .unwrap_or(text.len())
}

/// Up to the next `mark` or a remark. `Room #2` has no remark; `2 #slow` and `hall # slow` have.
fn cell_length(text: &str, mark: u8, column: usize) -> usize {
    // NetworkX writes its attribute dictionary without quotes, whatever the separator.
    let mark = if column >= 2 && text.starts_with("{'") { b'\n' } else { mark };
    let cell = &text[..memchr::memchr2(mark, b'\n', text.as_bytes()).unwrap_or(text.len())];
    match cell.split_once('#') {
        Some((value, remark))
            if column > 0
                && value.ends_with([' ', '\t'])
                && (remark.starts_with(' ') || is_number(value.trim_end())) =>
        {
            value.len()
        }
        _ => cell.len(),
    }
}
