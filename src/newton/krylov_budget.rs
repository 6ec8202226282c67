//! An inexact preconditioner is kept while the Krylov steps that it needs cost less than it saves.

use crate::linalg::krylov::Solved;

/// An iteration takes about this many times the steps of the one before.
const GROWTH: f64 = 2.5;

pub(super) struct KrylovBudget {
    /// The Krylov steps that cost what is saved in an iteration, and those taken in this one.
    budget: usize,
    spent: usize,
}

impl KrylovBudget {
    pub fn new(steps: f64) -> Self {
        Self { budget: steps as usize, spent: 0 }
    }

    pub fn steps_left(&self) -> usize {
        self.budget.saturating_sub(self.spent)
    }

    /// A solve that failed leaves no steps for the next.
    pub fn charge<T>(&mut self, solved: &Solved<T>) {
        self.spent = if solved.error <= 1.0 { self.spent + solved.steps } else { self.budget };
    }

    /// Whether the next iteration is likely to stay within it.
    pub fn still_pays(&self) -> bool {
        GROWTH * self.spent as f64 <= self.budget as f64
    }

    pub fn renew(&mut self) {
        self.spent = 0;
    }
}
