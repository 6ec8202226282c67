//! Makes redundant equations agree, where their right sides differ only by the rounding of the data.
//!
//! Otherwise the multipliers run off along the combination of equations that reads `0 = 1e-9`. Each system `E v = f`,
//! the rows and the free variables' equations, gets the nearest f that it can meet: f loses its least-squares residual
//! r. That r is itself the combination, and so a certificate. It counts as rounding only if the check would refuse it.

use super::{dependent, lower};
use crate::linalg::{OutOfMemory, Sparse, memory, vector};
use crate::newton::GramPlan;
use crate::problem::unit_free::ALLOWANCE;
use crate::problem::{Cone, Entry, Forced, Problem};

/// Added to the diagonal of `E Eᵀ`, for equilibrated data. Each round of refinement removes most of its effect.
const REGULARISATION: f64 = 1e-9;
const ROUNDS: usize = 4;
/// Sweeps of Ruiz's method, each of which halves the exponent of the imbalance.
const SWEEPS: usize = 8;
/// A residual below this share of f is the rounding of the solve itself.
const NOISE: f64 = 1e-13;

/// Scales a matrix until the largest entry of each row and column is near 1. Returns the factors of the columns.
fn equilibrate(matrix: &mut Sparse) -> Vec<f64> {
    let mut factors = vec![1.0; matrix.columns()];
    for _ in 0..SWEEPS {
        let mut in_row = vec![0.0f64; matrix.rows];
        matrix.entries().for_each(|(i, _, value)| in_row[i] = in_row[i].max(value.abs()));
        for (j, factor) in factors.iter_mut().enumerate() {
            let root = Some(vector::max_abs(matrix.values(j)).sqrt()).filter(|&root| root > 0.0).unwrap_or(1.0);
            matrix.range(j).for_each(|k| matrix.value[k] /= root * in_row[matrix.index[k] as usize].sqrt());
            *factor /= root;
        }
    }
    factors
}

/// r, and the terms `|E| |v|` of the least-squares v. Nothing if that takes more than this work.
fn least_squares(transposed: &Sparse, f: &[f64], most_work: f64) -> Result<Option<[Vec<f64>; 2]>, OutOfMemory> {
    let (m, e) = (f.len(), transposed.transposed());
    let quadratic = Some(Sparse::bucketed(m, m, (0..m).map(|k| (k, k, REGULARISATION))));
    let (plan, mut v) =
        (GramPlan::new(&e, std::iter::empty(), &quadratic, Forced::default())?, vec![0.0; transposed.rows]);
    if plan.factor_work() > most_work {
        return Ok(None);
    }
    memory::require(plan.memory())?;
    let Some(gram) = plan.factor(1.0, None)? else { return Ok(None) };
    let (mut residual, mut w, mut terms) = (f.to_vec(), f.to_vec(), vec![0.0; m]);
    for round in 0..ROUNDS {
        // With `(E Eᵀ + δ I) w = r`, the step `Eᵀw` leaves `δ w` of r.
        gram.solve(&residual, &mut w);
        residual.iter_mut().zip(&w).for_each(|(residual, w)| *residual = REGULARISATION * w);
        if round == 0 {
            e.transposed_times(&w, &mut v);
        }
    }
    v.iter_mut().for_each(|v| *v = v.abs());
    transposed.entries().for_each(|(i, j, value)| terms[j] += value.abs() * v[i]);
    Ok(Some([residual, terms]))
}

/// Each equation that must change, with its new right side. `equations` has a column for each.
fn agreeing(equations: &Sparse, f: &[f64], share: f64, most_work: f64) -> Result<Vec<(usize, f64)>, OutOfMemory> {
    let core = dependent::core(equations, equations.rows);
    let mut own = equations.select_columns(core.iter().copied());
    let factors = equilibrate(&mut own);
    let scaled: Vec<f64> = core.iter().zip(&factors).map(|(&k, factor)| factor * f[k]).collect();
    let found = scaled.iter().any(|&f| f != 0.0).then(|| least_squares(&own, &scaled, most_work)).transpose()?;
    let Some([r, terms]) = found.flatten() else { return Ok(Vec::new()) };
    let is_rounding = vector::norm(&r) > NOISE * vector::norm(&scaled)
        && vector::dot(&r, &r) <= share * r.iter().zip(&scaled).map(|(r, f)| (r * f).abs()).sum::<f64>()
        && (0..r.len()).all(|k| r[k].abs() <= ALLOWANCE * share * (scaled[k].abs() + terms[k]));
    Ok((0..r.len())
        .filter(|&k| is_rounding && r[k] != 0.0)
        .map(|k| (core[k], f[core[k]] - r[k] / factors[k]))
        .collect())
}

/// The problem whose redundant equations agree, if a change of its right sides by about this share makes them.
pub(crate) fn reconciled(problem: &Problem, share: f64, most_work: f64) -> Result<Option<Problem>, OutOfMemory> {
    let ((draft, lowering), m) = (lower::lower(problem), problem.b.len());
    if draft.packed_len() > u32::MAX as usize {
        return Ok(None);
    }
    // The terms of P and of low-rank factors are not listed, so their rows stay out.
    let mut is_plain: Vec<bool> = (0..m).map(|row| draft.quadratic_len(row) == 0).collect();
    draft.matrices.iter().flat_map(|matrix| &matrix.rank_ones).for_each(|term| is_plain[term.row] = false);
    let plain: Vec<usize> = (0..m).filter(|&row| is_plain[row]).collect();
    let rows = draft.rows(|row| row < m).select_columns(plain.iter().copied());
    let new_b = agreeing(&rows, &Vec::from_iter(plain.iter().map(|&row| draft.b[row])), share, most_work)?;

    let (mut columns, mut costs) = (Sparse::new(m), vec![0.0; draft.layout.free]);
    for (j, cost) in costs.iter_mut().enumerate() {
        columns.push_column(draft.vectors.column(j).filter(|&(row, _)| row < m));
        *cost = draft.vectors.column(j).last().filter(|&(row, _)| row == m).map_or(0.0, |(_, cost)| cost);
    }
    let new_c = agreeing(&columns, &costs, share, most_work)?;
    if new_b.is_empty() && new_c.is_empty() {
        return Ok(None);
    }
    let mut changed = problem.clone();
    new_b.into_iter().for_each(|(k, b)| changed.b[plain[k]] = b);
    new_c.into_iter().for_each(|(j, cost)| costs[j] = cost);
    for (block, range) in changed.blocks.iter_mut().zip(lowering.ranges).filter(|(block, _)| block.cone == Cone::Free) {
        let own = (0..).zip(&costs[range]).filter(|(_, cost)| **cost != 0.0);
        block.c = own.map(|(row, &value)| Entry { row, column: 0, value }).collect();
    }
    Ok(Some(changed))
}
