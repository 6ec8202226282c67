//! How good a point is, in the user's units (§3.6). `verify` has the last word.

use super::setup::Setup;
use super::terms::{Variables, beyond_rounding, magnitude_dot, worst_ratio};
use crate::linalg::vector::{self, dot, norm, weighted_norm};
use crate::linalg::{Real, Scratch};
use crate::problem::model::{Model, Units};
use crate::problem::unit_free::{ALLOWANCE, CertificateWeights, FLOOR, Objective, gap_size};
use crate::problem::{Iteration, PrimalDual, Side};

/// A certificate whose error with units is above this is not worth measuring without them.
const FAR_FROM_A_CERTIFICATE: f64 = 1e-3;

/// The errors of a point as each of the three answers.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct AnswerErrors {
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

/// Measures the points of one model.
pub(super) struct Meter<T> {
    /// b and c.
    data: PrimalDual<Vec<T>>,
    /// Without b, x = 0 is as good as any x and has no unit; and likewise z without c.
    has_units: PrimalDual<bool>,
    barrier_product: f64,
    /// What each residual of the last point is held against: its terms, with b or c and a floor.
    pub sizes: PrimalDual<Vec<f64>>,
}

/// One side's equations `image = data`, with what is known of each.
struct Equations<'a, T> {
    data: &'a [T],
    /// y for the rows, and x for the dual equations.
    multipliers: &'a [T],
    /// The factors to the user's units, and the natural units.
    units: &'a [f64],
    natural: &'a [f64],
    image: &'a mut [T],
    terms: &'a mut [f64],
}

/// Sums over one side's equations.
#[derive(Clone, Copy)]
struct Totals {
    /// The norm of the residual in the user's units, and of the part of it that rounding does not explain.
    norm: f64,
    reducible_norm: f64,
    /// `|multipliers|ᵀ|residual|` and `|multipliers|ᵀ|data|`.
    effect: f64,
    objective_terms: f64,
}

impl<T: Real> Equations<'_, T> {
    /// Turns the image into the residual, and the terms into the sizes.
    fn close(&mut self, has_units: bool) -> Totals {
        vector::subtract_from(self.data, self.image);
        let totals = Totals {
            norm: weighted_norm(self.units, self.image),
            reducible_norm: beyond_rounding(self.units, self.image, self.terms),
            effect: magnitude_dot(self.multipliers, self.image),
            objective_terms: magnitude_dot(self.multipliers, self.data),
        };
        let floor = if has_units { FLOOR } else { f64::INFINITY };
        for ((terms, datum), natural) in self.terms.iter_mut().zip(self.data).zip(self.natural) {
            *terms += datum.to_f64().abs() + floor * natural;
        }
        totals
    }

    /// The error of the `other` side's multipliers as a certificate, whose image is this one and whose objective is `gain`.
    fn certificate_error(&self, other: &Self, gain: f64, setup: &Setup, side: Side) -> f64 {
        if gain <= 0.0 {
            return f64::INFINITY;
        }
        let Units { sizes, objective, natural, .. } = setup.units;
        let data = if side == Side::Primal { sizes.b } else { sizes.c };
        let error =
            certificate_error(beyond_rounding(self.units, self.image, self.terms), objective * gain, data, sizes.a);
        if error >= FAR_FROM_A_CERTIFICATE {
            return error;
        }
        let norm = vector::max_of(other.multipliers, other.natural, |v, unit| v.to_f64().abs() * unit);
        let weights =
            CertificateWeights::new(gain, magnitude_dot(other.data, other.multipliers), norm, natural.objective);
        let mut sizes =
            Scratch::of(self.terms.iter().zip(self.natural).map(|(&terms, &unit)| weights.size(terms, unit)));
        if side == Side::Primal {
            setup.model.layout.spread_over_cones(&mut sizes, false);
        }
        error.max(worst_ratio(self.image, &sizes) / ALLOWANCE)
    }
}

impl<T: Real> Meter<T> {
    pub fn new(model: &Model) -> Self {
        let ((b, c), barrier_product) = (model.right_sides::<T>(), model.layout.barrier_product());
        let norms = PrimalDual::new(norm(&b), norm(&c));
        let is_curved = barrier_product > 0.0 || (model.quadratic.is_some() && norms.max() > 0.0);
        let sizes = PrimalDual::new(vec![0.0; b.len()], vec![0.0; c.len()]);
        Self {
            data: PrimalDual::new(b, c),
            has_units: norms.map(|norm| norm > 0.0 || is_curved),
            barrier_product,
            sizes,
        }
    }

