//! LU of the whole bordered matrix, in double: the fallback, and the only way for AHO.

use super::assembly::Assembly;
use super::plan::Plan;
use crate::cone::Cones;
use crate::linalg::blas::DenseLu;
use crate::linalg::umfpack::SparseLu;
use crate::linalg::{OutOfMemory, Real, Scratch, Sparse, memory, zeros};
use crate::problem::model::Model;

/// Added to the equilibrated diagonal, so that dependent rows and free columns leave a pivot.
const SHIFT: f64 = 4.0 * f64::EPSILON;
const FREE_SHIFT: f64 = 1e-13;

enum Factor {
    Dense(DenseLu),
    Sparse(SparseLu),
}

/// The factors of `S K S` for a diagonal S.
pub(super) struct WholeLu {
    factor: Factor,
    scale: Vec<f64>,
}

fn inverse_root(value: f64) -> f64 {
    if value > 0.0 { value.sqrt().recip() } else { 1.0 }
}

/// Scales the first `rows` by the diagonal, and each border column by its largest scaled entry.
fn equilibrate(order: usize, rows: usize, entries: impl Iterator<Item = (usize, usize, f64)> + Clone) -> Vec<f64> {
    let (mut scale, mut largest) = (vec![1.0; order], vec![0.0f64; order]);
    entries.clone().filter(|&(i, j, _)| i == j && i < rows).for_each(|(i, _, v)| scale[i] = inverse_root(v.abs()));
    for (i, j, v) in entries.filter(|&(_, j, _)| j >= rows) {
        largest[j] = largest[j].max(if i == j { v.abs() } else { (v * scale[i]).powi(2) });
    }
    (rows..order).for_each(|j| scale[j] = inverse_root(largest[j]));
    scale
}

impl WholeLu {
    fn new(
        order: usize,
        [rows, free]: [usize; 2],
        dense: bool,
        entries: impl Iterator<Item = (usize, usize, f64)> + Clone,
    ) -> Result<Option<Self>, OutOfMemory> {
        let scale = equilibrate(order, rows, entries.clone());
        let shifts = (0..order).map(|k| {
            (
                k,
                k,
                if k < rows {
                    SHIFT
                } else if k < rows + free {
                    -FREE_SHIFT
                } else {
                    0.0
                },
            )
        });
        let scaled = entries.map(|(i, j, v)| (i, j, v * scale[i] * scale[j])).chain(shifts);
        let factor = if dense {
            let mut lu = DenseLu::new(order)?;
            scaled.for_each(|(i, j, v)| lu.matrix[j * order + i] += v);
            lu.factor().then_some(Factor::Dense(lu))
        } else {
            memory::require(48.0 * scaled.clone().count() as f64)?;
            SparseLu::factor(&Sparse::from_entries(order, order, scaled), 10 * free > order)?.map(Factor::Sparse)
        };
        Ok(factor.map(|factor| Self { factor, scale }))
    }

    /// Factors `[M B U; Bᵀ 0 0; Uᵀ 0 −D⁻¹]`, where U holds the long columns.
    pub fn of_parts<T: Real>(
        model: &Model,
        plan: &Plan,
        assembly: &mut Assembly<f64>,
        cones: &Cones<T>,
    ) -> Result<Option<Self>, OutOfMemory> {
        let (m, free, storage) = (model.b.len(), model.layout.free, assembly.storage);
        let mut values = zeros(storage.len())?;
        assembly.assemble(&cones.scalings(), &vec![0.0; free], 0.0, &mut values)?;
        let (values, vectors) = (&values, &assembly.vectors);
        let border: Vec<usize> = (0..free).chain(plan.border.iter().copied().filter(|&k| k >= free)).collect();
        let core = (0..m).flat_map(|j| storage.column(j).map(move |(i, position)| (i, j, values[position])));
        let columns = (m..).zip(&border).flat_map(|(j, &k)| vectors.column(k).map(move |(i, v)| (i, j, v)));
        let corner = (m..).zip(&border).skip(free).map(|(j, &k)| (j, j, -1.0 / vectors.weights[k]));
        let half = core.chain(columns).chain(corner);
        let mirrored = half.clone().filter(|&(i, j, _)| i != j).map(|(i, j, v)| (j, i, v));
        Self::new(m + border.len(), [m, free], storage.pattern.is_none(), half.chain(mirrored))
    }

    /// Factors the matrix of an operator, which `apply` gives a column at a time.
    pub fn of_operator<T: Real>(
        order: usize,
        rows: usize,
        mut apply: impl FnMut(&[T], &mut [T]),
    ) -> Result<Option<Self>, OutOfMemory> {
        let (mut matrix, mut unit, mut image) =
            (zeros::<f64>(order * order)?, vec![T::ZERO; order], vec![T::ZERO; order]);
        for j in 0..order {
            unit[j] = T::ONE;
            apply(&unit, &mut image);
            unit[j] = T::ZERO;
            crate::linalg::vector::cast_into(&image, &mut matrix[j * order..]);
        }
        Self::new(order, [rows, order - rows], true, matrix.iter().enumerate().map(|(k, &v)| (k % order, k / order, v)))
    }

    pub fn solve<T: Real>(&self, right: &[T], out: &mut [T]) {
        let mut x = Scratch::zeros(self.scale.len());
        x.iter_mut().zip(right).zip(&self.scale).for_each(|((x, v), scale)| *x = v.to_f64() * scale);
        match &self.factor {
            Factor::Dense(lu) => lu.solve(&mut x),
            Factor::Sparse(lu) => lu.solve(&mut x),
        }
        out.iter_mut().zip(&*x).zip(&self.scale).for_each(|((out, x), scale)| *out = T::of(x * scale));
    }
}
