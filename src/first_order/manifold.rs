//! `f(R) = <ĉ, R Rᵀ> / 2` on the R whose rows within each frame are orthogonal, with squared lengths d. With
//!
//! ```text
//! Λ(W) = sym(W Rᵀ) / d  on each frame,    P W = W − Λ(W) R,    Z = ĉ − Λ(ĉ R),
//! ```
//!
//! P projects on the tangent space, the gradient is `Z R`, and the Hessian is `V ↦ P Z V`. A trust-region step
//! minimises that model by conjugate gradients (Absil, Baker and Gallivan; Steihaug and Toint).
//!
//! Matrices of the shape of R are stored by rows, whose length is a multiple of `LANES`.

use std::ops::Range;

use super::fixed_diagonal::{FixedDiagonal, LARGEST_FRAME};
use crate::linalg::dense::{self, view, view_mut};
use crate::linalg::simd::{LANES, Lanes, NativeLanes, vectorised};
use crate::linalg::vector::{self, dot, inline_axpy, norm};
use crate::linalg::{OutOfMemory, parallel, zeros};

/// A cost with this share of its entries is multiplied as a dense matrix.
const DENSE: f64 = 0.15;
/// Conjugate gradients stop at this share of the gradient, or after so many products.
const FORCING: f64 = 0.05;
const MOST_PRODUCTS: usize = 1000;

type Row = NativeLanes<f64>;

/// `<a, b>` for rows.
#[inline(always)]
fn row_dot(a: &[f64], b: &[f64]) -> f64 {
    let mut sum = Row::ZERO;
    for (a, b) in a.chunks_exact(LANES).zip(b.chunks_exact(LANES)) {
        sum = sum.plus_product(Row::load(a), Row::load(b));
    }
    let [a, b, c, d] = [0, 1, 2, 3].map(|lane| sum.get(lane) + sum.get(lane + 4));
    (a + c) + (b + d)
}

pub(super) struct Manifold {
    pub problem: FixedDiagonal,
    dense_cost: Option<Vec<f64>>,
    /// The columns of R.
    pub width: usize,
    pub r: Vec<f64>,
    pub gradient: Vec<f64>,
    /// `Λ(ĉ R)`: for each row, its entries within its frame, `stride` apart.
    multipliers: Vec<f64>,
    stride: usize,
    radius: f64,
    pub work: f64,
}

impl Manifold {
    pub fn new(problem: FixedDiagonal) -> Result<Self, OutOfMemory> {
        let n = problem.order();
        let mut dense_cost =
            (problem.cost.index.len() as f64 > DENSE * (n * n) as f64).then(|| zeros(n * n)).transpose()?;
        dense_cost.iter_mut().for_each(|cost| problem.cost.entries().for_each(|(i, j, c)| cost[j * n + i] = c));
        let stride = problem.starts.windows(2).map(|frame| frame[1] - frame[0]).max().unwrap_or(1);
        let (r, gradient, multipliers) = (Vec::new(), Vec::new(), vec![0.0; n * stride]);
        Ok(Self { problem, dense_cost, width: 0, r, gradient, multipliers, stride, radius: 0.0, work: 0.0 })
    }

    /// Of one step of conjugate gradients, with so many columns.
    pub fn product_work(&self, width: usize) -> f64 {
        let (n, width) = (self.problem.order() as f64, width as f64);
        let cost = if self.dense_cost.is_some() {
            n * n * (2.0 * width + 20.0)
        } else {
            8.0 * width * self.problem.cost.index.len() as f64
        };
        cost + n * (500.0 + width * (50.0 + 20.0 * self.stride as f64))
    }

    /// `‖R‖`, which is the same all over the manifold.
    pub fn size(&self) -> f64 {
        self.problem.squares.iter().sum::<f64>().sqrt()
    }

    /// Entry `(i, j)` of `Λ(ĉ R)`, for i and j in one frame.
    pub fn multiplier(&self, i: usize, j: usize) -> f64 {
        let starts = &self.problem.starts;
        self.multipliers[i * self.stride + j - starts[starts.partition_point(|&start| start <= i) - 1]]
    }

