//! Joining the stores of shards.

use std::path::{Path, PathBuf};

use super::{
    EntrantInfo, Folder, Manifest, OWN_COLUMNS, Outcome, Outputs, Plan, Records, Shard, Store, Unit,
};
use crate::error::{Result, refuse};
use crate::words::some_of;

pub(crate) struct Merged {
    pub(crate) folder: Folder,
    pub(crate) manifest: Manifest,
    pub(crate) records: Records,
    pub(crate) warnings: Vec<String>,
}

/// Copies the results of `sources` into `out`. They must all come from the same plan.
/// `check` may refuse that plan, and `writes` tells the names of its report's files.
pub(crate) fn merge(
    sources: &[PathBuf],
    out: &Path,
    check: impl FnOnce(&Plan) -> Result<()>,
    writes: fn(&Plan, &str) -> bool,
) -> Result<Merged> {
    // A shard whose job never started has no folder, and shows as missing results.
    let (present, absent): (Vec<&PathBuf>, Vec<&PathBuf>) =
        sources.iter().partition(|source| source.join(Manifest::FILE).exists());
    let first = present.first().or(absent.first()).map_or(out, |path| path.as_path());
    let manifest = Manifest::read(first)?;
    check(&manifest.spec)?;
    let mut shards = Vec::new();
    for source in &present {
        let other = Manifest::read(source)?;
        if let Some(difference) = difference(&manifest.spec, &other.spec) {
            refuse!(
                "{} and {} are shards of different experiments: they differ in {difference}. Run them again from one spec and the same data",
                first.display(),
                source.display()
            );
        }
        shards.push(other.shard);
    }
    let mut warnings = Vec::new();
    if !absent.is_empty() {
        warnings
            .push(format!("no results in {}", some_of(absent.iter().map(|path| path.display()))));
    }
    if let Some(Ok(Shard { count, .. })) = manifest.shard.as_deref().map(str::parse) {
        let names = (1..=count).map(|index| format!("{index}/{count}"));
        let lacking: Vec<String> =
            names.filter(|name| !shards.contains(&Some(name.clone()))).collect();
        if !lacking.is_empty() {
            warnings.push(format!("not among the folders: shard {}", some_of(lacking)));
        }
    }
    let manifest = Manifest { shard: None, ..manifest };
    let includes = |name: &str| writes(&manifest.spec, name);
    let folder = Folder::lock(out, Outputs { several: false, includes: &includes })?;
    let mut store = folder.store()?;
    folder.set_manifest(&manifest)?;
    let units = manifest.spec.units();
    for source in present {
        match import(&manifest.spec, &units, &Folder::records(source)?, &mut store)? {
            0 => {}
            clashes => warnings.push(format!(
                "{}: {clashes} results differ from copies merged before, which were kept",
                source.display()
            )),
        }
    }
    store.sync()?;
    Ok(Merged { folder, manifest, records: store.records, warnings })
}

/// Adds the units' results that the store lacks, and counts those on which the two disagree.
pub(crate) fn import(
    plan: &Plan,
    units: &[Unit],
    records: &Records,
    store: &mut Store,
) -> Result<usize> {
    let mut clashes = 0;
    for &unit in units {
        let mut new = Vec::new();
        for cell in plan.cells_of(unit) {
            let key = plan.key(unit, cell);
            match (records.get(&key), store.records.get(&key)) {
                (Some(Outcome::Score(theirs)), Some(Outcome::Score(ours))) => {
                    clashes += usize::from(theirs.contradicts(ours));
                }
                (_, Some(Outcome::Score(_))) | (None, _) => {}
                (Some(theirs), ours) if Some(theirs) != ours => new.push((key, theirs.clone())),
                _ => {}
            }
        }
        store.append(new)?;
    }
    Ok(clashes)
}

/// What a contender's results follow from. Shards of formats 1 and 2 can differ in the rest.
fn computed<'a>(plan: &Plan, info: &'a EntrantInfo) -> impl PartialEq + use<'a> {
    let runs_with = plan.procedures.iter().map(|it| info.algorithms.contains(&it.algorithm));
    let variants = info
        .variants
        .iter()
        .map(|variant| (&variant.identity, OWN_COLUMNS.map(|key| variant.params.0.get(key))));
    (&info.name, runs_with.collect::<Vec<_>>(), variants.collect::<Vec<_>>())
}

fn difference(a: &Plan, b: &Plan) -> Option<String> {
    let mut datasets = a.datasets.iter().zip(&b.datasets);
    if let Some((dataset, _)) = datasets.find(|(a, b)| a.name == b.name && a.checksum != b.checksum)
    {
        return Some(format!("the data of `{}`", dataset.name));
    }
    let names =
        |plan: &Plan| plan.datasets.iter().map(|dataset| dataset.name.clone()).collect::<Vec<_>>();
    let same_contenders = a
        .contenders
        .iter()
        .map(|it| computed(a, it))
        .eq(b.contenders.iter().map(|it| computed(b, it)));
    let versions =
        |plan: &Plan| Vec::from_iter(plan.datasets.iter().map(|it| it.mask_versions.clone()));
    let scoring = |plan: &Plan| (plan.metrics.clone(), plan.reference, plan.partitions);
    let parts = [
        (a.name != b.name, "names"),
        (names(a) != names(b), "datasets"),
        (a.seeds != b.seeds, "seeds"),
        (a.mechanisms != b.mechanisms, "mechanisms"),
        (a.fractions != b.fractions, "fractions"),
        (a.procedures != b.procedures, "algorithms or numbers of runs"),
        (!same_contenders, "contenders"),
        (a.masks != b.masks || versions(a) != versions(b), "masks"),
        (
            (a.standardize, &a.clusters) != (b.standardize, &b.clusters),
            "scaling or numbers of clusters",
        ),
        (scoring(a) != scoring(b), "metrics, reference or partitions"),
        (a.wilcoxon != b.wilcoxon || a.published != b.published, "tests or published figures"),
    ];
    parts.iter().find(|part| part.0).map(|part| format!("their {}", part.1))
}
