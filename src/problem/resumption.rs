//! An iterate from which a solve can go on.

use super::settings::Embedding;

/// An iterate as the loop holds it: in the presolved model, with x packed and z in coordinates.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Resumption {
    /// Of that model.
    pub fingerprint: u32,
    pub embedding: Embedding,
    /// Whether a factor in full precision had not been needed yet.
    pub is_thrifty: bool,
    pub kappa: f64,
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    pub z: Vec<f64>,
}
