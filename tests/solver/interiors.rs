//! Problems in which a side has no interior; and the accuracy of the point itself.

use crate::common::generate::*;
use crate::common::*;

/// `u vᵀ + v uᵀ`, halved, as an svec.
fn product(u: &[f64], v: &[f64]) -> Vec<f64> {
    let entry = |i: usize, j: usize| (u[i] * v[j] + u[j] * v[i]) / if i == j { 2.0 } else { R };
    (0..u.len()).flat_map(|j| (0..=j).map(move |i| (i, j))).map(|(i, j)| entry(i, j)).collect()
}

fn minus(u: &[f64], v: &[f64]) -> Vec<f64> {
    u.iter().zip(v).map(|(u, v)| u - v).collect()
}

/// The worst value after so many steps of gradient descent on a convex function with L = 1, from a distance of 1; which
/// is `1 / (4 steps + 2)` (Drori and Teboulle). y has the Gram matrix of the optimum, the start and the gradients, and
/// then the values. Nothing pins the optimum to the origin.
fn gradient_descent(steps: usize) -> Data {
    let (n, zero) = (steps + 3, vec![0.0; steps + 3]);
    let (len, unit) = (index(0, n), |i: usize| (0..n).map(|k| f64::from(k == i)).collect::<Vec<_>>());
    let mut points = vec![(unit(0), zero), (unit(1), unit(2))];
    for k in 1..=steps {
        points.push((minus(&points[k].0, &points[k].1), unit(k + 2)));
    }
    let distance = minus(&points[1].0, &points[0].0);
    let mut rows = vec![[product(&distance, &distance), vec![0.0; points.len()]].concat()];
    for (i, j) in (0..points.len()).flat_map(|i| (0..points.len()).map(move |j| (i, j))).filter(|(i, j)| i != j) {
        let (step, change) = (minus(&points[i].0, &points[j].0), minus(&points[i].1, &points[j].1));
        let terms = product(&points[j].1, &step).into_iter().zip(product(&change, &change));
        let values = (0..points.len()).map(|k| f64::from(k == j) - f64::from(k == i));
        rows.push(terms.map(|(slope, square)| slope + square / 2.0).chain(values).collect());
    }
    let m = len + points.len();
    let inequalities = Block {
        at: (0..m).map(|k| sparse(&rows.iter().map(|row| row[k]).collect::<Vec<_>>())).collect(),
        ..block(LINEAR, &[rows.len() as i64], &[], &(0..rows.len()).map(|k| f64::from(k == 0)).collect::<Vec<_>>())
    };
    let own = |k: usize| if k < len { vec![(k, -1.0)] } else { vec![] };
    let gram = Block { at: (0..m).map(own).collect(), ..block(SEMIDEFINITE, &[n as i64], &[], &vec![0.0; len]) };
    data([inequalities, gram], &(0..m).map(|k| f64::from(k == m - 1) - f64::from(k == len)).collect::<Vec<_>>())
}

fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |most, v| v.abs().max(most))
}

#[test]
fn a_shift_that_changes_nothing_is_projected_out() {
    for steps in [1, 4, 9] {
        let problem = gradient_descent(steps);
        let answer = problem.expect(&[], 1.0 / (4 * steps + 2) as f64).logs("1 common null vectors");
        assert!(answer.info("attempts") == 1.0 && largest(&answer.z[1]) < 10.0, "{}", answer.log);
    }
}

#[test]
fn without_presolve_the_iterates_do_not_drift() {
    let answer = gradient_descent(9).expect(&[("presolve", 0.0)], 1.0 / 38.0);
    assert!(answer.info("attempts") == 1.0 && largest(&answer.z[1]) < 1e4, "{}", answer.log);
}

