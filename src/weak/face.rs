//! The exact check of a link w on one cone. It confines u to a face, which is again a product of our cones:
//!
//! | w | the face | the next w must have |
//! |---|---|---|
//! | zero | all | the same |
//! | inside its cone | 0 | nothing |
//! | a matrix with the null space N | `N U Nᵀ` with `U ⪰ 0` | `Nᵀ w N ⪰ 0` |
//! | `(1, d)` with `‖d‖ = 1` | the ray of `(1, −d)` | `w₀ − dᵀw̄ ≥ 0` |
//! | on the flat boundary of an exponential or power cone | the edges e of u's cone with `<w, e> = 0` | `<w, e> ≥ 0` |
//! | the `rational_ray` of an exponential cone | the `rational_ray` e of u's cone | `<w, e> ≥ 0` |
//!
//! What counts as positive must be above a floor. Otherwise the rounding of the data could have made it so.

use super::form::{Exact, Form, unknown};
use super::surd::Surd;
use crate::linalg::svec;
use crate::problem::Cone;

/// One cone, with the entries of w as forms in the unknowns. A matrix is real, and has no √2 off its diagonal.
pub(super) struct Part {
    /// That of w.
    pub cone: Cone,
    pub order: usize,
    pub exponent: f64,
    /// Whether u must lie inside its cone: τ, or a cone with a barrier.
    pub is_strict: bool,
    pub forms: Vec<Form>,
}

/// The two rays that span the flat boundary of an exponential or power cone, each as an entry and its sign.
pub(super) fn edges(cone: Cone) -> [(usize, f64); 2] {
    match cone {
        Cone::Exponential => [(0, -1.0), (2, 1.0)],
        Cone::DualExponential => [(1, 1.0), (2, 1.0)],
        _ => [(0, 1.0), (1, 1.0)],
    }
}

/// The ray of an exponential cone's curved boundary at which the exponent is zero; it stands for `exp(t) ≥ 1 + t`. No other
/// ray there has algebraic entries (Lindemann).
pub(super) fn rational_ray(cone: Cone) -> Option<[f64; 3]> {
    match cone {
        Cone::Exponential => Some([0.0, 1.0, 1.0]),
        Cone::DualExponential => Some([-1.0, -1.0, 1.0]),
        _ => None,
    }
}

impl Part {
    pub fn scalar(form: Form) -> Self {
        Self { cone: Cone::Linear, order: 1, exponent: 0.0, is_strict: false, forms: vec![form] }
    }

    /// The forms of `w − multiple · ray`.
    pub fn less(&self, multiple: &Form, ray: [f64; 3], exact: &mut Exact) -> Option<Vec<Form>> {
        let each = self.forms.iter().zip(ray);
        each.map(|(form, entry)| exact.combination([(Surd::of(1.0), form), (Surd::of(-entry), multiple)])).collect()
    }

    /// Whether `w − margin e` is inside an exponential or power cone.
    pub fn holds_triple(&self, w: &[f64], margin: f64) -> bool {
        let mut w = [w[0], w[1], w[2]];
        self.cone.inner_point(3).into_iter().for_each(|(k, entry)| w[k] -= margin * entry);
        let ([a, b, c], alpha) = (w, self.exponent);
        let is_above_the_mean = |a: f64, b: f64| a > 0.0 && b > 0.0 && a.powf(alpha) * b.powf(1.0 - alpha) > c.abs();
        match self.cone {
            Cone::Exponential => b > 0.0 && b * (a / b).exp() < c,
            Cone::DualExponential => a < 0.0 && -a * (b / a - 1.0).exp() < c,
            Cone::Power => is_above_the_mean(a, b),
            _ => is_above_the_mean(a / alpha, b / (1.0 - alpha)),
        }
    }

