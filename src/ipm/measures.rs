//! How good a point is, in the user's units (§3.6). `verify` has the last word.

use super::setup::Setup;
use super::terms::{self, Variables, beyond_rounding, magnitude_dot, worst_ratio};
use crate::linalg::Real;
use crate::linalg::vector::{self, dot, norm, weighted_norm};
use crate::newton::Residuals;
use crate::problem::unit_free::{ALLOWANCE, CertificateWeights, FLOOR, Objective, gap_size};
use crate::problem::{Iteration, PrimalDual};

/// A certificate whose error with units is above this is not worth measuring without them.
const FAR_FROM_A_CERTIFICATE: f64 = 1e-3;

/// The errors of a point as each of the three answers.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct AnswerErrors {
    pub solution: f64,
    /// As a certificate that the primal, or the dual, is infeasible.
    pub certificate: PrimalDual,
}

impl AnswerErrors {
    pub fn least(&self) -> f64 {
        self.solution.min(self.certificate.min())
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Measures {
    pub objective: PrimalDual,
    /// `<x, z> + φ(x) − φ*(z)`.
    pub gap: f64,
    /// The primal objective less the dual one, to all digits.
    pub objective_gap: f64,
    /// `‖R_prim‖ / (1 + ‖b‖)` and `‖R_dual‖ / (1 + ‖c‖)`.
    pub infeasibility: PrimalDual,
    /// The worst residual of each side beside its own terms.
    pub unit_free_infeasibility: PrimalDual,
    /// The size of the objective without units, in those of the model; and its error beside that.
    pub own_objective_size: f64,
    pub objective_error: f64,
    pub errors: AnswerErrors,
    /// The errors once the point is rounded to double, as the answer will be.
    pub in_double: AnswerErrors,
    /// `1 + ‖b‖ + ‖P y‖`.
    pub primal_data: f64,
    /// What the DIMACS errors divide a gap by.
    pub objective_size: f64,
    pub primal_norm: f64,
    pub mu: f64,
}

/// A certificate's residual over its objective, relative to the data as well.
fn certificate_error(residual: f64, objective: f64, data: f64, a: f64) -> f64 {
    if objective > 0.0 { residual * (data / if a > 0.0 { a } else { 1.0 }).max(1.0) / objective } else { f64::INFINITY }
}

/// What a point's errors are made of, in the model's units.
struct Parts {
    /// `<c, x>` and `bᵀy`; and `|c|ᵀ|x|` and `|b|ᵀ|y|`.
    linear: PrimalDual,
    linear_terms: PrimalDual,
    /// The terms of `A x` and of `Aᵀy + z`.
    terms: PrimalDual<Vec<f64>>,
}

/// From the images `A x` and `Aᵀy + z`.
fn certificate_errors<T: Real>(setup: &Setup, point: Variables<T>, images: &Residuals<T>, parts: &Parts) -> PrimalDual {
    let (units, sizes, natural) = (setup.units, setup.units.sizes, &setup.units.natural);
    let gain = PrimalDual::new(parts.linear.dual, -parts.linear.primal);
    let mut errors = PrimalDual {
        primal: certificate_error(
            beyond_rounding(&units.coordinates, &images.dual, &parts.terms.dual),
            units.objective * gain.primal,
            sizes.b,
            sizes.a,
        ),
        dual: certificate_error(
            beyond_rounding(&units.rows, &images.primal, &parts.terms.primal),
            units.objective * gain.dual,
            sizes.c,
            sizes.a,
        ),
    };
    let norm =
        |ray: &[T], units: &[f64]| ray.iter().zip(units).map(|(v, unit)| v.to_f64().abs() * unit).fold(0.0, f64::max);
    let sizes = |gain: f64, gain_terms: f64, norm: f64, terms: &[f64], units: &[f64]| {
        let weights = CertificateWeights::new(gain, gain_terms, norm, natural.objective);
        terms.iter().zip(units).map(|(&terms, &unit)| weights.size(terms, unit)).collect::<Vec<_>>()
    };
    if errors.primal < FAR_FROM_A_CERTIFICATE {
        let mut sizes =
            sizes(gain.primal, parts.linear_terms.dual, norm(point.y, &natural.rows), &parts.terms.dual, &natural.dual);
        setup.model.layout.spread_over_cones(&mut sizes, false);
        errors.primal = errors.primal.max(worst_ratio(&images.dual, &sizes) / ALLOWANCE);
    }
    if errors.dual < FAR_FROM_A_CERTIFICATE {
        let sizes = sizes(
            gain.dual,
            parts.linear_terms.primal,
            norm(point.x, &natural.dual),
            &parts.terms.primal,
            &natural.rows,
        );
        errors.dual = errors.dual.max(worst_ratio(&images.primal, &sizes) / ALLOWANCE);
    }
    errors
}

/// What each residual is held against: its terms with b or c, and a floor. Infinite on a side without units.
fn equation_sizes(setup: &Setup, terms: PrimalDual<Vec<f64>>, has_units: PrimalDual<bool>) -> PrimalDual<Vec<f64>> {
    let (model, natural) = (setup.model, &setup.units.natural);
    let data = PrimalDual::new((&model.b, &natural.rows, has_units.primal), (&model.c, &natural.dual, has_units.dual));
    let mut sizes = terms.with(data, |mut sizes, (data, units, has_units)| {
        let floor = if has_units { FLOOR } else { f64::INFINITY };
        sizes.iter_mut().zip(data).zip(units).for_each(|((size, datum), unit)| *size += datum.abs() + floor * unit);
        sizes
    });
    model.layout.spread_over_cones(&mut sizes.dual, false);
    sizes
}

impl Measures {
    /// Also writes the residuals `R_prim = b − A x − P y` and `R_dual = c − Aᵀy − z`, and returns the sizes of their terms.
    pub fn new<T: Real>(
        setup: &Setup,
        point: Variables<T>,
        barriers: PrimalDual,
        residuals: &mut Residuals<T>,
    ) -> (Self, PrimalDual<Vec<f64>>) {
        let (Setup { model, units, .. }, Variables { x, y, z }) = (setup, point);
        let (b, c) = model.right_sides::<T>();
        let linear = PrimalDual::new(dot(&c, x), dot(&b, y));
        let mut objective_gap = linear.primal - linear.dual;
        let mut parts = Parts {
            linear: linear.map(Real::to_f64),
            linear_terms: PrimalDual::new(magnitude_dot(&c, x), magnitude_dot(&b, y)),
            terms: terms::of_images(setup, point),
        };
        model.image(setup.at, x, &mut residuals.primal);
        model.dual_image(y, &mut residuals.dual);
        vector::axpy(T::ONE, z, &mut residuals.dual);
        let mut certificate = certificate_errors(setup, point, residuals, &parts);
        let mut primal_data = 1.0 + units.sizes.b;
        if let Some(p) = &model.quadratic {
            let (mut gradient, mut terms) = (y.to_vec(), vec![0.0; y.len()]);
            p.transposed_times(y, &mut gradient);
            // A ray needs `P y = 0` too.
            let (size, gain) = (weighted_norm(&units.rows, &gradient), units.objective * parts.linear.dual);
            certificate.primal = certificate.primal.max(certificate_error(size, gain, units.sizes.b, units.sizes.a));
            p.add_magnitudes_times(&y.iter().map(|y| y.to_f64().abs()).collect::<Vec<_>>(), &mut terms);
            vector::axpy(1.0, &terms, &mut parts.terms.primal);
            vector::axpy(T::ONE, &gradient, &mut residuals.primal);
            objective_gap += dot(y, &gradient);
            let half = dot(y, &gradient).to_f64() / 2.0;
            parts.linear = parts.linear + PrimalDual::new(half, -half);
            parts.linear_terms = parts.linear_terms + PrimalDual::both(half.abs());
            primal_data += size;
        }
        vector::subtract_from(&b, &mut residuals.primal);
        vector::subtract_from(&c, &mut residuals.dual);

        let gap = dot(x, z).to_f64() + barriers.primal - barriers.dual;
        let objective = Objective {
            linear: parts.linear.map(|value| value + units.relation.constant / units.objective),
            terms: parts.linear_terms,
            constant: units.sizes.constant / units.objective,
            barrier_product: model.layout.barrier_product(),
            uncertainty: gap.abs() + magnitude_dot(y, &residuals.primal) + magnitude_dot(x, &residuals.dual),
            unit: units.natural.objective,
        };
        let data = PrimalDual::new(norm(&b), norm(&c));
        let is_curved = objective.barrier_product > 0.0 || (model.quadratic.is_some() && data.max() > 0.0);
        let has_units = data.map(|data| data > 0.0 || is_curved);
        let reducible = PrimalDual {
            primal: beyond_rounding(&units.rows, &residuals.primal, &parts.terms.primal) / primal_data,
            dual: beyond_rounding(&units.coordinates, &residuals.dual, &parts.terms.dual) / (1.0 + units.sizes.c),
        };
        let sizes = equation_sizes(setup, parts.terms, has_units);
        let objective_error = if has_units.primal && has_units.dual { objective.error() } else { 0.0 };
        // The user's x is our z if the sides are swapped.
        let users_x = |k: usize, unit: f64| {
            if units.relation.swapped { z[k].to_f64() * unit } else { x[k].to_f64() * units.objective / unit }
        };
        let x_squares = units.coordinates.iter().enumerate().map(|(k, &unit)| users_x(k, unit).powi(2));
        let mut measures = Self {
            objective: (parts.linear + barriers)
                .map(|value| units.objective * value + units.relation.constant + units.relation.barrier_constant),
            gap: units.objective * gap,
            objective_gap: units.objective * (objective_gap.to_f64() + barriers.primal - barriers.dual),
            infeasibility: PrimalDual {
                primal: weighted_norm(&units.rows, &residuals.primal) / primal_data,
                dual: weighted_norm(&units.coordinates, &residuals.dual) / (1.0 + units.sizes.c),
            },
            unit_free_infeasibility: PrimalDual::new(
                worst_ratio(&residuals.primal, &sizes.primal),
                worst_ratio(&residuals.dual, &sizes.dual),
            ),
            own_objective_size: if objective_error > 0.0 {
                objective.uncertainty / objective_error
            } else {
                f64::INFINITY
            },
            objective_error,
            primal_data,
            primal_norm: x_squares.sum::<f64>().sqrt(),
            ..Self::default()
        };
        measures.objective_size = gap_size(measures.objective, units.sizes.constant);
        measures.errors = AnswerErrors { solution: measures.solution_error(reducible), certificate };
        measures.in_double = measures.errors;
        (measures, sizes)
    }

    /// `reducible` is the infeasibility that rounding does not account for.
    fn solution_error(&self, reducible: PrimalDual) -> f64 {
        let errors = [
            self.relative_gap(),
            self.objective_gap.abs() / self.objective_size,
            reducible.primal,
            reducible.dual,
            self.unit_free_infeasibility.max() / ALLOWANCE,
            self.objective_error / ALLOWANCE,
        ];
        if errors.iter().any(|error| error.is_nan()) { f64::INFINITY } else { vector::max_abs(&errors) }
    }

    pub fn relative_gap(&self) -> f64 {
        self.gap.abs() / self.objective_size
    }

    /// The line of the history in the user's form, after a step of these lengths.
    pub fn record(&self, number: usize, step: PrimalDual, swapped: bool) -> Iteration {
        Iteration {
            number,
            objective: self.objective.swapped_if(swapped).map(|value| if swapped { -value } else { value }),
            gap: self.gap,
            relative_gap: self.relative_gap(),
            infeasibility: self.infeasibility.swapped_if(swapped),
            step: step.swapped_if(swapped),
            primal_norm: self.primal_norm,
            seconds: 0.0,
        }
    }
}

/// The line of the history and the error as a solution, for a point in coordinates that another method found.
pub(crate) fn assess(setup: &Setup, x: &[f64], y: &[f64], z: &[f64], barriers: PrimalDual) -> (Iteration, f64) {
    let mut residuals = Residuals { primal: y.to_vec(), dual: z.to_vec() };
    let (now, _) = Measures::new(setup, Variables { x, y, z }, barriers, &mut residuals);
    (now.record(1, PrimalDual::both(1.0), setup.units.relation.swapped), now.errors.solution)
}
