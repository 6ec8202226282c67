//! Equilibrates A by Ruiz's method, and brings b and c to size one. All factors are powers of two,
//! so no digit of the data changes.
//!
//! With diagonal R and D, where D maps each cone onto itself, and two numbers β and γ:
//!
//! ```text
//! Â = R A D,  b̂ = R b / β,  ĉ = D c / γ,  ν̂ = ν / (β γ);      x = β D x̂,  y = γ R ŷ,  z = γ D⁻¹ ẑ
//! ```
//!
//! Each entry of D is the product of two *levers*. A scalar variable and a vector cone have one each, used
//! twice; entry (i, j) of a matrix takes those of indices i and j.

use super::step::{Recovery, Step};
use crate::linalg::{OutOfMemory, svec, vector};
use crate::problem::Sizes;
use crate::problem::model::{Layout, Model, Point, Units};

/// Each sweep halves the exponent of what imbalance is left.
const SWEEPS: usize = 6;

pub(super) struct Scaling {
    rows: Vec<f64>,
    /// The factor of each vector variable, and of each index of each matrix.
    vectors: Vec<f64>,
    matrices: Vec<Vec<f64>>,
    /// What b and c were divided by.
    primal: f64,
    dual: f64,
}

fn power_of_two(value: f64) -> f64 {
    if value > 0.0 && value.is_finite() { value.log2().round().clamp(-500.0, 500.0).exp2() } else { 1.0 }
}

/// The two levers of each coordinate, and the first lever of each matrix.
fn levers(layout: &Layout) -> (Vec<[u32; 2]>, Vec<usize>) {
    let mut pairs: Vec<[u32; 2]> = (0..layout.linear_range().end as u32).map(|k| [k; 2]).collect();
    let mut next = pairs.len() as u32;
    for cone in &layout.vector_cones {
        pairs.extend(std::iter::repeat_n([next; 2], cone.len));
        next += 1;
    }
    let mut firsts = Vec::new();
    for cone in &layout.matrices {
        firsts.push(next as usize);
        if by_index(cone) {
            pairs.extend(cone.entries.iter().map(|&(i, j)| [next + i, next + j]));
        } else {
            pairs.extend(std::iter::repeat_n([next; 2], cone.coordinates()));
        }
        next += cone.order as u32;
    }
    firsts.push(next as usize);
    (pairs, firsts)
}

/// Factors would have to be rescaled too, so a cone that has any is scaled as a whole.
fn by_index(cone: &crate::problem::model::MatrixShape) -> bool {
    cone.factors.columns() == 0
}

fn ruiz(model: &Model, pairs: &[[u32; 2]], count: usize) -> (Vec<f64>, Vec<f64>) {
    let (mut rows, mut levers) = (vec![1.0; model.b.len()], vec![1.0; count]);
    for _ in 0..SWEEPS {
        let (mut in_row, mut at_lever) = (vec![0.0f64; rows.len()], vec![0.0f64; count]);
        for (k, pair) in pairs.iter().enumerate() {
            let ([first, second], mut largest) = (pair.map(|lever| lever as usize), 0.0);
            let factor = levers[first] * levers[second];
            for (row, value) in model.a.column(k) {
                let size = value.abs() * factor * rows[row];
                in_row[row] = if size > in_row[row] { size } else { in_row[row] };
                largest = if size > largest { size } else { largest };
            }
            (at_lever[first], at_lever[second]) = (at_lever[first].max(largest), at_lever[second].max(largest));
        }
        if in_row.iter().chain(&at_lever).all(|&size| size == 0.0 || (0.7..1.5).contains(&size)) {
            break;
        }
        rows.iter_mut().zip(in_row).filter(|(_, size)| *size > 0.0).for_each(|(factor, size)| *factor /= size.sqrt());
        levers
            .iter_mut()
            .zip(at_lever)
            .filter(|(_, size)| *size > 0.0)
            .for_each(|(factor, size)| *factor /= size.sqrt().sqrt());
    }
    (rows.into_iter().map(power_of_two).collect(), levers)
}

