//! Many sets of numbers in one call.

use std::ffi::CString;
use std::ptr::{null, null_mut};
use std::thread::{self, ThreadId};

use crate::common::ffi::*;
use crate::common::*;
use crate::paths::cycle;

type Poll = unsafe extern "C" fn(Handle) -> i32;

const STOPPED: i32 = 7;
/// Options with which a solve would go on for hours.
const ENDLESS: [(&str, f64); 5] =
    [("method", 1.0), ("gam", 1e-6), ("maxit", 1e9), ("stoplevel", 0.0), ("steptol", 0.0)];

/// The `at` of all blocks as one matrix, and its number of rows.
fn stacked(data: &Data) -> (usize, Columns) {
    let (mut rows, mut columns) = (0, vec![Vec::new(); data.b.len()]);
    for block in &data.blocks {
        for (column, own) in columns.iter_mut().zip(&block.at) {
            column.extend(own.iter().map(|&(i, value)| (rows + i, value)));
        }
        rows += block.c.len();
    }
    (rows, columns)
}

/// Solves `base` with the named parts of each set. The sets share one pattern.
fn batch(
    base: &Data,
    sets: &[Data],
    parts: &[&str],
    settings: Settings,
    poll: Option<(Poll, Handle)>,
) -> Vec<Result<Answer, Refusal>> {
    let values = |of: &dyn Fn(&Data) -> Vec<f64>| sets.iter().flat_map(of).collect::<Vec<_>>();
    let entries = |columns: Columns| columns.concat().iter().map(|entry| entry.1).collect();
    let (b, c) = (values(&|set| set.b.clone()), values(&|set| set.blocks.iter().flat_map(|b| b.c.clone()).collect()));
    let at_values = values(&|set| entries(stacked(set).1));
    let p_values = values(&|set| entries(set.quadratic.clone().unwrap_or_default()));
    let (problem, options, mut out) = (base.build().unwrap(), options(settings), Owned(null_mut(), sqlp_batch_free));
    let ((n, at), m) = (stacked(base), base.b.len());
    unsafe {
        poll.inspect(|&(poll, context)| assert_eq!(sqlp_options_set_poll(options.0, poll, context), 0));
        let mut solve = |at: &Csc, p: &Csc| {
            let (at, p) = (Csc { value: at_values.as_ptr(), ..*at }, Csc { value: p_values.as_ptr(), ..*p });
            let [b, c] =
                [("b", &b), ("c", &c)].map(|(name, v)| if parts.contains(&name) { v.as_ptr() } else { null() });
            let [at, p] = [("at", &at), ("p", &p)].map(|(name, v)| if parts.contains(&name) { v } else { null() });
            sqlp_solve_batch(problem.0, options.0, sets.len() as i64, b, m as i64, c, n as i64, at, p, &mut out.0)
        };
        let p = base.quadratic.clone().unwrap_or_default();
        checked(with_csc(n, &at, |at| with_csc(m, &p, |p| solve(at, p)))).unwrap();
        let answer = |set| {
            let mut solution = Owned(null_mut(), sqlp_solution_free);
            checked(sqlp_batch_solution(out.0, set, &mut solution.0))?;
            base.answer(solution, String::new())
        };
        (0..sets.len() as i64).map(answer).collect()
    }
}

fn options(settings: Settings) -> Owned {
    let mut options = Owned(null_mut(), sqlp_options_free);
    checked(unsafe { sqlp_options_new(&mut options.0) }).unwrap();
    for &(name, value) in settings {
        checked(unsafe { sqlp_options_set(options.0, CString::new(name).unwrap().as_ptr(), value) }).unwrap();
    }
    options
}

/// Set k: the named parts of the data, each a little changed.
fn varied(base: &Data, parts: &[&str], k: usize) -> Data {
    let scale = |name, step: f64| if parts.contains(&name) { 1.0 + step * k as f64 } else { 1.0 };
    let mut set = base.clone();
    set.b[0] *= scale("b", 0.01);
    for block in &mut set.blocks {
        block.c.iter_mut().for_each(|value| *value *= scale("c", 0.02));
        block.at.iter_mut().flatten().for_each(|entry| entry.1 *= scale("at", 0.03));
    }
    set.quadratic.iter_mut().flatten().flatten().for_each(|entry| entry.1 *= scale("p", 0.04));
    set
}

fn curved() -> Data {
    Data { quadratic: Some(vec![vec![(0, 2.0), (1, 1.0)], vec![(0, 1.0), (1, 2.0)], vec![]]), ..paper() }
}

#[track_caller]
fn assert_same_as_alone(found: &Result<Answer, Refusal>, set: &Data) {
    let bits = |answer: &Answer| {
        let numbers = [answer.x.concat(), answer.y.clone(), answer.z.concat(), answer.history(c"gap")].concat();
        (numbers.into_iter().map(f64::to_bits).collect::<Vec<_>>(), answer.message.clone())
    };
    assert_eq!(bits(found.as_ref().unwrap()), bits(&set.solve(&[("threads", 1.0)])));
}

