//! Checking a whole spec and loading its data, before any work starts.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

use super::check::check_scoring;
use super::plan::Skipped;
use super::spec::{DatasetRef, OnMissing, Spec};
use super::{DatasetInfo, Metric, Plan, Published, Reference, grid};
use crate::data::Matrix;
use crate::error::{Error, Result, refuse, suggest};
use crate::harness::custom::Contender;
use crate::harness::dataset::{Catalog, Entry, Loader};
use crate::harness::solver::Solver;
use crate::io::{TomlSource, folder_of};
use crate::parallel::{self, Threads};
use crate::param::Params;
use crate::words::option;

/// A spec, and what the caller changes about it.
#[derive(Clone)]
pub(crate) struct Request {
    pub(crate) spec: PathBuf,
    pub(crate) loader: Loader,
    /// Only these of the spec's datasets, if any are named.
    pub(crate) datasets: Vec<String>,
    pub(crate) runs: Option<usize>,
    /// The runs of the specs with these names, in place of `runs`.
    pub(crate) runs_of: Vec<(String, usize)>,
    pub(crate) allow_commands: bool,
    pub(crate) contenders: Vec<(String, Arc<dyn Contender>)>,
}

/// A dataset ready for runs.
pub(super) struct Loaded {
    pub(super) standardized: Matrix,
    pub(super) classes: Vec<usize>,
    pub(super) feature_names: Vec<String>,
    info: DatasetInfo,
    notes: Vec<String>,
}

impl Loaded {
    fn new(entry: &Entry, loader: &Loader, with_gaps: bool) -> Result<Self> {
        let dataset = if with_gaps { loader.load_with_gaps(entry)? } else { loader.load(entry)? };
        let manifest = entry.manifest.clone();
        let info = DatasetInfo {
            name: entry.name.clone(),
            title: entry.title().to_owned(),
            checksum: dataset.checksum(),
            shape: dataset.shape,
            gaps: dataset.frame.matrix().missing(),
            paper: manifest.paper.filter(|paper| *paper != dataset.shape),
            repository: manifest.repository,
            credit: manifest.credit,
            note: manifest.note,
        };
        Ok(Self {
            standardized: dataset.frame.matrix().standardized(),
            classes: dataset.classes,
            feature_names: dataset.frame.headings.into_iter().map(|heading| heading.name).collect(),
            info,
            notes: dataset.notes,
        })
    }
}

/// The datasets loaded so far, so that several specs read and hold each once.
#[derive(Default)]
pub(crate) struct Library(HashMap<(String, bool), Arc<Loaded>>);

impl Library {
    pub(crate) fn bytes(&self) -> u64 {
        let cells =
            |loaded: &Arc<Loaded>| loaded.standardized.values().len() + loaded.classes.len();
        8 * self.0.values().map(cells).sum::<usize>() as u64
    }

    fn load(
        &mut self,
        entries: &[Entry],
        loader: &Loader,
        with_gaps: bool,
    ) -> Result<Vec<Arc<Loaded>>> {
        let key = |entry: &Entry| (entry.identity(), with_gaps);
        let load = |entry: &Entry| match self.0.get(&key(entry)) {
            Some(loaded) => Ok(loaded.clone()),
            None => Loaded::new(entry, loader, with_gaps).map(Arc::new),
        };
        // All are gathered first, so that the error is that of the first in order.
        let threads = Threads::new(rayon::current_num_threads());
        let outcomes = threads.run(|| Ok(parallel::map(entries, load)))?;
        let all = outcomes.into_iter().collect::<Result<Vec<_>>>()?;
        self.0.extend(entries.iter().map(key).zip(all.iter().cloned()));
        Ok(all)
    }
}

/// A plan with the data and the code to carry it out.
pub(crate) struct Setup {
    pub(crate) plan: Plan,
    pub(crate) warnings: Vec<String>,
    /// The bytes that stay in use for the whole run.
    pub(crate) resident: u64,
    pub(super) data: Vec<Arc<Loaded>>,
    pub(super) solvers: Vec<Solver>,
}

