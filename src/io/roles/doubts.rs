//! What the user should check about the roles and the cells.

use std::collections::BTreeSet;

use super::profile::GapMarker;
use super::{Contents, Policy, Reason, Role, Roles};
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
    /// A value may stand for a gap.
    GapMarker(GapMarker),
}

impl Roles {
    /// Each doubt, with its column.
    pub(crate) fn doubts(&self) -> Vec<(usize, Doubt)> {
        let mut doubts = Vec::new();
        for (column, decision) in self.decisions.iter().enumerate() {
            let is_feature = decision.role().is_feature();
            let verdict = decision.verdict;
            if self.policy == Policy::FollowJudge {
                doubts.extend(decision.reason.is_guess().then_some((column, Doubt::Guessed)));
                let marker = decision.profile.gap_marker.clone().filter(|_| is_feature);
                doubts.extend(marker.map(|marker| (column, Doubt::GapMarker(marker))));
            } else if decision.reason == Reason::RepeatedWords
                && decision.profile.contents == Contents::Numbers
                && decision.profile.distinct >= 20
            {
                doubts.push((column, Doubt::NumbersAsText));
            } else if is_feature
                && !decision.is_asked()
                && matches!(verdict.role(), Role::Id | Role::Date | Role::Text | Role::Outcome)
            {
                doubts.push((column, Doubt::Overruled(verdict)));
            }
        }
        doubts
    }

    /// Whether the clusters could be quite other ones once the doubt is settled.
    pub(crate) fn could_overturn(&self, column: usize, doubt: &Doubt) -> bool {
        let reason = self.decisions[column].reason;
        *doubt != Doubt::Guessed || matches!(reason, Reason::LastNumbers | Reason::LastLevels)
    }
}

impl Table {
    /// The doubt in words, with the option that settles it.
    pub(crate) fn phrase(&self, roles: &Roles, column: usize, doubt: &Doubt) -> String {
        let decision = &roles.decisions[column];
        let name = excerpt(&self.heading(column));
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
                let name = self.describe(column);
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
                format!(
                    "{} holds numbers as text, which count as categories; convert it{gaps}",
                    self.describe(column)
                )
            }
            Doubt::GapMarker(GapMarker { value, cells, nearest }) => {
                let [value, nearest] = [*value, *nearest].map(number);
                let fix = self.syntax.missing(&[&format!("{}={value}", self.reference(column))]);
                let rows = count(*cells, "row");
                format!(
                    "{name} is {value} in {rows}, and the nearest other value is {nearest}. If {value} marks a gap, add {fix}."
                )
            }
        }
    }

    /// The flag that settles the doubt in the way that [`Self::phrase`] suggests, if one does.
    pub(crate) fn remedy(&self, roles: &Roles, column: usize, doubt: &Doubt) -> Option<String> {
        let name = self.reference(column);
        match doubt {
            Doubt::Guessed => Some(flag(roles.decisions[column].other_option()?, &name)),
            Doubt::GapMarker(it) => Some(flag("missing", &format!("{name}={}", number(it.value)))),
            _ => None,
        }
    }

    /// Notes each column that a command leaves out unasked, and warns of each doubt.
    pub(crate) fn explain(&mut self, roles: &Roles) {
        for (column, decision) in roles.decisions.iter().enumerate() {
            let option = |key: &str| self.syntax.column_option(key, &self.reference(column));
            let way_to_use = |contents: Contents| match contents {
                Contents::Levels if decision.verdict == Reason::DeclaredOrder => {
                    format!("; to use its levels in their order, add {}", option("ordinal"))
                }
                Contents::Levels | Contents::Words => format!(
                    "; to use it as categories, add {}, or give each word a number with --code",
                    option("categorical")
                ),
                Contents::Amounts => "; to use it, remove the unit".to_owned(),
                _ => String::new(),
            };
            let note = match decision.reason {
                Reason::DeclaredClass => "is the file's class, so it is not a feature".to_owned(),
                Reason::NamesRows => "was taken as an id, not a feature".to_owned(),
                reason @ Reason::Holds(contents) => {
                    format!("{reason}, so it is not a feature{}", way_to_use(contents))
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
