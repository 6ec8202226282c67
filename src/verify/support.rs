//! Tells a certificate from a solution that is merely huge.
//!
//! A huge solution, scaled to an objective of 1, is a certificate but for some tiny entries. Those of a true
//! certificate can be set to zero. Here they cannot: a cone needs them, as `(−1, 31, e⁻³²)` needs its last. So each
//! equation that fails beside its own terms, however small they are, has its variables set to zero; so has whatever the
//! cones then no longer allow; and the objective must survive. No floor enters, and so no unit.
//!
//! Matrices are taken as they are, with each equation that they appear in.

use super::data::{self, Sum};
use super::planes::Planes;
use crate::linalg::Sparse;
use crate::linalg::components::Components;
use crate::problem::rounding::RESIDUE;
use crate::problem::{Block, Claim, Cone, Problem, Vectors};

/// An equation fails if its residual is this share of its terms. So much of the objective must survive.
const FAILS: f64 = 0.1;
const SURVIVES: f64 = 0.1;
/// Passes over the data. Each follows a chain of cones one link further, and one of equations to its end.
const PASSES: usize = 64;

/// Sets to zero what one cone does not allow beside the zeros that it has. `head` is its place in the block.
fn close(cone: Cone, planes: &Planes, head: usize, v: &mut [f64]) {
    match (cone, planes.other(head).map(|partner| partner - head)) {
        (Cone::SecondOrder, Some(partner)) if v[0].min(v[partner]) <= 0.0 => {
            (1..v.len()).filter(|&k| k != partner).for_each(|k| v[k] = 0.0)
        }
        (Cone::SecondOrder, None) if v[0] <= 0.0 => v.fill(0.0),
        (Cone::Power | Cone::DualPower, _) if v[0].min(v[1]) <= 0.0 => v[2] = 0.0,
        (Cone::Exponential, _) if v[1].min(v[2]) <= 0.0 => (v[0], v[1]) = (v[0].min(0.0), 0.0),
        (Cone::DualExponential, _) if (-v[0]).min(v[2]) <= 0.0 => (v[0], v[1]) = (0.0, v[1].max(0.0)),
        _ => {}
    }
}

/// The equations `E v = 0` of a certificate, with its objective `gainᵀv`. v is x, or z and then y, without matrices.
struct Ray {
    equations: Sparse,
    gain: Vec<(usize, f64)>,
    /// What the matrices add to the objective.
    rest: f64,
    values: Vec<f64>,
}

/// Each block that is no matrix, with its planes, its number and its first variable.
type Placed<'a> = (&'a Block, &'a Planes, usize, usize);

fn turned_values(blocks: &[Placed], side: &[Vec<f64>]) -> Vec<f64> {
    blocks
        .iter()
        .flat_map(|&(block, planes, p, _)| (0..block.len()).map(move |k| planes.turned(k, |k| side[p][k])))
        .collect()
}

fn entries<'a>(blocks: &'a [Placed]) -> impl Iterator<Item = (usize, usize, f64)> + Clone + 'a {
    let of_block = |&(block, planes, _, first): &Placed<'a>| {
        planes
            .turned_entries(&block.at)
            .into_owned()
            .into_iter()
            .map(move |own| (first + own.row as usize, own.column as usize, own.value))
    };
    blocks.iter().flat_map(of_block)
}

fn primal_ray(problem: &Problem, blocks: &[Placed], point: &Vectors) -> Ray {
    let (mut values, mut has_matrix, mut rest) = (turned_values(blocks, &point.x), vec![false; problem.b.len()], 0.0);
    let mut gain = Vec::new();
    for &(block, planes, _, first) in blocks {
        // Turning both the data and x doubles their product.
        (0..block.len()).filter(|&k| planes.other(k).is_some()).for_each(|k| values[first + k] /= 2.0);
        gain.extend(planes.turned_entries(&block.c).iter().map(|cost| (first + cost.row as usize, -cost.value)));
    }
    for (block, x) in problem.blocks.iter().zip(&point.x).filter(|(block, _)| block.cone.is_matrix()) {
        block.at.iter().for_each(|entry| has_matrix[entry.column as usize] = true);
        block.factors.iter().for_each(|factor| has_matrix[factor.constraint] = true);
        rest -= block.c.iter().map(|entry| entry.value * x[entry.row as usize]).sum::<f64>();
    }
    let equations =
        Sparse::bucketed(values.len(), problem.b.len(), entries(blocks).filter(|entry| !has_matrix[entry.1]));
    Ray { equations, gain, rest, values }
}

