//! Adds P and `Σ wₖ uₖ uₖᵀ` to M, for the core columns u of `columns` (§5.2).
//!
//! Rows come densest first. Where many columns are dense in the leading rows, that corner of M is
//! one matrix product over a *panel* of them; the rest is added entry by entry.

use std::ops::Range;

use ndarray::s;

use super::columns::Columns;
use super::plan::Plan;
use super::storage::Storage;
use crate::cone::Scaling;
use crate::linalg::dense::{self, view, view_mut};
use crate::linalg::parallel::{self, SLOW};
use crate::linalg::simd::{LANES, Lanes, vectorised};
use crate::linalg::{OutOfMemory, Real, Scratch, Sparse, memory, vector, zeros};
use crate::problem::model::Model;

/// Columns shorter than this never gain from the panel.
const SHORT: usize = 12;

/// U, `U diag(w)`, and `U diag(w) Uᵀ`. The last is left empty on a process that has only a share of M.
#[derive(Default)]
struct Panel<S> {
    plain: Vec<S>,
    weighted: Vec<S>,
    product: Vec<S>,
}

pub(super) struct VectorPart<'a, S> {
    model: &'a Model,
    columns: &'a Columns,
    /// The values of the columns' pattern, and the weight of each column.
    values: Vec<S>,
    pub weights: Vec<S>,
    /// For each row, the core columns that meet it outside the panel, and where within the column.
    by_row: Sparse<u32>,
    panel_rows: usize,
    panel_columns: Vec<usize>,
    panel: Panel<S>,
    /// What the panel's columns have below it; and those that have anything.
    tails: Sparse<S>,
    with_tails: Vec<usize>,
    /// The rows of M that the tails touch. The tails' own rows are places in this.
    tail_rows: Vec<u32>,
    is_panel_filled: bool,
    scratch: Vec<S>,
}

fn leading(rows: &[u32], height: usize) -> usize {
    rows.partition_point(|&i| (i as usize) < height)
}

/// The work that a panel of this height saves on one column.
fn saving(rows: &[u32], height: usize) -> f64 {
    SLOW * (leading(rows, height) as f64).powi(2) / 2.0 - height as f64 * (1.5 * height as f64 + 2.0 * SLOW)
}

fn choose_panel(columns: &Columns, core: &[usize]) -> (usize, Vec<usize>) {
    let long: Vec<_> =
        core.iter().filter(|&&k| columns.len_of(k) >= SHORT).map(|&k| (k, columns.pattern.indices(k))).collect();
    let (mut best, mut height) = ((0.0, 0), columns.pattern.rows);
    while height >= SHORT {
        let gain =
            long.iter().map(|(_, rows)| saving(rows, height).max(0.0)).sum::<f64>() - SLOW * (height as f64).powi(2);
        if gain > best.0 {
            best = (gain, height);
        }
        height -= height / 8;
    }
    (best.1, long.iter().filter(|(_, rows)| saving(rows, best.1) > 0.0).map(|&(k, _)| k).collect())
}

/// Adds these entries of a column u to `target`, times w and the first of them.
#[inline(always)]
fn add_column<S: Real>(entries: Range<usize>, weight: S, rows: &[u32], values: &[S], target: &mut [S]) {
    let (rows, values) = (&rows[entries.clone()], &values[entries]);
    let factor = weight * values[0];
    for (&i, &v) in rows.iter().zip(values) {
        target[i as usize] += factor * v;
    }
}

