//! Assembles the core of `M = Σ Aₚ Hₚ Aₚᵀ`, a sum over the cones p (§3.2).
//! Each task owns a range of its columns, so none waits for another.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use super::formulas::{Batch, Buffers};
use super::matrix_part::MatrixPart;
use super::plan::Plan;
use super::storage::Storage;
use super::vector_part::VectorPart;
use crate::cone::Scaling;
use crate::linalg::simd::LANES;
use crate::linalg::{OutOfMemory, Real, Scratch, parallel, zeros};
use crate::problem::model::Model;

struct Task<S: Real> {
    columns: Range<usize>,
    batches: Vec<Batch>,
    sums: Vec<S>,
}

/// H on each cone, with the coordinate at which the cone starts.
pub(super) type Scalings<'c, T> = [(usize, Scaling<'c, T>)];

pub(super) struct Assembly<'a, S: Real> {
    plan: &'a Plan,
    pub storage: Storage<'a>,
    pub vectors: VectorPart<'a, S>,
    matrices: Vec<MatrixPart<'a, S>>,
    tasks: Vec<Task<S>>,
    /// A running task borrows one, so there are no more than threads.
    scratches: Mutex<Vec<Buffers<S>>>,
    /// What the border's columns add to the diagonal of M.
    border_diagonal: Vec<f64>,
    /// Of all tasks.
    pub work: f64,
}

/// Those of each cone that has any.
fn sides<'c, T: Real>(scalings: &Scalings<'c, T>) -> impl Iterator<Item = [&'c [T]; 2]> {
    scalings.iter().map(|(_, scaling)| scaling.sides).filter(|[left, _]| !left.is_empty())
}

/// The perturbation of §6.1: each diagonal entry grows by `shift` times itself, and by a far smaller
/// share of `fallback`, which is all that a row absent from the matrix has.
pub(super) fn perturb<S: Real>(entry: &mut S, shift: f64, fallback: f64) {
    let floor = S::EPSILON * if fallback > 0.0 { fallback } else { f64::from(*entry == S::ZERO) };
    *entry += (entry.abs() + S::of(floor)).times(shift);
}

impl<'a, S: Real> Assembly<'a, S> {
    /// For the whole core.
    pub fn new(model: &'a Model, plan: &'a Plan) -> Result<Self, OutOfMemory> {
        let mut assembly = Self::without_tasks(model, plan, true)?;
        let costs = assembly.costs();
        let count = if parallel::pieces(S::COST * costs.iter().sum::<f64>()) > 1 { 3 * parallel::threads() } else { 1 };
        assembly.set_tasks(parallel::balance(&costs, count).windows(2).map(|bounds| bounds[0]..bounds[1]))?;
        Ok(assembly)
    }

    /// Unless it `is_whole`, it holds nothing of the size of the core.
    pub fn without_tasks(model: &'a Model, plan: &'a Plan, is_whole: bool) -> Result<Self, OutOfMemory> {
        let m = model.b.len();
        let (storage, vectors, mut local_row) =
            (Storage::new(m, &plan.core), VectorPart::new(model, plan, is_whole)?, vec![0; m]);
        let placed = model.layout.placed().zip(&plan.matrix_rows);
        Ok(Self {
            plan,
            storage,
            matrices: placed.map(|(cone, rows)| MatrixPart::new(model, &cone, rows, storage, &mut local_row)).collect(),
            work: S::COST * vectors.panel_work(),
            vectors,
            tasks: Vec::new(),
            scratches: Mutex::default(),
            border_diagonal: zeros(m)?,
        })
    }

    fn batches(&self, columns: Range<usize>) -> Vec<Batch> {
        let (mut batches, formula) = (Vec::new(), self.plan.forced.formula);
        for (cone, part) in self.matrices.iter().enumerate() {
            parallel::stop_point();
            let [from, to] = [columns.start, columns.end].map(|j| part.rows.partition_point(|&row| (row as usize) < j));
            batches.extend((from..to).step_by(LANES).map(|k| Batch::new(cone, part, k..to.min(k + LANES), formula)));
        }
        batches
    }

