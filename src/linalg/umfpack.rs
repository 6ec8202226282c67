//! Sparse LU by UMFPACK.

use std::ffi::c_void;
use std::ptr::{null, null_mut};

use suitesparse_sys as ffi;

use super::cholmod::wide_indices;
use super::{OutOfMemory, Sparse, memory};

pub(crate) struct SparseLu {
    order: usize,
    numeric: *mut c_void,
    control: [f64; ffi::UMFPACK_CONTROL as usize],
}

// SAFETY: this value alone owns the factor, and a solve only reads it.
unsafe impl Send for SparseLu {}
// SAFETY: as above.
unsafe impl Sync for SparseLu {}

impl SparseLu {
    /// None if the matrix is singular. It is `hollow` if much of its diagonal is nearly zero.
    pub fn factor(matrix: &Sparse, hollow: bool) -> Result<Option<Self>, OutOfMemory> {
        assert_eq!(matrix.rows, matrix.columns());
        let (start, index) = wide_indices(matrix);
        let (n, start, index, value) = (matrix.rows as i64, start.as_ptr(), index.as_ptr(), matrix.value.as_ptr());
        let mut lu = Self { order: matrix.rows, numeric: null_mut(), control: [0.0; ffi::UMFPACK_CONTROL as usize] };
        let mut symbolic = null_mut();
        // SAFETY: the arrays describe an n × n matrix with sorted columns, and outlive the calls.
        let status = unsafe {
            ffi::umfpack_dl_defaults(lu.control.as_mut_ptr());
            // The caller refines against the true operator, so solves need no matrix.
            lu.control[ffi::UMFPACK_IRSTEP as usize] = 0.0;
            // The symmetric strategy counts on the diagonal, and can take quadratic time where that is nearly zero.
            if hollow {
                lu.control[ffi::UMFPACK_STRATEGY as usize] = f64::from(ffi::UMFPACK_STRATEGY_UNSYMMETRIC);
            }
            let control = lu.control.as_ptr();
            let mut status = ffi::umfpack_dl_symbolic(n, n, start, index, value, &mut symbolic, control, null_mut());
            if status == 0 {
                status = ffi::umfpack_dl_numeric(start, index, value, symbolic, &mut lu.numeric, control, null_mut());
            }
            ffi::umfpack_dl_free_symbolic(&mut symbolic);
            status
        };
        if status == ffi::UMFPACK_ERROR_out_of_memory {
            return Err(OutOfMemory { bytes: 16.0 * matrix.index.len() as f64 });
        }
        memory::require(0.0)?;
        Ok((status == 0).then_some(lu))
    }

    pub fn solve(&self, vector: &mut [f64]) {
        assert_eq!(vector.len(), self.order);
        let (given, mut indices, mut work) = (vector.to_vec(), vec![0; self.order], vec![0.0; self.order]);
        let (x, control, indices, work) =
            (vector.as_mut_ptr(), self.control.as_ptr(), indices.as_mut_ptr(), work.as_mut_ptr());
        // SAFETY: every vector has n entries, which is all the workspace needed without refinement.
        unsafe {
            let plain = ffi::UMFPACK_A as _;
            ffi::umfpack_dl_wsolve(
                plain,
                null(),
                null(),
                null(),
                x,
                given.as_ptr(),
                self.numeric,
                control,
                null_mut(),
                indices,
                work,
            );
        }
    }
}

impl Drop for SparseLu {
    fn drop(&mut self) {
        // SAFETY: the handle is null or was made in `factor`, and is freed once.
        unsafe { ffi::umfpack_dl_free_numeric(&mut self.numeric) };
    }
}
