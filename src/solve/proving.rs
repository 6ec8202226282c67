//! Finds points that `proof` can prove its bounds from.
//!
//! A solution lies on the boundary. Where it will not do, the problem is solved again with that side's cone shrunk by δ times
//! its identity e: with `c − δ e` for c, or `b − δ A e` for b. The proof takes the least share of the way to that answer
//! that it can.

use super::attempts;
use super::search::{Candidate, Search};
use super::session::Session;
use crate::linalg::parallel::Pool;
use crate::linalg::{svec, vector};
use crate::problem::{
    Block, Claim, Cone, Entry, Method, Precision, PrimalDual, Problem, Proof, Result, Settings, Side, SparseMatrix,
    Status, Vectors,
};
use crate::proof::{self, Outcome};
use crate::verify::{self, Checker};

/// What the shrinking may cost the objective, in turn, and whether that solve starts from the solution. The last two are
/// for problems that are all but ill posed.
const LOSSES: [(f64, bool); 4] = [(3e-7, true), (3e-7, false), (1e-4, false), (1e-1, false)];
const SHARES: [f64; 4] = [1e-3, 1e-2, 1e-1, 1.0];
/// A shrunk problem is infeasible if its side had no interior, so it gets one attempt of at most this length.
const MOST_ITERATIONS: usize = 49;

/// Where the identity of a block has its ones.
fn identity(block: &Block) -> impl Iterator<Item = usize> {
    block.dims.iter().zip(&block.offsets).flat_map(move |(&order, &start)| {
        let count = if block.cone == Cone::SecondOrder { order.min(1) } else { block.cone.degree(order) };
        (0..count).map(move |i| start + if block.cone.is_matrix() { svec::index(i, i) } else { i })
    })
}

fn shrunk(problem: &Problem, side: Side, margin: f64) -> Result<Problem> {
    let mut shrunk = Problem { saved_run: None, ..problem.clone() };
    for block in &mut shrunk.blocks {
        let ones: Vec<usize> = identity(block).collect();
        if side == Side::Dual {
            let costs =
                ones.iter().map(|&k| Entry { row: k as u32, column: 0, value: -margin }).chain(block.c.iter().copied());
            block.c = SparseMatrix::from_entries(block.len(), 1, costs.collect())?.entries;
        } else {
            for (row, _, value) in
                block.expanded_entries().filter(|(_, position, _)| ones.binary_search(position).is_ok())
            {
                row.into_iter().for_each(|row| shrunk.b[row] -= margin * value);
            }
        }
    }
    Ok(shrunk)
}

fn bound(problem: &Problem, side: Side, point: &Vectors, is_ray: bool) -> Outcome {
    let outcome = match side {
        Side::Dual => proof::lower_bound(problem, &point.y, is_ray),
        Side::Primal => proof::upper_bound(problem, point, is_ray),
    };
    outcome.unwrap_or(Err("there is not enough memory"))
}

/// This share of the way from one point to another, without z.
fn between(from: &Vectors, to: &Vectors, share: f64) -> Vectors {
    let mix = |from: &Vec<f64>, to: &Vec<f64>| from.iter().zip(to).map(|(a, b)| a + share * (b - a)).collect();
    Vectors { x: from.x.iter().zip(&to.x).map(|(a, b)| mix(a, b)).collect(), y: mix(&from.y, &to.y), z: Vec::new() }
}

/// The best point of the shrunk problem, as a point of ours; and whether that problem was solved.
fn inner_point(
    session: &mut Session,
    pool: &Pool,
    problem: &Problem,
    (near, is_warm): (&Candidate, bool),
    side: Side,
    margin: f64,
) -> Option<(Vectors, bool)> {
    let start = is_warm.then(|| near.vectors.clone());
    let shrunk = Problem { start, ..shrunk(problem, side, margin).ok()? };
    let checker = Checker::new(&shrunk);
    let settings = Settings {
        most_iterations: MOST_ITERATIONS,
        precision: if near.origin.extended { Precision::Automatic } else { Precision::Double },
        digits: false,
        tolerance: 1e-9,
        print_progress: false,
        ..session.settings
    };
    let best = session.aside(settings, |session| {
        let mut search = Search::new(session, pool, &checker);
        attempts::run(&mut search, None).ok().and(search.best)
    })?;
    let mut point = (best.claim == Claim::Solution).then_some(best.vectors)?;
    for (block, x) in problem.blocks.iter().zip(&mut point.x).filter(|_| side == Side::Primal) {
        identity(block).for_each(|k| x[k] += margin);
    }
    Some((point, best.status.is_final()))
}

