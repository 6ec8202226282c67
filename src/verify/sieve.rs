//! Finds equations that no point can meet, from the signs of the data alone (Zhu, Pataki and Tran-Dinh).
//!
//! Terms that sum to zero cannot all have one sign. So if only one term of an equation can be positive, it is not
//! negative; and if none can, all vanish. A zero on a matrix's diagonal then makes its row vanish, which decides more
//! equations; and the other cones have such rules too. If that leaves a right side that nothing can balance, the problem is infeasible.
//!
//! Such a problem can have points with tiny residuals: `[t 1; 1 0]` is semidefinite to within 1 / t. So the check
//! counts that right side as a residual of every point.

use std::borrow::Cow;

use super::planes::Planes;
use super::units::{Units, indices};
use crate::linalg::svec;
use crate::problem::rounding::APART;
use crate::problem::unit_free::FLOOR;
use crate::problem::{Block, Cone, Entry, Problem, UnitFree, Vectors};

/// The most passes over the data. A link of a chain of zeros takes about four, and most problems need three in all.
const PASSES: usize = 256;

/// An entry below this share of one that it bounds may be on its way to a zero that the cone forbids.
pub(super) const STEEP: f64 = 1e-6;

/// Whether a number may be positive, and whether it may be negative.
type Signs = [bool; 2];
const ANY: Signs = [true, true];
const POSITIVE: Signs = [true, false];
const ZERO: Signs = [false, false];

/// One side's equations `Σ value · variable = right side`.
trait System {
    const IS_DUAL: bool;
    /// Visits each `(equation, variable, value)`. A right side comes with no variable, and its sign changed.
    fn for_each(&self, visit: impl FnMut(usize, Option<usize>, f64));
}

/// The two entries of a vector cone that bound the rest: they are not negative, and if either is zero, so is the rest.
/// An exponential cone has only its third. If that is zero, its denominator is, and its numerator loses a sign.
fn bounds(cone: Cone, planes: &Planes, head: usize) -> [usize; 2] {
    match cone {
        Cone::SecondOrder => [0, planes.other(head).map_or(0, |partner| partner - head)],
        Cone::Power | Cone::DualPower => [0, 1],
        _ => [2, 2],
    }
}

/// For the exponential cone and its dual: the entry that vanishes with the third, and its sign.
pub(super) fn denominator(cone: Cone) -> Option<(usize, Signs)> {
    [(Cone::Exponential, (1, POSITIVE)), (Cone::DualExponential, (0, [false, true]))]
        .into_iter()
        .find(|own| own.0 == cone)
        .map(|own| own.1)
}

fn is_a_vector_block(block: &Block) -> bool {
    !block.cone.is_scalar() && !block.cone.is_matrix()
}

