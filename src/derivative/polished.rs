//! A polished solution: whether it is unique and strictly complementary, and how far solves with its J can be trusted.

use std::borrow::Cow;

use super::changes::SolutionChange;
use super::point::Point;
use super::scaled::Scaled;
use super::system::{Solved, System};
use super::units::ConeUnits;
use crate::linalg::random::Random;
use crate::linalg::vector::{dot, max_abs, norm};
use crate::linalg::{OutOfMemory, memory};
use crate::problem::accuracy::USABLE;
use crate::problem::{Cone, Error, ErrorKind, Problem, Solution, Vectors};
use crate::verify::{Meant, Units};

/// The share of its right side that a solve aims to leave.
const ACCURACY: f64 = 1e-10;
/// Null vectors are sought by a solve with a random right side, which has about `1 / √n` of itself along each. The solve may leave
/// this share of that, which is also the chance of missing one: with a direct factor, and with Krylov steps.
const PROBE: [f64; 2] = [1e-6, 1e-3];
/// Entries of a null vector below this share of its largest are zeros.
const STILL: f64 = 1e-5;
/// A margin within so many times the point's error may be zero.
const NO_MARGIN: f64 = 10.0;
/// Errors are estimated from typical gains, and not the worst. This factor allows for that.
const CAUTION: f64 = 10.0;
/// Polishing has stalled if it leaves so many times the residual that it wants.
const HAS_STALLED: f64 = 1e2;
/// A gain above this may be the fault of the units.
const USUAL_GAIN: f64 = 1e3;

pub(super) struct Polished {
    pub system: System,
    /// The solution, and a direction in which it can move without a change of the data.
    pub solution: SolutionChange,
    pub freedom: SolutionChange,
    /// What J⁻¹ multiplies a typical vector by, and the point's distance from the solution.
    gain: f64,
    pub distance: f64,
    /// Whether the search for null vectors came to an end.
    is_explored: bool,
}

impl Polished {
    /// In the fitted units; or in the plain ones, if those do better. Bad units can make a regular solution look degenerate, but
    /// not the other way round.
    pub fn new(given: &Problem, solution: &Solution) -> Result<Self, Error> {
        memory::require(100.0 * given.expanded_size())?;
        let meant = if solution.is_rounded { Meant::new(given, f64::INFINITY) } else { Meant::exactly(given)? };
        let (problem, point) = (&*meant.problem, &solution.vectors);
        let kept =
            solution.units.0.as_ref().and_then(|units| units.downcast_ref::<Units>()).filter(|_| !solution.is_rounded);
        let fitted = ConeUnits::fitted(problem, &kept.map_or_else(|| Cow::Owned(Units::new(problem)), Cow::Borrowed));
        let first = Self::in_units(problem, &fitted, point)?;
        let faults = |own: &Self| (own.caveats().len(), own.gain);
        let plain = (faults(&first) > (0, USUAL_GAIN)).then(|| ConeUnits::plain(problem, point));
        let plain = plain.filter(|plain| plain.differs_from(&fitted));
        let second = plain.and_then(|plain| memory::catching(|| Self::in_units(problem, &plain, point)).ok()?.ok());
        Ok(second.filter(|second| faults(second) < faults(&first)).unwrap_or(first))
    }

    fn in_units(problem: &Problem, units: &ConeUnits, vectors: &Vectors) -> Result<Self, Error> {
        let (scaled, unknowns) = Scaled::new(problem, units, vectors);
        let point = Point::new(&scaled, unknowns);
        let point =
            point.ok_or_else(|| Error::new(ErrorKind::Invalid, "the solution overflows in the units of the data"))?;
        let probe = Random(1).vector(point.unknowns.len());
        let mut system = System::new(scaled, point);
        let gain_of = |solved: &Solved| (norm(&solved.x) / norm(&probe)).max(1.0);
        let (start, mut of_steps) = (system.point.clone(), system.polish(1.0)?);
        if system.point.size > HAS_STALLED * system.wanted_residual(1.0) && system.is_direct()? {
            let mu = mean_product(problem, vectors) / units.objective;
            of_steps = system.follow_the_path(&start, mu)?.unwrap_or(of_steps);
        }
        drop(start);
        let share = PROBE[usize::from(!system.is_direct()?)] / (probe.len().max(1) as f64).sqrt();
        let mut probed = system.solve(&probe, share)?;
        // If J is singular at the solution, the point's own error makes the gain large. So it is measured again once that is gone.
        if gain_of(&probed) > USUAL_GAIN && system.point.size > system.wanted_residual(gain_of(&probed)) {
            of_steps = system.polish(gain_of(&probed))?;
            probed = system.solve(&probe, share)?;
        }
        let (gain, is_explored, null) = (gain_of(&probed), probed.residual <= share * norm(&probe), probed.null);
        let distance = (of_steps * system.point.size).max(gain * system.point.size.max(system.rounding() / 4.0));
        // If all is zero, there is no rounding, but a margin still has this floor.
        let distance = distance.max(f64::MIN_POSITIVE.sqrt());
        let (m, Point { unknowns, x, .. }) = (system.problem.rows(), &*system.point);
        let z = Vec::from_iter(x.iter().zip(&unknowns[m..]).map(|(x, v)| x - v));
        let solution = in_users_units(&system.problem, x, &unknowns[..m], &z);

        let (mut null, mut dz) = (null, vec![0.0; x.len()]);
        system.problem.a.transposed_times(&null[..m], &mut dz);
        let least = STILL * max_abs(&null);
        null.iter_mut().chain(&mut dz).for_each(|entry| *entry *= f64::from(entry.abs() > least));
        dz.iter_mut().for_each(|entry| *entry = -*entry);
        let freedom = in_users_units(&system.problem, &null[m..], &null[..m], &dz);
        Ok(Self { system, solution, freedom, gain, distance, is_explored })
    }

