//! The order of attempts. `docs/algorithm.md` has the same as a table.
//!
//! Each step does nothing once the session has an answer, so `Strategy::run` is a plain list.

use super::log::scientific;
use super::session::Session;
use super::stage::{Recipe, Stage};
use super::{checkpoints, rivals};
use crate::cone::Directions;
use crate::ipm::{self, Attempt, Outcome, Snapshot};
use crate::linalg::{DoubleDouble, Real};
use crate::presolve::{Choices, Faces, Forms};
use crate::problem::resumption::Resumption;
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
/// How often an attempt goes on after the check disagreed; and by how much more than it missed it then aims
/// lower, up to a limit.
const TIGHTENINGS: usize = 3;
const TIGHTER: f64 = 3.0;
const MUCH_TIGHTER: f64 = 1e5;
/// After a small miss, the form as given is tried if it costs no more than this many times the solve so far.
const FALLBACK: f64 = 10.0;
/// After so many futile resumptions, rounding is not what keeps the error large.
const FUTILE: usize = 2;
const LARGER_START: f64 = 1e7;
/// A repair is a small correction, so the error must be below this.
const REPAIRABLE: f64 = 1e-3;

struct Strategy<'s, 'a> {
    session: &'s mut Session<'a>,
    /// The work that double-double may still take; set when it is first wanted.
    extended_budget: Option<f64>,
    /// The work of one iteration in double-double.
    extended_iteration: f64,
    /// Whether the last attempt solved a face whose z cannot be mapped back. More work on that is wasted.
    lost_the_way_back: bool,
    /// How often going on in double-double did nothing for a large error.
    futile_resumptions: usize,
    /// Whether an attempt has begun from our own start.
    has_attempted: bool,
}