#[test]
fn each_set_has_the_bits_of_a_single_solve() {
    let mut started = Data { start: Some([vec![], vec![0.1; 3], vec![]]), ..paper() };
    started.blocks[0].barrier = vec![0.5];
    started.blocks[3].low_rank = vec![(0, vec![vec![(0, 1.0), (2, 0.5)]], None)];
    let all = ["b", "c", "at", "p"];
    let mut cases: Vec<(Data, &[&str])> = all.chunks(1).map(|part| (curved(), part)).collect();
    cases.extend([(curved(), &all[..]), (paper(), &[]), (started, &all[..3]), (cycle(110, 7), &all[..2])]);
    for (base, parts) in cases {
        let sets: Vec<_> = (0..5).map(|k| varied(&base, parts, k)).collect();
        for threads in [1.0, 3.0, 64.0] {
            let answers = batch(&base, &sets, parts, &[("threads", threads)], None);
            answers.iter().zip(&sets).for_each(|(found, set)| assert_same_as_alone(found, set));
        }
    }
    assert!(batch(&paper(), &[], &["b"], &[], None).is_empty());
}

#[test]
fn a_bad_set_spoils_no_other() {
    let parts = ["b", "c", "at", "p"];
    let mut sets: Vec<_> = (0..9).map(|k| varied(&curved(), &parts, k)).collect();
    sets[1].b[2] = f64::NAN;
    sets[3].blocks[1].c[0] = f64::INFINITY;
    sets[5].blocks[3].at[1][0].1 = f64::NAN;
    sets[7].quadratic.as_mut().unwrap()[0][0].1 = -1.0;
    let causes =
        ["1: b: entry 2 is NaN", "3: block 1: c: entry", "5: block 3: at: entry (0, 1)", "7: P is not positive"];
    for threads in [1.0, 2.0] {
        for (k, found) in batch(&curved(), &sets, &parts, &[("threads", threads)], None).iter().enumerate() {
            if k % 2 == 0 {
                assert_same_as_alone(found, &sets[k]);
            } else {
                let (code, message) = found.as_ref().err().unwrap();
                assert!(*code == 1 && message.contains(causes[k / 2]), "{message}");
            }
        }
    }
}

#[test]
fn the_time_limit_and_the_poll_callback_stop_the_whole_batch() {
    unsafe extern "C" fn stop_at_the_tenth(callers: Handle) -> i32 {
        let callers = unsafe { &mut *callers.cast::<Vec<ThreadId>>() };
        callers.push(thread::current().id());
        i32::from(callers.len() == 10)
    }
    let (sets, mut callers) = (vec![paper(); 6], Vec::<ThreadId>::new());
    let stops = [(0.2, None, "time"), (1e9, Some((stop_at_the_tenth as _, (&raw mut callers).cast())), "caller")];
    for (seconds, poll, word) in stops {
        let settings = [&ENDLESS[..], &[("threads", 2.0), ("timelimit", seconds)]].concat();
        for (k, found) in batch(&paper(), &sets, &["b"], &settings, poll).into_iter().enumerate() {
            match found {
                Ok(answer) => assert!(k < 2 && answer.message.contains(word), "{k}: {}", answer.message),
                Err((code, _)) => assert_eq!(code, STOPPED),
            }
        }
    }
    assert_eq!(callers, [thread::current().id(); 10]);
}

#[test]
fn wrong_sizes_refuse_the_whole_call() {
    let (problem, values, mut out) = (paper().build().unwrap(), [1.0; 16], Owned(null_mut(), sqlp_batch_free));
    let mut solve = |sets, m, n, at: *const Csc| unsafe {
        sqlp_solve_batch(problem.0, null_mut(), sets, values.as_ptr(), m, values.as_ptr(), n, at, null(), &mut out.0)
    };
    let refused = |code, cause: &str| assert!(checked(code).unwrap_err().1.contains(cause), "{cause}");
    refused(solve(-1, 3, 16, null()), "sets is -1");
    refused(solve(1, 2, 16, null()), "b has 2 entries a set, but must have 3");
    refused(solve(1, 3, 15, null()), "c has 15 entries a set, but must have 16");
    refused(with_csc(16, &[vec![]], |at| solve(1, 3, 16, at)), "at: it is 16 by 1, but must be 16 by 3");
    refused(with_csc(16, &[vec![(16, 1.0)], vec![], vec![]], |at| solve(1, 3, 16, at)), "row_index[0] is 16");
    assert_eq!(solve(1, 3, 16, null()), 0);
    refused(unsafe { sqlp_batch_solution(out.0, 1, &mut null_mut()) }, "set 1 is out of range");
    refused(unsafe { sqlp_batch_solution(out.0, 0, null_mut()) }, "out is a null pointer");
}
