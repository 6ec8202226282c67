//! Matrices and structs from MAT-files of level 5, which MATLAB's `-v6` and `-v7` write.
//!
//! The crates that read these either lack sparse matrices, or panic on one with spare capacity.

use flate2::read::ZlibDecoder;

use super::source::read_all;
use crate::problem::{Error, ErrorKind, Result, SparseMatrix, ensure};

pub(super) const MAGIC: &[u8] = b"MATLAB";
pub(super) const HEADER: usize = 128;
/// Types of element.
pub(super) const MATRIX: u32 = 14;
const COMPRESSED: u32 = 15;
/// Classes of array, and the flag of a complex one.
pub(super) const STRUCT: u32 = 2;
pub(super) const SPARSE: u32 = 5;
const LAST_NUMERIC: u32 = 15;
const COMPLEX: u32 = 0x800;

fn damaged() -> Error {
    Error::new(ErrorKind::Format, "the MAT-file is damaged or cut short")
}

/// A run of elements.
#[derive(Clone, Copy)]
struct Elements<'a> {
    bytes: &'a [u8],
    big_endian: bool,
}

impl<'a> Elements<'a> {
    fn little_endian<const N: usize>(&self, mut word: [u8; N]) -> [u8; N] {
        if self.big_endian {
            word.reverse();
        }
        word
    }

    /// The type and the content of the next element.
    fn next(&mut self) -> Result<(u32, Self)> {
        let word = |at: usize| Some(u32::from_le_bytes(self.little_endian(*self.bytes.get(at..)?.first_chunk()?)));
        let (tag, len) = word(0).zip(word(4)).ok_or_else(damaged)?;
        // A short element keeps its length in the upper half of its type.
        let (kind, start, len) =
            if tag >> 16 == 0 { (tag, 8, len as usize) } else { (tag & 0xffff, 4, (tag >> 16) as usize) };
        let bytes = self.bytes.get(start..start + len).ok_or_else(damaged)?;
        let end = if kind == COMPRESSED { start + len } else { (start + len).next_multiple_of(8) };
        self.bytes = self.bytes.get(end..).unwrap_or_default();
        Ok((kind, Self { bytes, ..*self }))
    }

    fn numbers(&mut self) -> Result<Vec<f64>> {
        let (kind, content) = self.next()?;
        macro_rules! convert {
            ($($code:literal => $type:ty),*) => {
                match kind {
                    $($code => content.bytes.as_chunks().0.iter().map(|&word| <$type>::from_le_bytes(self.little_endian(word)) as _).collect(),)*
                    _ => return Err(damaged()),
                }
            };
        }
        Ok(convert!(1 => i8, 2 => u8, 3 => i16, 4 => u16, 5 => i32, 6 => u32, 7 => f32, 9 => f64, 12 => i64, 13 => u64))
    }

    fn indices(&mut self) -> Result<Vec<usize>> {
        self.numbers()?
            .into_iter()
            .map(|value| if value >= 0.0 { Ok(value as usize) } else { Err(damaged()) })
            .collect()
    }
}

pub(super) struct Array<'a> {
    name: &'a [u8],
    flags: u32,
    dims: Vec<usize>,
    content: Elements<'a>,
}

impl<'a> Array<'a> {
    fn new(mut content: Elements<'a>) -> Result<Self> {
        let flags = *content.indices()?.first().ok_or_else(damaged)? as u32;
        Ok(Self { flags, dims: content.indices()?, name: content.next()?.1.bytes, content })
    }

    pub fn matrix(self) -> Result<SparseMatrix> {
        let [real, imaginary] = self.complex_matrix()?;
        ensure!(imaginary.entries.is_empty(), Format, "it is not a real matrix");
        Ok(real)
    }

    /// The real and the imaginary part.
    pub fn complex_matrix(mut self) -> Result<[SparseMatrix; 2]> {
        let class = self.flags & 0xff;
        ensure!((SPARSE..=LAST_NUMERIC).contains(&class) && self.dims.len() == 2, Format, "it is not a matrix");
        let (rows, columns) = (self.dims[0], self.dims[1]);
        let pattern = (class == SPARSE)
            .then(|| Ok::<_, Error>((self.content.indices()?, self.content.indices()?)))
            .transpose()?;
        let mut part = || {
            let values = self.content.numbers()?;
            let Some((indices, starts)) = &pattern else { return SparseMatrix::from_dense(rows, columns, &values) };
            if !starts.is_sorted() || starts.last().is_none_or(|&count| count > indices.len().min(values.len())) {
                return Err(damaged());
            }
            let entries = starts.windows(2).enumerate().flat_map(|(j, ends)| (ends[0]..ends[1]).map(move |k| (j, k)));
            SparseMatrix::from_triplets(rows, columns, entries.map(|(j, k)| (indices[k], j, values[k])))
        };
        Ok([part()?, if self.flags & COMPLEX == 0 { SparseMatrix::from_triplets(rows, columns, [])? } else { part()? }])
    }

    /// A field of a struct, unless it is absent or has no content.
    pub fn field(&self, name: &str) -> Result<Option<Self>> {
        ensure!(self.flags & 0xff == STRUCT && self.dims == [1, 1], Format, "it is not a struct");
        let mut content = self.content;
        let width = content.indices()?.first().copied().filter(|&width| width > 0).ok_or_else(damaged)?;
        for padded in content.next()?.1.bytes.chunks(width) {
            let value = content.next()?.1;
            if padded.split(|&byte| byte == 0).next() == Some(name.as_bytes()) && !value.bytes.is_empty() {
                return Self::new(value).map(Some);
            }
        }
        Ok(None)
    }
}

pub(super) struct MatFile {
    /// The content of each variable, unzipped.
    variables: Vec<Vec<u8>>,
    big_endian: bool,
}

impl MatFile {
    pub fn new(bytes: &[u8]) -> Result<Self> {
        ensure!(
            bytes.starts_with(b"MATLAB 5.0"),
            Format,
            "this version of MAT-file is not read: save it with -v7, or load it with read_sedumi in MATLAB"
        );
        let (header, bytes) = bytes.split_at_checked(HEADER).ok_or_else(damaged)?;
        let (mut variables, big_endian) = (Vec::new(), header.ends_with(b"MI"));
        let mut rest = Elements { bytes, big_endian };
        while !rest.bytes.is_empty() {
            match rest.next()? {
                (MATRIX, content) => variables.push(content.bytes.to_vec()),
                (COMPRESSED, content) => {
                    let plain =
                        read_all(ZlibDecoder::new(content.bytes), ErrorKind::Format, "the MAT-file is damaged")?;
                    variables.push(Elements { bytes: &plain, big_endian }.next()?.1.bytes.to_vec());
                }
                _ => return Err(damaged()),
            }
        }
        Ok(Self { variables, big_endian })
    }

    /// Variables of kinds that are not understood are passed over.
    pub fn find(&self, name: &str) -> Option<Array<'_>> {
        let arrays =
            self.variables.iter().filter_map(|bytes| Array::new(Elements { bytes, big_endian: self.big_endian }).ok());
        arrays.into_iter().find(|array| array.name == name.as_bytes())
    }
}
