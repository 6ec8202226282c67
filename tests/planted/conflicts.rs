//! Conflicts and rays of the infeasible draws. Each must come with a certificate that uses only its members.

use sqlp::{ErrorKind, Observer, Options, find_conflict, find_ray};

use crate::draw::{Answer, Point};
use crate::judge;
use crate::problems::{dual_infeasible, optimum, primal_infeasible};
use crate::random::Random;

pub struct Silent;

impl Observer for Silent {}

fn on_side(side: f64) -> Options {
    let mut options = Options::default();
    options.set("side", side).unwrap();
    options
}

#[test]
fn a_conflict_or_a_ray_has_a_certificate_on_its_members() {
    let mut undecided = 0;
    for seed in 0..120 {
        let (is_primal, is_ray) = (seed % 2 == 0, seed % 4 >= 2);
        let draw = if is_primal { primal_infeasible } else { dual_infeasible }(&mut Random::named("conflict", seed));
        let (problem, options) = (draw.problem().unwrap(), on_side(if is_primal != is_ray { 1.0 } else { 2.0 }));
        let Ok(found) = if is_ray { find_ray } else { find_conflict }(&problem, &[], &options, &mut Silent) else {
            undecided += 1;
            continue;
        };
        let (y, on_cones, m) = (found.y().to_vec(), found.multipliers().concat(), draw.data.b.len());
        assert!(y.iter().zip(found.members()).all(|(y, is_in)| *is_in || *y == 0.0), "seed {seed}");
        for ((_, place), is_in) in draw.data.cones().zip(&found.members()[m..]).filter(|_| !(is_primal && is_ray)) {
            assert!(*is_in || on_cones[place].iter().all(|&v| v == 0.0), "seed {seed}");
        }
        undecided += usize::from(!found.is_irreducible());
        let zeros = vec![0.0; on_cones.len()];
        let (point, answer) = match is_primal {
            true => (Point { x: zeros, y, z: on_cones }, Answer::PrimalInfeasible),
            false => (Point { x: on_cones, y, z: zeros }, Answer::DualInfeasible),
        };
        assert!(found.is_weak() || judge::shows(&draw.data, &point, answer, 1e-7) == Ok(()), "seed {seed}");
    }
    assert!(undecided <= 6, "{undecided} are missing or may be reducible");
}

#[test]
fn a_problem_with_an_optimum_has_neither() {
    for seed in 0..60 {
        let problem = optimum(&mut Random::named("no conflict", seed)).problem().unwrap();
        let find = if seed % 4 >= 2 { find_ray } else { find_conflict };
        let refusal = find(&problem, &[], &on_side(1.0 + (seed % 2) as f64), &mut Silent).unwrap_err();
        assert_eq!(refusal.kind(), ErrorKind::NoneExists, "seed {seed}: {refusal}");
    }
}