impl<'a, S: Real> VectorPart<'a, S> {
    pub fn new(model: &'a Model, plan: &'a Plan, is_whole: bool) -> Result<Self, OutOfMemory> {
        let (columns, pattern) = (&plan.columns, &plan.columns.pattern);
        let core: Vec<usize> = (0..columns.count()).filter(|&k| plan.is_in_the_core(k)).collect();
        let (panel_rows, panel_columns) = choose_panel(columns, &core);
        let mut covered = vec![0; columns.count()];
        panel_columns.iter().for_each(|&k| covered[k] = leading(pattern.indices(k), panel_rows) as u32);
        let meetings = core.iter().flat_map(|&k| {
            (covered[k]..).zip(&pattern.indices(k)[covered[k] as usize..]).map(move |(at, &row)| (k, row as usize, at))
        });
        let tail_of = |&k: &usize| &pattern.indices(k)[covered[k] as usize..];
        let mut tail_rows: Vec<u32> = panel_columns.iter().flat_map(tail_of).copied().collect();
        tail_rows.sort_unstable();
        tail_rows.dedup();
        let mut tails = Sparse::new(tail_rows.len());
        for tail in panel_columns.iter().map(tail_of) {
            tails.push_column(tail.iter().map(|i| (tail_rows.partition_point(|row| row < i), S::ZERO)));
        }
        let with_tails = (0..tails.columns()).filter(|&slot| !tails.range(slot).is_empty()).collect();
        let by_row = Sparse::bucketed(columns.count(), pattern.rows, meetings);
        let mut values = zeros(pattern.index.len())?;
        (0..columns.plain)
            .for_each(|j| vector::cast_into(&model.a.value[model.a.range(j)], &mut values[pattern.range(j)]));
        let weights = (0..columns.count()).map(|k| if columns.is_negative(k) { -S::ONE } else { S::ONE }).collect();
        let size = panel_rows * panel_columns.len();
        let panel = Panel {
            plain: zeros(size)?,
            weighted: zeros(size)?,
            product: zeros(if is_whole { panel_rows * panel_rows } else { 0 })?,
        };
        Ok(Self {
            model,
            columns,
            values,
            weights,
            by_row,
            panel_rows,
            panel_columns,
            panel,
            tails,
            with_tails,
            tail_rows,
            is_panel_filled: false,
            scratch: zeros(pattern.rows)?,
        })
    }

    pub fn column(&self, k: usize) -> impl Iterator<Item = (usize, S)> + Clone {
        let pattern = &self.columns.pattern;
        pattern.indices(k).iter().zip(&self.values[pattern.range(k)]).map(|(&i, &v)| (i as usize, v))
    }

    pub fn column_work(&self, j: usize) -> f64 {
        let of_tails = if j < self.panel_rows { self.tail_rows.len() + self.tails.index.len() / 4 } else { 0 };
        SLOW * (of_tails + self.by_row.column(j).map(|(k, at)| 4 + self.columns.len_of(k) - at as usize).sum::<usize>())
            as f64
    }

    pub fn panel_work(&self) -> f64 {
        (self.panel.plain.len() as f64) * (self.panel_rows as f64 + 2.0 * SLOW)
    }

    /// Takes the current scaling. The free variables enter with the given weights.
    pub fn update<T: Real>(&mut self, scalings: &[(usize, Scaling<T>)], free_weights: &[f64]) {
        vector::cast_into(free_weights, &mut self.weights);
        let mut next_cone = 0;
        for &(start, Scaling { diagonal, terms, .. }) in scalings.iter().filter(|own| !own.1.diagonal.is_empty()) {
            vector::cast_into(diagonal, &mut self.weights[start..]);
            while self.columns.cones.get(next_cone).is_some_and(|cone| cone.coordinates.end <= start + diagonal.len()) {
                for (k, term) in terms.chunks_exact(diagonal.len()).enumerate() {
                    self.form_term(next_cone, k, &term[self.columns.cones[next_cone].coordinates.start - start..]);
                }
                next_cone += 1;
            }
        }
        self.multiply_panel();
    }

    /// `u = A t` for term k of a cone.
    fn form_term<T: Real>(&mut self, cone: usize, k: usize, term: &[T]) {
        let (columns, pattern) = (self.columns, &self.columns.pattern);
        for (coordinate, factor) in columns.cones[cone].coordinates.clone().zip(term) {
            self.model.a.column(coordinate).for_each(|(i, v)| self.scratch[i] += factor.cast::<S>().times(v));
        }
        let column = columns.cones[cone].terms.start + k;
        for (value, &i) in self.values[pattern.range(column)].iter_mut().zip(pattern.indices(column)) {
            *value = std::mem::take(&mut self.scratch[i as usize]);
        }
    }

