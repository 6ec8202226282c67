//! Bad input gets a code, and a message that names the argument and the block.

use std::ptr::{null, null_mut};

use crate::common::ffi::*;
use crate::common::*;

const INVALID: i32 = 1;
const UNKNOWN_NAME: i32 = 2;
const TOO_LARGE: i32 = 3;

#[track_caller]
fn assert_refused<T>(result: Result<T, Refusal>, code: i32, words: &[&str]) {
    let (found, message) = result.err().expect("the call must be refused");
    assert!(found == code && words.iter().all(|word| message.contains(word)), "{found}: {message}");
}

fn changed(change: impl FnOnce(&mut Data)) -> Result<Answer, Refusal> {
    let mut problem = paper();
    change(&mut problem);
    problem.try_solve(&[])
}

#[test]
fn bad_data_are_named() {
    assert_refused(changed(|p| p.b[1] = f64::NAN), INVALID, &["b:", "NaN"]);
    assert_refused(changed(|p| p.blocks[2].c[1] = f64::INFINITY), INVALID, &["block 2: c:", "finite"]);
    assert_refused(changed(|p| p.blocks[1].at[0].extend([(0, f64::MAX); 2])), INVALID, &["block 1: at:", "finite"]);
    assert_refused(changed(|p| p.blocks[1].at[0].push((4, 1.0))), INVALID, &["block 1: at:", "out of range"]);
    assert_refused(changed(|p| p.blocks[3].dims = vec![2]), INVALID, &["block 3: at is 6 by 3", "3 by 3"]);
    assert_refused(changed(|p| p.blocks[3].at.truncate(2)), INVALID, &["block 3: at is 6 by 2"]);
    assert_refused(changed(|p| p.blocks[0].cone = 9), INVALID, &["block 0: cone is 9"]);
    assert_refused(changed(|p| p.blocks[0].dims = vec![-2]), INVALID, &["block 0", "dims"]);
    assert_refused(changed(|p| p.blocks[3].dims = vec![40_000]), TOO_LARGE, &["block 3: dims", "32000"]);
    assert_refused(changed(|p| p.blocks[0].barrier = vec![-1.0]), INVALID, &["block 0: barrier"]);
    assert_refused(changed(|p| p.blocks[0].barrier = vec![1.0; 3]), INVALID, &["block 0: 3 barrier weights"]);
    assert_refused(changed(|p| p.blocks[0].low_rank = vec![(0, vec![], None)]), INVALID, &["block 0", "semidefinite"]);
    assert_refused(changed(|p| p.blocks[3].low_rank = vec![(3, vec![], None)]), INVALID, &["block 3: constraint 3"]);
    let skew = Some(vec![vec![(1, 1.0)], vec![]]);
    assert_refused(
        changed(|p| p.blocks[3].low_rank = vec![(0, vec![vec![]; 2], skew)]),
        INVALID,
        &["block 3: d is not symmetric"],
    );
    assert_refused(changed(|p| p.start = Some([vec![1.0; 15], vec![0.0; 3], vec![1.0; 15]])), INVALID, &["x0", "16"]);
}

#[test]
fn bad_options_are_named() {
    assert_refused(paper().try_solve(&[("gaptoll", 1.0)]), UNKNOWN_NAME, &["gaptoll", "did you mean gaptol"]);
    assert_refused(paper().try_solve(&[("zzz", 1.0)]), UNKNOWN_NAME, &["maxit", "precision"]);
    for (name, value) in [("vers", 4.0), ("maxit", 1.5), ("gaptol", -1.0), ("gaptol", f64::NAN), ("tau0", 0.0)] {
        assert_refused(paper().try_solve(&[(name, value)]), INVALID, &[name]);
    }
}

