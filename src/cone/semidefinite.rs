//! One semidefinite cone. x and Δx are dense; z and Δz stay in coordinates.
//!
//! The Jordan product is `sym(u v) = (u v + v u) / 2`. A direction linearises
//! `sym(G⁻¹ x z G) = σμ I` for some basis G (§3.1), which gives
//!
//! ```text
//! r = σμ z⁻¹ − x − E⁻¹(Δx Δz)
//!
//! HKM  G = z^-½            H v = sym(x v z⁻¹)     E⁻¹(p) = sym(p z⁻¹)
//! NT   G Gᵀ = W            H v = W v W            E⁻¹ in `spectral`;  W z W = x
//! AHO  G orthogonal        H v = E⁻¹(x v)         E⁻¹(p) solves sym(u z) = sym(p) for u
//! ```
//!
//! With `x = L Lᵀ`, the step to the boundary is `1 / λ_max(−L⁻¹ Δx L⁻ᵀ)` (§3.4), and likewise for z.

use super::dual_factor::{self, DualFactor};
use super::frame::Frame;
use super::interface::{Centring, ConeIterate, OwnPrimal, Scaling, Share, StepSearch, barrier_terms};
use super::panel;
use super::spectral::Spectral;
use crate::linalg::parallel::SLOW;
use crate::linalg::triangular::SquareMatrix;
use crate::linalg::{OutOfMemory, Real, Scratch, dense, lanczos, svec, vector, zeros};
use crate::problem::model::MatrixShape;
use crate::problem::{Direction, PrimalDual};

/// Up to this order a Cholesky factorisation costs less than a few Lanczos steps, and dense
/// products less than sparse ones.
const SMALL: usize = 40;

pub(super) struct Semidefinite<'a, T> {
    order: usize,
    frame: Frame<'a, T>,
    x: Vec<T>,
    /// r and Δx are never needed together, so one takes over the other's storage and leaves it empty.
    r: Vec<T>,
    dx: Vec<T>,
    x_factor: Vec<T>,
    z_factor: DualFactor<T>,
    z_inverse: Vec<T>,
    /// Absent for HKM.
    spectral: Option<Spectral<T>>,
    product: Vec<T>,
    scratch: Vec<T>,
}

/// The doubles that a cone of this order holds at most.
pub(crate) fn memory(order: usize, direction: Direction) -> f64 {
    // NT's figure includes the workspace of the eigenvalue decomposition.
    (order as f64).powi(2) * if direction == Direction::Hkm { 7.0 } else { 12.0 }
}

/// The first factor of a product with a dual matrix.
#[derive(Clone, Copy, PartialEq)]
enum Left {
    Point,
    Direction,
}

impl<'a, T: Real> Semidefinite<'a, T> {
    pub fn new(shape: &'a MatrixShape, direction: Direction, forced_sparse: Option<bool>) -> Result<Self, OutOfMemory> {
        let (n, hkm) = (shape.order, direction == Direction::Hkm);
        let entries = 2.0 * (shape.entries.len() + shape.factors.index.len()) as f64;
        let sparse = forced_sparse
            .unwrap_or(n > SMALL && panel::work(n, entries) < 2.0 * (n as f64).powi(3) || shape.factors.columns() > 0);
        let z_factor = DualFactor::new(shape, sparse, forced_sparse)?;
        Ok(Self {
            order: n,
            frame: Frame::new(shape, sparse),
            x: zeros(n * n)?,
            r: Vec::new(),
            dx: zeros(n * n)?,
            x_factor: zeros(n * n)?,
            z_inverse: zeros(n * n)?,
            spectral: (!hkm).then(|| Spectral::new(n, direction == Direction::Nt)).transpose()?,
            product: zeros(n * n)?,
            scratch: zeros(if hkm && z_factor.sparse().is_some() { 0 } else { n * n })?,
            z_factor,
        })
    }

    pub fn has_sparse_factor(&self) -> bool {
        self.z_factor.sparse().is_some()
    }

