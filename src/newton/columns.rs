//! The share of M from all but the matrix cones is `Σ wₖ uₖ uₖᵀ` (§5.2). This lists the columns u: first
//! those of A, whose weights are the diagonal of H; then `A t` for each term `± t tᵀ` of each vector cone.

use std::ops::Range;

use crate::cone::kinds;
use crate::linalg::sparse::Pattern;
use crate::problem::Direction;
use crate::problem::model::Model;

/// A vector cone's coordinates, and the columns of its terms.
pub(super) struct ConeColumns {
    pub coordinates: Range<usize>,
    pub terms: Range<usize>,
}

pub(super) struct Columns {
    pub pattern: Pattern,
    /// The columns of A among them. They are left empty where H has no diagonal.
    pub plain: usize,
    pub cones: Vec<ConeColumns>,
    /// Whether each term is subtracted.
    negative: Vec<bool>,
}

/// The rows that any of these columns of A touch, ascending.
pub(super) fn touched_rows(model: &Model, columns: Range<usize>, seen: &mut [bool]) -> Vec<u32> {
    let entries = &model.a.index[model.a.start[columns.start]..model.a.start[columns.end]];
    let mut rows: Vec<u32> =
        entries.iter().copied().filter(|&i| !std::mem::replace(&mut seen[i as usize], true)).collect();
    rows.iter().for_each(|&i| seen[i as usize] = false);
    rows.sort_unstable();
    rows
}

impl Columns {
    pub fn new(model: &Model, direction: Direction) -> Self {
        let plain = model.layout.vector_len();
        let (mut pattern, mut seen) = (Pattern::new(model.b.len()), vec![false; model.b.len()]);
        let mut push_plain = |columns: Range<usize>, counts: bool| {
            columns.for_each(|j| pattern.push_column(model.a.column(j).take_while(|_| counts).map(|(i, _)| (i, ()))));
        };
        push_plain(0..model.layout.linear_range().end, true);
        model
            .layout
            .placed_vectors()
            .for_each(|(cone, range)| push_plain(range, kinds::traits(cone, direction).has_diagonal));
        let (mut cones, mut negative) = (Vec::new(), Vec::new());
        for (cone, coordinates) in model.layout.placed_vectors() {
            let (rows, first) = (touched_rows(model, coordinates.clone(), &mut seen), pattern.columns());
            for &sign in kinds::traits(cone, direction).term_signs {
                pattern.push_column(rows.iter().map(|&i| (i as usize, ())));
                negative.push(sign < 0.0);
            }
            cones.push(ConeColumns { coordinates, terms: first..pattern.columns() });
        }
        Self { pattern, plain, cones, negative }
    }

    pub fn count(&self) -> usize {
        self.pattern.columns()
    }

    pub fn len_of(&self, column: usize) -> usize {
        self.pattern.range(column).len()
    }

    pub fn is_negative(&self, column: usize) -> bool {
        column >= self.plain && self.negative[column - self.plain]
    }

    /// Columns no longer than `longest` whose rows cover those of all such columns.
    pub fn cliques(&self, longest: usize) -> Vec<usize> {
        let mut cliques: Vec<usize> =
            (0..self.cones.first().map_or(self.plain, |cone| cone.coordinates.start)).collect();
        for cone in &self.cones {
            // A term touches all rows that the cone's own columns do.
            let term = cone.terms.start;
            if self.len_of(term) <= longest { cliques.push(term) } else { cliques.extend(cone.coordinates.clone()) }
        }
        cliques.retain(|&column| (2..=longest).contains(&self.len_of(column)));
        cliques
    }
}
