//! The orthogonal map P from sqlp's cones to those of one side of a CBF problem.
//!
//! A power cone `Π xⱼ^(aⱼ / σ) ≥ ‖w‖` of any length becomes a chain of triples `(tⱼ₋₁, xⱼ, tⱼ)` with `t₁ = x₁` and the
//! exponents `σⱼ₋₁ / σⱼ`, where σⱼ sums the first j weights. It ends in w, or in a second-order cone for its norm.
//! Each t then stands in two places, which a *link* makes equal. The dual cone's chain is the same.

use std::f64::consts::FRAC_1_SQRT_2;

use super::cbf::{Domain, Side};
use crate::problem::{Cone, Entry};

pub(super) const BLOCKS: [Cone; 9] = [
    Cone::Free,
    Cone::Linear,
    Cone::SecondOrder,
    Cone::Semidefinite,
    Cone::Hermitian,
    Cone::Exponential,
    Cone::DualExponential,
    Cone::Power,
    Cone::DualPower,
];

/// A block, and a position in it.
type Place = (usize, usize);

#[derive(Clone, Copy, Debug)]
struct Group {
    domain: Domain,
    start: usize,
    /// Unless the group needs no variables.
    target: Option<Place>,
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
    pub exponents: Vec<f64>,
    pub len: usize,
    pub at: Vec<Entry>,
    pub c: Vec<Entry>,
}

/// sqlp's side of the map, while it is built.
#[derive(Default)]
pub(super) struct Target {
    pub blocks: [Growing; BLOCKS.len()],
    pub links: Vec<[Place; 2]>,
}

impl Target {
    fn push(&mut self, cone: Cone, order: usize) -> Place {
        let number = BLOCKS.iter().position(|&kind| kind == cone).expect("every kind has a block");
        let block = &mut self.blocks[number];
        block.dims.push(order);
        block.len += cone.len(order);
        (number, block.len - cone.len(order))
    }

    /// Returns the place of each of the cone's entries.
    fn push_power_chain(&mut self, cone: Cone, weights: &[f64], len: usize) -> Vec<Place> {
        let (mut places, mut mean, mut sum) = (Vec::new(), None, weights[0]);
        let take_the_mean = |target: &mut Self, place: Place, mean: Option<Place>, places: &mut Vec<Place>| match mean {
            Some(mean) => target.links.push([mean, place]),
            None => places.push(place),
        };
        for weight in &weights[1..] {
            let (block, first) = self.push(cone, 3);
            self.blocks[block].exponents.push(sum / (sum + weight));
            take_the_mean(self, (block, first), mean, &mut places);
            places.push((block, first + 1));
            (mean, sum) = (Some((block, first + 2)), sum + weight);
        }
        match (len - weights.len(), mean) {
            (0, Some(_)) => {}
            (1, Some(mean)) => places.push(mean),
            (tail, _) => {
                let (block, first) = self.push(Cone::SecondOrder, tail + 1);
                take_the_mean(self, (block, first), mean, &mut places);
                places.extend((1..=tail).map(|k| (block, first + k)));
            }
        }
        places
    }
}

impl Map {
    pub fn new(side: Side, powers: &[Vec<Vec<f64>>; 2], dual_form: bool, target: &mut Target) -> Self {
        let (mut groups, mut start) = (Vec::new(), 0);
        let matrices = side
            .matrices
            .iter()
            .map(|matrix| (if matrix.hermitian { Domain::Hermitian } else { Domain::Matrix }, matrix.order));
        // In the dual form the file's cone is that of z.
        let of_x = |cone: Cone, dual: bool| if dual == dual_form { cone } else { cone.dual() };
        for (domain, order) in side.scalars.iter().copied().chain(matrices) {
            let cone = match domain {
                Domain::Free | Domain::Zero => (dual_form == (domain == Domain::Zero)).then_some(Cone::Free),
                Domain::NonNegative | Domain::NonPositive => Some(Cone::Linear),
                Domain::Quadratic | Domain::Rotated => Some(Cone::SecondOrder),
                Domain::Matrix => Some(Cone::Semidefinite),
                Domain::Hermitian => Some(Cone::Hermitian),
                Domain::Exponential { dual } => Some(of_x(Cone::Exponential, dual)),
                Domain::Power { dual, weights } => {
                    let places =
                        target.push_power_chain(of_x(Cone::Power, dual), &powers[usize::from(dual)][weights], order);
                    groups.extend(places.into_iter().zip(start..).map(|(place, start)| Group {
                        domain,
                        start,
                        target: Some(place),
                    }));
                    start += order;
                    continue;
                }
            };
            groups.push(Group { domain, start, target: cone.map(|cone| target.push(cone, order)) });
            start += cone.map_or(order, |cone| cone.len(order));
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
            (Domain::Exponential { .. }, k) => [Some((2 - k, 1.0)), None],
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
