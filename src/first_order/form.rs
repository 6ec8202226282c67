//! The model as splitting and the augmented Lagrangian method see it: `A x + P y = b` in the packed layout, with a proximal
//! map for all that x must meet. The `scalars` come first, in the place of the free variables, and their costs are in that map.

use std::ops::Range;

use super::method::Round;
use super::scalars::Scalars;
use crate::cone::Projection;
use crate::ipm::{self, Setup};
use crate::linalg::dense::{self, gemm, view, view_mut};
use crate::linalg::parallel::{self, SLOW};
use crate::linalg::simd::vectorised;
use crate::linalg::vector::{self, norm};
use crate::linalg::{OutOfMemory, Scratch, Sparse, memory, svec, zeros};
use crate::problem::model::{Layout, MatrixShape, Model, Point};
use crate::problem::{Claim, PrimalDual};

/// The low-rank terms `weight v vᵀ` of one matrix that are too long to expand.
struct Factors {
    order: usize,
    packed: Range<usize>,
    /// A column for each v; and its row and weight.
    vectors: Vec<f64>,
    terms: Vec<(usize, f64)>,
}

impl Factors {
    /// `out += weight vᵀx v` in each term's row.
    fn add_image(&self, x: &[f64], out: &mut [f64]) {
        let (n, count) = (self.order, self.terms.len());
        let [mut matrix, mut images] = [n * n, n * count].map(Scratch::zeros);
        svec::unpack(n, &x[self.packed.clone()], &mut matrix);
        gemm(1.0, view(n, n, &matrix), view(n, count, &self.vectors), false, view_mut(n, count, &mut images));
        for ((&(row, weight), vector), image) in self.terms.iter().zip(self.vectors.chunks(n)).zip(images.chunks(n)) {
            out[row] += weight * vector::dot(vector, image);
        }
    }

    /// `out += Σ y weight v vᵀ`.
    fn add_dual_image(&self, y: &[f64], out: &mut [f64]) {
        let (n, count) = (self.order, self.terms.len());
        let (mut weighted, [mut matrix, mut packed]) =
            (Scratch::copy(&self.vectors), [n * n, svec::len(n)].map(Scratch::zeros));
        weighted
            .chunks_mut(n)
            .zip(&self.terms)
            .for_each(|(vector, &(row, weight))| vector::scale(weight * y[row], vector));
        dense::gemm(
            1.0,
            view(n, count, &weighted),
            view(n, count, &self.vectors).t(),
            false,
            view_mut(n, n, &mut matrix),
        );
        svec::pack(n, &matrix, &mut packed);
        vector::axpy(1.0, &packed, &mut out[self.packed.clone()]);
    }
}

pub(crate) struct Form {
    /// With a column for each packed entry, and without the long low-rank terms. Its linear variables have barriers.
    pub(super) model: Model,
    at: Sparse,
    factors: Vec<Factors>,
    scalars: Scalars,
    /// The place in the given model of each linear variable.
    barred: Vec<usize>,
}

/// A point of the form: x is the proximal point of v for this σ, and `z = (x − v) / σ`.
#[derive(Clone, Copy)]
pub(super) struct Proximal<'a> {
    pub sigma: f64,
    pub v: &'a [f64],
    pub x: &'a [f64],
    pub y: &'a [f64],
    /// `σ (Aᵀy + z − c)`.
    pub g: &'a [f64],
    pub barriers: PrimalDual,
}

/// The points of the given model that the rounds have reached.
pub(super) struct Reached {
    latest: Point,
    /// The best as a solution, with its error.
    best: Point,
    least_error: f64,
}

impl Reached {
    pub fn new(given: &Model) -> Result<Self, OutOfMemory> {
        let (len, m) = (given.layout.packed_len(), given.b.len());
        let origin = || Ok(Point { x: zeros(len)?, y: zeros(m)?, z: zeros(len)? });
        Ok(Self { latest: origin()?, best: origin()?, least_error: f64::INFINITY })
    }

