//! The points that are planted in each cone.

use std::f64::consts::{FRAC_1_SQRT_2, SQRT_2};

use sqlp::Cone;

use crate::draw::Shape;
use crate::random::Random;
use crate::vectors::*;

/// The cones that can have a barrier.
pub const SYMMETRIC: [Cone; 4] = [Cone::Linear, Cone::SecondOrder, Cone::Semidefinite, Cone::Hermitian];
pub const ALL: [Cone; 9] = [
    Cone::Linear,
    Cone::SecondOrder,
    Cone::Semidefinite,
    Cone::Hermitian,
    Cone::Free,
    Cone::Exponential,
    Cone::DualExponential,
    Cone::Power,
    Cone::DualPower,
];
/// Real matrices from this order on have a tridiagonal z and tridiagonal rows, so that they can be cut into cliques.
const BANDED: usize = 7;

/// x and z with `<x, z> = 0`, or `x ∘ z = ν e` under a barrier; and a point inside the cone and one inside its dual.
pub type Points = [Vec<f64>; 4];

/// The cones of one block.
pub fn block(cone: Cone, random: &mut Random) -> Vec<Shape> {
    let count = if cone == Cone::Linear { random.between(1, 16) } else { random.pick(&[1, 1, 2, 3]) };
    let shape = |_| {
        let order = match cone {
            Cone::Linear | Cone::Free => 1,
            Cone::SecondOrder => random.between(2, 7),
            Cone::Semidefinite => random.between(1, BANDED + 1),
            Cone::Hermitian => random.between(1, 4),
            _ => 3,
        };
        Shape { exponent: random.uniform(0.1, 0.9), ..Shape::plain(cone, order) }
    };
    (0..count).map(shape).collect()
}

fn is_banded(shape: &Shape) -> bool {
    shape.cone == Cone::Semidefinite && shape.order >= BANDED && shape.weight == 0.0
}

/// 1 on the entries that rows may use, and 0 elsewhere.
pub fn pattern(shape: &Shape) -> Vec<f64> {
    if is_banded(shape) {
        triangle(shape.order).map(|(i, j)| f64::from(j <= i + 1)).collect()
    } else {
        vec![1.0; shape.len()]
    }
}

/// Unless `is_strict`, some eigenvalues are zero in both x and z.
pub fn points(shape: &Shape, is_strict: bool, random: &mut Random) -> Points {
    match shape.cone {
        Cone::Free => [random.vector(1), vec![0.0], random.vector(1), vec![0.0]],
        Cone::Exponential | Cone::Power => nonsymmetric(shape, random),
        Cone::DualExponential | Cone::DualPower => {
            let [x, z, inner_x, inner_z] = nonsymmetric(shape, random);
            [z, x, inner_z, inner_x]
        }
        _ if is_banded(shape) => {
            let r = (0..shape.order).map(|_| vec![random.pick(&[-1.0, 1.0]) * random.uniform(0.5, 1.5)]).collect();
            banded(&r, 2, random)
        }
        _ => symmetric(shape, is_strict, random),
    }
}

/// Orthonormal vectors fₖ on the boundary, such that `Σ λₖ fₖ` is in the cone just if every λₖ ≥ 0.
fn frame(shape: &Shape, random: &mut Random) -> Matrix {
    let (n, mut basis) = (shape.order, Matrix::new());
    match shape.cone {
        Cone::Linear => vec![vec![1.0]],
        Cone::SecondOrder => {
            extend_basis(&mut basis, random.vector(n - 1));
            [1.0, -1.0].map(|sign| times(FRAC_1_SQRT_2, &[vec![1.0], times(sign, &basis[0])].concat())).into()
        }
        Cone::Semidefinite => {
            (0..n).for_each(|_| extend_basis(&mut basis, random.vector(n)));
            basis.iter().map(|v| svec(n, |i, j| v[i] * v[j])).collect()
        }
        _ => {
            // Each fₖ is v v*. The real basis holds v = p + i q as (p, q), and i v as (−q, p).
            let projector = |_| {
                extend_basis(&mut basis, random.vector(2 * n));
                let [p, q] = [0, n].map(|start| basis[basis.len() - 1][start..start + n].to_vec());
                basis.push([times(-1.0, &q), p.clone()].concat());
                let imaginary = triangle(n).filter(|(i, j)| i < j).map(|(i, j)| SQRT_2 * (q[i] * p[j] - p[i] * q[j]));
                svec(n, |i, j| p[i] * p[j] + q[i] * q[j]).into_iter().chain(imaginary).collect()
            };
            (0..n).map(projector).collect()
        }
    }
}

