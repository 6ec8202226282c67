//! The vector cones' share of M is `Σ wₖ uₖ uₖᵀ`. This lists the columns u: first those of A, then
//! A times each low-rank term of each second-order cone.

use std::ops::Range;

use crate::cone::term_signs;
use crate::linalg::sparse::Pattern;
use crate::problem::Direction;
use crate::problem::model::Model;

pub(super) struct Columns {
    pub pattern: Pattern,
    /// The columns of A among them.
    pub plain: usize,
    pub signs: &'static [f64],
    /// The coordinates of each second-order cone.
    pub cones: Vec<Range<usize>>,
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
        let (plain, signs) = (model.layout.vector_len(), term_signs(direction));
        let cones: Vec<_> = model.layout.second_order_ranges().collect();
        let (mut pattern, mut seen) = (Pattern::new(model.b.len()), vec![false; model.b.len()]);
        (0..plain).for_each(|j| pattern.push_column(model.a.column(j).map(|(i, _)| (i, ()))));
        for cone in &cones {
            let rows = touched_rows(model, cone.clone(), &mut seen);
            signs.iter().for_each(|_| pattern.push_column(rows.iter().map(|&i| (i as usize, ()))));
        }
        Self { pattern, plain, signs, cones }
    }

    pub fn count(&self) -> usize {
        self.pattern.columns()
    }

    pub fn len_of(&self, column: usize) -> usize {
        self.pattern.range(column).len()
    }

    pub fn is_negative(&self, column: usize) -> bool {
        column >= self.plain && self.signs[(column - self.plain) % self.signs.len()] < 0.0
    }

    /// Columns no longer than `longest` whose rows cover those of all such columns.
    pub fn cliques(&self, longest: usize) -> Vec<usize> {
        let mut cliques: Vec<usize> = (0..self.cones.first().map_or(self.plain, |cone| cone.start)).collect();
        for (cone, term) in self.cones.iter().zip((self.plain..).step_by(self.signs.len().max(1))) {
            if self.len_of(term) <= longest { cliques.push(term) } else { cliques.extend(cone.clone()) }
        }
        cliques.retain(|&column| (2..=longest).contains(&self.len_of(column)));
        cliques
    }
}
