//! x, r and Δx of the cones whose packed layout is their coordinates.

use crate::linalg::{Real, vector};

pub(super) struct Primal<T> {
    pub x: Vec<T>,
    pub r: Vec<T>,
    pub dx: Vec<T>,
}

impl<T: Real> Primal<T> {
    pub fn new(len: usize) -> Self {
        Self { x: vec![T::ZERO; len], r: vec![T::ZERO; len], dx: vec![T::ZERO; len] }
    }

    pub fn load(&mut self, packed: &[T], x: &mut [T]) {
        self.x.copy_from_slice(packed);
        self.dx.fill(T::ZERO);
        x.copy_from_slice(packed);
    }

    pub fn advance(&mut self, step: T, x: &mut [T]) {
        vector::axpy(step, &self.dx, &mut self.x);
        x.copy_from_slice(&self.x);
    }

    pub fn begin_direction(&mut self) {
        std::mem::swap(&mut self.dx, &mut self.r);
    }

    /// `Δx −= image + x_weight x`. The new Δx replaces the image.
    pub fn subtract(&mut self, image: &mut [T], x_weight: T) {
        for ((dx, image), &x) in self.dx.iter_mut().zip(image).zip(&self.x) {
            *dx -= *image + x_weight * x;
            *image = *dx;
        }
    }
}
