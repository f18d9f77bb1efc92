//! Finding manifests by name.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use include_dir::{Dir, include_dir};

use super::Manifest;
use super::manifest::File;
use crate::error::{Error, Result, refuse, suggest};
use crate::io::{TomlSource, folder_of, safe_name};
use crate::missingness::synthetic::Synthetic;

/// The shipped manifests and bundled data, so that an installed program needs no checkout.
pub(crate) static BUILT_IN: Dir = include_dir!("$CARGO_MANIFEST_DIR/datasets");

/// A checked manifest, and where it was found.
#[derive(Debug, Clone)]
pub(crate) struct Entry {
    pub(crate) name: String,
    pub(crate) manifest: Manifest,
    /// The folder that its paths start from, or `None` if it is built in.
    pub(super) folder: Option<PathBuf>,
    /// What draws its data, if it has no files.
    pub(crate) generator: Option<Synthetic>,
    source: TomlSource,
    /// The path of its table within `source`, with a closing dot.
    prefix: String,
}

impl Entry {
    /// The datasets of a table inside a spec, at the dotted path `place`. Lists make several.
    pub(crate) fn inline(
        manifest: Manifest,
        source: &TomlSource,
        place: &str,
        folder: &Path,
    ) -> Result<Vec<Self>> {
        let stem = || Some(manifest.path.as_ref()?.file_prefix()?.to_string_lossy().into_owned());
        let family = manifest.synthetic.map(|family| family.to_string());
        let name = manifest.name.clone().or(family).or_else(stem);
        let Some(name) = name.filter(|name| !name.trim().is_empty()) else {
            return Err(source.error(place, "this dataset needs a `path`, or a `name` and `files`"));
        };
        Self::all(name, manifest, Some(folder.to_owned()), source.clone(), format!("{place}."))
    }

    /// The manifest in `source`, which is called `name`.
    pub(crate) fn parse(name: &str, source: TomlSource, folder: Option<PathBuf>) -> Result<Self> {
        let manifest: Manifest = source.parse()?;
        if manifest.name.as_ref().is_some_and(|given| given != name) {
            return Err(source.error("name", format!("a manifest is known by its file name, `{name}`; use `title` for the name in tables")));
        }
        let mut entries = Self::all(name.to_owned(), manifest, folder, source, String::new())?;
        if entries.len() > 1 {
            let message = "a manifest file is one dataset; put lists in the `datasets` of a spec";
            return Err(entries[0].error("synthetic", message));
        }
        Ok(entries.remove(0))
    }

    fn all(
        name: String,
        manifest: Manifest,
        folder: Option<PathBuf>,
        source: TomlSource,
        prefix: String,
    ) -> Result<Vec<Self>> {
        let at = |key: &str, message: &str| source.error(&format!("{prefix}{key}"), message);
        let generators = manifest.generators().map_err(|(key, message)| at(key, &message))?;
        let manifest = manifest.settle().map_err(|(key, message)| at(&key, message))?;
        let entry = Self { name, manifest, folder, generator: None, source, prefix };
        if generators.is_empty() {
            return Ok(vec![entry]);
        }
        let mut entries = Vec::new();
        for (ending, generator) in generators {
            let mut one = Self { generator: Some(generator), ..entry.clone() };
            one.name += &ending;
            one.manifest.title = one.manifest.title.map(|title| title + &ending);
            entries.push(one);
        }
        Ok(entries)
    }

    /// Entries with the same text here load the same data.
    pub(crate) fn identity(&self) -> String {
        format!("{:?}", (&self.name, &self.manifest, &self.folder))
    }

    /// The datasets that come from the lists of one table all answer to that table's name.
    pub(crate) fn is_called(&self, name: &str) -> bool {
        self.name == name || self.manifest.name.as_deref() == Some(name)
    }

    pub(crate) fn title(&self) -> &str {
        self.manifest.title.as_deref().unwrap_or(&self.name)
    }

