//! exp and log to the full precision of the scalar.

use super::Real;

/// What double rounds away of log 2.
const LN_2_REST: f64 = 2.3190468138462996e-17;
/// The argument is halved so often, after which these terms of the series reach 10⁻³².
const HALVINGS: i32 = 6;
const TERMS: u32 = 12;

#[inline]
pub(crate) fn exp<T: Real>(value: T) -> T {
    if !T::EXTENDED || value.to_f64().abs() > 700.0 {
        return T::of(value.to_f64().exp());
    }
    let twos = (value.to_f64() / std::f64::consts::LN_2).round();
    let small = (value - (T::of(std::f64::consts::LN_2) + T::of(LN_2_REST)).times(twos)).times(0.5f64.powi(HALVINGS));
    let series = (1..=TERMS).rev().fold(T::ZERO, |rest, k| (T::ONE + rest) * small / T::of(f64::from(k)));
    // `(1 + e)² − 1 = e (2 + e)` keeps the digits of a small e.
    (T::ONE + (0..HALVINGS).fold(series, |excess, _| excess * (T::of(2.0) + excess))).times(twos.exp2())
}

#[inline]
pub(crate) fn ln<T: Real>(value: T) -> T {
    let rough = T::of(value.to_f64().ln());
    if !T::EXTENDED || !rough.to_f64().is_finite() {
        return rough;
    }
    let excess = value * exp(-rough) - T::ONE;
    rough + excess - (excess * excess).times(0.5)
}
