//! A sparse `L D Lᵀ` that nearly inverts J.
//!
//! Along an eigenvector q of D with slope d, `dx = −h dz` with `h = d / (1 − d)`. So each q with `d > 0` gives a column `A q` of
//! C, with an unknown ξ of its own:
//!
//! ```text
//! [ P + δ I   C          ] [ dy ]   [ r₁     ]
//! [ Cᵀ        −1 / h − δ ] [ ξ  ] = [ qᵀ r₂  ],       dx = Σ ξ q,    dv = dx + Aᵀdy − r₂.
//! ```
//!
//! δ makes this quasi-definite, even with redundant equations. Matrix cones are dealt with in `matrices`.

use super::matrices::{Rows, Variable, weight};
use super::point::Point;
use super::scaled::Scaled;
use crate::cone::{Direction, Jacobian};
use crate::linalg::sparse::{inverse_permutation, sum_repeats};
use crate::linalg::sparse_cholesky::SparseCholesky;
use crate::linalg::sparse_factor::SparseFactor;
use crate::linalg::{OutOfMemory, Scratch, Sparse, memory, ordering, vector};

/// δ. Rounding spoils a solve along a null vector by about `ε / δ²`, which must be small for GMRES to tell that vector from the rest.
const REGULARISATION: f64 = 1e-6;
/// If rounding gives a pivot the wrong sign, δ is raised by these factors.
const RAISES: [f64; 4] = [1.0, 1e1, 1e2, 1e4];
/// A matrix is eliminated at once if that costs no more than so many Krylov steps.
const EXPECTED_STEPS: f64 = 100.0;

pub(super) struct Factor {
    factor: SparseCholesky<f64>,
    step_of: Vec<usize>,
    /// Each q as a column.
    directions: Sparse,
    /// The unknowns before the ξ: dy, and a multiple of u for some second-order cones.
    head: usize,
    /// The matrices that were eliminated, by their place among the point's cones.
    eliminated: Vec<usize>,
    variables: Vec<Variable>,
    shift: f64,
    /// The Krylov steps that cost as much as eliminating the other matrices would. Nothing if there are none.
    pub worth_of_elimination: Option<f64>,
}

/// The upper triangle, as it grows.
struct Assembly<'a> {
    a: &'a Sparse,
    /// The entries among the first unknowns.
    corner: Vec<(usize, usize, f64)>,
    columns: Sparse,
    directions: Sparse,
    slopes: Vec<f64>,
    head: usize,
    /// Room for one column.
    column: Vec<(usize, f64)>,
}

impl Assembly<'_> {
    /// Adds a column to C. Returns whether the direction needs an unknown for its multiple of u.
    fn add(&mut self, first: usize, Direction { entries, slope, less }: Direction) -> bool {
        if slope < f64::EPSILON.powi(2) {
            return false;
        }
        self.directions.push_column(entries.filter(|entry| entry.1 != 0.0).map(|(k, value)| (first + k, value)));
        self.column.clear();
        let direction = self.directions.column(self.slopes.len());
        for (k, share) in direction.clone() {
            memory::extend(&mut self.column, self.a.column(k).map(|(row, value)| (row, share * value)));
        }
        if direction.len() > 1 {
            sum_repeats(&mut self.column);
        }
        self.columns.push_column(self.column.iter().copied().chain((less != 0.0).then_some((self.head, less))));
        self.slopes.push(slope);
        less != 0.0
    }
}

impl Factor {
    /// Nothing if no δ gives a factor.
    pub fn new(problem: &Scaled, point: &Point, eliminates_all: bool) -> Result<Option<Self>, OutOfMemory> {
        for raise in RAISES {
            if let Some(factor) = Self::with_shift(problem, point, eliminates_all, raise * REGULARISATION)? {
                return Ok(Some(factor));
            }
        }
        Ok(None)
    }

