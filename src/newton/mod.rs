//! The Newton system of an iteration, and its reduction to a bordered Schur system (§3.2, §3.3).
//!
//! With `R_prim = b − A x − P y`, `R_dual = c − Aᵀy − z`, a share s of them to remove, and H and r from the cones:
//!
//! ```text
//! A Δx + P Δy = s R_prim
//! Aᵀ Δy + Δz  = s R_dual
//! Δx + H Δz   = r          on the cones;   Δz = 0 on the free variables
//! ```
//!
//! Let B be the free columns of A, with unknowns Δxᵘ, and take H and r as zero on them. Putting
//! `Δz = s R_dual − Aᵀ Δy` and `Δx = r − H Δz` into the first equation leaves
//!
//! ```text
//! [ M   B ] [ Δy  ]   [ s (R_prim + A H R_dual) − A r ]
//! [ Bᵀ  0 ] [ Δxᵘ ] = [ s R_dualᵘ                     ]  =  h,        M = A H Aᵀ + P.
//! ```
//!
//! | file | job |
//! |---|---|
//! | `system` | h, the way back to Δx and Δz, and their refinement |
//! | `plan`, `core_plan`, `columns` | which part of M is the *core*, dense or sparse, and which columns go to the *border* |
//! | `assembly` | M as `storage` lays it out, from `vector_part` (§5.2), and from `matrix_part` and `formulas` (§5.1) |
//! | `preconditioner` | the choice of `bordered` (with `core`), `augmented`, `whole_lu` or `jacobi` |
//! | `distributed`, `schedule` | a dense core on the processes of an MPI job |
//! | `krylov_budget` | how long no factor, or one in single precision, is enough |
//! | `work` | the count of work that all choices are made by |
//! | `gram` | the same machinery for `A W Aᵀ` with a diagonal W |

mod assembly;
mod augmented;
mod bordered;
mod columns;
mod core;
mod core_plan;
#[cfg(feature = "mpi")]
pub(crate) mod distributed;
mod formulas;
mod gram;
mod jacobi;
mod krylov_budget;
mod matrix_part;
mod plan;
mod preconditioner;
#[cfg(any(feature = "mpi", test))]
mod schedule;
mod storage;
mod system;
mod vector_part;
mod whole_lu;
pub(crate) mod work;

#[cfg(test)]
mod tests;

pub(crate) use gram::{Gram, GramPlan};
pub(crate) use plan::Plan;
pub(crate) use system::{DualDirection, Newton, Residuals, Shares};
