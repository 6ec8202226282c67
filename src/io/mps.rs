//! MPS and QPS files, fixed or free: optimise `cᵀx + ½ xᵀQ x` with bounds on x and on the rows of `A x`.
//!
//! They become a `Cbf`. Its first constraints are the file's rows, then come the second sides of ranges, and last the bounds
//! that are not just a sign.

use std::collections::HashMap;

use super::cbf::{Cbf, Coefficient, Domain};
use super::number;
use super::text::{Line, Lines, shown};
use crate::problem::{Entry, Result};

/// From this magnitude on, a bound or a right side stands for none.
const INFINITE: f64 = 1e30;
/// The columns of the six fields of the fixed format, counted from 0.
const FIELDS: [(usize, usize); 6] = [(1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61)];

#[derive(Clone, Copy, PartialEq)]
enum Section {
    Name,
    Sense,
    ObjectiveName,
    Rows,
    Columns,
    RightSides,
    Ranges,
    Bounds,
    /// One triangle of Q, or both.
    Triangle,
    Matrix,
    End,
    /// A section that we do not read, with the words for its content.
    Refused(&'static str),
}

const SECTIONS: [(&str, Section); 21] = [
    ("NAME", Section::Name),
    ("OBJSENSE", Section::Sense),
    ("OBJSENS", Section::Sense),
    ("OBJNAME", Section::ObjectiveName),
    ("ROWS", Section::Rows),
    ("COLUMNS", Section::Columns),
    ("RHS", Section::RightSides),
    ("RANGES", Section::Ranges),
    ("BOUNDS", Section::Bounds),
    ("QUADOBJ", Section::Triangle),
    ("QSECTION", Section::Triangle),
    ("QMATRIX", Section::Matrix),
    ("ENDATA", Section::End),
    ("QCMATRIX", Section::Refused("quadratic constraints")),
    ("CSECTION", Section::Refused("cones")),
    ("SOS", Section::Refused("special ordered sets")),
    ("INDICATORS", Section::Refused("indicator constraints")),
    ("LAZYCONS", Section::Refused("lazy constraints")),
    ("USERCUTS", Section::Refused("cuts")),
    ("GENCONS", Section::Refused("general constraints")),
    ("PWLOBJ", Section::Refused("piecewise linear objectives")),
];

/// Names may hold any punctuation, so only spaces part words. `$` starts a comment.
fn words<'a>(line: &Line<'a>) -> Vec<&'a [u8]> {
    line.text.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()).take_while(|word| *word != b"$").collect()
}

/// The fields that are not blank. `whole` has the line's leading spaces too.
fn fixed_fields<'a>(line: &Line, whole: &'a [u8]) -> Result<Vec<&'a [u8]>> {
    let part = |start: usize, end: usize| whole[start.min(whole.len())..end.min(whole.len())].trim_ascii();
    if !FIELDS.windows(2).all(|pair| part(pair[0].1, pair[1].0).is_empty()) || !part(0, 1).is_empty() {
        return Err(line.error("this line does not keep to the columns of the fixed format"));
    }
    Ok(FIELDS.iter().map(|&(start, end)| part(start, end)).filter(|field| !field.is_empty()).collect())
}

fn heading(word: &[u8]) -> Option<Section> {
    SECTIONS.iter().find(|(name, _)| word.eq_ignore_ascii_case(name.as_bytes())).map(|&(_, section)| section)
}

pub(super) fn begins(line: &Line) -> bool {
    let first = words(line).first().and_then(|word| heading(word));
    matches!(first, Some(Section::Name | Section::ObjectiveName | Section::Sense | Section::Rows))
}

/// Names, in the order of their first mention.
#[derive(Default)]
struct Names<'a> {
    numbers: HashMap<&'a [u8], usize>,
    list: Vec<&'a [u8]>,
}

impl<'a> Names<'a> {
    /// Its number, which is new if the name is.
    fn enter(&mut self, name: &'a [u8]) -> usize {
        *self.numbers.entry(name).or_insert_with(|| {
            self.list.push(name);
            self.list.len() - 1
        })
    }

