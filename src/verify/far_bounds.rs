//! Bounds so large that they stand for none, such as 1e30 or the largest double.
//!
//! A bound is a linear variable's `aᵀy ≤ c`, or a row `aᵀx + s = b` with a linear variable s of its own that costs
//! nothing. The problem is solved without the far ones. A solution that satisfies them is also one with them.

use crate::problem::{Block, Claim, Cone, Problem, Vectors};

/// A bound over a coefficient above this may be an ordinary one in large units. So what counts is the bound divided by
/// the excess.
const ORDINARY_COEFFICIENT: f64 = 1e10;

fn is_far(bound: f64, coefficient: f64, least: f64) -> bool {
    bound / (coefficient.abs() / ORDINARY_COEFFICIENT).max(1.0) >= least
}

pub(crate) struct FarRow {
    pub row: usize,
    /// The block and position of s, and its coefficient.
    slack: (usize, usize, f64),
}

/// Both lists ascend.
#[derive(Default)]
pub(crate) struct FarBounds {
    pub(super) rows: Vec<FarRow>,
    /// `(block, position)`.
    pub(super) columns: Vec<(usize, usize)>,
}

fn linear_blocks(problem: &Problem) -> impl Iterator<Item = (usize, &Block)> {
    problem.blocks.iter().enumerate().filter(|(_, block)| block.cone == Cone::Linear)
}

fn far_columns(problem: &Problem, least: f64) -> Vec<(usize, usize)> {
    let mut found = Vec::new();
    for (index, block) in linear_blocks(problem).filter(|(_, block)| block.c.iter().any(|c| c.value >= least)) {
        let columns = block.column_sizes();
        let far = block
            .c
            .iter()
            .map(|c| (c.row as usize, c.value))
            .filter(|&(j, c)| is_far(c, columns[j].0, least) && block.barrier_weight(j) == 0.0);
        found.extend(far.map(|(j, _)| (index, j)));
    }
    found
}

fn far_rows(problem: &Problem, least: f64) -> Vec<FarRow> {
    if problem.b.iter().all(|b| b.abs() < least) {
        return Vec::new();
    }
    let mut may_go: Vec<bool> = problem.b.iter().map(|b| b.abs() >= least).collect();
    problem.quadratic.iter().flat_map(|p| &p.index).for_each(|&row| may_go[row as usize] = false);
    for block in &problem.blocks {
        block.factors.iter().for_each(|factor| may_go[factor.constraint] = false);
        for (row, value) in block.at.iter().map(|entry| (entry.column as usize, entry.value)) {
            may_go[row] &= is_far(problem.b[row].abs(), value, least);
        }
    }
    let mut found = Vec::new();
    for (index, block) in linear_blocks(problem) {
        let columns = block.column_sizes();
        for (row, j, value) in block.at.iter().map(|entry| (entry.column as usize, entry.row as usize, entry.value)) {
            let is_slack = columns[j].1 == 1 && block.cost(j) == 0.0 && block.barrier_weight(j) == 0.0;
            if is_slack && (value > 0.0) == (problem.b[row] > 0.0) && std::mem::take(&mut may_go[row]) {
                found.push(FarRow { row, slack: (index, j, value) });
            }
        }
    }
    found.sort_unstable_by_key(|bound| bound.row);
    found
}

impl FarBounds {
    /// Those from `least` on.
    pub(super) fn find(problem: &Problem, least: f64) -> Self {
        Self { rows: far_rows(problem, least), columns: far_columns(problem, least) }
    }

    pub fn count(&self) -> usize {
        self.rows.len() + self.columns.len()
    }

    /// Whether this certificate shows that the side with the bounds is infeasible, which it then is with them too.
    pub fn cannot_mend(&self, claim: Claim) -> bool {
        match claim {
            Claim::Solution => false,
            Claim::PrimalInfeasible => self.columns.is_empty(),
            Claim::DualInfeasible => self.rows.is_empty(),
        }
    }

    /// Gives each bound of the user's problem its slack at a point that was found without them. False if the point is
    /// beyond one.
    pub fn restore(&self, given: &Problem, claim: Claim, point: &mut Vectors) -> bool {
        let (share, mut holds) = (f64::from(claim == Claim::Solution), true);
        let mut slack = |bound: f64, image: f64, coefficient: f64| {
            let slack = (share * bound - image) / coefficient;
            holds &= slack >= 0.0;
            slack.clamp(0.0, f64::MAX)
        };
        if claim != Claim::PrimalInfeasible && !self.rows.is_empty() {
            let mut images = vec![0.0; given.b.len()];
            for (block, x) in given.blocks.iter().zip(&point.x) {
                block.at.iter().for_each(|entry| images[entry.column as usize] += entry.value * x[entry.row as usize]);
            }
            for &FarRow { row, slack: (block, j, coefficient) } in &self.rows {
                point.x[block][j] = slack(given.b[row], images[row], coefficient);
            }
        }
        for own in self.columns.chunk_by(|a, b| a.0 == b.0).filter(|_| claim != Claim::DualInfeasible) {
            let block = &given.blocks[own[0].0];
            let mut images = vec![0.0; block.len()];
            block
                .at
                .iter()
                .for_each(|entry| images[entry.row as usize] += entry.value * point.y[entry.column as usize]);
            own.iter().for_each(|&(index, j)| point.z[index][j] = slack(block.cost(j), images[j], 1.0));
        }
        holds
    }
}
