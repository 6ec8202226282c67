//! Starting points: multiples of each cone's identity, alone or added to the user's point.

use std::ops::Range;

use super::driver::Setup;
use super::iterate::Snapshot;
use crate::linalg::{OutOfMemory, svec, vector, zeros};
use crate::problem::Embedding;
use crate::problem::model::{Layout, Model};

/// Adds `size(coordinates, n, θ)` times the identity to each cone of a packed x and of z.
/// n and θ are those of the paper's §3.5.
fn add_identities(
    layout: &Layout,
    point: &mut Snapshot<f64>,
    mut size: impl FnMut(Range<usize>, f64, f64) -> [f64; 2],
) {
    let mut add = |packed: usize, coordinate: usize, [primal, dual]: [f64; 2]| {
        point.x[packed] += primal;
        point.z[coordinate] += dual;
    };
    let sizes = size(layout.linear_range(), layout.linear.len() as f64, 1.0);
    layout.linear_range().for_each(|k| add(k, k, sizes));
    for range in layout.second_order_ranges() {
        let n = range.len() as f64;
        add(range.start, range.start, size(range, n, n.sqrt()));
    }
    for cone in layout.placed() {
        let n = cone.shape.order as f64;
        let sizes = size(cone.coordinates.clone(), n, n);
        let diagonal = cone.shape.positions().zip(cone.coordinates).filter(|((i, j), _)| i == j);
        diagonal.for_each(|((i, _), coordinate)| add(cone.packed.start + svec::index(i, i), coordinate, sizes));
    }
}

/// The paper's ζ and η for one cone. `squares` is zero before and after.
fn paper_sizes(model: &Model, coordinates: Range<usize>, n: f64, theta: f64, squares: &mut [f64]) -> [f64; 2] {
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
    [least.max(theta * primal), least.max(dual)]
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
    add_identities(&model.layout, &mut point, |_, _, _| [1.0; 2]);
    Ok(point)
}

/// The solver's own start. The homogeneous model finds its own scale, and gains from perfect centring.
pub(super) fn standard(model: &Model, embedding: Embedding) -> Result<Snapshot<f64>, OutOfMemory> {
    if embedding == Embedding::Homogeneous {
        return identity(model);
    }
    let (mut point, mut squares) = (origin(model)?, vec![0.0; model.b.len()]);
    add_identities(&model.layout, &mut point, |coordinates, n, theta| {
        paper_sizes(model, coordinates, n, theta, &mut squares)
    });
    Ok(point)
}

/// The user's start, then ever further inside the cones, for the first that is interior to be taken.
pub(super) fn given<'a>(setup: &'a Setup) -> impl Iterator<Item = Snapshot<f64>> + 'a {
    const SHIFTS: [f64; 6] = [0.0, 1e-6, 1e-4, 1e-2, 1.0, 4.0];
    let layout = &setup.model.layout;
    setup.model.start.iter().flat_map(move |start| {
        SHIFTS.into_iter().map(move |shift| {
            let mut point =
                Snapshot { x: start.x.clone(), y: start.y.clone(), z: layout.restrict(&start.z), kappa: 0.0 };
            point.z[..layout.free].fill(0.0);
            let sizes = [&start.x, &start.z].map(|v| shift * vector::norm(v).max(1.0));
            add_identities(layout, &mut point, |_, _, _| sizes);
            point
        })
    })
}
