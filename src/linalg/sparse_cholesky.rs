//! Our own sparse factorisation `P a Pᵀ = L S Lᵀ`, in any precision. S is diagonal with entries ±1, so a may be
//! quasi-definite. `symbolic` has the layout.
//!
//! Each thin column updates the later ones at once, at places that were listed in advance. Each supernode collects the
//! updates of those before it (Ng and Peyton). Threads take whole subtrees, and then share the products of the rest.

use std::ops::Range;

use ndarray::s;

use super::dense::{self, view, view_mut};
use super::panels::{self, Panel};
use super::parallel::{self, SLOW};
use super::simd::vectorised;
use super::sparse::Pattern;
use super::sparse_factor::SparseFactor;
use super::symbolic::{Supernode, Symbolic};
use super::triangular::SquareMatrix;
use super::vector::inline_axpy;
use super::{OutOfMemory, Real, Scratch, zeros};

/// The columns in one matrix product.
const STRIP: usize = 256;
/// An update by up to so many columns is formed by plain loops.
const NARROW: usize = 3;

pub(crate) struct SparseCholesky<T> {
    symbolic: Symbolic,
    is_definite: bool,
    /// A thin column is stored divided by its diagonal entry, and that entry is stored as its reciprocal.
    values: Vec<T>,
    signs: Vec<T>,
}

/// A run of supernodes that has all descendants of each, with its share of the values and the signs.
struct Forest<'a, T> {
    symbolic: &'a Symbolic,
    is_definite: bool,
    first_value: usize,
    first_column: usize,
    values: &'a mut [T],
    signs: &'a mut [T],
}

impl<T: Real> SparseCholesky<T> {
    /// Plans for matrices whose values follow `triangle`, in this order of elimination or one with the same fill.
    pub fn new(triangle: &Pattern, order: &[usize], is_definite: bool) -> Result<Self, OutOfMemory> {
        let symbolic = Symbolic::new(triangle, order)?;
        Ok(Self { values: zeros(symbolic.len)?, signs: zeros(order.len())?, is_definite, symbolic })
    }

