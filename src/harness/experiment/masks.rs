//! Masks from a user's file or program.

use std::path::{Path, PathBuf};

use super::Request;
use crate::data::Matrix;
use crate::error::{Error, Result, refuse};
use crate::harness::command::Command;
use crate::harness::custom::{Answer, Contender, Returns};
use crate::io::{ReadOptions, Reader, folder_of, sha256};
use crate::method::Task;
use crate::missingness::Masking;

pub(super) enum MaskSupplier {
    /// One mask, or several one below the other.
    File(Matrix),
    Command(Box<Command>),
}

/// Refuses any value but 0 and 1.
fn check_marks(mask: &Matrix) -> Result<()> {
    if let Some(cell) = mask.values().iter().position(|&mark| mark != 0.0 && mark != 1.0) {
        let (row, column) = (cell / mask.columns() + 1, cell % mask.columns() + 1);
        refuse!(
            "row {row}, column {column}: a mask holds 1 for a cell that goes, and 0 for one that stays"
        );
    }
    Ok(())
}

impl MaskSupplier {
    /// `None` for a mechanism that draws its masks itself.
    pub(super) fn new(
        masking: &Masking,
        dataset: &str,
        data: &Matrix,
        request: &Request,
    ) -> Result<Option<Self>> {
        let folder = folder_of(&request.spec);
        let texts = |key: &str| -> Vec<String> {
            let items = masking.settings.get(key).and_then(|list| list.as_array());
            items.into_iter().flatten().filter_map(|it| it.as_str().map(str::to_owned)).collect()
        };
        match masking.kind.name {
            "file" => {
                let Some(path) = masking.settings.get("path").and_then(|path| path.as_str()) else {
                    refuse!(
                        "`file` needs a `path`, as in {{ kind = \"file\", path = \"mask.csv\" }}"
                    );
                };
                let path = folder.join(path.replace("{dataset}", dataset));
                Self::read(&path, data, request).map(Some)
            }
            "command" => {
                let words = texts("command");
                let files: Vec<PathBuf> = texts("files").into_iter().map(PathBuf::from).collect();
                let timeout = masking.settings.get("timeout").and_then(|it| it.as_f64());
                let command = Command::new(&words, &files, Returns::Imputed, timeout, folder);
                let command = command.map_err(|(_, error)| error)?;
                request.check_allowed(&words)?;
                Ok(Some(Self::Command(command.into())))
            }
            _ => Ok(None),
        }
    }

    fn read(path: &Path, data: &Matrix, request: &Request) -> Result<Self> {
        let options = ReadOptions::default();
        let mut table = Reader::new(&options, request.loader.limits).fixed().open(path)?;
        let masks = table.numbers(&Vec::from_iter(0..table.width()))?;
        let (rows, columns) = (data.rows(), data.columns());
        if masks.columns() != columns || !masks.rows().is_multiple_of(rows) {
            return Err(table.error(format!(
                "it has {} rows and {} columns; a mask needs the dataset's {rows} rows and {columns} features, and several masks stand one below the other",
                masks.rows(),
                masks.columns()
            )));
        }
        check_marks(&masks).map_err(|error| table.error(error))?;
        Ok(Self::File(masks))
    }

    /// Changes whenever its masks may.
    pub(super) fn version(&self) -> String {
        match self {
            Self::File(masks) => sha256(&Vec::from_iter(masks.values().iter().map(|&it| it as u8))),
            Self::Command(command) => command.version(),
        }
    }

    /// The mask of a run, which counts from 1. The task has the complete data and its classes.
    pub(super) fn mask(&self, task: &Task, run: u64) -> Result<Vec<f64>> {
        match self {
            Self::File(masks) => {
                let masks: Vec<&[f64]> = masks.values().chunks(task.data.values().len()).collect();
                Ok(masks[(run.wrapping_sub(1) % masks.len() as u64) as usize].to_vec())
            }
            Self::Command(command) => match command.answer(task).map_err(Error::failed)? {
                Answer::Imputed(mask) => check_marks(&mask).map(|()| mask.values().to_vec()),
                _ => Err(Error::failed("it printed no table")),
            },
        }
    }
}
