//! Solves one side of the problem without its objective. That finds a feasible point of the side, or a certificate
//! that there is none. Neither P's weight nor a barrier then stands in the way.

use super::candidate::Candidate;
use super::search::Search;

use crate::problem::{Claim, Result, Settings, Side};

pub(super) enum Finding {
    Feasible,
    /// With its errors on the whole problem.
    Infeasible(Box<Candidate>),
    Unknown,
}

/// Makes the attempts of a search.
pub(super) type Solver = fn(&mut Search) -> Result<()>;

pub(super) fn decide(search: &mut Search, side: Side, expects_a_certificate: bool, solve: Solver) -> Result<Finding> {
    let (session, pool, checker) = (&mut *search.session, search.pool, search.checker);
    let (problem, settings) = (checker.problem.without_objective(side), session.settings);
    let tolerance = settings.tolerance.max(settings.certificate_tolerance.min(1e-8));
    (session.settings, session.checkpoint_interval) =
        (Settings { tolerance, digits: false, embedding: None, expects_a_certificate, ..settings }, None);
    let own_checker = checker.for_another(&problem);
    let mut own = Search::new(session, pool, &own_checker);
    // What is known already must not be lost for want of memory.
    let found = solve(&mut own).ok().and(own.best).filter(|found| found.status.is_final());
    session.settings = settings;
    Ok(match found {
        None => Finding::Unknown,
        Some(found) if found.claim == Claim::Solution => Finding::Feasible,
        Some(Candidate { claim, mut vectors, origin, .. }) => {
            [&mut vectors.x, &mut vectors.z].into_iter().for_each(|side| side.truncate(checker.problem.blocks.len()));
            let checked =
                pool.run(|| Candidate::checked(checker, &settings, vectors, claim, claim.status(), true, origin))?;
            if checked.status.is_final() { Finding::Infeasible(Box::new(checked)) } else { Finding::Unknown }
        }
    })
}

/// Looks for a certificate that each of these sides is infeasible, in turn. One that is found becomes the search's best.
pub(super) fn look_for_a_certificate(search: &mut Search, sides: &[Side], solve: Solver) -> Result<()> {
    for &side in sides {
        if search.session.halted.is_some() {
            break;
        }
        search.session.say(|| format!(" looking for a certificate that the {} is infeasible", side.name()));
        if let Finding::Infeasible(found) = decide(search, side, true, solve)? {
            search.best = Some(*found);
            break;
        }
    }
    Ok(())
}
