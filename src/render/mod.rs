//! Tables, plots and pages. Each output format keeps users' text from becoming markup.

pub(crate) mod canvas;
mod csv;
mod html;
mod latex;
mod table;
mod terminal;

pub(crate) use self::csv::{csv, csv_bytes};
pub(crate) use html::{escape_html, html, html_list, html_page, paragraphs};
pub(crate) use latex::{latex, latex_document};
pub(crate) use table::{Cell, ReportTable, Section, cells, fixed, or_dash, signed};
pub(crate) use terminal::{terminal, wrap, wrap_beside};

/// The style sheet of every page.
pub(crate) const STYLE: &str = include_str!("page.css");
