//! What the user should check about the roles and the cells.

use std::collections::{BTreeSet, HashSet};

use super::markers::GapMarker;
use super::{Contents, Policy, Profile, Reason, Role, Roles};
use crate::io::{OptionSyntax, Table, flag};
use crate::words::{count, excerpt, number, some_of};

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Doubt {
    /// The column's role rests on a guess.
    Guessed,
    /// The column is a feature by a command's default, though the judge would leave it out.
    Overruled(Reason),
    /// Many numbers are stored as strings, and so count as categories.
    NumbersAsText,
    /// The empty string is one of the levels.
    EmptyLevel,
    /// Two levels differ only in letter case, the encoding of accents, or full stops.
    SimilarLevels(String, String),
    /// Values may stand for gaps. Each column that shares them has the same doubt.
    GapMarker(GapMarker),
    /// The ids come again, so the rows may be visits or forms and not people.
    RepeatedIds,
}

impl Roles {
    /// Each doubt, with its column.
    pub(crate) fn doubts(&self) -> Vec<(usize, Doubt)> {
        let mut doubts = Vec::new();
        for marker in &self.gap_markers {
            doubts.extend(marker.columns.iter().map(|&it| (it, Doubt::GapMarker(marker.clone()))));
        }
        let profile = |column: usize| &self.decisions[column].profile;
        let finest_id = self.ids.iter().copied().max_by_key(|&column| profile(column).distinct);
        // Ids that were only used again in another year or site are neither so often nor adjacent.
        let repeats = |&id: &usize| {
            let Profile { distinct, observed, changes, .. } = *profile(id);
            distinct >= 10 && (2 * distinct <= observed || 5 * changes <= 4 * observed)
        };
        doubts.extend(finest_id.filter(repeats).map(|id| (id, Doubt::RepeatedIds)));
        for (column, decision) in self.decisions.iter().enumerate() {
            let is_overruled = decision.role().is_feature()
                && !decision.is_asked()
                && matches!(
                    decision.verdict.role(),
                    Role::Id | Role::Date | Role::Text | Role::Outcome
                );
            let is_numbers_as_text = decision.reason == Reason::RepeatedWords
                && (decision.profile.contents == Contents::Numbers
                    || decision.profile.amounts.is_some())
                && decision.profile.distinct >= 20;
            let doubt = match self.policy {
                Policy::FollowJudge => decision.reason.is_guess().then_some(Doubt::Guessed),
                Policy::AllColumns if is_numbers_as_text => Some(Doubt::NumbersAsText),
                _ => is_overruled.then_some(Doubt::Overruled(decision.verdict)),
            };
            doubts.extend(doubt.map(|doubt| (column, doubt)));
            if decision.role() == Role::Category {
                let similar = decision.profile.similar_levels.clone();
                doubts.extend(similar.map(|[a, b]| (column, Doubt::SimilarLevels(a, b))));
                doubts.extend(
                    decision.profile.has_empty_level.then_some((column, Doubt::EmptyLevel)),
                );
            }
        }
        doubts
    }

    /// Whether the clusters may be an artefact if the doubt is right: of gaps that count as values,
    /// of an outcome among the features, or of several rows for each person.
    pub(crate) fn could_overturn(&self, column: usize, doubt: &Doubt) -> bool {
        match doubt {
            Doubt::GapMarker(_) | Doubt::RepeatedIds => true,
            Doubt::Overruled(verdict) => verdict.role() == Role::Outcome,
            Doubt::Guessed => {
                matches!(self.decisions[column].reason, Reason::LastNumbers | Reason::LastLevels)
            }
            _ => false,
        }
    }
}

impl Table {
    /// What `missing` takes to make these values gaps.
    fn marker_texts(&self, marker: &GapMarker) -> Vec<String> {
        let values = || marker.values.iter().map(|&value| number(value));
        if marker.is_general {
            return values().collect();
        }
        let in_column =
            |&column: &usize| values().map(move |it| format!("{}={it}", self.reference(column)));
        marker.columns.iter().flat_map(in_column).collect()
    }

    /// The flags that settle a doubt, if any do.
    pub(crate) fn remedy(&self, roles: &Roles, column: usize, doubt: &Doubt) -> Option<String> {
        let key = match doubt {
            Doubt::GapMarker(marker) => {
                let flags: Vec<_> =
                    self.marker_texts(marker).iter().map(|it| flag("missing", it)).collect();
                return Some(flags.join(" "));
            }
            Doubt::Guessed => roles.decisions[column].other_option()?,
            Doubt::Overruled(_) => "drop",
            _ => return None,
        };
        Some(flag(key, &self.reference(column)))
    }