    /// Shares runs of frames out among threads, each with its rows of `out`. Returns the sum of their results.
    fn over_frames(&self, mut out: &mut [f64], task: impl Fn(&[usize], &mut [f64]) -> f64 + Sync) -> f64 {
        let (starts, work) = (&self.problem.starts, self.product_work(self.width));
        let (frames, mut sums) = (starts.len() - 1, vec![0.0; parallel::pieces(work / 4.0)]);
        let (pieces, unit) = (sums.len(), out.len() / self.problem.order());
        let shares = sums.iter_mut().enumerate().map(|(piece, sum)| {
            let own = &starts[piece * frames / pieces..=(piece + 1) * frames / pieces];
            (own, out.split_off_mut(..unit * (own[own.len() - 1] - own[0])).unwrap_or_default(), sum)
        });
        parallel::each(work, shares, |(starts, out, sum)| *sum = task(starts, out));
        sums.iter().sum()
    }

    /// Writes these rows of `ĉ V`.
    #[inline(always)]
    fn times_cost(&self, rows: Range<usize>, v: &[f64], out: &mut [f64]) {
        let (n, width) = (self.problem.order(), self.width);
        if let Some(cost) = &self.dense_cost {
            let cost = view(n, rows.len(), &cost[rows.start * n..]);
            return dense::gemm(1.0, view(width, n, v), cost, false, view_mut(width, rows.len(), out));
        }
        for (i, out) in rows.zip(out.chunks_exact_mut(width)) {
            for (strip, out) in out.chunks_exact_mut(LANES).enumerate() {
                let mut sum = Row::ZERO;
                for (j, c) in self.problem.cost.column(i) {
                    sum = sum.plus_product(Row::load(&v[j * width + strip * LANES..][..LANES]), Row::splat(c));
                }
                sum.store(out);
            }
        }
    }

    /// `Λ(W)` on one frame, whose rows of W are given.
    #[inline(always)]
    fn normal_part(&self, frame: Range<usize>, w: &[f64], out: &mut [f64]) {
        let (width, inverse) = (self.width, self.problem.squares[frame.start].recip());
        let product =
            |a: usize, b: usize| row_dot(&w[a * width..][..width], &self.r[(frame.start + b) * width..][..width]);
        for a in 0..frame.len() {
            out[a * self.stride + a] = inverse * product(a, a);
            for b in 0..a {
                let entry = inverse * (product(a, b) + product(b, a)) / 2.0;
                (out[a * self.stride + b], out[b * self.stride + a]) = (entry, entry);
            }
        }
    }

    /// `W −= Λ V` on one frame.
    #[inline(always)]
    fn subtract(&self, frame: Range<usize>, lambda: &[f64], v: &[f64], w: &mut [f64]) {
        let width = self.width;
        for a in 0..frame.len() {
            for (b, j) in frame.clone().enumerate() {
                inline_axpy(-lambda[a * self.stride + b], &v[j * width..][..width], &mut w[a * width..][..width]);
            }
        }
    }

    /// `out = Z V`, projected if asked. Returns `<V, out>`.
    fn apply(&self, v: &[f64], projected: bool, out: &mut [f64]) -> f64 {
        let width = self.width;
        self.over_frames(out, |starts, out| {
            let (rows, mut normal) = (starts[0]..starts[starts.len() - 1], [0.0; LARGEST_FRAME * LARGEST_FRAME]);
            vectorised!({
                self.times_cost(rows.clone(), v, out);
                for frame in starts.windows(2).map(|frame| frame[0]..frame[1]) {
                    let w = &mut out[(frame.start - rows.start) * width..][..frame.len() * width];
                    self.subtract(frame.clone(), &self.multipliers[frame.start * self.stride..], v, w);
                    if projected {
                        self.normal_part(frame.clone(), w, &mut normal);
                        self.subtract(frame, &normal, &self.r, w);
                    }
                }
            });
            dot(out, &v[rows.start * width..rows.end * width])
        })
    }

    /// Brings rows back to the manifold, by Gram and Schmidt.
    fn retract(&self, r: &mut [f64]) {
        self.over_frames(r, |starts, mut rows| {
            for frame in starts.windows(2) {
                let (own, square) = (
                    rows.split_off_mut(..(frame[1] - frame[0]) * self.width).unwrap_or_default(),
                    self.problem.squares[frame[0]],
                );
                for a in 0..frame[1] - frame[0] {
                    let (done, rest) = own.split_at_mut(a * self.width);
                    let row = &mut rest[..self.width];
                    done.chunks_exact(self.width)
                        .for_each(|known| inline_axpy(-row_dot(known, row) / square, known, row));
                    vector::scale((square / row_dot(row, row)).sqrt(), row);
                }
            }
            0.0
        });
    }

