//! Why a call was refused. An unsolved problem is a `Status`, not an error.

use crate::linalg::memory::{self, OutOfMemory};

/// The broad cause of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// An argument has a wrong size or value.
    Invalid,
    /// No option or result has that name.
    UnknownName,
    /// The problem is past a limit, or needs more memory than there is.
    TooLarge,
    /// A file could not be read or written.
    Io,
    /// A file's content is malformed, ambiguous or out of scope.
    Format,
    /// A conflict or a ray was asked for, and there is none.
    NoneExists,
}

/// A refused call, with a message that names the cause.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

pub(crate) type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into() }
    }

    pub(crate) fn io(path: &std::path::Path, action: &str, error: std::io::Error) -> Self {
        Self::new(ErrorKind::Io, format!("cannot {action} {}: {error}", path.display()))
    }

    /// Puts the place of the fault before the message.
    pub(crate) fn within(self, place: impl std::fmt::Display) -> Self {
        Self::new(self.kind, format!("{place}: {}", self.message))
    }

    /// The broad cause.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }
}

impl From<OutOfMemory> for Error {
    fn from(failure: OutOfMemory) -> Self {
        Self::new(
            ErrorKind::TooLarge,
            format!("the problem is too large: there is no memory for another {}", memory::bytes(failure.bytes)),
        )
    }
}

/// Returns an error of the given kind unless the condition holds.
macro_rules! ensure {
    ($condition:expr, $kind:ident, $($message:tt)+) => {{
        let holds: bool = $condition;
        if !holds {
            return Err($crate::problem::Error::new($crate::problem::ErrorKind::$kind, format!($($message)+)));
        }
    }};
}
pub(crate) use ensure;

pub(crate) fn look_up<T: Copy>(what: &str, name: &str, table: &[(&str, T)]) -> Result<T> {
    let found = table.iter().find(|(known, _)| *known == name);
    found.map(|entry| entry.1).ok_or_else(|| unknown_name(what, name, table.iter().map(|entry| entry.0)))
}

/// Lists the names near the one asked for, or all of them if none is near.
pub(crate) fn unknown_name<'a>(what: &str, name: &str, known: impl Iterator<Item = &'a str>) -> Error {
    const NEAR: f64 = 0.8;
    let known: Vec<_> = known.collect();
    let near: Vec<_> =
        known.iter().copied().filter(|other| strsim::jaro_winkler(&name.to_lowercase(), other) >= NEAR).collect();
    let hint = if near.is_empty() {
        format!("the names are {}", known.join(", "))
    } else {
        format!("did you mean {}?", near.join(" or "))
    };
    Error::new(ErrorKind::UnknownName, format!("unknown {what} '{name}'; {hint}"))
}
