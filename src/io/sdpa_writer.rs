//! Writes sqlp's dual as an SDPA file: `F₀ = −C`, `Fₖ = −Aₖ`, `c = −b`.
//!
//! The format has only matrices. A free variable is an equality of the dual, and becomes two
//! inequalities; a Hermitian cone becomes a real one.

use std::io::{Result as IoResult, Write};

use super::number;
use crate::linalg::sparse::sum_repeats;
use crate::linalg::svec;
use crate::problem::{Block, Cone, Problem, Result, ensure, hermitian};

/// The matrix, the block, and the svec index; on a diagonal block, the place on the diagonal.
type Key = (usize, usize, usize);

#[derive(Default)]
pub(super) struct Sdpa {
    costs: Vec<f64>,
    /// Negative for a diagonal block.
    orders: Vec<i64>,
    entries: Vec<(Key, f64)>,
}

impl Sdpa {
    pub fn new(problem: &Problem) -> Result<Self> {
        let mut sdpa = Self { costs: problem.b.iter().map(|b| 0.0 - b).collect(), ..Self::default() };
        problem.blocks.iter().filter(|block| block.len() > 0).try_for_each(|block| sdpa.add(block))?;
        ensure!(
            !sdpa.costs.is_empty() && !sdpa.orders.is_empty(),
            Invalid,
            "SDPA needs at least one variable and one block"
        );
        sum_repeats(&mut sdpa.entries);
        // An entry of the last matrix shows a reader that the file is whole.
        if sdpa.entries.last().is_none_or(|(key, _)| key.0 < sdpa.costs.len()) {
            sdpa.entries.push(((sdpa.costs.len(), 0, 0), 0.0));
        }
        Ok(sdpa)
    }

    fn add(&mut self, block: &Block) -> Result<()> {
        let entries =
            block.expanded_entries().map(|(row, position, value)| (row.map_or(0, |row| row + 1), position, -value));
        let (first, len) = (self.orders.len(), block.len());
        match block.cone {
            Cone::Linear => {
                self.orders.push(-(len as i64));
                self.entries.extend(entries.map(|(k, position, value)| ((k, first, position), value)));
            }
            Cone::Free => {
                self.orders.push(-2 * len as i64);
                self.entries.extend(
                    entries.flat_map(|(k, at, value)| [((k, first, at), value), ((k, first, len + at), -value)]),
                );
            }
            Cone::Semidefinite | Cone::Hermitian => {
                let numbers = hermitian::push_real_orders(block, &mut self.orders, |order| order as i64);
                for (k, position, value) in entries {
                    let images = hermitian::real_entries(block, position, value);
                    self.entries.extend(images.map(|(cone, index, value)| ((k, numbers[cone], index), value)));
                }
            }
            _ => ensure!(
                false,
                Invalid,
                "SDPA has only matrices and linear inequalities, and this problem has other cones"
            ),
        }
        Ok(())
    }

    fn position(&self, block: usize, index: usize) -> (usize, usize) {
        if self.orders[block] < 0 { (index, index) } else { svec::position(index) }
    }

    fn write_head(&self, out: &mut dyn Write) -> IoResult<()> {
        writeln!(out, "{}\n{}", self.costs.len(), self.orders.len())?;
        writeln!(out, "{}", self.orders.iter().map(i64::to_string).collect::<Vec<_>>().join(" "))?;
        writeln!(out, "{}", self.costs.iter().map(|cost| format!("{cost:?}")).collect::<Vec<_>>().join(" "))
    }

    pub fn write_sparse(&self, out: &mut dyn Write) -> IoResult<()> {
        self.write_head(out)?;
        self.entries.iter().try_for_each(|&((k, block, index), value)| {
            let (i, j) = self.position(block, index);
            writeln!(out, "{k} {} {} {} {}", block + 1, i + 1, j + 1, number::matrix_entry(value, i == j))
        })
    }

    pub fn write_dense(&self, out: &mut dyn Write) -> IoResult<()> {
        self.write_head(out)?;
        let text = |key: Key, diagonal: bool| {
            let found = self.entries.binary_search_by_key(&key, |entry| entry.0);
            found.map_or("0".into(), |at| number::matrix_entry(self.entries[at].1, diagonal))
        };
        for (k, (block, &signed)) in
            (0..=self.costs.len()).flat_map(|k| self.orders.iter().enumerate().map(move |block| (k, block)))
        {
            let order = signed.unsigned_abs() as usize;
            for i in 0..if signed < 0 { 1 } else { order } {
                let entry = |j| {
                    if signed < 0 { text((k, block, j), true) } else { text((k, block, svec::index(i, j)), i == j) }
                };
                writeln!(out, "{{{}}}", (0..order).map(entry).collect::<Vec<_>>().join(", "))?;
            }
        }
        Ok(())
    }
}
