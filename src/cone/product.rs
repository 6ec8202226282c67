//! K, the product of all cones. It keeps the coordinates of x, z, r and Δx, and shares the cones out among threads.
//!
//! Free variables come first, and are no cone: their z, H and r are zero, and the Newton system gives their Δx.

use std::ops::Range;

use super::interface::{Centring, ConeIterate, Neighbourhood, Scaling, Share, StepSearch};
use super::kinds;
use super::linear::Linear;
use super::semidefinite::Semidefinite;
use crate::linalg::simd::vectorised;
use crate::linalg::{OutOfMemory, Real, Scratch, parallel, vector, zeros};
use crate::problem::model::Layout;
use crate::problem::{Direction, PrimalDual};

/// Vector cones in one run: enough to be worth a thread.
const RUN: usize = 1024;

#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Directions {
    pub vector: Direction,
    pub matrix: Direction,
}

struct Part<'a, T> {
    cone: Box<dyn ConeIterate<T> + 'a>,
    coordinates: Range<usize>,
    packed: Range<usize>,
}

impl<T> Part<'_, T> {
    fn of<'v>(&self, values: &'v [T]) -> &'v [T] {
        &values[self.coordinates.clone()]
    }

    fn share<'v>(&self, whole: Share<'v, T>) -> Share<'v, T> {
        Share { x: self.of(whole.x), dx: self.of(whole.dx), z: self.of(whole.z) }
    }
}

/// The cones, in runs that one thread takes.
struct Parts<'a, T> {
    list: Vec<Part<'a, T>>,
    bounds: Vec<usize>,
    work: f64,
}

