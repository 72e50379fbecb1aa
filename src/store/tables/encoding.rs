//! Parquet's value encodings, by hand. The crate's writer takes about 40 ns for a trial row, many
//! times what the trial costs, and 1 µs for a scenario. Runs and small counts take far less.

use std::ops::Range;

fn put_varint(out: &mut Vec<u8>, mut value: u64) {
    while value >= 0x80 {
        out.push(value as u8 | 0x80);
        value >>= 7;
    }
    out.push(value as u8);
}

fn put_zigzag(out: &mut Vec<u8>, value: i64) {
    put_varint(out, (value << 1 ^ value >> 63) as u64);
}

/// The bits needed for values up to `largest`. Some readers do not take 0.
pub(super) fn bit_width(largest: u64) -> u8 {
    (largest | 1).ilog2() as u8 + 1
}

/// A run of the hybrid encoding: `length` times `value`.
pub(super) fn put_run(out: &mut Vec<u8>, value: u64, length: usize, width: u8) {
    if length > 0 {
        put_varint(out, (length as u64) << 1);
        out.extend_from_slice(&value.to_le_bytes()[..usize::from(width.div_ceil(8))]);
    }
}

/// Levels, which stand behind their length in bytes.
pub(super) fn put_levels(out: &mut Vec<u8>, put: impl FnOnce(&mut Vec<u8>)) {
    let start = out.len();
    out.extend([0; 4]);
    put(out);
    let length = (out.len() - start - 4) as u32;
    out[start..start + 4].copy_from_slice(&length.to_le_bytes());
}

/// Runs of true and false, as definition levels.
pub(super) fn put_flag_runs(out: &mut Vec<u8>, runs: impl Iterator<Item = (bool, usize)>) {
    put_levels(out, |out| {
        let mut open = (true, 0);
        for (flag, length) in runs {
            if flag != open.0 {
                put_run(out, open.0.into(), open.1, 1);
                open = (flag, 0);
            }
            open.1 += length;
        }
        put_run(out, open.0.into(), open.1, 1);
    });
}

/// Numbers of one bit that are packed already.
pub(super) fn put_bits(out: &mut Vec<u8>, bytes: &[u8]) {
    for block in bytes.chunks(BLOCK / 8) {
        put_varint(out, (block.len() as u64) << 1 | 1);
        out.extend_from_slice(block);
    }
}

/// Numbers of any width up to 32 bits, bit-packed in the hybrid encoding.
pub(super) fn put_numbers(out: &mut Vec<u8>, numbers: &[u32], width: u8) {
    for block in numbers.chunks(BLOCK) {
        let groups = block.len().div_ceil(8);
        put_varint(out, (groups as u64) << 1 | 1);
        let (mut packed, mut end, mut pending, mut bits) = ([0; 4 * BLOCK + 8], 0, 0u64, 0);
        for &number in block {
            pending |= u64::from(number) << bits;
            bits += u32::from(width);
            packed[end..][..8].copy_from_slice(&pending.to_le_bytes());
            (end, pending, bits) = (end + bits as usize / 8, pending >> (bits & !7), bits % 8);
        }
        out.extend_from_slice(&packed[..groups * usize::from(width)]);
    }
}

/// Dictionary indices in the hybrid encoding, behind their width: constant blocks as runs, and the
/// others bit-packed. Returns the width.
pub(super) fn put_indices(out: &mut Vec<u8>, values: &[u8]) -> u8 {
    let width = bit_width(any_bits(values, 0).into());
    out.push(width);
    let (blocks, rest) = values.as_chunks::<BLOCK>();
    let mut run = (0u8, 0);
    for block in blocks {
        let is_constant = any_bits(&block[..16], block[0]) == 0 && any_bits(block, block[0]) == 0;
        if !is_constant || block[0] != run.0 {
            put_run(out, run.0.into(), run.1, width);
            run = (block[0], 0);
        }
        if is_constant {
            run.1 += BLOCK;
        } else {
            put_packed(out, block, BLOCK / 8, width);
        }
    }
    put_run(out, run.0.into(), run.1, width);
    if !rest.is_empty() {
        let mut padded = [0; BLOCK];
        padded[..rest.len()].copy_from_slice(rest);
        put_packed(out, &padded, rest.len().div_ceil(8), width);
    }
    width
}

