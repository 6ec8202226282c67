//! What counts as the rounding of the data.
//!
//! **The rule.** A datum is trusted to about eight digits of itself, and only as far as it stands out from the rounding
//! of the numbers beside it. Nothing finer decides the answer. `verify::meant` applies the rule, and the option `exact`
//! turns it off.

/// What a short sum that should be zero leaves of its terms.
pub(crate) const RESIDUE: f64 = 8.0 * f64::EPSILON;
/// A change of units can make a true datum that small. So a residue must also lie this far below every datum near it.
pub(crate) const APART: f64 = 1e-11;
/// A certificate is none if changing the entries of b and c by this share of themselves destroys it.
pub(crate) const TRUSTED_SHARE: f64 = 1e-8;
/// The relative error of an entry of P that was stored in single precision or with eight digits, with room for one sum.
pub(crate) const STORED: f64 = 2.0 * f32::EPSILON as f64;
/// A bound from the first of these on is left out unless the answer meets it. One from the second on stands for none.
pub(crate) const FAR_BOUND: f64 = 1e20;
pub(crate) const NO_BOUND: f64 = 1e30;
