//! Sparse and dense SDPA files. They state sqlp's dual: `C = −F₀`, `Aₖ = −Fₖ`, `b = −c`.

use super::file::{Place, ProblemFile, Variables};
use super::number;
use super::text::{Line, Lines};
use crate::linalg::{DoubleDouble, Real, decimal, svec};
use crate::problem::{Cone, Entry, Problem, Result, SparseMatrix, ensure, exact, limits};

/// Smaller matrices share one block, as in SDPT3's reader.
const OWN_BLOCK: usize = 100;

#[derive(Clone, Copy)]
struct Record {
    /// The matrix, then the position in its block.
    key: u64,
    value: f64,
    line: u32,
    lower: bool,
}

/// The lines with data. Lines that hold only braces count as blank.
#[derive(Clone)]
pub(super) struct Reader<'a>(pub Lines<'a>);

impl<'a> Reader<'a> {
    pub fn next(&mut self) -> Result<Option<Line<'a>>> {
        for line in self.0.by_ref() {
            if line.text[0] == b'*'
                && line.text[1..].trim_ascii().split(|&byte| byte == b'*').next().is_some_and(|word| {
                    [&b"INTEGER"[..], b"INTEGERS"].iter().any(|mark| word.trim_ascii().eq_ignore_ascii_case(mark))
                })
            {
                return Err(line.error("integer variables are outside sqlp's scope"));
            }
            if line.text[0].is_ascii_digit() || (!line.is_comment() && line.words().next().is_some()) {
                return Ok(Some(line));
            }
        }
        Ok(None)
    }

    /// `count` numbers of the header, on any number of lines. A label may follow the last.
    pub fn numbers<V>(
        &mut self,
        count: usize,
        what: &str,
        convert: impl Fn(&Line, &[u8]) -> Result<V>,
    ) -> Result<Vec<V>> {
        let mut values = Vec::new();
        while values.len() < count {
            let line = self.next()?.ok_or_else(|| self.0.cut_short(what))?;
            let mut words = line.words();
            for word in words.by_ref().take(count - values.len()) {
                values.push(convert(&line, word)?);
            }
            if words.next().is_some_and(|word| number::real(word).is_some()) {
                return Err(
                    line.miscounted(format!("{what} to end after {count} number{}", if count == 1 { "" } else { "s" }))
                );
            }
        }
        Ok(values)
    }

    pub fn count(&mut self, what: &str) -> Result<usize> {
        Ok(self.numbers(1, what, |line, word| line.count(word, what, limits::LENGTH))?[0])
    }
}

pub(super) fn order(line: &Line, word: &[u8]) -> Result<Place> {
    let signed = line.whole(word, "a block's order")?;
    let (order, diagonal) = (signed.unsigned_abs() as usize, signed <= 1);
    if order == 0 {
        return Err(line.error("a block's order is 0"));
    }
    if diagonal { Cone::Linear } else { Cone::Semidefinite }
        .check_order(order)
        .map_err(|error| line.too_large(error))?;
    Ok(Place { order, diagonal, ..Place::default() })
}

/// Splits the line of a sparse entry into its words, and returns its matrix, block, row and column.
pub(super) fn position<'a>(
    line: &Line<'a>,
    words: &mut [&'a [u8]; 5],
    m: usize,
    places: &[Place],
) -> Result<(usize, usize, (usize, usize))> {
    line.fields(words, "5 numbers (matrix, block, row, column, value)")?;
    let (matrix, block) = (
        line.index(words[0], "the matrix number", 0, m + 1)?,
        line.index(words[1], "the block number", 1, places.len())?,
    );
    let Place { order, diagonal, .. } = places[block];
    let (i, j) = (line.index(words[2], "the row", 1, order)?, line.index(words[3], "the column", 1, order)?);
    if diagonal && i != j {
        return Err(line.error(format!("entry ({}, {}) lies off the diagonal of a diagonal block", i + 1, j + 1)));
    }
    Ok((matrix, block, (i, j)))
}

