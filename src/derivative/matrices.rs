//! How `factor` takes a matrix cone, which has a dense eigenvector of D for each of its entries. C, ξ, δ and r are as
//! in `factor`, and `H = D / (I − D)`.
//!
//! | way | it adds | it pays if |
//! |---|---|---|
//! | eliminate dx | a dense `A H Aᵀ` among the rows that meet the cone | those are few |
//! | eliminate those rows too | a dense `−Cᵀ (A H Aᵀ)⁻¹ C` among the ξ that meet them | each entry is one y, as with a modelling tool's matrix variable, and the constraints are few |
//! | take D as ½ I, as splitting does | only sparse columns; Krylov steps do the rest | both cost too much |

use std::ops::Range;

use crate::cone::MatrixJacobian;
use crate::linalg::parallel::SLOW;
use crate::linalg::{OutOfMemory, Scratch, Sparse, memory, vector};

/// The eigenvalue of H for a slope of D, capped by δ.
pub(super) fn weight(slope: f64, shift: f64) -> f64 {
    slope / (1.0 - slope + shift * slope)
}

/// The rows of A, or of Cᵀ, that meet a cone; and their entries there, with a column for each row.
pub(super) struct Rows {
    numbers: Vec<usize>,
    entries: Sparse,
}

impl Rows {
    pub fn on(a: &Sparse, range: Range<usize>) -> Self {
        let own = a.start[range.start]..a.start[range.end];
        let mut numbers = Vec::from_iter(a.index[own].iter().map(|&row| row as usize));
        numbers.sort_unstable();
        numbers.dedup();
        let place = |row: usize| numbers.partition_point(|&other| other < row);
        let entries =
            range.clone().flat_map(|k| a.column(k).map(move |(row, value)| (k - range.start, place(row), value)));
        Self { entries: Sparse::bucketed(range.len(), numbers.len(), entries), numbers }
    }

    /// The work of a Krylov step on the cone, and that of forming and factoring `gram`.
    pub fn work(&self, cone: &MatrixJacobian) -> [f64; 2] {
        let (m, entries) = (self.numbers.len() as f64, self.entries.index.len());
        let [apply, gram] = cone.work(self.numbers.len(), entries);
        [apply + 6.0 * SLOW * (entries + 2 * self.entries.rows) as f64, gram + m * m * (m / 3.0 + 10.0 * SLOW)]
    }

    /// The lower triangle of `A H Aᵀ`.
    fn square(&self, cone: &MatrixJacobian, shift: f64) -> Result<Vec<f64>, OutOfMemory> {
        memory::require(60.0 * self.numbers.len().pow(2) as f64)?;
        Ok(cone.gram(|slope| weight(slope, shift), &self.entries))
    }

    fn placed(&self, square: Vec<f64>) -> impl Iterator<Item = (usize, usize, f64)> {
        let m = self.numbers.len();
        let lower = square.into_iter().enumerate().filter(move |(k, _)| k / m <= k % m);
        lower.map(move |(k, value)| (self.numbers[k / m], self.numbers[k % m], value))
    }

    /// The upper triangle of `A H Aᵀ`, by the numbers of the rows.
    pub fn gram(
        &self,
        cone: &MatrixJacobian,
        shift: f64,
    ) -> Result<impl Iterator<Item = (usize, usize, f64)>, OutOfMemory> {
        Ok(self.placed(self.square(cone, shift)?))
    }
}

/// A matrix cone whose entry k is `aₖ yᵢ` for a row i of its own. In `u = Aᵀdy − r₂` those rows read `(H + δ) u = (r₁ − C ξ) / a`. The
/// inverse of `H + δ` is δ plus the H of the mirrored cone, in which x and z have changed places.
pub(super) struct Variable {
    mirrored: MatrixJacobian,
    range: Range<usize>,
    /// The rows of `Cᵀ / a` that meet the cone. Each belongs to one ξ.
    rows: Rows,
}

impl Variable {
    /// `by_rows` is Cᵀ.
    pub fn new(a: &Sparse, cone: &MatrixJacobian, range: Range<usize>, by_rows: &Sparse) -> Self {
        let mut own = Sparse::new(by_rows.rows);
        for (row, a) in range.clone().flat_map(|k| a.column(k)) {
            own.push_column(by_rows.column(row).map(|(j, value)| (j, value / a)));
        }
        Self { mirrored: cone.mirrored(), rows: Rows::on(&own, 0..range.len()), range }
    }

    /// The work of forming and factoring `gram`.
    pub fn work(&self) -> f64 {
        let entries = self.rows.entries.index.len() as f64;
        self.rows.work(&self.mirrored)[1] + SLOW * entries * entries / self.range.len() as f64
    }

    /// The upper triangle of `−Cᵀ (a (H + δ) a)⁻¹ C`, by the numbers of the ξ.
    pub fn gram(&self, shift: f64) -> Result<impl Iterator<Item = (usize, usize, f64)>, OutOfMemory> {
        let (m, by_entries) = (self.rows.numbers.len(), self.rows.entries.transposed());
        let mut square = self.rows.square(&self.mirrored, shift)?;
        for (k, j, value) in self.rows.entries.entries() {
            by_entries.column(k).for_each(|(i, other)| square[j * m + i] += shift * value * other);
        }
        Ok(self.rows.placed(square).map(|(i, j, value)| (i, j, -value)))
    }

    /// Each entry's row and aₖ.
    pub fn pivots<'a>(&self, a: &'a Sparse) -> impl ExactSizeIterator<Item = (usize, f64)> + 'a {
        (a.start[self.range.start]..a.start[self.range.end]).map(|at| (a.index[at] as usize, a.value[at]))
    }

    /// `w = (r₁ − C ξ) / a` and u. `right` has r₁ and then r₂.
    fn solve(&self, a: &Sparse, shift: f64, right: &[f64], xi: impl Fn(usize) -> f64) -> [Scratch<f64>; 2] {
        let (mut w, mut u) = (Scratch::of(self.pivots(a).map(|(i, a)| right[i] / a)), Scratch::zeros(self.range.len()));
        for (j, xi) in self.rows.numbers.iter().map(|&j| xi(j)).enumerate().filter(|own| own.1 != 0.0) {
            self.rows.entries.column(j).for_each(|(k, value)| w[k] -= value * xi);
        }
        self.mirrored.apply(|slope| weight(slope, shift), &w, &mut u);
        vector::axpy(shift, &w, &mut u);
        [w, u]
    }

    /// Takes `Cᵀdy` at `ξ = 0` from the right sides of the ξ.
    pub fn eliminate(&self, a: &Sparse, shift: f64, right: &[f64], of_xi: &mut [f64]) {
        let ([_, u], r) = (self.solve(a, shift, right, |_| 0.0), &right[a.rows..][self.range.clone()]);
        for (column, &j) in self.rows.numbers.iter().enumerate() {
            of_xi[j] -= self.rows.entries.column(column).map(|(k, value)| value * (u[k] + r[k])).sum::<f64>();
        }
    }

    /// Writes its dy, and its `dx = w − δ u`.
    pub fn restore(&self, a: &Sparse, shift: f64, right: &[f64], xi: impl Fn(usize) -> f64, [dy, dx]: [&mut [f64]; 2]) {
        let [w, u] = self.solve(a, shift, right, xi);
        for (((k, (row, pivot)), w), u) in self.range.clone().zip(self.pivots(a)).zip(&*w).zip(&*u) {
            (dy[row], dx[k]) = ((u + right[a.rows + k]) / pivot, w - shift * u);
        }
    }
}
