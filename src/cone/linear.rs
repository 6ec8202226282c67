//! Non-negative variables. All directions agree on them (§3.2):
//!
//! ```text
//! H = diag(x / z),    r = (σμ − Δx Δz) / z − x
//! ```

use super::interface::{Centring, ConeIterate, Neighbourhood, Scaling, Share, StepSearch, barrier_terms};
use crate::linalg::parallel::SLOW;
use crate::linalg::simd::vectorised;
use crate::linalg::{Real, vector};
use crate::problem::PrimalDual;

pub(super) struct Linear<'a, T> {
    ratio: Vec<T>,
    barrier: &'a [f64],
}

impl<'a, T: Real> Linear<'a, T> {
    pub fn new(barrier: &'a [f64]) -> Self {
        Self { ratio: vec![T::ZERO; barrier.len()], barrier }
    }
}

impl<T: Real> ConeIterate<T> for Linear<'_, T> {
    fn work(&self) -> f64 {
        SLOW * self.ratio.len() as f64
    }

    fn try_primal(&mut self, at: Share<T>, step: T) -> bool {
        vectorised!(at.x.iter().zip(at.dx).fold(true, |all, (&x, &dx)| all & (x + step * dx).is_positive()))
    }

    fn try_dual(&mut self, z: &[T]) -> bool {
        vectorised!(z.iter().fold(true, |all, z| all & z.is_positive()))
    }

    fn update_scaling(&mut self, at: Share<T>) -> bool {
        vectorised!(for ((ratio, &x), &z) in self.ratio.iter_mut().zip(at.x).zip(at.z) {
            *ratio = x / z;
        });
        true
    }

    fn scaling(&self) -> Scaling<'_, T> {
        Scaling { diagonal: &self.ratio, ..Scaling::default() }
    }

    fn apply(&mut self, v: &[T], out: &mut [T]) {
        vectorised!(for ((out, &ratio), &v) in out.iter_mut().zip(&self.ratio).zip(v) {
            *out = ratio * v;
        });
    }

    fn form_residual(&mut self, at: Share<T>, centring: Centring, predictor_dz: Option<&[T]>, r: &mut [T]) {
        let steps = at.dx.iter().zip(predictor_dz.unwrap_or(at.z)).zip(self.barrier);
        vectorised!({
            let (centring, is_corrector) = (centring, predictor_dz.is_some());
            for (((r, &x), &z), ((&dx, &dz), &weight)) in r.iter_mut().zip(at.x).zip(at.z).zip(steps) {
                let corrector = if is_corrector & centring.corrects(weight) { dx * dz } else { T::ZERO };
                *r = (T::of(centring.target_mu.max(weight)) - corrector) / z - x.times(centring.x_weight);
            }
        });
    }

    fn step_lengths(&mut self, at: Share<T>, dz: &[T], search: StepSearch) -> PrimalDual {
        PrimalDual::new((at.x, at.dx), (at.z, dz))
            .with(search.cap, |(v, dv), cap| cap.min(vector::max_of(v, dv, |v, dv| -dv.to_f64() / v.to_f64()).recip()))
    }

    fn barriers(&self, at: Share<T>) -> PrimalDual {
        let log_dets = |k: usize| PrimalDual::new(at.x[k], at.z[k]).map(|v| v.to_f64().ln());
        self.barrier.iter().enumerate().map(|(k, &weight)| barrier_terms(weight, 1, || log_dets(k))).sum()
    }

    fn centrality_residual(&mut self, at: Share<T>, trial: Neighbourhood, dz: &[T], r: &mut [T]) {
        for ((r, (&x, dx)), (&z, dz)) in r.iter_mut().zip(at.x.iter().zip(at.dx)).zip(at.z.iter().zip(dz)) {
            let product = (x + dx.times(trial.length.primal)) * (z + dz.times(trial.length.dual));
            *r = T::of(trial.shortfall(product.to_f64())) / z;
        }
    }
}
