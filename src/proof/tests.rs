//! Each step of the proof against rational arithmetic.

use num_rational::BigRational as Exact;
use num_traits::{Signed, Zero};

use super::ball::Ball;
use super::cones::{self, Test};
use super::equations::Equations;
use crate::linalg::random::Random;
use crate::linalg::{DoubleDouble, Real, decimal, svec};
use crate::problem::{Cone, Problem, SparseMatrix};

fn exact(value: f64) -> Exact {
    Exact::from_float(value).unwrap()
}

fn holds(ball: Ball, value: &Exact) -> bool {
    (exact(ball.middle.to_f64()) + exact(ball.middle.remainder()) - value).abs() <= exact(ball.radius)
}

/// Gauss–Jordan elimination without pivoting. None at a pivot that is not positive.
fn eliminated(mut rows: Vec<Vec<Exact>>) -> Option<Vec<Vec<Exact>>> {
    for k in 0..rows.len() {
        let pivot = Some(rows[k][k].clone()).filter(Signed::is_positive)?;
        let unit: Vec<Exact> = rows[k].iter().map(|v| v / &pivot).collect();
        for row in &mut rows {
            let factor = row[k].clone();
            row.iter_mut().zip(&unit).for_each(|(v, unit)| *v -= &factor * unit);
        }
        rows[k] = unit;
    }
    Some(rows)
}

#[test]
fn a_ball_holds_its_sum_of_products() {
    let (mut random, mut ball, mut value) = (Random(1), Ball::default(), Exact::zero());
    for _ in 0..300 {
        let [a, b, c] = [(); 3].map(|()| random.signed() * 10f64.powf(3.0 * random.signed()));
        ball += Ball::exact(a) * Ball::exact(b) * Ball::exact(c);
        value += exact(a) * exact(b) * exact(c);
        assert!(holds(ball, &value) && exact(ball.least()) <= value && ball.radius < 1e-14);
    }
}

#[test]
fn a_decimal_is_read_within_its_radius_and_written_back() {
    let mut random = Random(2);
    for count in (1..45).cycle().take(300) {
        let digits: String = (0..count).map(|_| char::from(b'5' + (4.9 * random.signed().abs()) as u8)).collect();
        let exponent = (200.0 * random.signed()) as i32;
        let (text, value) =
            (format!("-{digits}e{exponent}"), -digits.parse::<Exact>().unwrap() * exact(10.0).pow(exponent));
        let read = decimal::read(text.as_bytes(), text.parse().unwrap());
        assert!(holds(Ball::datum(read, 0.0), &value), "{text}");
        let written = decimal::write(read, 28);
        let again = decimal::read(written.as_bytes(), written.parse().unwrap());
        assert!(((again - read) / read).to_f64().abs() < 1e-27, "{text} became {written}");
    }
}

#[test]
fn a_matrix_is_proved_only_if_it_is_definite() {
    let (mut random, mut outside) = (Random(3), 0);
    for (n, power) in (2..7).flat_map(|n| (11..19).map(move |power| (n, power))) {
        for shift in [1.0, -1.0].map(|sign| sign * 10f64.powi(-power)) {
            let rows: Vec<Vec<f64>> = (0..n).map(|_| random.vector(n - 1)).collect();
            let units: Vec<f64> = (0..n).map(|_| 10f64.powf(9.0 * random.signed())).collect();
            let entry = |i: usize, j: usize| {
                let product: f64 = rows[i].iter().zip(&rows[j]).map(|(a, b)| a * b).sum();
                (product + if i == j { shift } else { 0.0 }) * (units[i] * units[j])
            };
            let is_definite =
                eliminated((0..n).map(|i| (0..n).map(|j| exact(entry(i, j))).collect()).collect()).is_some();
            let verdicts = |share: f64| {
                let ball =
                    |i: usize, j: usize| Ball { radius: share * units[i] * units[j], ..Ball::exact(entry(i, j)) };
                let entries = svec::positions(n).map(move |(i, j)| ((i, j), ball(i, j)));
                let dense = |test| cones::is_semidefinite(n, entries.clone(), test);
                [dense(Test::Double), cones::is_sparse_semidefinite(n, entries.clone()), dense(Test::DoubleDouble)]
                    .map(Result::unwrap)
            };
            assert!(verdicts(0.0)[2] == is_definite && (is_definite || verdicts(0.0) == [false; 3]), "{n}, {shift}");
            assert!(
                shift < 1e-12 || (verdicts(0.0) == [true; 3] && verdicts(2.0 * shift) == [false; 3]),
                "{n}, {shift}"
            );
            outside += usize::from(!is_definite);
        }
    }
    assert!(outside > 25);
}

