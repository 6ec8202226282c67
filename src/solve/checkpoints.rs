//! What a checkpoint holds, and which model it belongs to.

use super::stage::Stage;
use crate::problem::model::{Model, Point};
use crate::problem::{Checkpoint, Claim, Embedding, Result, SavedRun, Snapshot};

pub(super) fn fingerprint(model: &Model) -> u32 {
    let (mut sum, layout) = (flate2::Crc::new(), &model.layout);
    let orders = layout.vector_cones.iter().map(|cone| cone.len).chain(layout.matrices.iter().map(|cone| cone.order));
    let sizes = [layout.free, layout.linear.len()].into_iter().chain(orders).chain(model.a.start.iter().copied());
    let numbers = model
        .a
        .value
        .iter()
        .chain(&model.b)
        .chain(&model.c)
        .chain(model.quadratic.iter().flat_map(|p| &p.value))
        .map(|value| value.to_bits());
    let words = sizes.map(|size| size as u64).chain(model.a.index.iter().map(|&i| u64::from(i))).chain(numbers);
    words.for_each(|word| sum.update(&word.to_le_bytes()));
    sum.sum()
}

pub(super) fn belongs_to(SavedRun { iterate, fingerprint: saved, .. }: &SavedRun, model: &Model) -> bool {
    [iterate.x.len(), iterate.y.len(), iterate.z.len()] == [model.layout.packed_len(), model.b.len(), model.c.len()]
        && *saved == fingerprint(model)
}

/// This belongs to no model, so its checkpoint is an ordinary start.
pub(super) fn without_an_iterate() -> SavedRun {
    let iterate = Snapshot { x: Vec::new(), y: Vec::new(), z: Vec::new(), kappa: 0.0 };
    SavedRun { fingerprint: 0, embedding: Embedding::PathFollowing, is_inexact: false, iterate }
}

/// Adds the same point in the user's terms. A run without an iterate comes with its `best` point.
pub(super) fn of(run: SavedRun, best: Option<Point>, stage: &Stage, tolerance: f64) -> Result<Checkpoint> {
    let point = best.map_or_else(|| run.iterate.point(&stage.presolved.model.layout), Ok)?;
    let mut point = stage.presolved.map_back(point, Claim::Solution, Some(tolerance))?;
    // A start must be finite, and a z that is recovered from a face need not be.
    let numbers = point.x.iter_mut().chain([&mut point.y]).chain(&mut point.z).flatten();
    numbers.filter(|value| !value.is_finite()).for_each(|value| *value = 0.0);
    Ok(Checkpoint { run, point })
}
