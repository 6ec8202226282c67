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

use super::simd::vectorised;
use super::sparse::Pattern;
use super::vector::{inline_axpy, inline_dot};
use super::{Scratch, parallel};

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

/// The equation `log + Σ coefficient · t[unknown] ≈ 0`.
#[derive(Clone, Copy)]
pub(crate) struct Datum {
    /// The row and the two column scales. If those are the same, the first has both coefficients.
    unknowns: [u32; 3],
    coefficients: [f32; 3],
    log: f32,
    source: Source,
}

impl Datum {
    pub fn new(unknowns: [usize; 3], value: f64, source: Source) -> Self {
        let [a, b, c] =
            if let Source::Mean(share) = source { [-2.0, 2.0 * share, 2.0 - 2.0 * share] } else { [1.0; 3] };
        let coefficients = if unknowns[1] == unknowns[2] { [a, b + c, 0.0] } else { [a, b, c] };
        Self { unknowns: unknowns.map(|k| k as u32), coefficients, log: value.abs().log2() as f32, source }
    }

    #[inline(always)]
    fn for_each(&self, mut visit: impl FnMut(usize, f32)) {
        visit(self.unknowns[0] as usize, self.coefficients[0]);
        visit(self.unknowns[1] as usize, self.coefficients[1]);
        if self.has_three() {
            visit(self.unknowns[2] as usize, self.coefficients[2]);
        }
    }

    #[inline(always)]
    fn has_three(&self) -> bool {
        self.coefficients[2] != 0.0
    }

    /// e.
    #[inline(always)]
    fn error(&self, t: &[f32]) -> f32 {
        let mut sum = 0.0;
        self.for_each(|k, coefficient| sum += coefficient * t[k]);
        self.log + sum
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
    let counts = &mut counts[..];
    entries.for_each(|[row, first, second], _, _| {
        counts[row] += 1;
        counts[first] += 1;
        if first != second {
            counts[second] += 1;
        }
    });
    data.reserve(counts.iter().map(|&count| u64::from(count).min(SAMPLE)).sum::<u64>() as usize / 2);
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

/// `image += N v` for the entries of a symmetric N that lie off its diagonal.
#[inline(never)]
fn add_couplings(couplings: &[(u32, u32, f32)], v: &[f32], image: &mut [f32]) {
    let image = &mut image[..v.len()];
    for &(i, j, value) in couplings {
        let (i, j) = (i as usize, j as usize);
        let (left, right) = (value * v[i], value * v[j]);
        image[i] += right;
        image[j] += left;
    }
}

/// Lowers `Σ weight e²` by conjugate gradients on its normal equations `N t = r`, preconditioned by their diagonal.
/// Returns the steps taken.
fn descend(data: &[Datum], weights: &[f32], most_steps: usize, tolerance: f32, t: &mut [f32]) -> usize {
    let [mut diagonal, mut residual, mut search, mut image] = [(); 4].map(|()| Scratch::<f32>::zeros(t.len()));
    let [diagonal, residual, search, image] = [&mut diagonal, &mut residual, &mut search, &mut image].map(|v| &mut **v);
    let (mut couplings, mut count) =
        (Scratch::zeros(data.iter().map(|datum| if datum.has_three() { 3 } else { 1 }).sum()), 0);
    for (datum, &weight) in data.iter().zip(weights) {
        let (error, [i, j, k], [a, b, c]) = (datum.error(t), datum.unknowns, datum.coefficients);
        datum.for_each(|k, coefficient| {
            diagonal[k] += weight * coefficient * coefficient;
            residual[k] -= weight * coefficient * error;
        });
        (couplings[count], count) = ((i, j, weight * a * b), count + 1);
        if datum.has_three() {
            (couplings[count], couplings[count + 1], count) =
                ((i, k, weight * a * c), (j, k, weight * b * c), count + 2);
        }
    }
    let inverse = Scratch::of(diagonal.iter().map(|&entry| if entry > 0.0 { entry.recip() } else { 0.0 }));
    let mut old_rho = 1.0;
    vectorised!({
        for step in 0..most_steps {
            parallel::stop_point();
            image.iter_mut().zip(&*residual).zip(&*inverse).for_each(|((out, r), inverse)| *out = r * inverse);
            if image.iter().fold(true, |all, change| all & (change.abs() < tolerance)) {
                return step;
            }
            let rho = inline_dot(residual, image);
            let momentum = rho / std::mem::replace(&mut old_rho, rho);
            for ((search, image), diagonal) in search.iter_mut().zip(&mut *image).zip(&*diagonal) {
                *search = *image + momentum * *search;
                *image = diagonal * *search;
            }
            add_couplings(&couplings, search, image);
            let length = rho / inline_dot(search, image);
            if !length.is_finite() {
                return step;
            }
            inline_axpy(length, search, t);
            inline_axpy(-length, image, residual);
        }
        most_steps
    })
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
                    || datum.unknowns.into_iter().zip(datum.coefficients).filter(|(k, _)| !is_known[*k as usize]);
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
    // Along a chain such as `xₖ₊₁ ≥ 1.5 xₖ`, each step reaches only one link further. A tree has all links at once.
    let (mut t, mut other, mut weights) = (vec![0.0; unknowns], along_a_tree(data, unknowns), vec![1.0; data.len()]);
    // Neighbours share a row, and each would wait for the other's sum. So four parts of the data take turns.
    let quarter = data.len().div_ceil(4);
    let data =
        &*Scratch::first(data.len(), (0..4 * quarter).filter_map(|k| data.get(k % 4 * quarter + k / 4).copied()));
    let start = |t: &mut [f32]| descend(data, &weights, 3 * steps, tolerance, t);
    parallel::join(3.0 * parallel::SLOW * (steps * data.len()) as f64, || start(&mut t), || start(&mut other));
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