const BLOCK: usize = 256;

#[inline(always)]
fn any_bits(values: &[u8], flip: u8) -> u8 {
    values.iter().fold(0, |bits, value| bits | value ^ flip)
}

/// The first `groups` of eight values.
#[inline(always)]
fn put_packed(out: &mut Vec<u8>, block: &[u8; BLOCK], groups: usize, width: u8) {
    put_varint(out, (groups as u64) << 1 | 1);
    let mut words = [0; BLOCK / 8];
    for (word, bytes) in words.iter_mut().zip(block.as_chunks().0) {
        *word = pack_eight(u64::from_le_bytes(*bytes), width);
    }
    let (mut packed, width) = ([0; BLOCK], usize::from(width.min(8)));
    for (group, word) in words.into_iter().enumerate() {
        packed[group * width..][..8].copy_from_slice(&word.to_le_bytes());
    }
    out.extend_from_slice(&packed[..groups * width]);
}

/// Closes the gaps between eight bytes that each use `width` bits.
#[inline(always)]
fn pack_eight(bytes: u64, width: u8) -> u64 {
    let gap = 8 - u32::from(width);
    let close = |word: u64, low: u64, by: u32| word & low | (word & !low) >> by;
    let pairs = close(bytes, 0x00ff_00ff_00ff_00ff, gap);
    close(close(pairs, 0x0000_ffff_0000_ffff, 2 * gap), 0xffff_ffff, 4 * gap)
}

/// The numbers of `ranges`, none of them empty, in `DELTA_BINARY_PACKED`. A block inside one range
/// takes five bytes.
pub(super) fn put_counting(out: &mut Vec<u8>, ranges: impl Iterator<Item = Range<u64>> + Clone) {
    const BLOCK: usize = 128;
    const MINIBLOCKS: usize = 4;
    let total: u64 = ranges.clone().map(|range| range.end - range.start).sum();
    [BLOCK as u64, MINIBLOCKS as u64, total].into_iter().for_each(|number| put_varint(out, number));

    let put_block = |out: &mut Vec<u8>, deltas: &mut Vec<i64>| {
        let least = deltas.iter().copied().min().unwrap_or(0);
        deltas.resize(BLOCK, least);
        put_zigzag(out, least);
        let above = |delta: &i64| (delta - least) as u64;
        let width_of =
            |mini: &[i64]| 64 - mini.iter().map(above).fold(0, |a, b| a | b).leading_zeros();
        out.extend(deltas.chunks(BLOCK / MINIBLOCKS).map(|mini| width_of(mini) as u8));
        for mini in deltas.chunks(BLOCK / MINIBLOCKS) {
            let (width, mut pending, mut bits) = (width_of(mini), 0u128, 0);
            for delta in mini {
                pending |= u128::from(above(delta)) << bits;
                bits += width;
                while bits >= 8 {
                    out.push(pending as u8);
                    (pending, bits) = (pending >> 8, bits - 8);
                }
            }
        }
        deltas.clear();
    };

    let (mut deltas, mut previous) = (Vec::with_capacity(BLOCK), None);
    for range in ranges {
        match previous.replace(range.end as i64 - 1) {
            None => put_zigzag(out, range.start as i64),
            Some(previous) => deltas.push(range.start as i64 - previous),
        }
        let mut ones = (range.end - range.start - 1) as usize;
        while deltas.len() + ones >= BLOCK {
            ones -= BLOCK - deltas.len();
            if deltas.is_empty() {
                out.extend([2, 0, 0, 0, 0]);
            } else {
                deltas.resize(BLOCK, 1);
                put_block(out, &mut deltas);
            }
        }
        deltas.resize(deltas.len() + ones, 1);
    }
    if !deltas.is_empty() {
        put_block(out, &mut deltas);
    }
}
