//! How good a point is, in the user's units. `verify` has the last word.

use super::driver::Setup;
use crate::linalg::Real;
use crate::linalg::vector::{self, dot, norm, weighted_norm};
use crate::newton::Residuals;
use crate::problem::Iteration;

/// Small rows vanish in the user's norms, so the equilibrated residuals count too, at this discount.
const SCALED_SHARE: f64 = 1e-2;

#[derive(Clone, Copy, Debug)]
pub(super) struct Measures {
    pub objectives: [f64; 2],
    pub gap: f64,
    /// Primal, then dual.
    pub infeasibility: [f64; 2],
    pub scaled_infeasibility: [f64; 2],
    /// The worst of the errors that a solution is judged by.
    pub error: f64,
    /// The errors of `(y, z)` and of x as certificates of infeasibility.
    pub rays: [f64; 2],
    /// `error` and `rays` after rounding the point to double.
    pub rounded: [f64; 3],
    pub primal_norm: f64,
    pub mu: f64,
}

/// A certificate's residual over its gain, relative to the data as well.
fn ray_error(residual: f64, gain: f64, data: f64, a: f64) -> f64 {
    if gain > 0.0 { residual * (data / if a > 0.0 { a } else { 1.0 }).max(1.0) / gain } else { f64::INFINITY }
}

impl Measures {
    /// Also writes the residuals.
    pub fn new<T: Real>(
        setup: &Setup,
        [x, y, z]: [&Vec<T>; 3],
        barriers: [f64; 2],
        residuals: &mut Residuals<T>,
    ) -> Self {
        let (model, units, sizes) = (setup.model, setup.units, setup.units.sizes);
        let (b, c) = (vector::cast::<f64, T>(&model.b), vector::cast::<f64, T>(&model.c));
        let [primal_linear, dual_linear] = [dot(&c, x), dot(&b, y)].map(Real::to_f64);
        let Residuals { primal, dual } = residuals;
        setup.at.transposed_times(x, primal);
        model.a.transposed_times(y, dual);
        vector::axpy(T::ONE, z, dual);
        let (b_norm, c_norm) = (norm(&b), norm(&c));
        let rays = [
            ray_error(weighted_norm(&units.coordinates, dual), units.objective * dual_linear, sizes.b, sizes.a)
                .max(ray_error(norm(dual), dual_linear, b_norm, 1.0) * SCALED_SHARE),
            ray_error(weighted_norm(&units.rows, primal), -units.objective * primal_linear, sizes.c, sizes.a)
                .max(ray_error(norm(primal), -primal_linear, c_norm, 1.0) * SCALED_SHARE),
        ];
        vector::subtract_from(&b, primal);
        vector::subtract_from(&c, dual);
        let objectives = [primal_linear + barriers[0], dual_linear + barriers[1]]
            .map(|value| units.objective * value + units.offset);
        let primal_norm =
            x.iter().zip(&units.coordinates).map(|(x, unit)| (x.to_f64() / unit).powi(2)).sum::<f64>().sqrt();
        let mut measures = Self {
            objectives,
            gap: units.objective * (dot(x, z).to_f64() + barriers[0] - barriers[1]),
            infeasibility: [
                weighted_norm(&units.rows, primal) / (1.0 + sizes.b),
                weighted_norm(&units.coordinates, dual) / (1.0 + sizes.c),
            ],
            scaled_infeasibility: [norm(primal) / (1.0 + b_norm), norm(dual) / (1.0 + c_norm)],
            error: 0.0,
            rays,
            rounded: [0.0; 3],
            primal_norm: units.objective * primal_norm,
            mu: 0.0,
        };
        let gaps = [measures.relative_gap(), (objectives[0] - objectives[1]).abs() / measures.objective_size()];
        let errors = [gaps, measures.infeasibility, measures.scaled_infeasibility.map(|error| SCALED_SHARE * error)];
        measures.error = errors
            .as_flattened()
            .iter()
            .fold(0.0, |worst, &error| if error.is_nan() { f64::INFINITY } else { error.max(worst) });
        measures.rounded = [measures.error, rays[0], rays[1]];
        measures
    }

    pub fn objective_size(&self) -> f64 {
        1.0 + self.objectives[0].abs() + self.objectives[1].abs()
    }

    pub fn relative_gap(&self) -> f64 {
        self.gap.abs() / self.objective_size()
    }

    pub fn record(&self, [primal_step, dual_step]: [f64; 2]) -> Iteration {
        Iteration {
            primal_objective: self.objectives[0],
            dual_objective: self.objectives[1],
            gap: self.gap,
            relative_gap: self.relative_gap(),
            primal_infeasibility: self.infeasibility[0],
            dual_infeasibility: self.infeasibility[1],
            primal_step,
            dual_step,
            primal_norm: self.primal_norm,
            ..Iteration::default()
        }
    }
}
