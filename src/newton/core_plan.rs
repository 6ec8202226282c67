//! The pattern of the core, its order of elimination, and the choice of its factorisation by operation counts.

use super::work;
use crate::linalg::cholmod::{Cholmod, Kind};
use crate::linalg::ordering::{self, Ordering};
use crate::linalg::parallel::{self, SLOW};
use crate::linalg::sparse::{Pattern, Sparse};
use crate::linalg::sparse_cholesky::SparseCholesky;
use crate::linalg::sparse_factor::SparseFactor;
use crate::linalg::{OutOfMemory, Real, dissection, elimination, memory};
use crate::problem::model::Model;
use crate::problem::{Factorisation, Forced, Slot};

/// Up to this order a dense factorisation takes less time than planning a sparse one.
pub(super) const ALWAYS_DENSE: usize = 48;
/// With this share of its entries present, M fills in whatever the order.
pub(super) const DENSE_SHARE: f64 = 0.5;
/// Work of one operation of a factorisation without dense kernels, in double and in double-double.
pub(super) const THIN_OPERATION: f64 = 12.0;
pub(super) const EXTENDED_THIN_OPERATION: f64 = 50.0;
/// A column is long if it has this share of the longest one's rows. Our own factorisation takes those into large products.
const LONG_SHARE: f64 = 0.25;
/// Our own factorisation is taken where it saves this factor of CHOLMOD's work, and so a third of the whole solve.
const OWN_GAIN: f64 = 2.4;
/// What nested dissection is hoped to save in a whole solve, in factorisations.
const DISSECTION_SAVING: f64 = 10.0;
/// It saves only fill, so the factor must be this many times the matrix.
const DISSECTION_FILL: f64 = 3.0;
/// Work of the supernodal factorisation for an operation, an entry of the factor and a row.
const SUPERNODAL_OPERATION: f64 = 1.8;
const SUPERNODAL_ENTRY: f64 = 100.0;
const SUPERNODAL_ROW: f64 = 2500.0;

/// A factor with more entries than this is freed when its run ends. Its analysis takes little time beside its numbers.
const KEPT_ENTRIES: f64 = 5e5;

/// The part of M that is stored and factored.
pub(super) struct CorePlan {
    pub kind: Factorisation,
    /// The lower triangle with its ordering, unless the core is dense.
    pub sparse: Option<(Pattern, Ordering)>,
    /// The work of a factorisation, and of a forward and backward solve.
    pub factor_work: f64,
    pub solve_work: f64,
    /// The sparse factor of the last run, for its analysis and its memory.
    spare: Slot,
}

/// A sparse factor that goes back to its plan after use, unless it is large.
pub(super) struct LentFactor<'a, S: Real>(Option<Box<dyn SparseFactor<S>>>, &'a CorePlan);

impl<S: Real> LentFactor<'_, S> {
    pub fn get(&self) -> &dyn SparseFactor<S> {
        self.0.as_deref().expect("it is there until the drop")
    }

    pub fn get_mut(&mut self) -> &mut dyn SparseFactor<S> {
        self.0.as_deref_mut().expect("it is there until the drop")
    }
}

impl<S: Real> Drop for LentFactor<'_, S> {
    fn drop(&mut self) {
        let is_small = self.1.sparse.as_ref().is_some_and(|(_, ordering)| ordering.entries <= KEPT_ENTRIES);
        self.0.take().filter(|_| is_small && !S::EXTENDED).into_iter().for_each(|own| self.1.spare.put(Box::new(own)));
    }
}

/// The lower triangle of the sum of these cliques and P, or nothing once it has more than `most` entries.
pub(super) fn union_of_cliques(
    order: usize,
    cliques: &[&[u32]],
    p: Option<&Sparse>,
    most: f64,
) -> Result<Option<Pattern>, OutOfMemory> {
    let members = cliques
        .iter()
        .enumerate()
        .flat_map(|(k, rows)| (0u32..).zip(*rows).map(move |(at, &row)| (k, row as usize, at)));
    let by_row = Sparse::bucketed(cliques.len(), order, members);
    let (mut lower, mut last_seen, mut rows) = (Pattern::new(order), vec![u32::MAX; order], Vec::new());
    for j in 0..order {
        rows.push(j as u32);
        // Dense rows come first, and soon all are there.
        let mut first_absent = j + 1;
        for (clique, at) in by_row.column(j) {
            let below = &cliques[clique][at as usize + 1..];
            let below = &below[below.partition_point(|&i| (i as usize) < first_absent)..];
            rows.extend(below.iter().filter(|&&i| std::mem::replace(&mut last_seen[i as usize], j as u32) != j as u32));
            first_absent += last_seen[first_absent..].iter().take_while(|&&seen| seen == j as u32).count();
        }
        let in_p =
            p.into_iter().flat_map(|p| p.indices(j)).filter(|&&i| i as usize > j && last_seen[i as usize] != j as u32);
        rows.extend(in_p);
        parallel::stop_point();
        memory::reserve(&mut lower.index, rows.len())?;
        rows.sort_unstable();
        lower.push_column(rows.drain(..).map(|i| (i as usize, ())));
        if lower.index.len() as f64 > most {
            return Ok(None);
        }
    }
    Ok(Some(lower))
}

