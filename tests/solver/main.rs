//! The solver through its C API.

#[path = "../common/mod.rs"]
mod common;

mod batch;
mod control;
mod files;
mod forms;
mod interiors;
mod methods;
mod nonsymmetric;
mod paths;
mod proofs;
mod properties;
mod quadratic;
mod refusals;
mod rounding;
mod small_cases;
mod units;
mod verdicts;
