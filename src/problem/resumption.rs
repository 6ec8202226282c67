//! An iterate from which a solve can go on.

use super::model::Model;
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

pub(crate) fn fingerprint(model: &Model) -> u32 {
    let (mut sum, layout) = (flate2::Crc::new(), &model.layout);
    let orders = layout.vector_cones.iter().map(|cone| cone.len).chain(layout.matrices.iter().map(|cone| cone.order));
    let sizes = [layout.free, layout.linear.len()].into_iter().chain(orders).chain(model.a.start.iter().copied());
    let numbers = model.a.value.iter().chain(&model.b).chain(&model.c).map(|value| value.to_bits());
    let words = sizes.map(|size| size as u64).chain(model.a.index.iter().map(|&i| u64::from(i))).chain(numbers);
    words.for_each(|word| sum.update(&word.to_le_bytes()));
    sum.sum()
}

impl Resumption {
    pub fn belongs_to(&self, model: &Model) -> bool {
        [self.x.len(), self.y.len(), self.z.len()] == [model.layout.packed_len(), model.b.len(), model.c.len()]
            && self.fingerprint == fingerprint(model)
    }
}