    /// The last rows and columns of L, in the lower triangle.
    pub fn tail(&self) -> SquareMatrix<'_, T> {
        let order = self.symbolic.tail_order;
        SquareMatrix { order, values: &self.values[self.values.len() - order * order..] }
    }

    /// Shows each column of L before the tail: the inverse of its diagonal entry, and the rows and values below that.
    pub fn for_each_sparse_column(&self, mut visit: impl FnMut(T, &mut dyn Iterator<Item = (usize, T)>)) {
        let thin = &self.symbolic.thin;
        for (j, &inverse) in self.thin_inverses().iter().enumerate() {
            let entries = thin.column(j).zip(&self.values[thin.range(j)]);
            visit(inverse, &mut entries.map(|((i, _), &v)| (i, v / inverse)));
        }
        let head = self.signs.len() - self.symbolic.tail_order;
        for Panel { first_column, width, rows, values } in self.panels().filter(|panel| panel.first_column < head) {
            for (j, column) in values.chunks_exact(width + rows.len()).enumerate() {
                let rows = (first_column + j + 1..first_column + width).chain(rows.iter().map(|&i| i as usize));
                visit(T::ONE / column[j], &mut rows.zip(column[j + 1..].iter().copied()));
            }
        }
    }

    fn thin_inverses(&self) -> &[T] {
        &self.values[self.symbolic.thin.index.len()..][..self.symbolic.thin.columns()]
    }

    fn panels(&self) -> impl DoubleEndedIterator<Item = Panel<'_, T, u32>> + Clone {
        self.symbolic.supernodes.iter().map(|own| Panel {
            first_column: own.columns.start,
            width: own.columns.len(),
            rows: &self.symbolic.rows[own.rows.clone()],
            values: &self.values[own.values.clone()],
        })
    }

    /// False if a pivot is zero.
    fn factor_thin_columns(&mut self) -> bool {
        let Self { symbolic: Symbolic { thin, targets, .. }, values, signs, .. } = self;
        let diagonal = thin.index.len()..thin.index.len() + thin.columns();
        vectorised!({
            let (mut targets, values) = (&targets[..], &mut values[..]);
            for (ends, pivot) in thin.start.windows(2).zip(diagonal.clone()) {
                let inverse = T::ONE / values[pivot];
                for b in ends[0]..ends[1] {
                    let (entry, own) = (values[b], targets.split_off(..=b - ends[0]).unwrap_or_default());
                    values[b] = entry * inverse;
                    for (a, &target) in (ends[0]..).zip(own) {
                        // SAFETY: a is at most b, and `Symbolic` lists only places among the values.
                        unsafe {
                            let product = *values.get_unchecked(a) * entry;
                            *values.get_unchecked_mut(target as usize) -= product;
                        }
                    }
                }
            }
            let mut are_usable = true;
            for (pivot, sign) in values[diagonal].iter_mut().zip(signs) {
                are_usable &= pivot.abs().is_positive();
                (*sign, *pivot) = (T::of(1f64.copysign(pivot.to_f64())), T::ONE / pivot.abs().sqrt());
            }
            are_usable
        })
    }

    fn factor_supernodes(&mut self) -> bool {
        let Self { symbolic, is_definite, values, signs } = self;
        let (all, is_definite, symbolic) = (&symbolic.supernodes, *is_definite, &*symbolic);
        let work: f64 = all.iter().filter(|root| root.rows.is_empty()).map(|root| root.work).sum();
        let mut is_done = Scratch::filled(false, all.len());
        if parallel::pieces(T::COST * work) > 1 {
            // From the last supernode down. A task begins by clearing a number for each row, and must be worth that.
            let (least, most) = (SLOW * signs.len() as f64, work / (4 * parallel::threads()) as f64);
            let (mut end, mut rest) = (all.len(), (&mut values[..], &mut signs[..]));
            let subtrees = std::iter::from_fn(|| {
                let root = all[..end].iter().rposition(|own| (least..most).contains(&own.work))?;
                end = all[root].first_descendant;
                is_done[end..=root].fill(true);
                let (first_value, first_column) = (all[end].values.start, all[end].columns.start);
                let (values, signs) = (rest.0.split_off_mut(first_value..)?, rest.1.split_off_mut(first_column..)?);
                Some((Forest { symbolic, is_definite, first_value, first_column, values, signs }, end..root + 1))
            });
            parallel::each(T::COST * work, subtrees, |(mut forest, own)| forest.factor(own));
        }
        let mut whole = Forest { symbolic, is_definite, first_value: 0, first_column: 0, values, signs };
        whole.factor((0..all.len()).filter(|&s| !is_done[s]));
        !signs.contains(&T::ZERO)
    }
}

/// The columns of one supernode from the first row on that updates another.
struct Update<'a, T> {
    rows: &'a [u32],
    /// How many of them are columns of the other.
    reach: usize,
    /// Each column has `height` values, of which the last are those of `rows`.
    values: &'a [T],
    height: usize,
    signs: &'a [T],
}

