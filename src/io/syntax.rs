//! Options as a message suggests them: ready to paste into a shell or a manifest.

/// Where the user gives options, so that a message can name the right spelling.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum OptionSyntax {
    Flags,
    /// A command that takes the reading flags, but none about columns.
    ReadFlags,
    /// The same, where a saved model has chosen the columns.
    Model,
    Manifest,
}

/// One word for a POSIX shell.
pub(crate) fn shell_word(text: &str) -> String {
    let plain = |c: char| c.is_alphanumeric() || "-_.=/:+".contains(c);
    if !text.is_empty() && !text.starts_with('=') && text.chars().all(plain) {
        return text.to_owned();
    }
    format!("'{}'", text.replace('\'', r"'\''"))
}

pub(crate) fn flag(key: &str, value: &str) -> String {
    // After a space, a value that begins with a dash could be taken for a flag.
    let joint = if value.starts_with('-') && key != "missing" { '=' } else { ' ' };
    format!("--{}{joint}{}", key.replace('_', "-"), shell_word(value))
}

/// Levels as a line of CSV, so that one in quotes can hold a comma.
pub(crate) fn join_levels(levels: &[String]) -> String {
    let field = |level: &String| match level.contains([',', '"']) {
        true => format!("\"{}\"", level.replace('"', "\"\"")),
        false => level.clone(),
    };
    levels.iter().map(field).collect::<Vec<_>>().join(",")
}

/// The reverse of [`join_levels`].
pub(crate) fn parse_levels(line: &str) -> Vec<String> {
    let mut reader = csv::ReaderBuilder::new();
    let mut reader = reader.has_headers(false).trim(csv::Trim::All).from_reader(line.as_bytes());
    reader.deserialize().next().and_then(Result::ok).unwrap_or_default()
}

pub(crate) fn ordinal_flag(column: &str, levels: &[String]) -> String {
    let joint = if levels.is_empty() { "" } else { "=" };
    flag("ordinal", &format!("{column}{joint}{}", join_levels(levels)))
}

impl OptionSyntax {
    /// A reading option set to a value.
    pub(crate) fn option(self, key: &str, value: impl Into<toml::Value>) -> String {
        match (self, value.into()) {
            (Self::Manifest, value) => format!("`read.{key} = {value}`"),
            (_, toml::Value::String(text)) => format!("`{}`", flag(key, &text)),
            (_, value) => format!("`{}`", flag(key, &value.to_string())),
        }
    }

    /// A reading option that takes no value as a flag.
    pub(super) fn switch(self, key: &str) -> String {
        if self == Self::Manifest { self.option(key, true) } else { format!("`--{key}`") }
    }

    pub(super) fn missing(self, markers: &[&str]) -> String {
        if self == Self::Manifest {
            return self.option("missing", markers.to_vec());
        }
        let flags: Vec<String> = markers.iter().map(|marker| flag("missing", marker)).collect();
        format!("`{}`", flags.join(" "))
    }

    /// The user puts a number for each `N`, since only they know what a word is worth.
    pub(super) fn codes(self, words: &[&str]) -> String {
        if self == Self::Manifest {
            let codes: Vec<_> =
                words.iter().map(|&it| format!("{} = N", toml::Value::from(it))).collect();
            return format!("`codes = {{ {} }}`", codes.join(", "));
        }
        let flags: Vec<_> = words.iter().map(|word| flag("code", &format!("{word}=N"))).collect();
        format!("`{}`", flags.join(" "))
    }

    /// The levels of an ordinal column.
    pub(super) fn ordinal(self, column: &str, levels: &[String]) -> String {
        if self == Self::Manifest {
            let entry = [(column.to_owned(), levels.to_vec().into())];
            return format!("`ordinal = {}`", toml::Value::Table(entry.into_iter().collect()));
        }
        format!("`{}`", ordinal_flag(column, levels))
    }

    /// An option that lists columns, such as `drop`.
    pub(super) fn column_option(self, key: &str, column: &str) -> String {
        match self {
            Self::Manifest => format!("`{key} = [{}]`", toml::Value::from(column)),
            _ => format!("`{}`", flag(key, column)),
        }
    }
}
