//! A run of second-order cones `x₀ ≥ ‖x̄‖`.
//!
//! The Jordan product is `u ∘ v = (<u, v>, u₀ v̄ + v₀ ū)`, with identity `e = (1, 0)`. With
//! `J = diag(1, −I)`, the radius is `γ(v) = √(vᵀJ v)`, and `v⁻¹ = J v / γ(v)²`.
//!
//! Every direction scales by `G⁻¹ = η B(w)`, where `B(w)` is the Lorentz boost that takes e to w, and
//! linearises `(G x) ∘ (G⁻¹ z) = σμ e` (§3.1). With `E u = (G u) ∘ (G⁻¹ z)`,
//!
//! ```text
//! H v = E⁻¹((G x) ∘ (G⁻¹ v)),    r = σμ z⁻¹ − x − E⁻¹((G Δx) ∘ (G⁻¹ Δz))
//!
//! AHO  w = e                          H is not symmetric
//! HKM  w = J z / γ(z)                 H = <x, z> / γ(z)² (I − 2 e eᵀ) + x z⁻ᵀ + z⁻¹ xᵀ
//! NT   w ∝ x / γ(x) + J z / γ(z)      H = γ(x) / γ(z) (2 w wᵀ − J),  with γ(w) = 1
//! ```
//!
//! For the Schur matrix, H is written as a multiple of the identity and a few terms `± u uᵀ` (§5.2).

use std::ops::Range;

use super::interface::{Centring, ConeIterate, Neighbourhood, Scaling, Share, StepSearch, barrier_terms};
use crate::linalg::parallel::SLOW;
use crate::linalg::{Real, vector};
use crate::problem::model::VectorShape;
use crate::problem::{Direction, PrimalDual};

pub(super) fn add_identity(multiple: PrimalDual, x: &mut [f64], z: &mut [f64]) {
    x[0] += multiple.primal;
    z[0] += multiple.dual;
}

/// The signs of the terms `u uᵀ` by which H differs from a multiple of the identity.
/// AHO has no such form.
pub(super) fn term_signs(direction: Direction) -> &'static [f64] {
    match direction {
        Direction::Nt => &[1.0, -1.0],
        Direction::Hkm => &[1.0, -1.0, -1.0],
        Direction::Aho => &[],
    }
}

struct Member<T> {
    range: Range<usize>,
    barrier: f64,
    /// γ(x) and γ(z).
    radius: PrimalDual<T>,
}

pub(super) struct SecondOrder<T> {
    direction: Direction,
    members: Vec<Member<T>>,
    /// x and z, for AHO alone, whose H is formed from them in each product.
    point: PrimalDual<Vec<T>>,
    w: Vec<T>,
    diagonal: Vec<T>,
    terms: Vec<T>,
    scratch: Vec<T>,
}

#[inline(always)]
fn dot<T: Real>(a: &[T], b: &[T]) -> T {
    a.iter().zip(b).fold(T::ZERO, |sum, (&a, &b)| sum + a * b)
}

/// γ(v), or NaN outside the cone.
#[inline(always)]
fn radius_of<T: Real>(v: &[T]) -> T {
    let tail = dot(&v[1..], &v[1..]).sqrt();
    if v[0] > tail { ((v[0] - tail) * (v[0] + tail)).sqrt() } else { T::of(f64::NAN) }
}

/// `v = B(w) v`, or the inverse for a negative `sign`.
#[inline(always)]
fn boost<T: Real>(w: &[T], sign: f64, v: &mut [T]) {
    let along = dot(&w[1..], &v[1..]);
    let factor = v[0].times(sign) + along / (T::ONE + w[0]);
    v[0] = w[0] * v[0] + along.times(sign);
    v[1..].iter_mut().zip(&w[1..]).for_each(|(v, &w)| *v += factor * w);
}

/// `u = (G u) ∘ (G⁻¹ v)`, in which η cancels. v is used up.
#[inline(always)]
fn scaled_product<T: Real>(w: &[T], u: &mut [T], v: &mut [T]) {
    boost(w, 1.0, v);
    boost(w, -1.0, u);
    let (head, product) = (u[0], dot(u, v));
    u[1..].iter_mut().zip(&v[1..]).for_each(|(u, &tail)| *u = head * tail + v[0] * *u);
    u[0] = product;
}

/// `u = E⁻¹ u`.
#[inline(always)]
fn unscale<T: Real>(w: &[T], z: &[T], z_radius: T, u: &mut [T], scaled: &mut [T]) {
    scaled.copy_from_slice(z);
    boost(w, 1.0, scaled);
    let head = (scaled[0] * u[0] - dot(&scaled[1..], &u[1..])) / (z_radius * z_radius);
    let inverse = T::ONE / scaled[0];
    u[0] = head;
    u[1..].iter_mut().zip(&scaled[1..]).for_each(|(u, &z)| *u = (*u - head * z) * inverse);
    boost(w, 1.0, u);
}

