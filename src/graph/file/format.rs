//! The formats, their names and their extensions.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result, suggest};

// The command and experiment files reach the same errors, so these name both spellings.
pub(super) const FORMAT_OPTION: &str = "`--input-format` (in an experiment, `format = ...`)";
pub(super) const RADIUS_OPTION: &str = "`--radius` (in an experiment, `radius = ...`)";

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Format {
    Edgelist,
    Dimacs,
    Mtx,
    Metis,
    Graphml,
    Gml,
    Dot,
    Graph6,
    Sparse6,
    Positions,
}

impl Format {
    pub(crate) const ALL: [Self; 10] = [
        Self::Edgelist,
        Self::Dimacs,
        Self::Mtx,
        Self::Metis,
        Self::Graphml,
        Self::Gml,
        Self::Dot,
        Self::Graph6,
        Self::Sparse6,
        Self::Positions,
    ];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Edgelist => "edgelist",
            Self::Dimacs => "dimacs",
            Self::Mtx => "mtx",
            Self::Metis => "metis",
            Self::Graphml => "graphml",
            Self::Gml => "gml",
            Self::Dot => "dot",
            Self::Graph6 => "graph6",
            Self::Sparse6 => "sparse6",
            Self::Positions => "positions",
        }
    }

    /// A format's name or its usual extension, in any letter case.
    pub(crate) fn parse(name: &str) -> Result<Self> {
        Self::of_extension(&name.trim().to_lowercase()).ok_or_else(|| {
            Error::input(format!("unknown graph format `{name}`"))
                .fix(suggest(name, &Self::ALL.map(Self::name)))
        })
    }

    pub(super) fn of_extension(extension: &str) -> Option<Self> {
        match extension {
            "edges" | "el" | "csv" | "tsv" | "ncol" => Some(Self::Edgelist),
            "col" | "clq" | "gr" => Some(Self::Dimacs),
            "mm" => Some(Self::Mtx),
            "graph" | "chaco" => Some(Self::Metis),
            "gv" => Some(Self::Dot),
            "g6" | "d6" => Some(Self::Graph6),
            "s6" => Some(Self::Sparse6),
            _ => Self::ALL.into_iter().find(|format| format.name() == extension),
        }
    }

    /// How to ask for this format.
    pub(super) fn option(self) -> String {
        format!("`--input-format {self}` (in an experiment, `format = \"{self}\"`)")
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
