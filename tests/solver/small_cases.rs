//! Problems whose answers can be checked on paper. Each is solved by both models.

use crate::common::*;

const TRACE: &[f64] = &[1.0, 0.0, 1.0];
const TAIL: &[&[f64]] = &[&[0.0, 1.0, 0.0], &[0.0, 0.0, 1.0]];
const AXES: &[&[f64]] = &[&[1.0], &[0.0, 1.0], &[0.0, 0.0, 1.0]];
const HEAD: &[f64] = &[1.0, 0.0, 0.0];
const MODELS: [Settings; 3] = [&[], &[("model", 1.0)], &[("model", 2.0)]];

macro_rules! optimal {
    ($($name:ident: $blocks:expr, $b:expr => $value:expr $(, |$answer:ident| $check:expr)?;)*) => {$(
        #[test]
        fn $name() {
            for settings in MODELS {
                let _answer = data($blocks, &$b).expect(settings, $value);
                $(let $answer = _answer; $check;)?
            }
        }
    )*};
}

macro_rules! certificate {
    ($($name:ident: $blocks:expr, $b:expr => $code:expr;)*) => {$(
        #[test]
        fn $name() {
            MODELS.iter().for_each(|settings| drop(data($blocks, &$b).expect_certificate(settings, $code)));
        }
    )*};
}

