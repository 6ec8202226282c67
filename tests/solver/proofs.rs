//! Proved bounds and further digits, on a caller's doubles.

use crate::common::generate::*;
use crate::common::*;

#[track_caller]
fn assert_enclosed(data: &Data, value: f64) {
    let answer = data.solve(&[("prove", 1.0)]);
    let (lower, upper, size) = (answer.info("lower"), answer.info("upper"), 1.0 + value.abs());
    // The planted data are rounded, and so is the value.
    let encloses = lower <= value + 1e-12 * size && value - 1e-12 * size <= upper;
    assert!(encloses && upper - lower < 1e-6 * size && answer.info("proved") == 1.0, "{value}\n{}", answer.log);
}

fn planted(seed: u64) -> Planted {
    let shapes = [(SEMIDEFINITE, 6), (SECOND_ORDER, 4), (LINEAR, 8), (FREE, seed as usize % 3 + 1)];
    let shapes = &shapes[..3 + seed as usize % 2];
    // A row that fixes the trace gives the dual an interior.
    let identity = [0, 2, 5, 9, 14, 20].iter().fold(vec![0.0; 21], |mut ones, &k| {
        ones[k] = 1.0;
        ones
    });
    let trace = [identity, vec![1.0, 0.0, 0.0, 0.0], vec![1.0; 8], vec![0.0; seed as usize % 3 + 1]];
    Planted::new(shapes, 12, 1.0, true, &mut Random(seed)).with_row(&trace, 0.5)
}

/// The least eigenvalue of `[2 √2i; −√2i 2]`; and the point of `y ≥ 0` with `y₁ + y₂ ≤ 2` nearest to (3, 2).
fn hermitian_and_quadratic() -> [(Data, f64); 2] {
    let hermitian = data([block(HERMITIAN, &[2], &[&[1.0, 0.0, 1.0, 0.0]], &[2.0, 0.0, 2.0, 2.0])], &[1.0]);
    let linear = data([block(LINEAR, &[3], &[&[-1.0, 0.0, 1.0], &[0.0, -1.0, 1.0]], &[0.0, 0.0, 2.0])], &[3.0, 2.0]);
    [(hermitian, 2.0 - R), (Data { quadratic: Some(vec![vec![(0, 1.0)], vec![(1, 1.0)]]), ..linear }, 4.25)]
}

#[test]
fn the_bounds_enclose_the_optimum() {
    (0..12).map(planted).for_each(|planted| assert_enclosed(&planted.data, planted.value()));
    hermitian_and_quadratic().iter().for_each(|(data, value)| assert_enclosed(data, *value));
}

#[test]
fn a_certificate_with_room_is_proved() {
    let infeasible = data([block(SEMIDEFINITE, &[2], &[&[1.0, 0.3, 1.0]], &[1.0, 0.0, 1.0])], &[-1.0]);
    let unbounded = data([block(SECOND_ORDER, &[3], &[&[0.0, 1.0, 0.1]], &[-1.0, 0.0, 0.0])], &[1.0]);
    for (problem, code) in [(infeasible, 1), (unbounded, 2)] {
        let answer = problem.expect_certificate(&[("prove", 1.0)], code).logs("The certificate is proved");
        assert!(answer.info("proved") == 1.0 && answer.info("upper") == f64::INFINITY);
    }
}

#[test]
fn what_cannot_be_proved_says_why() {
    // `x (1, 1)ᵀ = 0` leaves x no interior.
    let on_a_face =
        data([block(SEMIDEFINITE, &[2], &[&[1.0, R, 1.0], &[1.0, 0.0, 1.0]], &[1.0, 0.0, 2.0])], &[0.0, 1.0]);
    let answer = on_a_face.solve(&[("prove", 1.0)]).logs("No upper bound is proved");
    assert!(answer.info("upper") == f64::INFINITY && (1.4..=1.5).contains(&answer.info("lower")), "{}", answer.log);
    let barred = data([block(LINEAR, &[2], &[&[1.0, 1.0]], &[1.0, 2.0]).with_barrier(&[1.0])], &[1.0]);
    assert_eq!(barred.solve(&[("prove", 1.0)]).logs("no proof: the problem has barrier terms").info("proved"), 0.0);
    assert_eq!(barred.solve(&[("gaptol", 1e-20)]).logs("The answer is in double").info("words"), 1.0);
}

#[test]
fn the_second_word_has_the_further_digits() {
    let root_two = (R, -9.667293313452913e-17);
    let words = [(2.0 - root_two.0, -root_two.1), (4.25, 0.0)];
    for ((data, _), (first, second)) in hermitian_and_quadratic().into_iter().zip(words) {
        let answer = data.solve(&[("gaptol", 1e-25)]);
        let error = (answer.info("dobj") - first) + (answer.info("dobj2") - second);
        assert!(answer.code() == 0 && error.abs() < 1e-24, "{error:e}\n{}", answer.log);
    }
    for planted in (0..6).map(planted) {
        let answer = planted.data.expect(&[("gaptol", 1e-22)], planted.value());
        assert!(answer.info("words") == 2.0 && answer.info("relgap") <= 1e-22);
    }
}
