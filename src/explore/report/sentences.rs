//! The findings in plain words.

use super::doubt::LOW_CONFIDENCE;
use super::gaps::LEVEL;
use super::{Report, percent};
use crate::explore::choose::{ClusterChoice, ClusterEvidence, STABLE};
use crate::explore::methods::USUAL;
use crate::io::{Doubt, Role};
use crate::render::fixed;
use crate::words::{count, excerpt, some_of};

/// The gain over a cloud below which clusters are called weak.
const WEAK: f64 = 0.1;

fn evidence_for(choice: &ClusterChoice, clusters: usize) -> &ClusterEvidence {
    &choice.evidence[clusters - choice.evidence[0].clusters]
}

/// The figures behind a choice, and its runner-up.
pub(crate) fn choice_sentence(choice: &ClusterChoice) -> String {
    let best = evidence_for(choice, choice.best);
    let mut text = format!(
        "At k = {} the silhouette is {}, against {} for one cloud of rows, and the stability is {}.",
        best.clusters,
        fixed(best.silhouette, 2),
        fixed(best.cloud_silhouette, 2),
        fixed(best.stability, 2)
    );
    if let Some(next) = choice.runner_up.filter(|_| choice.has_structure) {
        let next = evidence_for(choice, next);
        let is_close =
            next.beats_cloud && next.stability >= STABLE && next.gain() > 0.95 * best.gain();
        let how = if is_close { ", which is nearly as good" } else { "" };
        text += &format!(" The runner-up is k = {}{how}.", next.clusters);
    }
    text
}