optimal! {
    isolated_diagonal: [block(SEMIDEFINITE, &[3], &[&[1.0, 0.0, 2.0, 0.0, 0.0, 3.0]], &[3.0, 0.0, 5.0, R, 0.0, 2.0])], [1.0]
        => (11.0 - 61f64.sqrt()) / 6.0, |a| a.logs("1 matrices and 1 linear variables");
    hermitian_of_the_paper: [block(HERMITIAN, &[2], &[TRACE], &[2.0, R, 3.0, -R])], [4.0] => 4.0,
        |a| assert_near(&[a.x[0][0] + a.x[0][2]], &[4.0]);
    more_rows_than_variables: [block(LINEAR, &[1], &[&[1.0], &[3.0]], &[5.0])], [2.0, 6.0] => 10.0;
    a_row_twice: [block(SEMIDEFINITE, &[2], &[TRACE, TRACE], &[1.0, 0.5 * R, 1.0])], [1.0, 1.0] => 0.5;
    no_rows: [block(SEMIDEFINITE, &[2], &[], &[2.0, R, 2.0])], [] => 0.0;
    no_blocks: [], [0.0] => 0.0;
    zero_row: [block(LINEAR, &[2], &[&[1.0, 1.0], &[]], &[1.0, 2.0])], [1.0, 0.0] => 1.0;
    empty_block: [block(LINEAR, &[0], &[&[], &[]], &[]), block(SECOND_ORDER, &[3], TAIL, HEAD)], [5.0, 12.0] => 13.0;
    cones_of_order_one: [block(SECOND_ORDER, &[1], &[&[1.0]], &[3.0]), block(SEMIDEFINITE, &[1], &[&[1.0]], &[2.0])], [4.0] => 8.0;
    no_objective: [block(SEMIDEFINITE, &[2], &[TRACE], &[0.0; 3])], [1.0] => 0.0;
    block_that_no_row_uses: [block(LINEAR, &[1], &[&[1.0]], &[1.0]), block(SEMIDEFINITE, &[2], &[&[]], &[2.0, R, 2.0])], [4.0] => 4.0;

    free_variable: [block(FREE, &[1], &[&[1.0]], &[1.0]), block(LINEAR, &[1], &[&[1.0]], &[2.0])], [-3.0] => -3.0,
        |a| assert_near(&[a.x[0][0], a.y[0], a.z[0][0]], &[-3.0, 1.0, 0.0]);
    only_free_variables: [block(FREE, &[2], &[&[1.0, 1.0], &[1.0, -1.0]], &[1.0, 2.0])], [3.0, 1.0] => 4.0;
    free_variable_twice: [block(FREE, &[2], &[&[1.0, 1.0]], &[1.0, 1.0]), block(LINEAR, &[1], &[&[1.0]], &[2.0])], [3.0] => 3.0;
    free_variable_split_by_hand: [block(LINEAR, &[3], &[&[1.0, -1.0, 1.0]], &[1.0, -1.0, 2.0])], [-3.0] => -3.0,
        |a| assert_near(&a.logs("1 pairs of linear variables merged").x[0], &[0.0, 3.0, 0.0]);

    negative_row: [block(SEMIDEFINITE, &[2], &[&[-1.0]], &[0.0, 3.0 * R, 4.0])], [-1.0] => -2.25;
    least_squares: [block(SEMIDEFINITE, &[3], &[&[0.0, 0.0, 0.0, 0.0, 0.0, 1.0]], &[2.0, R, 2.0, -3.0 * R, -3.0 * R, 9.0])], [1.0] => 3.0;
    far_optimum: [block(SEMIDEFINITE, &[2], &[&[1.0]], &[0.0, 1e4 * R, 1.0])], [1.0] => -1e8;
    huge_b_and_tiny_c: [block(SEMIDEFINITE, &[2], &[TRACE], &[2e-9, 1e-9 * R, 2e-9])], [1e9] => 1.0;
    rows_of_unlike_scale: [block(SECOND_ORDER, &[3], &[&[0.0, 1e-6], &[0.0, 0.0, 1e6]], HEAD)], [5e-6, 12e6] => 13.0;
    on_the_edge_of_the_cone: [block(SECOND_ORDER, &[3], AXES, HEAD)], [5.0, 3.0, 4.0] => 5.0;
    no_interior: [block(SEMIDEFINITE, &[2], &[&[1.0], &[0.0, 0.0, 1.0]], &[1.0, 0.0, 3.0])], [0.0, 2.0] => 6.0,
        |a| a.logs("facial reduction");

    hermitian_cost: [block(HERMITIAN, &[2], &[TRACE], &[1.0, 3.0 * R, 1.0, 4.0 * R])], [1.0] => -4.0,
        |a| assert_near(&[&a.x[0][..], &a.z[0]].concat(), &[0.5, -0.3 * R, 0.5, -0.4 * R, 5.0, 3.0 * R, 5.0, 4.0 * R]);
    hermitian_row: [block(HERMITIAN, &[2], &[&[0.0, 0.0, 0.0, R]], &[1.0, 0.0, 1.0, 0.0])], [2.0] => 2.0,
        |a| assert_near(&a.logs("Hermitian cones made real").x[0], &[1.0, 0.0, 1.0, R]);

    log_det: [block(SEMIDEFINITE, &[2], &[&[1.0, 0.0, 4.0]], &[0.0; 3]).with_barrier(&[3.0])], [2.0] => 3.0 * 4f64.ln();
    hermitian_log_det: [block(HERMITIAN, &[2], &[], &[2.0, 0.0, 2.0, R]).with_barrier(&[1.0])], [] => 2.0 + 3f64.ln();
    second_order_barrier: [block(SECOND_ORDER, &[3], &AXES[..2], &[0.0; 3]).with_barrier(&[2.0])], [5.0, 3.0] => -2.0 * 4f64.ln();
    a_weight_for_each_entry: [block(LINEAR, &[2], &[&[1.0, 1.0]], &[0.0; 2]).with_barrier(&[1.0, 3.0])], [4.0] => -3.0 * 3f64.ln();
    a_weight_for_each_cone: [block(SECOND_ORDER, &[2, 2], &[], &[2.0, 0.0, 1.0, 0.0]).with_barrier(&[1.0, 0.0])], [] => 1.0 + 2f64.ln();
    barrier_and_free_variable: [block(FREE, &[1], &[&[1.0]], &[1.0]), block(LINEAR, &[1], &[&[-1.0]], &[0.0]).with_barrier(&[1.0])], [0.0] => 1.0;
    barrier_and_no_rows: [block(LINEAR, &[1], &[], &[2.0]).with_barrier(&[1.0])], [] => 1.0 + 2f64.ln();

    grouped_cones: [
        block(SEMIDEFINITE, &[2, 1], &[&[1.0, 0.0, 1.0, 1.0], &[]], &[2.0, R, 2.0, 3.0]),
        block(SECOND_ORDER, &[2, 3], &[&[], &[0.0, 1.0, 0.0, 1.0, 1.0]], &[1.0, 0.0, 1.0, 0.0, 0.0]),
    ], [1.0, 2.0] => 1.0 + R, |a| assert_near(&a.x[0], &[0.5, -0.5 * R, 0.5, 0.0]);
    low_rank_rows: [Block {
        low_rank: vec![(0, vec![sparse(&[1.0; 3])], None), (1, vec![vec![(0, 1.0)], vec![(1, 1.0)]], Some(vec![vec![(0, 1.0)], vec![(1, -1.0)]]))],
        ..block(SEMIDEFINITE, &[3], &[&[], &[]], &[1.0, 0.0, 1.0, 0.0, 0.0, 1.0])
    }], [3.0, 0.0] => 1.0;
    repeated_and_unsorted_entries: [Block { at: vec![vec![(1, 0.5), (0, 1.0), (1, 0.5)]], ..block(LINEAR, &[2], &[], &[3.0, 2.0]) }], [1.0] => 2.0;
}

