//! What a folder says about itself: `manifest.json` for one spec, and `specs.json` for several.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::{Plan, migrate};
use crate::error::{Error, ErrorKind, Result, refuse};
use crate::io::cannot_read;

/// The version of these files and of the store. Every later release must read each earlier one.
pub(super) const FORMAT_VERSION: u32 = 2;

pub(super) fn newer_format(path: &Path, version: u32) -> Error {
    let message = format!(
        "{} has format version {version}, newer than the version {FORMAT_VERSION} that this fwpd-bench reads; upgrade it, or use another folder",
        path.display()
    );
    Error::new(ErrorKind::NewerFormat, message)
}

fn damaged(path: &Path, cause: impl std::fmt::Display) -> Error {
    let message = format!("is damaged ({cause}); run the spec again to rewrite it");
    Error::new(ErrorKind::Damaged, format!("{} {message}", path.display()))
}

/// The version that a file declares, if it is ours. A newer one is refused.
pub(super) fn declared_version(path: &Path, bytes: &[u8]) -> Result<Option<u32>> {
    #[derive(Deserialize)]
    struct Versioned {
        format_version: u32,
    }
    match serde_json::from_slice(bytes) {
        Ok(Versioned { format_version }) if format_version > FORMAT_VERSION => {
            Err(newer_format(path, format_version))
        }
        other => Ok(other.ok().map(|versioned| versioned.format_version)),
    }
}

fn json(value: &impl Serialize) -> Result<Vec<u8>> {
    Ok((serde_json::to_string_pretty(value).map_err(Error::failed)? + "\n").into_bytes())
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Manifest {
    pub(crate) format_version: u32,
    pub(crate) program_version: String,
    /// The arguments of `run` that give this plan.
    pub(crate) arguments: Vec<String>,
    /// Such as `2/8`, if the folder holds one shard.
    pub(crate) shard: Option<String>,
    pub(crate) spec: Plan,
    /// The call in Python that gives this plan, if it has contenders from there.
    pub(crate) call: Option<String>,
}

impl Manifest {
    pub(super) const FILE: &str = "manifest.json";

    pub(crate) fn new(spec: Plan, arguments: Vec<String>, shard: Option<String>) -> Self {
        let program_version = env!("CARGO_PKG_VERSION").to_owned();
        Self { format_version: FORMAT_VERSION, program_version, arguments, shard, spec, call: None }
    }

    pub(crate) fn read(folder: &Path) -> Result<Self> {
        let path = folder.join(Self::FILE);
        if !path.exists() {
            let lack = format!("is not a results folder, as it has no {}", Self::FILE);
            refuse!("{} {lack}; name one that `run` wrote", folder.display());
        }
        Self::parse(&std::fs::read(&path).map_err(|cause| cannot_read(&path, &cause))?, &path)
    }

    pub(super) fn parse(bytes: &[u8], path: &Path) -> Result<Self> {
        let parsed = match declared_version(path, bytes)? {
            Some(1) => migrate::manifest_1(bytes),
            _ => serde_json::from_slice(bytes),
        };
        let manifest: Self = parsed.map_err(|cause| damaged(path, cause))?;
        if !manifest.spec.is_sound() {
            return Err(damaged(path, "its lists do not fit together"));
        }
        Ok(manifest)
    }

    pub(super) fn bytes(&self) -> Result<Vec<u8>> {
        json(self)
    }
}

/// The specs of one `run`, each with a results folder inside this one.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Index {
    format_version: u32,
    pub(crate) arguments: Vec<String>,
    pub(crate) folders: Vec<String>,
}

impl Index {
    pub(super) const FILE: &str = "specs.json";

    pub(crate) fn new(arguments: Vec<String>, folders: Vec<String>) -> Self {
        Self { format_version: FORMAT_VERSION, arguments, folders }
    }

    /// `None` for the folder of a single spec.
    pub(crate) fn read(folder: &Path) -> Result<Option<Self>> {
        let path = folder.join(Self::FILE);
        if !path.exists() || folder.join(Manifest::FILE).exists() {
            return Ok(None);
        }
        let bytes = std::fs::read(&path).map_err(|cause| cannot_read(&path, &cause))?;
        declared_version(&path, &bytes)?;
        let index: Self = serde_json::from_slice(&bytes).map_err(|cause| damaged(&path, cause))?;
        let is_plain =
            |name: &String| !name.contains(['/', '\\', ':']) && !name.trim_matches('.').is_empty();
        if index.folders.is_empty() || !index.folders.iter().all(is_plain) {
            return Err(damaged(&path, "it does not name folders inside its own"));
        }
        Ok(Some(index))
    }

    /// Its name and content.
    pub(crate) fn file(&self) -> Result<(String, Vec<u8>)> {
        Ok((Self::FILE.to_owned(), json(self)?))
    }
}
