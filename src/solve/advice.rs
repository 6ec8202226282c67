//! Says in plain words what is known when a solve ends, and what to try.

use super::log::scientific;
use crate::problem::accuracy::NEAR;
use crate::problem::unit_free::ALLOWANCE;
use crate::problem::{Norms, Precision, PrimalDual, Settings, Solution, Status, UnitFree};

const ERROR_NAMES: [&str; 6] = [
    "the primal residual",
    "the distance of X from its cone",
    "the dual residual",
    "the distance of Z from its cone",
    "the gap between the objectives",
    "the complementarity gap",
];
/// A certificate this close suggests infeasibility.
const NEARLY_A_CERTIFICATE: f64 = 1e-3;
/// Variables this many times the size that the data suggest are running off to infinity.
const UNBOUNDED: f64 = 1e4;
/// Data that span more powers of ten than this are worth a word.
const WIDE: f64 = 8.0;

fn diagnosis(solution: &Solution, error: f64, certificate_error: PrimalDual) -> Option<String> {
    let (sizes, Norms { x, y, .. }) = (solution.sizes, solution.norms);
    if error > NEAR && certificate_error.min() < NEARLY_A_CERTIFICATE {
        let side = if certificate_error.primal <= certificate_error.dual { "primal" } else { "dual" };
        return Some(format!(
            "The {side} problem looks infeasible, perhaps only weakly: the best certificate had error {}",
            scientific(certificate_error.min(), 1)
        ));
    }
    // A side without an interior shows in the other side's variables.
    let growth = PrimalDual::new(y * sizes.a / (1.0 + sizes.c), x * sizes.a / (1.0 + sizes.b));
    let (side, name, norm) = if growth.primal >= growth.dual { ("primal", "y", y) } else { ("dual", "X", x) };
    let cause = if error > NEAR { "be weakly infeasible, or have no interior point" } else { "have no interior point" };
    (growth.max() > UNBOUNDED)
        .then(|| format!("The norm of {name} is {}, so the {side} problem may {cause}", scientific(norm, 1)))
}

/// Where the errors without units are worst.
fn worst_places(errors: &UnitFree, tolerance: f64) -> Option<String> {
    let (block, cone) = errors.cone.place;
    let places = [
        (errors.row.error, format!("row {}", errors.row.place)),
        (errors.cone.error, format!("cone or entry {cone} of block {block}")),
        (errors.objective, "the objective".into()),
    ];
    let faulty = places.iter().filter(|(error, _)| *error > ALLOWANCE * tolerance);
    let parts: Vec<_> = faulty.map(|(error, place)| format!("{place} is off by {}", scientific(*error, 1))).collect();
    let counting =
        if errors.row.error.max(errors.cone.error) > ALLOWANCE * tolerance { " (counting from 0)" } else { "" };
    (!parts.is_empty()).then(|| format!("Beside its own terms, {}{counting}", parts.join(", and ")))
}

fn remedy(solution: &Solution, settings: &Settings, error: f64) -> Option<String> {
    Some(match solution.status {
        Status::Interrupted => return None,
        Status::IterationLimit => "Try a larger maxit".into(),
        Status::TimeLimit => "Try a larger timelimit".into(),
        _ => {
            let first = if settings.precision == Precision::Unlimited { "Try" } else { "Try precision=2; or else" };
            let accept = if error < NEAR { ", or a gaptol that accepts this error" } else { "" };
            format!("{first} bounding or rescaling the variables, or writing implied equalities as equalities{accept}")
        }
    })
}

pub(super) fn message(solution: &Solution, settings: &Settings, certificate_error: PrimalDual) -> String {
    let (errors, phrase) = (solution.errors, solution.status.phrase());
    let error = errors.dimacs.worst();
    match solution.status {
        Status::Optimal => format!("{phrase}: the largest error is {}", scientific(error, 1)),
        Status::RoundingLimited => {
            format!("{}; but {phrase}: its error is {}", solution.outcome().phrase(), scientific(solution.error, 1))
        }
        status if status.is_answer() => {
            format!("{phrase}: the certificate's error is {}", scientific(errors.certificate.worst(), 1))
        }
        status => {
            let worst = errors.dimacs.list().iter().position(|value| value.abs() == error).unwrap_or(0);
            let known =
                format!("At the best point the largest error is {}, {}", ERROR_NAMES[worst], scientific(error, 1));
            let error = error.max(errors.unit_free.worst() / ALLOWANCE);
            let decades = solution.sizes.decades;
            let causes = [
                worst_places(&errors.unit_free, settings.tolerance),
                (decades > WIDE).then(|| format!("The data span {decades:.0} powers of ten")),
                diagnosis(solution, error, certificate_error),
            ];
            let causes = causes.into_iter().filter(|_| !status.is_limit());
            let sentences = [Some(format!("not solved: {phrase}")), Some(known)]
                .into_iter()
                .chain(causes)
                .chain([remedy(solution, settings, error)]);
            sentences.flatten().collect::<Vec<_>>().join(". ") + "."
        }
    }
}
