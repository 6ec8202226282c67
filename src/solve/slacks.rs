//! Last touches to a solution, in the user's variables. The check judges the result.

use crate::linalg::{DoubleDouble, Real};
use crate::problem::{Block, Cone, Entry, Problem, Vectors};

/// The one entry of A at each position that has exactly one.
fn singletons(block: &Block) -> impl Iterator<Item = &Entry> {
    let mut counts = vec![0u8; block.len()];
    block.at.iter().for_each(|entry| counts[entry.row as usize] = counts[entry.row as usize].saturating_add(1));
    block.at.iter().filter(move |entry| counts[entry.row as usize] == 1)
}

/// A modelling tool evaluates its functions at y. Where an argument of a logarithm or a power is one entry of y, and
/// the residual has left it just below zero, this puts it at zero.
pub(super) fn keep_in_the_domains(problem: &Problem, y: &mut [f64]) {
    for block in problem.blocks.iter().filter(|block| block.cone.is_nonsymmetric()) {
        let arguments = if block.cone.has_exponent() {
            0..2
        } else if block.cone == Cone::Exponential {
            2..3
        } else {
            1..3
        };
        for &Entry { row, column, value } in singletons(block).filter(|entry| arguments.contains(&(entry.row % 3))) {
            let cost = block.c.binary_search_by_key(&row, |entry| entry.row).map_or(0.0, |k| block.c[k].value);
            if value * y[column as usize] > cost {
                y[column as usize] = cost / value;
            }
        }
    }
}

/// The point with `z = c − Aᵀy`. Where z is far larger than c, a residual that is nothing beside z is much beside c;
/// this turns it into a distance from the cone, if it makes any.
pub(super) fn recomputed(problem: &Problem, point: &Vectors) -> Vectors {
    let (mut point, y) = (point.clone(), &point.y);
    for (block, z) in problem.blocks.iter().zip(&mut point.z).filter(|(block, _)| block.cone != Cone::Free) {
        let mut sums = vec![DoubleDouble::ZERO; block.len()];
        for (row, position, value) in block.expanded_entries() {
            sums[position] += DoubleDouble::of(value).times(row.map_or(1.0, |row| -y[row]));
        }
        z.iter_mut().zip(sums).for_each(|(z, sum)| *z = sum.to_f64());
    }
    point
}
