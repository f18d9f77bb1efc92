//! Numbers that stand for words.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::numbers::is_number;
use super::{Cell, Column, ColumnRef, ColumnType, Table};
use crate::error::Result;
use crate::model::WordCodes;
use crate::words::{excerpt, some_of};

/// Words and the numbers that stand for them: in any column, or in a table per column.
pub(crate) type Codes = BTreeMap<String, Code>;

#[derive(Debug, Clone, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(
    untagged,
    expecting = "a code must be a number, or a table of words and numbers for one column"
)]
pub(crate) enum Code {
    Word(f64),
    Column(BTreeMap<String, f64>),
}

/// The codes in effect for one table.
#[derive(Debug, Default)]
pub(super) struct CodeBook {
    pub(super) general: WordCodes,
    pub(super) by_column: BTreeMap<usize, WordCodes>,
}

fn same_word(a: &str, b: &str) -> bool {
    a.chars().flat_map(char::to_lowercase).eq(b.chars().flat_map(char::to_lowercase))
}

/// Letter case matters only between words that differ in nothing else.
pub(super) fn look_up(words: &WordCodes, text: &str) -> Option<f64> {
    let alike = || words.iter().find(|(word, _)| same_word(word, text)).map(|(_, value)| value);
    words.get(text).or_else(alike).copied()
}

impl Column {
    fn has_word(&self, word: &str) -> bool {
        self.cells().filter_map(Cell::as_str).any(|text| same_word(text, word))
    }

    /// The words that count as 0 and 1: those of a boolean, or a category's two declared levels.
    pub(super) fn two_words(&self) -> Option<[&str; 2]> {
        match (self.kind, self.levels.as_slice()) {
            (ColumnType::Boolean, _) => Some(["false", "true"]),
            (ColumnType::Category, [no, yes]) if no != yes && !is_number(no) && !is_number(yes) => {
                Some([no, yes])
            }
            _ => None,
        }
    }
}

impl Table {
    /// The user's codes, and 0 and 1 for two words that the user gave none for. Warns of each code
    /// that matches no cell of these columns.
    pub(super) fn code_book(&mut self, columns: &[usize], codes: &Codes) -> Result<CodeBook> {
        let mut book = CodeBook::default();
        let mut idle = Vec::new();
        for (key, code) in codes {
            match code {
                Code::Word(value) => {
                    let is_marker = self.columns.iter().all(|it| it.is_missing(Cell::Text(key)));
                    self.check_code(key, *value, is_marker)?;
                    book.general.insert(key.clone(), *value);
                    if !columns.iter().any(|&column| self.columns[column].has_word(key)) {
                        idle.push(key);
                    }
                }
                Code::Column(words) => {
                    let place = ColumnRef::from(key.as_str()).find(self)?;
                    let column = &self.columns[place];
                    for (word, &value) in words {
                        self.check_code(word, value, column.is_missing(Cell::Text(word)))?;
                        if !columns.contains(&place) || !column.has_word(word) {
                            idle.push(word);
                        }
                    }
                    book.by_column.entry(place).or_default().extend(words.clone());
                }
            }
        }
        for word in idle.into_iter().map(|word| excerpt(word)) {
            self.warnings
                .push(format!("the code for `{word}` matches no cell of a numeric feature"));
        }
        let mut coded = Vec::new();
        for &column in columns {
            let Some([no, yes]) = self.columns[column].two_words() else { continue };
            let words = book.by_column.entry(column).or_default();
            let has_code = |word| look_up(words, word).or(look_up(&book.general, word)).is_some();
            if has_code(no) || has_code(yes) {
                // The column now holds the user's numbers.
                self.columns[column].kind = ColumnType::Untyped;
                continue;
            }
            words.extend([(no.to_owned(), 0.0), (yes.to_owned(), 1.0)]);
            if self.columns[column].kind != ColumnType::Boolean {
                coded.push(format!("{} ({no} = 0, {yes} = 1)", self.heading(column)));
            }
        }
        if !coded.is_empty() {
            self.notes.push(format!("two-word columns were coded as numbers: {}", some_of(coded)));
        }
        Ok(book)
    }

    fn check_code(&self, word: &str, value: f64, is_marker: bool) -> Result<()> {
        if value.is_finite() && !is_number(word) && !is_marker {
            return Ok(());
        }
        Err(self.error(format!("the code for `{word}` cannot apply: a code turns a word, not a number or a missing marker, into a finite number")))
    }

    pub(super) fn has_user_code(&self, column: usize, codes: &Codes) -> bool {
        codes.iter().any(|(key, code)| match code {
            Code::Word(_) => self.columns[column].has_word(key),
            Code::Column(_) => ColumnRef::from(key.as_str()).find(self).ok() == Some(column),
        })
    }
}
