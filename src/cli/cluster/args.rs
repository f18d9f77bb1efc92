//! The flags of `cluster`, and which of them go together.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use crate::algorithm::{Algorithm, Input, Linkage};
use crate::cli::answer::AnswerFlags;
use crate::cli::dissimilarity::MeasureFlags;
use crate::cli::flags::positive;
use crate::cli::input::InputFlags;
use crate::cli::work::{Jobs, Memory, ParamFlags};
use crate::error::{Result, refuse};
use crate::harness::experiment::cluster_range;
use crate::io::OutputFormat;
use crate::method::{self, Method};
use crate::model::Clusterer;

const EXAMPLES: &str = "\
Examples:
  fwpd-bench cluster patients.csv -k 3
  fwpd-bench cluster patients.csv -k 2-8 --append
  fwpd-bench cluster patients.csv -k auto --algorithm mixture --transform auto --probabilities
  fwpd-bench cluster patients.csv -k 3 --method consensus --confidence --save-model model.json
  fwpd-bench cluster patients.csv -k 3 --algorithm hac --write-dendrogram tree.svg";

/// Cluster a table that has gaps, and print one label per row
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    #[command(flatten)]
    pub(super) options: Options,
    #[command(flatten)]
    pub(super) answer: AnswerFlags,
    #[command(flatten)]
    pub(in crate::cli) jobs: Jobs,
    #[command(flatten)]
    pub(super) writes: Writes,
    #[command(flatten)]
    pub(super) input: InputFlags,
}

#[derive(clap::Args)]
pub(super) struct Options {
    /// The number of clusters; or a range to choose from, such as 2-8; or auto, for 2-10
    #[arg(short, long = "clusters", value_parser = cluster_range)]
    pub(super) k: RangeInclusive<usize>,
    /// How the clusters are formed [default: kmeans]
    #[arg(long)]
    algorithm: Option<Algorithm>,
    /// For hac: how far apart two clusters are [default: average]
    #[arg(long)]
    pub(super) linkage: Option<Linkage>,
    #[arg(long, value_parser = crate::cli::methods::choices(), help = method_help())]
    method: Option<&'static Method>,
    #[command(flatten)]
    pub(super) measure: MeasureFlags,
    /// A centroid's feature that no member observes: retain (default) or reset
    #[arg(long, value_name = "RULE")]
    pub(super) centroids: Option<String>,
    #[command(flatten)]
    params: ParamFlags,
    /// Start from this file, with one cluster number (from 0) per line
    #[arg(long, value_name = "FILE")]
    pub(super) init: Option<PathBuf>,
    /// Keep the best of this many starts [default: 10]
    #[arg(long, value_name = "N", value_parser = positive)]
    pub(super) restarts: Option<usize>,
    /// The most iterations of one start [default: 500]
    #[arg(long, value_name = "N", value_parser = positive)]
    pub(super) max_iter: Option<usize>,
    /// The same seed gives the same clusters
    #[arg(long, default_value_t = 0)]
    pub(super) seed: u64,
    #[command(flatten)]
    pub(super) memory: Memory,
}

#[derive(clap::Args)]
pub(super) struct Writes {
    /// Save the model as JSON, for `fwpd-bench predict`
    #[arg(long, value_name = "FILE")]
    pub(super) save_model: Option<PathBuf>,
    /// Write the clusters' means, in the table's own units, as CSV
    #[arg(long, value_name = "FILE")]
    pub(super) write_centroids: Option<PathBuf>,
    /// For hac: write the linkage matrix, as SciPy has it, as CSV
    #[arg(long, value_name = "FILE")]
    pub(super) write_linkage: Option<PathBuf>,
    /// For hac: draw the dendrogram, as SVG
    #[arg(long, value_name = "FILE")]
    pub(super) write_dendrogram: Option<PathBuf>,
    /// Draw where the gaps are, with the rows in cluster order, as SVG
    #[arg(long, value_name = "FILE")]
    pub(super) write_missingness: Option<PathBuf>,
}

impl Writes {
    pub(super) fn all(&self) -> [&Option<PathBuf>; 5] {
        [
            &self.save_model,
            &self.write_centroids,
            &self.write_linkage,
            &self.write_dendrogram,
            &self.write_missingness,
        ]
    }
}

fn method_help() -> String {
    let mut defaults = vec!["fwpd".to_owned()];
    for algorithm in Algorithm::EVERY.iter().filter(|it| it.declared().method != "fwpd") {
        defaults.push(format!("{} under {algorithm}", algorithm.declared().method));
    }
    format!("What is done about the gaps [default: {}]", defaults.join(", or "))
}

