//! LaTeX that needs only a base installation: graphicx, longtable and the default fonts.

use crate::render::{Cell, ReportTable, Section};

/// A table with more rows than this may break across pages.
const ROWS_PER_PAGE: usize = 52;
const GREEK: [&str; 25] = [
    "alpha", "beta", "gamma", "delta", "epsilon", "zeta", "eta", "theta", "iota", "kappa",
    "lambda", "mu", "nu", "xi", "circ", "pi", "rho", "varsigma", "sigma", "tau", "upsilon", "phi",
    "chi", "psi", "omega",
];

/// Text that typesets as it reads. A character that the default fonts lack shows as its code.
fn escape(text: &str) -> String {
    let mut out = String::new();
    let mut chars = text.chars().peekable();
    while let Some(c) = chars.next() {
        match c {
            '&' | '%' | '#' => out.extend(['\\', c]),
            // Only the typewriter font has all of ASCII.
            '_' | '^' | '~' | '\\' | '{' | '}' | '"' | '$' => {
                out += &format!("\\texttt{{\\symbol{{{}}}}}", u32::from(c))
            }
            '`' => out += "\\texttt{\\symbol{18}}",
            '<' | '>' | '|' => out += &format!("${c}$"),
            // These could be read as an argument of the line break before them.
            '[' | ']' | '*' => out += &format!("{{{c}}}"),
            '-' | '\'' if chars.peek() == Some(&c) => out += &format!("{c}\\kern0pt"),
            '±' => out += "$\\pm$",
            '×' => out += "$\\times$",
            '†' => out += "$^\\dagger$",
            '↑' => out += "$\\uparrow$",
            '↓' => out += "$\\downarrow$",
            '²' => out += "$^2$",
            'µ' => out += "$\\mu$",
            '°' => out += "$^\\circ$",
            '–' => out += "\\textendash{}",
            '—' => out += "\\textemdash{}",
            '“' => out += "``",
            '”' => out += "''",
            '‘' | '’' => out += "{'}",
            'α'..='ω' => out += &format!("$\\{}$", GREEK[c as usize - 'α' as usize]),
            _ if c.is_control() || c.is_whitespace() => out.push(' '),
            ' '..='~' => out.push(c),
            'À'..='ÿ' if !"ÐðÞþ÷".contains(c) => out.push(c),
            _ if "ĀāĂăĆćČčĎĒēĖėĚěĞğĪīİıŁłŃńŇňŌōŐőŒœŘřŚśŞşŠšŢţŤŪūŮůŰűŸŹźŻżŽž".contains(c) => {
                out.push(c)
            }
            _ => out += &format!("{{[}}U+{:04X}{{]}}", u32::from(c)),
        }
    }
    out
}

/// Our own sentences quote commands in backticks.
fn sentence(text: &str) -> String {
    let command = "`fwpd-bench datasets fetch`";
    let typed = format!("\\texttt{{{}}}", command.trim_matches('`'));
    text.split(command).map(escape).collect::<Vec<_>>().join(&typed)
}

fn cell(cell: &Cell) -> String {
    let mut out = escape(&cell.best);
    if !out.is_empty() {
        out = format!("\\textbf{{{out}}}");
    }
    out.extend(cell.hypothesis.map(|number| format!("$H_{number}$")));
    out + &escape(&cell.text).replace(" $\\pm$ ", "$\\pm$")
}

pub(crate) fn latex(table: &ReportTable) -> String {
    let row =
        |cells: &Vec<Cell>| cells.iter().map(cell).collect::<Vec<_>>().join(" & ") + " \\\\\n";
    let column = |column: usize| match (table.prose, column) {
        (true, 0) => "p{0.26\\linewidth}",
        (true, 2) => "p{0.52\\linewidth}",
        _ if table.is_label(column) => "l",
        _ => "c",
    };
    let columns: String = (0..table.header.len()).map(column).collect();
    let header = format!("\\hline\n{}\\hline\n", row(&table.headings()));
    let block = |block: &Vec<Vec<Cell>>| block.iter().map(row).collect::<String>() + "\\hline\n";
    let body: String = table.blocks.iter().map(block).collect();
    let caption = format!("\\caption{{{}}}\\label{{tab:{}}}", sentence(&table.caption), table.id);
    let notes: String = table.notes.iter().map(|note| sentence(note) + "\\par\n").collect();
    let notes = format!("{{\\footnotesize\\raggedright\n{notes}}}\n");
    if table.rows().count() > ROWS_PER_PAGE {
        return format!(
            "% Needs the longtable package.\n{{\\footnotesize\n\\begin{{longtable}}{{{columns}}}\n{caption}\\\\\n{header}\\endfirsthead\n{header}\\endhead\n{body}\\end{{longtable}}}}\n{notes}"
        );
    }
    let fitted = "\\resizebox{\\ifdim\\width>\\linewidth\\linewidth\\else\\width\\fi}{!}";
    let tabular = format!("\\begin{{tabular}}{{{columns}}}\n{header}{body}\\end{{tabular}}");
    format!(
        "% Needs the graphicx package.\n\\begin{{table}}[!htbp]\n\\centering\n{caption}\n\\smallskip\\footnotesize\n{fitted}{{%\n{tabular}}}\\par\\smallskip\n{notes}\\end{{table}}\n"
    )
}

/// A document with a title, some paragraphs and the tables, so that it compiles from any folder.
pub(crate) fn latex_document(title: &str, paragraphs: &[String], tables: &[ReportTable]) -> String {
    let mut out = String::from(
        "\\documentclass[a4paper]{article}\n\\usepackage[margin=2cm]{geometry}\n\\usepackage{graphicx}\n\\usepackage{longtable}\n\\begin{document}\n",
    );
    out += &format!("\\section*{{{}}}\n", escape(title));
    out.extend(
        paragraphs.iter().map(|text| format!("\\noindent {}\\par\\smallskip\n", sentence(text))),
    );
    let mut floats = 0;
    for table in tables.iter().filter(|table| table.section != Section::Unlisted) {
        // LaTeX can hold back only so many floats, and a long table must not overtake them.
        if floats == 12 || (floats > 0 && table.rows().count() > ROWS_PER_PAGE) {
            out += "\\clearpage\n";
            floats = 0;
        }
        out += &latex(table);
        floats += 1;
    }
    out + "\\end{document}\n"
}

#[cfg(test)]
mod tests {
    use super::escape;

    #[test]
    fn markup_in_a_name_stays_text() {
        assert_eq!(escape("a_b & 25%"), r"a\texttt{\symbol{95}}b \& 25\%");
        assert_eq!(
            escape("[é]\n\\x--α中"),
            r"{[}é{]} \texttt{\symbol{92}}x-\kern0pt-$\alpha${[}U+4E2D{]}"
        );
    }
}
