//! Exponential and power cones.

use std::f64::consts::E;

use sqlp::{Options, ProblemFile};

use crate::common::generate::*;
use crate::common::*;
use crate::forms::{raw_model, without_a_dual_point, without_a_primal_point};

const WAYS: [Settings; 4] =
    [&[], &[("model", 1.0)], &[("swap", 1.0)], &[("presolve", 2.0), ("chordal", 1.0), ("predcorr", 0.0)]];
const ALL_KINDS: [(i32, usize); 4] = [(EXPONENTIAL, 3), (DUAL_EXPONENTIAL, 3), (POWER, 3), (DUAL_POWER, 3)];

/// The least third entry, where the first two are fixed.
fn least_third(cone: i32, exponent: Option<f64>, fixed: [f64; 2]) -> Data {
    data([Block { exponent, ..block(cone, &[3], &[&[1.0], &[0.0, 1.0]], &[0.0, 0.0, 1.0]) }], &fixed)
}

#[test]
fn each_cone_has_its_closed_answer() {
    let cases = [
        (least_third(EXPONENTIAL, None, [3.0, 2.0]), 2.0 * 1.5f64.exp()),
        (least_third(EXPONENTIAL, None, [12.0, 1.0]), 12f64.exp()),
        (least_third(DUAL_EXPONENTIAL, None, [-2.0, -4.0]), 2.0 * E),
        (least_third(POWER, Some(0.25), [16.0, 81.0]), -54.0),
        (least_third(POWER, Some(0.999), [10.0, 0.1]), -(10f64.powf(0.998))),
        (least_third(DUAL_POWER, Some(0.25), [4.0, 60.75]), -54.0),
    ];
    for (data, value) in cases {
        WAYS.iter().for_each(|settings| drop(data.expect(settings, value)));
        let exact = data.solve(&[("gaptol", 1e-14), ("precision", 2.0)]);
        assert!((exact.info("pobj") / value - 1.0).abs() < 1e-12, "{}", exact.log);
    }
}

#[test]
fn the_homogeneous_model_bears_entries_twelve_decades_apart() {
    least_third(POWER, Some(0.999), [1e6, 1e-6]).expect(&[], -(1e6f64.powf(0.998)));
}

#[test]
fn an_optimum_may_lie_on_the_edge() {
    // x₂ + x₃ is least at the edge `(−1, 0, 0)` of the exponential cone, and at `(1, 0, 0)` of the power cone.
    for (cone, exponent, first, third) in [(EXPONENTIAL, None, -1.0, 1.0), (POWER, Some(0.4), 1.0, 0.0)] {
        let data = data([Block { exponent, ..block(cone, &[3], &[&[1.0]], &[0.0, 1.0, third]) }], &[first]);
        WAYS.iter().for_each(|settings| assert_near(&data.expect(settings, 0.0).x[0][..2], &[first, 0.0]));
    }
}

#[test]
fn they_mix_with_every_block_and_step() {
    for seed in 0..10 {
        let planted = || raw_model(&ALL_KINDS, &mut Random(seed));
        let (mut data, infeasible) =
            (planted().data, [without_a_primal_point(planted()), without_a_dual_point(planted())]);
        let first = data.solve(&[]);
        for settings in WAYS {
            assert!(true_error(&data, &data.expect(settings, first.info("pobj"))) <= 2e-8);
            infeasible.iter().zip(1..).for_each(|(data, code)| drop(data.expect_certificate(settings, code)));
        }
        data.start = Some([first.x.concat(), first.y.clone(), first.z.concat()]);
        assert!(data.expect(&[], first.info("pobj")).info("iter") < first.info("iter"));
        (data.start, data.blocks[0].barrier) = (None, vec![0.5]);
        assert_eq!(data.solve(&[]).code(), 0);
    }
}

