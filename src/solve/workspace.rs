//! What a problem keeps from one solve to the next: the plan of its Newton system, with the ordering and the symbolic
//! factor, and the small buffers. None of it depends on the numbers, so a further solve gives the very bits that a first
//! one would.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::cone::Directions;
use crate::linalg::scratch::Store;
use crate::linalg::{OutOfMemory, Sparse, parallel};
use crate::newton::Plan;
use crate::problem::model::Model;
use crate::problem::{Forced, Problem, Slot};

/// All that a plan is made from.
#[derive(PartialEq)]
struct Key {
    pattern: u64,
    directions: Directions,
    forced: Forced,
    threads: usize,
}

fn hash_of_pattern(model: &Model) -> u64 {
    let (mut hasher, layout) = (DefaultHasher::new(), &model.layout);
    let factors = layout.matrices.iter().map(|matrix| &matrix.factors);
    let patterns = [&model.a].into_iter().chain(&model.quadratic).chain(factors);
    patterns.for_each(|Sparse { rows, start, index, .. }| (rows, start, index).hash(&mut hasher));
    (layout.free, layout.split, layout.linear.len(), model.quadratic.is_some()).hash(&mut hasher);
    layout.vector_cones.iter().for_each(|cone| (cone.kind as u8, cone.len).hash(&mut hasher));
    layout.matrices.iter().for_each(|matrix| (matrix.order, &matrix.entries).hash(&mut hasher));
    hasher.finish()
}

#[derive(Default)]
struct Workspace {
    analysis: Analysis,
    buffers: Store,
}

/// The first plan that a solve asks for is the one to keep. Later ones are for attempts that the next may not need.
#[derive(Default)]
pub(super) struct Analysis {
    kept: Slot,
    has_served: AtomicBool,
}

/// Runs a solve in the problem's workspace, or in a new one if that is in use.
pub(super) fn with_workspace<R>(problem: &Problem, solve: impl FnOnce(&Analysis) -> R) -> R {
    let mut workspace = problem.workspace.take::<Workspace>().unwrap_or_default();
    let Workspace { analysis, buffers } = &mut *workspace;
    *analysis.has_served.get_mut() = false;
    let result = buffers.serve(|| solve(analysis));
    problem.workspace.put(workspace);
    result
}

impl Analysis {
    /// The plan for a model, and whether it was there already.
    pub fn plan(
        &self,
        model: &Model,
        directions: Directions,
        forced: Forced,
    ) -> Result<(Arc<Plan>, bool), OutOfMemory> {
        let new = || Plan::new(model, directions, forced).map(Arc::new);
        if self.has_served.swap(true, Ordering::Relaxed) {
            return Ok((new()?, false));
        }
        let key = Key { pattern: hash_of_pattern(model), directions, forced, threads: parallel::threads() };
        let kept = self.kept.take::<(Key, Arc<Plan>)>().filter(|kept| kept.0 == key);
        let is_reused = kept.is_some();
        let plan = kept.map_or_else(new, |kept| Ok(kept.1))?;
        self.kept.put(Box::new((key, plan.clone())));
        Ok((plan, is_reused))
    }
}
