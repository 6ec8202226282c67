//! What is claimed, and what is not: huge solutions, residues, rays, and solves that were cut short.

use crate::common::generate::*;
use crate::common::*;
use crate::units::model;

#[track_caller]
fn assert_value(answer: &Answer, found: f64, value: f64) {
    assert!(
        answer.info("outcome") == 0.0 && (found / value - 1.0).abs() < 1e-5,
        "{found} is not {value}\n{}",
        answer.log
    );
}

#[test]
fn exponentials_far_from_1_are_solved() {
    for low in [20.0, 32.5, 38.0] {
        let epigraph: &[(f64, &[f64])] = &[(0.0, &[0.0, 1.0]), (1.0, &[]), (0.0, &[1.0])];
        let answer = model(&[1.0, 0.0], &[(LINEAR, &[(-low, &[0.0, 1.0])]), (DUAL_EXPONENTIAL, epigraph)]).solve(&[]);
        assert_value(&answer, answer.y[0], f64::exp(low));
    }
    for budget in [1e-8, 1e-13, 1e11] {
        let epigraph: &[(f64, &[f64])] = &[(0.0, &[0.0, 1.0]), (1.0, &[]), (0.0, &[1.0])];
        let answer = model(&[0.0, -1.0], &[(LINEAR, &[(budget, &[-1.0])]), (DUAL_EXPONENTIAL, epigraph)]).solve(&[]);
        assert_value(&answer, answer.y[1].exp(), budget);
    }
}

#[test]
fn fourth_powers_far_from_1_are_solved() {
    for low in [1e-3, 30.0, 1e3, 1e4] {
        // v² ≤ s and s² ≤ t.
        let square: &[(f64, &[f64])] = &[(1.0, &[0.0, 1.0]), (-1.0, &[0.0, 1.0]), (0.0, &[0.0, 0.0, 2.0])];
        let fourth: &[(f64, &[f64])] = &[(1.0, &[1.0]), (-1.0, &[1.0]), (0.0, &[0.0, 2.0])];
        let bound: &[(f64, &[f64])] = &[(-low, &[0.0, 0.0, 1.0])];
        let answer =
            model(&[1.0, 0.0, 0.0], &[(LINEAR, bound), (SECOND_ORDER, square), (SECOND_ORDER, fourth)]).solve(&[]);
        assert_value(&answer, answer.y[0], low.powi(4));
    }
}

#[test]
fn a_problem_that_is_feasible_but_for_the_last_digit_is_solved() {
    let flows = block(LINEAR, &[3], &[&[1.0, 3.0, 0.0], &[1.0; 3]], &[1.0, 1.0, 2.0]);
    data([flows.clone()], &[0.3 - (0.1 + 0.2), 1.0]).expect(&[], 2.0);
    data([flows], &[-1e-6, 1.0]).expect_certificate(&[], 1);
}

#[test]
fn a_ray_is_unbounded_only_beside_a_feasible_point() {
    for (low, is_feasible) in [(-1.0, true), (1.0, false)] {
        let problem = model(&[1.0, 0.0], &[(LINEAR, &[(-low, &[0.0, 1.0]), (0.0, &[0.0, -1.0])])]);
        let answer = problem.expect_certificate(&[("side", 2.0)], if is_feasible { 1 } else { 2 });
        assert_eq!(answer.info("unbounded"), f64::from(is_feasible));
        let file = format!("2\n1\n-2\n1 0\n0 1 1 1 {low}\n2 1 1 1 1\n2 1 2 2 -1\n");
        let (file, mut options) = (sqlp::ProblemFile::from_reader(file.as_bytes()).unwrap(), sqlp::Options::default());
        options.set("printlevel", 0.0).unwrap();
        let verdict = file.verdict(&sqlp::solve(file.problem(), &options).unwrap());
        assert_eq!(verdict, if is_feasible { "unbounded" } else { "infeasible" });
    }
}

#[test]
fn a_solve_that_is_cut_short_claims_no_certificate() {
    // One step before the end, the certificate is already within `inftol`.
    let square: &[(f64, &[f64])] = &[(0.0, &[1.0]), (0.0, &[0.0, R]), (1.0, &[])];
    let problem = model(&[1.0, 0.0], &[(LINEAR, &[(-1.0, &[0.0, 1.0]), (-1.0, &[-1.0, 1.0])]), (SEMIDEFINITE, square)]);
    let whole = problem.expect_certificate(&[("presolve", 0.0), ("side", 2.0)], 2).info("iter");
    let last = whole - 1.0;
    let stopped = Data { stop_at: Some(last), ..problem.clone() }.solve(&[("presolve", 0.0), ("side", 2.0)]);
    for answer in [stopped, problem.solve(&[("presolve", 0.0), ("side", 2.0), ("maxit", last)])] {
        assert!(
            answer.code() == -6 && answer.info("resid") == 0.0 && true_error(&problem, &answer).is_finite(),
            "{}",
            answer.log
        );
    }
}

#[test]
fn a_large_solution_is_no_certificate() {
    let rows: Vec<Vec<f64>> = (0..80).map(|k| [vec![0.0; k], vec![-1.5, 1.0]].concat()).collect();
    let growth: Vec<(f64, &[f64])> = rows.iter().map(|row| (0.0, &row[..])).collect();
    let answer =
        model(&[vec![0.0; 80], vec![1.0]].concat(), &[(FREE, &[(-1.0, &[1.0])]), (LINEAR, &growth)]).solve(&[]);
    assert_value(&answer, answer.y[80], 1.5f64.powi(80));

    let ridge = 2f64.powi(-30);
    let valley = Some(vec![vec![(0, 1.0 + ridge), (1, -1.0)], vec![(0, -1.0), (1, 1.0 + ridge)]]);
    let answer = Data { quadratic: valley, ..model(&[-1.0, -1.0], &[(LINEAR, &[(1.0, &[])])]) }.solve(&[]);
    assert_value(&answer, answer.y[0], 1.0 / ridge);
}

#[test]
fn a_cap_over_a_parabola_is_no_sum_of_squares() {
    // A row for each power but the constant, of t − x² with a Gram matrix of order 5.
    let row = |power: usize| {
        let pairs = (0..=power / 2).filter(|i| power - i < 5);
        let mut row: Vec<_> = pairs.map(|i| (index(i, power - i), if 2 * i == power { 1.0 } else { R })).collect();
        row.reverse();
        row
    };
    let gram = Block { at: (1..=8).map(row).collect(), ..block(SEMIDEFINITE, &[5], &[], &[0.0; 15]) };
    let answer = data([gram], &[0.0, -1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]).solve(&[]);
    assert!(answer.code() != 0 && answer.info("outcome") != 0.0, "{}", answer.log);
}

#[test]
fn y_is_within_its_simple_bounds() {
    for seed in 0..20 {
        let (n, mut random) = (30, Random(seed));
        let at = (0..n).map(|k| vec![(k, -1.0), (n + k, 1.0)]).collect();
        let bounds = Block { at, ..block(LINEAR, &[2 * n as i64], &[], &[vec![0.0; n], vec![0.3; n]].concat()) };
        let budget = Block { at: vec![vec![(0, 1.0)]; n], ..block(FREE, &[1], &[], &[1.0]) };
        let returns: Vec<f64> = (0..n).map(|_| random.signed()).collect();
        let answer = data([budget, bounds], &returns).solve(&[]);
        assert!(answer.code() == 0 && answer.y.iter().all(|w| (0.0..=0.3).contains(w)), "{:?}", answer.y);
    }
}
