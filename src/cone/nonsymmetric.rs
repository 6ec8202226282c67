//! A run of exponential or power cones, or of their duals, by the method of Dahl and Andersen.
//!
//! The barrier F of `triple` acts on `p = z`, or on `p = S z` where z lies in the dual cone; q is the x that goes
//! with it, `<q, p> = <x, z> = 3μ`. With the shadows `q̃ = −F′(p)` and p̃, where `−F′(p̃) = q`, the scaling meets both
//! secant equations `H p = q` and `H p̃ = q̃`, and is as near to μ F″ as they allow:
//!
//! ```text
//! H = q qᵀ / 3μ + δq δqᵀ / <δq, δp> + μ a aᵀ / (aᵀ F″⁻¹ a),    δq = q − μ q̃,  δp = p − μ p̃,  a = p × p̃
//! r = σμ q̃ − q + ½ F‴[Δp, F″⁻¹ Δq]
//! ```

use super::interface::{Centring, ConeIterate, Scaling, Share, StepSearch};
use super::triple::{Barrier, Chart, Inside, Shape, Triple, add, dot};
use crate::linalg::Real;
use crate::linalg::parallel::SLOW;
use crate::linalg::simd::vectorised;
use crate::problem::model::VectorShape;
use crate::problem::{Cone, PrimalDual};

pub(super) const TERM_SIGNS: &[f64] = &[1.0; 3];
/// With `<δq, δp> / 3μ` below this, a point is central, and the second secant equation is only rounding.
const CENTRAL: f64 = 1e-6;

#[derive(Clone, Copy)]
pub(super) struct Geometry {
    pub shape: Shape,
    /// Whether x lies in the cone itself, and z in its dual.
    pub x_is_primal: bool,
}

impl Geometry {
    pub fn new(cone: &VectorShape) -> Self {
        let shape = if cone.kind.has_exponent() { Shape::Power(cone.exponent) } else { Shape::Exponential };
        Self { shape, x_is_primal: matches!(cone.kind, Cone::Exponential | Cone::Power) }
    }

    /// p for z, and equally x for q.
    #[inline(always)]
    fn image_of_z<T: Real>(self, z: Triple<T>) -> Triple<T> {
        if self.x_is_primal { self.shape.onto_the_cone(z) } else { z }
    }

    /// `S q` for x.
    #[inline(always)]
    fn image_of_x<T: Real>(self, x: Triple<T>) -> Triple<T> {
        if self.x_is_primal { x } else { self.shape.onto_the_cone(x) }
    }

    #[inline(always)]
    fn q_of<T: Real>(self, x: Triple<T>) -> Triple<T> {
        if self.x_is_primal { self.shape.onto_the_dual(x) } else { x }
    }
}

/// The central point that is its own partner.
pub(super) fn add_identity(cone: &VectorShape, multiple: PrimalDual, x: &mut [f64], z: &mut [f64]) {
    let identity = match Geometry::new(cone) {
        Geometry { shape: Shape::Power(alpha), .. } => [(1.0 + alpha).sqrt(), (2.0 - alpha).sqrt(), 0.0],
        Geometry { x_is_primal: true, .. } => [-1.051383945, 0.556409619, 1.258967884],
        Geometry { x_is_primal: false, .. } => [-0.827838399, 0.805102005, 1.290927709],
    };
    for (k, entry) in identity.into_iter().enumerate() {
        x[k] += multiple.primal * entry;
        z[k] += multiple.dual * entry;
    }
}

struct Member<T> {
    geometry: Geometry,
    /// `S q` for the x that was tried last, and p.
    images: PrimalDual<Inside<T>>,
}

pub(super) struct Nonsymmetric<T> {
    members: Vec<Member<T>>,
    /// H has no diagonal part.
    zeros: Vec<T>,
    terms: Vec<T>,
}

fn triples<T>(values: &[T]) -> &[Triple<T>] {
    values.as_chunks().0
}

fn triples_mut<T>(values: &mut [T]) -> &mut [Triple<T>] {
    values.as_chunks_mut().0
}

