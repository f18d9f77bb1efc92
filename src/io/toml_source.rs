//! TOML files whose errors point at a line.

use std::fmt::Display;
use std::path::Path;

use serde::de::DeserializeOwned;
use toml::de::{DeTable, DeValue, Deserializer, ValueDeserializer};

use crate::error::{Error, Result, suggest};

#[derive(Debug, Clone)]
pub(crate) struct TomlSource {
    name: String,
    text: String,
}

impl TomlSource {
    pub(crate) fn open(path: &Path) -> Result<Self> {
        let bytes = std::fs::read(path).map_err(|cause| super::cannot_read(path, &cause))?;
        Self::new(path.display().to_string(), bytes)
    }

    pub(crate) fn new(name: String, bytes: Vec<u8>) -> Result<Self> {
        let text = super::decode(bytes, None, &mut Vec::new()).map_err(|error| error.at(&name))?;
        Ok(Self { name, text })
    }

    pub(crate) fn parse<T: DeserializeOwned>(&self) -> Result<T> {
        Ok(self.parse_apart::<T, ()>(&[])?.0)
    }

    /// Reads the values of some top-level keys as `U`, and the rest of the file as `T`.
    pub(crate) fn parse_apart<T: DeserializeOwned, U: DeserializeOwned>(
        &self,
        keys: &[&str],
    ) -> Result<(T, Vec<Option<U>>)> {
        let explain = |error: toml::de::Error, further_keys: &[&str]| {
            let offset = error.span().map_or(0, |span| span.start);
            self.error_at(offset, self.explain(error.message(), offset, further_keys))
        };
        let mut root = DeTable::parse(&self.text).map_err(|error| explain(error, &[]))?;
        let mut apart = Vec::new();
        for &key in keys {
            let value = root.get_mut().remove(key).map(ValueDeserializer::from);
            apart.push(value.map(U::deserialize).transpose().map_err(|error| explain(error, &[]))?);
        }
        let rest =
            T::deserialize(Deserializer::from(root)).map_err(|error| explain(error, keys))?;
        Ok((rest, apart))
    }

    /// An error about the value at a dotted path such as `contenders.1.alpha`. If the file does
    /// not have that path, it points at the nearest enclosing value.
    pub(crate) fn error(&self, path: &str, message: impl Display) -> Error {
        let mut offset = None;
        if let Ok(root) = DeTable::parse(&self.text) {
            let mut value = &DeValue::Table(root.into_inner());
            for step in path.split('.') {
                let Some(next) =
                    step.parse::<usize>().map_or_else(|_| value.get(step), |i| value.get(i))
                else {
                    break;
                };
                (offset, value) = (Some(next.span().start), next.get_ref());
            }
        }
        match offset {
            Some(offset) => self.error_at(offset, message),
            None => Error::input(message).at(&self.name),
        }
    }

    fn error_at(&self, offset: usize, message: impl Display) -> Error {
        let (before, after) = self.text.split_at(self.text.floor_char_boundary(offset));
        let line = before.matches('\n').count() + 1;
        let start = before.rsplit('\n').next().unwrap_or_default();
        let column = start.chars().count() + 1;
        let shown = format!("{start}{}", after.lines().next().unwrap_or_default());
        let shown: String =
            shown.chars().take(160).map(|c| if c.is_control() { ' ' } else { c }).collect();
        let caret =
            if column <= 160 { format!("\n  {}^", " ".repeat(column - 1)) } else { String::new() };
        Error::input(format!(
            "{}, line {line}, column {column}: {message}\n  {shown}{caret}",
            self.name
        ))
    }

    /// Rewords serde's messages for people, and names the slips that editors cause.
    fn explain(&self, message: &str, offset: usize, further_keys: &[&str]) -> String {
        let quoted: Vec<&str> = message.split('`').skip(1).step_by(2).collect();
        if let (true, [name, known @ ..]) =
            (message.starts_with("unknown field"), quoted.as_slice())
        {
            return format!(
                "unknown key `{name}`; {}",
                suggest(name, &[known, further_keys].concat())
            );
        }
        if let (true, [name]) = (message.starts_with("missing field"), quoted.as_slice()) {
            return format!("the key `{name}` is missing; add it");
        }
        let line_start =
            self.text[..self.text.floor_char_boundary(offset)].rfind('\n').map_or(0, |at| at + 1);
        let line = self.text[line_start..].lines().next().unwrap_or_default();
        let hint = if line.contains(['“', '”', '‘', '’']) {
            "; use straight quotes (\")"
        } else if line.contains('\u{a0}') {
            "; the line has a no-break space, so retype its spaces"
        } else if message.contains("escape") || message.contains("unicode") {
            "; write paths with / or in 'single quotes'"
        } else {
            ""
        };
        let message = ["usize", "u64"]
            .iter()
            .fold(message.to_owned(), |text, name| text.replace(name, "a whole number, 0 or more"));
        format!(
            "{}{hint}",
            message.replace("f64", "a number").replace("a sequence", "a list in [brackets]")
        )
    }
}
