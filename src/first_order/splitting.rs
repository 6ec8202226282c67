//! Douglas–Rachford splitting between the cone and `A x = b`, which is the alternating direction method (ADMM) on the dual
//! (Wen, Goldfarb and Yin). For a penalty σ, one step from v is
//!
//! ```text
//! x = the proximal point of v,                  z = (x − v) / σ
//! y solves  A (x + g) + P y = b,    where       g = σ (Aᵀy + z − c);      v += g
//! ```
//!
//! So x and z are always complementary, and g measures both residuals.

use super::anderson::{self, Anderson};
use super::form::{Form, Proximal, Reached};
use super::method::{FirstOrder, Round};
use super::normal::Normal;
use crate::cone::Projection;
use crate::ipm::Setup;
use crate::linalg::parallel::{self, SLOW};
use crate::linalg::simd::vectorised;
use crate::linalg::vector::{self, axpy, norm};
use crate::linalg::{OutOfMemory, Scratch, zeros};
use crate::newton::GramPlan;
use crate::problem::model::{Model, Point};
use crate::problem::{Claim, PrimalDual};

const ROUND_STEPS: usize = 15;
/// σ stays for at least this share of all steps so far, so that it settles.
const WINDOW: f64 = 0.2;
/// It changes once one residual has been so many times the other, on average, and by no more than the second.
const IMBALANCE: f64 = 2.0;
const LARGEST_CHANGE: f64 = 10.0;
/// Further than this factor from its first value, σ would leave x or z no digits in v.
const RANGE: f64 = 1e10;

pub(crate) struct Splitting<'a> {
    setup: &'a Setup<'a>,
    form: &'a Form,
    normal: Normal<'a>,
    cones: Projection<'a>,
    anderson: Anderson,
    sigma: f64,
    first_sigma: f64,
    v: Vec<f64>,
    x: Vec<f64>,
    y: Vec<f64>,
    /// `Aᵀy − c`.
    excess: Vec<f64>,
    g: Vec<f64>,
    reached: Reached,
    steps: usize,
    /// The rounds since σ was last considered, and the sum of the logarithms of their imbalances.
    window: (usize, f64),
}

/// `out = combine(out, a, b, c)`, entry by entry.
#[inline(always)]
fn update(out: &mut [f64], [a, b, c]: [&[f64]; 3], combine: impl Fn(&mut f64, f64, f64, f64) + Sync) {
    parallel::chunks(SLOW * out.len() as f64, out, 1, |first, run| {
        let inputs = a[first..].iter().zip(&b[first..]).zip(&c[first..]);
        vectorised!(run.iter_mut().zip(inputs).for_each(|(out, ((&a, &b), &c))| combine(out, a, b, c)));
    });
}

impl<'a> Splitting<'a> {
    /// Of one step, without the solve for y.
    pub fn step_work(model: &Model, threads: usize) -> f64 {
        Projection::work(&model.layout, threads)
            + SLOW * (2 * model.a.index.len() + 20 * model.layout.packed_len()) as f64
    }

    /// Of forming `A Aᵀ`. With dense data, that is as dear as assembling the Schur matrix.
    pub fn setup_work(model: &Model) -> f64 {
        let lens = (0..model.a.columns()).map(|k| model.a.range(k).len() as f64);
        lens.map(|len| (SLOW * len * len / 2.0).min((model.b.len() as f64).powi(2))).sum()
    }

    pub fn memory(model: &Model) -> f64 {
        let squares: f64 = model.layout.matrices.iter().map(|matrix| (matrix.order as f64).powi(2)).sum();
        8.0 * ((anderson::MEMORY + 28) as f64 * model.layout.packed_len() as f64 + 5.0 * squares)
    }

    pub fn new(
        setup: &'a Setup<'a>,
        form: &'a Form,
        plan: Option<&'a GramPlan>,
        start: Option<&Point>,
        sigma: Option<f64>,
    ) -> Result<Self, OutOfMemory> {
        let (model, len) = (&form.model, form.model.c.len());
        let mut method = Self {
            setup,
            form,
            normal: Normal::new(form, plan)?,
            cones: Projection::new(&model.layout)?,
            anderson: Anderson::new(len)?,
            sigma: 1.0,
            first_sigma: 1.0,
            v: zeros(len)?,
            x: zeros(len)?,
            y: Vec::new(),
            excess: zeros(len)?,
            g: zeros(len)?,
            reached: Reached::new(setup.model)?,
            steps: 0,
            window: (0, 0.0),
        };
        // The user's start is taken only if it is nearer to a solution than the origin is.
        if start.is_some() && sigma.is_none() {
            let [cold, warm] = [None, start].map(|start| method.begin_at(start, None).map(|()| method.distance()));
            if warm? > cold? {
                method.begin_at(None, None)?;
            }
        } else {
            method.begin_at(start, sigma)?;
        }
        Ok(method)
    }

