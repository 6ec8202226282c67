//! The four methods behind one interface. Each takes steps when it is asked, and proposes answers for the check.

use super::stage::Stage;
use super::{checkpoints, log};
use crate::first_order::{FirstOrder, Forecast, Patience};
use crate::ipm::{Attempt, Run};
use crate::linalg::{Real, Scratch};
use crate::problem::accuracy::NEAR;
use crate::problem::model::Point;
use crate::problem::{self, Claim, Iteration, Origin, Result, SavedRun, Settings, Status};

/// After the check has refused an answer, a method aims lower by this times the miss, up to a limit.
const TIGHTER: f64 = 3.0;
const MUCH_TIGHTER: f64 = 1e5;
/// A first-order method stops this far inside the tolerance, since mapping back changes the errors.
const MARGIN: f64 = 0.7;

#[derive(Default)]
pub(super) struct Progress {
    pub lines: Scratch<Iteration>,
    /// For the log, after the lines.
    pub note: Option<String>,
    /// An answer, about the model; or why the method cannot go on.
    pub verdict: Option<Status>,
}

pub(super) trait Method: Send {
    fn origin(&self) -> Origin;
    /// For the log.
    fn heading(&self) -> String;
    fn step(&mut self) -> Result<Progress>;
    /// The best point for a claim about the model, if there is one.
    fn point(&self, claim: Claim) -> Result<Option<Point>>;
    /// The check has found the point for this claim so many times too far off.
    fn tighten(&mut self, claim: Claim, miss: f64);

    /// The best solution as the sum of two points.
    fn words(&self) -> Result<Option<[Point; 2]>> {
        let zeros = |of: &Point| Point { x: vec![0.0; of.x.len()], y: vec![0.0; of.y.len()], z: vec![0.0; of.z.len()] };
        Ok(self.point(Claim::Solution)?.map(|point| [zeros(&point), point]))
    }

    /// A certificate that was not good enough to stop for.
    fn spare_certificate(&self) -> Option<Status> {
        None
    }

    /// The present iterate, for a method that can go on from one.
    fn save(&self) -> Result<Option<SavedRun>> {
        Ok(None)
    }
}

pub(super) struct InteriorPoint<'a, T: Real> {
    pub run: Run<'a, T>,
    stage: &'a Stage<'a>,
    attempt: Attempt,
    /// How the Newton system was last solved; nothing before the start has been reported.
    solver: Option<&'static str>,
}

impl<'a, T: Real> InteriorPoint<'a, T> {
    pub fn new(run: Run<'a, T>, stage: &'a Stage, attempt: Attempt) -> Self {
        Self { run, stage, attempt, solver: None }
    }
}

impl<T: Real> Method for InteriorPoint<'_, T> {
    fn origin(&self) -> Origin {
        Origin { method: problem::Method::InteriorPoint, embedding: self.attempt.embedding, extended: T::EXTENDED }
    }

    fn heading(&self) -> String {
        log::attempt(self.stage, self.attempt.embedding, self.run.sparse_factors(), self.run.newton().method())
    }

    fn step(&mut self) -> Result<Progress> {
        if self.solver.is_some()
            && let Some(halt) = self.run.step()?
        {
            return Ok(Progress { verdict: Some(halt), ..Progress::default() });
        }
        let (lines, verdict, solver) =
            (Scratch::copy(&[self.run.line()]), self.run.verdict()?, self.run.newton().method());
        if verdict == Some(Status::Optimal) {
            self.run.centre()?;
        }
        let note = self.solver.replace(solver).filter(|&old| old != solver).map(|_| format!(" switching to {solver}"));
        Ok(Progress { lines, note, verdict })
    }

    fn point(&self, claim: Claim) -> Result<Option<Point>> {
        Ok(Some(self.run.best(claim).point(&self.stage.presolved.model.layout)?))
    }

    fn words(&self) -> Result<Option<[Point; 2]>> {
        let [first, second] =
            self.run.best(Claim::Solution).words().map(|word| word.point(&self.stage.presolved.model.layout));
        Ok(Some([first?, second?]))
    }

    fn tighten(&mut self, claim: Claim, miss: f64) {
        self.run.tighten(claim, (TIGHTER * miss).min(MUCH_TIGHTER));
    }

    fn spare_certificate(&self) -> Option<Status> {
        self.run.certificate()
    }

    fn save(&self) -> Result<Option<SavedRun>> {
        let saved = |iterate| SavedRun {
            fingerprint: checkpoints::fingerprint(&self.stage.presolved.model),
            embedding: self.attempt.embedding,
            is_inexact: self.run.newton().is_inexact(),
            iterate,
        };
        Ok((self.run.iterations > 0).then(|| self.run.present()).transpose()?.map(saved))
    }
}

