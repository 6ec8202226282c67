//! What the iteration asks of a cone.

use crate::linalg::Real;
use crate::problem::PrimalDual;

/// While σμ is this many times a cone's barrier weight, its products `x ∘ z` lie above that weight.
const FAR_FROM_THE_WEIGHT: f64 = 10.0;

/// The first-order part of r: `max(target_mu, ν) z⁻¹ − x_weight x`. The weight is 1 but in the
/// homogeneous model and in finding a start.
#[derive(Clone, Copy)]
pub(crate) struct Centring {
    /// σμ.
    pub target_mu: f64,
    pub x_weight: f64,
}

impl Centring {
    /// Whether the corrector's term applies to a cone with this barrier weight. Near ν, the cone needs Newton's own step
    /// to its target: for a product `x ∘ z` below ν, the predictor's `Δx ∘ Δz` is far larger than ν, and leads away.
    pub fn corrects(self, weight: f64) -> bool {
        weight == 0.0 || self.target_mu > FAR_FROM_THE_WEIGHT * weight
    }
}

/// How far to look for the boundary, and to what relative accuracy.
#[derive(Clone, Copy)]
pub(crate) struct StepSearch {
    pub cap: f64,
    pub tolerance: f64,
}

/// The trial point `(x + α_P Δx, z + α_D Δz)`, and the range that the eigenvalues of its `x ∘ z` should lie in.
#[derive(Clone, Copy)]
pub(crate) struct Neighbourhood {
    pub length: PrimalDual,
    pub least: f64,
    pub most: f64,
}

impl Neighbourhood {
    /// What brings an eigenvalue into the range. A huge one does no harm, and would swamp the others.
    pub fn shortfall(&self, value: f64) -> f64 {
        (value.clamp(self.least, self.most) - value).max(-self.most)
    }
}

/// H in the one form that the Schur matrix is built from. A cone leaves empty what it has no use for:
///
/// ```text
/// H v = diagonal ∘ v + Σ ± u <u, v> + sym(left v right)
/// ```
#[derive(Clone, Copy, Default)]
pub(crate) struct Scaling<'a, T> {
    pub diagonal: &'a [T],
    /// The vectors u. In a run of cones, the k-th part has the k-th vector of each.
    pub terms: &'a [T],
    /// `left` and `right`.
    pub sides: [&'a [T]; 2],
}

/// A cone, or a run of small ones, with its share of the iterate. Slices are in coordinates.
///
/// The methods come in the order of an iteration, and each group needs the one before it:
///
/// 1. the point: `load` or `advance` after `try_primal_step`; and `set_dual`;
/// 2. the scaling: `update_scaling`;
/// 3. the direction: `form_residual`, `begin_direction`, `add_dual_direction`; once for the predictor
///    and again for the corrector;
/// 4. its step lengths.
pub(super) trait ConeIterate<T: Real>: Send + Sync {
    /// The work of applying H.
    fn work(&self) -> f64;

    /// Takes x from the packed layout, sets `Δx = 0`, and writes the coordinates of x.
    fn load(&mut self, packed: &[T], x: &mut [T]);
    fn store(&self, packed: &mut [T]);
    /// Whether `x + step Δx` is interior. The cone keeps the factor that shows it.
    fn try_primal_step(&mut self, step: T) -> bool;
    /// `x += step Δx`, for the step that was tried last.
    fn advance(&mut self, step: T, x: &mut [T]);
    /// Shrinks both halves of each split free variable, leaving their difference (§6.2).
    fn recentre_split(&mut self, _x: &mut [T]) {}
    /// Takes a new z, and says whether it is interior.
    fn set_dual(&mut self, z: &[T]) -> bool;
    /// φ(x) and φ*(z).
    fn barriers(&self) -> PrimalDual;

    /// How central the trial x and z are: μ on the central path, and less off it. Symmetric cones need no such test.
    fn least_local_mu(&self) -> f64 {
        f64::INFINITY
    }

    /// Computes H, for which `H z = x`. False if rounding has made that impossible.
    fn update_scaling(&mut self) -> bool;
    fn scaling(&self) -> Scaling<'_, T>;
    /// Writes H's diagonal, or positive numbers of its size.
    fn diagonal(&self, out: &mut [f64]) {
        let Scaling { diagonal, terms, .. } = self.scaling();
        for (k, (out, level)) in out.iter_mut().zip(diagonal).enumerate() {
            let of_terms = terms.iter().skip(k).step_by(diagonal.len()).map(|term| term.to_f64().powi(2));
            *out = if level.is_positive() { level.to_f64() } else { of_terms.sum() };
        }
    }
    /// `out = H v`.
    fn apply(&mut self, v: &[T], out: &mut [T]);

    /// `r = σμ z⁻¹ − x − E⁻¹(Δx ∘ Δz)`, the right side of `Δx + H Δz = r`. The last term is the
    /// corrector's (§4): it pairs the present Δx with `predictor_dz`. That Δx is used up.
    fn form_residual(&mut self, centring: Centring, predictor_dz: Option<&[T]>, r: &mut [T]);
    /// `Δx = r`, which is the direction for `Δz = 0`. r is used up.
    fn begin_direction(&mut self);
    /// `Δx −= H dz + x_weight x`: the direction once dz is added to Δz. Writes the coordinates of Δx.
    fn add_dual_direction(&mut self, dz: &[T], x_weight: T, dx: &mut [T]);

    /// Writes `E⁻¹` of the shortfall of `x ∘ z` at a trial point. A cone may leave r at zero.
    fn centrality_residual(&mut self, _trial: Neighbourhood, _dz: &[T], _r: &mut [T]) {}
    /// `Δx += r`, for such an r or a multiple of it.
    fn add_to_direction(&mut self, _r: &[T]) {}

    /// The largest α up to the cap with `x + α Δx` in the cone (§3.4).
    fn primal_step_length(&mut self, search: StepSearch) -> f64;
    /// The same for `z + α dz`.
    fn dual_step_length(&mut self, dz: &[T], search: StepSearch) -> f64;
}

/// `φ(x) = −ν log det x` and `φ*(z) = ν (log det z + degree (1 − log ν))`.
pub(crate) fn barrier_terms(weight: f64, degree: usize, log_dets: impl FnOnce() -> PrimalDual) -> PrimalDual {
    if weight == 0.0 {
        return PrimalDual::both(0.0);
    }
    let log_det = log_dets();
    PrimalDual::new(-weight * log_det.primal, weight * (log_det.dual + degree as f64 * (1.0 - weight.ln())))
}
