//! A contender in any language: a program that reads a matrix and prints an answer.

mod answer;
mod process;
mod watch;

use std::fs::File;
use std::io::{BufReader, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

pub(crate) use self::process::stop_commands;
use self::watch::Watched;
use super::custom::{Answer, Contender, Returns};
use crate::error::{Error, Result};
use crate::io::cannot_read;
use crate::method::Task;
use crate::param::Params;
use crate::words::number;

/// How the names of the variables that carry `params` begin.
const PARAM: &str = "FWPD_PARAM_";

#[derive(Clone)]
pub(crate) struct Command {
    program: PathBuf,
    arguments: Vec<String>,
    folder: PathBuf,
    returns: Returns,
    timeout: Duration,
    files: Watched,
    params: Params,
    version: String,
}

impl Command {
    /// Reads the files that the results depend on. An error comes with the key that it is about.
    pub(crate) fn new(
        words: &[String],
        files: &[PathBuf],
        returns: Returns,
        timeout: Option<f64>,
        folder: &Path,
    ) -> std::result::Result<Self, (&'static str, Error)> {
        let split = words.split_first().filter(|(program, _)| !program.is_empty());
        let needed = "`command` needs a program, as in [\"python3\", \"mine.py\"]";
        let (program, arguments) = split.ok_or(("command", Error::input(needed)))?;
        let timeout = Duration::try_from_secs_f64(timeout.unwrap_or(600.0))
            .ok()
            .filter(|timeout| !timeout.is_zero());
        let timeout = timeout.ok_or_else(|| {
            ("timeout", Error::input("`timeout` must be a number of seconds above 0"))
        })?;
        let folder = std::path::absolute(folder)
            .map_err(|cause| ("command", cannot_read(folder, &cause)))?;
        let files = Watched::new(words, files, &folder).map_err(|error| ("files", error))?;
        let version =
            serde_json::json!({ "command": words, "files": files.checksums() }).to_string();
        // A bare name is looked up on the PATH; anything else starts from the spec's folder.
        let program = if Path::new(program).components().count() > 1 {
            folder.join(program)
        } else {
            program.into()
        };
        let arguments = arguments.to_vec();
        let params = Params::default();
        Ok(Self { program, arguments, folder, returns, timeout, files, params, version })
    }

    /// The same program at one point of its grid.
    pub(crate) fn with(&self, params: &Params) -> Self {
        let mut version = self.version.clone();
        if !params.0.is_empty() {
            version += &format!(" params={}", serde_json::json!(params));
        }
        Self { params: params.clone(), version, ..self.clone() }
    }

    fn call(&self, task: &Task) -> Result<Answer> {
        let failed =
            |cause: std::io::Error| Error::failed(format!("cannot use a temporary file: {cause}"));
        let scratch = process::Scratch::new().map_err(failed)?;
        let data = scratch.path().join("data.csv");
        let initial = scratch.path().join("init.csv");
        let cell = |&value: &f64| if value.is_nan() { "NaN".to_owned() } else { number(value) };
        let line = |row: &[f64]| row.iter().map(cell).collect::<Vec<_>>().join(",");
        write_lines(&data, task.data.iter_rows().map(line)).map_err(failed)?;
        // A program that makes masks gets the classes, where a contender gets the start.
        let labels = task.classes.unwrap_or(task.initial);
        write_lines(&initial, labels.iter().map(usize::to_string)).map_err(failed)?;

        let mut command = std::process::Command::new(&self.program);
        command.args(&self.arguments).current_dir(&self.folder);
        command.stdin(File::open(&data).map_err(failed)?);
        command.env("FWPD_DATA", &data).env_remove("FWPD_DATA_DIR");
        if task.classes.is_some() {
            command.env("FWPD_CLASSES", &initial).env("FWPD_FRACTION", number(task.fraction));
        } else {
            let levels: Vec<String> = task.levels.iter().map(usize::to_string).collect();
            command.env("FWPD_INIT", &initial).env("FWPD_LEVELS", levels.join(","));
        }
        command.env("FWPD_K", task.clusters.to_string()).env("FWPD_SEED", task.seed.to_string());
        command.env("FWPD_ALGORITHM", task.algorithm.map_or("", |algorithm| algorithm.name()));
        command.env("FWPD_LINKAGE", task.linkage.map_or("", |linkage| linkage.name()));
        // A variable that is not in the spec is not in the key, so it must not reach the program.
        for (name, _) in std::env::vars_os() {
            if name.to_string_lossy().starts_with(PARAM) {
                command.env_remove(name);
            }
        }
        for (key, value) in &self.params.0 {
            command.env(format!("{PARAM}{}", key.to_uppercase()), value.to_string());
        }
        let (rows, columns) = (task.data.rows(), task.data.columns());
        let width = if self.returns == Returns::Dissimilarities { rows } else { columns };
        let printed =
            scratch.run(command, self.timeout, 64 * (rows * width) as u64 + (16 << 20))?;
        let answer = answer::parse(BufReader::new(&printed.output), self.returns, rows, columns);
        answer.map_err(|error| {
            Error::failed(format!("its answer is malformed: {error}{}", printed.complaints))
        })
    }
}

fn write_lines(path: &Path, lines: impl Iterator<Item = String>) -> std::io::Result<()> {
    let mut file = BufWriter::new(File::create(path)?);
    for line in lines {
        writeln!(file, "{line}")?;
    }
    file.flush()
}

impl Contender for Command {
    fn version(&self) -> String {
        self.version.clone()
    }

    fn returns(&self) -> Returns {
        self.returns
    }

    fn answer(
        &self,
        task: &Task,
    ) -> std::result::Result<Answer, Box<dyn std::error::Error + Send + Sync>> {
        Ok(self.files.guard(|| self.call(task))?)
    }
}