/// Assigns the places, and returns each block's cone, orders and length.
fn group(places: &mut [Place]) -> Result<Vec<(Cone, Vec<usize>, usize)>> {
    let mut blocks = Vec::new();
    let class = |place: &Place| if place.diagonal { 2 } else { usize::from(place.order < OWN_BLOCK) };
    for wanted in 0..3 {
        for (count, place) in places.iter_mut().filter(|place| class(place) == wanted).enumerate() {
            if count == 0 || wanted == 0 {
                blocks.push((if place.diagonal { Cone::Linear } else { Cone::Semidefinite }, Vec::new(), 0));
            }
            place.block = blocks.len() - 1;
            let (cone, dims, len) = &mut blocks[place.block];
            (place.offset, *len) = (*len, *len + cone.len(place.order));
            ensure!(
                *len <= limits::LENGTH,
                TooLarge,
                "the blocks together are past the limit of {} variables",
                limits::LENGTH
            );
            if place.diagonal { *dims = vec![*len] } else { dims.push(place.order) }
        }
    }
    Ok(blocks)
}

struct Body<'a> {
    places: &'a [Place],
    m: usize,
    /// For each block of the problem.
    records: Vec<Vec<Record>>,
    /// The same for what each long decimal has beyond its double.
    tails: Vec<Vec<Record>>,
}

/// What a decimal has beyond the double that stands for it, unless that can be told from the double. NaN after an underflow.
fn tail(word: &[u8], stored: f64, off_diagonal: bool) -> Option<f64> {
    let digits = if word.len() > exact::SHORT || stored == 0.0 { decimal::significant_digits(word) } else { 0 };
    if stored == 0.0 {
        return (digits > 0).then_some(f64::NAN);
    }
    let nearest = (digits > exact::SHORT).then(|| number::real(word))??;
    Some((exact::from_decimal(word, nearest, off_diagonal) - DoubleDouble::of(stored)).to_f64())
}

impl Body<'_> {
    fn push(&mut self, line: &Line, matrix: usize, place: Place, (i, j): (usize, usize), word: &[u8]) -> Result<()> {
        let position = place.offset + if place.diagonal { i } else { svec::index(i, j) };
        let (key, value) = ((matrix as u64) << 32 | position as u64, -line.svec_value(word, i != j)?);
        let record = Record { key, value, line: line.number as u32, lower: i > j };
        self.records[place.block].push(record);
        self.tails[place.block].extend(tail(word, -value, i != j).map(|tail| Record { value: -tail, ..record }));
        Ok(())
    }

    fn sparse(mut self, mut reader: Reader) -> Result<Self> {
        let mut words = [&[][..]; 5];
        while let Some(line) = reader.next()? {
            let (matrix, block, at) = position(&line, &mut words, self.m, self.places)?;
            self.push(&line, matrix, self.places[block], at, words[4])?;
        }
        self.merge_mirrors()
    }

    fn dense(mut self, mut reader: Reader) -> Result<Self> {
        let places = self.places;
        let in_block = |place: &Place| {
            let Place { order, diagonal, .. } = *place;
            (0..order).flat_map(move |i| if diagonal { i..i + 1 } else { 0..order }.map(move |j| (i, j)))
        };
        let mut slots = (0..=self.m).flat_map(|matrix| {
            places.iter().flat_map(move |place| in_block(place).map(move |at| (matrix, *place, at)))
        });
        while let Some(line) = reader.next()? {
            for word in line.words() {
                let (matrix, place, at) =
                    slots.next().ok_or_else(|| line.miscounted("the end of the last dense matrix"))?;
                self.push(&line, matrix, place, at, word)?;
            }
        }
        match slots.next() {
            Some((matrix, ..)) => Err(reader.0.cut_short(&format!("the end of dense matrix {matrix}"))),
            None => self.merge_mirrors(),
        }
    }

    /// Sorts the entries. One may stand twice only as its own mirror image.
    fn merge_mirrors(mut self) -> Result<Self> {
        self.tails.iter_mut().for_each(|tails| tails.sort_by_key(|record| record.key));
        for records in &mut self.records {
            records.sort_by_key(|record| record.key);
            for same in records.chunk_by(|a, b| a.key == b.key) {
                let (first, again, cause) = match same {
                    [first, again, ..] if first.lower == again.lower => (first, again, "this entry was already given"),
                    [first, again, ..] if first.value != again.value => {
                        (first, again, "the matrix is not symmetric: this entry differs from its mirror image")
                    }
                    [first, _, again, ..] => (first, again, "this entry was already given"),
                    _ => continue,
                };
                return Err(
                    Line { number: again.line as usize, text: &[] }.error(format!("{cause} on line {}", first.line))
                );
            }
            records.dedup_by_key(|record| record.key);
        }
        Ok(self)
    }
}

