//! nauty's graph6, digraph6 and sparse6: a graph on each line, six bits to a character.

use super::draft::{Draft, Edge};
use super::format::Format;
use super::limits;
use super::source::{FIX_CUT, Source, content_lines, shortened};
use crate::error::Result;

const HEADERS: [&str; 3] = [">>graph6<<", ">>sparse6<<", ">>digraph6<<"];
/// The character that stands for six zero bits.
const ZERO: u8 = b'?';

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Triangle,
    Square,
    Sparse,
}

impl Kind {
    /// The kind of a line, and its characters of data.
    fn of(line: &str) -> (Self, &str) {
        let line = HEADERS.iter().find_map(|header| line.strip_prefix(header)).unwrap_or(line);
        match line.trim_start().split_at_checked(1) {
            Some((":", data)) => (Self::Sparse, data),
            Some(("&", data)) => (Self::Square, data),
            _ => (Self::Triangle, line.trim_start()),
        }
    }

    /// The characters that a matrix of this kind takes.
    fn length(self, nodes: u64) -> Option<u128> {
        let nodes = u128::from(nodes);
        match self {
            Self::Triangle => Some((nodes * nodes.saturating_sub(1) / 2).div_ceil(6)),
            Self::Square => Some((nodes * nodes).div_ceil(6)),
            Self::Sparse => None,
        }
    }
}

fn is_data(character: char) -> bool {
    ('?'..='~').contains(&character)
}

pub(super) fn format_by_signature(text: &str) -> Option<Format> {
    let lines = content_lines(text).take(3);
    let first = lines.clone().next()?;
    let (kind, data) = Kind::of(first);
    let has_its_length = || {
        split_count(data.as_bytes())
            .is_some_and(|(nodes, rest)| kind.length(nodes).is_none_or(|l| l == rest.len() as u128))
    };
    let fits = HEADERS.iter().any(|header| first.starts_with(header))
        || lines.clone().all(|line| Kind::of(line).1.chars().all(is_data)) && has_its_length();
    fits.then_some(if kind == Kind::Sparse || first == HEADERS[1] {
        Format::Sparse6
    } else {
        Format::Graph6
    })
}

pub(super) fn read(source: &Source) -> Result<Vec<Draft>> {
    let (mut drafts, mut all_nodes) = (Vec::new(), 0);
    for line in content_lines(source.text()).filter(|line| !HEADERS.contains(line)) {
        limits::check_graphs(source, line, drafts.len())?;
        let (kind, data) = Kind::of(line);
        if data.starts_with(';') {
            let error = source.error(line, "incremental sparse6 is not read");
            return Err(error.fix("convert the file with nauty's `copyg -s`"));
        }
        if let Some(stray) = data.matches(|c| !is_data(c)).next() {
            let cause = format!("`{}` is no character of graph6 or sparse6", shortened(stray));
            return Err(source.error(line, cause));
        }
        let cut = |cause: &str| source.error(line, cause).fix(FIX_CUT);
        let (nodes, data) =
            split_count(data.as_bytes()).ok_or_else(|| cut("the number of nodes is incomplete"))?;
        all_nodes += nodes;
        limits::check_nodes(source, line, all_nodes)?;
        if let Some(length) = kind.length(nodes).filter(|&length| length != data.len() as u128) {
            let cause = format!("{nodes} nodes take {length} characters, not {}", data.len());
            return Err(if length > data.len() as u128 {
                cut(&cause)
            } else {
                source.error(line, cause)
            });
        }
        let nodes = nodes as u32;
        let edges = match kind {
            Kind::Triangle => marked((0..nodes).flat_map(|v| (0..v).map(move |u| (u, v))), data),
            Kind::Square => marked((0..nodes).flat_map(|u| (0..nodes).map(move |v| (u, v))), data),
            Kind::Sparse => sparse_edges(nodes, data)
                .ok_or_else(|| cut("the line does not end where its last edge ends"))?,
        };
        drafts.push(Draft::numbered(0, nodes, edges).directed_if(kind == Kind::Square));
    }
    Ok(drafts)
}

fn bits(data: &[u8]) -> impl Iterator<Item = bool> {
    data.iter().flat_map(|&byte| (0..6).rev().map(move |bit| (byte - ZERO) >> bit & 1 == 1))
}

fn number(bits: impl Iterator<Item = bool>) -> u64 {
    bits.fold(0, |number, bit| number << 1 | u64::from(bit))
}

/// The number of nodes, and the data after it.
fn split_count(data: &[u8]) -> Option<(u64, &[u8])> {
    let (count, rest) = match data {
        [b'~', b'~', rest @ ..] => rest.split_at_checked(6)?,
        [b'~', rest @ ..] => rest.split_at_checked(3)?,
        _ => data.split_at_checked(1)?,
    };
    Some((number(bits(count)), rest))
}

fn marked(pairs: impl Iterator<Item = Edge>, data: &[u8]) -> Vec<Edge> {
    pairs.zip(bits(data)).filter_map(|(pair, is_edge)| is_edge.then_some(pair)).collect()
}

/// `None` if more than padding is left over.
fn sparse_edges(nodes: u32, data: &[u8]) -> Option<Vec<Edge>> {
    let width = (u32::BITS - nodes.saturating_sub(1).leading_zeros()) as usize;
    let (mut bits, mut left) = (bits(data), 6 * data.len());
    let (mut edges, mut current) = (Vec::new(), 0);
    while left > width {
        current += u64::from(bits.next()?);
        let other = number(bits.by_ref().take(width));
        if current.max(other) >= u64::from(nodes) {
            break;
        }
        left -= width + 1;
        if other > current {
            current = other;
        } else {
            edges.push((other as u32, current as u32));
        }
    }
    // Some writers add whole characters of ones.
    data[data.len() - left / 6..].iter().all(|&byte| byte == b'~').then_some(edges)
}