    /// A certificate is a point that has run far off, and so the latest.
    pub fn point(&self, claim: Claim) -> Result<Point, OutOfMemory> {
        let Point { x, y, z } = if claim == Claim::Solution { &self.best } else { &self.latest };
        memory::require(8.0 * (x.len() + y.len() + z.len()) as f64)?;
        Ok(Point { x: x.clone(), y: y.clone(), z: z.clone() })
    }

    fn note(&mut self, error: f64) {
        if error < self.least_error {
            let Self { latest, best, .. } = self;
            best.x.copy_from_slice(&latest.x);
            best.y.copy_from_slice(&latest.y);
            best.z.copy_from_slice(&latest.z);
            self.least_error = error;
        }
    }
}

/// The length of each row's part on the cones that are not scalar. A row with no such part gets its largest entry.
fn row_sizes(model: &Model, at: &Sparse) -> Vec<f64> {
    let size = |row: usize| {
        let on_cones =
            &at.values(row)[at.indices(row).partition_point(|&k| (k as usize) < model.layout.linear_range().end)..];
        let size = if on_cones.is_empty() { vector::max_abs(at.values(row)) } else { norm(on_cones) };
        if size.is_normal() { size } else { 1.0 }
    };
    (0..model.b.len()).map(size).collect()
}

/// A term is expanded if that takes no more room than a few dense vectors.
fn is_short(shape: &MatrixShape, factor: usize) -> bool {
    shape.factors.range(factor).len().pow(2) <= 4 * shape.order
}

/// Where each coordinate that is an entry lies in the packed layout.
fn places(layout: &Layout) -> impl Iterator<Item = (usize, usize)> + Clone {
    let of_matrices = layout.placed().flat_map(|cone| {
        cone.coordinates.zip(cone.shape.positions().map(move |(i, j)| cone.packed.start + svec::index(i, j)))
    });
    (0..layout.vector_len()).map(|k| (k, k)).chain(of_matrices)
}

impl Form {
    pub fn new(&Setup { model: given, at, .. }: &Setup) -> Result<Self, OutOfMemory> {
        let (old, (scalars, mut a, b)) = (&given.layout, Scalars::new(given, at, &row_sizes(given, at)));
        let mut new_row = vec![0; given.b.len()];
        scalars.rows.iter().enumerate().for_each(|(new, &row)| new_row[row] = new);
        let column = |k: usize| given.a.column(k).map(|(row, value)| (new_row[row], value));
        let barred: Vec<usize> = old.linear_range().filter(|&k| old.linear[k - old.free] > 0.0).collect();
        let bare =
            |shape: &MatrixShape| MatrixShape { entries: Vec::new(), factors: Sparse::new(shape.order), ..*shape };
        let layout = Layout {
            free: scalars.costs.len(),
            linear: barred.iter().map(|&k| old.linear[k - old.free]).collect(),
            split: 0,
            vector_cones: old.vector_cones.clone(),
            matrices: old.matrices.iter().map(bare).collect(),
        };
        barred.iter().copied().chain(old.linear_range().end..old.vector_len()).for_each(|k| a.push_column(column(k)));
        let mut factors = Vec::new();
        for (cone, packed) in old.placed().zip(layout.placed().map(|cone| cone.packed)) {
            let (shape, first_factor) = (cone.shape, cone.coordinates.start + cone.shape.entries.len());
            let (mut expanded, mut long) =
                (Vec::new(), Factors { order: shape.order, packed, vectors: Vec::new(), terms: Vec::new() });
            for (k, (row, weight)) in
                (0..shape.factors.columns()).flat_map(|k| column(first_factor + k).map(move |term| (k, term)))
            {
                let vector = shape.factors.column(k);
                if is_short(shape, k) {
                    let pairs = vector.clone().flat_map(|right| {
                        vector.clone().take_while(move |left| left.0 <= right.0).map(move |left| (left, right))
                    });
                    memory::extend(
                        &mut expanded,
                        pairs.map(|((i, u), (j, v))| (row, svec::index(i, j), weight * u * v * svec::weight(i, j))),
                    );
                } else {
                    let start = long.vectors.len();
                    memory::extend(&mut long.vectors, std::iter::repeat_n(0.0, shape.order));
                    vector.for_each(|(i, v)| long.vectors[start + i] = v);
                    long.terms.push((row, weight));
                }
            }
            let entries = shape
                .positions()
                .zip(cone.coordinates)
                .flat_map(|((i, j), k)| column(k).map(move |(row, v)| (row, svec::index(i, j), v)));
            let own = Sparse::from_entries(b.len(), long.packed.len(), entries.chain(expanded.iter().copied()));
            (0..own.columns()).for_each(|k| a.push_column(own.column(k)));
            factors.extend((!long.terms.is_empty()).then_some(long));
        }
        let mut costs = zeros(old.packed_len())?;
        old.expand(&given.c, &mut costs);
        let c = [
            &vec![0.0; layout.free],
            &Vec::from_iter(barred.iter().map(|&k| costs[k])),
            &costs[old.linear_range().end..],
        ]
        .concat();
        let quadratic = given.quadratic.as_ref().map(|p| {
            Sparse::bucketed(b.len(), b.len(), p.entries().map(|(i, j, value)| (new_row[i], new_row[j], value)))
        });
        let (at, model) = (a.transposed(), Model { a, b, quadratic, c, layout, start: None, tails: None });
        Ok(Self { model, at, factors, scalars, barred })
    }

