//! What counts as the rounding of the data.
//!
//! **The rule.** Data are trusted to about eight digits, and a number that is only the rounding error of the numbers it
//! is combined with counts as zero. `verify::meant` applies the rule, and the option `exact` turns it off.

/// The rounding error of a short sum, as a share of its terms. A number this small beside its neighbours is a *residue*.
pub(crate) const RESIDUE: f64 = 8.0 * f64::EPSILON;
/// A change of units can make a true datum that small beside one neighbour. So a residue is also below this share of each.
pub(crate) const APART: f64 = 1e-11;
/// Coefficients above this are never residues: it is far likelier that their neighbours are in large units.
pub(crate) const LARGEST_RESIDUE: f64 = 1e-10;
/// A certificate is none if changing the entries of b and c by this share of themselves destroys it.
pub(crate) const TRUSTED_SHARE: f64 = 1e-8;
/// The relative error of an entry of P that was stored in single precision or with eight digits, with room for one sum.
pub(crate) const STORED: f64 = 2.0 * f32::EPSILON as f64;
/// A bound from this on is left out at first, and put back if it turns out to matter.
pub(crate) const FAR_BOUND: f64 = 1e20;
/// A bound from this on stands for infinity, so a problem that only it bounds is unbounded.
pub(crate) const NO_BOUND: f64 = 1e30;
