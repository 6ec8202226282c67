//! Turns a link in double into exact equations for it.
//!
//! A link is singular, and its rank is guessed from the gaps between its eigenvalues. If its null space is then spanned by
//! simple fractions, they give the equations.

use super::auxiliary::value;
use super::face::{Part, edges, rational_ray};
use super::form::{Exact, Form};
use super::surd::Surd;
use super::system::System;
use crate::linalg::dense::{gemm, view, view_mut};
use crate::linalg::{blas, svec, vector};
use crate::problem::Cone;
use crate::problem::rounding::TRUSTED_SHARE;

/// So many of the widest gaps are tried.
const GUESSES: usize = 3;
/// The largest common denominator that is looked for.
const LARGEST_DENOMINATOR: u32 = 100_000;
/// The chance that arbitrary numbers may have of passing for fractions. They would only cost an exact check that fails.
const BY_CHANCE: f64 = 1e-3;

/// A part's w, with its eigenvalues in ascending order, and a matrix's eigenvectors.
pub(super) struct Spectrum {
    w: Vec<f64>,
    values: Vec<f64>,
    vectors: Vec<f64>,
}

impl Spectrum {
    /// An exponential or power cone has its depth and its size for eigenvalues.
    pub fn new(part: &Part, point: &[f64]) -> Self {
        let (w, n) = (Vec::from_iter(part.forms.iter().map(|form| value(form, point))), part.order);
        let mut vectors = Vec::new();
        let values = match part.cone {
            Cone::Linear => w.clone(),
            Cone::SecondOrder => [-1.0, 1.0].map(|sign| w[0] + sign * vector::norm(&w[1..])).into(),
            Cone::Semidefinite => {
                let mut values = vec![0.0; n];
                vectors.extend((0..n * n).map(|k| w[svec::index(k / n, k % n)]));
                blas::eigen(&mut vectors, &mut values, true);
                values
            }
            _ => {
                let mut depths = (0..f64::MANTISSA_DIGITS as i32).map(|k| 0.5f64.powi(k));
                vec![depths.find(|&depth| part.holds_triple(&w, depth)).unwrap_or(0.0), vector::max_abs(&w)]
            }
        };
        Self { w, values, vectors }
    }

    /// The forms that vanish if all eigenvalues below the cut do.
    fn equations(&self, part: &Part, cut: f64, exact: &mut Exact) -> Option<Vec<Form>> {
        let (Self { w, values, vectors }, Part { forms, order: n, .. }) = (self, part);
        let nullity = values.iter().filter(|&&value| value < cut).count();
        match part.cone {
            _ if nullity == 0 => Some(Vec::new()),
            _ if nullity == values.len() => Some(forms.clone()),
            Cone::SecondOrder => {
                let slopes = fractions_near(&Vec::from_iter(w.iter().map(|entry| -entry / w[0])))?;
                let equation = |(form, slope)| exact.combination([(Surd::of(1.0), form), (slope, &forms[0])]);
                forms.iter().zip(slopes).map(equation).collect()
            }
            Cone::Semidefinite => {
                let (null, mut equations) = (fractions_near(&echelon_form(*n, nullity, vectors))?, Vec::new());
                for (null, i) in null.chunks_exact(*n).flat_map(|null| (0..*n).map(move |i| (null, i))) {
                    let terms = null.iter().enumerate().filter(|(_, entry)| !entry.is_zero());
                    equations
                        .push(exact.combination(terms.map(|(j, entry)| (entry.clone(), &forms[svec::index(i, j)])))?);
                }
                Some(equations)
            }
            cone => {
                let stays = |k: usize| edges(cone).iter().any(|&(j, sign)| j == k && sign * w[k] > cut);
                match rational_ray(cone).filter(|_| (0..3).any(|k| !stays(k) && w[k].abs() > cut)) {
                    Some(ray) => part.less(&forms[2], ray, exact),
                    None => Some((0..3).filter(|&k| !stays(k)).map(|k| forms[k].clone()).collect()),
                }
            }
        }
    }
}

/// The fractions with the least common denominator that the values are far closer to than chance explains.
fn fractions_near(values: &[f64]) -> Option<Vec<Surd>> {
    let miss = |value: f64| 2.0 * (value - value.round()).abs();
    // Whole numbers and repeats fit any denominator that the others do, so they are no evidence.
    let mut distinct =
        Vec::from_iter(values.iter().map(|&value| (miss(value) / BY_CHANCE) as u32).filter(|&own| own > 0));
    distinct.sort_unstable();
    distinct.dedup();
    let fits = |&denominator: &f64| {
        let allowed = (BY_CHANCE / denominator).powf((distinct.len().max(1) as f64).recip()).min(0.1);
        values.iter().all(|value| miss(value * denominator) <= allowed)
    };
    let denominator = (1..=LARGEST_DENOMINATOR).map(f64::from).find(fits)?;
    let inverse = Surd::of(denominator).inverse();
    Some(values.iter().map(|value| &Surd::of((value * denominator).round()) * &inverse).collect())
}

/// The reduced echelon form of the first `count` orthonormal vectors, one row after another.
fn echelon_form(order: usize, count: usize, vectors: &[f64]) -> Vec<f64> {
    let (basis, mut projector, mut pivots) = (view(order, count, vectors), vec![0.0; order * order], Vec::new());
    gemm(1.0, basis, basis.t(), false, view_mut(order, order, &mut projector));
    let mut rows = Vec::from_iter(projector.chunks_exact(order).map(<[f64]>::to_vec));
    while pivots.len() < count
        && let Some(k) = (0..order).filter(|k| !pivots.contains(k)).max_by(|&i, &j| rows[i][i].total_cmp(&rows[j][j]))
    {
        let pivot = Vec::from_iter(rows[k].iter().map(|entry| entry / rows[k][k]));
        rows.iter_mut().for_each(|row| vector::axpy(-row[k], &pivot, row));
        rows[k] = pivot;
        pivots.push(k);
    }
    pivots.into_iter().flat_map(|k| std::mem::take(&mut rows[k])).collect()
}

/// The sizes below which eigenvalues may be zeros, the likeliest first. The trace is 1.
pub(super) fn cuts(spectra: &[Spectrum]) -> Vec<f64> {
    let values = spectra.iter().flat_map(|own| &own.values).chain([&0.0]);
    let mut values = Vec::from_iter(values.map(|value| value.max(f64::EPSILON)));
    values.sort_by(f64::total_cmp);
    let mut gaps = Vec::from_iter(values.windows(2).filter(|gap| gap[1] > TRUSTED_SHARE));
    gaps.sort_by(|a, b| (a[0] / a[1]).total_cmp(&(b[0] / b[1])));
    gaps.iter().take(GUESSES).map(|gap| (gap[0] * gap[1]).sqrt()).collect()
}

/// The forms that vanish if all eigenvalues below the cut do.
pub(super) fn equations(system: &System, spectra: &[Spectrum], cut: f64, exact: &mut Exact) -> Option<Vec<Form>> {
    let each = system.parts.iter().zip(spectra).map(|(part, spectrum)| spectrum.equations(part, cut, exact));
    Some(each.collect::<Option<Vec<_>>>()?.concat())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_common_denominator_is_found_from_few_digits() {
        let numerators = [-355.0, 113.0, 0.0, 799.0, 41.0, 602.0];
        let found = fractions_near(&numerators.map(|numerator| numerator / 811.0 + 1e-5)).unwrap();
        assert_eq!(Vec::from_iter(found.iter().map(|own| own * &Surd::of(811.0))), numerators.map(Surd::of));
        assert_eq!(fractions_near(&[2f64.sqrt()]), None);
    }
}
