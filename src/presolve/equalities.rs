//! Finds the inequalities of the dual that can only hold as equalities, all at once (Permenter and Parrilo).
//!
//! A ray s of linear and free variables with `A s = 0` and `<c, s> = 0` gives `<s, z> = 0`. So z vanishes wherever s is
//! positive, and x would drift along s. Those variables become free. Back, the least multiple of s is added that makes
//! them non-negative again.

use super::draft::Draft;
use super::projector::{self, Projector};
use super::selection::Selection;
use super::step::{Change, Recovery, Step};
use super::work;
use crate::linalg::parallel::{self, SLOW};
use crate::linalg::{OutOfMemory, Sparse, vector};
use crate::newton::work::SECOND;
use crate::problem::model::Point;

/// The search is left out if one of its steps costs more than an iteration, or than this.
const MOST_WORK: f64 = SECOND / 10.0;
/// σ, γ, and the most steps of the search. It ends once the residuals have fallen to `DECIDED`.
const CENTRING: f64 = 0.05;
const FRACTION: f64 = 0.95;
const STEPS: usize = 30;
const DECIDED: f64 = 1e-9;
/// A slack this many times the residual is positive.
const CLEAR: f64 = 1e3;
/// What a ray may leave of the terms of an equation.
const ROUNDING: f64 = 1e-13;

struct Equalities {
    selection: Selection,
    /// The ray, of which the first so many entries are free variables.
    ray: Vec<(usize, f64)>,
    free: usize,
}

/// The variables that are left once each equation whose terms have one sign has set them to zero, again and again.
fn candidates(draft: &Draft) -> Vec<usize> {
    let (layout, columns) = (&draft.layout, &draft.vectors);
    let mut left: Vec<usize> = (0..layout.linear_range().end).collect();
    left.retain(|&j| j < layout.free || layout.linear[j - layout.free] == 0.0);
    loop {
        // Each equation's count of terms, and whether it has room upward and downward.
        let mut rows = vec![(0, false, false); columns.rows];
        for &j in &left {
            for (row, value) in columns.column(j) {
                let ((count, up, down), is_free) = (rows[row], j < layout.free);
                rows[row] = (count + 1, up || is_free || value > 0.0, down || is_free || value < 0.0);
            }
        }
        let before = left.len();
        left.retain(|&j| columns.column(j).all(|(row, _)| matches!(rows[row], (2.., true, true))));
        // A slow chain is left to the search.
        if 100 * left.len() >= 99 * before {
            return left;
        }
    }
}

/// The equilibrated equations of these variables, with each free one as two; and each column's variable and factor.
fn equations(draft: &Draft, variables: &[usize]) -> (Sparse, Vec<(usize, f64)>) {
    let mut largest = vec![0.0f64; draft.vectors.rows];
    variables
        .iter()
        .flat_map(|&j| draft.vectors.column(j))
        .for_each(|(row, v)| largest[row] = largest[row].max(v.abs()));
    let rows: Vec<usize> = (0..largest.len()).filter(|&row| largest[row] > 0.0).collect();
    let (mut equations, mut sources) = (Sparse::new(rows.len()), Vec::new());
    for &j in variables {
        let column = draft.vectors.column(j).map(|(row, v)| (rows.partition_point(|&k| k < row), v / largest[row]));
        let size = column.clone().map(|(_, v)| v.abs()).reduce(f64::max).unwrap_or(1.0);
        for factor in [1.0 / size, -1.0 / size].into_iter().take(1 + usize::from(j < draft.layout.free)) {
            equations.push_column(column.clone().map(|(i, v)| (i, factor * v)));
            sources.push((j, factor));
        }
    }
    (equations, sources)
}

