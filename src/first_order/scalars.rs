//! The free and the linear variables, as few scalars whose costs and bounds are all in their proximal map.
//!
//! Two steps make them fewer. Neither leaves anything in the linear system:
//!
//! - A row with only two linear variables, `a₁x₁ + a₂x₂ = b`, is how a dual `t ≥ |u|` looks. It becomes the *box*
//!   `0 ≤ x₁ ≤ b / a₁`, and both the row and x₂ go.
//! - Variables that appear in one row alone, as bounds on an entry of y do, are summed. The sum has a convex cost with a slope
//!   for each distinct ratio of cost to entry. Two slopes cover both bounds of an entry, and an absolute value in the primal.

use crate::linalg::sparse::sum_repeats;
use crate::linalg::{Sparse, memory};
use crate::problem::model::{Model, Point};

/// The length of a free variable's column beside a linear one's. Its equation then holds after a step or two.
const FREE_LENGTH: f64 = 100.0;

/// A convex cost with one slope between the first two levels, and another between the last two.
#[derive(Clone, Copy)]
pub(super) struct Cost {
    levels: [f64; 3],
    slopes: [f64; 2],
}

impl Cost {
    /// The s that minimises `σ cost(s) + (s − v)² / 2`.
    #[inline(always)]
    pub fn proximal(&self, sigma: f64, v: f64) -> f64 {
        let ([floor, kink, ceiling], [left, right]) = (self.levels, self.slopes.map(|slope| v - sigma * slope));
        left.min(kink).max(right.min(ceiling)).max(floor)
    }

    /// Its derivative in v, at the s that was found.
    pub fn slope_at(&self, s: f64) -> f64 {
        f64::from(!self.levels.contains(&s))
    }
}

/// One variable's share `factor · x` of a scalar, which lies in `range` and costs `slope` for each unit.
#[derive(Clone, Copy)]
struct Share {
    variable: u32,
    scalar: u32,
    factor: f64,
    range: [f64; 2],
    slope: f64,
}

/// `first · x[variables.0] + second · x[variables.1] = b[row]`.
struct Box {
    row: usize,
    variables: (usize, usize),
    first: f64,
    second: f64,
}

pub(super) struct Scalars {
    pub costs: Vec<Cost>,
    /// Those of one scalar are consecutive, in the order of their slopes.
    shares: Vec<Share>,
    boxes: Vec<Box>,
    /// The model's rows that are left.
    pub rows: Vec<usize>,
}

fn find_boxes(model: &Model, at: &Sparse) -> Vec<Box> {
    let layout = &model.layout;
    let mut is_open =
        Vec::from_iter((0..layout.free).map(|_| false).chain(layout.linear.iter().map(|&weight| weight == 0.0)));
    let of_row = |row: usize| {
        let (&[j, k], &[first, second]) = (at.indices(row), at.values(row)) else { return None };
        let (j, k, is_linear) = (j as usize, k as usize, model.quadratic.iter().all(|p| p.range(row).is_empty()));
        (is_linear && first * second > 0.0 && first * model.b[row] > 0.0 && *is_open.get(k)? && is_open[j])
            .then_some(())?;
        (is_open[j], is_open[k]) = (false, false);
        Some(Box { row, variables: (j, k), first, second })
    };
    (0..model.b.len()).filter_map(of_row).collect()
}

/// The cost of the sum of these shares, unless it needs more than two slopes or has no least value.
fn joint_cost(shares: &[Share]) -> Option<Cost> {
    let slopes = [shares.first()?.slope, shares.last()?.slope];
    let level = |is_high: &dyn Fn(&Share) -> bool| {
        shares.iter().map(|share| share.range[usize::from(is_high(share))]).sum::<f64>()
    };
    let levels = [level(&|_| false), level(&|share| share.slope == slopes[0]), level(&|_| true)];
    let has_a_kink = slopes[0] == slopes[1] || levels[1].is_finite();
    (has_a_kink && shares.iter().all(|share| slopes.contains(&share.slope))).then_some(Cost { levels, slopes })
}

