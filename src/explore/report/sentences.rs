//! The findings in plain words.

use super::breakdowns::{p_text, shown};
use super::gaps::LEVEL;
use super::{Report, percent};
use crate::algorithm::Algorithm;
use crate::explore::answer::Ground;
use crate::explore::choose::ClusterChoice;
use crate::explore::methods::{LOW_CONFIDENCE, USUAL};
use crate::explore::outcomes::Outcome;
use crate::render::fixed;
use crate::words::{count, excerpt, some_of};

/// The ARIs from which clusters count as the same, and as much the same.
const SAME: f64 = 0.9;
const ALIKE: f64 = 0.7;
/// The outcomes that get a sentence.
const MOST_OUTCOMES: usize = 4;

/// The figures behind a choice, and its runner-up.
pub(crate) fn choice_sentence(choice: &ClusterChoice) -> String {
    let best = choice.chosen();
    let runner_up = choice.runner_up.filter(|_| choice.has_structure);
    format!(
        "At k = {} the separation is {}, against {} for one cloud of rows. The silhouette is {}, and the stability is {}.{}",
        best.clusters,
        fixed(best.separation, 2),
        fixed(best.cloud_separation, 2),
        fixed(best.silhouette, 2),
        fixed(best.stability, 2),
        runner_up.map(|next| format!(" The runner-up is k = {next}.")).unwrap_or_default()
    )
}

/// `a`, `a and b`, `a, b and c`.
pub(super) fn listed(mut items: Vec<String>) -> String {
    match items.pop() {
        Some(last) if !items.is_empty() => format!("{} and {last}", items.join(", ")),
        last => last.unwrap_or_default(),
    }
}

