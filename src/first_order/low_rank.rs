//! The method of Burer and Monteiro: `x̂ = R Rᵀ` with few columns, found on the `manifold`.
//!
//! At a critical point `Z R = 0`, so the multipliers Λ give a y with no gap. It is feasible if Z is semidefinite, which
//! a sparse Cholesky factor of `Z + ε I` proves, at the price of a gap of `ε ‖R‖²`. If that fails, R is a saddle
//! point, and gets more columns (Boumal's staircase).

use super::fixed_diagonal::FixedDiagonal;
use super::manifold::Manifold;
use super::method::{FirstOrder, Round};
use crate::ipm::{self, Setup};
use crate::linalg::cholmod::{Cholmod, Kind};
use crate::linalg::dense::{self, view, view_mut};
use crate::linalg::random::Random;
use crate::linalg::simd::LANES;
use crate::linalg::sparse_factor::SparseFactor;
use crate::linalg::vector::{self, dot, norm};
use crate::linalg::{OutOfMemory, Real, Sparse, blas, ordering, parallel, svec, zeros};
use crate::problem::Claim;
use crate::problem::model::Point;
use crate::problem::unit_free::ALLOWANCE;
use crate::problem::{Iteration, PrimalDual};

/// R begins with this share of the columns that are always enough. It grows where that proves too few.
const FIRST_SHARE: f64 = 0.22;
/// Fewer products than this seldom reach the tolerance.
const LEAST_PRODUCTS: f64 = 400.0;
const ROUND_PRODUCTS: f64 = 200.0;
const ROUND_STEPS: usize = 50;
/// The gradient beside `ε ‖R‖` at which the proof is first tried, and by how much it must fall before the next try.
const FIRST_PROOF: f64 = 0.3;
const NEXT_PROOF: f64 = 0.1;
/// Below this gradient beside `‖R‖` the rank of R shows. An eigenvalue of `RᵀR` counts from this share of the largest.
const SETTLED: f64 = 1e-4;
const NOTICEABLE: f64 = 1e-4;
/// The size of new columns beside the old.
const NUDGE: f64 = 0.05;
/// x moves this share of the tolerance toward its diagonal, so that Cholesky finds it inside the cone.
const INSIDE: f64 = 1e-2;
/// The columns of x that are formed at a time.
const STRIP: usize = 128;

/// A point of the model, with x as its factor.
#[derive(Default)]
struct Factored {
    r: Vec<f64>,
    inside: f64,
    y: Vec<f64>,
    z: Vec<f64>,
}

pub(crate) struct LowRank<'a> {
    setup: &'a Setup<'a>,
    manifold: Manifold,
    random: Random,
    /// The lower triangle of Z, and its factor.
    proof: Option<(Sparse, Cholmod<f64>)>,
    proof_gradient: f64,
    finished: Factored,
}

/// Some solution has a rank below `√(2m)` (Barvinok; Pataki), and most have far less.
fn enough_columns(rows: usize) -> usize {
    ((2 * rows).isqrt() + 2).next_multiple_of(LANES)
}

impl<'a> LowRank<'a> {
    /// None unless the method applies, and the budget pays for enough products.
    pub fn new(setup: &'a Setup<'a>, budget: f64) -> Result<Option<Self>, OutOfMemory> {
        let Some(problem) =
            setup.model.quadratic.is_none().then(|| FixedDiagonal::find(setup.model, setup.at)).flatten()
        else {
            return Ok(None);
        };
        let (manifold, width) = (
            Manifold::new(problem)?,
            ((enough_columns(setup.model.b.len()) as f64 * FIRST_SHARE) as usize + 1).next_multiple_of(LANES),
        );
        if LEAST_PRODUCTS * manifold.product_work(width) > budget {
            return Ok(None);
        }
        let mut method = Self {
            setup,
            manifold,
            random: Random(1),
            proof: None,
            proof_gradient: FIRST_PROOF,
            finished: Factored::default(),
        };
        method.widen(width)?;
        Ok(Some(method))
    }

