//! The largest eigenvalue of a symmetric operator, to the few digits that a step length needs.

use super::Scratch;
use super::eigen::tridiagonal_top;
use super::random::Random;
use super::simd::vectorised;
use super::vector::{dot, inline_axpy, inline_dot, norm};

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
    let (mut basis, mut next, mut random) = (Scratch::zeros(steps * order), Scratch::zeros(order), Random(1));
    let (mut diagonal, mut beside) = ([0.0; MOST_STEPS], [0.0; MOST_STEPS]);
    next.fill_with(|| random.signed());
    let mut length = norm(&next);
    let mut top = f64::NEG_INFINITY;
    for step in 0..steps {
        let (earlier, own) = basis[..(step + 1) * order].split_at_mut(step * order);
        own.iter_mut().zip(&*next).for_each(|(own, v)| *own = v / length);
        apply(own, &mut next);
        diagonal[step] = dot(&next, own);
        vectorised!(for vector in earlier.chunks_exact(order).chain([&*own]).rev() {
            inline_axpy(-inline_dot(&next, vector), vector, &mut next);
        });
        length = norm(&next);
        if !length.is_finite() {
            return f64::INFINITY;
        }
        let bound = top.max(diagonal[step]) + beside[..step].last().unwrap_or(&0.0);
        let last_entry;
        (top, last_entry) = tridiagonal_top(&diagonal[..=step], &beside, bound + 1e-8 * (1.0 + bound.abs()));
        let error = length * last_entry;
        let exhausted = length <= 1e-10 * top.abs().max(floor);
        let settled = error <= tolerance * top.max(floor) || top + error <= floor;
        if exhausted || step + 1 == steps || (settled && step + 1 >= LEAST_STEPS) {
            return top + MARGIN * error;
        }
        beside[step] = length;
    }
    top
}
