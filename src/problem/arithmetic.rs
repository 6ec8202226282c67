//! Whether the processor computes as a proof assumes. A host, or a library that it loads, can change that for a thread.

use std::hint::black_box;

use crate::linalg::parallel;

/// Whether this thread rounds to nearest, keeps subnormal numbers, and rounds a fused multiply-add once.
pub(super) fn is_standard() -> bool {
    let (one, step, least) = (black_box(1.0f64), black_box(f64::EPSILON), black_box(f64::from_bits(1)));
    // Results are compared by their bits, since a comparison of numbers may itself take a subnormal one for zero.
    let is = |result: f64, expected: f64| black_box(result).to_bits() == expected.to_bits();
    is(one + 0.25 * step, 1.0)
        && is(one + 0.75 * step, 1.0 + f64::EPSILON)
        && is(least * 3.0, f64::from_bits(3))
        && is((one + step).mul_add(one - step, -one), -f64::EPSILON * f64::EPSILON)
}

/// The same for every thread that can take a share of the running task.
pub(crate) fn is_standard_on_the_pool() -> bool {
    if parallel::threads() > 1 { !rayon::broadcast(|_| is_standard()).contains(&false) } else { is_standard() }
}