impl Options {
    pub(super) fn algorithm(&self) -> Algorithm {
        self.algorithm.unwrap_or(Algorithm::usual_for(self.method.map_or("", |method| method.name)))
    }

    pub(super) fn method(&self) -> Result<&'static Method> {
        self.method.map_or_else(|| method::method(self.algorithm().declared().method), Ok)
    }

    pub(super) fn chooses_k(&self) -> bool {
        self.k.start() < self.k.end()
    }

    pub(super) fn restarts(&self) -> usize {
        if self.init.is_some() { 1 } else { self.restarts.unwrap_or(10) }
    }

    pub(super) fn clusterer(&self, writes: &Writes, for_new_rows: bool) -> Result<Clusterer> {
        let method = self.method()?;
        let centroids = ("centroids", "--centroids", self.centroids.clone());
        let shortcuts = self.measure.shortcuts().into_iter().chain([centroids]);
        let settings = self.params.settings(method, shortcuts)?;
        self.check(writes)?;
        if for_new_rows && method.reads_labels {
            refuse!(
                Unsupported: "`{}` reads the labels, which new rows do not have; for --save-model, --confidence and --unusual, choose another --method",
                method.name
            );
        }
        let mut clusterer = Clusterer::new(*self.k.start())
            .algorithm(self.algorithm())
            .method(method.name)
            .standardize(!self.measure.no_standardize)
            .restarts(self.restarts())
            .seed(self.seed)
            .memory(self.memory.limit())
            .with_tree(writes.write_linkage.is_some() || writes.write_dendrogram.is_some())
            .for_new_rows(for_new_rows);
        if let Some(max_iter) = self.max_iter {
            clusterer = clusterer.max_iter(max_iter);
        }
        if let Some(linkage) = self.linkage {
            clusterer = clusterer.hac(linkage);
        }
        for (key, value) in settings {
            clusterer = clusterer.set(&key, value);
        }
        clusterer.check()?;
        Ok(clusterer)
    }

    /// A flag that would have no effect is refused, not ignored.
    fn check(&self, writes: &Writes) -> Result<()> {
        let method = self.method()?;
        let has_tree: fn(Algorithm) -> bool = Algorithm::is_hierarchical;
        let has_starts: fn(Algorithm) -> bool = |it| !it.is_hierarchical();
        let of_algorithms = [
            ("--linkage", self.linkage.is_some(), has_tree),
            ("--absent", self.measure.absent, |it| {
                it.declared().takes.contains(&Input::Dissimilarities)
            }),
            ("--write-linkage", writes.write_linkage.is_some(), has_tree),
            ("--write-dendrogram", writes.write_dendrogram.is_some(), has_tree),
            ("--centroids", self.centroids.is_some(), |it| it == Algorithm::KMeans),
            ("--init", self.init.is_some(), has_starts),
            ("--restarts", self.restarts.is_some(), has_starts),
            ("--max-iter", self.max_iter.is_some(), has_starts),
        ];
        for (flag, is_given, applies) in of_algorithms {
            if is_given && !applies(self.algorithm()) {
                let able: Vec<&str> = Algorithm::EVERY
                    .iter()
                    .filter(|it| applies(**it))
                    .map(|it| it.name())
                    .collect();
                refuse!(
                    "{flag} needs --algorithm {}; use that, or leave {flag} out",
                    able.join(" or ")
                );
            }
        }
        if method.repeats > 1.0
            && (writes.write_linkage.is_some() || writes.write_dendrogram.is_some())
        {
            refuse!(
                Unsupported: "`{}` pools many trees, so it has no one tree to write; use --method expected for that",
                method.name
            );
        }
        if self.chooses_k() && self.init.is_some() {
            refuse!("--init is a start for one number of clusters; give that number with -k");
        }
        if self.chooses_k() && method.reads_labels {
            refuse!(
                Unsupported: "`{}` reads the labels, which must not choose k; give -k one number, or choose another --method",
                method.name
            );
        }
        if self.init.is_some() && self.restarts.is_some_and(|restarts| restarts > 1) {
            refuse!("--init gives the one start; leave out --restarts");
        }
        for table in [&writes.write_centroids, &writes.write_linkage] {
            OutputFormat::of(table.as_deref())?;
        }
        let mut pictures =
            [&writes.write_dendrogram, &writes.write_missingness].into_iter().flatten();
        match pictures
            .find(|path| path.extension().is_some_and(|ending| !ending.eq_ignore_ascii_case("svg")))
        {
            Some(path) => refuse!("{}: pictures are SVG; end the name with .svg", path.display()),
            None => Ok(()),
        }
    }
}
