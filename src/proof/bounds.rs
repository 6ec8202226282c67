//! The bound that each side's point proves. With `is_ray`, the point is a certificate, and the bound is on its objective.

use super::ball::Ball;
use super::cones;
use super::equations::Equations;
use crate::linalg::{DoubleDouble, OutOfMemory, Real, memory, svec, vector};
use crate::problem::{Block, Cone, Problem, Vectors, hermitian};

/// A bound, or why there is none.
pub(crate) type Outcome = Result<f64, &'static str>;

const DEPENDENT: &str = "the equations are too near to dependent";
/// Any unknown may move by at least this share of what the largest may.
const LEAST_SIZE: f64 = 1e-2;
/// A host may have multiplied a matrix by √2 for us. The bounds hold for its entries before that, and after.
const SVEC_ROUNDING: f64 = 6.0 * f64::EPSILON;

fn entries(problem: &Problem, block: usize) -> impl Iterator<Item = (Option<usize>, usize, Ball)> {
    let (own, is_matrix) = (&problem.provenance, problem.blocks[block].cone.is_matrix());
    // No host has touched a file's decimals.
    let rounding = [&own.at, &own.c].map(|decimals| match decimals.get(block) {
        None | Some(None) if is_matrix => own.rounding + SVEC_ROUNDING,
        _ => own.rounding,
    });
    let ball = move |(row, position, value): (Option<usize>, _, _)| {
        (row, position, Ball::datum(value, rounding[usize::from(row.is_none())]))
    };
    problem.exact_entries(block).map(ball)
}

fn right_side(problem: &Problem) -> impl Iterator<Item = Ball> {
    problem.exact_b().map(|b| Ball::datum(b, problem.provenance.rounding))
}

/// An entry of P may be the rounded mean of two.
fn quadratic(problem: &Problem) -> impl Iterator<Item = (usize, usize, Ball)> + Clone {
    problem
        .quadratic
        .iter()
        .flat_map(|p| p.entries())
        .map(|(i, j, v)| (i, j, Ball::datum(DoubleDouble::of(v), f64::EPSILON)))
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
fn feasible_y(problem: &Problem, y: &[f64], is_ray: bool) -> Result<Option<Vec<Ball>>, OutOfMemory> {
    let mut equations = Equations { entries: Vec::new(), right: Vec::new() };
    for (index, block) in problem.blocks.iter().enumerate().filter(|(_, block)| block.cone == Cone::Free) {
        let first = equations.right.len();
        equations.right.resize(first + block.len(), Ball::default());
        for (row, position, value) in entries(problem, index) {
            match row {
                Some(row) => equations.entries.push((first + position, row, value)),
                None if is_ray => {}
                None => equations.right[first + position] = value,
            }
        }
    }
    if equations.right.is_empty() {
        return Ok(Some(y.iter().copied().map(Ball::printed).collect()));
    }
    equations.enclose(y, &with_floor(y.to_vec()))
}

pub(crate) fn lower_bound(problem: &Problem, y: &[f64], is_ray: bool) -> Result<Outcome, OutOfMemory> {
    if is_ray
        && quadratic(problem).any(|(i, ..)| {
            y[i] != 0.0 || problem.blocks.iter().any(|block| block.cone == Cone::Free && block.len() > 0)
        })
    {
        return Ok(Err("P y = 0 cannot be shown"));
    }
    let Some(y) = feasible_y(problem, y, is_ray)? else { return Ok(Err(DEPENDENT)) };
    for (index, block) in problem.blocks.iter().enumerate() {
        memory::require((size_of::<Ball>() * block.len()) as f64)?;
        let mut z = vec![Ball::default(); block.len()];
        for (row, position, value) in entries(problem, index).filter(|(row, ..)| row.is_some() || !is_ray) {
            z[position] += row.map_or(value, |row| -(value * y[row]));
        }
        if !cones::is_inside(block, &z)? {
            return Ok(Err("no y was found with c - A'y clearly inside its cone"));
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
    let with_p = problem.quadratic.is_some() && !is_ray;
    let triangle =
        quadratic(problem).filter(|(i, j, _)| i <= j).map(|(i, j, p)| ((i, j), p.rounded().0, p.rounded().1));
    if with_p
        && triangle.clone().any(|((i, j), p, _)| i != j || p < 0.0)
        && !cones::is_semidefinite(problem.b.len(), triangle)?
    {
        return Ok(Err("P is too near to singular to be shown convex"));
    }
    let (mut unknowns, mut weights, mut costs) = (point.x.concat(), Vec::new(), Vec::new());
    memory::require(100.0 * unknowns.len() as f64 + 6.0 * problem.memory())?;
    let floor = LEAST_SIZE * Some(vector::max_abs(&unknowns)).filter(|&largest| largest > 0.0).unwrap_or(1.0);
    let right = right_side(problem).map(|b| if is_ray { Ball::default() } else { b }).collect();
    let mut equations = Equations { entries: Vec::new(), right };
    for (index, (block, x)) in problem.blocks.iter().zip(&point.x).enumerate() {
        for (row, position, value) in entries(problem, index) {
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
    let Some(solution) = equations.enclose(&unknowns, &weights)? else { return Ok(Err(DEPENDENT)) };
    let (mut x, v) = solution.split_at(len);
    for block in &problem.blocks {
        if !cones::is_inside(block, x.split_off(..block.len()).unwrap_or_default())? {
            return Ok(Err("no x was found that meets the equations clearly inside its cone"));
        }
    }
    let first = if with_p { curvature(problem, v) } else { Ball::default() };
    Ok(finite(-(-costs.iter().fold(first, |sum, &(k, cost)| sum + cost * solution[k])).least()))
}
