//! The processes of an MPI job, and their messages. All call each function here together, unless it says otherwise.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use mpi::Threading;
use mpi::collective::SystemOperation;
use mpi::datatype::{Partition, PartitionMut};
use mpi::environment::Universe;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives, Destination, Equivalence, Root, Source};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{OutOfMemory, memory, parallel};

/// MPI counts in 32 bits.
const LONGEST_MESSAGE: usize = 1 << 27;
/// A process that waits for an order spins for so long, and then looks only at these intervals.
const SPIN: Duration = Duration::from_millis(20);
const NAP: Duration = Duration::from_micros(500);
/// The address space of a thread, with a buffer of our BLAS and one of ScaLAPACK's.
const THREAD_BYTES: f64 = 340e6;

pub(crate) struct Processes {
    pub rank: usize,
    pub count: usize,
    /// The cores that are this process's own.
    pub cores: usize,
    /// The least memory that any process has to itself, and which that is.
    pub least_room: (f64, usize),
    /// One thread at a time may call MPI.
    turn: Mutex<()>,
    /// The notices of a signal that this process has sent; or received, if it is the first.
    notices: AtomicUsize,
}

static PROCESSES: OnceLock<Processes> = OnceLock::new();

fn world() -> SimpleCommunicator {
    SimpleCommunicator::world()
}

fn gathered<V: Equivalence + Default + Clone>(among: &SimpleCommunicator, own: V) -> Vec<V> {
    let mut all = vec![V::default(); among.size() as usize];
    among.all_gather_into(&own, &mut all[..]);
    all
}

/// Processes that may run on the same cores divide them.
fn own_cores(machine: &SimpleCommunicator) -> usize {
    let (status, mut hasher) = (std::fs::read_to_string("/proc/self/status").unwrap_or_default(), DefaultHasher::new());
    status.lines().find(|line| line.starts_with("Cpus_allowed:")).hash(&mut hasher);
    let sharing = gathered(machine, hasher.finish()).into_iter().filter(|&other| other == hasher.finish()).count();
    (std::thread::available_parallelism().map_or(1, usize::from) / sharing).clamp(1, parallel::MOST_THREADS)
}

/// Starts MPI. None if it has been started before, or cannot be called from several threads in turn.
pub(crate) fn join() -> Option<(Universe, &'static Processes)> {
    let (universe, _) =
        mpi::initialize_with_threading(Threading::Serialized).filter(|(_, level)| *level >= Threading::Serialized)?;
    let machine = world().split_shared(0);
    let cores = own_cores(&machine);
    let under_a_cap = memory::cap().map_or(f64::INFINITY, |cap| (cap.left - THREAD_BYTES * cores as f64).max(0.0));
    let rooms = gathered(&world(), under_a_cap.min(memory::limit() / f64::from(machine.size())));
    let least_room = rooms.into_iter().zip(0..).min_by(|a, b| a.0.total_cmp(&b.0))?;
    let (rank, count) = (world().rank() as usize, world().size() as usize);
    Some((
        universe,
        PROCESSES.get_or_init(|| Processes {
            rank,
            count,
            cores,
            least_room,
            notices: AtomicUsize::new(0),
            turn: Mutex::new(()),
        }),
    ))
}

/// Those that this process has joined.
pub(crate) fn get() -> &'static Processes {
    PROCESSES.get().expect("only a process that has joined distributes")
}

impl Processes {
    /// Runs what the first process does together with the others. It is never abandoned, since they would wait.
    pub fn together<R>(&self, task: impl FnOnce() -> R) -> R {
        let _turn = self.turn.lock().unwrap_or_else(PoisonError::into_inner);
        parallel::unstoppable(task)
    }

    /// The first process's values, for all.
    pub fn broadcast<V: Equivalence>(&self, values: &mut [V]) {
        values.chunks_mut(LONGEST_MESSAGE).for_each(|run| world().process_at_rank(0).broadcast_into(run));
    }

