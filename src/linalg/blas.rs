//! Safe calls into BLAS and LAPACK.

use std::ffi::{c_char, c_int};

use ndarray::{ArrayView2, ArrayViewMut2, Axis};

use super::memory::{OutOfMemory, zeros};
use super::{Scratch, parallel};

/// Operations in one call of `dgemm`, which cannot be stopped: about half a second's.
const LONGEST_CALL: f64 = 2e10;

/// Every call has its sizes from here.
fn int(size: usize) -> c_int {
    #[cfg(windows)]
    super::blas_library::use_one_thread();
    c_int::try_from(size).expect("dense orders are limited to 32 bits")
}

/// The transposition flag and leading dimension under which BLAS sees a view.
fn layout<T>(view: &ArrayView2<T>) -> (c_char, c_int) {
    let ((rows, columns), strides) = (view.dim(), view.strides());
    if rows == 1 || strides[0] == 1 {
        (b'N' as c_char, int(if columns == 1 { rows } else { strides[1] as usize }))
    } else {
        assert!(columns == 1 || strides[1] == 1, "one axis of a matrix must be contiguous");
        (b'T' as c_char, int(strides[0] as usize))
    }
}

type Flag = *const c_char;
type Int = *const c_int;
type Gemm<T> =
    unsafe extern "C" fn(Flag, Flag, Int, Int, Int, *const T, *const T, Int, *const T, Int, *const T, *mut T, Int);

/// A type that BLAS multiplies.
pub(super) trait Scalar: Copy + From<u8> {
    const GEMM: Gemm<Self>;
}

impl Scalar for f64 {
    const GEMM: Gemm<Self> = blas_sys::dgemm_;
}

impl Scalar for f32 {
    const GEMM: Gemm<Self> = blas_sys::sgemm_;
}

/// Runs foreign code with subnormal numbers taken as zero. In single precision a factor's small entries often are
/// subnormal, and x86 then takes a hundred times as long.
pub(super) fn without_subnormals(call: impl FnOnce()) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: the control word is restored, and no arithmetic of Rust's runs in between.
    unsafe {
        const FLUSH: u32 = 0x8040;
        let mut control = 0u32;
        std::arch::asm!("stmxcsr [{}]", in(reg) &raw mut control, options(nostack));
        std::arch::asm!("ldmxcsr [{}]", in(reg) &(control | FLUSH), options(nostack));
        call();
        std::arch::asm!("ldmxcsr [{}]", in(reg) &control, options(nostack));
    }
    #[cfg(not(target_arch = "x86_64"))]
    call();
}

pub(super) fn gemm<T: Scalar>(alpha: T, a: ArrayView2<T>, b: ArrayView2<T>, accumulate: bool, mut c: ArrayViewMut2<T>) {
    assert_eq!((a.nrows(), a.ncols(), b.ncols()), (c.nrows(), b.nrows(), c.ncols()));
    if a.is_empty() || b.is_empty() {
        if !accumulate {
            c.fill(T::from(0));
        }
        return;
    }
    if 2.0 * c.len() as f64 * a.ncols() as f64 > LONGEST_CALL && c.nrows().max(c.ncols()) > 128 {
        let axis = Axis(usize::from(c.ncols() >= c.nrows()));
        let half = (c.len_of(axis) / 2).next_multiple_of(64);
        let (first, second) = c.split_at(axis, half);
        let ((a1, a2), (b1, b2)) =
            if axis == Axis(0) { (a.split_at(axis, half), (b, b)) } else { ((a, a), b.split_at(axis, half)) };
        gemm(alpha, a1, b1, accumulate, first);
        return gemm(alpha, a2, b2, accumulate, second);
    }
    parallel::stop_point();
    let ((flag_a, lead_a), (flag_b, lead_b), (flag_c, lead_c)) = (layout(&a), layout(&b), layout(&c.view()));
    assert_eq!(flag_c, b'N' as c_char);
    let (m, n, k, beta) = (int(c.nrows()), int(c.ncols()), int(a.ncols()), T::from(u8::from(accumulate)));
    let (a, b, c) = (a.as_ptr(), b.as_ptr(), c.as_mut_ptr());
    // SAFETY: sizes and strides are those of the live views, checked above.
    let call = || unsafe { T::GEMM(&flag_a, &flag_b, &m, &n, &k, &alpha, a, &lead_a, b, &lead_b, &beta, c, &lead_c) };
    if size_of::<T>() < size_of::<f64>() { without_subnormals(call) } else { call() }
}

