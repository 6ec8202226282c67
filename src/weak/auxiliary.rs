//! Problems in double whose y are the unknowns of a `System`. Only their solutions' suggestions are used, and then checked.

use std::borrow::Cow;

use super::face::{Part, edges, rational_ray};
use super::form::{Exact, Form, Host, unknown};
use super::surd::Surd;
use super::system::System;
use crate::linalg::svec;
use crate::problem::{Builder, Cone, SparseMatrix};
use crate::verify::power_of_two;

/// The price of the unknowns' squares. It keeps them from growing until they turn a rounding error into a link.
const PRICE: f64 = 1e-8;
/// Of the weights, which aim at 1, those below this are taken as zero.
const UNUSED: f64 = 1e-3;
/// A margin below minus this shows that there is no link.
const OUTSIDE: f64 = 1e-6;
/// With more unknowns, a solve in double-double would take many seconds.
const MOST_FOR_DIGITS: usize = 400;

/// The position, the unknown (none for a constant) and the value, as in `c − Aᵀy`.
type Term = (usize, Option<usize>, f64);

/// Each coefficient comes as two terms, since a problem keeps the exact sum of repeats.
fn terms(form: &Form, position: usize, weight: Surd) -> impl Iterator<Item = Term> {
    form.iter().flat_map(move |(&index, value)| (&weight * value).words().map(|word| (position, Some(index), -word)))
}

pub(super) fn value(form: &Form, point: &[f64]) -> f64 {
    form.iter().map(|(&index, value)| value.to_f64() * point[index]).sum()
}

/// A power of two near the largest coefficient, or 1 if there is none.
fn size(form: &Form) -> f64 {
    form.values().map(|value| value.to_f64().abs()).reduce(f64::max).map_or(1.0, power_of_two)
}

fn with_equations<'f>(equations: impl IntoIterator<Item = &'f Form>) -> Builder {
    let mut builder = Builder::default();
    equations.into_iter().for_each(|form| _ = builder.push(Cone::Free, 1, 0.0, terms(form, 0, Surd::of(1.0))));
    builder
}

/// Adds `w − t e` in its cone, where t is an unknown or else 1.
fn push_shifted(builder: &mut Builder, part: &Part, t: Option<usize>, is_shifted: bool) {
    let inner = part.cone.inner_point(part.order).into_iter().filter(|_| is_shifted);
    let shift = inner.map(|(k, entry)| (k, t, if t.is_some() { entry } else { -entry }));
    let is_off_diagonal = |k| part.cone.is_matrix() && svec::position(k).0 != svec::position(k).1;
    let weight = |k| if is_off_diagonal(k) { Surd::root_two() } else { Surd::of(1.0) };
    let w = part.forms.iter().enumerate().flat_map(|(k, form)| terms(form, k, weight(k)));
    builder.push(part.cone.dual(), part.order, part.exponent, w.chain(shift));
}

/// A point, and the forms that must vanish at it beside the system's equations.
pub(super) type Suggestion = (Vec<f64>, Vec<Form>);

