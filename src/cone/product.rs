//! The product of all cones, which shares them out among threads.

use std::ops::Range;

use super::free::Free;
use super::linear::Linear;
use super::second_order::SecondOrder;
use super::semidefinite::Semidefinite;
use super::{Aim, Cone, Reach, Scaling, sum_pairs};
use crate::linalg::{OutOfMemory, Real, parallel, vector, zeros};
use crate::problem::Direction;
use crate::problem::model::Layout;

/// Second-order cones in one run: enough to be worth a thread.
const RUN: usize = 1024;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Directions {
    pub second_order: Direction,
    pub semidefinite: Direction,
}

struct Part<'a, T> {
    cone: Box<dyn Cone<T> + 'a>,
    coordinates: Range<usize>,
    packed: Range<usize>,
}

pub(crate) struct Cones<'a, T> {
    parts: Vec<Part<'a, T>>,
    /// The parts that each task takes.
    bounds: Vec<usize>,
    /// The work of applying H.
    pub work: f64,
    /// The work of factoring a point, and of finding a step.
    pub step_work: f64,
    pub sparse_factors: usize,
    /// The coordinates of x and Δx.
    pub x: Vec<T>,
    pub dx: Vec<T>,
    /// The coordinates that have a barrier.
    barred: Vec<Range<usize>>,
    /// The sum of `<x, z>` over them at the solution.
    barred_goal: f64,
    barred_degree: usize,
    pub plain_degree: usize,
}

