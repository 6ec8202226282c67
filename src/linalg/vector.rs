//! Operations on dense vectors.

use std::any::TypeId;

use super::Real;
use super::simd::{LANES, Lanes, vectorised};

/// `dot` for use inside a `vectorised!` block.
#[inline(always)]
pub(crate) fn inline_dot<T: Real>(a: &[T], b: &[T]) -> T {
    let mut sum = T::ZERO;
    let whole = a.len() / (2 * LANES) * (2 * LANES);
    if whole > 0 {
        let mut sums = [T::Lanes::ZERO; 2];
        for (a, b) in a.chunks_exact(2 * LANES).zip(b.chunks_exact(2 * LANES)) {
            sums[0] = sums[0].plus_product(Lanes::load(a), Lanes::load(b));
            sums[1] = sums[1].plus_product(Lanes::load(&a[LANES..]), Lanes::load(&b[LANES..]));
        }
        // Stops the optimiser from reshaping the loop above around the horizontal sum.
        let sums = std::hint::black_box(sums);
        for lane in 0..LANES {
            sum += sums[0].get(lane) + sums[1].get(lane);
        }
    }
    for (&a, &b) in a[whole..].iter().zip(&b[whole..]) {
        sum += a * b;
    }
    sum
}

/// `axpy` for use inside a `vectorised!` block.
#[inline(always)]
pub(crate) fn inline_axpy<T: Real>(factor: T, x: &[T], y: &mut [T]) {
    for (y, &x) in y.iter_mut().zip(x) {
        *y += factor * x;
    }
}

pub(crate) fn dot<T: Real>(a: &[T], b: &[T]) -> T {
    vectorised!(inline_dot(a, b))
}

/// `y += factor x`.
pub(crate) fn axpy<T: Real>(factor: T, x: &[T], y: &mut [T]) {
    vectorised!(inline_axpy(factor, x, y));
}

pub(crate) fn scale<T: Real>(factor: T, x: &mut [T]) {
    x.iter_mut().for_each(|x| *x *= factor);
}

/// `y = b - y`.
pub(crate) fn subtract_from<T: Real>(b: &[T], y: &mut [T]) {
    y.iter_mut().zip(b).for_each(|(y, &b)| *y = b - *y);
}

pub(crate) fn norm<T: Real>(x: &[T]) -> f64 {
    let plain = dot(x, x).to_f64().sqrt();
    // Outside this range squares overflow or vanish.
    if plain.is_nan() || (1e-140..1e140).contains(&plain) {
        return plain;
    }
    let largest = max_abs(x);
    if largest == 0.0 { 0.0 } else { largest * x.iter().map(|v| (v.to_f64() / largest).powi(2)).sum::<f64>().sqrt() }
}

/// Joins `term(a, b)` over all pairs, in an order that the processor's vectors suit. Zero must be neutral for `join`.
#[inline(always)]
fn reduce<A: Copy, B: Copy>(a: &[A], b: &[B], term: impl Fn(A, B) -> f64, join: impl Fn(f64, f64) -> f64) -> f64 {
    let len = a.len().min(b.len());
    let ((a, last_a), (b, last_b)) = (a[..len].as_chunks::<LANES>(), b[..len].as_chunks::<LANES>());
    let last = last_a.iter().zip(last_b).fold(0.0, |joined, (&a, &b)| join(joined, term(a, b)));
    if a.is_empty() {
        return last;
    }
    let lanes = vectorised!({
        let mut lanes = [0.0; LANES];
        for (a, b) in a.iter().zip(b) {
            for lane in 0..LANES {
                lanes[lane] = join(lanes[lane], term(a[lane], b[lane]));
            }
        }
        lanes
    });
    lanes.into_iter().fold(last, join)
}

/// `Σ term(a, b)`.
#[inline(always)]
pub(crate) fn sum_of<A: Copy, B: Copy>(a: &[A], b: &[B], term: impl Fn(A, B) -> f64) -> f64 {
    reduce(a, b, term, |sum, term| sum + term)
}

/// The largest `term(a, b)`, or 0. NaN is passed over.
#[inline(always)]
pub(crate) fn max_of<A: Copy, B: Copy>(a: &[A], b: &[B], term: impl Fn(A, B) -> f64) -> f64 {
    reduce(a, b, term, |largest, term| if term > largest { term } else { largest })
}

pub(crate) fn weighted_norm<T: Real>(weights: &[f64], x: &[T]) -> f64 {
    sum_of(x, weights, |x, weight| (x.to_f64() * weight).powi(2)).sqrt()
}

pub(crate) fn max_abs<T: Real>(x: &[T]) -> f64 {
    max_of(x, x, |v, _| v.to_f64().abs())
}

pub(crate) fn cast<T: Real, S: Real>(x: &[T]) -> Vec<S> {
    x.iter().map(|v| v.cast()).collect()
}

pub(crate) fn cast_into<T: Real, S: Real>(x: &[T], out: &mut [S]) {
    out.iter_mut().zip(x).for_each(|(out, v)| *out = v.cast());
}

/// The same numbers without a copy, if the types agree.
pub(crate) fn as_same<T: Real, S: Real>(x: &[T]) -> Option<&[S]> {
    // SAFETY: the types are one.
    (TypeId::of::<T>() == TypeId::of::<S>()).then(|| unsafe { std::slice::from_raw_parts(x.as_ptr().cast(), x.len()) })
}
