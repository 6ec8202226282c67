//! Every direction, formula and factorisation against a dense solve of the unreduced Newton system.

use super::jacobi::Jacobi;
use super::{DualDirection, Newton, Plan, Residuals};
use crate::cone::tests::interior;
use crate::cone::{Centring, Cones, Directions};
use crate::linalg::blas::DenseLu;
use crate::linalg::random::Random;
use crate::linalg::{DoubleDouble, Real, Sparse, parallel, svec, vector};
use crate::problem::model::{Layout, MatrixShape, Model, VectorShape};
use crate::problem::{Cone, Direction, Factorisation, Forced, Formula};

/// All kinds of cone, a low-rank factor, and rows from dense to very sparse.
fn random_model(m: usize, order: usize, random: &mut Random) -> Model {
    let mut matrix = |order: usize, share: f64, factors: usize| {
        let positions =
            (0..svec::len(order)).map(svec::position).filter(|(i, j)| i == j || random.signed().abs() < share);
        let entries = positions.map(|(i, j)| (i as u32, j as u32)).collect();
        let mut vectors = Sparse::new(order);
        (0..factors).for_each(|_| vectors.push_column(random.vector(order).into_iter().enumerate()));
        MatrixShape { order, barrier: 0.0, entries, factors: vectors }
    };
    let matrices = vec![matrix(order, 0.2, 0), matrix(4, 1.0, 0), matrix(6, 0.3, 2)];
    let vector_cones = [3, 12, 2]
        .map(|order| VectorShape { kind: Cone::SecondOrder, len: order, barrier: 0.0, exponent: 0.0 })
        .to_vec();
    let layout = Layout { free: 3, linear: vec![0.0; m], split: 0, vector_cones, matrices };
    let n = layout.placed().last().unwrap().coordinates.end;
    let mut a = Sparse::new(m);
    for j in 0..n {
        let mut present = |i: usize| {
            j == layout.free + i
                || i == j
                || random.signed().abs() < if j % 5 == 0 && j < m { 0.9 } else { 1.0 / (1 + i) as f64 }
        };
        let rows: Vec<usize> = (0..m).filter(|&i| present(i)).collect();
        a.push_column(rows.into_iter().map(|i| (i, random.signed())));
    }
    Model { a, quadratic: None, b: vec![0.0; m], c: vec![0.0; n], layout, start: None, tails: None }
}

/// `[Δx; Δy; Δz]` by LU of all three block equations, with H taken column by column.
fn plain_solve(model: &Model, cones: &mut Cones<f64>, residuals: &Residuals<f64>) -> Vec<f64> {
    let (m, n, free) = (model.b.len(), model.c.len(), model.layout.free);
    let (size, mut lu) = (2 * n + m, DenseLu::new(2 * n + m).unwrap());
    let mut set = |row: usize, column: usize, value: f64| lu.matrix[column * size + row] = value;
    for (i, j, value) in model.a.entries() {
        set(i, j, value);
        set(m + j, n + i, value);
    }
    model.quadratic.iter().flat_map(Sparse::entries).for_each(|(i, j, value)| set(i, n + j, value));
    for j in 0..n {
        set(m + j, n + m + j, 1.0);
        set(m + n + j, if j < free { n + m + j } else { j }, 1.0);
        let (unit, mut image): (Vec<f64>, _) = ((0..n).map(|k| f64::from(k == j)).collect(), vec![0.0; n]);
        cones.apply(&unit, &mut image);
        (free..n).for_each(|i| set(m + n + i, n + m + j, image[i]));
    }
    let mut solution = [&residuals.primal[..], &residuals.dual, &cones.r].concat();
    assert!(lu.factor());
    lu.solve(&mut solution);
    solution
}

struct Case {
    model: Model,
    directions: Directions,
    point: [Vec<f64>; 2],
    residuals: Residuals<f64>,
}

impl Case {
    fn new(seed: u64, m: usize, order: usize, direction: Direction) -> Self {
        let mut random = Random(seed);
        let model = random_model(m, order, &mut random);
        let (x, mut z) =
            (interior(&model.layout, &mut random), model.layout.restrict(&interior(&model.layout, &mut random)));
        z[..model.layout.free].fill(0.0);
        let residuals = Residuals { primal: random.vector(m), dual: random.vector(z.len()) };
        Self { model, directions: Directions { vector: direction, matrix: direction }, point: [x, z], residuals }
    }

    fn cones<T: Real>(&self, sparse_dual: Option<bool>) -> Cones<'_, T> {
        let mut cones = Cones::new(&self.model.layout, self.directions, sparse_dual).unwrap();
        assert!(
            cones.load(&vector::cast(&self.point[0]))
                && cones.set_dual(&vector::cast(&self.point[1]))
                && cones.update_scaling()
        );
        cones.form_residual(Centring { target_mu: 0.3, x_weight: 1.0 }, None);
        cones
    }

    /// The direction and the error left in it. Without refinement, the factorisation alone is on trial.
    fn solve<T: Real>(&self, forced: Forced, accuracy: f64) -> (Vec<f64>, f64) {
        let (model, at, mut cones) = (&self.model, self.model.a.transposed(), self.cones::<T>(forced.sparse_dual));
        let plan = Plan::new(model, self.directions, forced).unwrap();
        assert!(plan.unsymmetric || forced.factorisation.is_none_or(|kind| kind == plan.core.kind));
        assert!(plan.unsymmetric || forced.longest_core_column.is_none() || !plan.border.is_empty());
        let residuals =
            Residuals { primal: vector::cast(&self.residuals.primal), dual: vector::cast(&self.residuals.dual) };
        let mut newton = Newton::<T>::new(model, &at, &plan, &cones, false).unwrap();
        newton.accuracy.fill(1.0 / accuracy);
        newton.free_weights.fill(100.0);
        assert!(newton.factor(&mut cones).unwrap());
        let mut step = DualDirection { dy: residuals.primal.clone(), dz: residuals.dual.clone() };
        let error = newton.find_direction(&mut cones, &residuals, T::ONE, 1.0, &mut step);
        (vector::cast(&[cones.dx, step.dy, step.dz].concat()), error)
    }

    fn check<T: Real>(&self, all_forced: impl Iterator<Item = Forced>, accuracy: f64, tolerance: f64) {
        let expected = plain_solve(&self.model, &mut self.cones(Some(false)), &self.residuals);
        for forced in all_forced {
            let (mut found, residual) = self.solve::<T>(forced, accuracy);
            vector::axpy(-1.0, &expected, &mut found);
            let error = vector::norm(&found) / vector::norm(&expected);
            assert!(
                error < tolerance && residual <= 1.0,
                "{:?}, {forced:?}: error {error:e}, residual {residual:e}",
                self.directions
            );
        }
    }
}

