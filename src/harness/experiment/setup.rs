//! Checking a whole spec and loading its data, before any work starts.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

use super::check::check_scoring;
use super::masks::MaskSupplier;
use super::plan::Skipped;
use super::problem::WholeData;
use super::spec::{DatasetRef, OnMissing, Spec};
use super::{DatasetInfo, Metric, Plan, Published, Reference, Standardize, Unit, grid};
use crate::error::{Result, refuse, suggest};
use crate::harness::custom::Contender;
use crate::harness::dataset::{Catalog, Entry, Loader};
use crate::harness::solver::Solver;
use crate::io::{TomlSource, folder_of, sha256};
use crate::missingness::Masking;
use crate::missingness::synthetic::Synthetic;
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

impl Request {
    pub(super) fn check_allowed(&self, command: &[String]) -> Result<()> {
        if !self.allow_commands {
            refuse!(
                "this spec runs the program {command:?}; if you trust it, add {}",
                crate::words::option("allow-commands")
            );
        }
        Ok(())
    }
}

/// How a plan needs its datasets.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Needs {
    /// Whether a table may have gaps of its own.
    gaps: bool,
    /// Whether it is kept in its own units too.
    values: bool,
}

/// A dataset ready for runs.
pub(super) struct Loaded {
    pub(super) whole: Arc<WholeData>,
    /// What draws a sample for each run, in place of `whole`.
    pub(super) fresh: Option<Synthetic>,
    pub(super) feature_names: Vec<String>,
    info: DatasetInfo,
    notes: Vec<String>,
}

impl Loaded {
    fn new(entry: &Entry, loader: &Loader, needs: Needs) -> Result<Self> {
        let dataset =
            if needs.gaps { loader.load_with_gaps(entry)? } else { loader.load(entry)? };
        let manifest = entry.manifest.clone();
        let fresh = entry.generator.clone().filter(|generator| generator.fresh);
        let mut checksum = dataset.checksum();
        if let Some(Synthetic { given, imbalance, seed, .. }) = &fresh {
            // One sample does not show all that the others depend on.
            checksum = sha256(
                format!("fresh {checksum} {:?} {imbalance} {seed}", given.proportions).as_bytes(),
            );
        }
        let info = DatasetInfo {
            name: entry.name.clone(),
            title: entry.title().to_owned(),
            checksum,
            shape: dataset.shape,
            gaps: dataset.frame.matrix().missing(),
            paper: manifest.paper.filter(|paper| *paper != dataset.shape),
            repository: manifest.repository,
            credit: manifest.credit,
            note: manifest.note,
            fresh: fresh.is_some(),
            unable: Vec::new(),
            exempt: Vec::new(),
            mask_versions: Default::default(),
        };
        Ok(Self {
            whole: WholeData::new(dataset.frame.matrix(), dataset.classes, needs.values).into(),
            fresh,
            feature_names: dataset.frame.headings.into_iter().map(|heading| heading.name).collect(),
            info,
            notes: dataset.notes,
        })
    }
}

/// The datasets loaded so far, so that several specs read and hold each once.
#[derive(Default)]
pub(crate) struct Library(HashMap<(String, Needs), Arc<Loaded>>);

impl Library {
    pub(crate) fn bytes(&self) -> u64 {
        self.0.values().map(|loaded| loaded.whole.bytes()).sum()
    }

