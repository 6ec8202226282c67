//! Writes sqlp's primal form as CBF, with the objective in the convention of the original file.

use std::io::{Result, Write};

use super::file::ProblemFile;
use super::number;
use crate::linalg::sparse::sum_repeats;
use crate::linalg::svec;
use crate::problem::{Block, Cone, hermitian};

/// The constraint (none for the objective), the variable, and a matrix variable's svec index.
type Key = (Option<usize>, usize, usize);

#[derive(Default)]
struct Content {
    groups: Vec<(String, usize)>,
    /// The exponent of each power cone, and of each dual one.
    exponents: [Vec<f64>; 2],
    scalar_count: usize,
    orders: Vec<usize>,
    scalars: Vec<(Key, f64)>,
    matrices: Vec<(Key, f64)>,
}

impl Content {
    fn add(&mut self, block: &Block, sign: f64) {
        let entries = block
            .expanded_entries()
            .map(|(row, position, value)| (row, position, if row.is_some() { value } else { sign * value }));
        let name = match block.cone {
            Cone::Free => "F",
            Cone::Linear => "L+",
            Cone::SecondOrder => "Q",
            Cone::Exponential => "EXP",
            Cone::DualExponential => "EXP*",
            Cone::Power => "POW",
            Cone::DualPower => "POW*",
            Cone::Semidefinite | Cone::Hermitian => return self.add_matrices(block, entries),
        };
        let place = |position: usize| {
            if name.starts_with("EXP") { position - position % 3 + (2 - position % 3) } else { position }
        };
        self.scalars
            .extend(entries.map(|(row, position, value)| ((row, self.scalar_count + place(position), 0), value)));
        let exponents = &mut self.exponents[usize::from(block.cone == Cone::DualPower)];
        let full_name =
            |k: usize| if block.cone.has_exponent() { format!("@{}:{name}", exponents.len() + k) } else { name.into() };
        self.groups
            .extend(block.dims.iter().enumerate().filter(|&(_, &len)| len > 0).map(|(k, &len)| (full_name(k), len)));
        exponents.extend(&block.exponents);
        self.scalar_count += block.len();
    }

    fn add_matrices(&mut self, block: &Block, entries: impl Iterator<Item = (Option<usize>, usize, f64)>) {
        let numbers = hermitian::push_real_orders(block, &mut self.orders, |order| order);
        for (row, position, value) in entries {
            let images = hermitian::real_entries(block, position, value);
            self.matrices.extend(images.map(|(cone, index, value)| ((row, numbers[cone], index), value)));
        }
    }
}

fn section<L: std::fmt::Display>(
    out: &mut dyn Write,
    keyword: &str,
    head: String,
    lines: impl ExactSizeIterator<Item = L>,
) -> Result<()> {
    if lines.len() > 0 || keyword == "OBJACOORD" {
        writeln!(out, "\n{keyword}\n{head}{}", lines.len())?;
    }
    lines.into_iter().try_for_each(|line| writeln!(out, "{line}"))
}

fn coordinate(((row, variable, index), value): (Key, f64), matrix: bool) -> String {
    let (row, (i, j)) = (row.map_or(String::new(), |row| format!("{row} ")), svec::position(index));
    match matrix {
        false => format!("{row}{variable} {value:?}"),
        true => format!("{row}{variable} {j} {i} {}", number::matrix_entry(value, i == j)),
    }
}

pub(super) fn write(file: &ProblemFile, out: &mut dyn Write) -> Result<()> {
    let (b, mut content) = (&file.problem.b, Content::default());
    file.problem.blocks.iter().for_each(|block| content.add(block, file.sign));
    let [(scalar_costs, scalar_rows), (matrix_costs, matrix_rows)] =
        [&mut content.scalars, &mut content.matrices].map(|entries| {
            sum_repeats(entries);
            entries.split_at(entries.partition_point(|(key, _)| key.0.is_none()))
        });
    writeln!(out, "VER\n3")?;
    for (keyword, exponents) in
        ["POWCONES", "POW*CONES"].iter().zip(&content.exponents).filter(|(_, exponents)| !exponents.is_empty())
    {
        writeln!(out, "\n{keyword}\n{} {}", exponents.len(), 2 * exponents.len())?;
        exponents.iter().try_for_each(|alpha| writeln!(out, "2\n{alpha:?}\n{:?}", 1.0 - alpha))?;
    }
    writeln!(out, "\nOBJSENSE\n{}", if file.sign < 0.0 { "MAX" } else { "MIN" })?;
    section(out, "PSDVAR", String::new(), content.orders.iter())?;
    section(
        out,
        "VAR",
        format!("{} ", content.scalar_count),
        content.groups.iter().map(|(name, len)| format!("{name} {len}")),
    )?;
    section(out, "CON", format!("{} ", b.len()), (!b.is_empty()).then(|| format!("L= {}", b.len())).into_iter())?;
    for (keyword, entries, matrix) in [
        ("OBJFCOORD", matrix_costs, true),
        ("OBJACOORD", scalar_costs, false),
        ("FCOORD", matrix_rows, true),
        ("ACOORD", scalar_rows, false),
    ] {
        if keyword == "FCOORD" && file.offset != 0.0 {
            writeln!(out, "\nOBJBCOORD\n{:?}", file.offset)?;
        }
        section(out, keyword, String::new(), entries.iter().map(|&entry| coordinate(entry, matrix)))?;
    }
    let constants: Vec<_> = b.iter().enumerate().filter(|(_, b)| **b != 0.0).collect();
    section(out, "BCOORD", String::new(), constants.into_iter().map(|(row, b)| format!("{row} {:?}", -b)))
}
