//! Balances the entries of a cone, by a map of the cone onto itself. The data and z take the map G, and x takes `G⁻ᵀ`.
//!
//! ```text
//! rotated       (u, w) ↦ (β u, w / β),  where u = v₀ + vₖ and w = v₀ − vₖ: a Lorentz boost
//! power         (a v₁, v₂ / a, a^(2α−1) v₃)
//! exponential   (v₁ + t v₂, v₂, eᵗ v₃);  on its dual, (v₁, v₂ + t v₁, eᵗ v₃)
//! ```
//!
//! Where u and w differ by many powers of ten, the smaller drowns in the rounding of v₀. In the other cones it is the
//! start, the stopping rule and the perturbation of M that take the entries to be of one size.

use super::draft::Draft;
use super::step::{Change, Recovery, Step};
use crate::linalg::{OutOfMemory, Sparse};
use crate::problem::Cone;
use crate::problem::model::{Point, VectorShape};

/// Sizes that differ by less than this cost no digit that matters.
const WORTHWHILE: f64 = 256.0;

#[derive(Clone, Copy)]
struct Map {
    shape: VectorShape,
    /// The variables that it mixes. A rotated cone has two, and repeats the last.
    places: [usize; 3],
    /// β, a or eᵗ: a power of two.
    factor: f64,
}

/// The map with this factor on a vector of this kind of cone.
fn mapped(kind: Cone, alpha: f64, factor: f64, [first, second, third]: [f64; 3]) -> [f64; 3] {
    match kind {
        Cone::Exponential => [first + factor.ln() * second, second, factor * third],
        Cone::DualExponential => [first, second + factor.ln() * first, factor * third],
        Cone::Power | Cone::DualPower => [factor * first, second / factor, factor.powf(2.0 * alpha - 1.0) * third],
        _ => {
            let (u, w) = (0.5 * factor * (first + second), 0.5 * (first - second) / factor);
            [u + w, u - w, u - w]
        }
    }
}

struct Balance(Vec<Map>);

/// `units` has the size of each entry of z, with u and w in the places of a head and its `partner`.
pub(super) fn balance(draft: &mut Draft, units: &[f64], partner: impl Fn(usize) -> Option<usize>) -> Change {
    let maps = draft.layout.placed_vectors().filter_map(|(&shape, range)| {
        let head = range.start;
        let places = if shape.kind == Cone::SecondOrder {
            [head, partner(head)?, partner(head)?]
        } else {
            [head, head + 1, head + 2]
        };
        let is_exponential = matches!(shape.kind, Cone::Exponential | Cone::DualExponential);
        let ratio = units[places[1]] / units[places[if is_exponential { 2 } else { 0 }]];
        let factor = if is_exponential { ratio } else { ratio.sqrt() }.log2().round().exp2();
        (ratio.is_normal() && ratio.max(ratio.recip()) >= WORTHWHILE).then_some(Map { shape, places, factor })
    });
    let maps: Vec<_> = maps.collect();
    if maps.is_empty() {
        return None;
    }
    let (old, mut is_mapped, mut entries) = (&draft.vectors, vec![false; draft.vectors.columns()], Vec::new());
    for &Map { shape, places, factor } in &maps {
        let count = if places[1] == places[2] { 2 } else { 3 };
        let mut rows = places.map(|j| old.indices(j)).concat();
        rows.sort_unstable();
        rows.dedup();
        for row in rows {
            let given = places.map(|j| old.indices(j).binary_search(&row).map_or(0.0, |k| old.values(j)[k]));
            let image = mapped(shape.kind.dual(), shape.exponent, factor, given);
            entries.extend(places.into_iter().zip(image).take(count).map(|(j, value)| (row as usize, j, value)));
        }
        places.iter().for_each(|&j| is_mapped[j] = true);
    }
    let kept = old.entries().filter(|&(_, j, _)| !is_mapped[j]);
    draft.vectors = Sparse::from_entries(old.rows, old.columns(), kept.chain(entries.iter().copied()));
    draft.notes.push(format!("{} cones balanced", maps.len()));
    Some(Box::new(Balance(maps)))
}

impl Balance {
    /// Maps z by `way` of each factor, and x by its inverse.
    fn transform(&self, mut point: Point, way: impl Fn(f64) -> f64) -> Point {
        for &Map { shape, places, factor } in &self.0 {
            let sides =
                [(&mut point.x, shape.kind, way(factor).recip()), (&mut point.z, shape.kind.dual(), way(factor))];
            for (v, kind, factor) in sides {
                let image = mapped(kind, shape.exponent, factor, places.map(|j| v[j]));
                places.into_iter().zip(image).for_each(|(j, value)| v[j] = value);
            }
        }
        point
    }
}

impl Step for Balance {
    fn forward(&self, start: Point) -> Result<Point, OutOfMemory> {
        Ok(self.transform(start, |factor| factor))
    }

    fn backward(&self, point: Point, _: Recovery) -> Result<Point, OutOfMemory> {
        Ok(self.transform(point, f64::recip))
    }
}