    /// Each long low-rank term's row, with the norm of its matrix.
    pub(super) fn long_terms(&self) -> impl Iterator<Item = (usize, f64)> {
        let terms = self.factors.iter().flat_map(|own| own.terms.iter().zip(own.vectors.chunks(own.order)));
        terms.map(|(&(row, weight), vector)| (row, weight * vector::dot(vector, vector)))
    }

    /// The work of a product with A or its transpose.
    pub(super) fn product_work(&self) -> f64 {
        let of_factors = self.factors.iter().map(|own| 2.0 * (own.order * own.vectors.len()) as f64);
        SLOW * (self.at.index.len() + self.model.c.len() + self.model.b.len()) as f64 + of_factors.sum::<f64>()
    }

    /// `out = A x`.
    pub(super) fn image(&self, x: &[f64], out: &mut [f64]) {
        self.at.transposed_times(x, out);
        self.factors.iter().for_each(|factors| factors.add_image(x, out));
    }

    /// `out = Aᵀy`.
    pub(super) fn dual_image(&self, y: &[f64], out: &mut [f64]) {
        self.model.a.transposed_times(y, out);
        self.factors.iter().for_each(|factors| factors.add_dual_image(y, out));
    }

    /// `b − A x − P y`.
    pub(super) fn primal_residual(&self, x: &[f64], y: &[f64]) -> Scratch<f64> {
        let mut residual = Scratch::zeros(y.len());
        self.image(x, &mut residual);
        self.model.add_gradient(y, &mut residual);
        vector::subtract_from(&self.model.b, &mut residual);
        residual
    }

    /// `out = Aᵀy − c`.
    pub(super) fn dual_excess(&self, y: &[f64], out: &mut [f64]) {
        self.dual_image(y, out);
        vector::axpy(-1.0, &self.model.c, out);
    }

    /// The proximal map, as `Projection::project` has it, with the scalars too.
    pub(super) fn project(
        &self,
        cones: &mut Projection,
        sigma: f64,
        v: &[f64],
        x: &mut [f64],
        linearises: bool,
    ) -> Option<PrimalDual> {
        let costs = &self.scalars.costs;
        parallel::chunks(SLOW * costs.len() as f64, &mut x[..costs.len()], 1, |first, run| {
            vectorised!(
                run.iter_mut()
                    .zip(&costs[first..])
                    .zip(&v[first..])
                    .for_each(|((x, cost), &v)| *x = cost.proximal(sigma, v))
            );
        });
        cones.project(sigma, v, x, linearises)
    }

