//! What the process holds. These share one test, since another running beside them would count.

#![cfg(target_os = "linux")]

mod common;

use common::*;

fn status(field: &str) -> f64 {
    let text = std::fs::read_to_string("/proc/self/status").unwrap();
    text.lines().find_map(|line| line.strip_prefix(field)).unwrap().split_whitespace().next().unwrap().parse().unwrap()
}

#[test]
fn memory_and_threads_stay_bounded() {
    let (threads, quiet) = (status("Threads:"), [("printlevel", 0.0)]);
    (0..200).for_each(|_| drop(paper().solve(&quiet)));
    let settled = status("VmRSS:");
    (0..10_000).for_each(|_| drop(paper().expect(&quiet, PAPER_VALUE)));
    assert!(status("VmRSS:") <= settled + 256.0, "10,000 solves grew the process from {settled} kB");

    // A dense Schur matrix would take 20 GB in either.
    let m = 50_000;
    let dense_column = Block {
        at: (0..m).map(|k| vec![(k, 1.0), (m, 1.0)]).collect(),
        ..block(LINEAR, &[m as i64 + 1], &[], &vec![1.0; m + 1])
    };
    data([dense_column], &vec![2.0; m]).expect(&[("swap", 2.0)], 2.0).logs("in the border");
    let head: Vec<f64> = (0..=m).map(|k| f64::from(k == 0)).collect();
    let long_cone =
        Block { at: (0..m).map(|k| vec![(k + 1, 1.0)]).collect(), ..block(SECOND_ORDER, &[m as i64 + 1], &[], &head) };
    data([long_cone], &vec![1.0; m])
        .expect(&[("threads", 2.0), ("swap", 2.0)], (m as f64).sqrt())
        .logs("in the border");
    assert!(status("VmHWM:") < 200e3, "the peak was {} kB", status("VmHWM:"));

    // The kernel takes a moment to forget a thread that has been joined.
    let forgotten = (0..500).any(|_| {
        status("Threads:") == threads || {
            std::thread::sleep(std::time::Duration::from_millis(10));
            false
        }
    });
    assert!(forgotten, "threads outlived the solve");
}
