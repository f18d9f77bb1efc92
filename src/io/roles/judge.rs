//! The judge: the role that a column's type, cells and name speak for. No rule compares a column
//! with the label, and neither a name nor the order of the rows alone takes a column out.

use super::names::Name;
use super::{Contents, Decision, Profile, Reason, Role};
use crate::io::{ColumnType, Table};

/// With fewer rows, the order and the spread of whole numbers say too little.
const ENOUGH_ROWS: usize = 20;
const MOST_LEVELS: usize = 100;

/// `is_coded` tells whether numbers are given for the column's words.
pub(super) fn judge(table: &Table, column: usize, profile: &Profile, is_coded: bool) -> Reason {
    let name = Name::new(&table.columns[column].name);
    let kind = table.columns[column].kind;
    let most_levels = MOST_LEVELS.min(profile.observed / 4).max(20);
    match profile.distinct {
        _ if profile.contents == Contents::Unreadable => return Reason::Holds(profile.contents),
        0 => return Reason::NoValue,
        1 => return Reason::OneValue,
        _ if table.class == Some(column) => return Reason::DeclaredClass,
        _ if name.is_outcome() || (name.suggests_classes() && profile.could_be_classes()) => {
            return Reason::OutcomeName;
        }
        _ => {}
    }
    if profile.amounts.is_some() && !table.is_id(column) {
        return Reason::Amounts;
    }
    let numbering = || id(table, column, profile, &name);
    if let Some(reason) = date(profile, &name).or_else(numbering) {
        return reason;
    }
    match profile.contents {
        _ if is_coded => kind_of_numbers(profile),
        _ if kind == ColumnType::Ordinal => Reason::DeclaredOrder,
        _ if kind == ColumnType::Boolean => Reason::Booleans,
        _ if profile.has_levels && profile.distinct > most_levels => Reason::TooManyLevels,
        _ if profile.has_levels => Reason::RepeatedWords,
        Contents::Numbers => kind_of_numbers(profile),
        Contents::Levels | Contents::Words => Reason::RareWords,
        other => Reason::Holds(other),
    }
}

fn date(profile: &Profile, name: &Name) -> Option<Reason> {
    if profile.contents == Contents::Dates {
        return Some(Reason::Holds(Contents::Dates));
    }
    let numbers = profile.numbers.as_ref()?;
    let years = numbers.whole && numbers.least >= 1500.0 && numbers.most <= 2200.0;
    if numbers.calendar {
        return Some(Reason::CalendarNumbers);
    }
    ((years && name.is_year()) || ((years || numbers.least >= 1e8) && name.is_date()))
        .then_some(Reason::Years)
}

fn id(table: &Table, column: usize, profile: &Profile, name: &Name) -> Option<Reason> {
    if table.is_id(column) {
        return Some(Reason::NamesRows);
    }
    if profile.numbers.as_ref().is_some_and(|numbers| !numbers.whole) {
        return None;
    }
    let distinct = profile.distinct as f64 / profile.observed as f64;
    let is_words = profile.numbers.is_none();
    if (name.is_numbering() && distinct >= 0.5) || (name.numbers_items() && profile.distinct > 10) {
        return Some(Reason::SampleNumber);
    }
    // The labels of studies and batches come in long runs; phone numbers and names seldom repeat.
    let in_runs = 10 * profile.changes <= profile.observed;
    if name.keeps_records() && (profile.few.is_none() || distinct >= 0.5 || (is_words && in_runs)) {
        return Some(Reason::RecordLabel);
    }
    let numbers = profile.numbers.as_ref()?;
    if name.counts_repeats()
        && (0.0..=1.0).contains(&numbers.least)
        && numbers.most <= profile.distinct as f64
    {
        return Some(Reason::Counter);
    }
    // Ages at yearly visits also rise by one, but start anywhere.
    if profile.distinct >= 5
        && numbers.steps_of_one >= 0.85
        && (numbers.least <= 1.0 || distinct == 1.0)
    {
        return Some(Reason::CountsRows);
    }
    if profile.observed < ENOUGH_ROWS
        || numbers.least < 0.0
        || profile.few.is_some() && distinct < 1.0
    {
        return None;
    }
    if numbers.padded {
        return Some(Reason::PaddedCodes);
    }
    let is_dense = numbers.most - numbers.least + 1.0 <= 1.25 * profile.distinct as f64;
    let is_named = table.name(column).is_some();
    let counts_up =
        numbers.falls == 0.0 && column == 0 && (numbers.least <= 1.0 || distinct == 1.0);
    if is_dense && (counts_up || (distinct == 1.0 && !is_named)) {
        return Some(Reason::NumbersRows);
    }
    // Ranks, prices and incomes look much the same as ids, so a column with a name is kept.
    let is_long = distinct >= 0.8 && numbers.round < 0.5 && numbers.median >= 1e4;
    let same_length = numbers.least.log10().floor() == numbers.most.log10().floor();
    let like_codes = is_long && same_length && numbers.least >= if column == 0 { 1e5 } else { 1e7 };
    match is_named {
        true => (like_codes || (is_dense && distinct == 1.0)).then_some(Reason::LikeAnId),
        false => is_long.then_some(Reason::LongNumbers),
    }
}