/// `u = E⁻¹((G u) ∘ (G⁻¹ v))`.
#[inline(always)]
fn unscaled_product<T: Real>(w: &[T], z: &[T], z_radius: T, u: &mut [T], v: &[T], scratch: &mut [T]) {
    let scratch = &mut scratch[..w.len()];
    scratch.copy_from_slice(v);
    scaled_product(w, u, scratch);
    unscale(w, z, z_radius, u, scratch);
}

/// Boosts the point to the axis, where the step is plain to see; the paper's quadratic cancels.
#[inline(always)]
fn longest_step<T: Real>(point: &[T], radius: T, direction: &[T], cap: f64) -> f64 {
    let along = dot(&point[1..], &direction[1..]);
    let head = (point[0] * direction[0] - along) / radius;
    let factor = (head + direction[0]) / (point[0] + radius);
    let tail: f64 = direction[1..].iter().zip(&point[1..]).map(|(&d, &v)| (d - factor * v).to_f64().powi(2)).sum();
    let rate = tail.sqrt() - head.to_f64();
    if rate * cap > radius.to_f64() { radius.to_f64() / rate } else { cap }
}

impl<T: Real> SecondOrder<T> {
    pub fn new(shapes: &[VectorShape], direction: Direction) -> Self {
        let mut len = 0;
        let member = |shape: &VectorShape| {
            len += shape.len;
            Member { range: len - shape.len..len, barrier: shape.barrier, radius: PrimalDual::both(T::ONE) }
        };
        let members = shapes.iter().map(member).collect();
        let longest = shapes.iter().map(|shape| shape.len).max().unwrap_or(0);
        let [w, diagonal, terms, scratch] =
            [len, len, len * term_signs(direction).len(), longest].map(|len| vec![T::ZERO; len]);
        Self { direction, members, point: PrimalDual::default(), w, diagonal, terms, scratch }
    }

    /// `H = η² (2 w wᵀ − J)`, by its two eigenvectors that are not of eigenvalue η².
    fn scale_nt(&mut self, at: Share<T>) {
        let (grown, shrunk) = self.terms.split_at_mut(at.z.len());
        for Member { range, radius: PrimalDual { primal: x_radius, dual: z_radius }, .. } in &self.members {
            let (x, z, w) = (&at.x[range.clone()], &at.z[range.clone()], &mut self.w[range.clone()]);
            let length = (T::ONE + dot(x, z) / (*x_radius * *z_radius)).times(2.0).sqrt();
            let (x_share, z_share) = (T::ONE / (*x_radius * length), T::ONE / (*z_radius * length));
            (1..w.len()).for_each(|k| w[k] = x[k] * x_share - z[k] * z_share);
            let square = dot(&w[1..], &w[1..]);
            w[0] = (T::ONE + square).sqrt();
            let (tail, level) = (square.sqrt(), *x_radius / *z_radius);
            let large = (level * tail * (w[0] + tail)).sqrt();
            let slope = if tail > T::ZERO { T::ONE / tail } else { T::ZERO };
            self.diagonal[range.clone()].fill(level);
            for (term, head, sign) in [(&mut *grown, large, 1.0), (&mut *shrunk, large / (w[0] + tail), -1.0)] {
                let (term, factor) = (&mut term[range.clone()], (head * slope).times(sign));
                term.iter_mut().zip(&*w).for_each(|(term, &w)| *term = factor * w);
                term[0] = head;
            }
        }
    }

    /// `H = ρ (I − 2 e eᵀ) + x z⁻ᵀ + z⁻¹ xᵀ`, with the last two terms as a difference of squares.
    fn scale_hkm(&mut self, at: Share<T>) {
        let len = at.z.len();
        for Member { range, radius: PrimalDual { dual: z_radius, .. }, .. } in &self.members {
            let (x, z, square) = (&at.x[range.clone()], &at.z[range.clone()], *z_radius * *z_radius);
            let level = dot(x, z) / square;
            let x_share = (z[0] / (square * x[0])).times(0.5).sqrt();
            let z_share = T::of(0.5) / (x_share * square);
            for (k, (&x, &z)) in range.clone().zip(x.iter().zip(z)) {
                let reflected = if k == range.start { z } else { -z };
                (self.w[k], self.diagonal[k]) = (reflected / *z_radius, level);
                self.terms[k] = x * x_share + reflected * z_share;
                self.terms[len + k] = x * x_share - reflected * z_share;
            }
            self.terms[2 * len + range.start] = level.times(2.0).sqrt();
        }
    }
}

impl<T: Real> ConeIterate<T> for SecondOrder<T> {
    fn work(&self) -> f64 {
        5.0 * SLOW * self.w.len() as f64
    }

    fn try_primal(&mut self, at: Share<T>, step: T) -> bool {
        self.members.iter_mut().all(|Member { range, radius, .. }| {
            let (trial, steps) =
                (&mut self.scratch[..range.len()], at.x[range.clone()].iter().zip(&at.dx[range.clone()]));
            trial.iter_mut().zip(steps).for_each(|(trial, (&x, &dx))| *trial = x + step * dx);
            radius.primal = radius_of(trial);
            radius.primal.is_positive()
        })
    }

