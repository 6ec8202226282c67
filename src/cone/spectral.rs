//! The NT and AHO scalings of a matrix cone. Both find a basis G in which E is a Lyapunov operator
//! with diagonal d, so that for a product p of a primal and a dual matrix
//!
//! ```text
//! E⁻¹(p) = sym(G q Gᵀ),    qᵢⱼ = 2 (G⁻¹ p G)ᵢⱼ / (dᵢ + dⱼ)
//! ```
//!
//! For NT, `G⁻¹ x G⁻ᵀ = Gᵀ z G = diag(d)` (§3.1.4; the paper prints W⁻¹ for W). For AHO, `z = G diag(d) Gᵀ`.

use crate::linalg::dense::{self, gemm, view, view_mut};
use crate::linalg::{OutOfMemory, Real, zeros};

pub(super) struct Spectral<T> {
    basis: Vec<T>,
    inverse_basis: Vec<T>,
    diagonal: Vec<T>,
    /// NT's `W = G Gᵀ`; empty for AHO.
    pub w: Vec<T>,
}

fn clear_upper<T: Real>(order: usize, factor: &mut [T]) {
    factor.chunks_exact_mut(order).enumerate().for_each(|(j, column)| column[..j].fill(T::ZERO));
}

impl<T: Real> Spectral<T> {
    pub fn new(order: usize, nt: bool) -> Result<Self, OutOfMemory> {
        let square = order * order;
        Ok(Self {
            basis: zeros(square)?,
            inverse_basis: zeros(square)?,
            diagonal: zeros(order)?,
            w: zeros(if nt { square } else { 0 })?,
        })
    }

    pub fn is_nt(&self) -> bool {
        !self.w.is_empty()
    }

    /// With `x = L Lᵀ` and `Lᵀ z L = V d² Vᵀ`: `G = L V d^-½` and `G⁻¹ = d⁻¹ Gᵀ z`.
    pub fn update_nt(&mut self, x_factor: &mut [T], z: &[T], scratch: &mut [T]) -> bool {
        let n = self.diagonal.len();
        clear_upper(n, x_factor);
        dense::multiply(n, z, x_factor, scratch);
        gemm(1.0, view(n, n, x_factor).t(), view(n, n, scratch), false, view_mut(n, n, &mut self.w));
        if !T::eigen(&mut self.w, &mut self.diagonal) || !self.diagonal.iter().all(|d| d.is_positive()) {
            return false;
        }
        for (d, vector) in self.diagonal.iter_mut().zip(self.w.chunks_exact_mut(n)) {
            *d = d.sqrt();
            crate::linalg::vector::scale(T::ONE / d.sqrt(), vector);
        }
        dense::multiply(n, x_factor, &self.w, &mut self.basis);
        gemm(1.0, view(n, n, &self.w).t(), view(n, n, scratch).t(), false, view_mut(n, n, &mut self.inverse_basis));
        for column in self.inverse_basis.chunks_exact_mut(n) {
            column.iter_mut().zip(&self.diagonal).for_each(|(v, &d)| *v = *v / d);
        }
        gemm(1.0, view(n, n, &self.basis), view(n, n, &self.basis).t(), false, view_mut(n, n, &mut self.w));
        dense::for_mirror_pairs(n, &mut self.w, |lower, upper| *upper = *lower);
        true
    }

    /// G holds the eigenvectors of z.
    pub fn update_aho(&mut self, z: &[T]) -> bool {
        let n = self.diagonal.len();
        self.basis.copy_from_slice(z);
        let found = T::eigen(&mut self.basis, &mut self.diagonal);
        view_mut(n, n, &mut self.inverse_basis).assign(&view(n, n, &self.basis).t());
        found && self.diagonal.iter().all(|d| d.is_positive())
    }

    /// Turns the product `u v` of a primal and a dual matrix into `E⁻¹` of their scaled Jordan product.
    pub fn unscale(&self, product: &mut [T], scratch: &mut [T]) {
        let n = self.diagonal.len();
        dense::multiply(n, &self.inverse_basis, product, scratch);
        dense::multiply(n, scratch, &self.basis, product);
        for (column, &right) in product.chunks_exact_mut(n).zip(&self.diagonal) {
            column.iter_mut().zip(&self.diagonal).for_each(|(v, &left)| *v = v.times(2.0) / (left + right));
        }
        dense::multiply(n, &self.basis, product, scratch);
        gemm(1.0, view(n, n, scratch), view(n, n, &self.basis).t(), false, view_mut(n, n, product));
    }
}
