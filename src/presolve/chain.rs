//! A draft with the steps that led to it.

use std::sync::Arc;

use super::draft::Draft;
use super::step::{Change, Step};

/// A clone shares the steps so far, and can go on in another way.
#[derive(Clone)]
pub(super) struct Chain {
    pub draft: Draft,
    pub steps: Vec<Arc<dyn Step>>,
}

impl Chain {
    /// Says whether the step found anything to do.
    pub fn apply(&mut self, change: impl FnOnce(&mut Draft) -> Change) -> bool {
        let step = change(&mut self.draft);
        step.map(|step| self.steps.push(step.into())).is_some()
    }
}
