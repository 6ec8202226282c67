//! Changes of units. With R on the rows, S on the cones and t on the objective,
//!
//! ```text
//! A → R A S,   b → R b,   c → t S c,   P → R P R / t,   ν → t ν,   x → x / S,   y → t y / R,   z → t S z.
//! ```
//!
//! Each factor is a power of 4, so that nothing is rounded, not even the `√(R S)` on a low-rank term's V.

use std::iter::repeat_n;

use crate::draw::{Data, Draw, Point, Units};
use crate::random::Random;
use crate::vectors::*;

impl Units {
    pub fn inverse(&self) -> Self {
        let inverse = |factors: &[f64]| factors.iter().map(|factor| 1.0 / factor).collect();
        Self { rows: inverse(&self.rows), cones: inverse(&self.cones), objective: 1.0 / self.objective }
    }

    fn columns(&self, data: &Data) -> Vec<f64> {
        data.cones().zip(&self.cones).flat_map(|((shape, _), &factor)| repeat_n(factor, shape.len())).collect()
    }

    pub fn of_data(&self, data: &Data) -> Data {
        let (mut new, columns, t) = (data.clone(), self.columns(data), self.objective);
        let scaled = |factor: f64, v: &[f64], each: &[f64]| products(v, each).map(|v| factor * v).collect();
        new.a = data.a.iter().zip(&self.rows).map(|(row, r)| scaled(*r, row, &columns)).collect();
        new.p = data.p.iter().zip(&self.rows).map(|(row, r)| scaled(r / t, row, &self.rows)).collect();
        (new.b, new.c) = (scaled(1.0, &data.b, &self.rows), scaled(t, &data.c, &columns));
        new.blocks.iter_mut().flatten().for_each(|shape| shape.weight *= t);
        for term in &mut new.low_rank {
            let cones = &self.cones[data.blocks[..term.block].iter().flatten().count()..];
            let factors = data.blocks[term.block].iter().zip(cones).flat_map(|(shape, s)| repeat_n(s, shape.order));
            term.v = term.v.iter().zip(factors).map(|(v, s)| times((self.rows[term.row] * s).sqrt(), v)).collect();
        }
        new
    }

    pub fn of_point(&self, data: &Data, point: &Point) -> Point {
        let (columns, t) = (self.columns(data), self.objective);
        Point {
            x: point.x.iter().zip(&columns).map(|(x, s)| x / s).collect(),
            y: point.y.iter().zip(&self.rows).map(|(y, r)| t * y / r).collect(),
            z: point.z.iter().zip(&columns).map(|(z, s)| t * s * z).collect(),
        }
    }
}

/// The same draw in units of up to 1, 2⁴ or 2¹⁰ either way.
pub fn change(mut draw: Draw, random: &mut Random) -> Draw {
    let spread = random.pick(&[0, 0, 2, 5]);
    let mut factors = |count: usize| (0..count).map(|_| random.power(4.0, spread)).collect::<Vec<_>>();
    let (rows, cones) = (factors(draw.data.b.len()), factors(draw.data.cones().count()));
    let units = Units { rows, cones, objective: factors(1)[0] };
    let data = units.of_data(&draw.data);
    draw.points().for_each(|point| *point = units.of_point(&data, point));
    Draw { data, units, ..draw }
}
