//! Numbers as people write them: `58.1%`, `$1,200`, `1 200`, `(300)`, `12 kg` and `<0.05`.

use std::borrow::Cow;
use std::collections::HashSet;

use super::numbers::{any_number, is_number, localized};
use super::{Cell, Column, ColumnType, Decimal, Table};
use crate::words::excerpt;

const CURRENCIES: &str = "$€£¥₹₩₽₺₪";

/// A number with what surrounds it.
#[derive(Debug)]
pub(super) struct Amount<'a> {
    /// With its decimal and group marks.
    pub(super) digits: Cow<'a, str>,
    is_negative: bool,
    /// Empty if it has none.
    pub(super) unit: &'a str,
    /// Whether it is a bound, as in `<5`.
    is_limit: bool,
}

/// Such as `[C]`, `(m)`, `mg/L` or `cm`.
pub(super) fn is_unit(cell: &str) -> bool {
    const COMMON: &str = "c f k m cm mm km um nm in ft g mg kg t lb l ml dl s ms sec min h hr hours \
        d days yr years pa hpa kpa bar mbar mmhg ppm ppb psu v mv w kw j kj kcal hz bpm deg degc \
        m2 m3 ha mol mmol usd eur";
    let bracketed = matches!(cell.as_bytes(), [b'[', .., b']'] | [b'(', .., b')']);
    let symbolic =
        cell.contains(['/', '%', '‰', '°', 'µ', 'μ', '²', '³', '$', '€']) && !cell.starts_with('#');
    let has_amount = cell
        .trim_start_matches(['[', '(', '$', '€', '-', '<', '>'])
        .starts_with(|c: char| c.is_ascii_digit());
    (!has_amount || cell.contains("1/"))
        && (bracketed || symbolic || COMMON.split(' ').any(|unit| unit.eq_ignore_ascii_case(cell)))
}

impl<'a> Amount<'a> {
    pub(super) fn parse(text: &'a str) -> Option<Self> {
        let unbounded = text.trim_start_matches(['<', '>', '=', '≤', '≥']).trim_start();
        let start = unbounded.find(|c: char| c.is_ascii_digit())?;
        let start = start - usize::from(unbounded[..start].ends_with('.'));
        let is_inner = |c: char| c.is_ascii_digit() || ".,'’ \u{a0}\u{202f}".contains(c);
        let length = unbounded[start..].find(|c| !is_inner(c)).unwrap_or(unbounded.len() - start);
        let digits = unbounded[start..][..length].trim_end();
        let before = &unbounded[..start];
        let after = &unbounded[start + digits.len()..];
        // Accountants put a loss in brackets.
        let is_bracketed = before.contains('(') && after.contains(')');
        let is_negative = is_bracketed || before.contains(['-', '−']);
        let is_sign = |c: char| c.is_whitespace() || (is_bracketed && "()".contains(c));
        let before = before.trim_matches(|c| is_sign(c) || "-−+".contains(c));
        let after = after.trim_matches(is_sign);
        let is_currency =
            before.chars().count() <= 3 && before.ends_with(|c| CURRENCIES.contains(c));
        let is_suffix = after
            .chars()
            .all(|c| c.is_alphabetic() || "%‰°/²³".contains(c) || CURRENCIES.contains(c));
        let unit = match (before, after) {
            ("", _) if is_suffix && after.len() <= 12 => after,
            (_, "") if is_currency || ["USD", "EUR", "GBP", "CHF"].contains(&before) => before,
            _ => return None,
        };
        let digits: Cow<str> =
            if digits.contains(' ') { digits.replace(' ', "\u{a0}").into() } else { digits.into() };
        is_number(&digits).then_some(Self {
            digits,
            is_negative,
            unit,
            is_limit: unbounded.len() < text.len(),
        })
    }

    /// Dollars, pounds, yen and rupees are written with a decimal point.
    pub(super) fn has_point(&self) -> bool {
        matches!(self.unit, "$" | "£" | "¥" | "₹")
            && localized(&self.digits, Decimal::Point).is_some()
    }

    /// With no mark given, any convention will do.
    pub(super) fn value(&self, decimal: Option<Decimal>) -> Option<f64> {
        let size = match decimal {
            _ if self.has_point() => localized(&self.digits, Decimal::Point),
            Some(decimal) => localized(&self.digits, decimal),
            None => any_number(&self.digits),
        };
        size.map(|size| if self.is_negative { -size } else { size })
    }
}

/// What a column's amounts have in common.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct AmountStyle {
    pub(super) unit: String,
    /// A cell that is a bound, or else one that is no bare number.
    pub(super) example: String,
    pub(super) has_limits: bool,
}

