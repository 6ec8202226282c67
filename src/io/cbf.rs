//! The syntax of CBF files, versions 1 to 4.
//!
//! What is read is: optimise `gᵀv + g₀` with v and `s = G v + h` each in a product of cones.
//! In both, the scalars come first, and then the svec of each matrix.

use super::text::{Line, Lines, shown};
use crate::linalg::svec;
use crate::problem::{Cone, Entry, Result, ensure, limits};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Domain {
    Free,
    NonNegative,
    NonPositive,
    Zero,
    Quadratic,
    Rotated,
    /// With the entries in the reverse of sqlp's order; or its dual.
    Exponential {
        dual: bool,
    },
    /// Its weights stand at this place in `Cbf::powers`.
    Power {
        dual: bool,
        weights: usize,
    },
    Matrix,
    /// Only SeDuMi's files and complex SDPA files have these.
    Hermitian,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Matrix {
    pub order: usize,
    /// Where it starts among the matrices' entries.
    pub start: usize,
    pub hermitian: bool,
}

/// v or s.
#[derive(Clone, Debug, Default)]
pub(super) struct Side {
    pub scalars: Vec<(Domain, usize)>,
    pub scalar_count: usize,
    pub matrices: Vec<Matrix>,
    matrix_len: usize,
}

impl Side {
    pub fn len(&self) -> usize {
        self.scalar_count + self.matrix_len
    }

    pub fn push_scalars(&mut self, domain: Domain, len: usize) {
        self.scalars.push((domain, len));
        self.scalar_count += len;
    }

    pub fn push_matrix(&mut self, order: usize, hermitian: bool) {
        self.matrices.push(Matrix { order, start: self.matrix_len, hermitian });
        self.matrix_len += if hermitian { order * order } else { svec::len(order) };
    }
}

/// An entry of `[G h; gᵀ g₀]`.
#[derive(Clone, Copy)]
pub(super) struct Coefficient {
    /// None for the objective.
    pub constraint: Option<u32>,
    /// None for the constant.
    pub variable: Option<u32>,
    pub value: f64,
    pub line: u32,
}

#[derive(Default)]
pub(super) struct Cbf {
    pub maximise: bool,
    pub variables: Side,
    pub constraints: Side,
    pub coefficients: Vec<Coefficient>,
    /// The weights of each kind of power cone, and then of each kind of dual one.
    pub powers: [Vec<Vec<f64>>; 2],
    /// Only MPS files have these: both triangles of the Q in `½ vᵀQ v`, and the names of v and of s.
    pub quadratic: Vec<Entry>,
    pub names: [Vec<String>; 2],
}

/// How a section's lines refer to one side.
#[derive(Clone, Copy, PartialEq)]
enum Index {
    Absent,
    Scalar,
    Matrix,
}

const STRUCTURE: [&str; 8] = ["VER", "OBJSENSE", "POWCONES", "POW*CONES", "PSDVAR", "VAR", "PSDCON", "CON"];
/// The data sections, with their constraint and variable indices.
const DATA: [(&str, Index, Index, &str); 8] = [
    ("OBJFCOORD", Index::Absent, Index::Matrix, "4 numbers (j r c value)"),
    ("OBJACOORD", Index::Absent, Index::Scalar, "2 numbers (j value)"),
    ("OBJBCOORD", Index::Absent, Index::Absent, "1 number"),
    ("FCOORD", Index::Scalar, Index::Matrix, "5 numbers (i j r c value)"),
    ("ACOORD", Index::Scalar, Index::Scalar, "3 numbers (i j value)"),
    ("BCOORD", Index::Scalar, Index::Absent, "2 numbers (i value)"),
    ("HCOORD", Index::Matrix, Index::Scalar, "5 numbers (i j r c value)"),
    ("DCOORD", Index::Matrix, Index::Absent, "4 numbers (i r c value)"),
];

fn keyword(line: &Line) -> String {
    String::from_utf8_lossy(line.words().next().unwrap_or_default()).to_uppercase()
}

pub(super) fn is_keyword(line: Option<Line>) -> bool {
    line.is_some_and(|line| STRUCTURE.contains(&keyword(&line).as_str()))
}

struct Parser<'a> {
    lines: Lines<'a>,
    section: String,
    cbf: Cbf,
}

