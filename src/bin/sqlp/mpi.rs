//! The same command for `mpirun`. The first process runs it, and the others serve that one.

mod arguments;
mod command;
mod console;

use std::cell::Cell;
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use clap::{Arg, ArgMatches, value_parser};
use signal_hook::consts::{SIGINT, SIGTERM};
use sqlp::{Cluster, Options};

struct First<'a> {
    cluster: &'a Cluster,
    is_stopping: Cell<bool>,
}

impl console::Extension for First<'_> {
    fn adjust(&self, matches: &ArgMatches, options: &mut Options) {
        let choice: u8 = *matches.get_one("distribute").expect("it has a default");
        self.cluster.share(options, [None, Some(true), Some(false)][usize::from(choice)]);
    }

    /// `mpirun` passes Ctrl-C on as SIGTERM.
    fn outlives_sigterm(&self) -> bool {
        true
    }

    fn should_stop(&self, is_signalled: bool) -> bool {
        // Said at once, since the launcher may not wait for the summary.
        if !self.is_stopping.get() && (is_signalled || self.cluster.is_another_signalled()) {
            console::complain("sqlp: a signal has stopped the solve\n");
            self.is_stopping.set(true);
        }
        self.is_stopping.get()
    }
}

fn main() -> ExitCode {
    // Unwinding would wait for the other processes for ever. The launcher ends them once this one is gone.
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        report(panic);
        std::process::abort()
    }));
    let cluster = match Cluster::join() {
        Ok(cluster) => cluster,
        Err(error) => {
            console::complain(&format!("sqlp: {error}\n"));
            return ExitCode::from(2);
        }
    };
    if cluster.is_first() {
        let distribute = Arg::new("distribute")
            .long("distribute")
            .value_name("NUMBER")
            .value_parser(value_parser!(u8).range(0..=2))
            .default_value("0")
            .help("Spread the Schur matrix over the processes: 1 always, 2 never, 0 if it is large and dense");
        let command = arguments::command().name("sqlp-mpi").mut_subcommand("solve", |solve| solve.arg(distribute));
        return command::run(command, &First { cluster: &cluster, is_stopping: Cell::new(false) });
    }
    let signalled = Arc::new(AtomicBool::new(false));
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register(signal, signalled.clone()).expect("these signals can be caught");
    }
    cluster.serve(&signalled);
    ExitCode::SUCCESS
}
