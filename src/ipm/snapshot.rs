//! A copy of an iterate.

use crate::linalg::{OutOfMemory, Real, vector, zeros};
use crate::problem::model::{Layout, Point};

/// A point in the scaled model: x packed, z in coordinates.
#[derive(Clone)]
pub(crate) struct Snapshot<T> {
    pub x: Vec<T>,
    pub y: Vec<T>,
    pub z: Vec<T>,
    /// The homogeneous model's κ for τ = 1; zero where there is none yet.
    pub kappa: f64,
}

impl<T: Real> Snapshot<T> {
    pub fn cast<S: Real>(&self) -> Snapshot<S> {
        Snapshot { x: vector::cast(&self.x), y: vector::cast(&self.y), z: vector::cast(&self.z), kappa: self.kappa }
    }

    pub fn point(&self, layout: &Layout) -> Result<Point, OutOfMemory> {
        let (mut x, mut z) = (zeros(self.x.len())?, zeros(self.x.len())?);
        vector::cast_into(&self.x, &mut x);
        layout.expand(&self.z, &mut z);
        Ok(Point { x, y: vector::cast(&self.y), z })
    }
}
