//! Aligned plain text.

use unicode_width::UnicodeWidthStr;

use crate::render::{Cell, ReportTable};

const LINE: usize = 100;

/// A name must not carry escape sequences to the terminal.
fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}

/// Breaks text into lines at spaces.
pub(crate) fn wrap(text: &str) -> String {
    wrap_beside("", text)
}

/// The same, to the right of a margin, which the first line fills with `lead`.
pub(crate) fn wrap_beside(lead: &str, text: &str) -> String {
    let margin = " ".repeat(lead.width());
    let options = textwrap::Options::new(LINE)
        .initial_indent(lead)
        .subsequent_indent(&margin)
        .word_splitter(textwrap::WordSplitter::NoHyphenation)
        .break_words(false);
    textwrap::fill(&printable(text), options) + "\n"
}

/// With no bold type, the best values are marked with `>`.
pub(crate) fn terminal(table: &ReportTable) -> String {
    let marked = |cell: &Cell| {
        printable(&format!("{}{}", if cell.best.is_empty() { "" } else { ">" }, cell.plain()))
    };
    let header = table.headings();
    let widest = |column: usize| {
        table.rows().chain([&header]).map(|row| marked(&row[column]).width()).fold(0, usize::max)
    };
    let widths: Vec<usize> = (0..header.len()).map(widest).collect();
    let line = |row: &Vec<Cell>| {
        let padded = row.iter().map(marked).enumerate().map(|(column, text)| {
            let padding = " ".repeat(widths[column] - text.width());
            if table.is_label(column) { text + &padding } else { padding + &text }
        });
        padded.collect::<Vec<_>>().join("  ").trim_end().to_owned() + "\n"
    };
    let mut out = if table.caption.is_empty() { String::new() } else { wrap(&table.caption) };
    out += &line(&header);
    for block in &table.blocks {
        out += &("-".repeat(widths.iter().sum::<usize>() + 2 * widths.len() - 2) + "\n");
        out.extend(block.iter().map(line));
    }
    out.extend(table.notes.iter().map(|note| wrap(&note.replace("in bold", "marked >"))));
    out
}
