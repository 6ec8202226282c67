//! Seeded problems with a known optimum or certificate, and a judge that uses none of the solver's code.

use super::accurate::accurate_dot;
use super::*;

#[path = "../../src/linalg/random.rs"]
mod random;
pub(crate) use random::Random;

pub fn below(random: &mut Random, count: usize) -> usize {
    ((random.signed() + 1.0) / 2.0 * count as f64) as usize
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn norm(v: &[f64]) -> f64 {
    dot(v, v).sqrt()
}

pub fn index(i: usize, j: usize) -> usize {
    i.max(j) * (i.max(j) + 1) / 2 + i.min(j)
}

/// The svec of `Σ v vᵀ`.
pub fn gram(n: usize, vectors: &[Vec<f64>]) -> Vec<f64> {
    let entry = |i: usize, j: usize| vectors.iter().map(|v| v[i] * v[j]).sum::<f64>() * if i == j { 1.0 } else { R };
    (0..n).flat_map(|j| (0..=j).map(move |i| (i, j))).map(|(i, j)| entry(i, j)).collect()
}

fn orthonormal(n: usize, random: &mut Random) -> Vec<Vec<f64>> {
    let mut basis: Vec<Vec<f64>> = Vec::new();
    for _ in 0..n {
        let mut v = random.vector(n);
        for earlier in basis.iter().chain(&basis) {
            let along = dot(&v, earlier);
            v.iter_mut().zip(earlier).for_each(|(v, e)| *v -= along * e);
        }
        basis.push(v.iter().map(|entry| entry / norm(&v)).collect());
    }
    basis
}

/// x and z in a cone with `<x, z> = 0`. Unless `strict`, some directions belong to neither.
fn complementary(cone: i32, n: usize, strict: bool, random: &mut Random) -> [Vec<f64>; 2] {
    let owners: Vec<usize> = (0..n.max(2)).map(|_| below(random, if strict { 2 } else { 3 })).collect();
    let (basis, tail) = (orthonormal(if cone == SEMIDEFINITE { n } else { 0 }, random), random.vector(n - 1));
    let unit: Vec<f64> = tail.iter().map(|v| v / norm(&tail)).collect();
    [0, 1].map(|side| {
        let size = |k: usize| f64::from(owners[k] == side);
        match cone {
            FREE => random.vector(n).iter().map(|v| v * f64::from(side == 0)).collect(),
            LINEAR => (0..n).map(|k| size(k) * (1.5 + random.signed())).collect(),
            SECOND_ORDER => {
                [size(0) + size(1)].into_iter().chain(unit.iter().map(|u| u * (size(0) - size(1)))).collect()
            }
            _ => gram(
                n,
                &basis
                    .iter()
                    .enumerate()
                    .filter(|&(k, _)| owners[k] == side)
                    .map(|(_, v)| v.clone())
                    .collect::<Vec<_>>(),
            ),
        }
    })
}

pub fn image(data: &Data, x: &[Vec<f64>]) -> Vec<f64> {
    let row =
        |k: usize| data.blocks.iter().zip(x).flat_map(|(block, x)| block.at[k].iter().map(|&(i, v)| v * x[i])).sum();
    (0..data.b.len()).map(row).collect()
}

/// `Aᵀy + z` on one block.
fn dual_image(block: &Block, y: &[f64], z: &[f64]) -> Vec<f64> {
    let mut sum = z.to_vec();
    block.at.iter().zip(y).for_each(|(column, y)| column.iter().for_each(|&(i, v)| sum[i] += v * y));
    sum
}

/// A problem built around an optimal point.
pub struct Planted {
    pub data: Data,
    pub x: Vec<Vec<f64>>,
    pub y: Vec<f64>,
    pub z: Vec<Vec<f64>>,
}

impl Planted {
    pub fn new(shapes: &[(i32, usize)], m: usize, density: f64, strict: bool, random: &mut Random) -> Self {
        let (x, z): (Vec<_>, Vec<_>) =
            shapes.iter().map(|&(cone, n)| complementary(cone, n, strict, random).into()).unzip();
        let mut column = |len: usize| {
            sparse(&(0..len).map(|_| random.signed() * f64::from(random.signed().abs() < density)).collect::<Vec<_>>())
        };
        let block = |(&(cone, n), x): (&(i32, usize), &Vec<f64>)| Block {
            cone,
            dims: vec![n as i64],
            at: (0..m).map(|_| column(x.len())).collect(),
            ..Block::default()
        };
        let data = Data { blocks: shapes.iter().zip(&x).map(block).collect(), ..Data::default() };
        Self { data, x, y: random.vector(m), z }.closed()
    }

    /// Sets b and c so that the point is feasible.
    pub fn closed(mut self) -> Self {
        self.data.b = self.y.clone();
        self.data.b = image(&self.data, &self.x);
        self.data.blocks.iter_mut().zip(&self.z).for_each(|(block, z)| block.c = dual_image(block, &self.y, z));
        self
    }

    pub fn with_row(mut self, row: &[Vec<f64>], multiplier: f64) -> Self {
        self.data.blocks.iter_mut().zip(row).for_each(|(block, part)| block.at.push(sparse(part)));
        self.y.push(multiplier);
        self.closed()
    }

    /// `Aᵀ weights`.
    pub fn combination(&self, weights: &[f64]) -> Vec<Vec<f64>> {
        self.data.blocks.iter().map(|block| dual_image(block, weights, &vec![0.0; block.c.len()])).collect()
    }

    pub fn value(&self) -> f64 {
        dot(&self.data.b, &self.y)
    }
}

/// Whether a block's vector is within `slack` of its cone, or of the dual cone.
fn is_inside(block: &Block, mut v: &[f64], slack: f64, dual: bool) -> bool {
    block.dims.iter().map(|&n| n as usize).filter(|&n| n > 0).all(|n| {
        let own = v.split_off(..if block.cone == SEMIDEFINITE { index(0, n) } else { n }).unwrap();
        match block.cone {
            FREE => !dual || own.iter().all(|v| v.abs() <= slack),
            LINEAR => own.iter().all(|&v| v >= -slack),
            SECOND_ORDER => norm(&own[1..]) <= own[0] + slack,
            EXPONENTIAL | DUAL_EXPONENTIAL => {
                let [a, b, c] = if dual == (block.cone == EXPONENTIAL) {
                    [own[0] - own[1], -own[0], own[2]]
                } else {
                    [own[0], own[1], own[2]]
                };
                b + slack > 0.0 && (b + slack) * ((a - slack) / (b + slack)).exp() <= c + slack
            }
            POWER | DUAL_POWER => {
                let alpha = block.exponent.unwrap();
                let [a, b] = if dual == (block.cone == POWER) {
                    [own[0] / alpha, own[1] / (1.0 - alpha)]
                } else {
                    [own[0], own[1]]
                };
                (a + slack).powf(alpha) * (b + slack).powf(1.0 - alpha) >= own[2].abs()
            }
            _ => {
                let mut rows: Vec<Vec<f64>> = (0..n)
                    .map(|i| {
                        (0..n).map(|j| if i == j { own[index(i, i)] + slack } else { own[index(i, j)] / R }).collect()
                    })
                    .collect();
                (0..n).all(|k| {
                    let pivot = rows[k].clone();
                    rows[k + 1..]
                        .iter_mut()
                        .for_each(|row| (k + 1..n).for_each(|j| row[j] -= row[k] * pivot[j] / pivot[k]));
                    pivot[k] > 0.0
                })
            }
        }
    })
}

/// The worst DIMACS error of an answer, or the error of its certificate. No barriers, no Hermitian cones.
pub fn true_error(data: &Data, answer: &Answer) -> f64 {
    let violation = |point: &[Vec<f64>], dual: bool| {
        let inside = |slack: &f64| data.blocks.iter().zip(point).all(|(block, v)| is_inside(block, v, *slack, dual));
        (-100..100).map(|power| 2f64.powi(power)).find(inside).unwrap_or(f64::INFINITY)
    };
    let (c, x, z) = (
        data.blocks.iter().flat_map(|block| block.c.clone()).collect::<Vec<_>>(),
        answer.x.concat(),
        answer.z.concat(),
    );
    let (ax, aty): (_, Vec<f64>) = (
        image(data, &answer.x),
        data.blocks.iter().zip(&answer.z).flat_map(|(block, z)| dual_image(block, &answer.y, z)).collect(),
    );
    let (primal, dual) = (accurate_dot(&c, &x), accurate_dot(&data.b, &answer.y));
    let distance = |a: &[f64], b: &[f64]| norm(&a.iter().zip(b).map(|(a, b)| a - b).collect::<Vec<_>>());
    let errors = match answer.code() {
        1 => vec![(dual - 1.0).abs(), norm(&aty), violation(&answer.z, true)],
        2 => vec![(primal + 1.0).abs(), norm(&ax), violation(&answer.x, false)],
        _ => vec![
            distance(&ax, &data.b).max(violation(&answer.x, false)) / (1.0 + norm(&data.b)),
            distance(&aty, &c).max(violation(&answer.z, true)) / (1.0 + norm(&c)),
            (primal - dual).abs().max(accurate_dot(&x, &z).abs()) / (1.0 + primal.abs() + dual.abs()),
        ],
    };
    errors.into_iter().max_by(f64::total_cmp).unwrap()
}
