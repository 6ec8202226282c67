//! A dense core that is spread over the processes of an MPI job.
//!
//! The first process runs the solve, and is the only one that decides anything. The others hold a `Share` each, and do
//! what its `Order`s say. So they cannot disagree, whatever their processors and clocks.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use serde::{Deserialize, Serialize};

use super::assembly::{Assembly, Scalings};
use super::plan::Plan;
use super::schedule::{self, Round, Schedule};
use crate::cone::{Directions, Scaling};
use crate::linalg::blas_library::Callers;
use crate::linalg::processes::{self, Processes};
use crate::linalg::scalapack::{self, BlockCyclic};
use crate::linalg::{OutOfMemory, Real, Sparse, memory, parallel, vector, zeros};
use crate::problem::model::{Layout, Model};
use crate::problem::{Error, Factorisation, Forced, Formula, ensure, limits};

/// What another process needs to assemble.
#[derive(Serialize, Deserialize)]
struct Data<'a> {
    a: Cow<'a, Sparse>,
    layout: Cow<'a, Layout>,
    directions: Directions,
    longest_core_column: usize,
    formula: Option<Formula>,
    threads: Option<usize>,
}

/// One cone's scaling is two vectors of these lengths.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Shape {
    start: usize,

    lengths: [usize; 4],
}

#[derive(Clone, Serialize, Deserialize)]
struct Factoring {
    shapes: Vec<Shape>,
    free_weights: Vec<f64>,
    shift: f64,
}

#[derive(Serialize, Deserialize)]
enum Order<'a> {
    Factor(Cow<'a, Factoring>),
    Solve { width: usize, transposed: bool },
    Release,
}

/// All processes call each method together.
struct Share<S> {
    processes: &'static Processes,
    /// On the first process.
    schedule: Option<Schedule>,
    rounds: Vec<Round>,
    matrix: BlockCyclic,
    /// This process's columns of a round.
    strips: Vec<S>,
    scalings: Vec<[Vec<f64>; 4]>,
}

fn column_count(strips: &[Range<usize>]) -> usize {
    strips.iter().map(Range::len).sum()
}

impl<S: Real> Share<S> {
    fn new<'a>(model: &'a Model, plan: &'a Plan) -> Result<(Self, Assembly<'a, S>), OutOfMemory> {
        let (processes, order) = (processes::get(), model.b.len());
        let mut assembly = processes.agree(Assembly::without_tasks(model, plan, false))?;
        let threads = processes.gather(parallel::threads() as f64);
        let schedule = (processes.rank == 0).then(|| Schedule::new(assembly.costs(), &threads));
        let matrix = BlockCyclic::new(processes, order)?;
        let mut share =
            Self { processes, schedule, rounds: Vec::new(), matrix, strips: Vec::new(), scalings: Vec::new() };
        share.deal(&mut assembly, true).inspect_err(|_| share.matrix.release())?;
        Ok((share, assembly))
    }

    /// Gives each process its strips anew, if the first one wants that.
    fn deal(&mut self, assembly: &mut Assembly<S>, is_wanted: bool) -> Result<(), OutOfMemory> {
        let processes = self.processes;
        let rounds = if let Some(schedule) = &self.schedule {
            let rounds = is_wanted.then(|| schedule.rounds());
            processes.send(&rounds);
            rounds
        } else {
            processes.receive(&AtomicBool::new(false))
        };
        let Some(rounds) = rounds else { return Ok(()) };
        processes.agree(assembly.set_tasks(rounds.iter().flat_map(|round| round[processes.rank].clone())))?;
        let own = rounds.iter().map(|round| column_count(&round[processes.rank])).max().unwrap_or(0);
        let all = rounds.iter().map(|round| column_count(&round.concat())).max().unwrap_or(0);
        (self.rounds, self.strips) = (rounds, Vec::new());
        self.strips = processes.agree(zeros(own * assembly.storage.order))?;
        self.matrix.make_buffers(own, all)
    }

    /// `own` has the four vectors of each scaling on the first process, and is empty on the others.
    fn factor<T: Real>(
        &mut self,
        assembly: &mut Assembly<S>,
        order: &Factoring,
        own: &[[&[T]; 4]],
    ) -> Result<bool, OutOfMemory> {
        if self.scalings.len() != order.shapes.len() {
            let room = order.shapes.iter().map(|shape| {
                let [diagonal, terms, left, right] = shape.lengths.map(zeros);
                Ok([diagonal?, terms?, left?, right?])
            });
            self.scalings = self.processes.agree(room.collect())?;
        }
        own.iter()
            .flatten()
            .zip(self.scalings.iter_mut().flatten())
            .for_each(|(own, copy)| vector::cast_into(own, copy));
        self.scalings.iter_mut().flatten().for_each(|copy| self.processes.broadcast(copy));
        let scalings: Vec<_> = order
            .shapes
            .iter()
            .zip(&self.scalings)
            .map(|(shape, [diagonal, terms, left, right])| {
                (shape.start, Scaling { diagonal, terms, sides: [left, right] })
            })
            .collect();

        self.processes.agree(assembly.update(&scalings, &order.free_weights))?;
        let (mut tasks, mut seconds) = (0..0, 0.0);
        for round in &self.rounds {
            tasks = tasks.end..tasks.end + round[self.processes.rank].len();
            let started = Instant::now();
            assembly.run_tasks(tasks.clone(), &scalings, order.shift, &mut self.strips);
            seconds += started.elapsed().as_secs_f64();
            let columns: Vec<Vec<usize>> =
                round.iter().map(|strips| strips.iter().cloned().flatten().collect()).collect();
            self.matrix.scatter(&columns, &self.strips);
        }
        let seconds = self.processes.gather(seconds);
        let is_uneven = self.schedule.as_mut().is_some_and(|schedule| schedule.learn(&seconds));
        self.deal(assembly, is_uneven)?;
        Ok(self.matrix.cholesky())
    }
}

