//! Norms of the data, and the objectives of a point.

use crate::linalg::simd::vectorised;
use crate::linalg::vector::{max_abs, norm};
use crate::linalg::{DoubleDouble, Real, Sparse};
use crate::problem::{Claim, PrimalDual, Problem, Sizes, Vectors};

pub(super) fn sizes(problem: &Problem, constant: f64) -> Sizes {
    let costs: Vec<f64> = problem.blocks.iter().flat_map(|block| &block.c).map(|entry| entry.value).collect();
    let factors = problem
        .blocks
        .iter()
        .flat_map(|block| &block.factors)
        .map(|factor| factor.weight * factor.vector.iter().map(|(_, v)| v * v).sum::<f64>());
    let entries: Vec<f64> =
        problem.blocks.iter().flat_map(|block| &block.at).map(|entry| entry.value).chain(factors).collect();
    let magnitudes = || entries.iter().chain(&costs).chain(&problem.b).map(|v| v.abs()).filter(|&v| v > 0.0);
    Sizes {
        constant,
        decades: (magnitudes().fold(0.0, f64::max).log10() - magnitudes().fold(f64::INFINITY, f64::min).log10())
            .max(0.0),
        a: norm(&entries),
        b: norm(&problem.b),
        c: norm(&costs),
        largest_b: max_abs(&problem.b),
        largest_c: max_abs(&costs),
    }
}

pub(crate) fn joint_norm(blocks: &[Vec<f64>]) -> f64 {
    norm(&blocks.iter().map(|block| norm(block)).collect::<Vec<_>>())
}

/// A sum of products without rounding, and the sum of their magnitudes.
#[derive(Clone, Copy, Default)]
pub(super) struct Sum {
    pub exact: DoubleDouble,
    pub terms: f64,
}

impl Sum {
    #[inline(always)]
    pub fn add(&mut self, a: f64, b: f64) {
        self.exact += DoubleDouble::of(a).times(b);
        self.terms += (a * b).abs();
    }

    pub fn add_sum(&mut self, other: Self, factor: f64) {
        self.exact += other.exact.times(factor);
        self.terms += other.terms * factor.abs();
    }

    pub fn value(&self) -> f64 {
        self.exact.to_f64()
    }
}

/// The entries of `P y`.
pub(super) fn product(p: &Sparse, y: &[f64]) -> Vec<Sum> {
    let mut sums = vec![Sum::default(); y.len()];
    vectorised!(for (j, sum) in sums.iter_mut().enumerate() {
        for (i, value) in p.column(j) {
            sum.add(value, y[i]);
        }
    });
    sums
}

/// `<c, x>` and `bᵀy`.
pub(super) fn linear_objectives(problem: &Problem, point: &Vectors) -> PrimalDual<Sum> {
    let mut sums = PrimalDual::<Sum>::default();
    for (block, x) in problem.blocks.iter().zip(&point.x) {
        block.c.iter().for_each(|entry| sums.primal.add(entry.value, x[entry.row as usize]));
    }
    problem.b.iter().zip(&point.y).for_each(|(&b, &y)| sums.dual.add(b, y));
    sums
}

/// Scales a certificate so that its objective is 1 or −1.
pub(crate) fn normalise(problem: &Problem, claim: Claim, point: &mut Vectors) {
    let PrimalDual { primal, dual } = linear_objectives(problem, point).map(|sum| sum.value());
    match claim {
        Claim::PrimalInfeasible if dual > 0.0 => {
            point.z.iter_mut().flatten().chain(&mut point.y).for_each(|v| *v /= dual)
        }
        Claim::DualInfeasible if primal < 0.0 => point.x.iter_mut().flatten().for_each(|v| *v /= -primal),
        _ => {}
    }
}
