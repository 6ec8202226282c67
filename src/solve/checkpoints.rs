//! When a checkpoint is due, and what it holds.

use std::time::{Duration, Instant};

use super::stage::Stage;
use crate::ipm::Snapshot;
use crate::linalg::OutOfMemory;
use crate::problem::resumption::{self, Resumption};
use crate::problem::{Checkpoint, Claim, Embedding};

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
        let (Snapshot { x, y, z, kappa }, fingerprint) = (snapshot, resumption::fingerprint(model));
        Ok(Some(Checkpoint { iterate: Resumption { fingerprint, embedding, is_thrifty, kappa, x, y, z }, point }))
    }
}
