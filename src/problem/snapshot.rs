//! A copy of an iterate.

use super::model::{Layout, Point};
use crate::linalg::{OutOfMemory, Real, vector, zeros};

/// A point in the scaled model: x packed, z in coordinates.
#[derive(Clone, Debug, PartialEq)]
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

    /// The same without a copy, where the types agree.
    pub fn converted<S: Real>(self) -> Snapshot<S> {
        let convert = |v: Vec<T>| v.into_iter().map(Real::cast).collect();
        Snapshot { x: convert(self.x), y: convert(self.y), z: convert(self.z), kappa: self.kappa }
    }

    /// Two that sum to this. The first leaves its last bits to the second, so that a mean of two of its entries is exact.
    pub fn words(&self) -> [Snapshot<f64>; 2] {
        let first = |v: T| f64::from_bits(v.to_f64().to_bits() & !3);
        [true, false].map(|is_first| {
            let word =
                |v: &[T]| v.iter().map(|&v| if is_first { first(v) } else { (v - T::of(first(v))).to_f64() }).collect();
            Snapshot { x: word(&self.x), y: word(&self.y), z: word(&self.z), kappa: 0.0 }
        })
    }

    pub fn point(&self, layout: &Layout) -> Result<Point, OutOfMemory> {
        let (mut x, mut z) = (zeros(self.x.len())?, zeros(self.x.len())?);
        vector::cast_into(&self.x, &mut x);
        layout.expand(&self.z, &mut z);
        Ok(Point { x, y: vector::cast(&self.y), z })
    }
}
