//! `farm graph`.

use std::borrow::Cow;
use std::fmt;
use std::path::PathBuf;

use clap::builder::BoolishValueParser;
use serde::Serialize;

use super::output::{self, TableOrJson};
use super::progress::Progress;
use crate::error::Result;
use crate::graph::file::{
    self, CleanUp, Columns, Format, GraphFile, NamedGraph, Radius, ReadOptions, Separator,
};
use crate::graph::independent::IndependentDegrees;
use crate::report::table::printable;

const LABEL_WIDTH: usize = 24;

/// Say what a graph file holds
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  farm graph experiments/testbed.csv --radius 7.5\n  farm graph experiments/testbed.csv --radius 7.5 --columns 2,3"
)]
pub(super) struct Arguments {
    /// The graph file, plain or packed with gzip
    file: PathBuf,

    /// edgelist, matrix, adjlist, sif, positions, dimacs, mtx, metis, graphml, gexf, gml, dot,
    /// pajek, json, graph6 or sparse6 [default: detected from the content, then the extension]
    #[arg(long, value_name = "FORMAT")]
    input_format: Option<String>,

    /// Read the file as positions, and join the points that are at most this far apart; with
    /// `m` or `km`, along the Earth's surface
    #[arg(long, value_name = "R", allow_hyphen_values = true)]
    radius: Option<String>,

    /// The columns of the two ends, or of x, y and perhaps z: names, or numbers from 1
    #[arg(long, value_name = "A,B")]
    columns: Option<String>,

    /// Whether a table's first row names its columns [default: detected]
    #[arg(long, value_name = "yes|no", value_parser = BoolishValueParser::new(), hide_possible_values = true)]
    header: Option<bool>,

    /// What stands between a table's cells [default: detected]
    #[arg(long, value_name = "space|tab|CHAR", allow_hyphen_values = true)]
    separator: Option<String>,

    /// Leave out the edges whose weight is 0, but keep their nodes
    #[arg(long)]
    drop_zero_weights: bool,

    /// How to print the result
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    format: TableOrJson,
}

/// The counts are those of the file's first graph.
#[derive(Serialize)]
struct Contents<'a> {
    format: Format,
    graphs: usize,
    nodes: u32,
    edges: u64,
    isolated_nodes: usize,
    max_degree: u32,
    max_independent_degree: u32,
    max_independent_degree_upper: u32,
    #[serde(flatten)]
    clean_up: CleanUp,
    /// By the file's ids, in the file's order.
    first_edges: Vec<[Cow<'a, str>; 2]>,
    notes: &'a [String],
}

pub(super) fn run(arguments: Arguments) -> Result<()> {
    let options = ReadOptions {
        format: arguments.input_format.as_deref().map(Format::parse).transpose()?,
        radius: arguments.radius.as_deref().map(Radius::parse).transpose()?,
        columns: arguments.columns.as_deref().map(Columns::parse).transpose()?,
        header: arguments.header,
        separator: arguments.separator.as_deref().map(Separator::parse).transpose()?,
        drops_zero_weights: arguments.drop_zero_weights,
    };
    let file = Progress::during("reading the graph", || file::read(&arguments.file, &options))?;
    let contents = Progress::during("finding the independent degree", || Contents::of(&file));
    match arguments.format {
        TableOrJson::Json => output::print_json(&contents),
        TableOrJson::Table => {
            file.notes.iter().for_each(output::notice);
            output::print(contents)
        }
    }
}

impl<'a> Contents<'a> {
    fn of(file: &'a GraphFile) -> Self {
        let NamedGraph { graph, names, clean_up, first_edges } = &file.graphs[0];
        let independent_degree = IndependentDegrees::of(graph).max();
        Self {
            format: file.format,
            graphs: file.graphs.len(),
            nodes: graph.node_count(),
            edges: graph.edge_count(),
            isolated_nodes: graph.nodes().filter(|&node| graph.degree(node) == 0).count(),
            max_degree: graph.max_degree(),
            max_independent_degree: independent_degree.found,
            max_independent_degree_upper: independent_degree.upper,
            clean_up: *clean_up,
            first_edges: first_edges.iter().map(|&(u, v)| [names.get(u), names.get(v)]).collect(),
            notes: &file.notes,
        }
    }
}

impl fmt::Display for Contents<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let graphs = match self.graphs {
            1 => "1".to_owned(),
            count => format!("{count} (the counts below are of the first)"),
        };
        let independent = match (self.max_independent_degree, self.max_independent_degree_upper) {
            (found, upper) if found == upper => format!("{found} (proven)"),
            (found, upper) => format!("{found} found, at most {upper}"),
        };
        let edge = |[from, to]: &[Cow<'_, str>; 2]| format!("{} -- {}", shown(from), shown(to));
        let first_edges = match self.first_edges.iter().map(edge).collect::<Vec<_>>() {
            none if none.is_empty() => "none".to_owned(),
            edges => edges.join(&format!("\n{:LABEL_WIDTH$}", "")),
        };
        let rows: [(&str, &dyn fmt::Display); 11] = [
            ("format", &self.format),
            ("graphs", &graphs),
            ("nodes", &self.nodes),
            ("edges", &self.edges),
            ("isolated nodes", &self.isolated_nodes),
            ("max degree", &self.max_degree),
            ("max independent degree", &independent),
            ("directions dropped", &self.clean_up.directions_dropped),
            ("repeats merged", &self.clean_up.repeats_merged),
            ("self-loops dropped", &self.clean_up.self_loops_dropped),
            ("first edges", &first_edges),
        ];
        f.write_str(&rows.map(|(label, value)| format!("{label:<LABEL_WIDTH$}{value}")).join("\n"))
    }
}

/// An id that fits half a line.
fn shown(id: &str) -> String {
    const LONGEST: usize = 34;
    let start: String = id.chars().take(LONGEST).collect();
    printable(&start) + if start.len() < id.len() { "…" } else { "" }
}
