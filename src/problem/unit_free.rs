//! Errors that no change of units alters. The iteration and the check both measure them, by these rules.
//!
//! A DIMACS error divides by `1 + ‖b‖` or the like, so one large number hides every other row, and small data
//! pass at once. Here each residual is held against the size of its own terms (Oettli and Prager); where those
//! all vanish, against a share of the unit that the data suggest (Arioli, Demmel and Duff).

use super::PrimalDual;

/// These errors must be within this many times `gaptol` or `inftol`. They are the worst of all rows, each in its
/// own terms, where a DIMACS error is a mean in the largest terms.
pub(crate) const ALLOWANCE: f64 = 100.0;
/// The share of its unit that the terms of a row are taken to have at least. So where they vanish, its residual
/// must be within the tolerance itself, in the units of the equilibrated problem.
pub(crate) const FLOOR: f64 = 1.0 / ALLOWANCE;

/// A constant that cancels the objective leaves at least this share of itself as its size. At the default tolerance,
/// that asks for the gap to ten roundings of the constant.
const CANCELLED: f64 = 2e-7;

/// What the DIMACS errors divide a gap by: `1 + |primal| + |dual|`, with the user's constant if that makes it smaller.
pub(crate) fn gap_size(objective: PrimalDual, constant: f64) -> f64 {
    let size = |shift: f64| (objective.primal + shift).abs() + (objective.dual + shift).abs();
    1.0 + size(0.0).min(size(constant).max(CANCELLED * constant.abs()))
}

/// What is known of the objective at a point.
pub(crate) struct Objective {
    /// `<c, x>` and `bᵀy`; and `|c|ᵀ|x|` and `|b|ᵀ|y|`.
    pub linear: PrimalDual,
    pub terms: PrimalDual,
    /// What the user adds to both.
    pub constant: f64,
    /// `Σ ν · degree`.
    pub barrier_product: f64,
    /// The gap, plus `|y|ᵀ|R_prim| + |x|ᵀ|R_dual|`: to first order, a bound on the objective's error.
    pub uncertainty: f64,
    pub unit: f64,
}

impl Objective {
    /// The size that the uncertainty is held against. A barrier's logarithm shifts with the units, so its weight stands in.
    pub fn size(&self) -> f64 {
        let size = |shift: f64| self.linear.map(|value| (value + shift).abs()).max();
        size(0.0).min(size(self.constant)) + self.barrier_product
    }

    /// The size beside which an objective counts as zero: that of its terms, or at least their unit.
    pub fn zero_size(&self) -> f64 {
        FLOOR * self.unit.max(self.terms.min())
    }

    /// The relative error; unless the objective and its uncertainty are both near zero, which has no digits to find.
    pub fn error(&self) -> f64 {
        if self.uncertainty == 0.0 {
            return 0.0;
        }
        (self.uncertainty / self.size()).min((self.size() + self.uncertainty) / self.zero_size())
    }
}

/// How the residuals of a certificate are weighed. Scaled to an objective of one unit, it is to rule out every
/// point of up to `1 / inftol` units; and more, if it is large entries of b or c that make its objective.
#[derive(Clone, Copy)]
pub(crate) struct CertificateWeights {
    of_terms: f64,
    of_unit: f64,
}

impl CertificateWeights {
    /// The certificate's objective `gain` is a sum of terms of size `terms`. `norm` is its largest entry, each times
    /// the unit of the equation that it multiplies.
    pub fn new(gain: f64, terms: f64, norm: f64, objective_unit: f64) -> Self {
        let of_terms = FLOOR * gain / terms;
        Self { of_terms, of_unit: of_terms * terms.min(norm) / objective_unit }
    }

    /// What a residual with these terms and this unit is held against.
    pub fn size(self, terms: f64, unit: f64) -> f64 {
        self.of_terms * terms + self.of_unit * unit
    }
}