fn kind_of_numbers(profile: &Profile) -> Reason {
    match profile.numbers.as_ref().filter(|_| profile.could_be_classes()) {
        Some(numbers) if numbers.padded => Reason::PaddedLevels,
        Some(_) if profile.distinct == 2 => Reason::TwoValues,
        Some(_) if profile.distinct <= 10 => Reason::FewWholeNumbers,
        _ => Reason::Numbers,
    }
}

/// Where no outcome is known, the first or the last column may be one. It is taken for one only if
/// it differs from the other features, and named numbers never are.
pub(super) fn guess_outcome(table: &Table, decisions: &[Decision]) -> Option<(usize, Reason)> {
    let features: Vec<usize> =
        (0..table.width()).filter(|&column| decisions[column].role().is_feature()).collect();
    let &[first, _, _, ..] = features.as_slice() else { return None };
    let last = table.last_column();
    let profile = |column: usize| &decisions[column].profile;
    let is_open = |column: usize| {
        features.contains(&column)
            && !decisions[column].is_asked()
            && profile(column).could_be_classes()
    };
    // One answer of a questionnaire, or one count of many, is like its neighbours.
    let stands_out = |column: usize| {
        let own = profile(column);
        let mut others = features.iter().filter(|&&it| it != column).map(|&it| profile(it));
        match (table.name(column), &own.numbers) {
            (Some(_), Some(_)) => false,
            (Some(_), None) => others.all(|other| other.numbers.is_some()),
            (None, Some(_)) if own.distinct > 10 => false,
            (None, _) => others.all(|other| other.few != own.few),
        }
    };
    let is_sorted = profile(first).changes + 1 == profile(first).distinct;
    let unnamed_words = table.name(first).is_none() && profile(first).numbers.is_none();
    if is_open(last) && stands_out(last) {
        return Some((last, Reason::LastColumn));
    }
    if is_open(first) && stands_out(first) && (is_sorted || unnamed_words) {
        return Some((first, Reason::FirstColumn));
    }
    let is_unlike_others =
        || features.iter().all(|&it| it == last || profile(it).few != profile(last).few);
    match decisions[last].role() {
        _ if !is_open(last) || !is_unlike_others() => None,
        Role::Number => Some((last, Reason::LastNumbers)),
        Role::Category => Some((last, Reason::LastLevels)),
        _ => None,
    }
}

impl Table {
    /// Whether the format, the name, or a first column of distinct words shows that the column
    /// names the rows. Every command acts on this, while it only warns of the other signs of ids.
    pub(crate) fn is_id(&self, place: usize) -> bool {
        let column = &self.columns[place];
        column.is_index
            || (super::is_id_name(&column.name) && !column.has_fractions())
            || (place == 0
                && column.is_all_words()
                && column.is_distinct()
                && !column.begins_with_amounts())
    }

    /// The likeliest class column: declared, or so named, or the last of words, or the last.
    pub(crate) fn likely_label(&self) -> usize {
        let backwards = || (0..self.width()).rev().filter(|&column| !self.is_id(column));
        let named = || backwards().find(|&it| super::is_class_name(&self.columns[it].name));
        let is_words = |place: &usize| {
            let column = &self.columns[*place];
            column.is_all_words()
                && !column.is_distinct()
                && matches!(column.contents(), Contents::Levels | Contents::Words)
        };
        let words = || backwards().find(is_words);
        self.class
            .or_else(named)
            .or_else(words)
            .or_else(|| backwards().next())
            .unwrap_or(self.width() - 1)
    }
}
