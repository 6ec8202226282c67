//! A quadratic objective, beside every cone, model and step.

use crate::common::generate::*;
use crate::common::*;
use crate::units::model;

fn diagonal(values: &[f64]) -> Option<Columns> {
    Some(values.iter().enumerate().map(|(k, &v)| sparse(&[v]).into_iter().map(|(_, v)| (k, v)).collect()).collect())
}

/// Adds `P = Σ v vᵀ` over sparse v, and moves b so that the planted point stays optimal. Returns the value.
fn curved(planted: Planted, rank: usize, random: &mut Random) -> (Data, f64) {
    let (m, y) = (planted.y.len(), &planted.y);
    let mut p = vec![vec![0.0; m]; m];
    for _ in 0..rank {
        let v = [(); 2].map(|()| (below(random, m), random.signed()));
        v.iter().for_each(|&(i, left)| v.iter().for_each(|&(j, right)| p[i][j] += left * right));
    }
    let gradient: Vec<f64> = p.iter().map(|row| dot(row, y)).collect();
    let b: Vec<f64> = planted.data.b.iter().zip(&gradient).map(|(b, g)| b + g).collect();
    let value = dot(&b, y) - dot(&gradient, y) / 2.0;
    (Data { b, quadratic: Some(p.iter().map(|row| sparse(row)).collect()), ..planted.data }, value)
}

#[test]
fn planted_optima_in_every_model_direction_and_method() {
    let ways: [Settings; 7] = [
        &[],
        &[("model", 2.0)],
        &[("vers", 1.0)],
        &[("vers", 3.0)],
        &[("presolve", 2.0)],
        &[("method", 2.0)],
        &[("chordal", 1.0), ("swap", 1.0)],
    ];
    for seed in 0..12 {
        let (mut random, shapes) = (Random(seed), [(LINEAR, 8), (SECOND_ORDER, 4), (SEMIDEFINITE, 4), (FREE, 3)]);
        let planted = Planted::new(&shapes, 12, [1.0, 0.2][seed as usize % 2], true, &mut random);
        let (data, value) = curved(planted, 2 + seed as usize, &mut random);
        ways.iter().for_each(|settings| drop(data.expect(settings, value)));
        let first = data.solve(&[]);
        let warm = Data { start: Some([first.x.concat(), first.y.clone(), first.z.concat()]), ..data };
        assert!(warm.expect(&[], value).info("iter") < first.info("iter"));
    }
}

#[test]
fn dense_equations_go_to_our_own_factor_unless_cholmod_is_asked_for() {
    let mut random = Random(5);
    let mut planted = Planted::new(&[(FREE, 60), (LINEAR, 1)], 900, 1.0, true, &mut random);
    let gradient = planted.y.clone();
    planted.data.b.iter_mut().zip(&gradient).for_each(|(b, g)| *b += g);
    let value = dot(&planted.data.b, &planted.y) - dot(&gradient, &planted.y) / 2.0;
    let data = Data { quadratic: diagonal(&[1.0; 900]), ..planted.data };
    for (factor, is_cholmod) in [(0.0, false), (1.0, true)] {
        let answer = data.expect(&[("factor", factor), ("presolve", 0.0)], value).logs("augmented system");
        assert_eq!(answer.log.contains("CHOLMOD"), is_cholmod, "{}", answer.log);
    }
}

#[test]
fn a_sparse_program_takes_the_augmented_system() {
    for last in [LINEAR, SECOND_ORDER] {
        let mut random = Random(2);
        let mut planted =
            Planted::new(&[(LINEAR, 400), (FREE, 20), (LINEAR, 20), (last, 12)], 400, 0.0, true, &mut random);
        for block in &mut planted.data.blocks {
            let len = block.c.len();
            block.at.iter_mut().enumerate().for_each(|(row, column)| column.push((row % len, 1.5 + random.signed())));
        }
        let (data, value) = curved(planted.closed(), 100, &mut random);
        for model in [1.0, 2.0] {
            let answer = data.expect(&[("model", model)], value).logs("augmented system");
            // A long second-order cone may need double-double for its last digit.
            assert!(last == SECOND_ORDER || answer.info("attempts") == 1.0, "{}", answer.log);
        }
    }
}

#[test]
fn it_stands_beside_an_exponential_cone_and_a_barrier() {
    // exp(v) + v² / 2 is least where v = −exp(v); and v² / 2 − log v at 1.
    let epigraph: &[(f64, &[f64])] = &[(0.0, &[0.0, 1.0]), (1.0, &[]), (0.0, &[1.0])];
    let problem = Data { quadratic: diagonal(&[0.0, 1.0]), ..model(&[1.0, 0.0], &[(DUAL_EXPONENTIAL, epigraph)]) };
    assert_near(&problem.solve(&[]).y, &[0.567143, -0.567143]);
    let mut problem = Data { quadratic: diagonal(&[1.0]), ..model(&[0.0], &[(LINEAR, &[(0.0, &[1.0])])]) };
    problem.blocks[0].barrier = vec![1.0];
    assert_near(&problem.expect(&[], 0.5).y, &[1.0]);
}

