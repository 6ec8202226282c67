//! Facial reduction, for the faces that single rows reveal.
//!
//! A row with `b = 0` whose data s lie in the dual cone forces `<s, x> = 0`. So the linear variables in it
//! vanish, and a matrix is `x = V x̂ Vᵀ` with V a basis of the null space of s. Every other row a becomes
//! `Vᵀ a V`. `face_recovery` has the way back.

use std::collections::BTreeMap;

use super::draft::{Draft, Matrix, MatrixEntry, RankOne};
use super::face_recovery::Face;
use super::null_basis::{NullBasis, ROUNDING};
use super::step::Change;
use crate::linalg::sparse::sum_repeats;
use crate::linalg::{Sparse, memory, svec};

/// Entries from which a row of V counts as long.
const LONG: usize = 24;

/// What the parts of a row that have been seen say of its sign.
#[derive(Clone, Copy, PartialEq)]
enum Sign {
    Open,
    /// The row times this lies in the dual cone.
    Definite(f64),
    Indefinite,
}

impl Sign {
    fn meet(&mut self, part: Option<f64>) {
        *self = match (*self, part) {
            (Self::Open, Some(sign)) => Self::Definite(sign),
            (Self::Definite(so_far), Some(sign)) if so_far == sign => Self::Definite(sign),
            _ => Self::Indefinite,
        };
    }
}

/// The sign that makes one row's part on a matrix positive semidefinite, if there is one.
fn semidefinite_sign(order: usize, entries: &[MatrixEntry]) -> Option<f64> {
    let sign = entries.iter().find(|entry| entry.i == entry.j)?.value.signum();
    NullBasis::new(order, entries.iter().map(|entry| (entry, sign))).map(|_| sign)
}

/// For each row and the cost, the sign that makes it reveal a face, or 0.
fn revealing_signs(draft: &Draft) -> Vec<f64> {
    let layout = &draft.layout;
    let rows = draft
        .b
        .iter()
        .enumerate()
        .map(|(row, &b)| if b == 0.0 && draft.quadratic_len(row) == 0 { Sign::Open } else { Sign::Indefinite });
    let mut signs: Vec<Sign> = rows.chain([Sign::Indefinite]).collect();
    for (row, j, value) in draft.vectors.entries() {
        // A barrier keeps its variable off the boundary.
        let may_vanish = layout.linear_range().contains(&j) && layout.linear[j - layout.free] == 0.0;
        signs[row].meet(may_vanish.then(|| value.signum()));
    }
    for matrix in &draft.matrices {
        matrix.rank_ones.iter().for_each(|term| signs[term.row] = Sign::Indefinite);
        let may_shrink = matrix.barrier == 0.0 && matrix.rank_ones.is_empty();
        for entries in matrix.by_row() {
            let sign = &mut signs[entries[0].row as usize];
            if *sign != Sign::Indefinite {
                sign.meet(may_shrink.then(|| semidefinite_sign(matrix.order, entries)).flatten());
            }
        }
    }
    signs.into_iter().map(|sign| if let Sign::Definite(sign) = sign { sign } else { 0.0 }).collect()
}

/// `w uᵀ + u wᵀ` as a difference of squares.
fn symmetric_product(row: usize, w: Vec<(usize, f64)>, mut u: Vec<(usize, f64)>) -> impl Iterator<Item = RankOne> {
    sum_repeats(&mut u);
    let length = |v: &[(usize, f64)]| v.iter().map(|(_, v)| v * v).sum::<f64>().sqrt();
    let ratio = (length(&u) / length(&w)).log2().round().exp2();
    let term = move |sign: f64| {
        let mut vector: Vec<_> = w.iter().copied().chain(u.iter().map(|&(k, v)| (k, sign * v / ratio))).collect();
        sum_repeats(&mut vector);
        RankOne { row, weight: sign * ratio / 2.0, vector }
    };
    [1.0, -1.0].map(term).into_iter().filter(|term| term.weight != 0.0 && !term.vector.is_empty())
}

/// The terms of `Vᵀ a V` for one entry of a, as `(svec index, value)`.
fn transformed(entry: &MatrixEntry, basis: &Sparse) -> impl Iterator<Item = (usize, f64)> {
    let (i, j) = entry.position();
    let pairs = basis.column(i).flat_map(move |left| basis.column(j).map(move |right| (left, right)));
    pairs.map(move |((a, left), (b, right))| {
        // An off-diagonal entry stands for its mirror image too.
        let factor = match (i == j, a == b) {
            (true, false) => 0.5 * svec::weight(a, b),
            (false, true) => svec::weight(i, j),
            _ => 1.0,
        };
        (svec::index(a, b), factor * entry.value * left * right)
    })
}

