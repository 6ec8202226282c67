//! The problem as presolve reshapes it and the iteration sees it.
//!
//! Variables come in the order free, linear, vector cones, matrices. Two layouts describe them:
//! - *Coordinates* hold of a matrix only the svec entries that the data touch, and one number for
//!   each low-rank factor. The data, z and Δz live there, so sparse problems stay sparse.
//! - The *packed* layout holds each whole svec. Points use it.

use std::ops::Range;

use super::{Cone, Side};
use crate::linalg::{Real, Scratch, Sparse, svec, vector};

#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct VectorShape {
    pub kind: Cone,
    pub len: usize,
    pub barrier: f64,
    /// α, for a kind that has one.
    pub exponent: f64,
}

#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct MatrixShape {
    pub order: usize,
    pub barrier: f64,
    /// Positions `(i, j)` with `i <= j`, in svec order. The whole diagonal is among them.
    pub entries: Vec<(u32, u32)>,
    /// Vectors v of about unit length. The coordinate of each, after the entries, is `vᵀxv` or the weight of `v vᵀ`.
    pub factors: Sparse,
}

impl MatrixShape {
    pub fn coordinates(&self) -> usize {
        self.entries.len() + self.factors.columns()
    }

    pub fn positions(&self) -> impl Iterator<Item = (usize, usize)> + Clone + '_ {
        self.entries.iter().map(|&(i, j)| (i as usize, j as usize))
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Layout {
    pub free: usize,
    /// The barrier weight of each linear variable.
    pub linear: Vec<f64>,
    /// Linear variables k and `split + k` are the halves of a free one, for each k below this.
    pub split: usize,
    /// Those of one kind are consecutive.
    pub vector_cones: Vec<VectorShape>,
    pub matrices: Vec<MatrixShape>,
}

/// Where a matrix cone lies in the two layouts.
pub(crate) struct Placed<'a> {
    pub shape: &'a MatrixShape,
    pub coordinates: Range<usize>,
    pub packed: Range<usize>,
}

impl Layout {
    pub fn linear_range(&self) -> Range<usize> {
        self.free..self.free + self.linear.len()
    }

    /// The variables before the matrices, where both layouts agree.
    pub fn vector_len(&self) -> usize {
        self.linear_range().end + self.vector_cones.iter().map(|cone| cone.len).sum::<usize>()
    }

    pub fn packed_len(&self) -> usize {
        self.vector_len() + self.matrices.iter().map(|cone| svec::len(cone.order)).sum::<usize>()
    }

    /// Each vector cone with its coordinates.
    pub fn placed_vectors(&self) -> impl Iterator<Item = (&VectorShape, Range<usize>)> + Clone {
        self.vector_cones.iter().scan(self.linear_range().end, |end, cone| {
            *end += cone.len;
            Some((cone, *end - cone.len..*end))
        })
    }

    pub fn is_linear_program(&self) -> bool {
        self.vector_cones.is_empty() && self.matrices.is_empty()
    }

    pub fn has_factors(&self) -> bool {
        self.matrices.iter().any(|matrix| matrix.factors.columns() > 0)
    }

    pub fn has_nonsymmetric_cones(&self) -> bool {
        self.vector_cones.iter().any(|cone| cone.kind.is_nonsymmetric())
    }

    pub fn placed(&self) -> impl Iterator<Item = Placed<'_>> + Clone {
        let start = self.vector_len();
        self.matrices.iter().scan((start, start), |(coordinate, packed), shape| {
            let (coordinates, range) =
                (*coordinate..*coordinate + shape.coordinates(), *packed..*packed + svec::len(shape.order));
            (*coordinate, *packed) = (coordinates.end, range.end);
            Some(Placed { shape, coordinates, packed: range })
        })
    }

    pub fn has_barrier(&self) -> bool {
        self.barrier_product() > 0.0
    }

    /// Raises each coordinate's size to that of its cone: the largest entry of a vector cone, and `√(sᵢᵢ sⱼⱼ)` in
    /// a matrix. Otherwise a row `xᵢⱼ = 0` would have no size at all. Factors are raised for a primal vector only.
    pub fn spread_over_cones(&self, sizes: &mut [f64], primal: bool) {
        for (_, range) in self.placed_vectors() {
            let largest = sizes[range.clone()].iter().fold(0.0, |largest: f64, &size| largest.max(size));
            sizes[range].fill(largest);
        }
        for cone in self.placed() {
            let (entries, factors) = sizes[cone.coordinates].split_at_mut(cone.shape.entries.len());
            let diagonal = cone.shape.positions().zip(&*entries).filter(|((i, j), _)| i == j);
            let roots = Scratch::first(cone.shape.order, diagonal.map(|(_, size)| size.sqrt()));
            for ((i, j), size) in cone.shape.positions().zip(entries) {
                *size = size.max(svec::weight(i, j) * roots[i] * roots[j]);
            }
            for (k, size) in factors.iter_mut().enumerate().filter(|_| primal) {
                *size = cone.shape.factors.column(k).map(|(i, v)| v.abs() * roots[i]).sum::<f64>().powi(2);
            }
        }
    }

    /// `Σ ν · degree`, which is `<x, z>` on the cones with a barrier at the solution.
    pub fn barrier_product(&self) -> f64 {
        let vectors = self.vector_cones.iter().map(|cone| cone.barrier * cone.kind.degree(cone.len) as f64);
        let matrices = self.matrices.iter().map(|cone| cone.barrier * cone.order as f64);
        self.linear.iter().copied().chain(vectors).chain(matrices).sum()
    }

    /// Adds a dual vector, given in coordinates, to a packed one.
    pub fn expand<T: Real>(&self, coordinates: &[T], packed: &mut [f64]) {
        packed.iter_mut().zip(&coordinates[..self.vector_len()]).for_each(|(out, v)| *out += v.to_f64());
        for cone in self.placed() {
            let (entries, weights) = coordinates[cone.coordinates].split_at(cone.shape.entries.len());
            let packed = &mut packed[cone.packed];
            cone.shape.positions().zip(entries).for_each(|((i, j), v)| packed[svec::index(i, j)] += v.to_f64());
            for (factor, weight) in weights.iter().enumerate() {
                let vector = cone.shape.factors.column(factor);
                for (count, (j, right)) in vector.clone().enumerate() {
                    for (i, left) in vector.clone().take(count + 1) {
                        packed[svec::index(i, j)] += weight.to_f64() * (left * right * svec::weight(i, j));
                    }
                }
            }
        }
    }

    /// The coordinates of a packed dual vector that is zero outside the entries.
    pub fn restrict(&self, packed: &[f64]) -> Vec<f64> {
        let mut coordinates = packed[..self.vector_len()].to_vec();
        for cone in self.placed() {
            coordinates.extend(cone.shape.positions().map(|(i, j)| packed[cone.packed.start + svec::index(i, j)]));
            coordinates.resize(cone.coordinates.end, 0.0);
        }
        coordinates
    }
}

