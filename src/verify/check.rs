//! Puts the errors together: those of DIMACS, those of a certificate, and those that have no units.

use std::sync::OnceLock;

use super::data::{self, linear_objectives};
use super::residuals::{Norm, Rule, Totals, beyond};
use super::units::Units;
use super::{residues, support};
use crate::linalg::{DoubleDouble, OutOfMemory, Real, svec};
use crate::problem::unit_free::{ALLOWANCE, CertificateWeights, FLOOR, Objective};
use crate::problem::{Block, CertificateError, Claim, Dimacs, Errors, PrimalDual, Problem, Sizes, UnitFree, Vectors};

/// What rounding a point to double, and mapping it back, can leave of the terms of an equation.
const ROUNDING: f64 = 4.0 * f64::EPSILON;
/// A certificate's objective must be this share of its terms, or the rounding of the data could have made it.
const SURE_GAIN: f64 = 64.0 * f64::EPSILON;
/// A point of so many units has lost half its digits to its size.
const DRIFTED: f64 = 1e8;
/// A DIMACS error below this need not be told from rounding.
const NOTICEABLE: f64 = 1e-13;

fn or_infinite(error: f64) -> f64 {
    if error.is_nan() { f64::INFINITY } else { error }
}

fn certificate_error(residual: f64, violation: f64, gain: f64, data: f64, sizes: &Sizes) -> CertificateError {
    let plain = if gain > 0.0 { or_infinite(residual).max(violation) / gain } else { f64::INFINITY };
    CertificateError { plain, relative_to_data: or_infinite(plain * data / if sizes.a > 0.0 { sizes.a } else { 1.0 }) }
}

/// The largest entry of a certificate, each times the unit of the equation that it multiplies.
fn ray_norm(problem: &Problem, units: &Units, claim: Claim, point: &Vectors) -> f64 {
    let largest = |values: &mut dyn Iterator<Item = f64>, units: &[f64]| {
        values.zip(units).map(|(v, unit)| v.abs() * unit).fold(0.0, f64::max)
    };
    if claim != Claim::DualInfeasible {
        return largest(&mut point.y.iter().copied(), &units.rows);
    }
    let of_block = |((block, x), units): ((&Block, &Vec<f64>), &Vec<f64>)| {
        if !block.cone.is_matrix() {
            return largest(&mut x.iter().copied(), units);
        }
        let cones = block.dims.iter().zip(&block.offsets);
        largest(&mut cones.flat_map(|(&order, start)| (0..order).map(move |i| x[start + svec::index(i, i)])), units)
    };
    problem.blocks.iter().zip(&point.x).zip(&units.dual).map(of_block).fold(0.0, f64::max)
}

/// Judges the points of one problem.
pub(crate) struct Checker<'a> {
    pub problem: &'a Problem,
    pub sizes: Sizes,
    cleaned: Option<Problem>,
    units: OnceLock<Units>,
}

impl<'a> Checker<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        Self {
            problem,
            sizes: data::sizes(problem),
            cleaned: residues::without_residues(problem),
            units: OnceLock::new(),
        }
    }

    /// The problem as it was meant: with zeros for what rounding left of them.
    pub fn cleaned(&self) -> &Problem {
        self.cleaned.as_ref().unwrap_or(self.problem)
    }

    pub fn units(&self) -> &Units {
        self.units.get_or_init(|| Units::new(self.cleaned()))
    }

    /// The errors of a point as what it claims to be.
    pub fn errors(&self, claim: Claim, point: &Vectors) -> Result<Errors, OutOfMemory> {
        errors(self, claim, point, 0.0)
    }

    /// The same, were each equation allowed the rounding of its own terms.
    pub fn errors_beyond_rounding(&self, claim: Claim, point: &Vectors) -> Result<Errors, OutOfMemory> {
        errors(self, claim, point, ROUNDING)
    }

    /// Whether a point with matrices is larger than its data account for, as one is that has drifted for want of an interior.
    pub fn has_drifted(&self, point: &Vectors) -> bool {
        let units = self.units();
        self.problem.blocks.iter().any(|block| block.cone.is_matrix() && block.len() > 0)
            && [Claim::PrimalInfeasible, Claim::DualInfeasible]
                .into_iter()
                .any(|side| ray_norm(self.problem, units, side, point) > DRIFTED * units.objective)
    }

    /// A certificate's objective, or 0 if it is not to be trusted; and the size of its terms.
    fn gain(&self, claim: Claim, point: &Vectors) -> (f64, f64) {
        let of = |problem: &Problem| match linear_objectives(problem, point) {
            PrimalDual { dual, .. } if claim == Claim::PrimalInfeasible => (dual.value(), dual.terms),
            PrimalDual { primal, .. } => (-primal.value(), primal.terms),
        };
        let (gain, terms) = of(self.problem);
        let is_sure = gain.min(of(self.cleaned()).0) > SURE_GAIN * terms
            && support::survives(self.cleaned(), &self.units().planes, claim, point);
        (if is_sure { gain } else { 0.0 }, terms)
    }
}