certificate! {
    more_rows_inconsistent: [block(LINEAR, &[1], &[&[1.0], &[3.0]], &[5.0])], [2.0, 7.0] => 1;
    no_rows_unbounded: [block(SEMIDEFINITE, &[2], &[], &[1.0, 2.0 * R, 1.0])], [] => 2;
    zero_row_equal_to_one: [block(LINEAR, &[2], &[&[1.0, 1.0], &[]], &[1.0, 2.0])], [1.0, 1.0] => 1;
    free_variable_in_no_row: [block(FREE, &[1], &[&[]], &[1.0]), block(LINEAR, &[1], &[&[1.0]], &[1.0])], [1.0] => 2;
    dependent_free_variables_of_unlike_cost: [block(FREE, &[2], &[&[1.0, 1.0]], &[1.0, 2.0])], [1.0] => 2;
    unbounded: [block(SEMIDEFINITE, &[2], &[&[0.0, R]], &[-1.0, 0.0, -1.0])], [0.0] => 2;
    just_outside_the_cone: [block(SECOND_ORDER, &[3], AXES, HEAD)], [5.0, 3.0, 4.001] => 1;
}

#[test]
fn the_papers_example_under_every_direction_and_model() {
    for (vers, direction) in [(1.0, "HKM"), (2.0, "NT"), (3.0, "AHO")] {
        for (model, name) in [(1.0, "path-following"), (2.0, "self-dual model")] {
            let answer = paper()
                .expect(&[("vers", vers), ("model", model)], PAPER_VALUE)
                .logs(&format!("{name}, {direction} direction"));
            assert_eq!([answer.info("model"), answer.info("attempts")], [model, 1.0]);
        }
    }
}

#[test]
fn the_papers_example_under_other_options() {
    let plain = paper().expect(&[], PAPER_VALUE).info("iter");
    for model in [1.0, 2.0] {
        assert!(paper().expect(&[("predcorr", 0.0), ("model", model)], PAPER_VALUE).info("iter") > plain);
        assert!(paper().expect(&[("gam", 0.5), ("model", model)], PAPER_VALUE).info("iter") > plain);
    }
    paper().expect(&[("scale_data", 1.0), ("rmdepconstr", 1.0), ("expon", 3.0)], PAPER_VALUE);
}
