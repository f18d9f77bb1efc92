//! Finding a model's columns in a new table.

use std::collections::{HashMap, HashSet};

use crate::data::Heading;
use crate::error::{Result, refuse};
use crate::words::{count, excerpt, some_of};

pub(crate) struct ColumnFinder {
    /// The new table's names. A column with no name has an empty one.
    names: Vec<String>,
    /// Whether the model's names are the user's.
    model_is_named: bool,
    by_lower_case: HashMap<String, Vec<usize>>,
}

impl ColumnFinder {
    pub(crate) fn new(names: Vec<String>, model_is_named: bool) -> Self {
        let mut by_lower_case: HashMap<_, Vec<_>> = HashMap::new();
        for (column, name) in names.iter().enumerate() {
            by_lower_case.entry(name.to_lowercase()).or_default().push(column);
        }
        Self { names, model_is_named, by_lower_case }
    }

    /// The columns of that name; or else in another letter case; or else `column_N` by number.
    pub(crate) fn called(&self, name: &str) -> Vec<usize> {
        let mut found = self.by_lower_case.get(&name.to_lowercase()).cloned().unwrap_or_default();
        let exact = |column: &usize| self.names[*column] == name;
        if found.iter().any(exact) {
            found.retain(exact);
        }
        let number = name.strip_prefix("column_").and_then(|number| number.parse::<usize>().ok());
        if let Some(number) = number.filter(|number| (1..=self.names.len()).contains(number))
            && found.is_empty()
            && (!self.model_is_named || self.names[number - 1].is_empty())
        {
            found.push(number - 1);
        }
        found
    }

    /// For data in memory where either side has no names.
    pub(crate) fn by_place(&self, wanted: &[Heading]) -> Result<Vec<usize>> {
        if self.names.len() != wanted.len() {
            let found = count(self.names.len(), "column");
            refuse!(MissingColumn: "the table has {found}, but the model was fitted on {}; give the same columns in the same order", wanted.len());
        }
        Ok((0..wanted.len()).collect())
    }

    /// Columns that share a name are matched in order, if both tables have equally many.
    pub(crate) fn by_name(&self, wanted: &[Heading]) -> Result<Vec<usize>> {
        let mut namesakes: HashMap<&str, Vec<usize>> = HashMap::new();
        for (place, heading) in wanted.iter().enumerate() {
            namesakes.entry(&heading.name).or_default().push(place);
        }
        let mut found = Vec::new();
        let mut lacking = Vec::new();
        for (place, Heading { name, .. }) in wanted.iter().enumerate() {
            let columns = self.called(name);
            let namesakes = &namesakes[name.as_str()];
            if columns.len() > namesakes.len() {
                refuse!(
                    "{} columns are called `{}`; rename those that the model should not use",
                    columns.len(),
                    excerpt(name)
                );
            }
            match columns.get(namesakes.partition_point(|&other| other < place)) {
                Some(&column) => found.push(column),
                None => lacking.push(name),
            }
        }
        // Of two names that differ in letter case, one column cannot stand for both.
        if lacking.is_empty() && found.iter().collect::<HashSet<_>>().len() < found.len() {
            let inexact =
                found.iter().zip(wanted).filter(|(column, it)| self.names[**column] != it.name);
            lacking.extend(inexact.map(|(_, heading)| &heading.name));
        }
        if lacking.is_empty() {
            return Ok(found);
        }
        let fix = match self.model_is_named && self.names.iter().all(String::is_empty) {
            true => "add a header that names the columns",
            false => "add what is lacking, with empty cells if the values are unknown",
        };
        let names = some_of(lacking.iter().map(|name| format!("`{}`", excerpt(name))));
        refuse!(MissingColumn: "the table lacks {} of the model: {names}; {fix}", count(lacking.len(), "column"))
    }
}
