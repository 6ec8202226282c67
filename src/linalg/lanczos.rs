//! The largest eigenvalue of a symmetric operator, to the few digits that a step length needs.

use super::eigen::tridiagonal_top;
use super::random::Random;
use super::vector::{axpy, dot, norm, scale};

/// More steps than a clustered spectrum needs for three digits.
const MOST_STEPS: usize = 60;
/// Fewer steps can look converged before an outlying eigenvalue has shown itself.
const LEAST_STEPS: usize = 6;

/// The residual bounds the error, and overstates it many times; this share of it is added.
const MARGIN: f64 = 0.2;

/// An estimate, as a rule from above, with a residual of relative size `tolerance`. Values below `floor` need no accuracy.
pub(crate) fn largest_eigenvalue(
    order: usize,
    floor: f64,
    tolerance: f64,
    mut apply: impl FnMut(&[f64], &mut [f64]),
) -> f64 {
    let steps = order.min(MOST_STEPS);
    let mut basis = Random(1).vector(order);
    scale(1.0 / norm(&basis), &mut basis);
    let (mut diagonal, mut beside, mut next) = (Vec::new(), Vec::<f64>::new(), vec![0.0; order]);
    let mut top = f64::NEG_INFINITY;
    for step in 0..steps {
        apply(&basis[step * order..], &mut next);
        diagonal.push(dot(&next, &basis[step * order..]));
        for earlier in basis.chunks_exact(order).rev() {
            axpy(-dot(&next, earlier), earlier, &mut next);
        }
        let length = norm(&next);
        if !length.is_finite() {
            return f64::INFINITY;
        }
        let bound = top.max(diagonal[step]) + beside.last().unwrap_or(&0.0);
        let last_entry;
        (top, last_entry) = tridiagonal_top(&diagonal, &beside, bound + 1e-8 * (1.0 + bound.abs()));
        let error = length * last_entry;
        let exhausted = length <= 1e-10 * top.abs().max(floor);
        let settled = error <= tolerance * top.max(floor) || top + error <= floor;
        if exhausted || step + 1 == steps || (settled && step + 1 >= LEAST_STEPS) {
            return top + MARGIN * error;
        }
        beside.push(length);
        basis.extend(next.iter().map(|v| v / length));
    }
    top
}