/// Reads the matrices as sparse or dense: by the name if it says sparse, else by which of the two fits.
fn matrices<'a>(reader: Reader, name: &str, body: impl Fn() -> Body<'a>) -> Result<Body<'a>> {
    let first = reader.clone().next()?.ok_or_else(|| reader.0.cut_short("the first matrix"))?;
    let sparse = body().sparse(reader.clone());
    if name.ends_with(".dat-s") {
        return sparse;
    }
    // Each sparse line has five numbers, and a dense file cannot have fewer than a sparse one has entries.
    let size =
        body().places.iter().map(|place| (place.order as f64).powi(if place.diagonal { 1 } else { 2 })).sum::<f64>()
            * (body().m + 1) as f64;
    if sparse.as_ref().is_ok_and(|body| 10.0 * (body.records.iter().map(Vec::len).sum::<usize>() as f64) < size) {
        return sparse;
    }
    match (sparse, body().dense(reader)) {
        (Ok(_), Ok(_)) if !name.ends_with(".dat") => {
            Err(first.error("the matrices read as both sparse and dense: name the file .dat-s or .dat"))
        }
        (_, Ok(dense)) => Ok(dense),
        (Err(_), dense) if first.words().count() != 5 && (name.ends_with(".dat") || first.text.contains(&b'{')) => {
            dense
        }
        (sparse, _) => sparse,
    }
}

/// The entries of c, and of `at`.
fn entries(records: &[Record]) -> [Vec<Entry>; 2] {
    let entry =
        |r: &Record| Entry { row: r.key as u32, column: ((r.key >> 32) as u32).saturating_sub(1), value: r.value };
    let parts = records.split_at(records.partition_point(|record| record.key >> 32 == 0));
    <[_; 2]>::from(parts).map(|records| records.iter().map(entry).collect())
}

pub(super) fn parse(text: &[u8], name: &str) -> Result<ProblemFile> {
    let mut reader = Reader(Lines::new(text));
    let (m, count) = (reader.count("the number of variables")?, reader.count("the number of blocks")?);
    let mut places = reader.numbers(count, "the block orders", order)?;
    let costs =
        reader.numbers(m, "the costs", |line, word| line.real(word).map(|cost| (-cost, tail(word, cost, false))))?;
    let b: Vec<f64> = costs.iter().map(|cost| cost.0).collect();
    let blocks = group(&mut places)?;
    let empty = || vec![Vec::new(); blocks.len()];
    let Body { records, tails, .. } =
        matrices(reader, name, || Body { places: &places, m, records: empty(), tails: empty() })?;
    // The format has no end mark; a costed last variable without a matrix is how a cut shows.
    if b.last().is_some_and(|&cost| cost != 0.0)
        && !records.iter().filter_map(|records| records.last()).any(|last| last.key >> 32 == m as u64)
    {
        let mut lines = Lines::new(text);
        lines.by_ref().for_each(drop);
        return Err(lines.cut_short(&format!("any entry of matrix {m}; if that is zero, give one entry with value 0")));
    }
    let mut problem = Problem::new(&b)?;
    let long_costs = (0..).zip(&costs).filter_map(|(row, cost)| Some(Entry { row, column: 0, value: -cost.1? }));
    problem.provenance.b = Some(long_costs.collect());
    for (((cone, dims, len), records), tails) in blocks.into_iter().zip(records).zip(tails) {
        let ([c, at], [long_c, long_at]) = (entries(&records), entries(&tails));
        problem.add_block(
            cone,
            &dims,
            SparseMatrix::from_entries(len, m, at)?,
            SparseMatrix::from_entries(len, 1, c)?,
        )?;
        problem.provenance.c.push(Some(long_c));
        problem.provenance.at.push(Some(long_at));
    }
    let own = &mut problem.provenance;
    if own.at.iter().chain(&own.c).chain([&own.b]).flatten().flatten().any(|tail| tail.value.is_nan()) {
        own.rounding = f64::INFINITY;
    }
    Ok(ProblemFile { variables: Variables::Sdpa(places), dual_form: true, sign: -1.0, ..problem.into() })
}
