//! Puts the errors together: those of DIMACS, those of a certificate, and those that have no units.

use std::sync::{Arc, OnceLock};

use super::data::{self, Sum, linear_objectives};
use super::meant::Meant;
use super::planes::Planes;
use super::residuals::{Norm, Rule, Totals, beyond};
use super::units::Units;
use super::{sieve, support};
use crate::linalg::{DoubleDouble, OutOfMemory, Real, svec, vector};
use crate::problem::rounding::TRUSTED_SHARE;
use crate::problem::unit_free::{ALLOWANCE, CertificateWeights, FLOOR, Objective, gap_size};
use crate::problem::{
    Block, CertificateError, Claim, Dimacs, Entry, Errors, PrimalDual, Problem, Settings, Shared, Side, Sizes,
    UnitFree, Vectors,
};

/// What rounding a point to double, and mapping it back, can leave of the terms of an equation.
const ROUNDING: f64 = 4.0 * f64::EPSILON;
/// Even on exact data a certificate's objective must be this share of its terms, or its own rounding could have made it.
const SURE_GAIN: f64 = 64.0 * f64::EPSILON;
/// A point of so many units has lost half its digits to its size.
const DRIFTED: f64 = 1e8;
/// A point of up to so many units is of the size that the data call for.
const MODERATE: f64 = 1e3;
/// A DIMACS error below this need not be told from rounding.
const NOTICEABLE: f64 = 1e-13;
/// A residual below this share of b hides no ray.
const BESIDE_B: f64 = 1e-4;
/// A solution rests on the repair of P if that makes up this share of what b gains.
const RESTS_ON_THE_LIFT: f64 = 1e-2;

fn or_infinite(error: f64) -> f64 {
    if error.is_nan() { f64::INFINITY } else { error }
}

fn certificate_error(residual: f64, violation: f64, gain: f64, data: f64, sizes: &Sizes) -> CertificateError {
    let plain = if gain > 0.0 { or_infinite(residual).max(violation) / gain } else { f64::INFINITY };
    CertificateError { plain, relative_to_data: or_infinite(plain * data / if sizes.a > 0.0 { sizes.a } else { 1.0 }) }
}

/// The entries that have a unit of their own: all, or the diagonals of matrices.
fn with_units<'a>(block: &'a Block, v: &'a [f64]) -> impl Iterator<Item = f64> + 'a {
    let matrices = block.dims.iter().zip(&block.offsets).take_while(|_| block.cone.is_matrix());
    let diagonals = matrices.flat_map(move |(&order, start)| (0..order).map(move |i| v[start + svec::index(i, i)]));
    diagonals.chain(v.iter().copied().take_while(|_| !block.cone.is_matrix()))
}

/// The largest entry of a certificate, each times the unit of the equation that it multiplies.
fn ray_norm(problem: &Problem, units: &Units, claim: Claim, point: &Vectors) -> f64 {
    let largest = |values: &mut dyn Iterator<Item = f64>, units: &[f64]| {
        values.zip(units).map(|(v, unit)| v.abs() * unit).fold(0.0, f64::max)
    };
    if claim != Claim::DualInfeasible {
        return largest(&mut point.y.iter().copied(), &units.rows);
    }
    let of_block = |((block, x), units): ((&Block, &Vec<f64>), &Vec<f64>)| largest(&mut with_units(block, x), units);
    problem.blocks.iter().zip(&point.x).zip(&units.dual).map(of_block).fold(0.0, f64::max)
}

/// Judges the points of one problem.
pub(crate) struct Checker<'a> {
    pub problem: &'a Problem,
    pub sizes: Sizes,
    /// A certificate's objective must be this share of its terms.
    pub least_gain: f64,
    /// The share by which P's diagonal was raised to make it semidefinite.
    lift: f64,
    units: OnceLock<Units>,
    /// What the signs of the data show of every point.
    least_errors: OnceLock<UnitFree>,
}

