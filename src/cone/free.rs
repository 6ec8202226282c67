//! Free variables. Their z is zero, so the slot of Δz carries `−Δx` instead, and H is the identity.

use super::{Aim, Cone, Primal, Reach, Scaling};
use crate::linalg::Real;

pub(super) struct Free<T>(Primal<T>);

impl<T: Real> Free<T> {
    pub fn new(len: usize) -> Self {
        Self(Primal::new(len))
    }
}

impl<T: Real> Cone<T> for Free<T> {
    fn work(&self) -> f64 {
        self.0.x.len() as f64
    }

    fn load(&mut self, packed: &[T], x: &mut [T]) {
        self.0.load(packed, x);
    }

    fn store(&self, packed: &mut [T]) {
        packed.copy_from_slice(&self.0.x);
    }

    fn admit_primal(&mut self, _: T) -> bool {
        self.0.dx.iter().all(|v| v.to_f64().is_finite())
    }

    fn advance(&mut self, step: T, x: &mut [T]) {
        self.0.advance(step, x);
    }

    fn admit_dual(&mut self, _: &[T]) -> bool {
        true
    }

    fn barriers(&self) -> [f64; 2] {
        [0.0; 2]
    }

    fn update_scaling(&mut self) -> bool {
        true
    }

    fn scaling(&self) -> Scaling<'_, T> {
        Scaling::Absent
    }

    fn apply(&mut self, v: &[T], out: &mut [T]) {
        out.copy_from_slice(v);
    }

    fn aim(&mut self, _: Aim, _: Option<&[T]>, dx: &mut [T]) {
        self.0.dx.fill(T::ZERO);
        dx.fill(T::ZERO);
    }

    fn subtract(&mut self, dz: &[T], _: T, dx: &mut [T]) {
        self.apply(dz, dx);
        self.0.subtract(T::ZERO, dx);
    }

    fn primal_step(&mut self, reach: Reach) -> f64 {
        reach.cap
    }

    fn dual_step(&mut self, _: &[T], reach: Reach) -> f64 {
        reach.cap
    }
}