#[inline(always)]
fn unit_cross(a: Triple, b: Triple) -> Triple {
    let cross = [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
    let scale = dot(cross, cross).sqrt().recip();
    cross.map(|entry| entry * scale)
}

/// By bisection, which few cones need: most are still inside at the cap.
fn longest_step<T: Real>(shape: Shape, point: Triple<T>, direction: Triple<T>, cap: f64, tolerance: f64) -> f64 {
    let is_inside = |step: f64| shape.inside(add(point, T::of(step), direction)).is_some();
    let (mut inside, mut outside) = (0.0, cap);
    if is_inside(cap) {
        return cap;
    }
    while outside - inside > tolerance / 8.0 * outside && outside > f64::EPSILON {
        let middle = (inside + outside) / 2.0;
        *if is_inside(middle) { &mut inside } else { &mut outside } = middle;
    }
    inside
}

impl<T: Real> Member<T> {
    /// The three vectors whose squares make H.
    #[inline(always)]
    fn terms(&self, x: Triple<T>) -> [Triple<T>; 3] {
        let (geometry, at) = (self.geometry, &self.images.dual);
        let (chart, factor) = (Chart::new(geometry.shape, at), Barrier::new(geometry.shape, at).hessian());
        // Whitened, p is q̃, and has no third entry.
        let (p, q) = (factor.times([1.0, 1.0, 0.0]), factor.solve_transposed(chart.of_dual(geometry.q_of(x))));
        let mu = dot(p, q) / 3.0;
        let (dq, dp) = (add(q, -mu, p), add(p, -mu, factor.times(geometry.shape.shadow(at, &self.images.primal))));
        let (second, third) = match dot(dq, dp) / mu {
            excess if excess > 3.0 * CENTRAL => (dq.map(|entry| entry / (mu * excess.sqrt())), unit_cross(p, dp)),
            _ => ([0.0, 0.0, 1.0], unit_cross(p, [0.0, 0.0, 1.0])),
        };
        let entries = |white: Triple| {
            geometry.image_of_z(chart.dual_entries(factor.transposed_times(white.map(|entry| entry * mu.sqrt()))))
        };
        let scale = T::ONE / dot(geometry.q_of(x), at.point).sqrt();
        [x.map(|entry| entry * scale), entries(second), entries(third)]
    }

    /// `σμ q̃` and the corrector's term for the predictor's Δx and Δz, as a part of x.
    #[inline(always)]
    fn target(&self, mu: f64, predictor: Option<(Triple<T>, Triple<T>)>) -> Triple<T> {
        let (geometry, at) = (self.geometry, &self.images.dual);
        let (chart, barrier) = (Chart::new(geometry.shape, at), Barrier::new(geometry.shape, at));
        let mut local = barrier.descent().map(|entry| mu * entry);
        if let Some((dx, dz)) = predictor {
            let factor = barrier.hessian();
            let divided = factor.solve(factor.solve_transposed(chart.of_dual(geometry.q_of(dx))));
            local = add(local, 0.5, barrier.third_derivative(chart.of_direction(geometry.image_of_z(dz)), divided));
        }
        geometry.image_of_z(chart.dual_entries(local))
    }
}

impl<T: Real> Nonsymmetric<T> {
    pub fn new(shapes: &[VectorShape]) -> Self {
        let members =
            shapes.iter().map(|cone| Member { geometry: Geometry::new(cone), images: PrimalDual::default() }).collect();
        let len = 3 * shapes.len();
        Self { members, zeros: vec![T::ZERO; len], terms: vec![T::ZERO; 3 * len] }
    }
}

impl<T: Real> ConeIterate<T> for Nonsymmetric<T> {
    fn work(&self) -> f64 {
        10.0 * SLOW * self.zeros.len() as f64
    }

    fn try_primal(&mut self, at: Share<T>, step: T) -> bool {
        let trials = triples(at.x).iter().zip(triples(at.dx)).map(|(&x, &dx)| add(x, step, dx));
        self.members.iter_mut().zip(trials).all(|(Member { geometry, images }, x)| {
            geometry.shape.inside(geometry.image_of_x(x)).map(|image| images.primal = image).is_some()
        })
    }

    fn try_dual(&mut self, z: &[T]) -> bool {
        self.members.iter_mut().zip(triples(z)).all(|(Member { geometry, images }, &z)| {
            geometry.shape.inside(geometry.image_of_z(z)).map(|image| images.dual = image).is_some()
        })
    }

    fn least_local_mu(&self) -> f64 {
        let shadow_product = |Member { geometry: Geometry { shape, .. }, images }: &Member<T>| {
            dot(Barrier::new(*shape, &images.dual).descent(), shape.shadow(&images.dual, &images.primal))
        };
        3.0 / self.members.iter().map(shadow_product).fold(0.0, f64::max)
    }

    fn update_scaling(&mut self, at: Share<T>) -> bool {
        let (count, terms) = (self.members.len(), triples_mut(&mut self.terms));
        vectorised!(for (k, (member, &x)) in self.members.iter().zip(triples(at.x)).enumerate() {
            [terms[k], terms[count + k], terms[2 * count + k]] = member.terms(x);
        });
        self.terms.iter().all(|entry| entry.to_f64().is_finite())
    }

    fn scaling(&self) -> Scaling<'_, T> {
        Scaling { diagonal: &self.zeros, terms: &self.terms, ..Scaling::default() }
    }

    fn apply(&mut self, v: &[T], out: &mut [T]) {
        let (count, terms) = (self.members.len(), triples(&self.terms));
        vectorised!(for (k, (out, &v)) in triples_mut(out).iter_mut().zip(triples(v)).enumerate() {
            let own = [terms[k], terms[count + k], terms[2 * count + k]];
            *out = own.into_iter().fold([T::ZERO; 3], |sum, term| add(sum, dot(term, v), term));
        });
    }

    fn form_residual(&mut self, at: Share<T>, centring: Centring, predictor_dz: Option<&[T]>, r: &mut [T]) {
        let (x, dx) = (triples(at.x), triples(at.dx));
        vectorised!(for (k, (r, member)) in triples_mut(r).iter_mut().zip(&self.members).enumerate() {
            let predictor = predictor_dz.map(|dz| (dx[k], triples(dz)[k]));
            let aims_at_zero = predictor.is_none() && centring.target_mu == 0.0;
            let target = if aims_at_zero { [T::ZERO; 3] } else { member.target(centring.target_mu, predictor) };
            *r = add(target, T::of(-centring.x_weight), x[k]);
        });
    }

    fn step_lengths(&mut self, at: Share<T>, dz: &[T], StepSearch { cap, tolerance }: StepSearch) -> PrimalDual {
        let steps = self.members.iter().zip(triples(at.dx)).zip(triples(dz));
        steps.fold(cap, |cap, ((Member { geometry, images }, &dx), &dz)| PrimalDual {
            primal: longest_step(geometry.shape, images.primal.point, geometry.image_of_x(dx), cap.primal, tolerance),
            dual: longest_step(geometry.shape, images.dual.point, geometry.image_of_z(dz), cap.dual, tolerance),
        })
    }
}
