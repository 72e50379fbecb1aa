//! Positions: a point on each row, joined to all others within a radius.

mod columns;
mod join;

use std::borrow::Cow;

pub(super) use self::columns::names_coordinates;
use self::columns::{Columns, holds_numbers};
use self::join::Point;
use super::draft::{Builder, Draft};
use super::format::RADIUS_OPTION;
use super::limits;
use super::names::plain_number;
use super::source::{FIX_CUT, Source, is_comment, is_digits, shortened, whole_number};
use super::table::{self, Row, Rows, SAMPLE_ROWS, Separator, is_number};
use crate::error::Result;

pub(super) fn read(source: &Source, radius: Option<f64>) -> Result<Draft> {
    let radius = radius.ok_or_else(|| {
        source
            .error(source.text().trim_start(), "positions need a radius within which to join them")
            .fix(format!("give {RADIUS_OPTION}"))
    })?;
    let separator = Separator::of(source);
    let mut rows: Vec<Row<'_>> =
        Rows::new(source, source.text(), separator).collect::<Result<_>>()?;
    // TSPLIB ends its points so.
    rows.pop_if(|last| last.line.trim() == "EOF");

    let width = usual_width(&rows);
    let heading: Vec<Row<'_>> = rows.drain(..heading_rows(&rows, width)).collect();
    // Files that were joined have their header more than once.
    rows.retain(|row| heading.last().is_none_or(|header| header.fields != row.fields));
    let (heading, data) = (&heading[..], &rows[..]);
    if data.is_empty() {
        let cause = "the file holds no row with an x and a y";
        return Err(source.error(source.text().trim_start(), cause));
    }
    if let Some(last) = data.last().filter(|row| row.is_total()) {
        let error = source.error(last.line, "the last row looks like totals, not like a point");
        return Err(error.fix("delete it, or give the node another name"));
    }
    table::note_skipped(source, heading);
    check_count(source, heading, data.len())?;

    let commented = commented_header(source, &data[0], separator);
    let header = heading.iter().chain(&commented).find(|row| {
        names_coordinates(row) && (separator != Separator::Blanks || row.width() <= width)
    });
    let columns = match header {
        Some(header) => Columns::by_header(header, data),
        None => Columns::by_content(data, width).ok_or_else(|| {
            source.error(data[0].line, "expected an x and a y, with an optional name and z")
        })?,
    };
    let doubt = header.is_none() && width > 2;
    let settle = if doubt { "; a header such as `id x y` or `x y z` settles it" } else { "" };
    source.note(columns.describe(width) + settle);
    if columns.are_degrees {
        source.note("longitude and latitude were taken as plain x and y: the radius is in degrees");
    }

    let width =
        header.map_or(width, |row| row.width() + usize::from(row.lacks_row_name_of(&data[0])));
    let points = points(source, data, &columns, width)?;
    let mut draft = Draft::numbered(
        0,
        limits::check_nodes(source, data[0].line, data.len() as u64)?,
        Vec::new(),
    );
    let limit = limits::EDGES_WITHIN_RADIUS;
    draft.edges = join::pairs_within(&points, radius, limit).ok_or_else(|| {
        source
            .error(data[0].line, format!("radius {radius} joins over the limit of {limit} pairs"))
            .fix(format!("lower {RADIUS_OPTION}; it is in the unit of the coordinates"))
    })?;
    if let Some(column) = columns.name {
        name_nodes(source, data, column, &mut draft)?;
    }
    Ok(draft)
}

