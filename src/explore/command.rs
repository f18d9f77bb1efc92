//! The command line that repeats an exploration.

use serde_json::Value;

use super::Explorer;
use super::choose::USUAL_RANGE;
use crate::io::{Code, flag, ordinal_flag, shell_word};
use crate::words::number;

impl Explorer {
    /// It names neither the folder nor the threads, which change no result.
    pub(super) fn command(&self, file: &str) -> String {
        let lead = if file.starts_with('-') && file != "-" { "./" } else { "" };
        let file = shell_word(&format!("{lead}{file}"));
        let mut words = vec![format!("fwpd-bench explore {file}")];
        match (self.clusters.start(), self.clusters.end()) {
            _ if self.clusters == USUAL_RANGE => {}
            (low, high) if low == high => words.push(format!("-k {low}")),
            (low, high) => words.push(format!("-k {low}-{high}")),
        }
        words.extend(self.method.iter().map(|name| flag("method", name)));
        words.extend(self.algorithm.map(|it| flag("algorithm", it.name())));
        for (column, name) in &self.transforms {
            let column = column.as_ref().map(|column| format!("{column}=")).unwrap_or_default();
            words.push(flag("transform", &(column + name)));
        }
        words.extend(self.roles_file.iter().map(|it| flag("columns", &it.0.to_string_lossy())));
        let choice = &self.choice;
        let lists = [
            ("label", choice.label.as_slice()),
            ("describe", &self.describe),
            ("id", &choice.ids),
            ("drop", &choice.drop),
            ("features", &choice.features),
            ("categorical", &choice.categorical),
            ("numeric", &choice.numeric),
        ];
        for (key, columns) in lists {
            words.extend(columns.iter().map(|column| flag(key, &column.to_string())));
        }
        words.extend(
            choice.ordinal.iter().map(|(it, levels)| ordinal_flag(&it.to_string(), levels)),
        );
        for (word, code) in &choice.codes {
            if let Code::Word(value) = code {
                words.push(flag("code", &format!("{word}={}", number(*value))));
            }
        }
        // Each key of the reading options is also the name of its flag.
        let options = serde_json::to_value(&self.read).unwrap_or_default();
        for (key, value) in options.as_object().into_iter().flatten() {
            for value in value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice) {
                match value {
                    Value::Null => {}
                    Value::String(text) => words.push(flag(key, text)),
                    _ if key == "transpose" => words.push(format!("--{key}")),
                    other => words.push(flag(key, &other.to_string())),
                }
            }
        }
        words.push(format!("--seed {}", self.seed));
        words.join(" ")
    }
}
