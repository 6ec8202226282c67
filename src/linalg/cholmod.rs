//! SuiteSparse's minimum degree ordering, and its supernodal Cholesky factorisation.

use std::ptr::{self, NonNull};
use std::slice;

use suitesparse_sys as ffi;

use super::elimination;
use super::memory::{self, OutOfMemory};
use super::simd::vectorised;
use super::sparse::{Pattern, Sparse};
use super::sparse_cholesky::eliminate_interleaved;
use super::vector::{inline_axpy, inline_dot};

/// A factor is counted entry by entry only if it is at most this many times its matrix.
const WORTH_COUNTING: f64 = 50.0;

/// A fill-reducing order, with the size and price of the factor that it leads to.
#[derive(Clone)]
pub(crate) struct Ordering {
    pub order: Vec<usize>,
    pub entries: f64,
    pub operations: f64,
}

pub(super) fn wide_indices<V>(matrix: &Sparse<V>) -> (Vec<i64>, Vec<i64>) {
    (matrix.start.iter().map(|&k| k as i64).collect(), matrix.index.iter().map(|&i| i64::from(i)).collect())
}

/// Approximate minimum degree for the symmetric matrix of which `triangle` is one half.
pub(crate) fn minimum_degree(triangle: &Pattern) -> Result<Ordering, OutOfMemory> {
    memory::require(8.0 * triangle.index.len() as f64 + 32.0 * triangle.rows as f64)?;
    let (n, (start, index)) = (triangle.rows, wide_indices(triangle));
    let (mut order, mut info) = (vec![0; n], [0.0; ffi::AMD_INFO as usize]);
    // SAFETY: the arrays describe an n × n matrix, and the outputs have the documented lengths.
    let status = unsafe {
        ffi::amd_l_order(
            n as i64,
            start.as_ptr(),
            index.as_ptr(),
            order.as_mut_ptr(),
            ptr::null_mut(),
            info.as_mut_ptr(),
        )
    };
    if status < 0 {
        return Err(OutOfMemory { bytes: 20.0 * index.len() as f64 });
    }
    let mut ordering = Ordering {
        order: order.into_iter().map(|i| i as usize).collect(),
        entries: info[ffi::AMD_LNZ as usize].max(0.0) + n as f64,
        operations: 2.0 * info[ffi::AMD_NMULTSUBS_LDL as usize].max(0.0),
    };
    // AMD sets dense rows aside, and then counts them as full.
    if info[ffi::AMD_NDENSE as usize] > 0.0 && ordering.entries < WORTH_COUNTING * triangle.index.len() as f64 {
        let mut counts = vec![0.0; n];
        elimination::for_each_row(&elimination::permuted(triangle, &ordering.order), |row| {
            row.iter().for_each(|&j| counts[j] += 1.0)
        });
        ordering.entries = counts.iter().map(|count| count + 1.0).sum();
        ordering.operations = counts.iter().map(|count| count * (count + 1.0)).sum();
    }
    Ok(ordering)
}

/// `P a Pᵀ = L Lᵀ` by CHOLMOD.
pub(crate) struct Supernodal {
    /// The row of `a` that is eliminated at each step.
    pub order: Vec<usize>,
    common: Box<ffi::cholmod_common>,
    factor: NonNull<ffi::cholmod_factor>,
    /// The lower triangle of `P a Pᵀ`, and where each entry lies among the values of `a`.
    start: Vec<i64>,
    index: Vec<i64>,
    values: Vec<f64>,
    sources: Vec<usize>,
    bytes: f64,
}

// SAFETY: CHOLMOD keeps all state in `common` and `factor`, which this value alone owns.
unsafe impl Send for Supernodal {}
// SAFETY: methods on `&self` only read.
unsafe impl Sync for Supernodal {}

/// Consecutive columns of `L` with the same rows, stored as a dense block.
struct Supernode<'a> {
    first: usize,
    width: usize,
    rows: &'a [i64],
    values: &'a [f64],
}

fn lower_triangle(start: &[i64], index: &[i64], values: Option<&[f64]>) -> ffi::cholmod_sparse {
    ffi::cholmod_sparse {
        nrow: start.len() - 1,
        ncol: start.len() - 1,
        nzmax: index.len(),
        p: start.as_ptr().cast_mut().cast(),
        i: index.as_ptr().cast_mut().cast(),
        nz: ptr::null_mut(),
        x: values.map_or(ptr::null_mut(), |values| values.as_ptr().cast_mut().cast()),
        z: ptr::null_mut(),
        stype: -1,
        itype: ffi::CHOLMOD_LONG as _,
        xtype: if values.is_some() { ffi::CHOLMOD_REAL } else { ffi::CHOLMOD_PATTERN } as _,
        dtype: ffi::CHOLMOD_DOUBLE as _,
        sorted: 1,
        packed: 1,
    }
}

