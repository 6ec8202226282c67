//! Sorts the user's blocks by kind, and makes Hermitian cones real (§6.3.1).
//!
//! With `Γ(R + iS) = [R −S; S R]`, the real cone has the variable Γ(x), the data `Γ(a) / 2`, the slack `Γ(z) / 2`
//! and the barrier weight `ν / 2`, so that every inner product keeps its value. The way back takes the
//! Hermitian matrix whose Γ is nearest.

use std::ops::Range;

use super::draft::{Draft, Matrix, MatrixEntry, RankOne};
use crate::linalg::memory::untouched_zeros;
use crate::linalg::{OutOfMemory, Sparse, svec, zeros};
use crate::problem::model::{Layout, Point, VectorShape};
use crate::problem::{Block, Cone, Problem, Vectors, hermitian};

pub(super) struct Lowering<'a> {
    problem: &'a Problem,
    /// Where each block lies in the packed layout.
    pub ranges: Vec<Range<usize>>,
}

fn real_order(cone: Cone, order: usize) -> usize {
    if cone == Cone::Hermitian { 2 * order } else { order }
}

/// Every `(position, row, value)` of a block, the cost as row m.
fn entries(block: &Block, m: usize) -> impl Iterator<Item = (usize, usize, f64)> + Clone {
    let constraints = block.at.iter().map(|entry| (entry.row as usize, entry.column as usize, entry.value));
    constraints.chain(block.c.iter().map(move |entry| (entry.row as usize, m, entry.value)))
}

fn matrices(block: &Block, m: usize) -> impl Iterator<Item = Matrix> {
    let share = if block.cone == Cone::Hermitian { 0.5 } else { 1.0 };
    let new = |(k, &order): (usize, &usize)| Matrix {
        hermitian: block.cone == Cone::Hermitian,
        ..Matrix::new(real_order(block.cone, order), share * block.barrier_weight(k))
    };
    let mut matrices: Vec<_> = block.dims.iter().enumerate().map(new).collect();
    for (position, row, value) in entries(block, m) {
        let (cone, local) = block.locate(position);
        if block.cone == Cone::Hermitian {
            let images = hermitian::images(block.dims[cone], local);
            matrices[cone].entries.extend(images.map(|(at, sign)| MatrixEntry::new(row, at, share * sign * value)));
        } else {
            matrices[cone].entries.push(MatrixEntry::new(row, svec::position(local), value));
        }
    }
    for factor in &block.factors {
        matrices[factor.cone].rank_ones.push(RankOne {
            row: factor.constraint,
            weight: factor.weight,
            vector: factor.vector.clone(),
        });
    }
    matrices.into_iter().filter(|matrix| matrix.order > 0)
}

/// The order of the kinds in the packed layout. Vector cones of one kind stay together.
fn rank(cone: Cone) -> usize {
    match cone {
        Cone::Free => 0,
        Cone::Linear => 1,
        _ if cone.is_matrix() => usize::MAX,
        _ => 2 + cone as usize,
    }
}

