//! What an attempt is given.

use crate::linalg::Sparse;

use crate::problem::model::{Model, Units};
use crate::problem::{Embedding, Settings};

/// What all attempts on one presolved model share.
pub(crate) struct Setup<'a> {
    pub model: &'a Model,
    /// The transpose of the model's matrix.
    pub at: &'a Sparse,
    pub units: &'a Units,
}

/// The choices for one run of the loop.
#[derive(Clone, Copy)]
pub(crate) struct Attempt {
    pub settings: Settings,
    pub embedding: Embedding,
    /// The attempt gives up once it has done this much work.
    pub most_work: f64,
    /// Whether the first iterations may go without a factorisation, or with one in single precision.
    pub begins_inexactly: bool,
    /// Whether it starts from the user's point, and is to give up as soon as that proves useless.
    pub is_warm: bool,
    /// Whether it ends as soon as the solution proves far larger than the start, which the homogeneous model copes with.
    pub yields_to_a_large_solution: bool,
    /// The multiple of our own start that path-following begins at.
    pub start_size: f64,
}

impl Attempt {
    pub fn new(settings: Settings, embedding: Embedding) -> Self {
        Self {
            settings,
            embedding,
            most_work: f64::INFINITY,
            begins_inexactly: false,
            is_warm: false,
            yields_to_a_large_solution: false,
            start_size: 1.0,
        }
    }
}
