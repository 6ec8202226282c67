//! Points and certificates that were spoiled by hand, in each kind of cone and in odd units.

use std::f64::consts::{E, SQRT_2};

use super::{Checker, Meant, worst};
use crate::problem::{Claim, Cone, Problem, SparseMatrix, Vectors};

/// A kind, its order, and x and z on its boundary with `<x, z> = 0`.
fn boundary_pairs() -> Vec<(Cone, usize, Vec<f64>, Vec<f64>)> {
    let both =
        |cone: Cone, x: [f64; 3], z: [f64; 3]| [(cone, 3, x.into(), z.into()), (cone.dual(), 3, z.into(), x.into())];
    let mut pairs = vec![
        (Cone::Linear, 2, vec![2.0, 0.0], vec![0.0, 3.0]),
        (Cone::SecondOrder, 3, vec![5.0, 3.0, 4.0], vec![5.0, -3.0, -4.0]),
        (Cone::Semidefinite, 2, vec![1.0, SQRT_2, 1.0], vec![1.0, -SQRT_2, 1.0]),
        (Cone::Hermitian, 2, vec![1.0, 0.0, 1.0, SQRT_2], vec![1.0, 0.0, 1.0, -SQRT_2]),
    ];
    pairs.extend(both(Cone::Exponential, [1.0, 1.0, E], [-E, 0.0, 1.0]));
    pairs.extend(both(Cone::Power, [4.0, 1.0, 2.0], [0.25, 1.0, -1.0]));
    pairs
}

/// Adds a block whose entries are `c − Aᵀy`, each given as `(c, row of Aᵀ)`.
fn add(problem: &mut Problem, cone: Cone, order: usize, entries: &[(f64, Vec<f64>)]) {
    let (n, m) = (entries.len(), problem.b.len());
    let at = entries.iter().enumerate().flat_map(|(i, (_, row))| row.iter().enumerate().map(move |(k, &v)| (i, k, v)));
    let c = SparseMatrix::from_triplets(n, 1, entries.iter().enumerate().map(|(i, entry)| (i, 0, entry.0)));
    let block = problem.add_block(cone, &[order], SparseMatrix::from_triplets(n, m, at).unwrap(), c.unwrap()).unwrap();
    if cone.has_exponent() {
        problem.set_exponents(block, &[0.5]).unwrap();
    }
}

fn passes(problem: &Problem, claim: Claim, point: &Vectors) -> bool {
    worst(claim, &Checker::new(problem).errors(claim, point).unwrap()) <= 1e-8
}

fn scaled(v: &[f64], factor: f64) -> Vec<f64> {
    v.iter().map(|v| v * factor).collect()
}

/// `x` fixed entry by entry, with this slack at `y = (unit of z) e`.
fn fixing(cone: Cone, order: usize, x: &[f64], z: &[f64]) -> (Problem, Vectors) {
    let (n, unit) = (x.len(), z.iter().fold(0.0, |largest: f64, z| largest.max(z.abs())).log2().round().exp2());
    let mut problem = Problem::new(x).unwrap();
    let entries: Vec<_> = (0..n).map(|i| (z[i] + unit, (0..n).map(|k| f64::from(i == k)).collect())).collect();
    add(&mut problem, cone, order, &entries);
    (problem, Vectors { x: vec![x.into()], y: vec![unit; n], z: vec![z.into()] })
}

const UNITS: [(f64, f64); 5] = [(1.0, 1.0), (1e-12, 1.0), (1.0, 1e-12), (1e9, 1e-15), (1e-11, 1e-11)];

#[test]
fn a_solution_passes_and_one_with_any_entry_spoiled_does_not() {
    for ((cone, order, x, z), (of_x, of_z)) in boundary_pairs().iter().flat_map(|pair| UNITS.map(|units| (pair, units)))
    {
        let (problem, point) = fixing(*cone, *order, &scaled(x, of_x), &scaled(z, of_z));
        assert!(passes(&problem, Claim::Solution, &point), "{cone:?} in {of_x}, {of_z}");
        for (k, part) in (0..x.len()).flat_map(|k| (0..3).map(move |part| (k, part))) {
            let mut spoiled = point.clone();
            *[&mut spoiled.x[0][k], &mut spoiled.y[k], &mut spoiled.z[0][k]][part] +=
                1e-3 * if part == 0 { of_x } else { of_z };
            assert!(!passes(&problem, Claim::Solution, &spoiled), "{cone:?} in {of_x}, {of_z}: {k}, {part}");
        }
    }
}

