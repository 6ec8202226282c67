//! DIMACS errors and certificates, from the user's data alone. This decides the status.

use crate::cone::{barrier_terms, sum_pairs};
use crate::linalg::vector::{dot, max_abs, norm};
use crate::linalg::{OutOfMemory, blas, dense, parallel, svec, zeros};
use crate::problem::model::Claim;
use crate::problem::{Block, Cone, Errors, Problem, Sizes, Vectors, hermitian};

pub(crate) fn sizes(problem: &Problem) -> Sizes {
    let costs: Vec<f64> = problem.blocks.iter().flat_map(|block| &block.c).map(|entry| entry.value).collect();
    let factors = problem
        .blocks
        .iter()
        .flat_map(|block| &block.factors)
        .map(|factor| factor.weight * factor.vector.iter().map(|(_, v)| v * v).sum::<f64>());
    let entries: Vec<f64> =
        problem.blocks.iter().flat_map(|block| &block.at).map(|entry| entry.value).chain(factors).collect();
    Sizes {
        a: norm(&entries),
        b: norm(&problem.b),
        c: norm(&costs),
        largest_b: max_abs(&problem.b),
        largest_c: max_abs(&costs),
    }
}

pub(crate) fn joint_norm(blocks: &[Vec<f64>]) -> f64 {
    norm(&blocks.iter().map(|block| norm(block)).collect::<Vec<_>>())
}

/// How far a cone's vector is outside it, and the log-determinant that its barrier needs.
#[derive(Clone, Copy)]
struct Standing {
    violation: f64,
    log_det: f64,
}

fn matrix_standing(order: usize, packed: &[f64]) -> Result<Standing, OutOfMemory> {
    let mut matrix = zeros(order * order)?;
    svec::unpack(order, packed, &mut matrix);
    if dense::cholesky(order, &mut matrix) {
        return Ok(Standing {
            violation: 0.0,
            log_det: 2.0 * matrix.iter().step_by(order + 1).map(|v| f64::ln(*v)).sum::<f64>(),
        });
    }
    svec::unpack(order, packed, &mut matrix);
    let mut values = vec![0.0; order];
    let violation = if blas::eigen(&mut matrix, &mut values, false) { (-values[0]).max(0.0) } else { f64::INFINITY };
    Ok(Standing { violation, log_det: f64::NEG_INFINITY })
}

fn standing(cone: Cone, order: usize, v: &[f64], dual: bool) -> Result<Standing, OutOfMemory> {
    Ok(match cone {
        Cone::Free => Standing { violation: if dual { max_abs(v) } else { 0.0 }, log_det: 0.0 },
        Cone::Linear => Standing { violation: v.iter().fold(0.0, |worst, v| (-v).max(worst)), log_det: 0.0 },
        Cone::SecondOrder => {
            let tail = norm(&v[1..]);
            Standing { violation: (tail - v[0]).max(0.0), log_det: ((v[0] - tail).max(0.0) * (v[0] + tail)).ln() / 2.0 }
        }
        Cone::Semidefinite => matrix_standing(order, v)?,
        Cone::Hermitian => {
            let mut real = zeros(svec::len(2 * order))?;
            hermitian::embed(order, 1.0, v, &mut real);
            let doubled = matrix_standing(2 * order, &real)?;
            Standing { log_det: doubled.log_det / 2.0, ..doubled }
        }
    })
}

/// The violations of x and z in a block, and its barrier terms.
fn judge_block(block: &Block, x: &[f64], z: &[f64]) -> Result<[[f64; 2]; 2], OutOfMemory> {
    let (mut violations, mut barriers) = ([0.0f64; 2], Vec::new());
    for (k, &order) in block.dims.iter().enumerate().filter(|&(_, &order)| order > 0) {
        let range = block.offsets[k]..block.offsets[k + 1];
        let work = if block.cone == Cone::Semidefinite { (order as f64).powi(3) } else { 0.0 };
        let (x, z) = parallel::join(
            work,
            || standing(block.cone, order, &x[range.clone()], false),
            || standing(block.cone, order, &z[range.clone()], true),
        );
        let (x, z) = (x?, z?);
        violations = [violations[0].max(x.violation), violations[1].max(z.violation)];
        if block.cone != Cone::Linear {
            let degree = if block.cone == Cone::SecondOrder { 1 } else { order };
            barriers.push(barrier_terms(block.barrier_weight(k), degree, || [x.log_det, z.log_det]));
        }
    }
    if block.cone == Cone::Linear {
        barriers.extend(
            block
                .barrier
                .iter()
                .enumerate()
                .map(|(k, &weight)| barrier_terms(weight, 1, || [x[k], z[k]].map(|v| v.max(0.0).ln()))),
        );
    }
    Ok([violations, sum_pairs(barriers.into_iter())])
}

