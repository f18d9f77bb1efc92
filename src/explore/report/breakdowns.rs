//! The features and the outcomes by cluster: the tables that a paper needs, and the heat map.

use minijinja::{Value, context};

use super::profile::rounded;
use super::{Report, percent};
use crate::explore::breakdown::{Breakdown, Summary};
use crate::render::{Cell, ReportTable, Section, cells, fixed};
use crate::stats::wilson;
use crate::words::excerpt;

/// The features in the table, and in the heat map. The CSV file has all.
const MOST_FEATURES: [usize; 2] = [200, 25];
const MOST_LEVELS: usize = 20;
const NOTHING: &str = "–";

pub(super) fn p_text(p: f64) -> String {
    if p < 0.001 { "< 0.001".to_owned() } else { fixed(p, 3) }
}

/// The level whose share differs most between the clusters. Of two, it is the rarer.
pub(super) fn telling_level(breakdown: &Breakdown) -> Option<usize> {
    let counts = &breakdown.all.counts;
    if counts.len() == 2 {
        return Some(usize::from(counts[1] <= counts[0]));
    }
    let range = |level: &usize| {
        let shares = breakdown.clusters.iter().filter_map(|it| it.share(*level));
        shares.clone().fold(0.0, f64::max) - shares.fold(1.0, f64::min)
    };
    (0..counts.len()).max_by(|a, b| range(a).total_cmp(&range(b)))
}

/// A number to suit the spread of the column's bulk, which a long tail does not inflate.
fn amount(breakdown: &Breakdown, value: f64) -> String {
    let spreads =
        breakdown.clusters.iter().filter_map(|it| it.quartiles.map(|[low, _, high]| high - low));
    let deviation = breakdown.all.std().unwrap_or(0.0);
    let least = spreads.filter(|&spread| spread > 0.0).fold(deviation, f64::min);
    // Far above that spread, three digits are enough.
    rounded(value, least.max(deviation.min(value.abs() / 10.0)))
}

/// A cluster's share of a level, or else its median.
pub(super) fn shown(breakdown: &Breakdown, summary: &Summary, level: Option<usize>) -> String {
    let text = match level {
        Some(level) => summary.share(level).map(percent),
        None => summary.quartiles.map(|quartiles| amount(breakdown, quartiles[1])),
    };
    text.unwrap_or_else(|| NOTHING.to_owned())
}

/// The lines of one column: a label, then a cell for each of `summaries`.
fn lines(breakdown: &Breakdown, summaries: &[&Summary], with_intervals: bool) -> Vec<Vec<Cell>> {
    let line = |label: String, cell: &dyn Fn(&Summary) -> Option<String>| {
        let mut row = cells!["", label];
        row.extend(
            summaries.iter().map(|it| cell(it).unwrap_or_else(|| NOTHING.to_owned()).into()),
        );
        row
    };
    let amount = |value: f64| amount(breakdown, value);
    let mut rows = Vec::new();
    let mut levels: Vec<usize> = (0..breakdown.levels().len()).collect();
    if levels.len() > MOST_LEVELS {
        levels.sort_by_key(|&level| std::cmp::Reverse(breakdown.all.counts[level]));
        levels.truncate(MOST_LEVELS);
        levels.sort_unstable();
    }
    for &level in &levels {
        rows.push(line(excerpt(&breakdown.levels()[level]), &|it| {
            let share = percent(it.share(level)?);
            let (low, high) = wilson(it.counts[level], it.observed)?;
            Some(match with_intervals {
                true => format!("{share} ({:.0}–{:.0})", 100.0 * low, 100.0 * high),
                false => format!("{} ({share})", it.counts[level]),
            })
        }));
    }
    if levels.is_empty() && with_intervals {
        rows.push(line("mean (95% CI)".to_owned(), &|it| {
            let (low, high) = it.moments?.interval()?;
            Some(format!("{} ({} to {})", amount(it.mean()?), amount(low), amount(high)))
        }));
    } else if levels.is_empty() && !breakdown.is_skewed {
        rows.push(line("mean (SD)".to_owned(), &|it| {
            Some(format!(
                "{} ({})",
                amount(it.mean()?),
                it.std().map_or(NOTHING.to_owned(), amount)
            ))
        }));
    }
    if levels.is_empty() && (with_intervals || breakdown.is_skewed) {
        rows.push(line("median [Q1, Q3]".to_owned(), &|it| {
            let [low, median, high] = it.quartiles?.map(amount);
            Some(format!("{median} [{low}, {high}]"))
        }));
    }
    if breakdown.all.missing > 0 {
        rows.push(line("missing".to_owned(), &|it| Some(it.missing.to_string())));
    }
    rows[0][0] = excerpt(&breakdown.heading.name).into();
    rows
}

