//! Equilibrates the data. With diagonal R, a map D of `column_scales`, and two numbers β and γ:
//!
//! ```text
//! Â = R A D,  b̂ = R b / β,  ĉ = D c / γ,  ν̂ = ν / (β γ),  P̂ = R P R γ / β
//!      x = β D x̂,  y = γ R ŷ,  z = γ D⁻¹ ẑ
//! ```
//!
//! R and D begin as the `fit` of the units, unless the data are already near it. Ruiz's method then brings the
//! largest entry of each row and scale of A to 1, and β and γ those of b, c and ν. All factors are powers of
//! two, so no digit of the data changes.

use super::column_scales::{ColumnScales, Factors};
use super::draft::Draft;
use super::step::{Recovery, Step};
use crate::linalg::{OutOfMemory, Sparse, log_fit, svec, vector};
use crate::problem::model::{Layout, NaturalUnits, Point, Relation, Units};
use crate::problem::{PrimalDual, Sizes};

/// Each sweep halves the exponent of what imbalance is left.
const SWEEPS: usize = 6;
/// Data whose rows, and whose variables, differ from the fit by less than this range were scaled by someone who
/// knew more than it does.
const WELL_SCALED: f64 = 1e8;
/// Nor are they rescaled for the sake of entries that are merely small, by this many powers of two.
const SMALL: f32 = 4.0;

pub(super) struct Scaling {
    rows: Vec<f64>,
    /// The entry of D for each variable outside the matrices, and the scale of each index of each matrix.
    vectors: Vec<f64>,
    matrices: Vec<Vec<f64>>,
    /// β and γ.
    size: PrimalDual,
    scales: ColumnScales,
    natural: Factors,
}

fn power_of_two(value: f64) -> f64 {
    if value > 0.0 && value.is_finite() { value.log2().round().clamp(-500.0, 500.0).exp2() } else { 1.0 }
}

fn ruiz(draft: &Draft, scales: &ColumnScales, factors: &mut Factors) {
    let m = draft.b.len();
    for _ in 0..SWEEPS {
        let (mut in_row, mut at_scale) = (vec![0.0; m], vec![0.0; scales.count]);
        let raise = |largest: &mut f64, size: f64| *largest = if size > *largest { size } else { *largest };
        scales.for_each_entry(draft, |row, [first, second], value| {
            if row < m {
                let size = value.abs() * (factors.scales[first] * factors.scales[second]) * factors.rows[row];
                raise(&mut in_row[row], size);
                raise(&mut at_scale[first], size);
                raise(&mut at_scale[second], size);
            }
        });
        if in_row.iter().chain(&at_scale).all(|&size| size == 0.0 || (0.7..1.5).contains(&size)) {
            break;
        }
        factors
            .rows
            .iter_mut()
            .zip(in_row)
            .filter(|(_, size)| *size > 0.0)
            .for_each(|(factor, size)| *factor /= size.sqrt());
        factors
            .scales
            .iter_mut()
            .zip(at_scale)
            .filter(|(_, size)| *size > 0.0)
            .for_each(|(factor, size)| *factor /= size.sqrt().sqrt());
    }
}

/// The largest of these factors over the least.
fn range(factors: impl Iterator<Item = f64> + Clone) -> f64 {
    factors.clone().fold(0.0, f64::max) / factors.fold(f64::INFINITY, f64::min)
}

fn choose_factors(draft: &Draft, scales: &ColumnScales, natural: &Factors) -> Factors {
    let mut factors = Factors { rows: vec![1.0; draft.b.len()], scales: vec![1.0; scales.count], cost: 1.0, b: 1.0 };
    ruiz(draft, scales, &mut factors);
    let is_far = |fit: &Factors| {
        let rows = fit.rows.iter().zip(&factors.rows).map(|(fitted, own)| fitted / own);
        let variables = fit.scales.iter().zip(&factors.scales).map(|(fitted, own)| (fitted / own).powi(2));
        range(rows).max(range(variables)) > WELL_SCALED
    };
    // Where most of b is noise, the fit follows that, and makes the entries that matter stand out still more.
    let peak = |factors: &Factors| {
        let mut sizes: Vec<f64> =
            draft.b.iter().zip(&factors.rows).map(|(b, row)| (b * row).abs()).filter(|&b| b > 0.0).collect();
        let middle = sizes.len() / 2;
        if middle == 0 {
            1.0
        } else {
            vector::max_abs(&sizes) / *sizes.select_nth_unstable_by(middle, f64::total_cmp).1
        }
    };
    // Nor may it spread P's diagonal. That happens on a row such as `1, t, t², t³`, whose tiny entries the fit takes for small units.
    let spread = |factors: &Factors| {
        let diagonal = draft.quadratic.iter().flat_map(Sparse::entries).filter(|&(i, j, value)| i == j && value > 0.0);
        range(diagonal.map(|(i, _, value)| value * factors.rows[i].powi(2)))
    };
    let is_no_worse = |of: &dyn Fn(&Factors) -> f64| of(natural) <= of(&factors).max(WELL_SCALED);
    if is_far(natural) && is_no_worse(&peak) && is_no_worse(&spread) && is_far(&scales.fit(draft, SMALL)) {
        factors = natural.clone();
        ruiz(draft, scales, &mut factors);
    }
    factors
}