/// Each residual counts only as far as it exceeds `noise` times its terms.
fn errors(checker: &Checker, claim: Claim, point: &Vectors, noise: f64) -> Result<Errors, OutOfMemory> {
    let (Checker { problem, sizes, .. }, units) = (checker, checker.units());
    let mut linear = linear_objectives(problem, point);
    let (gain, gain_terms) = if claim == Claim::Solution { (0.0, 1.0) } else { checker.gain(claim, point) };
    let weights = CertificateWeights::new(gain, gain_terms, ray_norm(problem, units, claim, point), units.objective);
    let size =
        |terms: f64, unit: f64| if claim == Claim::Solution { terms + FLOOR * unit } else { weights.size(terms, unit) };
    let x_size = |terms: f64, dual_unit: f64| size(terms, units.objective / dual_unit);

    // Without b, x = 0 is as good as any x and has no unit; and likewise y and z without c.
    let has_barrier = problem.blocks.iter().any(|block| !block.barrier.is_empty());
    let has_curvature = has_barrier || (problem.quadratic.is_some() && sizes.b + sizes.c > 0.0);
    let judged = match claim {
        Claim::Solution => PrimalDual::new(sizes.b, sizes.c).map(|data| data > 0.0 || has_curvature),
        _ => PrimalDual::new(claim == Claim::DualInfeasible, claim == Claim::PrimalInfeasible),
    };
    let cost = f64::from(claim == Claim::Solution);
    let rule = Rule {
        cost,
        noise,
        noticeable: PrimalDual::new(sizes.b, sizes.c)
            .map(|data| if claim == Claim::Solution { NOTICEABLE * (1.0 + data) } else { f64::INFINITY }),
        size: PrimalDual::new(judged.primal.then_some(&x_size as _), judged.dual.then_some(&size as _)),
    };
    let mut totals = Totals { rows: vec![Default::default(); problem.b.len()], ..Totals::default() };
    for (index, block) in problem.blocks.iter().enumerate() {
        totals.add(index, block, point, units, &rule)?;
    }

    let mut unit_free = UnitFree { cone: totals.worst_cone, ..UnitFree::default() };
    let mut gradient_norm = Norm::default();
    for (row, sum) in problem.quadratic.iter().flat_map(|p| data::product(p, &point.y)).enumerate() {
        let own = beyond(sum.value(), noise * sum.terms);
        gradient_norm.add(own);
        if claim == Claim::Solution {
            totals.rows[row].add_sum(sum, 1.0);
            linear.primal.add_sum(sum, point.y[row] / 2.0);
            linear.dual.add_sum(sum, -point.y[row] / 2.0);
        } else if claim == Claim::PrimalInfeasible && own != 0.0 {
            totals.dual_image.add(own);
            unit_free.row.offer(own.abs() / size(sum.terms, units.rows[row]), row);
        }
    }
    let (mut image, mut residual) = (Norm::default(), Norm::default());
    for (row, (sum, &b)) in totals.rows.iter().zip(&problem.b).enumerate() {
        let own = beyond((sum.exact - DoubleDouble::of(b)).to_f64(), noise * (sum.terms + b.abs()));
        let own_image = beyond(sum.value(), noise * sum.terms);
        image.add(own_image);
        residual.add(own);
        totals.uncertainty += (point.y[row] * own).abs();
        let own = if claim == Claim::Solution { own } else { own_image };
        if judged.primal && own != 0.0 {
            unit_free.row.offer(own.abs() / size(sum.terms + cost * b.abs(), units.rows[row]), row);
        }
    }

    let barrier_gap = totals.barriers.primal - totals.barriers.dual;
    let objective = linear.map(|sum| sum.value()) + totals.barriers;
    let objective_gap = (linear.primal.exact - linear.dual.exact).to_f64() + barrier_gap;
    let objective_gap = beyond(objective_gap, noise * (linear.primal.terms + linear.dual.terms));
    let gap = beyond(totals.product.value() + barrier_gap, noise * totals.product.terms);
    let (data, for_gap) = (
        PrimalDual::new(1.0 + sizes.b + gradient_norm.value(), 1.0 + sizes.c),
        1.0 + objective.primal.abs() + objective.dual.abs(),
    );
    let dimacs = Dimacs {
        residual: PrimalDual::new(residual, totals.dual_residual)
            .with(data, |norm, data| or_infinite(norm.value() / data)),
        violation: totals.violation.with(data, |violation, data| or_infinite(violation / data)),
        objective_gap: or_infinite(objective_gap / for_gap),
        complementarity: or_infinite(gap / for_gap),
    };
    let certificate = match claim {
        Claim::Solution => CertificateError::default(),
        Claim::PrimalInfeasible => {
            certificate_error(totals.dual_image.value(), totals.violation.dual, gain, sizes.b, sizes)
        }
        Claim::DualInfeasible => certificate_error(image.value(), totals.violation.primal, gain, sizes.c, sizes),
    };
    if judged.primal && judged.dual {
        let known = Objective {
            linear: linear.map(|sum| sum.value()),
            terms: linear.map(|sum| sum.terms),
            barrier_product: totals.barrier_product,
            uncertainty: gap.abs() + totals.uncertainty,
            unit: units.objective,
        };
        unit_free.objective = or_infinite(known.error());
    }
    Ok(Errors { objective, gap, dimacs, certificate, unit_free })
}

/// The figure that a claim stands or falls by, against `gaptol` or `inftol`.
pub(crate) fn worst(claim: Claim, errors: &Errors) -> f64 {
    let with_units = if claim == Claim::Solution { errors.dimacs.worst() } else { errors.certificate.worst() };
    with_units.max(errors.unit_free.worst() / ALLOWANCE)
}
