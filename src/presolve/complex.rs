//! Recognises a real matrix whose data all have the form `[R −S; S R]`, as modelling tools write a Hermitian one. x may
//! then be taken to have that form too, so that `swap` needs n² rows for it, and not `n (2 n + 1)`.

use super::draft::{Draft, Matrix, MatrixEntry};
use crate::problem::hermitian;

fn is_embedding(matrix: &Matrix) -> bool {
    let mut numbers = Vec::new();
    matrix.order.is_multiple_of(2)
        && matrix.order > 2
        && matrix.rank_ones.is_empty()
        && matrix.by_row().all(|entries| {
            numbers.clear();
            let source = |entry: &MatrixEntry| {
                hermitian::source(matrix.order / 2, entry.position()).map(|(k, sign)| (k, sign * entry.value))
            };
            numbers.extend(entries.iter().map_while(source).take_while(|_| entries.len().is_multiple_of(2)));
            numbers.sort_unstable_by_key(|number| number.0);
            numbers.len() == entries.len() && numbers.chunks_exact(2).all(|pair| pair[0] == pair[1])
        })
}

pub(super) fn recognise(draft: &mut Draft) {
    let mut count = 0;
    for matrix in draft.matrices.iter_mut().filter(|matrix| !matrix.hermitian && is_embedding(matrix)) {
        (matrix.hermitian, count) = (true, count + 1);
    }
    draft.notes.extend((count > 0).then(|| format!("{count} real matrices stand for Hermitian ones")));
}
