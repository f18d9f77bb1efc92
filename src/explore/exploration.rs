//! What an exploration found, and its files.

use std::path::{Path, PathBuf};

use super::answer::Answer;
use super::choose::{ClusterChoice, Searched};
use super::folder::{self, FILES};
use super::methods::Contest;
use super::report::Report;
use crate::data::Frame;
use crate::error::{Result, refuse, suggest};
use crate::io::{Roles, Table};
use crate::model::Model;

/// The results of all steps, which the report and the files are made from.
pub(super) struct Findings {
    pub(super) table: Table,
    pub(super) roles: Roles,
    pub(super) frame: Frame,
    /// What the readers decided or left out.
    pub(super) notes: Vec<String>,
    pub(super) searched: Searched,
    pub(super) contest: Option<Contest>,
    pub(super) method_was_asked: bool,
    pub(super) answer: Answer,
    pub(super) command: String,
}

/// The clusters of a table, with the evidence for them. An [`Explorer`](crate::Explorer) makes it.
pub struct Exploration {
    findings: Findings,
    summary: String,
    html: String,
    source: Option<PathBuf>,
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
        let (summary, html) = (report.summary(), report.html()?);
        Ok(Self { findings, summary, html, source: None })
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

    /// For each row, the share of plausible fillings of the gaps that give its cluster. Whether the
    /// clusters are real is another matter, which [`Self::choice`] tells.
    pub fn confidence(&self) -> &[f64] {
        &self.findings.answer.confidence
    }

    /// The number of clusters, and the evidence for it.
    pub fn choice(&self) -> &ClusterChoice {
        &self.findings.searched.choice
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
        match name {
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
        folder::write(folder.as_ref(), self.source.as_deref(), &files)
    }
}
