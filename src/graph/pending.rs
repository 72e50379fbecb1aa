//! The interface of `file`, until its readers land.
use super::Graph;
use crate::error::{Error, Result};
pub(crate) struct Names;
impl Names {
    pub(crate) fn get(&self, node: u32) -> std::borrow::Cow<'_, str> {
        node.to_string().into()
    }
    pub(crate) fn find(&self, _: &str) -> Option<u32> {
        None
    }
}
impl<S: AsRef<str>> FromIterator<S> for Names {
    fn from_iter<T: IntoIterator<Item = S>>(_: T) -> Self {
        Self
    }
}
#[derive(Clone, Copy)]
pub(crate) struct Format;
impl Format {
    pub(crate) fn parse(_: &str) -> Result<Self> {
        Ok(Self)
    }
    pub(crate) fn name(self) -> &'static str {
        ""
    }
}
pub(crate) struct ReadOptions {
    pub(crate) format: Option<Format>,
    pub(crate) radius: Option<f64>,
}
pub(crate) struct NamedGraph {
    pub(crate) graph: Graph,
    pub(crate) names: Names,
}
pub(crate) struct GraphFile {
    pub(crate) format: Format,
    pub(crate) content_hash: u128,
    pub(crate) graphs: Vec<NamedGraph>,
    pub(crate) notes: Vec<String>,
}
pub(crate) fn read(_: &std::path::Path, _: &ReadOptions) -> Result<GraphFile> {
    Err(Error::failed("graph files are not built yet"))
}
