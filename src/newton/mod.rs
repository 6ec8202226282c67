//! The Schur system `[M B; Bᵀ D]`: plan, assemble, factor, solve.

mod assembly;
mod bordered;
mod columns;
mod core;
mod formulas;
mod matrix_part;
mod plan;
mod system;
mod unfactored;
mod vector_part;
mod whole_lu;

#[cfg(test)]
mod tests;

pub(crate) use plan::Plan;
pub(crate) use system::{Newton, Residuals, Step};