impl Setup {
    pub(crate) fn new(request: &Request, library: &mut Library) -> Result<Self> {
        let source = TomlSource::open(&request.spec)?;
        let spec = Spec::read(&source)?;
        let mut warnings = Vec::new();
        let stem = || request.spec.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let name = spec.name.clone().unwrap_or_else(stem);
        let own_runs = request.runs_of.iter().rfind(|(other, _)| *other == name);
        let runs = own_runs.map(|(_, runs)| *runs).or(request.runs);
        let plan = Plan {
            name,
            title: spec.title.clone(),
            seeds: spec.seeds(&source)?,
            datasets: Vec::new(),
            skipped: Vec::new(),
            mechanisms: spec.mechanisms(&source)?,
            fractions: spec.fractions(&source, &mut warnings)?,
            masks: spec.masks,
            metrics: spec.metrics(&source)?,
            reference: spec.reference,
            partitions: spec.partitions,
            procedures: spec.procedures(&source, runs, &mut warnings)?,
            contenders: Vec::new(),
            wilcoxon: spec.wilcoxon,
            published: spec
                .published
                .as_ref()
                .map(|published| Published::read(published, request, &source))
                .transpose()?,
        };
        let mut setup = Self { plan, warnings, resident: 0, data: Vec::new(), solvers: Vec::new() };
        setup.add_contenders(&spec, &source, request)?;
        check_scoring(&setup.plan, setup.solvers.iter().any(Solver::imputes), &source)?;
        let entries = setup.find_datasets(&spec, &source, request)?;
        setup.check_size(entries.len(), &source, request)?;
        for loaded in
            library.load(&entries, &request.loader, spec.reference == Reference::Classes)?
        {
            setup.add_dataset(loaded, &source)?;
        }
        Ok(setup)
    }

    fn add_contenders(
        &mut self,
        spec: &Spec,
        source: &TomlSource,
        request: &Request,
    ) -> Result<()> {
        let mut resolved = Vec::new();
        for (place, spec) in spec.contenders.iter().enumerate() {
            let entry = grid::Entry { spec, source, place };
            if let Some(command) = spec.command.as_ref().filter(|_| !request.allow_commands) {
                return Err(entry.error("command", format!("this spec runs the program {command:?}; if you trust it, add {allow_commands_option}", allow_commands_option = option("allow-commands"))));
            }
            resolved.push(entry.resolve(folder_of(&request.spec))?);
        }
        for (name, code) in &request.contenders {
            let only = vec![(Params::default(), code.clone())];
            resolved.push(grid::custom(name, &format!("library {name:?}"), Vec::new(), only));
        }
        for (place, (info, solver)) in resolved.into_iter().enumerate() {
            let error =
                |message: String| source.error(&format!("contenders.{place}.name"), message);
            if self.plan.contenders.iter().any(|other| other.name == info.name) {
                return Err(error(format!(
                    "two contenders are called `{}`; give one a different `name`",
                    info.name
                )));
            }
            if !self
                .plan
                .procedures
                .iter()
                .any(|procedure| info.algorithms.contains(&procedure.algorithm))
            {
                return Err(error(format!(
                    "`{}` works only with {}; add a [{1}] table, or remove it",
                    info.name, info.algorithms[0]
                )));
            }
            if info.reads_labels && self.plan.reference == Reference::Classes {
                self.warnings.push(format!(
                    "`{}` reads the class labels and is scored against them, so its scores are too high",
                    info.name
                ));
            }
            self.plan.contenders.push(info);
            self.solvers.push(solver);
        }
        if self.solvers.is_empty() {
            return Err(source.error(
                "contenders",
                "there is no contender; add [[contenders]] with `method = \"fwpd\"`",
            ));
        }
        let contenders = &self.plan.contenders;
        let is_used =
            |algorithm| contenders.iter().any(|info| info.algorithms.contains(&algorithm));
        for unused in self.plan.procedures.extract_if(.., |it| !is_used(it.algorithm)) {
            self.warnings
                .push(format!("no contender works with {}, so it is left out", unused.algorithm));
        }
        Ok(())
    }

