//! The scalar that the algorithm is generic over, with the kernels that depend on it.

use std::fmt::Debug;
use std::ops::{Add, AddAssign, Div, Mul, MulAssign, Neg, Sub, SubAssign};

use ndarray::{ArrayView2, ArrayViewMut2};

use super::blas;
use super::memory::Zeroed;
use super::simd::{Lanes, NativeLanes};

/// A floating-point type.
pub(crate) trait Real:
    Copy
    + Zeroed
    + Send
    + Sync
    + Default
    + Debug
    + PartialOrd
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
    + AddAssign
    + SubAssign
    + MulAssign
    + 'static
{
    const ZERO: Self;
    const ONE: Self;
    const EPSILON: f64;
    /// Time of an operation, in operations of `f64`.
    const COST: f64;
    /// Whether the type has more digits than `f64`.
    const EXTENDED: bool;
    type Lanes: Lanes<Self>;

    fn of(value: f64) -> Self;
    fn to_f64(self) -> f64;
    /// What `to_f64` rounds away.
    fn remainder(self) -> f64;
    fn sqrt(self) -> Self;
    fn times(self, factor: f64) -> Self;

    /// `c = alpha a b`, plus the old `c` if `accumulate`, on the calling thread.
    fn gemm(alpha: f64, a: ArrayView2<Self>, b: ArrayView2<Self>, accumulate: bool, c: ArrayViewMut2<Self>);

    /// Replaces a symmetric matrix by its eigenvectors. False if the iteration fails.
    fn eigen(matrix: &mut [Self], values: &mut [Self]) -> bool;

    #[inline(always)]
    fn abs(self) -> Self {
        if self < Self::ZERO { -self } else { self }
    }

    /// False for NaN and infinity too.
    #[inline(always)]
    fn is_positive(self) -> bool {
        (self.to_f64() > 0.0) & (self.to_f64() < f64::INFINITY)
    }

    #[inline(always)]
    fn cast<S: Real>(self) -> S {
        if Self::EXTENDED && S::EXTENDED {
            S::of(self.to_f64()) + S::of(self.remainder())
        } else {
            S::of(self.to_f64())
        }
    }
}

/// `Real` for a type that the processor has.
macro_rules! native {
    ($type:ty, $cost:expr, $eigen:expr) => {
        impl Real for $type {
            const ZERO: Self = 0.0;
            const ONE: Self = 1.0;
            const EPSILON: f64 = <$type>::EPSILON as f64;
            const COST: f64 = $cost;
            const EXTENDED: bool = false;
            type Lanes = NativeLanes<$type>;

            #[inline(always)]
            fn of(value: f64) -> Self {
                value as Self
            }

            #[inline(always)]
            fn to_f64(self) -> f64 {
                self.into()
            }

            #[inline(always)]
            fn remainder(self) -> f64 {
                0.0
            }

            #[inline(always)]
            fn sqrt(self) -> Self {
                <$type>::sqrt(self)
            }

            #[inline(always)]
            fn times(self, factor: f64) -> Self {
                self * factor as Self
            }

            fn gemm(alpha: f64, a: ArrayView2<Self>, b: ArrayView2<Self>, accumulate: bool, c: ArrayViewMut2<Self>) {
                blas::gemm(alpha as Self, a, b, accumulate, c);
            }

            fn eigen(matrix: &mut [Self], values: &mut [Self]) -> bool {
                $eigen(matrix, values)
            }
        }
    };
}

native!(f64, 1.0, |matrix, values| blas::eigen(matrix, values, true));
native!(f32, 0.5, eigen_through_double);

fn eigen_through_double(matrix: &mut [f32], values: &mut [f32]) -> bool {
    let mut wide: Vec<f64> = matrix.iter().chain(&*values).map(|&v| v.into()).collect();
    let (wide_matrix, wide_values) = wide.split_at_mut(matrix.len());
    let found = blas::eigen(wide_matrix, wide_values, true);
    matrix.iter_mut().chain(values).zip(wide).for_each(|(out, v)| *out = v as f32);
    found
}
