//! One page over several specs: a verdict on every claim, and what only the specs together show.

use std::cmp::Reverse;

use super::compare::{Claim, Comparison, nearest_fwpd};
use super::summary::Summary;
use super::{Report, Runs, headline, page, tables};
use crate::error::Result;
use crate::harness::experiment::{Folder, Index, Masks, Plan, Records};
use crate::render::{
    self, ReportTable, escape_html, html, html_list, html_page, paragraphs, terminal,
};

const FILES: [&str; 6] =
    ["report.html", "claims.csv", "causes.csv", "readings.csv", "masks.csv", "comparison.csv"];

/// Whether the folder over several specs may have a file of this name.
pub(crate) fn writes(name: &str) -> bool {
    FILES.contains(&name)
}

/// Of several specs that test the same thing, the one nearest to the paper's own experiment
/// comes first: by its methods' settings, and then by how much of that experiment it runs.
fn precedence(summary: &Summary) -> impl Ord + use<> {
    let plan = summary.plan;
    let departures = nearest_fwpd(summary).map_or(usize::MAX, |(departures, _)| departures);
    let mut algorithms: Vec<_> = plan.procedures.iter().map(|it| it.algorithm).collect();
    algorithms.dedup();
    let extent = (algorithms.len(), plan.contenders.len(), plan.datasets.len(), plan.runs());
    (plan.masks == Masks::Shared, departures, Reverse(extent), plan.name.clone())
}

/// Each claim as the first spec that tests it finds it, with any other verdicts after that.
fn claims(compared: &[Comparison]) -> Vec<Claim> {
    let mut claims = Vec::new();
    let first = compared.iter().map(|it| &it.claims).find(|claims| !claims.is_empty());
    for (place, untested) in first.into_iter().flatten().enumerate() {
        let mut findings = compared.iter().filter_map(|it| {
            Some((&it.summary.plan.name, it.claims.get(place).filter(|it| it.is_tested())?))
        });
        let Some((name, found)) = findings.next() else {
            claims.push(untested.clone());
            continue;
        };
        let mut evidence = format!("From {name}: {}", found.evidence);
        for (name, other) in findings.filter(|(_, other)| other.verdict != found.verdict) {
            evidence +=
                &format!(" In {name}, the verdict is “{}”: {}", other.verdict, other.evidence);
        }
        claims.push(Claim { evidence, ..found.clone() });
    }
    claims
}

/// A folder's name as part of a link.
fn href(folder: &str) -> String {
    let encode = |byte: u8| match byte {
        b'-' | b'_' | b'.' => char::from(byte).to_string(),
        _ if byte.is_ascii_alphanumeric() => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    folder.bytes().map(encode).collect()
}

/// `specs` and `reports` are in the order of the index.
pub(crate) fn write(
    folder: &Folder,
    index: &Index,
    specs: &[(&Plan, &Records)],
    reports: Vec<Report>,
) -> Result<Report> {
    let runs: Vec<Runs> =
        specs.iter().map(|(plan, records)| Runs::new(plan, &plan.units(), records)).collect();
    let summaries = runs.iter().map(Summary::new).collect::<Result<Vec<_>>>()?;
    let mut all: Vec<&Summary> = summaries.iter().collect();
    all.sort_by_key(|summary| precedence(summary));
    let mut compared = Vec::new();
    for &summary in &all {
        compared.extend(Comparison::new(summary, &all)?);
    }
    let claims = claims(&compared);
    let mut files = vec![index.file()?];
    let mut details = Vec::new();
    let mut source = String::new();
    if let Some(comparison) = compared.iter().find(|it| !it.fits.is_empty()) {
        files.push(("comparison.csv".to_owned(), comparison.csv()?));
        source =
            format!("The cells of {} against the published ones", comparison.summary.plan.name);
        details = vec![
            tables::causes(comparison),
            comparison.readings_table(),
            comparison.masks_table(&all),
        ];
    }
    let mut verdicts = vec![tables::claims(&claims)];
    for tables in [&mut verdicts, &mut details] {
        tables.retain(|table| !table.is_empty());
        for table in tables {
            files.push((format!("{}.csv", table.id), render::csv(table)?));
        }
    }

    let mut whole = Report { headline: headline::verdicts(&claims), ..Report::default() };
    let mut links = Vec::new();
    let mut cautions = Vec::new();
    for (((plan, _), inner), report) in specs.iter().zip(&index.folders).zip(reports) {
        let named = |text: &String| format!("{}: {text}", plan.name);
        let answer = report.headline.first().cloned().unwrap_or_default();
        let link =
            format!("<a href=\"{}/report.html\">{}</a>", href(inner), escape_html(plan.title()));
        links.push(format!("{link}. {}", escape_html(&answer)));
        whole.text += &render::wrap(&named(&answer));
        cautions.extend(plan.absence().filter(|absence| !cautions.contains(absence)));
        cautions.extend(report.lacking.iter().chain(report.failures.first()).map(named));
        whole.warnings.extend(report.warnings.iter().map(named));
        whole.failures.extend(report.failures.iter().map(named));
        whole.lacking = whole.lacking.or(report.lacking.as_ref().map(named));
    }
    whole.text += &details.iter().map(|table| format!("\n{}", terminal(table))).collect::<String>();
    for Claim { text, verdict, evidence } in &claims {
        whole.text += &format!("\n{}", render::wrap(&format!("{text}: {verdict}. {evidence}")));
    }

    let markup = |tables: &[ReportTable]| tables.iter().map(html).collect::<String>();
    let mut body = paragraphs("answer", &whole.headline) + &paragraphs("caution", &cautions);
    body += &format!("{}<h2>The reports</h2>\n{}", markup(&verdicts), html_list(links));
    if !details.is_empty() {
        body += &format!("<h2>{}</h2>\n{}", escape_html(&source), markup(&details));
    }
    body += &format!("<h2>Repeating this run</h2>\n{}", page::command(&index.arguments));
    let title = if claims.is_empty() { "Experiments" } else { "The paper's claims" };
    files.push(("report.html".to_owned(), html_page(title, &body).into_bytes()));
    folder.publish(&files).map(|()| whole)
}
