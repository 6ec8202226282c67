//! Turns a CBF problem into sqlp's primal or dual form, whichever has the smaller Schur system.
//!
//! An orthogonal map P takes sqlp's cones to the file's. In the primal form `v = P x` and
//! `G v − P x′ = −h`. In the dual form `y = v`, and z holds `Pᵀ v` and `Pᵀ (G y + h)`.

use std::f64::consts::FRAC_1_SQRT_2;

use super::cbf::{Cbf, Domain, Side};
use super::{ProblemFile, Variables};
use crate::problem::{Cone, Entry, Problem, Result, SparseMatrix, limits};

const BLOCKS: [Cone; 5] = [Cone::Free, Cone::Linear, Cone::SecondOrder, Cone::Semidefinite, Cone::Hermitian];
/// The blocks that every problem gets, even empty, so that their numbers are fixed.
const STANDING_BLOCKS: usize = 4;
/// Bytes that each row and each coefficient takes here.
const BYTES_PER_INDEX: f64 = 64.0;

#[derive(Clone, Copy, Debug)]
struct Group {
    domain: Domain,
    start: usize,
    /// The block and the offset in it, unless the group needs no variables.
    target: Option<(usize, usize)>,
}

/// The map P for one side of the file.
#[derive(Clone, Debug)]
pub(super) struct Map {
    pub side: Side,
    groups: Vec<Group>,
}

#[derive(Clone, Debug)]
pub(super) struct Placement {
    pub variables: Map,
    pub constraints: Map,
}

#[derive(Default)]
struct Growing {
    dims: Vec<usize>,
    len: usize,
    at: Vec<Entry>,
    c: Vec<Entry>,
}

impl Map {
    fn new(side: Side, dual_form: bool, blocks: &mut [Growing; BLOCKS.len()]) -> Self {
        let (mut groups, mut start) = (Vec::new(), 0);
        for (domain, order) in side.scalars.iter().copied().chain(
            side.matrices
                .iter()
                .map(|matrix| (if matrix.hermitian { Domain::Hermitian } else { Domain::Matrix }, matrix.order)),
        ) {
            let block = match domain {
                Domain::Free | Domain::Zero => (dual_form == (domain == Domain::Zero)).then_some(0),
                Domain::NonNegative | Domain::NonPositive => Some(1),
                Domain::Quadratic | Domain::Rotated => Some(2),
                Domain::Matrix => Some(3),
                Domain::Hermitian => Some(4),
            };
            let len = BLOCKS[block.unwrap_or(0)].len(order);
            groups.push(Group { domain, start, target: block.map(|block| (block, blocks[block].len)) });
            if let Some(block) = block {
                blocks[block].dims.push(order);
                blocks[block].len += len;
            }
            start += len;
        }
        Self { side, groups }
    }

    /// One row of P, as `(block, position, factor)`.
    fn row(&self, index: usize) -> impl Iterator<Item = (usize, usize, f64)> + use<> {
        let Group { domain, start, target } =
            self.groups[self.groups.partition_point(|group| group.start <= index) - 1];
        let entries = match (domain, index - start) {
            (Domain::Rotated, 0) => [Some((0, FRAC_1_SQRT_2)), Some((1, FRAC_1_SQRT_2))],
            (Domain::Rotated, 1) => [Some((0, FRAC_1_SQRT_2)), Some((1, -FRAC_1_SQRT_2))],
            (Domain::NonPositive, k) => [Some((k, -1.0)), None],
            (_, k) => [Some((k, 1.0)), None],
        };
        entries
            .into_iter()
            .flatten()
            .filter_map(move |(k, factor)| target.map(|(block, offset)| (block, offset + k, factor)))
    }

    /// `P x`.
    pub fn apply(&self, x: &[Vec<f64>]) -> Vec<f64> {
        (0..self.side.len())
            .map(|index| self.row(index).fold(0.0, |sum, (block, position, factor)| sum + factor * x[block][position]))
            .collect()
    }

    /// Adds `value` times a row of P to a constraint, or to the cost.
    fn add(&self, blocks: &mut [Growing; BLOCKS.len()], index: usize, constraint: Option<u32>, value: f64) {
        for (block, position, factor) in self.row(index) {
            let entries = if constraint.is_some() { &mut blocks[block].at } else { &mut blocks[block].c };
            entries.push(Entry { row: position as u32, column: constraint.unwrap_or(0), value: factor * value });
        }
    }
}

fn count(side: &Side, domain: Domain) -> usize {
    side.scalars.iter().filter(|group| group.0 == domain).map(|group| group.1).sum()
}

pub(super) fn convert(cbf: Cbf) -> Result<ProblemFile> {
    let Cbf { maximise, variables, constraints, coefficients } = cbf;
    let [free, zero] =
        [Domain::Free, Domain::Zero].map(|domain| count(&variables, domain) + count(&constraints, domain));
    let dual_form = variables.len() + zero < constraints.len() + free;
    let m = if dual_form { variables.len() } else { constraints.len() };
    limits::check_memory("a problem of this size", BYTES_PER_INDEX * (m + coefficients.len()) as f64)?;
    let mut blocks = <[Growing; BLOCKS.len()]>::default();
    let (variables, constraints) =
        (Map::new(variables, dual_form, &mut blocks), Map::new(constraints, dual_form, &mut blocks));
    let (sense, mut b, mut offset) = (if maximise { -1.0 } else { 1.0 }, vec![0.0; m], 0.0);
    for coefficient in coefficients {
        let value = coefficient.value;
        match (coefficient.constraint, coefficient.variable, dual_form) {
            (None, None, _) => offset = value,
            (Some(i), None, false) => b[i as usize] = -value,
            (i, Some(j), false) => {
                variables.add(&mut blocks, j as usize, i, if i.is_some() { value } else { sense * value })
            }
            (None, Some(j), true) => b[j as usize] = -sense * value,
            (Some(i), j, true) => constraints.add(&mut blocks, i as usize, j, if j.is_some() { -value } else { value }),
        }
    }
    (0..m).for_each(|row| {
        if dual_form { &variables } else { &constraints }.add(&mut blocks, row, Some(row as u32), -1.0)
    });
    let mut problem = Problem::new(&b)?;
    let count = blocks.iter().rposition(|block| block.len > 0).map_or(0, |last| last + 1).max(STANDING_BLOCKS);
    for (cone, Growing { dims, len, at, c }) in BLOCKS.into_iter().zip(blocks).take(count) {
        let dims = if matches!(cone, Cone::Free | Cone::Linear) { vec![len] } else { dims };
        problem.add_block(
            cone,
            &dims,
            SparseMatrix::from_entries(len, m, at)?,
            SparseMatrix::from_entries(len, 1, c)?,
        )?;
    }
    let (variables, sign) =
        (Variables::Cbf(Placement { variables, constraints }), if dual_form { -sense } else { sense });
    Ok(ProblemFile { variables, dual_form, sign, offset, ..problem.into() })
}
