//! Edge lists: two ends on each row, with any separator, heading and further columns.

mod counts;
mod layout;
mod numeric;

use std::borrow::Cow;

use self::counts::{Counts, Remarks};
use self::layout::Layout;
use super::draft::{Builder, Draft};
use super::format::{Format, RADIUS_OPTION};
use super::source::{Source, is_digits, shortened, starts_with_failed_cell, whole_number};
use super::table::{self, Row, Rows, SAMPLE_ROWS, Separator};
use super::{limits, positions};
use crate::error::Result;

struct EdgeList<'a> {
    source: &'a Source,
    separator: Separator,
    /// The first rows, cut in two where the data begins.
    heading: &'a [Row<'a>],
    data: &'a [Row<'a>],
    columns: [usize; 2],
    is_bipartite: bool,
    is_named: bool,
}

/// Where the user has named the format, a file that looks like something else is read all the same.
pub(super) fn read(source: &Source, is_named: bool) -> Result<Draft> {
    let separator = Separator::of(source);
    let sample: Vec<Row<'_>> =
        Rows::new(source, source.text(), separator).take(SAMPLE_ROWS).collect::<Result<_>>()?;
    let Layout { heading, header, columns } = Layout::of(&sample);
    let (heading, data) = sample.split_at(heading);
    if data.is_empty() {
        return Err(source.error_at_end("the file holds no edge"));
    }
    let remarks = Remarks::of(source.text());
    let is_bipartite = remarks.is_bipartite;
    let list = EdgeList { source, separator, heading, data, columns, is_bipartite, is_named };
    if !is_named && header.is_none() {
        list.refuse_positions()?;
        list.refuse_other_tables()?;
    }
    list.note_layout(header.is_some());

    let counts = Counts::at_top(data).filter(|_| header.is_none() && columns == [0, 1]);
    let mut draft = list.edges_from(counts.as_ref().map_or(0, |counts| counts.rows))?;
    if let Some(counts) = counts
        && !counts.settle(source, &mut draft, is_named)?
    {
        drop(draft);
        draft = list.edges_from(0)?;
    }
    list.refuse_cut_line()?;
    remarks.apply(source, &mut draft, is_named)?;
    limits::check_nodes(source, source.text(), draft.node_count().into())?;
    Ok(draft.directed_if(remarks.is_directed || list.has_directed_rows()))
}

