//! How far a vector lies outside its cone. Nothing here is shared with the cones of the iteration.

use super::data::Sum;
use crate::linalg::elementary::{exp, ln};
use crate::linalg::vector::{max_abs, norm};
use crate::linalg::{DoubleDouble, OutOfMemory, Real, blas, dense, svec, zeros};
use crate::problem::{Block, Cone, hermitian};

/// A relative violation below this needs no closer look.
const NEGLIGIBLE: f64 = 1e-14;
/// Up to this order a matrix whose rounding is noticeable is judged in double-double.
const EXACT_ORDER: usize = 200;
/// What the sum or the difference of a rotated cone's first two entries loses of the head.
pub(super) const PLANE_ROUNDING: f64 = 4.0 * f64::EPSILON;

#[derive(Clone, Copy, Default)]
pub(super) struct Standing {
    /// The least multiple of the cone's identity that brings the vector inside.
    pub violation: f64,
    /// The same for the identity scaled to the cone's sizes.
    pub relative: f64,
    /// For a barrier.
    pub log_det: f64,
}

/// Minus the least eigenvalue of `D⁻¹ v D⁻¹`, or 0, where `D²` has these sizes.
fn negative_part(packed: &[f64], sizes: &[f64], matrix: &mut [f64]) -> f64 {
    let (order, roots): (_, Vec<f64>) = (sizes.len(), sizes.iter().map(|size| size.sqrt()).collect());
    svec::unpack(order, packed, matrix);
    for (column, right) in matrix.chunks_exact_mut(order).zip(&roots) {
        column.iter_mut().zip(&roots).filter(|(v, _)| **v != 0.0).for_each(|(v, left)| *v /= left * right);
    }
    let mut values = vec![0.0; order];
    if blas::eigen(matrix, &mut values, false) { (-values[0]).max(0.0) } else { f64::INFINITY }
}

/// What the rounding of a factorisation can hide of a violation, in the mean.
fn rounding(packed: &[f64]) -> f64 {
    f64::EPSILON * norm(packed) / 16.0
}

/// Whether the matrix plus this multiple of the identity is definite in double-double. `room` is for its factor.
pub(super) fn is_definite<T: Real>(order: usize, packed: &[T], shift: f64, room: &mut [DoubleDouble]) -> bool {
    svec::unpack(order, packed, room);
    room.iter_mut().step_by(order + 1).for_each(|entry| *entry += DoubleDouble::of(shift));
    dense::cholesky(order, room)
}

/// The first of 0, `least`, `2 least`, … whose multiple of the identity makes the matrix definite in double-double.
fn exact_violation(order: usize, packed: &[f64], least: f64) -> f64 {
    let mut matrix = vec![DoubleDouble::ZERO; order * order];
    let suffices = |&shift: &f64| is_definite(order, packed, shift, &mut matrix);
    let shifts = std::iter::successors(Some(least), |shift| Some(2.0 * shift)).take(64);
    [0.0].into_iter().chain(shifts).find(suffices).unwrap_or(f64::INFINITY)
}

fn connected_matrix(packed: &[f64], sizes: &[f64], noticeable: f64) -> Result<Standing, OutOfMemory> {
    let order = sizes.len();
    let mut matrix = zeros(order * order)?;
    svec::unpack(order, packed, &mut matrix);
    let sharpen = |violation: f64| match rounding(packed) {
        noise if noise <= noticeable || violation > 1e3 * noise => violation,
        _ if order <= EXACT_ORDER => exact_violation(order, packed, noticeable),
        noise => violation.max(noise),
    };
    if dense::cholesky(order, &mut matrix) {
        let log_det = 2.0 * matrix.iter().step_by(order + 1).map(|v| f64::ln(*v)).sum::<f64>();
        return Ok(Standing { violation: sharpen(0.0), relative: 0.0, log_det });
    }
    let violation = sharpen(negative_part(packed, &vec![1.0; order], &mut matrix));
    // An eigenvalue is known only to the rounding of the largest entry.
    let bound = violation.max(f64::EPSILON * max_abs(packed))
        / sizes.iter().fold(f64::INFINITY, |least, &size| least.min(size));
    let relative = if bound <= NEGLIGIBLE { bound } else { negative_part(packed, sizes, &mut matrix) };
    Ok(Standing { violation, relative, log_det: f64::NEG_INFINITY })
}

