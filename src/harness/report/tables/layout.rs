//! Tables of scores whose rows and columns the spec lays out.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use super::scores::{NOT_APPLICABLE, score};
use crate::harness::experiment::{Axis, Layout, Plan, Reference};
use crate::harness::report::noise::Estimate;
use crate::harness::report::summary::{Setting, Summary, Tally, fair_mean};
use crate::io::safe_name;
use crate::render::{Cell, ReportTable, Section, or_dash};
use crate::words::count;

/// A dataset in a setting.
pub(super) type Place = (Setting, usize);

/// The spec's layout; or one that gathers what would otherwise be many small tables.
pub(crate) fn of(plan: &Plan) -> Option<Layout> {
    let side_by_side = plan.reference == Reference::Classes && plan.procedures.len() > 1;
    let rows = match plan.datasets.len() {
        _ if plan.layout.is_some() => return plan.layout.clone(),
        1 if plan.fractions.len() > 1 => vec![Axis::Mechanism, Axis::Fraction],
        1 if side_by_side => vec![Axis::Mechanism],
        _ if side_by_side => vec![Axis::Dataset],
        _ => return None,
    };
    Some(Layout { rows, average: false, side_by_side })
}

pub(super) fn heading(axis: Axis) -> &'static str {
    match axis {
        Axis::Dataset => "Dataset",
        Axis::Size => "Rows",
        Axis::Mechanism => "Missingness",
        Axis::Fraction => "Fraction",
        Axis::Algorithm => "Algorithm",
    }
}

impl Summary<'_> {
    /// Where a place stands along an axis.
    fn position(&self, axis: Axis, (setting, dataset): Place) -> (usize, usize) {
        match axis {
            Axis::Dataset => (0, dataset),
            Axis::Size => (self.plan.datasets[dataset].shape.rows, dataset),
            Axis::Mechanism => (0, setting.mechanism),
            Axis::Fraction => (0, setting.fraction),
            Axis::Algorithm => (0, setting.procedure),
        }
    }

    /// What it is called there.
    pub(super) fn label(&self, axis: Axis, (setting, dataset): Place) -> String {
        let info = &self.plan.datasets[dataset];
        match axis {
            Axis::Size if self.sizes_differ(setting.mechanism) => info.shape.rows.to_string(),
            Axis::Size => format!("{} ({})", info.shape.rows, info.title),
            Axis::Dataset => info.title.clone(),
            Axis::Mechanism => self.mechanism_title(Some(setting.mechanism)),
            Axis::Fraction => self.share(Some(setting.mechanism), setting.fraction),
            Axis::Algorithm => self.procedure_title(setting.procedure),
        }
    }

    /// Its part of a file's name, if the plan has several along the axis.
    fn id_part(&self, axis: Axis, (setting, dataset): Place) -> Option<String> {
        let plan = self.plan;
        let (count, part) = match axis {
            Axis::Dataset | Axis::Size => {
                (plan.datasets.len(), safe_name(&plan.datasets[dataset].name))
            }
            Axis::Mechanism => {
                (plan.mechanisms.len(), plan.mechanisms[setting.mechanism].to_string())
            }
            Axis::Fraction => (plan.fractions.len(), plan.fractions[setting.fraction].to_string()),
            Axis::Algorithm => (plan.procedures.len(), self.procedure_id(setting.procedure)),
        };
        (count > 1).then(|| format!("-{part}"))
    }
}

/// Whether mechanisms with rates of their own are rows of one table, each with its rate beside it.
fn shares_in_labels(plan: &Plan, layout: &Layout) -> bool {
    let is_by_mechanism =
        layout.rows.contains(&Axis::Mechanism) && !layout.rows.contains(&Axis::Fraction);
    is_by_mechanism
        && plan.fractions.len() <= 2
        && plan.mechanisms.iter().any(|it| it.has_own_rate())
}

/// The places of each row of a table, in the order of the rows.
type Rows = BTreeMap<Vec<(usize, usize)>, Vec<Place>>;

pub(super) fn tables(summary: &Summary, layout: &Layout) -> Vec<ReportTable> {
    // The axes along which there are several tables.
    let mut apart = vec![Axis::Dataset, Axis::Algorithm, Axis::Mechanism, Axis::Fraction];
    apart.retain(|axis| match axis {
        _ if layout.rows.contains(axis) => false,
        Axis::Dataset => !layout.average && !layout.rows.contains(&Axis::Size),
        Axis::Algorithm => !layout.side_by_side,
        _ => !shares_in_labels(summary.plan, layout) || *axis != Axis::Fraction,
    });
    let mut tables: BTreeMap<Vec<(usize, usize)>, Rows> = BTreeMap::new();
    for standings in &summary.standings {
        for dataset in summary.plan.datasets_under(standings.setting.mechanism) {
            let place = (standings.setting, dataset);
            let along =
                |axes: &[Axis]| axes.iter().map(|&it| summary.position(it, place)).collect();
            tables
                .entry(along(&apart))
                .or_default()
                .entry(along(&layout.rows))
                .or_default()
                .push(place);
        }
    }
    tables.values().map(|rows| table(summary, layout, &apart, rows)).collect()
}