    /// The face that a w other than zero leaves. Nothing if w is not in its cone, or not clearly so.
    pub fn face(&self, w: Vec<Surd>, floor: f64, exact: &mut Exact) -> Option<Vec<Self>> {
        let doubles = Vec::from_iter(w.iter().map(Surd::to_f64));
        match self.cone {
            Cone::Linear => (doubles[0] > floor).then(Vec::new),
            Cone::Semidefinite => self.matrix_face(w, floor, exact),
            Cone::SecondOrder => {
                let inverse = (doubles[0] > floor).then(|| -&w[0].inverse())?;
                let mut ray = Vec::from_iter(w.iter().map(|entry| entry * &inverse));
                let mut excess = Surd::of(-1.0);
                ray[1..].iter().try_for_each(|entry| exact.add_product(&mut excess, entry, entry))?;
                if !excess.is_zero() {
                    return (-excess.to_f64() * doubles[0] > floor).then(Vec::new);
                }
                ray[0] = Surd::of(1.0);
                Some(vec![Self::scalar(exact.combination(ray.into_iter().zip(&self.forms))?)])
            }
            // The floor is far above the rounding of this test.
            _ if self.holds_triple(&doubles, floor) => Some(Vec::new()),
            cone if rational_ray(cone)
                .is_some_and(|ray| doubles[2] > floor && w == ray.map(|own| &Surd::of(own) * &w[2])) =>
            {
                let ray = rational_ray(cone.dual())?.map(Surd::of);
                Some(vec![Self::scalar(exact.combination(ray.into_iter().zip(&self.forms))?)])
            }
            cone => {
                let is_on_an_edge = |k: usize| edges(cone).iter().any(|&(j, sign)| j == k && sign * doubles[k] > floor);
                (0..3).all(|k| w[k].is_zero() || is_on_an_edge(k)).then_some(())?;
                let left = edges(cone.dual()).into_iter().filter(|&(k, _)| w[k].is_zero());
                left.map(|(k, sign)| exact.combination([(Surd::of(sign), &self.forms[k])]).map(Self::scalar)).collect()
            }
        }
    }

    /// Symmetric elimination with the largest diagonal entry first. w is semidefinite if the pivots are positive and nothing
    /// is left. The same steps turn the columns of the identity into N.
    fn matrix_face(&self, mut w: Vec<Surd>, floor: f64, exact: &mut Exact) -> Option<Vec<Self>> {
        let mut null: Vec<(usize, Form)> = (0..self.order).map(|i| (i, unknown(i))).collect();
        loop {
            let diagonal = null.iter().map(|&(i, _)| w[svec::index(i, i)].to_f64()).enumerate();
            let Some((place, _)) = diagonal.filter(|own| own.1 > floor).max_by(|a, b| a.1.total_cmp(&b.1)) else {
                break;
            };
            let (k, pivot) = null.remove(place);
            let inverse = -&w[svec::index(k, k)].inverse();
            let column = null.iter().map(|&(i, _)| (i, w[svec::index(i, k)].clone()));
            let column = Vec::from_iter(column.filter(|(_, entry)| !entry.is_zero()));
            for (count, (i, entry)) in column.iter().enumerate() {
                let (factor, place) = (entry * &inverse, null.partition_point(|own| own.0 < *i));
                exact.add(&mut null[place].1, &factor, &pivot)?;
                for (j, other) in &column[..=count] {
                    exact.add_product(&mut w[svec::index(*i, *j)], &factor, other)?;
                }
            }
        }
        let forms = svec::positions(null.len()).map(|(i, j)| {
            let ((i, left), (j, right)) = (&null[i], &null[j]);
            w[svec::index(*i, *j)].is_zero().then_some(())?;
            if left.len() + right.len() == 2 {
                return Some(self.forms[svec::index(*i, *j)].clone());
            }
            let pairs = left.iter().flat_map(|left| right.iter().map(move |right| (left, right)));
            exact.combination(pairs.map(|((&i, a), (&j, b))| (a * b, &self.forms[svec::index(i, j)])))
        });
        let (forms, order) = (forms.collect::<Option<_>>()?, null.len());
        let cone = if order == 1 { Cone::Linear } else { Cone::Semidefinite };
        Some(Vec::from_iter((order > 0).then_some(Self { cone, order, exponent: 0.0, is_strict: false, forms })))
    }
}