/// The problem with its rotated cones turned: `at` and c of each block.
#[derive(Clone, Copy)]
struct Blocks<'a>(&'a Problem, &'a [Planes], &'a [[Cow<'a, [Entry]>; 2]]);

impl<'a> Blocks<'a> {
    /// Each with the number of its first variable.
    fn placed(self) -> impl Iterator<Item = (&'a Block, usize)> {
        self.0.blocks.iter().scan(0, |end, block| Some((block, std::mem::replace(end, *end + block.len()))))
    }

    /// Gives `visit` each vector cone of x or z, its bounds and its signs.
    fn for_vector_cones(self, is_dual: bool, signs: &mut [Signs], visit: impl Fn(Cone, [usize; 2], &mut [Signs])) {
        for ((block, first), planes) in self.placed().zip(self.1).filter(|((block, _), _)| is_a_vector_block(block)) {
            let cone = if is_dual { block.cone.dual() } else { block.cone };
            for range in block.cones().filter(|range| !range.is_empty()) {
                visit(cone, bounds(cone, planes, range.start), &mut signs[first..][range]);
            }
        }
    }

    /// What the cones allow x, or z.
    fn signs(self, is_dual: bool) -> Vec<Signs> {
        let mut signs = vec![ANY; self.0.blocks.iter().map(Block::len).sum()];
        for (block, first) in self.placed() {
            let own = &mut signs[first..][..block.len()];
            match block.cone {
                Cone::Free if is_dual => own.fill(ZERO),
                Cone::Linear => own.fill(POSITIVE),
                cone if cone.is_matrix() => {
                    for (&order, start) in block.dims.iter().zip(&block.offsets) {
                        (0..order).for_each(|i| own[start + svec::index(i, i)] = POSITIVE);
                    }
                }
                _ => {}
            }
        }
        self.for_vector_cones(is_dual, &mut signs, |cone, bounds, own| {
            bounds.into_iter().map(|k| (k, POSITIVE)).chain(denominator(cone)).for_each(|(k, signs)| own[k] = signs)
        });
        signs
    }

    /// Clears the row and the column of each zero on a diagonal, and what a zero bounds in a vector cone.
    fn clear_rows(self, is_dual: bool, signs: &mut [Signs]) {
        self.for_vector_cones(is_dual, signs, |cone, bounds, own| match denominator(cone) {
            _ if bounds.iter().all(|&k| own[k] != ZERO) => {}
            Some((k, _)) => (own[k], own[1 - k][1 - k]) = (ZERO, false),
            None => (0..own.len()).filter(|k| !bounds.contains(k)).for_each(|k| own[k] = ZERO),
        });
        for (block, first) in self.placed().filter(|(block, _)| block.cone.is_matrix()) {
            for (&order, ends) in block.dims.iter().zip(block.offsets.windows(2)) {
                let own = &mut signs[first + ends[0]..first + ends[1]];
                let is_zero: Vec<bool> = (0..order).map(|i| own[svec::index(i, i)] == ZERO).collect();
                for (k, signs) in own.iter_mut().enumerate().take_while(|_| is_zero.contains(&true)) {
                    let (i, j) = indices(order, k);
                    *signs = if is_zero[i] || is_zero[j] { ZERO } else { *signs };
                }
            }
        }
    }
}

/// `A x = b`.
struct Primal<'a>(Blocks<'a>);

impl System for Primal<'_> {
    const IS_DUAL: bool = false;
    fn for_each(&self, mut visit: impl FnMut(usize, Option<usize>, f64)) {
        for ((_, first), [at, _]) in self.0.placed().zip(self.0.2) {
            at.iter().for_each(|entry| visit(entry.column as usize, Some(first + entry.row as usize), entry.value));
        }
        self.0.0.b.iter().enumerate().filter(|(_, b)| **b != 0.0).for_each(|(row, b)| visit(row, None, -b));
    }
}

/// `Aᵀy + z = c`. y follows z, which has this length.
struct Dual<'a>(Blocks<'a>, usize);

impl System for Dual<'_> {
    const IS_DUAL: bool = true;
    fn for_each(&self, mut visit: impl FnMut(usize, Option<usize>, f64)) {
        for ((_, first), [at, c]) in self.0.placed().zip(self.0.2) {
            for entry in at.iter() {
                visit(first + entry.row as usize, Some(self.1 + entry.column as usize), entry.value);
            }
            c.iter().for_each(|entry| visit(first + entry.row as usize, None, -entry.value));
        }
        (0..self.1).for_each(|k| visit(k, Some(k), 1.0));
    }
}

