//! The diagonal maps D of the cones onto themselves.
//!
//! Each entry of D is the product of two *scales*. A scalar variable and a vector cone have one each, used
//! twice; entry (i, j) of a matrix takes those of indices i and j, which is `x ↦ D x D`.

use super::draft::Draft;
use crate::linalg::log_fit::{self, Datum, Entries, Source};
use crate::problem::model::NaturalUnits;

pub(super) struct ColumnScales {
    /// The two scales of each variable that is not in a matrix.
    pub vectors: Vec<[u32; 2]>,
    /// The scale of each matrix's first index.
    pub matrices: Vec<usize>,
    pub count: usize,
}

/// A factor for each row, the cost, each scale, and b.
#[derive(Clone)]
pub(super) struct Factors {
    pub rows: Vec<f64>,
    pub cost: f64,
    pub scales: Vec<f64>,
    pub b: f64,
}

impl ColumnScales {
    pub fn new(draft: &Draft) -> Self {
        let mut count = draft.layout.linear_range().end;
        let mut vectors: Vec<_> = (0..count as u32).map(|k| [k; 2]).collect();
        for cone in &draft.layout.vector_cones {
            vectors.extend(std::iter::repeat_n([count as u32; 2], cone.len));
            count += 1;
        }
        let mut matrices = Vec::new();
        for matrix in &draft.matrices {
            matrices.push(count);
            count += matrix.order;
        }
        Self { vectors, matrices, count }
    }

    /// Calls `visit(row, scales, value)` on each entry of A and c. A rank-one term shows its diagonal.
    pub fn for_each_entry(&self, draft: &Draft, mut visit: impl FnMut(usize, [usize; 2], f64)) {
        for (j, pair) in self.vectors.iter().enumerate() {
            draft.vectors.column(j).for_each(|(row, value)| visit(row, pair.map(|scale| scale as usize), value));
        }
        for (matrix, &first) in draft.matrices.iter().zip(&self.matrices) {
            for entry in &matrix.entries {
                visit(entry.row as usize, [first + entry.i as usize, first + entry.j as usize], entry.value);
            }
            for term in &matrix.rank_ones {
                term.vector.iter().for_each(|&(i, v)| visit(term.row, [first + i; 2], term.weight * v * v));
            }
        }
    }

    /// The factors that turn these units into 1. `dual` has a unit for each variable outside the matrices, and then for each
    /// index of a matrix. A vector cone takes the geometric mean of its own.
    pub fn of_units(&self, units: &NaturalUnits) -> Factors {
        let (mut dual, mut scales) = (&units.dual[..], Vec::with_capacity(self.count));
        let lengths = self.vectors.chunk_by(|a, b| a == b).map(<[_]>::len).chain(std::iter::repeat(1));
        for len in lengths.take(self.count) {
            let unit = match dual.split_off(..len).unwrap_or_default() {
                [unit] => *unit,
                several => (several.iter().map(|unit| unit.ln()).sum::<f64>() / len as f64).exp(),
            };
            scales.push((units.objective / unit).sqrt());
        }
        Factors {
            rows: units.rows.iter().map(|unit| unit.recip()).collect(),
            cost: units.objective.recip(),
            scales,
            b: 1.0,
        }
    }

    /// The factors that bring the data nearest to 1, whatever their units. Entries that are too small by `noise` powers of
    /// two hardly count.
    pub fn fit(&self, draft: &Draft, noise: f32) -> Factors {
        let m = draft.b.len();
        // The unknowns are the rows, the cost, the scales, and last the scale of b.
        let (first_scale, b_scale) = (m + 1, m + 1 + self.count);
        let mut data = log_fit::sample(b_scale, &(self, draft));
        let right_sides = draft.b.iter().enumerate().filter(|(_, b)| b.is_normal());
        data.extend(right_sides.map(|(row, &b)| Datum::new([row, b_scale, b_scale], b, Source::Bound)));
        // A barrier weight has the unit of the objective.
        let weights = draft.barrier_weights().filter(|weight| weight.is_normal());
        data.extend(weights.map(|weight| Datum::new([m, b_scale, b_scale], weight, Source::Entry)));
        data.extend(draft.quadratic.iter().flat_map(|p| log_fit::of_quadratic(p, [m, b_scale, b_scale + 1])));
        let factors = log_fit::fit(&data, b_scale + 2, noise);
        Factors {
            rows: factors[..m].to_vec(),
            cost: factors[m],
            scales: factors[first_scale..b_scale].to_vec(),
            b: factors[b_scale].powi(2),
        }
    }
}

impl Entries for (&ColumnScales, &Draft) {
    fn for_each(&self, mut visit: impl FnMut([usize; 3], f64, Source)) {
        let (scales, m) = (self.0, self.1.b.len());
        scales.for_each_entry(self.1, |row, [first, second], value| {
            visit([row, m + 1 + first, m + 1 + second], value, if row == m { Source::Bound } else { Source::Entry });
        });
    }
}

impl Factors {
    pub fn of(&self, [first, second]: [u32; 2]) -> f64 {
        self.scales[first as usize] * self.scales[second as usize]
    }

    /// The size of a typical term of the objective.
    pub fn objective_unit(&self) -> f64 {
        1.0 / (self.cost * self.b)
    }

    /// The size of a typical term of each row of `A x = b`.
    pub fn row_units(&self) -> Vec<f64> {
        self.rows.iter().map(|factor| 1.0 / (factor * self.b)).collect()
    }

    /// The size of a typical term of `Aᵀy + z = c`, where D has this entry.
    pub fn dual_unit(&self, column_factor: f64) -> f64 {
        1.0 / (self.cost * column_factor)
    }
}
