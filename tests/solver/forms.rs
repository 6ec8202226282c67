//! Each change of form, alone and together, gives the answer of the problem as it was stated.

use crate::common::generate::*;
use crate::common::*;

const ORDER: usize = 9;

/// A point inside both a cone and its dual.
fn centre(block: &Block) -> Vec<f64> {
    let n = block.dims[0] as usize;
    let is_diagonal = |k: usize| (0..n).any(|i| index(i, i) == k);
    match block.cone {
        FREE => vec![0.0; n],
        LINEAR => vec![1.0; n],
        SECOND_ORDER => (0..n).map(|k| f64::from(k == 0)).collect(),
        SEMIDEFINITE => (0..index(0, n)).map(|k| f64::from(is_diagonal(k))).collect(),
        HERMITIAN => (0..n * n).map(|k| f64::from(is_diagonal(k))).collect(),
        EXPONENTIAL | DUAL_EXPONENTIAL => vec![-1.0, 0.6, 1.3],
        _ => vec![1.0, 1.0, 0.0],
    }
}

/// A sparse problem with an interior on both sides, a banded matrix, a sign symmetry, a bound and repeats.
pub fn raw_model(more: &[(i32, usize)], random: &mut Random) -> Planted {
    let shapes = [&[(SEMIDEFINITE, ORDER), (LINEAR, 6), (FREE, 3), (SECOND_ORDER, 4)], more].concat();
    let empty = |&(cone, n): &(i32, usize)| Block {
        cone,
        dims: vec![n as i64],
        exponent: (cone >= POWER).then_some(0.3),
        ..Block::default()
    };
    let data = Data { blocks: shapes.iter().map(empty).collect(), ..Data::default() };
    let x: Vec<_> = data.blocks.iter().map(centre).collect();
    let blank: Vec<_> = x.iter().map(|x| vec![0.0; x.len()]).collect();
    let mut planted = Planted { data, z: x.clone(), x, y: Vec::new() };
    for k in 0..12 {
        let mut row = blank.clone();
        row[1..].iter_mut().flatten().for_each(|entry| *entry = random.signed() * f64::from(random.signed() > 0.5));
        (row[0][index(k % 7, k % 7 + 2)], row[0][index(k % ORDER, k % ORDER)]) = (random.signed(), random.signed());
        row[1][5] = 2.0 * row[1][4];
        planted = planted.with_row(&row, random.signed());
        if k == 0 {
            planted = planted.with_row(&row, 0.0);
        }
    }
    let [mut odd, mut bound] = [blank.clone(), blank];
    (odd[0][index(0, 1)], odd[0][index(3, 4)], bound[1][0], bound[2][0]) = (1.0, random.signed(), 1.0, -1.0);
    planted.with_row(&odd, 0.0).with_row(&bound, random.signed())
}

/// Adds a row whose data lie in the dual cone, with a negative b.
pub fn without_a_primal_point(planted: Planted) -> Data {
    let z = planted.z.clone();
    let mut data = planted.with_row(&z, 0.0).data;
    *data.b.last_mut().unwrap() = -1.0;
    data
}

/// Makes the centre a ray along which the cost falls.
pub fn without_a_dual_point(mut planted: Planted) -> Data {
    let (image, linear) = (image(&planted.data, &planted.x), &mut planted.data.blocks[1]);
    linear.at.iter_mut().zip(image).for_each(|(column, excess)| column.extend((excess != 0.0).then_some((1, -excess))));
    planted = planted.closed();
    planted.data.blocks[1].c[1] -= 100.0;
    planted.data
}

const STEPS: [(Settings, &[&str]); 5] = [
    (&[("presolve", 2.0), ("swap", 2.0), ("chordal", 2.0)], &["sign symmetries", "eliminated"]),
    (&[("presolve", 0.0), ("swap", 1.0)], &["sides swapped"]),
    (&[("presolve", 0.0), ("chordal", 1.0)], &["cut into cliques"]),
    (&[("presolve", 2.0), ("swap", 1.0), ("chordal", 2.0)], &["sign symmetries", "sides swapped"]),
    (&[("presolve", 2.0), ("swap", 2.0), ("chordal", 1.0)], &["eliminated, matrices cut into cliques"]),
];

/// The steps must have been taken, and no fallback must have covered for them.
#[track_caller]
fn took(answer: Answer, steps: &[&str]) -> Answer {
    assert!(!answer.log.contains("form as given"), "{}", answer.log);
    steps.iter().fold(answer, |answer, step| answer.logs(step))
}

