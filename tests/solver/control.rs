//! Starting points, limits, callbacks, the history and threads.

use std::ops::ControlFlow;

use crate::common::generate::*;
use crate::common::*;
use crate::paths::cycle;

#[test]
fn a_start_is_used_and_moved_inside_if_need_be() {
    let x = [1.0, 1.0, 2.0, 0.0, 0.0, 0.0, 2.0, 0.0, 0.0, 0.0, 1.0, 0.0, 1.0, 0.0, 0.0, 1.0].to_vec();
    for model in [1.0, 2.0] {
        let own = Data { start: Some([x.clone(), vec![1.0, 0.0, 0.0], x.clone()]), ..paper() }
            .expect(&[("model", model)], PAPER_VALUE);
        assert_near(&[own.history(c"pobj")[0], own.history(c"dobj")[0]], &[223.0, 6.0]);
    }
    let outside: Vec<f64> = x.iter().map(|v| -v).collect();
    Data { start: Some([outside.clone(), vec![0.0; 3], outside]), ..paper() }.expect(&[], PAPER_VALUE);
}

#[test]
fn a_warm_start_saves_iterations() {
    for problem in [
        paper(),
        cycle(60, 7),
        cycle(15, 3),
        data([block(HERMITIAN, &[2], &[&[1.0, 0.0, 1.0]], &[1.0, R, 2.0, R])], &[1.0]),
    ] {
        let (cold, rough) = (problem.solve(&[]), problem.solve(&[("gaptol", 1e-4)]));
        let warm = Data { start: Some([rough.x.concat(), rough.y.clone(), rough.z.concat()]), ..problem }
            .expect(&[], cold.info("pobj"));
        assert!(warm.info("iter") <= cold.info("iter") - 3.0, "{}", warm.log);
    }
}

#[test]
fn each_limit_returns_the_best_point_and_says_which_it_was() {
    let stopped = [
        (paper().solve(&[("maxit", 7.0)]), 7.0, "iteration limit"),
        (Data { stop_at: Some(7.0), ..paper() }.solve(&[]), 7.0, "caller stopped"),
        (paper().solve(&[("timelimit", 0.0)]), 0.0, "time limit"),
    ];
    for (answer, iterations, words) in stopped {
        assert!(
            answer.code() == -6 && answer.info("iter") == iterations && answer.message.contains(words),
            "{}",
            answer.log
        );
        let reported = ["relgap", "pinfeas", "dinfeas"].map(|name| answer.info(name)).into_iter().fold(0.0, f64::max);
        assert!((reported / true_error(&paper(), &answer) - 1.0).abs() < 1e-6);
        assert!(iterations == 0.0 || reported < 0.1);
    }
}

#[test]
fn the_history_ends_at_the_answer() {
    let answer = paper().solve(&[]);
    let (steps, objectives) = (answer.history(c"step"), answer.history(c"pobj"));
    assert!(
        steps[0] == 0.0
            && steps[1..].iter().all(|step| (1e-3..=1.0).contains(step))
            && answer.history(c"cputime").is_sorted()
    );
    assert_near(&objectives[objectives.len() - 1..], &[PAPER_VALUE]);
}

#[test]
fn printlevel_decides_how_much_is_said() {
    let lines = [0.0, 1.0, 3.0].map(|level| paper().solve(&[("printlevel", level)]).log.lines().count());
    assert!(lines[0] == 0 && lines[1] > 5 && lines[2] > lines[1] + 10);
}

