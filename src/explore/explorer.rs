//! The options of an exploration, and its steps.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::answer::{Answer, Asked};
use super::breakdown::Breakdown;
use super::choose::{Search, USUAL_RANGE, check_range};
use super::exploration::{Exploration, Findings};
use super::sensitivity::sensitivity;
use super::{outcomes, roles_file};
use crate::algorithm::Algorithm;
use crate::data::{Frame, TransformChoice, sizes};
use crate::error::{Error, Result, refuse};
use crate::io::{
    Choice, ColumnRef, Limits, Policy, ReadOptions, Reader, Reason, Role, Selection, Table,
};
use crate::method;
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
    pub(super) algorithm: Option<Algorithm>,
    /// Each transform with its column, or with none for all other columns of numbers.
    pub(super) transforms: Vec<(Option<ColumnRef>, String)>,
    pub(super) describe: Vec<ColumnRef>,
    /// The path of an edited `columns.csv`, and its contents if it is in memory.
    pub(super) roles_file: Option<(PathBuf, Option<String>)>,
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
            algorithm: None,
            transforms: Vec::new(),
            describe: Vec::new(),
            roles_file: None,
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

    /// Uses this one of the [`methods`](crate::methods), even if another would do better. Unless
    /// [`Self::algorithm`] says otherwise, any method but `em` means k-means.
    pub fn method(self, name: &str) -> Self {
        Self { method: Some(name.to_owned()), ..self }
    }

    /// Uses this algorithm, in place of a choice between the mixture and k-means.
    pub fn algorithm(self, algorithm: Algorithm) -> Self {
        Self { algorithm: Some(algorithm), ..self }
    }

    /// Sets the scale of one column of numbers: `log`, `none` or `auto`.
    pub fn transform(mut self, column: &str, transform: &str) -> Self {
        self.transforms.push((Some(column.into()), transform.to_owned()));
        self
    }

    /// Sets the scale of all other columns of numbers. The default is `auto`.
    pub fn transform_all(mut self, transform: &str) -> Self {
        self.transforms.push((None, transform.to_owned()));
        self
    }

    /// Outcomes: columns that have no say in the clusters, and are compared between them.
    pub fn describe(mut self, names: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        self.describe.extend(columns(names));
        self
    }

    /// Takes the roles, transforms and levels from an edited `columns.csv`. What another option
    /// says of a column comes first.
    pub fn columns(self, path: impl Into<PathBuf>) -> Self {
        Self { roles_file: Some((path.into(), None)), ..self }
    }

    /// The same for a file's text, for the Python package.
    #[doc(hidden)]
    pub fn columns_text(self, text: String) -> Self {
        Self { roles_file: Some(("columns.csv".into(), Some(text))), ..self }
    }

    /// The column of classes. It is described as an outcome, and the clusters are scored against it.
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

    fn asked(&self) -> Result<Asked> {
        let method = self.method.as_deref().map(method::method).transpose()?;
        if let Some(method) = method.filter(|method| method.reads_labels) {
            refuse!(Unsupported: "`{}` reads the labels, which an exploration never does; choose another method", method.name);
        }
        if let Some((method, algorithm)) = method.zip(self.algorithm) {
            Clusterer::new(2).method(method.name).algorithm(algorithm).check()?;
        }
        Ok(Asked { algorithm: self.algorithm, method, seed: self.seed })
    }

    /// The lines of the file of roles, but for the columns that an option has settled.
    fn lines(&self, table: &Table) -> Result<Vec<roles_file::Line>> {
        let Some((path, text)) = &self.roles_file else { return Ok(Vec::new()) };
        let options = ReadOptions { header: Some(true), ..ReadOptions::default() };
        let reader = Reader::new(&options, self.limits).fixed();
        let file = match text {
            Some(text) => reader.read(&path.display().to_string(), text.clone().into_bytes())?,
            None => reader.open(path)?,
        };
        let named: Vec<ColumnRef> = self.choice.named().chain(&self.describe).cloned().collect();
        let named = table.find_all(&named)?;
        let mut lines = roles_file::read(&file, table)?;
        lines.retain(|line| !named.contains(&line.column));
        Ok(lines)
    }

    /// Gives each column its role. Returns the features, their transforms, and the outcomes.
    fn select(&self, table: &mut Table) -> Result<(Selection, TransformChoice, Vec<Frame>)> {
        let lines = self.lines(table)?;
        let mut choice = self.choice.clone();
        lines.iter().for_each(|line| line.add_to(&mut choice));
        // An outcome is left out of the features. An option that gives it a kind says how to read it.
        let mut described = table.find_all(&self.describe)?;
        let label = choice.label.as_ref().map(|label| label.find(table)).transpose()?;
        described.retain(|&column| Some(column) != label);
        let is_free =
            |named: &ColumnRef| !named.find(table).is_ok_and(|it| described.contains(&it));
        choice.numeric.retain(is_free);
        choice.categorical.retain(is_free);
        choice.ordinal.retain(|(named, _)| is_free(named));
        choice.drop.extend(described.iter().map(|&column| ColumnRef::from(column)));

        let mut selection = table.select(&choice, Policy::FollowJudge)?;
        let roles = &mut selection.roles;
        let mut transforms =
            TransformChoice { others: Some("auto".to_owned()), ..Default::default() };
        for line in lines {
            roles.decisions[line.column].reason = Reason::Asked(line.role, "columns");
            if line.role == Role::Outcome && roles.decisions[line.column].profile.could_be_classes()
            {
                roles.label.get_or_insert(line.column);
            }
            transforms.by_column.extend(line.transform.map(|it| (table.heading(line.column), it)));
        }
        for column in described {
            roles.decisions[column].reason = Reason::Asked(Role::Outcome, "describe");
        }
        for (column, name) in &self.transforms {
            match column {
                Some(it) => {
                    transforms.by_column.push((table.heading(it.find(table)?), name.clone()))
                }
                None => transforms.others = Some(name.clone()),
            }
        }
        let outcomes = outcomes::read(table, &selection.roles, &self.choice)?;
        Ok((selection, transforms, outcomes))
    }

    fn explore(
        &self,
        name: &str,
        read: impl FnOnce(&Reader) -> Result<Table>,
    ) -> Result<Exploration> {
        check_range(&self.clusters)?;
        let asked = self.asked()?;
        self.tell("reading the table");
        let named = self.choice.named().chain(&self.describe);
        let mut table = read(&Reader::new(&self.read, self.limits).expecting(named))?;
        self.tell("deciding the roles of the columns");
        let selected = self.select(&mut table);
        let mut notes = std::mem::take(&mut table.notes);
        // The notes often explain an error.
        let (Selection { roles, frame, reading }, transforms, outcomes) =
            selected.map_err(|error| {
                let lines = notes.iter().map(|note| format!("\nnote: {note}"));
                Error::new(error.kind(), error.to_string() + &lines.collect::<String>())
            })?;
        notes.append(&mut table.warnings);
        let in_table = |error: Error| error.at(&table.origin);
        if let Some(method) = asked.method.filter(|_| frame.matrix().has_categories()) {
            method.require_categories().map_err(in_table)?;
        }

        self.tell("weighing the numbers of clusters");
        // The search fills the gaps itself, so the plainest method serves.
        let clusterer = Clusterer::new(2).method("mean").seed(self.seed).transforms(transforms);
        let mut search =
            Search::run(&clusterer, &frame, self.clusters.clone()).map_err(in_table)?;
        self.tell(&format!("making {}", count(search.choice.best, "cluster")));
        let tell = |step: &str| self.tell(step);
        let mut answer = Answer::new(&frame, &mut search, asked, &tell).map_err(in_table)?;
        answer.model.reading = reading;
        self.tell("trying other choices");
        let changes = sensitivity(&frame, &search, &answer, self.seed).map_err(in_table)?;

        self.tell("making the report");
        let sizes = sizes(&answer.labels);
        let found = Exploration::new(Findings {
            command: self.command(name),
            features: Breakdown::of_all(&frame, &answer.labels, &sizes),
            outcomes: outcomes::compare(&outcomes, &answer.labels, &sizes, self.seed),
            sizes,
            table,
            roles,
            frame,
            notes,
            search,
            answer,
            changes,
        })?;
        Ok(found
            .with_roles_from(self.roles_file.as_ref().filter(|it| it.1.is_none()).map(|it| &it.0)))
    }
}
