//! A symmetric matrix that lies block-cyclically on a grid of processes, with ScaLAPACK's Cholesky factor and solves.
//!
//! Block (I, J) belongs to the process in row `I mod P` and column `J mod Q` of the grid. All processes call each
//! method together.

use std::ffi::{CStr, CString, c_char, c_int, c_void};
use std::ops::Range;

use super::processes::Processes;
use super::{OutOfMemory, Real, blas_library, parallel, zeros};

/// The side of a block: enough for a fast product, and little beside the order.
const BLOCK: usize = 128;

type Int = *const c_int;
type Flag = *const c_char;
type Descriptor = [c_int; 9];

unsafe extern "C" {
    fn Cblacs_get(context: c_int, what: c_int, value: *mut c_int);
    fn Cblacs_gridinit(context: *mut c_int, order: Flag, rows: c_int, columns: c_int);
    fn Cblacs_gridexit(context: c_int);
    fn pdpotrf_(uplo: Flag, n: Int, a: *mut f64, i: Int, j: Int, of_a: Int, info: *mut c_int, uplo_len: usize);
    fn pdtrsv_(
        uplo: Flag,
        trans: Flag,
        diag: Flag,
        n: Int,
        a: *const f64,
        i: Int,
        j: Int,
        of_a: Int,
        x: *mut f64,
        i: Int,
        j: Int,
        of_x: Int,
        step: Int,
    );
    fn pdtrsm_(
        side: Flag,
        uplo: Flag,
        trans: Flag,
        diag: Flag,
        m: Int,
        n: Int,
        alpha: *const f64,
        a: *const f64,
        i: Int,
        j: Int,
        of_a: Int,
        b: *mut f64,
        i: Int,
        j: Int,
        of_b: Int,
    );
}

/// # Safety
/// `F` is a pointer to a function of the type that the name has.
unsafe fn of_the_systems_blas<F>(name: &CStr) -> Option<F> {
    // SAFETY: the name ends in NUL; the rest is the caller's promise.
    unsafe { std::mem::transmute_copy::<*mut c_void, _>(&libc::dlsym(libc::RTLD_DEFAULT, name.as_ptr())) }
}

/// ScaLAPACK runs on the system's BLAS. If that is an OpenBLAS, it gets the kernels that ours has chosen.
/// To be called before any other thread uses the environment.
pub(crate) fn choose_kernels() {
    // SAFETY: these are OpenBLAS's types, and no call of it is under way.
    unsafe {
        let [quit, init] = [c"gotoblas_dynamic_quit", c"gotoblas_dynamic_init"]
            .map(|name| of_the_systems_blas::<extern "C" fn()>(name));
        if let (Some(quit), Some(init), Ok(kernels)) = (quit, init, CString::new(blas_library::kernels())) {
            libc::setenv(c"OPENBLAS_CORETYPE".as_ptr(), kernels.as_ptr(), 0);
            quit();
            init();
        }
    }
}

fn use_threads(count: usize) {
    for name in [c"openblas_set_num_threads", c"MKL_Set_Num_Threads", c"flexiblas_set_num_threads"] {
        // SAFETY: each has this type.
        unsafe { of_the_systems_blas::<extern "C" fn(c_int)>(name) }.inspect(|set| set(count as c_int));
    }
}

/// The rows or the columns that one row or column of the grid holds.
#[derive(Clone, Copy)]
struct Cycle {
    place: usize,
    period: usize,
}

impl Cycle {
    fn holds(self, index: usize) -> bool {
        index / BLOCK % self.period == self.place
    }

    /// How many lie before this index; so for one that it holds, its own index.
    fn before(self, index: usize) -> usize {
        let turn = BLOCK * self.period;
        index / turn * BLOCK + (index % turn).saturating_sub(self.place * BLOCK).min(BLOCK)
    }