/// The first process's share, with which it leads the others.
pub(super) struct Leader<S>(Share<S>);

impl<S: Real> Leader<S> {
    pub fn new<'a>(model: &'a Model, plan: &'a Plan) -> Result<(Self, Assembly<'a, S>), OutOfMemory> {
        let processes = processes::get();
        processes.together(|| {
            processes.send(&Some(Data {
                a: Cow::Borrowed(&model.a),
                layout: Cow::Borrowed(&model.layout),
                directions: plan.directions,
                longest_core_column: plan.longest_core_column,
                formula: plan.forced.formula,
                threads: plan.distribution.and_then(|distribution| distribution.threads),
            }));
            processes.agree(Ok(()))?;
            Share::new(model, plan).map(|(share, assembly)| (Self(share), assembly))
        })
    }

    pub fn factor<T: Real>(
        &mut self,
        assembly: &mut Assembly<S>,
        scalings: &Scalings<T>,
        free_weights: &[f64],
        shift: f64,
    ) -> Result<bool, OutOfMemory> {
        let taken_apart = scalings.iter().map(|&(start, Scaling { diagonal, terms, sides: [left, right] })| {
            let vectors = [diagonal, terms, left, right];
            (Shape { start, lengths: vectors.map(<[T]>::len) }, vectors)
        });
        let (shapes, own): (_, Vec<_>) = taken_apart.unzip();
        let (factoring, processes) = (Factoring { shapes, free_weights: free_weights.into(), shift }, self.0.processes);
        processes.together(|| {
            processes.send(&Order::Factor(Cow::Borrowed(&factoring)));
            self.0.factor(assembly, &factoring, &own)
        })
    }

    /// `x = L⁻¹ x` or `L⁻ᵀ x` on `width` interleaved vectors.
    pub fn solve(&self, x: &mut [S], width: usize, transposed: bool) {
        self.0.processes.together(|| {
            self.0.processes.send(&Order::Solve { width, transposed });
            self.0.matrix.solve(x, width, transposed);
        });
    }
}

impl<S> Drop for Leader<S> {
    fn drop(&mut self) {
        let processes = self.0.processes;
        processes.together(|| {
            processes.send(&Order::Release);
            self.0.matrix.release();
        });
    }
}

/// Holds a share of one core. A lack of memory is known to the first process too, which reports it.
fn follow(model: &Model, plan: &Plan, signalled: &AtomicBool) {
    let Ok((mut share, mut assembly)) = Share::<f64>::new(model, plan) else { return };
    loop {
        match share.processes.receive(signalled) {
            Order::Factor(factoring) => _ = share.factor::<f64>(&mut assembly, &factoring, &[]),
            Order::Solve { width, transposed } => share.matrix.solve::<f64>(&mut [], width, transposed),
            Order::Release => return share.matrix.release(),
        }
    }
}

/// All that the other processes do, until they are dismissed.
pub(crate) fn serve(signalled: &AtomicBool) {
    let processes = processes::get();
    while let Some(Data { a, layout, directions, longest_core_column, formula, threads }) = processes.receive(signalled)
    {
        let (a, layout, threads) = (a.into_owned(), layout.into_owned(), threads.unwrap_or(processes.cores));
        let model = Model {
            b: vec![0.0; a.rows],
            c: vec![0.0; a.columns()],
            a,
            quadratic: None,
            layout,
            start: None,
            tails: None,
        };
        let (factorisation, longest_core_column) = (Some(Factorisation::Dense), Some(longest_core_column));
        let forced = Forced { factorisation, longest_core_column, formula, ..Forced::default() };
        let prepared =
            Callers::reserve(threads).and_then(|callers| Ok((callers, Plan::new(&model, directions, forced)?)));
        if let Ok((_callers, plan)) = processes.agree(prepared) {
            parallel::with_pool(threads, |pool| pool.run(|| follow(&model, &plan, signalled)));
        }
    }
}

/// On the first process.
pub(crate) fn dismiss() {
    processes::get().together(|| processes::get().send(&None::<Data>));
}

/// Refuses a core of which some process cannot hold its share.
pub(crate) fn check_shares(model: &Model, plan: &Plan) -> Result<(), Error> {
    let Some(distribution) = plan.distribution else { return Ok(()) };
    let (order, count, (room, rank)) = (model.b.len(), distribution.processes, processes::get().least_room);
    let entries = scalapack::share_len(order, count);
    let buffers =
        4 * order * schedule::round_width(order, count, distribution.threads.unwrap_or(processes::get().cores));
    let sides: usize = model.layout.matrices.iter().map(|matrix| 2 * matrix.order * matrix.order).sum();
    let needed = limits::CAUTION * (8.0 * (entries + buffers + sides) as f64 + plan.held_memory(model));
    ensure!(
        needed <= room,
        TooLarge,
        "the Schur matrix is too large for {count} processes: each needs {} of memory for its share, and process {rank} has {}",
        memory::bytes(needed),
        memory::bytes(room)
    );
    ensure!(
        i32::try_from(entries).is_ok(),
        TooLarge,
        "the Schur matrix is too large for {count} processes: a share has {entries} entries, and ScaLAPACK counts to {}",
        i32::MAX
    );
    Ok(())
}