impl Supernodal {
    pub fn new(lower: &Pattern, ordering: &Ordering) -> Result<Self, OutOfMemory> {
        let ((start, index), bytes) = (wide_indices(lower), 8.0 * ordering.entries);
        let mut given: Vec<i64> = ordering.order.iter().map(|&i| i as i64).collect();
        // SAFETY: `cholmod_l_start` initialises `common`; the matrix and the permutation outlive the
        // analysis, which only reads them; a factor that is not null has a permutation of n entries.
        unsafe {
            let mut common: Box<ffi::cholmod_common> = Box::new(std::mem::zeroed());
            ffi::cholmod_l_start(&mut *common);
            common.print = 0;
            common.nmethods = 1;
            common.method[0].ordering = ffi::CHOLMOD_GIVEN as _;
            common.supernodal = ffi::CHOLMOD_SUPERNODAL as _;
            common.quick_return_if_not_posdef = 1;
            common.nthreads_max = 1;
            let mut matrix = lower_triangle(&start, &index, None);
            let factor = ffi::cholmod_l_analyze_p(&mut matrix, given.as_mut_ptr(), ptr::null_mut(), 0, &mut *common);
            let Some(factor) = NonNull::new(factor) else {
                ffi::cholmod_l_finish(&mut *common);
                return Err(OutOfMemory { bytes });
            };
            let order: Vec<usize> = slice::from_raw_parts(factor.as_ref().Perm.cast::<i64>(), lower.rows)
                .iter()
                .map(|&i| i as usize)
                .collect();
            let permuted = elimination::permuted(lower, &order).transposed();
            let ((start, index), values) = (wide_indices(&permuted), vec![0.0; permuted.value.len()]);
            Ok(Self { order, common, factor, start, index, values, sources: permuted.value, bytes })
        }
    }

    /// False if the matrix is not positive definite.
    pub fn factor(&mut self, values: &[f64]) -> Result<bool, OutOfMemory> {
        // `cholmod_factorize` would permute the matrix anew each time, which costs a tenth of a solve.
        self.values.iter_mut().zip(&self.sources).for_each(|(value, &source)| *value = values[source]);
        let (mut matrix, mut shift) = (lower_triangle(&self.start, &self.index, Some(&self.values)), [0.0; 2]);
        // SAFETY: the matrix has the analysed pattern in the factor's order, and is only read.
        let complete = unsafe {
            ffi::cholmod_l_super_numeric(
                &mut matrix,
                ptr::null_mut(),
                shift.as_mut_ptr(),
                self.factor.as_ptr(),
                &mut *self.common,
            );
            self.factor.as_ref().minor == self.order.len()
        };
        memory::require(0.0)?;
        if self.common.status < 0 { Err(OutOfMemory { bytes: self.bytes }) } else { Ok(complete) }
    }

    fn supernodes(&self) -> impl DoubleEndedIterator<Item = Supernode<'_>> {
        // SAFETY: these are the arrays of a supernodal factor, with the lengths that it states.
        let (first, row_start, value_start, rows, values) = unsafe {
            let factor = self.factor.as_ref();
            assert!(!factor.x.is_null(), "a solve must follow a factorisation");
            let table = |start: *mut std::ffi::c_void| slice::from_raw_parts(start.cast::<i64>(), factor.nsuper + 1);
            let rows = slice::from_raw_parts(factor.s.cast::<i64>(), factor.ssize);
            (
                table(factor.super_),
                table(factor.pi),
                table(factor.px),
                rows,
                slice::from_raw_parts(factor.x.cast::<f64>(), factor.xsize),
            )
        };
        (0..first.len() - 1).map(move |s| Supernode {
            first: first[s] as usize,
            width: (first[s + 1] - first[s]) as usize,
            rows: &rows[row_start[s] as usize..row_start[s + 1] as usize],
            values: &values[value_start[s] as usize..],
        })
    }

    /// `x = L⁻¹ x` on `width` interleaved vectors, in elimination order.
    /// CHOLMOD's own solves spend most of their time entering BLAS for small supernodes.
    pub fn solve(&self, x: &mut [f64], width: usize) {
        let mut local = Vec::new();
        vectorised!(for node in self.supernodes() {
            let columns = node.values.chunks_exact(node.rows.len()).take(node.width).enumerate();
            if width > 1 {
                for (j, column) in columns {
                    let below = node.rows[j + 1..].iter().zip(&column[j + 1..]).map(|(&i, &v)| (i as usize, v));
                    eliminate_interleaved(node.first + j, 1.0 / column[j], below, x, width);
                }
                continue;
            }
            local.clear();
            local.extend(node.rows.iter().map(|&i| x[i as usize]));
            for (j, column) in columns {
                local[j] /= column[j];
                inline_axpy(-local[j], &column[j + 1..], &mut local[j + 1..]);
            }
            node.rows.iter().zip(&local).for_each(|(&i, &v)| x[i as usize] = v);
        });
    }

    /// `x = L⁻ᵀ x`, in elimination order.
    pub fn solve_transposed(&self, x: &mut [f64]) {
        let mut local = Vec::new();
        vectorised!(for node in self.supernodes().rev() {
            local.clear();
            local.extend(node.rows.iter().map(|&i| x[i as usize]));
            for j in (0..node.width).rev() {
                let column = &node.values[j * local.len()..][j..local.len()];
                local[j] = (local[j] - inline_dot(&column[1..], &local[j + 1..])) / column[0];
            }
            x[node.first..][..node.width].copy_from_slice(&local[..node.width]);
        });
    }
}

impl Drop for Supernodal {
    fn drop(&mut self) {
        // SAFETY: both were made in `new`, and are freed once.
        unsafe {
            ffi::cholmod_l_free_factor(&mut self.factor.as_ptr(), &mut *self.common);
            ffi::cholmod_l_finish(&mut *self.common);
        }
    }
}
