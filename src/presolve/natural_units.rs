//! The natural units of the user's own problem, for the floors of the check.

use super::{boost, lower};
use crate::problem::model::BlockUnits;
use crate::problem::{Cone, Problem};

pub(crate) fn natural_units(problem: &Problem) -> BlockUnits {
    let (mut draft, lowering) = lower::lower(problem);
    let planes = boost::rotated_planes(&draft);
    let (levers, factors) = boost::fit(&mut draft, &planes);
    // Matrices keep the order of their blocks.
    let mut first_levers = levers.matrices.iter();
    let mut dual = Vec::new();
    for (block, range) in problem.blocks.iter().zip(&lowering.ranges) {
        let mut units = Vec::new();
        if block.cone.is_matrix() {
            let share = if block.cone == Cone::Hermitian { 2.0 } else { 1.0 };
            for (&order, &first) in block.dims.iter().filter(|&&order| order > 0).zip(&mut first_levers) {
                units.extend(
                    factors.levers[first..][..order].iter().map(|lever| share * factors.dual_unit(lever * lever)),
                );
            }
        } else {
            units.extend(levers.vectors[range.clone()].iter().map(|&pair| factors.dual_unit(factors.of(pair))));
        }
        dual.push(units);
    }
    BlockUnits { rows: factors.row_units(), dual, objective: factors.objective_unit() }
}
