//! Chooses the form of the problem: as given or with the sides swapped, each whole or cut into cliques.
//!
//! Every form is built only if a bound says that it may win, and taken only if `work` says that it does.

use super::chain::Chain;
use super::draft::Draft;
use super::{chordal, duplicates, eliminate, split, swap, work};
use crate::linalg::memory;
use crate::problem::{Choice, limits};

/// An iteration with less work than this, about a tenth of a millisecond, is not worth any deciding.
const NEGLIGIBLE: f64 = 4e6;
/// The count is rough and each step back costs digits, so a form must promise this share of the work.
const GAIN: f64 = 0.8;
/// The rows that tie cliques together are degenerate at a solution of low rank, which costs more digits still.
const CHORDAL_GAIN: f64 = 0.25;
/// Rounds of elimination. Each must remove this share of the rows that are left.
const ROUNDS: usize = 8;
const LEAST_SHARE: usize = 50;
/// The bytes that building another form takes, for each entry of the data and each row that it has.
const FORM_BYTES: f64 = 150.0;

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Forms {
    /// Sign symmetries, duplicates and elimination.
    pub reduce: Choice,
    pub swap: Choice,
    pub chordal: Choice,
}

impl Forms {
    pub const AS_GIVEN: Self = Self { reduce: Choice::Never, swap: Choice::Never, chordal: Choice::Never };

    pub(super) fn is_worth_deciding(&self, draft: &Draft) -> bool {
        let choices = [self.reduce, self.swap, self.chordal];
        // With P there is no swap, and the augmented system's ordering does what elimination would.
        let may_pay = draft.quadratic.is_none() || !draft.matrices.is_empty();
        choices.contains(&Choice::Always)
            || (choices.contains(&Choice::IfItPays) && may_pay && work::of_iteration(draft) > NEGLIGIBLE)
    }
}

#[derive(Clone)]
struct Form {
    chain: Chain,
    work: f64,
    /// What was done, for the log.
    done: Vec<&'static str>,
}

impl Form {
    /// This form with one more change, unless that finds nothing to do or there is no room for its `size`.
    fn then(&self, name: &'static str, size: usize, change: impl FnOnce(&mut Chain) -> bool) -> Option<Self> {
        let bytes = FORM_BYTES * (self.chain.draft.entry_count() + size) as f64;
        limits::check_memory("", bytes).ok()?;
        let mut chain = self.chain.clone();
        let changed = memory::catching(|| change(&mut chain)).ok()?;
        changed.then(|| Self {
            work: work::of_iteration(&chain.draft),
            chain,
            done: [&self.done[..], &[name]].concat(),
        })
    }

    /// The other form, if there is one and it is wanted.
    fn or(self, other: Option<Self>, choice: Choice) -> Self {
        other.filter(|other| choice == Choice::Always || other.work < GAIN * self.work).unwrap_or(self)
    }

    fn reduced(self, choice: Choice) -> Self {
        let other = (choice != Choice::Never)
            .then(|| self.then("variables and rows eliminated", 0, |chain| reduce(chain, choice)))
            .flatten();
        self.or(other, choice)
    }

    fn swapped(&self, to_beat: f64, forms: Forms) -> Option<Self> {
        let draft = &self.chain.draft;
        // The primal with P has both x and y, and so is no problem of our form.
        draft.quadratic.is_none().then_some(())?;
        let may_win = forms.swap == Choice::Always
            || (forms.swap == Choice::IfItPays && work::at_least_when_swapped(draft) < GAIN * to_beat);
        let swap_and_reduce = |chain: &mut Chain| {
            chain.apply(swap::swap) && {
                reduce(chain, forms.reduce);
                chain.apply(split::split);
                true
            }
        };
        may_win.then(|| self.then("sides swapped", draft.packed_len(), swap_and_reduce))?
    }

    /// After the decomposition, a swap can make M sparser still (Zhang and Lavaei).
    fn decomposed(self, forms: Forms) -> Self {
        let found = (forms.chordal != Choice::Never)
            .then(|| chordal::find(&self.chain.draft, forms.chordal == Choice::Always))
            .flatten();
        let cliques = found.and_then(|found| {
            self.then("matrices cut into cliques", 2 * chordal::new_rows(&found), |chain| {
                chain.apply(|draft| chordal::decompose(draft, found))
            })
        });
        let best = cliques.map(|cliques| {
            let swapped =
                (forms.swap == Choice::IfItPays).then(|| cliques.swapped(cliques.work.min(self.work), forms)).flatten();
            cliques.or(swapped, Choice::IfItPays)
        });
        let best = best.filter(|best| forms.chordal == Choice::Always || best.work < CHORDAL_GAIN * self.work);
        self.or(best, forms.chordal)
    }
}

/// Says whether there was anything to remove.
fn reduce(chain: &mut Chain, choice: Choice) -> bool {
    let before = chain.steps.len();
    for _ in 0..ROUNDS {
        let least = if choice == Choice::Always { 1 } else { chain.draft.b.len() / LEAST_SHARE };
        if !chain.apply(|draft| eliminate::eliminate(draft, least)) {
            break;
        }
    }
    chain.apply(duplicates::remove);
    chain.steps.len() > before
}

fn sizes(draft: &Draft) -> String {
    let largest = draft.matrices.iter().map(|matrix| matrix.order).max();
    let matrices =
        largest.map_or(String::new(), |order| format!(", {} matrices of order up to {order}", draft.matrices.len()));
    format!("{} rows, {} free variables{matrices}", draft.b.len(), draft.layout.free)
}

/// The chain that leads to the cheapest form.
pub(super) fn choose(chain: Chain, forms: Forms) -> Chain {
    let (before, given) =
        (sizes(&chain.draft), Form { work: work::of_iteration(&chain.draft), chain, done: Vec::new() });
    let swapped = given.swapped(given.work, forms).map(|swapped| swapped.decomposed(forms));
    // Elimination alone cannot undo a loss by this factor.
    let clearly_better = |swapped: &Form| {
        forms.swap == Choice::Always || (swapped.work < given.work / 100.0 && forms.chordal != Choice::Always)
    };
    let mut best = match swapped {
        Some(swapped) if clearly_better(&swapped) => swapped,
        swapped => given.reduced(forms.reduce).decomposed(forms).or(swapped, Choice::IfItPays),
    };
    if !best.done.is_empty() {
        let note = format!("{}: from {before} to {}", best.done.join(", "), sizes(&best.chain.draft));
        best.chain.draft.notes.push(note);
    }
    best.chain
}
