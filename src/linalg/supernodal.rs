//! Multifrontal Cholesky (Duff and Reid), on our pool and in any precision. A node's *front* is the sum of its
//! columns of the matrix and its children's *updates*:
//!
//! ```text
//! [ F₁₁     ]   [ L₁ ] [ L₁ ]ᵀ   [ 0   ]
//! [ F₂₁ F₂₂ ] = [ L₂ ] [ L₂ ]  + [ 0 U ]      (L₁; L₂) is the node's panel, and U its update
//! ```

use std::ops::Range;

use ndarray::Axis;

use super::assembly_tree::{AssemblyTree, Node, Room, Walk};
use super::cholmod::{self, Ordering};
use super::parallel::{self, SLOW};
use super::simd::vectorised;
use super::sparse::{Pattern, Sparse};
use super::vector::{inline_axpy, inline_dot};
use super::{OutOfMemory, Real, dense, elimination, memory, svec, zeros};

/// Fronts of fewer operations, or of so few columns, do not repay the calls of dense kernels.
const SMALL_FRONT: usize = 12_000;
const NARROW: usize = 4;

/// `P a Pᵀ = L Lᵀ`.
pub(crate) struct Supernodal<T> {
    /// The row of `a` that is eliminated at each step.
    pub order: Vec<usize>,
    tree: AssemblyTree,
    /// For each column, the rows of its panel that `a` has, and where those lie among the values of `a`.
    sources: Sparse<usize>,
    panels: Vec<T>,
}

enum Failure {
    Indefinite,
    Memory(OutOfMemory),
}

/// `column −= Σₖ done[row, k] · done[row.., k]`.
#[inline(always)]
fn subtract_columns<T: Real>(done: &[T], height: usize, row: usize, column: &mut [T]) {
    let len = column.len();
    let mut fours = done.chunks_exact(4 * height);
    for four in &mut fours {
        let [a, b, c, d] = [0, 1, 2, 3].map(|k| &four[k * height + row..][..len]);
        let factors = [a[0], b[0], c[0], d[0]];
        for i in 0..len {
            column[i] -= (factors[0] * a[i] + factors[1] * b[i]) + (factors[2] * c[i] + factors[3] * d[i]);
        }
    }
    for known in fours.remainder().chunks_exact(height) {
        inline_axpy(-known[row], &known[row..], column);
    }
}

#[inline(always)]
fn eliminate<T: Real>(node: Node, panel: &mut [T], update: &mut [T]) -> bool {
    let (Node { width, height }, below) = (node, node.below());
    if width > NARROW && width * height * height > SMALL_FRONT {
        let (mut first, mut rest) = dense::view_mut(height, width, panel).split_at(Axis(0), width);
        if !dense::cholesky_view(first.view_mut()) {
            return false;
        }
        if below > 0 {
            dense::divide_by_transpose(first.view(), rest.view_mut());
            dense::add_to_lower(-1.0, rest.view(), rest.view(), dense::view_mut(below, below, update));
        }
        return true;
    }
    for j in 0..width {
        let (done, rest) = panel.split_at_mut(j * height);
        let column = &mut rest[j..height];
        subtract_columns(done, height, j, column);
        if !column[0].is_positive() {
            return false;
        }
        let inverse = T::ONE / column[0].sqrt();
        column.iter_mut().for_each(|v| *v *= inverse);
    }
    for j in 0..below {
        subtract_columns(panel, height, width + j, &mut update[j * below..][j..below]);
    }
    true
}

impl<T: Real> Supernodal<T> {
    /// Plans for matrices whose values follow `lower`.
    pub fn new(lower: &Pattern, ordering: &Ordering) -> Result<Self, OutOfMemory> {
        let found = cholmod::supernodes(lower, ordering)?;
        let (tree, mut sources) = (AssemblyTree::new(&found), elimination::permuted(lower, &found.order).transposed());
        let mut place = vec![0; lower.rows];
        for (k, columns) in tree.columns.windows(2).enumerate() {
            (0..).zip(found.rows.indices(k)).for_each(|(at, &row)| place[row as usize] = at);
            let own = sources.start[columns[0]]..sources.start[columns[1]];
            sources.index[own].iter_mut().for_each(|row| *row = place[*row as usize]);
        }
        Ok(Self { order: found.order, panels: zeros(tree.entries[tree.nodes.len()])?, tree, sources })
    }

    /// Sums the front of node k, and takes its children's updates off the stack. They are packed by columns.
    #[inline(always)]
    fn assemble(&self, k: usize, values: &[T], panel: &mut [T], update: &mut [T], stack: &mut Vec<T>) {
        let (Node { width, height }, below) = (self.tree.nodes[k], self.tree.nodes[k].below());
        panel.fill(T::ZERO);
        (0..below).for_each(|j| update[j * below..][j..below].fill(T::ZERO));
        for (j, column) in (self.tree.columns[k]..).zip(panel.chunks_exact_mut(height)) {
            for (row, source) in self.sources.column(j) {
                column[row] = values[source];
            }
        }
        let bottom = stack.len() - self.tree.messages(k).map(|rows| svec::len(rows.len())).sum::<usize>();
        let mut from = bottom;
        for rows in self.tree.messages(k) {
            for (at, &j) in rows.iter().enumerate() {
                let (j, rows) = (j as usize, &rows[at..]);
                let (column, top) =
                    if j < width { (&mut panel[j * height..], 0) } else { (&mut update[(j - width) * below..], width) };
                for (&i, &v) in rows.iter().zip(&stack[from..]) {
                    column[i as usize - top] += v;
                }
                from += rows.len();
            }
        }
        stack.truncate(bottom);
    }

