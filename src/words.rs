//! Numbers, counts, lists and options as messages and tables spell them.

use std::fmt::{Display, Write};
use std::sync::atomic::{AtomicBool, Ordering};

/// Whether this copy of the library was loaded by Python, whose users give keyword arguments.
static USES_KEYWORDS: AtomicBool = AtomicBool::new(false);

pub(crate) fn use_keywords(wanted: bool) {
    USES_KEYWORDS.store(wanted, Ordering::Relaxed);
}

pub(crate) fn uses_keywords() -> bool {
    USES_KEYWORDS.load(Ordering::Relaxed)
}

/// An option as the user would give it: `--max-iter`, or `max_iter` in Python.
pub(crate) fn option(flag: &str) -> String {
    match flag {
        _ if !uses_keywords() => format!("--{flag}"),
        "jobs" => "`n_jobs`".to_owned(),
        "restarts" => "`n_init`".to_owned(),
        "allow-commands" | "fresh" => format!("`{}=True`", flag.replace('-', "_")),
        _ => format!("`{}`", flag.replace('-', "_")),
    }
}

/// The same with a word for its value: `--algorithm hac`, or `algorithm="hac"` in Python.
pub(crate) fn option_with(flag: &str, word: impl Display) -> String {
    if uses_keywords() { format!("{flag}=\"{word}\"") } else { format!("--{flag} {word}") }
}

/// A number of bytes for people, such as `1.5 GiB`.
pub(crate) fn size(bytes: u64) -> String {
    bytesize::ByteSize(bytes).display().iec().to_string()
}

/// The shortest text that reads back as the same number; empty for a missing one.
pub(crate) fn number(value: f64) -> String {
    // With room from the start, it need not grow piece by piece. Writing to it cannot fail.
    let mut text = String::with_capacity(24);
    let _ = match value.abs() {
        _ if value.is_nan() => Ok(()),
        size if size != 0.0 && !(1e-5..1e16).contains(&size) => write!(text, "{value:e}"),
        _ => write!(text, "{}", value + 0.0),
    };
    text
}

/// `1 row`, `2 rows`.
pub(crate) fn count(amount: usize, noun: &str) -> String {
    let ending = if amount == 1 {
        ""
    } else if noun.ends_with('s') {
        "es"
    } else {
        "s"
    };
    format!("{amount} {noun}{ending}")
}

/// The first few items, and how many more there are.
pub(crate) fn some_of(items: impl IntoIterator<Item = impl Display>) -> String {
    const SHOWN: usize = 8;
    let mut items = items.into_iter();
    let shown: Vec<String> = items.by_ref().take(SHOWN).map(|item| item.to_string()).collect();
    match items.count() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

/// Users' text, cut short and made safe for one line of a message.
pub(crate) fn excerpt(text: &str) -> String {
    const LENGTH: usize = 60;
    let shown = text.chars().take(LENGTH).map(|c| if c.is_control() { ' ' } else { c });
    shown.chain(text.chars().nth(LENGTH).map(|_| '…')).collect()
}