/// Sums the terms of each entry, and drops the sums that are only rounding.
fn sum_terms(terms: &mut Vec<(usize, f64)>) {
    terms.sort_unstable_by_key(|term| term.0);
    for same in terms.chunk_by_mut(|a, b| a.0 == b.0) {
        let (sum, size) = same
            .iter_mut()
            .map(|term| std::mem::take(&mut term.1))
            .fold((0.0, 0.0), |(sum, size), v| (sum + v, size + v.abs()));
        same[0].1 = if f64::abs(sum) > ROUNDING * size { sum } else { 0.0 };
    }
    terms.retain(|term| term.1 != 0.0);
}

/// `Vᵀ a V` for each row but the revealing ones, which vanish.
fn restrict(matrix: &Matrix, basis: &Sparse, signs: &[f64]) -> Matrix {
    let is_long = |k: usize| basis.range(k).len() >= LONG;
    // An entry's index whose row of V is long, with its other index.
    let long_index = |entry: &MatrixEntry| {
        let (i, j) = entry.position();
        [(i, j), (j, i)].into_iter().find(|&(k, _)| is_long(k))
    };
    // A long row of V would make sparse data dense. If few rows meet one, their products stay factors.
    let rows_meeting_one =
        matrix.by_row().filter(|entries| entries.iter().any(|entry| long_index(entry).is_some())).count();
    let long_rows = (0..matrix.order).filter(|&k| is_long(k)).count();
    let keep_factors = LONG * rows_meeting_one * long_rows <= matrix.order;

    let mut restricted = Matrix::new(basis.rows, matrix.barrier);
    for entries in matrix.by_row().filter(|entries| signs[entries[0].row as usize] == 0.0) {
        let row = entries[0].row as usize;
        let (mut terms, mut partners) = (Vec::new(), BTreeMap::<usize, Vec<(usize, f64)>>::new());
        for entry in entries {
            match long_index(entry).filter(|_| keep_factors) {
                Some((long, other)) => {
                    let share = if long == other { 0.5 } else { 1.0 } * entry.plain();
                    partners.entry(long).or_default().extend(basis.column(other).map(|(k, v)| (k, share * v)));
                }
                None => memory::extend(&mut terms, transformed(entry, basis)),
            }
        }
        for (long, partner) in partners {
            restricted.rank_ones.extend(symmetric_product(row, basis.column(long).collect(), partner));
        }
        sum_terms(&mut terms);
        memory::extend(
            &mut restricted.entries,
            terms.into_iter().map(|(k, v)| MatrixEntry::new(row, svec::position(k), v)),
        );
    }
    restricted
}

/// Restricts the draft to the face that this combination of rows exposes. It must lie in the dual cone.
fn restrict_to_face(draft: &mut Draft, signs: Vec<f64>) -> Change {
    let mut bases = Vec::new();
    for matrix in &draft.matrices {
        let weighted =
            matrix.entries.iter().map(|entry| (entry, signs[entry.row as usize])).filter(|&(_, sign)| sign != 0.0);
        let shrinks = weighted.clone().next().is_some();
        bases.push(if shrinks { Some(NullBasis::new(matrix.order, weighted)?) } else { None });
    }
    let old = draft.clone();
    let is_kept = |j: &usize| old.vectors.column(*j).all(|(row, _)| signs[row] == 0.0);
    let kept_vectors: Vec<usize> = (0..old.vectors.columns()).filter(is_kept).collect();
    draft.keep_vectors(&kept_vectors);
    for (matrix, basis) in draft.matrices.iter_mut().zip(&bases) {
        if let Some(basis) = basis {
            *matrix = restrict(matrix, &basis.transposed, &signs);
        }
    }
    draft.matrices.retain(|matrix| matrix.order > 0);
    Some(Box::new(Face { old, signs, kept_vectors, bases }))
}

pub(super) fn any(draft: &Draft) -> bool {
    revealing_signs(draft).iter().any(|&sign| sign != 0.0)
}

/// One round of reduction.
pub(super) fn reduce(draft: &mut Draft) -> Change {
    let signs = revealing_signs(draft);
    if signs.iter().all(|&sign| sign == 0.0) { None } else { restrict_to_face(draft, signs) }
}
