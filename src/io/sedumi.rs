//! SeDuMi's `.mat` files: minimise `cᵀx` subject to `A x = b`, with x in the cones of K.

use std::f64::consts::FRAC_1_SQRT_2;

use super::cbf::{Cbf, Coefficient, Domain, Matrix, Side};
use super::mat_file::{Array, MatFile};
use crate::linalg::{memory, svec};
use crate::problem::{Cone, Error, ErrorKind, Result, SparseMatrix, ensure, limits};

/// The entries by columns of a matrix, which must have this many unless it is empty or a scalar 0.
fn vector(name: &str, matrix: SparseMatrix, len: usize) -> Result<impl Iterator<Item = (usize, f64)>> {
    let (rows, found) = (matrix.rows, matrix.rows * matrix.columns);
    let is_zero = found <= 1 && matrix.entries.is_empty();
    ensure!(is_zero || found == len, Format, "{name} has {found} entries, but must have {len}");
    Ok(matrix.entries.into_iter().map(move |entry| (entry.column as usize * rows + entry.row as usize, entry.value)))
}

/// Adds the matrices of K.s, and returns where each starts among the file's variables, which hold
/// all n² entries; and at last their number.
fn push_matrices(cones: &Array, variables: &mut Side) -> Result<Vec<usize>> {
    let (sizes, hermitian) = (numbered_orders(cones, "s")?, orders(cones, "scomplex")?);
    let last = sizes.last().map_or(0, |&(number, _)| number);
    ensure!(hermitian.iter().all(|&number| number <= last), Format, "K.scomplex must list entries of K.s");
    let mut starts = vec![variables.scalar_count];
    for (number, order) in sizes {
        let cone = if hermitian.contains(&number) { Cone::Hermitian } else { Cone::Semidefinite };
        cone.check_order(order).map_err(|error| error.within("K.s"))?;
        variables.push_matrix(order, cone == Cone::Hermitian);
        starts.push(starts[starts.len() - 1] + order * order);
    }
    Ok(starts)
}

/// Our variable for the real or imaginary part of one of the file's, and its factor in `Re(aᴴ x)`.
fn place(variables: &Side, starts: &[usize], index: usize, imaginary: bool) -> Result<Option<(usize, f64)>> {
    let cone = starts.partition_point(|&start| start <= index).checked_sub(1);
    let matrix = cone.map(|cone| (variables.matrices[cone], index - starts[cone]));
    ensure!(
        !imaginary || matrix.is_some_and(|(matrix, _)| matrix.hermitian),
        Format,
        "A or c is complex outside the matrices that K.scomplex lists"
    );
    let Some((Matrix { order, start, .. }, local)) = matrix else { return Ok(Some((index, 1.0))) };
    let (i, j, first) = (local % order, local / order, starts[0] + start);
    Ok(match (imaginary, i == j) {
        (false, diagonal) => Some((first + svec::index(i, j), if diagonal { 1.0 } else { FRAC_1_SQRT_2 })),
        (true, true) => None,
        (true, false) => {
            let above = svec::len(order) + svec::index(i.min(j), i.max(j) - 1);
            Some((first + above, if i < j { FRAC_1_SQRT_2 } else { -FRAC_1_SQRT_2 }))
        }
    })
}

fn orders(cones: &Array, field: &str) -> Result<Vec<usize>> {
    Ok(numbered_orders(cones, field)?.into_iter().map(|(_, order)| order).collect())
}

/// The entries of a field of K that are not 0, each with its number, counted from 1.
fn numbered_orders(cones: &Array, field: &str) -> Result<Vec<(usize, usize)>> {
    let list = cones.field(field).map_err(|error| error.within("K"))?.map(Array::matrix).transpose();
    let entries = list.map_err(|error| error.within(format!("K.{field}")))?.map_or(Vec::new(), |list| list.entries);
    let fits = |value: f64| value.fract() == 0.0 && (1.0..=limits::LENGTH as f64).contains(&value);
    ensure!(
        entries.iter().all(|entry| fits(entry.value)),
        Format,
        "K.{field} must hold whole numbers up to the limit of {}",
        limits::LENGTH
    );
    Ok(entries.iter().map(|entry| ((entry.row + entry.column) as usize + 1, entry.value as usize)).collect())
}

pub(super) fn parse(bytes: &[u8]) -> Result<Cbf> {
    let (file, mut cbf) = (MatFile::new(bytes)?, Cbf::default());
    let find = |names: &[&str]| {
        let missing =
            || Error::new(ErrorKind::Format, format!("the file holds no {}, so it is not in SeDuMi's form", names[0]));
        names.iter().find_map(|name| file.find(name)).ok_or_else(missing)
    };
    let complex = |names: [&str; 2]| find(&names)?.complex_matrix().map_err(|error| error.within(names[0]));
    let b = find(&["b", "B"])?.matrix().map_err(|error| error.within("b"))?;
    let (a, c, cones) = (complex(["A", "At"])?, complex(["c", "C"])?, find(&["K"])?);
    for field in ["xcomplex", "ycomplex"] {
        ensure!(
            orders(&cones, field)?.is_empty(),
            Format,
            "K.{field} is not read: give real and imaginary parts apart"
        );
    }
    for (field, domain) in
        [("f", Domain::Free), ("l", Domain::NonNegative), ("q", Domain::Quadratic), ("r", Domain::Rotated)]
    {
        for len in orders(&cones, field)? {
            ensure!(domain != Domain::Rotated || len >= 2, Format, "each entry of K.r must be 2 or more");
            cbf.variables.push_scalars(domain, len);
        }
    }
    let starts = push_matrices(&cones, &mut cbf.variables)?;
    let (n, rows, columns) = (starts[starts.len() - 1], a[0].rows, a[0].columns);
    let transposed = if rows == columns { file.find("A").is_none() } else { rows == n };
    let (m, variables) = if transposed { (columns, rows) } else { (rows, columns) };
    ensure!(variables == n, Format, "A is {rows} by {columns}, but K has {n} variables");
    cbf.constraints.push_scalars(Domain::Zero, m);

    for ((a, c), imaginary) in a.into_iter().zip(c).zip([false, true]) {
        // A is the conjugate transpose of At.
        let sign = if imaginary { -1.0 } else { 1.0 };
        let constraints = a.entries.iter().map(|e| {
            if transposed {
                (Some(e.column), e.row as usize, e.value)
            } else {
                (Some(e.row), e.column as usize, sign * e.value)
            }
        });
        for (constraint, index, value) in
            constraints.chain(vector("c", c, n)?.map(|(index, value)| (None, index, value)))
        {
            if let Some((variable, factor)) = place(&cbf.variables, &starts, index, imaginary)? {
                memory::reserve(&mut cbf.coefficients, 1)?;
                cbf.coefficients.push(Coefficient {
                    constraint,
                    variable: Some(variable as u32),
                    value: factor * value,
                    line: 0,
                });
            }
        }
    }
    cbf.coefficients.extend(vector("b", b, m)?.map(|(row, value)| Coefficient {
        constraint: Some(row as u32),
        variable: None,
        value: -value,
        line: 0,
    }));
    Ok(cbf)
}
