//! Output that survives a closed pipe or a full disk, and Ctrl-C.

use std::io::{self, ErrorKind, Write};
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use signal_hook::consts::SIGINT;
use signal_hook::flag;
use sqlp::Observer;

pub struct Console {
    /// Standard output is kept for the result alone.
    log_to_stderr: bool,
    interrupted: Arc<AtomicBool>,
    failure: Option<io::Error>,
}

pub fn complain(text: &str) {
    // There is nowhere left to report a failure of this.
    let _ = io::stderr().write_all(text.as_bytes());
}

impl Console {
    /// From here on the first Ctrl-C ends the solve with its best point, and a second one the process.
    pub fn new(log_to_stderr: bool) -> io::Result<Self> {
        let interrupted = Arc::new(AtomicBool::new(false));
        flag::register_conditional_default(SIGINT, interrupted.clone())?;
        flag::register(SIGINT, interrupted.clone())?;
        Ok(Self { log_to_stderr, interrupted, failure: None })
    }

    pub fn result(&mut self, text: &str) {
        if self.failure.is_none() {
            self.failure = io::stdout().write_all(text.as_bytes()).err();
        }
    }

    /// A reader that has seen enough is no failure.
    pub fn finish(self) -> Result<(), String> {
        match self.failure {
            Some(error) if error.kind() != ErrorKind::BrokenPipe => {
                Err(format!("cannot write to standard output: {error}"))
            }
            _ => Ok(()),
        }
    }
}

impl Observer for Console {
    fn print(&mut self, line: &str) {
        if self.log_to_stderr { complain(line) } else { self.result(line) }
    }

    fn poll(&mut self) -> ControlFlow<()> {
        if self.interrupted.load(Ordering::Relaxed) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}
