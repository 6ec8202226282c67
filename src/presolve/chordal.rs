//! Replaces a large sparse matrix cone by the cones of its cliques (Fukuda, Kojima, Murota and Nakata).
//!
//! The data see x only on a chordal pattern, and such a partial matrix has a semidefinite completion exactly when
//! each clique's submatrix is semidefinite. So each clique gets a matrix `xₖ`, each entry of the data goes to one clique,
//! and new rows `xₖ − x_parent = 0` tie each separator to the parent. Back, z is the sum of the `zₖ`, in which the new
//! multipliers cancel, and x is their `completion`. Forward, z is cut into `zₖ` by its Cholesky factorisation.

use super::clique_tree::{self, Clique};
use super::completion::complete;
use super::draft::{Draft, Matrix, MatrixEntry};
use super::step::{Change, Recovery, Step};
use crate::linalg::memory::{self, untouched_zeros};
use crate::linalg::{OutOfMemory, svec};
use crate::newton::work;
use crate::problem::model::Point;

/// Below this order a matrix costs less than the calls for its cliques.
const LEAST_ORDER: usize = 40;
/// The cliques of one matrix must cost less than this many times its own work to be worth a closer count.
const PROMISING: f64 = 1.5;

struct Chordal {
    rows: usize,
    vectors: usize,
    /// The order of each old matrix, and its cliques if it has been decomposed.
    matrices: Vec<(usize, Option<Vec<Clique>>)>,
}

/// Where each of these indices stands among a clique's members. `places` is scratch.
fn places_in(clique: &Clique, indices: &[usize], places: &mut [usize]) -> Vec<usize> {
    clique.members.iter().enumerate().for_each(|(place, &i)| places[i] = place);
    indices.iter().map(|&i| places[i]).collect()
}

/// The matrices of the cliques. The new rows are numbered from `next_row` on.
fn pieces(matrix: &Matrix, cliques: &[Clique], next_row: &mut usize) -> Vec<Matrix> {
    let (mut owner, mut places) = (vec![0; matrix.order], vec![0; matrix.order]);
    cliques.iter().enumerate().for_each(|(k, clique)| clique.members[..clique.own].iter().for_each(|&i| owner[i] = k));
    let mut pieces: Vec<_> = cliques.iter().map(|clique| Matrix::new(clique.members.len(), 0.0)).collect();
    // Of the two cliques that own an entry's indices, the one further from the root has both.
    matrix
        .entries
        .iter()
        .for_each(|entry| pieces[owner[entry.i as usize].min(owner[entry.j as usize])].entries.push(*entry));
    for (piece, clique) in pieces.iter_mut().zip(cliques) {
        places_in(clique, &[], &mut places);
        for entry in &mut piece.entries {
            *entry =
                MatrixEntry::new(entry.row as usize, (places[entry.i as usize], places[entry.j as usize]), entry.value);
        }
    }
    for (k, clique) in cliques.iter().enumerate() {
        let Some(parent) = clique.parent else { continue };
        let in_parent = places_in(&cliques[parent], clique.separator(), &mut places);
        [k, parent].into_iter().for_each(|own| memory::grow(&mut pieces[own].entries, overlap(clique)));
        for (a, b) in svec::positions(in_parent.len()) {
            pieces[k].entries.push(MatrixEntry::new(*next_row, (clique.own + a, clique.own + b), 1.0));
            pieces[parent].entries.push(MatrixEntry::new(*next_row, (in_parent[a], in_parent[b]), -1.0));
            *next_row += 1;
        }
    }
    pieces
}

fn overlap(clique: &Clique) -> usize {
    svec::len(clique.separator().len())
}

/// The rows that tie all these cliques together.
pub(super) fn new_rows(found: &[Option<Vec<Clique>>]) -> usize {
    found.iter().flatten().flatten().map(overlap).sum()
}

fn promises_a_gain(matrix: &Matrix, cliques: &[Clique]) -> bool {
    let mut rows: Vec<usize> = cliques.iter().map(overlap).collect();
    cliques.iter().for_each(|clique| clique.parent.into_iter().for_each(|parent| rows[parent] += overlap(clique)));
    let apart: f64 = cliques
        .iter()
        .zip(rows)
        .map(|(clique, rows)| work::of_cone(clique.members.len(), false) + work::of_clique(rows))
        .sum();
    apart < PROMISING * (work::of_cone(matrix.order, true) + work::of_clique(matrix.by_row().count()))
}

/// The cliques of each matrix that may gain from them; with `always`, of each that has any.
pub(super) fn find(draft: &Draft, always: bool) -> Option<Vec<Option<Vec<Clique>>>> {
    let of_matrix = |matrix: &Matrix| {
        // The determinant of a completion is no sum over the cliques alone.
        let may = matrix.barrier == 0.0 && matrix.rank_ones.is_empty() && (always || matrix.order >= LEAST_ORDER);
        may.then(|| clique_tree::cliques(matrix, always))?.filter(|cliques| always || promises_a_gain(matrix, cliques))
    };
    Some(draft.matrices.iter().map(of_matrix).collect::<Vec<_>>()).filter(|found| found.iter().any(Option::is_some))
}

