//! What `sqlp-mpi` needs of the library.

use std::sync::atomic::AtomicBool;

use crate::linalg::processes::{self, Processes};
use crate::linalg::scalapack;
use crate::newton::distributed;
use crate::problem::{Distribution, Error, ErrorKind, Factorisation, Method, Options};

/// This process's part in an MPI job. The first process solves, and the others `serve`.
pub struct Cluster {
    processes: &'static Processes,
    /// Ends MPI when it is dropped.
    _universe: mpi::environment::Universe,
}

impl Cluster {
    /// Starts MPI. To be called once, before the program has other threads.
    pub fn join() -> Result<Self, Error> {
        scalapack::choose_kernels();
        let failure = || Error::new(ErrorKind::Invalid, "MPI did not start with MPI_THREAD_SERIALIZED");
        processes::join().map(|(_universe, processes)| Self { processes, _universe }).ok_or_else(failure)
    }

    /// Whether this is the process that solves.
    pub fn is_first(&self) -> bool {
        self.processes.rank == 0
    }

    /// Lets a solve with these options spread its Schur matrix: always, never, or by default where that pays.
    pub fn share(&self, options: &mut Options, distribute: Option<bool>) {
        let (settings, is_forced) = (options.settings(), distribute == Some(true));
        if distribute == Some(false) {
            return;
        }
        options.forced.distribution =
            Some(Distribution { processes: self.processes.count, is_forced, threads: settings.threads });
        let mut set = |name: &str, value: usize| options.set(name, value as f64).expect("the value is in its range");
        set("threads", settings.threads.unwrap_or(self.processes.cores));
        if is_forced {
            set("method", settings.method.unwrap_or(Method::InteriorPoint) as usize);
            options.forced.factorisation = Some(Factorisation::Dense);
        }
    }

    /// Works for the first process until that drops its `Cluster`. It is told when `signalled` is raised.
    pub fn serve(&self, signalled: &AtomicBool) {
        distributed::serve(signalled);
    }

    /// Whether a process that serves has had a signal.
    pub fn is_another_signalled(&self) -> bool {
        self.processes.is_another_signalled()
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        if self.is_first() {
            distributed::dismiss();
        }
        self.processes.receive_the_last_notices();
    }
}