/// The geometric mean of P's diagonal, where it has one.
fn typical_diagonal(p: &Sparse) -> Option<f64> {
    let diagonal = p.entries().filter(|&(i, j, value)| i == j && value > 0.0);
    let (count, logs) = diagonal.fold((0.0, 0.0), |(count, logs), (.., value)| (count + 1.0, logs + value.ln()));
    Some(f64::exp(logs / count)).filter(|mean| mean.is_normal())
}

/// `P = R P R`.
fn scale_quadratic(p: &mut Sparse, rows: &[f64]) {
    for (j, right) in rows.iter().enumerate() {
        p.range(j).for_each(|at| p.value[at] *= right * rows[p.index[at] as usize]);
    }
}

/// β and γ: the largest entries of b and c, raised if need be until their product covers ν.
fn sizes(draft: &Draft, scales: &ColumnScales) -> PrimalDual {
    let mut largest = PrimalDual::new(vector::max_abs(&draft.b), 0.0);
    scales.for_each_entry(draft, |row, _, value| {
        largest.dual = if row == draft.b.len() { largest.dual.max(value.abs()) } else { largest.dual }
    });
    // `P y` is a term of the rows, so β and γ go together.
    if let Some(curvature) = draft.quadratic.as_ref().and_then(typical_diagonal) {
        let PrimalDual { primal, dual } = largest;
        largest = PrimalDual::new(primal.max(curvature * dual), if dual > 0.0 { dual } else { primal / curvature });
    }
    let weight = draft.barrier_weights().fold(0.0, f64::max);
    let size = match (largest.primal > 0.0, largest.dual > 0.0) {
        (true, true) => largest.map(|size| size * (weight / largest.primal / largest.dual).sqrt().max(1.0)),
        (false, true) => PrimalDual::new(weight / largest.dual, largest.dual),
        (true, false) => PrimalDual::new(largest.primal, weight / largest.primal),
        (false, false) => PrimalDual::both(weight.sqrt()),
    };
    size.map(power_of_two)
}

/// Multiplies each row by its factor, of which the cost has the last, and each variable by its entry of D.
fn multiply(draft: &mut Draft, rows: &[f64], vectors: &[f64], matrices: &[Vec<f64>]) {
    draft.b.iter_mut().zip(rows).for_each(|(b, factor)| *b *= factor);
    for (j, column) in vectors.iter().enumerate() {
        draft
            .vectors
            .range(j)
            .for_each(|at| draft.vectors.value[at] *= column * rows[draft.vectors.index[at] as usize]);
    }
    for (matrix, indices) in draft.matrices.iter_mut().zip(matrices) {
        for entry in &mut matrix.entries {
            entry.value *= indices[entry.i as usize] * indices[entry.j as usize] * rows[entry.row as usize];
        }
        for term in &mut matrix.rank_ones {
            term.weight *= rows[term.row];
            term.vector.iter_mut().for_each(|(i, v)| *v *= indices[*i]);
        }
    }
}

/// `units` are those of the draft, if they are known already.
pub(super) fn equilibrate(draft: &mut Draft, units: Option<NaturalUnits>) -> Scaling {
    let scales = ColumnScales::new(draft);
    let natural = units.map_or_else(|| scales.fit(draft, log_fit::NOISE), |units| scales.of_units(&units));
    let factors = choose_factors(draft, &scales, &natural);
    let rows: Vec<f64> = factors.rows.iter().copied().map(power_of_two).collect();
    let vectors: Vec<f64> = scales.vectors.iter().map(|&pair| power_of_two(factors.of(pair))).collect();
    let indices =
        draft.matrices.iter().zip(&scales.matrices).map(|(matrix, &first)| &factors.scales[first..][..matrix.order]);
    let matrices: Vec<Vec<f64>> = indices.map(|scales| scales.iter().copied().map(power_of_two).collect()).collect();
    multiply(draft, &[&rows[..], &[1.0]].concat(), &vectors, &matrices);

    draft.quadratic.iter_mut().for_each(|p| scale_quadratic(p, &rows));
    let size = sizes(draft, &scales);
    draft.quadratic.iter_mut().for_each(|p| vector::scale(size.dual / size.primal, &mut p.value));
    let ones: Vec<Vec<f64>> = matrices.iter().map(|indices| vec![1.0; indices.len()]).collect();
    multiply(draft, &[&vec![1.0; rows.len()][..], &[size.dual.recip()]].concat(), &vec![1.0; vectors.len()], &ones);
    vector::scale(size.primal.recip(), &mut draft.b);
    let scaling = Scaling { rows, vectors, matrices, size, scales, natural };
    scaling.scale_barriers(draft);
    scaling
}