#[test]
fn a_null_vector_of_all_data_is_projected_out() {
    for seed in 0..10 {
        let mut random = Random(seed);
        let Planted { mut data, y, .. } = Planted::new(&[(SEMIDEFINITE, 4), (LINEAR, 3)], 6, 1.0, true, &mut random);
        // Each matrix a becomes `W a Wᵀ`, where W has two more rows.
        let columns: Vec<Vec<f64>> = (0..4).map(|_| random.vector(6)).collect();
        let widened = |entries: &[(usize, f64)]| {
            let mut sum = vec![0.0; index(0, 6)];
            for (i, j) in (0..4).flat_map(|j| (0..=j).map(move |i| (i, j))) {
                let value = entries.iter().find(|entry| entry.0 == index(i, j)).map_or(0.0, |entry| entry.1);
                let weight = value * if i == j { 1.0 } else { R };
                sum.iter_mut().zip(product(&columns[i], &columns[j])).for_each(|(sum, term)| *sum += weight * term);
            }
            sum
        };
        let matrix = &mut data.blocks[0];
        matrix.at = matrix.at.iter().map(|column| sparse(&widened(column))).collect();
        (matrix.c, matrix.dims) = (widened(&sparse(&matrix.c)), vec![6]);
        data.expect(&[], dot(&data.b, &y)).logs("2 common null vectors");
    }
}

#[test]
fn inequalities_that_sum_to_zero_are_equalities() {
    for seed in 0..10 {
        let mut random = Random(seed);
        let mut planted = Planted::new(&[(SEMIDEFINITE, 5), (LINEAR, 6), (LINEAR, 3)], 9, 1.0, true, &mut random);
        for column in &mut planted.data.blocks[2].at {
            column[2].1 = -(0.3 * column[0].1 + 2.0 * column[1].1);
        }
        planted.z[2].fill(0.0);
        let planted = planted.closed();
        let answer = planted.data.expect(&[], planted.value()).logs("inequalities can only hold as equalities");
        assert!(answer.x[2].iter().any(|&x| x < 1e-9), "not the least multiple of the ray: {:?}", answer.x[2]);
    }
}

#[test]
fn a_unique_optimum_is_found_to_seven_digits() {
    for (seed, n) in [4, 7, 12, 20].into_iter().cycle().take(16).enumerate() {
        let shapes = [(SEMIDEFINITE, n), (SECOND_ORDER, 5), (LINEAR, 4)];
        // The optimum is unique if the rows outnumber the dimension of x's face, and not that of its tangent space.
        let x = Planted::new(&shapes, 0, 1.0, true, &mut Random(seed as u64)).x;
        let rank = (0..n).map(|i| x[0][index(i, i)]).sum::<f64>().round() as usize;
        let (cone, linear) = (x[1][0].round() as usize, x[2].iter().filter(|&&x| x > 0.0).count());
        let m = index(0, rank) + rank * (n - rank) / 2 + [0, 3, 5][cone] + linear;
        let planted = Planted::new(&shapes, m, 1.0, true, &mut Random(seed as u64));
        let answer = planted.data.expect(&[], planted.value());
        let [found, expected] = [(&answer.x, &answer.y, &answer.z), (&planted.x, &planted.y, &planted.z)]
            .map(|(x, y, z)| [x.concat(), y.clone(), z.concat()].concat());
        assert!(
            largest(&minus(&found, &expected)) < 1e-7 * largest(&expected),
            "{seed}: {:e}",
            largest(&minus(&found, &expected))
        );
    }
}

#[test]
fn the_rows_that_a_face_empties_are_neither_counted_nor_solved() {
    // X₃₃ = 0 empties the rows of X₁₃ and X₂₃ too.
    let at = [(2, 2), (0, 2), (1, 2), (0, 0), (0, 1)].map(|(i, j)| vec![(index(i, j), 1.0)]).to_vec();
    let cone = Block { at, ..block(SEMIDEFINITE, &[3], &[], &[1.0, 0.0, 1.0, 0.0, 0.0, 0.0]) };
    data([cone], &[0.0, 0.0, 0.0, 1.0, R]).expect(&[], 2.0).logs("facial reduction").logs("Schur matrix: order 2,");
}
