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
        (weight == 0.0) | (self.target_mu > FAR_FROM_THE_WEIGHT * weight)
    }
}

/// How far to look for the boundary on each side, and to what relative accuracy.
#[derive(Clone, Copy)]
pub(crate) struct StepSearch {
    pub cap: PrimalDual,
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
        (value.max(self.least).min(self.most) - value).max(-self.most)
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

/// One cone's coordinates of the point and of the primal direction.
#[derive(Clone, Copy)]
pub(super) struct Share<'a, T> {
    pub x: &'a [T],
    pub dx: &'a [T],
    pub z: &'a [T],
}

/// A cone, or a run of small ones. It must offer the first eight oracles, which an iteration asks in this order.
pub(super) trait ConeIterate<T: Real>: Send + Sync {
    /// The work of applying H.
    fn work(&self) -> f64;
    /// Whether `x + step Δx` is interior. The cone keeps what it learns of that point, for the oracles below.
    fn try_primal(&mut self, at: Share<T>, step: T) -> bool;
    /// The same for z.
    fn try_dual(&mut self, z: &[T]) -> bool;
    /// Computes H, for which `H z = x`. False if rounding has made that impossible.
    fn update_scaling(&mut self, at: Share<T>) -> bool;
    fn scaling(&self) -> Scaling<'_, T>;
    /// `out = H v`.
    fn apply(&mut self, v: &[T], out: &mut [T]);
    /// `r = σμ z⁻¹ − x − E⁻¹(Δx ∘ Δz)`, the right side of `Δx + H Δz = r`. The last term is the corrector's (§4), and
    /// is there only with the predictor's Δz.
    fn form_residual(&mut self, at: Share<T>, centring: Centring, predictor_dz: Option<&[T]>, r: &mut [T]);
    /// The longest steps along Δx and dz that stay in the cone (§3.4).
    fn step_lengths(&mut self, at: Share<T>, dz: &[T], search: StepSearch) -> PrimalDual;

    /// φ(x) and φ*(z), for a cone that can have a barrier term.
    fn barriers(&self, _at: Share<T>) -> PrimalDual {
        PrimalDual::both(0.0)
    }

    /// How central x and z are: μ on the central path, and less off it. Symmetric cones need no such test.
    fn least_local_mu(&self) -> f64 {
        f64::INFINITY
    }

    /// Writes `E⁻¹` of the shortfall of `x ∘ z` at a trial point, for Gondzio's correctors. r may be left at zero.
    fn centrality_residual(&mut self, _at: Share<T>, _trial: Neighbourhood, _dz: &[T], _r: &mut [T]) {}

    /// For a cone whose x has more entries than coordinates.
    fn own_primal(&mut self) -> Option<&mut dyn OwnPrimal<T>> {
        None
    }

    /// Writes x in the packed layout.
    fn store(&self, x: &[T], packed: &mut [T]) {
        packed.copy_from_slice(x);
    }

    /// Writes H's diagonal, or positive numbers of its size.
    fn diagonal(&self, out: &mut [f64]) {
        let Scaling { diagonal, terms, .. } = self.scaling();
        for (k, (out, level)) in out.iter_mut().zip(diagonal).enumerate() {
            let of_terms = terms.iter().skip(k).step_by(diagonal.len()).map(|term| term.to_f64().powi(2));
            *out = if level.is_positive() { level.to_f64() } else { of_terms.sum() };
        }
    }
}

/// A matrix keeps its whole x, r and Δx itself, and writes their coordinates after each change.
pub(super) trait OwnPrimal<T> {
    /// Takes x from the packed layout, and sets `Δx = 0`.
    fn load(&mut self, packed: &[T], x: &mut [T]);
    /// `x += step Δx`.
    fn advance(&mut self, step: T, x: &mut [T]);
    /// `Δx −= H dz + x_weight x`. If a new r has been formed, Δx begins as that.
    fn subtract_from_direction(&mut self, dz: &[T], x_weight: T, dx: &mut [T]);
}

/// `φ(x) = −ν log det x` and `φ*(z) = ν (log det z + degree (1 − log ν))`.
pub(crate) fn barrier_terms(weight: f64, degree: usize, log_dets: impl FnOnce() -> PrimalDual) -> PrimalDual {
    if weight == 0.0 {
        return PrimalDual::both(0.0);
    }
    let log_det = log_dets();
    PrimalDual::new(-weight * log_det.primal, weight * (log_det.dual + degree as f64 * (1.0 - weight.ln())))
}