pub(super) fn equilibrate(model: &mut Model, sizes: Sizes) -> (Scaling, Units) {
    let (pairs, firsts) = levers(&model.layout);
    let (rows, levers) = ruiz(model, &pairs, firsts[firsts.len() - 1]);
    let vectors: Vec<f64> =
        pairs[..model.layout.vector_len()].iter().map(|pair| power_of_two(levers[pair[0] as usize].powi(2))).collect();
    let (mut columns, mut matrices) = (vectors.clone(), Vec::new());
    for (cone, &first) in model.layout.matrices.iter().zip(&firsts) {
        let indices: Vec<f64> =
            (0..cone.order).map(|i| power_of_two(levers[first + if by_index(cone) { i } else { 0 }])).collect();
        columns.extend(
            cone.positions()
                .map(|(i, j)| indices[i] * indices[j])
                .chain(std::iter::repeat_n(indices[0].powi(2), cone.factors.columns())),
        );
        matrices.push(indices);
    }
    for (k, &column) in columns.iter().enumerate() {
        model.a.range(k).for_each(|at| model.a.value[at] *= column * rows[model.a.index[at] as usize]);
    }
    let [primal, dual] = [(&mut model.b, &rows), (&mut model.c, &columns)].map(|(values, factors)| {
        values.iter_mut().zip(factors).for_each(|(value, factor)| *value *= factor);
        let size = power_of_two(vector::max_abs(values));
        values.iter_mut().for_each(|value| *value /= size);
        size
    });
    let scaling = Scaling { rows, vectors, matrices, primal, dual };
    let offset = scaling.scale_barriers(&mut model.layout);
    let units = Units {
        rows: scaling.rows.iter().map(|factor| primal / factor).collect(),
        coordinates: columns.iter().map(|factor| dual / factor).collect(),
        objective: primal * dual,
        offset,
        sizes,
    };
    (scaling, units)
}

impl Scaling {
    /// Divides the weights by the objective's factor, and returns the constant that the terms lose.
    fn scale_barriers(&self, layout: &mut Layout) -> f64 {
        let mut offset = 0.0;
        let mut rescale = |weight: &mut f64, log_det: &dyn Fn() -> f64| {
            if *weight > 0.0 {
                offset -= *weight * log_det();
                *weight /= self.primal * self.dual;
            }
        };
        let starts: Vec<usize> =
            layout.linear_range().chain(layout.placed_vectors().map(|(_, range)| range.start)).collect();
        let weights = layout.linear.iter_mut().chain(layout.vector_cones.iter_mut().map(|cone| &mut cone.barrier));
        weights.zip(starts).for_each(|(weight, k)| rescale(weight, &|| (self.primal * self.vectors[k]).ln()));
        for (cone, indices) in layout.matrices.iter_mut().zip(&self.matrices) {
            rescale(&mut cone.barrier, &|| indices.iter().map(|factor| (self.primal * factor * factor).ln()).sum());
        }
        offset
    }

    /// Multiplies a point by `way` of the factors that lead back to the unscaled model.
    fn transform(&self, mut point: Point, way: impl Fn(f64) -> f64) -> Point {
        point.y.iter_mut().zip(&self.rows).for_each(|(y, factor)| *y *= way(self.dual * factor));
        for (values, whole, dual) in [(&mut point.x, way(self.primal), false), (&mut point.z, way(self.dual), true)] {
            let own = |factors: &[f64]| {
                factors.iter().map(|&factor| way(if dual { factor.recip() } else { factor })).collect::<Vec<_>>()
            };
            values.iter_mut().zip(own(&self.vectors)).for_each(|(v, factor)| *v *= whole * factor);
            let mut rest = &mut values[self.vectors.len()..];
            for indices in self.matrices.iter().map(|indices| own(indices)) {
                let matrix = rest.split_off_mut(..svec::len(indices.len())).unwrap_or_default();
                for (j, right) in indices.iter().enumerate() {
                    let column = &mut matrix[svec::len(j)..][..=j];
                    column.iter_mut().zip(&indices).for_each(|(v, left)| *v *= whole * right * left);
                }
            }
        }
        point
    }
}

impl Step for Scaling {
    fn forward(&self, start: Point) -> Result<Point, OutOfMemory> {
        Ok(self.transform(start, f64::recip))
    }

    fn backward(&self, point: Point, _: Recovery) -> Result<Point, OutOfMemory> {
        Ok(self.transform(point, |factor| factor))
    }
}
