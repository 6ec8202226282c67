//! Finds the units that the data are written in.
//!
//! With a factor `2^t` for each row and each lever (see `levers`), every entry of `[A b; cᵀ ν]` should come
//! out near 1: `e = log₂|entry| + t_row + t_first + t_second ≈ 0`. Least squares in e (Curtis and Reid) has an
//! answer that a change of units only shifts, so the scaled data do not depend on them.
//!
//! Rounding noise and "no bound" written as 1e9 are outliers. So the loss grows only like |e| beyond a
//! threshold (Huber), and the threshold is lower on the side where an entry does no harm: one of A that is
//! far too small, and one of b or c that is too large.

use crate::linalg::parallel::{self, SLOW};

/// Errors, in powers of two, beyond which an entry counts as an outlier.
const OUTLIER: f32 = 2.5;
const HARMLESS: f32 = 0.5;
/// An entry of A counts as noise only if it is too small by this much. Less can be a change of units.
pub(super) const NOISE: f32 = 12.0;
/// A factor need be known only to this many powers of two.
const TOLERANCE: f32 = 0.1;
/// Rounds of reweighting.
const ROUNDS: usize = 6;
/// Steps of conjugate gradients in a round: as many as visit this many entries, within these bounds.
const VISITS: usize = 100_000;
const LEAST_STEPS: usize = 4;
const MOST_STEPS: usize = 40;
const MOST_PARTS: usize = 16;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Source {
    Entry,
    /// An entry of b or c.
    Bound,
    /// No datum, but the rule that the first unknown is the mean of the other two.
    Mean,
}

#[derive(Clone, Copy)]
pub(super) struct Datum {
    /// The row, and the two levers, as places among all unknowns.
    pub unknowns: [u32; 3],
    pub log: f32,
    pub source: Source,
}

impl Datum {
    fn row_coefficient(&self) -> f32 {
        if self.source == Source::Mean { -2.0 } else { 1.0 }
    }

    fn sum(&self, t: &[f32]) -> f32 {
        let [row, first, second] = self.unknowns.map(|k| t[k as usize]);
        self.row_coefficient() * row + first + second
    }

    fn spread(&self, value: f32, out: &mut [f32]) {
        let [row, first, second] = self.unknowns.map(|k| k as usize);
        out[row] += self.row_coefficient() * value;
        out[first] += value;
        out[second] += value;
    }
}

fn dot(a: &[f32], b: &[f32]) -> f64 {
    a.iter().zip(b).map(|(a, b)| f64::from(a * b)).sum()
}

/// The parts of the sum follow from the sizes alone, so that the scaling is the same on any number of threads.
fn normal_product(data: &[Datum], weights: &[f32], t: &[f32], out: &mut [f32]) {
    let parts = (data.len() / (4 * t.len()).max(VISITS / 2)).clamp(1, MOST_PARTS);
    let (len, mut others) = (data.len().div_ceil(parts).max(1), vec![0.0; (parts - 1) * t.len()]);
    out.fill(0.0);
    let sums = [&mut *out].into_iter().chain(others.chunks_mut(t.len()));
    parallel::each(
        3.0 * SLOW * data.len() as f64,
        sums.zip(data.chunks(len).zip(weights.chunks(len))),
        |(sum, (data, weights))| {
            data.iter().zip(weights).for_each(|(datum, weight)| datum.spread(weight * datum.sum(t), sum));
        },
    );
    others.chunks(t.len()).for_each(|sum| out.iter_mut().zip(sum).for_each(|(out, v)| *out += v));
}

/// Lowers `Σ weight e²` by conjugate gradients, preconditioned by the diagonal. Returns the steps taken.
fn descend(data: &[Datum], weights: &[f32], most_steps: usize, t: &mut [f32]) -> usize {
    let [mut diagonal, mut residual, mut search, mut image] = [(); 4].map(|()| vec![0.0f32; t.len()]);
    for (datum, &weight) in data.iter().zip(weights) {
        // A lever that is used twice counts four times.
        let [row, first, second] = datum.unknowns.map(|k| k as usize);
        let lever = if first == second { 2.0 * weight } else { weight };
        diagonal[row] += weight * datum.row_coefficient().powi(2);
        diagonal[first] += lever;
        diagonal[second] += lever;
        datum.spread(-weight * (datum.log + datum.sum(t)), &mut residual);
    }
    let mut old_rho = 1.0;
    for step in 0..most_steps {
        parallel::stop_point();
        image
            .iter_mut()
            .zip(&residual)
            .zip(&diagonal)
            .for_each(|((out, r), &d)| *out = if d > 0.0 { r / d } else { 0.0 });
        if image.iter().all(|change| change.abs() < TOLERANCE) {
            return step;
        }
        let rho = dot(&residual, &image);
        let momentum = (rho / old_rho) as f32;
        search.iter_mut().zip(&image).for_each(|(search, v)| *search = v + momentum * *search);
        normal_product(data, weights, &search, &mut image);
        let length = (rho / dot(&search, &image)) as f32;
        if !length.is_finite() {
            return step;
        }
        t.iter_mut().zip(&search).for_each(|(t, search)| *t += length * search);
        residual.iter_mut().zip(&image).for_each(|(residual, image)| *residual -= length * image);
        old_rho = rho;
    }
    most_steps
}

/// The exponents t of this many unknowns. `noise` is usually `NOISE`.
pub(super) fn fit(data: &[Datum], unknowns: usize, noise: f32) -> Vec<f32> {
    let steps = (VISITS / data.len().max(1)).clamp(LEAST_STEPS, MOST_STEPS);
    let (mut t, mut weights) = (vec![0.0; unknowns], vec![1.0; data.len()]);
    descend(data, &weights, 3 * steps, &mut t);
    for _ in 0..ROUNDS {
        for (weight, datum) in weights.iter_mut().zip(data) {
            let error = datum.log + datum.sum(&t);
            let threshold = match datum.source {
                Source::Mean => f32::INFINITY,
                Source::Bound if error > 0.0 => HARMLESS,
                Source::Entry if error < -noise => HARMLESS,
                _ => OUTLIER,
            };
            *weight = (threshold / error.abs()).min(1.0);
        }
        if descend(data, &weights, steps, &mut t) == 0 {
            break;
        }
    }
    t
}
