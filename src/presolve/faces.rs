//! Facial reduction, for the faces that single rows reveal.
//!
//! A row with `b = 0` whose data lie in the dual cone forces x onto a face: linear variables vanish,
//! and a matrix is `V x̂ Vᵀ` with V a basis of the row's null space.

use std::collections::BTreeMap;

use super::Step;
use super::draft::{Draft, Matrix, MatrixEntry, Square};
use super::face_recovery::Face;
use crate::linalg::sparse::sum_repeats;
use crate::linalg::{Sparse, parallel, svec, vector};

/// What is left of a sum is rounding if it is this small beside its terms.
const ROUNDING: f64 = 1e-13;
/// Each round costs a copy of the data, and recovery rarely survives more.
const ROUNDS: usize = 12;
/// Entries from which a row of V counts as long.
const LONG: usize = 24;

/// Vᵀ for the sum of these entries, each times the sign of its row; None unless it is semidefinite.
/// V is the identity on the indices that Gauss–Jordan elimination does not pivot on.
fn null_basis<'a>(order: usize, entries: impl Iterator<Item = (&'a MatrixEntry, f64)> + Clone) -> Option<Sparse> {
    let mut diagonal = vec![0.0; order];
    entries
        .clone()
        .filter(|(entry, _)| entry.i == entry.j)
        .for_each(|(entry, sign)| diagonal[entry.i as usize] += sign * entry.value);
    let bounded = |entry: &MatrixEntry| {
        entry.plain().powi(2) <= (1.0 + ROUNDING) * diagonal[entry.i as usize] * diagonal[entry.j as usize]
    };
    if diagonal.iter().any(|&d| d < 0.0) || !entries.clone().all(|(entry, _)| bounded(entry)) {
        return None;
    }
    let mut support: Vec<usize> = entries
        .clone()
        .filter(|(entry, _)| entry.i != entry.j)
        .flat_map(|(entry, _)| [entry.i as usize, entry.j as usize])
        .collect();
    support.sort_unstable();
    support.dedup();
    let size = support.len();
    let mut rows = vec![vec![0.0; size]; size];
    for (entry, sign) in entries {
        if let (Ok(i), Ok(j)) = (support.binary_search(&(entry.i as usize)), support.binary_search(&(entry.j as usize)))
        {
            rows[i][j] += sign * entry.plain();
            rows[j][i] = rows[i][j];
        }
    }
    let relative =
        |rows: &[Vec<f64>], i: usize, j: usize| rows[i][j] / (diagonal[support[i]] * diagonal[support[j]]).sqrt();
    let mut open: Vec<usize> = (0..size).collect();
    while let Some(at) =
        (0..open.len()).max_by(|&a, &b| relative(&rows, open[a], open[a]).total_cmp(&relative(&rows, open[b], open[b])))
    {
        if relative(&rows, open[at], open[at]) <= ROUNDING {
            break;
        }
        parallel::stop_point();
        let pivot = open.remove(at);
        let unit: Vec<f64> = rows[pivot].iter().map(|v| v / rows[pivot][pivot]).collect();
        rows.iter_mut().filter(|row| row[pivot] != 0.0).for_each(|row| vector::axpy(-row[pivot], &unit, row));
        rows[pivot] = unit;
    }
    if open.iter().any(|&i| open.iter().any(|&j| relative(&rows, i, j).abs() > ROUNDING)) {
        return None;
    }
    let is_kept =
        |i: &usize| support.binary_search(i).map_or(diagonal[*i] == 0.0, |at| open.binary_search(&at).is_ok());
    let kept: Vec<usize> = (0..order).filter(is_kept).collect();
    let mut basis = Sparse::new(kept.len());
    for i in 0..order {
        match (kept.binary_search(&i), support.binary_search(&i)) {
            (Ok(new), _) => basis.push_column([(new, 1.0)]),
            (_, Ok(at)) => {
                let column = open.iter().map(|&j| (kept.partition_point(|&k| k < support[j]), -rows[at][j]));
                basis.push_column(column.filter(|(_, v)| v.abs() > ROUNDING));
            }
            _ => basis.push_column([]),
        }
    }
    Some(basis)
}

fn revealing_signs(draft: &Draft) -> Vec<f64> {
    let (m, layout) = (draft.b.len(), &draft.layout);
    // NaN marks a row that is ruled out.
    let mut signs: Vec<f64> =
        draft.b.iter().map(|&b| if b == 0.0 { 0.0 } else { f64::NAN }).chain([f64::NAN]).collect();
    let vote = |signs: &mut [f64], row: usize, sign: f64| {
        signs[row] = if signs[row] == 0.0 || signs[row] == sign { sign } else { f64::NAN }
    };
    for (row, j, value) in draft.vectors.entries() {
        let plain_linear = layout.linear_range().contains(&j) && layout.linear[j - layout.free] == 0.0;
        vote(&mut signs, row, if plain_linear { value.signum() } else { f64::NAN });
    }
    for matrix in &draft.matrices {
        matrix.squares.iter().for_each(|square| signs[square.row] = f64::NAN);
        for entries in matrix.by_row() {
            let (row, usable) = (entries[0].row as usize, matrix.barrier == 0.0 && matrix.squares.is_empty());
            let sign = entries
                .iter()
                .find(|entry| entry.i == entry.j && usable && !signs[row].is_nan())
                .map(|entry| entry.value.signum());
            let definite =
                sign.filter(|&sign| null_basis(matrix.order, entries.iter().map(|entry| (entry, sign))).is_some());
            vote(&mut signs, row, definite.unwrap_or(f64::NAN));
        }
    }
    signs[m] = f64::NAN;
    signs.into_iter().map(|sign| if sign.is_nan() { 0.0 } else { sign }).collect()
}

