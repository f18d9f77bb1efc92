//! `report.html`: one file, with no scripts and nothing to fetch.

use super::plots::Plot;
use super::summary::Summary;
use crate::harness::experiment::{Manifest, Masks, Metric, Plan, Seeds};
use crate::io::shell_word;
use crate::render::{ReportTable, Section, escape_html, html, html_list, html_page, paragraphs};
use crate::words::count;

const SECTIONS: [(Section, &str, &str); 6] = [
    (Section::Published, "published", "Against the published figures"),
    (Section::Sweeps, "parameters", "The choice of parameters"),
    (Section::Scores, "scores", "Scores"),
    (Section::Statistics, "statistics", "Statistics"),
    (Section::Details, "details", "Details"),
    (Section::Datasets, "datasets", "Datasets"),
];

/// A section's tables and plots. The details are folded, each under its caption's first sentence.
fn content(section: Section, tables: &[ReportTable], plots: &[Plot]) -> String {
    let figure = |plot: &Plot| {
        let Plot { id, svg, .. } = plot;
        let caption = escape_html(&plot.caption);
        format!("<figure id=\"plot-{id}\"><figcaption>{caption}</figcaption>\n{svg}</figure>\n")
    };
    let tables = tables
        .iter()
        .filter(|table| table.section == section)
        .map(|table| (&table.caption, html(table)));
    let plots = plots
        .iter()
        .filter(|plot| plot.section == section)
        .map(|plot| (&plot.caption, figure(plot)));
    let mut items: Vec<(&String, String)> =
        if matches!(section, Section::Published | Section::Statistics) {
            plots.chain(tables).collect()
        } else {
            tables.chain(plots).collect()
        };
    if section == Section::Details {
        items.sort_by_key(|(caption, _)| {
            caption.split_once(": ").map(|halves| halves.1.chars().take(12).collect::<String>())
        });
        for (caption, item) in &mut items {
            let title =
                escape_html(caption.split(". ").next().unwrap_or(caption).trim_end_matches('.'));
            *item = format!("<details><summary>{title}</summary>\n{item}</details>\n");
        }
    }
    items.into_iter().map(|item| item.1).collect()
}

pub(super) fn page(
    manifest: &Manifest,
    summary: &Summary,
    headline: &[String],
    tables: &[ReportTable],
    plots: &[Plot],
    time_plots: &[Plot],
) -> String {
    let plan = summary.plan;
    let runs = summary.runs;
    let mut sections =
        SECTIONS.map(|(section, id, title)| (id, title, content(section, tables, plots))).to_vec();
    let failures: String = runs.failures().iter().map(|failure| preformatted(failure)).collect();
    let failed = (!failures.is_empty())
        .then(|| "Some runs failed; see Failures. Means leave them out, and their contenders are not ranked.".to_owned());
    sections.insert(0, ("failures", "Failures", failures));
    sections.push(("cost", "Cost", cost(time_plots)));
    sections.push(("repeat", "Repeating this run", repeat(manifest)));
    sections.retain(|section| !section.2.is_empty());

    let too_few = summary.contests().find_map(|(_, ranking)| ranking.caution());
    let unfinished = runs.lacking().map(|lacking| format!("The run is unfinished: {lacking}."));
    let cautions = [unfinished, failed, plan.absence(), too_few, runs.unconverged()];
    let cautions: Vec<String> = cautions.into_iter().flatten().collect();
    let mut out = format!("<p class=\"note\">{}</p>\n", introduction(summary));
    out += &(paragraphs("answer", headline) + &paragraphs("caution", &cautions));
    let links: Vec<String> =
        sections.iter().map(|(id, title, _)| format!("<a href=\"#{id}\">{title}</a>")).collect();
    out += &format!("<nav>{}</nav>\n{}", links.join(" "), content(Section::Answer, tables, plots));
    for (id, title, content) in sections {
        out += &format!("<h2 id=\"{id}\">{title}</h2>\n{content}");
    }
    html_page(plan.title(), &out)
}

