//! The bound that each side's point proves. With `is_ray`, the point is a certificate, and the bound is on its objective.

use super::ball::{Ball, TINY};
use super::cones::{self, Test};
use super::equations::Equations;
use crate::linalg::{DoubleDouble, OutOfMemory, Real, memory, svec, vector};
use crate::problem::{Block, Cone, Problem, Vectors, hermitian};

/// A bound, or why there is none.
pub(crate) type Outcome = Result<f64, &'static str>;

/// The doubles that each number of the y returned has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Words {
    One,
    Two,
}

/// The two causes that a point further inside the cone can remove.
pub(crate) const X_OUTSIDE: &str = "no x was found that meets the equations clearly inside its cone";
pub(crate) const Y_OUTSIDE: &str = "no y was found with c - A'y clearly inside its cone";
const DEPENDENT: &str = "the equations are too near to dependent";
/// Any unknown may move by at least this share of what the largest may.
const LEAST_SIZE: f64 = 1e-2;
/// A host may have multiplied a matrix by √2 for us. The bounds hold for its entries before that, and after.
const SVEC_ROUNDING: f64 = 6.0 * f64::EPSILON;

/// With two words, the data are those that the further digits are computed for, without the room of `SVEC_ROUNDING`.
fn entries(problem: &Problem, block: usize, words: Words) -> impl Iterator<Item = (Option<usize>, usize, Ball)> {
    let (own, is_matrix) = (&problem.provenance, problem.blocks[block].cone.is_matrix());
    // No host has touched a file's decimals.
    let rounding = [&own.at, &own.c].map(|decimals| match decimals.get(block) {
        None | Some(None) if is_matrix && words == Words::One => own.rounding + SVEC_ROUNDING,
        _ => own.rounding,
    });
    let listed = problem.blocks[block].at.len() + problem.blocks[block].c.len();
    problem.exact_entries(block).enumerate().map(move |(count, (row, position, value))| {
        let of_factors = if count < listed { 0.0 } else { own.sums.low_rank * (1.0 + SVEC_ROUNDING) };
        let ball = Ball::datum(value, rounding[usize::from(row.is_none())] + of_factors);
        // An entry that is zero here is a product that has underflowed.
        (row, position, if ball.is_zero() { Ball { radius: TINY, ..ball } } else { ball })
    })
}

fn right_side(problem: &Problem) -> impl Iterator<Item = Ball> {
    problem.exact_b().map(|b| Ball::datum(b, problem.provenance.rounding))
}

/// Terms that sum to P. An entry may be the rounded mean of two, each of which may be a rounded sum of repeats.
fn quadratic(problem: &Problem) -> impl Iterator<Item = (usize, usize, Ball)> + Clone {
    let tails = problem.provenance.sums.of_quadratic().iter().flat_map(|tail| {
        let (i, j) = (tail.row as usize, tail.column as usize);
        [(i, j, tail.value / 2.0), (j, i, tail.value / 2.0)]
    });
    let terms = problem.quadratic.iter().flat_map(|p| p.entries()).chain(tails);
    terms.map(|(i, j, v)| (i, j, Ball::datum(DoubleDouble::of(v), f64::EPSILON)))
}

fn is_convex(problem: &Problem) -> Result<bool, OutOfMemory> {
    memory::require(100.0 * quadratic(problem).count() as f64)?;
    let mut triangle: Vec<_> = quadratic(problem).filter(|(i, j, _)| i <= j).map(|(i, j, p)| ((i, j), p)).collect();
    triangle.sort_by_key(|&(place, _)| place);
    let sums = triangle
        .chunk_by(|a, b| a.0 == b.0)
        .map(|same| (same[0].0, same[1..].iter().fold(same[0].1, |sum, term| sum + term.1)));
    Ok(sums.clone().all(|((i, j), p)| i == j && p.least() >= 0.0)
        || cones::is_sparse_semidefinite(problem.b.len(), sums)?)
}

/// `½ vᵀP v`.
fn curvature(problem: &Problem, v: &[Ball]) -> Ball {
    quadratic(problem).fold(Ball::default(), |sum, (i, j, p)| sum + p * v[i] * v[j]) * Ball::exact(0.5)
}

fn with_floor(mut sizes: Vec<f64>) -> Vec<f64> {
    let floor = LEAST_SIZE * Some(vector::max_abs(&sizes)).filter(|&largest| largest > 0.0).unwrap_or(1.0);
    sizes.iter_mut().for_each(|size| *size = size.abs() + floor);
    sizes
}

fn finite(bound: f64) -> Outcome {
    if bound.is_finite() { Ok(bound) } else { Err("the objective overflows") }
}

