//! What a solve returns.

use super::{Embedding, Error, Vectors, look_up};

/// How a solve ended. The first three are returned only when checked on the user's own data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// All six DIMACS errors are within `gaptol`.
    Optimal,
    /// `bᵀy = 1` and `Aᵀy + z ≈ 0`.
    PrimalInfeasible,
    /// `<c, x> = −1` and `A x ≈ 0`.
    DualInfeasible,
    /// The iterates grow without a certificate.
    Diverging,
    /// The gap has fallen far below the infeasibility, which no longer falls.
    GapBelowInfeasibility,
    /// The steps have become too short, or nothing improves.
    NoProgress,
    /// An iterate is no longer positive definite in this precision.
    NotPositiveDefinite,
    /// The Newton system could not be solved.
    NoDirection,
    /// The gap no longer falls.
    GapStalled,
    /// `maxit` was reached.
    IterationLimit,
    /// `timelimit` was reached.
    TimeLimit,
    /// The caller asked to stop.
    Interrupted,
    /// The primal infeasibility got worse.
    InfeasibilityWorsened,
    /// The gap got worse.
    GapWorsened,
    /// The infeasibility no longer falls.
    InfeasibilityStalled,
}

impl Status {
    fn describe(self) -> (i32, &'static str, &'static str) {
        match self {
            Self::Optimal => (0, "optimal", "solved"),
            Self::PrimalInfeasible => (1, "primal_infeasible", "the primal problem is infeasible"),
            Self::DualInfeasible => (2, "dual_infeasible", "the dual problem is infeasible"),
            Self::Diverging => (3, "diverging", "the iterates diverge"),
            Self::GapBelowInfeasibility => {
                (-1, "stalled", "the gap fell below the infeasibility, which no longer falls")
            }
            Self::NoProgress => (-2, "stalled", "there is no more progress"),
            Self::NotPositiveDefinite => (-3, "numerical_error", "X or Z is no longer positive definite"),
            Self::NoDirection => (-4, "numerical_error", "no search direction was found"),
            Self::GapStalled => (-5, "stalled", "the gap no longer falls"),
            Self::IterationLimit => (-6, "iteration_limit", "the iteration limit was reached"),
            Self::TimeLimit => (-6, "time_limit", "the time limit was reached"),
            Self::Interrupted => (-6, "interrupted", "the caller stopped the solve"),
            Self::InfeasibilityWorsened => (-7, "stalled", "the primal infeasibility got worse"),
            Self::GapWorsened => (-8, "stalled", "the gap got worse"),
            Self::InfeasibilityStalled => (-9, "stalled", "the infeasibility no longer falls"),
        }
    }

    /// SDPT3's termination code.
    pub fn termcode(self) -> i32 {
        self.describe().0
    }

    /// One word for scripts, such as `optimal` or `stalled`.
    pub fn word(self) -> &'static str {
        self.describe().1
    }

    pub(crate) fn phrase(self) -> &'static str {
        self.describe().2
    }

    /// Whether the solve found a solution or a certificate.
    pub fn is_answer(self) -> bool {
        matches!(self, Self::Optimal | Self::PrimalInfeasible | Self::DualInfeasible)
    }

    pub(crate) fn is_limit(self) -> bool {
        self.termcode() == -6
    }
}

/// One line of the history.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Iteration {
    pub(crate) number: usize,
    pub(crate) primal_objective: f64,
    pub(crate) dual_objective: f64,
    pub(crate) gap: f64,
    pub(crate) relative_gap: f64,
    pub(crate) primal_infeasibility: f64,
    pub(crate) dual_infeasibility: f64,
    pub(crate) primal_step: f64,
    pub(crate) dual_step: f64,
    pub(crate) primal_norm: f64,
    pub(crate) seconds: f64,
}

impl Iteration {
    /// A figure by its name in SDPT3's `runhist`, such as `"pobj"` or `"relgap"`; or `"iter"`.
    pub fn info(&self, name: &str) -> Result<f64, Error> {
        let table = [
            ("iter", self.number as f64),
            ("pobj", self.primal_objective),
            ("dobj", self.dual_objective),
            ("gap", self.gap),
            ("relgap", self.relative_gap),
            ("pinfeas", self.primal_infeasibility),
            ("dinfeas", self.dual_infeasibility),
            ("infeas", self.primal_infeasibility.max(self.dual_infeasibility)),
            ("pstep", self.primal_step),
            ("dstep", self.dual_step),
            ("step", self.primal_step.min(self.dual_step)),
            ("normX", self.primal_norm),
            ("cputime", self.seconds),
        ];
        look_up("history entry", name, &table)
    }
}

