//! The null vectors that all matrices of a linear family have in common, from random members of it.
//!
//! The family is `S(λ) = Σ λₖ Bₖ` with `E λ = 0`. Each row of a member is an equation for the null vectors, and Gaussian
//! elimination shrinks their basis by it. A random member that removes nothing shows that what is left is common.

use super::draft::MatrixEntry;
use super::projector::Projector;
use crate::linalg::random::Random;
use crate::linalg::{Sparse, parallel, vector};

/// The least pivots of each pass, in equilibrated data. Large ones go first, so that small ones amplify no rounding.
const PIVOTS: [f64; 3] = [1e-3, 1e-7, 1e-11];
/// What is this small in a null vector is rounding.
const ROUNDING: f64 = 1e-14;
/// More equations than this are left out of E, which only makes the family larger.
pub(super) const MOST_EQUATIONS: usize = 600;
/// One matrix of the family. An entry's `row` is the k of its Bₖ.
pub(super) struct Terms<'a> {
    pub order: usize,
    pub entries: &'a [MatrixEntry],
    /// The indices at which a null vector may have an entry, ascending.
    pub open: Vec<usize>,
}

/// Every member is `W Ŝ Wᵀ`, where Ŝ is its part on the kept indices.
pub(super) struct Range {
    pub kept: Vec<usize>,
    /// Wᵀ.
    pub transposed: Sparse,
}

/// The size of each λₖ that makes its Bₖ count as much as any other.
fn units(matrices: &[Terms], equations: &Sparse) -> Vec<f64> {
    let mut sizes = vec![0.0f64; equations.columns()];
    for entry in matrices.iter().flat_map(|matrix| matrix.entries) {
        sizes[entry.row as usize] = sizes[entry.row as usize].max(entry.value.abs());
    }
    let size = |(k, &size): (usize, &f64)| if size > 0.0 { size } else { vector::max_abs(equations.values(k)) };
    sizes.iter().enumerate().map(size).map(|size| if size > 0.0 { size.recip() } else { 0.0 }).collect()
}

/// The null vectors so far, of the equilibrated matrix and on its open indices.
struct Basis {
    scales: Vec<f64>,
    /// Each with the place where it is 1 and all others are 0.
    vectors: Vec<(usize, Vec<f64>)>,
}

impl Basis {
    fn new(terms: &Terms, units: &[f64]) -> Self {
        let mut sizes = vec![0.0f64; terms.order];
        for entry in terms.entries {
            let size = entry.value.abs() * units[entry.row as usize];
            [entry.i, entry.j].into_iter().for_each(|i| sizes[i as usize] = sizes[i as usize].max(size));
        }
        let unit = |own: usize| (own, (0..terms.open.len()).map(|k| f64::from(k == own)).collect());
        Self {
            scales: sizes.iter().map(|&size| if size > 0.0 { size.sqrt().recip() } else { 1.0 }).collect(),
            vectors: (0..terms.open.len()).map(unit).collect(),
        }
    }

    /// Says whether this member removed a vector.
    fn shrink(&mut self, terms: &Terms, sample: &[f64], least_pivot: f64) -> bool {
        let (before, width, mut place) = (self.vectors.len(), terms.open.len(), vec![None; terms.order]);
        terms.open.iter().enumerate().for_each(|(k, &i)| place[i] = Some(k));
        let mut member = vec![0.0; terms.order * width];
        for entry in terms.entries {
            let (i, j) = entry.position();
            let value = sample[entry.row as usize] * entry.plain() * self.scales[i] * self.scales[j];
            place[j].into_iter().for_each(|k| member[i * width + k] += value);
            place[i].into_iter().filter(|_| i != j).for_each(|k| member[j * width + k] += value);
        }
        for equation in member.chunks_exact(width) {
            parallel::stop_point();
            let mut images: Vec<f64> = self.vectors.iter().map(|(_, v)| vector::dot(equation, v)).collect();
            let largest = (0..images.len()).max_by(|&a, &b| images[a].abs().total_cmp(&images[b].abs()));
            if let Some(at) = largest.filter(|&at| images[at].abs() > least_pivot) {
                let (pivot, (_, removed)) = (images.remove(at), self.vectors.remove(at));
                for ((_, v), image) in self.vectors.iter_mut().zip(images).filter(|(_, image)| *image != 0.0) {
                    vector::axpy(-image / pivot, &removed, v);
                }
            }
        }
        self.vectors.len() < before
    }

    fn range(&self, terms: &Terms) -> Option<Range> {
        let null_vector = |i: usize| self.vectors.iter().find(|(own, _)| terms.open[*own] == i);
        let kept: Vec<usize> = (0..terms.order).filter(|&i| null_vector(i).is_none()).collect();
        let mut transposed = Sparse::new(Some(kept.len()).filter(|len| (1..terms.order).contains(len))?);
        let new = |i: usize| kept.partition_point(|&k| k < i);
        for i in 0..terms.order {
            let Some((_, v)) = null_vector(i) else {
                transposed.push_column([(new(i), 1.0)]);
                continue;
            };
            let others = terms.open.iter().zip(v).filter(|&(&j, v)| j != i && v.abs() > ROUNDING);
            transposed.push_column(others.map(|(&j, v)| (new(j), -v * self.scales[j] / self.scales[i])));
        }
        Some(Range { kept, transposed })
    }
}

/// The range of each matrix that has null vectors. `equations` is E.
pub(super) fn ranges(matrices: &[Terms], equations: Sparse) -> Option<Vec<Option<Range>>> {
    let (units, mut random) = (units(matrices, &equations), Random(1));
    let projector = Projector::new(&equations, units.iter().map(|unit| unit * unit).collect())?;
    let mut bases: Vec<Basis> = matrices.iter().map(|terms| Basis::new(terms, &units)).collect();
    for least_pivot in PIVOTS {
        let mut open: Vec<_> = bases.iter_mut().zip(matrices).filter(|(basis, _)| !basis.vectors.is_empty()).collect();
        while !open.is_empty() {
            let mut sample: Vec<f64> = units.iter().map(|unit| unit * random.signed()).collect();
            projector.project(&mut sample);
            open.retain_mut(|(basis, terms)| basis.shrink(terms, &sample, least_pivot) && !basis.vectors.is_empty());
        }
    }
    let ranges: Vec<_> = bases.iter().zip(matrices).map(|(basis, terms)| basis.range(terms)).collect();
    ranges.iter().any(Option::is_some).then_some(ranges)
}