fn introduction(summary: &Summary) -> String {
    let plan = summary.plan;
    let gaps = if plan.datasets.iter().any(|info| info.gaps > 0) {
        "Each contender clusters tables that have gaps of their own, after any further removal."
    } else {
        "Values are removed from complete data, and each contender clusters what is left."
    };
    let scale = match plan.metrics[0] {
        Metric::Ari => "The adjusted Rand index is 1 for the same clusters, and 0 by chance",
        Metric::Nmi => {
            "The normalised mutual information is 1 for the same clusters, and 0 for independent ones"
        }
        Metric::Ami => {
            "The adjusted mutual information is 1 for the same clusters, and 0 by chance"
        }
        Metric::Accuracy => {
            "That is the share of rows that agree under the best matching of the clusters"
        }
        Metric::Rmse => {
            "The root mean squared error is in standard deviations, and lower is better"
        }
    };
    format!("{gaps} Its score is the {}. {scale}.", summary.measure())
}

/// Times differ from run to run, so the page only links to them.
fn cost(plots: &[Plot]) -> String {
    if plots.is_empty() {
        return String::new();
    }
    let link = |plot: &Plot| {
        format!("<a href=\"plots/{}.svg\">{}</a>", plot.id, escape_html(&plot.caption))
    };
    format!("<p>timings.csv has the time of each run.</p>\n{}", html_list(plots.iter().map(link)))
}

fn preformatted(text: &str) -> String {
    format!("<pre>{}</pre>\n", escape_html(text))
}

pub(super) fn command(arguments: &[String]) -> String {
    let words: Vec<String> = arguments.iter().map(|word| shell_word(word)).collect();
    preformatted(&format!("fwpd-bench run {}", words.join(" ")))
}

/// A contender's method and version, and the values of its keys.
fn contenders(plan: &Plan) -> Vec<String> {
    let mut lines = Vec::new();
    for info in &plan.contenders {
        let mut line = format!("{}: {}", info.title, info.variants[0].identity);
        for key in info.keys.iter().filter(|key| key.own_column || info.sweeps(key)) {
            let mut values: Vec<_> =
                (0..info.variants.len()).map(|it| info.value(it, key)).collect();
            values.sort_by(|a, b| a.order(b));
            values.dedup();
            let values: Vec<String> = values.iter().map(ToString::to_string).collect();
            line += &format!("; {} = {}", key.name, values.join(", "));
        }
        lines.push(line);
    }
    lines
}

fn repeat(manifest: &Manifest) -> String {
    let plan = &manifest.spec;
    let mut facts = vec![
        format!(
            "fwpd-bench {}, results format {}. manifest.json has the resolved spec.",
            manifest.program_version, manifest.format_version
        ),
        match &plan.seeds {
            Seeds::Base(seed) => format!("Seed {seed}."),
            Seeds::Each(seeds) => format!("Seeds {seeds:?}."),
        },
    ];
    facts.extend(plan.procedures.iter().map(|procedure| {
        let detail = procedure.linkage.map_or_else(
            || format!("at most {} iterations", procedure.max_iter.unwrap_or_default()),
            |linkage| format!("{linkage} linkage"),
        );
        format!("{}: {}, {detail}.", procedure.algorithm, count(procedure.runs, "run"))
    }));
    if plan.masks == Masks::Shared {
        facts.push("All runs share the mask of the first.".to_owned());
    }
    facts.extend(contenders(plan));
    let datasets = plan.datasets.iter().map(|info| {
        let credit = info.credit.as_ref().map(|credit| format!("{credit}; ")).unwrap_or_default();
        escape_html(&format!("{}: {credit}checksum {:.16}", info.title, info.checksum))
    });
    command(&manifest.arguments)
        + &html_list(facts.iter().map(|fact| escape_html(fact)))
        + "<p>Data, with credits and the start of each checksum:</p>\n"
        + &html_list(datasets)
}
