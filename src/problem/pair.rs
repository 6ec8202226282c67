//! One value for each side of the problem.

use std::iter::Sum;
use std::ops::Add;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct PrimalDual<V = f64> {
    pub primal: V,
    pub dual: V,
}

impl<V> PrimalDual<V> {
    pub const fn new(primal: V, dual: V) -> Self {
        Self { primal, dual }
    }

    pub fn map<W>(self, mut convert: impl FnMut(V) -> W) -> PrimalDual<W> {
        PrimalDual { primal: convert(self.primal), dual: convert(self.dual) }
    }

    pub fn swapped_if(self, swapped: bool) -> Self {
        if swapped { Self { primal: self.dual, dual: self.primal } } else { self }
    }

    /// Combines the two primal values, and the two dual ones.
    pub fn with<U, W>(self, other: PrimalDual<U>, mut combine: impl FnMut(V, U) -> W) -> PrimalDual<W> {
        PrimalDual { primal: combine(self.primal, other.primal), dual: combine(self.dual, other.dual) }
    }
}

impl<V: Copy> PrimalDual<V> {
    pub const fn both(value: V) -> Self {
        Self { primal: value, dual: value }
    }
}

impl PrimalDual {
    pub fn min(self) -> f64 {
        self.primal.min(self.dual)
    }

    pub fn max(self) -> f64 {
        self.primal.max(self.dual)
    }
}

impl Add for PrimalDual {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        self.with(other, f64::add)
    }
}

impl Sum for PrimalDual {
    fn sum<I: Iterator<Item = Self>>(pairs: I) -> Self {
        pairs.fold(Self::default(), Self::add)
    }
}
