//! Sparse SDPA files with complex entries, such as `0 1 1 2 0.6+0.8j`: minimise `cᵀx` with the Hermitian `Σ xₖFₖ − F₀ ⪰ 0`.

use std::f64::consts::SQRT_2;

use super::cbf::{Cbf, Coefficient, Domain};
use super::sdpa::{Reader, order};
use super::text::{Line, Lines};
use crate::linalg::svec;
use crate::problem::{Cone, Result, ensure, limits};

/// Without its i or j, if it has one after a digit.
fn imaginary_part(word: &[u8]) -> Option<&[u8]> {
    let (unit, rest) = word.split_last()?;
    (b"ijIJ".contains(unit) && rest.last().is_some_and(|last| last.is_ascii_digit() || *last == b'.')).then_some(rest)
}

/// Whether some entry is complex.
pub(super) fn is_complex(text: &[u8]) -> bool {
    let has_one = |line: Line| !line.is_comment() && line.words().nth(4).and_then(imaginary_part).is_some();
    (memchr::memchr2(b'i', b'j', text).is_some() || memchr::memchr2(b'I', b'J', text).is_some())
        && Lines::new(text).any(has_one)
}

/// The real and the imaginary part.
fn complex(line: &Line, word: &[u8]) -> Result<[f64; 2]> {
    let Some(both) = imaginary_part(word) else { return Ok([line.real(word)?, 0.0]) };
    // A sign after a letter belongs to an exponent.
    match (1..both.len()).find(|&k| b"+-".contains(&both[k]) && !both[k - 1].is_ascii_alphabetic()) {
        Some(k) if both[k..].starts_with(b"+-") => Ok([line.real(&both[..k])?, line.real(&both[k + 1..])?]),
        Some(k) => Ok([line.real(&both[..k])?, line.real(&both[k..])?]),
        None => Ok([0.0, line.real(both)?]),
    }
}

/// An entry on or above the diagonal.
struct Record {
    /// The matrix, the block, the row and the column.
    place: [usize; 4],
    value: [f64; 2],
    was_lower: bool,
    line: usize,
}

/// One entry may stand twice only as its own conjugate mirror image.
fn without_mirrors(mut records: Vec<Record>) -> Result<Vec<Record>> {
    records.sort_by_key(|record| record.place);
    for same in records.chunk_by(|a, b| a.place == b.place) {
        let (again, cause) = match same {
            [first, again, ..] if first.was_lower == again.was_lower => (again, "this entry was already given"),
            [first, again, ..] if first.value != again.value => {
                (again, "the matrix is not Hermitian: this entry is not the conjugate of its mirror image")
            }
            [_, _, again, ..] => (again, "this entry was already given"),
            _ => continue,
        };
        return Err(Line { number: again.line, text: &[] }.error(format!("{cause} on line {}", same[0].line)));
    }
    records.dedup_by_key(|record| record.place);
    Ok(records)
}

pub(super) fn parse(text: &[u8]) -> Result<Cbf> {
    let (mut reader, mut cbf) = (Reader(Lines::new(text)), Cbf::default());
    let (m, count) = (reader.count("the number of variables")?, reader.count("the number of blocks")?);
    let places = reader.numbers(count, "the block orders", order)?;
    let costs = reader.numbers(m, "the costs", |line, word| line.real(word))?;
    let (mut records, mut words) = (Vec::new(), [&[][..]; 5]);
    while let Some(line) = reader.next()? {
        let (matrix, block, (i, j)) = super::sdpa::position(&line, &mut words, m, &places)?;
        let [real, imaginary] = complex(&line, words[4])?;
        if i == j && imaginary != 0.0 {
            return Err(line.error("an entry on the diagonal of a Hermitian matrix must be real"));
        }
        let value = [real, if i > j { -imaginary } else { imaginary }];
        records.push(Record { place: [matrix, block, i.min(j), i.max(j)], value, was_lower: i > j, line: line.number });
    }
    let records = without_mirrors(records)?;
    if records.last().is_none_or(|last| last.place[0] < m && costs[m - 1] != 0.0) {
        return Err(reader
            .0
            .cut_short(&format!("any entry of matrix {m}; if that is zero, give one entry with value 0")));
    }

    // The scalar constraints come before all matrices.
    let (mut is_hermitian, mut starts) = (vec![false; count], vec![0; count]);
    records.iter().for_each(|record| is_hermitian[record.place[1]] |= record.value[1] != 0.0);
    for diagonal in [true, false] {
        for (block, place) in places.iter().enumerate().filter(|(_, place)| place.diagonal == diagonal) {
            starts[block] = cbf.constraints.len();
            if diagonal {
                cbf.constraints.push_scalars(Domain::NonNegative, place.order);
            } else {
                if is_hermitian[block] { Cone::Hermitian } else { Cone::Semidefinite }.check_order(place.order)?;
                cbf.constraints.push_matrix(place.order, is_hermitian[block]);
            }
            ensure!(
                cbf.constraints.len() <= limits::LENGTH,
                TooLarge,
                "the blocks together are past the limit of {} variables",
                limits::LENGTH
            );
        }
    }
    cbf.variables.push_scalars(Domain::Free, m);
    let cost = |(k, &value): (usize, &f64)| Coefficient { constraint: None, variable: Some(k as u32), value, line: 0 };
    cbf.coefficients.extend(costs.iter().enumerate().map(cost));
    for Record { place: [matrix, block, i, j], value: [real, imaginary], .. } in records {
        let (place, sign) = (places[block], if matrix == 0 { -1.0 } else { 1.0 });
        let of_real = (if place.diagonal { i } else { svec::index(i, j) }, real * svec::weight(i, j));
        let of_imaginary =
            (imaginary != 0.0).then(|| (svec::len(place.order) + svec::index(i, j - 1), imaginary * SQRT_2));
        cbf.coefficients.extend([of_real].into_iter().chain(of_imaginary).map(|(position, value)| Coefficient {
            constraint: Some((starts[block] + position) as u32),
            variable: matrix.checked_sub(1).map(|k| k as u32),
            value: sign * value,
            line: 0,
        }));
    }
    Ok(cbf)
}
