//! Each technique runs, as the log shows, and gives the known answer or that of the plain path.

use crate::common::generate::*;
use crate::common::*;

const PLAIN: Settings = &[("presolve", 0.0)];
const MIXED: [(i32, usize); 5] = [(SEMIDEFINITE, 6), (FREE, 3), (SECOND_ORDER, 5), (LINEAR, 8), (SECOND_ORDER, 3)];

/// The max-cut relaxation of a cycle, whose vertices are numbered in steps of `stride`.
pub fn cycle(n: usize, stride: usize) -> Data {
    let mut c = vec![0.0; index(0, n)];
    (0..n).for_each(|k| c[index(k, (k + stride) % n)] = R / 2.0);
    let at = (0..n).map(|k| vec![(index(k, k), 1.0)]).collect();
    data([Block { at, ..block(SEMIDEFINITE, &[n as i64], &[], &c) }], &vec![1.0; n])
}

pub fn cycle_value(n: usize) -> f64 {
    -(n as f64) * if n.is_multiple_of(2) { 1.0 } else { (std::f64::consts::PI / n as f64).cos() }
}

#[test]
fn free_variables_in_the_border_or_split() {
    let planted = Planted::new(&MIXED, 14, 1.0, true, &mut Random(1));
    planted.data.expect(&[], planted.value()).logs("3 free columns in the border");
    let split = planted.data.expect(&[("splitfree", 1.0)], planted.value()).logs("3 free variables split in two");
    assert!(true_error(&planted.data, &split) <= 1e-8 && split.info("attempts") == 1.0);
}

#[test]
fn a_sparse_z_is_reordered_and_factored_sparsely() {
    for vers in [1.0, 2.0] {
        cycle(101, 37)
            .expect(&[("vers", vers), ("method", 1.0)], cycle_value(101))
            .logs("sparse reordered factor of Z");
    }
}

#[test]
fn a_matrix_that_falls_apart_is_split() {
    let answer = cycle(15, 3).expect(&[], 3.0 * cycle_value(5)).logs("split into 3 matrices");
    assert!(true_error(&cycle(15, 3), &answer) <= 1e-8);
    assert!(!cycle(15, 3).expect(PLAIN, 3.0 * cycle_value(5)).log.contains("split"));
}

/// Lovász's number of a random graph that `k` cliques cover and whose first `k` vertices are independent: it is `k`.
pub fn theta(n: usize, k: usize, share: f64, random: &mut Random) -> Data {
    let pairs = (k..n).flat_map(|j| (0..j).map(move |i| (i, j)));
    let edges = pairs.filter(|(i, j)| i % k == j % k || random.vector(1)[0].abs() < share);
    let mut at = vec![(0..n).map(|i| (index(i, i), 1.0)).collect::<Vec<_>>()];
    at.extend(edges.map(|(i, j)| vec![(index(i, j), 1.0)]));
    let b: Vec<f64> = (0..at.len()).map(|row| f64::from(row == 0)).collect();
    let c: Vec<f64> = gram(n, &[vec![1.0; n]]).iter().map(|entry| -entry).collect();
    data([Block { at, ..block(SEMIDEFINITE, &[n as i64], &[], &c) }], &b)
}

#[test]
fn many_rows_on_a_small_matrix_start_without_a_factor() {
    let graph = theta(70, 10, 0.4, &mut Random(3));
    for vers in [1.0, 2.0] {
        let answer = graph
            .expect(&[("vers", vers), ("method", 1.0)], -10.0)
            .logs("without a factor")
            .logs("switching to Cholesky");
        assert!(true_error(&graph, &answer) <= 1e-8 && answer.info("attempts") == 1.0);
    }
    assert!(!cycle(101, 37).expect(&[], cycle_value(101)).log.contains("without a factor"));
}

/// `x₀ ≥ ‖x̄‖` with `x̄ₖ + t = 1` for a non-negative t, whose column is dense too.
fn long_cone(m: usize) -> Data {
    let head: Vec<f64> = (0..=m).map(|k| f64::from(k == 0)).collect();
    let cone =
        Block { at: (0..m).map(|k| vec![(k + 1, 1.0)]).collect(), ..block(SECOND_ORDER, &[m as i64 + 1], &[], &head) };
    data([cone, Block { at: vec![vec![(0, 1.0)]; m], ..block(LINEAR, &[1], &[], &[7.0]) }], &vec![1.0; m])
}

#[test]
fn long_cones_and_dense_columns_go_to_the_border() {
    for (vers, columns) in [(1.0, "4 dense or low-rank columns"), (2.0, "3 dense or low-rank columns")] {
        for model in [1.0, 2.0] {
            long_cone(3000).expect(&[("vers", vers), ("model", model), ("swap", 2.0)], 7.0).logs(columns);
        }
    }
    assert!(!long_cone(36).expect(&[], 6.0).log.contains("border"));
}