    /// Solves with J, and estimates the relative error: from what is left of the right side, and from what the point's own error
    /// does to D. At a kink, all of a cone's dv is in doubt.
    pub fn solve(&mut self, right: &[f64]) -> Result<(Vec<f64>, f64), OutOfMemory> {
        let Solved { x, null, residual } = self.system.solve(right, ACCURACY)?;
        let (dv, mut of_curves, mut of_kinks) = (&x[self.system.problem.rows()..], 0.0, 0.0);
        for (cone, range) in &self.system.point.cones {
            let (square, share) = (dot(&dv[range.clone()], &dv[range.clone()]), self.distance / cone.margin());
            of_kinks += if NO_MARGIN * share >= 1.0 { square } else { 0.0 };
            of_curves += if cone.is_curved() && NO_MARGIN * share < 1.0 { square * share * share } else { 0.0 };
        }
        let (size, given) = (norm(&x).max(f64::MIN_POSITIVE), norm(right).max(f64::MIN_POSITIVE));
        let of_point =
            self.distance * given / norm(&self.system.point.unknowns).clamp(f64::MIN_POSITIVE, 1.0).max(self.distance);
        let smooth = self.gain * (residual + f64::EPSILON * size + of_curves.sqrt()) + of_point;
        let error = (CAUTION * smooth + self.gain * of_kinks.sqrt()) / size + norm(&null) / given;
        Ok((x, if norm(right) == 0.0 { 0.0 } else { error.min(1.0) }))
    }

    pub fn is_unique(&self) -> bool {
        self.is_explored && self.moving().is_empty()
    }

    pub fn is_strict(&self) -> bool {
        self.system.point.margin() > NO_MARGIN * self.distance
    }

    /// Newton's method converges from the point only if D changes little over its distance, beside the gain (Kantorovich).
    pub fn is_accurate(&self) -> bool {
        let Point { cones, unknowns, .. } = &*self.system.point;
        let mut margins = cones.iter().filter(|own| own.0.is_curved()).map(|own| own.0.margin());
        self.is_explored
            && self.distance <= USABLE * max_abs(unknowns).max(1.0)
            && margins.all(|margin| margin <= NO_MARGIN * self.distance || margin > self.gain * self.distance)
    }

    fn moving(&self) -> Vec<&'static str> {
        let SolutionChange { x, y, z, .. } = &self.freedom;
        [("x", x), ("y", y), ("z", z)].into_iter().filter(|(_, own)| max_abs(own) > 0.0).map(|own| own.0).collect()
    }

    /// What speaks against the derivative, in plain words.
    pub fn caveats(&self) -> Vec<String> {
        let moving = self.moving();
        let caveats = [
            (!moving.is_empty()).then(|| {
                format!("Some entries of {} are not unique, and their derivative is one of many.", moving.join(" and "))
            }),
            (!self.is_strict())
                .then(|| "The solution is not strictly complementary, so some derivatives are only one-sided.".into()),
            (!self.is_accurate())
                .then(|| "The solution could not be polished enough, or its system is too near to singular.".into()),
        ];
        Vec::from_iter(caveats.into_iter().flatten())
    }
}

/// μ, the mean of `x ∘ z` over the cones without a barrier.
fn mean_product(problem: &Problem, point: &Vectors) -> f64 {
    let (mut sum, mut degree) = (0.0, 0);
    for ((block, x), z) in problem.blocks.iter().zip(&point.x).zip(&point.z).filter(|own| own.0.0.cone != Cone::Free) {
        for (k, range) in block.cones().enumerate().filter(|own| block.barrier_weight(own.0) == 0.0) {
            (sum, degree) = (sum + dot(&x[range.clone()], &z[range]), degree + block.cone.degree(block.order(k)));
        }
    }
    sum / degree.max(1) as f64
}

pub(super) fn in_users_units(problem: &Scaled, x: &[f64], y: &[f64], z: &[f64]) -> SolutionChange {
    let (of_y, of_x) = problem.units.split_at(y.len());
    let [x, y] =
        [(x, of_x), (y, of_y)].map(|(values, units)| values.iter().zip(units).map(|(v, unit)| v * unit).collect());
    SolutionChange { x, y, z: z.iter().zip(of_x).map(|(z, unit)| z * problem.objective / unit).collect(), error: 0.0 }
}
