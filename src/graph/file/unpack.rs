//! From a path to text: reading, gzip and decoding.

use std::fs::File;
use std::io::{ErrorKind, Read};
use std::path::Path;

use flate2::bufread::GzDecoder;

use super::limits;
use super::source::{FIX_CUT, Source};
use crate::error::{Error, Place, Result};
use crate::text;

const GZIP_MAGIC: &[u8] = b"\x1f\x8b";
/// Some web servers pack a packed file once more.
const GZIP_LAYERS: usize = 2;

/// Where each mark stands, the mark, and what such a file is.
const CONTAINERS: [(usize, &[u8], &str); 8] = [
    (0, b"PK\x03\x04", "a zip archive or a workbook"),
    (0, b"\xd0\xcf\x11\xe0", "a workbook"),
    (4, b"1AY&SY", "packed with bzip2"),
    (0, b"\xfd7zXZ", "packed with xz"),
    (0, b"\x28\xb5\x2f\xfd", "packed with zstd"),
    (0, b"7z\xbc\xaf", "a 7z archive"),
    (257, b"ustar\0", "a tar archive"),
    (257, b"ustar  \0", "a tar archive"),
];

pub(super) fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    let unreadable = |error| Error::unreadable(path, &error);
    let file = File::open(path).map_err(unreadable)?;
    let size = file.metadata().map_err(unreadable)?.len();
    let mut bytes = Vec::new();
    if size <= limits::FILE_BYTES {
        bytes.reserve_exact(size as usize);
        // A pipe has no size to check beforehand.
        file.take(limits::FILE_BYTES + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    }
    if size.max(bytes.len() as u64) > limits::FILE_BYTES {
        let gibibytes = limits::FILE_BYTES >> 30;
        return Err(Error::input(format!(
            "{} is over the limit of {gibibytes} GiB",
            path.display()
        ))
        .fix("use a smaller graph, or save it as a plain edge list"));
    }
    Ok(bytes)
}

pub(super) fn to_source(path: &Path, mut bytes: Vec<u8>) -> Result<Source> {
    let limit = limits::unpacked_bytes(bytes.len());
    for _ in 0..GZIP_LAYERS {
        if bytes.starts_with(GZIP_MAGIC) {
            bytes = gunzip(path, &bytes, limit)?;
        }
    }
    let has_mark = |at: usize, mark| bytes.get(at..).is_some_and(|rest| rest.starts_with(mark));
    if let Some((.., kind)) = CONTAINERS.iter().find(|(at, mark, _)| has_mark(*at, mark)) {
        return Err(Error::input(format!("{} is {kind}", path.display()))
            .fix("unpack it, or save it as CSV, and name that file; only gzip is read directly"));
    }

    let decoded = text::decode(bytes);
    let source = Source::new(path.display(), decoded.text);
    let text = source.text();
    if let Some(zero) = memchr::memchr(0, text.as_bytes()) {
        let error = source.error(&text[zero..], "the file holds a zero byte, so it is not text");
        return Err(error.fix("export the graph in a text format, such as an edge list"));
    }
    if text.ends_with(char::REPLACEMENT_CHARACTER) {
        return Err(source.error_at_end("the file ends in the middle of a character"));
    }
    if text.trim_start().is_empty() {
        return Err(source.error_at_end("the file is empty"));
    }
    if decoded.assumed_latin1 {
        source.note("bytes that are not UTF-8 were read as Latin-1 (Windows-1252)");
    }
    Ok(source)
}

/// Unpacks every member. Zero bytes after the last are padding.
fn gunzip(path: &Path, mut packed: &[u8], limit: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    while packed.iter().any(|&byte| byte != 0) {
        let room = limit + 1 - bytes.len() as u64;
        if let Err(error) = GzDecoder::new(&mut packed).take(room).read_to_end(&mut bytes) {
            let cause = match error.kind() {
                ErrorKind::UnexpectedEof => "the gzip data ends too early".to_owned(),
                _ => format!("the gzip data is damaged: {error}"),
            };
            let line = memchr::memchr_iter(b'\n', &bytes).count() + 1;
            return Err(Error::input(cause).at(Place::new(path.display(), line, "")).fix(FIX_CUT));
        }
        if bytes.len() as u64 > limit {
            let (file, mebibytes) = (path.display(), limit >> 20);
            let cause = format!("{file} unpacks to more than its limit of {mebibytes} MiB");
            return Err(Error::input(cause).fix("if you trust the file, unpack it with gunzip"));
        }
    }
    Ok(bytes)
}
