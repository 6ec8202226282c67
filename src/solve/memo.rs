//! Keeps the plan of a problem's last solve. It depends on the pattern alone, so new numbers reuse it, and get the very
//! answer that a fresh solve would.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use crate::cone::Directions;
use crate::linalg::{OutOfMemory, Sparse, parallel};
use crate::newton::Plan;
use crate::problem::model::Model;
use crate::problem::{Direction, Forced, Problem};

/// All that a plan is made from.
#[derive(PartialEq)]
struct Key {
    pattern: u64,
    directions: [Direction; 2],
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

/// The plan for a model of this problem, and whether it was there already.
pub(super) fn plan(
    problem: &Problem,
    model: &Model,
    directions: Directions,
    forced: Forced,
) -> Result<(Arc<Plan>, bool), OutOfMemory> {
    let key = Key {
        pattern: hash_of_pattern(model),
        directions: [directions.vector, directions.matrix],
        forced,
        threads: parallel::threads(),
    };
    let kept = problem
        .memo
        .replace(None)
        .and_then(|kept| kept.downcast::<(Key, Arc<Plan>)>().ok())
        .filter(|kept| kept.0 == key);
    let is_reused = kept.is_some();
    let plan = kept.map_or_else(|| Plan::new(model, directions, forced).map(Arc::new), |kept| Ok(kept.1.clone()))?;
    problem.memo.replace(Some(Arc::new((key, plan.clone()))));
    Ok((plan, is_reused))
}