#[test]
fn eight_host_threads_get_the_bits_that_they_get_alone() {
    let planted =
        |seed| Planted::new(&[(SEMIDEFINITE, 40), (LINEAR, 300), (FREE, 4)], 200, 0.02, true, &mut Random(seed)).data;
    let sparse = |seed| Planted::new(&[(LINEAR, 4000)], 1500, 0.0012, true, &mut Random(seed)).data;
    let problems = [cycle(201, 5), cycle(150, 7), planted(1), planted(2), sparse(3), sparse(4), paper(), paper()];
    let bits = |problem: &Data, threads: f64| {
        let answer = problem.solve(&[("threads", threads)]);
        assert_eq!(answer.code(), 0, "{}", answer.log);
        [answer.x.concat(), answer.y, answer.z.concat()].concat().into_iter().map(f64::to_bits).collect::<Vec<_>>()
    };
    for threads in [1.0, 3.0] {
        let alone = problems.each_ref().map(|problem| bits(problem, threads));
        let together = std::thread::scope(|scope| {
            problems
                .each_ref()
                .map(|problem| scope.spawn(move || bits(problem, threads)))
                .map(|thread| thread.join().unwrap())
        });
        assert!(alone == together);
    }
}

/// Stops at the first poll after it has seen this many lines of the history.
struct Impatient {
    lines: usize,
    wanted: usize,
    polls_since: usize,
}

impl sqlp::Observer for Impatient {
    fn print(&mut self, _: &str) {}

    fn iteration(&mut self, _: &sqlp::Iteration) -> ControlFlow<()> {
        (self.lines, self.polls_since) = (self.lines + 1, 0);
        ControlFlow::Continue(())
    }

    fn poll(&mut self) -> ControlFlow<()> {
        self.polls_since += 1;
        // The first poll after a line comes between two iterations.
        if self.lines >= self.wanted && self.polls_since > 1 {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    }
}

#[test]
fn a_poll_stops_the_set_up_and_an_iteration_midway() {
    // Max-cut on a dense graph, whose set-up and iterations each last for many polls.
    let (n, mut random) = (2500, Random(1));
    let at = sqlp::SparseMatrix::from_triplets(index(0, n), n, (0..n).map(|k| (index(k, k), k, 1.0))).unwrap();
    let c = sqlp::SparseMatrix::from_dense(index(0, n), 1, &random.vector(index(0, n))).unwrap();
    let mut problem = sqlp::Problem::new(&vec![1.0; n]).unwrap();
    problem.add_block(sqlp::Cone::Semidefinite, &[n], at, c).unwrap();
    for (wanted, threads) in [(0, 2.0), (1, 2.0), (1, 1.0)] {
        let (mut options, mut observer) = (sqlp::Options::default(), Impatient { lines: 0, wanted, polls_since: 0 });
        options.set("threads", threads).unwrap();
        options.set("method", 1.0).unwrap();
        let solution = sqlp::solve_with(&problem, &options, &mut observer).unwrap();
        assert_eq!(
            (solution.status(), solution.history().len(), observer.lines),
            (sqlp::Status::Interrupted, 1, wanted)
        );
        assert_eq!(solution.x()[0][0] > 0.0, wanted > 0);
    }
}

#[test]
fn limits_hold_where_no_answer_passes_the_check() {
    let problem =
        data([block(LINEAR, &[2], &[&[2.0, 2.0], &[-1.0, -3.0], &[1.0, 1.0]], &[0.0, 1.0])], &[1e-6, -1e6, 0.0]);
    for model in [1.0, 2.0] {
        for most in [3.0, 100.0] {
            assert!(problem.solve(&[("maxit", most), ("model", model), ("inftol", 1e-300)]).info("iter") <= 2.0 * most);
        }
    }
    let stopped = Data { stop_at: Some(1.0), ..problem }.solve(&[("presolve", 0.0), ("inftol", 1e-300)]);
    assert!(stopped.code() == -6 && stopped.message.contains("the caller stopped"), "{}", stopped.log);
}

#[test]
fn first_order_steps_do_not_count_for_maxit() {
    let answer = cycle(60, 7).solve(&[("method", 2.0), ("maxit", 1.0)]);
    assert!(answer.code() == 0 && answer.info("method") == 2.0 && answer.info("iter") > 2.0, "{}", answer.log);
}
