//! The choice of model, direction and precision, and what to try when an attempt stalls.

use super::session::{Session, Stage};
use crate::cone::Directions;
use crate::ipm::{self, Outcome, Settings, Snapshot};
use crate::linalg::{DoubleDouble, Real};
use crate::presolve::Choices;
use crate::problem::model::Claim;
use crate::problem::{Direction, Embedding, ErrorKind, Options, Precision, Problem, Result, limits};

/// About a second's work.
const SECOND: f64 = 4e10;
/// Iterations that double-double is expected to need: from a good iterate, and from the start.
const RESUMED_ITERATIONS: f64 = 4.0;
const FRESH_ITERATIONS: f64 = 30.0;
/// An error this many times the tolerance is worth a whole new attempt, whatever that costs.
const POOR: f64 = 100.0;
/// A smaller miss is worth one only if the solve so far took less work than this.
const CHEAP: f64 = SECOND / 40.0;

fn settings(options: &Options, embedding: Embedding) -> Settings {
    Settings {
        embedding,
        corrector: options.is_on("predcorr"),
        expon: options.value("expon"),
        gam: options.value("gam"),
        gaptol: options.value("gaptol"),
        inftol: options.value("inftol"),
        steptol: options.value("steptol"),
        maxit: options.value("maxit") as usize,
        stall_tests: options.is_on("stoplevel"),
        kappa: options.value("kap0") / options.value("tau0"),
        budget: f64::INFINITY,
        postpone: false,
        sparse_dual: options.forced.sparse_dual,
    }
}

/// NT is the cheaper and steadier on second-order cones; HKM saves an eigenvalue problem on matrices.
fn directions(chosen: Option<Direction>) -> Directions {
    Directions { second_order: chosen.unwrap_or(Direction::Nt), semidefinite: chosen.unwrap_or(Direction::Hkm) }
}

/// The models to try, in order. The homogeneous one costs half as much again in each iteration, which
/// it wins back only on linear programs; and it has no place for a barrier.
fn embeddings(stage: &Stage, options: &Options) -> Vec<Embedding> {
    let model = &stage.presolved.model;
    let linear = model.layout.matrices.is_empty() && model.layout.second_order.is_empty();
    match options.embedding() {
        _ if model.layout.has_barrier() => vec![Embedding::PathFollowing],
        Some(chosen) => vec![chosen],
        None if linear && model.start.is_none() => {
            vec![Embedding::Homogeneous, Embedding::PathFollowing]
        }
        None => vec![Embedding::PathFollowing, Embedding::Homogeneous],
    }
}

struct Pursuit<'s, 'a> {
    session: &'s mut Session<'a>,
    /// The work that double-double may still take; set when it is first wanted.
    allowance: Option<f64>,
    /// The work of one iteration in double-double.
    extended_iteration: f64,
}

impl Pursuit<'_, '_> {
    fn wants_new_attempt(&mut self) -> bool {
        let session = &mut *self.session;
        let poor = session.error() > (POOR * session.options.value("gaptol")).max(POOR * 1e-8);
        let unlimited = session.options.precision() == Precision::Unlimited;
        !session.is_over() && (poor || unlimited || session.work < CHEAP)
    }

    /// One attempt in double, with all that can be done to finish it.
    fn attempt(&mut self, stage: &Stage, embedding: Embedding) -> Result<()> {
        let mut settings = settings(self.session.options, embedding);
        // Later attempts are there for digits, and linear programs are ill conditioned from the start.
        let postpone = self.session.best.is_none() && embedding == Embedding::PathFollowing;
        let Some(mut outcome) = self.session.attempt::<f64>(stage, &Settings { postpone, ..settings }, None)? else {
            return Ok(());
        };
        let (iteration, [double, extended]) =
            (outcome.work / outcome.iterations.max(1) as f64, stage.plan.factor_work());
        self.extended_iteration = extended + (iteration - double).max(0.0) * DoubleDouble::COST / 2.0;
        if !self.session.is_over() && outcome.status.is_answer() {
            // Postsolve made the errors larger than the iteration saw them.
            (settings.gaptol, settings.inftol) = (settings.gaptol / 10.0, settings.inftol / 10.0);
            outcome = self.session.attempt(stage, &settings, Some(&outcome.best))?.unwrap_or(outcome);
        }
        self.repair(stage, &settings, &outcome)?;
        self.extend(stage, settings, Some(&outcome.trusted))
    }

    fn repair(&mut self, stage: &Stage, settings: &Settings, outcome: &Outcome<f64>) -> Result<()> {
        let Some(errors) = self.session.best.as_ref().map(|best| best.errors.dimacs) else { return Ok(()) };
        let complementary = errors[5].abs().max(errors[2]) < self.session.error() / 2.0;
        if self.session.is_over() || outcome.claim != Claim::Solution || !complementary || self.session.error() > 1e-3 {
            return Ok(());
        }
        if let Some(point) =
            self.session.run(|| ipm::repair(&stage.setup(), settings, &outcome.best)).unwrap_or(Ok(None))?
            && self.session.judge(stage, settings, &point, Claim::Solution, outcome.status)?
        {
            let error = self.session.error();
            self.session.say(|| {
                format!(" repairing primal feasibility brought the error to {}", super::log::scientific(error, 1))
            });
        }
        Ok(())
    }

