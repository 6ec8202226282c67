//! The kinds of cone that a problem can have, with what can be said of them without their geometry.

use super::error::{Result, ensure};
use super::limits;
use crate::linalg::svec;

/// The kind of the cones in a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cone {
    /// Non-negative entries.
    Linear,
    /// `x₀ ≥ ‖(x₁, x₂, …)‖`.
    SecondOrder,
    /// A real positive semidefinite matrix in svec order: the upper triangle by columns, with
    /// off-diagonal entries times √2.
    Semidefinite,
    /// Unrestricted entries.
    Free,
    /// A complex positive semidefinite matrix as n² numbers: the svec of the real part, then √2
    /// times the imaginary part above the diagonal, by columns.
    Hermitian,
}

/// Each kind with its name in the log, in the log's order.
pub(crate) const KINDS: [(Cone, &str); 5] = [
    (Cone::Semidefinite, "sdp"),
    (Cone::Hermitian, "herm."),
    (Cone::SecondOrder, "socp"),
    (Cone::Linear, "linear"),
    (Cone::Free, "free"),
];

impl Cone {
    /// Whether each entry is a cone of its own.
    pub(crate) fn is_scalar(self) -> bool {
        matches!(self, Self::Free | Self::Linear)
    }

    /// A kind that is neither scalar nor a matrix is a *vector cone*.
    pub(crate) fn is_matrix(self) -> bool {
        matches!(self, Self::Semidefinite | Self::Hermitian)
    }

    /// The numbers that a cone of this order takes.
    pub(crate) fn len(self, order: usize) -> usize {
        match self {
            Self::Semidefinite => svec::len(order),
            Self::Hermitian => order * order,
            _ => order,
        }
    }

    /// The barrier parameter of one cone of this order: `<x, z> = degree · μ` on the central path.
    pub(crate) fn degree(self, order: usize) -> usize {
        match self {
            Self::Free => 0,
            Self::SecondOrder => 1,
            Self::Linear | Self::Semidefinite | Self::Hermitian => order,
        }
    }

    pub(crate) fn check_order(self, order: usize) -> Result<()> {
        let limit = match self {
            Self::Semidefinite => limits::ORDER,
            Self::Hermitian => limits::ORDER / 2,
            _ => limits::LENGTH,
        };
        ensure!(order <= limit, TooLarge, "order {order} is too large: the limit is {limit}");
        Ok(())
    }
}
