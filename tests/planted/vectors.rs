//! Dense vectors, and matrices as lists of rows.

use std::f64::consts::SQRT_2;

pub type Matrix = Vec<Vec<f64>>;

/// What rounding can leave of a sum that is zero, as a share of its terms.
pub const ROUNDING: f64 = 64.0 * f64::EPSILON;

/// A sum that cancels to rounding is exactly zero. So the data hold no such remains, which would be constraints of
/// their own, and the judge does not count its own rounding against an answer.
pub fn sum(terms: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, size) = terms.into_iter().fold((0.0, 0.0), |(sum, size), term| (sum + term, size + term.abs()));
    if sum.abs() < ROUNDING * size && size.is_finite() { 0.0 } else { sum }
}

pub fn products<'a>(a: &'a [f64], b: &'a [f64]) -> impl Iterator<Item = f64> + 'a {
    assert_eq!(a.len(), b.len());
    a.iter().zip(b).map(|(a, b)| a * b)
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    sum(products(a, b))
}

pub fn norm(v: &[f64]) -> f64 {
    dot(v, v).sqrt()
}

pub fn times(factor: f64, v: &[f64]) -> Vec<f64> {
    v.iter().map(|v| factor * v).collect()
}

/// `a + factor b`.
pub fn plus(a: &[f64], factor: f64, b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| sum([*a, factor * b])).collect()
}

/// `M v`.
pub fn image(rows: &[Vec<f64>], v: &[f64]) -> Vec<f64> {
    rows.iter().map(|row| dot(row, v)).collect()
}

/// `Mᵀ weights`, for rows of this length.
pub fn combination(rows: &[Vec<f64>], weights: &[f64], len: usize) -> Vec<f64> {
    (0..len).map(|j| sum(rows.iter().zip(weights).map(|(row, weight)| weight * row[j]))).collect()
}

/// Appends the part of v that is orthogonal to the basis, at length 1. The second pass removes the first's rounding.
pub fn extend_basis(basis: &mut Matrix, v: Vec<f64>) {
    let v = basis.iter().chain(&*basis).fold(v, |v, known| plus(&v, -products(&v, known).sum::<f64>(), known));
    basis.push(times(1.0 / norm(&v), &v));
}

/// The entries `i ≤ j` of a matrix, in the order of svec.
pub fn triangle(order: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..order).flat_map(|j| (0..=j).map(move |i| (i, j)))
}

pub fn svec(order: usize, entry: impl Fn(usize, usize) -> f64) -> Vec<f64> {
    triangle(order).map(|(i, j)| entry(i, j) * if i == j { 1.0 } else { SQRT_2 }).collect()
}
