//! Reports from folders alone: written again, or after joining shards.

use std::path::{Path, PathBuf};

use super::experiment::{self, Folder, Index, Manifest, Outputs, Plan, Records};
use super::report::{self, Report};
use crate::error::{Result, refuse};
use crate::words::{option, size};

/// Refuses reports that cannot be written within `memory`, of which `held` is in use.
pub(super) fn check_report_memory(plans: &[&Plan], held: u64, memory: u64) -> Result<()> {
    let needed = plans.iter().fold(held, |sum, plan| sum.saturating_add(plan.bookkeeping().1));
    if needed > memory {
        let results: f64 =
            plans.iter().map(|plan| plan.results_per_dataset() * plan.datasets.len() as f64).sum();
        refuse!(Limit:
            "holding and reporting {results} results needs {}, but the memory limit is {}; raise {memory_option}, or ask for fewer runs",
            size(needed),
            size(memory), memory_option = option("memory"));
    }
    Ok(())
}

/// The folders that have been reported on, and the memory that all must fit in.
pub(super) struct Reported {
    specs: Vec<(Plan, Records)>,
    reports: Vec<Report>,
    memory: u64,
}

impl Reported {
    pub(super) fn new(memory: u64) -> Self {
        Self { specs: Vec::new(), reports: Vec::new(), memory }
    }

    fn check(&self, plan: &Plan) -> Result<()> {
        let plans: Vec<&Plan> = self.specs.iter().map(|(plan, _)| plan).chain([plan]).collect();
        let held = plans.iter().fold(0_u64, |sum, plan| sum.saturating_add(plan.bookkeeping().0));
        check_report_memory(&plans, held, self.memory)
    }

    pub(super) fn add(
        &mut self,
        folder: &Folder,
        manifest: Manifest,
        records: Records,
    ) -> Result<()> {
        self.reports.push(report::write(folder, &manifest, &records)?);
        self.specs.push((manifest.spec, records));
        Ok(())
    }

    pub(super) fn finish(mut self, over_all: Option<(Folder, Index)>) -> Result<Report> {
        let Some((folder, index)) = over_all else { return Ok(self.reports.remove(0)) };
        let specs: Vec<_> = self.specs.iter().map(|(plan, records)| (plan, records)).collect();
        report::write_overview(&folder, &index, &specs, self.reports)
    }
}

const OVERVIEW: Outputs = Outputs { several: true, includes: &report::overview_writes };

/// The results folders within `path`: one for each spec of the index, or else `path` itself.
fn folders(path: &Path, index: Option<&Index>) -> Vec<PathBuf> {
    let inner = |index: &Index| index.folders.iter().map(|it| path.join(it)).collect();
    index.map_or(vec![path.to_owned()], inner)
}

/// Writes a folder's tables and plots again.
pub(crate) fn report(path: &Path, memory: u64) -> Result<Report> {
    let index = Index::read(path)?;
    let mut reported = Reported::new(memory);
    let inner = folders(path, index.as_ref());
    let over_all = index.map(|index| Ok((Folder::lock(path, OVERVIEW)?, index))).transpose()?;
    for path in &inner {
        let plan = Manifest::read(path)?.spec;
        if !Folder::has_store(path) {
            refuse!(
                "{}: it has no store/records.log to report from; run its spec again",
                path.display()
            );
        }
        reported.check(&plan)?;
        let includes = |name: &str| report::writes(&plan, name);
        let folder = Folder::lock(path, Outputs { several: false, includes: &includes })?;
        reported.add(&folder, Manifest::read(path)?, Folder::records(path)?)?;
    }
    reported.finish(over_all)
}

/// Joins shards in `out`, and writes the report there.
pub(crate) fn merge(
    sources: &[PathBuf],
    out: &Path,
    memory: u64,
    warn: impl Fn(String),
) -> Result<Report> {
    let mut index: Option<Index> = None;
    for source in sources {
        let Some(own) = Index::read(source)? else { continue };
        if index.get_or_insert(own.clone()).folders != own.folders {
            refuse!(
                "{} is a shard of other specs than those before it; run all shards with the same specs",
                source.display()
            );
        }
    }
    let mut reported = Reported::new(memory);
    let targets = folders(out, index.as_ref());
    let sources: Vec<_> = sources.iter().map(|source| folders(source, index.as_ref())).collect();
    let over_all = index.map(|index| Ok((Folder::lock(out, OVERVIEW)?, index))).transpose()?;
    for (place, target) in targets.iter().enumerate() {
        let own: Vec<PathBuf> = sources.iter().map(|folders| folders[place].clone()).collect();
        let merged = experiment::merge(&own, target, |plan| reported.check(plan), report::writes)?;
        merged.warnings.into_iter().for_each(&warn);
        reported.add(&merged.folder, merged.manifest, merged.records)?;
    }
    reported.finish(over_all)
}
