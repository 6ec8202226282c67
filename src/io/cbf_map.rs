//! The orthogonal map P from sqlp's cones to those of one side of a CBF problem.

use std::f64::consts::FRAC_1_SQRT_2;

use super::cbf::{Domain, Side};
use crate::problem::{Cone, Entry};

pub(super) const BLOCKS: [Cone; 5] = [Cone::Free, Cone::Linear, Cone::SecondOrder, Cone::Semidefinite, Cone::Hermitian];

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
pub(super) struct Growing {
    pub dims: Vec<usize>,
    pub len: usize,
    pub at: Vec<Entry>,
    pub c: Vec<Entry>,
}

impl Map {
    pub fn new(side: Side, dual_form: bool, blocks: &mut [Growing; BLOCKS.len()]) -> Self {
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

    /// `x += factor Pᵀ values`.
    pub fn add_transposed(&self, factor: f64, values: &[f64], x: &mut [Vec<f64>]) {
        for (index, value) in values.iter().enumerate() {
            self.row(index).for_each(|(block, position, entry)| x[block][position] += factor * entry * value);
        }
    }

    /// Adds `value` times a row of P to a constraint, or to the cost.
    pub fn add(&self, blocks: &mut [Growing; BLOCKS.len()], index: usize, constraint: Option<u32>, value: f64) {
        for (block, position, factor) in self.row(index) {
            let entries = if constraint.is_some() { &mut blocks[block].at } else { &mut blocks[block].c };
            entries.push(Entry { row: position as u32, column: constraint.unwrap_or(0), value: factor * value });
        }
    }
}
