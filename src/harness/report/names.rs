//! Names for people, and for files.

use super::summary::{Setting, Summary};
use crate::algorithm::Algorithm;
use crate::harness::experiment::{Metric, Procedure, Reference};
use crate::stats::mean;

impl Summary<'_> {
    pub(super) fn procedure_title(&self, procedure: usize) -> String {
        match self.plan.procedures[procedure].linkage {
            Some(linkage) => format!("HAC ({linkage})"),
            None => algorithm_title(self.plan.procedures[procedure].algorithm).to_owned(),
        }
    }

    pub(super) fn procedure_id(&self, procedure: usize) -> String {
        let Procedure { algorithm, linkage, .. } = self.plan.procedures[procedure];
        linkage.map_or(algorithm.to_string(), |linkage| format!("{algorithm}-{linkage}"))
    }

    pub(super) fn mechanism_title(&self, mechanism: Option<usize>) -> String {
        mechanism.map_or("Overall", |it| self.plan.mechanisms[it].title()).to_owned()
    }

    /// Such as `25% missing`, for one mechanism or for all that run at the fraction. Where they
    /// have rates of their own, it is the share that the runs met.
    pub(super) fn share(&self, mechanism: Option<usize>, fraction: usize) -> String {
        let plan = self.plan;
        let mechanisms = mechanism.map_or_else(|| plan.mechanisms_at(fraction), |only| vec![only]);
        if mechanisms.iter().any(|&it| plan.fraction(it, fraction).is_none()) {
            let found =
                mean(mechanisms.iter().filter_map(|it| self.missing_shares.get(it).copied()));
            return found
                .map_or("own rate".to_owned(), |it| format!("about {:.0}% missing", 100.0 * it));
        }
        let has_gaps = plan.datasets.iter().any(|info| info.gaps > 0);
        let percent = (plan.fractions[fraction] * 1e8).round() / 1e6;
        format!("{percent}% {}", if has_gaps { "removed" } else { "missing" })
    }

    /// Empty when the plan has one fraction.
    pub(super) fn fraction_suffix(&self, fraction: usize) -> String {
        if self.plan.fractions.len() > 1 {
            format!("-{}", self.plan.fractions[fraction])
        } else {
            String::new()
        }
    }

    pub(super) fn title(&self, setting: Setting) -> String {
        let mechanism = self.mechanism_title(Some(setting.mechanism));
        format!(
            "{}, {mechanism}, {}",
            self.procedure_title(setting.procedure),
            self.share(Some(setting.mechanism), setting.fraction)
        )
    }

    pub(super) fn id(&self, setting: Setting) -> String {
        let mechanism = &self.plan.mechanisms[setting.mechanism];
        format!(
            "{}-{mechanism}{}",
            self.procedure_id(setting.procedure),
            self.fraction_suffix(setting.fraction)
        )
    }

    /// What the tables show, such as `ARI`.
    pub(super) fn metric(&self) -> String {
        self.plan.metrics[0].title()
    }

    /// The same, with what it is against.
    pub(super) fn measure(&self) -> String {
        let against = match (self.plan.metrics[0], self.plan.reference) {
            (Metric::Rmse, _) => "of the filled cells",
            (Metric::RightK, _) => return self.metric(),
            (_, Reference::Classes) => "against the classes",
            (_, Reference::Complete) => "against the complete-data clustering",
        };
        format!("{} {against}", self.metric())
    }

    /// A title, starred if its contender reads the class labels.
    pub(super) fn starred(&self, title: &str, contender: usize) -> String {
        format!("{title}{}", if self.plan.contenders[contender].reads_labels { "*" } else { "" })
    }

    pub(super) fn heading(&self, column: usize) -> String {
        self.starred(&self.columns[column].title, self.columns[column].contender)
    }

    /// A heading with its algorithm, if the plan has several.
    pub(super) fn heading_with(&self, procedure: usize, column: usize) -> String {
        match self.plan.procedures.len() {
            1 => self.heading(column),
            _ => format!("{}, {}", self.heading(column), self.procedure_title(procedure)),
        }
    }

    pub(super) fn heading_of(&self, name: &str) -> String {
        let column = self.columns.iter().position(|column| column.name == name);
        column.map_or(name.to_owned(), |column| self.heading(column))
    }
}

pub(super) fn algorithm_title(algorithm: Algorithm) -> &'static str {
    algorithm.declared().title
}
