//! The table that `cluster`, `dissimilarity`, `impute` and `ampute` work on.

use std::borrow::Cow;
use std::path::PathBuf;

use super::flags::ReadFlags;
use super::output::{check_targets, emit_cells, say, warn};
use crate::data::{Frame, Heading, Matrix};
use crate::error::Result;
use crate::io::{
    CellType, Choice, Code, Column, Limits, OutputFormat, Reader, Reading, Roles, Selection, Table,
    Wanted,
};
use crate::parallel;
use crate::words::{count, some_of};

#[derive(clap::Args)]
pub(super) struct InputFlags {
    /// The table, or - for standard input
    file: PathBuf,
    /// Write to this .csv, .tsv, .parquet or .xlsx file, not standard output
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    columns: ColumnFlags,
    #[command(flatten)]
    read: ReadFlags,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Columns (by name, number from 1, first or last)")]
pub(super) struct ColumnFlags {
    /// The column of classes, which is not a feature
    #[arg(long, value_name = "COLUMN")]
    pub(super) label: Option<Column>,
    /// Columns that name the rows
    #[arg(long, value_name = "COLUMNS", value_delimiter = ',')]
    pub(super) id: Vec<Column>,
    /// Columns to leave out
    #[arg(long, value_name = "COLUMNS", value_delimiter = ',')]
    pub(super) drop: Vec<Column>,
    /// Use only these columns
    #[arg(long, value_name = "COLUMNS", value_delimiter = ',')]
    features: Vec<Column>,
    /// Columns of unordered categories; auto finds those whose words repeat
    #[arg(long, value_name = "COLUMNS|auto", value_delimiter = ',')]
    categorical: Vec<Column>,
    /// Numbers for words, such as no=0,yes=1
    #[arg(long, value_name = "WORD=NUMBER", value_parser = codes, allow_hyphen_values = true)]
    code: Vec<CodeList>,
}

#[derive(Clone)]
struct CodeList(Vec<(String, f64)>);

/// A comma ends a pair only after its number, so that a word can hold one.
fn codes(text: &str) -> std::result::Result<CodeList, &'static str> {
    let (mut pairs, mut start) = (Vec::new(), 0);
    for end in text.match_indices(',').map(|(at, _)| at).chain([text.len()]) {
        if let Some((word, value)) = text[start..end].rsplit_once('=')
            && let Ok(value) = value.trim().parse()
        {
            pairs.push((word.trim().to_owned(), value));
            start = end + 1;
        }
    }
    if start > text.len() {
        Ok(CodeList(pairs))
    } else {
        Err("give a word and its number, such as yes=1")
    }
}

impl ColumnFlags {
    pub(super) fn choice(self) -> Choice {
        let Self { label, id, drop, features, categorical, code } = self;
        let pairs = code.into_iter().flat_map(|list| list.0);
        let codes = pairs.map(|(word, value)| (word, Code::Word(value))).collect();
        Choice { label, ids: id, drop, features, categorical, codes }
    }
}

/// The flags for new rows, whose features a saved model chooses.
#[derive(clap::Args)]
pub(super) struct ModelInputFlags {
    /// The table, or - for standard input
    file: PathBuf,
    /// Write to this .csv, .tsv, .parquet or .xlsx file, not standard output
    #[arg(long, short, value_name = "FILE")]
    pub(super) output: Option<PathBuf>,
    /// The column of classes [default: the model's, if the table has it]
    #[arg(long, value_name = "COLUMN")]
    label: Option<Column>,
    /// Columns that name the rows [default: the model's, if the table has them]
    #[arg(long, value_name = "COLUMNS", value_delimiter = ',')]
    id: Vec<Column>,
    #[command(flatten)]
    read: ReadFlags,
}

pub(super) struct Input {
    pub(super) table: Table,
    pub(super) roles: Roles,
    /// The features, in their own units.
    pub(super) frame: Frame,
    pub(super) data: Cells,
    pub(super) output: Option<PathBuf>,
    reading: Reading,
}

/// A frame's matrix, without a copy.
pub(super) struct Cells(Frame);

impl std::ops::Deref for Cells {
    type Target = Matrix;

    fn deref(&self) -> &Matrix {
        self.0.matrix()
    }
}

impl InputFlags {
    /// `other_outputs` are further files that the command will write.
    pub(super) fn read(self, limits: Limits, other_outputs: &[&Option<PathBuf>]) -> Result<Input> {
        OutputFormat::of(self.output.as_deref())?;
        check_targets(&self.file, other_outputs.iter().copied().chain([&self.output]))?;
        let (options, choice) = (self.read.options(), self.columns.choice());
        let mut table = Reader::new(&options, limits).expecting(choice.named()).open(&self.file)?;
        let selection = table.select(&choice);
        Input::new(table, selection, self.output)
    }
}

