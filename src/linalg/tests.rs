use super::cholmod::{Cholmod, Kind};
use super::dense::{self, view, view_mut};
use super::krylov::{self, Operator};
use super::product_form::ProductForm;
use super::random::Random;
use super::sparse::Pattern;
use super::sparse_cholesky::SparseCholesky;
use super::sparse_factor::SparseFactor;
use super::triangular::SquareMatrix;
use super::{DoubleDouble, Real, blas, dissection, lanczos, ordering, parallel, svec, vector, zeros};

fn plain_product<T: Real>(n: usize, a: &[T], b: &[T]) -> Vec<T> {
    let columns = b
        .chunks(n)
        .flat_map(|column| (0..n).map(move |i| (0..n).fold(T::ZERO, |sum, k| sum + a[k * n + i] * column[k])));
    columns.collect()
}

fn distance<T: Real>(a: &[T], b: &[T]) -> f64 {
    assert_eq!(a.len(), b.len());
    vector::norm(&a.iter().zip(b).map(|(&a, &b)| a - b).collect::<Vec<_>>()) / vector::norm(b)
}

fn definite<T: Real>(n: usize, random: &mut Random) -> Vec<T> {
    let mut a = vector::cast::<f64, T>(&random.vector(n * n));
    dense::for_mirror_pairs(n, &mut a, |lower, upper| *upper = *lower);
    a.iter_mut().step_by(n + 1).for_each(|v| *v += T::of(3.0 * (n as f64).sqrt()));
    a
}

fn dense_kernels_agree_with_plain_loops<T: Real>(orders: &[usize]) {
    let mut random = Random(1);
    for &n in orders {
        let tolerance = 50.0 * T::EPSILON;
        let (a, b, x) =
            (definite::<T>(n, &mut random), vector::cast(&random.vector(n * n)), vector::cast(&random.vector(n)));
        let (mut out, mut factor, mut inverse) = (b.clone(), a.clone(), b.clone());
        dense::multiply(n, &a, &b, &mut out);
        assert!(distance(&out, &plain_product(n, &a, &b)) < tolerance, "product of order {n}");

        assert!(dense::cholesky(n, &mut factor));
        dense::invert_factored(n, &factor, &mut out, &mut inverse);
        let (image, mut solved) = (plain_product(n, &a, &x), x.clone());
        assert!(distance(&plain_product(n, &inverse, &image), &x) < tolerance, "inverse of order {n}");
        SquareMatrix { order: n, values: &a }.symmetric_times(&x, &mut solved);
        assert!(distance(&solved, &image) < tolerance);
        SquareMatrix { order: n, values: &factor }.solve(&mut solved);
        SquareMatrix { order: n, values: &factor }.solve_transposed(&mut solved);
        assert!(distance(&solved, &x) < tolerance, "solve of order {n}");

        dense::add_symmetric_part(n, 0.5, &b, &[(2.0, &a)], false, &mut out);
        let expected: Vec<T> = (0..n * n).map(|k| (b[k] + b[k % n * n + k / n]).times(0.5) + a[k].times(2.0)).collect();
        assert!(distance(&out, &expected) < tolerance);

        let mut indefinite = a.clone();
        indefinite[n * n - 1] = -T::ONE;
        assert!(!dense::cholesky(n, &mut indefinite));
    }
}

#[test]
fn dense_kernels_are_right_alone_and_on_a_pool() {
    for threads in [1, 3] {
        parallel::with_pool(threads, |pool| {
            pool.run(|| dense_kernels_agree_with_plain_loops::<f64>(&[1, 2, 7, 17, 33, 70, 411]));
            pool.run(|| dense_kernels_agree_with_plain_loops::<f32>(&[1, 7, 33, 200]));
            pool.run(|| dense_kernels_agree_with_plain_loops::<DoubleDouble>(&[1, 5, 33, 150]));
        });
    }
}

