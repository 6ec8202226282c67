//! The steps of presolve, in their order.

use std::ops::Range;
use std::sync::Arc;

use super::chain::Chain;
use super::forms::{self, Forms};
use super::step::{Recovery, Step};
use super::{
    balance, complex, dependent, empty, equalities, faces, free_pairs, log_det, lower, null_vectors, order_two,
    rank_one, row_order, scale, split, squares, symmetry, work,
};
use crate::linalg::{OutOfMemory, memory, vector};
use crate::newton::work::SECOND;
use crate::problem::model::{Model, NaturalUnits, Point, Units};
use crate::problem::unit_free::{ALLOWANCE, FLOOR};
use crate::problem::{Choice, Claim, Cone, Side, Vectors};
use crate::verify::{self, Checker};

/// Each round of facial reduction costs a copy of the data, and recovery rarely survives more.
const FACE_ROUNDS: usize = 12;
/// Each round on a matrix about squares the z that the way back needs, so more than these rarely leave any digits.
const SHALLOW: usize = 1;
/// Beside a matrix, rounds on linear variables compound too.
const SHALLOW_ROUNDS: usize = 3;
/// Deeper faces are still worth a try if they leave this share of a heavy iteration's work.
const DEEP_GAIN: f64 = 0.25;
const HEAVY: f64 = SECOND / 4.0;

/// The least tolerance that mapping a point back can work to.
const LEAST_RECOVERY_TOLERANCE: f64 = 1e3 * f64::EPSILON;

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Choices {
    /// Split matrices and merge split pairs.
    pub reduce: bool,
    pub finds_rank_one: bool,
    pub forms: Forms,
    /// Facial reduction of every kind.
    pub faces: bool,
    pub split_free: bool,
    /// Whether the model is to keep every digit of the data. All other choices must then be off.
    pub is_exact: bool,
}

pub(crate) struct Presolved<'a> {
    pub model: Model,
    pub units: Units,
    /// What was done, for the log.
    pub notes: Vec<String>,
    /// The steps that are rounds of facial reduction.
    pub faces: Range<usize>,
    /// Whether they took anything from a matrix. Only there can z be impossible to map back.
    pub has_matrix_faces: bool,
    /// Whether faces were found that go too deep to be removed.
    pub has_deep_faces: bool,
    /// Whether any other step changed the form.
    pub is_reformulated: bool,
    lowering: lower::Lowering<'a>,
    steps: Vec<Arc<dyn Step>>,
}

fn matrix_orders(chain: &Chain) -> usize {
    chain.draft.matrices.iter().map(|matrix| matrix.order).sum()
}

/// Returns the steps that it took, and whether it has left deep faces in.
fn remove_faces(chain: &mut Chain) -> (Range<usize>, bool) {
    let (before, first, mut depth) = (chain.draft.packed_len(), chain.steps.len(), 0);
    if !faces::any(&chain.draft) {
        return (first..first, false);
    }
    let (mut reduced, work) = (chain.clone(), work::of_iteration(&chain.draft));
    for _ in 0..FACE_ROUNDS {
        let orders = matrix_orders(&reduced);
        match memory::catching(|| reduced.apply(faces::reduce)) {
            Ok(true) => {}
            Ok(false) => break,
            // A face can make sparse data dense.
            Err(_) => return (first..first, false),
        }
        depth += usize::from(matrix_orders(&reduced) < orders);
        if depth > SHALLOW && work < HEAVY {
            break;
        }
    }
    let (rounds, removed) = (reduced.steps.len() - first, before - reduced.draft.packed_len());
    // A face leaves the rows that reveal it empty, and often many more.
    reduced.apply(empty::remove);
    let is_deep = depth > SHALLOW || (rounds > SHALLOW_ROUNDS && !reduced.draft.matrices.is_empty());
    if is_deep && !(work >= HEAVY && work::of_iteration(&reduced.draft) < DEEP_GAIN * work) {
        return (first..first, depth > SHALLOW);
    }
    *chain = reduced;
    chain
        .draft
        .notes
        .extend((rounds > 0).then(|| format!("{rounds} rounds of facial reduction removed {removed} variables")));
    (first..first + rounds, false)
}

