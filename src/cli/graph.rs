//! `farm graph`.

use std::fmt;
use std::path::PathBuf;

use serde::Serialize;

use super::output::{self, TableOrJson};
use crate::error::Result;
use crate::graph::file::{self, CleanUp, Format, GraphFile, ReadOptions};
use crate::graph::independent::IndependentDegrees;

/// Say what a graph file holds
#[derive(clap::Args)]
#[command(after_help = "Example:\n  farm graph experiments/testbed.csv --radius 7.5")]
pub(super) struct Arguments {
    /// The graph file, plain or packed with gzip
    file: PathBuf,

    /// edgelist, dimacs, mtx, metis, graphml, gml, dot, graph6, sparse6 or positions
    /// [default: detected from the content, then the extension]
    #[arg(long, value_name = "FORMAT")]
    input_format: Option<String>,

    /// Read the file as positions, and join the points that are at most this far apart
    #[arg(long, value_name = "R", allow_negative_numbers = true)]
    radius: Option<f64>,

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
    notes: &'a [String],
}

pub(super) fn run(arguments: Arguments) -> Result<()> {
    let format = arguments.input_format.as_deref().map(Format::parse).transpose()?;
    let file = file::read(&arguments.file, &ReadOptions { format, radius: arguments.radius })?;
    let contents = Contents::of(&file);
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
        let graph = &file.graphs[0].graph;
        let independent_degree = IndependentDegrees::max_of(graph);
        Self {
            format: file.format,
            graphs: file.graphs.len(),
            nodes: graph.node_count(),
            edges: graph.edge_count(),
            isolated_nodes: graph.nodes().filter(|&node| graph.degree(node) == 0).count(),
            max_degree: graph.max_degree(),
            max_independent_degree: independent_degree.found,
            max_independent_degree_upper: independent_degree.upper,
            clean_up: file.graphs[0].clean_up,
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
        let rows: [(&str, &dyn fmt::Display); 10] = [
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
        ];
        f.write_str(&rows.map(|(label, value)| format!("{label:<24}{value}")).join("\n"))
    }
}