impl<'a> Checker<'a> {
    /// For the data exactly as they are.
    pub fn new(problem: &'a Problem) -> Self {
        Self::with_constant(problem, 0.0)
    }

    fn with_constant(problem: &'a Problem, constant: f64) -> Self {
        let (sizes, (units, least_errors)) = (data::sizes(problem, constant), Default::default());
        Self { problem, sizes, least_gain: SURE_GAIN, lift: 0.0, units, least_errors }
    }

    /// For the problem of a solve with these settings.
    pub fn of(meant: &'a Meant, settings: &Settings) -> Self {
        let least_gain = if settings.exact { SURE_GAIN } else { settings.tolerance.clamp(SURE_GAIN, TRUSTED_SHARE) };
        let constant = if settings.constant == 0.0 { meant.problem.constant } else { settings.constant };
        let units = meant.units.clone().map(OnceLock::from).unwrap_or_default();
        Self { least_gain, units, lift: meant.lift, ..Self::with_constant(&meant.problem, constant) }
    }

    /// For a problem with the same constraints, which are trusted as far.
    pub fn for_another<'b>(&self, problem: &'b Problem) -> Checker<'b> {
        Checker { least_gain: self.least_gain, ..Checker::new(problem) }
    }

    /// For the same problem with slightly different b and c.
    pub fn with_right_sides_of<'b>(&self, problem: &'b Problem) -> Checker<'b> {
        Checker { lift: self.lift, sizes: self.sizes, ..self.for_another(problem) }
    }

    /// The relative change of the objectives at a point, if b and c are replaced by those of another problem.
    pub fn effect_of(&self, other: &Problem, point: &Vectors) -> f64 {
        let [own, other] =
            [self.problem, other].map(|problem| linear_objectives(problem, point).map(|sum| sum.value()));
        own.with(other, |own, other| (own - other).abs()).max() / gap_size(other, self.sizes.constant)
    }

    pub fn units(&self) -> &Units {
        self.units.get_or_init(|| Units::new(self.problem))
    }

    /// Those that have been fitted, if any.
    pub fn into_units(self) -> Shared {
        Shared(self.units.into_inner().map(|units| Arc::new(units) as _))
    }

    /// The errors of a point as what it claims to be.
    pub fn errors(&self, claim: Claim, point: &Vectors) -> Result<Errors, OutOfMemory> {
        errors(self, claim, point, 0.0)
    }

    /// The errors of the origin, for a solve that was stopped in its set-up. Fitting the units would overrun that stop, and
    /// nothing needs them: each residual is the whole of its own terms.
    pub fn errors_of_the_origin(&self, origin: &Vectors) -> Result<Errors, OutOfMemory> {
        if self.units.get().is_some() || self.problem.blocks.iter().any(|block| !block.barrier.is_empty()) {
            return self.errors(Claim::Solution, origin);
        }
        let (Sizes { b, c, .. }, mut errors) = (self.sizes, Errors::default());
        errors.dimacs.residual = PrimalDual::new(b / (1.0 + b), c / (1.0 + c));
        (errors.unit_free.row.error, errors.unit_free.cone.error) = (f64::from(b > 0.0), f64::from(c > 0.0));
        Ok(errors)
    }

    /// The errors, were each equation allowed the rounding of its own terms.
    pub fn errors_beyond_rounding(&self, claim: Claim, point: &Vectors) -> Result<Errors, OutOfMemory> {
        errors(self, claim, point, ROUNDING)
    }

    /// In a problem without an objective, the multipliers may as well be zero. This gives the point with those zeros, unless
    /// it is large: a weakly infeasible problem has large points with tiny residuals.
    pub fn with_zero_multipliers(&self, point: &Vectors) -> Option<Vectors> {
        let has_no_b = self.sizes.b == 0.0;
        (!self.problem.is_curved() && (has_no_b || self.sizes.c == 0.0)).then_some(())?;
        let kept = if has_no_b { Claim::PrimalInfeasible } else { Claim::DualInfeasible };
        (ray_norm(self.problem, self.units(), kept, point) <= MODERATE * self.units().objective).then_some(())?;
        let mut other = point.clone();
        if has_no_b {
            other.x.iter_mut().for_each(|x| x.fill(0.0));
        } else {
            other.z.iter_mut().chain([&mut other.y]).for_each(|v| v.fill(0.0));
        }
        Some(other)
    }

    /// Whether a point with matrices is larger than its data account for, as one is that has drifted for want of an interior.
    pub fn has_drifted(&self, point: &Vectors) -> bool {
        [Claim::PrimalInfeasible, Claim::DualInfeasible]
            .into_iter()
            .any(|side| self.is_huge(side, point, self.units().objective))
    }

    /// The same for a certificate, whose objective is 1.
    pub(super) fn has_drifted_as(&self, claim: Claim, point: &Vectors) -> bool {
        self.is_huge(claim, point, 1.0)
    }

    fn is_huge(&self, side: Claim, point: &Vectors, objective: f64) -> bool {
        self.problem.blocks.iter().any(|block| block.cone.is_matrix() && block.len() > 0)
            && ray_norm(self.problem, self.units(), side, point) > DRIFTED * objective
    }

    /// Whether a side's point may only come near to being feasible, as `exp(t) ≤ 0` does at `t = −30`, and `[t 1; 1 0] ⪰ 0` at 10⁹.
    ///
    /// In an exponential cone, the sign is a third entry that is no larger than the residuals. In another curved cone, it is an
    /// entry of `DRIFTED` units; or of `MODERATE` ones, if the point misses the tolerance or no objective pushes it out.
    pub fn may_run_away(&self, side: Side, point: &Vectors, errors: &Errors, is_optimal: bool) -> bool {
        let (UnitFree { row, cone, .. }, Sizes { a, b, c, .. }) = (errors.unit_free, self.sizes);
        let (units, is_primal) = (self.units(), side == Side::Primal);
        let (vectors, cost, error) =
            if is_primal { (&point.x, c, row.error.max(cone.error)) } else { (&point.z, b, cone.error) };
        let most = if is_optimal && (cost > 0.0 || self.problem.is_curved()) { DRIFTED } else { MODERATE };
        self.problem.blocks.iter().zip(vectors).zip(&units.dual).any(|((block, v), of_z)| {
            let unit = |k: usize| if is_primal { units.objective / of_z[k] } else { of_z[k] };
            if let Some((below, _)) = sieve::denominator(if is_primal { block.cone } else { block.cone.dual() }) {
                let is_lost = |k: usize| !is_optimal || v[k] <= error * unit(k);
                let is_steep = |head: usize| v[head + 2] < sieve::STEEP * v[head + below].abs();
                return block.cones().any(|cone| is_steep(cone.start) && is_lost(cone.start + 2));
            }
            // Tiny data make tiny units, so the entry must also stand out from the block's largest constant.
            let constant = || match is_primal {
                true => {
                    block.at.iter().map(|entry| self.problem.b[entry.column as usize].abs() / a).fold(0.0, f64::max)
                }
                false => block.c.iter().map(|entry| entry.value.abs()).fold(0.0, f64::max),
            };
            let entries = with_units(block, v).take_while(|_| !block.cone.is_scalar()).map(f64::abs).enumerate();
            let huge = entries.filter(|&(k, entry)| entry > most * unit(k)).map(|own| own.1);
            huge.reduce(f64::max).is_some_and(|entry| entry > MODERATE * constant())
        })
    }

    /// Whether a certificate is far larger than its objective. It may then be only near to one, and none be exact.
    pub fn is_steep(&self, claim: Claim, point: &Vectors) -> bool {
        ray_norm(self.problem, self.units(), claim, point) > MODERATE * self.gain(claim, point).0
    }

    /// A certificate's objective, or 0 if it is not to be trusted; and the size of its terms.
    fn gain(&self, claim: Claim, point: &Vectors) -> (f64, f64) {
        let (problem, planes) = (self.problem, &self.units().planes);
        let (gain, terms) = match linear_objectives(problem, point) {
            PrimalDual { dual, .. } if claim == Claim::PrimalInfeasible => (dual.value(), dual.terms),
            PrimalDual { primal, .. } => (-primal.value(), primal.terms),
        };
        // The constant of a rotated cone stands in two entries of c, which were not rounded apart.
        let turned_terms = |((block, planes), x): ((&Block, &Planes), &Vec<f64>)| {
            let term = |entry: &Entry| {
                let k = entry.row as usize;
                (entry.value * planes.turned(k, |k| x[k])).abs() / if planes.other(k).is_some() { 2.0 } else { 1.0 }
            };
            planes.turned_entries(&block.c).iter().map(term).sum::<f64>()
        };
        let of_data = if claim == Claim::PrimalInfeasible {
            terms
        } else {
            problem.blocks.iter().zip(planes).zip(&point.x).map(turned_terms).sum()
        };
        let is_sure = gain > (SURE_GAIN * terms).max(self.least_gain * of_data)
            && support::survives(problem, planes, claim, point);
        (if is_sure { gain } else { 0.0 }, of_data)
    }
}

