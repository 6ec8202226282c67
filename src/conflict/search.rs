//! Narrows the constraints down by certificates of least reweighted norm (Candès, Wakin and Boyd), and ends with a deletion
//! filter on the few that are left (Chinneck).

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::time::Instant;

use super::system::{self, Constraint, Subproblem, strength};
use crate::linalg::memory;
use crate::linalg::random::Random;
use crate::problem::{Error, ErrorKind, Options, Problem, Result, Side, Solution, Status, ensure};
use crate::solve::{Observer, solve_with};

/// The most certificates of least norm. Each takes only the constraints that the one before has used.
const ROUNDS: usize = 3;
/// A member with less than this share of the strongest is taken to have none.
const UNUSED: f64 = 1e-6;
/// The next weight is the reciprocal of a member's share plus this.
const SMOOTHING: f64 = 1e-2;
/// The weight of a constraint that is always in force, which only keeps its multiplier bounded.
const LIGHT: f64 = 1e-3;

/// Constraints that are infeasible together, with a certificate that has been checked on just those.
#[derive(Clone, Debug)]
pub struct Conflict {
    members: Vec<bool>,
    is_irreducible: bool,
    rows: Vec<f64>,
    cones: Vec<Vec<f64>>,
}

impl Conflict {
    /// Whether each constraint belongs to it, in the numbering of `find_conflict`. One that is always in force does not.
    pub fn members(&self) -> &[bool] {
        &self.members
    }

    /// Whether leaving out any one member was shown to make the rest feasible. If not, some may be needless.
    pub fn is_irreducible(&self) -> bool {
        self.is_irreducible
    }

    /// For the primal, the certificate's y, with `bᵀy = 1`. For the dual, zeros.
    pub fn y(&self) -> &[f64] {
        &self.rows
    }

    /// By blocks. For the primal, the certificate's z, with `Aᵀy + z = 0`. For the dual its x, with `A x = 0` and `<c, x> = −1`.
    pub fn multipliers(&self) -> &[Vec<f64>] {
        &self.cones
    }
}

/// Passes on only the wish to stop.
struct Quiet<'a>(&'a mut dyn Observer);

impl Observer for Quiet<'_> {
    fn poll(&mut self) -> ControlFlow<()> {
        self.0.poll()
    }
}

/// The numbers of the constraints that count as one.
type Member = Vec<usize>;

/// Each with the number of its constraint.
type Multipliers = Vec<(usize, Vec<f64>)>;

/// Members that are infeasible together, the weakest first; and the multiplier of each constraint in their certificate.
struct Infeasible {
    members: Vec<Member>,
    multipliers: Multipliers,
}

enum Finding {
    Infeasible(Infeasible),
    Feasible,
    /// With the solve's message.
    Unknown(String),
}

struct Search<'a> {
    constraints: &'a [Constraint],
    always: Vec<usize>,
    options: Options,
    observer: Quiet<'a>,
    started: Instant,
    most_seconds: f64,
    is_stopped: bool,
}

impl Search<'_> {
    /// Solves the subproblem of these members. Returns each constraint's multiplier too.
    fn solve(&mut self, members: &[Member], weights: Option<&[f64]>) -> Result<(Solution, Multipliers)> {
        let numbers: Vec<usize> = members.iter().flatten().chain(&self.always).copied().collect();
        let spread = |weights: &[f64]| {
            let of_members =
                members.iter().zip(weights).flat_map(|(member, &weight)| member.iter().map(move |_| weight));
            Vec::from_iter(of_members.chain(self.always.iter().map(|_| LIGHT)))
        };
        let own = Subproblem::new(
            &Vec::from_iter(numbers.iter().map(|&k| &self.constraints[k])),
            weights.map(spread).as_deref(),
        )?;
        self.options.set("timelimit", (self.most_seconds - self.started.elapsed().as_secs_f64()).max(0.0))?;
        let solution = solve_with(&own.problem, &self.options, &mut self.observer)?;
        self.is_stopped |= matches!(solution.status(), Status::TimeLimit | Status::Interrupted);
        let multipliers = numbers.into_iter().zip(own.multipliers(solution.x())).collect();
        Ok((solution, multipliers))
    }

    /// Each member with its share of the strongest one's part in a certificate, the weakest first.
    fn ranked(&self, members: &[Member], multipliers: &[(usize, Vec<f64>)]) -> Vec<(Member, f64)> {
        let mut strengths = multipliers.iter().map(|(k, multiplier)| strength(&self.constraints[*k], multiplier));
        let mut ranked: Vec<(Member, f64)> =
            members.iter().map(|member| (member.clone(), strengths.by_ref().take(member.len()).sum())).collect();
        ranked.sort_by(|a, b| a.1.total_cmp(&b.1));
        let strongest = ranked.last().map_or(1.0, |last| last.1.max(f64::MIN_POSITIVE));
        ranked.into_iter().map(|(member, own)| (member, own / strongest)).collect()
    }

    fn decide(&mut self, members: &[Member]) -> Result<Finding> {
        if members.is_empty() && self.always.is_empty() {
            return Ok(Finding::Feasible);
        }
        let (solution, multipliers) = self.solve(members, None)?;
        Ok(match solution.outcome() {
            Status::Optimal => Finding::Feasible,
            Status::DualInfeasible => {
                let members = self.ranked(members, &multipliers).into_iter().map(|ranked| ranked.0).collect();
                Finding::Infeasible(Infeasible { members, multipliers })
            }
            _ => Finding::Unknown(solution.message().into()),
        })
    }

    /// Ever smaller sets that are likely to be infeasible, beginning with all members.
    fn candidates(&mut self, members: Vec<Member>) -> Result<Vec<Vec<Member>>> {
        // Unequal weights break the tie between two conflicts, which the interior-point method would otherwise mix.
        let mut random = Random(1);
        let mut weights: Vec<f64> = members.iter().map(|_| 1.0 + random.signed() / 4.0).collect();
        let mut sets = vec![members];
        for _ in 0..ROUNDS {
            let last = &sets[sets.len() - 1];
            let (solution, multipliers) = self.solve(last, Some(&weights))?;
            let mut used = self.ranked(last, &multipliers);
            used.retain(|&(_, share)| share > UNUSED);
            if solution.outcome() != Status::Optimal && solution.status().is_answer()
                || self.is_stopped
                || used.len() == last.len()
            {
                break;
            }
            weights = used.iter().map(|&(_, share)| (share + SMOOTHING).recip()).collect();
            sets.push(used.into_iter().map(|ranked| ranked.0).collect());
        }
        Ok(sets)
    }

    /// Leaves out the weakest members that are not known to be needed: twice as many after a success, and half as many after
    /// a failure. Says whether each one that is left was shown to be needed.
    fn filter(&mut self, found: &mut Infeasible) -> Result<bool> {
        let (mut is_needed, mut count, mut is_irreducible) = (vec![false; self.constraints.len()], 1, true);
        loop {
            let open = found.members.iter().filter(|member| !is_needed[member[0]]);
            let dropped: Vec<usize> = open.take(count).map(|member| member[0]).collect();
            if dropped.is_empty() || self.is_stopped {
                return Ok(is_irreducible && dropped.is_empty());
            }
            let rest = found.members.iter().filter(|member| !dropped.contains(&member[0]));
            match (self.decide(&Vec::from_iter(rest.cloned()))?, &dropped[..]) {
                (Finding::Infeasible(smaller), _) => (*found, count) = (smaller, 2 * dropped.len()),
                (finding, &[only]) => {
                    is_irreducible &= matches!(finding, Finding::Feasible);
                    (is_needed[only], count) = (true, 1);
                }
                _ => count = dropped.len() / 2,
            }
        }
    }
}

