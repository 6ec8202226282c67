//! Files as people save them, and what is written back.

use std::ffi::CString;
use std::fs;
use std::io::Write;
use std::path::Path;

use serde_json::Value;
use sqlp::{Cone, ErrorKind, Options, Problem, ProblemFile, Solution, SparseMatrix};

use crate::common::generate::{Planted, Random, dot};
use crate::common::*;

const SDPA: &str = include_str!("../../examples/pentagon.dat-s");
const DENSE: &str = include_str!("../../examples/lyapunov.dat");
const CBF: &str = include_str!("../../examples/circle.cbf");

fn read(bytes: impl AsRef<[u8]>) -> ProblemFile {
    ProblemFile::from_reader(bytes.as_ref()).unwrap()
}

fn solve(file: &ProblemFile) -> Solution {
    let mut options = Options::default();
    options.set("printlevel", 0.0).unwrap();
    sqlp::solve(file.problem(), &options).unwrap()
}

fn value(file: &ProblemFile) -> f64 {
    file.objective(&solve(file)).unwrap()
}

/// Sections apart by `|`, and lines by `;`.
fn cbf(short: &str) -> String {
    format!("VER\n3\n{}\n", short.replace(['|', ';'], "\n"))
}

fn written(file: &ProblemFile, name: &str) -> String {
    let folder = tempfile::tempdir().unwrap();
    file.write_solution(&solve(file), folder.path().join(name)).unwrap();
    fs::read_to_string(folder.path().join(name)).unwrap()
}

fn numbers(value: &Value) -> Vec<f64> {
    value.as_array().map_or_else(|| vec![value.as_f64().unwrap()], |items| items.iter().flat_map(numbers).collect())
}

#[test]
fn the_examples_have_their_stated_values() {
    assert_near(&[SDPA, DENSE, CBF].map(|text| value(&read(text))), &[5f64.sqrt(), 13.0 / 12.0, 4.765625f64.sqrt()]);
}

#[test]
fn every_way_of_saving_gives_the_same_problem() {
    for text in [SDPA, DENSE, CBF] {
        let mut zipped = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        zipped.write_all(text.as_bytes()).unwrap();
        let variants = [
            format!("\u{feff}{text}").into_bytes(),
            format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
            text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            text.chars().flat_map(|letter| u32::from(letter).to_le_bytes()).collect(),
            text.replace('\n', "\r\n").into_bytes(),
            text.replace('\n', "\r").into_bytes(),
            text.replace(' ', "\t").replace('\n', " \n\n").trim_end().into(),
            text.replace(' ', "\u{a0}").replace('-', "\u{2212}").into_bytes(),
            text.replace("1.0", "+.1D+01").to_lowercase().into_bytes(),
            [&b"# caf\xe9\n"[..], text.as_bytes(), b"\x1a"].concat(),
            zipped.finish().unwrap(),
        ];
        for (k, variant) in variants.iter().enumerate() {
            assert!(read(variant).problem() == read(text).problem(), "variant {k}");
        }
    }
    for same in [
        SDPA.replace("2 1 1 2 0.5", "2 1 2 1 0.5"),
        format!("{SDPA}2 1 2 1 0.5\n"),
        SDPA.replace("1 0 0 0 0 0", "{1,0,0,\n0,0,0}"),
    ] {
        assert!(read(same).problem() == read(SDPA).problem());
    }
}

