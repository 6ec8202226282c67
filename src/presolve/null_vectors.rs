//! Projects out the vectors that every z, or every x, annihilates because of the equations alone. That side has no
//! interior, and the other drifts along `v vᵀ`. Performance estimation has such vectors, since a shift changes nothing.
//!
//! The singular side is `W Ŝ Wᵀ`, with Ŝ its principal submatrix on the kept indices. The other side loses nothing by
//! being zero outside those. So the data are just cut down, and unlike after `faces`, the way back needs nothing large.
//!
//! x is looked at where each entry of its matrix has a row to itself, as a modelling tool writes a matrix variable.

use super::draft::{Draft, Matrix, MatrixEntry};
use super::face_recovery::congruence;
use super::kernel::{self, MOST_EQUATIONS, Range, Terms};
use super::selection::Selection;
use super::step::{Change, Recovery, Step};
use super::subset::Subset;
use crate::linalg::{OutOfMemory, Sparse, svec};
use crate::problem::Side;
use crate::problem::model::Point;

/// Elimination among more indices than this would cost more than an iteration.
const MOST_OPEN: usize = 400;
/// A sample of x has every entry, so the data must touch this share of them.
const LEAST_FILLED: usize = 10;

struct Projection {
    singular: Side,
    rows: Subset,
    selection: Selection,
    /// Wᵀ of each matrix that shrank.
    ranges: Vec<Option<Sparse>>,
}

fn may_shrink(matrix: &Matrix) -> bool {
    matrix.order > 1 && matrix.barrier == 0.0 && matrix.rank_ones.is_empty()
}

/// The indices j for which no row's matrix has (i, j) as the only entry of its line i, which would make `vⱼ = 0`.
fn unpinned(matrix: &Matrix, is_unconstrained: impl Fn(usize) -> bool) -> Vec<usize> {
    let (mut counts, mut is_open, mut left) = (vec![0u32; matrix.order], vec![true; matrix.order], matrix.order);
    for entries in matrix.by_row().filter(|entries| is_unconstrained(entries[0].row as usize)) {
        let both_ways = || {
            entries
                .iter()
                .map(MatrixEntry::position)
                .flat_map(|(i, j)| [(i, j), (j, i)].into_iter().skip(usize::from(i == j)))
        };
        both_ways().for_each(|(i, _)| counts[i] += 1);
        for (i, j) in both_ways() {
            if std::mem::take(&mut counts[i]) == 1 {
                left -= usize::from(std::mem::take(&mut is_open[j]));
            }
        }
        if left == 0 {
            break;
        }
    }
    (0..matrix.order).filter(|&i| is_open[i]).collect()
}

/// z is a combination of the rows and the cost, whose weights meet the free variables' equations.
fn ranges_of_z(draft: &Draft) -> Option<Vec<Option<Range>>> {
    let free = if draft.layout.free <= MOST_EQUATIONS { draft.layout.free } else { 0 };
    let equations = draft.vectors.select_columns(0..free).transposed();
    let open = |matrix: &Matrix| {
        let open = may_shrink(matrix).then(|| unpinned(matrix, |row| equations.range(row).is_empty()));
        open.filter(|open| open.len() <= MOST_OPEN).unwrap_or_default()
    };
    let terms = draft.matrices.iter().map(|matrix| {
        let open = open(matrix);
        Terms { order: matrix.order, entries: if open.is_empty() { &[] } else { &matrix.entries }, open }
    });
    let terms: Vec<Terms> = terms.collect();
    terms.iter().any(|terms| !terms.open.is_empty()).then(|| kernel::ranges(&terms, equations))?
}

/// Marks the matrix's rows, if each of its entries has one to itself that is not yet marked.
fn claim_rows(matrix: &Matrix, is_claimed: &mut [bool]) -> bool {
    let is_own = |entries: &[MatrixEntry]| entries.len() == 1 && !is_claimed[entries[0].row as usize];
    let mut is_met = vec![false; matrix.entries.len()];
    let has_own_rows = may_shrink(matrix)
        && matrix.order <= MOST_OPEN
        && matrix.entries.len() == svec::len(matrix.order)
        && matrix.by_row().all(is_own)
        && matrix.entries.iter().all(|entry| !std::mem::replace(&mut is_met[entry.index()], true));
    matrix.entries.iter().filter(|_| has_own_rows).for_each(|entry| is_claimed[entry.row as usize] = true);
    has_own_rows
}