fn dual_ray(problem: &Problem, blocks: &[Placed], point: &Vectors) -> Ray {
    let mut values = turned_values(blocks, &point.z);
    let n = values.len();
    values.extend(&point.y);
    let entries = (0..n).map(|k| (k, k, 1.0)).chain(entries(blocks).map(|(k, row, value)| (n + row, k, value)));
    let gain = (n..).zip(problem.b.iter().copied()).collect();
    let quadratic = problem.quadratic.iter().flat_map(|p| p.entries().map(|(i, j, value)| (n + i, n + j, value)));
    Ray { equations: Sparse::bucketed(values.len(), values.len(), entries.chain(quadratic)), gain, rest: 0.0, values }
}

/// Whether the certificate keeps its objective without its tiny entries.
pub(super) fn survives(problem: &Problem, planes: &[Planes], claim: Claim, point: &Vectors) -> bool {
    let (mut blocks, mut end) = (Vec::new(), 0);
    for (p, block) in problem.blocks.iter().enumerate().filter(|(_, block)| !block.cone.is_matrix()) {
        blocks.push((block, &planes[p], p, end));
        end += block.len();
    }
    let is_x = claim == Claim::DualInfeasible;
    let Ray { equations, gain, rest, mut values } = if is_x { primal_ray } else { dual_ray }(problem, &blocks, point);
    let objective = |values: &[f64]| rest + gain.iter().map(|&(k, gain)| gain * values[k]).sum::<f64>();
    let (before, by_variable) = (objective(&values), equations.transposed());
    for _ in 0..PASSES {
        for &(block, planes, _, first) in blocks.iter().filter(|(block, ..)| !block.cone.is_scalar()) {
            let cone = if is_x { block.cone } else { block.cone.dual() };
            for own in block.offsets.windows(2).filter(|own| own[0] < own[1]) {
                close(cone, planes, own[0], &mut values[first + own[0]..first + own[1]]);
            }
        }
        // The equations of a variable that was set to zero are looked at again, so one pass follows a chain to its end.
        let (mut waiting, mut has_changed) = (Vec::from_iter(0..equations.columns()), false);
        let mut is_waiting = vec![true; waiting.len()];
        while let Some(equation) = waiting.pop() {
            is_waiting[equation] = false;
            let terms = equations.column(equation).map(|(k, a)| a * values[k]);
            if terms.clone().sum::<f64>().abs() > FAILS * terms.map(f64::abs).sum::<f64>() {
                for (k, _) in equations.column(equation).filter(|&(k, _)| std::mem::take(&mut values[k]) != 0.0) {
                    let others = by_variable.column(k).map(|(other, _)| other);
                    waiting.extend(others.filter(|&other| !std::mem::replace(&mut is_waiting[other], true)));
                }
                has_changed = true;
            }
        }
        if let Some(p) = problem.quadratic.as_ref().filter(|_| !is_x) {
            let first = values.len() - p.rows;
            has_changed |= clear_curved_parts(p, &mut values[first..]);
        }
        if !has_changed {
            break;
        }
    }
    objective(&values) > SURVIVES * before
}

/// Sets y to zero on each diagonal block of P where `yᵀP y` is more than the rounding of its terms, and says whether
/// there was one. An error in y enters that squared, so it tells a flat direction from a slight curvature where `P y` cannot.
fn clear_curved_parts(p: &Sparse, y: &mut [f64]) -> bool {
    let (mut components, gradient, mut has_changed) = (Components::new(p.rows), data::product(p, y), false);
    p.entries().for_each(|(i, j, _)| components.join(i, j));
    for rows in components.sets() {
        let mut curvature = Sum::default();
        rows.iter().for_each(|&i| curvature.add_sum(gradient[i], y[i]));
        if curvature.value() > RESIDUE * curvature.terms {
            rows.iter().for_each(|&i| y[i] = 0.0);
            has_changed = true;
        }
    }
    has_changed
}