    fn factor_run(
        &self,
        run: Range<usize>,
        values: &[T],
        mut panels: &mut [T],
        room: &mut Room<T>,
    ) -> Result<(), Failure> {
        let Room { stack, scratch: update } = room;
        vectorised!({
            for k in run {
                parallel::stop_point();
                let (node, below) = (self.tree.nodes[k], self.tree.nodes[k].below());
                let panel = panels.split_off_mut(..node.width * node.height).unwrap_or_default();
                if update.len() < below * below {
                    *update = Vec::new();
                    *update = zeros(below * below * 5 / 4).map_err(Failure::Memory)?;
                }
                self.assemble(k, values, panel, update, stack);
                if !eliminate(node, panel, update) {
                    return Err(Failure::Indefinite);
                }
                memory::reserve(stack, svec::len(below)).map_err(Failure::Memory)?;
                (0..below).for_each(|j| stack.extend_from_slice(&update[j * below..][j..below]));
            }
            Ok(())
        })
    }

    /// False if the matrix is not positive definite.
    pub fn factor(&mut self, values: &[T]) -> Result<bool, OutOfMemory> {
        let mut panels = std::mem::take(&mut self.panels);
        let walk = Walk { starts: &self.tree.entries, unit: 1, entry_work: 5.0 * SLOW * T::COST };
        let outcome =
            self.tree.upward(walk, &mut panels, &|run, panels, room| self.factor_run(run, values, panels, room));
        self.panels = panels;
        if let Err(Failure::Memory(failure)) = outcome { Err(failure) } else { Ok(outcome.is_ok()) }
    }

    #[inline(always)]
    fn panel(&self, k: usize) -> &[T] {
        &self.panels[self.tree.entries[k]..self.tree.entries[k + 1]]
    }

    fn solving(&self, count: usize) -> Walk<'_> {
        Walk { starts: &self.tree.columns, unit: count, entry_work: SLOW * T::COST * count as f64 }
    }

    /// Forward substitution on a run of nodes. Inlined, so that a count of 1 is compiled apart.
    #[inline(always)]
    fn solve_run(&self, run: Range<usize>, mut x: &mut [T], count: usize, room: &mut Room<T>) {
        let Room { stack, scratch: local } = room;
        for k in run {
            let Node { width, height } = self.tree.nodes[k];
            let own = x.split_off_mut(..width * count).unwrap_or_default();
            local.clear();
            local.extend_from_slice(own);
            local.resize(height * count, T::ZERO);
            let bottom = stack.len() - count * self.tree.messages(k).map(<[u32]>::len).sum::<usize>();
            let mut from = bottom;
            for rows in self.tree.messages(k) {
                for (&i, message) in rows.iter().zip(stack[from..].chunks_exact(count)) {
                    local[i as usize * count..].iter_mut().zip(message).for_each(|(sum, &v)| *sum += v);
                }
                from += rows.len() * count;
            }
            stack.truncate(bottom);
            if count > 1 && width > NARROW {
                let (first, rest) = dense::view(height, width, self.panel(k)).split_at(Axis(0), width);
                let (mut known, later) = dense::view_mut(count, height, local).split_at(Axis(1), width);
                dense::divide_by_transpose(first, known.view_mut());
                dense::gemm(-1.0, known.view(), rest.t(), true, later);
            } else {
                for (j, column) in self.panel(k).chunks_exact(height).enumerate() {
                    let (known, later) = local[j * count..].split_at_mut(count);
                    known.iter_mut().for_each(|v| *v = *v / column[j]);
                    if count == 1 {
                        inline_axpy(-known[0], &column[j + 1..], later);
                    } else {
                        later
                            .chunks_exact_mut(count)
                            .zip(&column[j + 1..])
                            .for_each(|(row, &v)| inline_axpy(-v, known, row));
                    }
                }
            }
            own.copy_from_slice(&local[..width * count]);
            stack.extend_from_slice(&local[width * count..]);
        }
    }

    /// `x = L⁻¹ x` on `count` interleaved vectors, in elimination order.
    pub fn solve(&self, x: &mut [T], count: usize) {
        let Ok(()) = self.tree.upward::<T, std::convert::Infallible>(self.solving(count), x, &|run, x, room| {
            vectorised!(if count == 1 { self.solve_run(run, x, 1, room) } else { self.solve_run(run, x, count, room) });
            Ok(())
        });
    }

    /// `x = L⁻ᵀ x`, in elimination order.
    pub fn solve_transposed(&self, x: &mut [T]) {
        self.tree.downward(self.solving(1), x, &|run, mut x, Room { stack, scratch: local }| {
            vectorised!(for k in run.rev() {
                let Node { width, height } = self.tree.nodes[k];
                let own = x.split_off_mut(x.len() - width..).unwrap_or_default();
                let bottom = stack.len() - (height - width);
                local.clear();
                local.extend_from_slice(own);
                local.extend_from_slice(&stack[bottom..]);
                stack.truncate(bottom);
                for (j, column) in self.panel(k).chunks_exact(height).enumerate().rev() {
                    local[j] = (local[j] - inline_dot(&column[j + 1..], &local[j + 1..])) / column[j];
                }
                own.copy_from_slice(&local[..width]);
                for rows in self.tree.messages(k) {
                    stack.extend(rows.iter().map(|&i| local[i as usize]));
                }
            });
        });
    }
}
