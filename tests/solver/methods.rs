//! The methods beside the interior-point one: each alone, when it is chosen, and how it gives way.

use crate::common::generate::*;
use crate::common::*;
use crate::paths::{cycle, cycle_value, theta};

const INTERIOR_POINT: Settings = &[("method", 1.0)];
const SPLITTING: Settings = &[("method", 2.0)];
const LAGRANGIAN: Settings = &[("method", 4.0)];
const LOW_RANK: Settings = &[("method", 3.0)];

/// Solves by this method, to the interior-point method's value and the same tolerance.
#[track_caller]
fn agrees(problem: &Data, settings: Settings, method: f64) -> Answer {
    let answer = problem.expect(settings, problem.solve(INTERIOR_POINT).info("pobj"));
    assert!(answer.info("method") == method && true_error(problem, &answer) <= 2e-8, "{}", answer.log);
    assert_eq!(answer.history(c"iter").last(), Some(&answer.info("iter")));
    answer
}

/// A sparse random cost on a matrix whose diagonal blocks of order `frame` are fixed, at unequal sizes if that is 1.
fn fixed_blocks(n: usize, frame: usize, random: &mut Random) -> Data {
    let mut c = vec![0.0; index(0, n)];
    (0..4 * n).for_each(|k| c[index(k % n, below(random, n))] = random.signed());
    let fixed = (0..n).flat_map(|j| (j - j % frame..=j).map(move |i| (i, j)));
    let size = |i: usize| if frame == 1 { 1.0 + (i % 3) as f64 } else { 1.0 };
    let (at, b): (_, Vec<f64>) = fixed.map(|(i, j)| (vec![(index(i, j), 1.0)], f64::from(i == j) * size(i))).unzip();
    data([Block { at, ..block(SEMIDEFINITE, &[n as i64], &[], &c) }], &b)
}

#[test]
fn splitting_solves_every_symmetric_cone() {
    for seed in 1..=4 {
        let shapes = [(SEMIDEFINITE, 8), (FREE, 3), (SECOND_ORDER, 5), (LINEAR, 8)];
        agrees(&Planted::new(&shapes, 30, 1.0, true, &mut Random(seed)).data, SPLITTING, 2.0);
    }
    agrees(&theta(40, 8, 0.4, &mut Random(3)), SPLITTING, 2.0);
}

#[test]
fn newton_steps_finish_without_a_schur_matrix() {
    for seed in 1..=3 {
        let answer = agrees(&theta(40, 8, 0.4, &mut Random(seed)), LAGRANGIAN, 4.0);
        assert!(!answer.log.contains("Schur"), "{}", answer.log);
    }
}

#[test]
fn splitting_finds_both_certificates() {
    let cone = |rows: &[&[f64]], c: &[f64]| block(SEMIDEFINITE, &[2], rows, c);
    let infeasible = data([cone(&[&[1.0, 0.5, 1.0], &[1.0, 0.1, 2.0]], &[1.0, 0.2, 1.0])], &[-1.0, 1.0]);
    let unbounded = data([cone(&[&[1.0, 0.5, -1.0]], &[-1.0, 0.2, 0.3])], &[1.0]);
    for (problem, code) in [(infeasible, 1), (unbounded, 2)] {
        assert_eq!(problem.expect_certificate(&[("method", 2.0), ("presolve", 0.0)], code).info("method"), 2.0);
    }
}

#[test]
fn splitting_stands_in_where_the_schur_matrix_does_not_fit() {
    // Every row meets one cone, so the Schur matrix is dense: 320 GB. At this tolerance, splitting is no first choice.
    let m = 200_000;
    let cone = Block { at: (0..m).map(|k| vec![(k % 6, 1.0)]).collect(), ..block(SEMIDEFINITE, &[3], &[], &[1.0; 6]) };
    let answer = data([cone], &vec![1.0; m]).expect(&[("presolve", 0.0), ("gaptol", 9e-12)], 6.0);
    assert_eq!(answer.logs("left out").info("method"), 2.0);
}

#[test]
fn splitting_takes_a_barrier() {
    // The least of tr(diag(1, 4) X) − log det X with X₁₂ = 0 is at X = diag(1, 1/4).
    let matrix = block(SEMIDEFINITE, &[2], &[&[0.0, 1.0, 0.0]], &[1.0, 0.3, 4.0]).with_barrier(&[1.0]);
    let answer = data([matrix], &[0.0]).expect(&[("method", 2.0), ("presolve", 0.0)], 2.0 + 4f64.ln());
    assert_eq!(answer.info("method"), 2.0);
    assert_near(&answer.x[0], &[1.0, 0.0, 0.25]);
}