/// The `(equation, right side)` that nothing can balance. Only equations that are `usable` take part.
fn contradictions<S: System>(system: &S, blocks: Blocks, mut signs: Vec<Signs>, usable: &[bool]) -> Vec<(usize, f64)> {
    let of_term = |signs: &[Signs], variable: Option<usize>, value: f64| {
        let [up, down] = variable.map_or([true, false], |variable| signs[variable]);
        if value > 0.0 { [up, down] } else { [down, up] }
    };
    let (mut largest, mut found) = (vec![0.0f32; usable.len()], Vec::new());
    system.for_each(|k, variable, value| largest[k] = largest[k].max(variable.map_or(0.0, |_| value.abs() as f32)));
    for _ in 0..PASSES {
        // How many terms of each equation may be positive, and negative.
        let (mut counts, mut has_changed) = (vec![[0u8; 2]; usable.len()], false);
        system.for_each(|k, variable, value| {
            let own = of_term(&signs, variable, value);
            counts[k] = [0, 1].map(|sign| counts[k][sign].saturating_add(u8::from(own[sign])));
        });
        found.clear();
        system.for_each(|k, variable, value| {
            let own = of_term(&signs, variable, value);
            let left = [0, 1].map(|sign| own[sign] && counts[k][1 - sign] > u8::from(own[1 - sign]));
            match variable {
                _ if left == own || !usable[k] => {}
                None => found.push((k, value)),
                // A coefficient that may be the rounding of a zero says nothing of its variable.
                Some(_) if value.abs() < APART * f64::from(largest[k]) => {}
                Some(variable) => {
                    (signs[variable], has_changed) = (if value > 0.0 { left } else { [left[1], left[0]] }, true)
                }
            }
        });
        if !has_changed {
            break;
        }
        blocks.clear_rows(S::IS_DUAL, &mut signs);
    }
    found
}

/// Whether the signs are worth a look for this point: it has a matrix, or a vector cone with a bound that is all but zero.
pub(super) fn may_matter(problem: &Problem, planes: &[Planes], point: &Vectors) -> bool {
    let is_steep = |block: &Block, planes: &Planes, cone: Cone, v: &[f64]| {
        block.cones().filter(|range| !range.is_empty()).any(|range| {
            let (bounds, entry) =
                (bounds(cone, planes, range.start), |k| planes.turned(range.start + k, |k| v[k]).abs());
            let least = entry(bounds[0]).min(entry(bounds[1]));
            let is_bounded = |k: &usize| denominator(cone).map_or(!bounds.contains(k), |own| own.0 == *k);
            (0..range.len()).filter(is_bounded).any(|k| least < STEEP * entry(k))
        })
    };
    let mut blocks = problem.blocks.iter().zip(planes).zip(point.x.iter().zip(&point.z));
    blocks.any(|((block, planes), (x, z))| match block.cone {
        cone if is_a_vector_block(block) => is_steep(block, planes, cone, x) || is_steep(block, planes, cone.dual(), z),
        cone => cone.is_matrix() && block.len() > 0,
    })
}

/// The errors without units that the contradictions give every point.
pub(super) fn least_errors(problem: &Problem, units: &Units) -> UnitFree {
    let turned = problem.blocks.iter().zip(&units.planes);
    let turned =
        Vec::from_iter(turned.map(|(block, planes)| [&block.at, &block.c].map(|own| planes.turned_entries(own))));
    let (blocks, mut errors) = (Blocks(problem, &units.planes, &turned), UnitFree::default());
    let error = |right: f64, unit: f64| right.abs() / (right.abs() + FLOOR * unit);
    // The terms of P and of low-rank factors are not listed, so their equations stay out.
    let mut usable = vec![true; problem.b.len()];
    problem.quadratic.iter().flat_map(|p| &p.index).for_each(|&row| usable[row as usize] = false);
    problem.blocks.iter().flat_map(|block| &block.factors).for_each(|factor| usable[factor.constraint] = false);
    for (row, b) in contradictions(&Primal(blocks), blocks, blocks.signs(false), &usable) {
        errors.row.offer(error(b, units.rows[row]), row);
    }

    usable.clear();
    problem.blocks.iter().for_each(|block| usable.resize(usable.len() + block.len(), block.factors.is_empty()));
    let mut signs = blocks.signs(true);
    signs.resize(usable.len() + problem.b.len(), ANY);
    for (k, c) in contradictions(&Dual(blocks, usable.len()), blocks, signs, &usable) {
        let Some((index, (block, first))) = blocks.placed().enumerate().take_while(|(_, own)| own.1 <= k).last() else {
            continue;
        };
        let place = block.owner(k - first).0;
        errors.cone.offer(error(c, units.of_entry(block, index, k - first)), (index, place));
    }
    errors
}