    fn runs(self, within: Range<usize>) -> impl Iterator<Item = Range<usize>> {
        let starts = (within.start / BLOCK * BLOCK..within.end).step_by(BLOCK).filter(move |&start| self.holds(start));
        starts.map(move |start| start.max(within.start)..within.end.min(start + BLOCK))
    }
}

/// P and Q: as square as can be, since the volume of messages goes with `P + Q`.
pub(crate) fn grid_shape(count: usize) -> (usize, usize) {
    let rows = (1..=count.isqrt()).rev().find(|&rows| count.is_multiple_of(rows)).unwrap_or(1);
    (rows, count / rows)
}

fn cycles(count: usize, rank: usize) -> (Cycle, Cycle) {
    let (rows, columns) = grid_shape(count);
    (Cycle { place: rank / columns, period: rows }, Cycle { place: rank % columns, period: columns })
}

/// The entries of the largest share.
pub(crate) fn share_len(order: usize, count: usize) -> usize {
    let (rows, columns) = cycles(count, 0);
    rows.before(order) * columns.before(order)
}

pub(crate) struct BlockCyclic {
    processes: &'static Processes,
    context: c_int,
    order: usize,
    rows: Cycle,
    columns: Cycle,
    values: Vec<f64>,
    sent: Vec<f64>,
    received: Vec<f64>,
}

impl BlockCyclic {
    pub fn new(processes: &'static Processes, order: usize) -> Result<Self, OutOfMemory> {
        let ((rows, columns), mut context) = (cycles(processes.count, processes.rank), 0);
        let values = processes.agree(zeros(rows.before(order).max(1) * columns.before(order).max(1)))?;
        use_threads(parallel::threads());
        // SAFETY: MPI has been started, and the grid has a place for each process.
        unsafe {
            Cblacs_get(-1, 0, &mut context);
            Cblacs_gridinit(&mut context, c"Row".as_ptr(), rows.period as c_int, columns.period as c_int);
        }
        Ok(Self { processes, context, order, rows, columns, values, sent: Vec::new(), received: Vec::new() })
    }

    /// `scatter` may then be given so many columns on this process, and so many on all together.
    pub fn make_buffers(&mut self, own_columns: usize, all_columns: usize) -> Result<(), OutOfMemory> {
        (self.sent, self.received) = Default::default();
        let received_columns = all_columns.min(all_columns / self.columns.period + BLOCK);
        let buffers = || Ok((zeros(own_columns * self.order)?, zeros(received_columns * self.height())?));
        (self.sent, self.received) = self.processes.agree(buffers())?;
        Ok(())
    }

    fn height(&self) -> usize {
        self.rows.before(self.order)
    }

    fn descriptor(&self, width: usize) -> Descriptor {
        let [order, width, block, lead] = [self.order, width, BLOCK, self.height().max(1)].map(|size| size as c_int);
        [1, self.context, order, width, block, block, 0, 0, lead]
    }

    /// Sets consecutive columns from the diagonal down. Process k has those of `columns[k]`, whole, in its `values`.
    pub fn scatter<S: Real>(&mut self, columns: &[Vec<usize>], values: &[S]) {
        let (&Processes { rank, count, .. }, order, height) = (self.processes, self.order, self.height());
        let (mut free, mut sent_lengths) = (&mut self.sent[..], vec![0; count]);
        for (target, length) in sent_lengths.iter_mut().enumerate() {
            let (its_rows, its_columns) = cycles(count, target);
            for (&j, column) in
                columns[rank].iter().zip(values.chunks_exact(order)).filter(|&(&j, _)| its_columns.holds(j))
            {
                for run in its_rows.runs(j..order) {
                    *length += run.len();
                    super::vector::cast_into(&column[run.clone()], free.split_off_mut(..run.len()).unwrap_or_default());
                }
            }
        }
        let (own_rows, own_columns) = (self.rows, self.columns);
        let places = |source: usize| {
            columns[source].iter().filter(move |&&j| own_columns.holds(j)).map(move |&j| {
                let start = own_columns.before(j) * height;
                start + own_rows.before(j)..start + height
            })
        };
        let received_lengths: Vec<usize> =
            (0..count).map(|source| places(source).map(|place| place.len()).sum()).collect();
        self.processes.exchange(&self.sent, &sent_lengths, &mut self.received, &received_lengths);
        let mut received = &self.received[..];
        for place in (0..count).flat_map(places) {
            self.values[place.clone()].copy_from_slice(received.split_off(..place.len()).unwrap_or_default());
        }
    }