/// An `s ≥ 0` with `E s = 0` that is positive wherever one can be; unless that is only before `first`.
///
/// With `w = Eᵀν ≥ 0`, there is a pair with `s + w > 0` (Goldman and Tucker). Path-following from `s = w = 1` finds it.
fn widest_ray(equations: &Sparse, first: usize) -> Option<Vec<f64>> {
    let len = equations.columns();
    let (mut s, mut w, mut residual) = (vec![1.0; len], vec![1.0; len], 1.0);
    for _ in 0..STEPS {
        parallel::stop_point();
        let (target, share) = (CENTRING * vector::dot(&s, &w) / len as f64, 1.0 - CENTRING);
        // `Δs + (1 − σ) s` is in the null space of E, and `Δw + (1 − σ) residual` in the range of Eᵀ.
        let aim = |k: usize| (target + share * residual * s[k]) / w[k] - CENTRING * s[k];
        let mut ds: Vec<f64> = (0..len).map(aim).collect();
        Projector::new(equations, s.iter().zip(&w).map(|(s, w)| s / w).collect())?.project(&mut ds);
        vector::axpy(-share, &s, &mut ds);
        let dw: Vec<f64> = (0..len).map(|k| (target - w[k] * (s[k] + ds[k])) / s[k]).collect();
        let steepest = (0..len).map(|k| (-ds[k] / s[k]).max(-dw[k] / w[k])).fold(FRACTION, f64::max);
        vector::axpy(FRACTION / steepest, &ds, &mut s);
        vector::axpy(FRACTION / steepest, &dw, &mut w);
        residual *= 1.0 - share * FRACTION / steepest;
        w[first..].iter().any(|&w| w < CLEAR * residual).then_some(())?;
        if residual < DECIDED {
            break;
        }
    }
    s.iter_mut().zip(&w).filter(|(s, w)| **s <= **w).for_each(|(s, _)| *s = 0.0);
    Projector::new(equations, s.iter().map(|s| s * s).collect())?.project(&mut s);
    let mut terms = vec![0.0; equations.rows];
    equations.entries().for_each(|(i, k, value)| terms[i] += (value * s[k]).abs());
    let holds = projector::image(equations, &s).iter().zip(terms).all(|(sum, terms)| sum.abs() <= ROUNDING * terms);
    (holds && s.iter().all(|&s| s >= 0.0) && s[first..].iter().any(|&s| s > 0.0)).then_some(s)
}

pub(super) fn find(draft: &mut Draft) -> Change {
    // Without matrices the search would cost as much as the solve, which holds the drift back by itself.
    let (free, linear) = (draft.layout.free, draft.layout.linear_range());
    let variables = (!draft.matrices.is_empty() && !linear.is_empty()).then(|| candidates(draft))?;
    variables.last().filter(|&&j| j >= free)?;
    let (equations, sources) = equations(draft, &variables);
    let products: usize = (0..equations.columns()).map(|k| equations.range(k).len().pow(2)).sum();
    let step = (equations.rows as f64).powi(3) / 3.0 + SLOW * products as f64 / 2.0;
    (step <= MOST_WORK.min(work::of_iteration(draft))).then_some(())?;
    let s = widest_ray(&equations, sources.partition_point(|&(j, _)| j < free))?;
    let ray: Vec<_> =
        sources.iter().zip(s).filter(|(_, s)| *s > 0.0).map(|(&(j, factor), s)| (j, factor * s)).collect();

    let (old_len, is_freed) = (draft.packed_len(), |j: usize| ray.binary_search_by_key(&j, |entry| entry.0).is_ok());
    let mut vectors: Vec<usize> = (0..draft.vectors.columns()).collect();
    vectors[linear.clone()].sort_by_key(|&j| !is_freed(j));
    let count = linear.clone().filter(|&j| is_freed(j)).count();
    draft.layout.linear = vectors[free + count..linear.end].iter().map(|j| draft.layout.linear[j - free]).collect();
    (draft.layout.free, draft.vectors) = (free + count, draft.vectors.select_columns(vectors.iter().copied()));
    draft.notes.push(format!("{count} inequalities can only hold as equalities"));
    let whole = draft.matrices.iter().zip(draft.packed_ranges());
    let matrices = whole.map(|(matrix, range)| (range.start, (0..matrix.order).collect())).collect();
    Some(Box::new(Equalities { selection: Selection { old_len, vectors, matrices }, free: ray.len() - count, ray }))
}

impl Step for Equalities {
    fn forward(&self, mut start: Point) -> Result<Point, OutOfMemory> {
        self.ray.iter().for_each(|&(j, _)| start.z[j] = 0.0);
        self.selection.forward(start)
    }

    fn backward(&self, point: Point, recovery: Recovery) -> Result<Point, OutOfMemory> {
        let (mut point, linear) = (self.selection.backward(point, recovery)?, &self.ray[self.free..]);
        let multiple = linear.iter().map(|&(j, s)| -point.x[j] / s).fold(0.0, f64::max);
        self.ray.iter().for_each(|&(j, s)| point.x[j] += multiple * s);
        linear.iter().for_each(|&(j, _)| point.x[j] = point.x[j].max(0.0));
        Ok(point)
    }
}
