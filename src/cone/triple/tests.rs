//! The barriers against differences and their identities, and the scaling against its secant equations.

use super::*;
use crate::cone::interface::{Centring, ConeIterate, Share};
use crate::cone::nonsymmetric::{Nonsymmetric, add_identity};
use crate::linalg::DoubleDouble;
use crate::linalg::random::Random;
use crate::problem::model::VectorShape;
use crate::problem::{Cone, PrimalDual};

const SHAPES: [Shape; 4] = [Shape::Exponential, Shape::Power(0.5), Shape::Power(0.07), Shape::Power(0.8)];

fn random_point(shape: Shape, margin: f64, random: &mut Random) -> Triple {
    let (a, b) = (random.signed().exp(), random.signed().exp());
    match shape {
        Shape::Exponential => [a * (b / a).ln() - margin, a, b],
        Shape::Power(alpha) => [a, b, a.powf(alpha) * b.powf(1.0 - alpha) * (1.0 - margin) * random.signed().signum()],
    }
}

fn barrier(shape: Shape, [x, y, z]: Triple) -> f64 {
    match shape {
        Shape::Exponential => -(y * (z / y).ln() - x).ln() - y.ln() - z.ln(),
        Shape::Power(a) => -(x.powf(2.0 * a) * y.powf(2.0 - 2.0 * a) - z * z).ln() - (1.0 - a) * x.ln() - a * y.ln(),
    }
}

/// `−F′`, `F″ a` and `F‴[a, b]`, in entries.
fn derivatives(shape: Shape, p: Triple, a: Triple, b: Triple) -> [Triple; 3] {
    let at = shape.inside(p).unwrap();
    let (chart, barrier) = (Chart::new(shape, &at), Barrier::new(shape, &at));
    let (a, b, factor) = (chart.of_direction(a), chart.of_direction(b), barrier.hessian());
    [barrier.descent(), factor.transposed_times(factor.times(a)), barrier.third_derivative(a, b)]
        .map(|local| chart.dual_entries(local))
}

fn assert_near(found: Triple, expected: Triple, tolerance: f64) {
    let difference = add(found, -1.0, expected);
    assert!(
        dot(difference, difference).sqrt() <= tolerance * dot(expected, expected).sqrt(),
        "{found:?} is not {expected:?}"
    );
}

#[test]
fn derivatives_match_differences_and_homogeneity() {
    const STEP: f64 = 1e-6;
    let mut random = Random(1);
    for shape in SHAPES.repeat(10) {
        let (p, [a, b]) = (random_point(shape, 0.3, &mut random), [(); 2].map(|()| [(); 3].map(|()| random.signed())));
        let [descent, second, third] = derivatives(shape, p, a, b);
        let difference = |of: &dyn Fn(Triple) -> Triple, d: Triple| {
            add(of(add(p, STEP, d)), -1.0, of(add(p, -STEP, d))).map(|v| v / (2.0 * STEP))
        };
        assert!((difference(&|p| [barrier(shape, p); 3], a)[0] + dot(descent, a)).abs() < 1e-7);
        assert_near(second, difference(&|p| derivatives(shape, p, a, b)[0].map(|v| -v), a), 1e-7);
        assert_near(third, difference(&|p| derivatives(shape, p, a, b)[1], b), 1e-6);

        assert!((dot(descent, p) - 3.0).abs() < 1e-12);
        assert_near(derivatives(shape, p, p, b)[1], descent, 1e-12);
        assert_near(derivatives(shape, p, a, p)[2], second.map(|v| -2.0 * v), 1e-11);
    }
}

fn cone_of(shape: Shape, x_is_primal: bool) -> VectorShape {
    let (kind, exponent) =
        if let Shape::Power(alpha) = shape { (Cone::Power, alpha) } else { (Cone::Exponential, 0.0) };
    VectorShape { kind: if x_is_primal { kind } else { kind.dual() }, len: 3, barrier: 0.0, exponent }
}

fn scaled(cone: VectorShape, x: Triple, z: Triple) -> Nonsymmetric<f64> {
    let mut run = Nonsymmetric::new(&[cone]);
    let at = Share { x: &x, dx: &[0.0; 3], z: &z };
    assert!(run.try_primal(at, 0.0) && run.try_dual(&z) && run.update_scaling(at));
    run
}

#[test]
fn the_scaling_meets_both_secant_equations() {
    let mut random = Random(2);
    for (shape, margin) in SHAPES.repeat(10).into_iter().zip([0.9, 0.3, 1e-3].into_iter().cycle()) {
        let [z, shadow] = [(); 2].map(|()| random_point(shape, margin, &mut random));
        let [z_shadow, x] = [z, shadow].map(|p| derivatives(shape, p, p, p)[0]);
        let (mut run, mut image) = (scaled(cone_of(shape, false), x, z), [0.0; 3]);
        for (from, to) in [(z, x), (shadow, z_shadow)] {
            run.apply(&from, &mut image);
            assert_near(image, to, 1e-8);
        }
        assert!((run.least_local_mu() * dot(shadow, z_shadow) - 3.0).abs() < 1e-8);
    }
}

#[test]
fn the_identity_is_central() {
    for cone in SHAPES.into_iter().flat_map(|shape| [true, false].map(|side| cone_of(shape, side))) {
        let [mut x, mut z, mut centre] = [[0.0; 3]; 3];
        add_identity(&cone, PrimalDual::new(2.0, 3.0), &mut x, &mut z);
        let at = Share { x: &x, dx: &[0.0; 3], z: &z };
        scaled(cone, x, z).form_residual(at, Centring { target_mu: 6.0, x_weight: 0.0 }, None, &mut centre);
        assert_near(centre, x, 1e-7);
    }
}

#[test]
fn logarithms_have_all_digits() {
    let [two, three, six] = [2.0, 3e40, 6e40].map(DoubleDouble::of);
    assert!((ln(two) + ln(three) - ln(six)).to_f64().abs() < 1e-29);
    assert!((exp(ln(three)) / three - DoubleDouble::ONE).to_f64().abs() < 1e-29);
    assert!(
        ((exp(DoubleDouble::ONE) - DoubleDouble::of(std::f64::consts::E)).to_f64() - 1.4456468917292502e-16).abs()
            < 1e-30
    );
}
