//! Problem and solution files.

mod cbf;
mod cbf_form;
mod cbf_map;
mod cbf_writer;
mod checkpoint;
mod explain;
mod file;
mod mat_file;
mod mps;
mod number;
mod output;
mod read;
mod sdpa;
mod sdpa_complex;
mod sdpa_writer;
mod sedumi;
mod sedumi_writer;
mod solution_reader;
mod solution_writer;
mod source;
mod text;
mod write;

pub use file::ProblemFile;