fn sparse_factor_solves<T: Real>(head: usize, tail: usize, chain: usize, widest: usize) {
    let (n, mut random) = (head + tail, Random(6));
    // Chains whose links each touch up to `widest` rows of a closing clique.
    let touches =
        |i: usize, j: usize| i >= head && (i - head + 7 * j) % tail < [1, 1, widest / 2, 1, widest][j % 5].max(1);
    let is_present =
        |i: usize, j: usize| i == j || (i == j + 1 && !i.is_multiple_of(chain)) || j >= head || touches(i, j);
    let positions = (0..n).flat_map(|j| (j..n).map(move |i| (i, j, ()))).filter(|&(i, j, ())| is_present(i, j));
    let lower = Pattern::bucketed(n, n, positions);
    let mut a = definite::<T>(n, &mut random);
    (0..n * n).filter(|k| !is_present((k % n).max(k / n), (k % n).min(k / n))).for_each(|k| a[k] = T::ZERO);
    let values = |a: &[T]| lower.entries().map(|(i, j, ())| a[j * n + i]).collect::<Vec<_>>();
    let new = |is_definite| SparseCholesky::new(&lower, &Vec::from_iter(0..n), is_definite).unwrap();
    let mut factor = new(true);
    assert_eq!((factor.tail().order < n, factor.tail().order > 0), (head > 0, tail > 0));

    for spoiled in [0, n / 2 * (n + 1), n * n - 1] {
        let mut indefinite = a.clone();
        indefinite[spoiled] = -T::ONE;
        assert_eq!(factor.factor(&values(&indefinite)), Ok(None));
    }
    assert_eq!(factor.factor(&values(&a)), Ok(Some(0)));
    for width in [3, 1] {
        if width == 1 {
            // Quasi-definite, with every third row on the negative side.
            (0..n * n).filter(|k| k % n % 3 == 0 && k / n % 3 == 0).for_each(|k| a[k] = -a[k]);
            factor = new(false);
            assert_eq!(factor.factor(&values(&a)), Ok(Some(n.div_ceil(3))));
        }
        let (x, order) = (vector::cast::<f64, T>(&random.vector(width * n)), factor.order());
        let images = plain_product(n, &a, &x);
        let mut interleaved: Vec<T> = (0..width * n).map(|k| images[k % width * n + order[k / width]]).collect();
        factor.solve(&mut interleaved, width);
        for (k, x) in x.chunks(n).enumerate() {
            let mut solved: Vec<T> = interleaved.iter().copied().skip(k).step_by(width).collect();
            factor.solve_transposed(&mut solved);
            let x = Vec::from_iter(order.iter().map(|&i| x[i]));
            assert!(distance(&solved, &x) < 50.0 * T::EPSILON, "head {head}, tail {tail}, width {width}");
        }
    }
}

#[test]
fn sparse_factors_solve_with_and_without_a_dense_tail_and_signs() {
    for (head, tail, chain, widest) in
        [(200, 0, 200, 1), (0, 60, 1, 1), (200, 60, 300, 1), (300, 60, 4, 60), (300, 90, 7, 30), (900, 70, 1, 70)]
    {
        sparse_factor_solves::<f64>(head, tail, chain, widest);
        sparse_factor_solves::<DoubleDouble>(head, tail, chain, widest);
    }
}

/// The lower triangle of the seven-point stencil on a cube.
fn cube(side: usize) -> Pattern {
    let n = side.pow(3);
    let later = move |j: usize| [1, side, side * side].into_iter().filter(move |step| j / step % side + 1 < side);
    Pattern::bucketed(n, n, (0..n).flat_map(|j| [0].into_iter().chain(later(j)).map(move |step| (j + step, j, ()))))
}

