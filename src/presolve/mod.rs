//! From the user's problem to the model, by steps that each map a start forward and an answer back.
//! `pipeline` has their order, and `step` their interface.

mod balance;
mod chain;
mod chordal;
mod clique_tree;
mod column_scales;
mod completion;
mod complex;
mod dependent;
mod draft;
mod duplicates;
mod eliminate;
mod empty;
mod equalities;
mod face_recovery;
mod faces;
mod forms;
mod free_pairs;
mod kernel;
mod log_det;
mod lower;
mod null_basis;
mod null_vectors;
mod order_two;
mod pipeline;
mod projector;
mod rank_one;
mod reconcile;
mod row_map;
mod row_order;
mod scale;
mod selection;
mod split;
mod squares;
mod step;
mod subset;
mod swap;
mod symmetry;
mod work;

pub(crate) use forms::Forms;
pub(crate) use pipeline::{Choices, Presolved, presolve};
pub(crate) use reconcile::reconciled;
