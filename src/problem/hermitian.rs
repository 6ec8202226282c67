//! The real embedding `Γ(R + iS) = [R −S; S R]` of a Hermitian matrix of order n.

use super::{Block, Cone};
use crate::linalg::svec;

/// The two svec entries of Γ that one of the n² numbers appears in, each with its sign.
pub(crate) fn images(order: usize, position: usize) -> [((usize, usize), f64); 2] {
    match position.checked_sub(svec::len(order)) {
        None => {
            let (i, j) = svec::position(position);
            [((i, j), 1.0), ((order + i, order + j), 1.0)]
        }
        Some(imaginary) => {
            let (i, j) = svec::position(imaginary);
            [((i, order + j + 1), -1.0), ((j + 1, order + i), 1.0)]
        }
    }
}

/// The svec of `factor Γ(values)`.
pub(crate) fn embed(order: usize, factor: f64, values: &[f64], packed: &mut [f64]) {
    for (position, value) in values.iter().enumerate() {
        images(order, position).iter().for_each(|&((i, j), sign)| packed[svec::index(i, j)] = factor * sign * value);
    }
}

/// `factor` times the Hermitian matrix whose embedding is nearest to `packed`.
pub(crate) fn project(order: usize, factor: f64, packed: &[f64], values: &mut [f64]) {
    for (position, value) in values.iter_mut().enumerate() {
        *value = factor / 2.0
            * images(order, position).iter().map(|&((i, j), sign)| sign * packed[svec::index(i, j)]).sum::<f64>();
    }
}

/// Appends the order that each cone of a matrix block has as a real one, unless that is 0. Returns their places.
pub(crate) fn push_real_orders<N>(block: &Block, orders: &mut Vec<N>, convert: impl Fn(usize) -> N) -> Vec<usize> {
    let push = |&order: &usize| {
        let place = orders.len();
        orders.extend((order > 0).then(|| convert(if block.cone == Cone::Hermitian { 2 * order } else { order })));
        place
    };
    block.dims.iter().map(push).collect()
}

/// One datum of a matrix block as `(cone, svec index, value)` of the real cones. Γ doubles inner
/// products, so Hermitian data are halved.
pub(crate) fn real_entries(
    block: &Block,
    position: usize,
    value: f64,
) -> impl Iterator<Item = (usize, usize, f64)> + use<> {
    let (cone, index) = block.locate(position);
    let entries = if block.cone == Cone::Hermitian {
        images(block.dims[cone], index).map(|((i, j), sign)| Some((cone, svec::index(i, j), sign * value / 2.0)))
    } else {
        [Some((cone, index, value)), None]
    };
    entries.into_iter().flatten()
}

/// The inverse of `images`: which of the n² numbers an entry `i <= j` of Γ is, and its sign. The diagonal of
/// the imaginary part is none.
pub(crate) fn source(order: usize, (i, j): (usize, usize)) -> Option<(usize, f64)> {
    if j < order || i >= order {
        return Some((svec::index(i % order, j % order), 1.0));
    }
    let j = j - order;
    (i != j).then(|| (svec::len(order) + svec::index(i.min(j), i.max(j) - 1), if i < j { -1.0 } else { 1.0 }))
}
