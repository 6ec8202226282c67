//! The nearest point of an exponential or a power cone. Outside the cone and its polar, each is the root of one monotone
//! function of one number: Friberg's for the exponential cone, and Hien's for the power cone.

use super::triple::{Shape, Triple, add};

/// Beyond this, `exp(ρ)` is as good as infinite, and the point is as good as on the cone's edge.
const FARTHEST: f64 = 300.0;

/// The root of a rising function between two ends. Secant steps (the Illinois method) and halvings take turns.
fn root(mut low: f64, mut high: f64, function: impl Fn(f64) -> f64) -> f64 {
    const STEPS: usize = 200;
    let (mut below, mut above, mut was_low) = (function(low), function(high), false);
    if below >= 0.0 || above <= 0.0 {
        return if below >= 0.0 { low } else { high };
    }
    for step in 0..STEPS {
        let secant = low + (high - low) * (below / (below - above));
        let next = if step % 3 < 2 && low < secant && secant < high { secant } else { (low + high) / 2.0 };
        let value = function(next);
        if value == 0.0 || high - low <= 2.0 * f64::EPSILON * next.abs().max(1.0) {
            return next;
        }
        let share = if std::mem::replace(&mut was_low, value < 0.0) == (value < 0.0) { 0.5 } else { 1.0 };
        (low, below, high, above) =
            if value < 0.0 { (next, value, high, share * above) } else { (low, share * below, next, value) };
    }
    (low + high) / 2.0
}

/// `v = α (ρ, 1, exp ρ) + β (1, 1 − ρ, −exp(−ρ))` for positive α and β. The first term is in the cone, the second in its polar.
fn on_the_exponential_cone(v @ [r, s, t]: Triple) -> Triple {
    if s > 0.0 && s * (r / s).exp() <= t {
        return v;
    }
    if r > 0.0 && r * (s / r - 1.0).exp() <= -t {
        return [0.0; 3];
    }
    if r <= 0.0 && s <= 0.0 {
        return [r, 0.0, t.max(0.0)];
    }
    let weights = |rho: f64| [(rho - 1.0) * r + s, r - rho * s].map(|weight| weight.max(0.0) / (rho * rho - rho + 1.0));
    let ends = [if r > 0.0 { 1.0 - s / r } else { -FARTHEST }, if s > 0.0 { r / s } else { FARTHEST }];
    let [low, high] = ends.map(|end| end.clamp(-FARTHEST, FARTHEST));
    let rho = root(low, high, |rho| {
        let ([alpha, beta], growth) = (weights(rho), rho.exp());
        (alpha * growth - beta / growth - t) / (growth + growth.recip())
    });
    // Each formula avoids the large exponential.
    match weights(rho) {
        _ if rho >= FARTHEST => [0.0, 0.0, t.max(0.0)],
        _ if rho <= -FARTHEST => [r.min(0.0), s.max(0.0), 0.0],
        [alpha, _] if rho < 0.0 => [alpha * rho, alpha, alpha * rho.exp()],
        [_, beta] => add(v, -beta, [1.0, 1.0 - rho, -(-rho).exp()]),
    }
}

/// The third entry has the magnitude r at which `x₁^α x₂^(1 − α) = r`, where `x₁ (x₁ − v₁) = α r (|v₃| − r)`, and likewise x₂.
fn on_the_power_cone(alpha: f64, v: Triple) -> Triple {
    let (mean, height) = (|a: f64, b: f64| a.powf(alpha) * b.powf(1.0 - alpha), v[2].abs());
    if v[0] >= 0.0 && v[1] >= 0.0 && mean(v[0], v[1]) >= height {
        return v;
    }
    if v[0] <= 0.0 && v[1] <= 0.0 && mean(-v[0] / alpha, -v[1] / (1.0 - alpha)) >= height {
        return [0.0; 3];
    }
    // The unknown is `u = log(r / (|v₃| − r))`, so that both r and the rest keep their digits when they are tiny.
    let point = |u: f64| {
        let [r, rest] = [-u, u].map(|u| height / (1.0 + u.exp()));
        [positive_part(v[0], alpha * r * rest), positive_part(v[1], (1.0 - alpha) * r * rest), r]
    };
    let excess = |[first, second, r]: Triple| (r / mean(first, second)).ln();
    let farthest = -2.0 * f64::EPSILON.ln();
    let [first, second, r] = point(if height > 0.0 { root(-farthest, farthest, |u| excess(point(u))) } else { 0.0 });
    [first, second, r.copysign(v[2])]
}

/// The x ≥ 0 with `x (x − value) = product`.
#[inline(always)]
pub(super) fn positive_part(value: f64, product: f64) -> f64 {
    if product == 0.0 {
        return value.max(0.0);
    }
    let larger = (value.abs() + (value * value + 4.0 * product).sqrt()) / 2.0;
    if value > 0.0 { larger } else { product / larger }
}

/// The projection on the cone; or on its dual, by Moreau's identity.
pub(super) fn project(shape: Shape, on_the_dual: bool, v: Triple) -> Triple {
    let on_the_cone = |v| match shape {
        Shape::Exponential => on_the_exponential_cone(v),
        Shape::Power(alpha) => on_the_power_cone(alpha, v),
    };
    if on_the_dual { add(v, 1.0, on_the_cone(v.map(|entry| -entry))) } else { on_the_cone(v) }
}

/// The columns of its derivative, by differences. A Newton step needs no more digits.
pub(super) fn derivative(shape: Shape, on_the_dual: bool, v: Triple) -> [Triple; 3] {
    let step = 1e-7 * v.iter().fold(f64::MIN_POSITIVE.sqrt(), |size, entry| entry.abs().max(size));
    let moved =
        |k: usize, by: f64| project(shape, on_the_dual, std::array::from_fn(|i| if i == k { v[i] + by } else { v[i] }));
    let columns = [0, 1, 2].map(|k| add(moved(k, step), -1.0, moved(k, -step)));
    [0, 1, 2].map(|j| [0, 1, 2].map(|i| (columns[j][i] + columns[i][j]) / (4.0 * step)))
}