/// Minimum degree; or nested dissection, where the factorisations would repay a look at it and it proves better.
fn best_ordering(lower: &Pattern) -> Result<Ordering, OutOfMemory> {
    let ordering = ordering::minimum_degree(lower)?;
    if ordering.entries < DISSECTION_FILL * lower.index.len() as f64
        || DISSECTION_SAVING * ordering.operations < dissection::ENTRY_WORK * lower.index.len() as f64
    {
        return Ok(ordering);
    }
    // Without the memory for it, the other order serves.
    let other = dissection::order(lower).ok();
    Ok(other.filter(|other| other.operations < ordering.operations).unwrap_or(ordering))
}

impl CorePlan {
    pub fn new(
        model: &Model,
        cliques: &[&[u32]],
        Forced { factorisation: forced, cholmod, .. }: Forced,
    ) -> Result<Self, OutOfMemory> {
        let (order, p) = (model.b.len(), model.quadratic.as_ref());
        let entries = (order as f64).powi(2) / 2.0;
        let dense = Self {
            kind: Factorisation::Dense,
            sparse: None,
            factor_work: work::of_dense_core(order),
            solve_work: SLOW * entries,
            spare: Slot::default(),
        };
        let most = if forced.is_some() { f64::INFINITY } else { DENSE_SHARE * entries };
        let hopeless = order <= ALWAYS_DENSE
            || p.is_some_and(|p| p.index.len() as f64 / 2.0 > most)
            || cliques.iter().any(|rows| (rows.len() as f64).powi(2) / 2.0 > most);
        if order == 0 || forced.map_or(hopeless, |kind| kind == Factorisation::Dense) {
            return Ok(dense);
        }
        let Some(lower) = union_of_cliques(order, cliques, p, most)? else { return Ok(dense) };
        let ordering = best_ordering(&lower)?;
        let sparse = Self::sparse(lower, ordering, None, cholmod);
        let sparse = Self { kind: forced.unwrap_or(sparse.kind), ..sparse };
        let dense_is_faster = dense.factor_work / (parallel::threads() as f64) < sparse.factor_work;
        Ok(if forced.is_none() && dense_is_faster { dense } else { sparse })
    }

    /// Chooses the factorisation of this core, or of the augmented matrix `whole` that it is part of.
    pub fn sparse(lower: Pattern, ordering: Ordering, whole: Option<&Pattern>, cholmod: Option<bool>) -> Self {
        let (Ordering { entries, operations, .. }, pattern) = (&ordering, whole.unwrap_or(&lower));
        let simplicial = THIN_OPERATION * operations + 4.0 * SLOW * entries;
        let supernodal =
            SUPERNODAL_OPERATION * operations + SUPERNODAL_ENTRY * entries + SUPERNODAL_ROW * pattern.rows as f64;
        // CHOLMOD's supernodes must be definite, so only our own code has dense kernels for the augmented system.
        let is_ours = cholmod.map_or(whole.is_some(), |cholmod| !cholmod);
        let (mut kind, mut factor_work) = match simplicial < supernodal || (whole.is_some() && !is_ours) {
            true => (Factorisation::Simplicial, simplicial),
            false => (Factorisation::Supernodal, supernodal),
        };
        if cholmod.is_none() && !is_ours && kind == Factorisation::Supernodal {
            // CHOLMOD adds a square block by indices for each supernode, on one thread. We take the long columns into
            // large products on all threads.
            let counts = elimination::column_counts(pattern, &ordering.order);
            let long = LONG_SHARE * f64::from(counts.iter().copied().max().unwrap_or(0));
            let square = |count: u32| if f64::from(count) > long { f64::from(count).powi(2) } else { 0.0 };
            let of_long: f64 = counts.iter().copied().map(square).sum();
            let by_indices: f64 =
                counts.windows(2).filter(|pair| pair[0] != pair[1] + 1).map(|pair| square(pair[0])).sum();
            let own = supernodal - (SUPERNODAL_OPERATION - 1.0 / parallel::threads() as f64) * of_long;
            factor_work = supernodal.max(THIN_OPERATION * by_indices);
            if OWN_GAIN * own < factor_work {
                (kind, factor_work) = (Factorisation::Own, own);
            }
        }
        let solve_work = 2.0 * SLOW * (entries + 5.0 * pattern.rows as f64);
        let kind = if is_ours { Factorisation::Own } else { kind };
        Self { kind, sparse: Some((lower, ordering)), factor_work, solve_work, spare: Slot::default() }
    }

    /// The factor that was chosen, for this pattern and order: of the core, or of the quasi-definite whole.
    pub fn factor<S: Real>(
        &self,
        lower: &Pattern,
        order: &[usize],
        is_definite: bool,
    ) -> Result<LentFactor<'_, S>, OutOfMemory> {
        let spare = (!S::EXTENDED).then(|| self.spare.take()).flatten();
        Ok(LentFactor(Some(spare.map_or_else(|| self.analyse(lower, order, is_definite), |spare| Ok(*spare))?), self))
    }

    fn analyse<S: Real>(
        &self,
        lower: &Pattern,
        order: &[usize],
        is_definite: bool,
    ) -> Result<Box<dyn SparseFactor<S>>, OutOfMemory> {
        if self.kind == Factorisation::Own || S::EXTENDED {
            return Ok(Box::new(SparseCholesky::new(lower, order, is_definite)?));
        }
        let kind = match self.kind {
            _ if !is_definite => Kind::QuasiDefinite,
            Factorisation::Supernodal => Kind::Supernodal,
            _ => Kind::Simplicial,
        };
        Ok(Box::new(Cholmod::new(lower, order, kind)?))
    }

    /// The work of an iteration with this many border columns.
    pub fn work(&self, order: usize, border: usize) -> f64 {
        self.factor_work + (work::SOLVES + border as f64 / 8.0) * self.solve_work + work::of_border(order, border)
    }
}
