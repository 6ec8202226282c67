//! Sparse Cholesky by CHOLMOD (Chen, Davis, Hager and Rajamanickam), in double or single precision: supernodal or
//! simplicial `L Lᵀ`, or simplicial `L D Lᵀ` for a quasi-definite matrix. The triangular solves read its factor in place.

use std::ffi::c_void;
use std::{ptr, slice};

use suitesparse_sys as ffi;

use super::memory::{self, OutOfMemory};
use super::panels::{self, Panel};
use super::sparse::{Pattern, Sparse};
use super::sparse_factor::SparseFactor;
use super::vector::inline_axpy;
use super::{Real, blas, elimination, parallel, zeros};

pub(super) fn wide_indices<V>(matrix: &Sparse<V>) -> (Vec<i64>, Vec<i64>) {
    let mut index = Vec::new();
    memory::extend(&mut index, matrix.index.iter().map(|&i| i64::from(i)));
    (matrix.start.iter().map(|&k| k as i64).collect(), index)
}

/// CHOLMOD's settings and workspace.
pub(super) struct Common(pub Box<ffi::cholmod_common>);

impl Common {
    pub fn new() -> Self {
        // SAFETY: `cholmod_l_start` initialises the whole structure.
        let mut common: Box<ffi::cholmod_common> = Box::new(unsafe { std::mem::zeroed() });
        unsafe { ffi::cholmod_l_start(&mut *common) };
        (common.print, common.nthreads_max) = (0, 1);
        Self(common)
    }
}

impl Drop for Common {
    fn drop(&mut self) {
        // SAFETY: it was started, and is finished once.
        unsafe { ffi::cholmod_l_finish(&mut *self.0) };
    }
}

/// One half of a symmetric pattern, in CHOLMOD's integers.
pub(super) struct Triangle {
    start: Vec<i64>,
    index: Vec<i64>,
    is_upper: bool,
}

impl Triangle {
    pub fn new<V>(matrix: &Sparse<V>, is_upper: bool) -> Self {
        let (start, index) = wide_indices(matrix);
        Self { start, index, is_upper }
    }

