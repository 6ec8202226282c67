//! Steps a method, has each answer that it proposes checked on the user's data, and keeps the best point.

use super::candidate::Candidate;
use super::checkpoints;
use super::clock::Phase;
use super::method::Method;
use super::session::Session;
use super::stage::Stage;
use crate::linalg::memory::{self, untouched_zeros};
use crate::linalg::parallel::Pool;
use crate::problem::model::Point;
use crate::problem::{self, Claim, Origin, PrimalDual, Result, Side, Status, Vectors};
use crate::verify::{self, Checker, Verdict};

/// A method goes on after a refusal only while each cuts the miss to this share.
const CLOSER: f64 = 0.5;
/// The most rounds of a first-order method. `maxit` is for the interior-point method alone.
const MOST_ROUNDS: usize = 5000;

pub(super) struct Search<'a, 's> {
    pub session: &'a mut Session<'s>,
    pub pool: &'a Pool<'a>,
    pub checker: &'a Checker<'a>,
    pub best: Option<Candidate>,
    /// Whether presolve has shown that the primal has no interior.
    pub has_primal_faces: bool,
    /// The least errors that certificates of primal and of dual infeasibility have reached.
    pub least_certificate_error: PrimalDual,
}

/// Checks an answer with more digits. The steps that it has been through are exact, so each word maps back alone.
fn judge_words(
    checker: &Checker,
    stage: &Stage,
    words: [Point; 2],
    verdict: Status,
    tolerance: f64,
    origin: Origin,
) -> Result<Candidate> {
    let [first, second] = words.map(|word| stage.presolved.map_back(word, Claim::Solution, None));
    let (vectors, digits, errors) = verify::digits::judge(checker, &[first?, second?], tolerance)?;
    let Verdict { status, errors, error } = Verdict::with_digits(errors, tolerance);
    let (status, claim) = (status.unwrap_or(verdict.once_refused()), Claim::Solution);
    Ok(Candidate { status, claim, vectors, errors, error, origin, digits: Some(digits) })
}

impl<'a, 's> Search<'a, 's> {
    pub fn new(session: &'a mut Session<'s>, pool: &'a Pool, checker: &'a Checker) -> Self {
        Self {
            session,
            pool,
            checker,
            best: None,
            has_primal_faces: false,
            least_certificate_error: PrimalDual::both(f64::INFINITY),
        }
    }

    fn has_an_answer(&self) -> bool {
        let takes_any = self.session.settings.expects_a_certificate;
        self.best.as_ref().is_some_and(|best| best.is_settled() || (takes_any && best.status.is_final()))
    }

    /// Whether there is an answer, or a limit forbids going on.
    pub fn is_over(&self) -> bool {
        self.session.halted.is_some() || self.has_an_answer()
    }

    /// The least error so far.
    pub fn error(&self) -> f64 {
        self.best.as_ref().map_or(f64::INFINITY, |best| best.error)
    }

    /// Runs a task on the pool, unless the solve is stopped meanwhile.
    pub fn run<R: Send>(&mut self, task: impl FnOnce() -> Result<R> + Send) -> Result<Option<R>> {
        self.session.run(self.pool, || memory::catching(task)?).transpose()
    }

    /// Makes one attempt, and returns how it ended.
    pub fn attempt(&mut self, stage: &Stage, method: &mut dyn Method) -> Result<Status> {
        let phase = self.session.enter(Phase::Method(method.origin().method));
        let status = self.iterate(stage, method);
        self.session.enter(phase);
        status
    }

