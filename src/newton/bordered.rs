//! Solves the bordered system through the Cholesky factor of its core.
//!
//! Adding `B W` times the second block row to the first, for positive diagonal weights W, gives
//!
//! ```text
//! K Δy + B Δxᵘ = h₁ + B W h₂,    Bᵀ Δy = h₂,    K = M + B W Bᵀ
//! ```
//!
//! with K positive definite. K is the core `L Lᵀ` plus the long columns `Σ w u uᵀ` (§5.2), which join the
//! factor in product form: `K = F D Fᵀ`. Then, as in §3.3,
//!
//! ```text
//! (Bᵀ K⁻¹ B) Δxᵘ = Bᵀ K⁻¹ (h₁ + B W h₂) − h₂,    Δy = K⁻¹ (h₁ + B W h₂ − B Δxᵘ)
//! ```
//!
//! For many free variables, `W⁻¹` stands in for `Bᵀ K⁻¹ B`, and the Krylov method removes the difference.

use super::assembly::{Assembly, perturb};
use super::core::Core;
use super::plan::Plan;
use crate::cone::Cones;
use crate::linalg::dense::{self, view, view_mut};
use crate::linalg::product_form::ProductForm;
use crate::linalg::triangular::SquareMatrix;
use crate::linalg::{OutOfMemory, Real, Scratch, vector, zeros};
use crate::problem::model::Model;

/// The relative perturbation of the diagonal starts at rounding level, and grows by this on failure.
const SHIFT_GROWTH: f64 = 8.0;
/// Beyond this the factor says little about M.
const LARGEST_SHIFT: f64 = 1e-4;

pub(super) struct Bordered<'a, S: Real> {
    model: &'a Model,
    plan: &'a Plan,
    pub assembly: Assembly<'a, S>,
    core: Core<'a, S>,
    border: ProductForm<S>,
    /// The Cholesky factor of `Bᵀ K⁻¹ B`.
    free_factor: Vec<S>,
    shift: f64,
    free_shift: f64,
}

/// Calls `attempt` with a growing shift until it succeeds. What worked is kept for the next time.
pub(super) fn with_shift(
    shift: &mut f64,
    mut attempt: impl FnMut(f64) -> Result<bool, OutOfMemory>,
) -> Result<bool, OutOfMemory> {
    while *shift <= LARGEST_SHIFT {
        if attempt(*shift)? {
            return Ok(true);
        }
        *shift *= SHIFT_GROWTH;
    }
    Ok(false)
}

impl<'a, S: Real> Bordered<'a, S> {
    pub fn new(model: &'a Model, plan: &'a Plan) -> Result<Self, OutOfMemory> {
        let ((core, assembly), exact) = (Core::new(model, plan)?, if plan.exact_free { model.layout.free } else { 0 });
        let border = ProductForm::new(model.b.len(), plan.border.len(), exact)?;
        // Dependent free columns are common, and the noise in their Δx must stay small. One Krylov step
        // removes what this larger shift costs.
        let (shift, free_shift) = (2.0 * S::EPSILON, S::EPSILON.powf(0.6));
        Ok(Self { model, plan, assembly, core, border, free_factor: zeros(exact * exact)?, shift, free_shift })
    }

    pub fn factor<T: Real>(&mut self, cones: &Cones<T>, free_weights: &[f64]) -> Result<bool, OutOfMemory> {
        let scalings = cones.scalings();
        let definite =
            with_shift(&mut self.shift, |shift| self.core.factor(&mut self.assembly, &scalings, free_weights, shift))?;
        if !definite || self.border.width == 0 {
            return Ok(definite);
        }
        self.factor_border();
        self.factor_free()
    }

    fn exact_count(&self) -> usize {
        self.border.width - self.plan.border.len()
    }

