//! Decides, from operation counts, which system is factored and what goes to the border.
//!
//! Each column u of `columns` and each matrix cone makes the rows that it touches a clique of M. A long
//! column would fill the factor, so it may stay out of the core (§5.2).

use super::columns::{Columns, touched_rows};
use super::core_plan::{
    ALWAYS_DENSE, CorePlan, DENSE_SHARE, EXTENDED_THIN_OPERATION, THIN_OPERATION, union_of_cliques,
};
use super::work::{self, of_cholesky};
use crate::cone::{Directions, matrix_memory};
use crate::linalg::parallel::SLOW;
use crate::linalg::sparse::Pattern;
use crate::linalg::{OutOfMemory, Real, ordering};
use crate::problem::model::Model;
use crate::problem::{Direction, Distribution, Factorisation, Forced};

/// Below this order one process may as well hold M. Distributing it pays from the work of factoring that much on.
const SMALL: usize = 1000;
/// A border is less stable than a plain core, so it must be this many times cheaper.
const BORDER_GAIN: f64 = 3.0;
/// The augmented system keeps the columns longer than this. Minimum degree would eliminate the others first.
const SHORT: usize = 8;
/// Without P it is considered only for more free variables than this. In the bordered system they cost a further
/// Krylov step in an iteration.
const MANY_FREE: usize = 32;
/// Work that is not worth saving: about a millisecond.
const NEGLIGIBLE: f64 = 3e7;

/// The pattern of `augmented`: the core's columns, and then one for each column that is kept.
pub(super) struct AugmentedPlan {
    pub kept: Vec<usize>,
    pub pattern: Pattern,
    pub order: Vec<usize>,
    free: usize,
}

pub(crate) struct Plan {
    /// Set if that system is factored. The core's figures are then those of the whole, and the border is all that is kept.
    pub(super) augmented: Option<AugmentedPlan>,
    pub(super) columns: Columns,
    /// The rows that each matrix cone touches.
    pub(super) matrix_rows: Vec<Vec<u32>>,
    pub(super) longest_core_column: usize,
    /// The longer columns, those of positive weight first.
    pub(super) border: Vec<usize>,
    pub(super) core: CorePlan,
    /// Whether the free variables' own Schur complement is formed.
    pub(super) exact_free: bool,
    /// AHO's M is not symmetric, and is built column by column from the operator.
    pub(super) unsymmetric: bool,
    pub(super) forced: Forced,
    /// Set if the core is spread over processes.
    pub(super) distribution: Option<Distribution>,
    pub directions: Directions,
}

/// The length that seems best to cut the columns at, judged by the cliques alone.
fn promising_cut(columns: &Columns, least_clique: usize) -> Option<usize> {
    let mut lengths: Vec<usize> =
        (0..columns.count()).map(|k| columns.len_of(k)).filter(|&len| len > ALWAYS_DENSE.max(least_clique)).collect();
    lengths.sort_unstable_by(|a, b| b.cmp(a));
    // Cliques that overlap little cost their sum, which is capped by the dense factorisation.
    let mut fill: f64 = lengths.iter().map(|&len| of_cholesky(len)).sum();
    let mut best = (fill.min(of_cholesky(columns.pattern.rows)), None);
    for (count, &len) in (1usize..).zip(&lengths) {
        fill -= of_cholesky(len);
        let work = fill.max(0.0) + work::of_border(columns.pattern.rows, count);
        if lengths.get(count) != Some(&len) && work < best.0 {
            best = (work, Some(len - 1));
        }
    }
    best.1
}