/// Ascending eigenvalues from the lower triangle; `matrix` becomes the vectors, or rubbish.
pub(crate) fn eigen(matrix: &mut [f64], values: &mut [f64], vectors: bool) -> bool {
    assert_eq!(matrix.len(), values.len() * values.len());
    if matrix.iter().any(|v| !v.is_finite()) {
        return false;
    }
    let (n, job, lower) = (int(values.len()), if vectors { b'V' } else { b'N' } as c_char, b'L' as c_char);
    let mut call = |work: &mut [f64], indices: &mut [c_int], query: bool| {
        let (work_len, index_len) = if query { (-1, -1) } else { (int(work.len()), int(indices.len())) };
        let (a, w, work, indices) = (matrix.as_mut_ptr(), values.as_mut_ptr(), work.as_mut_ptr(), indices.as_mut_ptr());
        let mut info = 0;
        // SAFETY: the matrix is n × n, and the workspaces have the stated lengths.
        unsafe {
            lapack_sys::dsyevd_(&job, &lower, &n, a, &n.max(1), w, work, &work_len, indices, &index_len, &mut info)
        };
        info == 0
    };
    let (mut work_len, mut index_len) = ([0.0], [0]);
    call(&mut work_len, &mut index_len, true)
        && match zeros(work_len[0] as usize) {
            Ok(mut work) => call(&mut work, &mut vec![0; index_len[0] as usize], false),
            Err(_) => eigen_in_place(matrix, values, vectors),
        }
}

/// The same by the QR algorithm, which is slower than divide and conquer but needs no room of the matrix's size.
pub(super) fn eigen_in_place(matrix: &mut [f64], values: &mut [f64], vectors: bool) -> bool {
    assert_eq!(matrix.len(), values.len() * values.len());
    let (n, job, lower) = (int(values.len()), if vectors { b'V' } else { b'N' } as c_char, b'L' as c_char);
    let (mut work, mut info) = (vec![0.0; 3 * values.len() + 1], 0);
    let (a, w, len) = (matrix.as_mut_ptr(), values.as_mut_ptr(), int(work.len()));
    // SAFETY: the matrix is n × n, and the workspace has the stated length.
    unsafe { lapack_sys::dsyev_(&job, &lower, &n, a, &n.max(1), w, work.as_mut_ptr(), &len, &mut info) };
    info == 0
}

/// Room for LAPACK's blocked routines, for each row or column.
const BLOCK: usize = 64;

/// `matrix = Q T Qᵀ`, from its lower triangle. That then holds Q, together with the factors of the `reflections`.
pub(super) fn tridiagonalise(matrix: &mut [f64], diagonal: &mut [f64], beside: &mut [f64], reflections: &mut [f64]) {
    let order = diagonal.len();
    assert!(order > 0 && matrix.len() == order * order && beside.len().min(reflections.len()) >= order - 1);
    let (n, lower, mut work, mut info) = (int(order), b'L' as c_char, Scratch::zeros(BLOCK * order), 0);
    let [a, d, e, tau] = [matrix, diagonal, beside, reflections].map(<[f64]>::as_mut_ptr);
    // SAFETY: the lengths were checked above, and the workspace has the stated one.
    unsafe { lapack_sys::dsytrd_(&lower, &n, a, &n, d, e, tau, work.as_mut_ptr(), &int(work.len()), &mut info) };
}

/// `vectors = Q vectors`, for that Q.
pub(super) fn undo_tridiagonalisation(matrix: &mut [f64], reflections: &[f64], vectors: &mut [f64]) {
    let (order, count) = (reflections.len(), vectors.len() / reflections.len());
    assert_eq!(matrix.len(), order * order);
    let (n, mut work, mut info) = (int(order), Scratch::zeros(BLOCK * (count + BLOCK + 1)), 0);
    let ([left, plain], len) = ([b'L', b'N'].map(|flag| flag as c_char), int(work.len()));
    let (a, tau, c, work) = (matrix.as_mut_ptr(), reflections.as_ptr(), vectors.as_mut_ptr(), work.as_mut_ptr());
    // SAFETY: the matrix is n × n, there are `count` vectors of length n, and the workspace has the stated length.
    unsafe { lapack_sys::dormtr_(&left, &left, &plain, &n, &int(count), a, &n, tau, c, &n, work, &len, &mut info) };
}

/// LU with row pivoting of a dense square matrix.
pub(crate) struct DenseLu {
    pub matrix: Vec<f64>,
    pivots: Vec<c_int>,
}

impl DenseLu {
    pub fn new(order: usize) -> Result<Self, OutOfMemory> {
        Ok(Self { matrix: zeros(order * order)?, pivots: vec![0; order] })
    }

    /// Factors `matrix` in place. False if it is singular.
    pub fn factor(&mut self) -> bool {
        assert_eq!(self.matrix.len(), self.pivots.len().pow(2));
        let (n, mut info) = (int(self.pivots.len()), 0);
        // SAFETY: the matrix is n × n and there are n pivots.
        unsafe {
            lapack_sys::dgetrf_(&n, &n, self.matrix.as_mut_ptr(), &n.max(1), self.pivots.as_mut_ptr(), &mut info)
        };
        info == 0
    }

    pub fn solve(&self, vector: &mut [f64]) {
        assert_eq!(vector.len(), self.pivots.len());
        let (n, plain, mut info) = (int(vector.len()), b'N' as c_char, 0);
        let (lead, a, pivots) = (n.max(1), self.matrix.as_ptr(), self.pivots.as_ptr());
        // SAFETY: the factor is n × n, with n pivots and one right-hand side of length n.
        unsafe { lapack_sys::dgetrs_(&plain, &n, &1, a, &lead, pivots, vector.as_mut_ptr(), &lead, &mut info) };
    }
}
