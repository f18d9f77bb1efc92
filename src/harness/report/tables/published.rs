//! Our figures beside the published ones.

use super::datasets::marked_title;
use super::layout::{Place, heading};
use super::scores::{verdict, verdict_legend};
use crate::harness::experiment::{Axis, Reference};
use crate::harness::report::compare::{
    CAUSE_RULES, Cause, CellFigure, Claim, Comparison, Figure, RULE, Verdict,
};
use crate::harness::report::summary::Standings;
use crate::harness::report::sweep::SweepPoint;
use crate::render::{Cell, ReportTable, Section, cells, fixed, or_dash, signed};

/// The id of the table that sets all cells of a study beside ours.
pub(crate) const BESIDE_PUBLISHED: &str = "comparison";

pub(super) fn tables(comparison: &Comparison) -> Vec<ReportTable> {
    let summary = comparison.summary;
    let mut tables = vec![claims(&comparison.claims)];
    if summary.is_about_sweeps() {
        tables[0].section = Section::Published;
    }
    tables.extend(comparison.claims.is_empty().then(|| beside(comparison)));
    tables.extend([alpha, ranks].map(|table| table(comparison)));
    if summary.plan.reference == Reference::Complete {
        tables.extend([fit, causes].map(|table| table(comparison)));
        tables.extend(summary.standings.iter().map(|standings| cells(comparison, standings)));
    }
    tables
}

/// A table in which nothing is comparable is left off the page, whose headline says why.
fn section_of<'a>(mut figures: impl Iterator<Item = &'a Figure>) -> Section {
    let is_compared = figures.any(|figure| figure.verdict != Verdict::NotComparable);
    if is_compared { Section::Published } else { Section::Unlisted }
}

fn beside(comparison: &Comparison) -> ReportTable {
    let Comparison { summary, published, .. } = *comparison;
    let caption = format!(
        "Our {} {} beside the published one. Source: {}.",
        published.statistic,
        summary.measure(),
        published.citation
    );
    let place = |cell: &CellFigure| -> Place { (cell.setting, cell.dataset) };
    let mut axes = vec![Axis::Algorithm, Axis::Dataset, Axis::Mechanism, Axis::Fraction];
    let mut cells: Vec<&CellFigure> = comparison.cells.iter().collect();
    cells.sort_by_key(|cell| (cell.setting.procedure, cell.column, cell.dataset, cell.setting));
    axes.retain(|&axis| axis != Axis::Algorithm || summary.plan.procedures.len() > 1);
    let mut labels = vec!["Contender"];
    labels.extend(axes.iter().map(|&axis| heading(axis)));
    let mut table = ReportTable::new(BESIDE_PUBLISHED, Section::Answer, caption, &labels);
    table.add_columns(["Ours", "Published", "Difference", "Tolerance", "Verdict"]);
    for block in
        cells.chunk_by(|a, b| (a.setting.procedure, a.column) == (b.setting.procedure, b.column))
    {
        table.add_block(block.iter().map(|cell| {
            let mut row = cells![summary.heading(cell.column)];
            row.extend(axes.iter().map(|&axis| summary.label(axis, place(cell)).into()));
            row.extend(side_by_side(&cell.figure, 3));
            row.insert(row.len() - 1, or_dash(cell.figure.tolerance, 3).into());
            row
        }));
    }
    table.add_note("A figure agrees if the difference is within the tolerance: the 95% sampling error of both sides, plus the figure's own rounding or stated tolerance.");
    table
}

/// Ours, the published one, their difference and the verdict. A difference beyond sampling error
/// is in bold.
fn side_by_side(figure: &Figure, decimals: usize) -> Vec<Cell> {
    cells![
        fixed(figure.ours, decimals),
        fixed(figure.published, decimals),
        Cell::bold_if(
            figure.verdict == Verdict::Differs,
            signed(figure.ours - figure.published, decimals)
        ),
        figure.verdict,
    ]
}

pub(crate) fn claims(claims: &[Claim]) -> ReportTable {
    let caption = "The paper's claims, checked against this run.";
    let mut table =
        ReportTable::new("claims", Section::Answer, caption, &["Claim", "Verdict", "Evidence"]);
    table.prose = true;
    table.add_block(claims.iter().map(|claim| {
        let verdict = Cell::bold_if(claim.is_tested(), claim.verdict.to_owned());
        cells![&claim.text, verdict, &claim.evidence]
    }));
    table
}

/// How many cells of each published column have each cause.
pub(crate) fn causes(comparison: &Comparison) -> ReportTable {
    let summary = comparison.summary;
    let caption = "Why the published cells agree with ours or do not.";
    let mut table =
        ReportTable::new("causes", Section::Published, caption, &["Algorithm", "Column"]);
    table.add_columns(Cause::NAMES);
    let row = |mut row: Vec<Cell>, cells: Vec<&CellFigure>| {
        for &name in Cause::NAMES {
            let causes = cells.iter().filter_map(|cell| cell.cause);
            row.push(causes.filter(|cause| cause.name() == name).count().into());
        }
        row
    };
    if comparison.cells.iter().any(|cell| cell.cause.is_some()) {
        for fits in comparison.fits.chunk_by(|a, b| a.procedure == b.procedure) {
            table.add_block(fits.iter().map(|fit| {
                let labels =
                    cells![summary.procedure_title(fit.procedure), summary.heading(fit.column)];
                row(labels, comparison.column_cells(fit.procedure, fit.column))
            }));
        }
        table.add_block([row(cells!["All", ""], comparison.cells.iter().collect())]);
    }
    table.notes.extend(CAUSE_RULES.map(str::to_owned));
    table
}