impl<'a, T: Real> Parts<'a, T> {
    /// Folds `visit` over each run, giving each cone its share of `out` if that is not empty; and joins the results.
    fn fold<R: Copy + Send + Sync>(
        &mut self,
        out: &mut [T],
        first: R,
        visit: impl Fn(R, &mut Part<'a, T>, &mut [T]) -> R + Sync,
        join: fn(R, R) -> R,
    ) -> R {
        let run = |parts: &mut [Part<'a, T>], mut out: &mut [T]| {
            parts.iter_mut().fold(first, |so_far, part| {
                let share = out.split_off_mut(..part.coordinates.len()).unwrap_or_default();
                visit(so_far, part, share)
            })
        };
        let mut out = self.list.first().and_then(|part| out.get_mut(part.coordinates.start..)).unwrap_or_default();
        if self.bounds.len() <= 2 {
            return run(&mut self.list, out);
        }
        let (mut results, mut parts) = (Scratch::filled(first, self.bounds.len() - 1), &mut self.list[..]);
        let tasks = self.bounds.windows(2).zip(&mut *results).map(|(bounds, result)| {
            let own = parts.split_off_mut(..bounds[1] - bounds[0]).unwrap_or_default();
            let len = own.last().map_or(0, |last| last.coordinates.end - own[0].coordinates.start);
            (own, out.split_off_mut(..len).unwrap_or_default(), result)
        });
        parallel::each(self.work, tasks, |(parts, out, result)| *result = run(parts, out));
        results.iter().copied().fold(first, join)
    }

    fn all(&mut self, test: impl Fn(&mut Part<'a, T>) -> bool + Sync) -> bool {
        self.fold(&mut [], true, |so_far, part, _| so_far && test(part), |a, b| a && b)
    }

    fn fill(&mut self, out: &mut [T], write: impl Fn(&mut Part<'a, T>, &mut [T]) + Sync) {
        self.fold(out, (), |(), part, out| write(part, out), |(), ()| ());
    }
}

/// How the degree of K divides between the cones with a barrier and the others.
#[derive(Default)]
struct Degrees {
    plain: usize,
    barred: usize,
    /// The coordinates that have a barrier.
    barred_ranges: Vec<Range<usize>>,
    barred_product: f64,
}

impl Degrees {
    fn new(layout: &Layout) -> Self {
        let linear = layout.linear_range().zip(&layout.linear).map(|(k, &weight)| (k..k + 1, weight, 1));
        let vectors = layout.placed_vectors().map(|(cone, range)| (range, cone.barrier, cone.kind.degree(cone.len)));
        let matrices = layout.placed().map(|cone| (cone.coordinates, cone.shape.barrier, cone.shape.order));
        let mut degrees = Self { barred_product: layout.barrier_product(), ..Self::default() };
        for (range, weight, degree) in linear.chain(vectors).chain(matrices) {
            if weight > 0.0 {
                degrees.barred_ranges.push(range);
                degrees.barred += degree;
            } else {
                degrees.plain += degree;
            }
        }
        degrees
    }
}

pub(crate) struct Cones<'a, T> {
    free: usize,
    parts: Parts<'a, T>,
    degrees: Degrees,
    /// The primal step that was tried last.
    trial_step: f64,
    /// The work of applying H.
    pub work: f64,
    /// The work of factoring a point, and of finding a step.
    pub step_work: f64,
    pub sparse_factors: usize,
    /// Whether each cone is its own dual, as the linear, second-order and semidefinite ones are.
    pub are_symmetric: bool,
    pub x: Vec<T>,
    pub r: Vec<T>,
    pub dx: Vec<T>,
    /// The z that was tried last.
    z: Vec<T>,
}

impl<'a, T: Real> Cones<'a, T> {
    pub fn new(layout: &'a Layout, directions: Directions, forced_sparse: Option<bool>) -> Result<Self, OutOfMemory> {
        let (mut parts, mut end) = (Vec::new(), layout.free);
        let mut push_vector = |cone: Box<dyn ConeIterate<T> + 'a>, len: usize| {
            if len > 0 {
                parts.push(Part { cone, coordinates: end..end + len, packed: end..end + len });
                end += len;
            }
        };
        push_vector(Box::new(Linear::new(&layout.linear)), layout.linear.len());
        for run in layout.vector_cones.chunk_by(|a, b| a.kind == b.kind).flat_map(|kind| kind.chunks(RUN)) {
            push_vector(kinds::new_run(run, directions.vector), run.iter().map(|cone| cone.len).sum());
        }
        let mut costs: Vec<f64> = parts.iter().map(|part| part.cone.work()).collect();
        let (mut work, mut sparse_factors) = (layout.free as f64 + costs.iter().sum::<f64>(), 0);
        for placed in layout.placed() {
            let cone = Semidefinite::new(placed.shape, directions.matrix, forced_sparse)?;
            sparse_factors += usize::from(cone.has_sparse_factor());
            work += cone.work();
            costs.push(cone.work().max((placed.shape.order as f64).powi(3) / 2.0));
            end = placed.coordinates.end;
            parts.push(Part { cone: Box::new(cone), coordinates: placed.coordinates, packed: placed.packed });
        }
        let step_work = (layout.free as f64 + costs.iter().sum::<f64>()) * T::COST;
        let tasks = if parallel::pieces(step_work) > 1 { 4 * parallel::threads() } else { 1 };
        Ok(Self {
            free: layout.free,
            parts: Parts { list: parts, bounds: parallel::balance(&costs, tasks), work: step_work },
            degrees: Degrees::new(layout),
            trial_step: 0.0,
            work: work * T::COST,
            step_work,
            sparse_factors,
            are_symmetric: !layout.has_nonsymmetric_cones(),
            x: zeros(end)?,
            r: zeros(end)?,
            dx: zeros(end)?,
            z: zeros(end)?,
        })
    }

    pub fn has_barrier(&self) -> bool {
        self.degrees.barred > 0
    }

    pub fn degree(&self) -> usize {
        self.degrees.plain + self.degrees.barred
    }

    /// `μ = <x, z> / degree` over the cones without a barrier (§3); or, while that is larger, the mean by
    /// which the others lie above their ν.
    pub fn mu(&self, x: &[T], z: &[T]) -> f64 {
        let Degrees { plain, barred, barred_ranges, barred_product } = &self.degrees;
        let product = |range: &Range<usize>| vector::dot(&x[range.clone()], &z[range.clone()]);
        let on_barred = barred_ranges.iter().fold(T::ZERO, |sum, range| sum + product(range));
        let plain_mu = if *plain == 0 { 0.0 } else { (vector::dot(x, z) - on_barred).to_f64() / *plain as f64 };
        plain_mu.max((on_barred.to_f64() - barred_product) / (*barred).max(1) as f64)
    }

    fn split(&mut self) -> (&mut Parts<'a, T>, Share<'_, T>) {
        (&mut self.parts, Share { x: &self.x, dx: &self.dx, z: &self.z })
    }

    /// Takes a packed x, and says whether it is interior.
    pub fn load(&mut self, packed: &[T]) -> bool {
        self.x[..self.free].copy_from_slice(&packed[..self.free]);
        self.dx.fill(T::ZERO);
        self.parts.fill(&mut self.x, |part, x| match part.cone.own_primal() {
            Some(own) => own.load(&packed[part.packed.clone()], x),
            None => x.copy_from_slice(&packed[part.packed.clone()]),
        });
        self.try_primal_step(0.0)
    }

    pub fn store(&self, packed: &mut [T]) {
        packed[..self.free].copy_from_slice(&self.x[..self.free]);
        self.parts.list.iter().for_each(|part| part.cone.store(part.of(&self.x), &mut packed[part.packed.clone()]));
    }

    /// Whether `x + step Δx` is interior.
    pub fn try_primal_step(&mut self, step: f64) -> bool {
        self.trial_step = step;
        let are_finite = self.dx[..self.free].iter().fold(true, |all, dx| all & dx.to_f64().is_finite());
        let (parts, at) = self.split();
        are_finite && parts.all(|part| part.cone.try_primal(part.share(at), T::of(step)))
    }

    /// Takes the step that was tried last.
    pub fn advance(&mut self) {
        let step = T::of(self.trial_step);
        vector::axpy(step, &self.dx[..self.free], &mut self.x);
        self.parts.fill(&mut self.x, |part, x| match part.cone.own_primal() {
            Some(own) => own.advance(step, x),
            None => vector::axpy(step, part.of(&self.dx), x),
        });
    }

    /// Takes a new z, and says whether it is interior.
    pub fn set_dual(&mut self, z: &[T]) -> bool {
        self.z.copy_from_slice(z);
        self.parts.all(|part| part.cone.try_dual(part.of(z)))
    }

    /// φ(x) and φ*(z).
    pub fn barriers(&self) -> PrimalDual {
        let (at, parts) = (Share { x: &self.x, dx: &self.dx, z: &self.z }, self.parts.list.iter());
        parts.take_while(|_| self.has_barrier()).map(|part| part.cone.barriers(part.share(at))).sum()
    }

    pub fn least_local_mu(&mut self) -> f64 {
        self.parts.fold(&mut [], f64::INFINITY, |least, part, _| least.min(part.cone.least_local_mu()), f64::min)
    }

    pub fn update_scaling(&mut self) -> bool {
        let (parts, at) = self.split();
        parts.all(|part| part.cone.update_scaling(part.share(at)))
    }

    /// Each part's scaling, with the coordinate at which it starts.
    pub fn scalings(&self) -> Scratch<(usize, Scaling<'_, T>)> {
        Scratch::of(self.parts.list.iter().map(|part| (part.coordinates.start, part.cone.scaling())))
    }

    /// H's diagonal, or positive numbers of its size. It is zero on the free variables.
    pub fn diagonal(&self) -> Scratch<f64> {
        let mut diagonal = Scratch::zeros(self.x.len());
        self.parts.list.iter().for_each(|part| part.cone.diagonal(&mut diagonal[part.coordinates.clone()]));
        diagonal
    }

    /// `out = H v`.
    pub fn apply(&mut self, v: &[T], out: &mut [T]) {
        out[..self.free].fill(T::ZERO);
        self.parts.fill(out, |part, out| part.cone.apply(part.of(v), out));
    }

    /// Forms r. The corrector's term pairs the present Δx with `predictor_dz`. That Δx is used up.
    pub fn form_residual(&mut self, centring: Centring, predictor_dz: Option<&[T]>) {
        let at = Share { x: &self.x, dx: &self.dx, z: &self.z };
        self.parts.fill(&mut self.r, |part, r| {
            part.cone.form_residual(part.share(at), centring, predictor_dz.map(|dz| part.of(dz)), r)
        });
    }

    /// `Δx = r − H dz − x_weight x` on the cones, and `free_dx` on the free variables. Once for each r.
    pub fn set_direction(&mut self, dz: &[T], free_dx: &[T], x_weight: T) {
        self.dx.copy_from_slice(&self.r);
        self.dx[..self.free].copy_from_slice(free_dx);
        self.subtract_from_direction(dz, x_weight);
    }

    /// Corrects Δx for a change of Δz by `dz`, and of the free variables' Δx by `free_dx`.
    pub fn refine_direction(&mut self, dz: &[T], free_dx: &[T]) {
        vector::axpy(T::ONE, free_dx, &mut self.dx);
        self.subtract_from_direction(dz, T::ZERO);
    }

    fn subtract_from_direction(&mut self, dz: &[T], x_weight: T) {
        self.parts.fill(&mut self.dx, |part, dx| {
            let (dz, x) = (part.of(dz), part.of(&self.x));
            if let Some(own) = part.cone.own_primal() {
                return own.subtract_from_direction(dz, x_weight, dx);
            }
            let image = &mut *Scratch::zeros(dx.len());
            part.cone.apply(dz, image);
            vectorised!(dx.iter_mut().zip(image).zip(x).for_each(|((dx, image), &x)| *dx -= *image + x_weight * x));
        });
    }

    /// The change of r that would bring a trial point into the neighbourhood. It is zero on the matrices.
    pub fn centrality_residual(&mut self, trial: Neighbourhood, dz: &[T]) -> Scratch<T> {
        let (mut r, (parts, at)) = (Scratch::zeros(dz.len()), self.split());
        parts.fill(&mut r, |part, r| part.cone.centrality_residual(part.share(at), trial, part.of(dz), r));
        r
    }

    /// The steps to the boundary along Δx and dz. Each cone need only look as far as those before it allow.
    pub fn step_lengths(&mut self, dz: &[T], search: StepSearch) -> PrimalDual {
        let (parts, at) = self.split();
        let visit = |cap, part: &mut Part<T>, _: &mut [T]| {
            part.cone.step_lengths(part.share(at), part.of(dz), StepSearch { cap, ..search })
        };
        parts.fold(&mut [], search.cap, visit, |a, b| a.with(b, f64::min))
    }
}