    fn column_work(&self, j: usize) -> f64 {
        self.vectors.column_work(j) + 10.0 * self.storage.column(j).size_hint().0 as f64
    }

    /// The work of each column.
    pub fn costs(&self) -> Vec<f64> {
        let mut costs: Vec<f64> = (0..self.storage.order).map(|j| self.column_work(j)).collect();
        for batch in self.batches(0..costs.len()) {
            let rows = &self.matrices[batch.cone].rows[batch.constraints.clone()];
            rows.iter().for_each(|&row| costs[row as usize] += batch.work / rows.len() as f64);
        }
        costs
    }

    /// `work` stays that of the first tasks, since later ones may follow a clock.
    pub fn set_tasks(&mut self, ranges: impl Iterator<Item = Range<usize>>) -> Result<(), OutOfMemory> {
        let counts = std::mem::take(&mut self.tasks).is_empty();
        for columns in ranges {
            let (batches, order) = (self.batches(columns.clone()), self.storage.order);
            let works = columns.clone().map(|j| self.column_work(j)).chain(batches.iter().map(|batch| batch.work));
            self.work += if counts { S::COST * works.sum::<f64>() } else { 0.0 };
            self.tasks.push(Task {
                columns,
                batches,
                sums: zeros(if self.storage.pattern.is_some() { order } else { 0 })?,
            });
        }
        Ok(())
    }

    /// Writes the lower triangle of the core, perturbed by `shift`.
    pub fn assemble<T: Real>(
        &mut self,
        scalings: &Scalings<T>,
        free_weights: &[f64],
        shift: f64,
        values: &mut [S],
    ) -> Result<(), OutOfMemory> {
        self.update(scalings, free_weights)?;
        self.run_tasks(0..self.tasks.len(), scalings, shift, values);
        Ok(())
    }

    /// Prepares for `run_tasks` with these scalings.
    pub fn update<T: Real>(&mut self, scalings: &Scalings<T>, free_weights: &[f64]) -> Result<(), OutOfMemory> {
        self.vectors.update(scalings, free_weights);
        self.border_diagonal.fill(0.0);
        for &k in self.plan.border.iter().filter(|_| !self.plan.is_augmented()) {
            let weight = self.vectors.weights[k].to_f64().abs();
            self.vectors.column(k).for_each(|(i, v)| self.border_diagonal[i] += weight * v.to_f64().powi(2));
        }
        self.matrices.iter_mut().zip(sides(scalings)).try_for_each(|(part, given)| part.copy_sides(given))
    }

    /// Writes the columns of these tasks, one after another.
    pub fn run_tasks<T: Real>(
        &mut self,
        tasks: Range<usize>,
        scalings: &Scalings<T>,
        shift: f64,
        mut values: &mut [S],
    ) {
        let sides = self.matrices.iter().zip(sides(scalings)).map(|(part, given)| part.sides(given));
        let sides = Scratch::first(self.matrices.len(), sides);
        let storage = self.storage;
        let shares = self.tasks[tasks].iter_mut().map(|task| {
            let len = storage.column_start(task.columns.end) - storage.column_start(task.columns.start);
            (task, values.split_off_mut(..len).unwrap_or_default())
        });
        parallel::each(self.work, shares, |(task, out)| {
            self.vectors.set_columns(storage, task.columns.clone(), out, &mut task.sums);
            let base = storage.column_start(task.columns.start);
            let spare = || self.scratches.lock().unwrap_or_else(PoisonError::into_inner);
            let mut scratch = spare().pop().unwrap_or_else(Buffers::new);
            for batch in &task.batches {
                parallel::stop_point();
                batch.add(&self.matrices[batch.cone], sides[batch.cone], storage, base, out, &mut scratch);
            }
            spare().push(scratch);
            for j in task.columns.clone() {
                perturb(&mut out[storage.diagonal(j) - base], shift, self.border_diagonal[j]);
            }
        });
    }
}
