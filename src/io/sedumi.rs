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
fn push_matrices(cones: &Array, scalars: usize, variables: &mut Side) -> Result<Vec<usize>> {
    let (sizes, hermitian) = (numbered_orders(cones, "s")?, orders(cones, "scomplex")?);
    let last = sizes.last().map_or(0, |&(number, _)| number);
    ensure!(hermitian.iter().all(|&number| number <= last), Format, "K.scomplex must list entries of K.s");
    let mut starts = vec![scalars];
    for (number, order) in sizes {
        let cone = if hermitian.contains(&number) { Cone::Hermitian } else { Cone::Semidefinite };
        cone.check_order(order).map_err(|error| error.within("K.s"))?;
        variables.push_matrix(order, cone == Cone::Hermitian);
        starts.push(starts[starts.len() - 1] + order * order);
    }
    Ok(starts)
}

/// Our variable for the real or imaginary part of an entry of a matrix, and its factor in `Re(aᴴ x)`.
fn place_in_matrix(variables: &Side, starts: &[usize], index: usize, imaginary: bool) -> Option<(usize, f64)> {
    let cone = starts.partition_point(|&start| start <= index) - 1;
    let (Matrix { order, start, hermitian }, local) = (variables.matrices[cone], index - starts[cone]);
    let (i, j, first) = (local % order, local / order, variables.scalar_count + start);
    match (imaginary, i == j) {
        (false, diagonal) => Some((first + svec::index(i, j), if diagonal { 1.0 } else { FRAC_1_SQRT_2 })),
        (true, false) if hermitian => {
            let above = svec::len(order) + svec::index(i.min(j), i.max(j) - 1);
            Some((first + above, if i < j { FRAC_1_SQRT_2 } else { -FRAC_1_SQRT_2 }))
        }
        _ => None,
    }
}

/// Adds the variables before the matrices, and then the imaginary parts of the `complex` ones. A cone with such a part in its tail
/// has no room for it, and so becomes a constraint on free variables. Returns those cones with their variables.
fn push_scalars(cones: &Array, complex: &[usize], variables: &mut Side) -> Result<Vec<(Domain, Vec<usize>)>> {
    let mut widened = Vec::new();
    for (field, domain, head) in [
        ("f", Domain::Free, usize::MAX),
        ("l", Domain::NonNegative, usize::MAX),
        ("q", Domain::Quadratic, 1),
        ("r", Domain::Rotated, 2),
    ] {
        for len in orders(cones, field)? {
            ensure!(domain != Domain::Rotated || len >= 2, Format, "each entry of K.r must be 2 or more");
            let own = variables.scalar_count..variables.scalar_count + len;
            let [first, end] =
                [own.start + head.min(len), own.end].map(|index| complex.partition_point(|&k| k < index));
            variables.push_scalars(if first < end { Domain::Free } else { domain }, len);
            widened.extend((first < end).then_some((domain, own, first..end)));
        }
    }
    let count = variables.scalar_count;
    ensure!(complex.iter().all(|&k| k < count), Format, "K.xcomplex must list entries of x before the matrices");
    limits::check_memory("the complex cones", widened.iter().map(|cone| 64.0 * cone.1.len() as f64).sum())?;
    if !complex.is_empty() {
        variables.push_scalars(Domain::Free, complex.len());
    }
    Ok(widened
        .into_iter()
        .map(|(domain, own, parts)| (domain, own.chain(parts.map(|k| count + k)).collect()))
        .collect())
}

/// The numbers in a field of K and some more, counted from 0, in ascending order.
fn listed(cones: &Array, field: &str, more: impl Iterator<Item = usize>) -> Result<Vec<usize>> {
    let mut list: Vec<usize> = orders(cones, field)?.into_iter().map(|number| number - 1).chain(more).collect();
    list.sort_unstable();
    list.dedup();
    Ok(list)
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
    let (a, b, c, cones) = (complex(["A", "At"])?, complex(["b", "B"])?, complex(["c", "C"])?, find(&["K"])?);
    let entries = listed(&cones, "xcomplex", std::iter::empty())?;
    let widened = push_scalars(&cones, &entries, &mut cbf.variables)?;
    let scalars = cbf.variables.scalar_count - entries.len();
    let starts = push_matrices(&cones, scalars, &mut cbf.variables)?;
    let (n, rows, columns) = (starts[starts.len() - 1], a[0].rows, a[0].columns);
    let transposed = if rows == columns { file.find("A").is_none() } else { rows == n };
    let (m, variables) = if transposed { (columns, rows) } else { (rows, columns) };
    ensure!(variables == n, Format, "A is {rows} by {columns}, but K has {n} variables");
    let [real_b, imaginary_b] = b.map(|part| vector("b", part, m).map(Vec::from_iter));
    let (real_b, imaginary_b) = (real_b?, imaginary_b?);
    let complex_rows = listed(&cones, "ycomplex", imaginary_b.iter().map(|&(row, _)| row))?;
    ensure!(complex_rows.iter().all(|&row| row < m), Format, "K.ycomplex must list rows of A");
    cbf.constraints.push_scalars(Domain::Zero, m + complex_rows.len());
    let imaginary_row = |row: usize| complex_rows.binary_search(&row).ok().map(|k| m + k);
    let place = |index: usize, imaginary: bool| match imaginary {
        _ if index >= scalars => place_in_matrix(&cbf.variables, &starts, index, imaginary),
        false => Some((index, 1.0)),
        true => entries.binary_search(&index).ok().map(|k| (scalars + k, 1.0)),
    };
    let mut push = |constraint: Option<usize>, variable: Option<usize>, value: f64| {
        let [constraint, variable] = [constraint, variable].map(|index| index.map(|index| index as u32));
        memory::extend(&mut cbf.coefficients, [Coefficient { constraint, variable, value, line: 0 }]);
    };

    for ((a, c), imaginary) in a.into_iter().zip(c).zip([false, true]) {
        // A is the conjugate transpose of At.
        let sign = if imaginary { -1.0 } else { 1.0 };
        let constraints = a.entries.iter().map(|e| {
            if transposed {
                (Some(e.column as usize), e.row as usize, e.value)
            } else {
                (Some(e.row as usize), e.column as usize, sign * e.value)
            }
        });
        for (row, index, value) in constraints.chain(vector("c", c, n)?.map(|(index, value)| (None, index, value))) {
            // `Im(aᴴ x) = Re((i a)ᴴ x)`.
            let second = row.and_then(imaginary_row).map(|row| (Some(row), !imaginary, sign * value));
            for (row, imaginary, value) in [(row, imaginary, value)].into_iter().chain(second) {
                if let Some((variable, factor)) = place(index, imaginary) {
                    push(row, Some(variable), factor * value);
                }
            }
        }
    }
    real_b.into_iter().for_each(|(row, value)| push(Some(row), None, -value));
    imaginary_b.into_iter().for_each(|(row, value)| push(imaginary_row(row), None, -value));
    for (domain, variables) in widened {
        (cbf.constraints.len()..).zip(&variables).for_each(|(row, &variable)| push(Some(row), Some(variable), 1.0));
        cbf.constraints.push_scalars(domain, variables.len());
    }
    Ok(cbf)
}
