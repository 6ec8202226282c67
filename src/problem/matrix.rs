//! The sparse matrices that callers hand in.

use super::{Error, Result, ensure, limits};
use crate::linalg::memory;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Entry {
    pub row: u32,
    pub column: u32,
    pub value: f64,
}

/// A sparse matrix whose indices are in range and whose values are finite.
#[derive(Clone, Debug, PartialEq)]
pub struct SparseMatrix {
    pub(crate) rows: usize,
    pub(crate) columns: usize,
    /// Sorted by column and then row, with no repeats and no zeros.
    pub(crate) entries: Vec<Entry>,
}

impl SparseMatrix {
    /// From `(row, column, value)` in any order, counted from 0. Repeats are summed.
    pub fn from_triplets(
        rows: usize,
        columns: usize,
        triplets: impl IntoIterator<Item = (usize, usize, f64)>,
    ) -> std::result::Result<Self, Error> {
        ensure!(
            rows.max(columns) <= limits::LENGTH,
            TooLarge,
            "{rows} by {columns} is past the limit of {}",
            limits::LENGTH
        );
        let triplets = triplets.into_iter();
        let mut entries = Vec::new();
        memory::reserve(&mut entries, triplets.size_hint().0)?;
        for (row, column, value) in triplets {
            ensure!(
                row < rows && column < columns,
                Invalid,
                "entry ({row}, {column}) is out of range for {rows} by {columns}"
            );
            memory::reserve(&mut entries, 1)?;
            entries.push(Entry { row: row as u32, column: column as u32, value });
        }
        Self::from_entries(rows, columns, entries)
    }

    /// From all values, column after column.
    pub fn from_dense(rows: usize, columns: usize, values: &[f64]) -> std::result::Result<Self, Error> {
        ensure!(
            rows.checked_mul(columns) == Some(values.len()),
            Invalid,
            "{} values do not fill {rows} by {columns}",
            values.len()
        );
        Self::from_triplets(rows, columns, values.iter().enumerate().map(|(k, &value)| (k % rows, k / rows, value)))
    }

    pub(crate) fn from_entries(rows: usize, columns: usize, mut entries: Vec<Entry>) -> Result<Self> {
        ensure!(
            entries.len() <= limits::ENTRIES,
            TooLarge,
            "{} entries are past the limit of {}",
            entries.len(),
            limits::ENTRIES
        );
        let place = |entry: &Entry| u64::from(entry.column) << 32 | u64::from(entry.row);
        if !entries.is_sorted_by_key(place) {
            limits::check_memory("the matrix", size_of_val(&entries[..]) as f64)?;
            entries.sort_by_key(place);
        }
        entries.dedup_by(|later, earlier| {
            let repeated = (later.row, later.column) == (earlier.row, earlier.column);
            if repeated {
                earlier.value += later.value;
            }
            repeated
        });
        entries.retain(|entry| entry.value != 0.0);
        for Entry { row, column, value } in &entries {
            ensure!(value.is_finite(), Invalid, "entry ({row}, {column}) is {value}, but must be finite");
        }
        Ok(Self { rows, columns, entries })
    }
}
