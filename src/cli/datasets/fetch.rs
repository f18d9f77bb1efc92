//! `datasets fetch`.

use std::time::Duration;

use crate::cli::flags::DataDir;
use crate::cli::output::{say, warn};
use crate::cli::progress::bar;
use crate::error::{Error, Result, refuse};
use crate::harness::dataset::{Catalog, Downloader, Entry, Loader};
use crate::io::{Limits, sha256};
use crate::words::some_of;

const HELP: &str = "\
Proxies come from https_proxy, http_proxy, all_proxy and no_proxy, as for curl, and may be SOCKS.
The system's certificates are trusted, or those in SSL_CERT_FILE.

Example:
  fwpd-bench datasets fetch seeds leaf";

/// Download datasets and check their sha256
#[derive(clap::Args)]
#[command(after_help = HELP)]
pub(super) struct Args {
    /// The datasets [default: all that are not bundled]
    #[arg(value_name = "NAME")]
    names: Vec<String>,
    #[command(flatten)]
    data_dir: DataDir,
    /// Give up a try after this long without data
    #[arg(long, value_name = "SECONDS", default_value_t = 30, value_parser = clap::value_parser!(u32).range(1..))]
    timeout: u32,
    /// Further tries after a fault that may pass
    #[arg(long, value_name = "N", default_value_t = 2, value_parser = clap::value_parser!(u32).range(..=100))]
    retries: u32,
}

impl Args {
    pub(super) fn run(self, limits: Limits) -> Result<()> {
        let catalog = Catalog::here();
        let loader = self.data_dir.loader(limits);
        let downloader =
            Downloader::new(Duration::from_secs(self.timeout.into()), self.retries, limits);
        self.names.iter().try_for_each(|name| catalog.find(name).map(drop))?;
        let mut failed = Vec::new();
        for name in if self.names.is_empty() { catalog.names() } else { self.names.clone() } {
            let wanted = |entry: &Entry| {
                !self.names.is_empty()
                    || (entry.manifest.bundled.is_none()
                        && entry.manifest.all_files().any(|file| file.url.is_some()))
            };
            let outcome = catalog.find(&name).and_then(|entry| {
                if wanted(&entry) { fetch(&entry, &loader, &downloader) } else { Ok(()) }
            });
            if let Err(error) = outcome {
                warn(format!("{name}: {error}"));
                failed.push(name);
            }
        }
        if failed.is_empty() {
            Ok(())
        } else {
            Err(Error::failed(format!("could not fetch {}; the causes are above", some_of(failed))))
        }
    }
}

fn fetch(entry: &Entry, loader: &Loader, downloader: &Downloader) -> Result<()> {
    for file in entry.manifest.all_files() {
        let target = entry.path_of(file, &loader.data_dir);
        let (Some(url), Some(checksum)) = (&file.url, &file.sha256) else {
            if !target.exists() {
                refuse!("the manifest has no `url` for {}; put the file there", target.display());
            }
            say(format!("{}: {} is local", entry.name, target.display()));
            continue;
        };
        if std::fs::read(&target).is_ok_and(|bytes| sha256(&bytes).eq_ignore_ascii_case(checksum)) {
            say(format!("{}: {} is already there", entry.name, target.display()));
            continue;
        }
        let progress =
            bar("[{bar:30}] {bytes}/{total_bytes} {wide_msg}").with_message(entry.name.clone());
        let outcome = downloader.download(url, checksum, &target, &progress);
        progress.finish_and_clear();
        outcome?;
        say(format!("{}: fetched {}", entry.name, target.display()));
    }
    Ok(())
}
