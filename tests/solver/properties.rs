//! Seeded problems with a known optimum or certificate, permuted and rescaled, never get a false status.

use crate::common::generate::*;
use crate::common::*;

const SEEDS: u64 = 100;

fn planted(random: &mut Random) -> Planted {
    let kinds = [LINEAR, SECOND_ORDER, SEMIDEFINITE, FREE];
    let shapes: Vec<_> = (0..2 + below(random, 3))
        .map(|k| (kinds[below(random, 3 + usize::from(k > 0))], 2 + below(random, 6)))
        .collect();
    let (m, density, strict) = (1 + below(random, 14), [1.0, 0.4][below(random, 2)], below(random, 2) == 0);
    Planted::new(&shapes, m, density, strict, random)
}

/// Shuffles rows and blocks, and scales rows, blocks, b and c. Returns the factor on the optimal value.
fn disguise(data: &mut Data, spread: f64, random: &mut Random) -> f64 {
    for k in 1..data.b.len() {
        let other = below(random, k + 1);
        data.b.swap(k, other);
        data.blocks.iter_mut().for_each(|block| block.at.swap(k, other));
    }
    let turn = below(random, data.blocks.len());
    data.blocks.rotate_left(turn);
    let mut factor = || 10f64.powf(spread * random.signed());
    let (rows, primal, dual): (Vec<f64>, _, _) = (data.b.iter().map(|_| factor()).collect(), factor(), factor());
    data.b.iter_mut().zip(&rows).for_each(|(b, row)| *b *= row * primal);
    for block in &mut data.blocks {
        let own = factor();
        block.c.iter_mut().for_each(|c| *c *= own * dual);
        block
            .at
            .iter_mut()
            .zip(&rows)
            .for_each(|(column, row)| column.iter_mut().for_each(|entry| entry.1 *= own * row));
    }
    primal * dual
}

/// Every claim must be true, and at least `least` of the problems must get an answer.
fn check(least: u64, build: impl Fn(&mut Random) -> (Data, i32, f64)) {
    let mut failures = Vec::new();
    for seed in 0..SEEDS {
        let mut random = Random(seed);
        let (mut data, code, value) = build(&mut random);
        let value = value * disguise(&mut data, [0.0, 1.0, 3.0][seed as usize % 3], &mut random);
        let answer =
            data.solve(&[("vers", (seed % 4) as f64), ("model", [0.0, 0.0, 0.0, 1.0, 2.0][seed as usize % 5])]);
        if !(0..=2).contains(&answer.code()) {
            failures.push((seed, answer.log));
            continue;
        }
        assert!(
            answer.code() == code && true_error(&data, &answer) <= 1e-7,
            "seed {seed}: expected code {code}\n{}",
            answer.log
        );
        // Without an interior, the value is only as sure as the root of the errors.
        assert!(
            code != 0 || (answer.info("pobj") - value).abs() <= 1e-3 * (1.0 + value.abs()),
            "seed {seed}: expected {value}\n{}",
            answer.log
        );
    }
    assert!(
        SEEDS - failures.len() as u64 >= least,
        "{}",
        String::from_iter(failures.iter().map(|(seed, log)| format!("seed {seed}\n{log}")))
    );
}

fn solvable(planted: Planted) -> (Data, i32, f64) {
    (planted.data.clone(), 0, planted.value())
}

#[test]
fn degenerate_problems() {
    check(SEEDS, |random| solvable(planted(random)));
}

#[test]
fn dependent_rows() {
    check(SEEDS, |random| {
        let planted = planted(random);
        let row = planted.combination(&random.vector(planted.y.len()));
        solvable(planted.with_row(&row, 0.0).with_row(&row, 1.0))
    });
}

#[test]
fn no_interior() {
    check(SEEDS, |random| {
        // The row z with a right-hand side of zero, as it is or hidden among the others.
        let (planted, hidden) = (planted(random), below(random, 2) as f64);
        let mut row = planted.combination(&random.vector(planted.y.len()));
        row.iter_mut().flatten().zip(planted.z.concat()).for_each(|(entry, z)| *entry = hidden * *entry + z);
        let (mut data, code, value) = solvable(planted.with_row(&row, 0.0));
        *data.b.last_mut().unwrap() *= hidden;
        (data, code, value)
    });
}

#[test]
fn infeasible_problems() {
    check(SEEDS, |random| {
        // With this row, (−weights, 1) and z are a certificate.
        let planted = planted(random);
        let mut row = planted.combination(&random.vector(planted.y.len()));
        row.iter_mut().flatten().zip(planted.z.concat()).for_each(|(entry, z)| *entry -= z);
        let mut data = planted.with_row(&row, 0.0).data;
        *data.b.last_mut().unwrap() += 1.0;
        (data, 1, 0.0)
    });
}

#[test]
fn unbounded_problems() {
    check(SEEDS, |random| {
        // With this variable at 1, x is a ray along which the cost falls.
        let Planted { mut data, x, .. } = planted(random);
        let cost = -1.0 - data.blocks.iter().zip(&x).map(|(block, x)| dot(&block.c, x)).sum::<f64>();
        let at = data.b.iter().map(|b| sparse(&[-b])).collect();
        data.blocks.push(Block { at, ..block(LINEAR, &[1], &[], &[cost]) });
        (data, 2, 0.0)
    });
}