    /// Leaves in `product` a matrix whose symmetric part is `E⁻¹` of the scaled Jordan product of
    /// `left` and `v`. With x on the left that is `H v`.
    fn scaled_product(&mut self, left: Left, v: &[T]) {
        let n = self.order;
        self.frame.hold(v);
        let nt_w = self
            .spectral
            .as_ref()
            .filter(|spectral| spectral.is_nt() && left == Left::Point)
            .map(|spectral| &spectral.w);
        let first = nt_w.unwrap_or(if left == Left::Point { &self.x } else { &self.dx });
        match (&self.frame.symmetric, self.z_factor.sparse().filter(|_| self.spectral.is_none())) {
            (Some(symmetric), Some(z)) => {
                return panel::multiply(Some(first), &self.frame, symmetric, Some(z), &mut self.product);
            }
            (Some(symmetric), None) => panel::multiply(Some(first), &self.frame, symmetric, None, &mut self.scratch),
            (None, _) => {
                self.frame.scatter(&mut self.product);
                dense::multiply(n, first, &self.product, &mut self.scratch);
            }
        }
        match (&self.spectral, nt_w) {
            (Some(spectral), None) => {
                std::mem::swap(&mut self.product, &mut self.scratch);
                spectral.unscale(&mut self.product, &mut self.scratch);
            }
            _ => dense::multiply(n, &self.scratch, nt_w.unwrap_or(&self.z_inverse), &mut self.product),
        }
    }

    /// The step to the boundary, where `congruence` applies `L⁻¹ Δ L⁻ᵀ` in place.
    fn step_by_lanczos(&self, cap: f64, tolerance: f64, congruence: impl Fn(&mut [T], &mut [T])) -> f64 {
        let (mut wide, mut scratch) = (Scratch::<T>::zeros(self.order), Scratch::zeros(self.order));
        let largest = lanczos::largest_eigenvalue(self.order, 1.0 / cap, tolerance, |v, out| {
            vector::cast_into(v, &mut wide);
            congruence(&mut wide, &mut scratch);
            out.iter_mut().zip(&*wide).for_each(|(out, v)| *out = -v.to_f64());
        });
        if largest * cap > 1.0 { 1.0 / largest } else { cap }
    }

    fn primal_step_length(&mut self, cap: f64, tolerance: f64) -> f64 {
        let n = self.order;
        if n <= SMALL {
            dense::lower_sum(n, &self.x, T::of(cap), &self.dx, &mut self.product);
            if dense::cholesky(n, &mut self.product) {
                return cap;
            }
        }
        let dx = SquareMatrix { order: n, values: &self.dx };
        self.step_by_lanczos(cap, tolerance, |v, scratch| {
            dual_factor::dense_congruence(&self.x_factor, v, scratch, |v, out| dx.symmetric_times(v, out))
        })
    }

    fn dual_step_length(&mut self, z: &[T], dz: &[T], cap: f64, tolerance: f64) -> f64 {
        let n = self.order;
        if n <= SMALL {
            self.frame.hold(&Scratch::of(z.iter().zip(dz).map(|(&z, dz)| z + dz.times(cap))));
            self.frame.scatter(&mut self.product);
            if dense::cholesky(n, &mut self.product) {
                return cap;
            }
        }
        self.frame.hold(dz);
        if self.frame.symmetric.is_none() {
            self.frame.scatter(&mut self.product);
        }
        let middle = |v: &[T], out: &mut [T]| match &self.frame.symmetric {
            Some(symmetric) => self.frame.times_vector(symmetric, v, out),
            None => SquareMatrix { order: n, values: &self.product }.symmetric_times(v, out),
        };
        self.step_by_lanczos(cap, tolerance, |v, scratch| self.z_factor.congruence(v, scratch, middle))
    }
}

