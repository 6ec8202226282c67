//! The sizes of the terms in each equation, which `unit_free` holds the residuals against.

use super::setup::Setup;
use crate::linalg::Real;
use crate::problem::PrimalDual;

/// A point in coordinates.
#[derive(Clone, Copy)]
pub(super) struct Variables<'a, T> {
    pub x: &'a [T],
    pub y: &'a [T],
    pub z: &'a [T],
}

/// `|A| |x|` and `|A|ᵀ|y| + |z|`, with each entry of x at the size of its cone.
pub(super) fn of_images<T: Real>(setup: &Setup, point: Variables<T>) -> PrimalDual<Vec<f64>> {
    let magnitudes = |v: &[T]| v.iter().map(|v| v.to_f64().abs()).collect::<Vec<_>>();
    let (mut x, y) = (magnitudes(point.x), magnitudes(point.y));
    let mut terms = PrimalDual::new(vec![0.0; y.len()], magnitudes(point.z));
    setup.model.layout.spread_over_cones(&mut x, true);
    setup.at.add_magnitudes_times(&x, &mut terms.primal);
    setup.model.a.add_magnitudes_times(&y, &mut terms.dual);
    terms
}

/// `max |residual| / size`.
pub(super) fn worst_ratio<T: Real>(residuals: &[T], sizes: &[f64]) -> f64 {
    let ratios = residuals.iter().zip(sizes).map(|(residual, size)| residual.to_f64().abs() / size);
    ratios.fold(0.0, |worst, ratio| if ratio > worst { ratio } else { worst })
}

/// `|a|ᵀ|b|`.
pub(super) fn magnitude_dot<T: Real>(a: &[T], b: &[T]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a.to_f64() * b.to_f64()).abs()).sum()
}

/// The weighted norm of what the residuals have beyond the rounding of their terms. No step can remove the
/// rest.
pub(super) fn beyond_rounding<T: Real>(weights: &[f64], residuals: &[T], terms: &[f64]) -> f64 {
    let beyond = residuals.iter().zip(terms).map(|(residual, terms)| residual.to_f64().abs() - T::EPSILON * terms);
    beyond
        .zip(weights)
        .map(|(beyond, weight)| if beyond < 0.0 { 0.0 } else { (beyond * weight).powi(2) })
        .sum::<f64>()
        .sqrt()
}
