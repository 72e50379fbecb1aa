//! The ids that a file gives its nodes.

use std::borrow::Cow;
use std::sync::OnceLock;

use unicode_normalization::UnicodeNormalization;

use super::source::is_digits;
use crate::graph::Node;

#[derive(Debug, Clone)]
pub(crate) struct Names(Storage);

#[derive(Debug, Clone)]
enum Storage {
    Consecutive { first: u64, count: u32 },
    Ascending(Vec<u64>),
    Text(Box<Texts>),
}

#[derive(Debug, Clone)]
struct Texts {
    joined: String,
    /// Name `i` lies between bounds `i` and `i + 1`.
    bounds: Vec<usize>,
    /// The nodes in the order of their names, sorted at the first search.
    by_name: OnceLock<Vec<Node>>,
}

impl Texts {
    fn nodes(&self) -> std::ops::Range<Node> {
        0..self.bounds.len() as Node - 1
    }

    fn get(&self, node: Node) -> &str {
        &self.joined[self.bounds[node as usize]..self.bounds[node as usize + 1]]
    }

    fn find(&self, name: &str) -> Option<Node> {
        let by_name = self.by_name.get_or_init(|| {
            let mut nodes: Vec<Node> = self.nodes().collect();
            nodes.sort_by_key(|&node| self.get(node));
            nodes
        });
        let first = by_name.partition_point(|&node| self.get(node) < name);
        by_name.get(first).copied().filter(|&node| self.get(node) == name)
    }
}

impl Names {
    pub(super) fn consecutive(first: u64, count: u32) -> Self {
        Self(Storage::Consecutive { first, count })
    }

    /// `ids` must ascend strictly.
    pub(super) fn ascending(ids: Vec<u64>) -> Self {
        match ids[..] {
            [first, .., last] if last - first == ids.len() as u64 - 1 => {
                Self::consecutive(first, ids.len() as u32)
            }
            _ => Self(Storage::Ascending(ids)),
        }
    }

    pub(super) fn count(&self) -> u32 {
        match &self.0 {
            Storage::Consecutive { count, .. } => *count,
            Storage::Ascending(ids) => ids.len() as u32,
            Storage::Text(texts) => texts.nodes().end,
        }
    }

    pub(crate) fn get(&self, node: Node) -> Cow<'_, str> {
        match &self.0 {
            Storage::Text(texts) => texts.get(node).into(),
            _ => self.number(node).map(|id| id.to_string()).unwrap_or_default().into(),
        }
    }

    /// The node's id, where all ids are whole numbers. They then ascend.
    pub(super) fn number(&self, node: Node) -> Option<u64> {
        match &self.0 {
            Storage::Consecutive { first, .. } => Some(first + u64::from(node)),
            Storage::Ascending(ids) => ids.get(node as usize).copied(),
            Storage::Text(_) => None,
        }
    }

    /// Two ids that may be one node typed in two ways. Only the user can tell, so both are kept.
    pub(super) fn look_alikes(&self) -> Option<[&str; 2]> {
        let Storage::Text(texts) = &self.0 else { return None };
        let mut seen = rustc_hash::FxHashMap::default();
        texts.nodes().find_map(|node| {
            let name = texts.get(node).trim_end_matches('.');
            let plain: String = match name.is_ascii() {
                true => name.to_ascii_lowercase(),
                false => name.nfkc().flat_map(char::to_lowercase).collect(),
            };
            let earlier = seen.insert(xxhash_rust::xxh3::xxh3_64(plain.as_bytes()), node)?;
            Some([texts.get(earlier), texts.get(node)])
        })
    }

    pub(crate) fn find(&self, name: &str) -> Option<Node> {
        match &self.0 {
            Storage::Consecutive { first, count } => {
                let node = plain_number(name)?.checked_sub(*first)?;
                (node < u64::from(*count)).then_some(node as Node)
            }
            Storage::Ascending(ids) => Some(ids.binary_search(&plain_number(name)?).ok()? as Node),
            Storage::Text(texts) => texts.find(name),
        }
    }
}

/// The names of nodes 0, 1, 2 and so on.
impl<S: AsRef<str>> FromIterator<S> for Names {
    fn from_iter<I: IntoIterator<Item = S>>(names: I) -> Self {
        let mut texts = Texts { joined: String::new(), bounds: vec![0], by_name: OnceLock::new() };
        for name in names {
            texts.joined.push_str(name.as_ref());
            texts.bounds.push(texts.joined.len());
        }
        match texts.nodes().map(|node| plain_number(texts.get(node))).collect::<Option<Vec<_>>>() {
            Some(ids) if ids.is_sorted_by(|a, b| a < b) => Self::ascending(ids),
            _ => Self(Storage::Text(Box::new(texts))),
        }
    }
}

/// The number that prints as exactly `name`: `007` is a name of its own.
pub(super) fn plain_number(name: &str) -> Option<u64> {
    (is_digits(name) && (name == "0" || !name.starts_with('0'))).then(|| name.parse().ok())?
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_kind_of_name_is_kept_in_order_and_found() {
        for given in [
            ["1", "2", "3"],
            ["0", "70", "18446744073709551615"],
            ["3", "1", "2"],
            ["b", "", "007"],
        ] {
            let names: Names = given.into_iter().collect();
            for (node, name) in (0..).zip(given) {
                assert_eq!((names.get(node).as_ref(), names.find(name)), (name, Some(node)));
            }
            assert_eq!(["4", "7", "01", "a"].map(|name| names.find(name)), [None; 4]);
        }
    }
}
