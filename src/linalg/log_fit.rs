//! Fits a scale to the logarithms of some data.
//!
//! With a factor `2^t` for each row and each column scale, every entry of `[A b; cᵀ ν]` should come out near 1:
//! `e = log₂|entry| + t_row + t_first + t_second ≈ 0`. Least squares in e (Curtis and Reid) has an answer that a
//! change of units only shifts, so the scaled data do not depend on them.
//!
//! Rounding noise and "no bound" written as 1e9 are outliers. So the loss grows only like |e| beyond a
//! threshold (Huber), and the threshold is lower on the side where an entry does no harm: one of A that is
//! far too small, and one of b or c that is too large.

use std::collections::VecDeque;

use super::parallel::{self, SLOW};
use super::sparse::Pattern;

/// Errors, in powers of two, beyond which an entry counts as an outlier.
const OUTLIER: f32 = 2.5;
const HARMLESS: f32 = 0.5;
/// An entry of A counts as noise only if it is too small by this much. Less can be a change of units.
pub(crate) const NOISE: f32 = 12.0;
/// A factor need be known only to this many powers of two.
const TOLERANCE: f32 = 0.1;
/// Along a chain of means, as in `x² ≤ s, s² ≤ t`, an error doubles with each link, and hardly shows in the residual.
const CHAIN_TOLERANCE: f32 = 0.002;
/// Rounds of reweighting.
const ROUNDS: usize = 6;
/// Steps of conjugate gradients in a round: as many as visit this many entries, within these bounds.
const VISITS: usize = 100_000;
const LEAST_STEPS: usize = 4;
const MOST_STEPS: usize = 40;
const MOST_PARTS: usize = 16;
/// A row and a column with more entries than this need only about so many to show their units.
const SAMPLE: u64 = 8;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Source {
    Entry,
    /// An entry of b or c.
    Bound,
    /// No datum, but the rule that the first unknown is the mean of the other two, with this weight on the second.
    Mean(f32),
}

#[derive(Clone, Copy)]
pub(crate) struct Datum {
    /// The row, and the two column scales, as places among all unknowns.
    unknowns: [u32; 3],
    log: f32,
    source: Source,
}

impl Datum {
    pub fn new(unknowns: [usize; 3], value: f64, source: Source) -> Self {
        Self { unknowns: unknowns.map(|k| k as u32), log: value.abs().log2() as f32, source }
    }

    #[inline(always)]
    fn coefficients(&self) -> [f32; 3] {
        if let Source::Mean(share) = self.source { [-2.0, 2.0 * share, 2.0 - 2.0 * share] } else { [1.0; 3] }
    }

    #[inline(always)]
    fn sum(&self, t: &[f32]) -> f32 {
        let ([row, first, second], [a, b, c]) = (self.unknowns, self.coefficients());
        a * t[row as usize] + b * t[first as usize] + c * t[second as usize]
    }

    /// e.
    #[inline(always)]
    fn error(&self, t: &[f32]) -> f32 {
        self.log + self.sum(t)
    }

    #[inline(always)]
    fn spread(&self, value: f32, out: &mut [f32]) {
        let ([row, first, second], [a, b, c]) = (self.unknowns, self.coefficients());
        out[row as usize] += a * value;
        if first == second {
            out[first as usize] += (b + c) * value;
        } else {
            out[first as usize] += b * value;
            out[second as usize] += c * value;
        }
    }
}

/// Data that can be gone through more than once.
pub(crate) trait Entries {
    /// Shows the unknowns, the value and the source of each entry.
    fn for_each(&self, visit: impl FnMut([usize; 3], f64, Source));
}

/// Enough of the entries to show the units.
pub(crate) fn sample(unknowns: usize, entries: &impl Entries) -> Vec<Datum> {
    let (mut counts, mut data, mut hash) = (vec![0u32; unknowns], Vec::new(), 0u32);
    entries.for_each(|[row, first, second], _, _| {
        counts[row] += 1;
        counts[first] += 1;
        counts[second] += u32::from(first != second);
    });
    entries.for_each(|unknowns @ [row, first, second], value, source| {
        let fewest = counts[row].min(counts[first]).min(counts[second]);
        // Multiples of the golden ratio pick a share `SAMPLE / fewest`, evenly and by the pattern alone.
        hash = hash.wrapping_add(0x9e37_79b9);
        if (u64::from(hash) * u64::from(fewest)) >> 32 < SAMPLE && value.is_normal() {
            data.push(Datum::new(unknowns, value, source));
        }
    });
    data
}