impl<T: Real> Update<'_, T> {
    #[inline(always)]
    fn columns(&self) -> impl Iterator<Item = (&[T], T)> {
        let columns = self.values.chunks_exact(self.height).map(|column| &column[self.height - self.rows.len()..]);
        columns.zip(self.signs.iter().copied())
    }

    /// Whether it is cheaper to pad the columns to the target's height, and multiply them together with others.
    fn pads_well(&self, target: &Supernode) -> bool {
        let (width, entries) = (self.signs.len() as f64, self.reach as f64 * (self.rows.len() - self.reach / 2) as f64);
        let padded = target.columns.len() as f64 * (target.height() - target.columns.len() / 2) as f64;
        width * (2.0 * padded + SLOW * target.height() as f64) < (2.0 * width + SLOW) * entries
    }

    /// Subtracts `L S Lᵀ` from the target's panel. `slots` has the place of each row in the columns of that.
    fn subtract_from(&self, panel: &mut [T], height: usize, slots: &[u32]) {
        let (width, slots) = (self.signs.len(), Scratch::of(self.rows.iter().map(|&i| slots[i as usize])));
        let strip = if width <= NARROW { 1 } else { STRIP.min(self.reach) };
        let [mut product, mut signed] = [slots.len(), width].map(|len| Scratch::zeros(len * strip));
        vectorised!(for first in (0..self.reach).step_by(strip) {
            let (slots, count) = (&slots[first..], strip.min(self.reach - first));
            let product = &mut product[..slots.len() * count];
            product.fill(T::ZERO);
            if width <= NARROW {
                for (column, sign) in self.columns() {
                    inline_axpy(column[first] * sign, &column[first..], product);
                }
            } else {
                for (out, (column, sign)) in signed.chunks_exact_mut(count).zip(self.columns()) {
                    out.iter_mut().zip(&column[first..]).for_each(|(out, &v)| *out = v * sign);
                }
                let left = view(self.height, width, self.values).slice_move(s![self.height - slots.len().., ..]);
                dense::gemm(1.0, left, view(count, width, &signed).t(), true, view_mut(slots.len(), count, product));
            }
            for (j, product) in product.chunks_exact(slots.len()).enumerate() {
                let column = &mut panel[slots[j] as usize * height..][..height];
                for (&slot, &v) in slots[j..].iter().zip(&product[j..]) {
                    column[slot as usize] -= v;
                }
            }
        });
    }
}

/// `panel −= G S Gᵀ`, where G has these columns, padded to the panel's height.
fn subtract_padded<T: Real>(columns: &[(&[u32], &[T], T)], panel: &mut [T], height: usize, slots: &[u32]) {
    let (width, count) = (panel.len() / height, columns.len());
    let (mut padded, mut signed) = (Scratch::zeros(height * count), Scratch::zeros(width * count));
    let outputs = padded.chunks_exact_mut(height).zip(signed.chunks_exact_mut(width));
    for (&(rows, values, sign), (padded, signed)) in columns.iter().zip(outputs) {
        rows.iter().zip(values).for_each(|(&i, &v)| padded[slots[i as usize] as usize] = v);
        signed.iter_mut().zip(&*padded).for_each(|(out, &v)| *out = v * sign);
    }
    let (padded, signed) = (view(height, count, &padded), view(width, count, &signed));
    let (square, below) = view_mut(height, width, panel).split_at(ndarray::Axis(0), width);
    dense::add_to_lower(-1.0, padded.slice(s![..width, ..]), signed, square);
    dense::gemm(-1.0, padded.slice(s![width.., ..]), signed.t(), true, below);
}

impl<T: Real> Forest<'_, T> {
    /// Stops at a supernode that has no factor, and leaves it a sign of zero.
    fn factor(&mut self, supernodes: impl Iterator<Item = usize>) {
        let Self {
            symbolic: Symbolic { supernodes: all, rows, updates, order, .. }, first_value, first_column, ..
        } = *self;
        let shifted = |range: &Range<usize>, by: usize| range.start - by..range.end - by;
        let mut slots = Scratch::<u32>::zeros(order.len());
        for s in supernodes {
            parallel::stop_point();
            let (own, height) = (&all[s], all[s].height());
            let own_rows = own.columns.clone().chain(rows[own.rows.clone()].iter().map(|&i| i as usize));
            own_rows.enumerate().for_each(|(slot, i)| slots[i] = slot as u32);
            let (done, panel) =
                self.values[..own.values.end - first_value].split_at_mut(own.values.start - first_value);
            let candidates = updates.indices(s).iter().map(|&other| all[other as usize].columns.len()).sum();
            let mut padded = Scratch::filled((&[][..], &[][..], T::ZERO), STRIP.min(candidates));
            let mut count = 0;
            for (other, from) in updates.column(s).map(|(other, from)| (&all[other], from as usize)) {
                let rows = &rows[other.rows.start + from..other.rows.end];
                let update = Update {
                    rows,
                    reach: rows.partition_point(|&i| (i as usize) < own.columns.end),
                    values: &done[shifted(&other.values, first_value)],
                    height: other.height(),
                    signs: &self.signs[shifted(&other.columns, first_column)],
                };
                if !update.pads_well(own) {
                    update.subtract_from(panel, height, &slots);
                    continue;
                }
                for (column, &sign) in update.values.chunks_exact(update.height).zip(update.signs) {
                    if count == padded.len() {
                        subtract_padded(&padded[..std::mem::take(&mut count)], panel, height, &slots);
                    }
                    (padded[count], count) = ((rows, &column[column.len() - rows.len()..], sign), count + 1);
                }
            }
            if count > 0 {
                subtract_padded(&padded[..count], panel, height, &slots);
            }
            drop(padded);
            let signs = &mut self.signs[shifted(&own.columns, first_column)];
            signs.fill(T::ONE);
            if !dense::factor_panel(height, panel, (!self.is_definite).then_some(signs)) {
                return signs[0] = T::ZERO;
            }
        }
    }
}

