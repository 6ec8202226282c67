//! The derivatives of the draws that have an optimum. The two maps must be adjoint. Where a derivative claims a small error, it
//! must agree with the difference of two solves with more digits.

use sqlp::{Cone, DataChange, Derivative, Options, Problem, SolutionChange, SparseMatrix, Status};

use crate::conflicts::Silent;
use crate::draw::{Data, Draw, Point};
use crate::problems::{centre, optimum};
use crate::random::Random;
use crate::vectors::*;

/// The step of the differences, in the planted units; and the error that even the best of their solutions may have.
const STEP: f64 = 1e-5;
const NOISE: f64 = 1e-11;

fn solved(problem: &Problem, gaptol: f64) -> sqlp::Solution {
    let mut options = Options::default();
    [("printlevel", 0.0), ("gaptol", gaptol)].into_iter().for_each(|(name, value)| options.set(name, value).unwrap());
    sqlp::solve(problem, &options).unwrap()
}

fn differentiated(problem: &Problem, gaptol: f64) -> Option<Derivative> {
    Derivative::new(problem, &solved(problem, gaptol), &Options::default(), &mut Silent).ok()
}

/// A random change of all data, in the draw's units. That of P is `G P + P G` for a diagonal G.
fn direction(draw: &Draw, random: &mut Random) -> Data {
    let Data { mut blocks, a, p, b, c, .. } = draw.units.inverse().of_data(&draw.data);
    blocks.iter_mut().flatten().for_each(|shape| shape.weight *= random.signed());
    let (a, growth) = (a.iter().map(|row| random.vector(row.len())).collect(), random.vector(b.len()));
    let p = p
        .iter()
        .zip(&growth)
        .map(|(row, own)| row.iter().zip(&growth).map(|(p, other)| p * (own + other)).collect())
        .collect();
    draw.units.of_data(&Data {
        blocks,
        a,
        p,
        b: random.vector(b.len()),
        c: random.vector(c.len()),
        low_rank: Vec::new(),
    })
}

fn as_change(direction: &Data) -> DataChange {
    let matrix = |columns: &Matrix, rows| SparseMatrix::from_dense(rows, columns.len(), &columns.concat()).ok();
    let mut change = DataChange::default();
    (change.b, change.c) = (direction.b.clone(), direction.c.clone());
    (change.at, change.quadratic) = (matrix(&direction.a, direction.c.len()), matrix(&direction.p, direction.b.len()));
    change.barrier = direction.cones().map(|(shape, _)| shape.weight).collect();
    change
}

/// The solution after a step, in the planted units, and its error. Double-double takes no barrier and no nonsymmetric cone, so there it is polished.
fn solution_after(draw: &Draw, direction: &Data, step: f64) -> Option<(Vec<f64>, f64)> {
    let (mut data, moved) = (draw.data.clone(), |a: &[f64], b: &[f64]| plus(a, step, b));
    (data.b, data.c) = (moved(&data.b, &direction.b), moved(&data.c, &direction.c));
    data.a = data.a.iter().zip(&direction.a).map(|(row, change)| moved(row, change)).collect();
    // `(I + t G) P (I + t G)` stays semidefinite.
    let growth = |i: usize| 1.0 + step * direction.p[i][i] / (2.0 * draw.data.p[i][i]).max(f64::MIN_POSITIVE);
    (0..).zip(&mut data.p).for_each(|(i, row)| (0..).zip(row).for_each(|(j, entry)| *entry *= growth(i) * growth(j)));
    data.blocks
        .iter_mut()
        .flatten()
        .zip(direction.cones())
        .for_each(|(shape, (change, _))| shape.weight += step * change.weight);
    let is_plain =
        |cone| [Cone::Free, Cone::Linear, Cone::SecondOrder, Cone::Semidefinite, Cone::Hermitian].contains(&cone);
    let has_digits = data.cones().all(|(shape, _)| shape.weight == 0.0 && is_plain(shape.cone));
    let has_digits = has_digits && data.low_rank.is_empty() && data.p.iter().flatten().all(|&entry| entry == 0.0);
    let problem = Draw { data: draw.units.inverse().of_data(&data), ..Draw::default() }.problem().unwrap();
    if let Some(own) =
        has_digits.then(|| solved(&problem, 0.01 * NOISE * NOISE)).filter(|own| own.status() == Status::Optimal)
    {
        return Some(([own.x().concat(), own.y().to_vec(), own.z().concat()].concat(), 10.0 * NOISE));
    }
    let own = differentiated(&problem, 1e-3 * NOISE)?;
    // The distance is only an estimate, and in the derivative's own units.
    let (SolutionChange { x, y, z, .. }, error) = (own.solution(), 20.0 * own.info("distance").unwrap().max(NOISE));
    Some(([&x[..], y, z].concat(), error)).filter(|_| error < 1e-3 * STEP)
}

