//! A problem with its planted answer, as plain data.
//!
//! ```text
//! minimise <c, x> + ½ yᵀP y + φ(x)   subject to  A x + P y = b,  x in K
//! maximise bᵀy − ½ yᵀP y + φ*(z)     subject to  Aᵀy + z = c,    z in K*
//! ```

use std::ops::Range;

use sqlp::{Cone, Error, Problem, SparseMatrix};

use crate::vectors::*;

/// One cone. Each linear or free variable is a cone of order 1.
#[derive(Clone, Copy, Debug)]
pub struct Shape {
    pub cone: Cone,
    pub order: usize,
    /// α of a power cone.
    pub exponent: f64,
    /// ν of the barrier, or 0.
    pub weight: f64,
}

impl Shape {
    pub fn plain(cone: Cone, order: usize) -> Self {
        Self { cone, order, exponent: 0.5, weight: 0.0 }
    }

    pub fn len(&self) -> usize {
        match self.cone {
            Cone::Semidefinite => self.order * (self.order + 1) / 2,
            Cone::Hermitian => self.order * self.order,
            _ => self.order,
        }
    }
}

/// The term `V D Vᵀ` of one row on one semidefinite block. Without D it is `V Vᵀ`.
#[derive(Clone, Debug)]
pub struct LowRank {
    pub block: usize,
    pub row: usize,
    pub v: Matrix,
    pub d: Option<Matrix>,
}

#[derive(Clone, Debug, Default)]
pub struct Data {
    /// The cones of a block are of one kind. x, z, c and each row run through all blocks.
    pub blocks: Vec<Vec<Shape>>,
    /// A without its low-rank terms.
    pub a: Matrix,
    pub low_rank: Vec<LowRank>,
    /// All zeros if there is no P.
    pub p: Matrix,
    pub b: Vec<f64>,
    pub c: Vec<f64>,
}

#[derive(Clone, Debug, Default)]
pub struct Point {
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    pub z: Vec<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Answer {
    Optimal,
    /// `bᵀy = 1`, `Aᵀy + z = 0` and `P y = 0`, with z in K*.
    PrimalInfeasible,
    /// `<c, x> = −1` and `A x = 0`, with x in K.
    DualInfeasible,
}

/// Factors on each row, on each cone's columns, and on the objective.
#[derive(Clone, Debug, Default)]
pub struct Units {
    pub rows: Vec<f64>,
    pub cones: Vec<f64>,
    pub objective: f64,
}

#[derive(Clone, Debug, Default)]
pub struct Draw {
    pub data: Data,
    /// None if it is not known.
    pub answer: Option<Answer>,
    /// The optimum, or the certificate.
    pub planted: Point,
    /// For the primal and the dual side, unless it is infeasible: a feasible point strictly inside its cones.
    /// They rule out every other answer.
    pub interior: [Option<Point>; 2],
    /// A start with an empty x is y alone.
    pub start: Option<Point>,
    /// The change that led here from units in which the data and the points are of size 1.
    pub units: Units,
}

fn from_columns(len: usize, columns: &[Vec<f64>]) -> Result<SparseMatrix, Error> {
    SparseMatrix::from_dense(len, columns.len(), &columns.concat())
}

impl Data {
    /// Each cone, with its place in x.
    pub fn cones(&self) -> impl Iterator<Item = (&Shape, Range<usize>)> {
        self.blocks.iter().flatten().scan(0, |end, shape| {
            *end += shape.len();
            Some((shape, *end - shape.len()..*end))
        })
    }

    /// The place of a block in x.
    pub fn place(&self, block: usize) -> Range<usize> {
        let end = |count: usize| self.blocks[..count].iter().flatten().map(Shape::len).sum();
        end(block)..end(block + 1)
    }

    /// The vectors that sum to the rows of A, each with its row: those of `a`, and then the low-rank terms.
    pub fn summands(&self) -> Vec<(usize, Vec<f64>)> {
        let expand = |LowRank { block, row, v, d }: &LowRank| {
            let vd: Matrix = v.iter().map(|v| d.as_ref().map_or(v.clone(), |d| image(d, v))).collect();
            let (mut top, mut term) = (0, vec![0.0; self.place(*block).start]);
            for shape in &self.blocks[*block] {
                term.extend(svec(shape.order, |i, j| dot(&vd[top + i], &v[top + j])));
                top += shape.order;
            }
            term.resize(self.a[*row].len(), 0.0);
            (*row, term)
        };
        self.a.iter().cloned().enumerate().chain(self.low_rank.iter().map(expand)).collect()
    }

    /// A with its low-rank terms.
    pub fn rows(&self) -> Matrix {
        let mut rows = self.a.clone();
        self.summands()[rows.len()..].iter().for_each(|(k, term)| rows[*k] = plus(&rows[*k], 1.0, term));
        rows
    }
}

impl Draw {
    /// The problem as the solver gets it.
    pub fn problem(&self) -> Result<Problem, Error> {
        let (data, mut problem) = (&self.data, Problem::new(&self.data.b)?);
        for (block, shapes) in data.blocks.iter().enumerate() {
            let (cone, place) = (shapes[0].cone, data.place(block));
            let dims = match cone {
                Cone::Linear | Cone::Free => vec![shapes.len()],
                _ => shapes.iter().map(|shape| shape.order).collect(),
            };
            let at: Matrix = data.a.iter().map(|row| row[place.clone()].to_vec()).collect();
            let c = SparseMatrix::from_dense(place.len(), 1, &data.c[place.clone()])?;
            problem.add_block(cone, &dims, from_columns(place.len(), &at)?, c)?;
            problem.set_barrier(block, &shapes.iter().map(|shape| shape.weight).collect::<Vec<_>>())?;
            if matches!(cone, Cone::Power | Cone::DualPower) {
                problem.set_exponents(block, &shapes.iter().map(|shape| shape.exponent).collect::<Vec<_>>())?;
            }
        }
        for LowRank { block, row, v, d } in &data.low_rank {
            let columns: Matrix = (0..v[0].len()).map(|j| v.iter().map(|row| row[j]).collect()).collect();
            let d = d.as_ref().map(|d| from_columns(d.len(), d)).transpose()?;
            problem.add_low_rank(*block, *row, &from_columns(v.len(), &columns)?, d.as_ref())?;
        }
        problem.set_quadratic(&from_columns(data.b.len(), &data.p)?)?;
        match &self.start {
            Some(Point { x, y, .. }) if x.is_empty() => problem.set_dual_start(y)?,
            Some(Point { x, y, z }) => problem.set_start(x, y, z)?,
            None => {}
        }
        Ok(problem)
    }

    pub fn points(&mut self) -> impl Iterator<Item = &mut Point> {
        self.interior.iter_mut().flatten().chain(&mut self.start).chain([&mut self.planted])
    }
}
