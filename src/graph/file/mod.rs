//! Users' graph files: bytes to text, text to a format, and that format to simple graphs.
//!
//! Nodes are numbered in ascending order of their ids where all ids are whole numbers, and
//! otherwise in the order in which the file first names them.

mod detect;
mod dimacs;
mod dot;
mod draft;
mod edgelist;
mod format;
mod gml;
mod graphml;
mod limits;
mod metis;
mod mtx;
mod names;
mod nauty;
mod positions;
mod source;
mod table;
#[cfg(test)]
mod tests;
mod unpack;

use std::path::Path;

use xxhash_rust::xxh3::xxh3_128;

pub(crate) use self::draft::CleanUp;
use self::draft::Draft;
pub(crate) use self::format::Format;
use self::format::{FORMAT_OPTION, RADIUS_OPTION};
pub(crate) use self::names::Names;
use self::source::{Source, counted};
use super::Graph;
use crate::error::{Error, Result};

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct ReadOptions {
    /// Detected from the content, then the extension, where it is not given.
    pub(crate) format: Option<Format>,
    /// Selects `positions`, and joins the points that are at most this far apart.
    pub(crate) radius: Option<f64>,
}

#[derive(Debug, Clone)]
pub(crate) struct GraphFile {
    pub(crate) format: Format,
    /// xxh3-128 of the file's bytes.
    pub(crate) content_hash: u128,
    /// Never empty, and each has a node.
    pub(crate) graphs: Vec<NamedGraph>,
    /// What was assumed, and what was dropped to make the graphs simple.
    pub(crate) notes: Vec<String>,
}

#[derive(Debug, Clone)]
pub(crate) struct NamedGraph {
    pub(crate) graph: Graph,
    pub(crate) names: Names,
    pub(crate) clean_up: CleanUp,
}

pub(crate) fn read(path: &Path, options: &ReadOptions) -> Result<GraphFile> {
    check_options(options)?;
    parse(path, unpack::read_bytes(path)?, options)
}

fn check_options(options: &ReadOptions) -> Result<()> {
    match (options.radius, options.format) {
        (Some(radius), _) if !(radius.is_finite() && radius >= 0.0) => {
            Err(Error::input(format!("the radius is {radius}, which is no distance"))
                .fix(format!("give {RADIUS_OPTION} a number that is 0 or more")))
        }
        (Some(_), Some(format)) if format != Format::Positions => {
            Err(Error::input(format!("a radius joins positions, but the format is {format}"))
                .fix(format!("leave out either {RADIUS_OPTION} or {FORMAT_OPTION}")))
        }
        _ => Ok(()),
    }
}

fn parse(path: &Path, bytes: Vec<u8>, options: &ReadOptions) -> Result<GraphFile> {
    let content_hash = xxh3_128(&bytes);
    let source = unpack::to_source(path, bytes)?;
    let format = match options.format {
        Some(format) => format,
        None => detect::format_of(&source, path, options.radius.is_some())?,
    };
    let mut drafts = read_drafts(&source, format, options)?;

    let listed = drafts.len();
    drafts.retain(|draft| draft.node_count() > 0);
    if drafts.is_empty() {
        return Err(source.error_at_end("the file holds no node").fix("export the graph again"));
    }
    if drafts.len() < listed {
        source.note(format!("left out {} without nodes", counted(listed - drafts.len(), "graph")));
    }
    if let Some([one, other]) = drafts.iter().find_map(|draft| draft.names.look_alikes()) {
        source.note(format!(
            "kept the ids {one:?} and {other:?} apart: if they are one node, spell them alike"
        ));
    }
    // The text is freed here, before the graphs take their room.
    let mut notes = source.into_notes();
    let graphs: Vec<NamedGraph> = drafts.into_iter().map(Draft::simplify).collect();
    notes.extend(CleanUp::note(&graphs));
    Ok(GraphFile { format, content_hash, graphs, notes })
}

fn read_drafts(source: &Source, format: Format, options: &ReadOptions) -> Result<Vec<Draft>> {
    let only = match format {
        Format::Graphml => return graphml::read(source),
        Format::Gml => return gml::read(source),
        Format::Dot => return dot::read(source),
        Format::Graph6 | Format::Sparse6 => return nauty::read(source),
        Format::Edgelist => edgelist::read(source, options.format.is_some()),
        Format::Dimacs => dimacs::read(source),
        Format::Mtx => mtx::read(source),
        Format::Metis => metis::read(source),
        Format::Positions => positions::read(source, options.radius),
    };
    Ok(vec![only?])
}
