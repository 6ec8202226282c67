//! A presolved model, which several attempts can share. Its Newton system is planned only once a method needs that.

use std::sync::Arc;

use super::workspace::Analysis;
use crate::cone::Directions;
use crate::ipm::Setup;
use crate::linalg::Sparse;
use crate::newton::Plan;
use crate::presolve::{Choices, Forms, Presolved, presolve};
use crate::problem::{Choice, Direction, Embedding, Method, Result, Settings};
use crate::verify::Checker;

/// How a stage is made.
#[derive(Clone, Copy)]
pub(super) struct Recipe {
    pub choices: Choices,
    pub directions: Directions,
    pub uses_start: bool,
}

impl Recipe {
    /// What the options ask for.
    pub fn first(settings: &Settings) -> Self {
        let Settings { presolve, swap, chordal, split_free, direction, .. } = *settings;
        let reduce = presolve != Choice::Never;
        let unless_off = |choice| if reduce || choice == Choice::Always { choice } else { Choice::Never };
        // Cliques would hide the fixed diagonal.
        let chordal = if settings.method == Some(Method::LowRank) && chordal == Choice::IfItPays {
            Choice::Never
        } else {
            chordal
        };
        let forms = Forms { reduce: presolve, swap: unless_off(swap), chordal: unless_off(chordal) };
        // Only the interior-point method takes factors.
        let finds_rank_one = reduce && !settings.forces_a_first_order_method();
        Self {
            choices: Choices { reduce, finds_rank_one, forms, faces: reduce, split_free, is_exact: settings.digits },
            uses_start: true,
            // NT is the cheaper and steadier on vector cones; HKM saves an eigenvalue problem on matrices.
            directions: Directions {
                vector: direction.unwrap_or(Direction::Nt),
                matrix: direction.unwrap_or(Direction::Hkm),
            },
        }
    }

    /// The same without what can make an answer hard to map back; without split variables, which leave the dual no interior;
    /// and without AHO, which has no factor but LU in double.
    pub fn plain(self) -> Self {
        let is_aho = self.directions.matrix == Direction::Aho;
        let directions =
            if is_aho { Directions { vector: Direction::Nt, matrix: Direction::Hkm } } else { self.directions };
        Self {
            choices: Choices { faces: false, split_free: false, forms: Forms::AS_GIVEN, ..self.choices },
            uses_start: false,
            directions,
        }
    }
}

pub(super) struct Stage<'a> {
    pub recipe: Recipe,
    pub presolved: Presolved<'a>,
    pub plan: Option<Arc<Plan>>,
    /// Whether the plan is that of an earlier solve.
    pub is_plan_reused: bool,
    at: Sparse,
}

impl<'a> Stage<'a> {
    pub fn new(checker: &'a Checker, settings: &Settings, recipe: Recipe) -> Result<Self> {
        let tau = if settings.embedding == Some(Embedding::Homogeneous) { settings.first_tau } else { 1.0 };
        let start = checker.problem.start.as_ref().filter(|_| recipe.uses_start).map(|start| (start, tau));
        let presolved = presolve(checker, recipe.choices, start)?;
        Ok(Self { recipe, at: presolved.model.a.transposed(), presolved, plan: None, is_plan_reused: false })
    }

    /// Plans the Newton system.
    pub fn analyse(&mut self, analysis: &Analysis, settings: &Settings) -> Result<Arc<Plan>> {
        let plan;
        (plan, self.is_plan_reused) = analysis.plan(&self.presolved.model, self.recipe.directions, settings.forced)?;
        Ok(self.plan.insert(plan).clone())
    }

    pub fn is_plain(&self) -> bool {
        !self.presolved.is_reformulated
            && self.presolved.faces.is_empty()
            && self.presolved.model.layout.split == 0
            && self.recipe.directions.matrix != Direction::Aho
    }

    /// The models to try, in order. The homogeneous one costs half as much again in each iteration, which it wins back
    /// only on linear programs, nonsymmetric cones and deep faces; and it has no place for a barrier.
    pub fn embeddings(&self, settings: &Settings) -> &'static [Embedding] {
        use Embedding::{Homogeneous, PathFollowing};
        let layout = &self.presolved.model.layout;
        match settings.embedding {
            _ if layout.has_barrier() => &[PathFollowing],
            Some(PathFollowing) => &[PathFollowing],
            Some(Homogeneous) => &[Homogeneous],
            None if (layout.is_linear_program() && self.presolved.model.quadratic.is_none())
                || layout.has_nonsymmetric_cones()
                || self.presolved.has_deep_faces
                || settings.expects_a_certificate =>
            {
                &[Homogeneous, PathFollowing]
            }
            None => &[PathFollowing, Homogeneous],
        }
    }

    pub fn is_swapped(&self) -> bool {
        self.presolved.units.relation.swapped
    }

    pub fn setup(&self) -> Setup<'_> {
        Setup { model: &self.presolved.model, at: &self.at, units: &self.presolved.units }
    }
}
