//! Validated data and results. No algorithm lives here.

mod data;
mod error;
pub(crate) mod hermitian;
pub(crate) mod limits;
mod matrix;
pub(crate) mod model;
mod options;
mod solution;

pub(crate) use data::{Block, Entry, Vectors};
pub use data::{Cone, Problem};
pub use error::{Error, ErrorKind};
pub(crate) use error::{Result, ensure, look_up, unknown_name};
pub use matrix::SparseMatrix;
pub use options::Options;
pub(crate) use options::{Direction, Embedding, Factorisation, Forced, Formula, Precision};
pub(crate) use solution::{Errors, Sizes};
pub use solution::{Iteration, Solution, Status};