/// A first-order method, which gives up as soon as its rate of convergence shows that it will overrun its budget.
pub(super) struct Budgeted<'a> {
    name: problem::Method,
    pub method: Box<dyn FirstOrder + 'a>,
    /// For a solution, and for a certificate.
    forecasts: [Forecast; 2],
}

impl<'a> Budgeted<'a> {
    pub fn new(
        name: problem::Method,
        method: Box<dyn FirstOrder + 'a>,
        budget: f64,
        patience: Patience,
        settings: &Settings,
    ) -> Self {
        let solution = Forecast::new(budget, patience, MARGIN * settings.tolerance);
        let certificate = Forecast::new(budget, patience.for_a_certificate(), MARGIN * settings.certificate_tolerance);
        Self { name, method, forecasts: [solution, certificate] }
    }

    /// Whether the points have come near a certificate, and nearer than to a solution.
    pub fn nears_a_certificate(&self) -> bool {
        self.forecasts[1].least_error() < self.forecasts[0].least_error().min(NEAR)
    }

    /// Nothing before the first round.
    pub fn work(&self) -> Option<f64> {
        self.forecasts[0].work()
    }
}

impl Method for Budgeted<'_> {
    fn origin(&self) -> Origin {
        Origin::of(self.name)
    }

    fn heading(&self) -> String {
        log::columns(self.method.description())
    }

    fn step(&mut self) -> Result<Progress> {
        let [solution, certificate] = &mut self.forecasts;
        let Some(round) = self.method.round(solution.tolerance)? else {
            return Ok(Progress { verdict: Some(Status::NoProgress), ..Progress::default() });
        };
        let hopes =
            [solution.is_hopeful(round.work, round.error), certificate.is_hopeful(round.work, round.certificate.min())];
        let is_hopeful = hopes[0] || (hopes[1] && certificate.least_error() < solution.least_error());
        let verdict = if round.error <= solution.tolerance {
            Some(Status::Optimal)
        } else if round.certificate.primal <= certificate.tolerance {
            Some(Status::PrimalInfeasible)
        } else if round.certificate.dual <= certificate.tolerance {
            Some(Status::DualInfeasible)
        } else {
            (!is_hopeful).then_some(Status::NoProgress)
        };
        Ok(Progress { lines: Scratch::copy(&round.lines), note: None, verdict })
    }

    fn point(&self, claim: Claim) -> Result<Option<Point>> {
        Ok(self.work().map(|_| self.method.point(claim)).transpose()?)
    }

    fn tighten(&mut self, claim: Claim, miss: f64) {
        let forecast = &mut self.forecasts[usize::from(claim != Claim::Solution)];
        forecast.tolerance = forecast.least_error() / (TIGHTER * miss).min(MUCH_TIGHTER);
    }

    /// The point alone is all that splitting needs to go on. The low-rank method takes no start.
    fn save(&self) -> Result<Option<SavedRun>> {
        Ok((self.name != problem::Method::LowRank).then(checkpoints::without_an_iterate))
    }
}
