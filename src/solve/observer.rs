//! How a host watches a solve.

use std::io::Write;
use std::ops::ControlFlow;
use std::time::Duration;

use crate::problem::{Checkpoint, Iteration};

/// Watches a solve. Its methods are called on the thread that started the solve.
pub trait Observer {
    /// Takes one line of the log, with its line end. By default it goes to standard output.
    fn print(&mut self, line: &str) {
        // A closed pipe is no reason to lose the solve.
        let _ = std::io::stdout().write_all(line.as_bytes());
    }

    /// Sees the start and each iteration. `Break` ends the solve with the best point so far.
    fn iteration(&mut self, _iteration: &Iteration) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }

    /// Is asked about fifty times a second while a large problem is set up or an iteration is under way,
    /// and after each iteration. `Break` ends the solve with the best point so far.
    fn poll(&mut self) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }

    /// The time between calls of `checkpoint`. By default there are none.
    fn checkpoint_interval(&self) -> Option<Duration> {
        None
    }

    /// Takes the latest iterate of any method but the low-rank one: after the first iteration, after each interval, at the end of an
    /// attempt, and at once when the solve is stopped.
    fn checkpoint(&mut self, _checkpoint: &Checkpoint) {}
}
