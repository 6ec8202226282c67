//! Each cone and direction against the identities that define it.

use super::dual_factor::DualFactor;
use super::{Centring, Cones, Directions, StepSearch};
use crate::linalg::random::Random;
use crate::linalg::{DoubleDouble, Real, Sparse, svec, vector};
use crate::problem::model::{Layout, MatrixShape, VectorShape};
use crate::problem::{Cone, Direction, PrimalDual};

const DIRECTIONS: [Direction; 3] = [Direction::Hkm, Direction::Nt, Direction::Aho];
const SEARCH: StepSearch = StepSearch { cap: PrimalDual { primal: 100.0, dual: 100.0 }, tolerance: 1e-4 };

fn layouts() -> Vec<Layout> {
    let second_order = |order| Layout {
        vector_cones: vec![VectorShape { kind: Cone::SecondOrder, len: order, barrier: 0.0, exponent: 0.0 }],
        ..Layout::default()
    };
    let matrix = |order| {
        let entries = (0..svec::len(order)).map(svec::position).map(|(i, j)| (i as u32, j as u32)).collect();
        Layout {
            matrices: vec![MatrixShape { order, barrier: 0.0, entries, factors: Sparse::new(order) }],
            ..Layout::default()
        }
    };
    vec![
        Layout { linear: vec![0.0; 5], ..Layout::default() },
        second_order(1),
        second_order(6),
        matrix(1),
        matrix(5),
        matrix(45),
    ]
}

pub(crate) fn identity(layout: &Layout) -> Vec<f64> {
    let mut e = vec![0.0; layout.packed_len()];
    layout.linear_range().chain(layout.placed_vectors().map(|(_, range)| range.start)).for_each(|k| e[k] = 1.0);
    layout.placed().for_each(|cone| (0..cone.shape.order).for_each(|i| e[cone.packed.start + svec::index(i, i)] = 1.0));
    e
}

/// A packed point well inside the cones.
pub(crate) fn interior(layout: &Layout, random: &mut Random) -> Vec<f64> {
    let mut point = random.vector(layout.packed_len());
    let longest =
        layout.matrices.iter().map(|cone| cone.order).chain(layout.vector_cones.iter().map(|cone| cone.len)).max();
    vector::axpy(2.0 * (longest.unwrap_or(1) as f64).sqrt(), &identity(layout), &mut point);
    point
}

fn jordan(layout: &Layout, u: &[f64], v: &[f64]) -> Vec<f64> {
    if let Some(&MatrixShape { order, .. }) = layout.matrices.first() {
        let entry = |m: &[f64], i, j| m[svec::index(i, j)] / svec::weight(i, j);
        let product = |i, j| (0..order).map(|k| entry(u, i, k) * entry(v, k, j)).sum::<f64>();
        return (0..u.len())
            .map(svec::position)
            .map(|(i, j)| svec::weight(i, j) * (product(i, j) + product(j, i)) / 2.0)
            .collect();
    }
    let second_order = |k: usize| if k == 0 { vector::dot(u, v) } else { u[0] * v[k] + v[0] * u[k] };
    (0..u.len()).map(|k| if layout.linear.is_empty() { second_order(k) } else { u[k] * v[k] }).collect()
}

fn assert_close(found: &[f64], expected: &[f64], what: &str) {
    let error = found.iter().zip(expected).map(|(a, b)| (a - b).abs()).sum::<f64>();
    assert!(error <= 1e-10 * (1.0 + vector::norm(expected)), "{what}: off by {error:e}");
}

fn scaled<'a, T: Real>(layout: &'a Layout, direction: Direction, sparse: bool, x: &[f64], z: &[f64]) -> Cones<'a, T> {
    let mut cones = Cones::new(layout, Directions { vector: direction, matrix: direction }, Some(sparse)).unwrap();
    assert!(cones.load(&vector::cast(x)) && cones.set_dual(&vector::cast(z)) && cones.update_scaling());
    cones
}

fn apply<T: Real>(cones: &mut Cones<T>, v: &[f64]) -> Vec<f64> {
    let mut out = vec![T::ZERO; v.len()];
    cones.apply(&vector::cast(v), &mut out);
    vector::cast(&out)
}