#[test]
fn what_is_ambiguous_cut_or_out_of_scope_names_its_line() {
    let cases = [
        (format!("{SDPA}2 1 1 2 0.5\n"), "line 32: this entry was already given on line 27"),
        (format!("{SDPA}2 1 2 1 0.6\n"), "line 32: the matrix is not symmetric"),
        (format!("{SDPA}7 1 1 1 1\n"), "line 32: the matrix number is 7"),
        (format!("{SDPA}1 1 1 6 1\n"), "line 32: the column is 6"),
        (format!("{SDPA}*INTEGER\n*1\n"), "line 32: integer"),
        (SDPA.replace("0.5", "0,5"), "decimal comma"),
        (SDPA.replace("0.5", "1e999"), "line 27: '1e999' is not a finite"),
        (SDPA.replace("1 0 0 0 0 0", "1 0 0 0 0"), "line 7: expected the costs to end"),
        (SDPA[..SDPA.len() - 5].into(), "line 31: expected 5 numbers"),
        ("1\n1\n2\n1\n0 1 1 1 1\n".into(), "line 5: the file is cut short"),
        ("2000000000\n1\n2\n1\n".into(), "cut short: it ends before the costs"),
        (DENSE.replace("{0, 3}", "{0, 2}"), "line 9: the matrix is not symmetric"),
        (DENSE.replace("{0, 1} }\n", "\n"), "cut short"),
        (CBF.replace("8 2 1.0", "7 1 2.0"), "already given"),
        (CBF.replace("9 3", "8 3"), "groups add up to 9"),
        (CBF.replace("BCOORD\n3", "BCOORD\n4"), "cut short: it ends before the end of BCOORD"),
        (CBF.replace("BCOORD\n3", "BCOORD\n2"), "expected a keyword"),
        (CBF.replace("F 3", "EXP 4"), "line 10: an exponential cone has 3 entries"),
        (CBF.replace("F 3", "@0:POW 3"), "power cone 0 is not listed"),
        (format!("{CBF}CHANGE\n"), "CHANGE"),
        ("\" nothing\n".into(), "empty"),
        ("MATLAB 7.3 MAT-file".into(), "read_sedumi"),
    ];
    for (text, words) in cases {
        let error = ProblemFile::from_reader(text.as_bytes()).expect_err(words);
        assert!(error.kind() == ErrorKind::Format && error.to_string().contains(words), "'{words}' is not in: {error}");
    }
}

#[test]
fn cbf_solutions_are_in_the_files_convention() {
    let rotated = "OBJSENSE;MAX|VAR;5 3;QR 3;L- 1;L= 1|CON;3 2;L= 2;F 1|OBJACOORD;3;2 1;3 1;4 9|OBJBCOORD;1|ACOORD;3;0 0 1;1 1 1;2 2 1|BCOORD;2;0 -2;1 -4";
    let matrices =
        "OBJSENSE;MIN|VAR;2 1;F 2|PSDCON;1;2|OBJACOORD;2;0 1;1 4|HCOORD;2;0 0 0 0 1;0 1 1 1 1|DCOORD;1;0 1 0 1";
    let trace = "OBJSENSE;MIN|PSDVAR;1;2|CON;1 1;L- 1|OBJFCOORD;3;0 0 0 2;0 1 0 1;0 1 1 2|FCOORD;2;0 0 0 0 -1;0 0 1 1 -1|BCOORD;1;0 3";
    let cases: [(&str, [&str; 3], &[f64]); 3] = [
        (rotated, ["objective", "x", "y"], &[5.0, 2.0, 4.0, 4.0, 0.0, 0.0, -1.0, -0.5, 0.0]),
        (matrices, ["objective", "x", "Y"], &[4.0, 2.0, 0.5, 1.0, -2.0, -2.0, 4.0]),
        (trace, ["objective", "X", "y"], &[3.0, 1.5, -1.5, -1.5, 1.5, -1.0]),
    ];
    for (text, fields, expected) in cases {
        let json: Value = serde_json::from_str(&written(&read(cbf(text)), "out")).unwrap();
        assert_near(&fields.map(|field| numbers(&json[field])).concat(), expected);
    }
    let infeasible = read("1\n1\n-2\n1\n0 1 1 1 1\n1 1 1 1 1\n1 1 2 2 -1\n");
    assert_eq!(
        (infeasible.verdict(&solve(&infeasible)), infeasible.objective(&solve(&infeasible))),
        ("infeasible", None)
    );
}

#[test]
fn sdpa_solutions_have_csdps_layout() {
    let (text, file) = (written(&read(DENSE), "out.sol"), read(DENSE));
    let lines: Vec<Vec<f64>> =
        text.lines().map(|line| line.split(' ').map(|word| word.parse().unwrap()).collect()).collect();
    assert_eq!(lines[0], solve(&file).y());
    let entry = |key: [f64; 4]| lines[1..].iter().find(|line| line[..4] == key).unwrap()[4];
    // The slack of x₃ ≥ 0.25, and the dual constraint <F₃, Y> = c₃.
    assert_near(
        &[entry([1.0, 2.0, 2.0, 2.0]), 4.0 * entry([2.0, 1.0, 2.0, 2.0]) + entry([2.0, 2.0, 2.0, 2.0])],
        &[lines[0][2] - 0.25, 1.0],
    );
    assert_eq!(numbers(&serde_json::from_str::<Value>(&written(&file, "out.json")).unwrap()["x"]), lines[0]);
}

