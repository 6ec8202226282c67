//! The errors of a solution in double-double, on the numbers that the user gave.
//!
//! z is `c − Aᵀy` itself, so only its free entries have a residual. The distance of a matrix from its cone is the first
//! shift of its diagonal that lets a Cholesky factorisation succeed. The shifts start below the tolerance and grow tenfold.

use super::Checker;
use super::cones::is_definite;
use crate::linalg::{DoubleDouble as Wide, OutOfMemory, Real, svec, vector, zeros};
use crate::problem::unit_free::FLOOR;
use crate::problem::{Block, Claim, Cone, Digits, Dimacs, Errors, PrimalDual, Vectors, hermitian};

/// Below this, the rounding of the check itself could hide an error.
pub(crate) const LEAST_TOLERANCE: f64 = 1e-28;
/// The first shift, as a share of the tolerance. It must not underflow, or it could never grow.
const FIRST_SHIFT: f64 = 1e-2;

/// The error without units that rounding a point to double can make.
const ROUNDING: f64 = 1e-13;

fn matrix_distance(order: usize, packed: &[Wide], first: f64) -> Result<f64, OutOfMemory> {
    let (mut matrix, mut shift) = (zeros::<Wide>(order * order)?, first);
    while shift.is_finite() && !is_definite(order, packed, shift, &mut matrix) {
        shift *= 10.0;
    }
    Ok(shift)
}

/// The largest distance of a block's vector from its cones.
fn distance(block: &Block, v: &[Wide], first: f64) -> Result<f64, OutOfMemory> {
    let mut worst = 0.0f64;
    for (&order, ends) in block.dims.iter().zip(block.offsets.windows(2)).filter(|(order, _)| **order > 0) {
        let v = &v[ends[0]..ends[1]];
        worst = worst.max(match block.cone {
            Cone::Free => 0.0,
            Cone::Linear => v.iter().map(|v| -v.to_f64()).fold(0.0, f64::max),
            Cone::SecondOrder => (vector::dot(&v[1..], &v[1..]).sqrt() - v[0]).to_f64(),
            Cone::Semidefinite => matrix_distance(order, v, first)?,
            Cone::Hermitian => {
                let mut real = zeros::<Wide>(svec::len(2 * order))?;
                for (k, v) in v.iter().enumerate() {
                    hermitian::images(order, k)
                        .iter()
                        .for_each(|&((i, j), sign)| real[svec::index(i, j)] = v.times(sign));
                }
                matrix_distance(2 * order, &real, first)?
            }
            _ => f64::INFINITY,
        });
    }
    Ok(worst)
}

fn summed(first: &[f64], second: &[f64]) -> Vec<Wide> {
    first.iter().zip(second).map(|(&a, &b)| Wide::of(a) + Wide::of(b)).collect()
}

/// For the point whose x and y are the sums of these two: its nearest doubles, what they lack, and its errors.
pub(crate) fn judge(
    checker: &Checker,
    words: &[Vectors; 2],
    tolerance: f64,
) -> Result<(Vectors, Digits, Errors), OutOfMemory> {
    let (problem, [first, second]) = (checker.problem, words);
    let (y, b): (_, Vec<Wide>) = (summed(&first.y, &second.y), problem.exact_b().collect());
    let x: Vec<_> = first.x.iter().zip(&second.x).map(|(a, b)| summed(a, b)).collect();
    let mut gradient = vec![Wide::ZERO; y.len()];
    problem.quadratic.iter().for_each(|p| p.transposed_times(&y, &mut gradient));
    let half = vector::dot(&y, &gradient).times(0.5);
    let data = PrimalDual::new(1.0 + checker.sizes.b + vector::norm(&gradient), 1.0 + checker.sizes.c);
    let mut objective = PrimalDual::new(half, vector::dot(&b, &y) - half);
    let mut residual: Vec<Wide> = b.iter().zip(gradient).map(|(&b, gradient)| b - gradient).collect();
    let (mut z, mut free, mut violation, mut gap, mut uncertainty) =
        (Vec::new(), Vec::new(), PrimalDual::both(0.0), Wide::ZERO, 0.0);
    for (index, (block, x)) in problem.blocks.iter().zip(&x).enumerate() {
        let mut slack = zeros::<Wide>(block.len())?;
        for (row, position, value) in problem.exact_entries(index) {
            slack[position] += row.map_or(value, |row| -(value * y[row]));
            match row {
                Some(row) => residual[row] -= value * x[position],
                None => objective.primal += value * x[position],
            }
        }
        if block.cone == Cone::Free {
            uncertainty += x.iter().zip(&slack).map(|(&x, &z)| (x * z).to_f64().abs()).sum::<f64>();
            free.extend(slack.iter_mut().map(std::mem::take));
        }
        let first = data.map(|data| FIRST_SHIFT * tolerance.max(LEAST_TOLERANCE) * data);
        violation = violation
            .with(PrimalDual::new(distance(block, x, first.primal)?, distance(block, &slack, first.dual)?), f64::max);
        gap += vector::dot(x, &slack);
        z.push(slack);
    }
    let word = |part: fn(Wide) -> f64| {
        let of = |v: &Vec<Wide>| v.iter().copied().map(part).collect();
        Vectors { x: x.iter().map(of).collect(), y: of(&y), z: z.iter().map(of).collect() }
    };
    let (vectors, rest) = (word(Real::to_f64), word(Real::remainder));
    // The rows and cones are judged without units on the doubles alone.
    let mut errors = checker.errors(Claim::Solution, &vectors)?;
    let size = 1.0 + objective.primal.to_f64().abs() + objective.dual.to_f64().abs();
    uncertainty += gap.to_f64().abs() + y.iter().zip(&residual).map(|(&y, &r)| (y * r).to_f64().abs()).sum::<f64>();
    let own_size = objective.map(|value| value.to_f64().abs()).max().max(checker.units().objective.min(size) * FLOOR);
    errors.unit_free.objective = if checker.sizes.b * checker.sizes.c == 0.0 { 0.0 } else { uncertainty / own_size };
    for error in [&mut errors.unit_free.row.error, &mut errors.unit_free.cone.error] {
        *error = if *error > ROUNDING { *error } else { 0.0 };
    }
    (errors.objective, errors.gap) = (objective.map(Real::to_f64), gap.to_f64());
    errors.dimacs = Dimacs {
        residual: PrimalDual::new(vector::norm(&residual), vector::norm(&free)).with(data, |norm, data| norm / data),
        violation: violation.with(data, |distance, data| distance / data),
        objective_gap: (objective.primal - objective.dual).to_f64() / size,
        complementarity: errors.gap / size,
    };
    Ok((vectors, Digits { rest, objective: objective.map(Real::remainder) }, errors))
}
