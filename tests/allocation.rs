//! Every allocation that can grow faster than the data and the answer must be able to fail. Here each such one fails in
//! turn. One that cannot aborts the process, and with it the test.

mod common;

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use common::generate::*;
use common::*;

/// An allocation counts as large from so many bytes on for each number of the data and of the answer.
const BYTES_FOR_A_NUMBER: usize = 100;
const TOO_LARGE: i32 = 3;

static LARGE: AtomicUsize = AtomicUsize::new(usize::MAX);
/// The large allocations so far, and the number of the one that fails.
static COUNT: AtomicUsize = AtomicUsize::new(0);
static FAILING: AtomicUsize = AtomicUsize::new(usize::MAX);

struct Failing;

unsafe impl GlobalAlloc for Failing {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let fails = layout.size() >= LARGE.load(SeqCst) && COUNT.fetch_add(1, SeqCst) == FAILING.load(SeqCst);
        if fails { std::ptr::null_mut() } else { unsafe { System.alloc(layout) } }
    }

    unsafe fn dealloc(&self, start: *mut u8, layout: Layout) {
        unsafe { System.dealloc(start, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Failing = Failing;

fn fail_each_in_turn(name: &str, data: &Data, task: impl Fn(&Data) -> Result<(), Refusal>) {
    let entries = |columns: &Columns| columns.iter().map(Vec::len).sum::<usize>();
    let of_terms = |block: &Block| {
        block.low_rank.iter().map(|(_, v, d)| entries(v) + d.as_ref().map_or(0, entries)).sum::<usize>()
    };
    let of_blocks: usize = data.blocks.iter().map(|block| block.c.len() + entries(&block.at) + of_terms(block)).sum();
    LARGE.store(BYTES_FOR_A_NUMBER * (of_blocks + data.b.len() + data.quadratic.as_ref().map_or(0, entries)), SeqCst);
    let failures = (0..).take_while(|&failing| {
        println!("{name}: allocation {failing} fails");
        COUNT.store(0, SeqCst);
        FAILING.store(failing, SeqCst);
        let result = task(data);
        FAILING.store(usize::MAX, SeqCst);
        assert!(result.as_ref().is_ok() || result.as_ref().is_err_and(|refusal| refusal.0 == TOO_LARGE), "{result:?}");
        COUNT.load(SeqCst) > failing
    });
    assert!(failures.count() > 0, "{name} has no large allocation");
    LARGE.store(usize::MAX, SeqCst);
}

fn identity(n: usize) -> Vec<f64> {
    (0..n).flat_map(|j| (0..=j).map(move |i| f64::from(i == j))).collect()
}

/// Each entry of a matrix has a row, and a linear variable that bounds it from both sides with the next.
fn bounded_entries(n: usize) -> Data {
    let m = index(0, n);
    let matrix =
        Block { at: (0..m).map(|k| vec![(k, 1.0)]).collect(), ..block(SEMIDEFINITE, &[n as i64], &[], &identity(n)) };
    let at = (0..m).map(|k| vec![(k, 1.0), ((k + 1) % m, -1.0)]).collect();
    data([matrix, Block { at, ..block(LINEAR, &[m as i64], &[], &vec![0.0; m]) }], &identity(n))
}

/// A linear program on a random graph, whose factor fills in.
fn filling(m: usize, random: &mut Random) -> Data {
    let n = 3 * m;
    let mut at: Columns = (0..m).map(|k| vec![(3 * k, 1.0), (3 * k + 1, 1.0), (3 * k + 2, 1.0)]).collect();
    (0..n).for_each(|j| at[(j / 3 + 1 + below(random, m - 1)) % m].push((j, 1.0)));
    let b: Vec<f64> = at.iter().map(|row| row.len() as f64).collect();
    data([Block { at, ..block(LINEAR, &[n as i64], &[], &vec![1.0; n]) }], &b)
}

/// Rows `v d vᵀ` with a full d of this rank. The columns of v share the indices among them.
fn low_rank(n: usize, rows: i64, rank: usize, random: &mut Random) -> Data {
    let d: Columns = (0..rank).map(|j| (0..rank).map(|i| (i, 1.0 + f64::from(i == j))).collect()).collect();
    let mut v = || (0..rank).map(|k| (k..n).step_by(rank).map(|i| (i, random.signed())).collect()).collect();
    let low_rank = (0..rows).map(|row| (row, v(), Some(d.clone()))).collect();
    let matrix = block(SEMIDEFINITE, &[n as i64], &vec![&[][..]; rows as usize], &identity(n));
    data([Block { low_rank, ..matrix }], &vec![1.0; rows as usize])
}

/// A band with a few long links, whose cliques overlap widely.
fn linked_band(n: usize, random: &mut Random) -> Data {
    let mut c = identity(n);
    (0..4 * n).for_each(|_| c[index(below(random, n), below(random, n))] += 0.01);
    let at = (0..n).map(|i| vec![(index(i, i), 1.0)]).collect();
    data([Block { at, ..block(SEMIDEFINITE, &[n as i64], &[], &c) }], &vec![1.0; n])
}

/// `eᵀx e = 0` makes each row that has the first index dense on the face.
fn dense_face(n: usize) -> Data {
    let mut at: Columns = vec![sparse(&gram(n, &[vec![1.0; n]]))];
    at.extend(
        (0..4 * n)
            .map(|k| vec![(index(n - 1, n - 1), 1.0 + k as f64), (index(0, 0), 1.0), (index(k % n, k / n + 1), 1.0)]),
    );
    let b: Vec<f64> = (0..at.len()).map(|k| k as f64).collect();
    data([Block { at, ..block(SEMIDEFINITE, &[n as i64], &[], &identity(n)) }], &b)
}

#[test]
fn each_large_allocation_can_fail() {
    let random = &mut Random(1);
    let (graph, factors) = (filling(4000, random), low_rank(40, 60, 4, random));
    let solves: [(&str, Data, Settings); 9] = [
        ("bounds", bounded_entries(36), &[("swap", 2.0)]),
        ("bounds by AHO", bounded_entries(28), &[("swap", 2.0), ("vers", 3.0)]),
        ("fill", graph.clone(), &[("factor", 2.0)]),
        ("fill by splitting", graph.clone(), &[("method", 2.0), ("gaptol", 1e3)]),
        ("fill in a proof", graph, &[("prove", 1.0)]),
        ("factors", low_rank(40, 60, 10, random), &[]),
        ("factors swapped", factors.clone(), &[("swap", 1.0)]),
        ("cliques", linked_band(60, random), &[("chordal", 1.0)]),
        ("face", dense_face(50), &[]),
    ];
    for (name, data, settings) in solves {
        fail_each_in_turn(name, &data, |data| data.try_solve(&[settings, &[("maxit", 1.0)]].concat()).map(drop));
    }
}
