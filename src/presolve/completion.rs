//! Fills in a positive definite matrix that is known on the cliques of a chordal pattern.
//!
//! From the root down, a clique's own indices o, its separator s and all indices r that are already done get
//! `x_or = x_os x_ss⁻¹ x_sr`, which is the completion of greatest determinant (Grone, Johnson, Sá and Wolkowicz).

use super::clique_tree::Clique;
use crate::linalg::dense::{self, view, view_mut};
use crate::linalg::triangular::SquareMatrix;
use crate::linalg::{OutOfMemory, svec, zeros};

/// The share by which each diagonal entry grows at least, so that the result is definite in spite of rounding.
const LEAST_LIFT: f64 = 1e-13;

/// The matrix on these places, from the upper triangle of one of order n.
fn submatrix(full: &[f64], n: usize, places: &[usize]) -> Vec<f64> {
    places.iter().flat_map(|&j| places.iter().map(move |&i| full[i.max(j) * n + i.min(j)])).collect()
}

/// The cliques agree on their separators only as well as `A x = b` holds, so one may be just outside its cone.
fn lift_diagonal(full: &mut [f64], n: usize, cliques: &[Vec<usize>]) {
    let mut lifts = vec![LEAST_LIFT; n];
    for places in cliques {
        let (plain, order) = (submatrix(full, n, places), places.len());
        let suffices = |lift: &f64| {
            let mut trial = plain.clone();
            trial.iter_mut().step_by(order + 1).for_each(|entry| *entry *= 1.0 + lift / 2.0);
            dense::cholesky(order, &mut trial)
        };
        let lift = (0..22).map(|k| LEAST_LIFT * 4f64.powi(k)).find(suffices).unwrap_or(0.0);
        places.iter().for_each(|&i| lifts[i] = lifts[i].max(lift));
    }
    full.iter_mut().step_by(n + 1).zip(lifts).for_each(|(entry, lift)| *entry *= 1.0 + lift);
}

/// `pieces` are the svecs of the cliques. Writes the svec of the whole.
pub(super) fn complete(n: usize, cliques: &[Clique], pieces: &[&[f64]], out: &mut [f64]) -> Result<(), OutOfMemory> {
    // Indices take their places in the order in which they are done.
    let mut place = vec![0; n];
    cliques
        .iter()
        .rev()
        .flat_map(|clique| &clique.members[..clique.own])
        .enumerate()
        .for_each(|(next, &i)| place[i] = next);
    let places: Vec<Vec<usize>> =
        cliques.iter().map(|clique| clique.members.iter().map(|&i| place[i]).collect()).collect();
    let mut full = zeros::<f64>(n * n)?;
    // A separator takes its values from the clique nearest the root, which comes last.
    for (places, piece) in places.iter().zip(pieces) {
        for ((a, b), value) in svec::positions(places.len()).zip(*piece) {
            full[places[a].max(places[b]) * n + places[a].min(places[b])] = value / svec::weight(a, b);
        }
    }
    lift_diagonal(&mut full, n, &places);

    for (clique, places) in cliques.iter().zip(&places).rev().filter(|(clique, _)| clique.parent.is_some()) {
        let ((own, separator), done) = (places.split_at(clique.own), places[0]);
        let (width, mut factor) = (separator.len(), submatrix(&full, n, separator));
        if !dense::cholesky(width, &mut factor) {
            continue;
        }
        let known: Vec<f64> =
            own.iter().flat_map(|&j| separator.iter().map(move |&i| j * n + i)).map(|at| full[at]).collect();
        let (mut weights, factor) = (known.clone(), SquareMatrix { order: width, values: &factor });
        for column in weights.chunks_exact_mut(width) {
            factor.solve(column);
            factor.solve_transposed(column);
        }
        let beside: Vec<f64> = separator
            .iter()
            .flat_map(|&j| (0..done).map(move |i| i.max(j) * n + i.min(j)))
            .map(|at| full[at])
            .collect();
        let columns = view_mut(n, own.len(), &mut full[done * n..]).split_at(ndarray::Axis(0), done).0;
        dense::gemm(1.0, view(done, width, &beside), view(width, own.len(), &weights), false, columns);
        own.iter()
            .flat_map(|&j| separator.iter().map(move |&i| j * n + i))
            .zip(known)
            .for_each(|(at, value)| full[at] = value);
    }
    for ((i, j), out) in svec::positions(n).zip(out) {
        *out = svec::weight(i, j) * full[place[i].max(place[j]) * n + place[i].min(place[j])];
    }
    Ok(())
}