/// One side's bound, with the y that proves it if that is a new one.
fn prove_side(
    session: &mut Session,
    pool: &Pool,
    problem: &Problem,
    best: &Candidate,
    side: Side,
) -> (Outcome, Option<Vec<f64>>) {
    const STOPPED: Outcome = Err("the solve was stopped");
    let point = &best.vectors;
    let mut outcome = session.run(pool, || bound(problem, side, point, false)).unwrap_or(STOPPED);
    let other = if side == Side::Dual { &point.x } else { &point.z };
    let trace: f64 = problem.blocks.iter().zip(other).flat_map(|(block, v)| identity(block).map(|k| v[k].abs())).sum();
    let (own, objective) =
        (if side == Side::Dual { &point.z } else { &point.x }, best.errors.objective.map(f64::abs).max());
    // Where the other side is zero, shrinking costs nothing, and must only leave this side something.
    let unit = ((1.0 + objective) / trace).min(1.0 + own.iter().map(|v| vector::max_abs(v)).fold(0.0, f64::max));
    for (loss, is_warm) in
        LOSSES.into_iter().filter(|&(_, is_warm)| !is_warm || best.origin.method == Method::InteriorPoint)
    {
        if outcome.is_ok() || outcome.is_err_and(|cause| !cause.contains("inside its cone")) {
            break;
        }
        session.say(|| {
            format!(" solving again with the {} cone shrunk", if side == Side::Dual { "dual" } else { "primal" })
        });
        let Some((inner, is_solved)) = inner_point(session, pool, problem, (best, is_warm), side, loss * unit) else {
            break;
        };
        for share in SHARES.into_iter().filter(|&share| side == Side::Dual || share == 1.0) {
            let point = between(point, &inner, share);
            outcome = session.run(pool, || bound(problem, side, &point, false)).unwrap_or(STOPPED);
            if outcome.is_ok() {
                return (outcome, (side == Side::Dual).then_some(point.y));
            }
        }
        if !is_solved && !is_warm && side == Side::Primal {
            break;
        }
    }
    (outcome, None)
}

/// Proves what it can of the best point. Its y becomes the one that is proved feasible, and is checked again.
pub(super) fn prove(
    session: &mut Session,
    pool: &Pool,
    checker: &Checker,
    best: &mut Candidate,
    has_primal_faces: bool,
) -> Result<Proof> {
    let (problem, mut proof) = (checker.problem, Proof::default());
    if let Some(obstacle) = problem.obstacle_to_exactness() {
        return Ok(Proof { text: format!("There is no proof: {obstacle}."), ..proof });
    }
    if best.claim != Claim::Solution {
        let (side, sign) = if best.claim == Claim::PrimalInfeasible { (Side::Dual, 1.0) } else { (Side::Primal, -1.0) };
        let gain = pool.run(|| bound(problem, side, &best.vectors, true)).map(|objective| sign * objective);
        proof.is_complete = gain.is_ok_and(|gain| gain > 0.0);
        proof.text = match gain {
            Ok(_) if proof.is_complete => "The certificate is proved.".into(),
            other => format!("The certificate is not proved: {}.", other.err().unwrap_or("its objective may be zero")),
        };
        return Ok(proof);
    }
    if best.error <= session.settings.tolerance && best.digits.is_none() {
        best.status = Status::Optimal;
    }
    let upper = if has_primal_faces {
        Err("the primal has no interior")
    } else {
        prove_side(session, pool, problem, best, Side::Primal).0
    };
    let (lower, y) = prove_side(session, pool, problem, best, Side::Dual);
    if let Some(y) = y {
        let (mut z, tolerance) = (problem.dual_slack(&y)?, session.settings.tolerance);
        problem.blocks.iter().zip(&mut z).filter(|(block, _)| block.cone == Cone::Free).for_each(|(_, z)| z.fill(0.0));
        (best.vectors.y, best.vectors.z, best.digits) = (y, z, None);
        best.errors = pool.run(|| checker.errors(Claim::Solution, &best.vectors))?;
        best.error = verify::worst(Claim::Solution, &best.errors);
        if best.error > tolerance && best.status.is_final() {
            best.status = Status::GapStalled;
        }
    }
    let sentence = |name: &str, outcome: Outcome| match outcome {
        Ok(bound) => format!("The {name} bound {bound:e} is proved."),
        Err(cause) => format!("No {name} bound is proved: {cause}."),
    };
    Ok(Proof {
        bounds: PrimalDual::new(upper.ok(), lower.ok()),
        is_complete: upper.is_ok() && lower.is_ok(),
        text: format!("{} {}", sentence("lower", lower), sentence("upper", upper)),
    })
}