#[test]
fn the_low_rank_method_solves_cuts_and_rotations() {
    for (seed, frame) in [(1, 1), (2, 1), (3, 2), (4, 3)] {
        agrees(&fixed_blocks(120, frame, &mut Random(seed)), LOW_RANK, 3.0);
    }
    assert_eq!(cycle(31, 7).expect(LOW_RANK, cycle_value(31)).info("method"), 3.0);
}

#[test]
fn each_is_chosen_only_where_the_interior_point_method_is_dear() {
    agrees(&fixed_blocks(700, 1, &mut Random(5)), &[], 3.0);
    let small = agrees(&fixed_blocks(12, 1, &mut Random(5)), &[], 1.0);
    assert!(!small.log.contains("low-rank") && !small.log.contains("splitting"), "{}", small.log);
    assert_eq!(paper().expect(&[], PAPER_VALUE).info("method"), 1.0);
}

#[test]
fn maxit_bounds_interior_point_iterations_only() {
    for method in [2.0, 3.0] {
        let answer = cycle(31, 7).expect(&[("method", method), ("maxit", 0.0)], cycle_value(31));
        assert!(answer.info("iter") > 0.0, "{}", answer.log);
    }
}

#[test]
fn the_interior_point_method_takes_over() {
    assert_eq!(paper().expect(LOW_RANK, PAPER_VALUE).logs("does not apply").info("method"), 1.0);
    let answer = paper().solve(&[("method", 2.0), ("gaptol", 0.0)]);
    answer.logs("augmented Lagrangian method").logs("has stalled");
}

#[test]
fn a_stopped_method_returns_its_point() {
    for settings in [SPLITTING, LOW_RANK] {
        let problem = Data { stop_at: Some(1.0), ..fixed_blocks(700, 1, &mut Random(1)) };
        let answer = problem.solve(settings);
        assert!(answer.code() == -6 && answer.info("method") == settings[0].1, "{}", answer.log);
        assert!(answer.info("iter") >= 1.0 && answer.info("normX") > 0.0);
    }
}

#[test]
fn the_log_is_never_silent_for_long_and_says_where_the_time_went() {
    struct Sleeper(String, bool);
    impl sqlp::Observer for Sleeper {
        fn print(&mut self, line: &str) {
            self.0.push_str(line);
        }

        fn iteration(&mut self, _: &sqlp::Iteration) -> std::ops::ControlFlow<()> {
            std::thread::sleep(std::time::Duration::from_secs(if std::mem::take(&mut self.1) { 3 } else { 0 }));
            std::ops::ControlFlow::Continue(())
        }
    }
    let file = sqlp::ProblemFile::read(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/pentagon.dat-s")).unwrap();
    let mut sleeper = Sleeper(String::new(), true);
    sqlp::solve_with(file.problem(), &sqlp::Options::default(), &mut sleeper).unwrap();
    let summary = sleeper.0.lines().find(|line| line.contains("of which")).unwrap();
    assert!(sleeper.0.contains(" ... interior-point method, "), "{}", sleeper.0);
    assert!(["set-up", "interior-point method", "check"].iter().all(|phase| summary.contains(phase)), "{summary}");
}

#[test]
fn a_large_factor_is_in_single_precision_while_that_is_enough() {
    let planted = Planted::new(&[(SEMIDEFINITE, 70), (FREE, 2)], 1500, 0.002, true, &mut Random(6));
    let answer = planted.data.expect(&[("method", 1.0), ("presolve", 0.0)], planted.value()).logs("single precision");
    assert!(true_error(&planted.data, &answer) <= 2e-8);
}

#[test]
fn splitting_takes_a_good_start_and_leaves_a_bad_one() {
    let mut problem = sqlp::ProblemFile::read(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/pentagon.dat-s"))
        .unwrap()
        .problem()
        .clone();
    let mut options = sqlp::Options::default();
    [("method", 2.0), ("printlevel", 0.0)].into_iter().for_each(|(name, value)| options.set(name, value).unwrap());
    let cold = sqlp::solve(&problem, &options).unwrap();
    let far: Vec<f64> = (1..=cold.y().len()).map(|k| 1e12 * k as f64).collect();
    problem.set_start(&cold.x().concat(), &far, &cold.z().concat()).unwrap();
    assert_eq!(sqlp::solve(&problem, &options).unwrap().y(), cold.y());
    problem.start_from(&cold).unwrap();
    assert_eq!(sqlp::solve(&problem, &options).unwrap().history().len(), 1);
}