#[test]
fn null_pointers_and_wrong_lengths_are_refused_and_change_nothing() {
    let (problem, mut solution, mut options, mut out) = (paper().build().unwrap(), null_mut(), null_mut(), [0.0; 6]);
    unsafe {
        assert_refused(checked(sqlp_problem_new(2, null(), &mut solution)), INVALID, &["b is a null"]);
        assert_refused(checked(sqlp_problem_new(0, null(), null_mut())), INVALID, &["out is a null"]);
        assert_refused(checked(sqlp_solve(null_mut(), null_mut(), &mut solution)), INVALID, &["problem is a null"]);
        assert_refused(
            checked(sqlp_add_block(problem.0, LINEAR, &1, 1, null(), null())),
            INVALID,
            &["block 4: at is a null"],
        );
        let falling = Csc { rows: 1, cols: 3, col_start: [0, 1, 0, 1].as_ptr(), row_index: &0, value: &1.0 };
        assert_refused(
            checked(sqlp_add_block(problem.0, LINEAR, &1, 1, &falling, &falling)),
            INVALID,
            &["block 4: at: col_start"],
        );
        assert!(solution.is_null());

        checked(sqlp_options_new(&mut options)).unwrap();
        checked(sqlp_options_set(options, c"printlevel".as_ptr(), 0.0)).unwrap();
        checked(sqlp_solve(problem.0, options, &mut solution)).unwrap();
        assert_refused(
            checked(sqlp_solution_x(solution, 4, out.as_mut_ptr(), 1)),
            INVALID,
            &["block 4 is out of range"],
        );
        assert_refused(
            checked(sqlp_solution_z(solution, 3, out.as_mut_ptr(), 5)),
            INVALID,
            &["block 3: len is 5", "6"],
        );
        assert_refused(
            checked(sqlp_solution_info(solution, c"itter".as_ptr(), out.as_mut_ptr())),
            UNKNOWN_NAME,
            &["iter"],
        );
        assert_eq!(out, [0.0; 6]);
        checked(sqlp_solution_info(solution, c"pobj".as_ptr(), out.as_mut_ptr())).unwrap();
        assert_near(&out[..1], &[PAPER_VALUE]);
        sqlp_solution_free(solution);
        sqlp_options_free(options);
        sqlp_solution_free(null_mut());
    }
}

#[test]
fn a_plan_that_cannot_fit_is_refused_with_its_size() {
    // Every row meets one cone, so the Schur matrix is dense: 8 TB.
    let m = 1_000_000;
    let cone = Block { at: (0..m).map(|k| vec![(k % 6, 1.0)]).collect(), ..block(SEMIDEFINITE, &[3], &[], &[1.0; 6]) };
    let problem = data([cone], &vec![1.0; m]);
    assert_refused(problem.try_solve(&[("presolve", 0.0), ("method", 1.0)]), TOO_LARGE, &["needs 800", "GB of memory"]);
    // The refusal is about the form that is solved.
    problem.expect(&[], 6.0);
}

#[test]
fn low_rank_rows_that_no_machine_can_expand_are_not_written() {
    let (n, m, folder) = (32_000, 100, tempfile::tempdir().unwrap());
    let (problem, len) = (data([], &vec![1.0; m]).build().unwrap(), n * (n + 1) / 2);
    let add = |at: &Csc, c: &Csc| unsafe { sqlp_add_block(problem.0, SEMIDEFINITE, &(n as i64), 1, at, c) };
    checked(with_csc(len, &vec![vec![]; m], |at| with_csc(len, &[vec![]], |c| add(at, c)))).unwrap();
    for row in 0..m as i64 {
        let add = |v: &Csc| unsafe { sqlp_add_low_rank(problem.0, 0, row, v, null()) };
        checked(with_csc(n, &[sparse(&vec![1.0; n])], add)).unwrap();
    }
    for file in ["rows.cbf", "rows.dat-s", "rows.mat"] {
        let path = std::ffi::CString::new(folder.path().join(file).to_str().unwrap()).unwrap();
        assert_refused(checked(unsafe { sqlp_write_problem(problem.0, path.as_ptr()) }), TOO_LARGE, &["no memory"]);
    }
}
