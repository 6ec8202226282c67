//! The sparse matrices that callers hand in.

use super::{Error, Result, ensure, limits};
use crate::linalg::{DoubleDouble, Real, memory};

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
    /// What rounding took from each sum of repeats that was not exact, in the same order. See `sum_and_tail`.
    pub(crate) tails: Vec<Entry>,
}

/// The value that a sorted list has at the place of this entry.
pub(super) fn find(list: &[Entry], at: &Entry) -> Option<f64> {
    list.binary_search_by_key(&(at.column, at.row), |entry| (entry.column, entry.row)).ok().map(|k| list[k].value)
}

/// The sum in double, and the exact sum minus that. The latter is NaN if the two do not hold the exact sum to 2⁻⁹⁶ of
/// its size, or if only rounding made the first zero.
fn sum_and_tail(terms: &[Entry]) -> (f64, f64) {
    let (mut sum, mut tail, mut lost) = (0.0, 0.0, 0.0);
    let exact_sum = |a: f64, b: f64| DoubleDouble::of(a) + DoubleDouble::of(b);
    for term in terms {
        let errors = exact_sum(tail, exact_sum(sum, term.value).remainder());
        (sum, tail, lost) = (sum + term.value, errors.to_f64(), lost + errors.remainder().abs());
    }
    let is_held = lost <= 2f64.powi(-97) * (sum + tail).abs() && (sum != 0.0 || tail == 0.0);
    (sum, if is_held { tail } else { f64::NAN })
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

    /// The largest error that summing repeats left in an entry, relative to that entry.
    pub(super) fn relative_error(&self) -> f64 {
        let error = |tail: &Entry| match find(&self.entries, tail) {
            Some(sum) if tail.value.is_finite() => (tail.value / sum).abs() + 2f64.powi(-96),
            _ => f64::INFINITY,
        };
        self.tails.iter().map(error).fold(0.0, f64::max)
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
        let are_normal = entries.iter().fold(true, |all, entry| all & Real::is_positive(entry.value.abs()));
        if are_normal && entries.is_sorted_by(|a, b| place(a) < place(b)) {
            return Ok(Self { rows, columns, entries, tails: Vec::new() });
        }
        if !entries.is_sorted_by_key(place) {
            limits::check_memory("the matrix", size_of_val(&entries[..]) as f64)?;
            entries.sort_by_key(place);
        }
        let mut tails = Vec::new();
        for repeats in entries.chunk_by_mut(|a, b| place(a) == place(b)).filter(|same| same.len() > 1) {
            let (sum, tail) = sum_and_tail(repeats);
            repeats[0].value = sum;
            if tail != 0.0 {
                memory::reserve(&mut tails, 1)?;
                tails.push(Entry { value: tail, ..repeats[0] });
            }
        }
        entries.dedup_by_key(|entry| place(entry));
        entries.retain(|entry| entry.value != 0.0);
        for Entry { row, column, value } in &entries {
            ensure!(value.is_finite(), Invalid, "entry ({row}, {column}) is {value}, but must be finite");
        }
        Ok(Self { rows, columns, entries, tails })
    }
}
