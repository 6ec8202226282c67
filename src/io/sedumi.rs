//! SeDuMi's `.mat` files: minimise `cᵀx` subject to `A x = b`, with x in the cones of K.

use std::f64::consts::FRAC_1_SQRT_2;

use super::cbf::{Cbf, Coefficient, Domain};
use super::mat_file::{Array, MatFile};
use crate::linalg::svec;
use crate::problem::{Cone, Error, ErrorKind, Result, SparseMatrix, ensure, limits};

/// The entries by columns of a matrix, which must have this many unless it is empty.
fn vector(name: &str, matrix: SparseMatrix, len: usize) -> Result<impl Iterator<Item = (usize, f64)>> {
    let (rows, found) = (matrix.rows, matrix.rows * matrix.columns);
    ensure!(found == 0 || found == len, Format, "{name} has {found} entries, but must have {len}");
    Ok(matrix.entries.into_iter().map(move |entry| (entry.column as usize * rows + entry.row as usize, entry.value)))
}

fn orders(cones: &Array, field: &str) -> Result<Vec<usize>> {
    let list = cones.field(field).map_err(|error| error.within("K"))?.map(Array::matrix).transpose();
    let entries = list.map_err(|error| error.within(format!("K.{field}")))?.map_or(Vec::new(), |list| list.entries);
    let fits = |value: f64| value.fract() == 0.0 && (1.0..=limits::LENGTH as f64).contains(&value);
    ensure!(
        entries.iter().all(|entry| fits(entry.value)),
        Format,
        "K.{field} must hold whole numbers up to the limit of {}",
        limits::LENGTH
    );
    Ok(entries.iter().map(|entry| entry.value as usize).collect())
}

pub(super) fn parse(bytes: &[u8]) -> Result<Cbf> {
    let (file, mut cbf) = (MatFile::new(bytes)?, Cbf::default());
    let find = |names: &[&str]| {
        let missing =
            || Error::new(ErrorKind::Format, format!("the file holds no {}, so it is not in SeDuMi's form", names[0]));
        names.iter().find_map(|name| file.find(name)).ok_or_else(missing)
    };
    let matrix = |names: [&str; 2]| find(&names)?.matrix().map_err(|error| error.within(names[0]));
    let (a, b, c, cones) = (matrix(["A", "At"])?, matrix(["b", "B"])?, matrix(["c", "C"])?, find(&["K"])?);
    for field in ["scomplex", "xcomplex", "ycomplex"] {
        ensure!(orders(&cones, field)?.is_empty(), Format, "complex variables (K.{field}) are not read");
    }
    for (field, domain) in
        [("f", Domain::Free), ("l", Domain::NonNegative), ("q", Domain::Quadratic), ("r", Domain::Rotated)]
    {
        for len in orders(&cones, field)? {
            ensure!(domain != Domain::Rotated || len >= 2, Format, "each entry of K.r must be 2 or more");
            cbf.variables.push_scalars(domain, len);
        }
    }
    // Where each matrix starts among the file's variables, which hold all n² entries.
    let mut starts = vec![cbf.variables.scalar_count];
    for order in orders(&cones, "s")? {
        Cone::Semidefinite.check_order(order).map_err(|error| error.within("K.s"))?;
        cbf.variables.push_matrix(order);
        starts.push(starts[starts.len() - 1] + order * order);
    }
    let n = starts[starts.len() - 1];
    let transposed = if a.rows == a.columns { file.find("A").is_none() } else { a.rows == n };
    let (m, columns) = if transposed { (a.columns, a.rows) } else { (a.rows, a.columns) };
    ensure!(columns == n, Format, "A is {} by {}, but K has {n} variables", a.rows, a.columns);
    cbf.constraints.push_scalars(Domain::Zero, m);

    let rows = a.entries.iter().map(|e| {
        if transposed { (Some(e.column), e.row as usize, e.value) } else { (Some(e.row), e.column as usize, e.value) }
    });
    for (constraint, index, value) in rows.chain(vector("c", c, n)?.map(|(index, value)| (None, index, value))) {
        let (variable, factor) =
            starts.partition_point(|&start| start <= index).checked_sub(1).map_or((index, 1.0), |cone| {
                let ((order, start), local) = (cbf.variables.matrices[cone], index - starts[cone]);
                let (i, j) = (local % order, local / order);
                (starts[0] + start + svec::index(i, j), if i == j { 1.0 } else { FRAC_1_SQRT_2 })
            });
        cbf.coefficients.push(Coefficient {
            constraint,
            variable: Some(variable as u32),
            value: factor * value,
            line: 0,
        });
    }
    cbf.coefficients.extend(vector("b", b, m)?.map(|(row, value)| Coefficient {
        constraint: Some(row as u32),
        variable: None,
        value: -value,
        line: 0,
    }));
    Ok(cbf)
}
