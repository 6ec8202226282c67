//! How good a point is, in the user's units (§3.6). `verify` has the last word.

use super::setup::Setup;
use crate::linalg::Real;
use crate::linalg::vector::{self, dot, norm, weighted_norm};
use crate::newton::Residuals;
use crate::problem::{Iteration, PrimalDual};

/// Small rows vanish in the user's norms, so the equilibrated residuals count too, at this discount.
const SCALED_SHARE: f64 = 1e-2;

/// A point in coordinates.
#[derive(Clone, Copy)]
pub(super) struct Variables<'a, T> {
    pub x: &'a [T],
    pub y: &'a [T],
    pub z: &'a [T],
}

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
    /// `‖R_prim‖ / (1 + ‖b‖)` and `‖R_dual‖ / (1 + ‖c‖)`; and the same in the equilibrated model.
    pub infeasibility: PrimalDual,
    pub scaled_infeasibility: PrimalDual,
    pub errors: AnswerErrors,
    /// The errors once the point is rounded to double, as the answer will be.
    pub in_double: AnswerErrors,
    pub primal_norm: f64,
    pub mu: f64,
}

/// A certificate's residual over its objective, relative to the data as well.
fn certificate_error(residual: f64, objective: f64, data: f64, a: f64) -> f64 {
    if objective > 0.0 { residual * (data / if a > 0.0 { a } else { 1.0 }).max(1.0) / objective } else { f64::INFINITY }
}

/// From the images `A x` and `Aᵀy + z`, and the objectives `<c, x>` and `bᵀy`.
fn certificate_errors<T: Real>(
    setup: &Setup,
    images: &Residuals<T>,
    linear: PrimalDual,
    scaled_data: PrimalDual,
) -> PrimalDual {
    let (units, sizes) = (setup.units, setup.units.sizes);
    let error = |image: &[T], weights: &[f64], objective: f64, data: f64, scaled_data: f64| {
        let users = certificate_error(weighted_norm(weights, image), units.objective * objective, data, sizes.a);
        users.max(certificate_error(norm(image), objective, scaled_data, 1.0) * SCALED_SHARE)
    };
    PrimalDual {
        primal: error(&images.dual, &units.coordinates, linear.dual, sizes.b, scaled_data.primal),
        dual: error(&images.primal, &units.rows, -linear.primal, sizes.c, scaled_data.dual),
    }
}

impl Measures {
    /// Also writes the residuals `R_prim = b − A x` and `R_dual = c − Aᵀy − z`.
    pub fn new<T: Real>(
        setup: &Setup,
        point: Variables<T>,
        barriers: PrimalDual,
        residuals: &mut Residuals<T>,
    ) -> Self {
        let (Setup { model, units, .. }, Variables { x, y, z }) = (setup, point);
        let (b, c) = (vector::cast::<f64, T>(&model.b), vector::cast::<f64, T>(&model.c));
        let scaled_data = PrimalDual::new(norm(&b), norm(&c));
        let linear = PrimalDual::new(dot(&c, x), dot(&b, y)).map(Real::to_f64);

        setup.at.transposed_times(x, &mut residuals.primal);
        model.a.transposed_times(y, &mut residuals.dual);
        vector::axpy(T::ONE, z, &mut residuals.dual);
        let certificate = certificate_errors(setup, residuals, linear, scaled_data);
        vector::subtract_from(&b, &mut residuals.primal);
        vector::subtract_from(&c, &mut residuals.dual);

        let x_squares = x.iter().zip(&units.coordinates).map(|(x, unit)| (x.to_f64() / unit).powi(2));
        let mut measures = Self {
            objective: (linear + barriers).map(|value| units.objective * value + units.offset),
            gap: units.objective * (dot(x, z).to_f64() + barriers.primal - barriers.dual),
            infeasibility: PrimalDual {
                primal: weighted_norm(&units.rows, &residuals.primal) / (1.0 + units.sizes.b),
                dual: weighted_norm(&units.coordinates, &residuals.dual) / (1.0 + units.sizes.c),
            },
            scaled_infeasibility: PrimalDual::new(norm(&residuals.primal), norm(&residuals.dual))
                .with(scaled_data, |residual, data| residual / (1.0 + data)),
            primal_norm: units.objective * x_squares.sum::<f64>().sqrt(),
            ..Self::default()
        };
        measures.errors = AnswerErrors { solution: measures.solution_error(), certificate };
        measures.in_double = measures.errors;
        measures
    }

    fn solution_error(&self) -> f64 {
        let errors = [
            self.relative_gap(),
            (self.objective.primal - self.objective.dual).abs() / self.objective_size(),
            self.infeasibility.primal,
            self.infeasibility.dual,
            SCALED_SHARE * self.scaled_infeasibility.primal,
            SCALED_SHARE * self.scaled_infeasibility.dual,
        ];
        if errors.iter().any(|error| error.is_nan()) { f64::INFINITY } else { vector::max_abs(&errors) }
    }

    pub fn objective_size(&self) -> f64 {
        1.0 + self.objective.primal.abs() + self.objective.dual.abs()
    }

    pub fn relative_gap(&self) -> f64 {
        self.gap.abs() / self.objective_size()
    }

    /// The line of the history, after a step of these lengths.
    pub fn record(&self, number: usize, step: PrimalDual) -> Iteration {
        Iteration {
            number,
            objective: self.objective,
            gap: self.gap,
            relative_gap: self.relative_gap(),
            infeasibility: self.infeasibility,
            step,
            primal_norm: self.primal_norm,
            seconds: 0.0,
        }
    }
}