/// The median width of the rows that hold numbers.
fn usual_width(rows: &[Row<'_>]) -> usize {
    let has_numbers = |row: &&Row<'_>| row.fields.iter().any(|field| is_number(field));
    let mut widths: Vec<_> =
        rows.iter().filter(has_numbers).take(SAMPLE_ROWS).map(Row::width).collect();
    widths.sort_unstable();
    widths.get(widths.len() / 2).copied().unwrap_or(0)
}

/// The rows above the points. A point with one bad cell is not among them, so it is reported.
fn heading_rows(rows: &[Row<'_>], width: usize) -> usize {
    let later = &rows[rows.len() / 2..];
    let numeric: Vec<usize> = (0..width).filter(|&column| holds_numbers(later, column)).collect();
    let is_heading = |row: &Row<'_>| {
        let numbers =
            numeric.iter().take(SAMPLE_ROWS).filter(|&&c| is_number(row.field(c))).count();
        let is_setting = row.field(0).ends_with(':') || row.field(1) == ":";
        let is_count = row.width() < width
            && (row.width() == 1 || whole_number(row.field(0)) == Some(rows.len() as u64 - 1));
        let is_sentence = numbers < 2 && (row.width() > width || numbers + 2 <= numeric.len());
        numbers == 0
            || is_count
            || numbers < 2 && is_setting
            || is_sentence && !is_number(row.field(0))
    };
    rows.iter().take_while(|row| is_heading(row)).count()
}

/// A lone number above the points counts them, as TSPLIB's `DIMENSION` does.
fn check_count(source: &Source, heading: &[Row<'_>], points: usize) -> Result<()> {
    for row in heading.iter().filter(|row| row.width() == 1 || row.line.starts_with("DIMENSION")) {
        let count = row.line.rsplit(':').next().and_then(|count| plain_number(count.trim()));
        if let Some(count) = count.filter(|&count| count > points as u64) {
            let cause = format!("this line declares {count} points, but {points} follow");
            return Err(source.error(row.line, cause).fix(FIX_CUT));
        }
    }
    Ok(())
}

/// NumPy and gnuplot write the header as the last comment above the data.
fn commented_header<'a>(
    source: &'a Source,
    first: &Row<'_>,
    separator: Separator,
) -> Option<Row<'a>> {
    let above = &source.text()[..source.text().len() - source.text_from(first.line).len()];
    let comment = above.trim_end().lines().next_back().filter(|line| is_comment(line))?;
    let names = comment.trim_start_matches(['#', '%', '/', ' ']);
    Rows::quiet(source, names, separator).next()?.ok().filter(|row| row.width() == first.width())
}

fn points(
    source: &Source,
    data: &[Row<'_>],
    columns: &Columns,
    width: usize,
) -> Result<Vec<Point>> {
    let mut decimal_mark = None;
    let point = |row: &Row<'_>| {
        if is_number(row.field(width)) {
            let cause = format!("this row has more numbers than the table's {width} columns");
            return Err(source.error(row.line, cause));
        }
        let mut point = [0.0; 3];
        for ((value, axis), &column) in point.iter_mut().zip(["x", "y", "z"]).zip(&columns.axes) {
            let field = row.field(column);
            let (number, mark) = table::decimal(field).ok_or_else(|| {
                let cause = match field {
                    "" => format!("{axis}, in column {}, is missing", column + 1),
                    _ => format!("{axis} is `{}`, which is not a finite number", shortened(field)),
                };
                source.error(row.line, cause).fix("write a number there, or delete the row")
            })?;
            if mark.is_some_and(|mark| *decimal_mark.get_or_insert(mark) != mark) {
                let cause = "the numbers use both `.` and `,`, so one of them may group thousands";
                let fix = "save the numbers with one decimal mark and no thousands separator";
                return Err(source.error(row.line, cause).fix(fix));
            }
            *value = number;
        }
        Ok(point)
    };
    let points = data.iter().map(point).collect();
    if decimal_mark == Some(',') {
        source.note("commas in numbers were read as decimal marks");
    }
    points
}

fn name_nodes(source: &Source, data: &[Row<'_>], column: usize, draft: &mut Draft) -> Result<()> {
    let are_whole = data.iter().all(|row| whole_number(row.field(column)).is_some());
    let mut graph = Builder::default();
    for (node, row) in (0..).zip(data) {
        let field = row.field(column);
        let name = match whole_number(field) {
            Some(id) if are_whole && !is_digits(field) => Cow::Owned(id.to_string()),
            _ => Cow::Borrowed(field),
        };
        let first = graph.node(name);
        if field.is_empty() || first != node {
            let cause = match field {
                "" => format!("the name, in column {}, is missing", column + 1),
                _ => {
                    let line = source.line_number(data[first as usize].line);
                    format!("`{}` already has a position on line {line}", shortened(field))
                }
            };
            return Err(source.error(row.line, cause).fix("give each row a name of its own"));
        }
    }
    std::mem::take(&mut draft.edges).into_iter().for_each(|edge| graph.edge(edge, false));
    *draft = graph.finish(source)?;
    Ok(())
}
