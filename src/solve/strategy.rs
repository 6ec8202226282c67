//! The order of attempts. `docs/algorithm.md` has the same as a table.
//!
//! Each step does nothing once the session has an answer, so `Strategy::run` is a plain list.

use super::log::scientific;
use super::session::Session;
use super::stage::{Recipe, Stage};
use crate::cone::Directions;
use crate::ipm::{self, Attempt, Outcome, Snapshot};
use crate::linalg::{DoubleDouble, Real};
use crate::presolve::Choices;
use crate::problem::{Claim, Direction, Embedding, ErrorKind, Precision, Result, limits};

/// About a second's work.
const SECOND: f64 = 4e10;
/// Iterations that double-double is expected to need: from a good iterate, and from the start.
const RESUMED_ITERATIONS: f64 = 4.0;
const FRESH_ITERATIONS: f64 = 30.0;
/// An error this many times the tolerance, or the default one, is worth a whole new attempt at any cost.
const POOR: f64 = 100.0;
const DEFAULT_TOLERANCE: f64 = 1e-8;
/// A smaller miss is worth one only if the solve so far took less work than this.
const CHEAP: f64 = SECOND / 40.0;
/// A repair is a small correction, so the error must be below this.
const REPAIRABLE: f64 = 1e-3;

struct Strategy<'s, 'a> {
    session: &'s mut Session<'a>,
    /// The work that double-double may still take; set when it is first wanted.
    extended_budget: Option<f64>,
    /// The work of one iteration in double-double.
    extended_iteration: f64,
}

