//! HTML.

use crate::render::{Cell, ReportTable};

pub(crate) fn escape_html(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

fn cell(cell: &Cell) -> String {
    let mut out = escape_html(&cell.best);
    if !out.is_empty() {
        out = format!("<b>{out}</b>");
    }
    out.extend(cell.hypothesis.map(|number| format!("H<sub>{number}</sub>")));
    out + &escape_html(&cell.text)
}

pub(crate) fn html(table: &ReportTable) -> String {
    let row = |tag: &str, cells: &[Cell]| {
        let mut out = "<tr>".to_owned();
        for (column, content) in cells.iter().enumerate() {
            let class = if table.is_label(column) { " class=\"name\"" } else { "" };
            out += &format!("<{tag}{class}>{}</{tag}>", cell(content));
        }
        out + "</tr>\n"
    };
    let caption = escape_html(&table.caption);
    let mut out = format!("<figure id=\"table-{}\"><figcaption>{caption}</figcaption>\n", table.id);
    out += if table.prose { "<div><table class=\"prose\">" } else { "<div><table>" };
    out += &format!("<thead>{}</thead>", row("th", &table.headings()));
    for block in &table.blocks {
        let rows: String = block.iter().map(|cells| row("td", cells)).collect();
        out += &format!("<tbody>{rows}</tbody>");
    }
    out += "</table></div>\n";
    out.extend(
        table.notes.iter().map(|note| format!("<p class=\"note\">{}</p>\n", escape_html(note))),
    );
    out + "</figure>\n"
}

/// A whole page, with no scripts and nothing to fetch. `body` is markup, and follows the heading.
pub(crate) fn html_page(title: &str, body: &str) -> String {
    let title = escape_html(title);
    let style = super::STYLE;
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n<title>{title} · fwpd-bench</title>\n<style>\n{style}</style>\n</head>\n<body>\n<h1>{title}</h1>\n{body}</body>\n</html>\n"
    )
}

/// A list of items that are markup already.
pub(crate) fn html_list(items: impl IntoIterator<Item = String>) -> String {
    let items: String = items.into_iter().map(|item| format!("<li>{item}</li>\n")).collect();
    format!("<ul>\n{items}</ul>\n")
}

/// Paragraphs in a box of the class `answer` or `caution`; nothing if there are none.
pub(crate) fn paragraphs(class: &str, lines: &[String]) -> String {
    let lines: String =
        lines.iter().map(|line| format!("<p>{}</p>\n", escape_html(line))).collect();
    if lines.is_empty() { lines } else { format!("<div class=\"{class}\">\n{lines}</div>\n") }
}
