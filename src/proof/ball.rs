//! Midpoint and radius arithmetic, with the midpoint in double-double.
//!
//! A sum in double-double is off by less than `2⁻¹⁰⁰ (|a| + |b|)`, and a product by less than `2⁻¹⁰⁰ |a b|` and an
//! underflow (Dekker; Joldes, Muller and Popescu). The radii are computed in double, and then raised by far more than
//! the few roundings that this took. After an overflow nothing is finite, and no comparison here holds.

use std::ops::{Add, AddAssign, Mul, Neg};

use crate::linalg::{DoubleDouble, Real};

/// 2⁻¹⁰⁰: the relative error of an operation.
pub(super) const ROUNDING: f64 = f64::EPSILON * f64::EPSILON * 16.0;
/// 2⁻⁹⁴: that of a datum of `Problem::exact_entries`, and of a number that is printed to 31 digits.
const DECIMAL: f64 = 64.0 * ROUNDING;
/// Above all that underflow, or a decimal below the range of `decimal`, can lose.
pub(super) const TINY: f64 = 1e-260;
/// A product with this makes up for 30 roundings.
pub(super) const UP: f64 = 1.0 + 16.0 * f64::EPSILON;

/// Some number within `radius` of `middle`. The default is exactly zero.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Ball {
    pub middle: DoubleDouble,
    pub radius: f64,
}

impl Ball {
    pub fn exact(value: f64) -> Self {
        Self { middle: DoubleDouble::of(value), radius: 0.0 }
    }

    /// A datum of `Problem::exact_entries`, which has this relative error besides. Zero is exact.
    pub fn datum(middle: DoubleDouble, rounding: f64) -> Self {
        let size = middle.to_f64().abs();
        // `decimal` keeps no further digits of a huge number.
        let share = if size < 1e240 { DECIMAL } else { 4.0 * f64::EPSILON };
        Self { middle, radius: if size == 0.0 { 0.0 } else { ((share + rounding) * size + TINY) * UP } }
    }

    pub fn is_zero(self) -> bool {
        self.middle == DoubleDouble::ZERO && self.radius == 0.0
    }

    /// The nearest double, and a radius around that.
    pub fn rounded(self) -> (f64, f64) {
        (self.middle.to_f64(), (self.radius + self.middle.remainder().abs()) * UP)
    }

    /// An upper bound on the absolute value.
    pub fn magnitude(self) -> f64 {
        (self.middle.to_f64().abs() + self.radius) * UP
    }

    /// A lower bound on the value, which stays one when it is printed.
    pub fn least(self) -> f64 {
        let (middle, radius) = self.rounded();
        if self.is_zero() { 0.0 } else { (middle - radius).next_down().next_down() }
    }
}

impl Neg for Ball {
    type Output = Self;
    fn neg(self) -> Self {
        Self { middle: -self.middle, ..self }
    }
}

impl Add for Ball {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        let rounding = ROUNDING * (self.middle.to_f64().abs() + other.middle.to_f64().abs());
        Self { middle: self.middle + other.middle, radius: (self.radius + other.radius + rounding) * UP }
    }
}

impl AddAssign for Ball {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Mul for Ball {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        if self.is_zero() || other.is_zero() {
            return Self::default();
        }
        let (a, b) = (self.middle.to_f64().abs(), other.middle.to_f64().abs());
        let radius = a * other.radius + self.radius * (b + other.radius) + ROUNDING * a * b + TINY;
        Self { middle: self.middle * other.middle, radius: radius * UP }
    }
}
