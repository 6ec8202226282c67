//! Numbers of about 32 digits, each the unevaluated sum of two doubles.

use std::ops::{Add, AddAssign, Div, Mul, MulAssign, Neg, Sub, SubAssign};

use ndarray::{ArrayView2, ArrayViewMut2, s};

use super::memory::Zeroed;
use super::simd::{LANES, Lanes, plus_products, vectorised};
use super::{Real, eigen};

/// `high` is the nearest double, so that the derived order is the numeric one.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub(crate) struct DoubleDouble {
    high: f64,
    low: f64,
}

// SAFETY: both parts are doubles.
unsafe impl Zeroed for DoubleDouble {}

#[inline(always)]
fn exact_sum(a: f64, b: f64) -> DoubleDouble {
    let high = a + b;
    let part = high - a;
    DoubleDouble { high, low: (a - (high - part)) + (b - part) }
}

/// `exact_sum` for `|a| >= |b|`.
#[inline(always)]
fn ordered_sum(a: f64, b: f64) -> DoubleDouble {
    let high = a + b;
    DoubleDouble { high, low: b - (high - a) }
}

impl Add for DoubleDouble {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        let sum = exact_sum(self.high, other.high);
        exact_sum(sum.high, sum.low + (self.low + other.low))
    }
}

impl Neg for DoubleDouble {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self { high: -self.high, low: -self.low }
    }
}

impl Sub for DoubleDouble {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for DoubleDouble {
    type Output = Self;
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let high = self.high * other.high;
        let error = self.high.mul_add(other.high, -high);
        ordered_sum(high, self.low.mul_add(other.high, self.high.mul_add(other.low, error)))
    }
}

impl Div for DoubleDouble {
    type Output = Self;
    #[inline(always)]
    fn div(self, other: Self) -> Self {
        let first = self.high / other.high;
        ordered_sum(first, (self - other.times(first)).high / other.high)
    }
}

impl AddAssign for DoubleDouble {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl SubAssign for DoubleDouble {
    #[inline(always)]
    fn sub_assign(&mut self, other: Self) {
        *self = *self - other;
    }
}

impl MulAssign for DoubleDouble {
    #[inline(always)]
    fn mul_assign(&mut self, other: Self) {
        *self = *self * other;
    }
}

/// High and low parts kept apart. Sums are not renormalised until a lane is read.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(crate) struct WideLanes {
    high: [f64; LANES],
    low: [f64; LANES],
}

impl Lanes<DoubleDouble> for WideLanes {
    const ZERO: Self = Self { high: [0.0; LANES], low: [0.0; LANES] };

    #[inline(always)]
    fn splat(value: DoubleDouble) -> Self {
        Self { high: [value.high; LANES], low: [value.low; LANES] }
    }

    #[inline(always)]
    fn get(&self, lane: usize) -> DoubleDouble {
        exact_sum(self.high[lane], self.low[lane])
    }

    #[inline(always)]
    fn set(&mut self, lane: usize, value: DoubleDouble) {
        (self.high[lane], self.low[lane]) = (value.high, value.low);
    }

    #[inline(always)]
    fn plus_product(mut self, a: Self, b: Self) -> Self {
        for lane in 0..LANES {
            let product = a.high[lane] * b.high[lane];
            let error = a.high[lane].mul_add(b.high[lane], -product);
            let error = a.low[lane].mul_add(b.high[lane], a.high[lane].mul_add(b.low[lane], error));
            let sum = exact_sum(self.high[lane], product);
            self.high[lane] = sum.high;
            self.low[lane] += sum.low + error;
        }
        self
    }
}

impl Real for DoubleDouble {
    const ZERO: Self = Self { high: 0.0, low: 0.0 };
    const ONE: Self = Self { high: 1.0, low: 0.0 };
    const EPSILON: f64 = f64::EPSILON * f64::EPSILON;
    const COST: f64 = 10.0;
    const EXTENDED: bool = true;
    type Lanes = WideLanes;

    #[inline(always)]
    fn of(value: f64) -> Self {
        Self { high: value, low: 0.0 }
    }

    #[inline(always)]
    fn to_f64(self) -> f64 {
        self.high
    }

    #[inline(always)]
    fn remainder(self) -> f64 {
        self.low
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        let root = self.high.sqrt();
        if root == 0.0 {
            return Self::ZERO;
        }
        ordered_sum(root, (self - Self::of(root).times(root)).high / (2.0 * root))
    }

    #[inline(always)]
    fn times(self, factor: f64) -> Self {
        let high = self.high * factor;
        ordered_sum(high, self.low.mul_add(factor, self.high.mul_add(factor, -high)))
    }

    fn gemm(alpha: f64, a: ArrayView2<Self>, b: ArrayView2<Self>, accumulate: bool, mut c: ArrayViewMut2<Self>) {
        // A block of `a` of this size stays in the second-level cache while `b` streams past.
        const DEPTH: usize = 128;
        const HEIGHT: usize = 16 * LANES;
        if !accumulate {
            c.fill(Self::ZERO);
        }
        let mut packed = Vec::new();
        for from in (0..a.ncols()).step_by(DEPTH) {
            let inner = from..a.ncols().min(from + DEPTH);
            for top in (0..a.nrows()).step_by(HEIGHT) {
                super::parallel::stop_point();
                let rows = top..a.nrows().min(top + HEIGHT);
                pack_rows(a.slice(s![rows.clone(), inner.clone()]), &mut packed);
                multiply_packed(alpha, &packed, b.slice(s![inner.clone(), ..]), c.slice_mut(s![rows, ..]));
            }
        }
    }

    fn eigen(matrix: &mut [Self], values: &mut [Self]) -> bool {
        eigen::jacobi(matrix, values)
    }
}

/// Strips of `LANES` rows, one after another.
fn pack_rows(a: ArrayView2<DoubleDouble>, packed: &mut Vec<WideLanes>) {
    packed.clear();
    packed.resize(a.nrows().div_ceil(LANES) * a.ncols(), WideLanes::ZERO);
    for k in 0..a.ncols() {
        for i in 0..a.nrows() {
            packed[i / LANES * a.ncols() + k].set(i % LANES, a[(i, k)]);
        }
    }
}

fn multiply_packed(alpha: f64, packed: &[WideLanes], b: ArrayView2<DoubleDouble>, mut c: ArrayViewMut2<DoubleDouble>) {
    // Independent sums that hide the latency of one.
    const WIDTH: usize = 4;
    let mut columns = vec![[DoubleDouble::ZERO; WIDTH]; b.nrows()];
    vectorised!(for left in (0..b.ncols()).step_by(WIDTH) {
        let width = WIDTH.min(b.ncols() - left);
        for (k, row) in columns.iter_mut().enumerate() {
            for j in 0..width {
                row[j] = b[(k, left + j)].times(alpha);
            }
        }
        for (strip, lanes) in packed.chunks_exact(b.nrows()).enumerate() {
            let mut sums = [WideLanes::ZERO; WIDTH];
            for (a, row) in lanes.iter().zip(&columns) {
                sums = plus_products::<DoubleDouble, _>(sums, [*a; WIDTH], row.map(WideLanes::splat));
            }
            for (j, sum) in sums.iter().enumerate().take(width) {
                let mut column = c.column_mut(left + j);
                let column = &mut column.as_slice_mut().expect("columns are contiguous")[strip * LANES..];
                sum.plus_product(WideLanes::load(column), WideLanes::splat(DoubleDouble::ONE)).store(column);
            }
        }
    });
}