fn solves<T: Real>(lower: &Pattern, factor: &mut dyn SparseFactor<T>, is_definite: bool) {
    let (n, mut random) = (lower.rows, Random(7));
    let mut values: Vec<T> =
        lower.entries().map(|(i, j, ())| T::of(if i == j { 9.0 } else { random.signed() })).collect();
    let (x, mut image) = (vector::cast::<f64, T>(&random.vector(n)), vec![T::ZERO; n]);
    for ((i, j, ()), &value) in lower.entries().zip(&values) {
        image[i] += value * x[j];
        image[j] += if i == j { T::ZERO } else { value * x[i] };
    }
    assert_eq!(factor.factor(&values).unwrap(), Some(0));
    let in_order = |v: &[T]| factor.order().iter().map(|&i| v[i]).collect::<Vec<_>>();
    let mut solved = in_order(&image);
    let mut pair: Vec<T> = solved.iter().flat_map(|&v| [T::ONE, v]).collect();
    factor.solve(&mut solved, 1);
    if is_definite {
        factor.solve(&mut pair, 2);
        assert!(distance(&Vec::from_iter(pair.into_iter().skip(1).step_by(2)), &solved) < 50.0 * T::EPSILON);
    }
    factor.solve_transposed(&mut solved);
    assert!(distance(&solved, &in_order(&x)) < 50.0 * T::EPSILON);
    values[lower.start[n / 2]] = -T::ONE;
    assert_eq!(factor.factor(&values).unwrap(), (!is_definite).then_some(1));
    values[lower.start[n / 2]] = T::of(9.0);
    assert_eq!(factor.factor(&values).unwrap(), Some(0));
}

#[test]
fn rows_that_meet_dense_ones_wait_for_their_neighbours() {
    // Pairs, of which one member meets all of the last 30 rows. In a good order there is no fill outside those.
    for member in 0..2 {
        let (n, dense) = (1230, 1200..1230);
        let below = |j: usize| [j].into_iter().chain((j < 1200 && j.is_multiple_of(2)).then_some(j + 1));
        let rows = |j: usize| below(j).chain(dense.clone().filter(move |&i| i > j && (j >= 1200 || j % 2 == member)));
        let lower = Pattern::bucketed(n, n, (0..n).flat_map(|j| rows(j).map(move |i| (i, j, ()))));
        assert_eq!(ordering::minimum_degree(&lower).unwrap().entries, lower.index.len() as f64);
    }
}

#[test]
fn nested_dissection_saves_fill_and_both_factors_solve() {
    let lower = cube(20);
    let (dissected, plain) = (dissection::order(&lower).unwrap(), ordering::minimum_degree(&lower).unwrap());
    assert!(dissected.operations < 0.8 * plain.operations, "{} for {}", dissected.operations, plain.operations);
    for kind in [Kind::Supernodal, Kind::Simplicial, Kind::QuasiDefinite] {
        let is_definite = kind != Kind::QuasiDefinite;
        solves::<f32>(&lower, &mut Cholmod::new(&lower, &dissected.order, kind).unwrap(), is_definite);
        solves::<f64>(&lower, &mut Cholmod::new(&lower, &plain.order, kind).unwrap(), is_definite);
    }
    for (threads, ordering, is_definite) in [(0, &plain, true), (3, &dissected, true), (3, &plain, false)] {
        let mut own = SparseCholesky::<f64>::new(&lower, &ordering.order, is_definite).unwrap();
        parallel::with_pool(threads, |pool| pool.run(|| solves(&lower, &mut own, is_definite)));
    }
}

#[test]
fn double_double_keeps_thirty_digits() {
    let (two, third) = (DoubleDouble::of(2.0), DoubleDouble::ONE / DoubleDouble::of(3.0));
    assert!((two.sqrt() * two.sqrt() - two).abs().to_f64() < 1e-30);
    assert!((third + third + third - DoubleDouble::ONE).abs().to_f64() < 1e-31);
    assert_eq!((two + DoubleDouble::of(1e-25) - two).to_f64(), 1e-25);
}

#[test]
fn jacobi_diagonalises() {
    let (n, a) = (12, definite::<DoubleDouble>(12, &mut Random(2)));
    let (mut vectors, mut values) = (a.clone(), vec![DoubleDouble::ZERO; n]);
    assert!(DoubleDouble::eigen(&mut vectors, &mut values));
    let scaled: Vec<_> = vectors.iter().enumerate().map(|(k, &v)| v * values[k / n]).collect();
    let mut rebuilt = a.clone();
    dense::gemm(1.0, view(n, n, &scaled), view(n, n, &vectors).t(), false, view_mut(n, n, &mut rebuilt));
    assert!(distance(&rebuilt, &a) < 1e-29);
}

