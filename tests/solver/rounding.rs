//! What is only the rounding of the data does not decide the answer, and the result says so.

use crate::common::generate::*;
use crate::common::*;
use crate::units::model;

const EXACT: Settings = &[("exact", 1.0)];

#[track_caller]
fn assert_rounded(problem: &Data, value: f64, change: &str) -> Answer {
    let answer = problem.expect(&[], value);
    assert!(answer.info("rounded") == 1.0 && answer.message.contains(change), "{}", answer.log);
    answer
}

#[test]
fn an_equation_that_is_a_residue_is_no_constraint() {
    let rows = data([block(LINEAR, &[2], &[&[1.0, 1.0], &[1e-17, -1e-17]], &[1.0, 3.0])], &[1.0, 0.0]);
    assert_rounded(&rows, 1.0, "1 equation taken as 0 = 0");
    assert_eq!(rows.expect(EXACT, 2.0).info("rounded"), 0.0);
    rows.expect(&[("prove", 1.0)], 2.0);

    let equations: &[(f64, &[f64])] = &[(-1.0, &[1.0, 1.0]), (0.0, &[1e-17, -1e-17])];
    let columns = model(&[1.0, 3.0], &[(FREE, equations), (LINEAR, &[(0.0, &[1.0]), (0.0, &[0.0, 1.0])])]);
    assert_rounded(&columns, -1.0, "1 equation taken as 0 = 0");
    columns.expect(EXACT, -2.0);
}

#[test]
fn an_equation_in_small_units_stays() {
    let rows = data([block(LINEAR, &[2], &[&[1.0, 1.0], &[1e-12, -1e-12]], &[1.0, 3.0])], &[1.0, 0.0]);
    assert_eq!(rows.expect(&[], 2.0).info("rounded"), 0.0);
}

#[test]
fn redundant_equations_need_to_agree_to_eight_digits() {
    let sums = |error: f64| {
        let equations: &[(f64, &[f64])] = &[(-0.3, &[1.0]), (-0.7, &[0.0, 1.0]), (-1.0 - error, &[1.0, 1.0])];
        let rows: [&[f64]; 3] = [&[1.0, 0.0, 0.0], &[0.0, 1.0, 1.0], &[1.0, 1.0, 1.0]];
        [
            model(&[0.0, 0.0, 1.0], &[(FREE, equations), (LINEAR, &[(0.0, &[-1.0, -1.0, 1.0])])]),
            data([block(LINEAR, &[3], &rows, &[-1.0, -1.0, 0.0])], &[0.3, 0.7, 1.0 + error]),
        ]
    };
    for (near, (far, code)) in sums(2e-9).iter().zip(sums(1e-4).iter().zip([2, 1])) {
        near.expect(&[], -1.0);
        far.expect_certificate(&[], code);
    }
}

#[test]
fn a_huge_bound_stands_for_none() {
    for bound in [1e20, 1e30, f64::MAX] {
        let columns = model(&[1.0], &[(LINEAR, &[(-2.0, &[1.0]), (bound, &[-1.0])])]);
        assert!(assert_rounded(&columns, -2.0, "1 bound of 1e20").z[0][1] >= 0.99 * bound);
        let rows = data([block(LINEAR, &[3], &[&[1.0, -1.0], &[1.0, 0.0, 1.0]], &[1.0, 0.0, 0.0])], &[2.0, bound]);
        assert!(assert_rounded(&rows, 2.0, "1 bound of 1e20").x[0][2] >= 0.99 * bound);
    }
    let up_to = |bound: f64| model(&[-1.0], &[(LINEAR, &[(0.0, &[1.0]), (bound, &[-1.0])])]);
    assert_eq!(up_to(6e23).expect(&[], 6e23).info("rounded"), 0.0);
    assert_eq!(up_to(1e30).solve(&[]).code(), 1);
    up_to(1e30).expect(EXACT, 1e30);
}

#[test]
fn a_singular_covariance_may_be_stored_with_few_digits() {
    let stores: [fn(f64) -> f64; 2] = [|v| f64::from(v as f32), |v| format!("{v:.7e}").parse().unwrap()];
    for (seed, store) in (0..6).zip(stores.iter().cycle()) {
        let (n, mut random) = (12, Random(seed));
        let loads: Vec<Vec<f64>> = (0..n).map(|_| (0..4).map(|_| random.signed()).collect()).collect();
        let cost: Vec<f64> = (0..n).map(|_| random.signed()).collect();
        let with = |store: fn(f64) -> f64| {
            let p = loads.iter().map(|i| sparse(&Vec::from_iter(loads.iter().map(|j| store(dot(i, j)))))).collect();
            let at = (0..n).map(|k| vec![(k, 1.0), (n + k, -1.0)]).collect();
            let bounds = Block { at, ..block(LINEAR, &[2 * n as i64], &[], &vec![1.0; 2 * n]) };
            Data { quadratic: Some(p), ..data([bounds], &cost) }
        };
        assert_rounded(&with(*store), with(|v| v).solve(&[]).info("dobj"), "the diagonal of P raised");
        assert!(with(*store).try_solve(EXACT).is_err_and(|refusal| refusal.1.contains("semidefinite")));
    }
}

