//! The two maps.

use std::time::Instant;

use super::changes::{DataChange, Gradient, SolutionChange};
use super::polished::{Polished, in_users_units};
use super::scaled::Scaled;
use crate::linalg::blas_library::Callers;
use crate::linalg::scratch::Store;
use crate::linalg::vector::{axpy, dot};
use crate::linalg::{OutOfMemory, Scratch, memory, parallel};
use crate::problem::accuracy::NEAR;
use crate::problem::{
    Cone, Error, ErrorKind, Options, Problem, Settings, Solution, SparseMatrix, Status, check_finite, ensure, look_up,
};
use crate::solve::Observer;

/// With less work in a product with J, threads cost more than they save.
const WORTH_THREADS: f64 = 2e7;

/// The derivative of one solution. It has its own copy of the data, so the problem may change afterwards.
pub struct Derivative {
    polished: Polished,
    workers: usize,
    buffers: Store,
}

/// Fails unless the vector is empty, or finite and of this length.
fn check(name: &str, values: &[f64], len: usize) -> Result<(), Error> {
    ensure!(
        values.is_empty() || values.len() == len,
        Invalid,
        "{name} has {} entries, but must have {len}",
        values.len()
    );
    check_finite(name, values)
}

fn check_shape(name: &str, matrix: Option<&SparseMatrix>, wanted: (usize, usize)) -> Result<(), Error> {
    let found = matrix.map_or(wanted, |matrix| (matrix.rows, matrix.columns));
    ensure!(found == wanted, Invalid, "{name} is {} by {}, but must be {} by {}", found.0, found.1, wanted.0, wanted.1);
    Ok(())
}

fn workers(problem: &Problem, threads: Option<usize>) -> usize {
    let orders = problem.blocks.iter().filter(|block| block.cone.is_matrix()).flat_map(|block| &block.dims);
    let work = orders.map(|&order| 8.0 * (order as f64).powi(3)).sum::<f64>()
        + 10.0 * parallel::SLOW * problem.expanded_size();
    if work < WORTH_THREADS || memory::is_capped() { 0 } else { parallel::allowed_threads(threads) }
}

impl Derivative {
    /// Polishes a solution of this problem, and factors its system. Of the options, `threads` and `timelimit` count; the observer
    /// is only polled. It is an error if the problem was not solved, or has changed since.
    pub fn new(
        problem: &Problem,
        solution: &Solution,
        options: &Options,
        observer: &mut dyn Observer,
    ) -> Result<Self, Error> {
        ensure!(
            solution.fingerprint == problem.fingerprint(),
            Invalid,
            "the data have changed since the solve, or the solution is another problem's; solve again first"
        );
        ensure!(
            Self::can_be_had_of(solution),
            Invalid,
            "there is no solution to differentiate; {}",
            solution.message()
        );
        let (Settings { threads, most_seconds: seconds, .. }, started) = (options.settings(), Instant::now());
        let workers = workers(problem, threads);
        let (_callers, mut buffers) = (Callers::reserve(workers.max(1))?, Store::default());
        let mut should_stop = || observer.poll().is_break() || started.elapsed().as_secs_f64() > seconds;
        let prepare = || memory::catching(|| Polished::new(problem, solution))?;
        let own = buffers.serve(|| parallel::with_pool(workers, |pool| pool.run_until(&mut should_stop, prepare)));
        let own =
            own.map_err(|_| Error::new(ErrorKind::Invalid, "the time limit or the caller stopped the derivative"))??;
        Ok(Self { polished: own, workers, buffers })
    }

    /// Whether it is a solution, or near enough to one for polishing.
    pub(crate) fn can_be_had_of(solution: &Solution) -> bool {
        solution.outcome() == Status::Optimal || (solution.infeasible_side().is_none() && solution.error <= NEAR)
    }

    fn run<R: Send>(&mut self, task: impl Fn(&mut Self) -> Result<R, OutOfMemory> + Sync) -> Result<R, Error> {
        let (_callers, mut buffers) = (Callers::reserve(self.workers.max(1))?, std::mem::take(&mut self.buffers));
        let result =
            buffers.serve(|| parallel::with_pool(self.workers, |pool| pool.run(|| memory::catching(|| task(self)))));
        self.buffers = buffers;
        Ok(result??)
    }

    /// The change of the solution for a change of the data.
    pub fn forward(&mut self, change: &DataChange) -> Result<SolutionChange, Error> {
        let (SolutionChange { x, y, .. }, cones) = (&self.polished.solution, &self.polished.system.problem.cones);
        let (m, n) = (y.len(), x.len());
        check("the change of b", &change.b, m)?;
        check("the change of c", &change.c, n)?;
        check("the change of the barrier", &change.barrier, cones.len())?;
        check_shape("the change of at", change.at.as_ref(), (n, m))?;
        check_shape("the change of P", change.quadratic.as_ref(), (m, m))?;
        for (k, ((shape, _), weight)) in cones.iter().zip(&change.barrier).enumerate() {
            let can_have_one = shape.kind != Cone::Free && !shape.kind.is_nonsymmetric();
            ensure!(can_have_one || *weight == 0.0, Invalid, "the change of the barrier: cone {k} can have no barrier");
        }
        self.run(|own| own.forward_checked(change))
    }