    fn find(&self, line: &Line, name: &[u8], what: &str) -> Result<usize> {
        self.numbers.get(name).copied().ok_or_else(|| line.error(format!("there is no {what} '{}'", shown(name))))
    }
}

#[derive(Clone, Copy)]
struct Row {
    /// N, E, L or G.
    kind: u8,
    right: Option<f64>,
    range: Option<f64>,
}

impl Row {
    /// Its lower and its upper bound.
    fn bounds(self) -> [f64; 2] {
        let (right, width) = (self.right.unwrap_or(0.0), self.range.map_or(f64::INFINITY, f64::abs));
        match (self.kind, self.range) {
            (b'N', _) => [f64::NEG_INFINITY, f64::INFINITY],
            (b'E', None) => [right; 2],
            (b'E', Some(range)) => [right + range.min(0.0), right + range.max(0.0)],
            (b'L', _) => [right - width, right],
            _ => [right, right + width],
        }
    }
}

/// An entry of A or Q, with its line.
#[derive(Clone, Copy)]
struct Term {
    place: (usize, usize),
    value: f64,
    line: usize,
}

#[derive(Default)]
struct Mps<'a> {
    maximise: bool,
    objective_name: Option<&'a [u8]>,
    row_names: Names<'a>,
    column_names: Names<'a>,
    rows: Vec<Row>,
    /// The lower and the upper bound of each column, where they are given.
    bounds: Vec<[Option<f64>; 2]>,
    entries: Vec<Term>,
    quadratic: Vec<Term>,
    /// The name of the present section's set of right sides, ranges or bounds.
    set: Option<&'a [u8]>,
}

fn limit(line: &Line, word: &[u8]) -> Result<f64> {
    match number::real(word) {
        Some(value) if value.abs() >= INFINITE => Ok(f64::INFINITY.copysign(value)),
        _ => line.real(word),
    }
}

fn refuse_repeats(terms: &mut [Term]) -> Result<()> {
    terms.sort_by_key(|term| term.place);
    let Some(pair) = terms.windows(2).find(|pair| pair[0].place == pair[1].place) else { return Ok(()) };
    Err(Line { number: pair[1].line, text: &[] }
        .error(format!("this entry was already given on line {}", pair[0].line)))
}