#[test]
fn both_certificates_and_a_penalty_too_weak_to_see() {
    for settings in [[("model", 1.0), ("side", 2.0)], [("model", 2.0), ("side", 2.0)]] {
        let signs = model(&[-1.0, -1.0], &[(LINEAR, &[(0.0, &[1.0]), (0.0, &[0.0, 1.0])])]);
        let ray = Data { quadratic: diagonal(&[1.0, 0.0]), ..signs.clone() }.expect_certificate(&settings, 1);
        assert!(ray.y[0].abs() < 1e-8 && ray.info("unbounded") == 1.0);
        Data { quadratic: diagonal(&[1.0, 1e-13]), ..signs }.expect(&settings, 5e12);
        let clash = model(&[1.0], &[(LINEAR, &[(-2.0, &[1.0]), (1.0, &[-1.0])])]);
        Data { quadratic: diagonal(&[3.0]), ..clash }.expect_certificate(&settings, 2);
    }
}

#[test]
fn a_cone_that_only_bounds_squares_in_the_cost_becomes_p() {
    // t ≥ (v − 3)² + (v + w)² + w, with v ≤ 1.
    let cone: &[(f64, &[f64])] =
        &[(1.0, &[1.0, 0.0, -1.0]), (-6.0, &[0.0, 2.0]), (0.0, &[0.0, 2.0, 2.0]), (1.0, &[-1.0, 0.0, 1.0])];
    let bounded = |top: f64| {
        model(&[2.0, 0.0, 0.0], &[(LINEAR, &[(1.0, &[0.0, -1.0]), (top, &[0.0, 1.0])]), (SECOND_ORDER, cone)])
    };
    let answer = bounded(5.0).expect(&[], -5.5).logs("sums of squares");
    assert!(true_error(&bounded(5.0), &answer) <= 1e-8);
    assert_near(&answer.y, &[2.75, 1.0, -1.5]);
    bounded(-2.0).expect_certificate(&[], 2).logs("sums of squares");
}

#[test]
fn a_bad_p_is_refused_with_its_cause_and_a_rounded_one_is_solved() {
    let with = |rows: &[&[f64]]| Data {
        quadratic: Some(rows.iter().map(|row| sparse(row)).collect()),
        ..model(&[-1.0, -1.0], &[])
    };
    let bad: [(&[&[f64]], &str); 5] = [
        (&[&[1.0]], "must be 2 by 2"),
        (&[&[1.0, 0.5], &[0.0, 1.0]], "not symmetric"),
        (&[&[1.0, 0.0], &[0.0, f64::NAN]], "must be finite"),
        (&[&[1.0, 1.000001], &[1.000001, 1.0]], "not positive semidefinite"),
        (&[&[1.0, 0.0], &[0.0, -1e-9]], "not positive semidefinite"),
    ];
    for (rows, cause) in bad {
        assert!(with(rows).try_solve(&[]).is_err_and(|(_, message)| message.contains(cause)), "{cause}");
    }
    with(&[&[1.0, 1.0 + 1e-14], &[1.0 + 1e-14, 1.0]]).expect(&[], 0.5);
}

/// The nearest point to `target` with `rows · y ≥ bounds`, as sqlp's dual.
fn nearest(target: &[f64], rows: &[Vec<(usize, f64)>], bounds: &[f64]) -> Data {
    let mut at = vec![Vec::new(); target.len()];
    rows.iter().enumerate().for_each(|(k, row)| row.iter().for_each(|&(i, v)| at[i].push((k, -v))));
    let c: Vec<f64> = bounds.iter().map(|bound| -bound).collect();
    let limits = Block { at, ..block(LINEAR, &[rows.len() as i64], &[], &c) };
    Data { quadratic: diagonal(&vec![1.0; target.len()]), ..data([limits], target) }
}

#[test]
fn multipliers_far_larger_than_the_start_go_to_the_homogeneous_model_in_good_time() {
    // A convex fit to a concave curve: the multipliers grow with the square of the number of points.
    for n in [1500, 4000] {
        let target = Vec::from_iter((0..n).map(|k| (2.5 * k as f64 / n as f64).sin()));
        let bends = Vec::from_iter((2..n).map(|k| vec![(k - 2, 1.0), (k - 1, -2.0), (k, 1.0)]));
        let answer = nearest(&target, &bends, &vec![0.0; n - 2]).solve(&[]);
        assert!(answer.info("outcome") == 0.0 && answer.info("iter") <= 50.0, "{}", answer.log);
    }
}

#[test]
fn high_powers_of_small_numbers_are_not_taken_for_units() {
    // A polynomial with small coefficients that lies above a curve on [0, 1].
    for degree in [18, 25] {
        let points = Vec::from_iter((1..=800).map(|k| f64::from(k) / 800.0));
        let rows = Vec::from_iter(points.iter().map(|t| Vec::from_iter((0..=degree).map(|k| (k, t.powi(k as i32))))));
        let bounds = Vec::from_iter(points.iter().map(|t| t.sqrt()));
        let answer = nearest(&vec![-0.1; degree + 1], &rows, &bounds).solve(&[]);
        assert!(answer.code() == 0 && answer.info("iter") <= 30.0, "{}", answer.log);
    }
}
