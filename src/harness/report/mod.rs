//! From stored results to tables, plots and a page: runs, summary, one table model, renderers.

mod compare;
mod data_files;
mod headline;
mod names;
mod noise;
mod overview;
mod page;
mod pairs;
mod plots;
mod ranking;
mod run_files;
mod runs;
mod summary;
mod sweep;
mod tables;

pub(crate) use data_files::{GroupKey, ranks_csv};
pub(crate) use overview::{write as write_overview, writes as overview_writes};
pub(crate) use ranking::Ranking;
pub(crate) use runs::Runs;

use self::compare::Comparison;
use self::summary::Summary;
use crate::algorithm::Algorithm;
use crate::error::Result;
use crate::harness::experiment::{Folder, Manifest, OWN_COLUMNS, Plan, Records};
use crate::render::{self, ReportTable, Section, terminal};

/// What a caller shows once the files are written.
#[derive(Default)]
pub(crate) struct Report {
    /// The main tables and the answer, for a terminal.
    pub(crate) text: String,
    /// The answer alone.
    headline: Vec<String>,
    pub(crate) warnings: Vec<String>,
    pub(crate) failures: Vec<String>,
    /// Which results the plan asks for and the store lacks, if any.
    pub(crate) lacking: Option<String>,
}

/// Whether a plan's report may have a file of this name. It is asked before any result exists,
/// so it goes by how the names of tables and plots begin.
pub(crate) fn writes(plan: &Plan, name: &str) -> bool {
    const FILES: &str = "runs.csv runs.parquet timings.csv summary.csv pairs.csv ranks.csv alpha.csv sweeps.csv tables.tex report.html";
    const TABLES: &str = "datasets intervals metrics ranks tests friedman claims causes comparison sweep scores pairs";
    const PLOTS: &str = "critical fraction objective published size spread time sweep";
    let begins = |words: &str, rest: &str| {
        let first = rest.split(|c: char| !c.is_ascii_alphabetic()).next().unwrap_or_default();
        let is_word = !rest[first.len()..].starts_with(['_', ' ']);
        let mut known = words.split(' ').chain(OWN_COLUMNS).chain(Algorithm::NAMES.iter().copied());
        is_word && known.any(|word| word == first)
    };
    match name.split_once('/') {
        Some(("tables", rest)) => {
            begins(TABLES, rest) && (rest.ends_with(".tex") || rest.ends_with(".csv"))
        }
        Some(("plots", rest)) => begins(PLOTS, rest) && rest.ends_with(".svg"),
        _ if name == "comparison.csv" => plan.published.is_some(),
        _ if name == "partitions.parquet" => plan.partitions,
        _ => FILES.split(' ').any(|file| file == name),
    }
}

/// Writes every file of a results folder, other than the store and the manifest.
pub(crate) fn write(folder: &Folder, manifest: &Manifest, records: &Records) -> Result<Report> {
    let (files, report) = make(manifest, records)?;
    folder.publish(&files).map(|()| report)
}

/// What a reader must know before trusting the tables.
fn cautions(summary: &Summary) -> Vec<String> {
    let Summary { plan, runs, .. } = *summary;
    let unfinished = runs.lacking().map(|lacking| format!("The run is unfinished: {lacking}."));
    let failed = (!runs.failures().is_empty())
        .then(|| "Some runs failed; see Failures. Means leave them out, and their contenders are not ranked.".to_owned());
    let too_few = summary
        .contests()
        .find_map(|(_, ranking)| ranking.caution())
        .filter(|_| plan.datasets.len() > 1);
    let too_few = too_few.map(|caution| {
        caution + " The paired differences compare the contenders within each dataset."
    });
    [unfinished, failed, plan.absence(), too_few, runs.unconverged()]
        .into_iter()
        .flatten()
        .collect()
}

/// The end of a caption, if results are absent.
fn shortfall(summary: &Summary) -> String {
    let plan = summary.plan;
    let mut text = String::new();
    if !plan.skipped.is_empty() {
        let all = plan.skipped.len() + plan.datasets.len();
        text += &format!(" Only {} of the {all} datasets were at hand.", plan.datasets.len());
    }
    if summary.runs.lacking().is_some() {
        text += " The run is unfinished, so some results are missing.";
    }
    text
}

/// The order of the page and of the document: what the spec asks about comes first.
fn sections(summary: &Summary) -> [Section; 7] {
    use Section::{Answer, Datasets, Details, Published, Scores, Statistics, Sweeps};
    match summary.is_about_sweeps() {
        true => [Sweeps, Scores, Answer, Published, Statistics, Datasets, Details],
        false => [Answer, Scores, Published, Statistics, Sweeps, Datasets, Details],
    }
}

/// Names and contents.
type Files = Vec<(String, Vec<u8>)>;

pub(crate) fn make(manifest: &Manifest, records: &Records) -> Result<(Files, Report)> {
    let plan = &manifest.spec;
    let runs = Runs::new(plan, &plan.units(), records);
    let summary = Summary::new(&runs)?;
    let comparison = Comparison::new(&summary, &[&summary])?;
    let tables = tables::all(&summary, comparison.as_ref());
    let plots = plots::all(&summary, comparison.as_ref())?;
    let headline = headline::headline(&summary, comparison.as_ref());
    let time_plots = plots::times(&summary)?;

    let mut files = run_files::all(&runs)?;
    files.extend(data_files::all(&summary)?);
    if let Some(comparison) = &comparison {
        files.push(("comparison.csv".to_owned(), comparison.csv()?));
    }
    let cautions = cautions(&summary);
    let shortfall = shortfall(&summary);
    for table in &tables {
        // On its own, a table must say what the page and the document say once.
        let alone =
            ReportTable { caption: format!("{}{shortfall}", table.caption), ..table.clone() };
        files.push((format!("tables/{}.tex", table.id), render::latex(&alone).into_bytes()));
        files.push((format!("tables/{}.csv", table.id), render::csv(table)?));
    }
    let document =
        render::latex_document(plan.title(), &[&headline[..], &cautions].concat(), &tables);
    files.push(("tables.tex".to_owned(), document.into_bytes()));
    for plot in plots.iter().chain(&time_plots) {
        files.push((format!("plots/{}.svg", plot.id), plot.svg.clone().into_bytes()));
    }
    let page = page::page(manifest, &summary, [&headline, &cautions], &tables, &plots, &time_plots);
    files.push(("report.html".to_owned(), page.into_bytes()));
    debug_assert!(files.iter().all(|(name, _)| writes(plan, name)));

    let mut text = String::new();
    for section in [Section::Scores, Section::Sweeps] {
        text.extend(tables.iter().filter(|it| it.section == section).map(|it| terminal(it) + "\n"));
    }
    let beside = tables.iter().filter(|table| table.id == tables::BESIDE_PUBLISHED);
    text.extend(beside.map(|table| terminal(table) + "\n"));
    text.extend(headline.iter().map(|line| render::wrap(line)));
    text.extend((!shortfall.is_empty()).then(|| render::wrap(shortfall.trim_start())));
    let report = Report {
        text,
        headline,
        warnings: runs.unconverged().into_iter().collect(),
        failures: runs.failures(),
        lacking: runs.lacking(),
    };
    Ok((files, report))
}