/// `w uᵀ + u wᵀ` as a difference of squares.
fn symmetric_product(row: usize, w: Vec<(usize, f64)>, mut u: Vec<(usize, f64)>) -> impl Iterator<Item = Square> {
    sum_repeats(&mut u);
    let length = |v: &[(usize, f64)]| v.iter().map(|(_, v)| v * v).sum::<f64>().sqrt();
    let ratio = (length(&u) / length(&w)).log2().round().exp2();
    let square = move |sign: f64| {
        let mut vector: Vec<_> = w.iter().copied().chain(u.iter().map(|&(k, v)| (k, sign * v / ratio))).collect();
        sum_repeats(&mut vector);
        Square { row, weight: sign * ratio / 2.0, vector }
    };
    [1.0, -1.0].map(square).into_iter().filter(|square| square.weight != 0.0 && !square.vector.is_empty())
}

/// `Vᵀ a V` for each row but the revealing ones, which vanish.
fn restrict(matrix: &Matrix, basis: &Sparse, signs: &[f64]) -> Matrix {
    let mut restricted = Matrix::new(basis.rows, matrix.barrier);
    // A long row of V would make sparse data dense. If few rows meet one, their products stay factors.
    let is_long = |k: usize| basis.range(k).len() >= LONG;
    let meets_long =
        |entries: &&[MatrixEntry]| entries.iter().any(|entry| is_long(entry.i as usize) || is_long(entry.j as usize));
    let as_squares =
        LONG * matrix.by_row().filter(meets_long).count() * (0..matrix.order).filter(|&k| is_long(k)).count()
            <= matrix.order;
    for entries in matrix.by_row().filter(|entries| signs[entries[0].row as usize] == 0.0) {
        let (mut terms, mut partners) = (Vec::new(), BTreeMap::<usize, Vec<(usize, f64)>>::new());
        for entry in entries {
            let (i, j) = entry.position();
            if let Some((long, other)) = [(i, j), (j, i)].into_iter().find(|&(k, _)| is_long(k)).filter(|_| as_squares)
            {
                let share = if i == j { 0.5 } else { 1.0 } * entry.plain();
                partners.entry(long).or_default().extend(basis.column(other).map(|(k, v)| (k, share * v)));
                continue;
            }
            for ((a, left), (b, right)) in
                basis.column(i).flat_map(|left| basis.column(j).map(move |right| (left, right)))
            {
                // An off-diagonal entry stands for its mirror image too.
                let factor = match (i == j, a == b) {
                    (true, false) => 0.5 * svec::weight(a, b),
                    (false, true) => svec::weight(i, j),
                    _ => 1.0,
                };
                terms.push((svec::index(a, b), factor * entry.value * left * right));
            }
        }
        for (long, partner) in partners {
            restricted.squares.extend(symmetric_product(
                entries[0].row as usize,
                basis.column(long).collect(),
                partner,
            ));
        }
        let mut sizes: Vec<_> = terms.iter().map(|&(k, v): &(usize, f64)| (k, v.abs())).collect();
        sum_repeats(&mut sizes);
        sum_repeats(&mut terms);
        terms.retain(|&(k, v)| v.abs() > ROUNDING * sizes[sizes.partition_point(|size| size.0 < k)].1);
        restricted
            .entries
            .extend(terms.into_iter().map(|(k, v)| MatrixEntry::new(entries[0].row as usize, svec::position(k), v)));
    }
    restricted
}

fn reduce_once(draft: &mut Draft) -> Option<Face> {
    let signs = revealing_signs(draft);
    if signs.iter().all(|&sign| sign == 0.0) {
        return None;
    }
    let basis_of = |matrix: &Matrix| {
        let signed =
            matrix.entries.iter().map(|entry| (entry, signs[entry.row as usize])).filter(|&(_, sign)| sign != 0.0);
        if signed.clone().next().is_none() { Some(None) } else { null_basis(matrix.order, signed).map(Some) }
    };
    let bases: Vec<Option<Sparse>> = draft.matrices.iter().map(basis_of).collect::<Option<_>>()?;
    let old = draft.clone();
    let is_kept = |j: &usize| old.vectors.column(*j).all(|(row, _)| signs[row] == 0.0);
    let kept_vectors: Vec<usize> = (0..old.vectors.columns()).filter(is_kept).collect();
    draft.vectors = old.vectors.select_columns(kept_vectors.iter().copied());
    draft.layout.linear =
        old.layout.linear_range().filter(is_kept).map(|j| old.layout.linear[j - old.layout.free]).collect();
    let shrunk =
        old.matrices.iter().zip(&bases).map(|(matrix, basis)| {
            basis.as_ref().map_or_else(|| matrix.clone(), |basis| restrict(matrix, basis, &signs))
        });
    draft.matrices = shrunk.filter(|matrix| matrix.order > 0).collect();
    Some(Face { old, signs, kept_vectors, bases })
}

pub(super) fn reduce(draft: &mut Draft) -> Vec<Box<dyn Step>> {
    let before = draft.packed_len();
    let steps: Vec<_> =
        (0..ROUNDS).map_while(|_| reduce_once(draft)).map(|face| Box::new(face) as Box<dyn Step>).collect();
    if !steps.is_empty() {
        draft.notes.push(format!(
            "{} rounds of facial reduction removed {} variables",
            steps.len(),
            before - draft.packed_len()
        ));
    }
    steps
}