/// Objectives and errors of a point, from the user's data alone.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Errors {
    pub primal_objective: f64,
    pub dual_objective: f64,
    pub gap: f64,
    /// Primal residual and cone violation, the same for the dual, objective gap, complementarity.
    pub dimacs: [f64; 6],
    /// The residual of a certificate, plain and relative to the data; zero for other points.
    pub certificate: [f64; 2],
}

/// Norms of the user's data.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Sizes {
    pub a: f64,
    pub b: f64,
    pub c: f64,
    pub largest_b: f64,
    pub largest_c: f64,
}

/// The result of a solve: a solution, a certificate, or the best point found.
#[derive(Clone, Debug, PartialEq)]
pub struct Solution {
    pub(crate) status: Status,
    pub(crate) vectors: Vectors,
    pub(crate) errors: Errors,
    pub(crate) sizes: Sizes,
    /// Norms of x, y and z.
    pub(crate) norms: [f64; 3],
    pub(crate) history: Vec<Iteration>,
    pub(crate) message: String,
    pub(crate) embedding: Embedding,
    pub(crate) extended: bool,
    pub(crate) attempts: usize,
    pub(crate) seconds: f64,
}

impl Solution {
    /// How the solve ended.
    pub fn status(&self) -> Status {
        self.status
    }

    /// The outcome in plain words, with advice after a failure.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The primal and the dual objective, barrier terms included.
    pub fn objectives(&self) -> [f64; 2] {
        [self.errors.primal_objective, self.errors.dual_objective]
    }

    /// The six DIMACS errors.
    pub fn dimacs(&self) -> [f64; 6] {
        self.errors.dimacs
    }

    /// The primal vector of each block.
    pub fn x(&self) -> &[Vec<f64>] {
        &self.vectors.x
    }

    /// The multipliers of the constraints.
    pub fn y(&self) -> &[f64] {
        &self.vectors.y
    }

    /// The dual slack vector of each block.
    pub fn z(&self) -> &[Vec<f64>] {
        &self.vectors.z
    }

    /// The start, then every iteration of every attempt.
    pub fn history(&self) -> &[Iteration] {
        &self.history
    }

    /// A figure by name, such as `"termcode"`, `"iter"` or `"relgap"`. `docs/options.md` lists them.
    pub fn info(&self, name: &str) -> Result<f64, Error> {
        let Errors { primal_objective, dual_objective, gap, dimacs, certificate } = self.errors;
        let table = [
            ("termcode", f64::from(self.status.termcode())),
            ("iter", self.history.len().saturating_sub(1) as f64),
            ("pobj", primal_objective),
            ("dobj", dual_objective),
            ("gap", gap),
            ("relgap", dimacs[4].abs().max(dimacs[5].abs())),
            ("pinfeas", dimacs[0].max(dimacs[1])),
            ("dinfeas", dimacs[2].max(dimacs[3])),
            ("dimacs1", dimacs[0]),
            ("dimacs2", dimacs[1]),
            ("dimacs3", dimacs[2]),
            ("dimacs4", dimacs[3]),
            ("dimacs5", dimacs[4]),
            ("dimacs6", dimacs[5]),
            ("resid", certificate[0]),
            ("reldist", certificate[1]),
            ("normX", self.norms[0]),
            ("normy", self.norms[1]),
            ("normZ", self.norms[2]),
            ("normA", self.sizes.a),
            ("normb", self.sizes.b),
            ("normC", self.sizes.c),
            ("maxb", self.sizes.largest_b),
            ("maxC", self.sizes.largest_c),
            ("cputime", self.seconds),
            ("model", if self.embedding == Embedding::Homogeneous { 2.0 } else { 1.0 }),
            ("precision", if self.extended { 2.0 } else { 1.0 }),
            ("attempts", self.attempts as f64),
        ];
        look_up("result", name, &table)
    }
}
