//! The steps of presolve, in their order.

use super::draft::Draft;
use super::step::{Change, Recovery, Step};
use super::{faces, free_pairs, lower, rank_one, row_order, scale, split};
use crate::linalg::{OutOfMemory, vector};
use crate::problem::model::{Model, Point, Units};
use crate::problem::{Claim, Problem, Sizes, Vectors};

/// Each round of facial reduction costs a copy of the data, and recovery rarely survives more.
const FACE_ROUNDS: usize = 12;

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Choices {
    /// Split matrices, merge split pairs and find rank-one constraints.
    pub reduce: bool,
    pub faces: bool,
    pub split_free: bool,
    /// Divides the user's start, as the homogeneous model's τ does. None leaves the start unused.
    pub start_divisor: Option<f64>,
}

pub(crate) struct Presolved<'a> {
    pub model: Model,
    pub units: Units,
    /// What was done, for the log.
    pub notes: Vec<String>,
    /// The rounds of facial reduction, which are the first steps.
    pub faces: usize,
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

pub(crate) fn presolve(problem: &Problem, sizes: Sizes, choices: Choices) -> Result<Presolved<'_>, OutOfMemory> {
    let (draft, lowering) = lower::lower(problem);
    let given = problem.start.as_ref().zip(choices.start_divisor);
    let start = given.map(|(start, divisor)| lowering.forward(start, divisor)).transpose()?;
    let cold = start.is_none();
    let mut chain = Chain { draft, start, steps: Vec::new() };
    if choices.faces && cold {
        chain.remove_faces()?;
    }
    let faces = chain.steps.len();
    if choices.reduce {
        chain.apply(split::split)?;
    }
    if choices.reduce && cold {
        chain.apply(free_pairs::merge)?;
        rank_one::detect(&mut chain.draft);
    }
    if choices.split_free && cold {
        chain.apply(free_pairs::split)?;
    }
    chain.apply(row_order::sort)?;

    let Chain { mut draft, start, mut steps } = chain;
    let notes = std::mem::take(&mut draft.notes);
    let mut model = draft.into_model(start.as_ref());
    let (scaling, units) = scale::equilibrate(&mut model, sizes);
    model.start = start.map(|start| scaling.forward(start)).transpose()?;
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
        } else {
            1.0 + sizes.c
        };
        for (index, step) in self.steps.iter().enumerate().rev() {
            // Each face needs more room than the one inside it left.
            let share = 0.9 * self.faces.saturating_sub(index) as f64 / self.faces.max(1) as f64;
            point = step.backward(point, Recovery { claim, tolerance: share * tolerance * z_unit })?;
        }
        self.lowering.backward(point)
    }
}