#[test]
fn what_is_wrong_with_a_cone_names_its_block() {
    let cases = [
        (data([block(EXPONENTIAL, &[4], &[], &[0.0; 4])], &[]), "block 0: dims: an exponential or power cone has 3"),
        (least_third(POWER, None, [1.0; 2]), "block 0: the exponents of its power cones are missing"),
        (least_third(POWER, Some(1.0), [1.0; 2]), "block 0: exponent 1 must lie strictly between"),
        (least_third(DUAL_POWER, Some(f64::NAN), [1.0; 2]), "block 0: exponent NaN"),
        (least_third(EXPONENTIAL, Some(0.5), [1.0; 2]), "block 0: only power cones"),
        (data([block(EXPONENTIAL, &[3], &[], &[0.0; 3]).with_barrier(&[1.0])], &[]), "can have no barrier"),
    ];
    for (data, words) in cases {
        let (_, message) = data.try_solve(&[]).err().expect(words);
        assert!(message.contains(words), "{message}");
    }
}

/// Maximises the sum of the entries that are not fixed; with the cone on the variables, or on constraints.
fn cbf(head: &str, cone: &str, len: usize, fixed: &[(usize, f64)], on_variables: bool) -> String {
    let open: Vec<usize> = (0..len).filter(|k| fixed.iter().all(|(place, _)| place != k)).collect();
    let section = |name: &str, lines: Vec<String>| format!("{name}\n{}\n{}\n", lines.len(), lines.join("\n"));
    let (rows, count) = (fixed.len(), open.len());
    let body = if on_variables {
        format!("VAR\n{len} 1\n{cone} {len}\nCON\n{rows} 1\nL= {rows}\n")
            + &section("OBJACOORD", open.iter().map(|k| format!("{k} 1")).collect())
            + &section("ACOORD", fixed.iter().enumerate().map(|(row, (k, _))| format!("{row} {k} -1")).collect())
            + &section("BCOORD", fixed.iter().enumerate().map(|(row, (_, v))| format!("{row} {v}")).collect())
    } else {
        format!("VAR\n{count} 1\nF {count}\nCON\n{len} 1\n{cone} {len}\n")
            + &section("OBJACOORD", (0..count).map(|j| format!("{j} 1")).collect())
            + &section("ACOORD", open.iter().enumerate().map(|(j, k)| format!("{k} {j} 1")).collect())
            + &section("BCOORD", fixed.iter().map(|(k, v)| format!("{k} {v}")).collect())
    };
    format!("VER\n3\n{head}OBJSENSE\nMAX\n{body}")
}

#[test]
fn cbf_files_are_read_in_both_forms_and_written() {
    let (weights, bases) = ("CONES\n1 3\n3\n1\n1\n2\n", [(0, 16.0), (1, 81.0), (2, 4.0)]);
    let cases = [
        (String::new(), "EXP", 3, &[(0, 5.0), (1, 2.0)][..], 2.0 * 2.5f64.ln()),
        (String::new(), "EXP*", 3, &[(0, 2.0 * E.powi(2)), (1, -6.0)], -2.0),
        (format!("POW{weights}"), "@0:POW", 4, &bases, 12.0),
        (format!("POW{weights}"), "@0:POW", 5, &bases, 12.0 * R),
        (format!("POW*{weights}"), "@0:POW*", 5, &bases, 48.0),
        ("POWCONES\n1 1\n1\n7\n".into(), "@0:POW", 3, &bases[..1], 16.0 * R),
    ];
    let path = std::env::temp_dir().join(format!("sqlp-cones-{}.cbf", std::process::id()));
    let mut options = Options::default();
    options.set("printlevel", 0.0).unwrap();
    for ((head, cone, len, fixed, value), on_variables) in cases.iter().flat_map(|case| [(case, true), (case, false)]) {
        let file = ProblemFile::from_reader(cbf(head, cone, *len, fixed, on_variables).as_bytes()).unwrap();
        file.write(&path).unwrap();
        for file in [file, ProblemFile::read(&path).unwrap()] {
            let found = file.objective(&sqlp::solve(file.problem(), &options).unwrap()).unwrap();
            assert!((found - value).abs() <= 1e-6, "{cone} {len}: {found} is not {value}");
        }
    }
    std::fs::remove_file(path).unwrap();
}
