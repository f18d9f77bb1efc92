//! What an exploration found, and its files.

use std::path::{Path, PathBuf};

use super::answer::Answer;
use super::breakdown::Breakdown;
use super::choose::{ClusterChoice, Search};
use super::folder::{self, FILES};
use super::outcomes::Outcome;
use super::report::Report;
use super::sensitivity::Change;
use crate::data::Frame;
use crate::error::{Result, refuse, suggest};
use crate::io::{Roles, Table};
use crate::model::Model;
use crate::render::latex;

const NO_OUTCOMES: &str = "% No column was described. Name some with --describe.\n";

/// The results of all steps, which the report and the files are made from.
pub(super) struct Findings {
    pub(super) table: Table,
    pub(super) roles: Roles,
    pub(super) frame: Frame,
    /// What the readers decided or left out.
    pub(super) notes: Vec<String>,
    pub(super) search: Search,
    pub(super) answer: Answer,
    /// The rows of each cluster.
    pub(super) sizes: Vec<usize>,
    pub(super) features: Vec<Breakdown>,
    pub(super) outcomes: Vec<Outcome>,
    pub(super) changes: Vec<Change>,
    pub(super) command: String,
}

/// The clusters of a table, with the evidence for them. An [`Explorer`](crate::Explorer) makes it.
pub struct Exploration {
    findings: Findings,
    summary: String,
    html: String,
    verdict: &'static str,
    /// The other files that come from the report, by name.
    texts: [(&'static str, String); 3],
    source: Option<PathBuf>,
    roles_source: Option<PathBuf>,
}

impl std::fmt::Debug for Exploration {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Exploration").field("choice", self.choice()).finish_non_exhaustive()
    }
}

impl Exploration {
    /// The names of its files.
    pub const FILES: &[&str] = &FILES;

    pub(super) fn new(findings: Findings) -> Result<Self> {
        let report = Report::new(&findings)?;
        let summary = report.summary();
        let html = report.html()?;
        let verdict = report.verdict().name();
        let texts = [
            ("summary.json", report.json()),
            ("profile.tex", latex(&report.profile_table())),
            (
                "outcomes.tex",
                report.outcomes_table().as_ref().map_or(NO_OUTCOMES.to_owned(), latex),
            ),
        ];
        Ok(Self { findings, summary, html, verdict, texts, source: None, roles_source: None })
    }

    pub(super) fn with_roles_from(self, path: Option<&PathBuf>) -> Self {
        Self { roles_source: path.cloned(), ..self }
    }

    /// `clusters`, `tentative`, `none` or `too-few-rows`.
    pub fn verdict(&self) -> &'static str {
        self.verdict
    }

    pub(super) fn read_from(self, path: &Path) -> Self {
        Self { source: Some(path.to_owned()), ..self }
    }

    /// The short form of the report, as plain text.
    pub fn summary(&self) -> &str {
        &self.summary
    }

    /// The report: one page that needs no other file and no network.
    pub fn html(&self) -> &str {
        &self.html
    }

    /// Each row's cluster, from 0.
    pub fn labels(&self) -> &[usize] {
        &self.findings.answer.labels
    }

    /// For each row, the probability of its cluster under the mixture; or else the share of
    /// plausible fillings of the gaps that give it. Whether the clusters are real is another matter,
    /// which [`Self::verdict`] tells.
    pub fn confidence(&self) -> &[f64] {
        &self.findings.answer.confidence
    }

    /// The number of clusters, and the evidence for it.
    pub fn choice(&self) -> &ClusterChoice {
        &self.findings.search.choice
    }

    /// The model, which places new rows. That of a long table was fitted on a sample, so take the
    /// table's labels from [`Self::labels`].
    pub fn model(&self) -> &Model {
        &self.findings.answer.model
    }

    /// The contents of one of [`Self::FILES`].
    ///
    /// # Errors
    /// There is no file of that name.
    pub fn file(&self, name: &str) -> Result<Vec<u8>> {
        if let Some((_, text)) = self.texts.iter().find(|it| it.0 == name) {
            return Ok(text.clone().into_bytes());
        }
        match name {
            "profile.csv" => self.findings.profile_csv(),
            "outcomes.csv" => self.findings.outcomes_csv(),
            "sensitivity.csv" => self.findings.sensitivity_csv(),
            "clusters.csv" => self.findings.clusters_csv(),
            "columns.csv" => self.findings.columns_csv(),
            "k.csv" => self.findings.k_csv(),
            "methods.csv" => self.findings.methods_csv(),
            "model.json" => Ok(self.model().to_json()?.into_bytes()),
            "report.html" => Ok(self.html.clone().into_bytes()),
            _ => {
                refuse!(UnknownName: "an exploration has no file `{name}`; {}", suggest(name, &FILES))
            }
        }
    }

    /// Writes the files of an exploration that was stored, for the Python package.
    ///
    /// # Errors
    /// As for [`Self::write`].
    #[doc(hidden)]
    pub fn write_texts(folder: &Path, texts: &[(String, String)]) -> Result<()> {
        let files = texts.iter().map(|(name, text)| (name.as_str(), text.clone().into_bytes()));
        folder::write(folder, None, None, files.collect())
    }

    /// Writes all its files into a folder, which it makes if need be. It replaces only the
    /// unchanged files of an earlier exploration.
    ///
    /// # Errors
    /// The folder holds another file by one of those names, or cannot be written.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<()> {
        let mut files = Vec::new();
        for name in FILES {
            files.push((name, self.file(name)?));
        }
        folder::write(folder.as_ref(), self.source.as_deref(), self.roles_source.as_deref(), files)
    }
}
