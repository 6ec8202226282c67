//! From the user's problem to the model, by reversible steps that each map points back.

mod draft;
mod face_recovery;
mod faces;
mod free_pairs;
mod lower;
mod rank_one;
mod row_order;
mod scale;
mod selection;
mod split;

use crate::linalg::OutOfMemory;
use crate::problem::model::{Claim, Model, Point, Units};
use crate::problem::{Problem, Sizes, Vectors};

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Choices {
    /// Split matrices, merge split pairs and find rank-one constraints.
    pub reduce: bool,
    pub faces: bool,
    pub split_free: bool,
    /// Divides the user's start, as the homogeneous model's τ does. None leaves the start unused.
    pub start_divisor: Option<f64>,
}

/// What is being mapped back, and how far z may end outside its cone.
#[derive(Clone, Copy)]
struct Wanted {
    claim: Claim,
    slack: f64,
}

trait Step: Send + Sync {
    fn restore(&self, point: Point, wanted: Wanted) -> Result<Point, OutOfMemory>;
}

pub(crate) struct Presolved<'a> {
    pub model: Model,
    pub units: Units,
    /// What was done, for the log.
    pub notes: Vec<String>,
    pub faces: usize,
    lowering: lower::Lowering<'a>,
    scaling: scale::Scaling,
    steps: Vec<Box<dyn Step>>,
}

pub(crate) fn presolve(problem: &Problem, sizes: Sizes, choices: Choices) -> Result<Presolved<'_>, OutOfMemory> {
    let (mut draft, lowering) = lower::lower(problem, choices.start_divisor)?;
    let mut steps: Vec<Box<dyn Step>> = Vec::new();
    // Only splitting can carry a start along.
    let cold = draft.start.is_none();
    if choices.faces && cold {
        steps.extend(faces::reduce(&mut draft));
    }
    let faces = steps.len();
    if choices.reduce {
        steps.extend(split::split(&mut draft));
    }
    if choices.reduce && cold {
        steps.extend(free_pairs::merge(&mut draft));
        rank_one::detect(&mut draft);
    }
    if choices.split_free && cold {
        steps.extend(free_pairs::split(&mut draft));
    }
    steps.push(row_order::sort(&mut draft));
    let notes = std::mem::take(&mut draft.notes);
    let mut model = draft.into_model();
    let (scaling, units) = scale::equilibrate(&mut model, sizes);
    Ok(Presolved { model, units, notes, faces, lowering, scaling, steps })
}

impl Presolved<'_> {
    /// The user's vectors for a point of the model. `tolerance` is what the claim must meet.
    pub fn restore(&self, mut point: Point, claim: Claim, tolerance: f64) -> Result<Vectors, OutOfMemory> {
        let sizes = &self.units.sizes;
        let allowed = if claim == Claim::DualRay {
            self.units.objective * crate::linalg::vector::dot(&self.model.b, &point.y) / (sizes.b / sizes.a).max(1.0)
        } else {
            1.0 + sizes.c
        };
        self.scaling.restore(&self.model.layout, &mut point);
        for (index, step) in self.steps.iter().enumerate().rev() {
            // Each face needs more room than the one inside it left.
            let share = 0.9 * self.faces.saturating_sub(index) as f64 / self.faces.max(1) as f64;
            point = step.restore(point, Wanted { claim, slack: share * tolerance * allowed })?;
        }
        self.lowering.restore(point)
    }
}