    fn try_dual(&mut self, z: &[T]) -> bool {
        self.members.iter_mut().all(|member| {
            member.radius.dual = radius_of(&z[member.range.clone()]);
            member.radius.dual.is_positive()
        })
    }

    fn barriers(&self, _: Share<T>) -> PrimalDual {
        let terms = |member: &Member<T>| barrier_terms(member.barrier, 1, || member.radius.map(|r| r.to_f64().ln()));
        self.members.iter().map(terms).sum()
    }

    fn update_scaling(&mut self, at: Share<T>) -> bool {
        match self.direction {
            Direction::Nt => self.scale_nt(at),
            Direction::Hkm => self.scale_hkm(at),
            Direction::Aho => {
                self.members.iter().for_each(|member| self.w[member.range.start] = T::ONE);
                self.point = PrimalDual::new(at.x, at.z).map(<[T]>::to_vec);
            }
        }
        true
    }

    fn scaling(&self) -> Scaling<'_, T> {
        Scaling { diagonal: &self.diagonal, terms: &self.terms, ..Scaling::default() }
    }

    fn apply(&mut self, v: &[T], out: &mut [T]) {
        if self.direction == Direction::Aho {
            out.copy_from_slice(&self.point.primal);
            for Member { range, radius, .. } in &self.members {
                let (w, z, v) = (&self.w[range.clone()], &self.point.dual[range.clone()], &v[range.clone()]);
                unscaled_product(w, z, radius.dual, &mut out[range.clone()], v, &mut self.scratch);
            }
            return;
        }
        out.iter_mut().zip(&self.diagonal).zip(v).for_each(|((out, &level), &v)| *out = level * v);
        // The shrinking terms first: what they leave is then added to the large one in one piece.
        for (term, &sign) in self.terms.chunks_exact(v.len()).zip(term_signs(self.direction)).rev() {
            for Member { range, .. } in &self.members {
                let term = &term[range.clone()];
                let factor = dot(term, &v[range.clone()]).times(sign);
                out[range.clone()].iter_mut().zip(term).for_each(|(out, &u)| *out += factor * u);
            }
        }
    }

    fn form_residual(&mut self, at: Share<T>, centring: Centring, predictor_dz: Option<&[T]>, r: &mut [T]) {
        for Member { range, barrier, radius } in &self.members {
            let (x, z, w, r) =
                (&at.x[range.clone()], &at.z[range.clone()], &self.w[range.clone()], &mut r[range.clone()]);
            if let Some(dz) = predictor_dz.filter(|_| centring.corrects(*barrier)) {
                r.copy_from_slice(&at.dx[range.clone()]);
                unscaled_product(w, z, radius.dual, r, &dz[range.clone()], &mut self.scratch);
            } else {
                r.fill(T::ZERO);
            }
            // σμ z⁻¹ = factor · J z.
            let factor = T::of(centring.target_mu.max(*barrier)) / (radius.dual * radius.dual);
            for (k, ((r, x), &z)) in r.iter_mut().zip(x).zip(z).enumerate() {
                *r = if k == 0 { factor * z } else { -(factor * z) } - x.times(centring.x_weight) - *r;
            }
        }
    }

    fn centrality_residual(&mut self, Share { x, dx, z }: Share<T>, trial: Neighbourhood, dz: &[T], r: &mut [T]) {
        for Member { range, radius, .. } in &self.members {
            let (w, u, v) = (&self.w[range.clone()], &mut r[range.clone()], &mut self.scratch[..range.len()]);
            for ((u, v), k) in u.iter_mut().zip(&mut *v).zip(range.clone()) {
                (*u, *v) = (x[k] + dx[k].times(trial.length.primal), z[k] + dz[k].times(trial.length.dual));
            }
            scaled_product(w, u, v);
            let (head, tail) = (u[0].to_f64(), dot(&u[1..], &u[1..]).to_f64().sqrt());
            let [least, largest] = [head - tail, head + tail].map(|value| trial.shortfall(value));
            vector::scale(T::of(if tail > 0.0 { (largest - least) / (2.0 * tail) } else { 0.0 }), u);
            u[0] = T::of((least + largest) / 2.0);
            if least != 0.0 || largest != 0.0 {
                unscale(w, &z[range.clone()], radius.dual, u, v);
            }
        }
    }

    fn step_lengths(&mut self, at: Share<T>, dz: &[T], search: StepSearch) -> PrimalDual {
        self.members.iter().fold(search.cap, |cap, Member { range, radius, .. }| PrimalDual {
            primal: longest_step(&at.x[range.clone()], radius.primal, &at.dx[range.clone()], cap.primal),
            dual: longest_step(&at.z[range.clone()], radius.dual, &dz[range.clone()], cap.dual),
        })
    }
}
