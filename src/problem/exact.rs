//! The numbers that the user gave, where the doubles that we hold are only near them.
//!
//! A caller's doubles are exact, but off a matrix's diagonal one that is √2 times a short number stands for just that.
//! A datum of an SDPA file is a decimal, times √2 off a matrix's diagonal. One of up to 15
//! digits can be told from its double, so only longer ones are stored.

use super::{Block, Entry, Problem, hermitian};
use crate::linalg::{DoubleDouble, Real, decimal, svec};

/// The most digits that a double always gives back.
pub(crate) const SHORT: usize = 15;
/// So few that hardly any number is √2 times such a one by chance.
const RECOGNISED: usize = 10;

/// The datum that `word` spells, of which `nearest` is the double before any √2.
pub(crate) fn from_decimal(word: &[u8], nearest: f64, off_diagonal: bool) -> DoubleDouble {
    decimal::read(word, nearest) * if off_diagonal { svec::root_two() } else { DoubleDouble::ONE }
}

/// The short double of which this is √2 times, but for rounding.
fn without_root_two(value: f64) -> Option<f64> {
    let plain = value / std::f64::consts::SQRT_2;
    format!("{plain:.*e}", RECOGNISED - 1)
        .parse()
        .ok()
        .filter(|short| f64::abs(short - plain) <= 2.0 * f64::EPSILON * plain.abs())
}

fn exact(entry: &Entry, decimals: Option<&Vec<Entry>>, off_diagonal: impl Fn() -> bool) -> DoubleDouble {
    let Some(long) = decimals else {
        let plain = off_diagonal().then(|| without_root_two(entry.value)).flatten();
        return plain.map_or(DoubleDouble::of(entry.value), |plain| svec::root_two::<DoubleDouble>().times(plain));
    };
    if let Ok(k) = long.binary_search_by_key(&(entry.column, entry.row), |long| (long.column, long.row)) {
        return DoubleDouble::of(entry.value) + DoubleDouble::of(long[k].value);
    }
    let plain = entry.value / svec::weight(0, usize::from(off_diagonal()));
    from_decimal(format!("{plain:.*e}", SHORT - 1).as_bytes(), plain, off_diagonal())
}

fn is_off_diagonal(block: &Block, position: u32) -> bool {
    block.cone.is_matrix() && {
        let (cone, local) = block.locate(position as usize);
        // This also places the imaginary entries, which follow the real triangle and are all off the diagonal.
        let [((i, j), _), _] = hermitian::images(block.dims[cone], local);
        i != j
    }
}

impl Problem {
    pub(crate) fn exact_b(&self) -> impl Iterator<Item = DoubleDouble> {
        (0..)
            .zip(&self.b)
            .map(|(row, &value)| exact(&Entry { row, column: 0, value }, self.provenance.b.as_ref(), || false))
    }

    /// Those of a block's `at`, or of its c, in their order.
    fn exact_values(&self, index: usize, of_cost: bool) -> impl Iterator<Item = (&Entry, DoubleDouble)> {
        let (block, own) = (&self.blocks[index], &self.provenance);
        let (entries, decimals) = if of_cost { (&block.c, &own.c) } else { (&block.at, &own.at) };
        let decimals = decimals.get(index).and_then(Option::as_ref);
        entries.iter().map(move |entry| (entry, exact(entry, decimals, || is_off_diagonal(block, entry.row))))
    }

    /// As `Block::expanded_entries`, each to within 2⁻⁹⁴ and `provenance.rounding` of itself.
    pub(crate) fn exact_entries(&self, index: usize) -> impl Iterator<Item = (Option<usize>, usize, DoubleDouble)> {
        let listed = [true, false].into_iter().flat_map(move |of_cost| {
            let placed = move |(entry, value): (&Entry, _)| {
                ((!of_cost).then_some(entry.column as usize), entry.row as usize, value)
            };
            self.exact_values(index, of_cost).map(placed)
        });
        let block = &self.blocks[index];
        listed.chain(block.factors.iter().flat_map(move |factor| {
            svec::positions(factor.vector.len()).map(move |(first, second)| {
                let ((i, left), (j, right)) = (factor.vector[first], factor.vector[second]);
                let weight = if i == j { DoubleDouble::ONE } else { svec::root_two() };
                let value = weight.times(factor.weight).times(left).times(right);
                (Some(factor.constraint), block.offsets[factor.cone] + svec::index(i, j), value)
            })
        }))
    }

    /// The problem whose data are what ours lack.
    pub(crate) fn tails(&self) -> Self {
        let tail = |double: f64, exact: DoubleDouble| (exact - DoubleDouble::of(double)).to_f64();
        let tails = |index: usize, of_cost: bool| {
            let tails = self
                .exact_values(index, of_cost)
                .map(|(entry, exact)| Entry { value: tail(entry.value, exact), ..*entry });
            tails.filter(|entry| entry.value != 0.0).collect()
        };
        let of_block = |(index, block): (usize, &Block)| Block {
            at: tails(index, false),
            c: tails(index, true),
            factors: Vec::new(),
            ..block.clone()
        };
        let b = self.b.iter().zip(self.exact_b()).map(|(&b, exact)| tail(b, exact)).collect();
        Self::of(b, self.blocks.iter().enumerate().map(of_block).collect())
    }

    /// Why no proof and no further digits can be had, if that is so.
    pub(crate) fn obstacle_to_exactness(&self) -> Option<&'static str> {
        if self.blocks.iter().any(|block| block.cone.is_nonsymmetric() && block.len() > 0) {
            Some("the problem has exponential or power cones")
        } else if self.blocks.iter().any(|block| !block.barrier.is_empty()) {
            Some("the problem has barrier terms")
        } else {
            self.provenance.rounding.is_infinite().then_some("the data had to be converted, and that lost their digits")
        }
    }
}