fn dot(a: &[f32], b: &[f32]) -> f64 {
    super::vector::dot(a, b).into()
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
fn descend(data: &[Datum], weights: &[f32], most_steps: usize, tolerance: f32, t: &mut [f32]) -> usize {
    let [mut diagonal, mut residual, mut search, mut image] = [(); 4].map(|()| vec![0.0f32; t.len()]);
    for (datum, &weight) in data.iter().zip(weights) {
        // A scale that is used twice counts four times.
        let [row, first, second] = datum.unknowns.map(|k| k as usize);
        let (column, coefficients) = (if first == second { 2.0 * weight } else { weight }, datum.coefficients());
        diagonal[row] += weight * coefficients[0].powi(2);
        diagonal[first] += column * coefficients[1].powi(2);
        diagonal[second] += column * coefficients[2].powi(2);
        datum.spread(-weight * datum.error(t), &mut residual);
    }
    let mut old_rho = 1.0;
    for step in 0..most_steps {
        parallel::stop_point();
        image
            .iter_mut()
            .zip(&residual)
            .zip(&diagonal)
            .for_each(|((out, r), &d)| *out = if d > 0.0 { r / d } else { 0.0 });
        if image.iter().all(|change| change.abs() < tolerance) {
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

/// Fits the data of a spanning tree exactly: breadth first, each datum with one unknown left gives that one its value.
fn along_a_tree(data: &[Datum], unknowns: usize) -> Vec<f32> {
    let meetings = data.iter().enumerate().flat_map(|(k, datum)| datum.unknowns.map(|own| (k, own as usize, ())));
    let by_unknown = Pattern::bucketed(data.len(), unknowns, meetings);
    let (mut t, mut is_known, mut queue) = (vec![0.0; unknowns], vec![false; unknowns], VecDeque::new());
    for root in 0..unknowns {
        queue.extend((!std::mem::replace(&mut is_known[root], true)).then_some(root));
        while let Some(known) = queue.pop_front() {
            for datum in by_unknown.indices(known).iter().map(|&k| &data[k as usize]) {
                let open =
                    || datum.unknowns.into_iter().zip(datum.coefficients()).filter(|(k, _)| !is_known[*k as usize]);
                if let Some((next, _)) = open().next()
                    && open().all(|(k, _)| k == next)
                {
                    t[next as usize] = -datum.error(&t) / open().map(|(_, coefficient)| coefficient).sum::<f32>();
                    is_known[next as usize] = true;
                    queue.push_back(next as usize);
                }
            }
        }
    }
    t
}

/// The factors `2^t` of this many unknowns. `noise` is usually `NOISE`.
pub(crate) fn fit(data: &[Datum], unknowns: usize, noise: f32) -> Vec<f64> {
    let steps = (VISITS / data.len().max(1)).clamp(LEAST_STEPS, MOST_STEPS);
    let is_chain = data.iter().filter(|datum| matches!(datum.source, Source::Mean(_))).nth(1).is_some();
    let tolerance = if is_chain { CHAIN_TOLERANCE } else { TOLERANCE };
    let (mut t, mut weights) = (vec![0.0; unknowns], vec![1.0; data.len()]);
    descend(data, &weights, 3 * steps, tolerance, &mut t);
    // Along a chain such as `xₖ₊₁ ≥ 1.5 xₖ`, each step reaches only one link further. A tree has all links at once.
    let mut other = along_a_tree(data, unknowns);
    descend(data, &weights, 3 * steps, tolerance, &mut other);
    let loss = |t: &[f32]| data.iter().map(|datum| f64::from(datum.error(t)).powi(2)).sum::<f64>();

    if loss(&other) < loss(&t) {
        t = other;
    }
    for _ in 0..ROUNDS {
        for (weight, datum) in weights.iter_mut().zip(data) {
            let error = datum.error(&t);
            let threshold = match datum.source {
                Source::Mean(_) => f32::INFINITY,
                Source::Bound if error > 0.0 => HARMLESS,
                Source::Entry if error < -noise => HARMLESS,
                _ => OUTLIER,
            };
            *weight = (threshold / error.abs()).min(1.0);
        }
        if descend(data, &weights, steps, tolerance, &mut t) == 0 {
            break;
        }
    }
    t.iter().map(|&t| f64::from(t).clamp(-240.0, 240.0).exp2()).collect()
}

/// The data of a quadratic term, for the unknowns of the cost and of b and one more. In the units of the fit its diagonal
/// is `pᵢᵢ rowᵢ² b² / cost`, and the further unknown stands for `b² / cost`.
pub(crate) fn of_quadratic(p: &super::Sparse, [cost, b, own]: [usize; 3]) -> impl Iterator<Item = Datum> {
    let diagonal = p.entries().filter(|(i, j, value)| i == j && value.is_normal());
    let rule = Datum::new([b, own, cost], 1.0, Source::Mean(0.5));
    diagonal.map(move |(i, _, value)| Datum::new([own, i, i], value, Source::Entry)).chain([rule])
}
