//! A free variable and a pair of linear ones with opposite columns are the same thing. This merges
//! pairs that the user split, since they leave the dual without an interior, or splits on request (§6.2).
//!
//! From a pair to a free variable, `x = x⁺ − x⁻` and `z = 0`. The other way, `x⁺ = max(x, 0)`,
//! `x⁻ = max(−x, 0)` and `z⁺ = z⁻ = 0`.

use super::draft::Draft;
use super::step::{Change, Recovery, Step, pick};
use crate::linalg::{OutOfMemory, zeros};
use crate::problem::model::Point;

struct Merged {
    /// The old place of each new vector variable.
    sources: Vec<usize>,
    /// The old places of each pair's halves.
    pairs: Vec<(usize, usize)>,
}

fn find_pairs(draft: &Draft) -> Vec<(usize, usize)> {
    let vectors = &draft.vectors;
    let fingerprint = |j: usize, sign: f64| {
        vectors.column(j).fold(0u64, |hash, (row, v)| {
            (hash.rotate_left(23) ^ row as u64 ^ (sign * v).to_bits().rotate_left(29))
                .wrapping_mul(0x9e37_79b9_7f4a_7c15)
        })
    };
    let layout = &draft.layout;
    let plain =
        layout.linear_range().filter(|&j| layout.linear[j - layout.free] == 0.0 && !vectors.range(j).is_empty());
    // A column and its opposite get one fingerprint.
    let mut sorted: Vec<(u64, usize)> = plain.map(|j| (fingerprint(j, vectors.values(j)[0].signum()), j)).collect();
    sorted.sort_unstable();
    let mut pairs = Vec::new();
    for alike in sorted.chunk_by(|a, b| a.0 == b.0).filter(|alike| alike.len() > 1) {
        let with_sign =
            |positive| alike.iter().map(|&(_, j)| j).filter(move |&j| (vectors.values(j)[0] > 0.0) == positive);
        let are_opposite = |&(i, j): &(usize, usize)| vectors.column(i).eq(vectors.column(j).map(|(row, v)| (row, -v)));
        pairs.extend(with_sign(true).zip(with_sign(false)).filter(are_opposite).map(|(i, j)| (i.min(j), i.max(j))));
    }
    pairs.sort_unstable_by_key(|pair| pair.1);
    pairs
}

pub(super) fn merge(draft: &mut Draft) -> Change {
    let pairs = find_pairs(draft);
    if pairs.is_empty() {
        return None;
    }
    let (free, mut paired) = (draft.layout.free, vec![false; draft.vectors.columns()]);
    pairs.iter().for_each(|&(i, j)| (paired[i], paired[j]) = (true, true));
    let sources: Vec<usize> =
        (0..free).chain(pairs.iter().map(|pair| pair.0)).chain((free..paired.len()).filter(|&j| !paired[j])).collect();
    draft.vectors = draft.vectors.select_columns(sources.iter().copied());
    draft.layout.linear = draft
        .layout
        .linear
        .iter()
        .zip(&paired[free..])
        .filter(|&(_, &paired)| !paired)
        .map(|(&barrier, _)| barrier)
        .collect();
    draft.layout.free += pairs.len();
    draft.notes.push(format!("{} pairs of linear variables merged into free ones", pairs.len()));
    Some(Box::new(Merged { sources, pairs }))
}

impl Step for Merged {
    fn select(&self, _: &mut Vec<f64>, vectors: &mut Vec<f64>) -> bool {
        pick(vectors, &self.sources);
        true
    }
    fn forward(&self, mut start: Point) -> Result<Point, OutOfMemory> {
        for &(plus, minus) in &self.pairs {
            start.x[plus] -= start.x[minus];
            start.z[plus] = 0.0;
        }
        let rest = self.sources.len() + self.pairs.len();
        let gather =
            |old: &[f64]| self.sources.iter().map(|&source| old[source]).chain(old[rest..].iter().copied()).collect();
        Ok(Point { x: gather(&start.x), z: gather(&start.z), y: start.y })
    }

    fn backward(&self, point: Point, _: Recovery) -> Result<Point, OutOfMemory> {
        let spread = |new: &[f64]| {
            let (mut old, count) = (zeros::<f64>(new.len() + self.pairs.len())?, self.sources.len());
            self.sources.iter().zip(new).for_each(|(&source, &v)| old[source] = v);
            old[count + self.pairs.len()..].copy_from_slice(&new[count..]);
            Ok(old)
        };
        let mut x = spread(&point.x)?;
        self.pairs.iter().for_each(|&(i, j)| (x[i], x[j]) = (x[i].max(0.0), (-x[i]).max(0.0)));
        Ok(Point { x, z: spread(&point.z)?, y: point.y })
    }
}

struct Split {
    count: usize,
}

pub(super) fn split(draft: &mut Draft) -> Change {
    let count = std::mem::take(&mut draft.layout.free);
    if count == 0 {
        return None;
    }
    draft.vectors = draft.vectors.select_columns((0..count).chain(0..draft.vectors.columns()));
    let negative = draft.vectors.start[count]..draft.vectors.start[2 * count];
    draft.vectors.value[negative].iter_mut().for_each(|v| *v = -*v);
    draft.layout.linear.splice(..0, vec![0.0; 2 * count]);
    draft.layout.split = count;
    draft.notes.push(format!("{count} free variables split in two"));
    Some(Box::new(Split { count }))
}

impl Step for Split {
    fn forward(&self, mut start: Point) -> Result<Point, OutOfMemory> {
        let free = start.x[..self.count].to_vec();
        let halves = [1.0, -1.0].into_iter().flat_map(|sign| free.iter().map(move |x| (sign * x).max(0.0)));
        start.x.splice(..self.count, halves);
        start.z.splice(..self.count, vec![0.0; 2 * self.count]);
        Ok(start)
    }

    fn backward(&self, mut point: Point, _: Recovery) -> Result<Point, OutOfMemory> {
        (0..self.count).for_each(|k| point.x[self.count + k] = point.x[k] - point.x[self.count + k]);
        point.x.drain(..self.count);
        point.z.drain(..self.count);
        point.z[..self.count].fill(0.0);
        Ok(point)
    }
}