impl<T: Real> SparseFactor<T> for SparseCholesky<T> {
    fn order(&self) -> &[usize] {
        &self.symbolic.order
    }

    fn factor(&mut self, values: &[T]) -> Result<Option<usize>, OutOfMemory> {
        parallel::stop_point();
        self.values.fill(T::ZERO);
        self.symbolic.places.iter().zip(values).for_each(|(&place, &v)| self.values[place as usize] = v);
        let has_pivots = self.factor_thin_columns() && self.factor_supernodes();
        let negative = self.signs.iter().filter(|&&sign| sign < T::ZERO).count();
        Ok((has_pivots && !(self.is_definite && negative > 0)).then_some(negative))
    }

    /// `x = L⁻¹ x`.
    fn solve(&self, x: &mut [T], count: usize) {
        let thin = &self.symbolic.thin;
        assert_eq!(x.len(), count * thin.rows);
        let entries = thin.index.iter().zip(&thin.value).zip(&self.values);
        vectorised!(if count == 1 {
            let x = &mut *x;
            for ((&i, &j), &v) in entries {
                // SAFETY: rows and columns are below the order, which is the length of x.
                unsafe { subtract_product(x, i, v, j) };
            }
            x.iter_mut().zip(self.thin_inverses()).for_each(|(x, &inverse)| *x *= inverse);
        } else {
            for ((&i, &j), &v) in entries {
                let (earlier, later) = x.split_at_mut(i as usize * count);
                inline_axpy(-v, &earlier[j as usize * count..][..count], later);
            }
            for (x, &inverse) in x.chunks_exact_mut(count).zip(self.thin_inverses()) {
                x.iter_mut().for_each(|x| *x *= inverse);
            }
        });
        panels::solve_interleaved(self.panels(), x, count);
    }

    /// `x = L⁻ᵀ S x`.
    fn solve_transposed(&self, x: &mut [T]) {
        let thin = &self.symbolic.thin;
        assert_eq!(x.len(), thin.rows);
        vectorised!(x.iter_mut().zip(&self.signs).for_each(|(x, &sign)| *x *= sign));
        panels::solve_transposed(self.panels(), x);
        vectorised!({
            let x = &mut *x;
            x.iter_mut().zip(self.thin_inverses()).for_each(|(x, &inverse)| *x *= inverse);
            for ((&i, &j), &v) in thin.index.iter().zip(&thin.value).zip(&self.values[..thin.index.len()]).rev() {
                // SAFETY: as in `solve`.
                unsafe { subtract_product(x, j, v, i) };
            }
        });
    }
}

/// `x[target] −= factor x[source]`.
///
/// # Safety
/// Both are in range.
#[inline(always)]
unsafe fn subtract_product<T: Real>(x: &mut [T], target: u32, factor: T, source: u32) {
    unsafe {
        let product = factor * *x.get_unchecked(source as usize);
        *x.get_unchecked_mut(target as usize) -= product;
    }
}
