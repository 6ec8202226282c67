//! The proximal map of the cone with its barrier: `x − σ z = v` with `x ∘ z = ν e`, both in the cone.
//!
//! x and z share the eigenvectors of v. For an eigenvalue λ of v, x has `(λ + √(λ² + 4σν)) / 2`, which for ν = 0
//! is `max(λ, 0)`.

use super::interface::barrier_terms;
use crate::linalg::dense::{self, view, view_mut};
use crate::linalg::parallel::{self, SLOW};
use crate::linalg::{OutOfMemory, blas, svec, vector, zeros};
use crate::problem::PrimalDual;
use crate::problem::model::Layout;

/// The work of the eigenvectors of a matrix, which one thread finds.
pub(crate) fn matrix_work(order: usize) -> f64 {
    let n = order as f64;
    1e5 + n * n * (3000.0 + 12.0 * n)
}

/// `product` is σν.
fn positive_part(value: f64, product: f64) -> f64 {
    if product == 0.0 {
        return value.max(0.0);
    }
    let larger = (value.abs() + (value * value + 4.0 * product).sqrt()) / 2.0;
    if value > 0.0 { larger } else { product / larger }
}

/// φ(x) and φ*(z) for these eigenvalues of v, each of which counts `share` in the determinant.
fn barriers(values: &[f64], share: f64, weight: f64, sigma: f64) -> PrimalDual {
    barrier_terms(weight, (share * values.len() as f64) as usize, || {
        let of = |&value: &f64| {
            PrimalDual::new(positive_part(value, sigma * weight), positive_part(-value, sigma * weight) / sigma)
        };
        values.iter().map(|value| of(value).map(|own| share * own.ln())).sum()
    })
}

/// A run of matrices that one thread takes, with its room.
struct Task {
    matrices: std::ops::Range<usize>,
    vectors: Vec<f64>,
    product: Vec<f64>,
    barriers: Option<PrimalDual>,
}

impl Task {
    fn project(&mut self, order: usize, weight: f64, sigma: f64, v: &[f64], x: &mut [f64]) -> Option<PrimalDual> {
        let (vectors, mut values) = (&mut self.vectors[..order * order], vec![0.0; order]);
        svec::unpack(order, v, vectors);
        blas::eigen(vectors, &mut values, true).then_some(())?;
        // x is formed from the positive part or from the negative one, whichever has the lower rank.
        let negative = if weight > 0.0 { 0 } else { values.partition_point(|&value| value <= 0.0) };
        let (sign, chosen) =
            if weight == 0.0 && 2 * negative < order { (-1.0, 0..negative) } else { (1.0, negative..order) };
        let roots = &mut vectors[chosen.start * order..chosen.end * order];
        for (vector, value) in roots.chunks_exact_mut(order).zip(&values[chosen.clone()]) {
            vector::scale(positive_part(sign * value, sigma * weight).sqrt(), vector);
        }
        let roots = view(order, chosen.len(), roots);
        dense::gemm(1.0, roots, roots.t(), false, view_mut(order, order, &mut self.product));
        svec::pack(order, &self.product, x);
        if sign < 0.0 {
            vector::axpy(1.0, v, x);
        }
        Some(barriers(&values, 1.0, weight, sigma))
    }
}

pub(crate) struct Projection<'a> {
    layout: &'a Layout,
    tasks: Vec<Task>,
    work: f64,
}

impl<'a> Projection<'a> {
    /// The layout has symmetric cones only.
    pub fn new(layout: &'a Layout) -> Result<Self, OutOfMemory> {
        let costs: Vec<f64> = layout.matrices.iter().map(|matrix| matrix_work(matrix.order)).collect();
        let task = |bounds: &[usize]| {
            let square =
                layout.matrices[bounds[0]..bounds[1]].iter().map(|matrix| matrix.order.pow(2)).max().unwrap_or(0);
            Ok(Task {
                matrices: bounds[0]..bounds[1],
                vectors: zeros(square)?,
                product: zeros(square)?,
                barriers: None,
            })
        };
        let tasks =
            parallel::balance(&costs, 4 * parallel::threads()).windows(2).map(task).collect::<Result<_, _>>()?;
        Ok(Self { layout, tasks, work: costs.iter().sum::<f64>() + SLOW * layout.vector_len() as f64 })
    }

    /// Writes x for a packed v, and returns the barriers at x and z. None if v is not finite.
    pub fn project(&mut self, sigma: f64, v: &[f64], x: &mut [f64]) -> Option<PrimalDual> {
        let (layout, mut sum) = (self.layout, PrimalDual::both(0.0));
        x[..layout.free].copy_from_slice(&v[..layout.free]);
        for (k, &weight) in layout.linear_range().zip(&layout.linear) {
            x[k] = positive_part(v[k], sigma * weight);
            sum = sum + barriers(&v[k..=k], 1.0, weight, sigma);
        }
        for (cone, range) in layout.placed_vectors() {
            let (v, x) = (&v[range.clone()], &mut x[range]);
            let tail = vector::norm(&v[1..]);
            let values = [v[0] - tail, v[0] + tail];
            let [least, largest] = values.map(|value| positive_part(value, sigma * cone.barrier));
            let slope = if tail > 0.0 { (largest - least) / (2.0 * tail) } else { 0.0 };
            x.iter_mut().zip(v).for_each(|(x, v)| *x = slope * v);
            x[0] = (least + largest) / 2.0;
            sum = sum + barriers(&values, 0.5, cone.barrier, sigma);
        }

        let (mut v, mut x) = (&v[layout.vector_len()..], &mut x[layout.vector_len()..]);
        let shares = self.tasks.iter_mut().map(|task| {
            let len = layout.matrices[task.matrices.clone()].iter().map(|matrix| svec::len(matrix.order)).sum();
            (task, v.split_off(..len).unwrap_or_default(), x.split_off_mut(..len).unwrap_or_default())
        });
        parallel::each(self.work, shares, |(task, mut v, mut x)| {
            let matrices = layout.matrices[task.matrices.clone()].iter().map(|matrix| {
                parallel::stop_point();
                let len = svec::len(matrix.order);
                task.project(matrix.order, matrix.barrier, sigma, v.split_off(..len)?, x.split_off_mut(..len)?)
            });
            task.barriers = matrices.sum();
        });
        self.tasks.iter().map(|task| task.barriers).chain([Some(sum)]).sum()
    }
}
