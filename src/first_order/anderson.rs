//! Anderson's acceleration of a fixed point `v ↦ v + g(v)`. With the last differences ΔG of g and ΔF of `v + g`,
//!
//! ```text
//! γ = argmin ‖g − ΔG γ‖,    next v = v + g − ΔF γ
//! ```
//!
//! A step that makes `‖g‖` grow is taken back (Zhang, O'Donoghue and Boyd). The differences only steer, so they are kept in
//! single precision, which halves the memory that each step must read.

use crate::linalg::simd::vectorised;
use crate::linalg::triangular::SquareMatrix;
use crate::linalg::vector::{self, axpy};
use crate::linalg::{OutOfMemory, Scratch, dense, parallel, zeros};

/// The differences that are kept. Half as many take a quarter more steps.
pub(super) const MEMORY: usize = 20;
/// This share of `‖ΔG‖² + ‖ΔF‖²` is added for each column (Fu, Zhang and Boyd). It keeps γ bounded where the columns are nearly
/// dependent, and where g is constant, as on an infeasible problem.
const REGULARISATION: f64 = 1e-10;
/// The entries that are taken through all differences at a time, which then stay in the first-level cache.
const RUN: usize = 1024;

pub(super) struct Anderson {
    /// g and `v + g` of the last step that was accepted, with the norm of that g.
    residual: Vec<f64>,
    image: Vec<f64>,
    norm: Option<f64>,
    /// For each run of entries, that run of each column of ΔG, and then of ΔF. Each pair of columns is divided by a norm of g.
    differences: Vec<f32>,
    /// The differences that were ever taken since the last restart.
    count: usize,
    /// The regularised `ΔGᵀΔG`, and `ΔGᵀg`.
    products: [[f64; MEMORY]; MEMORY],
    right: [f64; MEMORY],
}

impl Anderson {
    pub fn new(len: usize) -> Result<Self, OutOfMemory> {
        let (differences, products) = (zeros(2 * MEMORY * len)?, [[0.0; MEMORY]; MEMORY]);
        Ok(Self {
            residual: zeros(len)?,
            image: zeros(len)?,
            norm: None,
            differences,
            count: 0,
            products,
            right: [0.0; MEMORY],
        })
    }

    /// For a new map.
    pub fn restart(&mut self) {
        (self.norm, self.count) = (None, 0);
    }

    fn work(&self) -> f64 {
        8.0 * (self.image.len() * (self.count.min(MEMORY) + 4)) as f64
    }

    /// Takes the differences to this g and `v + g`, in place of the oldest.
    fn remember(&mut self, v: &[f64], g: &[f64], unit: f64) {
        let (slot, count, work) = (self.count % MEMORY, MEMORY.min(self.count + 1), self.work());
        let mut sums = Scratch::filled([[0.0; 2]; MEMORY + 1], g.len().div_ceil(RUN));
        let runs = self
            .residual
            .chunks_mut(RUN)
            .zip(self.image.chunks_mut(RUN))
            .zip(self.differences.chunks_mut(2 * MEMORY * RUN));
        parallel::each(work, runs.zip(&mut *sums).enumerate(), |(run, (((residual, image), differences), sums))| {
            let (len, v, g) = (image.len(), &v[run * RUN..], &g[run * RUN..][..image.len()]);
            let (of_g, of_f) = differences.split_at_mut(MEMORY * len);
            // What would be subnormal, and so slow, is nothing beside the rest.
            let narrow = |change: f64| if (change * unit).abs() > 1e-30 { (change * unit) as f32 } else { 0.0 };
            vectorised!({
                of_g[slot * len..]
                    .iter_mut()
                    .zip(residual)
                    .zip(g)
                    .for_each(|((out, old), &g)| *out = narrow(g - std::mem::replace(old, g)));
                let images = v.iter().zip(g).map(|(v, g)| v + g);
                of_f[slot * len..]
                    .iter_mut()
                    .zip(image)
                    .zip(images)
                    .for_each(|((out, old), f)| *out = narrow(f - std::mem::replace(old, f)));
            });
            let [new, new_f] = [&*of_g, &*of_f].map(|columns| &columns[slot * len..][..len]);
            sums[MEMORY][0] = vector::sum_of(new_f, new_f, |a, b| f64::from(a) * f64::from(b));
            for (sums, column) in sums.iter_mut().zip(of_g.chunks_exact(len)).take(count) {
                *sums = [
                    vector::sum_of(column, new, |a, b| f64::from(a) * f64::from(b)),
                    vector::sum_of(column, g, |a, g| f64::from(a) * g),
                ];
            }
        });
        for k in 0..count {
            let [product, right] = [0, 1].map(|which| sums.iter().map(|run| run[k][which]).sum());
            (self.products[slot][k], self.products[k][slot], self.right[k]) = (product, product, right);
        }
        let square_of_f: f64 = sums.iter().map(|run| run[MEMORY][0]).sum();
        self.products[slot][slot] += REGULARISATION * (self.products[slot][slot] + square_of_f);
        self.count += 1;
    }

    /// Replaces v by the next point, given its g.
    pub fn advance(&mut self, v: &mut [f64], g: &[f64]) {
        let norm = vector::norm(g);
        let Some(last) = self.norm.replace(norm).filter(|last| last.is_normal()) else {
            axpy(1.0, g, v);
            self.residual.copy_from_slice(g);
            return self.image.copy_from_slice(v);
        };
        if self.count > 0 && norm.total_cmp(&last).is_gt() {
            (self.norm, self.count) = (Some(last), 0);
            return v.copy_from_slice(&self.image);
        }
        self.remember(v, g, last.recip());

        let count = self.count.min(MEMORY);
        let (mut factor, mut weights) =
            (Scratch::first(count * count, self.products.iter().flat_map(|row| &row[..count]).copied()), self.right);
        if !dense::cholesky(count, &mut factor) {
            self.count = 0;
            return v.copy_from_slice(&self.image);
        }
        let (factor, weights) = (SquareMatrix { order: count, values: &factor }, &mut weights[..count]);
        factor.solve(weights);
        factor.solve_transposed(weights);
        let runs = v.chunks_mut(RUN).zip(self.image.chunks(RUN)).zip(self.differences.chunks(2 * MEMORY * RUN));
        parallel::each(self.work(), runs, |((v, image), differences)| {
            v.copy_from_slice(image);
            vectorised!(for (&weight, column) in
                weights.iter().zip(differences[MEMORY * v.len()..].chunks_exact(v.len()))
            {
                v.iter_mut().zip(column).for_each(|(v, &change)| *v -= weight * f64::from(change));
            });
        });
    }
}
