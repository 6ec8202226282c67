//! What rounding took from the caller's matrices when their repeated entries were summed. A proof and further digits are
//! about the exact sums.

use std::collections::BTreeMap;

use super::arithmetic;
use super::matrix::Entry;

/// One of the caller's matrices: `at` or c of a block, or P.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Part {
    At(usize),
    Cost(usize),
    Quadratic,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Sums {
    /// `SparseMatrix::tails` of each matrix that has any.
    tails: BTreeMap<Part, Vec<Entry>>,
    /// The relative error of any entry of a low-rank term. It may be infinite.
    pub low_rank: f64,
    /// Whether data came in on a thread whose arithmetic was not standard, so that no bound on their rounding holds.
    pub had_other_arithmetic: bool,
}

impl Sums {
    /// Replaces the tails of one matrix.
    pub(super) fn note(&mut self, part: Part, tails: Vec<Entry>) {
        self.had_other_arithmetic |= !arithmetic::is_standard();
        if tails.is_empty() {
            self.tails.remove(&part);
        } else {
            self.tails.insert(part, tails);
        }
    }

    /// Replaces those of all blocks, from one `at` in which the blocks end at these rows.
    pub(super) fn note_blocks(&mut self, ends: &[usize], tails: &[Entry]) {
        self.had_other_arithmetic |= !arithmetic::is_standard();
        self.tails.retain(|&part, _| part == Part::Quadratic);
        for tail in tails {
            let block = ends.partition_point(|&end| end <= tail.row as usize);
            let start = ends[..block].last().map_or(0, |&end| end as u32);
            self.tails.entry(Part::At(block)).or_default().push(Entry { row: tail.row - start, ..*tail });
        }
    }

    pub(super) fn note_low_rank(&mut self, error: f64) {
        self.had_other_arithmetic |= !arithmetic::is_standard();
        self.low_rank = self.low_rank.max(error);
    }

    pub(super) fn of(&self, part: Part) -> &[Entry] {
        self.tails.get(&part).map_or(&[], Vec::as_slice)
    }

    pub fn of_quadratic(&self) -> &[Entry] {
        self.of(Part::Quadratic)
    }

    /// Whether some exact sum is not known.
    pub(super) fn are_lost(&self) -> bool {
        self.low_rank.is_infinite() || self.tails.values().flatten().any(|tail| tail.value.is_nan())
    }
}
