//! DIMACS errors and certificates, from the user's data alone. This decides the status.

use crate::cone::barrier_terms;
use crate::linalg::vector::{axpy, dot, max_abs, norm};
use crate::linalg::{OutOfMemory, blas, dense, parallel, svec, zeros};
use crate::problem::{
    Block, CertificateError, Claim, Cone, Dimacs, Errors, PrimalDual, Problem, Sizes, Vectors, hermitian,
};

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

/// A matrix that falls apart is judged piece by piece, at the cost of its pieces.
fn matrix_standing(order: usize, packed: &[f64]) -> Result<Standing, OutOfMemory> {
    let mut whole = Standing { violation: 0.0, log_det: 0.0 };
    for set in svec::components(order, packed) {
        let piece = connected_standing(set.len(), &svec::submatrix(packed, order, &set)?)?;
        whole = Standing { violation: whole.violation.max(piece.violation), log_det: whole.log_det + piece.log_det };
    }
    Ok(whole)
}

fn connected_standing(order: usize, packed: &[f64]) -> Result<Standing, OutOfMemory> {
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
fn judge_block(block: &Block, x: &[f64], z: &[f64]) -> Result<(PrimalDual, PrimalDual), OutOfMemory> {
    let (mut violations, mut barriers) = (PrimalDual::both(0.0), Vec::new());
    for (k, &order) in block.dims.iter().enumerate().filter(|&(_, &order)| order > 0) {
        let range = block.offsets[k]..block.offsets[k + 1];
        let work = if block.cone == Cone::Semidefinite { (order as f64).powi(3) } else { 0.0 };
        let (x, z) = parallel::join(
            work,
            || standing(block.cone, order, &x[range.clone()], false),
            || standing(block.cone, order, &z[range.clone()], true),
        );
        let (x, z) = (x?, z?);
        violations = violations.with(PrimalDual::new(x.violation, z.violation), f64::max);
        if block.cone != Cone::Linear {
            let degree = block.cone.degree(order);
            barriers.push(barrier_terms(block.barrier_weight(k), degree, || PrimalDual::new(x.log_det, z.log_det)));
        }
    }
    if block.cone == Cone::Linear {
        barriers.extend(
            block
                .barrier
                .iter()
                .enumerate()
                .map(|(k, &weight)| barrier_terms(weight, 1, || PrimalDual::new(x[k], z[k]).map(|v| v.max(0.0).ln()))),
        );
    }
    Ok((violations, barriers.into_iter().sum()))
}

/// `<c, x>` and `bᵀy`, each with the sum of the squares of its terms.
fn linear_objectives(problem: &Problem, point: &Vectors) -> [(f64, f64); 2] {
    let add = |(sum, squares): (f64, f64), term: f64| (sum + term, squares + term * term);
    let costs = problem
        .blocks
        .iter()
        .zip(&point.x)
        .flat_map(|(block, x)| block.c.iter().map(|entry| entry.value * x[entry.row as usize]));
    [costs.fold((0.0, 0.0), add), problem.b.iter().zip(&point.y).map(|(b, y)| b * y).fold((0.0, 0.0), add)]
}

/// Scales a certificate so that its objective is 1 or −1.
pub(crate) fn normalise(problem: &Problem, claim: Claim, point: &mut Vectors) {
    let [(primal, _), (dual, _)] = linear_objectives(problem, point);
    match claim {
        Claim::PrimalInfeasible if dual > 0.0 => {
            point.z.iter_mut().flatten().chain(&mut point.y).for_each(|v| *v /= dual)
        }
        Claim::DualInfeasible if primal < 0.0 => point.x.iter_mut().flatten().for_each(|v| *v /= -primal),
        _ => {}
    }
}

/// The norms that the errors are made of. No residual counts as smaller than its rounding noise.
#[derive(Default)]
struct Sums {
    /// `A x`, and the squares of its terms.
    image: Vec<f64>,
    image_squares: f64,
    /// For each block, the norms of `Aᵀy + z` and of `Aᵀy + z − c`; and the squares of their terms.
    dual_images: Vec<f64>,
    dual_residuals: Vec<f64>,
    dual_squares: f64,
    /// `<x, z>`, and the squares of its terms.
    product: f64,
    product_squares: f64,
    violations: PrimalDual,
    barriers: PrimalDual,
}

/// What another order of summation could make of a sum whose terms have these squares, at the
/// discount that keeps a claim true within a small multiple of its tolerance.
fn noise(squares: f64) -> f64 {
    const DISCOUNT: f64 = 1.0 / 16.0;
    DISCOUNT * f64::EPSILON * squares.sqrt()
}

impl Sums {
    fn add(&mut self, block: &Block, x: &[f64], y: &[f64], z: &[f64]) -> Result<(), OutOfMemory> {
        let mut dual = zeros::<f64>(z.len())?;
        let mut visit = |position: usize, constraint: usize, value: f64| {
            let (primal_term, dual_term) = (value * x[position], value * y[constraint]);
            self.image[constraint] += primal_term;
            dual[position] += dual_term;
            self.image_squares += primal_term * primal_term;
            self.dual_squares += dual_term * dual_term;
        };
        block.at.iter().for_each(|entry| visit(entry.row as usize, entry.column as usize, entry.value));
        for factor in &block.factors {
            block.expand(factor).for_each(|(position, value)| visit(position, factor.constraint, value));
        }
        axpy(1.0, z, &mut dual);
        self.dual_images.push(norm(&dual));
        block.c.iter().for_each(|entry| dual[entry.row as usize] -= entry.value);
        self.dual_residuals.push(norm(&dual));
        drop(dual);
        let (outside, terms) = judge_block(block, x, z)?;
        // An eigenvalue is known only to the rounding of the largest.
        let unsure = if matches!(block.cone, Cone::Linear | Cone::Free) {
            PrimalDual::both(0.0)
        } else {
            PrimalDual::new(x, z).map(|v| noise(dot(v, v)))
        };
        self.violations = self.violations.with(outside, f64::max).with(unsure, f64::max);
        self.barriers = self.barriers + terms;
        self.product += dot(x, z);
        self.product_squares += x.iter().zip(z).map(|(x, z)| (x * z).powi(2)).sum::<f64>();
        Ok(())
    }
}

/// `value`, or the floor with its sign if that is larger. NaN becomes infinite.
fn at_least(floor: f64, value: f64) -> f64 {
    if value.is_nan() || floor.is_nan() { f64::INFINITY } else { value.abs().max(floor).copysign(value) }
}

pub(crate) fn errors(problem: &Problem, sizes: &Sizes, claim: Claim, point: &Vectors) -> Result<Errors, OutOfMemory> {
    let mut sums = Sums { image: vec![0.0; problem.b.len()], ..Sums::default() };
    for ((block, x), z) in problem.blocks.iter().zip(&point.x).zip(&point.z) {
        sums.add(block, x, &point.y, z)?;
    }
    let Sums { mut image, violations, barriers, .. } = sums;
    let [primal_noise, dual_noise] = [sums.image_squares, sums.dual_squares].map(noise);
    let [(primal, primal_squares), (dual, dual_squares)] = linear_objectives(problem, point);
    let ray = |residual: f64, outside: f64, gain: f64, data: f64| {
        let plain = if gain > 0.0 { residual.max(outside) / gain } else { f64::INFINITY };
        CertificateError {
            plain,
            relative_to_data: at_least(0.0, plain * data / if sizes.a > 0.0 { sizes.a } else { 1.0 }),
        }
    };
    // A gain must stand well clear of its own rounding.
    let sure = |gain: f64, squares: f64| if gain > 1e3 * noise(squares) { gain } else { 0.0 };
    let certificate = match claim {
        Claim::Solution => CertificateError::default(),
        Claim::PrimalInfeasible => {
            ray(at_least(dual_noise, norm(&sums.dual_images)), violations.dual, sure(dual, dual_squares), sizes.b)
        }
        Claim::DualInfeasible => {
            ray(at_least(primal_noise, norm(&image)), violations.primal, sure(-primal, primal_squares), sizes.c)
        }
    };
    axpy(-1.0, &problem.b, &mut image);
    let (primal_objective, dual_objective, gap) =
        (primal + barriers.primal, dual + barriers.dual, sums.product + barriers.primal - barriers.dual);
    let (for_b, for_c, for_gap) = (1.0 + sizes.b, 1.0 + sizes.c, 1.0 + primal_objective.abs() + dual_objective.abs());
    let dimacs = Dimacs {
        residual: PrimalDual::new(
            at_least(primal_noise, norm(&image)) / for_b,
            at_least(dual_noise, norm(&sums.dual_residuals)) / for_c,
        )
        .map(|error| at_least(0.0, error)),
        violation: PrimalDual::new(violations.primal / for_b, violations.dual / for_c)
            .map(|error| at_least(0.0, error)),
        objective_gap: at_least(
            0.0,
            at_least(noise(primal_squares + dual_squares), primal_objective - dual_objective) / for_gap,
        ),
        complementarity: at_least(0.0, at_least(noise(sums.product_squares), gap) / for_gap),
    };
    Ok(Errors { objective: PrimalDual::new(primal_objective, dual_objective), gap, dimacs, certificate })
}

/// The figure that a claim stands or falls by.
pub(crate) fn worst(claim: Claim, errors: &Errors) -> f64 {
    if claim == Claim::Solution { errors.dimacs.worst() } else { errors.certificate.worst() }
}
