//! Problem and solution files.

mod cbf;
mod cbf_form;
mod cbf_writer;
mod mat_file;
mod number;
mod output;
mod sdpa;
mod sdpa_writer;
mod sedumi;
mod sedumi_writer;
mod solution_writer;
mod source;
mod text;

use std::ffi::CStr;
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

/// What follows the last dot of a name, `.gz` aside, in lower case.
fn ending(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    name.trim_end_matches(".gz").rsplit_once('.').map_or("", |(_, ending)| ending).to_string()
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
        self.c_verdict(solution).to_str().unwrap_or_default()
    }

    pub(crate) fn c_verdict(&self, solution: &Solution) -> &'static CStr {
        match (solution.status(), self.dual_form) {
            (Status::Optimal, _) => c"optimal",
            (Status::PrimalInfeasible, false) | (Status::DualInfeasible, true) => c"infeasible",
            (Status::PrimalInfeasible | Status::DualInfeasible, _) => c"unbounded",
            _ => c"unknown",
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
    /// The path `-` is standard output.
    pub fn write_solution(&self, solution: &Solution, path: impl AsRef<Path>) -> Result<(), Error> {
        let path = path.as_ref();
        match &self.variables {
            Variables::Sdpa(places) if ending(path) != "json" => {
                self.check_shape(solution)?;
                output::write(path, self.source, |out| solution_writer::csdp(places, solution, out))
            }
            _ => self.write_solution_json(solution, path),
        }
    }

    /// Writes a solution as JSON, whatever the name.
    pub fn write_solution_json(&self, solution: &Solution, path: impl AsRef<Path>) -> Result<(), Error> {
        self.check_shape(solution)?;
        output::write(path.as_ref(), self.source, |out| solution_writer::json(self, solution, out))
    }

    fn check_shape(&self, solution: &Solution) -> Result<(), Error> {
        let blocks = self.problem.blocks.iter().map(|block| block.len());
        let fits = solution.y().len() == self.problem.b.len() && solution.x().iter().map(Vec::len).eq(blocks);
        ensure!(fits, Invalid, "the solution belongs to a problem of another shape");
        Ok(())
    }

    fn refuse_barriers(&self, format: &str) -> Result<(), Error> {
        let barrier = self.problem.blocks.iter().position(|block| !block.barrier.is_empty());
        ensure!(barrier.is_none(), Invalid, "block {}: {format} cannot hold barrier terms", barrier.unwrap_or(0));
        Ok(())
    }

    /// Writes the problem in the format that the path names: sparse SDPA for `.dat-s`, dense SDPA for `.dat`,
    /// SeDuMi's for `.mat`, and otherwise CBF. Returns the factor from this file's optimal value to the
    /// new one's: SDPA and SeDuMi's form can only minimise, so it may be −1.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<f64, Error> {
        const FOREIGN: [&str; 7] = ["mps", "lp", "json", "dat-c", "ptf", "task", "npz"];
        let (path, ending) = (path.as_ref(), ending(path.as_ref()));
        let written = || {
            ensure!(!FOREIGN.contains(&&*ending), Invalid, "problems are not written as .{ending}");
            let format = match &*ending {
                "dat-s" | "dat" | "sdpa" => "SDPA",
                "mat" => "SeDuMi's form",
                _ => return self.write_cbf(path).map(|()| 1.0),
            };
            self.refuse_barriers(format)?;
            ensure!(self.offset == 0.0, Invalid, "{format} cannot hold the constant {} of the objective", self.offset);
            if ending == "mat" {
                let sedumi = sedumi_writer::Sedumi::new(&self.problem)?;
                return output::write(path, self.source, |out| sedumi.write(out)).map(|()| self.sign);
            }
            let sdpa = sdpa_writer::Sdpa::new(&self.problem)?;
            let content =
                if ending == "dat" { sdpa_writer::Sdpa::write_dense } else { sdpa_writer::Sdpa::write_sparse };
            output::write(path, self.source, |out| content(&sdpa, out)).map(|()| -self.sign)
        };
        written().map_err(|error| match error.kind() {
            ErrorKind::Invalid if self.refuse_barriers("").is_ok() => Error::new(
                error.kind(),
                format!("cannot write {}: {error}; a name that ends in .cbf can hold it", path.display()),
            ),
            _ => error,
        })
    }

    /// Writes the problem as CBF. Hermitian cones become real ones, and low-rank rows are expanded.
    pub fn write_cbf(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        self.refuse_barriers("CBF")?;
        output::write(path.as_ref(), self.source, |out| cbf_writer::write(self, out))
    }
}