fn table(summary: &Summary, layout: &Layout, apart: &[Axis], rows: &Rows) -> ReportTable {
    let plan = summary.plan;
    let places: Vec<Place> = rows.values().flatten().copied().collect();
    // Each contender's column, with its procedure if those stand side by side.
    let mut columns = Vec::new();
    for (Setting { procedure, .. }, _) in &places {
        let own = layout.side_by_side.then_some(*procedure);
        columns.extend(summary.columns_for(*procedure).into_iter().map(|column| (column, own)));
    }
    columns.sort_unstable();
    columns.dedup();

    let about: Vec<String> = apart.iter().map(|&axis| summary.label(axis, places[0])).collect();
    let what = match layout.average {
        true => {
            format!("mean {}, over {}", summary.measure(), count(plan.datasets.len(), "dataset"))
        }
        false => format!("mean ± standard deviation of the {}", summary.measure()),
    };
    let mut runs: Vec<usize> =
        places.iter().map(|it| plan.procedures[it.0.procedure].runs).collect();
    runs.sort_unstable();
    runs.dedup();
    let runs = runs.iter().map(|&runs| count(runs, "run")).collect::<Vec<_>>().join(" or ");
    let about = if about.is_empty() { plan.title().to_owned() } else { about.join(", ") };
    let id: String = apart.iter().filter_map(|&axis| summary.id_part(axis, places[0])).collect();
    let labels: Vec<&str> = layout.rows.iter().map(|&axis| heading(axis)).collect();
    let caption = format!("{about}: {what}, from {runs}.");
    let mut table = ReportTable::new(format!("scores{id}"), Section::Scores, caption, &labels);
    table.add_columns(columns.iter().map(|&(column, procedure)| match procedure {
        Some(procedure) => summary.heading_with(procedure, column),
        None => summary.heading(column),
    }));

    let rows: Vec<_> = rows.iter().collect();
    let outer = |key: &[(usize, usize)]| key[..key.len() - 1].to_vec();
    for block in rows.chunk_by(|a, b| outer(a.0) == outer(b.0)) {
        table.add_block(block.iter().map(|(_, places)| {
            let label = |axis| summary.label(axis, places[0]);
            let labels = layout.rows.iter().map(|&axis| match axis {
                Axis::Mechanism if shares_in_labels(plan, layout) => {
                    format!("{}, {}", label(axis), label(Axis::Fraction)).into()
                }
                _ => label(axis).into(),
            });
            labels.chain(scores(summary, layout, &columns, places)).collect()
        }));
    }
    if columns.len() > 1 {
        let first = &table.header[labels.len()];
        table.add_note(format!("The best values are in bold. ↑ and ↓: better or worse than {first} on paired runs (Student's t, 0.05)."));
    }
    table
}

/// The cells of one row.
fn scores(
    summary: &Summary,
    layout: &Layout,
    columns: &[(usize, Option<usize>)],
    places: &[Place],
) -> Vec<Cell> {
    let own_places = |procedure: Option<usize>| {
        places.iter().filter(move |place| procedure.is_none_or(|it| it == place.0.procedure))
    };
    let tallies = |&(column, procedure): &(usize, Option<usize>)| -> Vec<Option<&Tally>> {
        own_places(procedure)
            .map(|&(setting, dataset)| summary.shown_tally(setting, dataset, column))
            .collect()
    };
    let all: Vec<Vec<Option<&Tally>>> = columns.iter().map(tallies).collect();
    let mean = |own: &[Option<&Tally>]| fair_mean(own.iter().copied().collect::<Option<Vec<_>>>()?);
    let means: Vec<f64> = all.iter().filter_map(|own| mean(own)).collect();
    let is_best = |own: f64| columns.len() > 1 && !means.iter().any(|&it| summary.beats(it, own));
    let mut row = Vec::new();
    for (own, &(column, _)) in all.iter().zip(columns) {
        let mut cell = match own[..] {
            _ if places.iter().any(|place| summary.is_unable(place.1, column)) => {
                NOT_APPLICABLE.into()
            }
            [Some(tally)] if !layout.average => score(tally, is_best),
            _ => Cell::bold_if(mean(own).is_some_and(is_best), or_dash(mean(own), 3)),
        };
        let lead = Estimate::contrast(std::slice::from_ref(own), &all[..1]);
        let lead = lead.filter(|_| mean(own).and(mean(&all[0])).is_some());
        cell.text += match lead.map_or(Ordering::Equal, |lead| summary.better(lead)) {
            Ordering::Greater => " ↑",
            Ordering::Less => " ↓",
            Ordering::Equal => "",
        };
        row.push(cell);
    }
    row
}
