//! F1, F2 and F3: three ways to the needed entries of `g = L aⱼ R`, for eight constraints at a time (§5.1).
//! With `H v = sym(L v R)`, column j of M is `Mᵢⱼ = <aᵢ, g>`, so only the entries that some `aᵢ` has are needed.
//!
//! - F1 forms g by a matrix product.
//! - F2 forms `L p` and `R q`, and from them the needed entries alone, one constraint to a lane.
//! - F3 sums over the entries of `aⱼ` directly.

use std::ops::Range;

use super::matrix_part::MatrixPart;
use super::storage::Storage;
use crate::linalg::dense::{view, view_mut};
use crate::linalg::parallel::SLOW;
use crate::linalg::simd::{LANES, Lanes, vectorised};
use crate::linalg::vector::inline_axpy;
use crate::linalg::{Real, Sparse, memory};
use crate::problem::Formula;

/// Work of F2 for one entry and one term in all lanes.
const LANE_TERM: f64 = 80.0;
/// Work of one entry of a scaled column that is added to another.
const STREAMED: f64 = 5.0;
/// With so few terms the order in which F2 visits the entries does not matter.
const SHALLOW: usize = 6;
/// Work of entering BLAS.
const CALL: f64 = 5e3;

/// Consecutive constraints of one cone, with the formula for each.
pub(super) struct Batch {
    pub cone: usize,
    pub constraints: Range<usize>,
    formulas: [Formula; LANES],
    /// The most terms of any lane that takes F2.
    depth: usize,
    pub work: f64,
}

pub(super) struct Buffers<S: Real> {
    /// `g + gᵀ` at the needed entries, and the columns of M that follow.
    entries: Vec<S::Lanes>,
    results: Vec<S::Lanes>,
    /// `L p` and `R q` of one constraint; and of all lanes, interleaved.
    images: [Vec<S>; 2],
    interleaved: [Vec<S::Lanes>; 2],
    dense: Vec<S>,
}

fn grown<V: Copy>(buffer: &mut Vec<V>, len: usize, zero: V) -> &mut [V] {
    if buffer.len() < len {
        memory::grow(buffer, len - buffer.len());
        buffer.resize(len, zero);
    }
    &mut buffer[..len]
}

impl Batch {
    /// F2 costs the same for all lanes as for the deepest, so lanes with many terms may do better alone.
    pub fn new<S: Real>(cone: usize, part: &MatrixPart<S>, constraints: Range<usize>, forced: Option<Formula>) -> Self {
        let (n, needed) = (part.order as f64, part.needed[constraints.start] as f64);
        let choose = |k: usize, depth: usize| {
            let (terms, entries) = (part.terms(k).len() as f64, part.term_entries(k) as f64);
            let images = n * (STREAMED * entries).min(4.0 * n * terms) + 10.0 * SLOW * terms;
            let f1 = images + CALL + n * n * (2.5 * terms + STREAMED) + 1.5 * SLOW * needed;
            let f2 = if part.terms(k).len() <= depth {
                n * (STREAMED * entries + SLOW * terms / 2.0)
            } else {
                f64::INFINITY
            };
            let f3 = SLOW * needed * (entries - terms + 0.5);
            let options = [(Formula::F2, f2), (Formula::F1, f1), (Formula::F3, f3)];
            let allowed = options.into_iter().filter(|option| forced.is_none_or(|formula| formula == option.0));
            allowed.min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or(options[1])
        };
        let work = |depth: usize| {
            depth as f64 * (LANE_TERM * needed + SLOW * n)
                + constraints.clone().map(|k| choose(k, depth).1).sum::<f64>()
        };
        let depths = constraints.clone().map(|k| part.terms(k).len()).chain([0]);
        let (depth, work) =
            depths.map(|depth| (depth, work(depth))).min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default();
        let formulas = std::array::from_fn(|lane| choose((constraints.start + lane).min(constraints.end - 1), depth).0);
        let readings = part.readers.index.len() - part.readers.start[constraints.start];
        let work = work + SLOW * (readings + constraints.len() * (part.rows.len() - constraints.start)) as f64;
        Self { cone, constraints, formulas, depth, work }
    }

