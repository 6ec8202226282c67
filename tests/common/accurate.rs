//! Sums for the tests' judges.

/// As if in twice the precision, so that a judge's own rounding does not count against an answer.
pub fn accurate_dot(a: &[f64], b: &[f64]) -> f64 {
    let (sum, error) = a.iter().zip(b).fold((0.0, 0.0), |(sum, error): (f64, f64), (&a, &b)| {
        let (product, next) = (a * b, sum + a * b);
        let part = next - sum;
        (next, error + a.mul_add(b, -product) + (sum - (next - part)) + (product - part))
    });
    sum + error
}