    /// Also writes the residuals `R_prim = b − A x − P y` and `R_dual = c − Aᵀy − z`. Each product is formed in one pass
    /// with the size of its terms.
    pub fn measure(
        &mut self,
        setup: &Setup,
        point: Variables<T>,
        barriers: PrimalDual,
        residuals: PrimalDual<&mut [T]>,
    ) -> Measures {
        let (Setup { model, units, .. }, Variables { x, y, z }) = (setup, point);
        let (PrimalDual { primal: b, dual: c }, natural) = (&self.data, &units.natural);
        let mut rows = Equations {
            data: b,
            multipliers: y,
            units: &units.rows,
            natural: &natural.rows,
            image: residuals.primal,
            terms: &mut self.sizes.primal,
        };
        let mut dual = Equations {
            data: c,
            multipliers: x,
            units: &units.coordinates,
            natural: &natural.dual,
            image: residuals.dual,
            terms: &mut self.sizes.dual,
        };
        let [mut x_sizes, y_sizes] = [x, y].map(|v| Scratch::of(v.iter().map(|v| v.to_f64().abs())));
        model.layout.spread_over_cones(&mut x_sizes, true);
        setup.at.transposed_times_with_terms(x, &x_sizes, rows.image, rows.terms);
        model.a.transposed_times_with_terms(y, &y_sizes, dual.image, dual.terms);
        model.add_tails(x, rows.image, Side::Primal);
        model.add_tails(y, dual.image, Side::Dual);
        vector::axpy(T::ONE, z, dual.image);
        dual.terms.iter_mut().zip(z).for_each(|(terms, z)| *terms += z.to_f64().abs());

        let linear = PrimalDual::new(dot(c, x), dot(b, y));
        let (mut objective_gap, linear) = (linear.primal - linear.dual, linear.map(Real::to_f64));
        let mut certificate = PrimalDual {
            primal: dual.certificate_error(&rows, linear.dual, setup, Side::Primal),
            dual: rows.certificate_error(&dual, -linear.primal, setup, Side::Dual),
        };
        let (mut primal_data, mut half_square) = (1.0 + units.sizes.b, 0.0);
        if let Some(p) = &model.quadratic {
            let (mut gradient, mut terms) = (Scratch::zeros(y.len()), Scratch::zeros(y.len()));
            p.transposed_times_with_terms(y, &y_sizes, &mut gradient, &mut terms);
            vector::axpy(1.0, &terms, rows.terms);
            vector::axpy(T::ONE, &gradient, rows.image);
            // A ray needs `P y = 0` too.
            let (size, gain) = (weighted_norm(&units.rows, &gradient), units.objective * linear.dual);
            certificate.primal = certificate.primal.max(certificate_error(size, gain, units.sizes.b, units.sizes.a));
            let square = dot(y, &gradient);
            (objective_gap, half_square, primal_data) =
                (objective_gap + square, square.to_f64() / 2.0, primal_data + size);
        }
        let totals = PrimalDual::new(rows.close(self.has_units.primal), dual.close(self.has_units.dual));
        model.layout.spread_over_cones(dual.terms, false);

        let gap = dot(x, z).to_f64() + barriers.primal - barriers.dual;
        let (value, data) =
            (linear + PrimalDual::new(half_square, -half_square), PrimalDual::new(primal_data, 1.0 + units.sizes.c));
        let objective = Objective {
            linear: value.map(|value| value + units.relation.constant / units.objective),
            terms: totals.swapped_if(true).map(|totals| totals.objective_terms + half_square.abs()),
            constant: units.sizes.constant / units.objective,
            barrier_product: self.barrier_product,
            uncertainty: gap.abs() + totals.primal.effect + totals.dual.effect,
            unit: natural.objective,
        };
        let reducible = totals.with(data, |totals, data| totals.reducible_norm / data);
        let objective_error = if self.has_units.primal && self.has_units.dual { objective.error() } else { 0.0 };
        // The user's x is our z if the sides are swapped.
        let x_square = match units.relation.swapped {
            true => weighted_norm(&units.coordinates, z).powi(2),
            false => vector::sum_of(x, &units.coordinates, |x, unit| (x.to_f64() * units.objective / unit).powi(2)),
        };
        let mut measures = Measures {
            objective: (value + barriers)
                .map(|value| units.objective * value + units.relation.constant + units.relation.barrier_constant),
            gap: units.objective * gap,
            objective_gap: units.objective * (objective_gap.to_f64() + barriers.primal - barriers.dual),
            infeasibility: totals.with(data, |totals, data| totals.norm / data),
            unit_free_infeasibility: PrimalDual::new(rows, dual).map(|side| worst_ratio(side.image, side.terms)),
            own_objective_size: if objective_error > 0.0 {
                objective.uncertainty / objective_error
            } else {
                f64::INFINITY
            },
            objective_error,
            primal_data,
            primal_norm: x_square.sqrt(),
            ..Measures::default()
        };
        measures.objective_size = gap_size(measures.objective, units.sizes.constant);
        measures.errors = AnswerErrors { solution: measures.solution_error(reducible), certificate };
        measures.in_double = measures.errors;
        measures
    }
}

impl Measures {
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
            ..Iteration::default()
        }
    }
}

/// The line of the history and the errors, for a point in coordinates that another method found.
pub(crate) fn assess(
    setup: &Setup,
    x: &[f64],
    y: &[f64],
    z: &[f64],
    barriers: PrimalDual,
) -> (Iteration, AnswerErrors) {
    let (mut primal, mut dual) = (y.to_vec(), z.to_vec());
    let now = Meter::new(setup.model).measure(
        setup,
        Variables { x, y, z },
        barriers,
        PrimalDual::new(&mut primal, &mut dual),
    );
    (now.record(1, PrimalDual::both(1.0), setup.units.relation.swapped), now.errors)
}