fn symmetric(shape: &Shape, is_strict: bool, random: &mut Random) -> Points {
    let [shared, primal, dual] = [(); 3].map(|_| frame(shape, random));
    let [mut x, mut z, inner_x, inner_z] =
        [(); 4].map(|_| shared.iter().map(|_| random.uniform(0.2, 2.0)).collect::<Vec<_>>());
    for (x, z) in x.iter_mut().zip(&mut z) {
        if shape.weight > 0.0 {
            // A second-order cone has <x, z> = ν, which its two eigenvalues share.
            *z = shape.weight / *x / if shape.cone == Cone::SecondOrder { 2.0 } else { 1.0 };
        } else {
            (*x, *z) = [(*x, 0.0), (0.0, *z), (0.0, 0.0)][random.between(0, if is_strict { 1 } else { 2 })];
        }
    }
    [(&shared, x), (&shared, z), (&primal, inner_x), (&dual, inner_z)]
        .map(|(frame, values)| combination(frame, &values, shape.len()))
}

/// `x = R Rᵀ`, and `z = Σ v vᵀ` where each v has `Rᵀv = 0` and `width` neighbouring entries. Both inner points are I.
pub fn banded(r: &Matrix, width: usize, random: &mut Random) -> Points {
    let n = r.len();
    let null_vector = |first: usize| {
        let (first, mut basis, mut v) = (first.min(n - width), Matrix::new(), vec![0.0; n]);
        (0..r[0].len()).for_each(|k| extend_basis(&mut basis, r[first..first + width].iter().map(|r| r[k]).collect()));
        extend_basis(&mut basis, random.vector(width));
        v[first..first + width].copy_from_slice(&basis[r[0].len()]);
        v
    };
    let (vectors, identity): (Matrix, _) = ((0..n).map(null_vector).collect(), svec(n, |i, j| f64::from(i == j)));
    let z = svec(n, |i, j| sum(vectors.iter().map(|v| v[i] * v[j])));
    [svec(n, |i, j| dot(&r[i], &r[j])), z, identity.clone(), identity]
}

/// By its series, for |t| ≤ 1: the last bit of `f64::exp` depends on the system.
fn exp(t: f64) -> f64 {
    (1..=20).rev().fold(1.0, |rest, k| 1.0 + rest * t / f64::from(k))
}

/// For the exponential or the power cone.
fn nonsymmetric(shape: &Shape, random: &mut Random) -> Points {
    let (r, alpha) = (random.signed(), shape.exponent);
    // A point of the curved boundary and its normal; a direction into both cones; and a pair on the flat boundary.
    let [x, z, inward, flat_x, flat_z] = if matches!(shape.cone, Cone::Exponential | Cone::DualExponential) {
        [[r, 1.0, exp(r)], [-1.0, r - 1.0, exp(-r)], [-1.0, 1.0, 1.0], [-1.0, 0.0, exp(r)], [0.0, 1.0, 0.0]]
    } else {
        let (mean, sign) = (exp(alpha * r), random.pick(&[-1.0, 1.0]));
        let normal = [alpha * mean / exp(r), (1.0 - alpha) * mean, -sign];
        [[exp(r), 1.0, sign * mean], normal, [1.0, 1.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]]
    };
    let [inner_x, inner_z] = [x, z].map(|v| [0, 1, 2].map(|k| v[k] + inward[k]));
    let [x, z] = random.pick(&[[x, z], [x, z], [x, z], [inner_x, [0.0; 3]], [[0.0; 3], inner_z], [flat_x, flat_z]]);
    [x, z, inner_x, inner_z].map(|v| times(random.uniform(0.5, 2.0), &v))
}