impl Report<'_> {
    /// The answer first, and then what it rests on.
    pub(super) fn headline(&self) -> Vec<String> {
        let found = self.found;
        let (choice, rows) = (&found.searched.choice, found.table.rows());
        let mut lines = vec![self.verdict(), choice_sentence(choice), self.features_sentence()];
        lines.push(self.gaps_sentence());
        if let Some((name, ari)) = &self.agreement {
            lines.push(format!(
                "Against {name}, which had no say in any of this, the adjusted Rand index (ARI) is {}.",
                fixed(*ari, 3)
            ));
        }
        if found.answer.fitted_rows < rows {
            lines.push(format!(
                "The choices were made on a sample of {} rows, and the model was fitted on a sample of {}. It then placed all {rows}.",
                choice.rows, found.answer.fitted_rows
            ));
        } else if self.is_sampled() {
            lines.push(format!("The choices were made on a sample of {} rows.", choice.rows));
        }
        lines
    }

    fn is_sampled(&self) -> bool {
        let rows = self.found.frame.matrix().iter_rows();
        let usable = rows.filter(|row| row.iter().any(|value| !value.is_nan()));
        self.found.searched.choice.rows < usable.count()
    }

    fn verdict(&self) -> String {
        let choice = &self.found.searched.choice;
        let (rows, clusters) = (self.found.table.rows(), count(self.profiles.len(), "cluster"));
        let was_asked = choice.evidence.len() == 1;
        match (choice.has_structure, choice.is_stable) {
            (false, _) if was_asked => format!(
                "There is no structure at k = {}: these {clusters} are no better separated than slices of one cloud, so do not report them as groups.",
                choice.best
            ),
            (false, _) => format!(
                "There is no structure here: the {rows} rows look like one cloud. The {clusters} below are only slices of it, so do not report them as groups."
            ),
            (true, false) => format!(
                "The {rows} rows have some structure, but the {clusters} change from one subset of the rows to the next, so treat them as tentative."
            ),
            (true, true) if evidence_for(choice, choice.best).gain() < WEAK => format!(
                "The {rows} rows have weak structure: the {clusters} are stable, but only a little better separated than slices of one cloud."
            ),
            (true, true) if was_asked => {
                format!("The {rows} rows form the {clusters} asked for, and these are stable.")
            }
            (true, true) => format!("The {rows} rows form {clusters}, and these are stable."),
        }
    }

    fn features_sentence(&self) -> String {
        let (decisions, features) = (&self.found.roles.decisions, self.found.frame.columns());
        let categories = decisions.iter().filter(|it| it.role() == Role::Category).count();
        let kinds = match (features - categories, categories) {
            (_, 0) => "as numbers".to_owned(),
            (0, _) => "as categories".to_owned(),
            (numbers, _) => format!("{numbers} as numbers and {categories} as categories"),
        };
        let share =
            if features == decisions.len() { "all".to_owned() } else { format!("{features} of") };
        format!("The clustering uses {share} {}, {kinds}.", count(decisions.len(), "column"))
    }

    fn gaps_sentence(&self) -> String {
        let (answer, gaps) = (&self.found.answer, &self.gaps);
        if gaps.cells == 0 {
            return "No cell of those columns is missing.".to_owned();
        }
        let unsure = answer.confidence.iter().filter(|&&it| it < LOW_CONFIDENCE).count();
        format!(
            "In those columns, {} of the cells are missing, in {}. With the method {}, the gaps leave {} in doubt.",
            percent(gaps.cells as f64 / self.found.frame.values().len() as f64),
            count(gaps.incomplete_rows, "row"),
            answer.model.method(),
            if unsure == 0 { "no row".to_owned() } else { count(unsure, "row") }
        )
    }

    /// What the user should check before trusting the answer.
    pub(super) fn cautions(&self) -> Vec<String> {
        const MOST_HINTS: usize = 6;
        let found = self.found;
        let mut doubts = found.roles.doubts();
        doubts.sort_by_key(|(_, doubt)| *doubt == Doubt::Guessed);
        let phrase =
            |(column, doubt): &(usize, Doubt)| found.table.phrase(&found.roles, *column, doubt);
        let mut lines: Vec<String> = doubts.iter().map(phrase).collect();
        if lines.len() > MOST_HINTS {
            let more = lines.split_off(MOST_HINTS).len();
            lines.push(format!("columns.csv has such a note on {}.", count(more, "more column")));
        }
        let choice = &found.searched.choice;
        if choice.has_structure
            && choice.evidence.len() > 2
            && choice.evidence.last().is_some_and(|it| it.clusters == choice.best)
        {
            let best = choice.best;
            lines.push(format!(
                "The best k is the highest tried. To try more, add `-k {best}-{}`.",
                2 * best
            ));
        }
        let is_tiny =
            |size: usize| 25 * size * self.profiles.len() < found.table.rows() || size == 1;
        let tiny: Vec<usize> =
            self.profiles.iter().filter(|it| is_tiny(it.size)).map(|it| it.cluster).collect();
        if !tiny.is_empty() {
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

    pub(super) fn method_sentence(&self) -> String {
        let used = self.found.answer.model.method();
        let Some(contest) = &self.found.contest else {
            return "With no gaps there is nothing for the methods to differ on: this is plain k-means.".to_owned();
        };
        let (winner, usual) = (contest.winner(), &contest.recoveries[0]);
        let (name, best) = (winner.method.name, fixed(winner.ari.mean, 2));
        let result = match winner.clearly_better {
            true => format!(
                "{name} recovered the clustering clearly better than {USUAL}, with an ARI of {best} against {}",
                fixed(usual.ari.mean, 2)
            ),
            false => format!(
                "{USUAL} recovered the clustering with an ARI of {best}, and no other method was clearly better"
            ),
        };
        let how = if self.found.method_was_asked { ", as asked" } else { "" };
        format!(
            "With cells hidden in the table's own patterns, {result}. The clusters are from {used}{how}."
        )
    }

    pub(super) fn dependence_sentence(&self) -> String {
        let (gaps, frame) = (&self.gaps, &self.found.frame);
        let linked = gaps.worst.iter().zip(&gaps.links).filter(|it| it.1.is_some());
        let linked: Vec<String> = linked.map(|it| excerpt(frame.name(it.0.0))).collect();
        let result = match (gaps.tested, linked.len()) {
            (0, _) => {
                "The gaps are too few to test whether they depend on the other columns.".to_owned()
            }
            (tested, 0) => format!(
                "In the {} tested, being missing shows no link to the values of other columns (at the {} level).",
                count(tested, "column"),
                percent(LEVEL)
            ),
            (tested, links) => format!(
                "The gaps do not fall at random: in {links} of {} tested, being missing depends on other columns ({}).",
                count(tested, "column"),
                some_of(linked)
            ),
        };
        result
            + " No test can tell whether a value is missing because of what it would have been; only knowing how the data were collected can."
    }
}