impl<'a, T: Real> Cones<'a, T> {
    pub fn new(layout: &'a Layout, directions: Directions, forced_sparse: Option<bool>) -> Result<Self, OutOfMemory> {
        let mut parts = Vec::new();
        let mut end = 0;
        let mut push_vector = |cone: Box<dyn Cone<T> + 'a>, len: usize| {
            if len > 0 {
                parts.push(Part { cone, coordinates: end..end + len, packed: end..end + len });
                end += len;
            }
        };
        push_vector(Box::new(Free::new(layout.free)), layout.free);
        push_vector(Box::new(Linear::new(&layout.linear, layout.split)), layout.linear.len());
        for run in layout.second_order.chunks(RUN) {
            push_vector(
                Box::new(SecondOrder::new(run, directions.second_order)),
                run.iter().map(|cone| cone.order).sum(),
            );
        }
        let mut costs: Vec<f64> = parts.iter().map(|part| part.cone.work()).collect();
        let (mut work, mut sparse_factors) = (costs.iter().sum::<f64>(), 0);
        for placed in layout.placed() {
            let cone = Semidefinite::new(placed.shape, directions.semidefinite, forced_sparse)?;
            sparse_factors += usize::from(cone.has_sparse_factor());
            work += cone.work();
            costs.push(cone.work().max((placed.shape.order as f64).powi(3) / 2.0));
            end = placed.coordinates.end;
            parts.push(Part { cone: Box::new(cone), coordinates: placed.coordinates, packed: placed.packed });
        }
        let step_work = costs.iter().sum::<f64>() * T::COST;
        let tasks = if parallel::pieces(step_work) > 1 { 4 * parallel::threads() } else { 1 };
        let bounds = parallel::balance(&costs, tasks);
        let (x, dx, work) = (zeros(end)?, zeros(end)?, work * T::COST);
        let mut cones = Self {
            parts,
            bounds,
            work,
            step_work,
            sparse_factors,
            x,
            dx,
            barred: Vec::new(),
            barred_goal: 0.0,
            barred_degree: 0,
            plain_degree: 0,
        };
        cones.count_degrees(layout);
        Ok(cones)
    }

    fn count_degrees(&mut self, layout: &Layout) {
        let linear = layout.linear_range().zip(&layout.linear).map(|(k, &weight)| (k..k + 1, weight, 1));
        let second_order =
            layout.second_order_ranges().zip(&layout.second_order).map(|(range, cone)| (range, cone.barrier, 1));
        let matrices = layout.placed().map(|cone| (cone.coordinates, cone.shape.barrier, cone.shape.order));
        for (range, weight, degree) in linear.chain(second_order).chain(matrices) {
            if weight > 0.0 {
                self.barred.push(range);
                self.barred_goal += weight * degree as f64;
                self.barred_degree += degree;
            } else {
                self.plain_degree += degree;
            }
        }
    }

    pub fn degree(&self) -> usize {
        self.plain_degree + self.barred_degree
    }

    /// The paper's μ; or the mean excess over ν of the cones with a barrier, while that is larger.
    pub fn mu(&self, x: &[T], z: &[T]) -> f64 {
        let barred =
            self.barred.iter().fold(T::ZERO, |sum, range| sum + vector::dot(&x[range.clone()], &z[range.clone()]));
        let plain =
            if self.plain_degree == 0 { 0.0 } else { (vector::dot(x, z) - barred).to_f64() / self.plain_degree as f64 };
        plain.max((barred.to_f64() - self.barred_goal) / self.barred_degree.max(1) as f64)
    }

    /// Folds `visit` over each task's parts, giving each its share of `out` if that is not empty.
    fn fold<R: Copy + Send + Sync>(
        &mut self,
        mut out: &mut [T],
        first: R,
        visit: impl Fn(R, &mut Part<'a, T>, &mut [T]) -> R + Sync,
    ) -> Vec<R> {
        let mut results = vec![first; self.bounds.len() - 1];
        let mut parts = &mut self.parts[..];
        let tasks = self.bounds.windows(2).zip(&mut results).map(|(bounds, result)| {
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
        self.fold(&mut [], true, |so_far, part, _| so_far && test(part)).into_iter().all(|passed| passed)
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
        self.fill_own(|cones| &mut cones.x, |part, x| part.cone.load(&packed[part.packed.clone()], x));
        self.admit_primal(0.0)
    }

    pub fn store(&self, packed: &mut [T]) {
        self.parts.iter().for_each(|part| part.cone.store(&mut packed[part.packed.clone()]));
    }

    pub fn admit_primal(&mut self, step: f64) -> bool {
        self.all(|part| part.cone.admit_primal(T::of(step)))
    }

    pub fn advance(&mut self, step: f64) {
        self.fill_own(|cones| &mut cones.x, |part, x| part.cone.advance(T::of(step), x));
    }

    pub fn recentre_split(&mut self) {
        self.fill_own(|cones| &mut cones.x, |part, x| part.cone.recentre_split(x));
    }

    pub fn admit_dual(&mut self, z: &[T]) -> bool {
        self.all(|part| part.cone.admit_dual(&z[part.coordinates.clone()]))
    }

    pub fn barriers(&self) -> [f64; 2] {
        if self.barred.is_empty() { [0.0; 2] } else { sum_pairs(self.parts.iter().map(|part| part.cone.barriers())) }
    }

    pub fn update_scaling(&mut self) -> bool {
        self.all(|part| part.cone.update_scaling())
    }

    /// Each part's scaling, with the coordinate at which it starts.
    pub fn scalings(&self) -> impl Iterator<Item = (usize, Scaling<'_, T>)> {
        self.parts.iter().map(|part| (part.coordinates.start, part.cone.scaling()))
    }

    pub fn apply(&mut self, v: &[T], out: &mut [T]) {
        self.fill(out, |part, out| part.cone.apply(&v[part.coordinates.clone()], out));
    }

    pub fn aim(&mut self, aim: Aim, predicted_dz: Option<&[T]>) {
        self.fill_own(
            |cones| &mut cones.dx,
            |part, dx| part.cone.aim(aim, predicted_dz.map(|dz| &dz[part.coordinates.clone()]), dx),
        );
    }

    pub fn subtract(&mut self, dz: &[T], x_weight: T) {
        self.fill_own(
            |cones| &mut cones.dx,
            |part, dx| part.cone.subtract(&dz[part.coordinates.clone()], x_weight, dx),
        );
    }

    /// The longest primal and dual steps. Each cone need only look as far as those before it allow.
    pub fn steps(&mut self, dz: &[T], reach: Reach) -> [f64; 2] {
        let found = self.fold(&mut [], [reach.cap; 2], |[primal, dual], part, _| {
            let dz = &dz[part.coordinates.clone()];
            [
                part.cone.primal_step(Reach { cap: primal, ..reach }),
                part.cone.dual_step(dz, Reach { cap: dual, ..reach }),
            ]
        });
        found.into_iter().fold([reach.cap; 2], |least, steps| [least[0].min(steps[0]), least[1].min(steps[1])])
    }
}
