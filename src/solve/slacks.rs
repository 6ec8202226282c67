//! Last touches to an answer, in the user's variables. The check judges the result.

use crate::linalg::{DoubleDouble, OutOfMemory, Real, memory, vector, zeros};
use crate::problem::{Block, Cone, Problem, Vectors};

/// Sweeps over the rows in polishing a ray.
const SWEEPS: usize = 4;

/// Moves y into its simple bounds, which the residual can leave it just outside of. A simple bound is an entry of z
/// that must not be negative and has only one entry of y: a linear one, or an argument of a logarithm or a power.
pub(super) fn keep_within_bounds(problem: &Problem, y: &mut [f64]) {
    for block in &problem.blocks {
        let signed = match block.cone {
            Cone::Linear => 0..3,
            Cone::Power | Cone::DualPower => 0..2,
            Cone::Exponential => 2..3,
            Cone::DualExponential => 1..3,
            _ => continue,
        };
        let columns = block.column_sizes();
        for entry in
            block.at.iter().filter(|entry| columns[entry.row as usize].1 == 1 && signed.contains(&(entry.row % 3)))
        {
            let (own, a, c) = (&mut y[entry.column as usize], entry.value, block.cost(entry.row as usize));
            if a * *own > c && (c / a).is_finite() {
                // Adding zero turns −0 into 0.
                *own = c / a + 0.0;
                if a * *own > c {
                    *own = if a > 0.0 { own.next_down() } else { own.next_up() };
                }
            }
        }
    }
}

/// The point with `z = c − Aᵀy`. Where z is far larger than c, a residual that is nothing beside z is much beside c;
/// this turns it into a distance from the cone, if it makes any.
pub(super) fn recomputed(problem: &Problem, point: &Vectors) -> Result<Vectors, OutOfMemory> {
    memory::require(16.0 * point.x.iter().map(Vec::len).sum::<usize>() as f64)?;
    let (mut point, y) = (point.clone(), &point.y);
    for (block, z) in problem.blocks.iter().zip(&mut point.z).filter(|(block, _)| block.cone != Cone::Free) {
        let mut sums = zeros::<DoubleDouble>(block.len())?;
        for (row, position, value) in block.expanded_entries() {
            sums[position] += DoubleDouble::of(value).times(row.map_or(1.0, |row| -y[row]));
        }
        vector::cast_into(&sums, z);
    }
    Ok(point)
}

/// Lowers `A x` of a ray toward the rounding of its terms, of which the way back through presolve can leave many times
/// as much. Each sweep moves x onto every row at once, by the least relative change (Censor's component averaging).
pub(super) fn polished_ray(problem: &Problem, ray: &Vectors) -> Vectors {
    let mut ray = ray.clone();
    let x = &mut ray.x;
    let counts: Vec<_> = problem.blocks.iter().map(Block::column_sizes).collect();
    // Matrices stay as they are, since a change could take one out of its cone.
    let count = |block: usize, j: usize| counts[block].get(j).map_or(f64::INFINITY, |column| f64::from(column.1));
    for _ in 0..SWEEPS {
        let mut rows = vec![(DoubleDouble::ZERO, 0.0); problem.b.len()];
        for (index, (block, x)) in problem.blocks.iter().zip(&*x).enumerate() {
            for (row, j, a) in block.expanded_entries().filter_map(|(row, j, a)| Some((row?, j, a))) {
                rows[row].0 += DoubleDouble::of(a).times(x[j]);
                rows[row].1 += (a * x[j]).powi(2) / count(index, j);
            }
        }
        for (index, (block, x)) in problem.blocks.iter().zip(&mut *x).enumerate() {
            for entry in block.at.iter().filter(|entry| rows[entry.column as usize].1.is_normal()) {
                let (j, (image, norm)) = (entry.row as usize, rows[entry.column as usize]);
                x[j] -= entry.value * (x[j] / count(index, j)).powi(2) * image.to_f64() / norm;
            }
        }
    }
    ray
}