    /// Adds random columns.
    fn widen(&mut self, width: usize) -> Result<(), OutOfMemory> {
        let Manifold { problem, r, width: old, .. } = &self.manifold;
        let mut wider = zeros(problem.order() * width)?;
        crate::linalg::memory::require(64.0 * wider.len() as f64)?;
        for (i, row) in wider.chunks_exact_mut(width).enumerate() {
            let size = NUDGE * (problem.squares[i] / width as f64).sqrt();
            row.iter_mut().for_each(|v| *v = size * self.random.signed());
            row[..*old].copy_from_slice(&r[i * old..][..*old]);
        }
        self.manifold.restart(wider);
        self.proof_gradient = FIRST_PROOF;
        Ok(())
    }

    /// Whether every column of R is needed.
    fn has_full_rank(&self) -> bool {
        let Manifold { problem, r, width, .. } = &self.manifold;
        let (r, mut gram, mut values) = (view(*width, problem.order(), r), vec![0.0; width * width], vec![0.0; *width]);
        dense::gemm(1.0, r, r.t(), false, view_mut(*width, *width, &mut gram));
        let found = blas::eigen(&mut gram, &mut values, false);
        found && values[0] > NOTICEABLE * values[width - 1]
    }

    /// Whether `Z + shift I` is positive definite.
    fn is_proved(&mut self, shift: f64) -> Result<bool, OutOfMemory> {
        let problem = &self.manifold.problem;
        let frames = || problem.starts.windows(2).flat_map(|frame| (frame[0]..frame[1]).map(|j| j..frame[1]));
        let (lower, factor) = match &mut self.proof {
            Some(proof) => proof,
            empty => {
                let mut lower = Sparse::new(problem.order());
                for rows in frames() {
                    let below = problem.cost.column(rows.start).filter(|&(i, _)| i >= rows.end);
                    lower.push_column(rows.clone().map(|i| (i, 0.0)).chain(below));
                }
                let pattern = lower.pattern();
                empty.insert((
                    lower,
                    Cholmod::new(&pattern, &ordering::minimum_degree(&pattern)?.order, Kind::Supernodal)?,
                ))
            }
        };
        for rows in frames() {
            let (j, column) = (rows.start, &mut lower.value[lower.start[rows.start]..]);
            rows.zip(column).for_each(|(i, z)| *z = f64::from(i == j) * shift - self.manifold.multiplier(i, j));
        }
        Ok(factor.factor(&lower.value)?.is_some())
    }

    /// Keeps the point with `ẑ = Z + shift I`, and returns the coordinates of its x.
    fn keep(&mut self, shift: f64, inside: f64) -> Vec<f64> {
        let (model, manifold) = (self.setup.model, &self.manifold);
        let (FixedDiagonal { positions, scale, .. }, width) = (&manifold.problem, manifold.width);
        let (mut y, mut z) = (vec![0.0; model.b.len()], model.c.clone());
        for (k, row, a) in self.setup.at.entries() {
            let (i, j) = positions[k];
            z[k] = svec::weight(i, j) * (f64::from(i == j) * shift - manifold.multiplier(i, j)) / (scale[i] * scale[j]);
            y[row] = (model.c[k] - z[k]) / a;
        }
        let mut r = manifold.r.clone();
        r.chunks_exact_mut(width).zip(scale).for_each(|(row, &scale)| vector::scale(scale, row));
        let entry = |&(i, j): &(usize, usize)| {
            dot(&r[i * width..][..width], &r[j * width..][..width])
                * if i == j { 1.0 } else { (1.0 - inside) * svec::weight(i, j) }
        };
        let x = positions.iter().map(entry).collect();
        self.finished = Factored { r, inside, y, z };
        x
    }

    /// Keeps the point, and returns its line and its error.
    fn assess(&mut self, shift: f64, tolerance: f64) -> (Iteration, f64) {
        let x = self.keep(shift, INSIDE * tolerance);
        let (line, errors) = ipm::assess(self.setup, &x, &self.finished.y, &self.finished.z, PrimalDual::both(0.0));
        (line, errors.solution)
    }