/// The reductions whose way back needs nothing large. Says whether there were any.
fn restore_interiors(chain: &mut Chain) -> bool {
    let sides = [Side::Primal, Side::Dual].map(|side| chain.apply(|draft| null_vectors::remove(draft, side)));
    chain.apply(equalities::find) || sides.contains(&true)
}

/// Says whether the form changed.
fn reformulate(mut chain: Chain, choices: Choices) -> (Chain, bool) {
    if !choices.forms.is_worth_deciding(&chain.draft) {
        return (chain, false);
    }
    if choices.reduce {
        complex::recognise(&mut chain.draft);
    }
    let symmetric = choices.forms.reduce != Choice::Never && chain.apply(symmetry::reduce);
    if choices.reduce {
        chain.apply(split::split);
        chain.apply(free_pairs::merge);
    }
    let before = chain.steps.len();
    let chain = forms::choose(chain, choices.forms);
    let changed = symmetric || chain.steps.len() > before;
    (chain, changed)
}

fn balance_cones(chain: &mut Chain, checker: &Checker, ranges: &[Range<usize>]) {
    if !verify::Units::may_differ_within_a_cone(checker.problem) {
        return;
    }
    let (units, len) = (checker.units(), chain.draft.vectors.columns());
    let (mut sizes, mut partners) = (vec![1.0; len], vec![None; len]);
    for (p, range) in ranges.iter().enumerate().filter(|&(p, _)| !checker.problem.blocks[p].cone.is_matrix()) {
        sizes[range.clone()].copy_from_slice(&units.dual[p]);
        range.clone().for_each(|j| partners[j] = units.planes[p].other(j - range.start).map(|k| range.start + k));
    }
    chain.apply(|draft| balance::balance(draft, &sizes, |head| partners[head]));
}

/// The units that the check has fitted to the user's data, if they still apply after these steps.
fn carried_units(checker: &Checker, ranges: &[Range<usize>], steps: &[Arc<dyn Step>]) -> Option<NaturalUnits> {
    let (units, blocks) = (checker.units(), &checker.problem.blocks);
    let mut order: Vec<usize> = (0..blocks.len()).collect();
    order.sort_by_key(|&p| ranges[p].start);
    let (mut rows, mut dual, mut indices) = (units.rows.clone(), Vec::new(), Vec::<f64>::new());
    for (block, mut own) in order.into_iter().map(|p| (&blocks[p], &units.dual[p][..])) {
        match block.cone {
            // Each index has become two.
            Cone::Hermitian => block
                .dims
                .iter()
                .flat_map(|&order| own.split_off(..order))
                .for_each(|own| indices.extend(own.repeat(2))),
            Cone::Semidefinite => indices.extend(own),
            _ => dual.extend(own),
        }
    }
    steps.iter().all(|step| step.select(&mut rows, &mut dual)).then(|| NaturalUnits {
        rows,
        dual: [dual, indices].concat(),
        objective: units.objective,
    })
}

