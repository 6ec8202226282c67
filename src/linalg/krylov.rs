//! Krylov methods from a zero start. SQMR and BiCGSTAB return their best iterate, and give up on a plateau.

use super::vector::{axpy, dot, scale};
use super::{Real, Scratch};

pub(crate) trait Operator<T> {
    fn apply(&mut self, x: &[T], out: &mut [T]);
    fn precondition(&mut self, x: &[T], out: &mut [T]);
    /// The size of a residual over its tolerance; at most 1 means solved.
    fn error(&self, residual: &[T]) -> f64;
}

pub(crate) struct Solved<T> {
    pub x: Scratch<T>,
    pub error: f64,
    pub steps: usize,
}

/// Steps without halving the residual after which more are not worth their cost; or this share of
/// those allowed, if that is more.
const PATIENCE: usize = 6;
const PATIENT_SHARE: usize = 8;

struct Progress<T> {
    best: Solved<T>,
    to_beat: f64,
    idle: usize,
    most_steps: usize,
}

impl<T: Real> Progress<T> {
    fn new(len: usize, most_steps: usize) -> Self {
        let best = Solved { x: Scratch::zeros(len), error: f64::INFINITY, steps: 0 };
        Self { best, to_beat: f64::INFINITY, idle: 0, most_steps }
    }

    fn offer(&mut self, x: &[T], error: f64) {
        if error < self.best.error {
            self.best.x.copy_from_slice(x);
            self.best.error = error;
        }
    }

    fn finished(&mut self) -> bool {
        self.best.steps += 1;
        self.idle += 1;
        if self.best.error < self.to_beat {
            (self.to_beat, self.idle) = (self.best.error / 2.0, 0);
        }
        self.best.error <= 1.0
            || self.idle >= PATIENCE.max(self.most_steps / PATIENT_SHARE)
            || self.best.steps >= self.most_steps
    }
}

fn usable<T: Real>(ratio: T) -> bool {
    ratio.abs().is_positive()
}

/// For a symmetric, possibly indefinite, operator and preconditioner (Freund and Nachtigal).
pub(crate) fn sqmr<T: Real>(operator: &mut impl Operator<T>, b: &[T], most_steps: usize) -> Solved<T> {
    let mut progress = Progress::new(b.len(), most_steps);
    let [mut x, mut smooth_x, mut search, mut image] = [(); 4].map(|()| Scratch::<T>::zeros(b.len()));
    let (mut residual, mut smooth_residual) = (Scratch::copy(b), Scratch::copy(b));
    let (mut old_rho, mut weights) = (T::ONE, 0.0);
    loop {
        operator.precondition(&residual, &mut image);
        let rho = dot(&residual, &image);
        scale(rho / old_rho, &mut search);
        axpy(T::ONE, &image, &mut search);
        operator.apply(&search, &mut image);
        // The first step is the plain solve: an inner product of noise must not rescale it away.
        let mut step = rho / dot(&search, &image);
        if progress.best.steps == 0 {
            let plain = Scratch::of(b.iter().zip(&*image).map(|(&b, &v)| b - v));
            progress.offer(&search, operator.error(&plain));
            step = if progress.best.error <= 1.0 { T::ZERO } else { step };
        }
        if !usable(step) {
            progress.finished();
            return progress.best;
        }
        axpy(step, &search, &mut x);
        axpy(-step, &image, &mut residual);
        let error = operator.error(&residual);
        progress.offer(&x, error);
        // The quasi-minimal iterate is the mean of the others, weighted by inverse squared residuals.
        weights += error.powi(-2);
        let share = T::of(error.powi(-2) / weights);
        for (smooth, raw) in [(&mut smooth_x, &x), (&mut smooth_residual, &residual)] {
            smooth.iter_mut().zip(&**raw).for_each(|(smooth, &raw)| *smooth += share * (raw - *smooth));
        }
        progress.offer(&smooth_x, operator.error(&smooth_residual));
        if progress.finished() {
            return progress.best;
        }
        old_rho = rho;
    }
}

/// For any operator (van der Vorst).
pub(crate) fn bicgstab<T: Real>(operator: &mut impl Operator<T>, b: &[T], most_steps: usize) -> Solved<T> {
    let mut progress = Progress::new(b.len(), most_steps);
    let [mut x, mut corrected, mut image, mut second_image] = [(); 4].map(|()| Scratch::<T>::zeros(b.len()));
    let (mut residual, mut search, mut rho) = (Scratch::copy(b), Scratch::copy(b), dot(b, b));
    loop {
        operator.precondition(&search, &mut corrected);
        operator.apply(&corrected, &mut image);
        let step = rho / dot(b, &image);
        if !usable(step) {
            return progress.best;
        }
        axpy(step, &corrected, &mut x);
        axpy(-step, &image, &mut residual);
        progress.offer(&x, operator.error(&residual));
        if progress.finished() {
            return progress.best;
        }
        operator.precondition(&residual, &mut corrected);
        operator.apply(&corrected, &mut second_image);
        let damping = dot(&second_image, &residual) / dot(&second_image, &second_image);
        axpy(damping, &corrected, &mut x);
        axpy(-damping, &second_image, &mut residual);
        progress.offer(&x, operator.error(&residual));
        if progress.finished() {
            return progress.best;
        }
        let next_rho = dot(b, &residual);
        axpy(-damping, &image, &mut search);
        scale(next_rho / rho * (step / damping), &mut search);
        axpy(T::ONE, &residual, &mut search);
        rho = next_rho;
    }
}

/// Conjugate gradients, for a positive definite operator and preconditioner, until the residual has fallen to this share in the
/// preconditioner's norm. Returns the solution and the steps.
pub(crate) fn conjugate_gradients(
    mut apply: impl FnMut(&[f64], &mut [f64]),
    precondition: impl Fn(&[f64], &mut [f64]),
    b: &[f64],
    share: f64,
    most_steps: usize,
) -> (Scratch<f64>, usize) {
    let [mut x, mut search, mut image] = [(); 3].map(|()| Scratch::zeros(b.len()));
    let (mut residual, mut old_rho, mut target) = (Scratch::copy(b), 1.0, None);
    for steps in 0..most_steps {
        precondition(&residual, &mut image);
        let rho = dot(&residual, &image);
        if rho <= *target.get_or_insert(share * share * rho) {
            return (x, steps);
        }
        let momentum = rho / std::mem::replace(&mut old_rho, rho);
        search.iter_mut().zip(&*image).for_each(|(search, v)| *search = v + momentum * *search);
        apply(&search, &mut image);
        let step = rho / dot(&search, &image);
        if !Real::is_positive(step) {
            return (x, steps);
        }
        axpy(step, &search, &mut x);
        axpy(-step, &image, &mut residual);
    }
    (x, most_steps)
}