#[test]
fn numbers_survive_cbf_exactly() {
    let (mut random, folder) = (Random(1), tempfile::tempdir().unwrap());
    let mut wild =
        |count: usize| (0..count).map(|_| random.signed() * 10f64.powf(200.0 * random.signed())).collect::<Vec<_>>();
    let mut problem = Problem::new(&wild(3)).unwrap();
    for (cone, dims, len) in [
        (Cone::Free, &[2][..], 2),
        (Cone::Linear, &[3], 3),
        (Cone::SecondOrder, &[2, 3], 5),
        (Cone::Semidefinite, &[60, 2], 1833),
    ] {
        let [at, c] = [3, 1].map(|columns| SparseMatrix::from_dense(len, columns, &wild(len * columns)).unwrap());
        problem.add_block(cone, dims, at, c).unwrap();
    }
    for name in ["plain.cbf", "zipped.cbf.gz"] {
        ProblemFile::from(problem.clone()).write_cbf(folder.path().join(name)).unwrap();
        assert!(*ProblemFile::read(folder.path().join(name)).unwrap().problem() == problem);
    }
}

#[test]
fn any_problem_without_a_barrier_can_be_sent_as_cbf() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("case.cbf");
    let write = |data: &Data| {
        checked(unsafe {
            ffi::sqlp_write_cbf(data.build().unwrap().0, CString::new(path.to_str().unwrap()).unwrap().as_ptr())
        })
    };
    let planted = Planted::new(&[(SEMIDEFINITE, 3), (FREE, 2), (SECOND_ORDER, 3)], 9, 1.0, true, &mut Random(2));
    let hermitian = data([block(HERMITIAN, &[2], &[&[1.0, 0.0, 1.0]], &[1.0, 3.0 * R, 1.0, 4.0 * R])], &[1.0]);
    let v = [1.0, 2.0];
    let factored = data(
        [Block { low_rank: vec![(0, vec![sparse(&v)], None)], ..block(SEMIDEFINITE, &[2], &[&[]], &[1.0, 0.0, 1.0]) }],
        &[1.0],
    );
    for (problem, expected) in [(&planted.data, planted.value()), (&hermitian, -4.0), (&factored, 1.0 / dot(&v, &v))] {
        write(problem).unwrap();
        assert_near(&[value(&ProblemFile::read(&path).unwrap())], &[expected]);
    }
    for text in [SDPA, CBF] {
        read(text).write_cbf(&path).unwrap();
        assert_near(&[value(&ProblemFile::read(&path).unwrap())], &[value(&read(text))]);
    }
    let before = fs::read(&path).unwrap();
    assert!(
        write(&data([block(LINEAR, &[1], &[], &[1.0]).with_barrier(&[1.0])], &[])).unwrap_err().1.contains("barrier")
    );
    assert_eq!(fs::read(&path).unwrap(), before);
}

#[test]
fn output_never_replaces_the_input_under_any_name() {
    let folder = tempfile::tempdir().unwrap();
    let [input, link] = ["in.cbf", "link.cbf"].map(|name| folder.path().join(name));
    fs::write(&input, CBF).unwrap();
    #[cfg(unix)]
    std::os::unix::fs::symlink(&input, &link).unwrap();
    #[cfg(windows)]
    fs::hard_link(&input, &link).unwrap();
    let file = ProblemFile::read(&input).unwrap();
    for target in [
        &input,
        &link,
        &folder.path().join("missing/out.cbf"),
        Path::new(if cfg!(target_os = "linux") { "/dev/full" } else { "." }),
    ] {
        assert_eq!(file.write_cbf(target).unwrap_err().kind(), ErrorKind::Io);
    }
    assert_eq!((fs::read_to_string(&input).unwrap().as_str(), fs::read_dir(folder.path()).unwrap().count()), (CBF, 2));
}
