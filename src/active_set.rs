//! The dual active-set method of Goldfarb and Idnani, for small quadratic programs:
//!
//! ```text
//! minimise ½ yᵀG y − gᵀy   subject to   aₖᵀy = cₖ or aₖᵀy ≤ cₖ,   with multipliers xₖ.
//! ```
//!
//! G is P plus a multiple of `aₖ aₖᵀ` for each equation, and g is b plus the same multiple of `cₖ aₖ`. That changes neither y nor
//! x, and makes G definite if the objective is strictly convex where the equations hold.
//!
//! It starts at the minimum without constraints, and makes one violated constraint after another active. It keeps a square J with
//! `Jᵀ G J = I` and `Jᵀ N = [R; 0]`, where N has the active aₖ as columns and R is upper triangular.

use crate::linalg::dense::{cholesky, divide_by_transpose, view, view_mut};
use crate::linalg::simd::vectorised;
use crate::linalg::vector::{dot, inline_axpy, inline_dot, norm};
use crate::linalg::{Scratch, Sparse, parallel};
use crate::problem::{Cone, Problem, Vectors};

/// The method's operations may be so many times the entries of the data. Beyond that, the interior-point method is faster.
const WORK_PER_ENTRY: f64 = 600.0;
/// In that count, a row or a column is worth so many entries.
const ENTRIES_PER_LINE: usize = 16;
/// A violation, or the part of a constraint that the active ones do not span, is rounding below this share of its terms.
const NEGLIGIBLE: f64 = 1e-12;
/// Rounding could make it cycle, so it gives up after so many steps for each variable.
const STEPS_PER_VARIABLE: usize = 20;

/// Whether it is a quadratic program that is small or dense enough for the method to pay.
pub(crate) fn suits(problem: &Problem) -> bool {
    let Some(p) = &problem.quadratic else { return false };
    let (m, n) = (problem.b.len(), problem.len());
    let entries = p.index.len() + problem.blocks.iter().map(|block| block.at.len()).sum::<usize>();
    let work = (m as f64).powi(2) * (m + 3 * m.min(n)) as f64;
    let mut blocks = problem.blocks.iter().filter(|block| block.len() > 0);
    blocks.all(|block| block.cone.is_scalar() && block.barrier.iter().all(|&weight| weight == 0.0))
        && work <= WORK_PER_ENTRY * (entries + ENTRIES_PER_LINE * (m + n)) as f64
}

struct ActiveSet {
    /// The aₖ as columns, their norms, the cₖ, and which are equations.
    a: Sparse,
    norms: Vec<f64>,
    c: Vec<f64>,
    is_equation: Vec<bool>,
    /// Square, by columns.
    j: Scratch<f64>,
    r: Scratch<f64>,
    active: Vec<usize>,
    x: Vec<f64>,
    y: Vec<f64>,
    steps_left: usize,
}

impl ActiveSet {
    /// At the minimum without constraints. Nothing unless G is definite.
    fn new(problem: &Problem) -> Option<Self> {
        let (p, m, n) = (problem.quadratic.as_ref()?, problem.b.len(), problem.len());
        let (mut is_equation, mut c, mut entries) = (
            Vec::with_capacity(n),
            vec![0.0; n],
            Vec::with_capacity(problem.blocks.iter().map(|block| block.at.len()).sum()),
        );
        for block in &problem.blocks {
            let first = is_equation.len();
            is_equation.resize(first + block.len(), block.cone == Cone::Free);
            block.c.iter().for_each(|entry| c[first + entry.row as usize] = entry.value);
            entries.extend(block.at.iter().map(|own| (own.column as usize, first + own.row as usize, own.value)));
        }
        let a = Sparse::bucketed(m, n, entries.iter().copied());
        let norms = Vec::from_iter((0..n).map(|k| norm(a.values(k)).max(f64::MIN_POSITIVE)));

        let ([mut lower, mut j], mut g) = ([(); 2].map(|()| Scratch::zeros(m * m)), problem.b.clone());
        p.entries().for_each(|(row, column, value)| lower[column * m + row] = value);
        let curvature = (0..m).map(|i| lower[i * m + i]).fold(0.0, f64::max);
        for k in (0..n).filter(|&k| is_equation[k]) {
            for (place, (i, value)) in a.column(k).enumerate() {
                let (multiple, column) = (curvature / norms[k] * (value / norms[k]), &mut lower[i * m..][..m]);
                g[i] += multiple * c[k];
                a.column(k).skip(place).for_each(|(row, other)| column[row] += multiple * other);
            }
        }
        cholesky(m, &mut lower).then_some(())?;
        j.iter_mut().step_by(m + 1).for_each(|entry| *entry = 1.0);
        divide_by_transpose(view(m, m, &lower), view_mut(m, m, &mut j));
        let mut y = vec![0.0; m];
        vectorised!(j.chunks_exact(m).for_each(|column| inline_axpy(inline_dot(column, &g), column, &mut y)));
        let (active, x, steps_left) = (Vec::with_capacity(m), vec![0.0; n], STEPS_PER_VARIABLE * m + n);
        Some(Self { a, norms, c, is_equation, j, r: lower, active, x, y, steps_left })
    }

