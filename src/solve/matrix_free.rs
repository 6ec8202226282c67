//! Runs splitting and the augmented Lagrangian method in turn. Each goes on from the best point of the one before.

use super::method::Budgeted;
use super::search::Search;
use super::stage::Stage;
use crate::first_order::{FirstOrder, Form, Lagrangian, Patience, Splitting, plan_normal_equations};
use crate::newton::{GramPlan, work};
use crate::problem::accuracy::NEAR;
use crate::problem::model::{Model, Point};
use crate::problem::{Claim, Method, Result, Settings, limits};

/// The share of an interior-point run's work that a first-order method may risk.
const SHARE: f64 = 0.2;
/// The iterations that such a run takes at least, as a rule.
const FRESH_ITERATIONS: f64 = 15.0;
/// First-order methods cannot be counted on for more digits.
const LEAST_TOLERANCE: f64 = 1e-11;
/// The least budget for a run of splitting, counted in its own steps.
const SPLITTING_STEPS: f64 = 150.0;
/// The least budget for the augmented Lagrangian method, in steps of splitting: from near a solution, and from far off.
const NEAR_NEWTON_STEPS: f64 = 600.0;
const FAR_NEWTON_STEPS: f64 = 1e4;

/// What a first-order method may spend, if it is to run at all, beside an interior-point iteration with this work.
pub(super) fn budget(settings: &Settings, is_chosen: bool, iteration: f64) -> Option<f64> {
    match settings.method {
        Some(_) => is_chosen.then_some(f64::INFINITY),
        None => (settings.tolerance >= LEAST_TOLERANCE).then_some(SHARE * FRESH_ITERATIONS * iteration),
    }
}

/// The budget of both methods together, if splitting is to run before the interior-point method.
pub(super) fn first_budget(model: &Model, settings: &Settings, threads: usize) -> Option<f64> {
    let is_chosen = matches!(settings.method, Some(Method::Splitting | Method::Lagrangian));
    (is_chosen || !model.layout.matrices.is_empty()).then_some(())?;
    let needed = || Splitting::setup_work(model) + SPLITTING_STEPS * Splitting::step_work(model, threads);
    budget(settings, is_chosen, work::of_iteration(model)).filter(|&budget| needed() <= budget)
}

#[derive(Default)]
pub(super) struct MatrixFree {
    /// The work that the two methods may still do.
    budget: f64,
    /// The method that has just given up, if the other is to go on.
    pub last: Option<Method>,
    form: Option<(Form, Option<GramPlan>)>,
    /// The best point of the last run, and its σ.
    reached: Option<(Point, f64)>,
    /// The least errors of the last two runs.
    errors: [Option<f64>; 2],
}

impl MatrixFree {
    /// Begins a new series of turns.
    pub fn allow(&mut self, budget: f64) {
        (self.budget, self.errors) = (budget, [None; 2]);
    }

    /// Makes room for another method. The point stays.
    pub fn release(&mut self) {
        self.form = None;
    }

    pub fn is_unlimited(&self) -> bool {
        self.budget.is_infinite()
    }

    pub fn run(&mut self, name: Method, search: &mut Search, stage: &Stage) -> Result<()> {
        let (setup, settings, is_first) = (stage.setup(), search.session.settings, self.reached.is_none());
        let steps = match name {
            Method::Lagrangian if search.error() <= NEAR => NEAR_NEWTON_STEPS,
            Method::Lagrangian => FAR_NEWTON_STEPS,
            _ => SPLITTING_STEPS,
        };
        let is_affordable = steps * Splitting::step_work(setup.model, search.pool.threads()) < self.budget;
        self.last = None;
        if !is_affordable {
            return Ok(());
        }
        limits::check_memory("splitting", Splitting::memory(setup.model))?;
        if self.form.is_none() {
            self.form = search.run(|| {
                let form = Form::new(&setup)?;
                let plan = plan_normal_equations(&form, settings.forced);
                Ok((form, plan))
            })?;
        }
        let Some((form, plan)) = &self.form else { return Ok(()) };
        let reached = self.reached.take();
        let build = || -> Result<Box<dyn FirstOrder>> {
            Ok(match reached {
                Some((start, sigma)) if name == Method::Lagrangian => {
                    Box::new(Lagrangian::new(&setup, form, plan.as_ref(), &start, sigma)?)
                }
                Some((start, sigma)) => {
                    Box::new(Splitting::new(&setup, form, plan.as_ref(), Some(&start), Some(sigma))?)
                }
                None => Box::new(Splitting::new(&setup, form, plan.as_ref(), setup.model.start.as_ref(), None)?),
            })
        };
        let Some(method) = search.run(build)? else { return Ok(()) };
        let patience = match name {
            Method::Lagrangian => Patience::Newton,
            _ if is_first && settings.method == Some(Method::Lagrangian) => Patience::OnlyAStart,
            _ if is_first => Patience::BeforeNewton,
            _ => Patience::Full,
        };
        let mut method = Budgeted::new(name, method, self.budget, patience, &settings);
        search.attempt(stage, &mut method)?;
        if let Some(work) = method.work().filter(|_| !search.is_over()) {
            self.reached = Some((method.method.point(Claim::Solution)?, method.method.penalty()));
            // Each method has one turn after the other, and they go on while two turns together gain a digit.
            // Newton steps are of no help toward a certificate.
            let is_gaining =
                !method.nears_a_certificate() && self.errors[0].is_none_or(|earlier| 10.0 * search.error() <= earlier);
            self.errors = [self.errors[1], Some(search.error())];
            (self.budget, self.last) = (self.budget - work, is_gaining.then_some(name));
        }
        Ok(())
    }
}