fn identities_hold<T: Real>() {
    let mut random = Random(1);
    for (layout, direction, sparse) in
        layouts().iter().flat_map(|l| DIRECTIONS.into_iter().flat_map(move |d| [(l, d, false), (l, d, true)]))
    {
        let (x, z) = (interior(layout, &mut random), interior(layout, &mut random));
        let (u, v, name) =
            (random.vector(x.len()), random.vector(x.len()), format!("{direction:?} on {} coordinates", x.len()));
        let mut cones = scaled::<T>(layout, direction, sparse, &x, &z);
        assert_close(&apply(&mut cones, &z), &x, &format!("H z = x, {name}"));
        let (hu, hv) = (apply(&mut cones, &u), apply(&mut cones, &v));
        cones.form_residual(Centring { target_mu: 1.0, x_weight: 0.0 }, None);
        let z_inverse: Vec<f64> = vector::cast(&cones.r);
        assert_close(&jordan(layout, &z, &z_inverse), &identity(layout), &format!("z ∘ z⁻¹ = e, {name}"));
        match direction {
            Direction::Aho => assert_close(&jordan(layout, &z, &hv), &jordan(layout, &x, &v), &name),
            _ => assert_close(&[vector::dot(&u, &hv)], &[vector::dot(&v, &hu)], &format!("H is symmetric, {name}")),
        }
        if direction == Direction::Nt {
            assert_close(
                &apply(&mut scaled::<T>(layout, direction, sparse, &z, &x), &hv),
                &v,
                &format!("NT is self-dual, {name}"),
            );
        }
        // With Δx = x, the corrector's term is H itself.
        cones.form_residual(Centring { target_mu: 0.0, x_weight: -1.0 }, None);
        cones.set_direction(&vec![T::ZERO; x.len()], &[], T::ZERO);
        cones.form_residual(Centring { target_mu: 0.0, x_weight: 0.0 }, Some(&vector::cast(&v)));
        assert_close(&cones.r.iter().map(|v| -v.to_f64()).collect::<Vec<_>>(), &hv, &format!("corrector, {name}"));
    }
}

#[test]
fn scalings_satisfy_their_identities() {
    identities_hold::<f64>();
    identities_hold::<DoubleDouble>();
}

fn assert_reaches_the_boundary(step: f64, mut is_interior: impl FnMut(f64) -> bool) {
    for (share, inside) in [(0.999, true), (1.001, false)] {
        assert_eq!(is_interior(share * step), inside);
    }
}

fn moved(z: &[f64], step: f64, dz: &[f64]) -> Vec<f64> {
    z.iter().zip(dz).map(|(z, dz)| z + step * dz).collect()
}

#[test]
fn steps_reach_the_boundary() {
    let mut random = Random(2);
    for (layout, sparse) in layouts().iter().flat_map(|layout| [(layout, false), (layout, true)]) {
        let (x, z) = (interior(layout, &mut random), interior(layout, &mut random));
        let dz: Vec<f64> = interior(layout, &mut random).iter().map(|v| -v).collect();
        let mut cones = scaled::<f64>(layout, Direction::Hkm, sparse, &x, &z);
        cones.refine_direction(&interior(layout, &mut random), &[]);
        let PrimalDual { primal, dual } = cones.step_lengths(&dz, SEARCH);
        assert_reaches_the_boundary(primal, |step| cones.try_primal_step(step));
        assert_reaches_the_boundary(dual, |step| cones.set_dual(&moved(&z, step, &dz)));
    }
}

#[test]
fn a_sparse_factor_with_a_dense_tail_agrees_with_the_dense_factor() {
    let (order, head, mut random) = (220, 160, Random(3));
    let entries = (0..svec::len(order))
        .map(svec::position)
        .filter(|&(i, j)| j - i <= 1 || i >= head || j == head + i % (order - head))
        .map(|(i, j)| (i as u32, j as u32));
    let shape = MatrixShape { order, barrier: 1.0, entries: entries.collect(), factors: Sparse::new(order) };
    let (coordinates, factor) = (shape.coordinates(), DualFactor::<f64>::new(&shape, true, Some(true)).unwrap());
    assert!((1..order).contains(&factor.sparse().unwrap().factor.tail().order));

    let layout = Layout { matrices: vec![shape], ..Layout::default() };
    let (x, packed_z) = (interior(&layout, &mut random), interior(&layout, &mut random));
    let z: Vec<f64> = layout.matrices[0].positions().map(|(i, j)| packed_z[svec::index(i, j)]).collect();
    let v = random.vector(coordinates);
    let [dense, sparse] = [false, true].map(|sparse| {
        let mut cones = scaled::<f64>(&layout, Direction::Hkm, sparse, &x, &z);
        let found = [apply(&mut cones, &v), vec![cones.barriers().primal, cones.barriers().dual]].concat();
        let dual = cones.step_lengths(&v, SEARCH).dual;
        assert_reaches_the_boundary(dual, |step| cones.set_dual(&moved(&z, step, &v)));
        found
    });
    assert_close(&sparse, &dense, "H v and barriers");
}
