//! A place where a solve leaves what the next solve of the problem can use.

use std::any::Any;
use std::sync::{Arc, Mutex, PoisonError};

type Kept = Option<Arc<dyn Any + Send + Sync>>;

/// A copy of a problem begins without it.
#[derive(Debug, Default)]
pub(crate) struct Memo(Arc<Mutex<Kept>>);

impl Memo {
    /// The same place, for a problem that stands in for this one.
    pub fn shared(&self) -> Self {
        Self(self.0.clone())
    }

    pub fn replace(&self, new: Kept) -> Kept {
        std::mem::replace(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner), new)
    }
}

impl Clone for Memo {
    fn clone(&self) -> Self {
        Self::default()
    }
}
