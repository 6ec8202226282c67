//! Drops the rows `0 = 0`, and the scalar variables that have neither entries nor a cost. They get zeros.

use super::draft::Draft;
use super::step::Change;
use super::subset::Subset;

pub(super) fn remove(draft: &mut Draft) -> Change {
    let mut is_used: Vec<bool> =
        (0..).zip(&draft.b).map(|(row, &b)| b != 0.0 || draft.quadratic_len(row) > 0).chain([true]).collect();
    draft.vectors.index.iter().for_each(|&row| is_used[row as usize] = true);
    for matrix in &draft.matrices {
        matrix.entries.iter().for_each(|entry| is_used[entry.row as usize] = true);
        matrix.rank_ones.iter().for_each(|term| is_used[term.row] = true);
    }
    let layout = &draft.layout;
    let is_plain = |j: usize| j < layout.free || layout.linear.get(j - layout.free) == Some(&0.0);
    let kept = Subset::new(draft, |row| is_used[row], |j| !(is_plain(j) && draft.vectors.range(j).is_empty()));
    if kept.is_everything() {
        return None;
    }
    kept.apply(draft);
    Some(Box::new(kept))
}
