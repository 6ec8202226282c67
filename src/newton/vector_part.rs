//! Adds `Σ wₖ uₖ uₖᵀ` to M, for the core columns u of `columns` (§5.2).
//!
//! Rows come densest first. Where many columns are dense in the leading rows, that corner of M is
//! one matrix product over a *panel* of them; the rest is added entry by entry.

use super::columns::Columns;
use super::core::Storage;
use super::plan::Plan;
use crate::cone::{Cones, Scaling};
use crate::linalg::dense::{self, view, view_mut};
use crate::linalg::parallel::{self, SLOW};
use crate::linalg::simd::vectorised;
use crate::linalg::{OutOfMemory, Real, Sparse, vector, zeros};
use crate::problem::model::Model;

/// Columns shorter than this never gain from the panel.
const SHORT: usize = 12;

/// U, `U diag(w)`, and `U diag(w) Uᵀ`.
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
    /// For each row, the core columns that meet it: where its entry is, and where the entries to
    /// pair it with begin, both counted within the column.
    by_row: Sparse<(u32, u32)>,
    panel_rows: usize,
    panel_columns: Vec<usize>,
    panel: Panel<S>,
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

impl<'a, S: Real> VectorPart<'a, S> {
    pub fn new(model: &'a Model, plan: &'a Plan) -> Result<Self, OutOfMemory> {
        let (columns, pattern) = (&plan.columns, &plan.columns.pattern);
        let core: Vec<usize> =
            (0..columns.count()).filter(|&k| columns.len_of(k) <= plan.longest_core_column).collect();
        let (panel_rows, panel_columns) = choose_panel(columns, &core);
        let mut covered = vec![0; columns.count()];
        panel_columns.iter().for_each(|&k| covered[k] = leading(pattern.indices(k), panel_rows) as u32);
        let meetings = core.iter().filter(|&&k| (covered[k] as usize) < columns.len_of(k)).flat_map(|&k| {
            let covered = covered[k];
            (0u32..).zip(pattern.indices(k)).map(move |(at, &row)| (k, row as usize, (at, at.max(covered))))
        });
        let by_row = Sparse::bucketed(columns.count(), pattern.rows, meetings);
        let mut values = zeros(pattern.index.len())?;
        (0..columns.plain)
            .for_each(|j| vector::cast_into(&model.a.value[model.a.range(j)], &mut values[pattern.range(j)]));
        let weights = (0..columns.count()).map(|k| if columns.is_negative(k) { -S::ONE } else { S::ONE }).collect();
        let size = panel_rows * panel_columns.len();
        let panel = Panel { plain: zeros(size)?, weighted: zeros(size)?, product: zeros(panel_rows * panel_rows)? };
        Ok(Self {
            model,
            columns,
            values,
            weights,
            by_row,
            panel_rows,
            panel_columns,
            panel,
            scratch: zeros(pattern.rows)?,
        })
    }

    pub fn column(&self, k: usize) -> impl Iterator<Item = (usize, S)> + Clone {
        let pattern = &self.columns.pattern;
        pattern.indices(k).iter().zip(&self.values[pattern.range(k)]).map(|(&i, &v)| (i as usize, v))
    }

    pub fn column_work(&self, j: usize) -> f64 {
        self.by_row.column(j).map(|(k, (_, from))| SLOW * (4 + self.columns.len_of(k) - from as usize) as f64).sum()
    }

    pub fn panel_work(&self) -> f64 {
        (self.panel.plain.len() as f64) * (self.panel_rows as f64 + 2.0 * SLOW)
    }

    /// Takes the current scaling. The free variables enter with the given weights.
    pub fn update<T: Real>(&mut self, cones: &Cones<T>, free_weights: &[f64]) {
        vector::cast_into(free_weights, &mut self.weights);
        let mut next_cone = 0;
        for (start, scaling) in cones.scalings() {
            let Scaling::Diagonal { diagonal, terms } = scaling else { continue };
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
        let Panel { mut plain, mut weighted, mut product } = std::mem::take(&mut self.panel);
        let parts =
            plain.chunks_mut(height * 256).zip(weighted.chunks_mut(height * 256)).zip(self.panel_columns.chunks(256));
        parallel::each(self.panel_work(), parts, |((plain, weighted), columns)| {
            for ((plain, weighted), &k) in plain.chunks_mut(height).zip(weighted.chunks_mut(height)).zip(columns) {
                for (i, v) in self.column(k).take_while(|&(i, _)| i < height) {
                    (plain[i], weighted[i]) = (v, v * self.weights[k]);
                }
            }
        });
        product.fill(S::ZERO);
        dense::add_to_lower(
            1.0,
            view(height, width, &plain),
            view(height, width, &weighted),
            view_mut(height, height, &mut product),
        );
        self.panel = Panel { plain, weighted, product };
    }

    /// Sets the columns from `first` on, whose values are `out`. `sums` is zero before and after.
    pub fn set_columns(&self, storage: Storage, columns: std::ops::Range<usize>, out: &mut [S], sums: &mut [S]) {
        let (pattern, base, height) = (&self.columns.pattern, storage.column_start(columns.start), self.panel_rows);
        vectorised!(for j in columns {
            parallel::stop_point();
            let column = &mut out[storage.column_start(j) - base..storage.column_start(j + 1) - base];
            let target = if storage.pattern.is_some() {
                &mut *sums
            } else {
                column[j..].fill(S::ZERO);
                &mut *column
            };
            if j < height {
                target[j..height].copy_from_slice(&self.panel.product[j * height..][j..height]);
            }
            for (k, (at, from)) in self.by_row.column(j) {
                let factor = self.weights[k] * self.values[pattern.start[k] + at as usize];
                let tail = pattern.start[k] + from as usize..pattern.start[k + 1];
                for (&i, &v) in pattern.index[tail.clone()].iter().zip(&self.values[tail]) {
                    target[i as usize] += factor * v;
                }
            }
            if let Some(lower) = storage.pattern {
                for (out, &i) in column.iter_mut().zip(lower.indices(j)) {
                    *out = std::mem::take(&mut sums[i as usize]);
                }
            }
        });
    }
}
