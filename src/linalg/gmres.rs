//! One cycle of GMRES from a zero start, with a preconditioner on the right (Saad and Schultz).

use super::vector::{axpy, dot, norm, scale};
use super::{Scratch, parallel};

/// An x with `‖b − K x‖` least among so many steps, or within the target; and the steps taken. `step(v, x, image)` writes
/// the preconditioner's x for a right side v, and `K x`. It ends before a step that changes its combination of the basis by
/// `most_growth` times the residual, since that would only chase a singular direction.
pub(crate) fn gmres(
    mut step: impl FnMut(&[f64], &mut [f64], &mut [f64]),
    b: &[f64],
    target: f64,
    most_steps: usize,
    most_growth: f64,
) -> (Scratch<f64>, usize) {
    let (size, mut next) = (norm(b), Scratch::copy(b));
    let (mut basis, mut directions) = (Vec::<Scratch<f64>>::new(), Vec::<Scratch<f64>>::new());
    // Givens rotations keep the Hessenberg matrix triangular. The last entry of `right` is then the residual.
    let (mut triangle, mut rotations, mut right) = (Vec::<Vec<f64>>::new(), Vec::<(f64, f64)>::new(), vec![size]);
    let (mut length, mut weights) = (size, Vec::<f64>::new());
    while basis.len() < most_steps && right[basis.len()].abs() > target && length > 0.0 {
        parallel::stop_point();
        scale(length.recip(), &mut next);
        let [mut direction, mut image] = [(); 2].map(|()| Scratch::zeros(b.len()));
        step(&next, &mut direction, &mut image);
        basis.push(std::mem::replace(&mut next, image));
        directions.push(direction);
        let mut column = Vec::from_iter(basis.iter().map(|known| {
            let share = dot(known, &next);
            axpy(-share, known, &mut next);
            share
        }));
        for (k, &(cos, sin)) in rotations.iter().enumerate() {
            (column[k], column[k + 1]) = (cos * column[k] + sin * column[k + 1], cos * column[k + 1] - sin * column[k]);
        }
        length = norm(&next);
        let (k, pivot) = (rotations.len(), column[rotations.len()].hypot(length));
        let (cos, sin) = (std::mem::replace(&mut column[k], pivot) / pivot, length / pivot);
        rotations.push((cos, sin));
        triangle.push(column);
        let allowed = most_growth * right[k].abs();
        right.push(-sin * right[k]);
        right[k] *= cos;
        let mut own = right[..=k].to_vec();
        for (j, column) in triangle.iter().enumerate().rev() {
            own[j] /= column[j];
            axpy(-own[j], &column[..j], &mut own[..j]);
        }
        let changes = own.iter().zip(weights.iter().chain([&0.0])).map(|(new, old)| (new - old).powi(2));
        if !super::Real::is_positive(allowed - changes.sum::<f64>().sqrt()) {
            break;
        }
        weights = own;
    }
    let mut x = Scratch::zeros(b.len());
    weights.iter().zip(&directions).for_each(|(&weight, direction)| axpy(weight, direction, &mut x));
    (x, basis.len())
}
