//! Which process assembles which columns of a distributed core, and when.
//!
//! A column costs the same however little of it is wanted, so one process forms it whole, and sends the pieces to
//! their owners. That goes in *rounds* of consecutive columns, which bound the buffers. A round is cut into *strips* of
//! equal work, several for each thread, and the dearest that is left goes to the process that would finish it first.
//! A process's rate is taken from its threads at first, and then from its times. Who forms a column does not change it.

use std::ops::Range;

use crate::linalg::parallel;
use crate::linalg::simd::LANES;

/// The entries that a process assembles in a round, if that gives each thread so many batches of constraints.
const ROUND_ENTRIES: usize = 1 << 20;
const BATCHES: usize = 4;
/// With so many strips for each thread, the errors of the count of work even out.
const STRIPS: usize = 24;

/// For each process, its strips.
pub(super) type Round = Vec<Vec<Range<usize>>>;

/// The columns of a round for each process. They stay a small part of its share.
pub(super) fn round_width(order: usize, processes: usize, threads: usize) -> usize {
    (BATCHES * LANES * threads)
        .min(order / processes / 8)
        .max(ROUND_ENTRIES / order)
        .clamp(1, order.div_ceil(processes))
        .next_multiple_of(LANES)
}

/// Times below this say little, and an imbalance below this is not worth mending.
const LEAST_SECONDS: f64 = 0.02;
const IMBALANCE: f64 = 1.04;

/// What the first process knows.
pub(super) struct Schedule {
    /// The work of each column.
    costs: Vec<f64>,
    all_threads: usize,
    /// Each process's share of the speed of all.
    rates: Vec<f64>,
}

fn shares(values: &[f64]) -> Vec<f64> {
    values.iter().map(|value| value / values.iter().sum::<f64>()).collect()
}

impl Schedule {
    pub fn new(costs: Vec<f64>, threads: &[f64]) -> Self {
        Self { costs, all_threads: threads.iter().sum::<f64>() as usize, rates: shares(threads) }
    }

    /// Takes the seconds that each process spent on its strips, and says whether new rounds would gain.
    pub fn learn(&mut self, seconds: &[f64]) -> bool {
        let mean = seconds.iter().sum::<f64>() / seconds.len() as f64;
        let gains = mean > LEAST_SECONDS && seconds.iter().any(|&own| own > IMBALANCE * mean);
        if gains {
            // Half of the way, since times are noisy.
            let changes = seconds.iter().map(|own| (mean / own).sqrt().clamp(0.7, 1.4));
            self.rates =
                shares(&self.rates.iter().zip(changes).map(|(rate, change)| rate * change).collect::<Vec<_>>());
        }
        gains
    }

    pub fn rounds(&self) -> Vec<Round> {
        let Self { costs, all_threads, rates } = self;
        let width = rates.len() * round_width(costs.len(), rates.len(), all_threads / rates.len());
        let round = |(number, costs): (usize, &[f64])| {
            let of_batches: Vec<f64> = costs.chunks(LANES).map(|batch| batch.iter().sum()).collect();
            let mut bounds = parallel::balance(&of_batches, STRIPS * all_threads);
            bounds.iter_mut().for_each(|bound| *bound = (*bound * LANES).min(costs.len()));
            let mut strips: Vec<_> =
                bounds.windows(2).map(|ends| (costs[ends[0]..ends[1]].iter().sum::<f64>(), ends)).collect();
            strips.sort_by(|a, b| b.0.total_cmp(&a.0));
            let (mut round, mut loads) = (vec![Vec::new(); rates.len()], vec![0.0; rates.len()]);
            for (cost, ends) in strips {
                let finish = |&process: &usize| (loads[process] + cost) / rates[process];
                let process = (0..rates.len()).min_by(|a, b| finish(a).total_cmp(&finish(b))).unwrap_or(0);
                loads[process] += cost;
                round[process].push(number * width + ends[0]..number * width + ends[1]);
            }
            round
        };
        costs.chunks(width).enumerate().map(round).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_column_is_assembled_once_and_the_work_follows_the_threads() {
        let (costs, threads): (Vec<f64>, _) =
            ((0..9000).map(|j| f64::from(9000 - j).powi(2)).collect(), [1.0, 3.0, 2.0]);
        let rounds = Schedule::new(costs.clone(), &threads).rounds();
        let mut columns: Vec<usize> = rounds.iter().flatten().flatten().cloned().flatten().collect();
        columns.sort_unstable();
        assert!(rounds.len() > 1 && columns.into_iter().eq(0..costs.len()));
        for (process, own_threads) in threads.iter().enumerate() {
            let load: f64 = rounds.iter().flat_map(|round| round[process].clone()).flatten().map(|j| costs[j]).sum();
            assert!((load / costs.iter().sum::<f64>() * 6.0 / own_threads - 1.0).abs() < 0.1);
        }
    }

    #[test]
    fn a_slow_process_is_given_less() {
        let (mut schedule, speeds) = (Schedule::new(vec![1.0; 4000], &[1.0, 1.0]), [1000.0, 3000.0]);
        let seconds = |schedule: &Schedule| {
            [0, 1].map(|process| {
                schedule.rounds().iter().flat_map(|round| &round[process]).map(Range::len).sum::<usize>() as f64
                    / speeds[process]
            })
        };
        let lessons = (0..20).take_while(|_| schedule.learn(&seconds(&schedule))).count();
        assert!((1..10).contains(&lessons) && seconds(&schedule).iter().all(|&seconds| seconds < 1.1));
    }
}
