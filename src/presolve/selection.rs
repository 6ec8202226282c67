//! A new packed layout whose variables are some of an old one's.

use super::step::{Recovery, Step};
use crate::linalg::memory::untouched_zeros;
use crate::linalg::{OutOfMemory, svec};
use crate::problem::model::Point;

pub(super) struct Selection {
    pub old_len: usize,
    /// The old place of each new vector variable.
    pub vectors: Vec<usize>,
    /// For each new matrix: where the old one starts, and which of its indices are kept, ascending.
    pub matrices: Vec<(usize, Vec<usize>)>,
}

impl Selection {
    fn sources(&self) -> impl Iterator<Item = usize> {
        let matrices = self.matrices.iter().flat_map(|(start, kept)| {
            kept.iter()
                .enumerate()
                .flat_map(move |(count, &j)| kept[..=count].iter().map(move |&i| start + svec::len(j) + i))
        });
        self.vectors.iter().copied().chain(matrices)
    }

    pub fn extract(&self, old: &[f64]) -> Vec<f64> {
        self.sources().map(|source| old[source]).collect()
    }

    /// Variables that were not selected are zero.
    pub fn embed(&self, new: &[f64]) -> Result<Vec<f64>, OutOfMemory> {
        let (mut old, mut next) = (untouched_zeros(self.old_len)?, 0);
        self.sources().for_each(|source| {
            old[source] = new[next];
            next += 1;
        });
        Ok(old)
    }
}

impl Step for Selection {
    fn forward(&self, start: Point) -> Result<Point, OutOfMemory> {
        Ok(Point { x: self.extract(&start.x), z: self.extract(&start.z), y: start.y })
    }

    fn backward(&self, point: Point, _: Recovery) -> Result<Point, OutOfMemory> {
        Ok(Point { x: self.embed(&point.x)?, z: self.embed(&point.z)?, y: point.y })
    }
}
