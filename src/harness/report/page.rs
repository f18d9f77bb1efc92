//! `report.html`: one file, with no scripts and nothing to fetch.

use super::plots::Plot;
use super::summary::Summary;
use crate::harness::experiment::{Manifest, Masks, Metric, Plan, Seeds, Standardize};
use crate::io::shell_word;
use crate::render::{ReportTable, Section, escape_html, html, html_list, html_page, paragraphs};
use crate::words::count;

/// A section's anchor and heading. The answer has none.
fn heading(section: Section) -> (&'static str, &'static str) {
    match section {
        Section::Published => ("published", "Against the published figures"),
        Section::Sweeps => ("parameters", "The choice of parameters"),
        Section::Scores => ("scores", "Scores"),
        Section::Statistics => ("statistics", "Statistics"),
        Section::Details => ("details", "Details"),
        Section::Datasets => ("datasets", "Datasets"),
        Section::Answer | Section::Unlisted => ("", ""),
    }
}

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
    [headline, cautions]: [&[String]; 2],
    tables: &[ReportTable],
    plots: &[Plot],
    time_plots: &[Plot],
) -> String {
    let plan = summary.plan;
    let runs = summary.runs;
    let own = |section| (heading(section), content(section, tables, plots));
    let mut sections = super::sections(summary).map(own).to_vec();
    let failures: String = runs.failures().iter().map(|failure| preformatted(failure)).collect();
    sections.insert(0, (("failures", "Failures"), failures));
    sections.push((("cost", "Cost"), cost(time_plots)));
    sections.push((("repeat", "Repeating this run"), repeat(manifest)));
    sections.retain(|(_, content)| !content.is_empty());

    let mut links = Vec::new();
    let mut body = String::new();
    for ((id, title), content) in sections {
        if !id.is_empty() {
            links.push(format!("<a href=\"#{id}\">{title}</a>"));
            body += &format!("<h2 id=\"{id}\">{title}</h2>\n");
        }
        body += &content;
    }
    let mut out = format!("<p class=\"note\">{}</p>\n", introduction(summary));
    out += &(paragraphs("answer", headline) + &paragraphs("caution", cautions));
    html_page(plan.title(), &format!("{out}<nav>{}</nav>\n{body}", links.join(" ")))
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
        Metric::RightK => {
            "That is how often the number of clusters that it chooses is the number of classes"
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
        let mut line = format!(
            "{}: {}",
            info.title,
            info.description.as_ref().unwrap_or(&info.variants[0].identity)
        );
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
        let starts =
            procedure.restarts.map(|it| format!(", the best of {it} starts")).unwrap_or_default();
        format!("{}: {}, {detail}{starts}.", procedure.algorithm, count(procedure.runs, "run"))
    }));
    if plan.masks == Masks::Shared {
        facts.push("All runs share the mask of the first.".to_owned());
    }
    match plan.standardize {
        Standardize::Complete => {}
        Standardize::Observed => {
            facts.push("Features are standardised after the removal.".to_owned())
        }
        Standardize::Never => facts.push("Features are not standardised.".to_owned()),
    }
    facts.extend(plan.clusters.as_ref().map(|range| match plan.chooses_clusters() {
        true => format!("Each run chooses from {} to {} clusters.", range.start(), range.end()),
        false => format!("Each run makes {}.", count(*range.start(), "cluster")),
    }));
    facts.extend(plan.mechanisms.iter().filter_map(|it| Some(format!("{it}: {}", it.identity()?))));
    facts.extend(contenders(plan));
    let added: Vec<&str> =
        plan.contenders.iter().filter(|it| it.is_added()).map(|it| &*it.name).collect();
    if manifest.call.is_none() && !added.is_empty() {
        facts.insert(0, format!("A program added {}, which this command leaves out. To get the same tables, run that program again.", added.join(", ")));
    }
    let datasets = plan.datasets.iter().map(|info| {
        let credit = info.credit.as_ref().map(|credit| format!("{credit}; ")).unwrap_or_default();
        escape_html(&format!("{}: {credit}checksum {:.16}", info.title, info.checksum))
    });
    manifest.call.as_deref().map_or_else(|| command(&manifest.arguments), preformatted)
        + &html_list(facts.iter().map(|fact| escape_html(fact)))
        + "<p>Data, with credits and the start of each checksum:</p>\n"
        + &html_list(datasets)
}
