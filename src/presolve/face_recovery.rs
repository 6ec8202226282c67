//! Maps points between a problem and its face.
//!
//! Forward, x̂ is the part of x on the kept indices, and `ẑ = Vᵀ z V`. Back, `x = V x̂ Vᵀ` and
//! `z = c − Aᵀy + t s`, where s is the sum of the revealing rows, which costs nothing as their b is 0; and t is
//! the least that brings z inside the cone. There may be none within the tolerance, which the check then shows.

use super::draft::{Draft, Matrix};
use super::null_basis::NullBasis;
use super::step::{Recovery, Step, pick};
use crate::linalg::dense::{self, view, view_mut};
use crate::linalg::{OutOfMemory, Sparse, svec, vector, zeros};
use crate::problem::Claim;
use crate::problem::model::Point;

/// One round of reduction.
pub(super) struct Face {
    pub old: Draft,
    /// The sign that puts each revealing row in the dual cone; zero for other rows.
    pub signs: Vec<f64>,
    pub kept_vectors: Vec<usize>,
    /// V, for each matrix that shrank.
    pub bases: Vec<Option<NullBasis>>,
}

/// The svec of `Pᵀ x P`.
pub(super) fn congruence(p: &Sparse, packed: &[f64], out: &mut [f64]) -> Result<(), OutOfMemory> {
    let (from, to) = (p.rows, p.columns());
    let (mut x, mut dense_p, mut half, mut whole) =
        (zeros(from * from)?, zeros(from * to)?, zeros(from * to)?, zeros::<f64>(to * to)?);
    svec::unpack(from, packed, &mut x);
    p.entries().for_each(|(i, j, v)| dense_p[j * from + i] = v);
    let p = view(from, to, &dense_p);
    dense::gemm(1.0, view(from, from, &x), p, false, view_mut(from, to, &mut half));
    dense::gemm(1.0, p.t(), view(from, to, &half), false, view_mut(to, to, &mut whole));
    svec::pack(to, &whole, out);
    Ok(())
}

/// The svec of the rows' combination with these weights.
fn combine(matrix: &Matrix, weights: &[f64], out: &mut [f64]) {
    out.fill(0.0);
    matrix.entries.iter().for_each(|entry| out[entry.index()] += weights[entry.row as usize] * entry.value);
}

impl Face {
    /// The least multiple of the revealing rows, within a factor of two, that brings z within `tolerance` of the cone.
    fn least_multiple(&self, matrix: &Matrix, weights: &[f64], tolerance: f64) -> Result<f64, OutOfMemory> {
        let (n, len) = (matrix.order, svec::len(matrix.order));
        let (mut z, mut push, mut trial, mut full) = (zeros(len)?, zeros(len)?, zeros(len)?, zeros::<f64>(n * n)?);
        combine(matrix, weights, &mut z);
        combine(matrix, &self.signs, &mut push);
        let unit = vector::norm(&z) / vector::norm(&push);
        let mut inside = |multiple: f64| {
            dense::combine(1.0, &z, multiple, &push, &mut trial);
            svec::unpack(n, &trial, &mut full);
            full.iter_mut().step_by(n + 1).for_each(|entry| *entry += tolerance);
            // An index that no datum touches is zero for good, and no obstacle.
            for (i, column) in
                full.chunks_exact_mut(n).enumerate().filter(|(_, column)| column.iter().all(|&v| v == 0.0))
            {
                column[i] = 1.0;
            }
            dense::cholesky(n, &mut full)
        };
        let coarse = [0.0]
            .into_iter()
            .chain((-2..14).map(|power| unit * 16f64.powi(power)))
            .find(|&multiple| inside(multiple))
            .unwrap_or(0.0);
        Ok([8.0, 4.0, 2.0].map(|part| coarse / part).into_iter().find(|&multiple| inside(multiple)).unwrap_or(coarse))
    }
}

impl Step for Face {
    fn select(&self, _: &mut Vec<f64>, vectors: &mut Vec<f64>) -> bool {
        pick(vectors, &self.kept_vectors);
        self.bases.iter().all(Option::is_none)
    }
    fn forward(&self, start: Point) -> Result<Point, OutOfMemory> {
        let kept = |values: &[f64]| self.kept_vectors.iter().map(|&j| values[j]).collect::<Vec<_>>();
        let (mut x, mut z) = (kept(&start.x), kept(&start.z));
        for ((matrix, basis), range) in self.old.matrices.iter().zip(&self.bases).zip(self.old.packed_ranges()) {
            let (old_x, old_z, first) = (&start.x[range.clone()], &start.z[range], z.len());
            let Some(basis) = basis else {
                x.extend_from_slice(old_x);
                z.extend_from_slice(old_z);
                continue;
            };
            x.extend_from_slice(&svec::submatrix(old_x, matrix.order, &basis.kept)?);
            z.resize(x.len(), 0.0);
            congruence(&basis.transposed.transposed(), old_z, &mut z[first..])?;
        }
        Ok(Point { x, y: start.y, z })
    }

    fn backward(&self, point: Point, recovery: Recovery) -> Result<Point, OutOfMemory> {
        let (old, m) = (&self.old, self.old.b.len());
        // z is the combination of the rows and the cost with these weights.
        let mut weights: Vec<f64> =
            point.y.iter().map(|y| -y).chain([f64::from(recovery.claim != Claim::PrimalInfeasible)]).collect();
        let z_entry = |j: usize, weights: &[f64]| old.vectors.column(j).map(|(row, v)| weights[row] * v).sum::<f64>();
        let dropped = || (0..old.vectors.columns()).filter(|j| self.kept_vectors.binary_search(j).is_err());
        let (mut x, mut z, mut next) = (zeros(old.packed_len())?, zeros(old.packed_len())?, self.kept_vectors.len());
        self.kept_vectors.iter().enumerate().for_each(|(new, &j)| (x[j], z[j]) = (point.x[new], point.z[new]));
        let mut multiple = dropped().fold(0.0, |most, j| (-z_entry(j, &weights) / z_entry(j, &self.signs)).max(most));
        let matrices = || old.matrices.iter().zip(&self.bases).zip(old.packed_ranges());
        for ((matrix, basis), range) in matrices() {
            let source = next..next + svec::len(basis.as_ref().map_or(matrix.order, |basis| basis.kept.len()));
            next = source.end;
            if let Some(basis) = basis {
                congruence(&basis.transposed, &point.x[source], &mut x[range.clone()])?;
                if recovery.claim != Claim::DualInfeasible {
                    let trace: f64 = (0..matrix.order).map(|i| x[range.start + svec::index(i, i)]).sum();
                    let tolerance = recovery.tolerance.min(recovery.objective_tolerance / trace);
                    multiple = multiple.max(self.least_multiple(matrix, &weights, tolerance)?);
                }
            } else {
                x[range.clone()].copy_from_slice(&point.x[source.clone()]);
                z[range].copy_from_slice(&point.z[source]);
            }
        }
        vector::axpy(multiple, &self.signs, &mut weights);
        dropped().for_each(|j| z[j] = z_entry(j, &weights).max(0.0));
        for ((matrix, _), range) in matrices().filter(|((_, basis), _)| basis.is_some()) {
            combine(matrix, &weights, &mut z[range]);
        }
        Ok(Point { x, y: weights[..m].iter().map(|weight| -weight).collect(), z })
    }
}
