//! SuiteSparse's fill-reducing orderings.

use std::ptr;
use std::sync::{Mutex, PoisonError};

use suitesparse_sys as ffi;

use super::cholmod::{Common, Triangle, wide_indices};
use super::elimination;
use super::memory::{self, OutOfMemory};
use super::sparse::Pattern;

/// A factor is counted entry by entry only if it is at most this many times its matrix.
const WORTH_COUNTING: f64 = 50.0;
/// And a second order is tried if it is more than this many times.
const WORTH_ANOTHER_ORDER: f64 = 1.5;

/// A fill-reducing order, with the size and price of the factor that it leads to.
#[derive(Clone)]
pub(crate) struct Ordering {
    pub order: Vec<usize>,
    pub entries: f64,
    pub operations: f64,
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
        order: narrow(&order),
        entries: info[ffi::AMD_LNZ as usize].max(0.0) + n as f64,
        operations: 2.0 * info[ffi::AMD_NMULTSUBS_LDL as usize].max(0.0),
    };
    // AMD sets dense rows aside, and then counts them as full.
    let dense = info[ffi::AMD_NDENSE as usize].max(0.0) as usize;
    if dense > 0 && ordering.entries < WORTH_COUNTING * triangle.index.len() as f64 {
        ordering = counted(triangle, ordering.order);
        // Nor does it see that a row which meets them passes them on to each neighbour that is eliminated later.
        if ordering.entries > WORTH_ANOTHER_ORDER * triangle.index.len() as f64 {
            let other = counted(
                triangle,
                staged_minimum_degree(triangle, &stages(triangle, &ordering.order[n - dense..]))?.order,
            );
            ordering = if other.operations < ordering.operations { other } else { ordering };
        }
    }
    Ok(ordering)
}

fn counted(triangle: &Pattern, order: Vec<usize>) -> Ordering {
    let counts = elimination::column_counts(triangle, &order);
    let counts = || counts.iter().map(|&count| f64::from(count));
    Ordering { order, entries: counts().map(|c| c + 1.0).sum(), operations: counts().map(|c| c * (c + 1.0)).sum() }
}

/// 2 for the dense rows, 1 for those that meet them, and 0 for the rest.
fn stages(triangle: &Pattern, dense: &[usize]) -> Vec<i64> {
    let mut stages = vec![0; triangle.rows];
    dense.iter().for_each(|&i| stages[i] = 2);
    for (i, j) in triangle.entries().flat_map(|(i, j, ())| [(i, j), (j, i)]) {
        stages[i] = stages[i].max(stages[j] - 1);
    }
    stages
}

/// The same with the rows of a lower `stage` before those of a higher one. Stages are below the order.
pub(super) fn staged_minimum_degree(triangle: &Pattern, stages: &[i64]) -> Result<Ordering, OutOfMemory> {
    memory::require(40.0 * triangle.index.len() as f64 + 100.0 * triangle.rows as f64)?;
    let (n, (start, index)) = (triangle.rows, wide_indices(triangle));
    assert!(stages.len() == n && stages.iter().all(|stage| (0..n as i64).contains(stage)));
    let (mut order, mut info) = (vec![0; n], [0.0; ffi::CAMD_INFO as usize]);
    let (start, index, out) = (start.as_ptr(), index.as_ptr(), order.as_mut_ptr());
    // SAFETY: as in `minimum_degree`; the stages were checked above.
    if unsafe { ffi::camd_l_order(n as i64, start, index, out, ptr::null_mut(), info.as_mut_ptr(), stages.as_ptr()) }
        < 0
    {
        return Err(OutOfMemory { bytes: 20.0 * triangle.index.len() as f64 });
    }
    Ok(Ordering {
        order: narrow(&order),
        entries: info[ffi::CAMD_LNZ as usize].max(0.0) + n as f64,
        operations: 2.0 * info[ffi::CAMD_NMULTSUBS_LDL as usize].max(0.0),
    })
}

fn narrow(indices: &[i64]) -> Vec<usize> {
    indices.iter().map(|&i| i as usize).collect()
}

/// For each node of a graph, 0 or 1 for its side, or 2 if it separates the sides. By METIS.
pub(super) fn bisect(lower: &Pattern) -> Result<Vec<i64>, OutOfMemory> {
    // METIS seeds one generator for the whole process, and aborts if it runs out of memory.
    static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());
    let bytes = 200.0 * lower.index.len() as f64 + 400.0 * lower.rows as f64;
    memory::require(bytes)?;
    let (_turn, mut sides) = (ONE_AT_A_TIME.lock().unwrap_or_else(PoisonError::into_inner), vec![0; lower.rows]);
    let (mut graph, mut common) = (Triangle::new(lower, false), Common::new());
    // SAFETY: the matrix is valid, and `sides` has an entry for each row.
    let size = unsafe {
        ffi::cholmod_l_bisect(
            &mut graph.view(ptr::null_mut(), 0),
            ptr::null_mut(),
            0,
            1,
            sides.as_mut_ptr(),
            &mut *common.0,
        )
    };
    if size < 0 { Err(OutOfMemory { bytes }) } else { Ok(sides) }
}
