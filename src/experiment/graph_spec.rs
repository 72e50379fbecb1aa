//! A graph family with one value for each of its parameters.

use std::f64::consts::PI;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value as Json};
use xxhash_rust::xxh3::Xxh3;

use crate::graph::file::{Names, Radius, ReadOptions};
use crate::graph::{Graph, Node, families};
use crate::seed::{Key, Rng};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(tag = "family", rename_all = "snake_case")]
pub(crate) enum GraphSpec {
    /// Exactly one of `radius` and `avg_degree` is set.
    Udg {
        n: u32,
        radius: Option<f64>,
        avg_degree: Option<f64>,
        torus: bool,
    },
    /// Exactly one of `p` and `avg_degree` is set.
    Gnp {
        n: u32,
        p: Option<f64>,
        avg_degree: Option<f64>,
    },
    Star {
        leaves: u32,
    },
    Grid {
        rows: u32,
        cols: u32,
        torus: bool,
        diagonals: bool,
    },
    Path {
        n: u32,
    },
    Cycle {
        n: u32,
    },
    Complete {
        n: u32,
    },
    Preferential {
        n: u32,
        m: u32,
    },
    /// Each edge once, lower end first, in ascending order.
    Edges {
        n: u32,
        edges: Vec<(Node, Node)>,
    },
    File(FileSpec),
}

/// A graph with the names that its file gives its nodes.
#[derive(Clone)]
pub(crate) struct StoredGraph {
    pub(crate) graph: Arc<Graph>,
    pub(crate) names: Option<Arc<Names>>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct FileSpec {
    /// As the experiment file gives it, or as its glob matched it.
    pub(crate) path: String,
    pub(crate) format: String,
    /// In metres if it was given with a unit.
    pub(crate) radius: Option<f64>,
    #[serde(flatten)]
    pub(crate) reading: Box<Reading>,
    /// Of the file's bytes.
    pub(crate) content_hash: String,
    /// Of the graphs and names that it holds. Saving the file another way does not change it.
    pub(crate) graph_hash: String,
    pub(crate) graphs: u32,
    /// Of the largest graph.
    pub(crate) nodes: u32,
    pub(crate) edges: u64,
    /// Empty in an experiment read from a manifest, until the store fills it.
    #[serde(skip)]
    pub(crate) loaded: Arc<[StoredGraph]>,
}

/// What the experiment says about how to read a file, beyond its format and radius.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Reading {
    #[serde(skip_serializing_if = "Option::is_none")]
    radius_unit: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    columns: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    header: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    separator: Option<String>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    drop_zero_weights: bool,
}

impl From<&ReadOptions> for Reading {
    fn from(options: &ReadOptions) -> Self {
        Self {
            radius_unit: matches!(options.radius, Some(Radius::Metres(_))).then(|| "m".to_owned()),
            columns: options.columns.as_ref().map(ToString::to_string),
            header: options.header.map(|has| if has { "yes" } else { "no" }.to_owned()),
            separator: options.separator.map(|separator| separator.to_string()),
            drop_zero_weights: options.drops_zero_weights,
        }
    }
}

impl FileSpec {
    pub(crate) fn hash_graphs(graphs: &[StoredGraph]) -> String {
        let mut hasher = Xxh3::new();
        let mut bytes = Vec::new();
        for StoredGraph { graph, names } in graphs {
            hasher.update(&graph.node_count().to_le_bytes());
            for node in graph.nodes() {
                let name = names.as_ref().map(|names| names.get(node)).unwrap_or_default();
                let lengths = [name.len() as u32, graph.degree(node)];
                bytes.clear();
                bytes.extend(
                    lengths.iter().chain(graph.neighbors(node)).flat_map(|n| n.to_le_bytes()),
                );
                bytes.extend(name.bytes());
                hasher.update(&bytes);
            }
        }
        format!("{:032x}", hasher.digest128())
    }
}

impl PartialEq for FileSpec {
    fn eq(&self, other: &Self) -> bool {
        self.graph_hash == other.graph_hash
    }
}

