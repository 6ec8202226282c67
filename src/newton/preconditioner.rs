//! The approximate inverses of the bordered matrix, from the cheapest to the most accurate.

use super::assembly::Assembly;
use super::augmented::Augmented;
use super::bordered::Bordered;
use super::plan::Plan;
use super::whole_lu::WholeLu;
use crate::cone::Cones;
use crate::linalg::{DoubleDouble, OutOfMemory, Real, Scratch, vector};
use crate::problem::Factorisation;
use crate::problem::model::Model;

/// Double-double first tries a factorisation in double, if its own costs this many Krylov steps.
const WORTH_TRYING_DOUBLE: f64 = 40.0;
/// The work of LU, in Cholesky factorisations.
const LU_COST: f64 = 4.0;

pub(super) enum Preconditioner<'a, T: Real> {
    Single(Box<Bordered<'a, f32>>),
    Double(Box<Bordered<'a, f64>>),
    Extended(Box<Bordered<'a, DoubleDouble>>),
    Augmented(Box<Augmented<'a, T>>),
    Lu(Box<Assembly<'a, f64>>, Option<Box<WholeLu>>),
    /// For AHO, whose M is built a column at a time from the operator, by the owner of that.
    UnsymmetricLu(Option<Box<WholeLu>>),
}

impl<'a, T: Real> Preconditioner<'a, T> {
    /// `krylov_work` is the work of one Krylov step.
    pub fn new(model: &'a Model, plan: &'a Plan, krylov_work: f64, single: bool) -> Result<Self, OutOfMemory> {
        Ok(if plan.unsymmetric {
            Self::UnsymmetricLu(None)
        } else if plan.forced.lu {
            Self::Lu(Box::new(Assembly::new(model, plan)?), None)
        } else if let Some(own) = &plan.augmented {
            Self::Augmented(Box::new(Augmented::new(model, plan, own)?))
        } else if single {
            Self::Single(Box::new(Bordered::new(model, plan)?))
        } else if T::EXTENDED
            && plan.may_hold_the_whole()
            && plan.factor_work::<DoubleDouble>() < WORTH_TRYING_DOUBLE * krylov_work
        {
            Self::Extended(Box::new(Bordered::new(model, plan)?))
        } else {
            Self::Double(Box::new(Bordered::new(model, plan)?))
        })
    }

    /// For the log.
    pub fn name(&self, plan: &Plan) -> &'static str {
        let is_cholmod = matches!(plan.core.kind, Factorisation::Simplicial | Factorisation::Supernodal);
        match self {
            Self::Single(_) if is_cholmod => "Cholesky in single precision, by CHOLMOD",
            Self::Double(_) if is_cholmod => "Cholesky in double, by CHOLMOD",
            Self::Single(_) => "Cholesky in single precision",
            Self::Double(_) => "Cholesky in double",
            Self::Extended(_) => "Cholesky in double-double",
            Self::Augmented(_) if T::EXTENDED => "LDL' of the augmented system in double-double",
            Self::Augmented(_) if is_cholmod => "LDL' of the augmented system, by CHOLMOD",
            Self::Augmented(_) => "LDL' of the augmented system",
            Self::Lu(..) | Self::UnsymmetricLu(_) => "LU of the whole system",
        }
    }

    pub fn is_symmetric(&self) -> bool {
        matches!(self, Self::Single(_) | Self::Double(_) | Self::Extended(_) | Self::Augmented(_))
    }

    /// The work of assembling and factoring.
    pub fn work(&self, plan: &Plan) -> f64 {
        match self {
            Self::Single(bordered) => bordered.assembly.work + f32::COST * plan.factor_work::<f64>(),
            Self::Double(bordered) => bordered.assembly.work + plan.factor_work::<f64>(),
            Self::Extended(bordered) => bordered.assembly.work + plan.factor_work::<DoubleDouble>(),
            Self::Augmented(own) => own.assembly.work + plan.factor_work::<T>(),
            Self::Lu(assembly, _) => assembly.work + LU_COST * plan.factor_work::<f64>(),
            Self::UnsymmetricLu(_) => 0.0,
        }
    }

    /// Moves to the next that iterates of type T can have. False if there is none.
    pub fn escalate(&mut self, model: &'a Model, plan: &'a Plan) -> Result<bool, OutOfMemory> {
        if !plan.may_hold_the_whole() {
            return Ok(false);
        }
        // The old factor goes before the new one is allocated.
        match std::mem::replace(self, Self::UnsymmetricLu(None)) {
            Self::Single(old) => {
                drop(old);
                *self = Self::Double(Box::new(Bordered::new(model, plan)?));
            }
            Self::Double(old) if T::EXTENDED => {
                drop(old);
                *self = Self::Extended(Box::new(Bordered::new(model, plan)?));
            }
            Self::Double(_) if plan.distribution.is_some() => {
                *self = Self::Lu(Box::new(Assembly::new(model, plan)?), None)
            }
            Self::Double(old) => *self = Self::Lu(Box::new(old.assembly), None),
            last => {
                *self = last;
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Factors for the cones' present scaling. False if that fails.
    pub fn factor(
        &mut self,
        model: &Model,
        plan: &Plan,
        cones: &Cones<T>,
        free_weights: &[f64],
    ) -> Result<bool, OutOfMemory> {
        match self {
            Self::Single(bordered) => bordered.factor(cones, free_weights),
            Self::Double(bordered) => bordered.factor(cones, free_weights),
            Self::Extended(bordered) => bordered.factor(cones, free_weights),
            Self::Augmented(own) => own.factor(cones),
            Self::Lu(assembly, lu) => {
                *lu = None;
                *lu = WholeLu::of_parts(model, plan, assembly, cones)?.map(Box::new);
                Ok(lu.is_some())
            }
            Self::UnsymmetricLu(lu) => Ok(lu.is_some()),
        }
    }

    /// `out ≈ [M B; Bᵀ 0]⁻¹ right`.
    pub fn solve(&self, right: &[T], out: &mut [T]) {
        match self {
            Self::Single(bordered) => {
                // A small right side would fall out of the range of single precision.
                let (size, mut unit) = (vector::max_abs(right).max(f64::MIN_POSITIVE), Scratch::copy(right));
                vector::scale(T::of(size.recip()), &mut unit);
                bordered.solve(&unit, out);
                vector::scale(T::of(size), out);
            }
            Self::Double(bordered) => bordered.solve(right, out),
            Self::Extended(bordered) => bordered.solve(right, out),
            Self::Augmented(own) => drop(own.solve(right, &[], out)),
            Self::Lu(_, lu) | Self::UnsymmetricLu(lu) => {
                lu.as_ref().expect("a solve follows a successful factorisation").solve(right, out)
            }
        }
    }
}