    /// With these values, each of so many bytes; or as a pattern if they are null.
    pub fn view(&mut self, values: *mut c_void, bytes: usize) -> ffi::cholmod_sparse {
        ffi::cholmod_sparse {
            nrow: self.start.len() - 1,
            ncol: self.start.len() - 1,
            nzmax: self.index.len(),
            p: self.start.as_mut_ptr().cast(),
            i: self.index.as_mut_ptr().cast(),
            nz: ptr::null_mut(),
            x: values,
            z: ptr::null_mut(),
            stype: if self.is_upper { 1 } else { -1 },
            itype: ffi::CHOLMOD_LONG as _,
            xtype: if values.is_null() { ffi::CHOLMOD_PATTERN } else { ffi::CHOLMOD_REAL } as _,
            dtype: if bytes == size_of::<f32>() { ffi::CHOLMOD_SINGLE } else { ffi::CHOLMOD_DOUBLE } as _,
            sorted: 0,
            packed: 1,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Supernodal,
    Simplicial,
    /// Simplicial, with a D of either sign.
    QuasiDefinite,
}

/// `P a Pᵀ = L Lᵀ` or `L D Lᵀ`. T is `f64` or `f32`.
pub(crate) struct Cholmod<T> {
    order: Vec<usize>,
    kind: Kind,
    /// `P a Pᵀ`, with the position of each entry among the values of `a`.
    permuted: Triangle,
    source: Vec<usize>,
    values: Vec<T>,
    factor: *mut ffi::cholmod_factor,
    common: Common,
    /// Of the factor's values, while they are yet to be allocated; and whether they are those of a factorisation.
    bytes_to_come: f64,
    is_factored: bool,
}

// SAFETY: the factor and the workspace belong to this value alone, and `&self` only reads them.
unsafe impl<T: Send> Send for Cholmod<T> {}
unsafe impl<T: Sync> Sync for Cholmod<T> {}

impl<T> Drop for Cholmod<T> {
    fn drop(&mut self) {
        // SAFETY: the factor came from this workspace, and is freed once.
        unsafe { ffi::cholmod_l_free_factor(&mut self.factor, &mut *self.common.0) };
    }
}

impl<T: Real> Cholmod<T> {
    /// Analyses a pattern that has each pair in one triangle or the other, for this order of elimination or one with the same fill.
    pub fn new(lower: &Pattern, order: &[usize], kind: Kind) -> Result<Self, OutOfMemory> {
        assert!(!T::EXTENDED && order.len() == lower.rows);
        let bytes = 60.0 * (lower.index.len() + lower.rows) as f64;
        memory::require(bytes)?;
        let (mut common, mut given) = (Common::new(), order.iter().map(|&i| i as i64).collect::<Vec<_>>());
        let (is_supernodal, settings) = (kind == Kind::Supernodal, &mut *common.0);
        (settings.nmethods, settings.grow2, settings.quick_return_if_not_posdef) = (1, 0, 1);
        settings.method[0].ordering = ffi::CHOLMOD_GIVEN as _;
        settings.supernodal = if is_supernodal { ffi::CHOLMOD_SUPERNODAL } else { ffi::CHOLMOD_SIMPLICIAL } as _;
        let entries = lower.entries().map(|(i, j, ())| (i.max(j), i.min(j), ()));
        let mut pattern = Triangle::new(&Pattern::bucketed(lower.rows, lower.rows, entries), false);
        let mut matrix = pattern.view(ptr::null_mut(), size_of::<T>());
        // SAFETY: the analysis only reads the matrix and the permutation, whose lengths agree.
        let factor = unsafe { ffi::cholmod_l_analyze_p(&mut matrix, given.as_mut_ptr(), ptr::null_mut(), 0, settings) };
        // SAFETY: it is null or a factor of ours, whose permutation has an entry for each row.
        let analysis = unsafe { factor.as_mut() }.ok_or(OutOfMemory { bytes })?;
        let order: Vec<usize> =
            unsafe { array::<i64>(analysis.Perm, lower.rows) }.iter().map(|&i| i as usize).collect();
        analysis.is_ll = (kind != Kind::QuasiDefinite).into();
        let numbers = if is_supernodal { (analysis.xsize + analysis.maxcsize) as f64 } else { 3.0 * settings.lnz };
        // Its numeric routines take the permuted matrix: the supernodal one its lower half, the other its upper.
        let upper = elimination::permuted(lower, &order);
        let permuted = if is_supernodal { upper.transposed() } else { upper };
        let mut own = Self {
            order,
            kind,
            permuted: Triangle::new(&permuted, !is_supernodal),
            source: permuted.value,
            values: Vec::new(),
            factor,
            common,
            bytes_to_come: size_of::<T>() as f64 * numbers,
            is_factored: false,
        };
        own.values = zeros(own.source.len())?;
        Ok(own)
    }

    fn raw(&self) -> &ffi::cholmod_factor {
        // SAFETY: `new` has checked the pointer.
        unsafe { &*self.factor }
    }

    /// Each column of a simplicial factor: its pivot, and the rows and values below it.
    #[inline(always)]
    fn columns(&self) -> impl DoubleEndedIterator<Item = (usize, T, &[i64], &[T])> {
        assert!(self.is_factored);
        let (raw, n) = (self.raw(), self.order.len());
        // SAFETY: a numeric simplicial factor has arrays of these lengths.
        let (starts, lengths, rows, values) = unsafe {
            (
                array::<i64>(raw.p, n),
                array::<i64>(raw.nz, n),
                array::<i64>(raw.i, raw.nzmax),
                array::<T>(raw.x, raw.nzmax),
            )
        };
        starts.iter().zip(lengths).enumerate().map(move |(j, (&start, &len))| {
            let below = start as usize + 1..(start + len) as usize;
            (j, values[start as usize], &rows[below.clone()], &values[below])
        })
    }

    fn panels(&self) -> impl DoubleEndedIterator<Item = Panel<'_, T, i64>> + Clone {
        assert!(self.is_factored);
        let raw = self.raw();
        // SAFETY: a numeric supernodal factor has arrays of these lengths.
        let [first, row_starts, starts] =
            [raw.super_, raw.pi, raw.px].map(|own| unsafe { array::<i64>(own, raw.nsuper + 1) });
        let (rows, values) = unsafe { (array::<i64>(raw.s, raw.ssize), array::<T>(raw.x, raw.xsize)) };
        (0..raw.nsuper).map(move |k| {
            let range = |starts: &[i64]| starts[k] as usize..starts[k + 1] as usize;
            let (first_column, width) = (first[k] as usize, range(first).len());
            Panel { first_column, width, rows: &rows[range(row_starts)][width..], values: &values[range(starts)] }
        })
    }
}

impl<T: Real> SparseFactor<T> for Cholmod<T> {
    fn order(&self) -> &[usize] {
        &self.order
    }