/// A link that is a sum of the cones' simplest rays: diagonal matrices, `e₀ ± eᵢ`, edges and `rational_ray`s (Permenter and
/// Parrilo). The weights of as many rays as possible are to reach 1, so they are far from those that must vanish.
pub(super) fn simple_link(system: &System, exact: &mut Exact) -> Option<Suggestion> {
    let (mut count, mut weights, mut zeros) = (system.scales.len(), Vec::new(), Vec::new());
    for part @ Part { forms, .. } in system.parts.iter().filter(|part| part.forms.iter().any(|form| !form.is_empty())) {
        if part.cone == Cone::SecondOrder {
            // With new unknowns s: `w₀ = Σ sᵢ`, and the weights are `sᵢ ± wᵢ`.
            let mut head = forms[0].clone();
            for form in &forms[1..] {
                head.insert(count, Surd::of(-1.0));
                for sign in [1.0, -1.0] {
                    weights.push(exact.combination([(Surd::of(1.0), &unknown(count)), (Surd::of(sign), form)])?);
                }
                count += 1;
            }
            zeros.push(head);
            continue;
        }
        // The entries of an exponential or power cone can differ widely in size, so each weight is measured by its own form.
        let is_triple = part.cone.is_nonsymmetric();
        let sizes = Vec::from_iter(forms.iter().take_while(|_| is_triple).map(size));
        // The weight of the rational ray is a new unknown, and the edges make up the rest.
        let mut forms = Cow::Borrowed(forms);
        if let Some(ray) = rational_ray(part.cone) {
            let multiple = Form::from([(count, Surd::of(sizes[1].min(sizes[2])))]);
            forms = Cow::Owned(part.less(&multiple, ray, exact)?);
            weights.push(unknown(count));
            count += 1;
        }
        let mut rays =
            if is_triple { edges(part.cone).into() } else { part.cone.inner_point(part.order) }.into_iter().peekable();
        for (k, form) in forms.iter().enumerate() {
            match rays.next_if(|ray| ray.0 == k) {
                _ if form.is_empty() => {}
                Some((_, sign)) => {
                    weights.push(exact.combination([(Surd::of(sign / sizes.get(k).unwrap_or(&1.0)), form)])?)
                }
                None => zeros.push(form.clone()),
            }
        }
    }
    let mut builder = with_equations(system.equations.iter().chain(&zeros));
    for (t, weight) in (count..).zip(&weights) {
        builder.push(Cone::Linear, 1, 0.0, terms(weight, 0, Surd::of(1.0)).chain([(0, Some(t), 1.0)]));
        builder.push(Cone::Linear, 1, 0.0, [(0, Some(t), -1.0)]);
        builder.push(Cone::Linear, 1, 0.0, [(0, None, 1.0), (0, Some(t), 1.0)]);
    }
    let b = [vec![0.0; count], vec![1.0; weights.len()]].concat();
    let mut problem = builder.finish(&b).ok().filter(|_| !weights.is_empty())?;
    problem
        .set_quadratic(&SparseMatrix::from_triplets(b.len(), b.len(), (0..count).map(|k| (k, k, PRICE))).ok()?)
        .ok()?;
    let mut point = exact.host.solve(&problem, false)?.0;
    point.truncate(count);
    let (used, unused): (Vec<_>, _) = weights.into_iter().partition(|weight| value(weight, &point) > UNUSED);
    (!used.is_empty()).then(|| (point, [zeros, unused].concat()))
}

/// The w with trace 1 that lies deepest in the cones, unless it is outside them. Both sides of this problem have an interior,
/// so the method converges to a w of the largest rank.
///
/// Its null space has only a half or a quarter of the digits of the solve. So that is repeated in double-double.
pub(super) fn deepest_link(system: &System, exact: &mut Exact) -> Option<Vec<f64>> {
    let (mut builder, count) = (with_equations(&system.equations), system.scales.len());
    let of_trace = system.parts.iter().flat_map(|part| {
        part.cone.inner_point(part.order).into_iter().map(|(k, entry)| (Surd::of(entry), &part.forms[k]))
    });
    builder.push(Cone::Free, 1, 0.0, terms(&exact.combination(of_trace)?, 0, Surd::of(1.0)).chain([(0, None, -1.0)]));
    for part in system.parts.iter().filter(|part| part.forms.iter().any(|form| !form.is_empty())) {
        push_shifted(&mut builder, part, Some(count), true);
    }
    let problem = builder.finish(&[vec![0.0; count], vec![1.0]].concat()).ok()?;
    let mut point = exact.host.solve(&problem, false)?.0;
    if point[count].abs() <= OUTSIDE && count <= MOST_FOR_DIGITS && problem.obstacle_to_digits().is_none() {
        point = exact.host.solve(&problem, true)?.0;
    }
    (point.pop()? > -OUTSIDE).then_some(point)
}

/// Whether a point lies a whole unit inside each cone that is not linear, and each strict one. Any interior point has a
/// multiple that does.
pub(super) fn has_an_inner_point(system: &System, host: &mut dyn Host) -> bool {
    let mut builder = with_equations(&system.equations);
    system
        .parts
        .iter()
        .for_each(|part| push_shifted(&mut builder, part, None, part.is_strict || part.cone != Cone::Linear));
    let problem = builder.finish(&vec![0.0; system.scales.len()]);
    problem.ok().and_then(|problem| host.solve(&problem, false)).is_some_and(|(_, is_solved)| is_solved)
}
