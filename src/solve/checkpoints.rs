//! When a checkpoint is due, and what it holds.

use std::time::{Duration, Instant};

use super::stage::Stage;
use crate::ipm::Snapshot;
use crate::linalg::OutOfMemory;
use crate::problem::model::Model;
use crate::problem::resumption::Resumption;
use crate::problem::{Checkpoint, Claim, Embedding};

fn fingerprint(model: &Model) -> u32 {
    let (mut sum, layout) = (flate2::Crc::new(), &model.layout);
    let orders = layout.vector_cones.iter().map(|cone| cone.len).chain(layout.matrices.iter().map(|cone| cone.order));
    let sizes = [layout.free, layout.linear.len()].into_iter().chain(orders).chain(model.a.start.iter().copied());
    let numbers = model.a.value.iter().chain(&model.b).chain(&model.c).map(|value| value.to_bits());
    let words = sizes.map(|size| size as u64).chain(model.a.index.iter().map(|&i| u64::from(i))).chain(numbers);
    words.for_each(|word| sum.update(&word.to_le_bytes()));
    sum.sum()
}

pub(super) fn belongs_to(saved: &Resumption, model: &Model) -> bool {
    [saved.x.len(), saved.y.len(), saved.z.len()] == [model.layout.packed_len(), model.b.len(), model.c.len()]
        && saved.fingerprint == fingerprint(model)
}

pub(super) struct Checkpoints {
    interval: Duration,
    last_taken: Option<Instant>,
    /// The latest iterate until it is taken, and whether the attempt is still thrifty there.
    pub latest: Option<(Snapshot<f64>, bool)>,
}

impl Checkpoints {
    pub fn new(interval: Duration) -> Self {
        Self { interval, last_taken: None, latest: None }
    }

    pub fn is_due(&self) -> bool {
        self.last_taken.is_none_or(|taken| taken.elapsed() >= self.interval)
    }

    pub fn take(
        &mut self,
        stage: &Stage,
        embedding: Embedding,
        tolerance: f64,
    ) -> Result<Option<Checkpoint>, OutOfMemory> {
        let Some((snapshot, is_thrifty)) = self.latest.take() else { return Ok(None) };
        self.last_taken = Some(Instant::now());
        let model = &stage.presolved.model;
        let mut point = stage.presolved.map_back(snapshot.point(&model.layout)?, Claim::Solution, tolerance)?;
        // A start must be finite, and a z that is recovered from a face need not be.
        let numbers = point.x.iter_mut().chain([&mut point.y]).chain(&mut point.z).flatten();
        numbers.filter(|value| !value.is_finite()).for_each(|value| *value = 0.0);
        let (Snapshot { x, y, z, kappa }, fingerprint) = (snapshot, fingerprint(model));
        Ok(Some(Checkpoint { iterate: Resumption { fingerprint, embedding, is_thrifty, kappa, x, y, z }, point }))
    }
}