/// Nothing if the core alone is all but dense.
fn plan_augmented(
    model: &Model,
    columns: &Columns,
    matrix_rows: &[Vec<u32>],
    most: f64,
    cholmod: Option<bool>,
) -> Result<Option<(AugmentedPlan, CorePlan)>, OutOfMemory> {
    let (m, free) = (model.b.len(), model.layout.free);
    let shorter = columns.cliques(SHORT).into_iter().filter(|&k| k >= free).map(|k| columns.pattern.indices(k));
    let cliques: Vec<_> = shorter.chain(matrix_rows.iter().map(Vec::as_slice)).collect();
    let Some(lower) = union_of_cliques(m, &cliques, model.quadratic.as_ref(), most)? else { return Ok(None) };
    let kept: Vec<usize> = (0..columns.count()).filter(|&k| k < free || columns.len_of(k) > SHORT).collect();
    let mut pattern = Pattern { rows: m + kept.len(), ..lower.pattern() };
    (m..).zip(&kept).for_each(|(own, &k)| pattern.push_column(columns.pattern.column(k).chain([(own, ())])));
    let ordering = ordering::minimum_degree(&pattern)?;
    let order = ordering.order.clone();
    let core = CorePlan::sparse(lower, ordering, Some(&pattern), cholmod);
    Ok(Some((AugmentedPlan { kept, pattern, order, free }, core)))
}

impl Plan {
    /// Plans the cheaper of the two systems.
    pub fn new(model: &Model, directions: Directions, forced: Forced) -> Result<Self, OutOfMemory> {
        Self::choose(model, directions, forced, model.layout.free > MANY_FREE)
    }

    /// The augmented system is considered only with P, or if the model `has_a_wide_border`.
    pub(super) fn choose(
        model: &Model,
        directions: Directions,
        forced: Forced,
        has_a_wide_border: bool,
    ) -> Result<Self, OutOfMemory> {
        let (m, layout, columns) = (model.b.len(), &model.layout, Columns::new(model, directions.vector));
        let mut seen = vec![false; m];
        let matrix_rows: Vec<_> =
            layout.placed().map(|cone| touched_rows(model, cone.coordinates, &mut seen)).collect();
        let (passes, dense) = (work::of_passes(m, model.c.len(), model.a.index.len()), work::of_dense_core(m));
        // Where the data alone cost that much row by row, dense kernels win.
        let cliques: f64 = matrix_rows.iter().map(|rows| of_cholesky(rows.len())).sum();
        let of_p = model.quadratic.as_ref().map_or(0.0, |p| (p.index.len() as f64).powi(2) / (3.0 * m as f64));
        let may_win = m > ALWAYS_DENSE && THIN_OPERATION * (cliques + of_p) < dense && forced.factorisation.is_none();
        let has_a_use = model.quadratic.is_some() || has_a_wide_border;
        let is_wanted = directions.matrix != Direction::Aho && forced.augmented.unwrap_or(may_win && has_a_use);
        let most = if forced.augmented.is_some() { f64::INFINITY } else { DENSE_SHARE * (m as f64).powi(2) / 2.0 };
        let Some((own, core)) = is_wanted
            .then(|| plan_augmented(model, &columns, &matrix_rows, most, forced.cholmod))
            .transpose()?
            .flatten()
        else {
            return Self::bordered(model, directions, forced, columns, matrix_rows);
        };
        // A factor that costs less than the passes over the data leaves the other system nothing to gain.
        let (columns, matrix_rows) = if forced.augmented.is_some() || core.factor_work < passes {
            (columns, matrix_rows)
        } else {
            let other = Self::bordered(model, directions, forced, columns, matrix_rows)?;
            let of_free = if other.exact_free {
                other.exact_free_work(layout.free)
            } else if model.quadratic.is_some() && layout.free > 0 {
                // The weights of the free variables know nothing of P, and Krylov steps would crawl.
                f64::INFINITY
            } else {
                other.core.solve_work + passes / 10.0
            };
            if other.factor_work::<f64>() + of_free < core.work(m, 0) {
                return Ok(other);
            }
            (other.columns, other.matrix_rows)
        };
        let (border, augmented) = (own.kept.clone(), Some(own));
        let (longest_core_column, exact_free, unsymmetric, distribution) = (SHORT, false, false, None);
        Ok(Self {
            augmented,
            distribution,
            columns,
            matrix_rows,
            longest_core_column,
            border,
            core,
            exact_free,
            unsymmetric,
            forced,
            directions,
        })
    }