#[test]
fn a_large_entry_of_p_hides_no_negative_one() {
    let bounds = model(&[0.0, 0.0], &[(LINEAR, &[(1.0, &[0.0, 1.0]), (1.0, &[0.0, -1.0])])]);
    for large in [1e15, 1e16, 1e30] {
        let problem = Data { quadratic: Some(vec![vec![(0, large)], vec![(1, -1.0)]]), ..bounds.clone() };
        assert!(problem.try_solve(&[]).is_err_and(|refusal| refusal.1.contains("semidefinite")));
    }
}

#[test]
fn accuracy_is_judged_with_the_constant() {
    // min ½ (y − t)² + y with y ≥ t + 1, less t: all but 3/2 cancels.
    let t = 1e4;
    let problem =
        Data { quadratic: Some(vec![vec![(0, 1.0)]]), ..model(&[1.0 - t], &[(LINEAR, &[(-t - 1.0, &[1.0])])]) };
    let constant = t - t * t / 2.0;
    let answer = problem.solve(&[("constant", constant)]);
    assert!(answer.code() == 0 && (answer.info("dobj") + constant + 1.5).abs() < 1e-6, "{}", answer.log);
}

#[test]
fn large_units_make_no_residue_of_an_ordinary_equation() {
    let rows: [&[f64]; 2] = [&[1.0, 1.0], &[3e16, 1e16, 1e16]];
    assert_eq!(
        data([block(LINEAR, &[3], &rows, &[-1.0, 0.0, 0.0])], &[1.0, 5e16]).expect(&[], -1.0).info("rounded"),
        0.0
    );
    model(&[-1.0, 0.0], &[(FREE, &[(-1.0, &[1.0, 1.0])]), (LINEAR, &[(5e16, &[-3e16, -1e16])])]).expect(&[], 2.0);
}

#[test]
fn a_huge_bound_is_put_back_if_it_may_matter() {
    let apart: &[(f64, &[f64])] = &[(-3e20, &[1.0]), (2e20, &[-1.0]), (0.0, &[0.0, 1.0])];
    assert_eq!(model(&[0.0, -1.0], &[(LINEAR, apart)]).solve(&[("side", 2.0)]).code(), 2);
    model(&[-1.0], &[(LINEAR, &[(1e30, &[-1e19])])]).expect(&[], 1e11);
    // The largest root of a number up to the bound. Without the bound there is no answer at all.
    let root: &[(f64, &[f64])] = &[(1.0, &[0.0, 1.0]), (-1.0, &[0.0, 1.0]), (0.0, &[2.0])];
    let answer = model(&[-1.0, 0.0], &[(LINEAR, &[(1e20, &[0.0, -1.0])]), (SECOND_ORDER, root)]).solve(&[]);
    assert!(answer.info("outcome") == 0.0 && (answer.y[0] / 1e10 - 1.0).abs() < 1e-5, "{}", answer.log);
}

#[test]
fn a_value_that_rests_on_making_equations_agree_is_not_optimal() {
    let answer = model(&[1.0, -1.0 - 1e-9], &[(FREE, &[(0.0, &[1.0, -1.0])])]).solve(&[]);
    assert!(answer.code() != 0 || (answer.y[0] - (1.0 + 1e-9) * answer.y[1]).abs() < 1e-6, "{}", answer.log);
}

#[test]
fn the_edge_of_feasibility_gets_an_answer() {
    // u v ≥ 1 with u + v ≤ 2 less a hair, as the last steps of a bisection have it.
    for hair in (0..20).map(|k| 1e-7 / 1.5f64.powi(k)) {
        let product: &[(f64, &[f64])] = &[(0.0, &[1.0, 1.0]), (0.0, &[1.0, -1.0]), (2.0, &[])];
        let answer =
            model(&[0.0, 0.0], &[(LINEAR, &[(2.0 - hair, &[-1.0, -1.0])]), (SECOND_ORDER, product)]).solve(&[]);
        assert!([0.0, 2.0].contains(&answer.info("outcome")), "{hair}\n{}", answer.log);
    }
}

#[test]
fn a_solve_that_ends_early_keeps_its_point_beside_a_huge_bound() {
    let mut problem = paper();
    problem.blocks.push(block(LINEAR, &[1], &[&[1.0], &[0.0], &[0.0]], &[1e30]));
    let ways: [Settings; 2] = [&[("maxit", 8.0)], &[("gaptol", 0.0), ("precision", 1.0)]];
    for settings in ways {
        let answer = problem.solve(settings);
        assert!(answer.code() < 0 && (answer.info("dobj") - PAPER_VALUE).abs() < 0.1, "{}", answer.log);
    }
}