    fn forward_checked(&mut self, change: &DataChange) -> Result<SolutionChange, OutOfMemory> {
        let (SolutionChange { x, y, .. }, problem) = (&self.polished.solution, &self.polished.system.problem);
        let (m, mut right, mut pushed) = (y.len(), Scratch::zeros(problem.units.len()), Scratch::zeros(x.len()));
        right[..change.b.len()].copy_from_slice(&change.b);
        right[m..][..change.c.len()].copy_from_slice(&change.c);
        for entry in change.at.iter().flat_map(|at| &at.entries) {
            let (k, row) = (entry.row as usize, entry.column as usize);
            right[row] -= entry.value * x[k];
            right[m + k] -= entry.value * y[row];
        }
        // Only the symmetric part of a change of P counts.
        for entry in change.quadratic.iter().flat_map(|p| &p.entries) {
            right[entry.row as usize] -= entry.value * y[entry.column as usize] / 2.0;
            right[entry.column as usize] -= entry.value * y[entry.row as usize] / 2.0;
        }
        right.iter_mut().zip(&problem.units).for_each(|(value, unit)| *value *= unit / problem.objective);
        if change.barrier.iter().any(|&weight| weight != 0.0) {
            let (g, mut image) = (self.polished.system.point.by_the_weights(), Scratch::zeros(m));
            for ((_, range), weight) in problem.cones.iter().zip(&change.barrier) {
                axpy(weight / problem.objective, &g[range.clone()], &mut pushed[range.clone()]);
            }
            problem.at.transposed_times(&pushed, &mut image);
            axpy(-1.0, &image, &mut right[..m]);
            axpy(-1.0, &pushed, &mut right[m..]);
        }
        let (moved, error) = self.polished.solve(&right)?;
        let mut dx = self.polished.system.point.change_of_x(&moved[m..]);
        axpy(1.0, &pushed, &mut dx);
        let dz = Scratch::of(dx.iter().zip(&moved[m..]).map(|(dx, dv)| dx - dv));
        Ok(SolutionChange { error, ..in_users_units(&self.polished.system.problem, &dx, &moved[..m], &dz) })
    }

    /// The gradient of `<weights.x, x> + <weights.y, y> + <weights.z, z>`. What is empty is zero.
    pub fn adjoint(&mut self, weights: &SolutionChange) -> Result<Gradient, Error> {
        check("the weight of x", &weights.x, self.polished.solution.x.len())?;
        check("the weight of y", &weights.y, self.polished.solution.y.len())?;
        check("the weight of z", &weights.z, self.polished.solution.z.len())?;
        self.run(|own| own.adjoint_checked(weights))
    }

    /// With `dz = dc − Aᵀdy`, the weights of z become ones of y and of c.
    fn adjoint_checked(&mut self, weights: &SolutionChange) -> Result<Gradient, OutOfMemory> {
        let Scaled { at, units, objective, .. } = &self.polished.system.problem;
        let (m, n) = (self.polished.solution.y.len(), self.polished.solution.x.len());
        let (mut right, mut of_z) = (Scratch::zeros(m + n), Scratch::zeros(n));
        of_z.iter_mut()
            .zip(&weights.z)
            .zip(&units[m..])
            .for_each(|((out, weight), unit)| *out = -weight * objective / unit);
        at.transposed_times(&of_z, &mut right[..m]);
        right.iter_mut().zip(&weights.y).zip(units).for_each(|((out, weight), unit)| *out += weight * unit);
        right[m..].iter_mut().zip(&weights.x).zip(&units[m..]).for_each(|((out, weight), unit)| *out = weight * unit);
        let (moved, error) = self.polished.solve(&right)?;

        // At a kink, whether the gradient holds depends on the change that it is used for.
        let error = if self.polished.is_strict() { error } else { 1.0 };
        // By the second equation, `weights.x − Aᵀdy − dx` is `−dv`.
        let (Scaled { cones, units, objective, .. }, point) =
            (&self.polished.system.problem, &self.polished.system.point);
        let (g, mut of_c) = (point.by_the_weights(), point.change_of_x(&moved[m..]));
        let barrier =
            cones.iter().map(|(_, range)| -dot(&g[range.clone()], &moved[m..][range.clone()]) / objective).collect();
        axpy(-1.0, &of_z, &mut of_c);
        let [b, c] = [(&moved[..m], &units[..m]), (&of_c[..], &units[m..])]
            .map(|(values, units)| values.iter().zip(units).map(|(value, unit)| value * unit / objective).collect());
        Ok(Gradient { b, c, barrier, error, x: self.polished.solution.x.clone(), y: self.polished.solution.y.clone() })
    }

    /// The polished solution, at which the derivative is taken.
    pub fn solution(&self) -> &SolutionChange {
        &self.polished.solution
    }

    /// A random one of the directions in which the solution can move while the data stay. It is zero on each entry that is unique.
    pub fn freedom(&self) -> &SolutionChange {
        &self.polished.freedom
    }

    /// A figure by name: `"unique"`, `"strict"` or `"accurate"`, which are 1 or 0; `"margin"` or `"distance"`; or a count, `"m"`, `"n"`
    /// or `"cones"`. `docs/derivatives.md` explains them.
    pub fn info(&self, name: &str) -> Result<f64, Error> {
        let table = [
            ("unique", f64::from(self.polished.is_unique())),
            ("strict", f64::from(self.polished.is_strict())),
            ("accurate", f64::from(self.polished.is_accurate())),
            ("margin", self.polished.system.point.margin()),
            ("distance", self.polished.distance),
            ("m", self.polished.solution.y.len() as f64),
            ("n", self.polished.solution.x.len() as f64),
            ("cones", self.polished.system.problem.cones.len() as f64),
        ];
        look_up("figure of a derivative", name, &table)
    }

    /// What speaks against the derivative, in plain words. It is empty if nothing does.
    pub fn caveat(&self) -> String {
        self.polished.caveats().join(" ")
    }
}
