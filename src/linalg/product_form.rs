//! `I + Σ wₖ pₖ pₖᵀ = F D Fᵀ` with F a product of unit triangles (Goldfarb and Scheinberg).
//!
//! Unlike the Sherman–Morrison formula this stays accurate when the vectors are huge, as they are
//! when the matrix that they update is close to singular.

use super::simd::vectorised;
use super::{OutOfMemory, Real, Scratch, zeros};

pub(crate) struct ProductForm<T> {
    terms: usize,
    pub width: usize,
    /// `width` interleaved vectors: the terms, then others that `factor` multiplies by `F⁻¹`.
    pub vectors: Vec<T>,
    pub diagonal: Vec<T>,
    /// Triangle k has `pᵢ βⱼ` below its diagonal; these are the `(p, β)`, one triangle after another.
    triangles: Vec<T>,
}

impl<T: Real> ProductForm<T> {
    pub fn new(len: usize, terms: usize, others: usize) -> Result<Self, OutOfMemory> {
        let width = terms + others;
        Ok(Self {
            terms,
            width,
            vectors: zeros(len * width)?,
            diagonal: vec![T::ONE; len],
            triangles: zeros(2 * len * terms)?,
        })
    }

    /// Positive weights must come first, so that every partial sum is positive definite.
    pub fn factor(&mut self, weights: &[T]) {
        let (len, width) = (self.diagonal.len(), self.width);
        self.diagonal.fill(T::ONE);
        let mut sums = Scratch::<T>::zeros(width);
        for (k, &weight) in weights.iter().enumerate() {
            let triangle = &mut self.triangles[2 * len * k..][..2 * len];
            triangle.chunks_exact_mut(2).zip(self.vectors.chunks_exact(width)).for_each(|(pair, row)| pair[0] = row[k]);
            add_term(weight, triangle, &mut self.diagonal);
            let sums = &mut sums[k + 1..];
            sums.fill(T::ZERO);
            vectorised!(for (pair, row) in triangle.chunks_exact(2).zip(self.vectors.chunks_exact_mut(width)) {
                for (v, sum) in row[k + 1..].iter_mut().zip(sums.iter_mut()) {
                    *v -= pair[0] * *sum;
                    *sum += pair[1] * *v;
                }
            });
        }
    }

    /// Applies the inverses of these triangles in turn, or of their transposes. Each is a chain of dependent sums, so
    /// several are run together.
    #[inline(always)]
    fn sweep<const COUNT: usize>(&self, terms: [usize; COUNT], transposed: bool, x: &mut [T]) {
        let (len, (first, second)) = (x.len(), if transposed { (1, 0) } else { (0, 1) });
        let (triangles, mut sums) =
            (terms.map(|k| &self.triangles[2 * len * k..].as_chunks::<2>().0[..len]), [T::ZERO; COUNT]);
        for step in 0..len {
            let i = if transposed { len - 1 - step } else { step };
            for (triangle, sum) in triangles.iter().zip(&mut sums) {
                x[i] -= triangle[i][first] * *sum;
                *sum += triangle[i][second] * x[i];
            }
        }
    }

    #[inline(always)]
    fn sweep_all(&self, transposed: bool, x: &mut [T]) {
        let (term, mut done) = (|k: usize| if transposed { self.terms - 1 - k } else { k }, 0);
        while done < self.terms {
            let count = [6, 2, 1].into_iter().find(|count| done + count <= self.terms).unwrap_or(1);
            match count {
                6 => self.sweep::<6>(std::array::from_fn(|k| term(done + k)), transposed, x),
                2 => self.sweep([term(done), term(done + 1)], transposed, x),
                _ => self.sweep([term(done)], transposed, x),
            }
            done += count;
        }
    }

    /// `x = F⁻¹ x`.
    pub fn solve(&self, x: &mut [T]) {
        vectorised!(self.sweep_all(false, x));
    }

    /// `x = F⁻ᵀ x`.
    pub fn solve_transposed(&self, x: &mut [T]) {
        vectorised!(self.sweep_all(true, x));
    }
}

/// Factors `D + weight p pᵀ`. Either recurrence adds numbers of one sign only.
fn add_term<T: Real>(weight: T, triangle: &mut [T], diagonal: &mut [T]) {
    let mut t = T::ONE / weight;
    if weight > T::ZERO {
        for (pair, d) in triangle.chunks_exact_mut(2).zip(diagonal) {
            let ratio = pair[0] / *d;
            let next = t + pair[0] * ratio;
            (pair[1], *d, t) = (ratio / next, *d * (next / t), next);
        }
        return;
    }

    // Rounding can push a downdate past singularity; stop just short of it.
    let limit = t.times(T::EPSILON);
    triangle.chunks_exact(2).zip(&*diagonal).for_each(|(pair, &d)| t += pair[0] * pair[0] / d);
    t = if t < limit { t } else { limit - t.abs() };
    for (pair, d) in triangle.chunks_exact_mut(2).zip(diagonal).rev() {
        let ratio = pair[0] / *d;
        let earlier = t - pair[0] * ratio;
        (pair[1], *d, t) = (ratio / t, *d * (t / earlier), earlier);
    }
}