    fn load(
        &mut self,
        entries: &[Entry],
        loader: &Loader,
        needs: Needs,
    ) -> Result<Vec<Arc<Loaded>>> {
        let key = |entry: &Entry| (entry.identity(), needs);
        let load = |entry: &Entry| match self.0.get(&key(entry)) {
            Some(loaded) => Ok(loaded.clone()),
            None => Loaded::new(entry, loader, needs).map(Arc::new),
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
    /// By dataset and mechanism.
    pub(super) mask_suppliers: Vec<Vec<Option<MaskSupplier>>>,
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
            published: None,
            standardize: spec.standardize(&source)?,
            clusters: spec.clusters(&source)?,
            layout: spec.layout(&source)?,
        };
        let mut setup = Self {
            plan,
            warnings,
            resident: 0,
            data: Vec::new(),
            solvers: Vec::new(),
            mask_suppliers: Vec::new(),
        };
        setup.add_contenders(&spec, &source, request)?;
        check_scoring(&setup.plan, setup.solvers.iter().any(Solver::imputes), &source)?;
        let entries = setup.find_datasets(&spec, &source, request)?;
        setup.check_size(entries.len(), &source, request)?;
        let has_keys = setup.plan.mechanisms.iter().any(|it| !it.kind.keys.is_empty());
        let needs = Needs {
            gaps: spec.reference == Reference::Classes,
            values: has_keys || setup.plan.standardize != Standardize::Complete,
        };
        for (entry, loaded) in entries.iter().zip(library.load(&entries, &request.loader, needs)?) {
            setup.add_dataset(entry, loaded, &source)?;
            setup.check_mechanisms(&spec, &source, request)?;
        }
        if let Some(published) = &spec.published {
            setup.plan.published = Some(Published::read(published, &setup.plan, request, &source)?);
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
            if let Some(command) = &spec.command {
                request.check_allowed(command).map_err(|error| entry.error("command", error))?;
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
            if info.algorithms.is_empty() {
                return Err(error(format!(
                    "`{}` names no algorithm that can use its answers; name another",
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
        for (place, masking) in spec.mechanisms.iter().flat_map(|list| &list.0).enumerate() {
            if let Some(name) =
                masking.datasets.iter().find(|name| !entries.iter().any(|it| it.is_called(name)))
            {
                let message =
                    format!("the spec has no dataset `{name}`; {}", suggest(name, &names));
                return Err(source.error(&format!("mechanisms.{place}.datasets"), message));
            }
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

    fn add_dataset(
        &mut self,
        entry: &Entry,
        loaded: Arc<Loaded>,
        source: &TomlSource,
    ) -> Result<()> {
        let data = &loaded.whole.standardized;
        let mut info = loaded.info.clone();
        let name = &loaded.info.name;
        for Masking { name, datasets, .. } in &self.plan.mechanisms {
            let is_named = datasets.is_empty() || datasets.iter().any(|it| entry.is_called(it));
            info.exempt.extend((!is_named).then(|| name.clone()));
        }
        if info.exempt.len() == self.plan.mechanisms.len() {
            let message = format!(
                "no mechanism runs on `{name}`; add it to the `datasets` of one, or remove it"
            );
            return Err(source.error("mechanisms", message));
        }
        if self.plan.clusters.as_ref().is_some_and(|range| *range.start() >= data.rows()) {
            let message = format!("`{name}` has only {} rows; ask for fewer clusters", data.rows());
            return Err(source.error("clusters", message));
        }
        for (place, solver) in self.solvers.iter().enumerate().filter(|_| data.has_categories()) {
            let Err(error) = solver.require_categories() else { continue };
            let contender = &self.plan.contenders[place].name;
            info.unable.push(contender.clone());
            if info.unable.len() == self.solvers.len() {
                let message = format!("`{name}` has categories, and {error}");
                return Err(source.error(&format!("contenders.{place}"), message));
            }
            self.warnings.push(format!(
                "`{name}` has categories, which `{contender}` cannot use, so it has no score there"
            ));
        }
        let only_categories = (0..data.columns()).all(|column| data.levels(column) > 0);
        if only_categories && self.plan.metrics[0] == Metric::Rmse {
            let message =
                format!("`rmse` covers numbers, and `{name}` has none; put another metric first");
            return Err(source.error("metrics", message));
        }
        self.warnings.extend(loaded.notes.iter().cloned());
        self.plan.datasets.push(info);
        self.data.push(loaded);
        Ok(())
    }

    /// Checks every mechanism on the dataset that was added last, and finds any masks that the
    /// user supplies for it.
    fn check_mechanisms(
        &mut self,
        spec: &Spec,
        source: &TomlSource,
        request: &Request,
    ) -> Result<()> {
        let dataset = self.data.len() - 1;
        let Loaded { whole, info, .. } = &*self.data[dataset];
        let mut suppliers = Vec::new();
        for (mechanism, masking) in self.plan.mechanisms.iter().enumerate() {
            if !self.plan.runs_on(mechanism, dataset) {
                suppliers.push(None);
                continue;
            }
            let place =
                spec.mechanisms.iter().flat_map(|list| &list.0).position(|it| it == masking);
            let is_bare = masking.kind.keys.is_empty() && info.shape.features > 1;
            let key = place
                .filter(|_| !is_bare)
                .map_or("fractions".to_owned(), |it| format!("mechanisms.{it}"));
            let blame = |error| source.error(&key, format!("on `{}`, {error}", info.name));
            let fraction = if masking.has_own_rate() { 0 } else { self.plan.fractions.len() - 1 };
            self.removal(Unit { dataset, mechanism, fraction, run: 0 }, whole)
                .check()
                .map_err(blame)?;
            suppliers.push(
                MaskSupplier::new(masking, &info.name, whole.values(), request).map_err(blame)?,
            );
        }
        for (masking, supplier) in self.plan.mechanisms.iter().zip(&suppliers) {
            let version = supplier.as_ref().map(|it| (masking.name.clone(), it.version()));
            self.plan.datasets[dataset].mask_versions.extend(version);
        }
        self.mask_suppliers.push(suppliers);
        Ok(())
    }
}