impl<'a> Mps<'a> {
    /// Takes the set's name off a line that has one.
    fn after_the_set<'f>(&mut self, line: &Line, fields: &'f [&'a [u8]], is_named: bool) -> Result<&'f [&'a [u8]]> {
        let Some((&name, rest)) = fields.split_first().filter(|_| is_named) else { return Ok(fields) };
        if *self.set.get_or_insert(name) != name {
            return Err(line.error(format!("'{}' is a second set in this section: keep only one", shown(name))));
        }
        Ok(rest)
    }

    fn column(&mut self, line: &Line, name: &'a [u8], pairs: &[&[u8]]) -> Result<()> {
        let column = self.column_names.enter(name);
        self.bounds.resize(self.column_names.list.len(), [None; 2]);
        for pair in pairs.chunks(2) {
            let place = (self.row_names.find(line, pair[0], "row")?, column);
            self.entries.push(Term { place, value: line.real(pair[1])?, line: line.number });
        }
        Ok(())
    }

    fn sides(&mut self, line: &Line, fields: &[&'a [u8]], is_range: bool) -> Result<()> {
        for pair in self.after_the_set(line, fields, fields.len() % 2 == 1)?.chunks(2) {
            let number = self.row_names.find(line, pair[0], "row")?;
            if self.rows[number].kind == b'N' && Some(number) != self.objective() {
                continue;
            }
            let row = &mut self.rows[number];
            if if is_range { &mut row.range } else { &mut row.right }.replace(limit(line, pair[1])?).is_some() {
                return Err(line.error(format!("row '{}' has its value already", shown(pair[0]))));
            }
            if row.right.is_some_and(|right| right.is_infinite() && row.kind != if right > 0.0 { b'L' } else { b'G' }) {
                return Err(line.error(format!("row '{}' cannot have this infinite right side", shown(pair[0]))));
            }
        }
        Ok(())
    }

    fn bound(&mut self, line: &Line, kind: &[u8], fields: &[&'a [u8]]) -> Result<()> {
        let kind = kind.to_ascii_uppercase();
        let has_value = match &kind[..] {
            b"LO" | b"UP" | b"FX" => true,
            // Some programs write a value after these too.
            b"FR" | b"MI" | b"PL" => fields.len() == 3,
            b"BV" | b"LI" | b"UI" => return Err(line.error("integer variables are outside sqlp's scope")),
            b"SC" => return Err(line.error("semi-continuous variables are outside sqlp's scope")),
            _ => return Err(line.error(format!("'{}' is no kind of bound", shown(&kind)))),
        };
        let (name, value) = match self.after_the_set(line, fields, fields.len() > 1 + usize::from(has_value))? {
            [name, value] if has_value => (name, limit(line, value)?),
            [name] if !has_value => (name, 0.0),
            _ => return Err(line.miscounted("a kind of bound, a set, a column and a value")),
        };
        let [lower, upper] = &mut self.bounds[self.column_names.find(line, name, "column")?];
        match &kind[..] {
            b"LO" => *lower = Some(value),
            b"UP" => *upper = Some(value),
            b"FX" => (*lower, *upper) = (Some(value), Some(value)),
            b"FR" => (*lower, *upper) = (Some(f64::NEG_INFINITY), None),
            b"MI" => *lower = Some(f64::NEG_INFINITY),
            _ => *upper = None,
        }
        if *lower == Some(f64::INFINITY) || *upper == Some(f64::NEG_INFINITY) {
            return Err(line.error("no number meets this infinite bound"));
        }
        Ok(())
    }

    fn data(&mut self, section: Section, line: &Line, fields: &[&'a [u8]]) -> Result<()> {
        match (section, fields) {
            (Section::Sense, [sense]) => match &sense.to_ascii_uppercase()[..] {
                b"MAX" | b"MAXIMIZE" | b"MAXIMISE" => self.maximise = true,
                b"MIN" | b"MINIMIZE" | b"MINIMISE" => self.maximise = false,
                _ => return Err(line.miscounted("MIN or MAX")),
            },
            (Section::ObjectiveName, [name]) => self.objective_name = Some(name),
            (Section::Rows, [[kind], name]) if b"NELG".contains(&kind.to_ascii_uppercase()) => {
                if self.row_names.enter(name) < self.rows.len() {
                    return Err(line.error(format!("there is a row '{}' already", shown(name))));
                }
                self.rows.push(Row { kind: kind.to_ascii_uppercase(), right: None, range: None });
            }
            (Section::Rows, _) => return Err(line.miscounted("N, E, L or G, and a row's name")),
            (Section::Columns, _) if fields.iter().any(|field| field.eq_ignore_ascii_case(b"'MARKER'")) => {
                return Err(line.error("integer variables are outside sqlp's scope"));
            }
            (Section::Columns, [name, pairs @ ..]) if matches!(pairs.len(), 2 | 4) => self.column(line, name, pairs)?,
            (Section::RightSides | Section::Ranges, _) if (2..=5).contains(&fields.len()) => {
                self.sides(line, fields, section == Section::Ranges)?
            }
            (Section::Columns | Section::RightSides | Section::Ranges, _) => {
                return Err(line.miscounted("a name, and one or two rows with a value each"));
            }
            (Section::Bounds, [kind, rest @ ..]) => self.bound(line, kind, rest)?,
            (Section::Triangle | Section::Matrix, [first, second, value]) => {
                let [i, j] = [first, second].map(|name| self.column_names.find(line, name, "column"));
                let term = Term { place: (i?, j?), value: line.real(value)?, line: line.number };
                let mirror = Term { place: (term.place.1, term.place.0), ..term };
                self.quadratic.push(term);
                self.quadratic.extend((section == Section::Triangle && mirror.place != term.place).then_some(mirror));
            }
            (Section::Triangle | Section::Matrix, _) => return Err(line.miscounted("two columns and a value")),
            _ => return Err(line.miscounted("the name of a section")),
        }
        Ok(())
    }

    fn objective(&self) -> Option<usize> {
        let is_named = |row: usize| self.objective_name.is_none_or(|name| name == self.row_names.list[row]);
        (0..self.rows.len()).find(|&row| self.rows[row].kind == b'N' && is_named(row))
    }

    /// `reached` is the last line that was read.
    fn read(text: &'a [u8], is_fixed: bool, reached: &mut usize) -> Result<Self> {
        let (mut mps, mut section, mut lines) = (Self::default(), Section::Name, Lines::new(text));
        let mut seen = Vec::new();
        while section != Section::End {
            let line = lines.next().ok_or_else(|| lines.cut_short("ENDATA"))?;
            let (fields, start) = (words(&line), line.text.as_ptr().addr() - text.as_ptr().addr());
            let indent = text[..start].iter().rev().take_while(|byte| b" \t".contains(byte)).count();
            *reached = line.number;
            // A name may begin with a comment's sign, so further in only that sign alone starts one.
            if fields.is_empty()
                || (line.is_comment() && (indent == 0 || fields[0].len() == 1 || section == Section::Name))
            {
                continue;
            }
            // A set of right sides is often called RHS, so only a few headings can have more words.
            let takes_words = |new: &Section| !matches!(new, Section::RightSides | Section::Ranges | Section::Bounds);
            match heading(fields[0])
                .filter(|new| fields.len() == 1 || ((indent == 0 || section == Section::Name) && takes_words(new)))
            {
                Some(Section::Refused(what)) => return Err(line.error(format!("{what} are not read from MPS files"))),
                Some(Section::Triangle)
                    if fields.len() > 1 && mps.row_names.numbers.get(fields[1]).copied() != mps.objective() =>
                {
                    return Err(line.error("quadratic constraints are not read from MPS files"));
                }
                Some(new) if seen.contains(&new) => return Err(line.error("this section has come before")),
                Some(new) => {
                    seen.push(new);
                    (section, mps.set) = (new, None);
                    if matches!(new, Section::Sense | Section::ObjectiveName) && fields.len() > 1 {
                        mps.data(new, &line, &fields[1..])?;
                    }
                }
                None if is_fixed && section != Section::Sense => {
                    mps.data(section, &line, &fixed_fields(&line, &text[start - indent..start + line.text.len()])?)?
                }
                None => mps.data(section, &line, &fields)?,
            }
        }
        if let Some(name) = mps.objective_name.filter(|_| mps.objective().is_none()) {
            return Err(Line { number: lines.number, text: &[] }
                .error(format!("OBJNAME '{}' is no row of kind N", shown(name))));
        }
        // Some programs put Q after a first ENDATA.
        match lines.find(|line| words(line).first().is_some_and(|word| heading(word).is_some())) {
            Some(line) => Err(line.error("a section follows ENDATA: move it before that line")),
            None => Ok(mps),
        }
    }

    fn into_cbf(mut self) -> Result<Cbf> {
        refuse_repeats(&mut self.entries)?;
        refuse_repeats(&mut self.quadratic)?;
        let value_at = |place| {
            self.quadratic.binary_search_by_key(&place, |term| term.place).map_or(0.0, |k| self.quadratic[k].value)
        };
        if let Some(term) = self.quadratic.iter().find(|term| value_at((term.place.1, term.place.0)) != term.value) {
            return Err(Line { number: term.line, text: &[] }
                .error("Q is not symmetric: QMATRIX needs this entry's mirror image too"));
        }
        let entry = |&Term { place: (i, j), value, .. }: &Term| Entry { row: i as u32, column: j as u32, value };
        let quadratic: Vec<Entry> = self.quadratic.iter().map(entry).filter(|entry| entry.value != 0.0).collect();
        let (mut cbf, objective) = (Cbf { maximise: self.maximise, quadratic, ..Cbf::default() }, self.objective());
        let name = |name: &[u8], suffix: &str| format!("{}{suffix}", String::from_utf8_lossy(name));
        let of_row = |row: usize| {
            let [start, end] = [row, row + 1].map(|row| self.entries.partition_point(|term| term.place.0 < row));
            self.entries[start..end].iter().map(|term| (term.place.1, term.value))
        };
        if let Some(row) = objective {
            push_terms(&mut cbf, None, of_row(row), self.rows[row].right.unwrap_or(0.0));
        }
        let mut second_sides = Vec::new();
        for (k, row) in self.rows.iter().enumerate().filter(|&(k, _)| Some(k) != objective) {
            let mut own = sides(row.bounds());
            push_constraint(
                &mut cbf,
                name(self.row_names.list[k], ""),
                of_row(k),
                own.next().unwrap_or((Domain::Free, 0.0)),
            );
            second_sides.extend(own.map(|side| (k, side)));
        }
        for (k, side) in second_sides {
            push_constraint(&mut cbf, name(self.row_names.list[k], " (upper side)"), of_row(k), side);
        }
        for (j, (&[lower, upper], &column)) in self.bounds.iter().zip(&self.column_names.list).enumerate() {
            // By the format's custom, a negative upper bound alone takes the lower bound of 0 away.
            let upper = upper.unwrap_or(f64::INFINITY);
            let lower = lower.unwrap_or(if upper < 0.0 { f64::NEG_INFINITY } else { 0.0 });
            // With Q the file becomes sqlp's dual, whose variables are all free. Their signs are then constraints.
            let is_signed = lower == 0.0 && upper != 0.0 && cbf.quadratic.is_empty();
            cbf.variables.push_scalars(if is_signed { Domain::NonNegative } else { Domain::Free }, 1);
            cbf.names[0].push(name(column, ""));
            for side in sides([if is_signed { f64::NEG_INFINITY } else { lower }, upper]) {
                let suffix = match side.0 {
                    Domain::NonNegative => " (lower bound)",
                    Domain::NonPositive => " (upper bound)",
                    _ => " (fixed)",
                };
                push_constraint(&mut cbf, name(column, suffix), [(j, 1.0)].into_iter(), side);
            }
        }
        Ok(cbf)
    }
}

/// Each finite bound, with the sign that `value − bound` must have.
fn sides([lower, upper]: [f64; 2]) -> impl Iterator<Item = (Domain, f64)> {
    let first = if lower == upper { Domain::Zero } else { Domain::NonNegative };
    [(first, lower), (Domain::NonPositive, upper)]
        .into_iter()
        .take(if lower == upper { 1 } else { 2 })
        .filter(|side| side.1.is_finite())
}

/// The terms of `Σ value · x − right`.
fn push_terms(cbf: &mut Cbf, constraint: Option<u32>, terms: impl Iterator<Item = (usize, f64)>, right: f64) {
    let all = terms.map(|(column, value)| (Some(column as u32), value)).chain([(None, 0.0 - right)]);
    cbf.coefficients.extend(all.map(|(variable, value)| Coefficient { constraint, variable, value, line: 0 }));
}

fn push_constraint(
    cbf: &mut Cbf,
    name: String,
    terms: impl Iterator<Item = (usize, f64)>,
    (domain, right): (Domain, f64),
) {
    push_terms(cbf, Some(cbf.constraints.len() as u32), terms, right);
    cbf.constraints.push_scalars(domain, 1);
    cbf.names[1].push(name);
}

/// A fixed file reads as a free one unless its names hold spaces. If neither way works, the one that got further gives the error.
pub(super) fn parse(text: &[u8]) -> Result<Cbf> {
    let [mut free, mut fixed] = [0; 2];
    let read = Mps::read(text, false, &mut free)
        .or_else(|error| Mps::read(text, true, &mut fixed).map_err(|other| if fixed > free { other } else { error }));
    read?.into_cbf()
}
