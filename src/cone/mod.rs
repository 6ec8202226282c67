//! Cones and their scalings. Each direction reduces to `Δx + H Δz = r`, and only the cones know how.

mod dual_factor;
mod frame;
mod free;
mod linear;
mod panel;
mod product;
mod second_order;
mod semidefinite;
mod spectral;

#[cfg(test)]
pub(crate) mod tests;

pub(crate) use product::{Cones, Directions};
pub(crate) use second_order::term_signs;
pub(crate) use semidefinite::memory as matrix_memory;

use crate::linalg::Real;

/// The right-hand side `r = max(target, ν) z⁻¹ − x_weight x`, less the corrector's term.
#[derive(Clone, Copy)]
pub(crate) struct Aim {
    pub target: f64,
    pub x_weight: f64,
}

/// How far to look for the boundary, and how exactly.
#[derive(Clone, Copy)]
pub(crate) struct Reach {
    pub cap: f64,
    pub tolerance: f64,
}

/// H in the form that the Schur matrix is built from.
pub(crate) enum Scaling<'a, T> {
    /// Free variables have none.
    Absent,
    /// `diag(diagonal) + Σ ± u uᵀ` on each cone. Vector k of all cones is the k-th part of `terms`.
    Diagonal { diagonal: &'a [T], terms: &'a [T] },
    /// `v ↦ sym(left v right)`.
    Sides { left: &'a Vec<T>, right: &'a Vec<T> },
}

/// A cone, or a run of small ones. It holds x, z and Δx; slices are in coordinates.
trait Cone<T: Real>: Send + Sync {
    /// The work of applying H.
    fn work(&self) -> f64;

    /// Takes x from the packed layout.
    fn load(&mut self, packed: &[T], x: &mut [T]);
    fn store(&self, packed: &mut [T]);

    /// Whether `x + step Δx` is interior. The last call must precede `advance` by that step.
    fn admit_primal(&mut self, step: T) -> bool;
    fn advance(&mut self, step: T, x: &mut [T]);
    /// Shrinks both halves of each split free variable, leaving their difference.
    fn recentre_split(&mut self, _x: &mut [T]) {}
    /// Takes a new z, and says whether it is interior.
    fn admit_dual(&mut self, z: &[T]) -> bool;
    /// The barrier terms of the primal and the dual objective.
    fn barriers(&self) -> [f64; 2];

    /// Computes H at the current point.
    fn update_scaling(&mut self) -> bool;
    fn scaling(&self) -> Scaling<'_, T>;
    /// `out = H v`.
    fn apply(&mut self, v: &[T], out: &mut [T]);

    /// `Δx = r`. The corrector's term pairs the old Δx with `predicted_dz`.
    fn aim(&mut self, aim: Aim, predicted_dz: Option<&[T]>, dx: &mut [T]);
    /// `Δx −= H dz + x_weight x`.
    fn subtract(&mut self, dz: &[T], x_weight: T, dx: &mut [T]);

    /// The longest step along Δx, up to the cap.
    fn primal_step(&mut self, reach: Reach) -> f64;
    fn dual_step(&mut self, dz: &[T], reach: Reach) -> f64;
}

/// The barrier terms of a cone of this degree, from the log-determinants of x and z.
pub(crate) fn barrier_terms(weight: f64, degree: usize, log_dets: impl FnOnce() -> [f64; 2]) -> [f64; 2] {
    if weight == 0.0 {
        return [0.0; 2];
    }
    let [x, z] = log_dets();
    [-weight * x, weight * (z + degree as f64 * (1.0 - weight.ln()))]
}

pub(crate) fn sum_pairs(pairs: impl Iterator<Item = [f64; 2]>) -> [f64; 2] {
    pairs.fold([0.0; 2], |sum, pair| [sum[0] + pair[0], sum[1] + pair[1]])
}

/// x and Δx of a cone whose two layouts agree.
struct Primal<T> {
    x: Vec<T>,
    dx: Vec<T>,
}

impl<T: Real> Primal<T> {
    fn new(len: usize) -> Self {
        Self { x: vec![T::ZERO; len], dx: vec![T::ZERO; len] }
    }

    fn load(&mut self, packed: &[T], x: &mut [T]) {
        self.x.copy_from_slice(packed);
        self.dx.fill(T::ZERO);
        x.copy_from_slice(packed);
    }

    fn advance(&mut self, step: T, x: &mut [T]) {
        crate::linalg::vector::axpy(step, &self.dx, &mut self.x);
        x.copy_from_slice(&self.x);
    }

    /// Finishes `Cone::subtract`, given `H dz` in `dx`.
    fn subtract(&mut self, x_weight: T, dx: &mut [T]) {
        for ((own, out), &x) in self.dx.iter_mut().zip(dx).zip(&self.x) {
            *own -= *out + x_weight * x;
            *out = *own;
        }
    }
}