impl Report<'_> {
    /// Those that separate the clusters most come first.
    pub(super) fn ranked_features(&self) -> Vec<&Breakdown> {
        let mut features: Vec<&Breakdown> = self.found.features.iter().collect();
        features.sort_by(|a, b| b.effect.total_cmp(&a.effect));
        features
    }

    /// A table with a column for each cluster and for all rows, and with `last` after those.
    fn by_cluster(&self, id: &str, caption: &str, last: &str) -> ReportTable {
        let mut table = ReportTable::new(id, Section::default(), caption, &["", ""]);
        table.add_columns(self.profiles.iter().map(|it| format!("Cluster {}", it.cluster)));
        table.add_columns(["All", last]);
        let mut sizes = cells!["rows", ""];
        sizes.extend(self.profiles.iter().map(|it| it.size.into()));
        sizes.push(self.found.table.rows().into());
        table.add_block([sizes]);
        table
    }

    fn block(&self, breakdown: &Breakdown, with_intervals: bool, last: String) -> Vec<Vec<Cell>> {
        let clusters = self.profiles.iter().map(|it| &breakdown.clusters[it.cluster]);
        let summaries: Vec<&Summary> = clusters.chain([&breakdown.all]).collect();
        let mut rows = lines(breakdown, &summaries, with_intervals);
        rows[0].push(last.into());
        rows
    }

    pub(in crate::explore) fn profile_table(&self) -> ReportTable {
        let mut table = self.by_cluster(
            "profile",
            "The features by cluster, in the table's own units.",
            "Effect",
        );
        let features = self.ranked_features();
        for feature in features.iter().take(MOST_FEATURES[0]) {
            table.add_block(self.block(feature, false, fixed(feature.effect, 2)));
        }
        table.add_note("Only observed values count. A skewed feature has its median and quartiles. The effect, by which the features are ranked, is ε² of the ranks, or the square of Cramér's V for categories.");
        table.add_note("There are no p-values here. The clusters were made to differ in these features, so a test would find them different even in one cloud.");
        if features.len() > MOST_FEATURES[0]
            || features.iter().any(|it| it.levels().len() > MOST_LEVELS)
        {
            table.add_note(format!("This shows at most {} features and the {MOST_LEVELS} commonest levels of each; profile.csv has all.", MOST_FEATURES[0]));
        }
        table
    }

    pub(in crate::explore) fn outcomes_table(&self) -> Option<ReportTable> {
        let outcomes = &self.found.outcomes;
        let mut table = self.by_cluster(
            "outcomes",
            "The outcomes by cluster. They had no say in the clusters.",
            "p",
        );
        for it in outcomes {
            table.add_block(self.block(
                &it.breakdown,
                true,
                it.p_holm.map_or(NOTHING.to_owned(), p_text),
            ));
        }
        table.add_note("Shares have Wilson's 95% interval, and means have Student's. Numbers and ordered levels are compared by the Kruskal-Wallis test, and categories by the χ² test, with permutations where counts are small.");
        if outcomes.len() > 1 {
            table.add_note("The p-values allow for the number of outcomes, by Holm's method; outcomes.csv also has the plain ones.");
        }
        table.add_note(
            "A difference shows that an outcome goes with the clusters, not that they cause it.",
        );
        (!outcomes.is_empty()).then_some(table)
    }

    /// A line for each of the leading features, with a colour for each cluster.
    pub(super) fn heat_map(&self) -> Vec<Value> {
        let line = |feature: &Breakdown| {
            let level = telling_level(feature);
            let value =
                |it: &Summary| level.map_or(it.quartiles.map(|it| it[1]), |level| it.share(level));
            let spread =
                feature.all.quartiles.map(|[low, _, high]| high - low).filter(|&it| it > 0.0);
            let spread =
                if level.is_some() { 0.5 } else { spread.or(feature.all.std()).unwrap_or(0.0) };
            let cell = |summary: &Summary| {
                let lead =
                    value(summary).zip(value(&feature.all)).map_or(0.0, |(own, all)| own - all);
                let strength = if spread > 0.0 { (lead / spread).abs().min(1.0) } else { 0.0 };
                let hue = if lead > 0.0 { "230 130 30" } else { "60 145 215" };
                let color = format!("rgb({hue} / {:.0}%)", 75.0 * strength);
                context! { color, text => shown(feature, summary, level) }
            };
            let cells: Vec<Value> =
                self.profiles.iter().map(|it| cell(&feature.clusters[it.cluster])).collect();
            let level = level.map(|level| format!(" = {}", excerpt(&feature.levels()[level])));
            let name = excerpt(&feature.heading.name) + &level.unwrap_or_default();
            context! { name, effect => fixed(feature.effect, 2), cells }
        };
        self.ranked_features().into_iter().take(MOST_FEATURES[1]).map(line).collect()
    }
}