impl<'a> Parser<'a> {
    fn next(&mut self) -> Option<Line<'a>> {
        self.lines.find(|line| !line.is_comment())
    }

    /// The next line of the section, which must have these many words.
    fn row(&mut self, words: &mut [&'a [u8]], expected: &str) -> Result<Line<'a>> {
        let line = self.next().ok_or_else(|| self.lines.cut_short(&format!("the end of {}", self.section)))?;
        line.fields(words, expected).map_err(|_| line.miscounted(format!("{expected} in {}", self.section)))?;
        Ok(line)
    }

    fn count(&mut self, limit: usize) -> Result<(Line<'a>, usize)> {
        let mut word = [&[][..]];
        let line = self.row(&mut word, "1 number")?;
        Ok((line, line.count(word[0], &format!("the number in {}", self.section), limit)?))
    }

    fn side(&mut self) -> &mut Side {
        if self.section.ends_with("VAR") { &mut self.cbf.variables } else { &mut self.cbf.constraints }
    }

    fn version(&mut self) -> Result<()> {
        let (line, version) = self.count(limits::LENGTH)?;
        if (1..=4).contains(&version) {
            Ok(())
        } else {
            Err(line.error(format!("version {version} is not one of 1 to 4")))
        }
    }

    fn sense(&mut self) -> Result<()> {
        let line = self.row(&mut [&[]], "MIN or MAX")?;
        self.cbf.maximise = keyword(&line) == "MAX";
        if self.cbf.maximise || keyword(&line) == "MIN" { Ok(()) } else { Err(line.miscounted("MIN or MAX")) }
    }

    fn matrices(&mut self) -> Result<()> {
        for _ in 0..self.count(limits::LENGTH)?.1 {
            let (line, order) = self.count(limits::LENGTH)?;
            Cone::Semidefinite.check_order(order).map_err(|error| line.too_large(error))?;
            self.side().push_matrix(order, false);
        }
        Ok(())
    }

    fn power_weights(&mut self) -> Result<()> {
        let (mut words, mut lists) = ([&[][..]; 2], Vec::new());
        let head = self.row(&mut words, "2 numbers (kinds, total of weights)")?;
        let total = head.count(words[1], "the total", limits::LENGTH)?;
        for _ in 0..head.count(words[0], "the number of kinds", limits::LENGTH)? {
            let (line, count) = self.count(limits::LENGTH)?;
            let mut weights = Vec::new();
            for _ in 0..count {
                let line = self.row(&mut words[..1], "1 weight")?;
                weights.push(
                    Some(line.real(words[0])?)
                        .filter(|&weight| weight > 0.0)
                        .ok_or_else(|| line.error("a weight must be positive"))?,
                );
            }
            lists.push(
                Some(weights)
                    .filter(|weights| !weights.is_empty())
                    .ok_or_else(|| line.error("a power cone needs a weight"))?,
            );
        }
        let sum: usize = lists.iter().map(Vec::len).sum();
        self.cbf.powers[usize::from(self.section.contains('*'))] = lists;
        if sum == total {
            Ok(())
        } else {
            Err(head.error(format!("the total is {total}, but there are {sum} weights")))
        }
    }

    /// The domain that `k:POW` or `k:POW*` names, and its least length.
    fn power_cone(&self, line: Line, name: &[u8]) -> Result<(Domain, usize)> {
        let dual = name.ends_with(b"*");
        let number = name
            .strip_suffix(if dual { &b":POW*"[..] } else { b":POW" })
            .ok_or_else(|| line.error(format!("'@{}' is no cone", shown(name))))?;
        let (lists, section) = (&self.cbf.powers[usize::from(dual)], if dual { "POW*CONES" } else { "POWCONES" });
        let weights = line.count(number, "the number of the power cone", limits::LENGTH)?;
        let list = lists
            .get(weights)
            .ok_or_else(|| line.error(format!("power cone {weights} is not listed in {section} before this line")))?;
        Ok((Domain::Power { dual, weights }, list.len()))
    }

    fn cones(&mut self) -> Result<()> {
        let mut words = [&[][..]; 2];
        let head = self.row(&mut words, "2 numbers (total, groups)")?;
        let total = head.count(words[0], "the total", limits::LENGTH)?;
        for _ in 0..head.count(words[1], "the number of groups", limits::LENGTH)? {
            let line = self.row(&mut words, "a cone and its length")?;
            let (domain, least) = match line
                .text
                .split(u8::is_ascii_whitespace)
                .next()
                .unwrap_or_default()
                .to_ascii_uppercase()
                .as_slice()
            {
                b"F" => (Domain::Free, 0),
                b"L+" => (Domain::NonNegative, 0),
                b"L-" => (Domain::NonPositive, 0),
                b"L=" => (Domain::Zero, 0),
                b"Q" => (Domain::Quadratic, 1),
                b"QR" => (Domain::Rotated, 2),
                name @ (b"EXP" | b"EXP*") => (Domain::Exponential { dual: name.ends_with(b"*") }, 0),
                [b'@', name @ ..] => self.power_cone(line, name)?,
                name @ (b"SVECPSD" | b"ONENORM" | b"INFNORM" | b"GMEAN" | b"GMEAN*" | b"GMEANABS" | b"GMEANABS*") => {
                    return Err(line.error(format!("the cone {} is outside sqlp's scope", shown(name))));
                }
                name => {
                    return Err(line.error(format!(
                        "'{}' is no cone; they are F, L+, L-, L=, Q, QR, EXP, EXP*, @k:POW and @k:POW*",
                        shown(name)
                    )));
                }
            };
            let len = line.count(words[1], "the length", limits::LENGTH)?;
            if len < least {
                return Err(line.error(format!("this cone needs a length of {least} or more")));
            }
            if matches!(domain, Domain::Exponential { .. }) && len != 3 {
                return Err(line.error(format!("an exponential cone has 3 entries, not {len}")));
            }
            self.side().push_scalars(domain, len);
        }
        let sum = self.side().scalar_count;
        if sum == total {
            Ok(())
        } else {
            Err(head.error(format!("the total is {total}, but the groups add up to {sum}")))
        }
    }

    fn data(&mut self, constraint: Index, variable: Index, expected: &str) -> Result<()> {
        let indices = [constraint, variable].iter().filter(|&&index| index != Index::Absent).count();
        let width = indices + if constraint == Index::Matrix || variable == Index::Matrix { 3 } else { 1 };
        let mut words = [&[][..]; 5];
        for _ in 0..if indices == 0 { 1 } else { self.count(limits::ENTRIES)?.1 } {
            let line = self.row(&mut words[..width], expected)?;
            let mut off_diagonal = false;
            let mut locate = |index: Index, side: &Side, word: &[u8], what: &str| match index {
                Index::Absent => Ok(None),
                Index::Scalar => line.index(word, what, 0, side.scalar_count).map(|k| Some(k as u32)),
                Index::Matrix => {
                    let Matrix { order, start, .. } = side.matrices[line.index(word, what, 0, side.matrices.len())?];
                    let (r, c) = (
                        line.index(words[indices], "the row", 0, order)?,
                        line.index(words[indices + 1], "the column", 0, order)?,
                    );
                    off_diagonal = r != c;
                    Ok(Some((side.scalar_count + start + svec::index(r, c)) as u32))
                }
            };
            let constraint = locate(constraint, &self.cbf.constraints, words[0], "the constraint")?;
            let variable = locate(variable, &self.cbf.variables, words[indices.saturating_sub(1)], "the variable")?;
            let value = line.svec_value(words[width - 1], off_diagonal)?;
            self.cbf.coefficients.push(Coefficient { constraint, variable, value, line: line.number as u32 });
        }
        Ok(())
    }

    fn read_section(&mut self, line: Line, data_began: bool) -> Result<()> {
        if let Some(&(_, constraint, variable, expected)) = DATA.iter().find(|data| data.0 == self.section) {
            return self.data(constraint, variable, expected);
        }
        match self.section.clone().as_str() {
            "VER" => self.version(),
            "OBJSENSE" => self.sense(),
            "PSDVAR" | "PSDCON" | "VAR" | "CON" if data_began => {
                Err(line.error(format!("{} must come before the coordinates", self.section)))
            }
            "PSDVAR" | "PSDCON" => self.matrices(),
            "VAR" | "CON" => self.cones(),
            "INT" if self.count(limits::LENGTH)?.1 == 0 => Ok(()),
            "INT" => Err(line.error("integer variables (INT) are outside sqlp's scope")),
            "CHANGE" => Err(line.error("sequences of problems (CHANGE) are outside sqlp's scope")),
            "POWCONES" | "POW*CONES" => self.power_weights(),
            _ => Err(line.miscounted("a keyword")),
        }
    }
}

pub(super) fn parse(text: &[u8]) -> Result<Cbf> {
    let (mut parser, mut seen) =
        (Parser { lines: Lines::new(text), section: String::new(), cbf: Cbf::default() }, Vec::new());
    while let Some(line) = parser.next() {
        line.fields(&mut [&[]], "a keyword alone on its line")?;
        parser.section = keyword(&line);
        if seen.contains(&parser.section) {
            return Err(line.error(format!("{} stands twice", parser.section)));
        }
        parser.read_section(line, seen.iter().any(|section| section.ends_with("COORD")))?;
        seen.push(parser.section.clone());
        let longest = parser.cbf.variables.len() + parser.cbf.constraints.len();
        ensure!(
            longest <= limits::LENGTH,
            TooLarge,
            "line {}: {longest} variables and rows are past the limit of {}",
            line.number,
            limits::LENGTH
        );
    }
    for needed in ["VER", "OBJSENSE"] {
        ensure!(
            seen.iter().any(|section| section == needed),
            Format,
            "line {}: the file ends without {needed}",
            parser.lines.number
        );
    }
    if parser.cbf.coefficients.is_empty() && !seen.iter().any(|section| section.ends_with("COORD")) {
        return Err(parser.lines.cut_short("any coordinates"));
    }
    let coefficients = &mut parser.cbf.coefficients;
    let key =
        |c: &Coefficient| u64::from(c.constraint.unwrap_or(u32::MAX)) << 32 | u64::from(c.variable.unwrap_or(u32::MAX));
    coefficients.sort_by_key(key);
    match coefficients.windows(2).find(|pair| key(&pair[0]) == key(&pair[1])) {
        Some(pair) => Err(Line { number: pair[1].line as usize, text: &[] }
            .error(format!("this coordinate was already given on line {}", pair[0].line))),
        None => Ok(parser.cbf),
    }
}
