//! Sizes of the error of a solution that have a meaning of their own, whatever the tolerance.

/// Within this, a point is near a solution. Other solvers would return it as inaccurate.
pub(crate) const NEAR: f64 = 1e-4;
/// Within this, a point is good enough for most uses, and not worth much more work.
pub(crate) const USABLE: f64 = 1e-6;
/// Within so many times the machine's ε, an error is what rounding leaves.
pub(crate) const AT_ROUNDING: f64 = 1e4;
