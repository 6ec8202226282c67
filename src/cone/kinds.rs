//! The list of vector cones. All that the rest of the solver knows of one, it asks here.

use super::interface::ConeIterate;
use super::nonsymmetric::{self, Nonsymmetric};
use super::second_order::{self, SecondOrder};
use crate::linalg::Real;
use crate::problem::model::VectorShape;
use crate::problem::{Cone, Direction, PrimalDual};

/// What is known of a kind of vector cone before there is a point.
pub(crate) struct Traits {
    /// The signs of the terms `u uᵀ` in its `Scaling`.
    pub term_signs: &'static [f64],
    /// Whether H has more than those terms.
    pub has_diagonal: bool,
}

fn unlisted(kind: Cone) -> ! {
    unreachable!("{kind:?} is no vector cone")
}

pub(crate) fn traits(cone: &VectorShape, direction: Direction) -> Traits {
    match cone.kind {
        Cone::SecondOrder => Traits { term_signs: second_order::term_signs(direction), has_diagonal: true },
        kind if kind.is_nonsymmetric() => Traits { term_signs: nonsymmetric::TERM_SIGNS, has_diagonal: false },
        kind => unlisted(kind),
    }
}

/// Adds these multiples of the cone's central point for μ = 1 to x and z.
pub(crate) fn add_identity(cone: &VectorShape, multiple: PrimalDual, x: &mut [f64], z: &mut [f64]) {
    match cone.kind {
        Cone::SecondOrder => second_order::add_identity(multiple, x, z),
        kind if kind.is_nonsymmetric() => nonsymmetric::add_identity(cone, multiple, x, z),
        kind => unlisted(kind),
    }
}

/// The iterate of a run of cones of one kind.
pub(super) fn new_run<T: Real>(run: &[VectorShape], direction: Direction) -> Box<dyn ConeIterate<T>> {
    match run[0].kind {
        Cone::SecondOrder => Box::new(SecondOrder::new(run, direction)),
        kind if kind.is_nonsymmetric() => Box::new(Nonsymmetric::new(run)),
        kind => unlisted(kind),
    }
}

/// Whether Lorentz boosts map the cone onto itself. Every cone may be scaled as a whole.
pub(crate) fn has_boosts(kind: Cone) -> bool {
    kind == Cone::SecondOrder
}