/// A matrix that falls apart is judged piece by piece, at the cost of its pieces.
fn matrix(packed: &[f64], sizes: &[f64], noticeable: f64) -> Result<Standing, OutOfMemory> {
    if !packed.contains(&0.0) {
        return connected_matrix(packed, sizes, noticeable);
    }
    let mut whole = Standing::default();
    for set in svec::components(sizes.len(), packed) {
        let own_sizes: Vec<f64> = set.iter().map(|&i| sizes[i]).collect();
        let piece = connected_matrix(&svec::submatrix(packed, sizes.len(), &set)?, &own_sizes, noticeable)?;
        whole.violation = whole.violation.max(piece.violation);
        whole.relative = whole.relative.max(piece.relative);
        whole.log_det += piece.log_det;
    }
    Ok(whole)
}

/// The violation and the log-determinant. `x₀ − ‖x̄‖` cancels, and so is formed in double-double.
fn second_order(v: &[f64]) -> (f64, f64) {
    // A power of two keeps the squares in range.
    let scale = max_abs(v).max(f64::MIN_POSITIVE).log2().round().exp2();
    let mut squares = Sum::default();
    v[1..].iter().for_each(|v| squares.add(v / scale, v / scale));
    let (head, tail) = (DoubleDouble::of(v[0] / scale), squares.exact.sqrt());
    let [least, largest] = [head - tail, head + tail].map(|value| scale * value.to_f64());
    ((-least).max(0.0), (least.max(0.0).ln() + largest.max(0.0).ln()) / 2.0)
}

/// The least t with `(u + t sᵤ)(w + t s_w) ≥ ‖rest‖²`, for a rotated cone whose entries have these sizes.
fn rotated(v: &[f64], partner: usize, sizes: &[f64]) -> f64 {
    let (slack, mean) = (PLANE_ROUNDING * v[0].abs(), sizes[0].sqrt() * sizes[partner].sqrt());
    let (u, w) = ((v[0] + v[partner] + slack) / sizes[0], (v[0] - v[partner] + slack) / sizes[partner]);
    let rest = norm(&v[1..partner]).hypot(norm(&v[partner + 1..])) / mean;
    (rest.hypot((u - w) / 2.0) - (u + w) / 2.0).max(0.0)
}

/// The least t that brings `v + t e` into an exponential or power cone, where e is `(s₂ log(s₃ / s₂) − s₁, s₂, s₃)` or
/// `(s₁, s₂, −s₃)`. A point of a dual cone is first mapped onto the cone itself.
fn triple(cone: Cone, alpha: f64, v: &[f64], sizes: [f64; 3]) -> f64 {
    let [a, b, c] = [v[0], v[1], v[2]].map(DoubleDouble::of);
    let point = match cone {
        Cone::DualExponential => [a - b, -a, c],
        Cone::DualPower => [a / DoubleDouble::of(alpha), b / (DoubleDouble::ONE - DoubleDouble::of(alpha)), c],
        _ => [a, b, c],
    };
    // `room ≥ 0` within the cone. Double decides unless the result is as small as its rounding.
    fn room<T: Real>(alpha: Option<f64>, [a, b, c]: [T; 3], by: [f64; 3]) -> (T, T) {
        let [s, t, u] = by.map(T::of);
        match alpha {
            None if (b + t).is_positive() && (c + u).is_positive() => {
                ((b + t) * ln((c + u) / (b + t)) - (a - s), a.abs() + b + t)
            }
            Some(alpha) if (a + s).is_positive() && (b + t).is_positive() => {
                ((b + t) * exp(ln((a + s) / (b + t)).times(alpha)) - c.abs() + u, c.abs())
            }
            _ => (-T::ONE, T::ZERO),
        }
    }
    let (exponent, given) = (cone.has_exponent().then_some(alpha), sizes);
    let sizes =
        if exponent.is_some() { given } else { [given[0] - given[1] * (given[2] / given[1]).ln(), given[1], given[2]] };
    let suffices = |t: f64| match room(exponent, point.map(Real::to_f64), sizes.map(|size| t * size)) {
        (room, size) if room.abs() > NEGLIGIBLE * size => room > 0.0,
        _ => room(exponent, point, sizes.map(|size| t * size)).0 >= DoubleDouble::ZERO,
    };
    let ratios = point.iter().zip(given).filter(|(_, size)| *size > 0.0).map(|(v, size)| v.to_f64().abs() / size);
    let largest = ratios.fold(0.0, f64::max).max(if sizes[2] == 0.0 { v[2].abs() } else { 0.0 });
    let (mut low, mut high) = (f64::EPSILON.powi(2) * largest, 4.0 * largest);
    if largest == 0.0 || suffices(low) {
        return 0.0;
    }
    for _ in 0..12 {
        let middle = low.sqrt() * high.sqrt();
        *if suffices(middle) { &mut high } else { &mut low } = middle;
    }
    high
}

