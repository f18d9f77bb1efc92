//! The options of an exploration, and its steps.

use std::ops::RangeInclusive;
use std::path::Path;
use std::sync::Arc;

use super::answer::Answer;
use super::choose::{Search, USUAL_RANGE, check_range};
use super::exploration::{Exploration, Findings};
use super::methods::{Contest, USUAL};
use crate::error::{Error, Result, refuse};
use crate::io::{Choice, ColumnRef, Limits, Policy, ReadOptions, Reader, Selection, Table};
use crate::method::{self, Method};
use crate::model::Clusterer;
use crate::words::count;

type Progress = Arc<dyn Fn(&str) + Send + Sync>;

/// Takes a raw table to clusters and a report, as `fwpd-bench explore` does.
///
/// A column is given by its name, its number from 1, `first` or `last`.
///
/// ```
/// use fwpd_bench::Explorer;
///
/// let table = "id,mass,wing\n1,1.0,2.1\n2,1.2,\n3,0.9,1.8\n4,8.0,9.0\n5,8.4,9.3\n6,8.2,8.8\n";
/// let found = Explorer::new().clusters(2..=2).bytes("birds.csv", table)?;
/// assert_eq!(found.labels(), [0, 0, 0, 1, 1, 1]);
/// assert!(found.html().contains("wing"));
/// # Ok::<(), fwpd_bench::Error>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Explorer {
    pub(super) clusters: RangeInclusive<usize>,
    pub(super) method: Option<String>,
    pub(super) choice: Choice,
    pub(super) read: ReadOptions,
    pub(super) seed: u64,
    limits: Limits,
    progress: Option<Progress>,
}

impl std::fmt::Debug for Explorer {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Explorer").field(&self.command("FILE")).finish()
    }
}

impl Default for Explorer {
    fn default() -> Self {
        Self::new()
    }
}

fn columns(names: impl IntoIterator<Item = impl AsRef<str>>) -> Vec<ColumnRef> {
    names.into_iter().map(|name| name.as_ref().into()).collect()
}

impl Explorer {
    /// Decides everything from the table, and tries 2 to 10 clusters.
    pub fn new() -> Self {
        Self {
            clusters: USUAL_RANGE,
            method: None,
            choice: Choice::default(),
            read: ReadOptions::default(),
            seed: 0,
            limits: Limits::default(),
            progress: None,
        }
    }

    /// The numbers of clusters to try; `3..=3` asks for three.
    pub fn clusters(self, clusters: RangeInclusive<usize>) -> Self {
        Self { clusters, ..self }
    }

    /// Uses one of the [`methods`](crate::methods), whichever does best on the table.
    pub fn method(self, name: &str) -> Self {
        Self { method: Some(name.to_owned()), ..self }
    }

    /// The column of classes. The clusters are scored against it, and it decides nothing.
    pub fn label(mut self, column: &str) -> Self {
        self.choice.label = Some(column.into());
        self
    }

    /// Columns that name the rows.
    pub fn id(mut self, names: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        self.choice.ids.extend(columns(names));
        self
    }

    /// Columns to leave out.
    pub fn drop(mut self, names: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        self.choice.drop.extend(columns(names));
        self
    }

    /// Columns to use as unordered categories, whatever they look like.
    pub fn categorical(mut self, names: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        self.choice.categorical.extend(columns(names));
        self
    }

    /// A column of ordered levels, lowest first. With no levels, it keeps the order that its file
    /// declares.
    pub fn ordinal(
        mut self,
        column: &str,
        levels: impl IntoIterator<Item = impl Into<String>>,
    ) -> Self {
        self.choice.ordinal.push((column.into(), levels.into_iter().map(Into::into).collect()));
        self
    }

    /// Columns to use as numbers, whatever they look like.
    pub fn numeric(mut self, names: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        self.choice.numeric.extend(columns(names));
        self
    }

    /// Further texts that mark a gap, such as `-999`, or `age=0` for one column.
    pub fn missing(mut self, markers: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        self.read.missing.extend(markers.into_iter().map(|marker| marker.as_ref().to_owned()));
        self
    }