const SYMMETRIC: [Direction; 2] = [Direction::Hkm, Direction::Nt];
/// Any residual meets this, so nothing is refined.
const UNREFINED: f64 = 1e100;

fn factorisations() -> impl Iterator<Item = Forced> + Clone {
    let kinds = [Factorisation::Dense, Factorisation::Own, Factorisation::Simplicial, Factorisation::Supernodal];
    let plain = kinds.into_iter().map(|kind| Forced { factorisation: Some(kind), ..Forced::default() });
    plain
        .flat_map(|forced| [forced, Forced { longest_core_column: Some(9), ..forced }])
        .flat_map(|forced| [forced, Forced { lu: true, ..forced }])
}

fn formulas() -> impl Iterator<Item = Forced> {
    let formulas = [Some(Formula::F1), Some(Formula::F2), Some(Formula::F3), None];
    formulas.into_iter().flat_map(|formula| {
        [false, true].map(|sparse| Forced { formula, sparse_dual: Some(sparse), ..Forced::default() })
    })
}

#[test]
fn each_formula_and_factorisation_is_exact_without_refinement() {
    for (seed, direction) in (1..=3).flat_map(|seed| SYMMETRIC.map(|direction| (seed, direction))) {
        Case::new(seed, 30, 11, direction).check::<f64>(formulas().chain(factorisations()), UNREFINED, 1e-7);
    }
}

#[test]
fn aho_is_exact_without_refinement() {
    Case::new(4, 30, 11, Direction::Aho).check::<f64>([Forced::default()].into_iter(), UNREFINED, 1e-9);
}

#[test]
fn krylov_steps_make_up_for_a_rough_factorisation() {
    for direction in SYMMETRIC {
        let rough = factorisations().map(|forced| Forced { exact_free: Some(false), ..forced });
        Case::new(5, 30, 11, direction).check::<f64>(rough, 1e-11, 1e-10);
    }
}

#[test]
fn both_systems_take_a_quadratic_term() {
    let mut case = Case::new(9, 30, 11, Direction::Nt);
    let band = (0..30usize)
        .flat_map(|j| (j.saturating_sub(1)..30.min(j + 2)).map(move |i| (i, j, if i == j { 2.0 } else { -1.0 })));
    case.model.quadratic = Some(Sparse::from_entries(30, 30, band));
    case.check::<f64>(factorisations(), UNREFINED, 1e-7);
    let augmented = |cholmod| Forced { augmented: Some(true), cholmod: Some(cholmod), ..Forced::default() };
    case.check::<f64>([true, false].map(augmented).into_iter(), 1e-11, 1e-10);
}

#[test]
fn without_a_factor_the_diagonal_preconditions() {
    for direction in SYMMETRIC {
        let mut case = Case::new(8, 30, 11, direction);
        let n = case.model.c.len();
        // With a row for each coordinate, M is H.
        (case.model.a, case.model.b) = (Sparse::new(n), vec![0.0; n]);
        (0..n).for_each(|j| case.model.a.push_column([(j, 2.0)]));
        let (mut cones, mut jacobi) = (case.cones::<f64>(None), Jacobi::default());
        jacobi.renew(&case.model, &case.model.a, &cones);
        let (mut inverses, mut image) = (vec![0.0; n], vec![0.0; n]);
        jacobi.solve(&vec![1.0; n], &mut inverses);
        let layout = &case.model.layout;
        let matrices = n - layout.matrices.iter().map(MatrixShape::coordinates).sum::<usize>();
        for j in (layout.free..layout.free + layout.linear.len()).chain(matrices..n) {
            cones.apply(&(0..n).map(|k| f64::from(k == j)).collect::<Vec<_>>(), &mut image);
            let product = 4.0 * image[j] * inverses[j];
            assert!((product - 1.0).abs() < 1e-10, "{direction:?}, coordinate {j}: {product}");
        }
    }
}

#[test]
fn double_double_reaches_its_accuracy_through_every_factorisation() {
    for direction in [Direction::Hkm, Direction::Nt, Direction::Aho] {
        Case::new(6, 24, 7, direction).check::<DoubleDouble>(formulas().chain(factorisations()), 1e-24, 1e-11);
    }
}

#[test]
fn threads_share_a_larger_system_correctly() {
    let case = Case::new(7, 150, 70, Direction::Hkm);
    parallel::with_pool(3, |pool| pool.run(|| case.check::<f64>(formulas().chain(factorisations()), UNREFINED, 1e-7)));
}
