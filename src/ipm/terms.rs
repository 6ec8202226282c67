//! The sizes of the terms in each equation, which `unit_free` holds the residuals against.

use crate::linalg::vector::{self, max_of, sum_of};
use crate::linalg::{Real, Scratch};

/// A point in coordinates.
#[derive(Clone, Copy)]
pub(super) struct Variables<'a, T> {
    pub x: &'a [T],
    pub y: &'a [T],
    pub z: &'a [T],
}

/// `max |residual| / size`.
pub(super) fn worst_ratio<T: Real>(residuals: &[T], sizes: &[f64]) -> f64 {
    max_of(residuals, sizes, |residual, size| residual.to_f64().abs() / size)
}

/// `|a|ᵀ|b|`.
pub(super) fn magnitude_dot<T: Real>(a: &[T], b: &[T]) -> f64 {
    sum_of(a, b, |a, b| (a.to_f64() * b.to_f64()).abs())
}

/// The weighted norm of what the residuals have beyond the rounding of their terms. No step can remove the
/// rest.
pub(super) fn beyond_rounding<T: Real>(weights: &[f64], residuals: &[T], terms: &[f64]) -> f64 {
    let beyond = residuals.iter().zip(terms).map(|(residual, terms)| residual.to_f64().abs() - T::EPSILON * terms);
    vector::weighted_norm(weights, &Scratch::of(beyond.map(|beyond| if beyond < 0.0 { 0.0 } else { beyond })))
}