/// The objective's error from the lift of P. An unbounded problem gets a huge optimum that is due to the lift alone.
fn error_of_the_lift(checker: &Checker, y: &[f64], dual_objective: f64) -> f64 {
    let Some(p) = checker.problem.quadratic.as_ref().filter(|_| checker.lift > 0.0 && dual_objective > 0.0) else {
        return 0.0;
    };
    let on_the_diagonal: f64 = p.entries().filter(|(i, j, _)| i == j).map(|(i, _, value)| value * y[i] * y[i]).sum();
    Some(checker.lift * on_the_diagonal / vector::dot(&checker.problem.b, y))
        .filter(|&share| share > RESTS_ON_THE_LIFT)
        .unwrap_or(0.0)
}

/// Whether the residual of `A x + P y = b` is not small beside b, in the user's units or in the natural ones.
fn may_hide_a_ray(problem: &Problem, units: &Units, images: &[Sum]) -> bool {
    let is_large = |unit: &dyn Fn(usize) -> f64| {
        let rows = images.iter().zip(&problem.b).enumerate();
        let sizes = rows.map(|(row, (image, b))| [image.value() - b, *b].map(|value| value.abs() / unit(row)));
        let [residual, b] = sizes.fold([0.0f64; 2], |most, own| [most[0].max(own[0]), most[1].max(own[1])]);
        b > 0.0 && residual > BESIDE_B * b
    };
    problem.quadratic.is_some() && (is_large(&|_| 1.0) || is_large(&|row| units.rows[row]))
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

    let mut unit_free = if claim == Claim::Solution && sieve::may_matter(problem, &units.planes, point) {
        *checker.least_errors.get_or_init(|| sieve::least_errors(problem, units))
    } else {
        UnitFree::default()
    };
    unit_free.cone.offer(totals.worst_cone.error, totals.worst_cone.place);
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
    let (data, for_gap) =
        (PrimalDual::new(1.0 + sizes.b + gradient_norm.value(), 1.0 + sizes.c), gap_size(objective, sizes.constant));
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
            constant: sizes.constant,
            barrier_product: totals.barrier_product,
            uncertainty: gap.abs() + totals.uncertainty,
            unit: units.objective,
        };
        unit_free.objective = or_infinite(known.error()).max(error_of_the_lift(checker, &point.y, known.linear.dual));
    }
    let may_hide_a_ray = claim == Claim::Solution && may_hide_a_ray(problem, units, &totals.rows);
    Ok(Errors { objective, gap, dimacs, certificate, unit_free, may_hide_a_ray })
}

/// The figure that a claim stands or falls by, against `gaptol` or `inftol`.
pub(crate) fn worst(claim: Claim, errors: &Errors) -> f64 {
    let with_units = if claim == Claim::Solution { errors.dimacs.worst() } else { errors.certificate.worst() };
    with_units.max(errors.unit_free.worst() / ALLOWANCE)
}
