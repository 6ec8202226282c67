//! Output that survives a closed pipe or a full disk; checkpoints; and signals.

use std::io::{self, ErrorKind, Write};
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use sqlp::{Checkpoint, Observer, ProblemFile};

/// What a program adds to the plain command.
pub trait Extension {
    /// Changes the options of a solve.
    fn adjust(&self, _matches: &clap::ArgMatches, _options: &mut sqlp::Options) {}

    /// Whether SIGTERM ends the solve as Ctrl-C does, even without a checkpoint.
    fn outlives_sigterm(&self) -> bool {
        false
    }

    /// Whether to stop, given whether this process has had a signal.
    fn should_stop(&self, is_signalled: bool) -> bool {
        is_signalled
    }
}

pub struct Checkpoints<'a> {
    pub file: &'a ProblemFile,
    pub path: &'a Path,
    pub interval: Duration,
}

pub struct Console<'a> {
    /// Standard output is kept for the result alone.
    log_to_stderr: bool,
    checkpoints: Option<Checkpoints<'a>>,
    extension: &'a dyn Extension,
    signalled: Arc<AtomicBool>,
    failure: Option<io::Error>,
    /// Why the last checkpoint was not written.
    lost_checkpoint: Option<sqlp::Error>,
}

pub fn complain(text: &str) {
    // There is nowhere left to report a failure of this.
    let _ = io::stderr().write_all(text.as_bytes());
}

#[cfg(unix)]
fn catch_signals(signalled: &Arc<AtomicBool>, sigterm_too: bool) -> io::Result<()> {
    use signal_hook::consts::{SIGINT, SIGTERM};
    use signal_hook::flag;

    flag::register_conditional_default(SIGINT, signalled.clone())?;
    flag::register(SIGINT, signalled.clone())?;
    // A scheduler and a launcher may each send one, so a second is no different.
    if sigterm_too {
        flag::register(SIGTERM, signalled.clone())?;
    }
    Ok(())
}

#[cfg(windows)]
fn catch_signals(signalled: &Arc<AtomicBool>, _sigterm_too: bool) -> io::Result<()> {
    const STATUS_CONTROL_C_EXIT: u32 = 0xC000_013A;
    let signalled = signalled.clone();
    let handler = move || {
        if signalled.swap(true, Ordering::Relaxed) {
            std::process::exit(STATUS_CONTROL_C_EXIT.cast_signed());
        }
    };
    ctrlc::set_handler(handler).map_err(io::Error::other)
}

impl<'a> Console<'a> {
    /// From here on the first Ctrl-C ends the solve with its best point, and a second one the process.
    pub fn new(
        log_to_stderr: bool,
        checkpoints: Option<Checkpoints<'a>>,
        extension: &'a dyn Extension,
    ) -> io::Result<Self> {
        let signalled = Arc::new(AtomicBool::new(false));
        catch_signals(&signalled, checkpoints.is_some() || extension.outlives_sigterm())?;
        Ok(Self { log_to_stderr, checkpoints, extension, signalled, failure: None, lost_checkpoint: None })
    }

    pub fn result(&mut self, text: &str) {
        if self.failure.is_none() {
            self.failure = io::stdout().write_all(text.as_bytes()).err();
        }
    }

    /// A reader that has seen enough is no failure.
    pub fn finish(self) -> Result<(), String> {
        match (self.failure, self.lost_checkpoint) {
            (Some(error), _) if error.kind() != ErrorKind::BrokenPipe => {
                Err(format!("cannot write to standard output: {error}"))
            }
            (_, Some(_)) => Err("the last checkpoint was not written".into()),
            _ => Ok(()),
        }
    }
}

impl Observer for Console<'_> {
    fn print(&mut self, line: &str) {
        if self.log_to_stderr { complain(line) } else { self.result(line) }
    }

    fn poll(&mut self) -> ControlFlow<()> {
        let stops = self.extension.should_stop(self.signalled.load(Ordering::Relaxed));
        if stops { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    fn checkpoint_interval(&self) -> Option<Duration> {
        self.checkpoints.as_ref().map(|checkpoints| checkpoints.interval)
    }

    /// A failure is no reason to lose the solve.
    fn checkpoint(&mut self, checkpoint: &Checkpoint) {
        let Some(Checkpoints { file, path, .. }) = self.checkpoints else { return };
        let failure = file.write_checkpoint(checkpoint, path).err();
        if let Some(error) = failure.as_ref().filter(|_| failure != self.lost_checkpoint) {
            complain(&format!("sqlp: {error}\n"));
        }
        self.lost_checkpoint = failure;
    }
}
