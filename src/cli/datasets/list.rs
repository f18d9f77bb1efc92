//! `datasets list`.

use rayon::prelude::*;

use crate::cli::flags::DataDir;
use crate::cli::output::{print, say, warn};
use crate::error::Error;
use crate::harness::dataset::{Catalog, Loader, Shape};
use crate::io::Limits;
use crate::render::{Cell, ReportTable, csv_bytes, terminal};

const HEADER: [&str; 5] = ["name", "rows", "features", "classes", "status"];

#[derive(Clone, Copy, clap::ValueEnum)]
enum ListFormat {
    Table,
    Csv,
}

/// Show each dataset's shape and status: ready, missing or invalid
#[derive(clap::Args)]
#[command(after_help = "Example:\n  fwpd-bench datasets list --format csv")]
pub(super) struct Args {
    /// How to print the list
    #[arg(long, default_value = "table")]
    format: ListFormat,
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
        Ok(entry) => loader.load_with_gaps(&entry).map_or_else(
            |error| (entry.manifest.shape, "invalid", Some(error)),
            |dataset| {
                let advice =
                    "it has gaps of its own, so a spec needs `reference = \"classes\"` to use it";
                let has_gaps = dataset.frame.matrix().missing() > 0;
                (Some(dataset.shape), "ready", has_gaps.then(|| Error::input(advice)))
            },
        ),
    }
}

impl Args {
    pub(super) fn run(self, limits: Limits) -> crate::error::Result<()> {
        let catalog = Catalog::here();
        let loader = self.data_dir.loader(limits);
        let names = catalog.names();
        let findings: Vec<_> =
            names.par_iter().with_max_len(1).map(|name| examine(&catalog, &loader, name)).collect();
        let mut rows = Vec::new();
        let mut fetchable = 0;
        for (name, (shape, status, error)) in names.iter().zip(&findings) {
            let counts =
                shape.map(|it| [it.rows, it.features, it.classes].map(|it| it.to_string()));
            let [length, features, classes] = counts.unwrap_or_default();
            rows.push([name.clone(), length, features, classes, (*status).to_owned()]);
            error.iter().for_each(|error| warn(format!("{name}: {error}")));
            fetchable += usize::from(*status == "missing" && error.is_none());
        }
        if let ListFormat::Csv = self.format {
            print(csv_bytes(
                std::iter::once(HEADER.map(str::to_owned)).chain(rows).map(Vec::from),
            )?)?;
        } else {
            let rows = rows.into_iter().map(|row| row.map(Cell::from).into());
            print(terminal(&ReportTable::listing(&HEADER, rows.collect())))?;
        }
        if fetchable > 0 {
            let folder = loader.data_dir.display();
            say(format!(
                "`fwpd-bench datasets fetch` downloads the {fetchable} missing into {folder}"
            ));
        }
        Ok(())
    }
}
