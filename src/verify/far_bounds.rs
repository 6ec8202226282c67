//! Bounds so large that they stand for none, such as 1e30 or the largest double.
//!
//! A bound is a linear variable's `aᵀy ≤ c`, or a row `aᵀx + s = b` with a linear variable s of its own that costs
//! nothing. The problem is solved without the far ones. An answer that meets them is also an answer with them.

use crate::problem::rounding::{FAR_BOUND, NO_BOUND};
use crate::problem::{Block, Claim, Cone, Problem, Vectors};

/// A bound is far only if it lets its variables grow to this. Otherwise it is one in large units.
const LEAST_REACH: f64 = 1e10;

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

fn far_columns(problem: &Problem) -> Vec<(usize, usize)> {
    let mut found = Vec::new();
    for (index, block) in linear_blocks(problem).filter(|(_, block)| block.c.iter().any(|c| c.value >= FAR_BOUND)) {
        let columns = block.column_sizes();
        let far = block
            .c
            .iter()
            .map(|c| (c.row as usize, c.value))
            .filter(|&(j, c)| c >= FAR_BOUND && c / LEAST_REACH >= columns[j].0 && block.barrier_weight(j) == 0.0);
        found.extend(far.map(|(j, _)| (index, j)));
    }
    found
}

fn far_rows(problem: &Problem) -> Vec<FarRow> {
    if problem.b.iter().all(|b| b.abs() < FAR_BOUND) {
        return Vec::new();
    }
    let mut is_far: Vec<bool> = problem.b.iter().map(|b| b.abs() >= FAR_BOUND).collect();
    problem.quadratic.iter().flat_map(|p| &p.index).for_each(|&row| is_far[row as usize] = false);
    for block in &problem.blocks {
        block.factors.iter().for_each(|factor| is_far[factor.constraint] = false);
        for (row, value) in block.at.iter().map(|entry| (entry.column as usize, entry.value)) {
            is_far[row] &= problem.b[row].abs() / LEAST_REACH >= value.abs();
        }
    }
    let mut found = Vec::new();
    for (index, block) in linear_blocks(problem) {
        let columns = block.column_sizes();
        for (row, j, value) in block.at.iter().map(|entry| (entry.column as usize, entry.row as usize, entry.value)) {
            let is_slack = columns[j].1 == 1 && block.cost(j) == 0.0 && block.barrier_weight(j) == 0.0;
            if is_slack && (value > 0.0) == (problem.b[row] > 0.0) && std::mem::take(&mut is_far[row]) {
                found.push(FarRow { row, slack: (index, j, value) });
            }
        }
    }
    found.sort_unstable_by_key(|bound| bound.row);
    found
}

impl FarBounds {
    pub(super) fn find(problem: &Problem) -> Self {
        Self { rows: far_rows(problem), columns: far_columns(problem) }
    }

    /// Gives each bound of the user's problem its slack at a point that was found without them. False if the point is
    /// beyond one. A ray may cross a bound that stands for none.
    pub fn restore(&self, given: &Problem, claim: Claim, point: &mut Vectors) -> bool {
        let (share, mut holds) = (f64::from(claim == Claim::Solution), true);
        let mut slack = |bound: f64, image: f64, coefficient: f64| {
            let slack = (share * bound - image) / coefficient;
            holds &= slack >= 0.0 || (claim != Claim::Solution && bound.abs() >= NO_BOUND);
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