/// y as it is printed; or, with free variables, a y next to it that meets their equations.
fn feasible_y(
    problem: &Problem,
    y: &[DoubleDouble],
    words: Words,
    is_ray: bool,
) -> Result<Option<Vec<Ball>>, OutOfMemory> {
    let mut equations = Equations { entries: Vec::new(), right: Vec::new() };
    for (index, block) in problem.blocks.iter().enumerate().filter(|(_, block)| block.cone == Cone::Free) {
        let first = equations.right.len();
        equations.right.resize(first + block.len(), Ball::default());
        for (row, position, value) in entries(problem, index, words) {
            match row {
                Some(row) => equations.entries.push((first + position, row, value)),
                None if is_ray => {}
                None => equations.right[first + position] = value,
            }
        }
    }
    if equations.right.is_empty() {
        // A double may be printed as any decimal that rounds to it.
        let printing = if words == Words::One { f64::EPSILON / 2.0 } else { 0.0 };
        return Ok(Some(y.iter().map(|&y| Ball::datum(y, printing)).collect()));
    }
    equations.enclose(y, &with_floor(y.iter().map(|y| y.to_f64()).collect()))
}

pub(crate) fn lower_bound(
    problem: &Problem,
    y: &[DoubleDouble],
    (words, test): (Words, Test),
    is_ray: bool,
) -> Result<Outcome, OutOfMemory> {
    if is_ray
        && quadratic(problem).any(|(i, ..)| {
            y[i] != DoubleDouble::ZERO || problem.blocks.iter().any(|block| block.cone == Cone::Free && block.len() > 0)
        })
    {
        return Ok(Err("P y = 0 cannot be shown"));
    }
    let Some(y) = feasible_y(problem, y, words, is_ray)? else { return Ok(Err(DEPENDENT)) };
    for (index, block) in problem.blocks.iter().enumerate() {
        memory::require((size_of::<Ball>() * block.len()) as f64)?;
        let mut z = vec![Ball::default(); block.len()];
        for (row, position, value) in entries(problem, index, words).filter(|(row, ..)| row.is_some() || !is_ray) {
            z[position] += row.map_or(value, |row| -(value * y[row]));
        }
        if !cones::is_inside(block, &z, test)? {
            return Ok(Err(Y_OUTSIDE));
        }
    }
    Ok(finite(right_side(problem).zip(&y).fold(-curvature(problem, &y), |sum, (b, &y)| sum + b * y).least()))
}

/// The size of each entry of x: that of its cone, or `√(xᵢᵢ xⱼⱼ)` in a matrix.
fn sizes(block: &Block, x: &[f64], floor: f64, out: &mut Vec<f64>) {
    for (&order, ends) in block.dims.iter().zip(block.offsets.windows(2)) {
        let x = &x[ends[0]..ends[1]];
        let root = |i: usize| (x[svec::index(i % order, i % order)].abs() + floor).sqrt();
        out.extend((0..x.len()).map(|k| match block.cone {
            Cone::Semidefinite | Cone::Hermitian => {
                let [((i, j), _), _] = hermitian::images(order, k);
                root(i) * root(j)
            }
            Cone::SecondOrder => x[0].abs() + floor,
            _ => x[k].abs() + floor,
        }));
    }
}

pub(crate) fn upper_bound(problem: &Problem, point: &Vectors, is_ray: bool) -> Result<Outcome, OutOfMemory> {
    let with_p = quadratic(problem).next().is_some() && !is_ray;
    if with_p && !is_convex(problem)? {
        return Ok(Err("P is too near to singular to be shown convex"));
    }
    let (mut unknowns, mut weights, mut costs) = (point.x.concat(), Vec::new(), Vec::new());
    memory::require(120.0 * unknowns.len() as f64 + 6.0 * problem.memory())?;
    let floor = LEAST_SIZE * Some(vector::max_abs(&unknowns)).filter(|&largest| largest > 0.0).unwrap_or(1.0);
    let right = right_side(problem).map(|b| if is_ray { Ball::default() } else { b }).collect();
    let mut equations = Equations { entries: Vec::new(), right };
    for (index, (block, x)) in problem.blocks.iter().zip(&point.x).enumerate() {
        for (row, position, value) in entries(problem, index, Words::One) {
            match row {
                Some(row) => equations.entries.push((row, weights.len() + position, value)),
                None => costs.push((weights.len() + position, value)),
            }
        }
        sizes(block, x, floor, &mut weights);
    }
    let len = unknowns.len();
    if with_p {
        equations.entries.extend(quadratic(problem).map(|(i, j, p)| (i, len + j, p)));
        unknowns.extend(&point.y);
        weights.extend(with_floor(point.y.clone()));
    }
    let unknowns: Vec<_> = unknowns.into_iter().map(DoubleDouble::of).collect();
    let Some(solution) = equations.enclose(&unknowns, &weights)? else { return Ok(Err(DEPENDENT)) };
    let (mut x, v) = solution.split_at(len);
    for block in &problem.blocks {
        if !cones::is_inside(block, x.split_off(..block.len()).unwrap_or_default(), Test::Double)? {
            return Ok(Err(X_OUTSIDE));
        }
    }
    let first = if with_p { curvature(problem, v) } else { Ball::default() };
    Ok(finite(-(-costs.iter().fold(first, |sum, &(k, cost)| sum + cost * solution[k])).least()))
}