    fn take(&mut self, r: Vec<f64>) {
        self.r = r;
        let (mut image, mut multipliers) = (vec![0.0; self.r.len()], std::mem::take(&mut self.multipliers));
        self.over_frames(&mut image, |starts, out| {
            vectorised!(self.times_cost(starts[0]..starts[starts.len() - 1], &self.r, out));
            0.0
        });
        for frame in self.problem.starts.windows(2).map(|frame| frame[0]..frame[1]) {
            let (w, lambda) = (&mut image[frame.start * self.width..], &mut multipliers[frame.start * self.stride..]);
            self.normal_part(frame.clone(), w, lambda);
            self.subtract(frame, lambda, &self.r, w);
        }
        (self.gradient, self.multipliers) = (image, multipliers);
        self.work += 3.0 * self.product_work(self.width);
    }

    /// Goes to the point of the manifold near these rows, which may have another length.
    pub fn restart(&mut self, mut r: Vec<f64>) {
        self.width = r.len() / self.problem.order();
        self.radius = self.radius.max(self.size() / 8.0);
        self.retract(&mut r);
        self.take(r);
    }

    /// The step of the model, what the model gains by it, and whether it reaches the radius.
    fn solve_model(&mut self, least_residual: f64) -> (Vec<f64>, f64, bool) {
        let (len, work) = (self.r.len(), self.product_work(self.width));
        let (mut step, mut image, mut residual) = (vec![0.0; len], vec![0.0; len], self.gradient.clone());
        vector::scale(-1.0, &mut residual);
        let (mut search, mut square) = (residual.clone(), dot(&residual, &residual));
        let target = (FORCING * square.sqrt()).max(least_residual);
        // `<step, step>`, `<step, search>` and `<search, search>` follow from the recurrence.
        let (mut step_square, mut mixed, mut search_square, mut gain) = (0.0, 0.0, square, 0.0);
        for _ in 0..MOST_PRODUCTS {
            self.work += work;
            let curvature = self.apply(&search, true, &mut image);
            let room = self.radius.powi(2) - step_square;
            let to_radius = ((mixed * mixed + search_square * room).sqrt() - mixed) / search_square;
            let reaches = curvature * to_radius <= square;
            let length = if reaches { to_radius } else { square / curvature };
            gain += length * (square - length * curvature / 2.0);
            let old_square = square;
            square = self.over_frames(&mut residual, |starts, residual| {
                vector::axpy(-length, &image[starts[0] * self.width..], residual);
                dot(residual, residual)
            });
            let (ratio, size) = (square / old_square, len.div_ceil(parallel::pieces(work / 4.0)));
            parallel::each(
                work,
                step.chunks_mut(size).zip(search.chunks_mut(size)).zip(residual.chunks(size)),
                |((step, search), residual)| {
                    vectorised!(for ((step, search), residual) in step.iter_mut().zip(search).zip(residual) {
                        *step += length * *search;
                        *search = residual + ratio * *search;
                    });
                },
            );
            if reaches || square.sqrt() <= target {
                return (step, gain, reaches);
            }
            step_square += length * (2.0 * mixed + length * search_square);
            (mixed, search_square) = (ratio * (mixed + length * search_square), square + ratio * ratio * search_square);
        }
        (step, gain, false)
    }

    /// One trust-region step, which aims at no less a gradient than this.
    pub fn step(&mut self, least_gradient: f64) {
        let (mut change, promised, reaches) = self.solve_model(least_gradient);
        let mut trial = self.r.clone();
        vector::axpy(1.0, &change, &mut trial);
        self.retract(&mut trial);
        let length = norm(&change);
        // `<Λ, R Rᵀ>` is the same at both points, so f falls by `−<Δ, Z R> − <Δ, Z Δ> / 2`, free of cancellation.
        change.copy_from_slice(&self.r);
        vector::subtract_from(&trial, &mut change);
        let gained = -dot(&change, &self.gradient) - self.apply(&change, false, &mut vec![0.0; trial.len()]) / 2.0;
        let agreement = gained / promised;
        match agreement {
            0.75.. if reaches => self.radius = self.size().min(2.0 * self.radius),
            0.25.. => {}
            _ => self.radius = length / 3.0,
        }
        if agreement > 0.05 {
            self.take(trial);
        }
    }
}