/// Finds a conflict on the side that the option `side` names, or else the problem's file.
///
/// The constraints are numbered: first the rows, and then, block by block, each free or linear variable and each other cone. Those
/// of the primal are the rows and the cones of x, and those of the dual are the cones of z. `groups` is empty, or has a number
/// for each: equal numbers make one member, and a negative one is always in force.
///
/// It is an error if the side is feasible, or cannot be shown to be infeasible. The observer is only polled.
pub fn find_conflict(
    problem: &Problem,
    groups: &[i64],
    options: &Options,
    observer: &mut dyn Observer,
) -> std::result::Result<Conflict, Error> {
    problem.check_complete()?;
    let side = options.settings().side.or(problem.side);
    let side = side.ok_or_else(|| {
        Error::new(ErrorKind::Invalid, "set the option side: 1 if your model is the primal, or 2 if the dual")
    })?;
    memory::catching(|| find(problem, side, groups, options, observer))?
}

fn find(
    problem: &Problem,
    side: Side,
    groups: &[i64],
    given: &Options,
    observer: &mut dyn Observer,
) -> Result<Conflict> {
    let (constraints, mut options) = (system::constraints(problem, side), given.clone());
    let count = constraints.len();
    ensure!(
        groups.is_empty() || groups.len() == count,
        Invalid,
        "groups has {} entries, but there are {count} constraints",
        groups.len()
    );
    let (mut members, mut always) = (BTreeMap::<i64, Member>::new(), Vec::new());
    for k in (0..count).filter(|&k| constraints[k].has_data()) {
        let group = groups.get(k).copied().unwrap_or(k as i64);
        if group < 0 { &mut always } else { members.entry(group).or_default() }.push(k);
    }
    for (name, value) in [("printlevel", 0.0), ("side", 2.0), ("constant", 0.0), ("prove", 0.0)] {
        options.set(name, value)?;
    }
    let (observer, most_seconds) = (Quiet(observer), given.settings().most_seconds);
    let mut search = Search {
        constraints: &constraints,
        always,
        options,
        observer,
        started: Instant::now(),
        most_seconds,
        is_stopped: false,
    };

    let mut sets = search.candidates(members.into_values().collect())?;
    let mut found = loop {
        match (search.decide(&sets.pop().unwrap_or_default())?, sets.is_empty()) {
            (Finding::Infeasible(found), _) => break found,
            (_, false) => {}
            (Finding::Feasible, true) => {
                return Err(Error::new(ErrorKind::Invalid, "the constraints are feasible, so they have no conflict"));
            }
            (Finding::Unknown(cause), true) => {
                return Err(Error::new(
                    ErrorKind::Invalid,
                    format!("the constraints could not be shown to be infeasible; {cause}"),
                ));
            }
        }
    };
    let is_irreducible = search.filter(&mut found)?;

    let (m, pieces) = (problem.b.len(), system::pieces(problem));
    let cones = problem.blocks.iter().map(|block| memory::filled(0.0, block.len())).collect();
    let mut conflict = Conflict { members: vec![false; count], is_irreducible, rows: vec![0.0; m], cones };
    found.members.iter().flatten().for_each(|&k| conflict.members[k] = true);
    for (k, multiplier) in found.multipliers {
        match k.checked_sub(m).map(|k| &pieces[k]) {
            Some(piece) => conflict.cones[piece.block][piece.range.clone()].copy_from_slice(&multiplier),
            None => conflict.rows[k] = -multiplier[0],
        }
    }
    Ok(conflict)
}
