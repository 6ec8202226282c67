//! Entries of b and c that are only what rounding left of a zero, such as `0.3 − (0.1 + 0.2)`.
//!
//! In exact arithmetic one of them can make a problem infeasible, by a certificate of norm 10¹⁶. Nobody means that. So
//! they are taken as zeros.
//!
//! A residue is below the rounding of terms that every feasible point has, in the units as given. Since a change of
//! units can look the same, it must also be that small beside the unit that the other data give its equation.

use super::units::Units;
use crate::problem::rounding::{APART, RESIDUE};
use crate::problem::{Block, Cone, Problem};

/// Which of some right sides are suspect. Each comes with its equation's largest coefficient, and with whether it
/// forces a variable to be as large: an idle bound does not.
fn suspects(sides: impl Iterator<Item = (f64, f64, bool)> + Clone) -> Vec<bool> {
    let forcing = sides.clone().filter(|&(_, largest, forces)| forces && largest > 0.0);
    let size = forcing.map(|(side, largest, _)| side.abs() / largest).fold(0.0, f64::max);
    sides.map(|(side, largest, _)| side != 0.0 && side.abs() < RESIDUE * largest * size).collect()
}

fn suspects_in_b(problem: &Problem, in_columns: &[Vec<(f64, u32)>]) -> Vec<bool> {
    let mut rows = vec![(0.0f64, true); problem.b.len()];
    for (block, columns) in problem.blocks.iter().zip(in_columns) {
        for entry in &block.at {
            let (row, b) = (&mut rows[entry.column as usize], problem.b[entry.column as usize]);
            let is_lone = block.cone == Cone::Linear && columns[entry.row as usize].1 == 1 && entry.value * b > 0.0;
            let is_slack = is_lone && block.cost(entry.row as usize) == 0.0;
            *row = (row.0.max(entry.value.abs()), row.1 && !is_slack);
        }
    }
    // With P, it is y that may be large.
    problem.quadratic.iter().flat_map(|p| &p.index).for_each(|&row| rows[row as usize].1 = false);
    suspects(problem.b.iter().zip(&rows).map(|(&b, &(largest, forces))| (b, largest, forces)))
}

/// The problem without the entries of b, and of all blocks' c in turn, that are marked.
fn without(problem: &Problem, in_b: &[bool], in_c: &[bool]) -> Problem {
    let (mut cleaned, mut in_c) = (problem.clone(), in_c.iter());
    cleaned.b.iter_mut().zip(in_b).filter(|(_, marked)| **marked).for_each(|(b, _)| *b = 0.0);
    cleaned.blocks.iter_mut().for_each(|block| block.c.retain(|_| in_c.next() != Some(&true)));
    cleaned
}

/// The problem with zeros for its residues, if it has any; their count; and its units, if they were fitted on the way.
pub(super) fn without_residues(problem: &Problem) -> Option<(Problem, usize, Option<Units>)> {
    let costs = || problem.blocks.iter().enumerate().flat_map(|(p, block)| block.c.iter().map(move |entry| (p, entry)));
    let columns: Vec<_> = problem.blocks.iter().map(Block::column_sizes).collect();
    let mut in_b = suspects_in_b(problem, &columns);
    let mut in_c = suspects(costs().map(|(p, entry)| {
        let forces =
            problem.blocks[p].cone == Cone::Free || (problem.blocks[p].cone == Cone::Linear && entry.value < 0.0);
        (entry.value, columns[p].get(entry.row as usize).map_or(0.0, |column| column.0), forces)
    }));
    let any = |in_b: &[bool], in_c: &[bool]| {
        Some(in_b.iter().chain(in_c).filter(|marked| **marked).count()).filter(|&count| count > 0)
    };
    let suspects = any(&in_b, &in_c)?;
    let cleaned = without(problem, &in_b, &in_c);
    let units = Units::new(&cleaned);
    for ((marked, b), unit) in in_b.iter_mut().zip(&problem.b).zip(&units.rows) {
        *marked &= b.abs() < APART * unit;
    }
    for (marked, (p, entry)) in in_c.iter_mut().zip(costs()).filter(|(marked, _)| **marked) {
        *marked = entry.value.abs() < APART * units.dual[p][entry.row as usize];
    }
    let count = any(&in_b, &in_c)?;
    Some(if count == suspects { (cleaned, count, Some(units)) } else { (without(problem, &in_b, &in_c), count, None) })
}
