//! The solver's own start is a multiple of each cone's identity e:
//! `x = ζ e`, `y = 0`, `z = η e` (§3.5). For a cone of order n, with θ = 1 for the linear
//! variables, √n for a vector cone and n for a matrix,
//!
//! ```text
//! ζ = max(10, √n, θ maxₖ (1 + |bₖ|) / (1 + ‖aₖ‖)),    η = max(10, √n, ‖c‖, maxₖ ‖aₖ‖)
//! ```

use std::ops::Range;

use super::setup::Attempt;
use crate::cone::kinds;
use crate::linalg::{OutOfMemory, svec, vector, zeros};
use crate::problem::Snapshot;
use crate::problem::model::{Layout, Model};
use crate::problem::{Embedding, PrimalDual};

/// Adds `multiple(coordinates, n, θ)` times the identity to each cone of a packed x and of z.
pub(super) fn add_identities(
    layout: &Layout,
    point: &mut Snapshot<f64>,
    mut multiple: impl FnMut(Range<usize>, f64, f64) -> PrimalDual,
) {
    let Snapshot { x, z, .. } = point;
    let linear = multiple(layout.linear_range(), layout.linear.len() as f64, 1.0);
    for k in layout.linear_range() {
        x[k] += linear.primal;
        z[k] += linear.dual;
    }
    for (cone, range) in layout.placed_vectors() {
        let n = cone.len as f64;
        kinds::add_identity(cone, multiple(range.clone(), n, n.sqrt()), &mut x[range.clone()], &mut z[range]);
    }
    for cone in layout.placed() {
        let n = cone.shape.order as f64;
        let own = multiple(cone.coordinates.clone(), n, n);
        for ((i, _), coordinate) in cone.shape.positions().zip(cone.coordinates).filter(|((i, j), _)| i == j) {
            x[cone.packed.start + svec::index(i, i)] += own.primal;
            z[coordinate] += own.dual;
        }
    }
}

/// The paper's ζ and η for one cone. `squares` is zero before and after.
fn paper_sizes(model: &Model, coordinates: Range<usize>, n: f64, theta: f64, squares: &mut [f64]) -> PrimalDual {
    let entries = || coordinates.clone().flat_map(|k| model.a.column(k));
    entries().for_each(|(row, v)| squares[row] += v * v);
    let (mut primal, mut dual) = (0.0f64, vector::norm(&model.c[coordinates.clone()]));
    for (row, _) in entries() {
        let norm = std::mem::take(&mut squares[row]).sqrt();
        if norm > 0.0 {
            (primal, dual) = (primal.max((1.0 + model.b[row].abs()) / (1.0 + norm)), dual.max(norm));
        }
    }
    let least = n.sqrt().max(10.0);
    PrimalDual::new(least.max(theta * primal), least.max(dual))
}

fn origin(model: &Model) -> Result<Snapshot<f64>, OutOfMemory> {
    Ok(Snapshot {
        x: zeros(model.layout.packed_len())?,
        y: zeros(model.b.len())?,
        z: zeros(model.c.len())?,
        kappa: 0.0,
    })
}

/// The point whose x and z are the identity of every cone.
pub(super) fn identity(model: &Model) -> Result<Snapshot<f64>, OutOfMemory> {
    let mut point = origin(model)?;
    add_identities(&model.layout, &mut point, |_, _, _| PrimalDual::both(1.0));
    Ok(point)
}

/// The solver's own start. The homogeneous model finds its own scale, and gains from perfect centring.
pub(super) fn standard(model: &Model, attempt: &Attempt) -> Result<Snapshot<f64>, OutOfMemory> {
    if attempt.embedding == Embedding::Homogeneous {
        return identity(model);
    }
    let (mut point, mut squares) = (origin(model)?, vec![0.0; model.b.len()]);
    add_identities(&model.layout, &mut point, |coordinates, n, theta| {
        paper_sizes(model, coordinates, n, theta, &mut squares).map(|size| attempt.start_size * size)
    });
    Ok(point)
}
