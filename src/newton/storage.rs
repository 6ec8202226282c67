//! The layout of the core's values.

use super::core_plan::CorePlan;
use crate::linalg::sparse::Pattern;

/// Where the entries of the lower triangle lie among the values.
#[derive(Clone, Copy)]
pub(super) struct Storage<'a> {
    pub order: usize,
    pub pattern: Option<&'a Pattern>,
}

impl<'a> Storage<'a> {
    pub fn new(order: usize, plan: &'a CorePlan) -> Self {
        Self { order, pattern: plan.sparse.as_ref().map(|(pattern, _)| pattern) }
    }

    #[inline(always)]
    pub fn column_start(&self, j: usize) -> usize {
        self.pattern.map_or(j * self.order, |pattern| pattern.start[j])
    }

    pub fn diagonal(&self, j: usize) -> usize {
        self.pattern.map_or(j * self.order + j, |pattern| pattern.start[j])
    }

    pub fn len(&self) -> usize {
        self.column_start(self.order)
    }

    /// The `(row, position)` of each entry of a column.
    pub fn column(&self, j: usize) -> impl Iterator<Item = (usize, usize)> + Clone + use<'a> {
        let (pattern, first) = (self.pattern, self.diagonal(j));
        (first..self.column_start(j + 1)).map(move |position| {
            (pattern.map_or(j + position - first, |pattern| pattern.index[position] as usize), position)
        })
    }
}