impl<'a> Strategy<'_, 'a> {
    fn run(&mut self) -> Result<()> {
        let Some(first) = self.session.stage(Recipe::first(&self.session.settings))? else { return Ok(()) };
        let embeddings = self.embeddings(&first);
        rivals::try_the_forced_method(self.session, &first)?;
        let fits = |saved: &&Resumption| {
            checkpoints::belongs_to(saved, &first.presolved.model) && embeddings.contains(&saved.embedding)
        };
        if let Some(saved) = self.session.problem.resumption.as_ref().filter(fits) {
            self.session.say(|| " going on from the checkpoint".into());
            self.attempt_from(&first, saved.embedding, 1.0, Some(saved))?;
        } else {
            self.try_the_users_start(&first)?;
            rivals::try_low_rank(self.session, &first)?;
            self.attempt(&first, embeddings[0])?;
        }
        if !self.lost_the_way_back {
            self.try_the_other_model(&first, &embeddings)?;
            self.try_a_larger_start(&first, &embeddings)?;
            self.try_the_units_of_the_best_point(&first, embeddings[0])?;
        }
        self.try_with_deep_faces(&first, &embeddings)?;
        let stage = self.try_without_faces(&first, &embeddings)?.unwrap_or(first);
        let stage = self.try_the_given_form(&stage)?.unwrap_or(stage);
        self.try_another_direction(&stage, embeddings[0])?;
        self.start_again_in_double_double(&stage, &embeddings)
    }

    /// The models to try, in order. The homogeneous one costs half as much again in each iteration, which
    /// it wins back only on linear programs and nonsymmetric cones; and it has no place for a barrier.
    fn embeddings(&self, stage: &Stage) -> Vec<Embedding> {
        let model = &stage.presolved.model;
        match self.session.settings.embedding {
            _ if model.layout.has_barrier() => vec![Embedding::PathFollowing],
            Some(chosen) => vec![chosen],
            None if model.layout.is_linear_program() || model.layout.has_nonsymmetric_cones() => {
                vec![Embedding::Homogeneous, Embedding::PathFollowing]
            }
            None => vec![Embedding::PathFollowing, Embedding::Homogeneous],
        }
    }

    /// Whether the solve is over, and has a point to return.
    fn is_done(&mut self) -> bool {
        self.session.is_over() && self.session.best.is_some()
    }

    fn wants_new_attempt(&mut self) -> bool {
        let session = &mut *self.session;
        let poor = session.error() > POOR * session.settings.tolerance.max(DEFAULT_TOLERANCE);
        let unlimited = session.settings.precision == Precision::Unlimited;
        !session.is_over() && (poor || unlimited || session.work < CHEAP)
    }

    /// Whatever comes of it, the attempts that follow are those of a solve without a start.
    fn try_the_users_start(&mut self, stage: &Stage) -> Result<()> {
        let Some(given) = stage.presolved.model.start.as_ref().filter(|_| !self.is_done()) else { return Ok(()) };
        let settings = self.session.settings;
        let embedding = settings.embedding.filter(|_| !stage.presolved.model.layout.has_barrier());
        let mut attempt = Attempt::new(settings, embedding.unwrap_or(Embedding::PathFollowing));
        let Some(start) = self.session.run(|| ipm::warm_start(&stage.setup(), &attempt, given)).transpose()?.flatten()
        else {
            self.session.say(|| " the given start is too far off to be of use".into());
            return Ok(());
        };
        if let Some(outcome) = self.session.attempt(stage, &Attempt { is_warm: true, ..attempt }, Some(&start))? {
            self.note_the_cost(stage, &outcome);
            let outcome = self.go_on_with_a_tighter_tolerance(stage, &mut attempt, outcome)?;
            self.repair(stage, &attempt, &outcome)?;
            if self.session.error() <= POOR * settings.tolerance {
                self.use_double_double(stage, attempt, Some(&outcome.trusted))?;
            }
        }
        if !self.session.is_over() {
            self.session.say(|| " going on without the given start".into());
            self.extended_budget = None;
        }
        Ok(())
    }

    /// One attempt in double from our own start, with all that can be done to finish it.
    fn attempt(&mut self, stage: &Stage, embedding: Embedding) -> Result<()> {
        self.attempt_from(stage, embedding, 1.0, None)
    }

    fn attempt_from(
        &mut self,
        stage: &Stage,
        embedding: Embedding,
        start_size: f64,
        saved: Option<&Resumption>,
    ) -> Result<()> {
        if self.is_done() {
            return Ok(());
        }
        let mut attempt = Attempt { start_size, ..Attempt::new(self.session.settings, embedding) };
        // Later attempts are there for digits, and linear programs are ill conditioned from the start.
        let is_first = !std::mem::replace(&mut self.has_attempted, true);
        let layout = &stage.presolved.model.layout;
        let first = Attempt {
            is_thrifty: is_first && embedding == Embedding::PathFollowing && saved.is_none_or(|saved| saved.is_thrifty),
            fits_start: is_first
                && embedding == Embedding::PathFollowing
                && layout.matrices.is_empty()
                && !layout.has_barrier()
                && !layout.has_nonsymmetric_cones(),
            ..attempt
        };
        let mut splitting = rivals::splitting(stage, is_first);
        let resume = saved.cloned().map(|Resumption { x, y, z, kappa, .. }| Snapshot { x, y, z, kappa });
        let Some(outcome) = self.session.attempt_with_rival(stage, &first, resume.as_ref(), &mut splitting)? else {
            return Ok(());
        };
        self.note_the_cost(stage, &outcome);
        self.lost_the_way_back = stage.presolved.has_matrix_faces
            && Claim::of(outcome.status) == Claim::Solution
            && self.session.error() > REPAIRABLE.max(outcome.error / REPAIRABLE);
        if self.lost_the_way_back {
            return Ok(());
        }
        let outcome = self.go_on_with_a_tighter_tolerance(stage, &mut attempt, outcome)?;
        self.repair(stage, &attempt, &outcome)?;
        let before = self.session.error();
        if before <= REPAIRABLE
            || self.futile_resumptions < FUTILE
            || attempt.settings.precision == Precision::Unlimited
        {
            self.use_double_double(stage, attempt, Some(&outcome.trusted))?;
            self.futile_resumptions += usize::from(self.session.error() > REPAIRABLE.max(before / 2.0));
        }
        Ok(())
    }

    fn note_the_cost(&mut self, stage: &Stage, outcome: &Outcome<f64>) {
        let iteration = outcome.work / outcome.iterations.max(1) as f64;
        let besides_factoring = (iteration - stage.plan.factor_work::<f64>()).max(0.0);
        // Much of that is indexing, which costs no more in double-double.
        self.extended_iteration =
            stage.plan.factor_work::<DoubleDouble>() + besides_factoring * DoubleDouble::COST / 2.0;
    }

    /// For when mapping back made the errors larger than the iteration saw them.
    fn go_on_with_a_tighter_tolerance<T: Real>(
        &mut self,
        stage: &Stage,
        attempt: &mut Attempt,
        mut outcome: Outcome<T>,
    ) -> Result<Outcome<T>> {
        let mut earlier_miss = f64::INFINITY;
        for _ in 0..TIGHTENINGS {
            let miss = self.session.last_miss;
            if self.session.is_over() || !outcome.status.is_answer() || miss > earlier_miss / 2.0 {
                break;
            }
            earlier_miss = miss;
            let tighter = outcome.error / (TIGHTER * miss).min(MUCH_TIGHTER);
            attempt.settings.tolerance = attempt.settings.tolerance.min(tighter);
            attempt.settings.certificate_tolerance = attempt.settings.certificate_tolerance.min(tighter);
            outcome = self.session.attempt(stage, attempt, Some(&outcome.best))?.unwrap_or(outcome);
        }
        Ok(outcome)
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
        // An attempt that is under way may overrun, since stopping wastes all of it. Last digits are not worth that.
        let looks_ahead = resume.is_some() && session.error() <= POOR * session.settings.tolerance;
        let mut attempt = Attempt { most_work: 2.0 * *budget, looks_ahead, ..attempt };
        let (work_before, resume) = (session.work, resume.map(Snapshot::cast));
        if let Some(outcome) = session.attempt::<DoubleDouble>(stage, &attempt, resume.as_ref())? {
            self.go_on_with_a_tighter_tolerance(stage, &mut attempt, outcome)?;
        }
        self.extended_budget = self.extended_budget.map(|budget| budget - (self.session.work - work_before));
        Ok(())
    }

    fn try_the_other_model(&mut self, stage: &Stage, embeddings: &[Embedding]) -> Result<()> {
        if let [_, other] = *embeddings
            && self.wants_new_attempt()
        {
            self.session.say(|| " trying the other model".into());
            // What double-double spent on a model that got nowhere says nothing of this one.
            if self.session.error() > REPAIRABLE {
                self.extended_budget = None;
            }
            self.attempt(stage, other)?;
        }
        Ok(())
    }

    /// Path-following cannot reach a solution that is far larger than its start, as an exponential makes one. The
    /// homogeneous model can, so this is for when there is none.
    fn try_a_larger_start(&mut self, stage: &Stage, embeddings: &[Embedding]) -> Result<()> {
        if embeddings == [Embedding::PathFollowing] && self.wants_new_attempt() {
            self.session.say(|| " trying a larger start".into());
            self.attempt_from(stage, Embedding::PathFollowing, LARGER_START, None)?;
        }
        Ok(())
    }

    /// For when the data hide their units, and the iterates have shown them.
    fn try_the_units_of_the_best_point(&mut self, tried: &Stage, embedding: Embedding) -> Result<()> {
        if !self.wants_new_attempt() {
            return Ok(());
        }
        self.session.say(|| " rescaling by the best point".into());
        self.session.stage_around_the_best(tried.recipe)?.map_or(Ok(()), |stage| self.attempt(&stage, embedding))
    }

    /// Their z is rarely of use, but a certificate often is.
    fn try_with_deep_faces(&mut self, tried: &Stage, embeddings: &[Embedding]) -> Result<()> {
        if !tried.presolved.has_deep_faces || !self.wants_new_attempt() {
            return Ok(());
        }
        let choices = Choices { faces: Faces::All, ..tried.recipe.choices };
        let Some(reduced) = self.session.stage(Recipe { choices, uses_start: false, ..tried.recipe })? else {
            return Ok(());
        };
        self.extended_budget = None;
        self.attempt(&reduced, embeddings[0])?;
        if self.lost_the_way_back { Ok(()) } else { self.try_the_other_model(&reduced, embeddings) }
    }

    /// The dual point of a reduced problem may be impossible to recover. Returns the stage that was tried.
    fn try_without_faces(&mut self, reduced: &Stage, embeddings: &[Embedding]) -> Result<Option<Stage<'a>>> {
        if reduced.presolved.faces.is_empty() || !self.wants_new_attempt() {
            return Ok(None);
        }
        let choices = Choices { faces: Faces::None, ..reduced.recipe.choices };
        let Some(whole) = self.session.stage(Recipe { choices, uses_start: false, ..reduced.recipe })? else {
            return Ok(None);
        };
        for &embedding in embeddings {
            if self.wants_new_attempt() {
                self.attempt(&whole, embedding)?;
            }
        }
        Ok(Some(whole))
    }

    /// Mapping back from another form can cost the digits that the check needs. Returns the stage that was tried.
    fn try_the_given_form(&mut self, tried: &Stage) -> Result<Option<Stage<'a>>> {
        if !tried.presolved.is_reformulated || self.session.is_over() {
            return Ok(None);
        }
        let choices = Choices { forms: Forms::AS_GIVEN, ..tried.recipe.choices };
        let given = match self.session.stage(Recipe { choices, uses_start: false, ..tried.recipe }) {
            Err(error) if error.kind() == ErrorKind::TooLarge => {
                self.session.say(|| format!(" the form as given cannot be tried: {error}"));
                return Ok(None);
            }
            stage => stage?,
        };
        let affordable = |stage: &Stage| {
            FRESH_ITERATIONS * stage.plan.factor_work::<f64>() < FALLBACK * self.session.work.max(SECOND)
        };
        let is_affordable = given.as_ref().is_some_and(affordable);
        let Some(given) = given.filter(|_| is_affordable || self.wants_new_attempt()) else { return Ok(None) };
        self.session.say(|| " trying the form as given".into());
        for (k, embedding) in self.embeddings(&given).into_iter().enumerate() {
            if k == 0 || self.wants_new_attempt() {
                self.attempt(&given, embedding)?;
            }
        }
        Ok(Some(given))
    }

    /// Changes all that is left at once: the direction, and free variables split in two.
    fn try_another_direction(&mut self, tried: &Stage, first_embedding: Embedding) -> Result<()> {
        let (model, old) = (&tried.presolved.model, tried.recipe.directions);
        let direction = if old.matrix == Direction::Nt { Direction::Hkm } else { Direction::Nt };
        let changes_vectors = !model.layout.vector_cones.is_empty() && old.vector != Direction::Nt;
        let changes_direction = changes_vectors || !model.layout.matrices.is_empty();
        let split_free = model.layout.free > 0;
        if !(changes_direction || split_free) || !self.wants_new_attempt() {
            return Ok(());
        }
        let choices = Choices { faces: Faces::None, split_free, ..tried.recipe.choices };
        let recipe =
            Recipe { choices, uses_start: false, directions: Directions { vector: direction, matrix: direction } };
        let embedding =
            if self.session.settings.embedding.is_some() { first_embedding } else { Embedding::PathFollowing };
        self.session.stage(recipe)?.map_or(Ok(()), |stage| self.attempt(&stage, embedding))
    }

    fn start_again_in_double_double(&mut self, stage: &Stage, embeddings: &[Embedding]) -> Result<()> {
        let settings = self.session.settings;
        for &embedding in embeddings {
            let before = self.session.error();
            self.use_double_double(stage, Attempt::new(settings, embedding), None)?;
            // Where more digits did nothing for a large error, rounding is not its cause.
            if self.session.error() > REPAIRABLE.max(before / 2.0) && settings.precision != Precision::Unlimited {
                break;
            }
        }
        Ok(())
    }
}

/// Makes attempts until one is verified or none is left. The session keeps the best point.
pub(super) fn make_attempts(session: &mut Session) -> Result<()> {
    let result = Strategy {
        session,
        extended_budget: None,
        extended_iteration: 0.0,
        lost_the_way_back: false,
        futile_resumptions: 0,
        has_attempted: false,
    }
    .run();
    match result {
        // A further attempt that does not fit in memory must not lose the point already found.
        Err(error) if error.kind() == ErrorKind::TooLarge && session.best.is_some() => {
            session.say(|| format!(" no further attempt: {error}"));
            Ok(())
        }
        result => result,
    }
}
