//! The problem in other units. x and z of a cone must have like sizes, since v is their difference.

use std::ops::Range;

use super::units::ConeUnits;
use crate::linalg::{Sparse, memory, vector};
use crate::problem::model::VectorShape;
use crate::problem::{Cone, Problem, Vectors};

/// A scalar of more than so many units, such as the slack of a far bound, sets its own unit.
const FAR: f64 = 1e3;
/// Where x and z of a cone both have this share of the larger, neither is a zero, and they are given one size.
const BOTH_COUNT: f64 = 1e-4;

pub(super) struct Scaled {
    /// With a column for each entry of x, and its transpose.
    pub a: Sparse,
    pub at: Sparse,
    pub p: Option<Sparse>,
    /// b and then c.
    pub right: Vec<f64>,
    /// Each with its order as `len`, and its entries. Empty cones are among them.
    pub cones: Vec<(VectorShape, Range<usize>)>,
    /// The entries of each matrix that is a variable.
    variables: Vec<Range<usize>>,
    /// Of y and then of x. That of an equation, and of z, is the objective's over the variable's that goes with it.
    pub units: Vec<f64>,
    pub objective: f64,
    /// The least weight of a barrier. It is zero except while a point follows the central path.
    pub smoothing: f64,
}

/// The factor on the unit of x, and the divisor of z's, for a cone whose x and z have these sizes.
fn balance(kind: Cone, len: usize, x: f64, z: f64) -> f64 {
    match kind {
        Cone::Free => 1.0,
        _ if len > 1 && x.min(z) > BOTH_COUNT * x.max(z) => (x / z).sqrt(),
        _ => (x / FAR).max(1.0) / (z / FAR).max(1.0),
    }
}

/// The matrices in which each entry has one row, and that row meets neither P nor another entry of any matrix.
fn variables(a: &Sparse, p: Option<&Sparse>, cones: &[(VectorShape, Range<usize>)]) -> Vec<Range<usize>> {
    let matrices = cones.iter().filter(|cone| cone.0.kind.is_matrix() && !cone.1.is_empty()).map(|cone| cone.1.clone());
    let mut counts = vec![0u32; a.rows];
    matrices.clone().flatten().flat_map(|k| a.column(k)).for_each(|(row, _)| counts[row] += 1);
    let is_private = |row: usize| counts[row] == 1 && p.is_none_or(|p| p.range(row).is_empty());
    matrices.filter(|own| own.clone().all(|k| matches!(*a.indices(k), [row] if is_private(row as usize)))).collect()
}