/// `<c, x>` and `bᵀy`.
fn linear_objectives(problem: &Problem, point: &Vectors) -> [f64; 2] {
    let costs = problem
        .blocks
        .iter()
        .zip(&point.x)
        .flat_map(|(block, x)| block.c.iter().map(|entry| entry.value * x[entry.row as usize]));
    [costs.sum::<f64>() + 0.0, dot(&problem.b, &point.y)]
}

/// Scales a certificate so that its objective is 1 or −1.
pub(crate) fn normalise(problem: &Problem, claim: Claim, point: &mut Vectors) {
    let [primal, dual] = linear_objectives(problem, point);
    match claim {
        Claim::DualRay if dual > 0.0 => point.z.iter_mut().flatten().chain(&mut point.y).for_each(|v| *v /= dual),
        Claim::PrimalRay if primal < 0.0 => point.x.iter_mut().flatten().for_each(|v| *v /= -primal),
        _ => {}
    }
}

pub(crate) fn errors(problem: &Problem, sizes: &Sizes, claim: Claim, point: &Vectors) -> Result<Errors, OutOfMemory> {
    let (mut image, mut violations, mut barriers, mut product) =
        (vec![0.0; problem.b.len()], [0.0f64; 2], [0.0; 2], 0.0);
    let (mut dual_images, mut dual_residuals) = (Vec::new(), Vec::new());
    for ((block, x), z) in problem.blocks.iter().zip(&point.x).zip(&point.z) {
        let mut dual = zeros(z.len())?;
        let mut visit = |position: usize, constraint: usize, value: f64| {
            image[constraint] += value * x[position];
            dual[position] += value * point.y[constraint];
        };
        block.at.iter().for_each(|entry| visit(entry.row as usize, entry.column as usize, entry.value));
        for factor in &block.factors {
            block.expand(factor).for_each(|(position, value)| visit(position, factor.constraint, value));
        }
        dual.iter_mut().zip(z).for_each(|(sum, z): (&mut f64, _)| *sum += z);
        dual_images.push(norm(&dual));
        block.c.iter().for_each(|entry| dual[entry.row as usize] -= entry.value);
        dual_residuals.push(norm(&dual));
        drop(dual);
        let [outside, terms] = judge_block(block, x, z)?;
        violations = [violations[0].max(outside[0]), violations[1].max(outside[1])];
        barriers = sum_pairs([barriers, terms].into_iter());
        product += dot(x, z);
    }
    let [primal, dual] = linear_objectives(problem, point);
    let ray = |residual: f64, outside: f64, gain: f64, data: f64| {
        let plain = if gain > 0.0 && !residual.is_nan() { residual.max(outside) / gain } else { f64::INFINITY };
        [plain, plain * data / if sizes.a > 0.0 { sizes.a } else { 1.0 }]
    };
    let certificate = match claim {
        Claim::Solution => [0.0; 2],
        Claim::DualRay => ray(norm(&dual_images), violations[1], dual, sizes.b),
        Claim::PrimalRay => ray(norm(&image), violations[0], -primal, sizes.c),
    };
    image.iter_mut().zip(&problem.b).for_each(|(image, b)| *image -= b);
    let (primal_objective, dual_objective, gap) =
        (primal + barriers[0], dual + barriers[1], product + barriers[0] - barriers[1]);
    let (for_b, for_c, for_gap) = (1.0 + sizes.b, 1.0 + sizes.c, 1.0 + primal_objective.abs() + dual_objective.abs());
    let dimacs = [
        norm(&image) / for_b,
        violations[0] / for_b,
        norm(&dual_residuals) / for_c,
        violations[1] / for_c,
        (primal_objective - dual_objective) / for_gap,
        gap / for_gap,
    ];
    Ok(Errors {
        primal_objective,
        dual_objective,
        gap,
        dimacs: dimacs.map(|error| if error.is_nan() { f64::INFINITY } else { error }),
        certificate,
    })
}

/// The figure that a claim stands or falls by.
pub(crate) fn worst(claim: Claim, errors: &Errors) -> f64 {
    if claim == Claim::Solution { max_abs(&errors.dimacs) } else { errors.certificate[0].max(errors.certificate[1]) }
}
