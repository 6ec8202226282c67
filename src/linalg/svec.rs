//! The svec layout: the upper triangle by columns, off-diagonal entries times √2.

use std::borrow::Cow;
use std::ops::Range;

use ndarray::ArrayViewMut2;

use super::components::Components;
use super::dense::view_mut;
use super::parallel::{self, SLOW};
use super::{OutOfMemory, Real, zeros};

pub(crate) fn len(order: usize) -> usize {
    order * (order + 1) / 2
}

pub(crate) fn index(i: usize, j: usize) -> usize {
    len(i.max(j)) + i.min(j)
}

/// The inverse of `index`, with `i <= j`.
pub(crate) fn position(index: usize) -> (usize, usize) {
    // A root below 2²⁶ is never rounded up to a whole number.
    let j = (((8 * index + 1) as f64).sqrt() as usize - 1) / 2;
    (index - len(j), j)
}

/// Every `(i, j)` with `i <= j`, in svec order.
pub(crate) fn positions(order: usize) -> impl Iterator<Item = (usize, usize)> + Clone {
    (0..order).flat_map(|j| (0..=j).map(move |i| (i, j)))
}

/// The factor from a matrix entry to its svec entry.
pub(crate) fn weight(i: usize, j: usize) -> f64 {
    if i == j { 1.0 } else { std::f64::consts::SQRT_2 }
}

pub(crate) fn root_two<T: Real>() -> T {
    T::of(2.0).sqrt()
}

pub(crate) fn pack<T: Real>(order: usize, matrix: &[T], packed: &mut [T]) {
    let root_two = root_two::<T>();
    for j in 0..order {
        let (column, out) = (&matrix[j * order..][..=j], &mut packed[len(j)..][..=j]);
        out.iter_mut().zip(column).for_each(|(out, &v)| *out = v * root_two);
        out[j] = column[j];
    }
}

pub(crate) fn unpack<T: Real, S: Real>(order: usize, packed: &[T], matrix: &mut [S]) {
    let factor = S::ONE / root_two();
    for j in 0..order {
        let (column, out) = (&packed[len(j)..][..=j], &mut matrix[j * order..][..=j]);
        out.iter_mut().zip(column).for_each(|(out, v)| *out = v.cast::<S>() * factor);
        out[j] = column[j].cast();
    }
    super::dense::for_mirror_pairs(order, matrix, |lower, upper| *lower = *upper);
}

/// The sets of indices that the nonzero entries connect.
pub(crate) fn components(order: usize, packed: &[f64]) -> Vec<Vec<usize>> {
    let mut components = Components::new(order);
    // The last column often settles it.
    for j in (0..order).rev() {
        let column = packed[len(j)..][..j].iter().enumerate();
        column.filter(|(_, v)| **v != 0.0).for_each(|(i, _)| components.join(i, j));
        if components.count() == 1 {
            break;
        }
    }
    components.sets()
}

/// The svec of the submatrix on these ascending indices.
pub(crate) fn submatrix<'a>(packed: &'a [f64], order: usize, kept: &[usize]) -> Result<Cow<'a, [f64]>, OutOfMemory> {
    if kept.len() == order {
        return Ok(Cow::Borrowed(packed));
    }
    let mut part = zeros(len(kept.len()))?;
    for (new_j, &j) in kept.iter().enumerate() {
        kept[..=new_j].iter().enumerate().for_each(|(new_i, &i)| part[len(new_j) + new_i] = packed[len(j) + i]);
    }
    Ok(Cow::Owned(part))
}

/// Packs a symmetric matrix that is formed a strip of columns at a time, down to the strip's last diagonal entry. The threads
/// share the strips, and `room` for the whole matrix.
pub(crate) fn pack_strips(
    order: usize,
    mut packed: &mut [f64],
    room: &mut [f64],
    form: impl Fn(Range<usize>, ArrayViewMut2<f64>) + Sync,
) {
    const STRIP: usize = 64;
    let strips = room[..order * order].chunks_mut(STRIP * order).enumerate().map(|(k, room)| {
        let columns = k * STRIP..order.min((k + 1) * STRIP);
        (packed.split_off_mut(..len(columns.end) - len(columns.start)).unwrap_or_default(), room, columns)
    });
    parallel::each(SLOW * (order * order) as f64, strips, |(mut packed, room, columns)| {
        form(columns.clone(), view_mut(columns.end, columns.len(), room));
        for (j, column) in columns.clone().zip(room.chunks_exact(columns.end)) {
            let out = packed.split_off_mut(..=j).unwrap_or_default();
            out.iter_mut().zip(column).for_each(|(out, v)| *out = std::f64::consts::SQRT_2 * v);
            out[j] = column[j];
        }
    });
}