    /// Goes on, or starts again, in double-double if `precision` allows it.
    fn extend(&mut self, stage: &Stage, settings: Settings, resume: Option<&Snapshot<f64>>) -> Result<()> {
        let session = &mut *self.session;
        let allowance = self.allowance.get_or_insert(match session.options.precision() {
            Precision::Double => 0.0,
            Precision::Automatic => session.work.max(SECOND),
            Precision::Unlimited => f64::INFINITY,
        });
        let expected = self.extended_iteration * if resume.is_some() { RESUMED_ITERATIONS } else { FRESH_ITERATIONS };
        if session.is_over()
            || expected >= *allowance
            || limits::check_memory("", stage.memory::<DoubleDouble>()).is_err()
        {
            return Ok(());
        }
        session.say(|| format!(" {} in double-double", if resume.is_some() { "continuing" } else { "starting again" }));
        // An attempt that is under way may overrun, since stopping wastes all of it.
        let settings = Settings { budget: 2.0 * *allowance, ..settings };
        let outcome = session.attempt::<DoubleDouble>(stage, &settings, resume.map(Snapshot::cast).as_ref())?;
        *allowance -= outcome.map_or(0.0, |outcome| outcome.work);
        Ok(())
    }

    /// Everything after the first attempt.
    fn persist(&mut self, stage: Stage, choices: Choices, models: &[Embedding]) -> Result<()> {
        let options = self.session.options;
        if let [_, other] = *models
            && self.wants_new_attempt()
        {
            self.session.say(|| " trying the other model".into());
            self.attempt(&stage, other)?;
        }
        let cold = Choices { start_divisor: None, faces: false, ..choices };
        // The dual point of a reduced problem may be impossible to recover.
        let whole = if stage.presolved.faces > 0 && self.wants_new_attempt() {
            self.session.stage(cold, stage.plan.directions)?
        } else {
            None
        };
        if let Some(whole) = &whole {
            for &embedding in models {
                if self.wants_new_attempt() {
                    self.attempt(whole, embedding)?;
                }
            }
        }
        let stage = whole.unwrap_or(stage);
        // What is left: the other direction, split free variables, and our own start.
        let (layout, tried) = (&stage.presolved.model.layout, stage.plan.directions);
        let (split_free, curved) = (layout.free > 0, layout.matrices.len() + layout.second_order.len() > 0);
        let direction = Some(if tried.semidefinite == Direction::Nt { Direction::Hkm } else { Direction::Nt });
        let differs = curved && (tried.second_order != Direction::Nt || !layout.matrices.is_empty());
        if (differs || split_free || stage.presolved.model.start.is_some())
            && self.wants_new_attempt()
            && let Some(other) = self.session.stage(Choices { split_free, ..cold }, directions(direction))?
        {
            self.attempt(&other, options.embedding().map_or(Embedding::PathFollowing, |_| models[0]))?;
        }
        models.iter().try_for_each(|&embedding| self.extend(&stage, settings(options, embedding), None))
    }
}

fn first_choices(options: &Options) -> Choices {
    let tau = if options.embedding() == Some(Embedding::Homogeneous) { options.value("tau0") } else { 1.0 };
    let reduce = options.is_on("presolve");
    Choices { reduce, faces: reduce, split_free: options.is_on("splitfree"), start_divisor: Some(tau) }
}

/// The bytes that the first attempt would take.
pub(super) fn first_memory(problem: &Problem, options: &Options) -> Result<f64> {
    let stage = Stage::new(problem, options, first_choices(options), directions(options.direction()))?;
    Ok(stage.memory::<f64>() + stage.held_memory())
}

/// Makes attempts until one is verified or none is left. The session keeps the best point.
pub(super) fn pursue(session: &mut Session) -> Result<()> {
    let options = session.options;
    let choices = first_choices(options);
    let Some(stage) = session.stage(choices, directions(options.direction()))? else { return Ok(()) };
    let models = embeddings(&stage, options);
    let mut pursuit = Pursuit { session, allowance: None, extended_iteration: 0.0 };
    let result = pursuit.attempt(&stage, models[0]).and_then(|()| pursuit.persist(stage, choices, &models));
    match result {
        // A further attempt that does not fit in memory must not lose the point already found.
        Err(error) if error.kind() == ErrorKind::TooLarge && session.best.is_some() => {
            session.say(|| format!(" no further attempt: {error}"));
            Ok(())
        }
        result => result,
    }
}