    /// The derivative of the scalars' map, where it gave this x.
    pub(super) fn slopes(&self, x: &[f64]) -> Scratch<f64> {
        Scratch::of(self.scalars.costs.iter().zip(x).map(|(cost, &x)| cost.slope_at(x)))
    }

    /// x and y for a point of the given model, or zeros.
    pub(super) fn forward(&self, given: &Layout, start: Option<&Point>) -> Result<[Vec<f64>; 2], OutOfMemory> {
        let (layout, mut x, mut y) = (&self.model.layout, zeros(self.model.c.len())?, zeros(self.model.b.len())?);
        if let Some(start) = start {
            self.scalars.forward(&start.x, &mut x);
            x[layout.free..].iter_mut().zip(&self.barred).for_each(|(x, &k)| *x = start.x[k]);
            x[layout.linear_range().end..].copy_from_slice(&start.x[given.linear_range().end..]);
            y.iter_mut().zip(&self.scalars.rows).for_each(|(y, &row)| *y = start.y[row]);
        }
        Ok([x, y])
    }

    /// Writes the point of the given model, and measures it.
    pub(super) fn finish(&self, setup: &Setup, own: Proximal, reached: &mut Reached, work: f64) -> Round {
        let point = &mut reached.latest;
        let (Proximal { sigma, v, x, y, g, barriers }, given, layout) = (own, setup.model, &self.model.layout);
        let (cones, own_cones) = (given.layout.linear_range().end, layout.linear_range().end);
        self.scalars.rows.iter().zip(y).for_each(|(&row, &y)| point.y[row] = y);
        self.scalars.backward(given, sigma, v, x, point);
        for (own, &k) in layout.linear_range().zip(&self.barred) {
            (point.x[k], point.z[k]) = (x[own], (x[own] - v[own]) / sigma);
        }
        point.x[cones..].copy_from_slice(&x[own_cones..]);
        point.z[cones..]
            .iter_mut()
            .zip(&x[own_cones..])
            .zip(&v[own_cones..])
            .for_each(|((z, x), v)| *z = (x - v) / sigma);

        let [mut x, mut z] = [(); 2].map(|()| Scratch::zeros(given.c.len()));
        if given.layout.has_factors() {
            // With low-rank terms, z cannot be read off in coordinates. So it is taken as `c − Aᵀy`, and the residual is added.
            given.dual_image(&point.y, &mut z);
            vector::subtract_from(&given.c, &mut z);
        }
        let (mut seen, has_factors) = (0.0, given.layout.has_factors());
        places(&given.layout).for_each(|(k, place)| {
            let residual = if place >= cones { g[place - cones + own_cones] } else { 0.0 };
            (x[k], z[k]) =
                (point.x[place], if has_factors && place >= cones { z[k] + residual / sigma } else { point.z[place] });
            seen += residual * residual;
        });
        for cone in given.layout.placed() {
            for (k, out) in x[cone.coordinates].iter_mut().skip(cone.shape.entries.len()).enumerate() {
                let (vector, x) = (cone.shape.factors.column(k), &point.x[cone.packed.clone()]);
                let row =
                    |j: usize| vector.clone().map(|(i, u)| u * x[svec::index(i, j)] / svec::weight(i, j)).sum::<f64>();
                *out = vector.clone().map(|(j, v)| v * row(j)).sum();
            }
        }
        let (line, errors) = ipm::assess(setup, &x, &point.y, &z, barriers);
        // The dual residual also has entries that the data do not touch.
        let dual = line.infeasibility.swapped_if(setup.units.relation.swapped).dual;
        let unseen = (norm(&g[own_cones..]).powi(2) - seen).max(0.0).sqrt() / norm(g).max(f64::MIN_POSITIVE);
        let whole = dual / (1.0 - unseen * unseen).max(1e-4).sqrt();
        let error = errors.solution.max(whole);
        reached.note(error);
        Round { lines: vec![line], error, certificate: errors.certificate, work }
    }
}
