//! The geometry of the exponential and the power cone. Each is where a *margin* ψ is not negative:
//!
//! ```text
//!              φ                      ψ          barrier F, of degree 3
//! exponential  p₂ log(p₃ / p₂)        φ − p₁     −log ψ − log p₂ − log p₃
//! power        p₁^α p₂^β, β = 1 − α   φ − |p₃|   −log ψ − log(2φ − ψ) − β log p₁ − α log p₂   (Chares)
//! ```
//!
//! A symmetric matrix S maps the dual cone onto the cone itself.
//!
//! Near the boundary F″ is hopelessly conditioned in the entries of p. So a direction d gets the *local*
//! coordinates `(u, s, v)`: u is the relative change of ψ, s that of the point's size, and v that of the ratio
//! in φ. There p is `(1, 1, 0)`, and double suffices for every derivative.

use crate::linalg::Real;
use crate::linalg::elementary::{exp, ln};

pub(super) type Triple<T = f64> = [T; 3];

#[inline(always)]
pub(super) fn dot<T: Real>(a: Triple<T>, b: Triple<T>) -> T {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

#[inline(always)]
pub(super) fn add<T: Real>(a: Triple<T>, factor: T, b: Triple<T>) -> Triple<T> {
    [a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]]
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Shape {
    Exponential,
    Power(f64),
}

/// A point inside the cone, with its φ and ψ.
#[derive(Clone, Copy, Default)]
pub(super) struct Inside<T> {
    pub point: Triple<T>,
    bound: T,
    margin: T,
}

/// The root of a concave, rising function that is 0 at 0 with slope 2. Newton's steps climb to it from below.
#[inline(always)]
fn climb_to(target: f64, value_and_slope: impl Fn(f64) -> (f64, f64)) -> f64 {
    let mut root = target / 2.0;
    for _ in 0..30 {
        let (value, slope) = value_and_slope(root);
        let step = (target - value) / slope;
        root += step;
        if step <= 1e-7 * root {
            break;
        }
    }
    root
}

impl Shape {
    /// `S q`.
    #[inline(always)]
    pub fn onto_the_cone<T: Real>(self, q: Triple<T>) -> Triple<T> {
        match self {
            Self::Exponential => [q[0] - q[1], -q[0], q[2]],
            Self::Power(alpha) => [q[0] / T::of(alpha), q[1] / T::of(1.0 - alpha), q[2]],
        }
    }

    /// `S⁻¹ p`.
    #[inline(always)]
    pub fn onto_the_dual<T: Real>(self, p: Triple<T>) -> Triple<T> {
        match self {
            Self::Exponential => [-p[1], -p[0] - p[1], p[2]],
            Self::Power(alpha) => [p[0].times(alpha), p[1].times(1.0 - alpha), p[2]],
        }
    }

    #[inline(always)]
    pub fn inside<T: Real>(self, point: Triple<T>) -> Option<Inside<T>> {
        let [first, second, third] = point;
        let (bound, bounded) = match self {
            Self::Exponential if second.is_positive() && third.is_positive() => (second * ln(third / second), first),
            Self::Power(alpha) if first.is_positive() && second.is_positive() => {
                (second * exp(ln(first / second).times(alpha)), third.abs())
            }
            _ => return None,
        };
        (bound - bounded).is_positive().then_some(Inside { point, bound, margin: bound - bounded })
    }

    /// The local coordinates of the *shadow* of q, the point at which `−F′` is q. `image` is `S q`.
    #[inline(always)]
    pub fn shadow<T: Real>(self, at: &Inside<T>, image: &Inside<T>) -> Triple {
        let (p, m, margin) = (at.point.map(T::to_f64), image.point.map(T::to_f64), at.margin.to_f64());
        match self {
            Self::Exponential => {
                // The shadow has ψ = 1 / m₂ and `t = ψ / p₂`; ρ is the relative change of `p₃ / p₂`.
                let t = climb_to(image.margin.to_f64() / m[1], |t| (t + t.ln_1p(), 1.0 + 1.0 / (1.0 + t)));
                let (second, rho) = (1.0 / (m[1] * t), m[1] * p[1] * (1.0 + t) / (m[2] * p[2]) - 1.0);
                [(1.0 / m[1] + second * (rho - rho.ln_1p())) / margin, second / p[1], rho * second / p[1]]
            }
            Self::Power(alpha) => {
                // The shadow has `|p₃| / φ = exp(−w)`, and `t = 1 − exp(−2w)`.
                let beta = 1.0 - alpha;
                let (left, right) = (beta / (2.0 * alpha), alpha / (2.0 * beta));
                let w = climb_to((image.margin.to_f64() / m[2].abs()).ln_1p().min(50.0), |w| {
                    let t = -(-2.0 * w).exp_m1();
                    let slope = 1.0 + (1.0 - t) * (beta / (1.0 + left * t) + alpha / (1.0 + right * t));
                    (w + alpha * (left * t).ln_1p() + beta * (right * t).ln_1p(), slope)
                });
                let t = -(-2.0 * w).exp_m1();
                let (a, b) = (2.0 * (1.0 / t + left) / (m[0] * p[0]), 2.0 * (1.0 / t + right) / (m[1] * p[1]));
                let (rho, far) = (a / b - 1.0, 1.0 + (1.0 - t).sqrt());
                let growth = (alpha * rho.ln_1p()).exp_m1();
                let own_margin = if (m[2] < 0.0) == (p[2] >= 0.0) { t / far } else { far };
                let u = at.bound.to_f64() * b * (alpha * rho - growth + (1.0 + growth) * own_margin) / margin;
                [u, alpha * a + beta * b, a - b]
            }
        }
    }
}

/// The term `−weight log g` of F, where `dg / g = slopeᵀd` and `d²g / g = −curvature v²`.
#[derive(Clone, Copy)]
struct Logarithm {
    weight: f64,
    slope: Triple,
    curvature: f64,
}

/// The barrier at a point, in its local coordinates.
pub(super) struct Barrier {
    terms: [Logarithm; 4],
    /// `d³g / g = curvature (3 s v² + 2 skew v³)`.
    skew: f64,
}

impl Barrier {
    #[inline(always)]
    pub fn new<T: Real>(shape: Shape, at: &Inside<T>) -> Self {
        let term = |weight, slope, curvature| Logarithm { weight, slope, curvature };
        let (bound, margin) = (at.bound.to_f64(), at.margin.to_f64());
        match shape {
            Shape::Exponential => {
                let of_margin = term(1.0, [1.0, 0.0, 0.0], at.point[1].to_f64() / margin);
                Self {
                    terms: [
                        of_margin,
                        term(1.0, [0.0, 1.0, 0.0], 0.0),
                        term(1.0, [0.0, 1.0, 1.0], 0.0),
                        term(0.0, [0.0; 3], 0.0),
                    ],
                    skew: 1.0,
                }
            }
            Shape::Power(alpha) => {
                let (beta, other) = (1.0 - alpha, 2.0 * bound - margin);
                let terms = [
                    term(1.0, [1.0, 0.0, 0.0], alpha * beta * bound / margin),
                    term(1.0, [-margin / other, 2.0 * bound / other, 0.0], alpha * beta * bound / other),
                    term(beta, [0.0, 1.0, beta], 0.0),
                    term(alpha, [0.0, 1.0, -alpha], 0.0),
                ];
                Self { terms, skew: beta - alpha }
            }
        }
    }

    /// `−F′`.
    #[inline(always)]
    pub fn descent(&self) -> Triple {
        self.terms.iter().fold([0.0; 3], |sum, term| add(sum, term.weight, term.slope))
    }

    /// The Cholesky factor of F″.
    #[inline(always)]
    pub fn hessian(&self) -> Factor {
        let mut rows = [[0.0; 3]; 3];
        for Logarithm { weight, slope, curvature } in self.terms {
            (0..3).for_each(|i| rows[i] = add(rows[i], weight * slope[i], slope));
            rows[2][2] += weight * curvature;
        }
        let first = rows[0].map(|entry| entry / rows[0][0].sqrt());
        let rest = add(rows[1], -first[1], first);
        let second = [0.0, rest[1].sqrt(), rest[2] / rest[1].sqrt()];
        Factor([first, second, [0.0, 0.0, (rows[2][2] - first[2] * first[2] - second[2] * second[2]).sqrt()]])
    }

    /// `F‴[a, b]`.
    #[inline(always)]
    pub fn third_derivative(&self, a: Triple, b: Triple) -> Triple {
        self.terms.iter().fold([0.0; 3], |sum, &Logarithm { weight, slope, curvature }| {
            let (of_a, of_b, bend) = (dot(slope, a), dot(slope, b), a[2] * b[2]);
            let across = (of_a + a[1]) * b[2] + (of_b + b[1]) * a[2] + 2.0 * self.skew * bend;
            let sum = add(sum, -weight * (2.0 * of_a * of_b + curvature * bend), slope);
            add(sum, -weight * curvature, [0.0, bend, across])
        })
    }
}

/// The rows of the upper triangular R in `F″ = Rᵀ R`. `R d` and `R⁻ᵀ q` are *whitened*: there F″ is the identity.
pub(super) struct Factor([Triple; 3]);

impl Factor {
    #[inline(always)]
    pub fn times(&self, d: Triple) -> Triple {
        self.0.map(|row| dot(row, d))
    }

    #[inline(always)]
    pub fn transposed_times(&self, white: Triple) -> Triple {
        (0..3).fold([0.0; 3], |sum, i| add(sum, white[i], self.0[i]))
    }

    #[inline(always)]
    pub fn solve(&self, white: Triple) -> Triple {
        (0..3).rev().fold([0.0; 3], |mut d, i| {
            d[i] = (white[i] - dot(self.0[i], d)) / self.0[i][i];
            d
        })
    }

    #[inline(always)]
    pub fn solve_transposed(&self, q: Triple) -> Triple {
        (0..3).fold([0.0; 3], |mut white, i| {
            white[i] = (q[i] - dot(self.0.map(|row| row[i]), white)) / self.0[i][i];
            white
        })
    }
}

/// The way between entries and the local coordinates at a point.
pub(super) struct Chart<T> {
    /// The gradients of u, s and v.
    rows: [Triple<T>; 3],
    /// The directions that change u alone and v alone, and the point itself.
    along_u: Triple<T>,
    along_v: Triple<T>,
    point: Triple<T>,
}

impl<T: Real> Chart<T> {
    #[inline(always)]
    pub fn new(shape: Shape, &Inside { point, bound, margin }: &Inside<T>) -> Self {
        let ([first, second, third], zero, one) = (point, T::ZERO, T::ONE);
        let (per_second, per_margin) = (one / second, one / margin);
        let (gradient, s, v, along_u, along_v) = match shape {
            Shape::Exponential => {
                let per_third = one / third;
                let gradient = [-one, bound * per_second - one, second * per_third];
                (
                    gradient,
                    [zero, per_second, zero],
                    [zero, -per_second, per_third],
                    [-margin, zero, zero],
                    [second, zero, third],
                )
            }
            Shape::Power(alpha) => {
                let (per_first, sign) = (one / first, if third >= zero { one } else { -one });
                let s = [per_first.times(alpha), per_second - per_second.times(alpha), zero];
                let along_v = [first - first.times(alpha), second.times(-alpha), zero];
                (
                    [bound * s[0], bound * s[1], -sign],
                    s,
                    [per_first, -per_second, zero],
                    [zero, zero, -sign * margin],
                    along_v,
                )
            }
        };
        Self { rows: [gradient.map(|entry| entry * per_margin), s, v], along_u, along_v, point }
    }

    #[inline(always)]
    pub fn of_direction(&self, d: Triple<T>) -> Triple {
        self.rows.map(|row| dot(row, d).to_f64())
    }

    /// A dual vector's coordinates are those that keep its inner products.
    #[inline(always)]
    pub fn of_dual(&self, q: Triple<T>) -> Triple {
        let u = dot(self.along_u, q);
        [u, dot(self.point, q) - u, dot(self.along_v, q)].map(T::to_f64)
    }

    #[inline(always)]
    pub fn dual_entries(&self, local: Triple) -> Triple<T> {
        (0..3).fold([T::ZERO; 3], |sum, k| add(sum, T::of(local[k]), self.rows[k]))
    }
}

#[cfg(test)]
mod tests;
