//! The real embedding `Γ(R + iS) = [R −S; S R]` of a Hermitian matrix of order n.

use crate::linalg::svec;

/// The two svec entries of Γ that one of the n² numbers appears in, each with its sign.
pub(crate) fn images(order: usize, position: usize) -> [((usize, usize), f64); 2] {
    match position.checked_sub(svec::len(order)) {
        None => {
            let (i, j) = svec::position(position);
            [((i, j), 1.0), ((order + i, order + j), 1.0)]
        }
        Some(imaginary) => {
            let (i, j) = svec::position(imaginary);
            [((i, order + j + 1), -1.0), ((j + 1, order + i), 1.0)]
        }
    }
}

/// The svec of `factor Γ(values)`.
pub(crate) fn embed(order: usize, factor: f64, values: &[f64], packed: &mut [f64]) {
    for (position, value) in values.iter().enumerate() {
        images(order, position).iter().for_each(|&((i, j), sign)| packed[svec::index(i, j)] = factor * sign * value);
    }
}

/// `factor` times the Hermitian matrix whose embedding is nearest to `packed`.
pub(crate) fn project(order: usize, factor: f64, packed: &[f64], values: &mut [f64]) {
    for (position, value) in values.iter_mut().enumerate() {
        *value = factor / 2.0
            * images(order, position).iter().map(|&((i, j), sign)| sign * packed[svec::index(i, j)]).sum::<f64>();
    }
}
