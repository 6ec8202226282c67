//! Recognises a model whose rows fix the diagonal blocks of x, its *frames*, at positive diagonal matrices, and do
//! nothing else. Max-cut has frames of order 1, and the synchronisation of rotations has frames of order 3.
//!
//! All matrices and linear variables are taken as one matrix, in the order of the frames. It is scaled, `x = S x̂ S`
//! and `ĉ = S c S`, so that a frame of x̂ is a multiple of the identity, and the rows of ĉ sum to about 1 in size.

use crate::linalg::components::Components;
use crate::linalg::{Sparse, svec};
use crate::problem::model::Model;

/// Larger frames would cost more than the product with ĉ.
pub(super) const LARGEST_FRAME: usize = 8;

pub(super) struct FixedDiagonal {
    /// Where each frame begins, and then the order.
    pub starts: Vec<usize>,
    /// The diagonal of x̂, and of S.
    pub squares: Vec<f64>,
    pub scale: Vec<f64>,
    /// ĉ outside the frames, whole.
    pub cost: Sparse,
    /// For each coordinate of the model, its entry of the one matrix.
    pub positions: Vec<(usize, usize)>,
    /// The index in that matrix of each linear variable, and then of each matrix's indices.
    pub indices: Vec<usize>,
}

/// For each coordinate, its entry among all linear variables and matrices in turn; and their order.
fn positions(model: &Model) -> (Vec<(usize, usize)>, usize) {
    let mut order = model.layout.linear.len();
    let mut positions: Vec<_> = (0..order).map(|k| (k, k)).collect();
    for matrix in &model.layout.matrices {
        positions.extend(matrix.positions().map(|(i, j)| (order + i, order + j)));
        order += matrix.order;
    }
    (positions, order)
}

impl FixedDiagonal {
    pub fn find(model: &Model, at: &Sparse) -> Option<Self> {
        let layout = &model.layout;
        let is_plain = layout.free == 0 && layout.vector_cones.is_empty() && !layout.has_barrier();
        let single =
            |matrix: &Sparse, least: usize| (0..matrix.columns()).all(|k| (least..=1).contains(&matrix.range(k).len()));
        (is_plain && !layout.has_factors() && !layout.matrices.is_empty() && single(at, 1) && single(&model.a, 0))
            .then_some(())?;

        let (positions, order) = positions(model);
        let (mut diagonal, mut components) = (vec![0.0; order], Components::new(order));
        for (coordinate, row, a) in at.entries() {
            let ((i, j), value) = (positions[coordinate], model.b[row] / a);
            if i == j { diagonal[i] = value } else { (value == 0.0).then(|| components.join(i, j))? }
        }
        let frames = components.sets();
        let is_complete = frames.iter().map(|frame| svec::len(frame.len())).sum::<usize>() == model.b.len();
        (is_complete && diagonal.iter().all(|&d| d > 0.0) && frames.iter().all(|frame| frame.len() <= LARGEST_FRAME))
            .then_some(())?;

        let outside = || {
            let entries = positions
                .iter()
                .zip(&model.c)
                .enumerate()
                .filter(|&(k, (_, &c))| c != 0.0 && model.a.range(k).is_empty());
            entries.flat_map(|(_, (&(i, j), c))| [(i, j, c / svec::weight(i, j)), (j, i, c / svec::weight(i, j))])
        };
        let mut sums = vec![0.0; order];
        outside().for_each(|(i, j, c)| sums[i] += c.abs() * (diagonal[i] * diagonal[j]).sqrt());
        let mean = sums.iter().sum::<f64>() / order as f64;
        let (mut starts, mut indices, mut squares, mut scale) = (vec![0], vec![0; order], Vec::new(), Vec::new());
        for frame in frames {
            let square = frame.iter().map(|&i| sums[i]).sum::<f64>() / frame.len() as f64;
            let square = [square, 1e-6 * mean, 1.0].into_iter().find(|&square| square > 0.0)?;
            for i in frame {
                indices[i] = squares.len();
                squares.push(square);
                scale.push((diagonal[i] / square).sqrt());
            }
            starts.push(squares.len());
        }
        let scaled =
            outside().map(|(i, j, c)| (indices[i], indices[j], c)).map(|(i, j, c)| (i, j, c * scale[i] * scale[j]));
        let cost = Sparse::from_entries(order, order, scaled);
        let positions = positions.iter().map(|&(i, j)| (indices[i], indices[j])).collect();
        Some(Self { starts, squares, scale, cost, positions, indices })
    }

    pub fn order(&self) -> usize {
        self.squares.len()
    }
}
