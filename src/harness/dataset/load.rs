//! From a manifest to labelled data.

use std::path::PathBuf;

use sha2::{Digest, Sha256};

use super::bundled::StandIn;
use super::manifest::File;
use super::rows::Rows;
use super::{Entry, Manifest, Shape};
use crate::data::{Frame, Scaling, canonical_bits, level_key};
use crate::error::{Error, Result};
use crate::io::sha256;
use crate::io::{Choice, ColumnRef, EmptyRows, Limits, OptionSyntax, ReadOptions, Reader, Table};
use crate::words::option;

/// Data in its own units, with classes numbered by first appearance.
#[derive(Debug)]
pub(crate) struct Dataset {
    pub(crate) frame: Frame,
    pub(crate) classes: Vec<usize>,
    pub(crate) shape: Shape,
    pub(crate) notes: Vec<String>,
}

impl Dataset {
    /// A hash of all that results depend on, whatever file or format it came from.
    pub(crate) fn checksum(&self) -> String {
        let data = self.frame.matrix();
        let mut hasher = Sha256::new();
        hasher.update(format!("{} {}\n", self.shape.rows, self.shape.features));
        for (row, &class) in data.iter_rows().zip(&self.classes) {
            let bytes: Vec<[u8; 8]> = canonical_bits(row).map(u64::to_le_bytes).collect();
            hasher.update(bytes.as_flattened());
            hasher.update((class as u64).to_le_bytes());
        }
        if data.has_categories() {
            let levels: Vec<usize> = (0..self.shape.features).map(|l| data.levels(l)).collect();
            hasher.update(format!("levels {levels:?}"));
        }
        // Results of format 1 took such a feature's rounding noise for its spread.
        if Scaling::of(data).hides_noise(data) {
            hasher.update("constant up to rounding");
        }
        hex::encode(hasher.finalize())
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Loader {
    pub(crate) data_dir: PathBuf,
    pub(crate) limits: Limits,
}

impl Loader {
    /// Complete data: gaps are refused, unless the manifest leaves their rows out.
    pub(crate) fn load(&self, entry: &Entry) -> Result<Dataset> {
        self.read(entry)?.finish(entry, false)
    }

    /// The data with its own gaps, unless the manifest leaves their rows out.
    pub(crate) fn load_with_gaps(&self, entry: &Entry) -> Result<Dataset> {
        self.read(entry)?.finish(entry, true)
    }

    fn read(&self, entry: &Entry) -> Result<Rows> {
        let manifest = &entry.manifest;
        if let Some(generator) = &entry.generator {
            let columns = generator.features.saturating_add(generator.noise);
            self.limits
                .check_cells(generator.rows as u64, columns as u64)
                .map_err(|error| error.at(&entry.name))?;
            return Rows::drawn(generator, entry);
        }
        let mut rows = Rows::default();
        if let Some(StandIn { mut table, label, drop }) = self.stand_in(entry)? {
            let labels = labels(&table, &table.find_all(&label)?)?;
            rows.append(&mut table, &choice(manifest, &label, &drop), labels)?;
            return Ok(rows);
        }
        for file in &manifest.files {
            let own_label = if manifest.label_file.is_some() { &[] } else { &manifest.label.0[..] };
            let choice = choice(manifest, own_label, &manifest.drop.0);
            let mut table = self.table(entry, file, &manifest.read, choice.named())?;
            let label = table.find_all(own_label)?;
            let labels = match &file.class {
                None if !label.is_empty() => labels(&table, &label)?,
                class => vec![Some(class.clone().unwrap_or_default()); table.rows()],
            };
            rows.append(&mut table, &choice, labels)?;
            self.limits
                .check_cells(rows.labels.len() as u64, rows.headings.len() as u64)
                .map_err(|error| error.at(&table.origin))?;
        }
        if let Some(file) = &manifest.label_file {
            let mut table = self.table(entry, file, &ReadOptions::default(), &manifest.label.0)?;
            let columns = if manifest.label.0.is_empty() {
                (0..table.width()).collect()
            } else {
                table.find_all(&manifest.label.0)?
            };
            if table.rows() != rows.labels.len() {
                let (found, wanted) = (table.rows(), rows.labels.len());
                return Err(table.error(format!("it has {found} labels for {wanted} rows; if one is a header, set `label_file.read.header = true`")));
            }
            rows.labels = labels(&table, &columns)?;
            rows.note_missing_class(&table, 0);
            rows.notes.extend(table.take_notes());
        }
        Ok(rows)
    }

    fn table<'c>(
        &self,
        entry: &Entry,
        file: &File,
        default: &ReadOptions,
        named: impl IntoIterator<Item = &'c ColumnRef>,
    ) -> Result<Table> {
        let mut options = file.read.as_ref().unwrap_or(default).clone();
        options.empty_rows.get_or_insert(EmptyRows::Skip);
        let reader =
            Reader { syntax: OptionSyntax::Manifest, ..Reader::new(&options, self.limits) }
                .expecting(named);
        let path = entry.path_of(file, &self.data_dir);
        if file.url.is_some() && !path.exists() {
            let fix = format!(
                "run `fwpd-bench datasets fetch {}`, or point {} at a copy",
                entry.name,
                option("data-dir")
            );
            return Err(Error::input(format!("{} is not downloaded; {fix}", path.display())));
        }
        let bytes = reader.bytes(&path)?;
        if let Some(expected) =
            file.sha256.as_ref().filter(|expected| !expected.eq_ignore_ascii_case(&sha256(&bytes)))
        {
            let message = format!(
                "its sha256 is {}, but the manifest of `{}` says {expected}; fetch it again, or correct the manifest",
                sha256(&bytes),
                entry.name
            );
            return Err(Error::input(message).at(path.display()));
        }
        reader.read(&path.display().to_string(), bytes)
    }
}

/// The manifest's word on the columns. Those of the class are read apart from the features.
fn choice(manifest: &Manifest, label: &[ColumnRef], drop: &[ColumnRef]) -> Choice {
    let ordinal =
        manifest.ordinal.iter().map(|(name, levels)| (name.as_str().into(), levels.clone()));
    Choice {
        drop: [label, drop].concat(),
        categorical: manifest.categorical.0.clone(),
        ordinal: ordinal.collect(),
        codes: manifest.codes.clone(),
        ..Choice::default()
    }
}

/// Each row's class, from one column or from several one-hot columns.
fn labels(table: &Table, columns: &[usize]) -> Result<Vec<Option<String>>> {
    if let &[column] = columns {
        return Ok(table.classes(column));
    }
    let label = |row: usize| {
        let mut hot = Vec::new();
        for &column in columns {
            match level_key(&table.cell(row, column)).as_ref() {
                "1" => hot.push(column),
                "0" | "-1" => {}
                _ => return Err(table.cell_error(row, column, "a one-hot class column must hold 1, and 0 or -1; name one column as `label` if that is the class")),
            }
        }
        match hot[..] {
            [column] => Ok(Some(column.to_string())),
            _ => Err(table.cell_error(
                row,
                columns[0],
                format!("{} of the one-hot class columns are 1; exactly one must be", hot.len()),
            )),
        }
    };
    (0..table.rows()).map(label).collect()
}
