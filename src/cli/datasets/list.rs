//! `datasets list`.

use rayon::prelude::*;

use crate::cli::flags::DataDir;
use crate::cli::output::{print, say, warn};
use crate::error::Error;
use crate::harness::dataset::{Catalog, Loader, Shape};
use crate::io::Limits;
use crate::render::{Cell, Table, csv_bytes, terminal};

const HEADER: [&str; 5] = ["name", "rows", "features", "classes", "status"];

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Table,
    Csv,
}

/// Show each dataset's shape and status: ready, missing or invalid
#[derive(clap::Args)]
#[command(after_help = "Example:\n  fwpd-bench datasets list --format csv")]
pub(super) struct Args {
    /// How to print the list
    #[arg(long, default_value = "table")]
    format: Format,
    #[command(flatten)]
    data_dir: DataDir,
}

/// A dataset is ready only if it loads; its shape is then the measured one.
fn examine(
    catalog: &Catalog,
    loader: &Loader,
    name: &str,
) -> (Option<Shape>, &'static str, Option<Error>) {
    match catalog.find(name) {
        Err(error) => (None, "invalid", Some(error)),
        Ok(entry) if !entry.is_at_hand(&loader.data_dir) => {
            let local =
                (!entry.can_be_fetched(&loader.data_dir)).then(|| loader.load(&entry).err());
            (entry.manifest.shape, "missing", local.flatten())
        }
        Ok(entry) => loader.load(&entry).map_or_else(
            |error| (entry.manifest.shape, "invalid", Some(error)),
            |dataset| (Some(dataset.shape), "ready", None),
        ),
    }
}

impl Args {
    pub(super) fn run(self, limits: Limits) -> crate::error::Result<()> {
        let (catalog, loader) = (Catalog::here(), self.data_dir.loader(limits));
        let names = catalog.names();
        let findings: Vec<_> =
            names.par_iter().with_max_len(1).map(|name| examine(&catalog, &loader, name)).collect();
        let rows = names.iter().zip(&findings).map(|(name, (shape, status, _))| {
            let [rows, features, classes] = shape
                .map(|shape| {
                    [shape.rows, shape.features, shape.classes].map(|count| count.to_string())
                })
                .unwrap_or_default();
            [name.clone(), rows, features, classes, (*status).to_owned()]
        });
        match self.format {
            Format::Csv => print(csv_bytes(
                std::iter::once(HEADER.map(str::to_owned)).chain(rows).map(Vec::from),
            )?)?,
            Format::Table => print(terminal(&Table::listing(
                &HEADER,
                rows.map(|row| row.map(Cell::from).into()).collect(),
            )))?,
        }
        names
            .iter()
            .zip(&findings)
            .filter_map(|(name, finding)| Some(format!("{name}: {}", finding.2.as_ref()?)))
            .for_each(warn);
        match findings
            .iter()
            .filter(|finding| finding.1 == "missing" && finding.2.is_none())
            .count()
        {
            0 => {}
            missing => say(format!(
                "`fwpd-bench datasets fetch` downloads the {missing} missing into {}",
                loader.data_dir.display()
            )),
        }
        Ok(())
    }
}
