//! From stored bytes to text in which everything but comments is ASCII.

use std::io::Read;

use flate2::read::MultiGzDecoder;

use crate::problem::{Error, ErrorKind, Result, ensure, limits};

const GZIP: &[u8] = b"\x1f\x8b";
/// Formats that are recognised only to be refused by name.
const FOREIGN: [(&[u8], &str); 6] = [
    (b"# Created by Octave", "in Octave's text format: save it with -v7, or load it with read_sedumi"),
    (b"PK\x03\x04", "a zip archive: unpack it first"),
    (b"BZh", "compressed by bzip2: unpack it first, or use gzip"),
    (b"\xfd7zXZ", "compressed by xz: unpack it first, or use gzip"),
    (b"\x28\xb5\x2f\xfd", "compressed by zstd: unpack it first, or use gzip"),
    (GZIP, "gzipped twice: unpack it first"),
];
/// Memory that reading takes for each byte of text, at most: the text, and entries of ten bytes a line.
const MEMORY_PER_BYTE: f64 = 6.0;

/// Reads to the end in doubling steps, checking the limits before each.
pub(super) fn read_all(mut reader: impl Read, kind: ErrorKind, failure: &str) -> Result<Vec<u8>> {
    let (mut bytes, mut step) = (Vec::new(), 1 << 16);
    loop {
        bytes.try_reserve_exact(step).map_err(|_| crate::linalg::OutOfMemory { bytes: (bytes.len() + step) as f64 })?;
        let count = reader
            .by_ref()
            .take(step as u64)
            .read_to_end(&mut bytes)
            .map_err(|error| Error::new(kind, format!("{failure}: {error}")))?;
        ensure!(
            bytes.len() as u64 <= limits::FILE_BYTES,
            TooLarge,
            "the file is larger than the limit of {} GiB",
            limits::FILE_BYTES >> 30
        );
        limits::check_memory("reading the file so far", MEMORY_PER_BYTE * bytes.len() as f64)?;
        if count < step {
            return Ok(bytes);
        }
        step = bytes.len();
    }
}

/// UTF-16 or UTF-32, by its mark or by the zero bytes of its first character.
fn wide_encoding(bytes: &[u8]) -> Option<(usize, bool)> {
    match bytes {
        [_, _, 0, 0, ..] if bytes[0] != 0 => Some((4, false)),
        [0, 0, _, last, ..] if *last != 0 => Some((4, true)),
        [0xff, 0xfe, ..] | [1..=0xff, 0, ..] => Some((2, false)),
        [0xfe, 0xff, ..] | [0, 1..=0xff, ..] => Some((2, true)),
        _ => None,
    }
}

/// The bytes, unzipped if they are gzipped.
pub(super) fn load(reader: impl Read) -> Result<Vec<u8>> {
    let mut bytes = read_all(reader, ErrorKind::Io, "cannot read")?;
    if bytes.starts_with(GZIP) {
        bytes = read_all(MultiGzDecoder::new(&bytes[..]), ErrorKind::Format, "the gzip data are damaged or cut short")?;
    }
    Ok(bytes)
}

pub(super) fn decode(mut bytes: Vec<u8>) -> Result<Vec<u8>> {
    for (magic, what) in FOREIGN {
        ensure!(!bytes.starts_with(magic), Format, "this file is {what}");
    }
    if let Some((width, big_endian)) = wide_encoding(&bytes) {
        ensure!(bytes.len().is_multiple_of(width), Format, "the UTF-{} text is cut short", 8 * width);
        let code = |unit: &[u8]| {
            (0..width).fold(0, |code, k| code << 8 | u32::from(unit[if big_endian { k } else { width - 1 - k }]))
        };
        // Surrogates can only be in comments, where their value does not matter.
        bytes =
            bytes.chunks(width).map(|unit| char::from_u32(code(unit)).unwrap_or('?')).collect::<String>().into_bytes();
    }
    if !bytes.is_ascii() {
        bytes = plain_punctuation(&bytes);
    }
    // The end-of-file mark of DOS.
    bytes.pop_if(|last| *last == 0x1a);
    ensure!(!bytes.contains(&0), Format, "this is binary data, not an SDPA, CBF or MPS file");
    Ok(bytes)
}

/// Undoes what word processors do: byte-order marks, no-break spaces, minus signs, curly quotes.
fn plain_punctuation(mut bytes: &[u8]) -> Vec<u8> {
    const PLAIN: [(&str, &str); 6] = [
        ("\u{feff}", ""),
        ("\u{a0}", " "),
        ("\u{2212}", "-"),
        ("\u{201c}", "\""),
        ("\u{201d}", "\""),
        ("\u{201e}", "\""),
    ];
    let mut plain = Vec::with_capacity(bytes.len());
    while let Some(at) = bytes.iter().position(|byte| !byte.is_ascii()) {
        plain.extend_from_slice(&bytes[..at]);
        let known = PLAIN.iter().find(|(fancy, _)| bytes[at..].starts_with(fancy.as_bytes()));
        plain.extend_from_slice(known.map_or(&bytes[at..=at], |(_, simple)| simple.as_bytes()));
        bytes = &bytes[at + known.map_or(1, |(fancy, _)| fancy.len())..];
    }
    plain.extend_from_slice(bytes);
    plain
}
