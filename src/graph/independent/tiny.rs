//! The size of a maximum independent set among a few vertices, where a bound costs more than it saves.

/// The other searches prove so few well within their steps, so both give the same answer.
pub(super) const MAX_VERTICES: usize = 24;

/// Each vertex's neighbours, as bits.
pub(super) type Rows = [u32; 32];

pub(super) fn solve(rows: &Rows, vertices: usize) -> u32 {
    largest(rows, (1 << vertices) - 1)
}

/// A maximum set holds the first vertex, or else one of its neighbours. `open` is not empty.
fn largest(rows: &Rows, mut open: u32) -> u32 {
    let first = open.trailing_zeros() % 32;
    let mut rivals = rows[first as usize] & open;
    open &= open - 1;
    let mut best = largest_or_none(rows, open & !rivals);
    // With one neighbour, the vertex itself is as good.
    if rivals & rivals.wrapping_sub(1) != 0 {
        while rivals != 0 {
            let rival = rivals.trailing_zeros() % 32;
            (rivals, open) = (rivals & (rivals - 1), open ^ 1 << rival);
            let rest = open & !rows[rival as usize];
            if rest.count_ones() > best {
                best = best.max(largest_or_none(rows, rest));
            }
        }
    }
    1 + best
}

#[inline(always)]
fn largest_or_none(rows: &Rows, open: u32) -> u32 {
    match open & open.wrapping_sub(1) {
        0 => u32::from(open != 0),
        _ => largest(rows, open),
    }
}