    pub fn is_augmented(&self) -> bool {
        self.augmented.is_some()
    }

    pub(super) fn is_in_the_core(&self, column: usize) -> bool {
        self.columns.len_of(column) <= self.longest_core_column
            && self.augmented.as_ref().is_none_or(|own| column >= own.free)
    }

    /// The columns that join the factor in product form.
    pub(super) fn product_columns(&self) -> usize {
        if self.is_augmented() { 0 } else { self.border.len() }
    }

    /// The work of the free variables' own Schur complement.
    fn exact_free_work(&self, free: usize) -> f64 {
        let (free, m) = (free as f64, self.columns.pattern.rows as f64);
        free * (self.core.solve_work / 8.0 + m * (free + 5.0 * self.border.len() as f64 + 4.0 * SLOW))
    }

    fn bordered(
        model: &Model,
        directions: Directions,
        forced: Forced,
        columns: Columns,
        matrix_rows: Vec<Vec<u32>>,
    ) -> Result<Self, OutOfMemory> {
        let (m, layout) = (model.b.len(), &model.layout);
        let unsymmetric = directions.matrix == Direction::Aho && !layout.is_linear_program();
        let core_for = |longest: usize| {
            let vectors = columns.cliques(longest).into_iter().map(|column| columns.pattern.indices(column));
            CorePlan::new(model, &vectors.chain(matrix_rows.iter().map(Vec::as_slice)).collect::<Vec<_>>(), forced)
        };
        let longer = |longest: usize| (0..columns.count()).filter(|&k| columns.len_of(k) > longest).collect::<Vec<_>>();
        let least_clique = matrix_rows.iter().map(Vec::len).max().unwrap_or(0);
        let (longest_core_column, core) = match (forced.longest_core_column, promising_cut(&columns, least_clique)) {
            _ if unsymmetric => {
                (m, CorePlan::new(model, &[], Forced { factorisation: Some(Factorisation::Dense), ..forced })?)
            }
            (Some(longest), _) => (longest, core_for(longest)?),
            (None, None) => (m, core_for(m)?),
            (None, Some(cut)) => {
                let bordered = core_for(cut)?;
                let to_beat = NEGLIGIBLE + BORDER_GAIN * bordered.work(m, longer(cut).len());
                let longest = (0..columns.count()).map(|k| columns.len_of(k)).max().unwrap_or(0);
                let plain = (of_cholesky(longest) < to_beat).then(|| core_for(m)).transpose()?;
                plain.filter(|core| core.work(m, 0) < to_beat).map_or((cut, bordered), |core| (m, core))
            }
        };
        let mut border = longer(longest_core_column);
        border.sort_by_key(|&column| columns.is_negative(column));
        // Each column of M reads the entries of all later constraints.
        let assembly = SLOW * m as f64 * (model.a.index.len() - model.a.start[layout.vector_len()]) as f64 / 2.0;
        let is_dear = core.sparse.is_none() && of_cholesky(m) + assembly >= of_cholesky(SMALL);
        let pays = |processes: usize| processes > 1 && is_dear;
        let distribution = forced.distribution.filter(|wanted| {
            m > 0 && model.quadratic.is_none() && !unsymmetric && (wanted.is_forced || pays(wanted.processes))
        });
        let (augmented, exact_free) = (None, false);
        let plan = Self {
            augmented,
            distribution,
            columns,
            matrix_rows,
            longest_core_column,
            border,
            core,
            exact_free,
            unsymmetric,
            forced,
            directions,
        };
        let exact_free =
            forced.exact_free.unwrap_or(plan.exact_free_work(layout.free) < NEGLIGIBLE + plan.core.factor_work);
        Ok(Self { exact_free, ..plan })
    }

    fn processes(&self) -> f64 {
        self.distribution.map_or(1.0, |distribution| distribution.processes as f64)
    }

    /// Whether one process may hold all of M. ScaLAPACK has no double-double, and no LU of the bordered matrix.
    pub(super) fn may_hold_the_whole(&self) -> bool {
        self.distribution.is_none() || self.columns.pattern.rows < SMALL
    }

