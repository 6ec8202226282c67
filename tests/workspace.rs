//! In a problem's workspace, a further solve has the same bits as a first one, and its iterations allocate nothing.

mod common;

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::ffi::CString;
use std::ptr::null_mut;

use common::ffi::*;
use common::generate::*;
use common::*;

thread_local! {
    static ALLOCATIONS: Cell<usize> = const { Cell::new(0) };
}

struct Counting;

unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, start: *mut u8, layout: Layout) {
        unsafe { System.dealloc(start, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

unsafe extern "C" fn note_the_count(_: Handle, counts: Handle) -> i32 {
    unsafe { (*counts.cast::<Vec<usize>>()).push(ALLOCATIONS.get()) };
    0
}

/// y, and the count of allocations in each iteration. The problems are small enough to be solved on this thread.
fn solve(problem: &Owned, rows: usize, settings: Settings) -> (Vec<f64>, Vec<usize>) {
    let (mut options, mut solution, mut code) = (null_mut(), null_mut(), f64::NAN);
    let (mut y, mut counts) = (vec![0.0; rows], Vec::<usize>::with_capacity(1000));
    unsafe {
        checked(sqlp_options_new(&mut options)).unwrap();
        checked(sqlp_options_set_callback(options, note_the_count, (&raw mut counts).cast())).unwrap();
        for &(name, value) in [("printlevel", 0.0)].iter().chain(settings) {
            checked(sqlp_options_set(options, CString::new(name).unwrap().as_ptr(), value)).unwrap();
        }
        let before = ALLOCATIONS.get();
        checked(sqlp_solve(problem.0, options, &mut solution)).unwrap();
        checked(sqlp_solution_info(solution, c"termcode".as_ptr(), &mut code)).unwrap();
        checked(sqlp_solution_y(solution, y.as_mut_ptr(), rows as i64)).unwrap();
        assert!(code == 0.0 && counts.len() > 4 && counts[0] > before);
        sqlp_solution_free(solution);
        sqlp_options_free(options);
    }
    (y, counts.windows(2).map(|pair| pair[1] - pair[0]).collect())
}

#[test]
fn a_further_solve_has_the_same_bits_and_allocates_nothing_in_its_iterations() {
    let random = &mut Random(1);
    let mut planted = |shapes: &[(i32, usize)], m, density| Planted::new(shapes, m, density, true, random).data;
    let identity = Some((0..150).map(|k| vec![(k, 1.0)]).collect());
    let problems = [
        paper(),
        planted(&[(LINEAR, 400)], 150, 0.005),
        planted(&[(FREE, 3), (LINEAR, 30), (SECOND_ORDER, 8), (SEMIDEFINITE, 12)], 40, 0.5),
        Data { quadratic: identity, ..planted(&[(FREE, 40), (LINEAR, 200)], 150, 0.005) },
        data([block(EXPONENTIAL, &[3], &[&[1.0], &[0.0, 1.0]], &[0.0, 0.0, 1.0])], &[1.0, 1.0]),
    ];
    let ways: [Settings; 3] = [&[("model", 1.0)], &[("model", 2.0), ("factor", 1.0)], &[("factor", 2.0)]];
    for (number, data) in problems.iter().enumerate() {
        for settings in ways {
            let problem = data.build().unwrap();
            let (first, _) = solve(&problem, data.b.len(), settings);
            let (second, allocations) = solve(&problem, data.b.len(), settings);
            assert!(first == second, "problem {number} with {settings:?}");
            // The buffers for the Schur matrix's formulas are made in the first iteration.
            assert!(
                allocations[1..].iter().all(|&count| count == 0),
                "problem {number} with {settings:?}: {allocations:?}"
            );
        }
    }
}
