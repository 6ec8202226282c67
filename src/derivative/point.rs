//! A point y, v of the scaled problem, with all that follows from it.

use std::ops::Range;

use super::scaled::Scaled;
use crate::cone::Jacobian;
use crate::linalg::{Scratch, memory, parallel, vector};
use crate::problem::model::VectorShape;

pub(super) struct Point {
    /// y and then v.
    pub unknowns: Vec<f64>,
    pub x: Vec<f64>,
    /// D on each cone that has entries.
    pub cones: Vec<(Jacobian, Range<usize>)>,
    /// Of the two equations, and its norm.
    pub residual: Vec<f64>,
    pub size: f64,
}

impl Point {
    /// Nothing if it is not finite.
    pub fn new(problem: &Scaled, unknowns: Vec<f64>) -> Option<Self> {
        let v = &unknowns[problem.rows()..];
        let (mut x, mut cones, mut residual) =
            (memory::filled(0.0, v.len()), Vec::new(), memory::filled(0.0, unknowns.len()));
        memory::grow(&mut cones, problem.cones.len());
        for (shape, range) in problem.live_cones() {
            parallel::stop_point();
            let smoothing = if shape.kind.is_nonsymmetric() { 0.0 } else { problem.smoothing };
            let shape = VectorShape { barrier: shape.barrier.max(smoothing), ..*shape };
            cones.push((Jacobian::at(&shape, &v[range.clone()], &mut x[range.clone()])?, range.clone()));
        }
        problem.image(&unknowns, &x, &mut residual);
        vector::subtract_from(&problem.right, &mut residual);
        let size = vector::norm(&residual);
        size.is_finite().then_some(Self { unknowns, x, cones, residual, size })
    }

    /// `D dv`.
    pub fn change_of_x(&self, dv: &[f64]) -> Scratch<f64> {
        let mut dx = Scratch::zeros(dv.len());
        self.cones.iter().for_each(|(cone, range)| cone.apply(&dv[range.clone()], &mut dx[range.clone()]));
        dx
    }

    /// `out = J change`.
    pub fn apply(&self, problem: &Scaled, change: &[f64], out: &mut [f64]) {
        problem.image(change, &self.change_of_x(&change[problem.rows()..]), out);
    }

    /// g, the derivative of x by the weight of its own cone's barrier.
    pub fn by_the_weights(&self) -> Scratch<f64> {
        let mut g = Scratch::zeros(self.x.len());
        self.cones.iter().for_each(|(cone, range)| cone.by_the_weight(&mut g[range.clone()]));
        g
    }

    /// The least margin of strict complementarity.
    pub fn margin(&self) -> f64 {
        self.cones.iter().map(|own| own.0.margin()).fold(f64::INFINITY, f64::min)
    }
}
