//! Maps a point back from a face. The dual point is recovered by adding as little of the revealing rows
//! to z as brings it inside the cone. That may be impossible within the tolerance, which the final
//! check then shows.

use super::draft::{Draft, Matrix};
use super::{Step, Wanted};
use crate::linalg::dense::{self, view, view_mut};
use crate::linalg::{OutOfMemory, Sparse, svec, vector, zeros};
use crate::problem::model::{Claim, Point};

/// One round of reduction.
pub(super) struct Face {
    pub old: Draft,
    /// The sign that puts each revealing row in the dual cone; zero for other rows.
    pub signs: Vec<f64>,
    pub kept_vectors: Vec<usize>,
    /// The transpose of V, for each matrix that shrank.
    pub bases: Vec<Option<Sparse>>,
}

/// The svec of `V x Vᵀ`.
fn lift(basis: &Sparse, packed: &[f64], out: &mut [f64]) -> Result<(), OutOfMemory> {
    let (small, order) = (basis.rows, basis.columns());
    let (mut x, mut transposed, mut half, mut whole) =
        (zeros(small * small)?, zeros(small * order)?, zeros(small * order)?, zeros::<f64>(order * order)?);
    svec::unpack(small, packed, &mut x);
    basis.entries().for_each(|(i, j, v)| transposed[j * small + i] = v);
    let transposed = view(small, order, &transposed);
    dense::gemm(1.0, view(small, small, &x), transposed, false, view_mut(small, order, &mut half));
    dense::gemm(1.0, transposed.t(), view(small, order, &half), false, view_mut(order, order, &mut whole));
    svec::pack(order, &whole, out);
    Ok(())
}

/// The svec of the rows' combination with these weights.
fn combine(matrix: &Matrix, weights: &[f64], out: &mut [f64]) {
    out.fill(0.0);
    matrix.entries.iter().for_each(|entry| out[entry.index()] += weights[entry.row as usize] * entry.value);
}

impl Face {
    /// The least multiple of the revealing rows, within a factor of two, that brings z within `slack` of the cone.
    fn least_multiple(&self, matrix: &Matrix, weights: &[f64], slack: f64) -> Result<f64, OutOfMemory> {
        let (n, len) = (matrix.order, svec::len(matrix.order));
        let (mut z, mut push, mut trial, mut full) = (zeros(len)?, zeros(len)?, zeros(len)?, zeros::<f64>(n * n)?);
        combine(matrix, weights, &mut z);
        combine(matrix, &self.signs, &mut push);
        let unit = vector::norm(&z) / vector::norm(&push);
        let mut inside = |multiple: f64| {
            dense::combine(1.0, &z, multiple, &push, &mut trial);
            svec::unpack(n, &trial, &mut full);
            full.iter_mut().step_by(n + 1).for_each(|entry| *entry += slack);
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
    fn restore(&self, point: Point, wanted: Wanted) -> Result<Point, OutOfMemory> {
        let (old, m) = (&self.old, self.old.b.len());
        // z is the combination of the rows and the cost with these weights.
        let mut weights: Vec<f64> =
            point.y.iter().map(|y| -y).chain([f64::from(wanted.claim != Claim::DualRay)]).collect();
        let slack_of = |j: usize, weights: &[f64]| old.vectors.column(j).map(|(row, v)| weights[row] * v).sum::<f64>();
        let dropped = || (0..old.vectors.columns()).filter(|j| self.kept_vectors.binary_search(j).is_err());
        let mut multiple = dropped().fold(0.0, |most, j| (-slack_of(j, &weights) / slack_of(j, &self.signs)).max(most));
        for (matrix, _) in old
            .matrices
            .iter()
            .zip(&self.bases)
            .filter(|(_, basis)| basis.is_some() && wanted.claim != Claim::PrimalRay)
        {
            multiple = multiple.max(self.least_multiple(matrix, &weights, wanted.slack)?);
        }
        vector::axpy(multiple, &self.signs, &mut weights);

        let (mut x, mut z, mut next) = (zeros(old.packed_len())?, zeros(old.packed_len())?, self.kept_vectors.len());
        self.kept_vectors.iter().enumerate().for_each(|(new, &j)| (x[j], z[j]) = (point.x[new], point.z[new]));
        dropped().for_each(|j| z[j] = slack_of(j, &weights).max(0.0));
        for ((matrix, basis), range) in old.matrices.iter().zip(&self.bases).zip(old.packed_ranges()) {
            let source = next..next + svec::len(basis.as_ref().map_or(matrix.order, |basis| basis.rows));
            next = source.end;
            if let Some(basis) = basis {
                lift(basis, &point.x[source], &mut x[range.clone()])?;
                combine(matrix, &weights, &mut z[range]);
            } else {
                x[range.clone()].copy_from_slice(&point.x[source.clone()]);
                z[range].copy_from_slice(&point.z[source]);
            }
        }
        Ok(Point { x, y: weights[..m].iter().map(|weight| -weight).collect(), z })
    }
}