    /// The same seed gives the same bytes, on any number of threads. The default is 0.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Is told of each step as it begins, in a few words.
    pub fn progress(self, report: impl Fn(&str) + Send + Sync + 'static) -> Self {
        Self { progress: Some(Arc::new(report)), ..self }
    }

    /// All that the command line can say of reading the table.
    pub(crate) fn reading(self, choice: Choice, read: ReadOptions, limits: Limits) -> Self {
        Self { choice, read, limits, ..self }
    }

    /// Explores a file in any format that the program reads. It writes nothing.
    ///
    /// # Errors
    /// The table cannot be read, lacks a named column, or has no features or too few rows; or the
    /// method is unknown, or cannot use the table's categories.
    pub fn file(&self, path: impl AsRef<Path>) -> Result<Exploration> {
        let path = path.as_ref();
        let found = self.explore(&path.display().to_string(), |reader| reader.open(path))?;
        Ok(found.read_from(path))
    }

    /// Explores the contents of a file, which the report calls `name`.
    ///
    /// # Errors
    /// As for [`Self::file`].
    pub fn bytes(&self, name: &str, bytes: impl Into<Vec<u8>>) -> Result<Exploration> {
        self.explore(name, |reader| reader.read(name, bytes.into()))
    }

    /// Explores a table in memory, for the Python package.
    ///
    /// # Errors
    /// As for [`Self::file`].
    #[doc(hidden)]
    pub fn table(&self, mut table: Table) -> Result<Exploration> {
        table.add_markers(&self.read.missing);
        self.explore(&table.origin.clone(), |_| Ok(table))
    }

    fn tell(&self, step: &str) {
        if let Some(report) = &self.progress {
            report(step);
        }
    }

    fn asked_method(&self) -> Result<Option<&'static Method>> {
        let method = self.method.as_deref().map(method::method).transpose()?;
        if let Some(method) = method.filter(|method| method.reads_labels) {
            refuse!(Unsupported: "`{}` reads the labels, which an exploration never does; choose another method", method.name);
        }
        Ok(method)
    }

    fn explore(
        &self,
        name: &str,
        read: impl FnOnce(&Reader) -> Result<Table>,
    ) -> Result<Exploration> {
        check_range(&self.clusters)?;
        let asked = self.asked_method()?;
        self.tell("reading the table");
        let named = self.choice.named();
        let mut table = read(&Reader::new(&self.read, self.limits).expecting(named))?;
        self.tell("deciding the roles of the columns");
        let selection = table.select(&self.choice, Policy::FollowJudge);
        let mut notes = std::mem::take(&mut table.notes);
        // The notes often explain an error.
        let Selection { roles, frame, reading } = selection.map_err(|error| {
            let lines = notes.iter().map(|note| format!("\nnote: {note}"));
            Error::new(error.kind(), error.to_string() + &lines.collect::<String>())
        })?;
        notes.append(&mut table.warnings);
        let in_table = |error: Error| error.at(&table.origin);
        if let Some(method) = asked.filter(|_| frame.matrix().has_categories()) {
            method.require_categories().map_err(in_table)?;
        }

        self.tell("weighing the numbers of clusters");
        // The search fills the gaps itself, so the plainest method serves.
        let clusterer = &Clusterer::new(2).method("mean").seed(self.seed);
        let search = Search { clusterer };
        let searched = search.run(&frame, self.clusters.clone()).map_err(in_table)?;
        let clusters = searched.choice.best;
        self.tell("testing the methods on hidden cells");
        let contest = Contest::hold(&frame, clusters, asked, self.seed).map_err(in_table)?;
        let method = asked.or(contest.as_ref().map(|contest| contest.winner().method));
        self.tell(&format!("making {}", count(clusters, "cluster")));
        let (method, tell) = (method.map_or(USUAL, |it| it.name), |step: &str| self.tell(step));
        let mut answer =
            Answer::new(&frame, &searched, method, self.seed, tell).map_err(in_table)?;
        answer.model.reading = reading;

        self.tell("making the report");
        Exploration::new(Findings {
            command: self.command(name),
            method_was_asked: asked.is_some(),
            table,
            roles,
            frame,
            notes,
            searched,
            contest,
            answer,
        })
    }
}