impl<T: Real> ConeIterate<T> for Semidefinite<'_, T> {
    fn work(&self) -> f64 {
        // Entering a kernel costs about this much, however small the matrix.
        const CALLS: f64 = 2e4;
        let (n, sparse_entries) = (self.order as f64, 2.0 * self.frame.shape.entries.len() as f64);
        let first =
            if self.frame.symmetric.is_some() { panel::work(self.order, sparse_entries) } else { 2.0 * n.powi(3) };
        let second = match self.z_factor.sparse().filter(|_| self.spectral.is_none()) {
            Some(z) => z.work(),
            None => 2.0 * n.powi(3),
        };
        CALLS + first + second + 2.0 * SLOW * n * n
    }

    fn own_primal(&mut self) -> Option<&mut dyn OwnPrimal<T>> {
        Some(self)
    }

    fn store(&self, _: &[T], packed: &mut [T]) {
        svec::pack(self.order, &self.x, packed);
    }

    fn try_primal(&mut self, _: Share<T>, step: T) -> bool {
        dense::lower_sum(self.order, &self.x, step, &self.dx, &mut self.x_factor);
        dense::cholesky(self.order, &mut self.x_factor)
    }

    fn try_dual(&mut self, z: &[T]) -> bool {
        self.frame.hold(z);
        self.z_factor.factor(&self.frame)
    }

    fn barriers(&self, _: Share<T>) -> PrimalDual {
        let n = self.order;
        barrier_terms(self.frame.shape.barrier, n, || {
            PrimalDual::new(dual_factor::log_det(n, &self.x_factor), self.z_factor.log_det(n))
        })
    }

    fn update_scaling(&mut self, at: Share<T>) -> bool {
        self.z_factor.invert(&self.frame, &mut self.product, &mut self.z_inverse);
        let Some(spectral) = &mut self.spectral else { return true };
        self.frame.hold(at.z);
        self.frame.scatter(&mut self.product);
        if spectral.is_nt() {
            spectral.update_nt(&mut self.x_factor, &self.product, &mut self.scratch)
        } else {
            spectral.update_aho(&self.product)
        }
    }

    fn scaling(&self) -> Scaling<'_, T> {
        let sides = self.spectral.as_ref().map_or([&self.x, &self.z_inverse], |spectral| [&spectral.w; 2]);
        Scaling { sides: sides.map(Vec::as_slice), ..Scaling::default() }
    }

    fn diagonal(&self, out: &mut [f64]) {
        let (shape, sides) = (self.frame.shape, self.scaling().sides);
        let at = |i: usize, j: usize| sides.map(|side| side[j * shape.order + i].to_f64());
        let (entries, factors) = out.split_at_mut(shape.entries.len());
        for (out, (i, j)) in entries.iter_mut().zip(shape.positions()) {
            let (first, second, mixed) = (at(i, i), at(j, j), at(i, j));
            *out = (first[0] * second[1] + first[1] * second[0]) / 2.0 + if i == j { 0.0 } else { mixed[0] * mixed[1] };
        }
        for (k, out) in factors.iter_mut().enumerate() {
            let vector = shape.factors.column(k);
            let terms = vector.clone().flat_map(|(j, v)| vector.clone().map(move |(i, u)| at(i, j).map(|s| s * u * v)));
            *out = terms.fold([0.0; 2], |sum, term| [sum[0] + term[0], sum[1] + term[1]]).iter().product();
        }
    }

    fn apply(&mut self, v: &[T], out: &mut [T]) {
        if v.iter().all(|&v| v == T::ZERO) {
            return out.fill(T::ZERO);
        }
        self.scaled_product(Left::Point, v);
        self.frame.gather(&self.product, false, out);
    }

    fn form_residual(&mut self, _: Share<T>, centring: Centring, predictor_dz: Option<&[T]>, r: &mut [T]) {
        let predictor_dz = predictor_dz.filter(|_| centring.corrects(self.frame.shape.barrier));
        if let Some(dz) = predictor_dz {
            self.scaled_product(Left::Direction, dz);
        }
        if self.r.is_empty() {
            self.r = std::mem::take(&mut self.dx);
        }
        let (target, x, z_inverse) =
            (centring.target_mu.max(self.frame.shape.barrier), &self.x[..], &self.z_inverse[..]);
        if predictor_dz.is_some() {
            let first_order = [(target, z_inverse), (-centring.x_weight, x)];
            dense::add_symmetric_part(self.order, -0.5, &self.product, &first_order, false, &mut self.r);
        } else {
            dense::combine(target, z_inverse, -centring.x_weight, x, &mut self.r);
        }
        self.frame.gather(&self.r, true, r);
    }

    fn step_lengths(&mut self, at: Share<T>, dz: &[T], StepSearch { cap, tolerance }: StepSearch) -> PrimalDual {
        PrimalDual::new(
            self.primal_step_length(cap.primal, tolerance),
            self.dual_step_length(at.z, dz, cap.dual, tolerance),
        )
    }
}

impl<T: Real> OwnPrimal<T> for Semidefinite<'_, T> {
    fn load(&mut self, packed: &[T], x: &mut [T]) {
        svec::unpack(self.order, packed, &mut self.x);
        self.dx.fill(T::ZERO);
        self.frame.gather(&self.x, true, x);
    }

    fn advance(&mut self, step: T, x: &mut [T]) {
        dense::add_scaled(step, &self.dx, &mut self.x);
        self.frame.gather(&self.x, true, x);
    }

    fn subtract_from_direction(&mut self, dz: &[T], x_weight: T, dx: &mut [T]) {
        if self.dx.is_empty() {
            self.dx = std::mem::take(&mut self.r);
        }
        self.scaled_product(Left::Point, dz);
        dense::add_symmetric_part(self.order, -0.5, &self.product, &[], true, &mut self.dx);
        if x_weight != T::ZERO {
            dense::add_scaled(-x_weight, &self.x, &mut self.dx);
        }
        self.frame.gather(&self.dx, true, dx);
    }
}