#[test]
fn low_rank_rows_agree_with_their_expansion() {
    let (n, m, mut random) = (9, 6, Random(2));
    let factors: Vec<_> = (0..m).map(|_| [random.vector(n), random.vector(n)]).collect();
    // v D vᵀ with D = [2 1; 1 1] is the sum of the squares of v₀ + v₁ and v₀.
    let expand = |[u, v]: &[Vec<f64>; 2]| sparse(&gram(n, &[u.iter().zip(v).map(|(u, v)| u + v).collect(), u.clone()]));
    let mut planted = Planted::new(&[(SEMIDEFINITE, n)], m, 1.0, true, &mut random);
    planted.data.blocks[0].at = factors.iter().map(expand).collect();
    let planted = planted.closed();
    let (mut factored, d) = (planted.data.clone(), vec![sparse(&[2.0, 1.0]), sparse(&[1.0, 1.0])]);
    factored.blocks[0].at = vec![Vec::new(); m];
    factored.blocks[0].low_rank =
        (0..).zip(&factors).map(|(row, v)| (row, v.iter().map(|v| sparse(v)).collect(), Some(d.clone()))).collect();
    for vers in [1.0, 2.0, 3.0] {
        assert!(true_error(&planted.data, &factored.expect(&[("vers", vers)], planted.value())) <= 1.1e-8);
    }
}

/// Balances the cut with `eᵀ X e = total`.
fn balanced_cycle(n: usize, total: f64) -> Data {
    let mut problem = cycle(n, 1);
    problem.blocks[0].at.push(sparse(&gram(n, &[vec![1.0; n]])));
    problem.blocks[0].c.iter_mut().for_each(|c| *c = -*c);
    problem.b.push(total);
    problem
}

#[test]
fn a_dense_row_of_rank_one_becomes_a_factor() {
    let problem = balanced_cycle(60, 900.0);
    problem.expect(&[], problem.solve(PLAIN).info("pobj")).logs("rank one replaced");
}

#[test]
fn a_face_is_removed_and_the_dual_point_recovered() {
    for n in [8, 100] {
        let problem = balanced_cycle(n, 0.0);
        let answer = problem.expect(&[("precision", 1.0)], -(n as f64) * (2.0 * std::f64::consts::PI / n as f64).cos());
        assert!(true_error(&problem, &answer.logs("facial reduction")) <= 2e-8);
    }
}

#[test]
fn across_a_duality_gap_only_the_side_that_is_solved_is_claimed() {
    // The primal optimum is 1, and attained. The dual's is 0; its points of value 1 are all outside, by 1 over their norm.
    let rows: [&[f64]; 2] = [&[1.0], &[0.0, 0.0, 1.0, R, 0.0, 0.0]];
    let problem = data([block(SEMIDEFINITE, &[3], &rows, &[0.0, 0.0, 1.0, 0.0, 0.0, 0.0])], &[0.0, 1.0]);
    assert!(true_error(&problem, &problem.expect(&[], 1.0).logs("facial reduction")) <= 2e-8);
    let dual = problem.solve(&[("side", 2.0)]);
    assert!(dual.info("dobj").abs() < 1e-3 || dual.info("error") > 1e-4, "{}", dual.log);
}

#[test]
fn double_double_reaches_what_double_cannot() {
    // Rows that nearly coincide square their condition in the Schur matrix.
    let (mut planted, mut random) = (Planted::new(&MIXED, 14, 1.0, true, &mut Random(3)), Random(4));
    for _ in 0..12 {
        let mut row = planted.combination(&random.vector(planted.y.len()));
        row.iter_mut().flatten().for_each(|entry| *entry += 1e-6 * random.signed());
        planted = planted.with_row(&row, 0.0);
    }
    let tight = |precision: f64| [("gaptol", 1e-13), ("precision", precision)];
    let failed = planted.data.solve(&tight(1.0)).logs("trying the other model");
    assert!(
        failed.code() < 0 && failed.message.contains("precision=2") && !failed.log.contains("double-double"),
        "{}",
        failed.log
    );
    let answer = planted.data.expect(&tight(2.0), planted.value()).logs("continuing in double-double");
    assert!(answer.info("precision") == 2.0 && true_error(&planted.data, &answer) < 2e-13);
}

#[test]
fn double_double_works_on_sparse_problems() {
    let planted = Planted::new(&[(LINEAR, 900), (SECOND_ORDER, 4), (FREE, 2)], 400, 0.004, true, &mut Random(4));
    let answer = planted
        .data
        .solve(&[("gaptol", 0.0), ("precision", 2.0)])
        .logs("entries in its factor")
        .logs("in double-double");
    assert!(answer.code() < 0 && true_error(&planted.data, &answer) < 1e-14, "{}", answer.log);
}

#[test]
fn weak_infeasibility_is_never_called_solved() {
    // x₁₁ = 0 and x₁₂ = 1, hidden by a rotation.
    let rows: [&[f64]; 2] = [&[1.0, R, 1.0], &[2.0, R, 0.0]];
    let problem = data([block(SEMIDEFINITE, &[2], &rows, &[1.0, 0.0, 1.0])], &[0.0, 1.0]);
    let answer = problem.solve(&[]);
    let admitted = answer.code() != 0 && answer.message.contains("infeasible");
    assert!(admitted && (answer.code() != 1 || true_error(&problem, &answer) < 1e-6), "{}", answer.log);
}

#[test]
fn cholmod_is_the_default_and_our_own_factor_agrees() {
    let planted = Planted::new(&[(LINEAR, 900), (SECOND_ORDER, 4), (FREE, 2)], 400, 0.004, true, &mut Random(4));
    for (factor, is_cholmod) in [(0.0, true), (1.0, true), (2.0, false)] {
        let answer = planted.data.expect(&[("factor", factor)], planted.value()).logs("entries in its factor");
        assert_eq!(answer.log.contains("CHOLMOD"), is_cholmod, "{}", answer.log);
    }
    assert!(!paper().solve(&[("factor", 1.0)]).log.contains("CHOLMOD"));
}
