//! `A x` and `Aᵀy + z`, and the standing of every cone, gathered block by block.

use std::ops::Range;

use super::cones::{PLANE_ROUNDING, Standing, hidden_by_rounding, standing};
use super::data::Sum;
use super::planes::Planes;
use super::units::{Units, indices};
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

/// What a value has beyond this much noise. NaN stays.
pub(super) fn beyond(value: f64, noise: f64) -> f64 {
    if value.abs() <= noise { 0.0 } else { value - noise.copysign(value) }
}

/// How the point is judged.
pub(super) struct Rule<'a> {
    /// The share of c in the dual residual: 0 for a certificate.
    pub cost: f64,
    /// The share of its terms that a residual may have for nothing.
    pub noise: f64,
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
    pub product: Sum,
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

/// The size of an entry of x. In a symmetric cone it is that of the cone: `√(xᵢᵢ xⱼⱼ)`, or the largest entry.
fn entry_size(block: &Block, x: &[f64], cone_sizes: &[f64], position: usize) -> f64 {
    if block.cone.is_scalar() || block.cone.is_nonsymmetric() {
        return x[position].abs();
    }
    let (cone, local) = block.locate(position);
    if !block.cone.is_matrix() {
        return cone_sizes[cone];
    }
    let (i, j) = indices(block.dims[cone], local);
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
        let is_vector_cone = block.cone == Cone::SecondOrder;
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

    pub fn add(
        &mut self,
        index: usize,
        block: &Block,
        point: &Vectors,
        units: &Units,
        rule: &Rule,
    ) -> Result<(), OutOfMemory> {
        let (x, z) = (&point.x[index], &point.z[index]);
        let columns = self.multiply(block, x, &point.y)?;
        let mut view = View { block, planes: &units.planes[index], x, z, columns, rule, sizes: PrimalDual::default() };
        let mut corner = 0;
        for (number, (range, order)) in members(block).enumerate().filter(|(_, (_, order))| *order > 0) {
            let units = &units.dual[index][corner..corner + order];
            corner += order;
            let worst = if block.cone.is_matrix() {
                self.add_matrix(&mut view, range.clone(), units)
            } else {
                self.add_vector(&mut view, range.clone(), units)
            };
            let standings = view.standings(number, range.clone())?;
            self.uncertainty += view.effect_on_the_objective(range.clone(), standings);
            let (weight, degree) = (block.barrier_weight(number), block.cone.degree(order));
            self.violation = self.violation.with(standings, |worst, standing| worst.max(standing.violation));
            if rule.cost == 0.0 && rule.noise == 0.0 && block.cone.is_matrix() {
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

    /// Sets a size for each index, counts the entries, and returns the worst residual beside its size.
    fn add_matrix(&mut self, view: &mut View, range: Range<usize>, units: &[f64]) -> f64 {
        let diagonal = |i: usize| range.start + svec::index(i, i);
        view.set_sizes(units, |view, i| PrimalDual::new(view.x[diagonal(i)].abs(), view.dual_terms(diagonal(i))));
        let (mut worst, sizes) = (0.0f64, &view.sizes.dual);
        for (k, (i, j)) in range.clone().zip(index_pairs(view.block.cone, units.len())) {
            if view.columns.places[k] != 0 || view.z[k] != 0.0 {
                let residual = self.add_entry(view, k).abs();
                if residual != 0.0 {
                    let own = view.rule.size.dual.map_or(0.0, |size| size(view.dual_terms(k), 0.0));
                    worst = worst.max(residual / own.max(svec::weight(i, j) * sizes[i].sqrt() * sizes[j].sqrt()));
                }
            }
        }
        worst
    }

    /// The same with a size for each entry, in the frame where the cone is balanced.
    fn add_vector(&mut self, view: &mut View, range: Range<usize>, units: &[f64]) -> f64 {
        let (head, planes) = (range.start, view.planes);
        view.set_sizes(units, |view, i| {
            let x = planes.turned(head + i, |k| view.x[k]).abs();
            PrimalDual::new(x, view.turned_dual_terms(head + i))
        });
        for sizes in [&mut view.sizes.primal, &mut view.sizes.dual] {
            balance(view.block.cone, planes.other(head).map(|partner| partner - head), sizes);
        }
        let mut worst = 0.0f64;
        for (k, size) in range.zip(&view.sizes.dual) {
            let mut residual = self.add_entry(view, k);
            if planes.other(k).is_some() {
                // The smaller of u and w is known only to the rounding of the larger.
                residual = beyond(planes.turned(k, |k| view.residual(k)), PLANE_ROUNDING * view.dual_terms(head));
                self.uncertainty += (planes.turned(k, |k| view.x[k]) * residual).abs() / 2.0;
            }
            worst = if residual == 0.0 { worst } else { worst.max(residual.abs() / size) };
        }
        worst
    }

    /// Counts one entry of `Aᵀy + z − c` and of `<x, z>`. Returns the residual that is judged.
    fn add_entry(&mut self, view: &View, k: usize) -> f64 {
        let (x, z, column) = (view.x[k], view.z[k], view.columns.at(k));
        let image = column.image.exact + DoubleDouble::of(z);
        let residual = beyond((image - DoubleDouble::of(column.cost)).to_f64(), view.rule.noise * view.dual_terms(k));
        let image = beyond(image.to_f64(), view.rule.noise * view.dual_terms(k));
        self.dual_image.add(image);
        self.dual_residual.add(residual);
        self.product.add(x, z);
        self.uncertainty += if view.planes.other(k).is_none() { (x * residual).abs() } else { 0.0 };
        if view.rule.cost == 0.0 { image } else { residual }
    }
}

/// Raises the sizes of a cone's entries to what the cone makes of them: they share one unless they can be scaled apart.
fn balance(cone: Cone, partner: Option<usize>, sizes: &mut [f64]) {
    match (cone, partner) {
        (Cone::SecondOrder, None) => sizes.fill(max_abs(sizes)),
        (Cone::SecondOrder, Some(partner)) => {
            let (u, w) = (sizes[0], sizes[partner]);
            sizes.iter_mut().for_each(|size| *size = size.max(u.sqrt() * w.sqrt()));
            (sizes[0], sizes[partner]) = (u, w);
        }
        (Cone::Exponential | Cone::DualExponential, _) => {
            let larger = sizes[0].max(sizes[1]);
            sizes[..2].fill(larger);
        }
        _ => {}
    }
}

/// One block with its part of the point, and the sizes of x and z on the cone at hand.
struct View<'a> {
    block: &'a Block,
    planes: &'a Planes,
    x: &'a [f64],
    z: &'a [f64],
    columns: Columns,
    rule: &'a Rule<'a>,
    sizes: PrimalDual<Vec<f64>>,
}

impl View<'_> {
    fn dual_terms(&self, k: usize) -> f64 {
        self.columns.at(k).image.terms + self.rule.cost * self.columns.at(k).cost.abs() + self.z[k].abs()
    }

    /// In a plane, `Aᵀy` counts as one term.
    fn turned_dual_terms(&self, k: usize) -> f64 {
        let turned = |of: &dyn Fn(usize) -> f64| self.planes.turned(k, of).abs();
        match self.planes.other(k) {
            None => self.dual_terms(k),
            Some(_) => {
                turned(&|k| self.columns.at(k).image.value())
                    + turned(&|k| self.rule.cost * self.columns.at(k).cost)
                    + turned(&|k| self.z[k])
            }
        }
    }

    fn residual(&self, k: usize) -> f64 {
        let Column { image, cost } = self.columns.at(k);
        (image.exact + DoubleDouble::of(self.z[k]) - DoubleDouble::of(self.rule.cost * cost)).to_f64()
    }

    fn set_sizes(&mut self, units: &[f64], terms: impl Fn(&Self, usize) -> PrimalDual) {
        self.sizes.primal.clear();
        self.sizes.dual.clear();
        for (i, &unit) in units.iter().enumerate() {
            let size =
                terms(self, i).with(self.rule.size, |terms, rule| rule.map_or(f64::INFINITY, |size| size(terms, unit)));
            self.sizes.primal.push(size.primal);
            self.sizes.dual.push(size.dual);
        }
    }

    fn standings(&self, number: usize, range: Range<usize>) -> Result<PrimalDual<Standing>, OutOfMemory> {
        let Self { block, sizes, rule: Rule { noticeable, noise, .. }, .. } = self;
        let partner = self.planes.other(range.start).map(|partner| partner - range.start);
        let of = |v: &[f64], sizes: &[f64], noticeable: f64, dual: bool| {
            let found = standing((block, number, partner), v, sizes, noticeable, dual)?;
            let is_noise = *noise > 0.0 && block.cone != Cone::Linear && found.violation <= noise * max_abs(v);
            Ok(if is_noise { Standing { violation: 0.0, ..found } } else { found })
        };
        let (x, z) = (&self.x[range.clone()], &self.z[range]);
        let (of_x, of_z) = parallel::join(
            if block.cone.is_matrix() { (sizes.dual.len() as f64).powi(3) } else { 0.0 },
            || of(x, &sizes.primal, noticeable.primal, false),
            || of(z, &sizes.dual, noticeable.dual, true),
        );
        Ok(PrimalDual::new(of_x?, of_z?))
    }

    /// What moving x and z into their cones could do to the objective.
    fn effect_on_the_objective(&self, range: Range<usize>, standings: PrimalDual<Standing>) -> f64 {
        let entry = |v: &[f64], i: usize| match self.block.cone.is_matrix() {
            true => v[range.start + svec::index(i, i)],
            false => self.planes.turned(range.start + i, |k| v[k]),
        };
        let sides = [(standings.primal, &self.sizes.primal, self.z), (standings.dual, &self.sizes.dual, self.x)];
        let outside = sides.into_iter().filter(|(standing, ..)| standing.relative > 0.0);
        let effect = |(standing, sizes, partner): (Standing, &Vec<f64>, &[f64])| {
            standing.relative * sizes.iter().enumerate().map(|(i, size)| size * entry(partner, i).abs()).sum::<f64>()
        };
        outside.map(effect).sum()
    }
}
