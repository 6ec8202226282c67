//! Chooses the format of a problem or a solution that is written.

use std::path::Path;

use super::file::{ProblemFile, Variables};
use super::{cbf_writer, checkpoint, output, sdpa_writer, sedumi_writer, solution_writer};
use crate::linalg::memory;
use crate::problem::{Checkpoint, Error, ErrorKind, Solution, ensure};

/// What follows the last dot of a name, `.gz` aside, in lower case.
fn ending(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    name.trim_end_matches(".gz").rsplit_once('.').map_or("", |(_, ending)| ending).to_string()
}

impl ProblemFile {
    /// The outcome as one JSON object, without the variables.
    pub fn summary_json(&self, solution: &Solution) -> String {
        solution_writer::summary(self, solution)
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
                output::write(path, self.source, |out| solution_writer::csdp(places, solution, "", out))
            }
            _ => self.write_solution_json(solution, path),
        }
    }

    /// Writes a solution as CSDP's own program does, whatever the name: its first line ends in a space, which Coq's parser
    /// needs. A problem that did not come from a real SDPA file gets JSON.
    pub fn write_solution_as_csdp(&self, solution: &Solution, path: impl AsRef<Path>) -> Result<(), Error> {
        let Variables::Sdpa(places) = &self.variables else { return self.write_solution_json(solution, path) };
        self.check_shape(solution)?;
        output::write(path.as_ref(), self.source, |out| solution_writer::csdp(places, solution, " ", out))
    }

    /// Writes what `Observer::checkpoint` was given, for `read_start` to go on from.
    pub fn write_checkpoint(&self, checkpoint: &Checkpoint, path: impl AsRef<Path>) -> Result<(), Error> {
        output::write(path.as_ref(), self.source, |out| checkpoint::write(checkpoint, out))
    }

    /// Writes a solution as JSON, whatever the name.
    pub fn write_solution_json(&self, solution: &Solution, path: impl AsRef<Path>) -> Result<(), Error> {
        self.check_shape(solution)?;
        output::write(path.as_ref(), self.source, |out| solution_writer::json(self, solution, out))
    }

    fn check_shape(&self, solution: &Solution) -> Result<(), Error> {
        let fits = self.problem.has_the_shape_of(&solution.vectors);
        ensure!(fits, Invalid, "the solution belongs to a problem of another shape");
        Ok(())
    }

    fn refuse_nonlinear_terms(&self, format: &str) -> Result<(), Error> {
        let barrier = self.problem.blocks.iter().position(|block| !block.barrier.is_empty());
        ensure!(barrier.is_none(), Invalid, "block {}: {format} cannot hold barrier terms", barrier.unwrap_or(0));
        ensure!(
            self.problem.quadratic.is_none(),
            Invalid,
            "{format} cannot hold a quadratic objective; state it as a second-order cone"
        );
        Ok(())
    }

    /// No format has low-rank rows, and a vector of n entries expands to n²/2.
    fn require_room_to_expand(&self) -> Result<(), Error> {
        /// For an entry of a vector squared: the list of entries, its growth, and the sort.
        const BYTES: f64 = 100.0;
        let factors = self.problem.blocks.iter().flat_map(|block| &block.factors);
        Ok(memory::require(factors.map(|factor| BYTES * (factor.vector.len() as f64).powi(2)).sum())?)
    }

    /// Writes the problem in the format that the path names: sparse SDPA for `.dat-s`, dense SDPA for `.dat`,
    /// SeDuMi's for `.mat`, and otherwise CBF. Returns the factor from this file's optimal value to the
    /// new one's: SDPA and SeDuMi's form can only minimise, so it may be −1.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<f64, Error> {
        const FOREIGN: [&str; 8] = ["mps", "qps", "lp", "json", "dat-c", "ptf", "task", "npz"];
        let (path, ending) = (path.as_ref(), ending(path.as_ref()));
        let written = || {
            ensure!(!FOREIGN.contains(&&*ending), Invalid, "problems are not written as .{ending}");
            let format = match &*ending {
                "dat-s" | "dat" | "sdpa" => "SDPA",
                "mat" => "SeDuMi's form",
                _ => return self.write_cbf(path).map(|()| 1.0),
            };
            self.refuse_nonlinear_terms(format)?;
            self.require_room_to_expand()?;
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
            ErrorKind::Invalid if self.refuse_nonlinear_terms("").is_ok() => Error::new(
                error.kind(),
                format!("cannot write {}: {error}; a name that ends in .cbf can hold it", path.display()),
            ),
            _ => error,
        })
    }

    /// Writes the problem as CBF. Hermitian cones become real ones, and low-rank rows are expanded.
    pub fn write_cbf(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        self.refuse_nonlinear_terms("CBF")?;
        self.require_room_to_expand()?;
        self.problem.check_complete()?;
        output::write(path.as_ref(), self.source, |out| cbf_writer::write(self, out))
    }
}
