//! Rotated cones, as modelling tools write them: `t · 1 ≥ ‖r‖²` becomes `(t + 1, t − 1, 2r)`. The head and its *partner*
//! span a plane, in which `u = v₀ + vₖ` and `w = v₀ − vₖ` may have units of their own; the cone is `u w ≥ ‖rest‖²`.

use std::borrow::Cow;

use crate::problem::{Block, Cone, Entry};

/// The planes of one block.
#[derive(Clone, Default)]
pub(crate) struct Planes {
    /// For each position, the other one of its plane, or itself. Empty if there is no plane.
    others: Vec<u32>,
}

impl Planes {
    /// A partner has the same constraint entries as the head, but for signs.
    pub fn find(block: &Block) -> Self {
        if block.cone != Cone::SecondOrder {
            return Self::default();
        }
        let mut hashes = vec![0u64; block.len()];
        for Entry { row, column, value } in &block.at {
            let hash = &mut hashes[*row as usize];
            *hash = (hash.rotate_left(23) ^ u64::from(*column) ^ value.abs().to_bits().rotate_left(29))
                .wrapping_mul(0x9e37_79b9_7f4a_7c15)
                | 1;
        }
        let mut others = Vec::new();
        for cone in block.offsets.windows(2).filter(|cone| cone[0] < cone[1] && hashes[cone[0]] != 0) {
            if let Some(partner) = (cone[0] + 1..cone[1]).find(|&k| hashes[k] == hashes[cone[0]]) {
                others.extend(others.len() as u32..block.len() as u32);
                others.swap(cone[0], partner);
            }
        }
        Self { others }
    }

    pub fn is_empty(&self) -> bool {
        self.others.is_empty()
    }

    /// The other position of this one's plane.
    pub fn other(&self, position: usize) -> Option<usize> {
        self.others.get(position).map(|&other| other as usize).filter(|&other| other != position)
    }

    /// An entry of a vector, with u in the head's place and w in the partner's.
    pub fn turned(&self, position: usize, v: impl Fn(usize) -> f64) -> f64 {
        match self.other(position) {
            None => v(position),
            Some(other) if other > position => v(position) + v(other),
            Some(other) => v(other) - v(position),
        }
    }

    /// A block's `at` or `c`, turned likewise.
    pub fn turned_entries<'a>(&self, entries: &'a [Entry]) -> Cow<'a, [Entry]> {
        if self.is_empty() {
            return Cow::Borrowed(entries);
        }
        let mut turned = Vec::with_capacity(entries.len());
        for entry in entries {
            let Some(other) = self.other(entry.row as usize) else {
                turned.push(*entry);
                continue;
            };
            let find = |k: usize| entries.binary_search_by_key(&(entry.column, k as u32), |own| (own.column, own.row));
            let at = |k: usize| Entry {
                row: k as u32,
                value: self.turned(k, |k| find(k).map_or(0.0, |at| entries[at].value)),
                ..*entry
            };
            let own = [Some(entry.row as usize), find(other).is_err().then_some(other)];
            turned.extend(own.into_iter().flatten().map(at).filter(|entry| entry.value != 0.0));
        }
        Cow::Owned(turned)
    }
}
