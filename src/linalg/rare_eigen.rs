//! The eigenpairs of a symmetric matrix that have the rarer sign, which is all that its projection on the cone needs.
//!
//! LAPACK makes the matrix tridiagonal. Bisection and inverse iteration then work on many eigenvalues side by side, in the
//! processor's vectors. Where eigenvalues cluster, orthogonalising between two iterations keeps their vectors apart.

use super::dense::{self, view, view_mut};
use super::parallel::{self, SLOW};
use super::random::Random;
use super::simd::vectorised;
use super::{Scratch, blas, vector};

/// The eigenvalues that are found side by side: enough to hide the latency of a division.
const BATCH: usize = 32;
/// Each halves the interval, to 10⁻¹³ of the norm in the end.
const BISECTIONS: usize = 43;
/// A vector that keeps less than this of its length beside the others has lost digits to the orthogonalisation.
const INDEPENDENT: f64 = 1e-2;

type Batch = [f64; BATCH];

/// With a norm of at most 1. `beside[i]` lies above `diagonal[i]`, and the first and one past the last are zero.
struct Tridiagonal<'a> {
    diagonal: &'a [f64],
    beside: &'a [f64],
}

impl Tridiagonal<'_> {
    /// The count of eigenvalues above each shift: that of the positive pivots of `T − shift` (Sturm).
    #[inline(always)]
    fn counts_above(&self, shifts: &Batch) -> Batch {
        let (mut pivots, mut counts) = ([1.0; BATCH], [0.0; BATCH]);
        for (&entry, &beside) in self.diagonal.iter().zip(self.beside) {
            // A pivot of zero makes the next one infinite, which is right; but 0 / 0 would not be.
            let square = (beside * beside).max(f64::MIN_POSITIVE);
            for lane in 0..BATCH {
                pivots[lane] = entry - shifts[lane] - square / pivots[lane];
                counts[lane] += if pivots[lane] >= 0.0 { 1.0 } else { 0.0 };
            }
        }
        counts
    }

    /// Positive eigenvalues in descending order, from the one that has `first` above it.
    fn bisect(&self, first: usize) -> Batch {
        let (mut middles, mut width) = ([0.5; BATCH], 0.5);
        vectorised!(for _ in 0..BISECTIONS {
            let counts = self.counts_above(&middles);
            width /= 2.0;
            for lane in 0..BATCH {
                middles[lane] += if counts[lane] > (first + lane) as f64 { width } else { -width };
            }
        });
        middles
    }

    /// Replaces each vector v by `(T − shift)⁻¹ v` at unit length, by Gaussian elimination with row pivoting.
    fn iterate(&self, shifts: &[f64], vectors: &mut [f64]) {
        let (n, shifts): (_, Batch) = (self.diagonal.len(), std::array::from_fn(|lane| shifts[lane % shifts.len()]));
        // Each row of U over its pivot: the right side, and the two entries beside the diagonal.
        let rows = &mut *Scratch::filled([[0.0; BATCH]; 3], n + 2);
        for (lane, vector) in vectors.chunks_exact(n).enumerate() {
            rows.iter_mut().zip(vector).for_each(|(row, &v)| row[0][lane] = v);
        }
        vectorised!({
            let (mut pivots, mut seconds, mut rights) =
                (shifts.map(|shift| self.diagonal[0] - shift), [self.beside[1]; BATCH], rows[0][0]);
            for i in 0..n {
                let entry = |values: &[f64], k: usize| values.get(k).copied().unwrap_or(0.0);
                let (below, diagonal, third, next_rights) =
                    (self.beside[i + 1], entry(self.diagonal, i + 1), entry(self.beside, i + 2), rows[i + 1][0]);
                let mut row = [[0.0; BATCH]; 3];
                for lane in 0..BATCH {
                    let own = [pivots[lane], seconds[lane], 0.0, rights[lane]];
                    let next = [below, diagonal - shifts[lane], third, next_rights[lane]];
                    let keeps = own[0].abs() >= below.abs();
                    let pick = |keeps: bool, k: usize| if keeps { own[k] } else { next[k] };
                    let inverse =
                        if pick(keeps, 0).abs() > f64::EPSILON { pick(keeps, 0) } else { f64::EPSILON }.recip();
                    (row[0][lane], row[1][lane], row[2][lane]) =
                        (pick(keeps, 3) * inverse, pick(keeps, 1) * inverse, pick(keeps, 2) * inverse);
                    pivots[lane] = pick(!keeps, 1) - pick(!keeps, 0) * row[1][lane];
                    seconds[lane] = pick(!keeps, 2) - pick(!keeps, 0) * row[2][lane];
                    rights[lane] = pick(!keeps, 3) - pick(!keeps, 0) * row[0][lane];
                }
                rows[i] = row;
            }
            for i in (0..n).rev() {
                let (first, second, row) = (rows[i + 1][0], rows[i + 2][0], &mut rows[i]);
                for lane in 0..BATCH {
                    row[0][lane] -= row[1][lane] * first[lane] + row[2][lane] * second[lane];
                }
            }
        });
        for (lane, vector) in vectors.chunks_exact_mut(n).enumerate() {
            vector.iter_mut().zip(&*rows).for_each(|(v, row)| *v = row[0][lane]);
            vector::scale(vector::norm(vector).recip(), vector);
        }
    }
}

