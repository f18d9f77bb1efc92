//! What is measured of one run.

use serde::{Deserialize, Serialize};

use crate::data::LARGEST;
use crate::named::named_enum;

named_enum! {
    pub(crate) enum Metric("metric") {
        Ari = "ari",
        Nmi = "nmi",
        Ami = "ami",
        Accuracy = "accuracy",
        Rmse = "rmse",
        /// 1 if the chosen number of clusters is that of the classes, and else 0.
        RightK = "right_k",
    }
}

named_enum! {
    /// What a partition is scored against.
    #[derive(Default)]
    pub(crate) enum Reference("reference") {
        /// The clustering of the complete data.
        #[default]
        Complete = "complete",
        Classes = "classes",
    }
}

impl Metric {
    pub(crate) fn title(self) -> String {
        match self {
            Self::Accuracy => self.to_string(),
            Self::RightK => "share of right k".to_owned(),
            _ => self.name().to_uppercase(),
        }
    }

    /// The factor that makes higher better.
    pub(crate) fn sign(self) -> f64 {
        if self == Self::Rmse { -1.0 } else { 1.0 }
    }

    /// Whether it compares two partitions, and so depends on the reference.
    pub(crate) fn has_reference(self) -> bool {
        !matches!(self, Self::Rmse | Self::RightK)
    }

    /// Its columns in the result files, each with the reference that it is against.
    pub(crate) fn columns(self) -> Vec<(String, Reference)> {
        let mut columns = vec![(self.to_string(), Reference::Complete)];
        if self.has_reference() {
            columns.push((format!("{self}_labels"), Reference::Classes));
        }
        columns
    }
}

/// What a record holds beyond the ARI. It is reused only for a spec that asks for no more.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Detail {
    /// All of [`Further`].
    pub(super) metrics: bool,
    pub(super) labels: bool,
}

impl Detail {
    pub(super) fn is_plain(&self) -> bool {
        *self == Self::default()
    }

    /// Itself, and then each that holds more.
    pub(super) fn or_more(self) -> [Self; 4] {
        let all = Self { metrics: true, labels: true };
        [self, Self { metrics: true, ..self }, Self { labels: true, ..self }, all]
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Outcome {
    Score(Score),
    Failure(String),
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Score {
    /// `None` for a table with gaps of its own.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) ari: Option<f64>,
    pub(super) ari_labels: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) iterations: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) converged: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) adjustments: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) trace: Option<Box<Trace>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) further: Option<Box<Further>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) labels: Option<Box<[u32]>>,
    /// The share of the cells that were missing, if the mechanism has a rate of its own.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) missing: Option<f64>,
    /// The number of clusters if it was chosen, and whether it is that of the classes.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) chosen: Option<(usize, bool)>,
    /// Format 1 has no times.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) seconds: Option<f64>,
}

/// The metrics other than the ARI.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Further {
    pub(super) complete: Option<Agreement>,
    pub(super) classes: Agreement,
    pub(super) rmse: Option<f64>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) struct Agreement {
    pub(super) nmi: f64,
    pub(super) ami: f64,
    pub(super) accuracy: f64,
}

/// The course of a first run of k-means-FWPD, and of its reference.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Trace {
    pub(crate) objective: Vec<f64>,
    pub(crate) adjustments: Vec<usize>,
    pub(crate) reference: Vec<f64>,
}

impl Score {
    /// Some metrics are the same under either reference.
    pub(crate) fn of(&self, metric: Metric, reference: Reference) -> Option<f64> {
        let agreement = || match reference {
            Reference::Complete => self.further.as_ref()?.complete,
            Reference::Classes => Some(self.further.as_ref()?.classes),
        };
        match metric {
            Metric::Ari if reference == Reference::Classes => Some(self.ari_labels),
            Metric::Ari => self.ari,
            Metric::Nmi => Some(agreement()?.nmi),
            Metric::Ami => Some(agreement()?.ami),
            Metric::Accuracy => Some(agreement()?.accuracy),
            Metric::Rmse => self.further.as_ref()?.rmse,
            Metric::RightK => Some(f64::from(self.chosen?.1)),
        }
    }

    /// Whether stored numbers are of a size that a run could have given.
    pub(super) fn is_sound(&self) -> bool {
        let metrics = [Metric::Ari, Metric::Nmi, Metric::Ami, Metric::Accuracy, Metric::Rmse];
        let against = |reference| metrics.into_iter().filter_map(move |it| self.of(it, reference));
        let traces = self.trace.iter().flat_map(|it| it.objective.iter().chain(&it.reference));
        let scores = against(Reference::Complete).chain(against(Reference::Classes));
        scores
            .chain(traces.copied())
            .chain(self.seconds)
            .chain(self.missing)
            .all(|it| it.abs() <= 2.0 * LARGEST)
    }

    /// Whether two records of one key found different clusters.
    pub(super) fn contradicts(&self, other: &Self) -> bool {
        (self.ari, self.ari_labels) != (other.ari, other.ari_labels)
    }
}