/// A point in the packed layout.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Point {
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    pub z: Vec<f64>,
}

#[derive(Clone, Debug)]
pub(crate) struct Model {
    /// A column for each coordinate.
    pub a: Sparse,
    pub b: Vec<f64>,
    /// P, with both triangles.
    pub quadratic: Option<Sparse>,
    pub c: Vec<f64>,
    pub layout: Layout,
    pub start: Option<Point>,
    /// For an answer with more digits: what A, b and c lack of the user's numbers.
    pub tails: Option<Box<Model>>,
}

impl Model {
    /// `out = A x`, given the transpose of A.
    pub fn image<T: Real>(&self, at: &Sparse, x: &[T], out: &mut [T]) {
        at.transposed_times(x, out);
        self.add_tails(x, out, Side::Primal);
    }

    /// `out = Aᵀy`.
    pub fn dual_image<T: Real>(&self, y: &[T], out: &mut [T]) {
        self.a.transposed_times(y, out);
        self.add_tails(y, out, Side::Dual);
    }

    /// Adds what A's further digits give to the image of x, or of y.
    pub fn add_tails<T: Real>(&self, v: &[T], image: &mut [T], side: Side) {
        for (row, k, value) in self.tails.iter().filter(|_| T::EXTENDED).flat_map(|tails| tails.a.entries()) {
            let (from, to) = if side == Side::Primal { (k, row) } else { (row, k) };
            image[to] += v[from].times(value);
        }
    }

    /// b and c.
    pub fn right_sides<T: Real>(&self) -> (Vec<T>, Vec<T>) {
        let (mut b, mut c) = (vector::cast(&self.b), vector::cast(&self.c));
        if let Some(tails) = &self.tails {
            vector::axpy(T::ONE, &vector::cast(&tails.b), &mut b);
            vector::axpy(T::ONE, &vector::cast(&tails.c), &mut c);
        }
        (b, c)
    }

    /// `out += P y`, if there is a P.
    pub fn add_gradient<T: Real>(&self, y: &[T], out: &mut [T]) {
        if let Some(p) = &self.quadratic {
            let mut image = Scratch::zeros(y.len());
            p.transposed_times(y, &mut image);
            vector::axpy(T::ONE, &image, out);
        }
    }
}

/// How the objectives of a reformulated problem become the user's: add the constants, and if the sides are
/// swapped, change both the sign and the side.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Relation {
    pub swapped: bool,
    /// What the linear terms have lost, and what the barrier terms have.
    pub constant: f64,
    pub barrier_constant: f64,
}

/// Norms of the user's data.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Sizes {
    pub a: f64,
    pub b: f64,
    pub c: f64,
    pub largest_b: f64,
    pub largest_c: f64,
    /// The constant that the user's objective has beyond ours.
    pub constant: f64,
    /// The powers of ten between the least and the largest datum that is not zero.
    pub decades: f64,
}

impl Sizes {
    pub fn swapped(self) -> Self {
        Self {
            b: self.c,
            c: self.b,
            largest_b: self.largest_c,
            largest_c: self.largest_b,
            constant: -self.constant,
            ..self
        }
    }
}

/// Factors that turn the scaled model's figures into the user's.
#[derive(Clone, Debug)]
pub(crate) struct Units {
    /// For each entry of `b − A x`.
    pub rows: Vec<f64>,
    /// For each coordinate of z. That of x is `objective` over this.
    pub coordinates: Vec<f64>,
    pub objective: f64,
    pub relation: Relation,
    /// Those of the user's data, with b and c changed over if the sides are swapped.
    pub sizes: Sizes,
    /// In the model's own terms, with one for each coordinate.
    pub natural: NaturalUnits,
}

/// The sizes of a typical term that the data suggest, whatever units they were written in.
#[derive(Clone, Debug)]
pub(crate) struct NaturalUnits {
    /// In each row of `A x = b`.
    pub rows: Vec<f64>,
    /// In `Aᵀy + z = c`. The unit of an entry of x is `objective` over its own here.
    pub dual: Vec<f64>,
    pub objective: f64,
}