    pub(super) fn error(&self, key: &str, message: impl std::fmt::Display) -> Error {
        self.source.error(&format!("{}{key}", self.prefix), message)
    }

    pub(crate) fn path_of(&self, file: &File, data_dir: &Path) -> PathBuf {
        match &file.path {
            Some(path) => self.local(path),
            None => {
                data_dir.join(safe_name(&self.name)).join(file.name.as_deref().unwrap_or_default())
            }
        }
    }

    pub(super) fn local(&self, path: &Path) -> PathBuf {
        let folder = self
            .folder
            .as_deref()
            .filter(|folder| *folder != Path::new("."))
            .unwrap_or(Path::new(""));
        // A manifest written on Windows may use backslashes.
        let forward = folder.join(path.to_string_lossy().replace('\\', "/"));
        Some(folder.join(path)).filter(|literal| literal.exists()).unwrap_or(forward)
    }

    /// The first of its files that is not on this machine.
    pub(crate) fn absent_file(&self, data_dir: &Path) -> Option<&File> {
        self.manifest.all_files().find(|file| !self.path_of(file, data_dir).exists())
    }

    pub(crate) fn is_at_hand(&self, data_dir: &Path) -> bool {
        self.manifest.bundled.is_some() || self.absent_file(data_dir).is_none()
    }

    /// Whether `datasets fetch` can supply all that is absent.
    pub(crate) fn can_be_fetched(&self, data_dir: &Path) -> bool {
        self.manifest
            .all_files()
            .all(|file| file.url.is_some() || self.path_of(file, data_dir).exists())
    }
}

/// Folders of manifests, searched in order, and then the built-in ones.
pub(crate) struct Catalog {
    folders: Vec<PathBuf>,
}

impl Catalog {
    /// `datasets/` in the working folder.
    pub(crate) fn here() -> Self {
        Self { folders: vec!["datasets".into()] }
    }

    /// `datasets/` beside the spec, then beside its folder.
    pub(crate) fn for_spec(spec: &Path) -> Self {
        let folder = folder_of(spec);
        let above = if folder.file_name().is_some() && !folder.is_symlink() {
            folder.with_file_name("")
        } else {
            folder.join("..")
        };
        Self { folders: vec![folder.join("datasets"), above.join("datasets")] }
    }

    pub(crate) fn names(&self) -> Vec<String> {
        let on_disk = self.folders.iter().filter_map(|folder| folder.read_dir().ok()).flatten();
        let paths = on_disk
            .filter_map(|entry| Some(entry.ok()?.path()))
            .chain(BUILT_IN.files().map(|file| file.path().to_owned()));
        let name =
            |path: PathBuf| Some(path.file_name()?.to_str()?.strip_suffix(".toml")?.to_owned());
        paths
            .filter_map(name)
            .filter(|name| !name.starts_with('.'))
            .collect::<BTreeSet<_>>()
            .into_iter()
            .collect()
    }

    /// Refuses a name that no manifest has.
    pub(crate) fn check(&self, name: &str) -> Result<()> {
        let names = self.names();
        if names.iter().any(|known| known == name) {
            return Ok(());
        }
        if Path::new(name).extension().is_some() {
            refuse!(
                "unknown dataset `{name}`; for a file, write {{ path = {name:?}, label = \"last\" }} or use `fwpd-bench datasets add`"
            );
        }
        refuse!("unknown dataset `{name}`; {}", suggest(name, &names))
    }

    pub(crate) fn find(&self, name: &str) -> Result<Entry> {
        self.check(name)?;
        let file = format!("{name}.toml");
        if let Some(folder) = self.folders.iter().find(|folder| folder.join(&file).exists()) {
            return Entry::parse(
                name,
                TomlSource::open(&folder.join(&file))?,
                Some(folder.clone()),
            );
        }
        let bytes = BUILT_IN.get_file(&file).map_or(&[][..], |file| file.contents());
        Entry::parse(name, TomlSource::new(format!("built-in {file}"), bytes.to_vec())?, None)
    }
}