    /// The ε whose gap is half of what both checks allow.
    fn shift(&self, tolerance: f64) -> f64 {
        let (units, square) = (self.setup.units, self.manifold.size().powi(2));
        let objective = (dot(&self.setup.model.b, &self.finished.y) + units.relation.constant / units.objective).abs();
        let size = (units.objective.recip() + 2.0 * objective).min(ALLOWANCE * objective.max(tolerance * square));
        // Rounding hides less than this.
        (tolerance * size / square / 2.0).max(1e-14)
    }
}

impl FirstOrder for LowRank<'_> {
    fn description(&self) -> &'static str {
        "low-rank method, a line for each trust-region step"
    }

    fn round(&mut self, tolerance: f64) -> Result<Option<Round>, OutOfMemory> {
        self.keep(0.0, 0.0);
        let (size, shift) = (self.manifold.size(), self.shift(tolerance));
        let (target, end) = (
            self.proof_gradient * shift * size,
            self.manifold.work + ROUND_PRODUCTS * self.manifold.product_work(self.manifold.width),
        );
        let mut lines = Vec::new();
        while lines.len() < ROUND_STEPS && self.manifold.work < end && norm(&self.manifold.gradient) > target {
            self.manifold.step(target / 2.0);
            // Until the proof, the gradient stands in for how far Z is from the cone.
            lines.push(self.assess(shift.max(norm(&self.manifold.gradient) / size), tolerance).0);
        }
        let gradient = norm(&self.manifold.gradient);
        let is_proved = gradient <= target && self.is_proved(shift)?;
        let (line, error) = self.assess(if is_proved { shift } else { shift.max(gradient / size) }, tolerance);
        lines.pop();
        lines.push(line);
        let error = if is_proved { error } else { error.max(tolerance * 1.01) };

        let width = self.manifold.width;
        let is_stuck = !is_proved && gradient <= target && self.proof_gradient < NEXT_PROOF * FIRST_PROOF;
        if !is_proved
            && (is_stuck || (gradient < SETTLED * size && self.has_full_rank()))
            && width < enough_columns(self.setup.model.b.len())
        {
            self.widen((width + width / 4 + 1).next_multiple_of(LANES))?;
        } else if is_stuck || !gradient.is_finite() {
            return Ok(None);
        } else if gradient <= target {
            self.proof_gradient *= NEXT_PROOF;
        }
        Ok(Some(Round { lines, error, certificate: PrimalDual::both(f64::INFINITY), work: self.manifold.work }))
    }

    fn point(&self, _: Claim) -> Result<Point, OutOfMemory> {
        let (layout, Factored { r, inside, y, z }) = (&self.setup.model.layout, &self.finished);
        let (indices, len) = (&self.manifold.problem.indices, layout.packed_len());
        let width = r.len() / indices.len();
        let rows: Vec<f64> = indices.iter().flat_map(|&i| &r[i * width..][..width]).copied().collect();
        let mut point = Point { x: zeros(len)?, y: y.clone(), z: crate::linalg::memory::untouched_zeros(len)? };
        layout.expand(z, &mut point.z);

        let (mut strips, mut x, mut rows) = (Vec::new(), &mut point.x[..], &rows[..]);
        for order in layout.linear.iter().map(|_| 1).chain(layout.matrices.iter().map(|matrix| matrix.order)) {
            let own = rows.split_off(..order * width).unwrap_or_default();
            for columns in (0..order).step_by(STRIP).map(|first| first..order.min(first + STRIP)) {
                let out = x.split_off_mut(..svec::len(columns.end) - svec::len(columns.start)).unwrap_or_default();
                strips.push((own, columns, out));
            }
        }
        parallel::each(2.0 * (len * width) as f64, strips.into_iter(), |(rows, columns, mut out)| {
            let (height, mut product) = (columns.end, vec![0.0; columns.end * columns.len()]);
            let (left, right) = (view(width, height, rows), view(width, columns.len(), &rows[columns.start * width..]));
            f64::gemm(1.0, left.t(), right, false, view_mut(height, columns.len(), &mut product));
            for (j, column) in columns.zip(product.chunks_exact(height)) {
                let out = out.split_off_mut(..=j).unwrap_or_default();
                out.iter_mut().zip(column).for_each(|(out, v)| *out = (1.0 - inside) * std::f64::consts::SQRT_2 * v);
                out[j] = column[j];
            }
        });
        Ok(point)
    }
}
