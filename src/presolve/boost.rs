//! Balances the two sides of a rotated cone.
//!
//! Modelling tools write `t · 1 ≥ ‖r‖²` as `(t + 1, t − 1, 2r)`. With `u = x₀ + xₖ` and `v = x₀ − xₖ` the cone is
//! `u v ≥ ‖rest‖²`, and where u and v differ by many powers of ten, the smaller drowns in the rounding of x₀. The
//! Lorentz boost `u = β û`, `v = v̂ / β` maps the cone onto itself and brings them together. The data and z go the
//! other way.

use super::draft::Draft;
use super::levers::{Factors, Levers};
use super::step::{Change, Recovery, Step};
use crate::cone::kinds;
use crate::linalg::sparse::sum_repeats;
use crate::linalg::{OutOfMemory, Sparse};
use crate::problem::model::Point;

/// A boost by less than this gains no digit that matters.
const WORTHWHILE: f64 = 16.0;

#[derive(Clone, Copy)]
pub(super) struct Plane {
    head: usize,
    partner: usize,
}

struct Boosts(Vec<(Plane, f64)>);

/// The cones whose head has a partner with the same column but for signs, as a rotated cone's has.
pub(super) fn rotated_planes(draft: &Draft) -> Vec<Plane> {
    let magnitudes =
        |j: usize| draft.vectors.column(j).filter(|&(row, _)| row < draft.b.len()).map(|(row, v)| (row, v.abs()));
    let cones = draft.layout.placed_vectors().filter(|(cone, _)| kinds::has_boosts(cone.kind));
    let planes = cones.filter_map(|(_, range)| {
        let head = Some(range.start).filter(|&head| magnitudes(head).next().is_some())?;
        range.skip(1).find(|&k| magnitudes(k).eq(magnitudes(head))).map(|partner| Plane { head, partner })
    });
    planes.collect()
}

/// Replaces the two columns of each plane by `mix(which plane, head's entry, partner's entry)`.
fn mixed(vectors: &Sparse, planes: &[Plane], mix: impl Fn(usize, f64, f64) -> (f64, f64)) -> Sparse {
    let (mut out, mut next) = (Sparse::new(vectors.rows), 0);
    for (which, &Plane { head, partner }) in planes.iter().enumerate() {
        let at = |j: usize, row: usize| {
            vectors.indices(j).binary_search(&(row as u32)).map_or(0.0, |k| vectors.values(j)[k])
        };
        let mut rows: Vec<_> = vectors.column(head).chain(vectors.column(partner)).map(|(row, _)| (row, 1.0)).collect();
        sum_repeats(&mut rows);
        let entries = rows.iter().map(|&(row, _)| (row, mix(which, at(head, row), at(partner, row))));
        (next..head).for_each(|j| out.push_column(vectors.column(j)));
        out.push_column(entries.clone().map(|(row, (first, _))| (row, first)).filter(|entry| entry.1 != 0.0));
        (head + 1..partner).for_each(|j| out.push_column(vectors.column(j)));
        out.push_column(entries.map(|(row, (_, second))| (row, second)).filter(|entry| entry.1 != 0.0));
        next = partner + 1;
    }
    (next..vectors.columns()).for_each(|j| out.push_column(vectors.column(j)));
    out
}

/// Multiplies the sum of two numbers by β, and divides their difference by it.
fn boosted(head: f64, partner: f64, beta: f64) -> (f64, f64) {
    let (u, v) = (0.5 * beta * (head + partner), 0.5 * (head - partner) / beta);
    (u + v, u - v)
}

/// The units of the data, where u and v of each plane have a lever of their own, and the rest of its cone their mean.
pub(super) fn fit(draft: &mut Draft, planes: &[Plane]) -> (Levers, Factors) {
    let mut levers = Levers::new(draft);
    for &Plane { head, partner } in planes {
        let ([of_rest, _], of_u, of_v) = (levers.vectors[head], levers.count, levers.count + 1);
        (levers.vectors[head], levers.vectors[partner]) = ([of_u as u32; 2], [of_v as u32; 2]);
        levers.means.push([of_rest as usize, of_u, of_v]);
        levers.count += 2;
    }
    let rotated = mixed(&draft.vectors, planes, |_, head, partner| (head + partner, head - partner));
    let plain = std::mem::replace(&mut draft.vectors, rotated);
    let factors = levers.fit(draft);
    draft.vectors = plain;
    (levers, factors)
}

fn apply(draft: &mut Draft, boosts: impl Iterator<Item = (Plane, f64)>) -> Change {
    let worthwhile = boosts.filter(|(_, beta)| beta.is_normal() && beta.max(beta.recip()) >= WORTHWHILE);
    let boosts: Vec<_> = worthwhile.map(|(plane, beta)| (plane, beta.log2().round().exp2())).collect();
    if boosts.is_empty() {
        return None;
    }
    let planes: Vec<_> = boosts.iter().map(|&(plane, _)| plane).collect();
    draft.vectors = mixed(&draft.vectors, &planes, |which, head, partner| boosted(head, partner, boosts[which].1));
    draft.notes.push(format!("{} rotated cones balanced", boosts.len()));
    Some(Box::new(Boosts(boosts)))
}

/// Takes β from the units of the data.
pub(super) fn by_the_data(draft: &mut Draft) -> Change {
    let planes = rotated_planes(draft);
    if planes.is_empty() {
        return None;
    }
    let (levers, factors) = fit(draft, &planes);
    let beta =
        |plane: &Plane| (factors.of(levers.vectors[plane.head]) / factors.of(levers.vectors[plane.partner])).sqrt();
    apply(draft, planes.iter().map(|plane| (*plane, beta(plane))))
}

/// Takes β from a point: `β⁴` is u over v of x, times v over u of z. The partner is the largest entry of the tail.
pub(super) fn by_a_point(draft: &mut Draft, Point { x, z, .. }: &Point) -> Change {
    let cones = draft.layout.placed_vectors().filter(|(cone, _)| kinds::has_boosts(cone.kind));
    let boosts = cones.filter_map(|(_, range)| {
        let head = range.start;
        let partner = range.skip(1).max_by(|&a, &b| (x[a] * z[a]).abs().total_cmp(&(x[b] * z[b]).abs()))?;
        let ratio = |v: &[f64]| {
            (v[head] + v[partner]).max(f64::EPSILON * v[head]) / (v[head] - v[partner]).max(f64::EPSILON * v[head])
        };
        Some((Plane { head, partner }, (ratio(x) / ratio(z)).powf(0.25)))
    });
    let boosts: Vec<_> = boosts.collect();
    apply(draft, boosts.into_iter())
}

impl Boosts {
    /// Boosts x by `way(β)`, and z by its inverse.
    fn transform(&self, mut point: Point, way: impl Fn(f64) -> f64) -> Point {
        for &(Plane { head, partner }, beta) in &self.0 {
            for (v, beta) in [(&mut point.x, way(beta)), (&mut point.z, way(beta).recip())] {
                (v[head], v[partner]) = boosted(v[head], v[partner], beta);
            }
        }
        point
    }
}

impl Step for Boosts {
    fn forward(&self, start: Point) -> Result<Point, OutOfMemory> {
        Ok(self.transform(start, f64::recip))
    }

    fn backward(&self, point: Point, _: Recovery) -> Result<Point, OutOfMemory> {
        Ok(self.transform(point, |beta| beta))
    }
}