impl Scaling {
    /// Divides the weights by β γ, and notes the constant `−ν log det (β D)` that the terms lose.
    fn scale_barriers(&self, draft: &mut Draft) {
        let (layout, PrimalDual { primal, dual }) = (&mut draft.layout, self.size);
        let mut rescale = |weight: &mut f64, log_det: &dyn Fn() -> f64| {
            if *weight > 0.0 {
                draft.relation.barrier_constant -= *weight * log_det();
                *weight /= primal * dual;
            }
        };
        let starts: Vec<usize> =
            layout.linear_range().chain(layout.placed_vectors().map(|(_, range)| range.start)).collect();
        let weights = layout.linear.iter_mut().chain(layout.vector_cones.iter_mut().map(|cone| &mut cone.barrier));
        weights.zip(starts).for_each(|(weight, k)| rescale(weight, &|| (primal * self.vectors[k]).ln()));
        for (matrix, indices) in draft.matrices.iter_mut().zip(&self.matrices) {
            rescale(&mut matrix.barrier, &|| indices.iter().map(|factor| (primal * factor * factor).ln()).sum());
        }
    }

    /// The entry of D for each coordinate, from those outside the matrices and the scales of each matrix.
    fn by_coordinate<'a>(
        &self,
        layout: &Layout,
        mut columns: Vec<f64>,
        matrices: impl Iterator<Item = &'a [f64]>,
    ) -> Vec<f64> {
        for ((cone, indices), own) in layout.matrices.iter().zip(matrices).zip(&self.matrices) {
            columns.extend(cone.positions().map(|(i, j)| indices[i] * indices[j]));
            // The weight of `v̂ v̂ᵀ` stands for a matrix of norm `‖D⁻¹ v̂‖²`.
            let norm = |k: usize| cone.factors.column(k).map(|(i, v)| (v / own[i]).powi(2)).sum::<f64>();
            let change = |k: usize| {
                cone.factors.column(k).map(|(i, _)| (indices[i] / own[i]).powi(2)).fold(f64::INFINITY, f64::min)
            };
            columns.extend((0..cone.factors.columns()).map(|k| change(k) / norm(k)));
        }
        columns
    }

    /// The way from the figures of the scaled model, which has this layout, to the user's.
    pub fn units(&self, layout: &Layout, relation: Relation, sizes: Sizes) -> Units {
        let (natural, PrimalDual { primal, dual }) = (&self.natural, self.size);
        let rows: Vec<f64> = self.rows.iter().map(|factor| primal / factor).collect();
        let columns = self.by_coordinate(layout, self.vectors.clone(), self.matrices.iter().map(Vec::as_slice));
        let coordinates: Vec<f64> = columns.iter().map(|factor| dual / factor).collect();
        let natural_columns = self.by_coordinate(
            layout,
            self.scales.vectors.iter().map(|&pair| natural.of(pair)).collect(),
            self.scales.matrices.iter().map(|&first| &natural.scales[first..]),
        );
        let natural = NaturalUnits {
            rows: natural.row_units().iter().zip(&rows).map(|(natural, unit)| natural / unit).collect(),
            dual: natural_columns
                .iter()
                .zip(&coordinates)
                .map(|(&column, unit)| natural.dual_unit(column) / unit)
                .collect(),
            objective: natural.objective_unit() / (primal * dual),
        };
        Units {
            rows,
            coordinates,
            objective: primal * dual,
            relation,
            sizes: if relation.swapped { sizes.swapped() } else { sizes },
            natural,
        }
    }

    /// Multiplies a point by `way` of the factors that lead back to the unscaled model.
    fn transform(&self, mut point: Point, way: impl Fn(f64) -> f64) -> Point {
        point.y.iter_mut().zip(&self.rows).for_each(|(y, factor)| *y *= way(self.size.dual * factor));
        for (values, whole, dual) in
            [(&mut point.x, way(self.size.primal), false), (&mut point.z, way(self.size.dual), true)]
        {
            let own = |factors: &[f64]| {
                factors.iter().map(|&factor| way(if dual { factor.recip() } else { factor })).collect::<Vec<_>>()
            };
            values.iter_mut().zip(own(&self.vectors)).for_each(|(v, factor)| *v *= whole * factor);
            let mut rest = &mut values[self.vectors.len()..];
            for indices in self.matrices.iter().map(|indices| own(indices)) {
                let matrix = rest.split_off_mut(..svec::len(indices.len())).unwrap_or_default();
                for (j, right) in indices.iter().enumerate() {
                    let column = &mut matrix[svec::len(j)..][..=j];
                    column.iter_mut().zip(&indices).for_each(|(v, left)| *v *= whole * right * left);
                }
            }
        }
        point
    }
}

impl Step for Scaling {
    fn carry(&self, tails: &mut Draft) {
        multiply(tails, &[&self.rows[..], &[self.size.dual.recip()]].concat(), &self.vectors, &self.matrices);
        vector::scale(self.size.primal.recip(), &mut tails.b);
    }

    fn forward(&self, start: Point) -> Result<Point, OutOfMemory> {
        Ok(self.transform(start, f64::recip))
    }

    fn backward(&self, point: Point, _: Recovery) -> Result<Point, OutOfMemory> {
        Ok(self.transform(point, |factor| factor))
    }
}