/// Makes unit vectors orthonormal, through the Cholesky factor of their inner products. Returns the least length that one has
/// kept beside those before it.
pub(super) fn orthonormalise(order: usize, vectors: &mut [f64]) -> f64 {
    let count = vectors.len() / order;
    let (mut gram, given) = (Scratch::zeros(count * count), view(order, count, vectors));
    dense::add_to_lower(1.0, given.t(), given.t(), view_mut(count, count, &mut gram));
    if !dense::cholesky(count, &mut gram) {
        return 0.0;
    }
    dense::divide_by_transpose(view(count, count, &gram), view_mut(order, count, vectors));
    gram.iter().step_by(count + 1).fold(1.0, |least, &kept| kept.min(least))
}

/// The eigenvalues of the rarer sign, the largest in magnitude first, and whether that sign is the negative one. Their vectors
/// go to the start of `vectors`. The lower triangle of `matrix` is used up. Nothing if the vectors are not to be trusted.
pub(crate) fn rarer_side(order: usize, matrix: &mut [f64], vectors: &mut [f64]) -> Option<(Scratch<f64>, bool)> {
    let [mut diagonal, mut beside, mut reflections] = [order, order + 1, order].map(Scratch::zeros);
    blas::tridiagonalise(matrix, &mut diagonal, &mut beside[1..], &mut reflections);
    let norm = (vector::max_abs(&diagonal) + 2.0 * vector::max_abs(&beside)).max(f64::MIN_POSITIVE);
    diagonal.iter().chain(&*beside).all(|entry| entry.is_finite()).then_some(())?;
    diagonal.iter_mut().chain(&mut *beside).for_each(|entry| *entry /= norm);
    let positive =
        vectorised!(Tridiagonal { diagonal: &diagonal, beside: &beside }.counts_above(&[0.0; BATCH])[0] as usize);
    let (count, sign) = if 2 * positive <= order { (positive, 1.0) } else { (order - positive, -1.0) };
    diagonal.iter_mut().chain(&mut *beside).for_each(|entry| *entry *= sign);

    let (tridiagonal, vectors) = (Tridiagonal { diagonal: &diagonal, beside: &beside }, &mut vectors[..order * count]);
    let (mut values, work) = (Scratch::zeros(count), 3.0 * SLOW * (BISECTIONS * vectors.len()) as f64 / 8.0);
    for round in (0..2).take_while(|_| count > 0) {
        let batches = values.chunks_mut(BATCH).zip(vectors.chunks_mut(BATCH * order)).enumerate();
        parallel::each(work, batches, |(batch, (values, vectors))| {
            if round == 0 {
                let mut random = Random(batch as u64);
                values.copy_from_slice(&tridiagonal.bisect(batch * BATCH)[..values.len()]);
                vectors.fill_with(|| random.signed());
            }
            tridiagonal.iterate(values, vectors);
        });
        (orthonormalise(order, vectors) > if round == 0 { 0.0 } else { INDEPENDENT }).then_some(())?;
    }
    blas::undo_tridiagonalisation(matrix, &reflections, vectors);
    vector::scale(sign * norm, &mut values);
    Some((values, sign < 0.0))
}