impl ModelInputFlags {
    /// The frame has the model's columns, in its order. `reading` is from [`Input::reading`].
    pub(super) fn read(
        self,
        headings: &[Heading],
        named: bool,
        reading: &serde_json::Value,
        limits: Limits,
    ) -> Result<Input> {
        OutputFormat::of(self.output.as_deref())?;
        check_targets(&self.file, [&self.output])?;
        let wanted = Wanted { headings, named, reading: &Reading::from_value(reading)? };
        let choice = Choice { label: self.label, ids: self.id, ..Choice::default() };
        let mut table = wanted.open(&self.file, &self.read.options(), &choice, limits)?;
        let selection = table.select_for(wanted, &choice);
        Input::new(table, selection, self.output)
    }
}

impl Input {
    fn new(
        mut table: Table,
        selection: Result<Selection>,
        output: Option<PathBuf>,
    ) -> Result<Self> {
        // The notes often explain an error, so they come first.
        table.take_notes().iter().for_each(|note| say(format!("note: {note}")));
        table.take_warnings().iter().for_each(warn);
        let Selection { roles, frame, reading } = selection?;
        OutputFormat::of(output.as_deref())?.check_shape(table.rows() + 1, 1)?;
        say(table.usage(&roles));
        Ok(Self { table, roles, data: Cells(frame.clone()), frame, output, reading })
    }

    /// What a saved model keeps, to read new rows alike.
    pub(super) fn reading(&self) -> serde_json::Value {
        self.reading.to_value()
    }

    pub(super) fn fraction(&self) -> f64 {
        self.data.missing() as f64 / self.data.values().len() as f64
    }

    pub(super) fn column_name(&self, column: usize) -> String {
        self.table.heading(column)
    }

    /// Warns of the columns and rows that have no value at all.
    pub(super) fn warn_of_voids(&self, column_fate: &str) {
        for (&column, _) in self
            .roles
            .features
            .iter()
            .zip(self.data.observed_counts())
            .filter(|(_, observed)| *observed == 0)
            .take(20)
        {
            warn(format!("{} has no observed value; {column_fate}", self.table.describe(column)));
        }
        let empty = self.rows_observing(|observed| observed == 0);
        if !empty.is_empty() {
            warn(format!(
                "nothing is observed in {}, so the result there is arbitrary: {}",
                count(empty.len(), "row"),
                self.name_rows(&empty)
            ));
        }
    }

    pub(super) fn rows_observing(&self, wanted: impl Fn(usize) -> bool + Sync) -> Vec<usize> {
        let data = self.frame.matrix();
        let observed = |row: usize| data.row(row).iter().filter(|value| !value.is_nan()).count();
        parallel::rows_where((data.rows(), data.columns()), |row| wanted(observed(row)))
    }

    pub(super) fn name_rows(&self, rows: &[usize]) -> String {
        let id = |row: usize| {
            self.roles
                .ids
                .first()
                .map(|&column| format!(" ({})", self.table.cell(row, column)))
                .unwrap_or_default()
        };
        some_of(rows.iter().map(|&row| self.table.place(row) + &id(row)))
    }

    /// Prints the table with the cells of a frame that has the same columns as its own. An
    /// unchanged value keeps its spelling.
    pub(super) fn print_frame(&self, frame: &Frame) -> Result<()> {
        let value = |row: usize, feature: usize| frame.matrix().row(row)[feature];
        let mut columns: Vec<_> = (0..self.table.width).map(|column| (column, None)).collect();
        for (feature, &column) in self.roles.features.iter().enumerate() {
            columns[column].1 = Some(feature);
        }
        columns.retain(|(column, _)| !self.roles.dropped.contains(column));
        let cell = |row: usize, place: usize| match columns[place] {
            (column, Some(it)) => self.table.spell((row, column), value(row, it), frame.levels(it)),
            (column, None) => Cow::Borrowed(self.table.cell(row, column)),
        };
        let cell_type = |&(_, feature): &(usize, Option<usize>)| match feature {
            Some(feature) if frame.levels(feature).is_none() => CellType::Number,
            _ => CellType::Unknown,
        };
        let types: Vec<CellType> = columns.iter().map(cell_type).collect();
        let names = self.table.parsed.names.as_ref();
        let header = names.map(|names| columns.iter().map(|it| names[it.0].clone()).collect());
        emit_cells(self.output.as_deref(), header, (self.table.rows(), &types), cell)
    }
}