    /// This is the only loop over a method's steps, and no way through it passes by the limits.
    fn iterate(&mut self, stage: &Stage, method: &mut dyn Method) -> Result<Status> {
        self.session.attempts += 1;
        self.has_primal_faces |=
            !stage.is_swapped() && (stage.presolved.has_deep_faces || stage.presolved.has_matrix_faces);
        self.session.say(|| method.heading());
        let (mut last_miss, mut unsaved) = (f64::INFINITY, None);
        let is_counted = method.origin().method == problem::Method::InteriorPoint;
        let mut steps_left = if is_counted {
            self.session.settings.most_iterations.min(self.session.iterations_left)
        } else {
            MOST_ROUNDS
        };
        // The first step of the interior-point method only reports its start, but the others' is a whole round.
        if !is_counted && self.session.poll() {
            return Ok(Status::Interrupted);
        }
        let status = loop {
            let Some(progress) = self.run(|| method.step())? else { break Status::Interrupted };
            progress.lines.iter().for_each(|&line| self.session.record(line));
            progress.note.into_iter().for_each(|note| self.session.say(|| note));
            // A step that is abandoned leaves no iterate, so one is kept after each.
            if self.session.checkpoint_interval.is_some() {
                unsaved = method.save().ok().flatten();
                self.checkpoint(stage, method, &mut unsaved, false);
            }
            match progress.verdict {
                Some(answer) if answer.is_answer() => {
                    let miss = self.judge(stage, method, answer)?;
                    // A refused certificate says nothing against the solution that may lie ahead.
                    if self.has_an_answer()
                        || (answer == Status::Optimal && miss >= CLOSER * std::mem::replace(&mut last_miss, miss))
                    {
                        break answer;
                    }
                    method.tighten(Claim::of(answer), miss);
                }
                Some(stall) => break stall,
                None => {}
            }
            if let Some(halt) = self.session.halted {
                break halt;
            }
            if steps_left == 0 {
                break if is_counted { Status::IterationLimit } else { Status::NoProgress };
            }
            steps_left -= 1;
            self.session.iterations_left -= usize::from(is_counted);
        };
        self.checkpoint(stage, method, &mut unsaved, true);
        // A run that was cut short has not shown that nothing better would come.
        if let Some(certificate) = method.spare_certificate().filter(|_| !status.is_limit() && !self.is_over()) {
            self.judge(stage, method, certificate)?;
        }
        if status != Status::Optimal && !self.best.as_ref().is_some_and(|best| best.status.is_final()) {
            // What a method found after aiming lower is still the solution that it proposed.
            let stall = if status.is_answer() { Status::Diverging } else { status };
            self.judge(
                stage,
                method,
                if last_miss.is_finite() && !status.is_limit() { Status::Optimal } else { stall },
            )?;
        }
        Ok(status)
    }

    fn checkpoint(
        &mut self,
        stage: &Stage,
        method: &mut dyn Method,
        unsaved: &mut Option<problem::SavedRun>,
        is_last: bool,
    ) {
        let Some(run) = unsaved.take_if(|_| self.session.wants_a_checkpoint(is_last)) else { return };
        let tolerance = self.session.settings.tolerance;
        let make = move || {
            let best = if run.iterate.x.is_empty() { method.point(Claim::Solution)? } else { None };
            checkpoints::of(run, best, stage, tolerance)
        };
        match self.session.finish(self.pool, make) {
            Ok(checkpoint) => self.session.hand_over(&checkpoint),
            Err(_) => self.session.print(" there is no memory for a checkpoint"),
        }
    }

    /// Checks the method's point for this verdict, and keeps it if it is the best. Returns its error over the tolerance.
    fn judge(&mut self, stage: &Stage, method: &mut dyn Method, verdict: Status) -> Result<f64> {
        let (checker, settings, origin) = (self.checker, self.session.settings, method.origin());
        let claim = Claim::of(verdict).swapped_if(stage.is_swapped());
        let tolerance = settings.tolerance_of(claim);
        let phase = self.session.enter(Phase::Check);
        let checked = self.session.finish(self.pool, move || -> Result<_> {
            if settings.digits && claim == Claim::Solution {
                return method
                    .words()?
                    .map(|words| judge_words(checker, stage, words, verdict, tolerance, origin))
                    .transpose();
            }
            let Some(point) = method.point(Claim::of(verdict))? else { return Ok(None) };
            // Across a duality gap, points just outside the cone have another value. So the user's side must be inside.
            let recovered = if stage.is_swapped() { Side::Primal } else { Side::Dual };
            let slack = (settings.side != Some(recovered) || claim != Claim::Solution).then_some(tolerance);
            let vectors = stage.presolved.map_back(point, claim, slack)?;
            // Across a face, it is the multipliers that are huge and not the solution, so rounding is no excuse.
            let may_be_rounded = !stage.presolved.has_matrix_faces;
            Candidate::checked(checker, &settings, vectors, claim, verdict, may_be_rounded, origin).map(Some)
        });
        self.session.enter(phase);
        let Some(candidate) = checked? else { return Ok(f64::INFINITY) };
        let miss = candidate.error / tolerance;
        let is_better = self.best.as_ref().is_none_or(|best| !best.status.is_final() && candidate.error < best.error);
        if candidate.status.is_final() || (claim == Claim::Solution && is_better) {
            self.best = Some(candidate);
        }
        Ok(miss)
    }

    /// The best point; or the origin, for a solve that was stopped before it had one.
    pub fn take_the_best(&mut self) -> Result<Candidate> {
        if let Some(best) = self.best.take() {
            return Ok(best);
        }
        let problem = self.checker.problem;
        let blocks = || problem.blocks.iter().map(|block| Ok(untouched_zeros(block.len())?)).collect::<Result<_>>();
        let vectors = Vectors { x: blocks()?, y: vec![0.0; problem.b.len()], z: blocks()? };
        let (errors, origin) =
            (self.checker.errors_of_the_origin(&vectors)?, Origin::of(problem::Method::InteriorPoint));
        Ok(Candidate {
            status: Status::NoProgress,
            claim: Claim::Solution,
            vectors,
            errors,
            error: verify::worst(Claim::Solution, &errors),
            origin,
            digits: None,
        })
    }
}