    fn factor_border(&mut self) {
        let (vectors, width) = (&self.assembly.vectors, self.border.width);
        self.border.vectors.fill(S::ZERO);
        for (slot, k) in self.plan.border.iter().copied().chain(0..self.exact_count()).enumerate() {
            vectors.column(k).for_each(|(i, v)| self.border.vectors[self.core.step_of[i] * width + slot] = v);
        }
        self.core.solve(&mut self.border.vectors, width);
        self.border.factor(&Scratch::of(self.plan.border.iter().map(|&k| vectors.weights[k])));
    }

    /// With `K = F D Fᵀ`, the border holds `F⁻¹ B`. It becomes `D^-½ F⁻¹ B` here.
    fn factor_free(&mut self) -> Result<bool, OutOfMemory> {
        let (count, terms, width) = (self.exact_count(), self.plan.border.len(), self.border.width);
        if count == 0 {
            return Ok(true);
        }
        for (row, d) in self.border.vectors.chunks_exact_mut(width).zip(&self.border.diagonal) {
            vector::scale(S::ONE / d.sqrt(), &mut row[terms..]);
        }
        let half = view(width, self.border.diagonal.len(), &self.border.vectors).split_at(ndarray::Axis(0), terms).1;
        let factor = &mut self.free_factor;
        with_shift(&mut self.free_shift, |shift| {
            factor.fill(S::ZERO);
            dense::add_to_lower(1.0, half, half, view_mut(count, count, factor));
            factor.iter_mut().step_by(count + 1).for_each(|entry| perturb(entry, shift, 0.0));
            Ok(dense::cholesky(count, factor))
        })
    }

    /// `out ≈ [M B; Bᵀ 0]⁻¹ right`.
    pub fn solve<T: Real>(&self, right: &[T], out: &mut [T]) {
        let (m, vectors, step_of) = (self.model.b.len(), &self.assembly.vectors, &self.core.step_of);
        let (mut x, mut free) = (Scratch::<S>::zeros(m), Scratch::<S>::of(right[m..].iter().map(|v| v.cast())));
        step_of.iter().zip(right).for_each(|(&step, v)| x[step] = v.cast());
        for (k, (&h, &weight)) in free.iter().zip(&vectors.weights).enumerate().filter(|(_, (h, _))| **h != S::ZERO) {
            vectors.column(k).for_each(|(i, v)| x[step_of[i]] += weight * h * v);
        }
        self.core.solve(&mut x, 1);
        self.border.solve(&mut x);
        if self.exact_count() > 0 {
            self.solve_free(&mut x, &mut free);
        } else if self.border.width > 0 {
            x.iter_mut().zip(&self.border.diagonal).for_each(|(x, &d)| *x = *x / d);
        }
        self.border.solve_transposed(&mut x);
        self.core.solve_transposed(&mut x);
        step_of.iter().zip(&mut *out).for_each(|(&step, dy)| *dy = x[step].cast());
        if self.exact_count() == 0 {
            for (k, (free, &weight)) in free.iter_mut().zip(&vectors.weights).enumerate() {
                *free = weight * vectors.column(k).fold(-*free, |sum, (i, v)| sum + v * x[step_of[i]]);
            }
        }
        vector::cast_into(&free, &mut out[m..]);
    }

    /// Turns `free` from its right-hand side into Δx, and `x` into `D⁻¹ (x − F⁻¹ B Δx)`.
    fn solve_free(&self, x: &mut [S], free: &mut [S]) {
        let rows = self.border.vectors.chunks_exact(self.border.width).map(|row| &row[self.plan.border.len()..]);
        let roots = Scratch::of(self.border.diagonal.iter().map(|d| S::ONE / d.sqrt()));
        vector::scale(-S::ONE, free);
        for ((x, row), &root) in x.iter_mut().zip(rows.clone()).zip(&*roots) {
            *x *= root;
            vector::axpy(*x, row, free);
        }
        let factor = SquareMatrix { order: free.len(), values: &self.free_factor };
        factor.solve(free);
        factor.solve_transposed(free);
        x.iter_mut().zip(rows).zip(&*roots).for_each(|((x, row), &root)| *x = (*x - vector::dot(row, free)) * root);
    }
}