    fn lanes(&self, formula: Formula) -> impl Iterator<Item = (usize, usize)> {
        self.constraints.clone().enumerate().filter(move |&(lane, _)| self.formulas[lane] == formula)
    }

    /// Adds the batch's columns to `out`, which holds the values of M from position `base` on.
    pub fn add<S: Real>(
        &self,
        part: &MatrixPart<S>,
        sides: [&[S]; 2],
        storage: Storage,
        base: usize,
        out: &mut [S],
        scratch: &mut Buffers<S>,
    ) {
        let first = self.constraints.start;
        let needed = part.needed[first];
        grown(&mut scratch.entries, needed, Lanes::ZERO);
        if self.depth > 0 {
            self.f2(part, sides, needed, scratch);
        }
        self.lanes(Formula::F1).for_each(|(lane, k)| scratch.f1(part, sides, k, lane));
        self.lanes(Formula::F3).for_each(|(lane, k)| scratch.f3(part, sides, k, lane));
        let (entries, results) =
            (&scratch.entries[..], grown(&mut scratch.results, part.rows.len() - first, Lanes::ZERO));
        vectorised!({
            for (k, result) in (first..).zip(results.iter_mut()) {
                let mut sum = S::Lanes::ZERO;
                for (slot, value) in part.readers.column(k) {
                    sum = sum.plus_product(entries[slot], Lanes::splat(value));
                }
                *result = sum;
            }
            for (lane, k) in self.constraints.clone().enumerate().take(LANES) {
                let column = &mut out[storage.column_start(part.rows[k] as usize) - base..];
                for (&position, result) in part.positions(k).iter().zip(&results[lane..]) {
                    column[position as usize] += result.get(lane);
                }
            }
        });
    }

    fn f2<S: Real>(&self, part: &MatrixPart<S>, sides: [&[S]; 2], needed: usize, scratch: &mut Buffers<S>) {
        let (n, depth) = (part.order, self.depth);
        for ((side, vectors), interleaved) in sides.into_iter().zip([&part.p, &part.q]).zip(&mut scratch.interleaved) {
            let (interleaved, columns) =
                (grown(interleaved, n * depth, Lanes::ZERO), grown(&mut scratch.images[0], LANES * n, S::ZERO));
            vectorised!(for t in 0..depth {
                // Term t of each lane; a lane without one is scaled to zero.
                let (mut sources, mut factors) = ([&side[..n]; LANES], S::Lanes::ZERO);
                for (lane, (k, column)) in
                    self.constraints.clone().zip(columns.chunks_exact_mut(n)).enumerate().take(LANES)
                {
                    let Some(term) = part.terms(k).nth(t).filter(|_| self.formulas[lane] == Formula::F2) else {
                        continue;
                    };
                    if let ([i], [value]) = (vectors.indices(term), vectors.values(term)) {
                        sources[lane] = &side[*i as usize * n..][..n];
                        factors.set(lane, *value);
                    } else {
                        combine_columns(side, vectors, term, column);
                        sources[lane] = column;
                        factors.set(lane, S::ONE);
                    }
                }
                for (i, row) in interleaved.chunks_exact_mut(depth).enumerate() {
                    let mut lanes = S::Lanes::ZERO;
                    for (lane, source) in sources.iter().enumerate() {
                        lanes.set(lane, source[i]);
                    }
                    row[t] = S::Lanes::ZERO.plus_product(lanes, factors);
                }
            });
        }
        let ([left, right], entries) = (&scratch.interleaved, &mut scratch.entries[..]);
        let (left, right, scattered) = (&left[..], &right[..], depth > SHALLOW);
        vectorised!(for visit in 0..if scattered { part.visits.len() } else { needed } {
            let slot = if scattered { part.visits[visit] as usize } else { visit };
            if slot >= needed {
                continue;
            }
            let (a, b) = (part.entries[slot].0 as usize * depth, part.entries[slot].1 as usize * depth);
            let (left_a, left_b, right_a, right_b) =
                (&left[a..][..depth], &left[b..][..depth], &right[a..][..depth], &right[b..][..depth]);
            let mut sums = [S::Lanes::ZERO; 2];
            for t in 0..depth {
                sums = [sums[0].plus_product(left_a[t], right_b[t]), sums[1].plus_product(left_b[t], right_a[t])];
            }
            entries[slot] = sums[0].plus_product(sums[1], Lanes::splat(S::ONE));
        });
    }
}

