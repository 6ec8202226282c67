//! The rows, and the variables outside the matrices, that a step keeps.

use super::draft::Draft;
use super::row_map;
use super::step::{Recovery, Step, pick};
use crate::linalg::OutOfMemory;
use crate::linalg::memory::untouched_zeros;
use crate::problem::model::Point;

pub(super) struct Subset {
    /// Both ascending.
    pub rows: Vec<usize>,
    pub vectors: Vec<usize>,
    old_rows: usize,
    old_vectors: usize,
}

impl Subset {
    pub fn new(draft: &Draft, keeps_row: impl Fn(usize) -> bool, keeps_vector: impl Fn(usize) -> bool) -> Self {
        let (old_rows, old_vectors) = (draft.b.len(), draft.vectors.columns());
        let rows = (0..old_rows).filter(|&row| keeps_row(row)).collect();
        Self { rows, vectors: (0..old_vectors).filter(|&j| keeps_vector(j)).collect(), old_rows, old_vectors }
    }

    pub fn is_everything(&self) -> bool {
        (self.rows.len(), self.vectors.len()) == (self.old_rows, self.old_vectors)
    }

    /// Drops the rest.
    pub fn apply(&self, draft: &mut Draft) {
        if self.vectors.len() < self.old_vectors {
            draft.keep_vectors(&self.vectors);
        }
        if self.rows.len() < self.old_rows {
            row_map::keep(draft, &self.rows);
        }
    }

    pub fn restrict(&self, point: Point) -> Point {
        let kept =
            |old: &[f64]| self.vectors.iter().map(|&j| old[j]).chain(old[self.old_vectors..].iter().copied()).collect();
        Point { x: kept(&point.x), y: self.rows.iter().map(|&row| point.y[row]).collect(), z: kept(&point.z) }
    }

    /// With zeros for what was dropped.
    pub fn extend(&self, point: Point) -> Result<Point, OutOfMemory> {
        let spread = |new: Vec<f64>| {
            if self.vectors.len() == self.old_vectors {
                return Ok(new);
            }
            let (vectors, matrices) = new.split_at(self.vectors.len());
            let mut old = untouched_zeros(self.old_vectors + matrices.len())?;
            self.vectors.iter().zip(vectors).for_each(|(&j, &v)| old[j] = v);
            old[self.old_vectors..].copy_from_slice(matrices);
            Ok(old)
        };
        let mut y = vec![0.0; self.old_rows];
        self.rows.iter().zip(point.y).for_each(|(&row, v)| y[row] = v);
        Ok(Point { x: spread(point.x)?, y, z: spread(point.z)? })
    }
}

impl Step for Subset {
    fn select(&self, rows: &mut Vec<f64>, vectors: &mut Vec<f64>) -> bool {
        pick(rows, &self.rows);
        pick(vectors, &self.vectors);
        true
    }
    fn forward(&self, start: Point) -> Result<Point, OutOfMemory> {
        Ok(self.restrict(start))
    }

    fn backward(&self, point: Point, _: Recovery) -> Result<Point, OutOfMemory> {
        self.extend(point)
    }
}