impl std::fmt::Debug for FileSpec {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} ({})", self.path, self.graph_hash)
    }
}

impl GraphSpec {
    pub(crate) fn family(&self) -> &'static str {
        match self {
            Self::Udg { .. } => "udg",
            Self::Gnp { .. } => "gnp",
            Self::Star { .. } => "star",
            Self::Grid { .. } => "grid",
            Self::Path { .. } => "path",
            Self::Cycle { .. } => "cycle",
            Self::Complete { .. } => "complete",
            Self::Preferential { .. } => "preferential",
            Self::Edges { .. } => "edges",
            Self::File(_) => "file",
        }
    }

    /// The scalar parameters that apply, by their names in an experiment file.
    pub(crate) fn parameters(&self) -> Map<String, Json> {
        // A whole number is written as one, whether the file said 5 or 5.0.
        let real = |value: &Option<f64>| match *value {
            Some(value) if value.fract() == 0.0 && value < 1e15 => Json::from(value as u64),
            other => Json::from(other),
        };
        let pairs: Vec<(&str, Json)> = match self {
            Self::Udg { n, radius, avg_degree, torus } => vec![
                ("n", (*n).into()),
                ("radius", real(radius)),
                ("avg_degree", real(avg_degree)),
                ("torus", (*torus).into()),
            ],
            Self::Gnp { n, p, avg_degree } => {
                vec![("n", (*n).into()), ("p", real(p)), ("avg_degree", real(avg_degree))]
            }
            Self::Star { leaves } => vec![("leaves", (*leaves).into())],
            Self::Grid { rows, cols, torus, diagonals } => vec![
                ("rows", (*rows).into()),
                ("cols", (*cols).into()),
                ("torus", (*torus).into()),
                ("diagonals", (*diagonals).into()),
            ],
            Self::Path { n } | Self::Cycle { n } | Self::Complete { n } | Self::Edges { n, .. } => {
                vec![("n", (*n).into())]
            }
            Self::Preferential { n, m } => vec![("n", (*n).into()), ("m", (*m).into())],
            Self::File(file) => vec![
                ("path", file.path.as_str().into()),
                ("format", file.format.as_str().into()),
                ("radius", real(&file.radius)),
                ("radius_unit", file.reading.radius_unit.clone().into()),
                ("columns", file.reading.columns.clone().into()),
                ("header", file.reading.header.clone().into()),
                ("separator", file.reading.separator.clone().into()),
                ("drop_zero_weights", file.reading.drop_zero_weights.then_some(true).into()),
            ],
        };
        let given = pairs.into_iter().filter(|(_, value)| !value.is_null());
        given.map(|(name, value)| (name.to_owned(), value)).collect()
    }

    /// The text of the `graph` column, such as `udg n=1000 avg_degree=5`.
    pub(crate) fn label(&self) -> String {
        let mut label = self.family().to_owned();
        for (name, value) in self.parameters() {
            match value {
                Json::Bool(false) => {}
                Json::Bool(true) => label += &format!(" {name}"),
                Json::String(text) => match (name.as_str(), text.as_str()) {
                    ("path", _) => label += &format!(" {text}"),
                    ("radius_unit", _) => label += &text,
                    // Only these are another reading of what could be an edge list.
                    ("format", format) if !["matrix", "adjlist", "sif"].contains(&format) => {}
                    _ => label += &format!(" {name}={text}"),
                },
                Json::Number(number) => label += &format!(" {name}={}", shortest(number.as_f64())),
                _ => {}
            }
        }
        if let Self::Edges { edges, .. } = self {
            let add = |key: Key, &(u, v): &(Node, Node)| key.number(u.into()).number(v.into());
            label += &format!(" #{:012x}", edges.iter().fold(Key::new(0), add).bits() >> 16);
        }
        label
    }

    /// What graphs and ids derive from, so it must never change between releases.
    pub(crate) fn identity(&self) -> String {
        match self {
            Self::File(file) => format!("file {}", file.graph_hash),
            _ => self.label(),
        }
    }

    pub(crate) fn nodes(&self) -> u64 {
        match *self {
            Self::Star { leaves } => u64::from(leaves) + 1,
            Self::Grid { rows, cols, .. } => u64::from(rows) * u64::from(cols),
            Self::File(FileSpec { nodes: n, .. })
            | Self::Udg { n, .. }
            | Self::Gnp { n, .. }
            | Self::Path { n }
            | Self::Cycle { n }
            | Self::Complete { n }
            | Self::Preferential { n, .. }
            | Self::Edges { n, .. } => n.into(),
        }
    }

    /// About how many edges an instance has, found without making one.
    pub(crate) fn expected_edges(&self) -> f64 {
        let nodes = self.nodes() as f64;
        let pairs = nodes * (nodes - 1.0) / 2.0;
        match self {
            Self::Udg { .. } => pairs * (PI * self.density().powi(2)).min(1.0),
            Self::Gnp { .. } => pairs * self.density(),
            Self::Star { .. } | Self::Path { .. } | Self::Cycle { .. } => nodes,
            Self::Grid { diagonals, .. } => nodes * if *diagonals { 4.0 } else { 2.0 },
            Self::Complete { .. } => pairs,
            Self::Preferential { m, .. } => f64::from(*m) * (nodes - f64::from(*m)),
            Self::Edges { edges, .. } => edges.len() as f64,
            Self::File(file) => file.edges as f64,
        }
    }

    /// The radius of a unit disc graph, or the p of G(n, p).
    pub(super) fn density(&self) -> f64 {
        match *self {
            Self::Udg { radius: Some(given), .. } | Self::Gnp { p: Some(given), .. } => given,
            Self::Udg { n, avg_degree: Some(degree), .. } => (degree / (PI * f64::from(n))).sqrt(),
            Self::Gnp { n: n @ 2.., avg_degree: Some(degree), .. } => degree / f64::from(n - 1),
            _ => 0.0,
        }
    }

    pub(super) fn independent_ceiling(&self) -> Option<u32> {
        matches!(self, Self::Udg { .. }).then_some(families::UNIT_DISC_INDEPENDENT_DEGREE)
    }

    pub(crate) fn is_random(&self) -> bool {
        matches!(self, Self::Udg { .. } | Self::Gnp { .. } | Self::Preferential { .. })
    }

    /// How many given graphs the instances take in turn.
    pub(crate) fn graphs_in_turn(&self) -> u32 {
        if let Self::File(file) = self { file.graphs } else { 1 }
    }

    pub(super) fn key(&self, seed: u64, instance: u32) -> Key {
        Key::new(seed).text("graph").text(&self.identity()).number(instance.into())
    }

    pub(crate) fn build(&self, seed: u64, instance: u32) -> StoredGraph {
        let rng: &mut Rng = &mut self.key(seed, instance).rng();
        let graph = match *self {
            Self::Udg { n, torus, .. } => families::unit_disc(n, self.density(), torus, rng),
            Self::Gnp { n, .. } => families::gnp(n, self.density(), rng),
            Self::Star { leaves } => families::star(leaves),
            Self::Grid { rows, cols, torus, diagonals } => {
                families::grid(rows, cols, torus, diagonals)
            }
            Self::Path { n } => families::path(n),
            Self::Cycle { n } => families::cycle(n),
            Self::Complete { n } => families::complete(n),
            Self::Preferential { n, m } => families::preferential(n, m, rng),
            Self::Edges { n, ref edges } => Graph::from_edges(n, edges),
            Self::File(ref file) => return file.loaded[(instance % file.graphs) as usize].clone(),
        };
        StoredGraph { graph: Arc::new(graph), names: None }
    }
}

/// The shortest text that reads back as the same number.
fn shortest(number: Option<f64>) -> String {
    match number.unwrap_or_default() {
        number if number != 0.0 && !(1e-6..1e15).contains(&number) => format!("{number:e}"),
        number => number.to_string(),
    }
}