    /// The datasets at hand, by name. The others are noted as skipped, if the spec allows that.
    fn find_datasets(
        &mut self,
        spec: &Spec,
        source: &TomlSource,
        request: &Request,
    ) -> Result<Vec<Entry>> {
        let (catalog, mut entries) = (Catalog::for_spec(&request.spec), Vec::<Entry>::new());
        for (place, dataset) in spec.datasets.iter().enumerate() {
            let key = format!("datasets.{place}");
            let found = match dataset {
                DatasetRef::Name(name) => {
                    catalog.check(name).map_err(|error| source.error(&key, error))?;
                    vec![catalog.find(name)?]
                }
                DatasetRef::Inline(manifest) => {
                    Entry::inline(*manifest.clone(), source, &key, folder_of(&request.spec))?
                }
            };
            for entry in found {
                if entries.iter().any(|other| other.name == entry.name) {
                    let message = format!(
                        "two datasets are called `{}`; remove one, or give it a `name`",
                        entry.name
                    );
                    return Err(source.error(&key, message));
                }
                entries.push(entry);
            }
        }
        let names: Vec<&String> = entries.iter().map(|entry| &entry.name).collect();
        if names.is_empty() {
            return Err(source
                .error("datasets", "`datasets` is empty; list at least one, such as \"iris\""));
        }
        if let Some(name) = request.datasets.iter().find(|name| !names.contains(name)) {
            let hint = if catalog.check(name).is_ok() {
                "add it to `datasets` there".to_owned()
            } else {
                suggest(name, &names)
            };
            refuse!(
                "{datasets_option}: {} has no dataset `{name}`; {hint}",
                request.spec.display(),
                datasets_option = option("datasets")
            );
        }
        entries
            .retain(|entry| request.datasets.is_empty() || request.datasets.contains(&entry.name));
        entries.sort_by(|a, b| a.name.cmp(&b.name));
        let data_dir = &request.loader.data_dir;
        // With nothing at hand, loading goes ahead so that its error names the first absent file.
        if spec.on_missing_dataset == OnMissing::Skip
            && entries.iter().any(|entry| entry.is_at_hand(data_dir))
        {
            let absent = entries.extract_if(.., |entry| !entry.is_at_hand(data_dir));
            let skipped = |entry: Entry| Skipped {
                title: entry.title().to_owned(),
                can_be_fetched: entry.can_be_fetched(data_dir),
                name: entry.name,
            };
            self.plan.skipped = absent.map(skipped).collect();
        }
        Ok(entries)
    }

    fn check_size(&self, datasets: usize, source: &TomlSource, request: &Request) -> Result<()> {
        let plan = &self.plan;
        let (rows, limit) =
            (plan.results_per_dataset() * datasets as f64, request.loader.limits.runs);
        if rows > limit as f64 {
            let longest = plan.procedures.iter().find(|procedure| procedure.runs == plan.runs());
            let key = longest.map_or("", |procedure| procedure.algorithm.name());
            return Err(source.error(&format!("{key}.runs"), format!("this makes {rows} runs, past the limit of {limit}; ask for fewer, or raise --max-runs")));
        }
        Ok(())
    }

    fn add_dataset(&mut self, loaded: Arc<Loaded>, source: &TomlSource) -> Result<()> {
        let (data, name) = (&loaded.standardized, &loaded.info.name);
        let highest = self.plan.fractions[self.plan.fractions.len() - 1];
        let key = if data.columns() < 2 { "mechanisms" } else { "fractions" };
        for mechanism in &self.plan.mechanisms {
            let reachable = mechanism.cells_to_remove(data, highest);
            reachable.map_err(|error| source.error(key, format!("on `{name}`, {error}")))?;
        }
        if data.has_categories() {
            for (place, solver) in self.solvers.iter().enumerate() {
                solver.require_categories().map_err(|error| {
                    let message = format!("`{name}` has categories, and {error}");
                    let placed = source.error(&format!("contenders.{place}"), message);
                    Error::new(error.kind(), placed)
                })?;
            }
            let only_categories = (0..data.columns()).all(|column| data.levels(column) > 0);
            if only_categories && self.plan.metrics[0] == Metric::Rmse {
                let message = format!(
                    "`rmse` covers numbers, and `{name}` has none; put another metric first"
                );
                return Err(source.error("metrics", message));
            }
        }
        self.warnings.extend(loaded.notes.iter().cloned());
        self.plan.datasets.push(loaded.info.clone());
        self.data.push(loaded);
        Ok(())
    }
}