#[test]
fn a_point_outside_its_cone_is_refused_though_all_equations_hold() {
    for ((cone, order, x, z), (of_x, of_z)) in boundary_pairs().iter().flat_map(|pair| UNITS.map(|units| (pair, units)))
    {
        // Each is the other's inward normal.
        let outside = |v: &[f64], normal: &[f64]| v.iter().zip(normal).map(|(v, n)| v - 1e-3 * n).collect::<Vec<_>>();
        for (x, z) in [(outside(x, z), z.clone()), (x.clone(), outside(z, x))] {
            let (problem, point) = fixing(*cone, *order, &scaled(&x, of_x), &scaled(&z, of_z));
            let errors = Checker::new(&problem).errors(Claim::Solution, &point).unwrap();
            assert!(errors.unit_free.cone.error > 1e-5, "{cone:?} in {of_x}, {of_z}");
        }
    }
}

#[test]
fn a_certificate_passes_and_a_spoiled_one_does_not() {
    for ((cone, order, x, z), unit) in
        boundary_pairs().iter().flat_map(|pair| [1.0, 1e-4, 1e9].map(|unit| (pair, unit)))
    {
        // x is fixed at minus a point of the dual cone, which lies outside the cone.
        let centre = z.clone();
        let (mut problem, _) = fixing(*cone, *order, &scaled(&centre, -unit), z);
        let gain = unit * centre.iter().map(|v| v * v).sum::<f64>();
        let ray =
            |z: &[f64]| Vectors { x: vec![scaled(z, 0.0)], y: scaled(z, -1.0 / gain), z: vec![scaled(z, 1.0 / gain)] };
        assert!(passes(&problem, Claim::PrimalInfeasible, &ray(z)), "{cone:?} in {unit}");
        let outside: Vec<f64> = z.iter().zip(x).map(|(z, x)| z - 1e-3 * x).collect();
        assert!(!passes(&problem, Claim::PrimalInfeasible, &ray(&outside)), "{cone:?} in {unit}");
        assert!(
            !passes(&problem, Claim::PrimalInfeasible, &Vectors { y: ray(&outside).y, ..ray(z) }),
            "{cone:?} in {unit}"
        );
        problem.set_b(&scaled(&centre, unit)).unwrap();
        assert!(!passes(&problem, Claim::PrimalInfeasible, &ray(z)), "{cone:?} in {unit}");
    }
}

#[test]
fn a_huge_solution_is_no_certificate() {
    // The least t with exp(v) ≤ t and v ≥ 40; its multipliers over e⁴⁰ miss being a ray by e⁻⁴⁰.
    let mut problem = Problem::new(&[0.0, -1.0]).unwrap();
    add(&mut problem, Cone::Linear, 1, &[(-40.0, vec![-1.0, 0.0])]);
    add(&mut problem, Cone::DualExponential, 3, &[(0.0, vec![-1.0, 0.0]), (1.0, vec![0.0; 2]), (0.0, vec![0.0, -1.0])]);
    let x = vec![vec![1.0], vec![-1.0, 39.0, (-40f64).exp()]];
    assert!(!passes(
        &problem,
        Claim::DualInfeasible,
        &Vectors { x, y: vec![0.0; 2], z: vec![vec![0.0], vec![0.0; 3]] }
    ));
}

#[test]
fn what_rounding_left_of_a_zero_makes_no_certificate() {
    for (supply, is_certificate) in [(0.3 - (0.1 + 0.2), false), (-1e-6, true)] {
        let mut problem = Problem::new(&[supply, 1.0]).unwrap();
        add(&mut problem, Cone::Linear, 3, &[(1.0, vec![1.0, 1.0]), (1.0, vec![2.0, 1.0]), (1.0, vec![0.0, 1.0])]);
        let ray = Vectors {
            x: vec![vec![0.0; 3]],
            y: vec![1.0 / supply, 0.0],
            z: vec![scaled(&[1.0, 2.0, 0.0], -1.0 / supply)],
        };
        assert_eq!(passes(&Meant::new(&problem, f64::INFINITY).problem, Claim::PrimalInfeasible, &ray), is_certificate);
    }
}

#[test]
fn a_tiny_entry_of_an_exponential_cone_is_judged_at_its_own_size() {
    // exp(v) ≤ t ≤ 10⁻⁹, with the largest v.
    let mut problem = Problem::new(&[1.0, 0.0]).unwrap();
    add(&mut problem, Cone::Linear, 1, &[(1e-9, vec![0.0, 1.0])]);
    add(&mut problem, Cone::DualExponential, 3, &[(0.0, vec![-1.0, 0.0]), (1.0, vec![0.0; 2]), (0.0, vec![0.0, -1.0])]);
    for (overspent, is_inside) in [(1.0, true), (2.0, false)] {
        let v = f64::ln(overspent * 1e-9);
        let point = Vectors {
            x: vec![vec![1e9], vec![-1.0, v - 1.0, 1e9]],
            y: vec![v, 1e-9],
            z: vec![vec![0.0], vec![v, 1.0, 1e-9]],
        };
        let errors = Checker::new(&problem).errors(Claim::Solution, &point).unwrap();
        assert_eq!(errors.unit_free.cone.error < 1e-6, is_inside, "{errors:?}");
    }
}