#[test]
fn lanczos_finds_the_largest_eigenvalue() {
    for n in [1, 2, 9, 200] {
        let (a, mut values) = (definite::<f64>(n, &mut Random(3)), vec![0.0; n]);
        assert!(blas::eigen(&mut a.clone(), &mut values, false));
        let mut without_room = values.clone();
        assert!(blas::eigen_in_place(&mut a.clone(), &mut without_room, true));
        assert!(values.iter().zip(&without_room).all(|(a, b)| (a - b).abs() < 1e-9));
        let found = lanczos::largest_eigenvalue(n, 1.0, 1e-3, |v, out| out.copy_from_slice(&plain_product(n, &a, v)));
        assert!((found / values[n - 1] - 1.0).abs() < 1e-3, "{found} for {}", values[n - 1]);
    }
}

#[test]
fn product_form_solves_with_updates_and_a_downdate() {
    let (n, weights, mut random) = (30, [2.0, 1e3, -0.05], Random(4));
    let mut form = ProductForm::<f64>::new(n, 3, 0).unwrap();
    form.vectors = random.vector(3 * n);
    let term = |i: usize, j: usize| {
        (0..3).map(|k| weights[k] * form.vectors[3 * i + k] * form.vectors[3 * j + k]).sum::<f64>()
    };
    let matrix: Vec<f64> = (0..n * n).map(|k| f64::from(k % n == k / n) + term(k % n, k / n)).collect();
    let x = random.vector(n);
    let mut solved = plain_product(n, &matrix, &x);
    form.factor(&weights);
    form.solve(&mut solved);
    solved.iter_mut().zip(&form.diagonal).for_each(|(v, d)| *v /= d);
    form.solve_transposed(&mut solved);
    assert!(distance(&solved, &x) < 1e-10);
}

struct Matrix(Vec<f64>);

impl Operator<f64> for Matrix {
    fn apply(&mut self, x: &[f64], out: &mut [f64]) {
        out.copy_from_slice(&plain_product(x.len(), &self.0, x));
    }

    fn precondition(&mut self, x: &[f64], out: &mut [f64]) {
        (0..x.len()).for_each(|k| out[k] = x[k] / self.0[k * (x.len() + 1)]);
    }

    fn error(&self, residual: &[f64]) -> f64 {
        vector::norm(residual) / 1e-10
    }
}

#[test]
fn krylov_methods_solve_indefinite_and_unsymmetric_systems() {
    let (n, mut random) = (20, Random(5));
    let (mut matrix, x) = (Matrix(definite(n, &mut random)), random.vector(n));
    matrix.0.iter_mut().step_by(2 * n + 2).for_each(|v| *v = -*v);
    let b = plain_product(n, &matrix.0, &x);
    assert!(distance(&krylov::sqmr(&mut matrix, &b, 60).x, &x) < 1e-9);
    matrix.0[1] += 3.0;
    let b = plain_product(n, &matrix.0, &x);
    assert!(distance(&krylov::bicgstab(&mut matrix, &b, 60).x, &x) < 1e-9);
}

#[test]
fn svec_positions_invert_indices() {
    for k in (0..500).chain([svec::len(32_000) - 1]) {
        let (i, j) = svec::position(k);
        assert!(i <= j && svec::index(j, i) == k);
    }
}

#[test]
fn an_impossible_allocation_is_an_error() {
    // The optimiser may drop an allocation that is never used.
    assert!(std::hint::black_box(zeros::<f64>(1 << 58)).is_err() && zeros::<f64>(usize::MAX).is_err());
}

#[cfg(unix)]
#[test]
fn the_tightest_control_group_limits_memory() {
    let root = tempfile::tempdir().unwrap();
    for (path, text) in
        [("a/memory.max", "5000\n"), ("a/b/memory.max", "max\n"), ("memory/c/memory.limit_in_bytes", "700\n")]
    {
        std::fs::create_dir_all(root.path().join(path).parent().unwrap()).unwrap();
        std::fs::write(root.path().join(path), text).unwrap();
    }
    assert_eq!(super::machine::control_group_limit("0::/a/b\n", root.path()), 5000.0);
    assert_eq!(super::machine::control_group_limit("3:cpu:/a\n2:memory:/c\n", root.path()), 700.0);
    assert_eq!(super::machine::control_group_limit("0::/\n", root.path()), f64::INFINITY);
}
