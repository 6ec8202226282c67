//! Problem and solution files.

mod cbf;
mod cbf_form;
mod cbf_writer;
mod mat_file;
mod number;
mod output;
mod sdpa;
mod sedumi;
mod solution_writer;
mod source;
mod text;

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::problem::{Error, ErrorKind, Problem, Solution, Status, ensure};
use output::Identity;

/// How a file's variables lie in the problem.
#[derive(Clone, Debug)]
enum Variables {
    Native,
    Sdpa(Vec<sdpa::Place>),
    Cbf(cbf_form::Placement),
}

/// A problem with the conventions of the file that it came from: sparse or dense SDPA, CBF, or
/// SeDuMi's `.mat`.
#[derive(Clone, Debug)]
pub struct ProblemFile {
    pub(crate) problem: Problem,
    variables: Variables,
    /// Whether the file states sqlp's dual problem.
    pub(crate) dual_form: bool,
    /// The file's objective is `sign` times sqlp's, plus `offset`.
    pub(crate) sign: f64,
    pub(crate) offset: f64,
    source: Option<Identity>,
}

impl From<Problem> for ProblemFile {
    fn from(problem: Problem) -> Self {
        Self { problem, variables: Variables::Native, dual_form: false, sign: 1.0, offset: 0.0, source: None }
    }
}

fn io_error(path: &Path, action: &str, error: std::io::Error) -> Error {
    Error::new(ErrorKind::Io, format!("cannot {action} {}: {error}", path.display()))
}

impl ProblemFile {
    /// Reads a file, gzipped or not. The path `-` is standard input.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let (file, name, source) = if path == Path::new("-") {
            (Self::parse(std::io::stdin().lock(), ""), "standard input".into(), Identity::of(Path::new("/dev/stdin")))
        } else {
            let reader = File::open(path).map_err(|error| io_error(path, "open", error))?;
            (Self::parse(reader, &path.to_string_lossy().to_lowercase()), path.to_string_lossy(), Identity::of(path))
        };
        Ok(Self { source, ..file.map_err(|error| error.within(name))? })
    }

    /// Reads from anything, and tells the format by the content.
    pub fn from_reader(reader: impl Read) -> Result<Self, Error> {
        Self::parse(reader, "")
    }

    fn parse(reader: impl Read, name: &str) -> Result<Self, Error> {
        let bytes = source::load(reader)?;
        if bytes.starts_with(mat_file::MAGIC) {
            return cbf_form::convert(sedumi::parse(&bytes)?);
        }
        let (text, name) = (source::decode(bytes)?, name.trim_end_matches(".gz"));
        let first = text::Lines::new(&text).find(|line| !line.is_comment());
        ensure!(first.is_some(), Format, "the file is empty, or holds only comments");
        let starts_with_word = first.is_some_and(|line| line.text[0].is_ascii_alphabetic());
        if cbf::is_keyword(first) || (starts_with_word && name.ends_with(".cbf")) {
            cbf_form::convert(cbf::parse(&text)?)
        } else {
            sdpa::parse(&text, name)
        }
    }

    /// The problem in sqlp's form.
    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    /// The objective value in the file's own convention. A certificate has none.
    pub fn objective(&self, solution: &Solution) -> Option<f64> {
        let certificate = matches!(solution.status(), Status::PrimalInfeasible | Status::DualInfeasible);
        (!certificate).then(|| self.sign * solution.objectives()[usize::from(self.dual_form)] + self.offset)
    }

    /// What a solve found out about the problem as the file states it: `optimal`, `infeasible`,
    /// `unbounded` (its dual is infeasible) or `unknown`.
    pub fn verdict(&self, solution: &Solution) -> &'static str {
        match (solution.status(), self.dual_form) {
            (Status::Optimal, _) => "optimal",
            (Status::PrimalInfeasible, false) | (Status::DualInfeasible, true) => "infeasible",
            (Status::PrimalInfeasible | Status::DualInfeasible, _) => "unbounded",
            _ => "unknown",
        }
    }

    /// The outcome as one JSON object, without the variables.
    pub fn summary_json(&self, solution: &Solution) -> String {
        serde_json::Value::from(solution_writer::summary(self, solution)).to_string()
    }

    /// Fails now if a later write to this path is bound to, so that no solve is wasted.
    pub fn check_output(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        output::check(path.as_ref(), self.source)
    }

    /// Writes a solution of this problem in the file's own convention: in CSDP's layout if the problem
    /// came from SDPA and the path does not end in `.json`, and as JSON otherwise.
    pub fn write_solution(&self, solution: &Solution, path: impl AsRef<Path>) -> Result<(), Error> {
        let (path, blocks) = (path.as_ref(), self.problem.blocks.iter().map(|block| block.len()));
        let fits = solution.y().len() == self.problem.b.len() && solution.x().iter().map(Vec::len).eq(blocks);
        ensure!(fits, Invalid, "the solution belongs to a problem of another shape");
        let json = path.to_string_lossy().to_lowercase().trim_end_matches(".gz").ends_with(".json");
        output::write(path, self.source, |out| match &self.variables {
            Variables::Sdpa(places) if !json => solution_writer::csdp(places, solution, out),
            _ => solution_writer::json(self, solution, out),
        })
    }

    /// Writes the problem as CBF. Hermitian cones become real ones, and low-rank rows are expanded.
    pub fn write_cbf(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let barrier = self.problem.blocks.iter().position(|block| !block.barrier.is_empty());
        ensure!(barrier.is_none(), Invalid, "block {}: CBF cannot hold barrier terms", barrier.unwrap_or(0));
        output::write(path.as_ref(), self.source, |out| cbf_writer::write(self, out))
    }
}
