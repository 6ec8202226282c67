//! From the user's problem to the model, by steps that each map a start forward and an answer back.
//! `pipeline` has their order, and `step` their interface.

mod draft;
mod face_recovery;
mod faces;
mod free_pairs;
mod lower;
mod null_basis;
mod pipeline;
mod rank_one;
mod row_order;
mod scale;
mod selection;
mod split;
mod step;

pub(crate) use pipeline::{Choices, Presolved, presolve};
