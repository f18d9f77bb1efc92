//! The table that `cluster`, `dissimilarity`, `impute` and `ampute` work on.

use std::path::PathBuf;

use super::output::{check_targets, emit_table, say, warn};
use crate::data::Frame;
use crate::error::Result;
use crate::io::{
    Choice, Code, ColumnRef, Limits, Output, OutputColumn, OutputFormat, Policy, parse_levels,
};
use crate::io::{ReadOptions, Reader, Reason, Role, Roles, Selection, Table};
use crate::model::{Model, Reading};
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
    read: ReadOptions,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Columns (by name, number from 1, first or last)")]
pub(super) struct ColumnFlags {
    /// The column of classes, which is not a feature
    #[arg(long, value_name = "COLUMN")]
    pub(super) label: Option<ColumnRef>,
    /// Columns that name the rows
    #[arg(long, value_name = "COLUMNS", value_delimiter = ',')]
    pub(super) id: Vec<ColumnRef>,
    /// Columns to leave out
    #[arg(long, value_name = "COLUMNS", value_delimiter = ',')]
    pub(super) drop: Vec<ColumnRef>,
    /// Use only these columns
    #[arg(long, value_name = "COLUMNS", value_delimiter = ',')]
    features: Vec<ColumnRef>,
    /// Columns of unordered categories; auto finds those whose words repeat
    #[arg(long, value_name = "COLUMNS|auto", value_delimiter = ',')]
    categorical: Vec<ColumnRef>,
    /// A column of ordered levels, lowest first; the levels may be left out if the file declares them (can be repeated)
    #[arg(long, value_name = "COLUMN=LOW,MIDDLE,HIGH", value_parser = ordinal)]
    ordinal: Vec<(ColumnRef, Vec<String>)>,
    /// Columns to use as numbers, though they look like ids, dates or classes, or are written like $1,200
    #[arg(long, value_name = "COLUMNS", value_delimiter = ',')]
    numeric: Vec<ColumnRef>,
    /// Numbers for words, such as no=0,yes=1
    #[arg(long, value_name = "WORD=NUMBER", value_parser = codes, allow_hyphen_values = true)]
    code: Vec<CodeList>,
}

#[derive(Clone)]
struct CodeList(Vec<(String, f64)>);

/// A comma ends a pair only after its number, so that a word can hold one.
fn codes(text: &str) -> std::result::Result<CodeList, &'static str> {
    let mut pairs = Vec::new();
    let mut start = 0;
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

fn ordinal(text: &str) -> std::result::Result<(ColumnRef, Vec<String>), &'static str> {
    let Some((column, levels)) = text.split_once('=') else { return Ok((text.into(), Vec::new())) };
    match parse_levels(levels) {
        levels if levels.len() > 1 && !levels.contains(&String::new()) => {
            Ok((column.into(), levels))
        }
        _ => Err(
            "give a column and two or more levels, lowest first, such as size=small,medium,large",
        ),
    }
}

impl ColumnFlags {
    pub(super) fn choice(self) -> Choice {
        let Self { label, id, drop, features, categorical, ordinal, numeric, code } = self;
        let pairs = code.into_iter().flat_map(|list| list.0);
        let codes = pairs.map(|(word, value)| (word, Code::Word(value))).collect();
        Choice { label, ids: id, drop, features, categorical, numeric, ordinal, codes }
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
    label: Option<ColumnRef>,
    /// Columns that name the rows [default: the model's, if the table has them]
    #[arg(long, value_name = "COLUMNS", value_delimiter = ',')]
    id: Vec<ColumnRef>,
    #[command(flatten)]
    read: ReadOptions,
}

pub(super) struct Input {
    pub(super) table: Table,
    pub(super) roles: Roles,
    /// The features, in their own units.
    pub(super) frame: Frame,
    pub(super) output: Option<PathBuf>,
    /// What a saved model keeps, to read new rows alike.
    pub(super) reading: Reading,
}

impl InputFlags {
    /// `other_outputs` are further files that the command will write.
    pub(super) fn read(self, limits: Limits, other_outputs: &[&Option<PathBuf>]) -> Result<Input> {
        OutputFormat::of(self.output.as_deref())?;
        check_targets(&self.file, other_outputs.iter().copied().chain([&self.output]))?;
        let choice = self.columns.choice();
        let mut table =
            Reader::new(&self.read, limits).expecting(choice.named()).open(&self.file)?;
        let selection = table.select(&choice, Policy::Numbers);
        Input::new(table, selection, self.output)
    }
}

impl ModelInputFlags {
    /// The frame has the model's columns, in its order.
    pub(super) fn read(self, model: &Model, limits: Limits) -> Result<Input> {
        OutputFormat::of(self.output.as_deref())?;
        check_targets(&self.file, [&self.output])?;
        let choice = Choice { label: self.label, ids: self.id, ..Choice::default() };
        let mut table = Table::open_for(model.into(), &self.file, &self.read, &choice, limits)?;
        let selection = table.select_for(model.into(), &choice);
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
        Ok(Self { table, roles, frame, output, reading })
    }

    /// Warns of the columns and rows that have no value at all.
    pub(super) fn warn_of_voids(&self, column_fate: &str) {
        let features = self.roles.features.iter().zip(self.frame.matrix().observed_counts());
        for (&column, _) in features.filter(|(_, observed)| *observed == 0).take(20) {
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
        let id = |row| match self.roles.ids.first() {
            Some(&column) => format!(" ({})", self.table.cell(row, column)),
            None => String::new(),
        };
        some_of(rows.iter().map(|&row| self.table.place(row) + &id(row)))
    }

    /// Prints the table with the cells of a frame that has the same columns as its own.
    pub(super) fn print_frame(&self, frame: &Frame) -> Result<()> {
        let mut columns = Vec::new();
        for (place, column) in self.table.columns.iter().enumerate() {
            match (self.roles.features.binary_search(&place), self.roles.decisions[place].reason) {
                (Ok(feature), _) => columns.push(OutputColumn::refilled(column, frame, feature)),
                (_, Reason::Asked(Role::Dropped, _)) => {}
                _ => columns.push(OutputColumn::copy(column)),
            }
        }
        emit_table(self.output.as_deref(), &Output { rows: frame.rows(), columns })
    }
}
