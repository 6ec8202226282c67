//! K, the product of all cones. It keeps the coordinates of x, r and Δx, and shares the cones out among
//! threads. The order of its methods is that of `ConeIterate`.
//!
//! Free variables come first, and are no cone: their z, H and r are zero, and the Newton system gives their Δx.

use std::ops::Range;

use super::interface::{Centring, ConeIterate, Neighbourhood, Scaling, StepSearch};
use super::kinds;
use super::linear::Linear;
use super::semidefinite::Semidefinite;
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
    parts: Vec<Part<'a, T>>,
    /// The parts that each task takes.
    bounds: Vec<usize>,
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
        push_vector(Box::new(Linear::new(&layout.linear, layout.split)), layout.linear.len());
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
            parts,
            bounds: parallel::balance(&costs, tasks),
            degrees: Degrees::new(layout),
            trial_step: 0.0,
            work: work * T::COST,
            step_work,
            sparse_factors,
            are_symmetric: !layout.has_nonsymmetric_cones(),
            x: zeros(end)?,
            r: zeros(end)?,
            dx: zeros(end)?,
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

    /// Folds `visit` over each task's parts, giving each its share of `out` if that is not empty.
    fn fold<R: Copy + Send + Sync>(
        &mut self,
        mut out: &mut [T],
        first: R,
        visit: impl Fn(R, &mut Part<'a, T>, &mut [T]) -> R + Sync,
    ) -> Scratch<R> {
        let mut results = Scratch::filled(first, self.bounds.len() - 1);
        let mut parts = &mut self.parts[..];
        out = out.get_mut(self.free..).unwrap_or_default();
        let tasks = self.bounds.windows(2).zip(&mut *results).map(|(bounds, result)| {
            let own = parts.split_off_mut(..bounds[1] - bounds[0]).unwrap_or_default();
            let len = own.last().map_or(0, |last| last.coordinates.end - own[0].coordinates.start);
            (own, out.split_off_mut(..len).unwrap_or_default(), result)
        });
        parallel::each(self.step_work, tasks, |(parts, mut out, result)| {
            for part in parts {
                let share = out.split_off_mut(..part.coordinates.len()).unwrap_or_default();
                *result = visit(*result, part, share);
            }
        });
        results
    }

    fn all(&mut self, test: impl Fn(&mut Part<'a, T>) -> bool + Sync) -> bool {
        self.fold(&mut [], true, |so_far, part, _| so_far && test(part)).iter().all(|&passed| passed)
    }

    fn fill(&mut self, out: &mut [T], write: impl Fn(&mut Part<'a, T>, &mut [T]) + Sync) {
        self.fold(out, (), |(), part, out| write(part, out));
    }

    fn fill_own(&mut self, pick: fn(&mut Self) -> &mut Vec<T>, write: impl Fn(&mut Part<'a, T>, &mut [T]) + Sync) {
        let mut own = std::mem::take(pick(self));
        self.fill(&mut own, write);
        *pick(self) = own;
    }

    /// Takes a packed x, and says whether it is interior.
    pub fn load(&mut self, packed: &[T]) -> bool {
        self.x[..self.free].copy_from_slice(&packed[..self.free]);
        self.dx.fill(T::ZERO);
        self.fill_own(|cones| &mut cones.x, |part, x| part.cone.load(&packed[part.packed.clone()], x));
        self.try_primal_step(0.0)
    }

    pub fn store(&self, packed: &mut [T]) {
        packed[..self.free].copy_from_slice(&self.x[..self.free]);
        self.parts.iter().for_each(|part| part.cone.store(&mut packed[part.packed.clone()]));
    }

    /// Whether `x + step Δx` is interior.
    pub fn try_primal_step(&mut self, step: f64) -> bool {
        self.trial_step = step;
        self.dx[..self.free].iter().all(|dx| dx.to_f64().is_finite())
            && self.all(|part| part.cone.try_primal_step(T::of(step)))
    }

    /// Takes the step that was tried last.
    pub fn advance(&mut self) {
        let step = T::of(self.trial_step);
        vector::axpy(step, &self.dx[..self.free], &mut self.x);
        self.fill_own(|cones| &mut cones.x, |part, x| part.cone.advance(step, x));
    }

    pub fn recentre_split(&mut self) {
        self.fill_own(|cones| &mut cones.x, |part, x| part.cone.recentre_split(x));
    }

    /// Takes a new z, and says whether it is interior.
    pub fn set_dual(&mut self, z: &[T]) -> bool {
        self.all(|part| part.cone.set_dual(&z[part.coordinates.clone()]))
    }

    pub fn barriers(&self) -> PrimalDual {
        if self.degrees.barred == 0 {
            PrimalDual::both(0.0)
        } else {
            self.parts.iter().map(|part| part.cone.barriers()).sum()
        }
    }

    pub fn least_local_mu(&mut self) -> f64 {
        let least = self.fold(&mut [], f64::INFINITY, |least, part, _| least.min(part.cone.least_local_mu()));
        least.iter().copied().fold(f64::INFINITY, f64::min)
    }

    pub fn update_scaling(&mut self) -> bool {
        self.all(|part| part.cone.update_scaling())
    }

    /// Each part's scaling, with the coordinate at which it starts.
    pub fn scalings(&self) -> Scratch<(usize, Scaling<'_, T>)> {
        Scratch::of(self.parts.iter().map(|part| (part.coordinates.start, part.cone.scaling())))
    }

    /// H's diagonal, or positive numbers of its size. It is zero on the free variables.
    pub fn diagonal(&self) -> Scratch<f64> {
        let mut diagonal = Scratch::zeros(self.x.len());
        self.parts.iter().for_each(|part| part.cone.diagonal(&mut diagonal[part.coordinates.clone()]));
        diagonal
    }

    /// `out = H v`.
    pub fn apply(&mut self, v: &[T], out: &mut [T]) {
        out[..self.free].fill(T::ZERO);
        self.fill(out, |part, out| part.cone.apply(&v[part.coordinates.clone()], out));
    }

    /// Forms r. The corrector's term pairs the present Δx with `predictor_dz`.
    pub fn form_residual(&mut self, centring: Centring, predictor_dz: Option<&[T]>) {
        self.fill_own(
            |cones| &mut cones.r,
            |part, r| part.cone.form_residual(centring, predictor_dz.map(|dz| &dz[part.coordinates.clone()]), r),
        );
    }

    /// `Δx = r − H dz − x_weight x` on the cones, and `free_dx` on the free variables. Once for each r.
    pub fn set_direction(&mut self, dz: &[T], free_dx: &[T], x_weight: T) {
        self.dx[..self.free].copy_from_slice(free_dx);
        self.fill_own(
            |cones| &mut cones.dx,
            |part, dx| {
                part.cone.begin_direction();
                part.cone.add_dual_direction(&dz[part.coordinates.clone()], x_weight, dx);
            },
        );
    }

    /// Corrects Δx for a change of Δz by `dz`, and of the free variables' Δx by `free_dx`.
    pub fn refine_direction(&mut self, dz: &[T], free_dx: &[T]) {
        vector::axpy(T::ONE, free_dx, &mut self.dx);
        self.fill_own(
            |cones| &mut cones.dx,
            |part, dx| part.cone.add_dual_direction(&dz[part.coordinates.clone()], T::ZERO, dx),
        );
    }

    /// The change of r that would bring a trial point into the neighbourhood.
    pub fn centrality_residual(&mut self, trial: Neighbourhood, dz: &[T]) -> Scratch<T> {
        let mut r = Scratch::zeros(dz.len());
        self.fill(&mut r, |part, r| part.cone.centrality_residual(trial, &dz[part.coordinates.clone()], r));
        r
    }

    /// `Δx += r` for such a change. `refine_direction` must follow.
    pub fn add_to_direction(&mut self, r: &[T]) {
        self.fill(&mut [], |part, _| part.cone.add_to_direction(&r[part.coordinates.clone()]));
    }

    /// The steps to the boundary along Δx and dz. Each cone need only look as far as those before it allow.
    pub fn step_lengths(&mut self, dz: &[T], search: StepSearch) -> PrimalDual {
        let caps = PrimalDual::both(search.cap);
        let found = self.fold(&mut [], caps, |so_far, part, _| PrimalDual {
            primal: part.cone.primal_step_length(StepSearch { cap: so_far.primal, ..search }),
            dual: part.cone.dual_step_length(&dz[part.coordinates.clone()], StepSearch { cap: so_far.dual, ..search }),
        });
        found.iter().copied().fold(caps, |least, lengths| least.with(lengths, f64::min))
    }
}