impl AmountStyle {
    /// `None` unless the words among the cells are amounts of one unit, but for a slip or two.
    pub(super) fn of(cells: &[Cell]) -> Option<Self> {
        let (style, needed) = Self::candidate(cells)?;
        (exact_values(cells) >= needed).then_some(style)
    }

    /// How many different exact values the cells need to count as amounts, if that is all they lack.
    pub(super) fn lacks_exact_values(cells: &[Cell]) -> Option<usize> {
        let (_, needed) = Self::candidate(cells)?;
        (exact_values(cells) < needed).then_some(needed)
    }

    /// The style that the words share, and how many different exact values would confirm it.
    fn candidate(cells: &[Cell]) -> Option<(Self, usize)> {
        let mut style: Option<Self> = None;
        let mut strays = HashSet::new();
        for text in cells.iter().filter_map(|cell| cell.as_str()).filter(|text| !is_number(text)) {
            let Some(amount) = Amount::parse(text) else {
                strays.insert(text);
                if strays.len() > 2 {
                    return None;
                }
                continue;
            };
            let style = style.get_or_insert_with(|| Self {
                unit: String::new(),
                example: text.to_owned(),
                has_limits: false,
            });
            if style.unit.is_empty() {
                amount.unit.clone_into(&mut style.unit);
            } else if !amount.unit.is_empty() && amount.unit != style.unit {
                return None;
            }
            if amount.is_limit && !style.has_limits {
                text.clone_into(&mut style.example);
                style.has_limits = true;
            }
        }
        // Bands such as `<30` and `>=50K`, or classes such as `3a`, are levels.
        let style = style?;
        let is_known = !style.unit.contains(char::is_alphabetic)
            || (style.unit.len() > 1 && is_unit(&style.unit));
        let needed = if !strays.is_empty() {
            10
        } else if style.has_limits || !is_known {
            5
        } else {
            1
        };
        Some((style, needed))
    }
}

/// How many different numbers and amounts the cells at the top hold, bounds aside.
fn exact_values(cells: &[Cell]) -> usize {
    let is_exact =
        |text: &Cow<str>| is_number(text) || Amount::parse(text).is_some_and(|it| !it.is_limit);
    cells.iter().take(2000).map(|cell| cell.text()).filter(is_exact).collect::<HashSet<_>>().len()
}

impl Column {
    /// Whether the cells at the top are all lists of options by number, such as `2`, `1,3` or `2,4,5`,
    /// and in more ways than decimal commas would be.
    fn holds_lists(&self) -> Option<&str> {
        let mut example = None;
        let mut lists = HashSet::new();
        for cell in self.cells().take(1000).filter(|&cell| !self.is_missing(cell)) {
            let text = cell.text();
            let option = |part: &str| {
                part.trim().parse::<u8>().ok().filter(|&it| it < 30 && !part.starts_with('0'))
            };
            let options: Vec<u8> = text.split(',').map(option).collect::<Option<_>>()?;
            if !options.is_sorted_by(|a, b| a < b) {
                return None;
            }
            if options.len() > 1 {
                example = example.or(cell.as_str());
                lists.insert(options);
            }
        }
        let varies =
            |place: usize| lists.iter().map(|list| list[place]).collect::<HashSet<_>>().len() > 1;
        example.filter(|_| lists.len() >= 4 && varies(0) && varies(1))
    }
}

impl Table {
    /// Keeps the answers to a question of multiple choice from being read as decimals, unless the
    /// user or another column says that commas mark decimals.
    pub(super) fn detect_lists(&mut self) {
        if self.options.decimal.is_some() || self.syntax == super::OptionSyntax::Model {
            return;
        }
        let is_written =
            |column: &Column| matches!(column.kind, ColumnType::Untyped | ColumnType::Text);
        let has_commas = |column: &Column| {
            column
                .cells()
                .take(1000)
                .filter_map(Cell::as_str)
                .any(|it| it.contains(',') && localized(it, Decimal::Comma).is_some())
        };
        let written = (0..self.width()).filter(|&it| is_written(&self.columns[it]));
        let with_commas = written.filter(|&it| has_commas(&self.columns[it]));
        let lists: Option<Vec<_>> =
            with_commas.map(|it| Some((it, excerpt(self.columns[it].holds_lists()?)))).collect();
        for (column, example) in lists.unwrap_or_default() {
            let option = self.syntax.option("decimal", "comma");
            let name = self.describe(column);
            self.notes.push(format!("in {name}, `{example}` was read as a list of answers; if it is a decimal number, add {option}"));
            self.columns[column].kind = ColumnType::Verbatim;
        }
    }
}
