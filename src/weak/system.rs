//! A subspace, as equations among some unknowns and the forms that must lie in the cones.
//!
//! | | unknowns | equations | in the cones |
//! |---|---|---|---|
//! | links against the primal | y | `P y = 0` | `−Aᵀy` and `bᵀy` |
//! | links against the dual | x | `A x = 0` | x and `−<c, x>` |
//! | points of the primal | x, τ, y | `A x + P y = τ b` | x and τ |
//! | points of the dual | y, τ | | `τ c − Aᵀy` and τ |
//!
//! All is scaled by powers of two to its natural unit, so that "small" has a meaning.

use super::face::Part;
use super::form::{Exact, Form, unknown};
use super::surd::Surd;
use crate::linalg::{memory, svec};
use crate::problem::{Block, Cone, Problem, Side, hermitian};
use crate::verify::{Units, power_of_two};

/// What an entry of a form takes, with the copies that a search makes.
const ENTRY_BYTES: f64 = 4e3;

pub(super) struct System {
    /// For each unknown, the factor that turns it into the user's y or x.
    pub scales: Vec<f64>,
    pub equations: Vec<Form>,
    pub parts: Vec<Part>,
}

impl System {
    /// The points of a side.
    pub fn points(problem: &Problem, units: &Units, side: Side, exact: &mut Exact) -> Option<Self> {
        Self::new(problem, units, side == Side::Primal, true, exact)
    }

    /// The links against a side.
    pub fn links(problem: &Problem, units: &Units, side: Side, exact: &mut Exact) -> Option<Self> {
        Self::new(problem, units, side == Side::Dual, false, exact)
    }

    fn new(problem: &Problem, units: &Units, is_of_x: bool, has_tau: bool, exact: &mut Exact) -> Option<Self> {
        memory::require(ENTRY_BYTES * problem.expanded_size()).ok()?;
        let (m, objective) = (problem.b.len(), power_of_two(units.objective));
        let rows = Vec::from_iter(units.rows.iter().copied().map(power_of_two));
        let of_y = Vec::from_iter(rows.iter().map(|row| objective / row));
        let count = if is_of_x { problem.blocks.iter().map(Block::len).sum() } else { m };
        let scales = if is_of_x { Vec::new() } else { of_y.clone() };
        let mut system = Self { scales, equations: vec![Form::new(); m], parts: Vec::new() };
        let (mut last, tau) = (if has_tau { unknown(count) } else { Form::new() }, count);
        for (row, b) in problem.spelt_b().enumerate().filter(|&(row, _)| problem.b[row] != 0.0) {
            let (b, scale) = (Surd::of_datum(b)?, rows[row].recip());
            match (is_of_x, has_tau) {
                (true, true) => exact.add_term(&mut system.equations[row], tau, &b, &Surd::of(-scale))?,
                (false, false) => exact.add_term(&mut last, row, &b, &Surd::of(scale))?,
                _ => {}
            }
        }
        for (row, j, value) in problem.quadratic.iter().flat_map(|p| p.entries()).filter(|_| is_of_x == has_tau) {
            let (index, scale) = (if has_tau { tau + 1 + j } else { j }, Surd::of(of_y[j] / rows[row]));
            exact.add_term(&mut system.equations[row], index, &Surd::of(value), &scale)?;
        }
        for (number, block) in problem.blocks.iter().enumerate() {
            // The forms are in units that keep the cone. An unknown of an exponential or power cone has its own.
            let (of_forms, first) = (units.keeping_cones(block, number), system.scales.len());
            let own = match is_of_x && block.cone.is_nonsymmetric() {
                true => units.dual[number].iter().copied().map(power_of_two).collect(),
                false => of_forms.clone(),
            };
            let form = |k: usize| Form::from_iter(is_of_x.then(|| (first + k, Surd::of(of_forms[k] / own[k]))));
            let mut forms = Vec::from_iter((0..block.len()).map(form));
            for (row, position, datum) in problem.spelt_entries(number) {
                // An entry of a matrix is that of its svec over √2, and meets the data twice.
                let (unit, is_off_diagonal, datum) =
                    (own[position], block.is_off_diagonal(position), Surd::of_datum(datum)?);
                let value = if is_off_diagonal { &datum * &Surd::root_two() } else { datum };
                let scale =
                    row.map_or(1.0, |row| of_y[row]) / unit / if is_off_diagonal && !is_of_x { 2.0 } else { 1.0 };
                let (form, index, sign) = match (row, is_of_x, has_tau) {
                    (Some(row), true, _) => (&mut system.equations[row], first + position, 1.0),
                    (Some(row), false, _) => (&mut forms[position], row, -1.0),
                    (None, true, false) => (&mut last, first + position, -1.0),
                    (None, false, true) => (&mut forms[position], tau, 1.0),
                    _ => continue,
                };
                exact.add_term(form, index, &value, &Surd::of(sign * scale))?;
            }
            let of_x = own
                .iter()
                .enumerate()
                .map(|(k, unit)| objective / unit * svec::weight(0, usize::from(block.is_off_diagonal(k))));
            system.scales.extend(of_x.filter(|_| is_of_x));
            system.add_block(block, forms, is_of_x, exact)?;
        }
        system.scales.extend(has_tau.then_some(1.0));
        system.scales.extend(of_y.iter().filter(|_| has_tau && is_of_x && problem.quadratic.is_some()));
        system.parts.push(Part { is_strict: true, ..Part::scalar(last) });
        system.equations.retain(|form| !form.is_empty());
        Some(system)
    }

    fn add_block(&mut self, block: &Block, forms: Vec<Form>, is_of_x: bool, exact: &mut Exact) -> Option<()> {
        let mut forms = forms.into_iter();
        if block.cone == Cone::Free {
            self.equations.extend(forms.filter(|_| !is_of_x));
            return Some(());
        }
        for (number, range) in block.cones().enumerate().filter(|(_, range)| !range.is_empty()) {
            let (mut own, mut order) = (Vec::from_iter(forms.by_ref().take(range.len())), block.order(number));
            let mut cone = if is_of_x { block.cone } else { block.cone.dual() };
            if own.len() == 1 {
                cone = Cone::Linear;
            } else if cone == Cone::Hermitian {
                let entry =
                    |at| exact.combination(hermitian::source(order, at).map(|(k, sign)| (Surd::of(sign), &own[k])));
                own = svec::positions(2 * order).map(entry).collect::<Option<_>>()?;
                (cone, order) = (Cone::Semidefinite, 2 * order);
            }
            let (exponent, is_strict) = (block.exponent(number), block.barrier_weight(number) > 0.0);
            self.parts.push(Part { cone, order, exponent, is_strict, forms: own });
        }
        Some(())
    }

    /// The count of forms and of their entries.
    pub fn size(&self) -> usize {
        self.equations.iter().chain(self.parts.iter().flat_map(|part| &part.forms)).map(|form| 1 + form.len()).sum()
    }
}