    /// The work of factoring M in this precision, on each process.
    pub fn factor_work<S: Real>(&self) -> f64 {
        match &self.core.sparse {
            _ if !S::EXTENDED || !self.may_hold_the_whole() => {
                self.core.work(self.columns.pattern.rows, self.product_columns()) / self.processes()
            }
            // Where the factor is dense enough for supernodes, our own has a dense tail.
            Some((_, ordering)) => {
                (EXTENDED_THIN_OPERATION * ordering.operations).min(2.0 * S::COST * self.core.factor_work)
                    + S::COST * SLOW * ordering.entries
            }
            None => S::COST * self.core.factor_work,
        }
    }

    /// Bytes that the model, its transpose and this plan hold. The allocator also keeps what the ordering worked in: a 64-bit
    /// copy of one triangle of the pattern, and one of both.
    pub fn held_memory(&self, model: &Model) -> f64 {
        let triangle = self.core.sparse.as_ref().map_or(0, |(lower, _)| lower.index.len());
        let pattern = self.columns.pattern.index.len() + triangle;
        (24 * model.a.index.len() + 4 * pattern + 24 * triangle + 48 * model.c.len()) as f64
    }

    /// Bytes that the iteration takes with scalars of this size.
    pub fn memory(&self, model: &Model, scalar: usize) -> f64 {
        // Vectors of the iteration, and kept points.
        const VECTORS: f64 = 16.0;
        const POINTS: f64 = 3.0;
        let (layout, m) = (&model.layout, model.b.len() as f64);
        let core = match &self.core.sparse {
            Some((lower, ordering)) => {
                // Our own factor lists where its short columns' updates go: up to 210 places for each, of half a double.
                let listed = if self.core.kind == Factorisation::Own || scalar > 8 {
                    (ordering.operations / 4.0).min(105.0 * lower.rows as f64)
                } else {
                    0.0
                };
                4.0 * lower.index.len() as f64 + listed + ordering.entries * if scalar > 8 { 2.0 } else { 1.5 }
            }
            None => (m + if self.unsymmetric { layout.free as f64 } else { 0.0 }).powi(2) / self.processes(),
        };
        let border = m * (3 * self.product_columns() + if self.exact_free { 2 * layout.free } else { 0 }) as f64;
        let sides =
            |order: usize, factors: usize| if factors > 0 { 2.0 * ((order + factors) as f64).powi(2) } else { 0.0 };
        let cones = layout
            .matrices
            .iter()
            .map(|cone| matrix_memory(cone.order, self.directions.matrix) + sides(cone.order, cone.factors.columns()));
        let vectors = VECTORS * (m + model.c.len() as f64) + POINTS * layout.packed_len() as f64;
        let data = 6.0 * (model.a.index.len() + self.columns.pattern.index.len()) as f64;
        let pairs = self.matrix_rows.iter().map(|rows| (rows.len() as f64).powi(2) / 2.0);
        let places = if self.core.sparse.is_some() { 4.0 * pairs.sum::<f64>() } else { 0.0 };
        scalar as f64 * (core + border + cones.sum::<f64>() + vectors) + 8.0 * data + places
    }

    /// The shape of the Schur system, for the log.
    pub fn describe(&self, model: &Model) -> String {
        let mut text = match (&self.core.sparse, self.unsymmetric) {
            (_, true) => "dense and unsymmetric".to_string(),
            (None, _) => "dense".to_string(),
            (Some((_, ordering)), _) => format!("sparse, {:.0} entries in its factor", ordering.entries),
        };
        if self.distribution.is_some() {
            text += &format!(", spread over {} processes", self.processes());
        }
        if let Some(own) = &self.augmented {
            return format!("{text}; augmented by {} columns", own.kept.len());
        }
        for (count, what) in [(self.border.len(), "dense or low-rank"), (model.layout.free, "free")] {
            if count > 0 {
                text += &format!("; {count} {what} columns in the border");
            }
        }
        text
    }
}