#[test]
fn solutions_and_starts_pass_through_every_step() {
    for seed in 0..10 {
        let mut data = raw_model(&[], &mut Random(seed)).data;
        let plain = data.solve(&[("presolve", 0.0)]);
        for (settings, steps) in STEPS {
            data.start = None;
            let cold = took(data.expect(settings, plain.info("pobj")), steps);
            assert!(true_error(&data, &cold) <= 2e-8, "{}", cold.log);
            let last = |name| *cold.history(name).last().unwrap();
            assert_near(&[last(c"pobj"), last(c"dobj")], &[plain.info("pobj"); 2]);
            data.start = Some([plain.x.concat(), plain.y.clone(), plain.z.concat()]);
            let warm = took(data.expect(settings, plain.info("pobj")), steps);
            assert!(warm.info("iter") < cold.info("iter"), "{}", warm.log);
        }
    }
}

#[test]
fn certificates_pass_through_every_step() {
    for seed in 0..10 {
        let planted = || raw_model(&[], &mut Random(seed));
        for (code, mut data) in [(1, without_a_primal_point(planted())), (2, without_a_dual_point(planted()))] {
            for start in [None, Some([planted().x.concat(), vec![0.0; data.b.len()], planted().z.concat()])] {
                data.start = start;
                STEPS.iter().for_each(|(settings, steps)| {
                    drop(took(data.expect_certificate(settings, code), &steps[steps.len() - 1..]))
                });
            }
        }
    }
}

#[test]
fn hermitian_blocks_and_barriers_take_part_in_a_swap() {
    for seed in 0..10 {
        let mut data = raw_model(&[(HERMITIAN, 3)], &mut Random(seed)).data;
        for block in [1, 3, 4].into_iter().filter(|_| seed % 2 == 0) {
            data.blocks[block].barrier = vec![0.3 * block as f64];
        }
        let plain = data.solve(&[("presolve", 0.0)]);
        let swapped = took(data.expect(&[("swap", 1.0)], plain.info("pobj")), &["sides swapped"]);
        assert_near(&swapped.history(c"pobj")[swapped.info("iter") as usize..], &[plain.info("pobj")]);
    }
}

#[test]
fn many_matrices_of_order_two_become_cones_in_any_units() {
    let shapes = [vec![(SEMIDEFINITE, 3), (LINEAR, 6)], vec![(SEMIDEFINITE, 2); 110]].concat();
    for seed in 0..4 {
        let mut random = Random(seed);
        let mut planted = Planted::new(&shapes, 60, 0.5, true, &mut random);
        for (p, block) in planted.data.blocks.iter_mut().enumerate().skip(2) {
            let unit = 10f64.powf(seed as f64 * random.signed());
            let units = [unit, 1.0, unit.recip()];
            block.at.iter_mut().flatten().for_each(|(k, value)| *value *= units[*k]);
            (0..3).for_each(|k| {
                (planted.x[p][k], planted.z[p][k]) = (planted.x[p][k] / units[k], planted.z[p][k] * units[k])
            });
        }
        let (planted, steps) = (planted.closed(), ["110 matrices of order 2 became"]);
        let (mut data, value) = (planted.data.clone(), planted.value());
        let cold = took(data.expect(&[], value), &steps);
        data.start = Some([cold.x.concat(), cold.y.clone(), cold.z.concat()]);
        assert!(took(data.expect(&[], value), &steps).info("iter") < cold.info("iter") / 2.0);
        took(without_a_primal_point(planted).expect_certificate(&[], 1), &steps);
    }
}

/// Max-cut on a ring as a modelling tool states it: every entry of the matrix is a variable.
#[test]
fn a_raw_model_is_swapped_and_cut_without_being_asked() {
    const N: usize = 300;
    let (len, ring) = (index(0, N), |k: usize| (0..N).any(|i| index(i, (i + 1) % N) == k));
    let diagonal = |k: usize| (0..N).find(|&i| index(i, i) == k);
    let matrix = Block {
        cone: SEMIDEFINITE,
        dims: vec![N as i64],
        at: (0..len).map(|k| vec![(k, -1.0)]).collect(),
        c: vec![0.0; len],
        ..Block::default()
    };
    let at = (0..len).map(|k| diagonal(k).map(|i| (i, 1.0)).into_iter().collect()).collect();
    let ones = Block { cone: FREE, dims: vec![N as i64], at, c: vec![1.0; N], ..Block::default() };
    let b: Vec<f64> = (0..len).map(|k| -f64::from(ring(k)) / R).collect();
    took(data([matrix, ones], &b).expect(&[], N as f64), &["sides swapped, matrices cut into cliques"]);
}
