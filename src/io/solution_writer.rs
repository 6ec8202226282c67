//! Solutions as JSON, and in the layout of CSDP.

use std::cmp::Ordering;
use std::f64::consts::SQRT_2;
use std::io::{Result, Write};

use serde_json::{Map, Value, json};

use super::cbf::Side;
use super::file::{Place, ProblemFile, Variables};
use super::number;
use crate::linalg::svec;
use crate::problem::Solution;

pub(super) fn summary(file: &ProblemFile, solution: &Solution) -> Map<String, Value> {
    let fields = [
        ("status", json!(solution.status().word())),
        ("termcode", json!(solution.status().termcode())),
        ("verdict", json!(file.verdict(solution))),
        ("objective", json!(file.objective(solution))),
        ("iterations", json!(solution.history().len() - 1)),
        ("seconds", json!(solution.seconds)),
        ("dimacs", json!(solution.dimacs())),
        ("unitfree", json!(solution.errors.unit_free.worst())),
        ("objerr", json!(solution.errors.unit_free.objective)),
        ("message", json!(solution.message())),
    ];
    fields.into_iter().map(|(name, value)| (name.to_string(), value)).collect()
}

/// A vector, or a symmetric matrix of some order in svec form.
type Piece<'a> = (&'a [f64], Option<usize>);

fn sdpa_piece<'a>(place: &Place, blocks: &'a [Vec<f64>]) -> Piece<'a> {
    let values = &blocks[place.block][place.offset..];
    if place.diagonal { (&values[..place.order], None) } else { (&values[..svec::len(place.order)], Some(place.order)) }
}

fn list<I>(
    out: &mut dyn Write,
    items: impl Iterator<Item = I>,
    mut write: impl FnMut(&mut dyn Write, I) -> Result<()>,
) -> Result<()> {
    write!(out, "[")?;
    for (k, item) in items.enumerate() {
        write!(out, "{}", if k > 0 { "," } else { "" })?;
        write(out, item)?;
    }
    write!(out, "]")
}

/// Matrices are streamed a row at a time, since a tree of them can be gigabytes.
fn piece(out: &mut dyn Write, (values, order): Piece) -> Result<()> {
    let Some(order) = order else { return Ok(serde_json::to_writer(out, values)?) };
    list(out, 0..order, |out, i| {
        piece(out, (&(0..order).map(|j| values[svec::index(i, j)] / svec::weight(i, j)).collect::<Vec<_>>(), None))
    })
}

fn vector_field(out: &mut dyn Write, name: &str, values: &[f64]) -> Result<()> {
    write!(out, ",\n\"{name}\":")?;
    piece(out, (values, None))
}

fn list_field<'a>(out: &mut dyn Write, name: &str, pieces: impl Iterator<Item = Piece<'a>>) -> Result<()> {
    write!(out, ",\n\"{name}\":")?;
    list(out, pieces, piece)
}

fn cbf_fields(out: &mut dyn Write, name: &str, side: &Side, values: &[f64]) -> Result<()> {
    let (scalars, matrices) = values.split_at(side.scalar_count);
    vector_field(out, name, scalars)?;
    write!(out, ",\n\"{}\":", name.to_uppercase())?;
    list(out, side.matrices.iter(), |out, matrix| {
        let (values, order) = (&matrices[matrix.start..], matrix.order);
        if !matrix.hermitian {
            return piece(out, (values, Some(order)));
        }
        write!(out, "{{\"real\":")?;
        piece(out, (values, Some(order)))?;
        write!(out, ",\"imag\":")?;
        let imaginary = |i: usize, j: usize| match i.cmp(&j) {
            Ordering::Equal => 0.0,
            Ordering::Less => values[svec::len(order) + svec::index(i, j - 1)] / SQRT_2,
            Ordering::Greater => -values[svec::len(order) + svec::index(j, i - 1)] / SQRT_2,
        };
        list(out, 0..order, |out, i| piece(out, (&(0..order).map(|j| imaginary(i, j)).collect::<Vec<_>>(), None)))?;
        write!(out, "}}")
    })
}

pub(super) fn json(file: &ProblemFile, solution: &Solution, out: &mut dyn Write) -> Result<()> {
    let head = file.summary_json(solution);
    write!(out, "{}", head.strip_suffix('}').unwrap_or(&head))?;
    match &file.variables {
        Variables::Native => {
            list_field(out, "x", solution.x().iter().map(|block| (&block[..], None)))?;
            vector_field(out, "y", solution.y())?;
            list_field(out, "z", solution.z().iter().map(|block| (&block[..], None)))?;
        }
        Variables::Sdpa(places) => {
            vector_field(out, "x", solution.y())?;
            list_field(out, "S", places.iter().map(|place| sdpa_piece(place, solution.z())))?;
            list_field(out, "Y", places.iter().map(|place| sdpa_piece(place, solution.x())))?;
        }
        Variables::Cbf(placement) => {
            let sides = [("x", &placement.variables, file.dual_form), ("y", &placement.constraints, !file.dual_form)];
            for (name, map, is_y) in sides {
                cbf_fields(
                    out,
                    name,
                    &map.side,
                    &if is_y { solution.y()[..map.side.len()].to_vec() } else { map.apply(solution.x()) },
                )?;
            }
        }
    }
    writeln!(out, "}}")
}

pub(super) fn csdp(places: &[Place], solution: &Solution, out: &mut dyn Write) -> Result<()> {
    writeln!(out, "{}", solution.y().iter().map(|y| format!("{y:?}")).collect::<Vec<_>>().join(" "))?;
    for (matrix, blocks) in [(1, solution.z()), (2, solution.x())] {
        for (block, place) in (1..).zip(places) {
            for (k, &value) in sdpa_piece(place, blocks).0.iter().enumerate().filter(|(_, value)| **value != 0.0) {
                let (i, j) = if place.diagonal { (k, k) } else { svec::position(k) };
                writeln!(out, "{matrix} {block} {} {} {}", i + 1, j + 1, number::matrix_entry(value, i == j))?;
            }
        }
    }
    Ok(())
}
