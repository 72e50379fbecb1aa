use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;

use super::*;

pub(super) fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(bytes.as_ref()).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn every_gzip_member_is_read() {
    let members = [gzip("1 2\n"), gzip("\u{feff}2 3\n")].concat();
    assert_eq!(PLAIN.outcome(&members), "1-2 2-3");
    assert_eq!(PLAIN.outcome([&members[..], &[0; 100]].concat()), "1-2 2-3");
    assert_eq!(PLAIN.outcome(gzip(&members)), "1-2 2-3");
    assert_eq!(PLAIN.read(&members).unwrap().content_hash, xxh3_128(&members));
}

#[test]
fn cut_or_damaged_gzip_is_refused() {
    let mut packed = gzip("1 2\n2 3\n3 4\n");
    for length in 2..packed.len() {
        assert!(PLAIN.outcome(&packed[..length]).contains("gzip data"), "{length}");
    }
    let checksum = packed.len() - 8;
    packed[checksum] ^= 1;
    assert!(PLAIN.outcome(packed).contains("damaged"));
}

#[test]
fn a_gzip_bomb_stops_at_the_limit() {
    assert!(PLAIN.outcome(gzip(vec![b'\n'; 1 << 20]).repeat(200)).contains("limit"));
}

#[test]
fn archives_are_named() {
    assert!(PLAIN.outcome(b"PK\x03\x04rest").contains("zip"));
    assert!(PLAIN.outcome(gzip([&[b'a'; 257][..], b"ustar\0"].concat())).contains("tar"));
}

#[test]
fn latin1_is_read_and_noted_and_cut_utf16_is_refused() {
    let file = PLAIN.read(b"Zo\xeb Jos\xe9\n").unwrap();
    assert_eq!(outline(&file.graphs[0]), "Zoë-José");
    assert!(file.notes[0].contains("Latin-1"));
    assert!(PLAIN.outcome(b"\xff\xfe1\0 \x002\x003").contains("middle of a character"));
}
