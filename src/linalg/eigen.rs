//! Symmetric eigenvalue problems that LAPACK does not serve.

use super::Real;

/// Cyclic Jacobi in any precision: replaces `matrix` by its eigenvectors.
pub(super) fn jacobi<T: Real>(matrix: &mut [T], values: &mut [T]) -> bool {
    // Convergence is quadratic, and takes about ten sweeps.
    const SWEEPS: usize = 60;
    let n = values.len();
    let mut a = matrix.to_vec();
    super::dense::for_mirror_pairs(n, &mut a, |lower, upper| *upper = *lower);
    matrix.iter_mut().enumerate().for_each(|(k, v)| *v = if k % (n + 1) == 0 { T::ONE } else { T::ZERO });
    for _ in 0..SWEEPS {
        let mut rotated = false;
        for (p, q) in (0..n).flat_map(|q| (0..q).map(move |p| (p, q))) {
            let (app, aqq, apq) = (a[p * n + p], a[q * n + q], a[q * n + p]);
            if apq.abs().to_f64() <= T::EPSILON * (app * aqq).abs().to_f64().sqrt() {
                continue;
            }
            rotated = true;
            super::parallel::stop_point();
            let half_gap = (aqq - app).times(0.5);
            let radius = (half_gap * half_gap + apq * apq).sqrt();
            let tangent = apq / if half_gap < T::ZERO { half_gap - radius } else { half_gap + radius };
            let cosine = T::ONE / (T::ONE + tangent * tangent).sqrt();
            let sine = tangent * cosine;
            for target in [&mut a[..], &mut *matrix] {
                for k in 0..n {
                    let (u, v) = (target[p * n + k], target[q * n + k]);
                    (target[p * n + k], target[q * n + k]) = (cosine * u - sine * v, sine * u + cosine * v);
                }
            }
            (a[p * n + p], a[q * n + q]) = (app - tangent * apq, aqq + tangent * apq);
            (a[p * n + q], a[q * n + p]) = (T::ZERO, T::ZERO);
            for k in 0..n {
                (a[k * n + p], a[k * n + q]) = (a[p * n + k], a[q * n + k]);
            }
        }
        if !rotated {
            values.iter_mut().enumerate().for_each(|(k, v)| *v = a[k * (n + 1)]);
            return true;
        }
    }
    false
}

/// The largest eigenvalue of a tridiagonal matrix, and the last entry of its unit eigenvector.
///
/// Newton's method on the characteristic polynomial falls to it monotonically from `above`.
pub(super) fn tridiagonal_top(diagonal: &[f64], beside: &[f64], above: f64) -> (f64, f64) {
    const STEPS: usize = 100;
    const TOLERANCE: f64 = 1e-9;
    let (mut shift, mut last_slope) = (above, 1.0);
    for _ in 0..STEPS {
        let (mut pivot, mut slope, mut log_slope) = (1.0, 0.0, 0.0);
        for (k, entry) in diagonal.iter().enumerate() {
            let ratio = if k == 0 { 0.0 } else { beside[k - 1].powi(2) / pivot };
            slope = 1.0 + ratio * slope / pivot;
            pivot = shift - entry - ratio;
            if pivot <= 0.0 {
                return (shift, f64::sqrt(last_slope).recip());
            }
            log_slope += slope / pivot;
        }
        last_slope = slope;
        shift -= 1.0 / log_slope;
        if 1.0 / log_slope <= TOLERANCE * (shift.abs() + 1.0) {
            break;
        }
    }
    (shift, last_slope.sqrt().recip())
}
