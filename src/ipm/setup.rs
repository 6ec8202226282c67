//! What an attempt is given.

use crate::linalg::Sparse;
use crate::newton::Plan;
use crate::problem::model::{Model, Units};
use crate::problem::{Embedding, Settings};

/// What all attempts on one presolved model share.
pub(crate) struct Setup<'a> {
    pub model: &'a Model,
    /// The transpose of the model's matrix.
    pub at: &'a Sparse,
    pub units: &'a Units,
    pub plan: &'a Plan,
}

/// The choices for one run of the loop.
#[derive(Clone, Copy)]
pub(crate) struct Attempt {
    pub settings: Settings,
    pub embedding: Embedding,
    /// The attempt gives up once it has done this much work.
    pub most_work: f64,
    /// Whether it does so as soon as its rate of convergence shows that it will.
    pub looks_ahead: bool,
    /// Whether the first iterations may go without a factorisation, or with one in single precision.
    pub is_thrifty: bool,
    /// Whether it starts from the user's point, and is to give up as soon as that proves useless.
    pub is_warm: bool,
    /// Whether it starts from the points of least norm, and not from the paper's.
    pub fits_start: bool,
    /// The multiple of our own start that path-following begins at.
    pub start_size: f64,
    /// Whether the observer gets a copy of each iterate.
    pub reports_iterates: bool,
}

impl Attempt {
    pub fn new(settings: Settings, embedding: Embedding) -> Self {
        Self {
            settings,
            embedding,
            most_work: f64::INFINITY,
            looks_ahead: false,
            is_thrifty: false,
            is_warm: false,
            fits_start: false,
            start_size: 1.0,
            reports_iterates: false,
        }
    }
}
