//! Turns a CBF problem into sqlp's primal or dual form, whichever has the smaller Schur system.
//!
//! An orthogonal map P takes sqlp's cones to the file's. In the primal form `v = P x` and
//! `G v − P x′ = −h`. In the dual form `y = v`, and z holds `Pᵀ v` and `Pᵀ (G y + h)`.

use super::cbf::{Cbf, Domain, Side};
use super::cbf_map::{BLOCKS, Growing, Map, Placement, Target};
use super::file::{ProblemFile, Variables};
use crate::problem::{Entry, Problem, Result, SparseMatrix, limits};

/// The blocks that every problem gets, even empty, so that their numbers are fixed.
const STANDING_BLOCKS: usize = 4;
/// Bytes that each row and each coefficient takes here.
const BYTES_PER_INDEX: f64 = 64.0;

/// What reading a decimal, and a few products with √2, can change a datum by.
const CONVERSION: f64 = 8.0 * f64::EPSILON;

fn count(side: &Side, domain: Domain) -> usize {
    side.scalars.iter().filter(|group| group.0 == domain).map(|group| group.1).sum()
}

/// Sorts the entries, and returns by how much summing those of one place can amplify their relative errors.
fn amplification(entries: &mut [Entry]) -> f64 {
    entries.sort_by_key(|entry| (entry.column, entry.row));
    let of_place = |same: &[Entry]| {
        let (sum, terms) =
            same.iter().fold((0.0, 0.0), |(sum, terms), entry| (sum + entry.value, terms + entry.value.abs()));
        same.len() as f64 * terms / f64::abs(sum)
    };
    entries.chunk_by(|a, b| (a.column, a.row) == (b.column, b.row)).map(of_place).fold(1.0, f64::max)
}

pub(super) fn convert(cbf: Cbf) -> Result<ProblemFile> {
    let Cbf { maximise, variables, constraints, coefficients, powers, mut quadratic, names } = cbf;
    let [free, zero] =
        [Domain::Free, Domain::Zero].map(|domain| count(&variables, domain) + count(&constraints, domain));
    let dual_form = !quadratic.is_empty() || variables.len() + zero < constraints.len() + free;
    let own_rows = if dual_form { variables.len() } else { constraints.len() };
    limits::check_memory("a problem of this size", BYTES_PER_INDEX * (own_rows + coefficients.len()) as f64)?;
    let mut target = Target::default();
    let [variables, constraints] = [variables, constraints].map(|side| Map::new(side, &powers, dual_form, &mut target));
    let Target { mut blocks, links } = target;
    let m = own_rows + links.len();
    // A link is the row `x′ − x″ = 0`, or in the dual form one y with `z′ = z″ = y`.
    for (link, column) in links.into_iter().zip(own_rows as u32..) {
        for ((block, position), value) in link.into_iter().zip([if dual_form { -1.0 } else { 1.0 }, -1.0]) {
            blocks[block].at.push(Entry { row: position as u32, column, value });
        }
    }
    let (sense, mut b, mut offset) = (if maximise { -1.0 } else { 1.0 }, vec![0.0; m], 0.0);
    for coefficient in coefficients {
        let value = coefficient.value;
        match (coefficient.constraint, coefficient.variable, dual_form) {
            (None, None, _) => offset = value,
            (Some(i), None, false) => b[i as usize] = -value,
            (i, Some(j), false) => {
                variables.add(&mut blocks, j as usize, i, if i.is_some() { value } else { sense * value })
            }
            (None, Some(j), true) => b[j as usize] -= sense * value,
            (Some(i), j, true) => constraints.add(&mut blocks, i as usize, j, if j.is_some() { -value } else { value }),
        }
    }
    (0..own_rows).for_each(|row| {
        if dual_form { &variables } else { &constraints }.add(&mut blocks, row, Some(row as u32), -1.0)
    });
    let mut problem = Problem::new(&b)?;
    let count = blocks.iter().rposition(|block| block.len > 0).map_or(0, |last| last + 1).max(STANDING_BLOCKS);
    for (cone, Growing { dims, exponents, len, mut at, mut c }) in BLOCKS.into_iter().zip(blocks).take(count) {
        let rounding = CONVERSION * amplification(&mut at).max(amplification(&mut c));
        problem.provenance.rounding = problem.provenance.rounding.max(rounding);
        let dims = if cone.is_scalar() { vec![len] } else { dims };
        let block = problem.add_block(
            cone,
            &dims,
            SparseMatrix::from_entries(len, m, at)?,
            SparseMatrix::from_entries(len, 1, c)?,
        )?;
        if cone.has_exponent() {
            problem.set_exponents(block, &exponents)?;
        }
    }
    if !quadratic.is_empty() {
        quadratic.iter_mut().for_each(|entry| entry.value *= sense);
        let set = problem.set_quadratic(&SparseMatrix::from_entries(m, m, quadratic)?);
        set.map_err(|error| error.within("the quadratic objective must be convex, or concave if it is maximised"))?;
    }
    let (variables, sign) =
        (Variables::Cbf(Placement { variables, constraints }), if dual_form { -sense } else { sense });
    Ok(ProblemFile { variables, dual_form, sign, offset, names, ..problem.into() })
}
