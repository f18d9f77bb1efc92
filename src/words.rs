//! Numbers, counts and lists as messages and tables spell them.

use std::fmt::Write;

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
pub(crate) fn some_of(items: impl IntoIterator<Item = impl std::fmt::Display>) -> String {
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
