//! Which format a file has: by its content, then by its extension.

use std::path::Path;

use super::format::{Format, RADIUS_OPTION};
use super::source::{Source, content_lines, is_digits, starts_with_any_case};
use super::{dimacs, dot, gml, metis, mtx, nauty};
use crate::error::Result;

const EXPORT: &str = "export the graph as GraphML, GML or an edge list";
const DOWNLOAD: &str = "download the graph file itself";

/// How other kinds of file begin that would pass for an edge list, what they are, and the fix.
const FOREIGN: [(&str, &str, &str); 11] = [
    ("*vertices", "a Pajek file", EXPORT),
    ("*network", "a Pajek file", EXPORT),
    ("nodedef>", "a GDF file", EXPORT),
    ("leda.graph", "a LEDA file", EXPORT),
    ("(tlp ", "a Tulip file", EXPORT),
    ("dl n=", "a UCINET file", EXPORT),
    ("{", "JSON", EXPORT),
    ("[{", "JSON", EXPORT),
    ("<!doctype html", "a web page", DOWNLOAD),
    ("<html", "a web page", DOWNLOAD),
    ("version https://git-lfs", "a Git LFS pointer", DOWNLOAD),
];
/// Extensions of formats whose lines look like edges but mean something else.
const FOREIGN_EXTENSIONS: [&str; 5] = ["adjlist", "json", "lgl", "sif", "tgf"];

pub(super) fn format_of(source: &Source, path: &Path, has_radius: bool) -> Result<Format> {
    let text = source.text();
    let first = content_lines(text).next().unwrap_or(text);

    match (by_signature(source, first), has_radius) {
        (Some(format), false) => return Ok(format),

        (Some(format), true) => {
            let cause = format!("a radius joins positions, but this is a {format} file");
            return Err(source.error(first, cause).fix(format!("leave out {RADIUS_OPTION}")));
        }
        (None, _) => {}
    }
    if let Some((_, kind, fix)) = FOREIGN.iter().find(|kind| starts_with_any_case(first, kind.0)) {
        return Err(source.error(first, format!("this is {kind}, which is not read")).fix(*fix));
    }
    if has_radius {
        return Ok(Format::Positions);
    }
    let extension = extension(path);
    if FOREIGN_EXTENSIONS.contains(&extension.as_str()) {
        let fix = format!("{EXPORT}; if it is an edge list, give {}", Format::Edgelist.option());
        return Err(source.error(first, format!("`.{extension}` files are not read")).fix(fix));
    }
    Ok(without_signature(source, first, Format::of_extension(&extension)))
}

/// The extension in lower case, from under a `.gz`.
fn extension(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let name = name.trim_end_matches(".gz");
    name.rsplit_once('.').map(|(_, extension)| extension.to_owned()).unwrap_or_default()
}

fn by_signature(source: &Source, first: &str) -> Option<Format> {
    let text = source.text();
    // Edge lists of RDF resources begin with `<` too.
    let is_xml = ["<?", "<!", "<graph", "<gexf"].iter().any(|start| first.starts_with(start))
        || first.starts_with('<') && first.contains(":graphml");
    if mtx::banner(text).is_some() {
        Some(Format::Mtx)
    } else if is_xml && !starts_with_any_case(first, "<!doctype html") {
        Some(Format::Graphml)
    } else if dot::has_signature(source) {
        Some(Format::Dot)
    } else if gml::has_signature(source) {
        Some(Format::Gml)
    } else if dimacs::has_signature(text) {
        Some(Format::Dimacs)
    } else {
        nauty::format_by_signature(text)
    }
}

/// Tells apart the formats that are just lines of numbers.
fn without_signature(source: &Source, first: &str, by_extension: Option<Format>) -> Format {
    let text = source.text();
    if metis::is_consistent(source) {
        if common_width(text).is_none() {
            return Format::Metis;
        }
        let (chosen, other) = match by_extension {
            Some(Format::Edgelist) => (Format::Edgelist, Format::Metis),
            _ => (Format::Metis, Format::Edgelist),
        };
        if by_extension != Some(Format::Metis) {
            source.note(format!("read as {chosen}, but it also fits {}", other.option()));
        }
        return chosen;
    }
    let words: Vec<&str> = first.split_whitespace().take(4).collect();
    match by_extension {
        None if metis::seems_cut(text) && common_width(text).is_none() => Format::Metis,
        None | Some(Format::Edgelist) => Format::Edgelist,
        Some(Format::Positions) => Format::Positions,
        Some(Format::Mtx) if matches!(words[..], [rows, columns, _] if rows == columns) => {
            Format::Mtx
        }
        Some(Format::Metis) if metis::has_its_shape(text) => Format::Metis,
        Some(_) if common_width(text).is_some() => Format::Edgelist,
        Some(format) => format,
    }
}

/// The number of columns, if the lines after the first are alike and begin with two whole numbers.
fn common_width(text: &str) -> Option<usize> {
    let width = |line: &str| {
        let mut words = line.split([' ', '\t', ',']).filter(|word| !word.is_empty());
        (is_digits(words.next()?) && is_digits(words.next()?)).then(|| 2 + words.count())
    };
    let mut widths = content_lines(text).skip(1).map(width);
    let first = widths.next()??;
    (first <= 4 && widths.all(|other| other == Some(first))).then_some(first)
}