impl EdgeList<'_> {
    fn edges_from(&self, row: usize) -> Result<Draft> {
        let text = self.data.get(row).map_or("", |row| self.source.text_from(row.line));
        let is_plain = self.columns == [0, 1] && !self.is_bipartite;
        match is_plain.then(|| numeric::read(text, self.separator)).flatten() {
            Some(draft) => Ok(draft),
            None => self.named_edges(text),
        }
    }

    fn named_edges(&self, text: &str) -> Result<Draft> {
        let mut graph = Builder::default();
        for row in Rows::new(self.source, text, self.separator) {
            let mut row = row?;
            // Files that were joined have their header more than once.
            if self.heading.iter().any(|header| header.fields == row.fields) {
                continue;
            }
            if self.columns.iter().any(|&column| row.field(column).is_empty()) {
                return Err(self.source.error(row.line, "an edge needs two ends").fix(
                    "complete or delete the line; write a node without edges as `name name`",
                ));
            }
            let mut end = |side: usize| {
                let name = std::mem::take(&mut row.fields[self.columns[side]]);
                graph.node(match self.is_bipartite {
                    true => Cow::Owned(format!("{}{name}", ["L", "R"][side])),
                    false => name,
                })
            };
            let edge = (end(0), end(1));
            graph.edge(edge, false);
        }
        let mut draft = graph.finish(self.source)?;
        self.mend_numbers(&mut draft, text)?;
        Ok(draft)
    }

    /// Makes `12.0` and `12` one node, and points out a stray word among numbers.
    fn mend_numbers(&self, draft: &mut Draft, text: &str) -> Result<()> {
        if draft.names.number(0).is_some() {
            return Ok(());
        }
        let names = || (0..draft.node_count()).map(|node| draft.names.get(node));
        let ids: Vec<u64> = names().filter_map(|name| whole_number(&name)).collect();
        let all = draft.node_count() as usize;
        if ids.len() == all && names().any(|name| !is_digits(&name)) {
            self.source.note("ids such as `12.0` were read as whole numbers");
            draft.order_by_ids(&ids);
        } else if 4 * ids.len() >= 3 * all
            && let Some(word) = names().find(|name| !table::is_number(name))
        {
            let stray = format!("most ids are numbers, but `{}`", shortened(&word));
            if !self.is_named && is_placeholder(&word) {
                let mut rows = Rows::new(self.source, text, self.separator).flatten();
                let row = rows.find(|row| self.columns.iter().any(|&c| row.field(c) == word));
                let error = self.source.error(row.map_or(text, |row| row.line), stray + " is none");
                let option = Format::Edgelist.option();
                return Err(error.fix(format!("correct the row; if that is a node, give {option}")));
            }
            self.source.note(stray + " is a node too");
        }
        Ok(())
    }

    fn note_layout(&self, has_header: bool) {
        let (source, first) = (self.source, &self.data[0]);
        table::note_skipped(source, self.heading);
        if self.columns != [0, 1] || self.data.last().is_some_and(|row| row.width() > 2) {
            let [from, to] = self.columns.map(|column| column + 1);
            source.note(format!("columns {from} and {to} are the ends; the others were ignored"));
        }
        let may_be_header = !has_header && self.data.len() > 3 && layout::is_title(self.data, 0);
        if may_be_header && self.heading.is_empty() {
            source.note_at(first.line, "read as an edge; if it is a header, begin it with `#`");
        }
        if self.is_bipartite {
            source.note("the graph is bipartite: the ids of its two sides were given `L` and `R`");
        }
    }

    /// By an arrow between the ends, or by Gephi's `Type` column.
    fn has_directed_rows(&self) -> bool {
        let is_directed = |row: &Row<'_>| {
            row.field(1) == "->" || row.fields.iter().skip(2).any(|field| field == "Directed")
        };
        self.data.iter().all(is_directed)
    }

    fn refuse_positions(&self) -> Result<()> {
        let is_fraction =
            |field: &str| table::decimal(field).is_some_and(|(x, _)| x.fract() != 0.0);
        let has_fraction = |row: &&Row<'_>| self.columns.iter().any(|&c| is_fraction(row.field(c)));
        let mostly = 4 * self.data.iter().filter(has_fraction).count() >= self.data.len();
        let header = self.heading.iter().chain(&self.data[..1]).find(|row| {
            positions::names_coordinates(row)
                && self.data.last().is_some_and(|r| table::is_number(r.field(1)))
        });
        let Some(row) = header.or_else(|| self.data.iter().find(has_fraction).filter(|_| mostly))
        else {
            return Ok(());
        };
        let option = Format::Edgelist.option();
        Err(self.source.error(row.line, "these look like positions, not like edges").fix(format!(
            "join the points with {RADIUS_OPTION}; if the rows are edges, give {option}"
        )))
    }

    /// Adjacency lists and matrices would pass for edges with weights.
    fn refuse_other_tables(&self) -> Result<()> {
        let rows = &self.data[1..];
        let widths = || rows.iter().map(Row::width);
        let (narrowest, widest) = (widths().min().unwrap_or(0), widths().max().unwrap_or(0));
        let is_whole = |row: &Row<'_>| row.fields.iter().all(|field| is_digits(field));
        let is_bits = |row: &Row<'_>| {
            row.fields.iter().take(2).all(|f| whole_number(f) <= Some(1) && table::is_number(f))
        };
        let kind = if (widest > 4 && narrowest < widest || widest >= narrowest + 2)
            && rows.iter().all(is_whole)
        {
            "lists of neighbours, or a METIS file whose counts do not add up"
        } else if narrowest >= 3
            && self.data.len() == widest.min(SAMPLE_ROWS)
            && rows.iter().all(is_bits)
        {
            "an adjacency matrix"
        } else {
            return Ok(());
        };
        let row = rows.iter().find(|row| row.width() == widest).unwrap_or(&self.data[0]);
        Err(self.source.error(row.line, format!("the rows look like {kind}")).fix(format!(
            "export one edge to a line, or give {} to read the first two columns, or {}",
            Format::Edgelist.option(),
            Format::Metis.option(),
        )))
    }

    /// A last line without its line end, and with fewer columns than all others, was cut.
    fn refuse_cut_line(&self) -> Result<()> {
        let Some(line) = self.source.unfinished_line() else { return Ok(()) };
        let Some(Ok(last)) = Rows::quiet(self.source, line, self.separator).next() else {
            return Ok(());
        };
        let earlier = &self.data[..self.data.len() - 1];
        let closes_a_quote = line.matches('"').count() % 2 == 1;
        let has_empty_cell =
            matches!(self.separator, Separator::Mark(mark) if line.ends_with(char::from(mark)));
        if earlier.len() >= 3
            && earlier.iter().all(|row| row.width() > last.width())
            && !closes_a_quote
            && !has_empty_cell
        {
            return Err(self
                .source
                .error_at_end("the last line has fewer columns than the others"));
        }
        Ok(())
    }
}

/// What tables hold in place of a missing id, or in front of their sums.
fn is_placeholder(word: &str) -> bool {
    const WORDS: [&str; 8] = ["na", "n/a", "nan", "null", "none", "inf", "infinity", "total"];
    WORDS.iter().any(|known| known.eq_ignore_ascii_case(word))
        || starts_with_failed_cell(word.as_bytes())
}
