//! Which columns of a positions file hold the name and the coordinates.

use rustc_hash::FxHashSet;

use crate::graph::file::source::whole_number;
use crate::graph::file::table::{Row, SAMPLE_ROWS, is_number, name_words};

const AXIS_WORDS: [&[&str]; 3] = [
    &["x", "lon", "long", "lng", "longitude", "easting"],
    &["y", "lat", "latitude", "northing"],
    &["z"],
];
/// Words that are written together with an axis, as in `xpos` or `coordy`.
const PLACE_WORDS: [&str; 6] = ["pos", "position", "coord", "coordinate", "loc", "location"];
/// In the order of preference.
const NAME_WORDS: [&str; 9] =
    ["id", "nodeid", "moteid", "name", "node", "label", "mote", "sensor", "station"];

pub(super) struct Columns {
    pub(super) name: Option<usize>,
    /// Two or three.
    pub(super) axes: Vec<usize>,
    pub(super) are_degrees: bool,
}

/// The column with the shortest name that has a wanted word.
fn column_named(header: &Row<'_>, is_wanted: impl Fn(&str) -> bool) -> Option<usize> {
    let names = header.column_names().enumerate();
    let fitting = names.filter(|(_, words)| words.iter().any(|word| is_wanted(word)));
    fitting.min_by_key(|(_, words)| words.len()).map(|(column, _)| column)
}

fn axis_column(header: &Row<'_>, axis: usize) -> Option<usize> {
    AXIS_WORDS[axis].iter().find_map(|name| {
        column_named(header, |word| {
            let rest = word.strip_prefix(name).or_else(|| word.strip_suffix(name));
            rest.is_some_and(|rest| rest.is_empty() || PLACE_WORDS.contains(&rest))
        })
    })
}

/// Whether the row is a header with columns for x and y.
pub(in crate::graph::file) fn names_coordinates(row: &Row<'_>) -> bool {
    axis_column(row, 0).zip(axis_column(row, 1)).is_some_and(|(x, y)| x != y)
        && row.fields.iter().filter(|field| is_number(field)).count() < 2
}

fn is_distinct(data: &[Row<'_>], column: usize) -> bool {
    let mut seen = FxHashSet::default();
    data.iter().all(|row| !row.field(column).is_empty() && seen.insert(row.field(column)))
}

/// By most of the first rows, so that one bad cell is an error and changes no column's meaning.
pub(super) fn holds_numbers(data: &[Row<'_>], column: usize) -> bool {
    let sample = &data[..data.len().min(SAMPLE_ROWS)];
    // `(1.5)` and `1.5-` are numbers to be refused, and no names.
    let is_numeric = |row: &&Row<'_>| is_number(row.field(column).trim_matches(['(', ')', '-']));
    2 * sample.iter().filter(is_numeric).count() >= sample.len()
}

impl Columns {
    pub(super) fn by_header(header: &Row<'_>, data: &[Row<'_>]) -> Self {
        let shift = usize::from(header.lacks_row_name_of(&data[0]));
        let mut axes: Vec<usize> = (0..3).filter_map(|axis| axis_column(header, axis)).collect();
        axes.dedup();
        let are_degrees = name_words(header.field(axes[1])).iter().any(|w| w.starts_with("lat"));
        let is_free = |column: &usize| !axes.contains(column);
        let named = NAME_WORDS.iter().find_map(|name| column_named(header, |word| word == *name));
        let name = named.filter(is_free).map(|column| column + shift).or_else(|| {
            let is_text_or_whole = !holds_numbers(data, 0) || holds_whole_numbers(data, 0);
            ((shift == 1 || is_free(&0)) && is_text_or_whole && is_distinct(data, 0)).then_some(0)
        });
        Self { name, axes: axes.iter().map(|column| column + shift).collect(), are_degrees }
    }

    /// `None` without two columns of numbers.
    pub(super) fn by_content(data: &[Row<'_>], width: usize) -> Option<Self> {
        const COLUMNS_TRIED: usize = 16;
        let (mut axes, words): (Vec<usize>, Vec<usize>) =
            (0..width.min(COLUMNS_TRIED)).partition(|&column| holds_numbers(data, column));
        let name = if words.first() == Some(&0) {
            Some(0)
        } else if axes.len() > 2 && holds_whole_numbers(data, 0) && is_distinct(data, 0) {
            Some(axes.remove(0))
        } else {
            words.into_iter().find(|&column| is_distinct(data, column))
        };
        axes.truncate(3);
        (axes.len() >= 2).then_some(Self { name, axes, are_degrees: false })
    }

    pub(super) fn describe(&self, width: usize) -> String {
        let name = self.name.map(|column| ("the name", column));
        let roles =
            name.into_iter().chain(["x", "y", "z"].into_iter().zip(self.axes.iter().copied()));
        let roles: Vec<_> =
            roles.map(|(role, c)| format!("{role} from column {}", c + 1)).collect();
        let others = if roles.len() < width { "; the other columns were ignored" } else { "" };
        let unnamed = if self.name.is_none() { "; the nodes are numbered from 0" } else { "" };
        format!("read {}{others}{unnamed}", roles.join(", "))
    }
}

fn holds_whole_numbers(data: &[Row<'_>], column: usize) -> bool {
    data.iter().all(|row| whole_number(row.field(column)).is_some())
}
