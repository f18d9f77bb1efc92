//! The one error type, and the wording that many messages share.

use std::fmt::Display;

/// Why something could not be done. The message names the place and the fix.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    message: String,
    bad_input: bool,
}

/// A result whose error is [`Error`].
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub(crate) fn input(message: impl Display) -> Self {
        Self { message: message.to_string(), bad_input: true }
    }

    pub(crate) fn failed(message: impl Display) -> Self {
        Self { message: message.to_string(), bad_input: false }
    }

    /// Whether other arguments or files would fix it, as against a fault such as a full disk.
    pub fn is_bad_input(&self) -> bool {
        self.bad_input
    }

    /// Puts a file name or another place in front of the message.
    pub(crate) fn at(self, place: impl Display) -> Self {
        Self { message: format!("{place}: {}", self.message), ..self }
    }
}

/// Returns a bad-input error with a formatted message.
macro_rules! refuse {
    ($($message:tt)*) => {
        return Err($crate::error::Error::input(format!($($message)*)))
    };
}
pub(crate) use refuse;

/// A hint for a name that is not among `known`: the nearest one, or else the choices.
pub(crate) fn suggest<S: AsRef<str>>(name: &str, known: &[S]) -> String {
    const LISTED: usize = 24;
    let lower = name.to_lowercase();
    let likeness = |other: &S| {
        let other = other.as_ref().to_lowercase();
        let extends = lower.len() > 2 && other.starts_with(&lower);
        strsim::normalized_damerau_levenshtein(&lower, &other).max(if extends { 0.6 } else { 0.0 })
    };
    let nearest = known.iter().rev().max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
    match nearest {
        Some(nearest) if likeness(nearest) >= 0.5 => {
            format!("did you mean `{}`?", nearest.as_ref())
        }
        Some(_) => {
            let names: Vec<&str> = known.iter().take(LISTED).map(AsRef::as_ref).collect();
            let more = if known.len() > LISTED { ", ..." } else { "" };
            format!("the choices are: {}{more}", names.join(", "))
        }
        None => "there is nothing to choose from".to_owned(),
    }
}
