//! `A x` and `Aᵀy + z`, and the standing of every cone, gathered block by block.

use std::ops::Range;

use super::cones::{hidden_by_rounding, standing};
use super::data::Sum;
use crate::cone::barrier_terms;
use crate::linalg::simd::vectorised;
use crate::linalg::vector::max_abs;
use crate::linalg::{DoubleDouble, OutOfMemory, Real, memory, parallel, svec};
use crate::problem::{Block, Cone, PrimalDual, Vectors, Worst};

/// A sum of squares that neither overflows nor vanishes.
#[derive(Clone, Copy, Default)]
pub(super) struct Norm {
    scale: f64,
    squares: f64,
}

impl Norm {
    pub fn add(&mut self, value: f64) {
        if value.abs() > self.scale {
            (self.squares, self.scale) = (1.0 + self.squares * (self.scale / value).powi(2), value.abs());
        } else if value != 0.0 {
            self.squares += (value / self.scale).powi(2);
        }
    }

    pub fn value(self) -> f64 {
        self.scale * self.squares.sqrt()
    }
}

/// How the point is judged.
pub(super) struct Rule<'a> {
    /// The share of c in the dual residual: 0 for a certificate.
    pub cost: f64,
    /// The violations of x and z below which no tolerance would tell.
    pub noticeable: PrimalDual,
    /// What x and z are held against, from the size of their terms and the unit of z. None for a side that is not judged.
    pub size: PrimalDual<Option<&'a dyn Fn(f64, f64) -> f64>>,
}

#[derive(Default)]
pub(super) struct Totals {
    /// `A x`, with each entry of x at the size of its cone in the terms.
    pub rows: Vec<Sum>,
    /// Of `Aᵀy + z`, and of `Aᵀy + z − c`.
    pub dual_image: Norm,
    pub dual_residual: Norm,
    pub product: DoubleDouble,
    pub violation: PrimalDual,
    pub barriers: PrimalDual,
    pub barrier_product: f64,
    pub worst_cone: Worst<(usize, usize)>,
    /// `|x|ᵀ|R_dual|`, and what the violations could do to the objective.
    pub uncertainty: f64,
}

/// `Aᵀy` and c at one position.
#[derive(Clone, Copy, Default)]
struct Column {
    image: Sum,
    cost: f64,
}

/// The positions that the data touch. The others share the zero at place 0, so a sparse matrix costs few pages.
struct Columns {
    places: Vec<u32>,
    columns: Vec<Column>,
}

impl Columns {
    fn at(&self, position: usize) -> &Column {
        &self.columns[self.places[position] as usize]
    }
}

/// The range of each cone of a block, or of each scalar, with its order.
fn members(block: &Block) -> impl Iterator<Item = (Range<usize>, usize)> {
    let scalar = block.cone.is_scalar();
    let member =
        move |k: usize| if scalar { (k..k + 1, 1) } else { (block.offsets[k]..block.offsets[k + 1], block.dims[k]) };
    (0..if scalar { block.len() } else { block.dims.len() }).map(member)
}

/// The matrix indices of each number of a matrix cone.
fn index_pairs(cone: Cone, order: usize) -> impl Iterator<Item = (usize, usize)> {
    svec::positions(order)
        .chain((0..if cone == Cone::Hermitian { order } else { 0 }).flat_map(|j| (0..j).map(move |i| (i, j))))
}

/// The size of each entry of x that the data touch, which is that of its cone: `√(xᵢᵢ xⱼⱼ)`, or the largest entry.
fn entry_size(block: &Block, x: &[f64], cone_sizes: &[f64], position: usize) -> f64 {
    if block.cone.is_scalar() {
        return x[position].abs();
    }
    let (cone, local) = block.locate(position);
    if !block.cone.is_matrix() {
        return cone_sizes[cone];
    }
    let (i, j) = match local.checked_sub(svec::len(block.dims[cone])) {
        None => svec::position(local),
        Some(imaginary) => {
            let (i, j) = svec::position(imaginary);
            (i, j + 1)
        }
    };
    let root = |i: usize| x[block.offsets[cone] + svec::index(i, i)].abs().sqrt();
    x[position].abs().max(svec::weight(i, j) * root(i) * root(j))
}

impl Totals {
    /// Adds the block to `A x`, and returns its `Aᵀy` and c.
    fn multiply(&mut self, block: &Block, x: &[f64], y: &[f64]) -> Result<Columns, OutOfMemory> {
        let touched =
            if block.factors.is_empty() { block.len().min(block.at.len() + block.c.len()) } else { block.len() };
        if block.len() > 1 << 16 {
            memory::require((4 * block.len() + 48 * touched) as f64)?;
        }
        let (mut places, mut columns, mut x_sizes) = (vec![0u32; block.len()], vec![Column::default()], vec![0.0]);
        let is_vector_cone = !block.cone.is_scalar() && !block.cone.is_matrix();
        let cone_sizes: Vec<f64> =
            members(block).take_while(|_| is_vector_cone).map(|(range, _)| max_abs(&x[range])).collect();
        vectorised!(for (constraint, position, value) in block.expanded_entries() {
            if places[position] == 0 {
                places[position] = columns.len() as u32;
                columns.push(Column::default());
                x_sizes.push(entry_size(block, x, &cone_sizes, position));
            }
            let place = places[position] as usize;
            let Some(row) = constraint else {
                columns[place].cost = value;
                continue;
            };
            columns[place].image.add(value, y[row]);
            self.rows[row].exact += DoubleDouble::of(value).times(x[position]);
            self.rows[row].terms += value.abs() * x_sizes[place];
        });
        Ok(Columns { places, columns })
    }