impl Report<'_> {
    /// What the clusters are and mean, below the headline.
    pub(super) fn findings(&self) -> Vec<String> {
        let mut lines = Vec::new();
        let ranked = self.ranked_features();
        let leading = ranked.iter().take(3).filter(|it| it.effect > 0.1);
        let names: Vec<String> = leading.map(|it| excerpt(&it.heading.name)).collect();
        let sizes = listed(self.profiles.iter().map(|it| it.size.to_string()).collect());
        lines.push(match names.is_empty() {
            true => format!("They have {sizes} rows."),
            false => format!("They have {sizes} rows, and differ most in {}.", listed(names)),
        });
        lines.extend(self.found.outcomes.iter().take(MOST_OUTCOMES).filter_map(outcome_sentence));
        lines.push(self.sensitivity_sentence());
        lines
    }

    pub(super) fn sensitivity_sentence(&self) -> String {
        let changes = &self.found.changes;
        let least = changes.iter().map(|it| it.ari).fold(1.0, f64::min);
        let telling = changes.iter().filter(|it| it.ari < ALIKE).map(|it| it.name.to_owned());
        let how = match least {
            SAME.. => {
                "The clusters hardly depend on our choices: all that we tried gave nearly the same clusters"
                    .to_owned()
            }
            ALIKE.. => {
                "The clusters depend a little on our choices: all that we tried gave similar clusters"
                    .to_owned()
            }
            _ => format!(
                "The clusters depend on our choices: many rows change cluster with {}",
                listed(telling.collect())
            ),
        };
        format!("{how} (the least agreement is {}, where 1 is the same).", fixed(least, 2))
    }

    /// What the answer rests on.
    pub(super) fn basis(&self) -> Vec<String> {
        let found = self.found;
        let choice = &found.search.choice;
        let mut lines =
            vec![choice_sentence(choice), self.features_sentence(), self.gaps_sentence()];
        if let Some((name, ari)) = &self.agreement {
            lines.push(format!(
                "Against {name}, which had no say in any of this, the adjusted Rand index (ARI) is {}.",
                fixed(*ari, 3)
            ));
        }
        let rows = found.frame.matrix().iter_rows();
        let usable = rows.filter(|row| row.iter().any(|value| !value.is_nan())).count()
            - choice.stray_rows.len();
        if found.answer.fitted_rows < usable {
            lines.push(format!(
                "The choices were made on a sample of {} rows, and the model was fitted on a sample of {}. It then placed all {}.",
                choice.rows,
                found.answer.fitted_rows,
                found.table.rows()
            ));
        } else if choice.rows < usable {
            lines.push(format!("The choices were made on a sample of {} rows.", choice.rows));
        }
        lines.push(self.algorithm_sentence());
        lines
    }

    fn features_sentence(&self) -> String {
        let headings = &self.found.frame.headings;
        let mut kinds = Vec::new();
        for kind in crate::data::kinds::KINDS {
            let columns = headings.iter().filter(|heading| heading.kind == *kind).count();
            kinds.extend((columns > 0).then(|| format!("{columns} as {}", kind.plural)));
        }
        let all = count(self.found.table.width(), "column");
        format!("The clustering uses {} of {all}: {}.", headings.len(), listed(kinds))
    }

    fn gaps_sentence(&self) -> String {
        let confidence = &self.found.answer.confidence;
        let unsure = confidence.iter().filter(|&&it| it < LOW_CONFIDENCE).count();
        let unsure = if unsure == 0 { "no row".to_owned() } else { count(unsure, "row") };
        match self.gaps.cells {
            0 => format!(
                "No cell of those columns is missing, and the cluster of {unsure} is in doubt."
            ),
            cells => format!(
                "In those columns, {} of the cells are missing, in {}. The cluster of {unsure} is in doubt.",
                percent(cells as f64 / self.found.frame.values().len() as f64),
                count(self.gaps.incomplete_rows, "row")
            ),
        }
    }

    fn algorithm_sentence(&self) -> String {
        let model = &self.found.answer.model;
        let name =
            format!("{} with the method {}", model.algorithm().declared().title, model.method());
        match self.found.answer.ground {
            Ground::Asked => format!("The clusters are from {name}, as asked."),
            Ground::TooWide => format!(
                "The clusters are from {name}, since the table has too many columns for the mixture."
            ),
            Ground::Compared([mixture, kmeans]) => {
                let figures = format!(
                    "{} for the mixture and {} for k-means",
                    fixed(mixture, 2),
                    fixed(kmeans, 2)
                );
                match model.algorithm() {
                    Algorithm::Mixture => format!(
                        "The clusters are from the mixture, which allows for groups of unequal shape and size and needs no fill. k-means did not give plainly better groups (their separation is {figures})."
                    ),
                    _ => format!(
                        "The clusters are from {name}, which separated the rows clearly better than the mixture did ({figures})."
                    ),
                }
            }
        }
    }

    /// The algorithm, what it decided for itself, and the contest of methods if there was one.
    pub(super) fn model_sentences(&self) -> Vec<String> {
        let answer = &self.found.answer;
        let mut lines = vec![self.algorithm_sentence()];
        lines.extend(
            answer.model.notes().iter().map(|note| format!("Note: {}.", note.replace('`', ""))),
        );
        lines.extend(answer.contest.as_ref().map(|contest| match contest.winner() {
            winner if winner.clearly_better => format!(
                "With cells hidden in the table's own patterns, {} recovered the clusters clearly better than {USUAL}.",
                winner.method.name
            ),
            _ => format!("With cells hidden in the table's own patterns, no method recovered the clusters clearly better than {USUAL}."),
        }));
        lines
    }

    /// What the readers decided, and the scale of each column.
    pub(super) fn notes(&self) -> Vec<String> {
        let found = self.found;
        let mut transforms = found.search.transforms.notes(&found.frame);
        if transforms.len() > 8 {
            let columns =
                (0..found.frame.columns()).filter(|&it| found.search.transforms.name(it).is_some());
            let names = some_of(columns.map(|it| format!("`{}`", excerpt(found.frame.name(it)))));
            transforms = vec![format!("transformed {names}, as columns.csv lists")];
        }
        if !transforms.is_empty() {
            transforms.push("a transform keeps a few values in a long tail from deciding the clusters; `--transform none` turns it off".to_owned());
        }
        [&found.notes[..], &transforms].concat()
    }

    pub(super) fn dependence_sentence(&self) -> String {
        let gaps = &self.gaps;
        let frame = &self.found.frame;
        let linked = gaps.worst.iter().zip(&gaps.links).filter(|it| it.1.is_some());
        let linked: Vec<String> = linked.map(|it| excerpt(frame.name(it.0.0))).collect();
        let result = match (gaps.tested, linked.len()) {
            (0, _) if gaps.cells >= 10 * gaps.features => {
                "Whether the gaps depend on the other columns cannot be tested: too few rows lack one column and have another that varies.".to_owned()
            }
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

/// Such as `Churn differs between the clusters (p < 0.001): it is Yes in 44% and 7% of their rows.`
fn outcome_sentence(outcome: &Outcome) -> Option<String> {
    let breakdown = &outcome.breakdown;
    let p = outcome.p_holm?;
    let level = super::breakdowns::telling_level(breakdown);
    let clusters = breakdown.clusters.iter().filter(|it| it.observed + it.missing > 0);
    let figures = listed(clusters.map(|it| shown(breakdown, it, level)).collect());
    let figures = match level {
        Some(level) => {
            format!("it is {} in {figures} of their rows", excerpt(&breakdown.levels()[level]))
        }
        None => format!("its medians are {figures}"),
    };
    let how = if p < 0.05 {
        "differs between the clusters"
    } else {
        "does not clearly differ between the clusters"
    };
    let sign = if p < 0.001 { "" } else { "= " };
    Some(format!("{} {how} (p {sign}{}): {figures}.", excerpt(&breakdown.heading.name), p_text(p)))
}
