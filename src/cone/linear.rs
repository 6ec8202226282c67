//! Non-negative variables. All directions agree on them (§3.2):
//!
//! ```text
//! H = diag(x / z),    r = (σμ − Δx Δz) / z − x
//! ```

use super::interface::{Centring, ConeIterate, Neighbourhood, Scaling, StepSearch, barrier_terms};
use super::primal::Primal;
use crate::linalg::parallel::SLOW;
use crate::linalg::simd::vectorised;
use crate::linalg::{Real, vector};
use crate::problem::PrimalDual;

pub(super) struct Linear<T> {
    primal: Primal<T>,
    z: Vec<T>,
    ratio: Vec<T>,
    barrier: Vec<f64>,
    split: usize,
}

impl<T: Real> Linear<T> {
    pub fn new(barrier: &[f64], split: usize) -> Self {
        let len = barrier.len();
        Self {
            primal: Primal::new(len),
            z: vec![T::ZERO; len],
            ratio: vec![T::ZERO; len],
            barrier: barrier.to_vec(),
            split,
        }
    }
}

fn longest_step<T: Real>(point: &[T], direction: &[T], cap: f64) -> f64 {
    point.iter().zip(direction).fold(cap, |step, (v, d)| {
        let (v, d) = (v.to_f64(), d.to_f64());
        if v + step * d < 0.0 { -v / d } else { step }
    })
}

impl<T: Real> ConeIterate<T> for Linear<T> {
    fn work(&self) -> f64 {
        SLOW * self.z.len() as f64
    }

    fn load(&mut self, packed: &[T], x: &mut [T]) {
        self.primal.load(packed, x);
    }

    fn store(&self, packed: &mut [T]) {
        packed.copy_from_slice(&self.primal.x);
    }

    fn try_primal_step(&mut self, step: T) -> bool {
        self.primal.x.iter().zip(&self.primal.dx).all(|(&x, &dx)| (x + step * dx).is_positive())
    }

    fn advance(&mut self, step: T, x: &mut [T]) {
        self.primal.advance(step, x);
    }

    fn recentre_split(&mut self, x: &mut [T]) {
        // The paper's share of the smaller half.
        const SHARE: f64 = 0.8;
        let (positive, negative) = self.primal.x.split_at_mut(self.split);
        for (positive, negative) in positive.iter_mut().zip(negative) {
            let common = if positive < negative { *positive } else { *negative }.times(SHARE);
            (*positive, *negative) = (*positive - common, *negative - common);
        }
        x.copy_from_slice(&self.primal.x);
    }

    fn set_dual(&mut self, z: &[T]) -> bool {
        self.z.copy_from_slice(z);
        z.iter().all(|z| z.is_positive())
    }

    fn barriers(&self) -> PrimalDual {
        let log_dets = |k: usize| PrimalDual::new(self.primal.x[k], self.z[k]).map(|v| v.to_f64().ln());
        self.barrier.iter().enumerate().map(|(k, &weight)| barrier_terms(weight, 1, || log_dets(k))).sum()
    }

    fn update_scaling(&mut self) -> bool {
        vectorised!(for ((ratio, &x), &z) in self.ratio.iter_mut().zip(&self.primal.x).zip(&self.z) {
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

    fn form_residual(&mut self, centring: Centring, predictor_dz: Option<&[T]>, r: &mut [T]) {
        let Primal { x, dx, .. } = &self.primal;
        vectorised!(for k in 0..r.len() {
            let corrector = if let Some(dz) = predictor_dz
                && centring.corrects(self.barrier[k])
            {
                dx[k] * dz[k]
            } else {
                T::ZERO
            };
            let target = T::of(centring.target_mu.max(self.barrier[k]));
            r[k] = (target - corrector) / self.z[k] - x[k].times(centring.x_weight);
        });
        self.primal.r.copy_from_slice(r);
    }

    fn begin_direction(&mut self) {
        self.primal.begin_direction();
    }

    fn add_dual_direction(&mut self, dz: &[T], x_weight: T, dx: &mut [T]) {
        self.apply(dz, dx);
        self.primal.subtract(dx, x_weight);
    }

    fn centrality_residual(&mut self, trial: Neighbourhood, dz: &[T], r: &mut [T]) {
        let (Primal { x, dx, .. }, z) = (&self.primal, &self.z);
        for (k, r) in r.iter_mut().enumerate() {
            let product = (x[k] + dx[k].times(trial.length.primal)) * (z[k] + dz[k].times(trial.length.dual));
            *r = T::of(trial.shortfall(product.to_f64())) / z[k];
        }
    }

    fn add_to_direction(&mut self, r: &[T]) {
        vector::axpy(T::ONE, r, &mut self.primal.dx);
    }

    fn primal_step_length(&mut self, search: StepSearch) -> f64 {
        longest_step(&self.primal.x, &self.primal.dx, search.cap)
    }

    fn dual_step_length(&mut self, dz: &[T], search: StepSearch) -> f64 {
        longest_step(&self.z, dz, search.cap)
    }
}
