//! Numbered lines, and the words on them.

use super::number;
use crate::problem::{Error, ErrorKind, Result};

/// A line that is not blank, without its leading space.
#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    pub number: usize,
    pub text: &'a [u8],
}

/// Accepts the line ends of Unix, Windows and old Macs.
#[derive(Clone)]
pub(super) struct Lines<'a> {
    rest: &'a [u8],
    /// The number of the last line read.
    pub number: usize,
}

impl<'a> Lines<'a> {
    pub fn new(text: &'a [u8]) -> Self {
        Self { rest: text, number: 0 }
    }

    /// The error for a file that ends where `missing` should be.
    pub fn cut_short(&self, missing: &str) -> Error {
        Line { number: self.number, text: &[] }.error(format!("the file is cut short: it ends before {missing}"))
    }
}

impl<'a> Iterator for Lines<'a> {
    type Item = Line<'a>;

    fn next(&mut self) -> Option<Line<'a>> {
        while !self.rest.is_empty() {
            let (line, rest) = self.rest.split_at(memchr::memchr2(b'\n', b'\r', self.rest).unwrap_or(self.rest.len()));
            self.rest = rest.strip_prefix(b"\r\n").or(rest.get(1..)).unwrap_or_default();
            self.number += 1;
            let text = line.trim_ascii_start();
            if !text.is_empty() {
                return Some(Line { number: self.number, text });
            }
        }
        None
    }
}

const fn table(bytes: &[u8]) -> [bool; 256] {
    let (mut table, mut k) = ([false; 256], 0);
    while k < bytes.len() {
        table[bytes[k] as usize] = true;
        k += 1;
    }
    table
}

const SEPARATORS: [bool; 256] = table(b" \t\x0b\x0c,(){}=");
const COMMENTS: [bool; 256] = table(b"\"*#%");

pub(super) fn shown(word: &[u8]) -> String {
    const LONGEST: usize = 40;
    String::from_utf8_lossy(&word[..word.len().min(LONGEST)]).escape_debug().to_string()
}

impl<'a> Line<'a> {
    pub fn is_comment(&self) -> bool {
        COMMENTS[usize::from(self.text[0])]
    }

    /// The words before any comment. Commas, brackets and equals signs count as spaces.
    pub fn words(&self) -> impl Iterator<Item = &'a [u8]> + Clone + use<'a> {
        let words = self.text.split(|&byte| SEPARATORS[usize::from(byte)]).filter(|word| !word.is_empty());
        words.take_while(|word| !COMMENTS[usize::from(word[0])])
    }

    pub fn error(&self, cause: impl std::fmt::Display) -> Error {
        Error::new(ErrorKind::Format, format!("line {}: {cause}", self.number))
    }

    /// The error for a wrong count of numbers, of which decimal commas are the usual cause.
    pub fn miscounted(&self, expected: impl std::fmt::Display) -> Error {
        let comma = self
            .text
            .windows(3)
            .any(|three| three[0].is_ascii_digit() && three[1] == b',' && three[2].is_ascii_digit());
        let hint = if comma { "; a comma separates numbers, so write a decimal comma as a point" } else { "" };
        self.error(format!("expected {expected}, but found '{}'{hint}", shown(self.text.trim_ascii_end())))
    }

    /// Exactly `words.len()` words.
    pub fn fields(&self, words: &mut [&'a [u8]], expected: &str) -> Result<()> {
        let mut found = self.words();
        let filled = words.iter_mut().all(|slot| found.next().map(|word| *slot = word).is_some());
        if filled && found.next().is_none() { Ok(()) } else { Err(self.miscounted(expected)) }
    }

    pub fn real(&self, word: &[u8]) -> Result<f64> {
        match number::real(word) {
            Some(value) if value.is_finite() => Ok(value),
            Some(_) => Err(self.error(format!("'{}' is not a finite number", shown(word)))),
            None => Err(self.error(format!("'{}' is not a number", shown(word)))),
        }
    }

    /// The svec value of a matrix entry.
    pub fn svec_value(&self, word: &[u8], off_diagonal: bool) -> Result<f64> {
        let value = self.real(word)?;
        let scaled = if off_diagonal { number::times_root_two(word, value) } else { value };
        if scaled.is_finite() {
            Ok(scaled)
        } else {
            Err(self.error(format!("'{}' is too large to stay finite", shown(word))))
        }
    }

    pub fn whole(&self, word: &[u8], what: &str) -> Result<i64> {
        number::whole(word)
            .ok_or_else(|| self.error(format!("{what} must be a whole number, but is '{}'", shown(word))))
    }

    /// A whole number from `first` on, of which there are `count`; returned as counted from 0.
    pub fn index(&self, word: &[u8], what: &str, first: i64, count: usize) -> Result<usize> {
        let value = self.whole(word, what)?;
        let index = usize::try_from(value - first).ok().filter(|&index| index < count);
        index.ok_or_else(|| self.error(format!("{what} is {value}, outside {first} to {}", first + count as i64 - 1)))
    }

    pub fn count(&self, word: &[u8], what: &str, limit: usize) -> Result<usize> {
        match usize::try_from(self.whole(word, what)?) {
            Ok(count) if count <= limit => Ok(count),
            Ok(count) => Err(self.too_large(format!("{what} is {count}, past the limit of {limit}"))),
            Err(_) => Err(self.error(format!("{what} must not be negative"))),
        }
    }

    pub fn too_large(&self, cause: impl std::fmt::Display) -> Error {
        Error::new(ErrorKind::TooLarge, self.error(cause).to_string())
    }
}