    /// Raises xₖ until constraint k holds, and drops each active inequality whose multiplier falls to zero on the way. Nothing if
    /// no xₖ is enough.
    #[inline(always)]
    fn add(&mut self, k: usize, [d, dx, dy]: &mut [Scratch<f64>; 3]) -> Option<()> {
        let m = self.y.len();
        loop {
            self.steps_left = self.steps_left.checked_sub(1)?;
            // With `d = Jᵀaₖ`, a unit of xₖ lowers y by `J₂ d₂`, and the active multipliers by `R⁻¹ d₁`.
            let (q, along) = (self.active.len(), |v: &[f64]| self.a.column(k).map(|(i, a)| a * v[i]).sum::<f64>());
            d.iter_mut().zip(self.j.chunks_exact(m)).for_each(|(d, column)| *d = along(column));
            let (violation, square) = (along(&self.y) - self.c[k], inline_dot(&d[q..], &d[q..]));
            let is_spanned = square <= NEGLIGIBLE.powi(2) * inline_dot(d, d);
            if is_spanned && self.is_equation[k] {
                return Some(());
            }
            dy.fill(0.0);
            (q..m).filter(|&i| d[i] != 0.0).for_each(|i| inline_axpy(d[i], &self.j[i * m..][..m], dy));
            dx[..q].copy_from_slice(&d[..q]);
            for i in (0..q).rev() {
                dx[i] /= self.r[i * m + i];
                inline_axpy(-dx[i], &self.r[i * m..][..i], &mut dx[..i]);
            }
            let falling = (0..q).filter(|&i| dx[i] > 0.0 && !self.is_equation[self.active[i]]);
            let limit =
                falling.map(|i| (self.x[self.active[i]].max(0.0) / dx[i], i)).min_by(|a, b| a.0.total_cmp(&b.0));
            let full = if is_spanned { f64::INFINITY } else { violation / square };
            let limit = limit.filter(|limit| limit.0 < full);
            let step = Some(limit.map_or(full, |limit| limit.0)).filter(|step| step.is_finite())?;
            inline_axpy(-step, dy, &mut self.y);
            self.active.iter().zip(&**dx).for_each(|(&own, dx)| self.x[own] -= step * dx);
            self.x[k] += step;
            if let Some((_, place)) = limit {
                self.remove(place);
                continue;
            }
            // A reflection of J₂ takes d₂ to a multiple of the first axis.
            let size = square.sqrt().copysign(d[q]);
            inline_axpy(size, &self.j[q * m..][..m], dy);
            d[q] += size;
            let share = -(size * d[q]).recip();
            (q..m).filter(|&i| d[i] != 0.0).for_each(|i| inline_axpy(share * d[i], dy, &mut self.j[i * m..][..m]));
            d[q] = -size;
            self.r[q * m..][..=q].copy_from_slice(&d[..=q]);
            self.active.push(k);
            return Some(());
        }
    }

    /// Takes a column out of R, and makes it triangular again by rotations.
    fn remove(&mut self, place: usize) {
        let (m, q) = (self.y.len(), self.active.len() - 1);
        self.x[self.active.remove(place)] = 0.0;
        self.r.copy_within((place + 1) * m..(q + 1) * m, place * m);
        for i in place..q {
            let (upper, lower) = (self.r[i * m + i], self.r[i * m + i + 1]);
            let (cos, sin) = (upper / upper.hypot(lower), lower / upper.hypot(lower));
            let rotate = |a: f64, b: f64| (cos * a + sin * b, cos * b - sin * a);
            for column in self.r[i * m..q * m].chunks_exact_mut(m) {
                (column[i], column[i + 1]) = rotate(column[i], column[i + 1]);
            }
            let (first, second) = self.j[i * m..][..2 * m].split_at_mut(m);
            first.iter_mut().zip(second).for_each(|(a, b)| (*a, *b) = rotate(*a, *b));
        }
    }

    /// Writes `z = c − Aᵀy`, with zeros where a constraint is active, and names the one that is violated most.
    fn most_violated(&self, z: &mut [f64]) -> Option<usize> {
        self.a.transposed_times(&self.y, z);
        z.iter_mut().zip(&self.c).zip(&self.is_equation).for_each(|((z, c), &is)| *z = if is { 0.0 } else { c - *z });
        self.active.iter().for_each(|&k| z[k] = 0.0);
        let size = dot(&self.y, &self.y).sqrt();
        let violated = (0..z.len()).filter(|&k| -z[k] > NEGLIGIBLE * self.norms[k] * size);
        violated.map(|k| (z[k] / self.norms[k], k)).min_by(|a, b| a.0.total_cmp(&b.0)).map(|most| most.1)
    }
}

/// The solution of a problem that it `suits`, not yet checked. Nothing if the problem is infeasible or not strictly convex.
pub(crate) fn solve(problem: &Problem) -> Option<Vectors> {
    let (mut set, mut z) = (ActiveSet::new(problem)?, vec![0.0; problem.len()]);
    let mut equations = Vec::from_iter((0..z.len()).filter(|&k| set.is_equation[k])).into_iter();
    let mut room = [(); 3].map(|()| Scratch::zeros(set.y.len()));
    while let Some(k) = equations.next().or_else(|| set.most_violated(&mut z)) {
        parallel::stop_point();
        vectorised!(set.add(k, &mut room))?;
    }
    let ActiveSet { mut x, y, is_equation, .. } = set;
    for k in (0..z.len()).filter(|&k| !is_equation[k]) {
        (x[k], z[k]) = (x[k].max(0.0), z[k].max(0.0));
    }
    Some(Vectors { x: problem.by_blocks(&x), y, z: problem.by_blocks(&z) })
}
