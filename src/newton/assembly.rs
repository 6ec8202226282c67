//! Assembles the core of `M = Σ Aₚ Hₚ Aₚᵀ`, a sum over the cones p (§3.2).
//! Each task owns a range of its columns, so none waits for another.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use super::core::Storage;
use super::formulas::{Batch, Scratch};
use super::matrix_part::MatrixPart;
use super::plan::Plan;
use super::vector_part::VectorPart;
use crate::cone::{Cones, Scaling};
use crate::linalg::simd::LANES;
use crate::linalg::{OutOfMemory, Real, parallel, zeros};
use crate::problem::model::Model;

struct Task<S: Real> {
    columns: Range<usize>,
    batches: Vec<Batch>,
    sums: Vec<S>,
}

pub(super) struct Assembly<'a, S: Real> {
    pub storage: Storage<'a>,
    pub vectors: VectorPart<'a, S>,
    matrices: Vec<MatrixPart<'a, S>>,
    tasks: Vec<Task<S>>,
    /// A running task borrows one, so there are no more than threads.
    scratches: Mutex<Vec<Scratch<S>>>,
    pub work: f64,
}

fn sides<'c, T: Real>(cones: &'c Cones<T>) -> impl Iterator<Item = [&'c Vec<T>; 2]> {
    cones.scalings().filter_map(
        |(_, scaling)| if let Scaling::Sides { left, right } = scaling { Some([left, right]) } else { None },
    )
}

impl<'a, S: Real> Assembly<'a, S> {
    pub fn new(model: &'a Model, plan: &'a Plan) -> Result<Self, OutOfMemory> {
        let m = model.b.len();
        let (storage, vectors, mut local_row) =
            (Storage::new(m, &plan.core), VectorPart::new(model, plan)?, vec![0; m]);
        let placed = model.layout.placed().zip(&plan.matrix_rows);
        let matrices: Vec<_> =
            placed.map(|(cone, rows)| MatrixPart::new(model, &cone, rows, storage, &mut local_row)).collect();
        let batches_of = |columns: Range<usize>| {
            let mut batches = Vec::new();
            for (cone, part) in matrices.iter().enumerate() {
                parallel::stop_point();
                let [from, to] =
                    [columns.start, columns.end].map(|j| part.rows.partition_point(|&row| (row as usize) < j));
                batches.extend(
                    (from..to)
                        .step_by(LANES)
                        .map(|k| Batch::new(cone, part, k..to.min(k + LANES), plan.forced.formula)),
                );
            }
            batches
        };
        let mut costs: Vec<f64> =
            (0..m).map(|j| vectors.column_work(j) + 10.0 * storage.column(j).size_hint().0 as f64).collect();
        for batch in batches_of(0..m) {
            let rows = &matrices[batch.cone].rows[batch.constraints.clone()];
            rows.iter().for_each(|&row| costs[row as usize] += batch.work / rows.len() as f64);
        }
        let work = S::COST * costs.iter().sum::<f64>();
        let count = if parallel::pieces(work) > 1 { 3 * parallel::threads() } else { 1 };
        let task = |bounds: &[usize]| {
            let (columns, sums) = (bounds[0]..bounds[1], zeros(if storage.pattern.is_some() { m } else { 0 })?);
            Ok(Task { batches: batches_of(columns.clone()), columns, sums })
        };
        let tasks = parallel::balance(&costs, count).windows(2).map(task).collect::<Result<_, _>>()?;
        Ok(Self {
            storage,
            work: work + S::COST * vectors.panel_work(),
            vectors,
            matrices,
            tasks,
            scratches: Mutex::default(),
        })
    }

    /// Writes the lower triangle of the core for the cones' current scaling.
    pub fn assemble<T: Real>(
        &mut self,
        cones: &Cones<T>,
        free_weights: &[f64],
        mut values: &mut [S],
    ) -> Result<(), OutOfMemory> {
        self.vectors.update(cones, free_weights);
        self.matrices.iter_mut().zip(sides(cones)).try_for_each(|(part, given)| part.copy_sides(given))?;
        let sides: Vec<_> = self.matrices.iter().zip(sides(cones)).map(|(part, given)| part.sides(given)).collect();
        let storage = self.storage;
        let shares = self.tasks.iter_mut().map(|task| {
            let len = storage.column_start(task.columns.end) - storage.column_start(task.columns.start);
            (task, values.split_off_mut(..len).unwrap_or_default())
        });
        parallel::each(self.work, shares, |(task, out)| {
            self.vectors.set_columns(storage, task.columns.clone(), out, &mut task.sums);
            let base = storage.column_start(task.columns.start);
            let spare = || self.scratches.lock().unwrap_or_else(PoisonError::into_inner);
            let mut scratch = spare().pop().unwrap_or_else(Scratch::new);
            for batch in &task.batches {
                parallel::stop_point();
                batch.add(&self.matrices[batch.cone], sides[batch.cone], storage, base, out, &mut scratch);
            }
            spare().push(scratch);
        });
        Ok(())
    }
}