/// Each own row gives its entry from the other variables and b, which meet the remaining rows.
fn ranges_of_x(draft: &Draft) -> Option<Vec<Option<Range>>> {
    let (m, len) = (draft.b.len(), draft.packed_len());
    let mut is_claimed: Vec<bool> = (0..=m).map(|row| row == m).collect();
    let owns: Vec<bool> = draft.matrices.iter().map(|matrix| claim_rows(matrix, &mut is_claimed)).collect();
    let is_plain = draft.quadratic.is_none() && draft.matrices.iter().all(|matrix| matrix.rank_ones.is_empty());
    (is_plain && owns.contains(&true) && len <= LEAST_FILLED * draft.entry_count()).then_some(())?;

    let rows = draft.rows(|row| row < m);
    let terms_of = |row: usize| rows.column(row).chain((draft.b[row] != 0.0).then(|| (len, -draft.b[row])));
    let solved = |((matrix, range), &owns): ((&Matrix, std::ops::Range<usize>), &bool)| {
        let entries = matrix.entries.iter().filter(|_| owns).flat_map(|own| {
            let others = terms_of(own.row as usize).filter(|(k, _)| !range.contains(k));
            others.map(|(k, value)| MatrixEntry::new(k, own.position(), value / own.value))
        });
        entries.collect::<Vec<_>>()
    };
    let entries: Vec<_> = draft.matrices.iter().zip(draft.packed_ranges()).zip(&owns).map(solved).collect();
    let terms = draft.matrices.iter().zip(&entries).zip(&owns).map(|((matrix, entries), &owns)| Terms {
        order: matrix.order,
        entries,
        open: (0..matrix.order).filter(|_| owns).collect(),
    });
    let others = Some((0..m).filter(|&row| !is_claimed[row]).collect::<Vec<_>>());
    let others = others.filter(|others| others.len() <= MOST_EQUATIONS).unwrap_or_default();
    let equations = others.iter().enumerate().flat_map(|(i, &row)| terms_of(row).map(move |(k, value)| (i, k, value)));
    kernel::ranges(&terms.collect::<Vec<_>>(), Sparse::bucketed(others.len(), len + 1, equations))
}

/// Removes the null vectors of one side.
pub(super) fn remove(draft: &mut Draft, singular: Side) -> Change {
    (!draft.matrices.is_empty()).then_some(())?;
    let ranges = if singular == Side::Primal { ranges_of_x(draft) } else { ranges_of_z(draft) }?;
    let vectors = (0..draft.vectors.columns()).collect();
    let mut selection = Selection { old_len: draft.packed_len(), vectors, matrices: Vec::new() };
    let (mut is_kept, mut removed, places) = (vec![true; draft.b.len() + 1], 0, draft.packed_ranges());
    for ((matrix, range), place) in draft.matrices.iter_mut().zip(&ranges).zip(places) {
        let kept = range.as_ref().map_or_else(|| (0..matrix.order).collect(), |range| range.kept.clone());
        if range.is_some() {
            matrix.entries.retain_mut(|entry| {
                let new =
                    kept.binary_search(&(entry.i as usize)).ok().zip(kept.binary_search(&(entry.j as usize)).ok());
                is_kept[entry.row as usize] &= new.is_some() || singular == Side::Dual;
                new.map(|new| *entry = MatrixEntry::new(entry.row as usize, new, entry.value)).is_some()
            });
            removed += matrix.order - kept.len();
            (matrix.order, matrix.hermitian) = (kept.len(), false);
        }
        selection.matrices.push((place.start, kept));
    }
    let rows = Subset::new(draft, |row| is_kept[row], |_| true);
    rows.apply(draft);
    draft.notes.push(format!("{removed} common null vectors projected out"));
    let ranges = ranges.into_iter().map(|range| range.map(|range| range.transposed)).collect();
    Some(Box::new(Projection { singular, rows, selection, ranges }))
}

impl Step for Projection {
    fn forward(&self, start: Point) -> Result<Point, OutOfMemory> {
        Ok(self.rows.restrict(self.selection.forward(start)?))
    }

    fn backward(&self, point: Point, recovery: Recovery) -> Result<Point, OutOfMemory> {
        let mut whole = self.selection.backward(self.rows.extend(point)?, recovery)?;
        let values = if self.singular == Side::Primal { &mut whole.x } else { &mut whole.z };
        for ((start, kept), transposed) in self.selection.matrices.iter().zip(&self.ranges) {
            let Some(transposed) = transposed else { continue };
            let own = &mut values[*start..][..svec::len(transposed.columns())];
            let part = svec::submatrix(own, transposed.columns(), kept)?.to_vec();
            congruence(transposed, &part, own)?;
        }
        Ok(whole)
    }
}