pub(super) fn lower(problem: &Problem) -> (Draft, Lowering<'_>) {
    let m = problem.b.len();
    let mut sorted: Vec<_> = problem.blocks.iter().enumerate().collect();
    sorted.sort_by_key(|(_, block)| rank(block.cone));
    let (mut layout, mut all_matrices, mut ranges, mut end) =
        (Layout::default(), Vec::new(), vec![0..0; sorted.len()], 0);
    for &(index, block) in &sorted {
        let mut len = block.len();
        match block.cone {
            Cone::Free => layout.free += len,
            Cone::Linear => layout.linear.extend((0..len).map(|k| block.barrier_weight(k))),
            Cone::Semidefinite | Cone::Hermitian => {
                all_matrices.extend(matrices(block, m));
                len = block.dims.iter().map(|&order| svec::len(real_order(block.cone, order))).sum();
            }
            kind => {
                let cones = block.dims.iter().enumerate().filter(|&(_, &len)| len > 0);
                layout.vector_cones.extend(cones.map(|(k, &len)| VectorShape {
                    kind,
                    len,
                    barrier: block.barrier_weight(k),
                    exponent: block.exponent(k),
                }));
            }
        }
        ranges[index] = end..end + len;
        end += len;
    }
    let vector_blocks = sorted.iter().filter(|(_, block)| !block.cone.is_matrix());
    let vector_entries = vector_blocks.flat_map(|&(index, block)| {
        let start = ranges[index].start;
        entries(block, m).map(move |(position, row, value)| (row, start + position, value))
    });
    let vectors = Sparse::bucketed(m + 1, layout.vector_len(), vector_entries);
    let lowering = Lowering { problem, ranges };
    let hermitian = problem
        .blocks
        .iter()
        .filter(|block| block.cone == Cone::Hermitian)
        .map(|block| block.dims.len())
        .sum::<usize>();
    let notes = (hermitian > 0).then(|| format!("{hermitian} Hermitian cones made real")).into_iter().collect();
    (
        Draft {
            b: problem.b.clone(),
            quadratic: problem.quadratic.clone(),
            vectors,
            layout,
            matrices: all_matrices,
            relation: Default::default(),
            notes,
        },
        lowering,
    )
}

/// Each Hermitian cone's order, its place in the block, and its place in the block's real form.
fn hermitian_cones(block: &Block) -> impl Iterator<Item = (usize, Range<usize>, Range<usize>)> {
    block.dims.iter().zip(block.offsets.windows(2)).scan(0, |end, (&order, offsets)| {
        *end += svec::len(2 * order);
        Some((order, offsets[0]..offsets[1], *end - svec::len(2 * order)..*end))
    })
}

impl Lowering<'_> {
    /// The user's start, divided by `divisor`, in the packed layout.
    pub fn forward(&self, start: &Vectors, divisor: f64) -> Result<Point, OutOfMemory> {
        let len = self.ranges.iter().map(Range::len).sum();
        let pack = |blocks: &[Vec<f64>], share: f64| {
            let mut packed = zeros::<f64>(len)?;
            for ((block, range), values) in self.problem.blocks.iter().zip(&self.ranges).zip(blocks) {
                let packed = &mut packed[range.clone()];
                if block.cone == Cone::Hermitian {
                    hermitian_cones(block)
                        .for_each(|(order, own, real)| hermitian::embed(order, share, &values[own], &mut packed[real]));
                } else {
                    packed.copy_from_slice(values);
                }
            }
            packed.iter_mut().for_each(|v| *v /= divisor);
            Ok(packed)
        };
        Ok(Point { x: pack(&start.x, 1.0)?, y: start.y.iter().map(|y| y / divisor).collect(), z: pack(&start.z, 0.5)? })
    }

    pub fn backward(&self, point: Point) -> Result<Vectors, OutOfMemory> {
        let unpack = |packed: Vec<f64>, share: f64| {
            if let [block] = &self.problem.blocks[..]
                && block.cone != Cone::Hermitian
            {
                return Ok(vec![packed]);
            }
            let one = |(block, range): (&Block, &Range<usize>)| {
                let (packed, mut values) = (&packed[range.clone()], untouched_zeros(block.len())?);
                if block.cone == Cone::Hermitian {
                    hermitian_cones(block).for_each(|(order, own, real)| {
                        hermitian::project(order, 1.0 / share, &packed[real], &mut values[own])
                    });
                } else {
                    // A matrix that presolve split is mostly zeros, whose pages are left alone.
                    values.iter_mut().zip(packed).filter(|(_, v)| **v != 0.0).for_each(|(out, &v)| *out = v);
                }
                Ok(values)
            };
            self.problem.blocks.iter().zip(&self.ranges).map(one).collect()
        };
        Ok(Vectors { x: unpack(point.x, 1.0)?, y: point.y, z: unpack(point.z, 0.5)? })
    }
}