    fn broadcast_length(&self, length: &mut u64, mut while_waiting: impl FnMut()) {
        let (world, since) = (world(), Instant::now());
        mpi::request::scope(|scope| {
            let mut pending = world.process_at_rank(0).immediate_broadcast_into(scope, length);
            while let Err(unfinished) = pending.test() {
                pending = unfinished;
                while_waiting();
                if since.elapsed() < SPIN { std::thread::yield_now() } else { std::thread::sleep(NAP) }
            }
        });
    }

    /// On the first process, while the others `receive`.
    pub fn send(&self, message: &impl Serialize) {
        let mut bytes = postcard::to_allocvec(message).expect("messages are plain data");
        self.broadcast_length(&mut (bytes.len() as u64), || {});
        self.broadcast(&mut bytes);
    }

    /// Meanwhile it lowers the flag of a signal, and tells the first process.
    pub fn receive<M: DeserializeOwned>(&self, signalled: &AtomicBool) -> M {
        let mut length = 0;
        self.broadcast_length(&mut length, || {
            if signalled.swap(false, Ordering::Relaxed) {
                world().process_at_rank(0).send(&0u8);
                self.notices.fetch_add(1, Ordering::Relaxed);
            }
        });
        let mut bytes = vec![0u8; length as usize];
        self.broadcast(&mut bytes);
        postcard::from_bytes(&bytes).expect("all processes run the same program")
    }

    /// For the first process alone, at any time.
    pub fn is_another_signalled(&self) -> bool {
        if let Ok(_turn) = self.turn.try_lock()
            && let Some((notice, _)) = world().any_process().immediate_matched_probe()
        {
            notice.matched_receive::<u8>();
            self.notices.fetch_add(1, Ordering::Relaxed);
        }
        self.notices.load(Ordering::Relaxed) > 0
    }

    /// Receives the notices that are still under way, since none may be when MPI ends.
    pub fn receive_the_last_notices(&self) {
        let counts = gathered(&world(), self.notices.load(Ordering::Relaxed) as u64);
        if self.rank == 0 {
            (counts[0]..counts[1..].iter().sum()).for_each(|_| _ = world().any_process().receive::<u8>());
        }
    }

    pub fn gather(&self, own: f64) -> Vec<f64> {
        gathered(&world(), own)
    }

    /// Fails on all if it has failed on any.
    pub fn agree<R>(&self, own: Result<R, OutOfMemory>) -> Result<R, OutOfMemory> {
        let lacking = self.gather(own.as_ref().err().map_or(-1.0, |failure| failure.bytes));
        lacking.into_iter().find(|&bytes| bytes >= 0.0).map_or(own, |bytes| Err(OutOfMemory { bytes }))
    }

    /// The first process gets the sum of all in `values`.
    pub fn sum(&self, own: &[f64], values: &mut [f64]) {
        let world = world();
        if self.rank == 0 {
            world.process_at_rank(0).reduce_into_root(own, values, SystemOperation::sum());
        } else {
            world.process_at_rank(0).reduce_into(own, SystemOperation::sum());
        }
    }

    /// Each sends the k-th run of `sent` to process k, and gets that one's run in the k-th of `received`.
    pub fn exchange(&self, sent: &[f64], sent_lengths: &[usize], received: &mut [f64], received_lengths: &[usize]) {
        let runs = |lengths: &[usize]| {
            let count = |length: usize| i32::try_from(length).expect("a round is smaller than a share");
            let starts = lengths.iter().scan(0, |end, length| Some(count(std::mem::replace(end, *end + length))));
            (lengths.iter().map(|&length| count(length)).collect::<Vec<_>>(), starts.collect::<Vec<_>>())
        };
        let ((lengths, starts), (wanted, places)) = (runs(sent_lengths), runs(received_lengths));
        world().all_to_all_varcount_into(
            &Partition::new(sent, lengths, starts),
            &mut PartitionMut::new(received, wanted, places),
        );
    }
}
