//! Reads a start from either layout of `solution_writer`.

use std::f64::consts::SQRT_2;

use serde_json::Value;

use super::cbf::Side;
use super::cbf_map::Placement;
use super::file::{Place, ProblemFile, Variables};
use super::text::Lines;
use crate::linalg::memory::untouched_zeros;
use crate::linalg::svec;
use crate::problem::{Error, ErrorKind, Problem, Result, Vectors, ensure};

fn misfit(name: &str, wanted: String) -> Error {
    Error::new(ErrorKind::Format, format!("{name} must be {wanted}, so this is no solution of a problem of this shape"))
}

fn list<'a>(value: &'a Value, name: &str, len: usize) -> Result<&'a [Value]> {
    value
        .as_array()
        .map(Vec::as_slice)
        .filter(|list| list.len() == len)
        .ok_or_else(|| misfit(name, format!("a list of {len} entries")))
}

fn vector(value: &Value, name: &str, len: usize) -> Result<Vec<f64>> {
    list(value, name, len)?
        .iter()
        .map(|entry| entry.as_f64().ok_or_else(|| misfit(name, "made of finite numbers".into())))
        .collect()
}

/// The columns of a matrix down to the diagonal, or only above it, with off-diagonal entries times √2.
fn triangle(value: &Value, name: &str, order: usize, with_diagonal: bool) -> Result<Vec<f64>> {
    let rows: Vec<_> = list(value, name, order)?.iter().map(|row| vector(row, name, order)).collect::<Result<_>>()?;
    let positions = (0..order).flat_map(|j| (0..j + usize::from(with_diagonal)).map(move |i| (i, j)));
    Ok(positions.map(|(i, j)| rows[i][j] * if i == j { 1.0 } else { SQRT_2 }).collect())
}

fn zero_blocks(problem: &Problem) -> Result<Vec<Vec<f64>>> {
    problem.blocks.iter().map(|block| Ok(untouched_zeros(block.len())?)).collect()
}

fn native(problem: &Problem, json: &Value) -> Result<Vectors> {
    let blocks = |name: &str| {
        let given = list(&json[name], name, problem.blocks.len())?.iter().zip(&problem.blocks);
        given.map(|(values, block)| vector(values, name, block.len())).collect::<Result<_>>()
    };
    Ok(Vectors { x: blocks("x")?, y: vector(&json["y"], "y", problem.b.len())?, z: blocks("z")? })
}

fn sdpa(problem: &Problem, places: &[Place], json: &Value) -> Result<Vectors> {
    let blocks = |name: &str| {
        let mut blocks = zero_blocks(problem)?;
        for (value, place) in list(&json[name], name, places.len())?.iter().zip(places) {
            let values = if place.diagonal {
                vector(value, name, place.order)
            } else {
                triangle(value, name, place.order, true)
            }?;
            blocks[place.block][place.offset..][..values.len()].copy_from_slice(&values);
        }
        Ok::<_, Error>(blocks)
    };
    Ok(Vectors { y: vector(&json["x"], "x", problem.b.len())?, z: blocks("S")?, x: blocks("Y")? })
}

/// The scalars under `name`, and then the matrices under that name in capitals.
fn cbf_side(side: &Side, json: &Value, name: &str) -> Result<Vec<f64>> {
    let (mut values, name) = (vector(&json[name], name, side.scalar_count)?, name.to_uppercase());
    for (value, matrix) in list(&json[&name], &name, side.matrices.len())?.iter().zip(&side.matrices) {
        values.extend(triangle(if matrix.hermitian { &value["real"] } else { value }, &name, matrix.order, true)?);
        if matrix.hermitian {
            values.extend(triangle(&value["imag"], &name, matrix.order, false)?);
        }
    }
    Ok(values)
}

/// The file has y and the x of one side. The x of the other side is what makes `A x = b` hold, and z follows from y.
fn cbf(file: &ProblemFile, placement: &Placement, json: &Value) -> Result<Vectors> {
    let sides = [(&placement.variables, "x"), (&placement.constraints, "y")];
    let [(of_x, x_name), (of_y, y_name)] = if file.dual_form { [sides[1], sides[0]] } else { sides };
    let (mut y, mut x, mut residual) =
        (cbf_side(&of_y.side, json, y_name)?, zero_blocks(&file.problem)?, file.problem.b.clone());
    of_x.add_transposed(1.0, &cbf_side(&of_x.side, json, x_name)?, &mut x);
    for (block, x) in file.problem.blocks.iter().zip(&x) {
        block.at.iter().for_each(|entry| residual[entry.column as usize] -= entry.value * x[entry.row as usize]);
    }
    of_y.add_transposed(-1.0, &residual[..y.len()], &mut x);
    // The file knows nothing of the links of a long power cone.
    y.resize(residual.len(), 0.0);
    Ok(Vectors { x, z: file.problem.dual_slack(&y)?, y })
}

/// y on one line, and then entries of z and x.
fn csdp(problem: &Problem, places: &[Place], text: &[u8]) -> Result<Vectors> {
    let (mut lines, m) = (Lines::new(text).filter(|line| !line.is_comment()), problem.b.len());
    let mut point = Vectors { x: zero_blocks(problem)?, y: Vec::new(), z: zero_blocks(problem)? };
    if let Some(first) = (m > 0).then(|| lines.next()).flatten() {
        point.y = first.words().map(|word| first.real(word)).collect::<Result<_>>()?;
    }
    ensure!(
        point.y.len() == m,
        Format,
        "the first line has {} numbers, but the problem has {m} variables",
        point.y.len()
    );
    let mut words = [&[][..]; 5];
    for line in lines {
        line.fields(&mut words, "5 numbers (matrix, block, row, column, value)")?;
        let blocks = if line.index(words[0], "the matrix number", 1, 2)? == 0 { &mut point.z } else { &mut point.x };
        let place = places[line.index(words[1], "the block number", 1, places.len())?];
        let (i, j) =
            (line.index(words[2], "the row", 1, place.order)?, line.index(words[3], "the column", 1, place.order)?);
        if place.diagonal && i != j {
            return Err(line.error("this entry lies off the diagonal of a diagonal block"));
        }
        blocks[place.block][place.offset + if place.diagonal { i } else { svec::index(i, j) }] =
            line.svec_value(words[4], i != j)?;
    }
    Ok(point)
}

pub(super) fn parse(file: &ProblemFile, text: &[u8]) -> Result<Vectors> {
    if let Variables::Sdpa(places) = &file.variables
        && !text.trim_ascii_start().starts_with(b"{")
    {
        return csdp(&file.problem, places, text);
    }
    let json: Value = serde_json::from_slice(text)
        .map_err(|error| Error::new(ErrorKind::Format, format!("this is no solution in JSON: {error}")))?;
    match &file.variables {
        // A solution that was written through the C API holds the blocks as they are.
        _ if json.get("z").is_some() => native(&file.problem, &json),
        Variables::Native => native(&file.problem, &json),
        Variables::Sdpa(places) => sdpa(&file.problem, places, &json),
        Variables::Cbf(placement) => cbf(file, placement, &json),
    }
}