    fn factor(&mut self, values: &[T]) -> Result<Option<usize>, OutOfMemory> {
        parallel::stop_point();
        let bytes = std::mem::take(&mut self.bytes_to_come);
        memory::require(bytes)?;
        self.values.iter_mut().zip(&self.source).for_each(|(out, &position)| *out = values[position]);
        let mut matrix = self.permuted.view(self.values.as_mut_ptr().cast(), size_of::<T>());
        let (n, none, mut shift, common) = (self.order.len(), ptr::null_mut(), [0.0; 2], &mut *self.common.0);
        let mut status = 0;
        // SAFETY: the matrix has the pattern that was analysed, and the factor is of the kind that each routine takes.
        let mut call = || unsafe {
            status = match self.kind {
                Kind::Supernodal => {
                    ffi::cholmod_l_super_numeric(&mut matrix, none, shift.as_mut_ptr(), self.factor, common)
                }
                _ => ffi::cholmod_l_rowfac(&mut matrix, none, shift.as_mut_ptr(), 0, n, self.factor, common),
            };
        };
        if size_of::<T>() < size_of::<f64>() {
            blas::without_subnormals(call)
        } else {
            call()
        }
        self.is_factored = status != 0 && self.raw().minor == n;
        let negative = || match self.kind {
            Kind::QuasiDefinite => self.columns().filter(|&(_, pivot, ..)| pivot < T::ZERO).count(),
            _ => 0,
        };
        if status == 0 { Err(OutOfMemory { bytes }) } else { Ok(self.is_factored.then(negative)) }
    }

    /// `x = L⁻¹ x` on `count` interleaved vectors, in elimination order; with a D, `x = D⁻¹ L⁻¹ x` on one.
    fn solve(&self, x: &mut [T], count: usize) {
        if self.kind == Kind::Supernodal {
            return panels::solve_interleaved(self.panels(), x, count);
        }
        for (j, pivot, rows, values) in self.columns() {
            if count == 1 {
                let divided = x[j] * (T::ONE / pivot);
                let known = if self.kind == Kind::QuasiDefinite { x[j] } else { divided };
                x[j] = divided;
                rows.iter().zip(values).for_each(|(&i, &v)| x[i as usize] -= v * known);
            } else {
                let (known, later) = x[j * count..].split_at_mut(count);
                known.iter_mut().for_each(|v| *v = *v / pivot);
                for (&i, &v) in rows.iter().zip(values) {
                    inline_axpy(-v, known, &mut later[(i as usize - j - 1) * count..]);
                }
            }
        }
    }

    /// `x = L⁻ᵀ x`, in elimination order.
    fn solve_transposed(&self, x: &mut [T]) {
        if self.kind == Kind::Supernodal {
            return panels::solve_transposed(self.panels(), x);
        }
        for (j, pivot, rows, values) in self.columns().rev() {
            let sum = rows.iter().zip(values).fold(x[j], |sum, (&i, &v)| sum - v * x[i as usize]);
            x[j] = if self.kind == Kind::QuasiDefinite { sum } else { sum * (T::ONE / pivot) };
        }
    }
}

/// # Safety
/// The array has this many values of this type, and outlives their use.
unsafe fn array<'a, V>(start: *mut c_void, len: usize) -> &'a [V] {
    if len == 0 { &[] } else { unsafe { slice::from_raw_parts(start.cast(), len) } }
}
