//! Puts the errors together: those of DIMACS, those of a certificate, and those that have no units.

use super::data::linear_objectives;
use super::residuals::{Norm, Rule, Totals};
use crate::linalg::{DoubleDouble, OutOfMemory, Real, svec};
use crate::problem::model::BlockUnits;
use crate::problem::unit_free::{ALLOWANCE, CertificateWeights, FLOOR, Objective};
use crate::problem::{Block, CertificateError, Claim, Dimacs, Errors, PrimalDual, Problem, Sizes, UnitFree, Vectors};

/// A certificate's objective must be this share of its terms, or the rounding of the data could have made it.
const SURE_GAIN: f64 = 64.0 * f64::EPSILON;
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
fn ray_norm(problem: &Problem, units: &BlockUnits, claim: Claim, point: &Vectors) -> f64 {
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

/// The errors of a point as what it claims to be. `units` are the problem's natural ones.
pub(crate) fn errors(
    problem: &Problem,
    sizes: &Sizes,
    units: &BlockUnits,
    claim: Claim,
    point: &Vectors,
) -> Result<Errors, OutOfMemory> {
    let linear = linear_objectives(problem, point);
    let ray = if claim == Claim::PrimalInfeasible { linear.dual } else { linear.primal };
    let gain = if claim == Claim::PrimalInfeasible { ray.value() } else { -ray.value() };
    let gain = if gain > SURE_GAIN * ray.terms { gain } else { 0.0 };
    let weights = CertificateWeights::new(gain, ray.terms, ray_norm(problem, units, claim, point), units.objective);
    let size =
        |terms: f64, unit: f64| if claim == Claim::Solution { terms + FLOOR * unit } else { weights.size(terms, unit) };
    let x_size = |terms: f64, dual_unit: f64| size(terms, units.objective / dual_unit);

    // Without b, x = 0 is as good as any x and has no unit; and likewise y and z without c.
    let has_barrier = problem.blocks.iter().any(|block| !block.barrier.is_empty());
    let judged = match claim {
        Claim::Solution => PrimalDual::new(sizes.b, sizes.c).map(|data| data > 0.0 || has_barrier),
        _ => PrimalDual::new(claim == Claim::DualInfeasible, claim == Claim::PrimalInfeasible),
    };
    let cost = f64::from(claim == Claim::Solution);
    let rule = Rule {
        cost,
        noticeable: PrimalDual::new(sizes.b, sizes.c)
            .map(|data| if claim == Claim::Solution { NOTICEABLE * (1.0 + data) } else { f64::INFINITY }),
        size: PrimalDual::new(judged.primal.then_some(&x_size as _), judged.dual.then_some(&size as _)),
    };
    let mut totals = Totals { rows: vec![Default::default(); problem.b.len()], ..Totals::default() };
    for (index, block) in problem.blocks.iter().enumerate() {
        totals.add(index, block, point, &units.dual[index], &rule)?;
    }

    let mut unit_free = UnitFree { cone: totals.worst_cone, ..UnitFree::default() };
    let (mut image, mut residual) = (Norm::default(), Norm::default());
    for (row, (sum, &b)) in totals.rows.iter().zip(&problem.b).enumerate() {
        let own = (sum.exact - DoubleDouble::of(b)).to_f64();
        image.add(sum.value());
        residual.add(own);
        totals.uncertainty += (point.y[row] * own).abs();
        let own = if claim == Claim::Solution { own } else { sum.value() };
        if judged.primal && own != 0.0 {
            unit_free.row.offer(own.abs() / size(sum.terms + cost * b.abs(), units.rows[row]), row);
        }
    }

    let barrier_gap = totals.barriers.primal - totals.barriers.dual;
    let objective = linear.map(|sum| sum.value()) + totals.barriers;
    let objective_gap = (linear.primal.exact - linear.dual.exact).to_f64() + barrier_gap;
    let gap = totals.product.to_f64() + barrier_gap;
    let (data, for_gap) =
        (PrimalDual::new(1.0 + sizes.b, 1.0 + sizes.c), 1.0 + objective.primal.abs() + objective.dual.abs());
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