impl Scalars {
    /// Also returns their columns and the right side, on the rows that are left. Each column gets unit length beside the `sizes`
    /// of the model's rows.
    pub fn new(model: &Model, at: &Sparse, sizes: &[f64]) -> (Self, Sparse, Vec<f64>) {
        let (layout, boxes, mut b) = (&model.layout, find_boxes(model, at), model.b.clone());
        let (mut box_of, mut new_row) = (vec![None; layout.linear_range().end], vec![Some(0); b.len()]);
        for own in &boxes {
            (box_of[own.variables.0], box_of[own.variables.1], new_row[own.row]) = (Some(own), Some(own), None);
        }
        let rows: Vec<usize> = (0..b.len()).filter(|&row| new_row[row].is_some()).collect();
        rows.iter().enumerate().for_each(|(new, &row)| new_row[row] = Some(new));

        let (mut own, mut columns) =
            (Self { costs: Vec::new(), shares: Vec::new(), boxes: Vec::new(), rows }, Sparse::new(0));
        let (mut lone, mut column) = (Vec::new(), Vec::new());
        for j in (0..box_of.len()).filter(|&j| j < layout.free || layout.linear[j - layout.free] == 0.0) {
            let (mut cost, mut range) =
                (model.c[j], [if j < layout.free { f64::NEG_INFINITY } else { 0.0 }, f64::INFINITY]);
            column.clear();
            column.extend(model.a.column(j).filter(|&(row, _)| new_row[row].is_some()));
            if let Some(&Box { row, variables: (_, k), first, second }) = box_of[j] {
                if j == k {
                    column.iter().for_each(|&(other, a)| b[other] -= a * model.b[row] / second);
                    continue;
                }
                let of_second = model.a.column(k).filter(|&(row, _)| new_row[row].is_some());
                column.extend(of_second.map(|(row, a)| (row, -a * first / second)));
                sum_repeats(&mut column);
                (cost, range[1]) = (cost - model.c[k] * first / second, model.b[row] / first);
            }
            let length = column.iter().map(|&(row, a)| (a / sizes[row]).powi(2)).sum::<f64>().sqrt();
            let factor = match column[..] {
                [(row, a)] if j >= layout.free => a / sizes[row],
                _ if !length.is_normal() => 1.0,
                _ => length / if j < layout.free { FREE_LENGTH } else { 1.0 },
            };
            let range = [range[usize::from(factor < 0.0)], range[usize::from(factor > 0.0)]].map(|end| end * factor);
            let share = Share { variable: j as u32, scalar: 0, factor, range, slope: cost / factor };
            match column[..] {
                [(row, _)] if j >= layout.free => memory::extend(&mut lone, [(row, share)]),
                _ => {
                    own.push(&[share]);
                    columns.push_column(column.iter().filter_map(|&(row, a)| Some((new_row[row]?, a / factor))));
                }
            }
        }
        lone.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.slope.total_cmp(&b.1.slope)));
        let mut shares = Vec::new();
        for (row, same) in lone.chunk_by(|a, b| a.0 == b.0).map(|same| (same[0].0, same)) {
            shares.clear();
            shares.extend(same.iter().map(|lone| lone.1));
            for shares in shares.chunks(if joint_cost(&shares).is_some() { shares.len() } else { 1 }) {
                own.push(shares);
                columns.push_column(new_row[row].map(|new| (new, sizes[row])));
            }
        }
        columns.rows = own.rows.len();
        let b = own.rows.iter().map(|&row| b[row]).collect();
        (Self { boxes, ..own }, columns, b)
    }

    fn push(&mut self, shares: &[Share]) {
        self.shares.extend(shares.iter().map(|&share| Share { scalar: self.costs.len() as u32, ..share }));
        let Share { range: [floor, ceiling], slope, .. } = shares[0];
        self.costs.push(joint_cost(shares).unwrap_or(Cost { levels: [floor, ceiling, ceiling], slopes: [slope; 2] }));
    }

    /// The scalars for the model's x.
    pub fn forward(&self, x: &[f64], scalars: &mut [f64]) {
        self.shares
            .iter()
            .for_each(|share| scalars[share.scalar as usize] += share.factor * x[share.variable as usize]);
    }

    /// Writes their part of x and z, and the y of the boxes' rows, for the proximal point s of v. The other y must be there.
    pub fn backward(&self, model: &Model, sigma: f64, v: &[f64], s: &[f64], Point { x, y, z }: &mut Point) {
        for (((shares, cost), &v), &s) in
            self.shares.chunk_by(|a, b| a.scalar == b.scalar).zip(&self.costs).zip(v).zip(s)
        {
            // Each share is at the end that its slope calls for. Those whose slope is the multiplier make up the rest.
            let active = cost.slopes[usize::from(s > cost.levels[1])];
            let first = |share: &Share| match share.slope == active {
                true => 0f64.max(share.range[0]).min(share.range[1]),
                false => share.range[usize::from(share.slope < active)],
            };
            let mut rest = s - shares.iter().map(first).sum::<f64>();
            for share in shares {
                let value = if share.slope == active {
                    (first(share) + rest).max(share.range[0]).min(share.range[1])
                } else {
                    first(share)
                };
                let is_inside = share.range[0] < value && value < share.range[1] && share.slope == active;
                let slack = if is_inside { 0.0 } else { share.factor * (share.slope - (v - s) / sigma) };
                (x[share.variable as usize], z[share.variable as usize]) = (value / share.factor + 0.0, slack);
                rest -= value - first(share);
            }
        }
        for &Box { row, variables: (j, k), first, second } in &self.boxes {
            (x[k], z[k], y[row]) = (((model.b[row] - first * x[j]) / second).max(0.0), -z[j] * second / first, 0.0);
            // The larger x has no slack, and its dual equation gives y.
            let (basic, entry) = if z[j] > 0.0 { (k, second) } else { (j, first) };
            y[row] = (model.c[basic] - model.a.column(basic).map(|(row, a)| a * y[row]).sum::<f64>()) / entry;
        }
        z[model.layout.linear_range()].iter_mut().for_each(|z| *z = z.max(0.0));
    }
}