    /// `units` has the block's natural units of z.
    pub fn add(
        &mut self,
        index: usize,
        block: &Block,
        point: &Vectors,
        units: &[f64],
        rule: &Rule,
    ) -> Result<(), OutOfMemory> {
        let (x, z) = (&point.x[index], &point.z[index]);
        let noticeable = rule.noticeable;
        let columns = self.multiply(block, x, &point.y)?;
        let dual_terms = |k: usize| columns.at(k).image.terms + rule.cost * columns.at(k).cost.abs() + z[k].abs();
        let (mut sizes, mut corner) = (PrimalDual::<Vec<f64>>::default(), 0);
        for (number, (range, order)) in members(block).enumerate().filter(|(_, (_, order))| *order > 0) {
            // The entries that stand for each size: one of the diagonal, or the whole cone.
            let count = if block.cone.is_matrix() { order } else { 1 };
            let entries = |i: usize| {
                let diagonal = range.start + svec::index(i, i);
                if block.cone.is_matrix() { diagonal..diagonal + 1 } else { range.clone() }
            };
            let size = |rule: Option<&dyn Fn(f64, f64) -> f64>, i: usize, terms: f64| {
                rule.map_or(f64::INFINITY, |size| size(terms, units[corner + i]))
            };
            sizes.primal.clear();
            sizes.primal.extend((0..count).map(|i| size(rule.size.primal, i, max_abs(&x[entries(i)]))));
            sizes.dual.clear();
            sizes
                .dual
                .extend((0..count).map(|i| size(rule.size.dual, i, entries(i).map(dual_terms).fold(0.0, f64::max))));
            corner += order;

            let mut worst = 0.0f64;
            let mut visit = |k: usize, size: &dyn Fn() -> f64| {
                if columns.places[k] != 0 || z[k] != 0.0 {
                    let residual = self.add_entry(columns.at(k), x[k], z[k], rule.cost);
                    let own = rule.size.dual.map_or(0.0, |size| size(dual_terms(k), 0.0));
                    worst = if residual == 0.0 { worst } else { worst.max(residual / size().max(own)) };
                }
            };
            if block.cone.is_matrix() {
                let entry_size = |i: usize, j: usize| svec::weight(i, j) * sizes.dual[i].sqrt() * sizes.dual[j].sqrt();
                range
                    .clone()
                    .zip(index_pairs(block.cone, order))
                    .for_each(|(k, (i, j))| visit(k, &|| entry_size(i, j)));
            } else {
                range.clone().for_each(|k| visit(k, &|| sizes.dual[0]));
            }

            let (of_x, of_z) = parallel::join(
                if block.cone.is_matrix() { (order as f64).powi(3) } else { 0.0 },
                || standing((block, number), &x[range.clone()], &sizes.primal, noticeable.primal, false),
                || standing((block, number), &z[range.clone()], &sizes.dual, noticeable.dual, true),
            );
            let standings = PrimalDual::new(of_x?, of_z?);
            for (standing, sizes, partner) in [(standings.primal, &sizes.primal, z), (standings.dual, &sizes.dual, x)] {
                if standing.relative > 0.0 {
                    self.uncertainty +=
                        standing.relative * (0..count).map(|i| sizes[i] * max_abs(&partner[entries(i)])).sum::<f64>();
                }
            }
            let (weight, degree) = (block.barrier_weight(number), block.cone.degree(order));
            self.violation = self.violation.with(standings, |worst, standing| worst.max(standing.violation));
            if rule.cost == 0.0 && block.cone.is_matrix() {
                // Whoever uses a certificate will test it in double, so it must stand clear of that rounding.
                for (worst, v) in [(&mut self.violation.primal, x), (&mut self.violation.dual, z)] {
                    *worst = worst.max(hidden_by_rounding((block, number), &v[range.clone()])?);
                }
            }
            self.barriers =
                self.barriers + barrier_terms(weight, degree, || standings.map(|standing| standing.log_det));
            self.barrier_product += weight * degree as f64;
            self.worst_cone.offer(worst.max(standings.map(|standing| standing.relative).max()), (index, number));
        }
        Ok(())
    }

    /// Counts one entry of `Aᵀy + z − c` and of `<x, z>`. Returns the size of the residual that is judged.
    fn add_entry(&mut self, column: &Column, x: f64, z: f64, cost_share: f64) -> f64 {
        let image = column.image.exact + DoubleDouble::of(z);
        let residual = (image - DoubleDouble::of(column.cost)).to_f64();
        self.dual_image.add(image.to_f64());
        self.dual_residual.add(residual);
        self.product += DoubleDouble::of(x).times(z);
        self.uncertainty += (x * residual).abs();
        if cost_share == 0.0 { image.to_f64().abs() } else { residual.abs() }
    }
}
