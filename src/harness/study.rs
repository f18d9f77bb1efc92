//! The specs of one `run`, from their setups to their reports.
//!
//! A single spec has the folder to itself. Several each have one inside it, and take from each
//! other the results that they have in common.

use std::cmp::Reverse;
use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::experiment::{
    Folder, Index, Key, Library, Manifest, Observer, Outputs, Plan, Records, Schedule, Setup,
    Store, Unit, import,
};
use super::rebuild::{Reported, check_report_memory};
use super::report::{self, Report, Runs};
use super::{Experiment, Finished};
use crate::error::{Result, refuse, suggest};
use crate::io::safe_name;
use crate::words::some_of;

/// The names in a folder of several specs that no spec can have.
const RESERVED: [&str; 3] = ["store", "shards", "slurm"];

pub(crate) struct Study<'a> {
    experiment: &'a Experiment,
    pub(crate) folder: PathBuf,
    pub(crate) parts: Vec<StudySpec>,
}

/// One spec, which is a part of the study.
pub(crate) struct StudySpec {
    pub(crate) setup: Setup,
    /// Those of the shard, or all.
    units: Vec<Unit>,
    /// The name of its folder within the study's, if there are several.
    inner: Option<String>,
    arguments: Vec<String>,
}

impl StudySpec {
    /// Its results folder, given the study's.
    pub(crate) fn folder(&self, within: &Path) -> PathBuf {
        self.inner.as_ref().map_or(within.to_owned(), |inner| within.join(inner))
    }
}

/// A part's folder, locked.
struct OpenFolder {
    folder: Folder,
    manifest: Manifest,
    store: Store,
}

impl<'a> Study<'a> {
    pub(super) fn new(experiment: &'a Experiment) -> Result<Self> {
        let mut library = Library::default();
        let mut parts = Vec::new();
        for spec in experiment.specs() {
            let mut alone = Experiment { more: Vec::new(), ..experiment.clone() };
            alone.request.spec = spec.clone();
            let setup = Setup::new(&alone.request, &mut library)?;
            alone.request.runs_of.retain(|(name, _)| *name == setup.plan.name);
            let units = match experiment.shard {
                Some(shard) => setup.shards(shard.count).swap_remove(shard.index - 1),
                None => setup.plan.units(),
            };
            let inner = (!experiment.more.is_empty()).then(|| safe_name(&setup.plan.name));
            parts.push(StudySpec { setup, units, inner, arguments: alone.arguments() });
        }
        let mut usual = PathBuf::from("results");
        if let [only] = &parts[..] {
            usual.push(safe_name(&only.setup.plan.name));
        }
        usual.extend(experiment.shard.map(|shard| shard.folder()));
        let mut study = Self { experiment, folder: experiment.out.clone().unwrap_or(usual), parts };
        study.check_names()?;
        let resident = library.bytes().saturating_add(study.record_bytes());
        for part in &mut study.parts {
            part.setup.resident = resident;
        }
        Ok(study)
    }

    fn check_names(&self) -> Result<()> {
        let names: Vec<&String> = self.parts.iter().map(|part| &part.setup.plan.name).collect();
        for (name, _) in &self.experiment.request.runs_of {
            if !names.contains(&name) {
                refuse!(UnknownName: "--runs: no spec is called `{name}`; {}", suggest(name, &names));
            }
        }
        let mut taken: Vec<String> = RESERVED.map(str::to_owned).into();
        for (part, spec) in self.parts.iter().zip(self.experiment.specs()) {
            let Some(inner) = part.inner.as_ref().map(|inner| inner.to_lowercase()) else {
                continue;
            };
            if taken.contains(&inner) || report::overview_writes(&inner) {
                refuse!(
                    "{}: the folder `{inner}` is taken; give this spec another `name`, or list it once",
                    spec.display()
                );
            }
            taken.push(inner);
        }
        Ok(())
    }

