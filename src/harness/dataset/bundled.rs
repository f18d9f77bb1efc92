//! Prepared copies, which stand in for files that are not downloaded.

use std::path::Path;

use super::{BUILT_IN, Entry, Loader, Manifest};
use crate::error::Result;
use crate::io::{ColumnRef, OptionSyntax, ReadOptions, Reader, Table, TomlSource};

/// A copy, and the manifest's columns as they apply to it.
pub(super) struct StandIn {
    pub(super) table: Table,
    pub(super) label: Vec<ColumnRef>,
    pub(super) drop: Vec<ColumnRef>,
}

/// The built-in manifest that has this copy.
fn shipped(copy: &Path) -> Option<Manifest> {
    let file = BUILT_IN.get_file(Path::new(copy.file_name()?).with_extension("toml"))?;
    let source = TomlSource::new(String::new(), file.contents().to_vec()).ok()?;
    source.parse().ok().filter(|manifest: &Manifest| manifest.bundled.as_deref() == Some(copy))
}

/// Whether a manifest still names the file of a shipped one, and reads it in the same layout.
fn has_same_source(manifest: &Manifest, shipped: &Manifest, markers: &ReadOptions) -> bool {
    let [file] = &manifest.files[..] else { return false };
    file.sha256 == shipped.files[0].sha256
        && (file.read.is_none() && file.class.is_none() && manifest.label_file.is_none())
        && manifest.read == *markers
}

/// The table with a first column that numbers its rows.
fn numbered(csv: &[u8]) -> Vec<u8> {
    let mut out = Vec::new();
    for (row, line) in csv.split_inclusive(|&byte| byte == b'\n').enumerate() {
        out.extend(if row == 0 { "id,".to_owned() } else { format!("{row},") }.bytes());
        out.extend(line);
    }
    out
}

impl Loader {
    /// The copy to use, if a file is absent and the copy can stand for it.
    pub(super) fn stand_in(&self, entry: &Entry) -> Result<Option<StandIn>> {
        let manifest = &entry.manifest;
        let Some(copy) = &manifest.bundled else { return Ok(None) };
        if entry.absent_file(&self.data_dir).is_none() {
            return Ok(None);
        }
        let markers = ReadOptions { missing: manifest.read.missing.clone(), ..Default::default() };
        let reader =
            Reader { syntax: OptionSyntax::Manifest, ..Reader::new(&markers, self.limits) };
        let Some(shipped) = shipped(copy) else {
            return Ok(Some(own_copy(reader.open(&entry.local(copy))?, manifest)));
        };
        if !has_same_source(manifest, &shipped, &markers) {
            return Ok(None);
        }
        // A manifest copied out of the shipped folder still finds the built-in data.
        let built_in = entry.folder.is_none() || !entry.local(copy).exists();
        let (origin, bytes) = match BUILT_IN.get_file(copy).filter(|_| built_in) {
            Some(file) => (format!("built-in {}", copy.display()), file.contents().to_vec()),
            None => (entry.local(copy).display().to_string(), reader.bytes(&entry.local(copy))?),
        };
        // A shipped copy has the original's columns, but for a first one of row numbers. With
        // that put back, every key means what it does for the original.
        let bytes = if shipped.drop.0 == [ColumnRef::Number(1)] { numbered(&bytes) } else { bytes };
        let table = reader.read(&origin, bytes)?;
        Ok(Some(StandIn { table, label: manifest.label.0.clone(), drop: manifest.drop.0.clone() }))
    }
}

/// A user's copy is prepared already, so only the columns that it still has by name are dropped.
fn own_copy(mut table: Table, manifest: &Manifest) -> StandIn {
    let (named, numbered): (Vec<ColumnRef>, Vec<ColumnRef>) =
        manifest.drop.0.iter().cloned().partition(|column| column.name().is_some());
    if !numbered.is_empty() {
        let note = "this is the `bundled` copy, which is taken to lack the columns that `drop` gives by number";
        table.notes.push(note.to_owned());
    }
    let drop = named.into_iter().filter(|column| column.find(&table).is_ok()).collect();
    StandIn { label: vec![(table.width() - 1).into()], table, drop }
}