impl<S: Real> Buffers<S> {
    pub fn new() -> Self {
        Self {
            entries: Vec::new(),
            results: Vec::new(),
            images: Default::default(),
            interleaved: Default::default(),
            dense: Vec::new(),
        }
    }

    /// Forms `L p` and `R q` for the terms of constraint k, and returns their number.
    fn form_images(&mut self, part: &MatrixPart<S>, sides: [&[S]; 2], k: usize) -> usize {
        let (n, terms) = (part.order, part.terms(k));
        for ((side, vectors), image) in sides.into_iter().zip([&part.p, &part.q]).zip(&mut self.images) {
            side_times(n, side, vectors, terms.clone(), grown(image, n * terms.len(), S::ZERO), &mut self.dense);
        }
        terms.len()
    }

    fn f1(&mut self, part: &MatrixPart<S>, sides: [&[S]; 2], k: usize, lane: usize) {
        let (n, terms) = (part.order, self.form_images(part, sides, k));
        let g = grown(&mut self.dense, n * n, S::ZERO);
        S::gemm(1.0, view(n, terms, &self.images[0]), view(n, terms, &self.images[1]).t(), false, view_mut(n, n, g));
        for (out, &(a, b)) in self.entries.iter_mut().zip(&part.entries[..part.needed[k]]) {
            let (a, b) = (a as usize, b as usize);
            out.set(lane, g[b * n + a] + g[a * n + b]);
        }
    }

    fn f3(&mut self, part: &MatrixPart<S>, [left, right]: [&[S]; 2], k: usize, lane: usize) {
        let (n, needed, entries) = (part.order, &part.entries[..part.needed[k]], &mut self.entries[..]);
        let mut first = true;
        vectorised!(for t in part.terms(k) {
            for (c, p) in part.p.column(t) {
                for (d, q) in part.q.column(t) {
                    let (left, right, value) = (&left[c * n..][..n], &right[d * n..][..n], p * q);
                    for (out, &(a, b)) in entries.iter_mut().zip(needed) {
                        let (a, b) = (a as usize, b as usize);
                        let term = value * (left[a] * right[b] + left[b] * right[a]);
                        out.set(lane, if first { term } else { out.get(lane) + term });
                    }
                    first = false;
                }
            }
        });
    }
}

/// `out = side · vectors[terms]`.
fn side_times<S: Real>(
    n: usize,
    side: &[S],
    vectors: &Sparse<S>,
    terms: Range<usize>,
    out: &mut [S],
    dense: &mut Vec<S>,
) {
    let entries = (vectors.start[terms.end] - vectors.start[terms.start]) as f64;
    if (STREAMED * n as f64 + 2.0 * SLOW) * entries > CALL + 3.0 * (n * out.len()) as f64 {
        let dense = grown(dense, out.len(), S::ZERO);
        dense.fill(S::ZERO);
        dense
            .chunks_exact_mut(n)
            .zip(terms.clone())
            .for_each(|(column, t)| vectors.column(t).for_each(|(i, v)| column[i] = v));
        return S::gemm(1.0, view(n, n, side), view(n, terms.len(), dense), false, view_mut(n, terms.len(), out));
    }
    vectorised!(for (column, t) in out.chunks_exact_mut(n).zip(terms) {
        combine_columns(side, vectors, t, column);
    });
}

/// `out = side · vectors[t]`.
#[inline(always)]
fn combine_columns<S: Real>(side: &[S], vectors: &Sparse<S>, t: usize, out: &mut [S]) {
    let n = out.len();
    if n < LANES {
        out.fill(S::ZERO);
        return vectors.column(t).for_each(|(i, v)| inline_axpy(v, &side[i * n..], out));
    }
    // The last strip overlaps the one before, so that all are whole.
    for strip in 0..n.div_ceil(LANES) {
        let (top, mut sum) = ((strip * LANES).min(n - LANES), S::Lanes::ZERO);
        for (i, v) in vectors.column(t) {
            sum = sum.plus_product(Lanes::load(&side[i * n + top..][..LANES]), Lanes::splat(v));
        }
        sum.store(&mut out[top..][..LANES]);
    }
}