pub(super) fn decompose(draft: &mut Draft, found: Vec<Option<Vec<Clique>>>) -> Change {
    let m = draft.b.len();
    let rows = m + new_rows(&found);
    // The cost stays the last row.
    let moved = |row: u32| if row as usize == m { rows as u32 } else { row };
    draft.vectors.index.iter_mut().for_each(|row| *row = moved(*row));
    draft.vectors.rows = rows + 1;
    memory::grow(&mut draft.b, rows - m);
    draft.b.resize(rows, 0.0);
    draft.extend_quadratic();
    let (mut next_row, mut matrices) = (m, Vec::new());
    for (mut matrix, cliques) in std::mem::take(&mut draft.matrices).into_iter().zip(found) {
        matrix.entries.iter_mut().for_each(|entry| entry.row = moved(entry.row));
        matrix.rank_ones.iter_mut().for_each(|term| term.row = moved(term.row as u32) as usize);
        let order = matrix.order;
        match &cliques {
            Some(cliques) => draft.matrices.extend(pieces(&matrix, cliques, &mut next_row)),
            None => draft.matrices.push(matrix),
        }
        matrices.push((order, cliques));
    }
    Some(Box::new(Chordal { rows: m, vectors: draft.vectors.columns(), matrices }))
}

/// Appends the `zₖ` and the new multipliers. Each clique eliminates its own indices, keeps those columns of the
/// factor, and hands the rest to its parent.
fn cut(z: &[f64], order: usize, cliques: &[Clique], start: &mut Point) {
    let mut fronts: Vec<Vec<f64>> = cliques.iter().map(|clique| vec![0.0; svec::len(clique.members.len())]).collect();
    let mut places = vec![0; order];
    for (k, clique) in cliques.iter().enumerate() {
        let (Clique { members, own, .. }, mut front) = (clique, std::mem::take(&mut fronts[k]));
        for ((a, b), entry) in svec::positions(members.len()).zip(&mut front).filter(|((a, _), _)| a < own) {
            *entry += z[svec::index(members[a], members[b])] / svec::weight(a, b);
        }
        let mut rest = front.clone();
        for pivot in 0..*own {
            let column: Vec<f64> = (0..members.len()).map(|i| rest[svec::index(pivot, i)]).collect();
            if column[pivot] > 0.0 {
                svec::positions(members.len())
                    .zip(&mut rest)
                    .for_each(|((a, b), entry)| *entry -= column[a] * column[b] / column[pivot]);
            }
        }
        let in_parent =
            clique.parent.map_or(Vec::new(), |parent| places_in(&cliques[parent], clique.separator(), &mut places));
        for (a, b) in svec::positions(in_parent.len()) {
            let at = svec::index(own + a, own + b);
            front[at] -= rest[at];
            fronts[clique.parent.unwrap_or(k)][svec::index(in_parent[a], in_parent[b])] += rest[at];
            start.y.push(svec::weight(a, b) * rest[at]);
        }
        start.z.extend(svec::positions(members.len()).zip(front).map(|((a, b), entry)| svec::weight(a, b) * entry));
    }
}

impl Step for Chordal {
    fn forward(&self, old: Point) -> Result<Point, OutOfMemory> {
        let mut start = Point { x: old.x[..self.vectors].to_vec(), y: old.y, z: old.z[..self.vectors].to_vec() };
        let mut end = self.vectors;
        for (order, cliques) in &self.matrices {
            let (x, z) = (&old.x[end..][..svec::len(*order)], &old.z[end..][..svec::len(*order)]);
            end += x.len();
            let Some(cliques) = cliques else {
                start.x.extend_from_slice(x);
                start.z.extend_from_slice(z);
                continue;
            };
            for Clique { members, .. } in cliques {
                start.x.extend(svec::positions(members.len()).map(|(a, b)| x[svec::index(members[a], members[b])]));
            }
            cut(z, *order, cliques, &mut start);
        }
        Ok(start)
    }

    fn backward(&self, mut point: Point, _: Recovery) -> Result<Point, OutOfMemory> {
        let len = self.vectors + self.matrices.iter().map(|(order, _)| svec::len(*order)).sum::<usize>();
        let (mut x, mut z) = (untouched_zeros(len)?, untouched_zeros(len)?);
        x[..self.vectors].copy_from_slice(&point.x[..self.vectors]);
        z[..self.vectors].copy_from_slice(&point.z[..self.vectors]);
        let (mut old_end, mut new_end) = (self.vectors, self.vectors);
        let mut next_piece = |order: usize| {
            new_end += svec::len(order);
            new_end - svec::len(order)..new_end
        };
        for (order, cliques) in &self.matrices {
            let range = old_end..old_end + svec::len(*order);
            old_end = range.end;
            let Some(cliques) = cliques else {
                let source = next_piece(*order);
                x[range.clone()].copy_from_slice(&point.x[source.clone()]);
                z[range].copy_from_slice(&point.z[source]);
                continue;
            };
            let mut pieces = Vec::new();
            for Clique { members, .. } in cliques {
                let source = next_piece(members.len());
                for ((a, b), value) in svec::positions(members.len()).zip(&point.z[source.clone()]) {
                    z[range.start + svec::index(members[a], members[b])] += value;
                }
                pieces.push(&point.x[source]);
            }
            complete(*order, cliques, &pieces, &mut x[range])?;
        }
        point.y.truncate(self.rows);
        Ok(Point { x, y: point.y, z })
    }
}