fn fit(comparison: &Comparison) -> ReportTable {
    let caption =
        format!("How each published column fits ours. Source: {}.", comparison.published.citation);
    let mut table =
        ReportTable::new("comparison-fit", Section::Published, caption, &["Algorithm", "Column"]);
    table.add_columns(["Cells", "Agree", "Mean difference", "Distance", "Correlation"]);
    table.add_columns(["Distance (labels)", "Correlation (labels)"]);
    for block in comparison.fits.chunk_by(|a, b| a.procedure == b.procedure) {
        table.add_block(block.iter().map(|fit| {
            let closer = |own: f64, other: f64| Cell::bold_if(own < other, fixed(own, 3));
            cells![
                comparison.summary.procedure_title(fit.procedure),
                comparison.summary.heading(fit.column),
                fit.reference.points.len(),
                fit.agreeing,
                fixed(fit.bias, 3),
                closer(fit.reference.distance, fit.labels.distance),
                or_dash(fit.reference.correlation, 2),
                closer(fit.labels.distance, fit.reference.distance),
                or_dash(fit.labels.correlation, 2),
            ]
        }));
    }
    table.add_note("Distance is the mean absolute difference; the smaller of the two is in bold. The last two columns score our clusters against the class labels, not the complete-data clustering.");
    table.add_note(RULE);
    table
}

fn alpha(comparison: &Comparison) -> ReportTable {
    let summary = comparison.summary;
    let caption = "Mean ARI by α, beside the published values.";
    let mut table = ReportTable::new(
        "comparison-alpha",
        section_of(comparison.alphas.iter().map(|entry| &entry.figure)),
        caption,
        &["Algorithm", "Missingness"],
    );
    table.add_columns(["α", "Ours", "Published", "Difference", "Verdict"]);
    let line = |point: SweepPoint| (point.procedure, point.mechanism);
    for block in comparison.alphas.chunk_by(|a, b| line(a.point) == line(b.point)) {
        table.add_block(block.iter().map(|entry| {
            let procedure = summary.procedure_title(entry.point.procedure);
            let labels =
                cells![procedure, summary.mechanism_title(entry.point.mechanism), entry.alpha];
            [labels, side_by_side(&entry.figure, 3)].concat()
        }));
    }
    table.add_note(RULE);
    table
}

fn ranks(comparison: &Comparison) -> ReportTable {
    let summary = comparison.summary;
    let caption = "Average ranks and signed-rank tests, beside the published ones.";
    let mut table = ReportTable::new(
        "comparison-ranks",
        section_of(comparison.ranks.iter().map(|rank| &rank.figure)),
        caption,
        &["Setting", "Contender"],
    );
    table.add_columns(["Our rank", "Published rank", "Difference", "Rank verdict"]);
    table.add_columns(["Our test", "Published test", "Test verdict"]);
    for block in comparison.ranks.chunk_by(|a, b| a.setting == b.setting) {
        table.add_block(block.iter().map(|rank| {
            let mut row = cells![summary.title(rank.setting), summary.heading(rank.column)];
            row.extend(side_by_side(&rank.figure, 2));
            if let Some(test) = rank.test {
                row.push(verdict(test.ours, test.p_values.ours));
                row.push(verdict(test.published, test.p_values.published));
                row.push(test.p_values.verdict.into());
            }
            row
        }));
    }
    table.notes.extend([verdict_legend(&summary.heading(0)), RULE.to_owned()]);
    table
}

fn cells(comparison: &Comparison, standings: &Standings) -> ReportTable {
    let summary = comparison.summary;
    let title = summary.title(standings.setting);
    let caption = format!("{title}: our mean ARI, the published one, and the difference.");
    let id = format!("comparison-{}", summary.id(standings.setting));
    let mut table = ReportTable::new(id, Section::Details, caption, &["Dataset"]);
    let own = || comparison.cells.iter().filter(|cell| cell.setting == standings.setting);
    let mut columns = standings.columns.clone();
    columns.retain(|&column| own().any(|cell| cell.column == column));
    for &column in &columns {
        table.add_columns([&summary.heading(column), "publ.", "diff."]);
    }
    let mut rows = Vec::new();
    for (dataset, info) in summary.plan.datasets.iter().enumerate() {
        let mut row = cells![marked_title(info)];
        for &column in &columns {
            match own().find(|cell| (cell.dataset, cell.column) == (dataset, column)) {
                Some(cell) => row.extend(side_by_side(&cell.figure, 3).into_iter().take(3)),
                None => row.extend(cells!["–", "–", "–"]),
            }
        }
        rows.extend(own().any(|cell| cell.dataset == dataset).then_some(row));
    }
    table.add_block(rows);
    table.add_note("Differences beyond sampling error are in bold. † The dataset's shape differs from the paper's.");
    table
}
