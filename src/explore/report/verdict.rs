//! The headline: whether there are clusters, and what must be settled before they are trusted.

use super::Report;
use super::sentences::listed;
use crate::io::Doubt;
use crate::words::{count, excerpt, some_of};

/// The doubts about columns that are spelt out, in the headline and below it.
const MOST_IN_HEADLINE: usize = 2;
const MOST_BELOW: usize = 6;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::explore) enum Verdict {
    Clusters,
    Tentative,
    None,
    TooFewRows,
}

impl Verdict {
    pub(in crate::explore) fn name(self) -> &'static str {
        match self {
            Self::Clusters => "clusters",
            Self::Tentative => "tentative",
            Self::None => "none",
            Self::TooFewRows => "too-few-rows",
        }
    }
}

impl Report<'_> {
    pub(in crate::explore) fn verdict(&self) -> Verdict {
        let choice = &self.found.search.choice;
        match self.weakness() {
            _ if choice.too_few_rows => Verdict::TooFewRows,
            _ if !choice.has_structure => Verdict::None,
            Some(_) => Verdict::Tentative,
            None => Verdict::Clusters,
        }
    }

    /// Why clusters in a table with structure are only tentative.
    fn weakness(&self) -> Option<String> {
        let choice = &self.found.search.choice;
        let shaky = self.profiles.iter().filter(|it| it.is_shaky());
        let shaky: Vec<String> = shaky.map(|it| it.cluster.to_string()).collect();
        if !choice.is_stable || shaky.len() == self.profiles.len() {
            Some("they change from one subset of the rows to the next".to_owned())
        } else if !shaky.is_empty() {
            let (noun, verb) =
                if shaky.len() == 1 { ("cluster", "changes") } else { ("clusters", "change") };
            Some(format!("{noun} {} {verb} from one subset of the rows to the next", listed(shaky)))
        } else if !choice.chosen().beats_cloud {
            Some("they are hardly better separated than slices of one cloud".to_owned())
        } else {
            None
        }
    }

    /// The verdict, and then each doubt that could overturn it.
    pub(super) fn headline(&self) -> Vec<String> {
        let choice = &self.found.search.choice;
        let rows = self.found.table.rows();
        let clusters = count(self.profiles.len(), "cluster");
        let was_asked = choice.evidence.len() == 1;
        let open = choice.open_numbers();
        let mut verdict = match self.verdict() {
            Verdict::TooFewRows => format!(
                "There are too few rows to tell: with {} that have values, chance alone can look like groups. Do not rely on the {clusters} below.",
                choice.rows
            ),
            Verdict::None if was_asked => format!(
                "There is no structure at k = {}: these {clusters} are no better separated than slices of one cloud, so do not report them as groups.",
                choice.best
            ),
            Verdict::None => format!(
                "There is no structure here: the {rows} rows look like one cloud. The {clusters} below are only slices of it, so do not report them as groups."
            ),
            Verdict::Tentative => format!(
                "The {rows} rows have some structure, but treat the {clusters} as tentative: {}.",
                self.weakness().unwrap_or_default()
            ),
            Verdict::Clusters if was_asked => {
                format!("The {rows} rows form the {clusters} asked for, and these are stable.")
            }
            Verdict::Clusters if open.is_some() => {
                format!("The {rows} rows form groups, shown here as {clusters}.")
            }
            Verdict::Clusters => format!("The {rows} rows form {clusters}, and these are stable."),
        };
        if let Some(numbers) = open {
            verdict +=
                &format!(" The number of clusters is open: {numbers} fit about equally well.");
        } else if choice.has_structure
            && choice.evidence.len() > 2
            && choice.evidence.last() == Some(choice.chosen())
        {
            let best = choice.best;
            verdict += &format!(
                " The number of clusters is open, since {best} is the most that was tried; `-k {best}-{}` tries more.",
                2 * best
            );
        }

        let grave = self.doubts(true);
        if !grave.is_empty() {
            verdict += " This could change once the following is settled.";
        }
        let mut lines = vec![verdict];
        lines.extend(
            grave
                .iter()
                .take(MOST_IN_HEADLINE)
                .map(|it| format!("Settle first: {}", self.phrase(it))),
        );
        if grave.len() > MOST_IN_HEADLINE {
            let names =
                grave[MOST_IN_HEADLINE..].iter().map(|it| excerpt(&self.found.table.heading(it.0)));
            lines.push(format!("columns.csv has such a note on {} too.", some_of(names)));
        }
        lines
    }

    /// The command that settles the doubts of the headline in the way that they suggest.
    pub(super) fn remedy(&self) -> Option<String> {
        let found = self.found;
        let mut flags: Vec<String> = Vec::new();
        for (column, doubt) in self.doubts(true) {
            let remedy = found.table.remedy(&found.roles, column, &doubt);
            flags.extend(remedy.filter(|it| !flags.contains(it)));
        }
        (!flags.is_empty()).then(|| format!("{} {}", found.command, flags.join(" ")))
    }

    /// The doubts about columns that could overturn the answer, or else the others.
    fn doubts(&self, grave: bool) -> Vec<(usize, Doubt)> {
        let roles = &self.found.roles;
        let mut doubts = roles.doubts();
        doubts.retain(|(column, doubt)| roles.could_overturn(*column, doubt) == grave);
        // A marker that several columns share has one sentence.
        let mut said = std::collections::HashSet::new();
        doubts.retain(|doubt| said.insert(self.phrase(doubt)));
        doubts
    }

    fn phrase(&self, (column, doubt): &(usize, Doubt)) -> String {
        self.found.table.phrase(&self.found.roles, *column, doubt)
    }

    /// What else the user should check.
    pub(super) fn cautions(&self) -> Vec<String> {
        let found = self.found;
        let mut lines = Vec::new();
        if !found.search.strays.is_empty() {
            let stray = |it: &crate::explore::choose::Stray| {
                let value = found.table.cell(it.row, found.roles.features[it.column]);
                let column = excerpt(found.frame.name(it.column));
                format!("{} has {} in {column}", self.name_row(it.row), excerpt(&value))
            };
            lines.push(format!(
                "Stray rows, with a value far from all others, were placed but did not steer the clusters: {}.",
                some_of(found.search.strays.iter().map(stray))
            ));
        }
        let doubts = self.doubts(false);
        lines.extend(doubts.iter().take(MOST_BELOW).map(|it| self.phrase(it)));
        if doubts.len() > MOST_BELOW {
            let more = count(doubts.len() - MOST_BELOW, "more column");
            lines.push(format!("The roles of {more} are guesses too; read them in columns.csv."));
        }
        let is_tiny =
            |size: usize| 25 * size * self.profiles.len() < found.table.rows() || size == 1;
        let tiny = self.profiles.iter().filter(|it| is_tiny(it.size)).map(|it| it.cluster);
        if tiny.clone().next().is_some() {
            lines.push(format!(
                "Very small clusters may be outliers or slips, not groups: look at cluster {}.",
                some_of(tiny)
            ));
        }
        lines.extend(found.answer.model.warnings().iter().map(|it| format!("Warning: {it}.")));
        if found.answer.model.holds_rows() {
            lines.push(
                "model.json holds rows of the table; share it as you would the table.".to_owned(),
            );
        }
        lines
    }
}