impl Scaled {
    /// Also returns the point, as y and then v.
    pub fn new(problem: &Problem, natural: &ConeUnits, point: &Vectors) -> (Self, Vec<f64>) {
        let (m, objective) = (problem.b.len(), natural.objective);
        let (mut cones, mut units, mut right, mut scaled) =
            (Vec::new(), vec![0.0; m], problem.b.clone(), point.y.clone());
        let (n, mut entries) = (problem.len(), Vec::new());
        [&mut units, &mut right, &mut scaled].into_iter().for_each(|own| memory::grow(own, n));
        memory::grow(&mut cones, problem.blocks.iter().map(|block| block.cones().len()).sum());
        memory::grow(&mut entries, problem.blocks.iter().map(|block| block.at.len()).sum());
        for (number, block) in problem.blocks.iter().enumerate() {
            let first = units.len() - m;
            let of_z = &natural.of_z[first..][..block.len()];
            memory::extend(&mut units, of_z.iter().map(|unit| objective / unit));
            let (own, x, z) = (&mut units[m + first..], &point.x[number], &point.z[number]);
            for (k, range) in block.cones().enumerate() {
                let size = |v: &dyn Fn(usize) -> f64| range.clone().map(|k| v(k).powi(2)).sum::<f64>().sqrt();
                let factor = balance(block.cone, range.len(), size(&|k| x[k] / own[k]), size(&|k| z[k] / of_z[k]));
                own[range.clone()].iter_mut().for_each(|unit| *unit *= factor);
                let (barrier, exponent) = (block.barrier_weight(k) / objective, block.exponent(k));
                let shape = VectorShape { kind: block.cone, len: block.order(k), barrier, exponent };
                memory::extend(&mut cones, [(shape, first + range.start..first + range.end)]);
            }
            right.resize(units.len(), 0.0);
            for (row, position, value) in block.expanded_entries() {
                match row {
                    Some(row) => memory::extend(&mut entries, [(row, first + position, value)]),
                    None => right[m + first + position] = value,
                }
            }
        }
        let mut p = problem.quadratic.clone();
        let has_repeats = problem.blocks.iter().any(|block| !block.factors.is_empty());
        let mut a = if has_repeats { Sparse::from_entries } else { Sparse::bucketed }(m, n, entries.iter().copied());

        // The units of y and of the free variables are ours to choose. They give each row and each such column a largest entry of 1.
        let (of_y, of_x) = units.split_at_mut(m);
        a.entries().for_each(|(row, k, value)| of_y[row] = of_y[row].max((value * of_x[k] / objective).abs()));
        for (i, _, value) in p.iter().flat_map(Sparse::entries).filter(|(i, j, _)| i == j) {
            of_y[i] = of_y[i].max((value / objective).sqrt());
        }
        // But a y that is an entry of a matrix variable takes that entry's unit.
        let variables = variables(&a, p.as_ref(), &cones);
        for k in variables.iter().cloned().flatten() {
            a.column(k).for_each(|(row, value)| of_y[row] = (value * of_x[k] / objective).abs());
        }
        for (unit, row) in of_y.iter_mut().zip(&natural.rows) {
            *unit = if *unit > 0.0 { unit.recip() } else { objective / row };
        }
        for k in cones.iter().filter(|cone| cone.0.kind == Cone::Free).map(|cone| cone.1.start) {
            let largest = a.column(k).fold(0.0, |largest, (row, value)| (value * of_y[row]).abs().max(largest));
            of_x[k] = if largest > 0.0 { objective / largest } else { of_x[k] };
        }
        let scale = |matrix: &mut Sparse, columns: &[f64]| {
            for (k, unit) in columns.iter().enumerate() {
                matrix.range(k).for_each(|at| matrix.value[at] *= of_y[matrix.index[at] as usize] * (unit / objective));
            }
        };
        scale(&mut a, of_x);
        p.iter_mut().for_each(|p| scale(p, of_y));
        scaled.iter_mut().zip(&*of_y).for_each(|(y, unit)| *y /= unit);
        let pairs = point.x.iter().flatten().zip(point.z.iter().flatten());
        memory::extend(&mut scaled, pairs.zip(&*of_x).map(|((x, z), unit)| x / unit - z * unit / objective));
        right.iter_mut().zip(&units).for_each(|(value, unit)| *value *= unit / objective);
        (Self { at: a.transposed(), a, p, right, cones, variables, units, objective, smoothing: 0.0 }, scaled)
    }

    pub fn rows(&self) -> usize {
        self.a.rows
    }

    /// Whether the matrix with these entries is a variable.
    pub fn is_a_variable(&self, range: &Range<usize>) -> bool {
        self.variables.binary_search_by_key(&range.start, |own| own.start).is_ok()
    }

    /// The cones that have entries.
    pub fn live_cones(&self) -> impl Iterator<Item = &(VectorShape, Range<usize>)> {
        self.cones.iter().filter(|cone| !cone.1.is_empty())
    }

    /// `out = [A x + P y; Aᵀy + x − v]`, for y and v one after the other.
    pub fn image(&self, y_and_v: &[f64], x: &[f64], out: &mut [f64]) {
        let ((y, v), (rows, columns)) = (y_and_v.split_at(self.rows()), out.split_at_mut(self.rows()));
        self.at.transposed_times(x, rows);
        if let Some(p) = &self.p {
            let mut gradient = crate::linalg::Scratch::zeros(y.len());
            p.transposed_times(y, &mut gradient);
            vector::axpy(1.0, &gradient, rows);
        }
        self.a.transposed_times(y, columns);
        columns.iter_mut().zip(x).zip(v).for_each(|((out, x), v)| *out += x - v);
    }
}