    fn multiply_panel(&mut self) {
        let (height, width) = (self.panel_rows, self.panel_columns.len());
        if width == 0 {
            return;
        }
        for &slot in &self.with_tails {
            let (tail, end) = (self.tails.range(slot), self.columns.pattern.start[self.panel_columns[slot] + 1]);
            self.tails.value[tail.clone()].copy_from_slice(&self.values[end - tail.len()..end]);
        }
        let Panel { mut plain, mut weighted, mut product } = std::mem::take(&mut self.panel);
        let parts =
            plain.chunks_mut(height * 256).zip(weighted.chunks_mut(height * 256)).zip(self.panel_columns.chunks(256));
        parallel::each(self.panel_work(), parts, |((plain, weighted), columns)| {
            for ((plain, weighted), &k) in plain.chunks_mut(height).zip(weighted.chunks_mut(height)).zip(columns) {
                // The columns of A never change.
                if k >= self.columns.plain || !self.is_panel_filled {
                    self.column(k).take_while(|&(i, _)| i < height).for_each(|(i, v)| plain[i] = v);
                }
                vectorised!(weighted.iter_mut().zip(&*plain).for_each(|(out, &v)| *out = v * self.weights[k]));
            }
        });
        if !product.is_empty() {
            product.fill(S::ZERO);
            dense::add_to_lower(
                1.0,
                view(height, width, &plain),
                view(height, width, &weighted),
                view_mut(height, height, &mut product),
            );
        }
        (self.panel, self.is_panel_filled) = (Panel { plain, weighted, product }, true);
    }

    /// These columns of the panel's product, from the first one's diagonal down.
    fn strip_of_the_panel(&self, columns: Range<usize>) -> Vec<S> {
        let (height, width) = (self.panel_rows, self.panel_columns.len());
        let (plain, weighted) = (view(height, width, &self.panel.plain), view(height, width, &self.panel.weighted));
        let mut strip = memory::filled(S::ZERO, height * columns.len());
        let out = view_mut(height, columns.len(), &mut strip).slice_move(s![columns.start.., ..]);
        S::gemm(1.0, plain.slice(s![columns.start.., ..]), weighted.slice(s![columns, ..]).t(), false, out);
        strip
    }

    /// What the panel's columns add to the `tail_rows` of column j and those after it, one to a lane.
    #[inline(always)]
    fn multiply_tails(&self, j: usize, sums: &mut [S::Lanes]) {
        sums.fill(Lanes::ZERO);
        for &slot in &self.with_tails {
            let factors = S::Lanes::load(&self.panel.weighted[slot * self.panel_rows + j..]);
            for (place, v) in self.tails.column(slot) {
                sums[place] = sums[place].plus_product(factors, Lanes::splat(v));
            }
        }
    }

    /// Sets the columns from `first` on, whose values are `out`. `sums` is zero before and after.
    pub fn set_columns(&self, storage: Storage, columns: Range<usize>, out: &mut [S], sums: &mut [S]) {
        let (pattern, base, height) = (&self.columns.pattern, storage.column_start(columns.start), self.panel_rows);
        let strip = (self.panel.product.is_empty() && columns.start < height)
            .then(|| self.strip_of_the_panel(columns.start..columns.end.min(height)));
        let (product, first) = strip.as_ref().map_or((&self.panel.product, 0), |strip| (strip, columns.start));
        let (first_column, mut below_the_panel) =
            (columns.start, Scratch::filled(S::Lanes::ZERO, self.tail_rows.len()));
        vectorised!(for j in columns {
            if j % 16 == 0 {
                parallel::stop_point();
            }
            let column = &mut out[storage.column_start(j) - base..storage.column_start(j + 1) - base];
            let target = if storage.pattern.is_some() {
                &mut *sums
            } else {
                column[j..].fill(S::ZERO);
                &mut *column
            };
            if j < height {
                target[j..height].copy_from_slice(&product[(j - first) * height..][j..height]);
                let lane = (j - first_column) % LANES;
                if lane == 0 {
                    self.multiply_tails(j, &mut below_the_panel);
                }
                for (&i, sums) in self.tail_rows.iter().zip(&*below_the_panel) {
                    target[i as usize] += sums.get(lane);
                }
            }
            if let Some(p) = &self.model.quadratic {
                let from_the_bottom = p.indices(j).iter().zip(p.values(j)).rev();
                for (&i, &v) in from_the_bottom.take_while(|&(&i, _)| i as usize >= j) {
                    target[i as usize] += S::of(v);
                }
            }
            for (k, at) in self.by_row.column(j) {
                add_column(
                    pattern.start[k] + at as usize..pattern.start[k + 1],
                    self.weights[k],
                    &pattern.index,
                    &self.values,
                    target,
                );
            }
            if let Some(lower) = storage.pattern {
                for (out, &i) in column.iter_mut().zip(lower.indices(j)) {
                    *out = std::mem::take(&mut sums[i as usize]);
                }
            }
        });
    }
}