/// `start` comes with what to divide it by, as the homogeneous model's τ does.
pub(crate) fn presolve<'a>(
    checker: &'a Checker,
    choices: Choices,
    start: Option<(&Vectors, f64)>,
) -> Result<Presolved<'a>, OutOfMemory> {
    let (draft, lowering) = lower::lower(checker.problem);
    let start = start.map(|(start, divisor)| lowering.forward(start, divisor)).transpose()?;
    let mut chain = Chain { draft, steps: Vec::new() };
    if !choices.is_exact {
        balance_cones(&mut chain, checker, &lowering.ranges);
        chain.apply(empty::remove);
    }
    let has_new_objective =
        choices.forms.reduce != Choice::Never && (chain.apply(log_det::recognise) || chain.apply(squares::recognise));
    let has_new_interior = choices.faces && restore_interiors(&mut chain);
    let (mut chain, has_new_form) = reformulate(chain, choices);
    let orders = matrix_orders(&chain);
    let (faces, has_deep_faces) = if choices.faces { remove_faces(&mut chain) } else { (0..0, false) };
    let has_matrix_faces = matrix_orders(&chain) < orders;

    if choices.reduce {
        chain.apply(split::split);
        chain.apply(free_pairs::merge);
        chain.apply(dependent::remove);
    }
    let has_new_cones = choices.forms.reduce != Choice::Never && chain.apply(order_two::convert);
    let is_reformulated = has_new_objective || has_new_interior || has_new_form || has_new_cones;
    if choices.finds_rank_one {
        rank_one::detect(&mut chain.draft);
    }
    if choices.split_free {
        chain.apply(free_pairs::split);
    }
    chain.apply(row_order::sort);

    let Chain { mut draft, mut steps } = chain;
    let scaling = Arc::new(scale::equilibrate(&mut draft, carried_units(checker, &lowering.ranges, &steps)));
    steps.push(scaling.clone());
    let (notes, relation) = (std::mem::take(&mut draft.notes), draft.relation);
    let start = start.map(|start| steps.iter().try_fold(start, |point, step| step.forward(point))).transpose()?;
    let mut model = draft.into_model(start);
    if choices.is_exact {
        let mut tails = lower::lower(&checker.problem.tails()).0;
        steps.iter().for_each(|step| step.carry(&mut tails));
        model.tails = Some(Box::new(tails.into_tails(&model.layout)));
    }
    let units = scaling.units(&model.layout, relation, checker.sizes);
    Ok(Presolved { model, units, notes, faces, has_matrix_faces, has_deep_faces, is_reformulated, lowering, steps })
}

impl Presolved<'_> {
    /// What the check allows for a point of the model that makes this claim about the model.
    fn recovery(&self, point: &Point, claim: Claim, tolerance: f64) -> Recovery {
        let (Units { sizes, objective: unit, natural, relation, .. }, gain) =
            (&self.units, vector::dot(&self.model.b, &point.y));
        // What the check divides the distance of z from its cone by.
        let z_unit = if claim == Claim::PrimalInfeasible {
            unit * gain / (sizes.b / sizes.a).max(1.0)
        } else if sizes.c > 0.0 {
            // The check without units gives small data no more room than large ones.
            sizes.c
        } else {
            1.0
        };
        let objective = (unit * gain + relation.constant).abs().max(unit * FLOOR * natural.objective);
        let objective_tolerance =
            if claim == Claim::Solution { ALLOWANCE / 2.0 * tolerance * objective } else { f64::INFINITY };
        Recovery { claim, tolerance: tolerance * z_unit, objective_tolerance }
    }

    /// The user's vectors for a point of the model. `claim` is about the user's problem, and must meet `tolerance`.
    /// Without one, a z that is recovered from a face is to be inside its cone.
    pub fn map_back(&self, mut point: Point, claim: Claim, tolerance: Option<f64>) -> Result<Vectors, OutOfMemory> {
        let tolerance = tolerance.map_or(0.0, |tolerance| tolerance.max(LEAST_RECOVERY_TOLERANCE));
        let mut whole = self.recovery(&point, claim.swapped_if(self.units.relation.swapped), tolerance);
        for (index, step) in self.steps.iter().enumerate().rev() {
            whole.claim = whole.claim.swapped_if(step.swaps_sides());
            // Recovering z from a face leaves it outside its cone by some distance, and the next face out needs more than that.
            // So the distance allowed grows evenly, to 0.9 of the tolerance at the outermost.
            let share = 0.9 * self.faces.end.saturating_sub(index) as f64 / self.faces.len().max(1) as f64;
            let recovery = Recovery {
                tolerance: share * whole.tolerance,
                objective_tolerance: share * whole.objective_tolerance,
                ..whole
            };
            point = step.backward(point, recovery)?;
        }
        self.lowering.backward(point)
    }
}