    fn begin_at(&mut self, start: Option<&Point>, sigma: Option<f64>) -> Result<(), OutOfMemory> {
        [self.v, self.y] = self.form.forward(&self.setup.model.layout, start)?;
        self.form.dual_excess(&self.y, &mut self.excess);
        // σ is the size of x over that of z, as the start or else the data suggest them.
        let ratios =
            [norm(&self.v) / norm(&self.excess), self.normal.distance(&self.form.model.b) / norm(&self.setup.model.c)];
        self.sigma = sigma.into_iter().chain(ratios).find(|ratio| ratio.is_normal()).unwrap_or(1.0);
        self.first_sigma = self.sigma;
        axpy(if start.is_some() { self.sigma } else { 0.0 }, &self.excess, &mut self.v);
        self.normal.set_sigma(self.sigma)
    }

    /// The length of the next step, in a norm that weighs x and z alike for any σ.
    fn distance(&mut self) -> f64 {
        self.evaluate()
            .map(|_| norm(&self.g) / self.sigma.sqrt())
            .filter(|length| !length.is_nan())
            .unwrap_or(f64::INFINITY)
    }

    /// Forms x, y and g for the present v. y is corrected and not found anew, so the errors of the solves do not last.
    fn evaluate(&mut self) -> Option<PrimalDual> {
        let (sigma, form) = (self.sigma, self.form);
        self.steps += 1;
        let barriers = form.project(&mut self.cones, sigma, &self.v, &mut self.x, false)?;
        update(&mut self.g, [&self.x, &self.v, &self.excess], |trial, x, v, excess| {
            *trial = 2.0 * x - v + sigma * excess
        });
        let change = self.normal.solve(&form.primal_residual(&self.g, &self.y));
        axpy(sigma.recip(), &change, &mut self.y);
        form.dual_image(&change, &mut self.g);
        axpy(sigma.recip(), &self.g, &mut self.excess);
        update(&mut self.g, [&self.x, &self.v, &self.excess], |g, x, v, excess| *g = x - v + sigma * excess);
        Some(barriers)
    }

    /// The factor by which σ is to change. The part of g across `A x = b` is the primal residual, and the part along it is σ
    /// times the dual one. σ keeps the two alike. Where one cannot vanish, σ runs off, and the point becomes a certificate.
    fn change_of_sigma(&mut self, across: f64) -> f64 {
        let along = (norm(&self.g).powi(2) - across * across).max(0.0).sqrt();
        let (rounds, sum) = &mut self.window;
        *rounds += 1;
        *sum += Some((along / across).sqrt().clamp(LARGEST_CHANGE.recip(), LARGEST_CHANGE).ln())
            .filter(|log| !log.is_nan())
            .unwrap_or(0.0);
        if ((*rounds * ROUND_STEPS) as f64) < WINDOW * self.steps as f64 {
            return 1.0;
        }
        let mean = std::mem::take(sum) / std::mem::take(rounds) as f64;
        let is_out_of_range = (mean + (self.sigma / self.first_sigma).ln()).abs() > RANGE.ln();
        if 2.0 * mean.abs() < IMBALANCE.ln() || is_out_of_range { 1.0 } else { mean.exp() }
    }
}

impl FirstOrder for Splitting<'_> {
    fn description(&self) -> &'static str {
        "splitting method, a line for each 15 steps"
    }

    fn round(&mut self, _tolerance: f64) -> Result<Option<Round>, OutOfMemory> {
        self.form.dual_excess(&self.y, &mut self.excess);
        for _ in 1..ROUND_STEPS {
            if self.evaluate().is_none() {
                return Ok(None);
            }
            self.anderson.advance(&mut self.v, &self.g);
        }
        let Some(barriers) = self.evaluate() else { return Ok(None) };
        // This y has the least dual residual beside z. Without the correction, a certificate's error would fall only as 1 / steps.
        let residual = self.form.primal_residual(&self.x, &self.y);
        let (correction, mut y, mut g) =
            (self.normal.solve(&residual), Scratch::copy(&self.y), Scratch::zeros(self.g.len()));
        axpy(-self.sigma.recip(), &correction, &mut y);
        self.form.dual_image(&correction, &mut g);
        vector::subtract_from(&self.g, &mut g);
        let point = Proximal { sigma: self.sigma, v: &self.v, x: &self.x, y: &y, g: &g, barriers };
        let work = self.normal.work + self.steps as f64 * Self::step_work(self.setup.model, parallel::threads());
        let round = self.form.finish(self.setup, point, &mut self.reached, work);
        let change = self.change_of_sigma(vector::dot(&residual, &correction).max(0.0).sqrt());
        if change == 1.0 {
            self.anderson.advance(&mut self.v, &self.g);
        } else {
            self.v.iter_mut().zip(&self.x).for_each(|(v, x)| *v = x + change * (*v - x));
            self.sigma *= change;
            self.anderson.restart();
            self.normal.set_sigma(self.sigma)?;
        }
        Ok(Some(round))
    }

    fn point(&self, claim: Claim) -> Result<Point, OutOfMemory> {
        self.reached.point(claim)
    }

    fn penalty(&self) -> f64 {
        self.sigma
    }
}
