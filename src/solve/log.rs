//! The text of the log, laid out as SDPT3's users know it.

use super::resources;
use super::stage::Stage;
use crate::linalg::{blas_library, memory, simd};
use crate::problem::{Direction, Embedding, Iteration, KINDS, PrimalDual, Problem, Solution, Status};

const RULE: &str = "--------------------------------------------------------------------------------";

/// As C's `%e` prints it.
pub(super) fn scientific(value: f64, digits: usize) -> String {
    let text = format!("{value:.digits$e}");
    match text.split_once('e').map(|(mantissa, exponent)| (mantissa, exponent.parse::<i32>())) {
        Some((mantissa, Ok(exponent))) => format!("{mantissa}e{exponent:+03}"),
        _ => text,
    }
}

pub(super) fn problem(problem: &Problem) -> String {
    let mut text = format!(
        " sqlp {}\n kernels: {}, and our own for {}\n num. of constraints = {}\n",
        env!("CARGO_PKG_VERSION"),
        blas_library::description(),
        simd::instruction_set(),
        problem.b.len()
    );
    text.extend(problem.quadratic.iter().map(|p| format!(" num. of entries in P = {}\n", p.index.len())));
    for (cone, name) in KINDS {
        let orders = || problem.blocks.iter().filter(|block| block.cone == cone).flat_map(|block| &block.dims);
        let total: usize = orders().sum();
        if total > 0 {
            let count =
                if cone.is_scalar() { String::new() } else { format!(",   num. of blocks = {}", orders().count()) };
            text += &format!(" dim. of {name:6} var  = {total}{count}\n");
        }
    }
    text
}

pub(super) fn presolve(stage: &Stage) -> String {
    stage.presolved.notes.iter().map(|note| format!(" presolve: {note}\n")).collect()
}

/// Nothing until the stage has a plan.
pub(super) fn plan(problem: &Problem, stage: &Stage) -> String {
    let (Some(plan), model) = (&stage.plan, &stage.presolved.model) else { return String::new() };
    let reuse = if stage.is_plan_reused {
        " presolve: the pattern is that of the last solve, whose analysis is kept\n"
    } else {
        ""
    };
    let peak = memory::bytes(resources::peak_memory(problem, model, plan));
    format!("{reuse} Schur matrix: order {}, {}\n memory: about {peak}", model.b.len(), plan.describe(model))
}

pub(super) fn attempt(stage: &Stage, embedding: Embedding, sparse_factors: usize, method: &str) -> String {
    let model =
        if embedding == Embedding::Homogeneous { "homogeneous self-dual model" } else { "infeasible path-following" };
    let (directions, layout) = (stage.recipe.directions, &stage.presolved.model.layout);
    let direction = match if layout.matrices.is_empty() { directions.vector } else { directions.matrix } {
        Direction::Hkm => "HKM",
        Direction::Nt => "NT",
        Direction::Aho => "AHO",
    };
    let sparse = if sparse_factors > 0 {
        format!(", sparse reordered factor of Z in {sparse_factors} cones")
    } else {
        String::new()
    };
    columns(&format!("{model}, {direction} direction, {method}{sparse}"))
}

/// A method's description, and the heads of the columns.
pub(super) fn columns(description: &str) -> String {
    format!(" {description}\n it pstep dstep pinfeas dinfeas   gap      prim-obj       dual-obj     cputime\n{RULE}")
}

pub(super) fn iteration(line: &Iteration) -> String {
    let Iteration { number, seconds, step: PrimalDual { primal: primal_step, dual: dual_step }, .. } = line;
    let PrimalDual { primal, dual } = line.infeasibility.map(|value| scientific(value, 1));
    let PrimalDual { primal: primal_objective, dual: dual_objective } =
        line.objective.map(|value| scientific(value, 7));
    let gap = scientific(line.gap, 1);
    format!(
        "{number:3}|{primal_step:5.3}|{dual_step:5.3}|{primal}|{dual}|{gap}|{primal_objective:>14} {dual_objective:>14}|{seconds:8.2}"
    )
}

/// `spent` has the seconds of each phase.
pub(super) fn summary(solution: &Solution, spent: &[(&str, f64)]) -> String {
    let figure = |name: &str, digits: usize| scientific(solution.info(name).unwrap_or(f64::NAN), digits);
    let list = |names: &[&str]| names.iter().map(|name| figure(name, 1)).collect::<Vec<_>>().join(", ");
    let mut lines = vec![("number of iterations", (solution.history.len() - 1).to_string())];
    if matches!(solution.outcome(), Status::PrimalInfeasible | Status::DualInfeasible) {
        lines.extend([("residual of certificate", figure("resid", 2)), ("relative to the data", figure("reldist", 2))]);
    } else {
        lines.extend([
            ("primal objective value", figure("pobj", 8)),
            ("dual   objective value", figure("dobj", 8)),
            ("gap := trace(XZ)", figure("gap", 2)),
            ("relative gap", figure("relgap", 2)),
            ("rel. primal infeas", figure("pinfeas", 2)),
            ("rel. dual   infeas", figure("dinfeas", 2)),
            ("DIMACS errors", solution.dimacs().map(|error| scientific(error, 1)).join(" ")),
        ]);
    }
    lines.extend([
        ("error without units", figure("unitfree", 2)),
        ("norm(X), norm(y), norm(Z)", list(&["normX", "normy", "normZ"])),
        ("norm(A), norm(b), norm(C)", list(&["normA", "normb", "normC"])),
        ("total time (secs)", format!("{:.2}", solution.seconds)),
        ("of which", Vec::from_iter(spent.iter().map(|(phase, seconds)| format!("{phase} {seconds:.2}"))).join(", ")),
        ("termination code", solution.status.termcode().to_string()),
    ]);
    let body: String = lines.iter().map(|(name, value)| format!(" {name:25} = {value}\n")).collect();
    format!("{RULE}\n {}\n{body}{RULE}", solution.message.replace(". ", ".\n "))
}