    /// The doubt in words, with the option that settles it.
    pub(crate) fn phrase(&self, roles: &Roles, column: usize, doubt: &Doubt) -> String {
        let decision = &roles.decisions[column];
        let name = match roles.policy {
            Policy::FollowJudge => excerpt(&self.heading(column)),
            _ => self.describe(column),
        };
        let option = |key: &str| self.syntax.column_option(key, &self.reference(column));
        match doubt {
            Doubt::Guessed => {
                let reason = decision.reason;
                let other = option(decision.other_option().unwrap_or("drop"));
                match decision.role().is_feature() {
                    true => format!("{name} is used ({reason}). To leave it out, add {other}."),
                    false => format!("{name} was left out ({reason}). To use it, add {other}."),
                }
            }
            Doubt::Overruled(verdict) => {
                let fix = match verdict.role() {
                    _ if self.syntax == OptionSyntax::Manifest => "`drop` leaves it out".to_owned(),
                    _ if roles.policy == Policy::AllColumns => "if so, leave it out".to_owned(),
                    Role::Id => format!("{} leaves it out", option("id")),
                    Role::Outcome if roles.label.is_none() => {
                        format!("{} leaves it out", option("label"))
                    }
                    _ => format!("{} leaves it out", option("drop")),
                };
                let likeness = match verdict.role() {
                    Role::Id => "an id",
                    Role::Date => "a date",
                    Role::Outcome => "a class",
                    _ => "free text",
                };
                format!("{name} looks like {likeness} ({verdict}) but is used as a feature; {fix}")
            }
            Doubt::NumbersAsText => {
                let words = self.columns[column].observed().filter(|cell| cell.number().is_none());
                let words: BTreeSet<_> =
                    words.map(|word| format!("`{}`", excerpt(&word.text()))).collect();
                let gaps = if words.is_empty() {
                    String::new()
                } else {
                    format!(", with NaN for {}", some_of(words))
                };
                format!("{name} holds numbers as text, which count as categories; convert it{gaps}")
            }
            Doubt::EmptyLevel => {
                format!(
                    "{name} has empty strings, which count as a level; if they are gaps, replace them with None"
                )
            }
            Doubt::SimilarLevels(a, b) => format!(
                "{name} has the levels `{}` and `{}`, which count as different. If they mean the same, spell them alike.",
                excerpt(a),
                excerpt(b)
            ),
            Doubt::RepeatedIds => {
                let ids: HashSet<_> = self.columns[column].observed().map(|id| id.text()).collect();
                format!(
                    "{name} has {} ids in {} rows, so an id has several rows, and each row is taken on its own. To work on the ids, give each one row.",
                    ids.len(),
                    self.rows()
                )
            }
            Doubt::GapMarker(marker) => self.phrase_marker(marker),
        }
    }

    fn phrase_marker(&self, marker: &GapMarker) -> String {
        let values: Vec<String> = marker.values.iter().map(|&value| number(value)).collect();
        let values = values.join(" or ");
        let texts = self.marker_texts(marker);
        let fix = self.syntax.missing(&texts.iter().map(String::as_str).collect::<Vec<_>>());
        let names = some_of(marker.columns.iter().map(|&column| excerpt(&self.heading(column))));
        let finding = match marker.columns.len() {
            1 => format!(
                "{names} is {values} in {}, and the nearest other value is {}",
                count(marker.cells, "row"),
                number(marker.nearest)
            ),
            _ => format!(
                "{} are {values}, far from the other values, in {names}",
                count(marker.cells, "cell")
            ),
        };
        format!("{finding}. If {values} marks a gap, add {fix}.")
    }

    /// Notes what a command does with a column unasked, and warns of each doubt.
    pub(crate) fn explain(&mut self, roles: &Roles) {
        for (column, decision) in roles.decisions.iter().enumerate() {
            let option = |key: &str| self.syntax.column_option(key, &self.reference(column));
            let way_to_use = |contents: Contents| match contents {
                _ if decision.profile.amounts.is_some() => {
                    format!("; to use it as numbers, add {}", option("numeric"))
                }
                Contents::Levels if decision.verdict == Reason::DeclaredOrder => {
                    format!("; to use its levels in their order, add {}", option("ordinal"))
                }
                Contents::Levels | Contents::Words | Contents::Amounts => format!(
                    "; to use it as categories, add {}, or give each word a number with --code",
                    option("categorical")
                ),
                _ => String::new(),
            };
            let note = match decision.reason {
                Reason::DeclaredClass => "is the file's class, so it is not a feature".to_owned(),
                Reason::NamesRows => "was taken as an id, not a feature".to_owned(),
                Reason::PaddedLevels => format!(
                    "holds codes with leading zeros, so it is used as categories; {} reads them as numbers",
                    option("numeric")
                ),
                Reason::Holds(contents) => {
                    let what = match &decision.profile.amounts {
                        Some(style) => {
                            format!("numbers written like `{}`", excerpt(&style.example))
                        }
                        None => contents.plural().to_owned(),
                    };
                    format!("holds {what}, so it is not a feature{}", way_to_use(contents))
                }
                _ => continue,
            };
            self.notes.push(format!("{} {note}", self.describe(column)));
        }
        for (column, doubt) in roles.doubts() {
            self.warnings.push(self.phrase(roles, column, &doubt));
        }
    }
}