/// Of x, or of z if `dual`, on the cone or scalar of this number in a block, with its partner if it is rotated. A matrix
/// has a size for each index, and all else one for each entry.
/// A violation below `noticeable` need not be told from rounding.
pub(super) fn standing(
    (block, number, partner): (&Block, usize, Option<usize>),
    v: &[f64],
    sizes: &[f64],
    noticeable: f64,
    dual: bool,
) -> Result<Standing, OutOfMemory> {
    let (violation, log_det) = match block.cone {
        Cone::Free => (if dual { v[0].abs() } else { 0.0 }, 0.0),
        Cone::Linear => ((-v[0]).max(0.0), if block.barrier.is_empty() { 0.0 } else { v[0].max(0.0).ln() }),
        Cone::SecondOrder => second_order(v),
        Cone::Exponential | Cone::DualExponential | Cone::Power | Cone::DualPower => {
            let (cone, alpha) = (if dual { block.cone.dual() } else { block.cone }, block.exponent(number));
            let violation = triple(cone, alpha, v, [1.0, 1.0, f64::from(!cone.has_exponent())]);
            // An entry far below the others can be outside by all of its own size.
            let is_inside = (violation == 0.0 && max_abs(v) * NEGLIGIBLE < sizes[0].min(sizes[1]).min(sizes[2]))
                || sizes[0].is_infinite();
            let relative = if is_inside { 0.0 } else { triple(cone, alpha, v, [sizes[0], sizes[1], sizes[2]]) };
            return Ok(Standing { violation, relative, log_det: 0.0 });
        }
        Cone::Semidefinite => return matrix(v, sizes, noticeable),
        Cone::Hermitian => {
            let mut real = zeros(svec::len(2 * sizes.len()))?;
            hermitian::embed(sizes.len(), 1.0, v, &mut real);
            let doubled = matrix(&real, &sizes.repeat(2), noticeable)?;
            return Ok(Standing { log_det: doubled.log_det / 2.0, ..doubled });
        }
    };
    let relative = match partner {
        _ if violation == 0.0 => 0.0,
        Some(partner) => rotated(v, partner, sizes),
        None => violation / sizes[0],
    };
    Ok(Standing { violation, relative, log_det })
}

/// The violation that a test in double may find in a matrix: none if it lies well inside.
pub(super) fn hidden_by_rounding((block, number): (&Block, usize), v: &[f64]) -> Result<f64, OutOfMemory> {
    let (noise, order) = (rounding(v), block.dims[number]);
    if noise == 0.0 {
        return Ok(0.0);
    }
    let mut lowered = zeros(v.len())?;
    lowered.copy_from_slice(v);
    (0..order).for_each(|i| lowered[svec::index(i, i)] -= 1e3 * noise);
    let outside =
        standing((block, number, None), &lowered, &vec![f64::INFINITY; order], f64::INFINITY, false)?.violation > 0.0;
    Ok(if outside { noise } else { 0.0 })
}