#[test]
fn a_second_order_cone_is_decided_to_the_last_digit() {
    let (mut random, mut problem, none) =
        (Random(4), Problem::new(&[]).unwrap(), |columns| SparseMatrix::from_triplets(5, columns, []).unwrap());
    problem.add_block(Cone::SecondOrder, &[5], none(0), none(1)).unwrap();
    for _ in 0..50 {
        let tail = random.vector(4);
        let norm = tail.iter().map(|v| v * v).sum::<f64>().sqrt();
        for head in [norm.next_down(), norm, norm.next_up(), -2.0 * norm] {
            let balls: Vec<Ball> = [head].iter().chain(&tail).copied().map(Ball::exact).collect();
            let is_inside = head > 0.0 && exact(head).pow(2) > tail.iter().map(|&v| exact(v).pow(2)).sum();
            assert_eq!(cones::is_inside(&problem.blocks[0], &balls, Test::Double).unwrap(), is_inside);
        }
    }
}

#[test]
fn an_enclosure_holds_the_solution_or_is_refused() {
    let mut random = Random(5);
    for (n, gap) in (2..7).flat_map(|n| [1.0, 1e-3, 1e-7, 1e-12, 0.0].map(|gap| (n, gap))) {
        // A definite matrix that is singular but for the gap, with f as its last column.
        let vectors: Vec<Vec<f64>> =
            (0..n).map(|_| random.vector(n - 1).iter().map(|v| (8.0 * v).round()).collect()).collect();
        let entry =
            |i: usize, j: usize| crate::linalg::vector::dot(&vectors[i], &vectors[j]) + if i == j { gap } else { 0.0 };
        let rows: Vec<Vec<f64>> =
            (0..n).map(|i| (0..n).map(|j| entry(i, j)).chain([random.signed()]).collect()).collect();
        let equations = Equations {
            entries: (0..n * n).map(|k| (k / n, k % n, Ball::exact(rows[k / n][k % n]))).collect(),
            right: rows.iter().map(|row| Ball::datum(DoubleDouble::of(row[n]), 0.0)).collect(),
        };
        let solved = eliminated(rows.iter().map(|row| row.iter().copied().map(exact).collect()).collect());
        match equations
            .enclose(&random.vector(n).into_iter().map(DoubleDouble::of).collect::<Vec<_>>(), &vec![1.0; n])
            .unwrap()
        {
            Some(balls) => assert!(
                balls.into_iter().zip(solved.unwrap()).all(|(ball, row)| holds(ball, &row[n]) && ball.radius < 1e-3)
            ),
            None => assert!(gap < 1.0),
        }
    }
}

#[test]
fn double_double_decides_a_matrix_to_24_digits() {
    let mut random = Random(6);
    for (n, shift) in [2, 5, 40].into_iter().flat_map(|n| [1e-24, -1e-24, 0.0, -1e-30].map(|shift| (n, shift))) {
        // Whole numbers make the product exactly singular.
        let rows: Vec<Vec<f64>> =
            (0..n).map(|_| random.vector(n - 1).iter().map(|v| (2.0 * v).round() + 0.5).collect()).collect();
        let entries = svec::positions(n).map(|(i, j)| {
            let product = DoubleDouble::of(crate::linalg::vector::dot(&rows[i], &rows[j]));
            ((i, j), Ball { middle: product + DoubleDouble::of(if i == j { shift } else { 0.0 }), radius: 0.0 })
        });
        assert_eq!(cones::is_semidefinite(n, entries, Test::DoubleDouble).unwrap(), shift > 0.0, "{n}, {shift}");
    }
}
