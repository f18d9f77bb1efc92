//! The options that settle what a file leaves ambiguous.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result, refuse};
use crate::model::Decimal;
use crate::named::named_enum;

named_enum! {
    pub(crate) enum Format("format") {
        Text = "text",
        Arff = "arff",
        Libsvm = "libsvm",
        Npy = "npy",
        Parquet = "parquet",
        Xlsx = "xlsx",
        Json = "json",
        Sav = "sav",
        Dta = "dta",
        Xpt = "xpt",
    }
}

named_enum! {
    pub(crate) enum EmptyRows("rule for empty rows") {
        Skip = "skip",
        Keep = "keep",
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Delimiter {
    Byte(u8),
    /// Runs of spaces and tabs.
    Whitespace,
}

impl Delimiter {
    /// In order of preference, when a file fits several equally well.
    pub(crate) const NAMED: [(&str, Delimiter); 5] = [
        ("tab", Self::Byte(b'\t')),
        ("semicolon", Self::Byte(b';')),
        ("pipe", Self::Byte(b'|')),
        ("comma", Self::Byte(b',')),
        ("whitespace", Self::Whitespace),
    ];
}

impl std::str::FromStr for Delimiter {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let named = Self::NAMED.iter().find(|(name, _)| name.eq_ignore_ascii_case(text));
        match (named, text.as_bytes()) {
            (Some((_, delimiter)), _) => Ok(*delimiter),
            (None, b" " | b"space") => Ok(Self::Whitespace),
            (None, b"\\t") => Ok(Self::Byte(b'\t')),
            (None, &[byte]) if !matches!(byte, b'"' | b'\n' | b'\r') => Ok(Self::Byte(byte)),
            _ => refuse!(
                "unknown delimiter `{text}`; give one character, or tab, semicolon, pipe, comma or whitespace"
            ),
        }
    }
}

impl std::fmt::Display for Delimiter {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match (Self::NAMED.iter().find(|(_, delimiter)| delimiter == self), self) {
            (None, Self::Byte(byte)) => write!(f, "{}", char::from(*byte)),
            (named, _) => f.write_str(named.map_or("", |(name, _)| name)),
        }
    }
}

impl Serialize for Delimiter {
    fn serialize<S: serde::Serializer>(&self, to: S) -> std::result::Result<S::Ok, S::Error> {
        to.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Delimiter {
    fn deserialize<D: serde::Deserializer<'de>>(from: D) -> std::result::Result<Self, D::Error> {
        crate::named::parse(from)
    }
}

/// How to read a file. Whatever is left out is detected.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[cfg_attr(feature = "cli", command(about = None, long_about = None, next_help_heading = "Reading the file (detected unless given)"))]
pub(crate) struct ReadOptions {
    /// The file's format
    #[cfg_attr(feature = "cli", arg(long))]
    pub(crate) format: Option<Format>,
    /// One character, or tab, semicolon, pipe, comma or whitespace
    #[schemars(with = "Option<String>")]
    #[cfg_attr(feature = "cli", arg(long))]
    pub(crate) delimiter: Option<Delimiter>,
    /// The decimal mark
    #[cfg_attr(feature = "cli", arg(long, value_name = "MARK"))]
    pub(crate) decimal: Option<Decimal>,
    /// Whether the first row names the columns: true or false
    #[cfg_attr(feature = "cli", arg(long, value_name = "BOOL", hide_possible_values = true, value_parser = clap::builder::BoolishValueParser::new()))]
    pub(crate) header: Option<bool>,
    /// How many lines to pass over at the top
    #[cfg_attr(feature = "cli", arg(long, value_name = "N"))]
    pub(crate) skip: Option<usize>,
    /// The text encoding, such as windows-1250
    #[cfg_attr(feature = "cli", arg(long))]
    pub(crate) encoding: Option<String>,
    /// The file to take from a zip archive
    #[cfg_attr(feature = "cli", arg(long, value_name = "NAME"))]
    pub(crate) member: Option<String>,
    /// The sheet to take from a workbook, or the dataset from a SAS transport file
    #[cfg_attr(feature = "cli", arg(long, value_name = "NAME"))]
    pub(crate) sheet: Option<String>,
    /// The file has one line per feature
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    #[cfg_attr(feature = "cli", arg(long))]
    pub(crate) transpose: bool,
    /// Further texts that mark a missing cell, such as -999, or age=0 for one column
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[cfg_attr(
        feature = "cli",
        arg(long, value_name = "[COLUMN=]TEXT", allow_hyphen_values = true)
    )]
    pub(crate) missing: Vec<String>,
    /// Usual markers that are values in this table, such as NA, or region=NA for one column
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[cfg_attr(
        feature = "cli",
        arg(long, value_name = "[COLUMN=]TEXT", allow_hyphen_values = true)
    )]
    pub(crate) not_missing: Vec<String>,
    /// What to do with a row that has separators and nothing else
    #[cfg_attr(feature = "cli", arg(long, value_name = "RULE"))]
    pub(crate) empty_rows: Option<EmptyRows>,
}
