//! The steps of presolve, in their order.

use std::ops::Range;

use super::draft::Draft;
use super::step::{Change, Recovery, Step};
use super::{boost, faces, free_pairs, lower, rank_one, row_order, scale, split};
use crate::linalg::{OutOfMemory, vector};
use crate::problem::model::{Model, Point, Units};
use crate::problem::unit_free::{ALLOWANCE, FLOOR};
use crate::problem::{Claim, Problem, Sizes, Vectors};

/// Each round of facial reduction costs a copy of the data, and recovery rarely survives more.
const FACE_ROUNDS: usize = 12;

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Choices {
    /// Split matrices, merge split pairs and find rank-one constraints.
    pub reduce: bool,
    pub faces: bool,
    pub split_free: bool,
}

/// A point of the user's problem that presolve takes along.
#[derive(Clone, Copy)]
pub(crate) enum Carried<'a> {
    Nothing,
    /// A start, and what to divide it by, as the homogeneous model's τ does.
    Start(&'a Vectors, f64),
    /// The best point of an earlier attempt, for the units that it shows.
    Guide(&'a Vectors),
}

pub(crate) struct Presolved<'a> {
    pub model: Model,
    pub units: Units,
    /// What was done, for the log.
    pub notes: Vec<String>,
    /// The steps that are rounds of facial reduction.
    pub faces: Range<usize>,
    lowering: lower::Lowering<'a>,
    steps: Vec<Box<dyn Step>>,
}

/// A draft with the steps that led to it, and the start that they carried along.
struct Chain {
    draft: Draft,
    start: Option<Point>,
    steps: Vec<Box<dyn Step>>,
}

impl Chain {
    /// Says whether the step found anything to do.
    fn apply(&mut self, change: impl FnOnce(&mut Draft) -> Change) -> Result<bool, OutOfMemory> {
        let Some(step) = change(&mut self.draft) else { return Ok(false) };
        self.start = self.start.take().map(|start| step.forward(start)).transpose()?;
        self.steps.push(step);
        Ok(true)
    }

    fn remove_faces(&mut self) -> Result<(), OutOfMemory> {
        let (before, mut rounds) = (self.draft.packed_len(), 0);
        while rounds < FACE_ROUNDS && self.apply(faces::reduce)? {
            rounds += 1;
        }
        if rounds > 0 {
            let removed = before - self.draft.packed_len();
            self.draft.notes.push(format!("{rounds} rounds of facial reduction removed {removed} variables"));
        }
        Ok(())
    }
}

pub(crate) fn presolve<'a>(
    problem: &'a Problem,
    sizes: Sizes,
    choices: Choices,
    carried: Carried,
) -> Result<Presolved<'a>, OutOfMemory> {
    let (draft, lowering) = lower::lower(problem);
    let start = match carried {
        Carried::Nothing => None,
        Carried::Start(start, divisor) => Some(lowering.forward(start, divisor)?),
        Carried::Guide(guide) => Some(lowering.forward(guide, 1.0)?),
    };
    let is_guide = matches!(carried, Carried::Guide(_));
    let mut chain = Chain { draft, start, steps: Vec::new() };
    match chain.start.clone().filter(|_| is_guide) {
        Some(guide) => chain.apply(|draft| boost::by_a_point(draft, &guide))?,
        None => chain.apply(boost::by_the_data)?,
    };
    let first_face = chain.steps.len();
    if choices.faces {
        chain.remove_faces()?;
    }
    let faces = first_face..chain.steps.len();
    if choices.reduce {
        chain.apply(split::split)?;
        chain.apply(free_pairs::merge)?;
        rank_one::detect(&mut chain.draft);
    }
    if choices.split_free {
        chain.apply(free_pairs::split)?;
    }
    chain.apply(row_order::sort)?;

    let Chain { mut draft, mut start, mut steps } = chain;
    let scaling = scale::equilibrate(&mut draft, start.take_if(|_| is_guide).as_ref());
    let notes = std::mem::take(&mut draft.notes);
    let model = draft.into_model(start.map(|start| scaling.forward(start)).transpose()?);
    let units = scaling.units(&model.layout, sizes);
    steps.push(Box::new(scaling));
    Ok(Presolved { model, units, notes, faces, lowering, steps })
}

impl Presolved<'_> {
    /// The user's vectors for a point of the model. `tolerance` is what the claim must meet.
    pub fn map_back(&self, mut point: Point, claim: Claim, tolerance: f64) -> Result<Vectors, OutOfMemory> {
        let sizes = &self.units.sizes;
        // What the check divides the distance of z from its cone by.
        let z_unit = if claim == Claim::PrimalInfeasible {
            self.units.objective * vector::dot(&self.model.b, &point.y) / (sizes.b / sizes.a).max(1.0)
        } else if sizes.c > 0.0 {
            // The check without units gives small data no more room than large ones.
            (1.0 + sizes.c).min(10.0 * sizes.c)
        } else {
            1.0
        };
        let natural = FLOOR * self.units.natural.objective;
        let objective = self.units.objective * vector::dot(&self.model.b, &point.y).abs().max(natural);
        let objective = if claim == Claim::Solution { objective } else { f64::INFINITY };
        for (index, step) in self.steps.iter().enumerate().rev() {
            // Each face needs more room than the one inside it left.
            let share = 0.9 * self.faces.end.saturating_sub(index) as f64 / self.faces.len().max(1) as f64;
            point = step.backward(
                point,
                Recovery {
                    claim,
                    tolerance: share * tolerance * z_unit,
                    objective_tolerance: share * ALLOWANCE / 2.0 * tolerance * objective,
                },
            )?;
        }
        self.lowering.backward(point)
    }
}
