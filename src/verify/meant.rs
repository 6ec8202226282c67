//! The problem that was meant: the user's, without what `problem::rounding` counts as the rounding of the data. It is
//! solved and checked in the other's place. It has the same shape, so a point of one is a point of the other.

use std::borrow::Cow;

use super::far_bounds::FarBounds;
use super::units::Units;
use super::{residues, zero_equations};
use crate::problem::{Problem, Result, ensure};

pub(crate) struct Meant<'a> {
    pub problem: Cow<'a, Problem>,
    pub far_bounds: FarBounds,
    /// The share by which P's diagonal has grown.
    pub lift: f64,
    /// A sentence for each kind of change.
    pub changes: Vec<String>,
    /// Those of `problem`, if they have been fitted already.
    pub(super) units: Option<Units>,
}

/// "1 entry", or "2 entries".
fn counted(count: usize, one: &str, many: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { many })
}

impl<'a> Meant<'a> {
    /// The problem as it is.
    pub fn exactly(given: &'a Problem) -> Result<Self> {
        ensure!(
            given.quadratic_repair.is_none(),
            Invalid,
            "P is not positive semidefinite as it stands. Its rounding explains that, but is not ignored with exact, prove or a gaptol below 1e-17"
        );
        Ok(Self {
            problem: Cow::Borrowed(given),
            far_bounds: FarBounds::default(),
            lift: 0.0,
            changes: Vec::new(),
            units: None,
        })
    }

    /// Bounds from `far` on are left out.
    pub fn new(given: &'a Problem, far: f64) -> Self {
        let far_bounds = FarBounds::find(given, far);
        let mut meant = Self { problem: Cow::Borrowed(given), far_bounds, lift: 0.0, changes: Vec::new(), units: None };
        if let Some((p, repair)) = given.quadratic.as_ref().zip(given.quadratic_repair.as_ref()) {
            let problem = meant.problem.to_mut();
            (problem.quadratic, problem.quadratic_repair, meant.lift) = (Some(repair.applied_to(p)), None, repair.lift);
            let rows = counted(repair.flat_rows.len(), "row", "rows");
            meant.changes.extend((!repair.flat_rows.is_empty()).then(|| format!("{rows} of P taken as zero")));
            meant.changes.extend(
                (repair.lift > 0.0).then(|| format!("the diagonal of P raised by {:.0e} of itself", repair.lift)),
            );
        }
        let FarBounds { rows, columns } = &meant.far_bounds;
        if rows.len() + columns.len() > 0 {
            empty(meant.problem.to_mut(), &Vec::from_iter(rows.iter().map(|bound| bound.row)), columns);
            meant.changes.push(counted(rows.len() + columns.len(), "bound", "bounds") + " of 1e20 or more left out");
        }
        let (rows, columns) = zero_equations::find(&meant.problem);
        if rows.len() + columns.len() > 0 {
            empty(meant.problem.to_mut(), &rows, &columns);
            meant.changes.push(counted(rows.len() + columns.len(), "equation", "equations") + " taken as 0 = 0");
        }
        if let Some((problem, count, units)) = residues::without_residues(&meant.problem) {
            (meant.problem, meant.units) = (Cow::Owned(problem), units);
            meant.changes.push(counted(count, "entry", "entries") + " of b and c taken as zero");
        }

        meant
    }
}

/// Sets these rows to zero with their b, and these `(block, position)` with their c. Both lists ascend.
fn empty(problem: &mut Problem, rows: &[usize], columns: &[(usize, usize)]) {
    rows.iter().for_each(|&row| problem.b[row] = 0.0);
    for (index, block) in problem.blocks.iter_mut().enumerate() {
        let is_scalar = block.cone.is_scalar();
        let stays = |position: u32| !is_scalar || columns.binary_search(&(index, position as usize)).is_err();
        block.at.retain(|entry| stays(entry.row) && rows.binary_search(&(entry.column as usize)).is_err());
        block.c.retain(|entry| stays(entry.row));
    }
}