fn as_point(change: &SolutionChange) -> Point {
    Point { x: change.x.clone(), y: change.y.clone(), z: change.z.clone() }
}

fn flat(draw: &Draw, point: &Point) -> Vec<f64> {
    let Point { x, y, z } = draw.units.inverse().of_point(&draw.data, point);
    [x, y, z].concat()
}

/// The two sides of `<w, D d> = <Dᵀw, d>` differ by this share of their terms; and the adjoint claims this error.
fn lack_of_adjointness(
    derivative: &mut Derivative,
    draw: &Draw,
    direction: &Data,
    moved: &SolutionChange,
    random: &mut Random,
) -> [f64; 2] {
    let [x, y, z] = [&moved.x, &moved.y, &moved.z].map(|own| random.vector(own.len()));
    let (Point { x, y, z }, mut weights) =
        (draw.units.inverse().of_point(&draw.data, &Point { x, y, z }), SolutionChange::default());
    (weights.x, weights.y, weights.z) = (x, y, z);
    let (gradient, change) = (derivative.adjoint(&weights).unwrap(), as_change(direction));
    let mut terms = Vec::from_iter(products(&gradient.b, &change.b).chain(products(&gradient.c, &change.c)));
    terms.extend(products(&gradient.barrier, &change.barrier));
    for (i, (of_a, of_p)) in direction.a.iter().zip(&direction.p).enumerate() {
        terms.extend(of_a.iter().enumerate().map(|(k, change)| change * gradient.at(k, i)));
        terms.extend(of_p.iter().enumerate().map(|(j, change)| change * gradient.quadratic(i, j)));
    }
    let other = [(&weights.x, &moved.x), (&weights.y, &moved.y), (&weights.z, &moved.z)];
    terms.extend(other.into_iter().flat_map(|(weights, moved)| products(weights, moved)).map(|term| -term));
    [terms.iter().sum::<f64>().abs() / norm(&terms).max(f64::MIN_POSITIVE), gradient.error]
}

#[test]
fn derivatives_are_right_where_they_claim_to_be() {
    let (seeds, mut faults) = (crate::chosen_seeds().unwrap_or(0..1000), Vec::new());
    let (mut regular, mut compared, mut sure) = (0, 0, 0);
    for seed in seeds.clone() {
        let mut random = Random::named("derivative", seed);
        let draw = if seed % 2 == 0 { optimum } else { centre }(&mut random);
        let Some(mut derivative) = differentiated(&draw.problem().unwrap(), 1e-8) else { continue };
        let (direction, is_regular) = (direction(&draw, &mut random), derivative.caveat().is_empty());
        let moved = derivative.forward(&as_change(&direction)).unwrap();
        let [lack, error] = lack_of_adjointness(&mut derivative, &draw, &direction, &moved, &mut random);
        if is_regular && lack > 1e-9 + 10.0 * (error + moved.error) {
            faults.push(format!("{seed}: the maps are adjoint only to {lack:.0e}"));
        }
        // A solution that is called unique must be the planted one.
        let [found, planted] = [&as_point(derivative.solution()), &draw.planted].map(|point| flat(&draw, point));
        if is_regular && norm(&plus(&found, -1.0, &planted)) > 1e-6 * norm(&planted) {
            faults.push(format!("{seed}: the solution is not unique, or not polished"));
        }
        (regular, sure) = (regular + usize::from(is_regular), sure + usize::from(is_regular && moved.error <= 1e-6));
        let ends = [STEP, -STEP].map(|step| is_regular.then(|| solution_after(&draw, &direction, step)).flatten());
        if let [Some((ahead, one)), Some((behind, other))] = ends {
            let difference = times(0.5 / STEP, &plus(&ahead, -1.0, &behind));
            let (size, miss) = (norm(&difference), norm(&plus(&flat(&draw, &as_point(&moved)), -1.0, &difference)));
            // The differences' own error grows with the square of the derivative.
            if miss > (moved.error + (10.0 * STEP * size).powi(2)) * size + one.max(other) / STEP {
                faults.push(format!(
                    "{seed}: off by {:.0e} of {size:.0e}, where {:.0e} is claimed",
                    miss / size,
                    moved.error
                ));
            }
            compared += 1;
        }
    }
    let tally = format!("{regular} regular, {compared} compared, {sure} within 1e-6");
    println!("{tally}");
    assert!(faults.is_empty(), "{}\n{tally}", faults.join("\n"));
    let count = (seeds.end - seeds.start) as usize;
    assert!(
        count < 100 || (5 * regular > count && 100 * compared > 95 * regular && 100 * sure > 97 * regular),
        "{tally}"
    );
}