    fn with_shift(
        problem: &Scaled,
        point: &Point,
        eliminates_all: bool,
        shift: f64,
    ) -> Result<Option<Self>, OutOfMemory> {
        let (a, mut eliminated, mut left) = (&problem.a, Vec::new(), [0.0; 2]);
        let (n, mut corner) = (a.columns(), Vec::new());
        let (columns, directions) = (Sparse::new(0).with_room(n, a.index.len()), Sparse::new(n).with_room(n, n));
        memory::grow(&mut corner, problem.p.as_ref().map_or(0, |p| (p.index.len() + p.rows) / 2));
        memory::extend(&mut corner, problem.p.iter().flat_map(Sparse::entries).filter(|(i, j, _)| i <= j));
        let mut parts = Assembly {
            a,
            corner,
            columns,
            directions,
            slopes: Vec::with_capacity(n),
            head: a.rows,
            column: Vec::with_capacity(a.rows),
        };
        for (cone, range) in &point.cones {
            let mut has_a_multiple = false;
            cone.for_each_direction(|direction| has_a_multiple |= parts.add(range.start, direction));
            parts.head += usize::from(has_a_multiple);
        }
        parts.columns.rows = parts.head;
        let matrices = point.cones.iter().enumerate().filter_map(|(number, (cone, range))| match cone {
            Jacobian::Matrix(cone) => Some((number, cone, range.clone())),
            _ => None,
        });
        let mut is_kept = vec![true; parts.head];
        let (mut by_rows, mut variables, mut among_xi) = (None, Vec::new(), Vec::new());
        for (number, cone, range) in matrices {
            let rows = Rows::on(a, range.clone());
            let [step, elimination] = rows.work(cone);
            let variable = problem.is_a_variable(&range).then(|| {
                Variable::new(a, cone, range.clone(), by_rows.get_or_insert_with(|| parts.columns.transposed()))
            });
            let of_variable = variable.as_ref().map_or(f64::INFINITY, Variable::work);
            let least = elimination.min(of_variable);
            if !eliminates_all && least > EXPECTED_STEPS * step {
                left = [left[0] + step, left[1] + least];
                for k in range {
                    parts.add(k, Direction { entries: &mut [(0, 1.0)].into_iter(), slope: 0.5, less: 0.0 });
                }
            } else if let Some(own) = variable.filter(|_| of_variable < elimination) {
                memory::extend(&mut among_xi, own.gram(shift)?);
                own.pivots(a).for_each(|(row, _)| is_kept[row] = false);
                variables.push(own);
            } else {
                memory::extend(&mut parts.corner, rows.gram(cone, shift)?);
                eliminated.push(number);
            }
        }
        let Assembly { corner, columns, directions, slopes, head, .. } = parts;
        let diagonal = (0..head).map(|i| (i, i, shift));
        let upper = Sparse::from_entries(head + slopes.len(), head, corner.iter().copied().chain(diagonal));
        let diagonal = slopes.iter().enumerate().map(|(k, &slope)| (k, k, -weight(slope, shift).recip()));
        let last = Sparse::from_entries(slopes.len(), slopes.len(), among_xi.iter().copied().chain(diagonal));
        drop((corner, among_xi));
        let mut upper = upper.with_room(slopes.len(), columns.index.len() + last.index.len());
        for k in 0..slopes.len() {
            let kept = columns.column(k).filter(|entry| is_kept[entry.0]);
            upper.push_column(kept.chain(last.column(k).map(|(j, value)| (head + j, value))));
        }
        let pattern = upper.pattern();
        let ordering = ordering::minimum_degree(&pattern)?;
        memory::require(16.0 * ordering.entries)?;
        let mut factor = SparseCholesky::new(&pattern, &ordering.order, false)?;
        let has_its_signs = factor.factor(&upper.value)? == Some(slopes.len());
        let (step_of, worth_of_elimination) =
            (inverse_permutation(factor.order()), (left[0] > 0.0).then(|| left[1] / left[0]));
        Ok(has_its_signs.then_some(Self {
            factor,
            step_of,
            directions,
            head,
            eliminated,
            variables,
            shift,
            worth_of_elimination,
        }))
    }

    /// `out = H v` on the matrices that were eliminated.
    fn apply_weights(&self, point: &Point, v: &[f64], out: &mut [f64]) {
        for (cone, range) in self.eliminated.iter().map(|&number| &point.cones[number]) {
            if let Jacobian::Matrix(cone) = cone {
                cone.apply(|slope| weight(slope, self.shift), &v[range.clone()], &mut out[range.clone()]);
            }
        }
    }

    /// `out ≈ J⁻¹ right`, at the point that this was made for.
    pub fn solve(&self, problem: &Scaled, point: &Point, right: &[f64], out: &mut [f64]) {
        let (m, mut dx) = (problem.rows(), Scratch::zeros(problem.a.columns()));
        let ((of_rows, of_columns), (dy, dv)) = (right.split_at(m), out.split_at_mut(m));
        let [mut own, mut ordered] = [(); 2].map(|()| Scratch::zeros(self.step_of.len()));
        if !self.eliminated.is_empty() {
            self.apply_weights(point, of_columns, &mut dx);
            problem.at.transposed_times(&dx, &mut own[..m]);
        }
        vector::axpy(1.0, of_rows, &mut own[..m]);
        self.directions.transposed_times(of_columns, &mut own[self.head..]);
        self.variables.iter().for_each(|cone| cone.eliminate(&problem.a, self.shift, right, &mut own[self.head..]));
        own.iter().zip(&self.step_of).for_each(|(&value, &step)| ordered[step] = value);
        self.factor.solve(&mut ordered, 1);
        self.factor.solve_transposed(&mut ordered);
        dy.iter_mut().zip(&self.step_of).for_each(|(dy, &step)| *dy = ordered[step]);
        let xi = |j: usize| ordered[self.step_of[self.head + j]];
        self.variables.iter().for_each(|cone| cone.restore(&problem.a, self.shift, right, xi, [dy, &mut dx]));
        problem.a.transposed_times(dy, dv);
        vector::axpy(-1.0, of_columns, dv);
        self.apply_weights(point, dv, &mut dx);
        self.directions.entries().for_each(|(k, j, value)| dx[k] += value * xi(j));
        vector::axpy(1.0, &dx, dv);
    }
}