    /// Replaces the lower triangle by L. False on all processes if the matrix is not positive definite.
    pub fn cholesky(&mut self) -> bool {
        let (order, descriptor, mut info) = (self.order as c_int, self.descriptor(self.order), 0);
        // SAFETY: the descriptor is that of the values.
        unsafe { pdpotrf_(c"L".as_ptr(), &order, self.values.as_mut_ptr(), &1, &1, descriptor.as_ptr(), &mut info, 1) };
        let diagonal = (0..self.order).filter(|&j| self.rows.holds(j) && self.columns.holds(j));
        let mut pivots = diagonal.map(|j| self.values[self.columns.before(j) * self.height() + self.rows.before(j)]);
        let failed = info != 0 || !pivots.all(Real::is_positive);
        self.processes.gather(f64::from(failed)).iter().all(|&failed| failed == 0.0)
    }

    /// `x = L⁻¹ x` or `L⁻ᵀ x` on `width` interleaved vectors, which only the first process has.
    pub fn solve<S: Real>(&self, x: &mut [S], width: usize, transposed: bool) {
        let most = BLOCK * self.columns.period;
        for vectors in (0..width).step_by(most).map(|first| first..width.min(first + most)) {
            let mut some = vec![0.0; self.order * vectors.len()];
            for (row, some) in x.chunks_exact(width).zip(some.chunks_exact_mut(vectors.len())) {
                super::vector::cast_into(&row[vectors.clone()], some);
            }
            self.solve_some(&mut some, vectors.len(), transposed);
            for (row, some) in x.chunks_exact_mut(width).zip(some.chunks_exact(vectors.len())) {
                super::vector::cast_into(some, &mut row[vectors.clone()]);
            }
        }
    }

    fn solve_some(&self, x: &mut [f64], width: usize, transposed: bool) {
        self.processes.broadcast(x);
        let places = || {
            self.columns
                .runs(0..width)
                .flatten()
                .flat_map(|k| self.rows.runs(0..self.order).flatten().map(move |i| i * width + k))
        };
        // The spare entry is for a process that holds nothing.
        let mut own: Vec<f64> = places().map(|place| x[place]).chain([0.0]).collect();
        let [left, lower, trans, diag] = [c"L", c"L", if transposed { c"T" } else { c"N" }, c"N"].map(CStr::as_ptr);
        let (order, count, descriptors) =
            (self.order as c_int, width as c_int, [self.order, width].map(|width| self.descriptor(width)));
        let (l, of_l, b, of_b) =
            (self.values.as_ptr(), descriptors[0].as_ptr(), own.as_mut_ptr(), descriptors[1].as_ptr());
        // SAFETY: each descriptor is that of its values.
        unsafe {
            if width == 1 {
                pdtrsv_(lower, trans, diag, &order, l, &1, &1, of_l, b, &1, &1, of_b, &1);
            } else {
                pdtrsm_(left, lower, trans, diag, &order, &count, &1.0, l, &1, &1, of_l, b, &1, &1, of_b);
            }
        }
        let mut whole = vec![0.0; x.len()];
        places().zip(own).for_each(|(place, value)| whole[place] = value);
        self.processes.sum(&whole, x);
    }

    /// Gives the grid back. Nothing else may follow.
    pub fn release(&mut self) {
        // SAFETY: the context is this matrix's own.
        unsafe { Cblacs_gridexit(self.context) };
    }
}
