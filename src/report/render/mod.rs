//! One file per output format. Each keeps users' text from becoming markup.

mod csv;
mod html;
mod latex;
mod terminal;

pub(crate) use self::csv::as_csv_text;
pub(super) use self::csv::{csv, csv_bytes};
pub(super) use html::{escape_html, html};
pub(super) use latex::{latex, latex_document};
pub(crate) use terminal::terminal;
pub(super) use terminal::wrap;
