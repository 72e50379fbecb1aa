//! The fast path: lines that begin with two 32-bit ids, read on all cores.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::graph::Node;
use crate::graph::file::draft::{Draft, Edge};
use crate::graph::file::names::Names;
use crate::graph::file::source::starts_with_failed_cell;
use crate::graph::file::table::Separator;

const CHUNK_BYTES: usize = if cfg!(test) { 64 } else { 1 << 20 };

/// `None` if any line needs the general reader, which also reports every error.
pub(super) fn read(text: &str, separator: Separator) -> Option<Draft> {
    let chunks = whole_line_chunks(text.as_bytes());
    // The shortest edge takes four bytes, which bounds the room that blank lines can claim.
    let room = |chunk: &&[u8]| memchr::memchr_iter(b'\n', chunk).count().min(chunk.len() / 4) + 1;
    let rooms: Vec<usize> = chunks.par_iter().map(room).collect();

    // Each chunk fills its own part of one list, so the edges are never held twice.
    let mut edges = vec![(0, 0); rooms.iter().sum()];
    let mut rest = &mut edges[..];
    let parts: Vec<_> =
        rooms.iter().map(|&room| rest.split_off_mut(..room)).collect::<Option<_>>()?;
    let fill = |(chunk, part)| Cursor { rest: chunk, separator }.fill(part);
    let counts: Vec<usize> = chunks.into_par_iter().zip(parts).map(fill).collect::<Option<_>>()?;
    let (mut kept, mut start) = (0, 0);
    for (room, count) in rooms.into_iter().zip(counts) {
        edges.copy_within(start..start + count, kept);
        (kept, start) = (kept + count, start + room);
    }
    edges.truncate(kept);

    let largest = edges.iter().map(|&(u, v)| u.max(v)).max()?;
    let ids = match largest as usize / 64 <= edges.len() {
        true => rank_dense_ids(&mut edges, largest),
        false => rank_sparse_ids(&mut edges),
    };
    Some(Draft { names: Names::ascending(ids), edges, directed: 0 })
}

fn whole_line_chunks(mut text: &[u8]) -> Vec<&[u8]> {
    let mut chunks = Vec::new();
    while !text.is_empty() {
        let newline = text.get(CHUNK_BYTES..).and_then(|tail| memchr::memchr(b'\n', tail));
        let (chunk, rest) = text.split_at(newline.map_or(text.len(), |at| CHUNK_BYTES + at + 1));
        chunks.push(chunk);
        text = rest;
    }
    chunks
}

struct Cursor<'a> {
    rest: &'a [u8],
    separator: Separator,
}

impl Cursor<'_> {
    /// Returns how many edges there were.
    fn fill(mut self, edges: &mut [Edge]) -> Option<usize> {
        let mut count = 0;
        loop {
            self.skip_padding();
            match self.rest {
                [] => return Some(count),
                [b'\n', rest @ ..] => self.rest = rest,
                [b'#' | b'%', ..] if !starts_with_failed_cell(self.rest) => {
                    self.skip_to(memchr::memchr(b'\n', self.rest))
                }
                _ => {
                    *edges.get_mut(count)? = self.edge()?;
                    count += 1;
                }
            }
        }
    }

    fn edge(&mut self) -> Option<Edge> {
        let from = self.id()?;
        self.separator()?;
        self.skip_padding();
        let to = self.id()?;
        if !matches!(self.rest, [] | [b'\n', ..]) {
            if self.separator().is_none() && !matches!(self.rest, [] | [b'\n', ..]) {
                return None;
            }
            self.skip_to(memchr::memchr2(b'\n', b'"', self.rest));
        }
        // A quote may open a field that spans lines.
        (self.rest.first() != Some(&b'"')).then_some((from, to))
    }

    fn id(&mut self) -> Option<u32> {
        let (mut id, mut digits) = (0u64, 0);
        while let Some(digit @ b'0'..=b'9') = self.rest.get(digits) {
            id = id.wrapping_mul(10).wrapping_add(u64::from(digit - b'0'));
            digits += 1;
        }
        let is_plain = digits == 1 || (2..=10).contains(&digits) && self.rest[0] != b'0';
        self.rest = &self.rest[digits..];
        u32::try_from(id).ok().filter(|_| is_plain)
    }

    fn separator(&mut self) -> Option<()> {
        let was_padded = self.skip_padding();
        match self.separator {
            Separator::Blanks => was_padded.then_some(()),
            Separator::Mark(mark) => self.rest.strip_prefix(&[mark]).map(|rest| self.rest = rest),
        }
    }

    fn skip_padding(&mut self) -> bool {
        let before = self.rest.len();
        while let [byte @ (b' ' | b'\t'), rest @ ..] = self.rest
            && self.separator != Separator::Mark(*byte)
        {
            self.rest = rest;
        }
        self.rest.len() < before
    }

    fn skip_to(&mut self, position: Option<usize>) {
        self.rest = &self.rest[position.unwrap_or(self.rest.len())..];
    }
}

/// Replaces each id by its rank, through a bitmap that stays in the cache, and returns the ids.
fn rank_dense_ids(edges: &mut [Edge], largest: u32) -> Vec<u64> {
    let mut seen = vec![0u64; largest as usize / 64 + 1];
    for id in edges.iter().flat_map(|&(u, v)| [u, v]) {
        seen[id as usize / 64] |= 1 << (id % 64);
    }
    let (mut ids, mut earlier) = (Vec::new(), Vec::with_capacity(seen.len()));
    for (first, mut word) in (0u64..).step_by(64).zip(seen.iter().copied()) {
        earlier.push(ids.len() as Node);
        while word != 0 {
            ids.push(first + u64::from(word.trailing_zeros()));
            word &= word - 1;
        }
    }
    let rank = |id: u32| {
        let word = id as usize / 64;
        earlier[word] + (seen[word] & ((1 << (id % 64)) - 1)).count_ones()
    };
    edges.par_iter_mut().for_each(|edge| *edge = (rank(edge.0), rank(edge.1)));
    ids
}

fn rank_sparse_ids(edges: &mut [Edge]) -> Vec<u64> {
    let mut ranks: FxHashMap<u32, Node> = FxHashMap::default();
    for id in edges.iter().flat_map(|&(u, v)| [u, v]) {
        ranks.entry(id).or_default();
    }
    let mut ids: Vec<u32> = ranks.keys().copied().collect();
    ids.sort_unstable();
    for (rank, &id) in (0..).zip(&ids) {
        ranks.insert(id, rank);
    }
    edges.par_iter_mut().for_each(|edge| *edge = (ranks[&edge.0], ranks[&edge.1]));
    ids.into_iter().map(u64::from).collect()
}
