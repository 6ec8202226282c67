//! Writes sqlp's primal as SeDuMi's `At`, `b`, `c` and `K`, in a MAT-file of level 5.

use std::f64::consts::FRAC_1_SQRT_2;
use std::io::{Result as IoResult, Write};

use super::mat_file::{HEADER, MATRIX, SPARSE, STRUCT};
use crate::linalg::{Sparse, svec};
use crate::problem::{Cone, Problem, Result, ensure, hermitian};

/// Types of element, and the class of a full array of doubles.
const INT8: u32 = 1;
const INT32: u32 = 5;
const UINT32: u32 = 6;
const DOUBLE: u32 = 9;
const DOUBLE_CLASS: u32 = 6;
/// The format counts a variable's bytes in 32 bits; an entry takes 12.
const MOST_ENTRIES: usize = 150_000_000;

fn element(kind: u32, content: impl IntoIterator<Item = u8>) -> Vec<u8> {
    let mut bytes: Vec<u8> = [0; 8].into_iter().chain(content).collect();
    let tag = [kind, bytes.len() as u32 - 8].map(u32::to_le_bytes);
    bytes[..8].copy_from_slice(tag.as_flattened());
    bytes.resize(bytes.len().next_multiple_of(8), 0);
    bytes
}

fn integers(kind: u32, values: impl IntoIterator<Item = usize>) -> Vec<u8> {
    element(kind, values.into_iter().flat_map(|value| (value as u32).to_le_bytes()))
}

fn doubles(values: &[f64]) -> Vec<u8> {
    element(DOUBLE, values.iter().flat_map(|value| value.to_le_bytes()))
}

fn array(name: &str, class: u32, dims: [usize; 2], capacity: usize, content: Vec<Vec<u8>>) -> Vec<u8> {
    let head = [integers(UINT32, [class as usize, capacity]), integers(INT32, dims), element(INT8, name.bytes())];
    element(MATRIX, head.into_iter().chain(content).flatten())
}

fn sparse(name: &str, matrix: &Sparse) -> Vec<u8> {
    let rows = integers(INT32, matrix.index.iter().map(|&row| row as usize));
    let content = vec![rows, integers(INT32, matrix.start.iter().copied()), doubles(&matrix.value)];
    array(name, SPARSE, [matrix.rows, matrix.columns()], matrix.index.len().max(1), content)
}

/// The file's variables, each as an element.
pub(super) struct Sedumi([Vec<u8>; 4]);

impl Sedumi {
    /// Hermitian cones become real ones.
    pub fn new(problem: &Problem) -> Result<Self> {
        let (m, mut fields, mut entries, mut len) = (problem.b.len(), <[Vec<f64>; 4]>::default(), Vec::new(), 0);
        let mut blocks = Vec::new();
        for block in problem.blocks.iter().filter(|block| block.len() > 0) {
            let order = [Cone::Free, Cone::Linear, Cone::SecondOrder, Cone::Semidefinite, Cone::Hermitian];
            let field = order.iter().position(|&cone| cone == block.cone);
            ensure!(field.is_some(), Invalid, "SeDuMi's form has no exponential or power cones");
            blocks.extend(field.map(|field| (field.min(3), block)));
        }
        blocks.sort_by_key(|&(field, _)| field);
        for (field, block) in blocks {
            let data = block.expanded_entries().map(|(row, position, value)| (row.unwrap_or(m), position, value));
            if field < 3 {
                fields[field].extend(block.dims.iter().filter(|&&order| order > 0).map(|&order| order as f64));
                entries.extend(data.map(|(column, position, value)| (len + position, column, value)));
                len += block.len();
                continue;
            }
            let (mut orders, mut starts) = (Vec::new(), Vec::new());
            let numbers = hermitian::push_real_orders(block, &mut orders, |order| order);
            for order in &orders {
                starts.push(len);
                len += order * order;
            }
            for (column, position, value) in data {
                for (cone, index, value) in hermitian::real_entries(block, position, value) {
                    let ((i, j), order, start) = (svec::position(index), orders[numbers[cone]], starts[numbers[cone]]);
                    let half = value * if i == j { 0.5 } else { FRAC_1_SQRT_2 };
                    entries.extend([(start + j * order + i, column, half), (start + i * order + j, column, half)]);
                }
            }
            fields[field].extend(orders.iter().map(|&order| order as f64));
        }
        ensure!(
            entries.len() <= MOST_ENTRIES && len <= i32::MAX as usize,
            TooLarge,
            "the problem is too large for a MAT-file"
        );
        fields[..2].iter_mut().for_each(|field| *field = vec![field.iter().sum::<f64>() + 0.0]);
        let both = Sparse::from_entries(len, m + 1, entries.into_iter());
        let rows = fields.iter().map(|field| array("", DOUBLE_CLASS, [1, field.len()], 0, vec![doubles(field)]));
        // The length of each field's name, as a short element.
        let width = [INT32 | 4 << 16, 2].into_iter().flat_map(u32::to_le_bytes).collect();
        let cones = [width, element(INT8, *b"f\0l\0q\0s\0")].into_iter().chain(rows).collect();
        Ok(Self([
            sparse("At", &both.select_columns(0..m)),
            array("b", DOUBLE_CLASS, [m, 1], 0, vec![doubles(&problem.b)]),
            sparse("c", &both.select_columns([m])),
            array("K", STRUCT, [1, 1], 0, cones),
        ]))
    }

    pub fn write(&self, out: &mut dyn Write) -> IoResult<()> {
        write!(out, "{:width$}\0\x01IM", "MATLAB 5.0 MAT-file, written by sqlp", width = HEADER - 4)?;
        self.0.iter().try_for_each(|variable| out.write_all(variable))
    }
}