impl<'a> Strategy<'_, 'a> {
    fn run(&mut self) -> Result<()> {
        let Some(first) = self.session.stage(Recipe::first(&self.session.settings))? else { return Ok(()) };
        let embeddings = self.embeddings(&first);
        self.attempt(&first, embeddings[0])?;
        self.try_the_other_model(&first, &embeddings)?;
        let stage = self.try_without_faces(&first, &embeddings)?.unwrap_or(first);
        self.try_another_direction_and_start(&stage, embeddings[0])?;
        self.start_again_in_double_double(&stage, &embeddings)
    }

    /// The models to try, in order. The homogeneous one costs half as much again in each iteration, which
    /// it wins back only on linear programs; and it has no place for a barrier.
    fn embeddings(&self, stage: &Stage) -> Vec<Embedding> {
        let model = &stage.presolved.model;
        match self.session.settings.embedding {
            _ if model.layout.has_barrier() => vec![Embedding::PathFollowing],
            Some(chosen) => vec![chosen],
            None if model.layout.is_linear_program() && model.start.is_none() => {
                vec![Embedding::Homogeneous, Embedding::PathFollowing]
            }
            None => vec![Embedding::PathFollowing, Embedding::Homogeneous],
        }
    }

    fn wants_new_attempt(&mut self) -> bool {
        let session = &mut *self.session;
        let poor = session.error() > POOR * session.settings.tolerance.max(DEFAULT_TOLERANCE);
        let unlimited = session.settings.precision == Precision::Unlimited;
        !session.is_over() && (poor || unlimited || session.work < CHEAP)
    }

    /// One attempt in double, with all that can be done to finish it.
    fn attempt(&mut self, stage: &Stage, embedding: Embedding) -> Result<()> {
        let mut attempt = Attempt::new(self.session.settings, embedding);
        // Later attempts are there for digits, and linear programs are ill conditioned from the start.
        let postpone_factoring = self.session.best.is_none() && embedding == Embedding::PathFollowing;
        let Some(outcome) = self.session.attempt::<f64>(stage, &Attempt { postpone_factoring, ..attempt }, None)?
        else {
            return Ok(());
        };
        self.note_the_cost(stage, &outcome);
        let outcome = self.go_on_with_a_tighter_tolerance(stage, &mut attempt, outcome)?;
        self.repair(stage, &attempt, &outcome)?;
        self.use_double_double(stage, attempt, Some(&outcome.trusted))
    }

    fn note_the_cost(&mut self, stage: &Stage, outcome: &Outcome<f64>) {
        let iteration = outcome.work / outcome.iterations.max(1) as f64;
        let besides_factoring = (iteration - stage.plan.factor_work::<f64>()).max(0.0);
        // Much of that is indexing, which costs no more in double-double.
        self.extended_iteration =
            stage.plan.factor_work::<DoubleDouble>() + besides_factoring * DoubleDouble::COST / 2.0;
    }

    /// For when mapping back made the errors larger than the iteration saw them.
    fn go_on_with_a_tighter_tolerance(
        &mut self,
        stage: &Stage,
        attempt: &mut Attempt,
        outcome: Outcome<f64>,
    ) -> Result<Outcome<f64>> {
        if self.session.is_over() || !outcome.status.is_answer() {
            return Ok(outcome);
        }
        attempt.settings.tolerance /= 10.0;
        attempt.settings.certificate_tolerance /= 10.0;
        Ok(self.session.attempt(stage, attempt, Some(&outcome.best))?.unwrap_or(outcome))
    }

    /// For when all but `A x = b` is well within the error.
    fn repair(&mut self, stage: &Stage, attempt: &Attempt, outcome: &Outcome<f64>) -> Result<()> {
        let session = &mut *self.session;
        let Some(dimacs) = session.best.as_ref().map(|best| best.errors.dimacs) else { return Ok(()) };
        let rest_is_good = dimacs.complementarity.abs().max(dimacs.residual.dual) < session.error() / 2.0;
        let is_solution = Claim::of(outcome.status) == Claim::Solution;
        if session.is_over() || !is_solution || !rest_is_good || session.error() > REPAIRABLE {
            return Ok(());
        }
        let repaired = session.run(|| ipm::repair(&stage.setup(), attempt, &outcome.best)).transpose()?;
        if let Some(point) = repaired.flatten()
            && session.judge(stage, attempt, &point, outcome.status)?
        {
            let error = scientific(session.error(), 1);
            session.say(|| format!(" repairing primal feasibility brought the error to {error}"));
        }
        Ok(())
    }

    /// Goes on from `resume`, or starts again, if `precision` and the memory allow it.
    fn use_double_double(&mut self, stage: &Stage, attempt: Attempt, resume: Option<&Snapshot<f64>>) -> Result<()> {
        let session = &mut *self.session;
        let budget = self.extended_budget.get_or_insert(match session.settings.precision {
            Precision::Double => 0.0,
            Precision::Automatic => session.work.max(SECOND),
            Precision::Unlimited => f64::INFINITY,
        });
        let expected = self.extended_iteration * if resume.is_some() { RESUMED_ITERATIONS } else { FRESH_ITERATIONS };
        let fits = || limits::check_memory("", stage.attempt_memory::<DoubleDouble>()).is_ok();
        if session.is_over() || expected >= *budget || !fits() {
            return Ok(());
        }
        session.say(|| format!(" {} in double-double", if resume.is_some() { "continuing" } else { "starting again" }));
        // An attempt that is under way may overrun, since stopping wastes all of it.
        let attempt = Attempt { most_work: 2.0 * *budget, ..attempt };
        let outcome = session.attempt::<DoubleDouble>(stage, &attempt, resume.map(Snapshot::cast).as_ref())?;
        *budget -= outcome.map_or(0.0, |outcome| outcome.work);
        Ok(())
    }

    fn try_the_other_model(&mut self, stage: &Stage, embeddings: &[Embedding]) -> Result<()> {
        if let [_, other] = *embeddings
            && self.wants_new_attempt()
        {
            self.session.say(|| " trying the other model".into());
            self.attempt(stage, other)?;
        }
        Ok(())
    }

    /// The dual point of a reduced problem may be impossible to recover. Returns the stage that was tried.
    fn try_without_faces(&mut self, reduced: &Stage, embeddings: &[Embedding]) -> Result<Option<Stage<'a>>> {
        if reduced.presolved.faces == 0 || !self.wants_new_attempt() {
            return Ok(None);
        }
        let choices = Choices { faces: false, start_divisor: None, ..reduced.recipe.choices };
        let Some(whole) = self.session.stage(Recipe { choices, ..reduced.recipe })? else { return Ok(None) };
        for &embedding in embeddings {
            if self.wants_new_attempt() {
                self.attempt(&whole, embedding)?;
            }
        }
        Ok(Some(whole))
    }

    /// Changes all that is left at once: the direction, free variables split in two, and our own start.
    fn try_another_direction_and_start(&mut self, tried: &Stage, first_embedding: Embedding) -> Result<()> {
        let (model, old) = (&tried.presolved.model, tried.recipe.directions);
        let direction = if old.matrix == Direction::Nt { Direction::Hkm } else { Direction::Nt };
        let changes_vectors = !model.layout.vector_cones.is_empty() && old.vector != Direction::Nt;
        let changes_direction = changes_vectors || !model.layout.matrices.is_empty();
        let split_free = model.layout.free > 0;
        if !(changes_direction || split_free || model.start.is_some()) || !self.wants_new_attempt() {
            return Ok(());
        }
        let choices = Choices { faces: false, start_divisor: None, split_free, ..tried.recipe.choices };
        let recipe = Recipe { choices, directions: Directions { vector: direction, matrix: direction } };
        let embedding =
            if self.session.settings.embedding.is_some() { first_embedding } else { Embedding::PathFollowing };
        self.session.stage(recipe)?.map_or(Ok(()), |stage| self.attempt(&stage, embedding))
    }

    fn start_again_in_double_double(&mut self, stage: &Stage, embeddings: &[Embedding]) -> Result<()> {
        let settings = self.session.settings;
        embeddings
            .iter()
            .try_for_each(|&embedding| self.use_double_double(stage, Attempt::new(settings, embedding), None))
    }
}

/// Makes attempts until one is verified or none is left. The session keeps the best point.
pub(super) fn make_attempts(session: &mut Session) -> Result<()> {
    let result = Strategy { session, extended_budget: None, extended_iteration: 0.0 }.run();
    match result {
        // A further attempt that does not fit in memory must not lose the point already found.
        Err(error) if error.kind() == ErrorKind::TooLarge && session.best.is_some() => {
            session.say(|| format!(" no further attempt: {error}"));
            Ok(())
        }
        result => result,
    }
}