    /// What the records will take in memory, with any that earlier specs left in the folders.
    fn record_bytes(&self) -> u64 {
        let shards = self.experiment.shard.map_or(1, |shard| shard.count as u64);
        let mut sum = 0_u64;
        for part in &self.parts {
            let stored = |within: &Path| Folder::stored_bytes(&part.folder(within));
            let own = if self.experiment.fresh { 0 } else { stored(&self.folder) };
            let reused = self.experiment.reuse.as_deref().map_or(0, stored);
            let planned = part.setup.plan.bookkeeping().0 / shards;
            sum = sum.saturating_add(planned.max(3 * own) + 3 * reused);
        }
        sum
    }

    /// What is to be said before any work, each thing once.
    pub(crate) fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        for part in &self.parts {
            let setup = &part.setup;
            warnings.extend(self.dropped(part));
            for warning in setup.warnings.iter().cloned().chain(setup.plan.absence()) {
                if !warnings.contains(&warning) {
                    warnings.push(warning);
                }
            }
        }
        warnings
    }

    /// A warning if the folder's tables have contenders that a program added, and this run lacks.
    fn dropped(&self, part: &StudySpec) -> Option<String> {
        let folder = part.folder(&self.folder);
        let mut added =
            Manifest::read(&folder).ok().filter(|_| !self.experiment.fresh)?.spec.contenders;
        let is_kept = |name: &String| part.setup.plan.contenders.iter().any(|it| it.name == *name);
        added.retain(|info| info.is_added() && !is_kept(&info.name));
        (!added.is_empty()).then(|| {
            format!(
                "the tables in {} had {}, added from Python or Rust, and this run leaves that out. The stored results stay; repeat that call to get them back into the tables",
                folder.display(),
                some_of(added.iter().map(|info| format!("`{}`", info.name)))
            )
        })
    }

    /// The parts in the order of work. The widest grids go first: a pass that they share among
    /// their variants then serves the other specs too.
    fn order(&self) -> Vec<usize> {
        let width = |plan: &Plan| {
            let cells = plan.cells(0);
            cells.chunk_by(|a, b| a.contender == b.contender).map(<[_]>::len).max()
        };
        let mut order: Vec<usize> = (0..self.parts.len()).collect();
        order.sort_by_key(|&place| Reverse(width(&self.parts[place].setup.plan)));
        order
    }

    fn elsewhere(&self, part: &StudySpec) -> Result<Records> {
        match &self.experiment.reuse {
            Some(folder) => Folder::records(&part.folder(folder)),
            None => Ok(Records::default()),
        }
    }

    /// What each part would compute now. It changes nothing on disk.
    pub(crate) fn preview(&self) -> Result<Vec<Schedule<'_>>> {
        let mut stored = Vec::new();
        for part in self.parts.iter().filter(|_| !self.experiment.fresh) {
            stored.push(Folder::records(&part.folder(&self.folder))?);
        }
        let mut coming = HashSet::new();
        let mut schedules = Vec::new();
        for place in self.order() {
            let part = &self.parts[place];
            let elsewhere = self.elsewhere(part)?;
            let known: Vec<&Records> = stored.iter().chain([&elsewhere]).collect();
            let is_done = |key: &Key| {
                known.iter().any(|records| records.has_score(key))
                    || key.or_richer().any(|key| coming.contains(&key))
            };
            let schedule = Schedule::without(&part.setup, &part.units, is_done);
            for job in schedule.jobs.iter().filter(|_| self.parts.len() > 1) {
                coming.extend(job.cells.iter().map(|&cell| part.setup.plan.key(job.unit, cell)));
            }
            schedules.push((place, schedule));
        }
        schedules.sort_by_key(|(place, _)| *place);
        Ok(schedules.into_iter().map(|(_, schedule)| schedule).collect())
    }

    /// Refuses work or a report that cannot fit.
    pub(crate) fn check_memory(&self) -> Result<()> {
        let memory = self.experiment.memory();
        if self.experiment.shard.is_none() {
            let plans: Vec<&Plan> = self.parts.iter().map(|part| &part.setup.plan).collect();
            check_report_memory(&plans, self.parts[0].setup.resident, memory)?;
        }
        // The stores are read only if the whole work would not fit.
        let fits = |part: &StudySpec| {
            Schedule::new(&part.setup, &part.units, &[]).check_memory(memory).is_ok()
        };
        if !self.parts.iter().all(fits) {
            for schedule in self.preview()? {
                schedule.check_memory(memory)?;
            }
        }
        Ok(())
    }

    /// Runs `work` with what will be written in a part's folder, or in that over all parts.
    fn with_outputs<T>(
        &self,
        part: Option<&StudySpec>,
        work: fn(&Path, Outputs) -> Result<T>,
    ) -> Result<T> {
        let includes = |name: &str| match part {
            _ if self.experiment.shard.is_some() => false,
            Some(part) => report::writes(&part.setup.plan, name),
            None => report::overview_writes(name),
        };
        let path = part.map_or(self.folder.clone(), |part| part.folder(&self.folder));
        work(&path, Outputs { several: part.is_none(), includes: &includes })
    }

    /// Refuses folders that cannot take the results. It changes nothing on disk.
    pub(crate) fn check_folders(&self) -> Result<()> {
        if self.index().is_some() {
            self.with_outputs(None, Folder::check)?;
        }
        self.parts.iter().try_for_each(|part| self.with_outputs(Some(part), Folder::check))
    }

    fn index(&self) -> Option<Index> {
        let folders: Option<Vec<String>> =
            self.parts.iter().map(|part| part.inner.clone()).collect();
        Some(Index::new(self.experiment.arguments(), folders?))
    }

    fn open(&self) -> Result<Vec<OpenFolder>> {
        let mut folders = Vec::new();
        for part in &self.parts {
            folders.push(self.with_outputs(Some(part), Folder::lock)?);
        }
        let mut open = Vec::new();
        for (part, folder) in self.parts.iter().zip(folders) {
            if self.experiment.fresh {
                folder.clear()?;
            }
            let store = folder.store()?;
            let shard = self.experiment.shard.map(|it| it.to_string());
            let manifest = Manifest::new(part.setup.plan.clone(), part.arguments.clone(), shard);
            let manifest = Manifest { call: self.experiment.call.clone(), ..manifest };
            folder.set_manifest(&manifest)?;
            open.push(OpenFolder { folder, manifest, store });
        }
        Ok(open)
    }

    /// A shard writes no report; `merge` does that.
    pub(crate) fn execute(&self, observer: &dyn Observer) -> Result<(Finished, Option<Report>)> {
        for warning in self.warnings() {
            observer.warn(warning);
        }
        // A refusal must come before --fresh has removed anything.
        self.check_memory()?;
        self.check_folders()?;
        let mut over_all = None;
        if let Some(index) = self.index() {
            let folder = self.with_outputs(None, Folder::lock)?;
            folder.publish(&[index.file()?])?;
            over_all = Some((folder, index));
        }
        let mut open = self.open()?;
        let experiment = self.experiment;
        let folder = self.folder.clone();
        let mut finished =
            Finished { folder, computed: 0, reused: 0, failures: vec![], warnings: vec![] };
        for place in self.order() {
            let StudySpec { setup, units, inner, .. } = &self.parts[place];
            let mut own = open.remove(place);
            for other in &open {
                import(&setup.plan, units, &other.store.records, &mut own.store)?;
            }
            let elsewhere = self.elsewhere(&self.parts[place])?;
            let schedule = Schedule::new(setup, units, &[&own.store.records, &elsewhere]);
            finished.computed += schedule.results();
            finished.reused += schedule.reused;
            observer.started(inner.as_deref(), &schedule);
            schedule.run(&mut own.store, experiment.memory(), &experiment.stop, observer)?;
            open.insert(place, own);
        }
        if experiment.shard.is_some() {
            for (part, own) in self.parts.iter().zip(&open) {
                let runs = Runs::new(&part.setup.plan, &part.units, &own.store.records);
                finished.failures.extend(runs.failures());
            }
            return Ok((finished, None));
        }
        let mut reported = Reported::new(experiment.memory());
        for OpenFolder { folder, manifest, store } in open {
            reported.add(&folder, manifest, store.records)?;
        }
        let report = reported.finish(over_all)?;
        finished.failures.clone_from(&report.failures);
        finished.warnings.clone_from(&report.warnings);
        Ok((finished, Some(report)))
    }
}
