//! Line plots: the score against a key and against the missing fraction, and the objective per iteration.

use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::Plot;
use crate::data::LARGEST;
use crate::error::Result;
use crate::harness::report::compare::Comparison;
use crate::harness::report::noise::Estimate;
use crate::harness::report::summary::{Setting, Standings, Summary, Tally, fair_mean};
use crate::harness::report::sweep::{Sweep, SweepPoint};
use crate::render::Section;
use crate::render::canvas::{
    Area, Drawn, LEGEND, Pixel, around, axes, band, color, label, legend, marker, pixel, room_for,
    stroke, svg,
};

/// A name, and points with half the height of the band around each.
pub(super) type Curve = (String, Vec<(f64, f64, f64)>);

const PAIRED: &str = "A band is the 95% interval of the paired difference from the first contender, so where it leaves out that one's curve, the two differ.";

/// The score's axis spans at least 0.2, so that noise does not look like a trend.
pub(super) fn curves(
    summary: &Summary,
    title: &str,
    x_name: &str,
    curves: &[Curve],
) -> Result<String> {
    let names: Vec<String> = curves.iter().map(|curve| curve.0.clone()).collect();
    let points = || curves.iter().flat_map(|curve| &curve.1);
    // The values of a key can be of any size.
    let largest = points().map(|point| point.0.abs()).fold(0.0, f64::max);
    let least_span = if largest > 0.0 { 0.01 * largest } else { 0.01 };
    svg(title, (600 + room_for(&names, LEGEND), 340.max(30 + 22 * names.len() as i32)), |area| {
        let (area, side) = area.split_horizontally(550);
        let x = around(points().map(|point| point.0), least_span);
        let y = around(points().flat_map(|&(_, y, margin)| [y - margin, y + margin]), 0.2);
        let chart = axes(&area, (x, y), [x_name, &format!("mean {}", summary.metric())])?;
        for (series, (_, points)) in curves.iter().enumerate() {
            let edge = |side: f64| -> Vec<Pixel> {
                points
                    .iter()
                    .map(|&(x, y, margin)| pixel(&area, &chart, (x, y + side * margin)))
                    .collect()
            };
            if points.iter().any(|point| point.2 > 0.0) {
                band(
                    &area,
                    edge(1.0).into_iter().chain(edge(-1.0).into_iter().rev()).collect(),
                    series,
                )?;
            }
            let pixels = edge(0.0);
            stroke(&area, &pixels, series)?;
            pixels.iter().try_for_each(|&at| marker(&area, at, series))?;
        }
        legend(&side, &names)
    })
}

/// A curve for each mechanism; or, if other keys are swept too, for each setting of those.
pub(super) fn sweep(
    summary: &Summary,
    sweep: &Sweep,
    comparison: Option<&Comparison>,
) -> Result<Plot> {
    let lines = sweep.lines();
    let mut all = Vec::<Curve>::new();
    let best = summary.best_point(sweep);
    let place = |point: SweepPoint| {
        let value = summary.value(point, sweep.key).number().filter(|it| it.abs() <= LARGEST)?;
        let lead = summary.point_lead(point, SweepPoint { mechanism: point.mechanism, ..best });
        Some((value, summary.point_mean(point)?, lead.and_then(|it| it.margin()).unwrap_or(0.0)))
    };
    for line in &lines {
        let alone = lines.len() == 1;
        for mechanism in if alone { summary.and_overall(sweep.fraction) } else { vec![None] } {
            let name = if alone { summary.mechanism_title(mechanism) } else { line.others.clone() };
            all.push((name, sweep.points(line, mechanism).into_iter().filter_map(place).collect()));
        }
    }
    let published = comparison.map(|it| it.published_curve(sweep)).unwrap_or_default();
    let published: Vec<_> = published.into_iter().map(|(x, y)| (x, y, 0.0)).collect();
    all.extend((!published.is_empty()).then(|| ("Published overall".to_owned(), published)));
    let mut x_name = sweep.key.symbol.clone();
    // Values that span more than three decades would crowd at one end.
    let values = || all.iter().flat_map(|curve| &curve.1).map(|point| point.0);
    let (low, high) = (values().fold(f64::INFINITY, f64::min), values().fold(0.0, f64::max));
    if low > 0.0 && (high >= 1000.0 * low || !(1e-4..1e9).contains(&high)) {
        x_name = format!("log10 of {x_name}");
        for point in all.iter_mut().flat_map(|curve| &mut curve.1) {
            point.0 = libm::log10(point.0);
        }
    }
    let fraction = summary.fraction_suffix(sweep.fraction);
    let id =
        format!("{}-{}{fraction}", summary.sweep_id(sweep), summary.procedure_id(sweep.procedure));
    let caption = format!(
        "Mean {} over the datasets, against {}. A band is the 95% interval of the paired difference from the best value.",
        summary.metric(),
        sweep.key.symbol
    );
    Ok(Plot::new(
        id,
        Section::Sweeps,
        caption,
        curves(summary, &summary.sweep_title(sweep), &x_name, &all)?,
    ))
}

/// A column's mean over some datasets, and the margin of its paired difference from the baseline.
fn paired_mean(
    summary: &Summary,
    setting: Setting,
    datasets: &[usize],
    column: usize,
) -> Option<(f64, f64)> {
    let tallies = |(setting, column): (Setting, usize)| -> Vec<Option<&Tally>> {
        datasets.iter().map(|&dataset| summary.shown_tally(setting, dataset, column)).collect()
    };
    let own = tallies((setting, column));
    let mean = fair_mean(own.iter().copied().collect::<Option<Vec<_>>>()?)?;
    let lead = Estimate::contrast(&[own], &[tallies(summary.baseline(setting))]);
    Some((mean, lead.and_then(|lead| lead.margin()).unwrap_or(0.0)))
}

/// The score against the datasets' numbers of rows, at a setting's mechanism and fraction.
pub(super) fn size(summary: &Summary, setting: Setting) -> Result<Plot> {
    let plan = summary.plan;
    let mut datasets = plan.datasets_under(setting.mechanism);
    datasets.sort_by_key(|&dataset| plan.datasets[dataset].shape.rows);
    let mut all: Vec<Curve> = Vec::new();
    for column in 0..summary.columns.len() {
        for procedure in
            (0..plan.procedures.len()).filter(|&it| summary.columns_for(it).contains(&column))
        {
            let at = |&dataset: &usize| {
                let (mean, margin) =
                    paired_mean(summary, Setting { procedure, ..setting }, &[dataset], column)?;
                Some((plan.datasets[dataset].shape.rows as f64, mean, margin))
            };
            all.push((
                summary.heading_with(procedure, column),
                datasets.iter().filter_map(at).collect(),
            ));
        }
    }
    let mechanism = Some(setting.mechanism);
    let title = format!(
        "{}, {}",
        summary.mechanism_title(mechanism),
        summary.share(mechanism, setting.fraction)
    );
    let id = format!(
        "size-{}{}",
        plan.mechanisms[setting.mechanism],
        summary.fraction_suffix(setting.fraction)
    );
    let caption = format!("Mean {} against the number of rows. {PAIRED}", summary.metric());
    Ok(Plot::new(id, Section::Scores, caption, curves(summary, &title, "rows", &all)?))
}

pub(super) fn fraction(
    summary: &Summary,
    standings: &Standings,
    comparison: Option<&Comparison>,
) -> Result<Plot> {
    let plan = summary.plan;
    let Setting { procedure, mechanism, .. } = standings.setting;
    let datasets = plan.datasets_under(mechanism);
    let none = plan.mechanisms.iter().position(|it| it.removes_nothing());
    let curve = |&column: &usize| {
        let at = |fraction: usize| {
            // `none` stands for every mechanism at the fraction 0.
            let running = plan.mechanisms_at(fraction);
            let mechanism = if running.contains(&mechanism) { mechanism } else { none? };
            let setting = Setting { procedure, mechanism, fraction };
            let (mean, margin) = paired_mean(summary, setting, &datasets, column)?;
            Some((100.0 * plan.fractions[fraction], mean, margin))
        };
        (summary.heading(column), (0..plan.fractions.len()).filter_map(at).collect())
    };
    let gaps = summary.mechanism_title(Some(mechanism));
    let title = format!("{}, {gaps}", summary.procedure_title(procedure));
    let mut all: Vec<Curve> = standings.columns.iter().map(curve).collect();
    if let Some(comparison) = comparison.filter(|_| datasets.len() == 1) {
        for &column in &standings.columns {
            let mut cells = comparison.column_cells(procedure, column);
            cells.retain(|cell| cell.setting.mechanism == mechanism);
            let points = cells
                .iter()
                .map(|it| (100.0 * plan.fractions[it.setting.fraction], it.figure.published, 0.0));
            all.extend(
                (cells.len() > 1)
                    .then(|| (summary.heading(column) + ", published", points.collect())),
            );
        }
    }
    let id = format!("fraction-{}-{}", summary.procedure_id(procedure), plan.mechanisms[mechanism]);
    let caption = format!("Mean {} against the share of cells removed. {PAIRED}", summary.metric());
    Ok(Plot::new(id, Section::Answer, caption, curves(summary, &title, "removed cells (%)", &all)?))
}

/// The paper's Figure 2, from the first run with the most steps that had adjustments.
pub(super) fn objective(summary: &Summary, section: Section) -> Option<Result<Plot>> {
    let traces =
        summary.runs.rows.iter().filter_map(|run| Some((run, run.score()?.trace.as_ref()?)));
    let (run, trace) = traces.max_by_key(|(_, trace)| {
        (trace.adjustments.iter().filter(|&&gained| gained > 0).count(), trace.objective.len())
    })?;
    let title = format!("Objective per iteration: {}", summary.plan.describe(run.unit));
    let drawn = svg(&title, (860, 320), |area| {
        let (left, right) = area.split_horizontally(430);
        let measure = "sum of squared distances";
        descent(&left, "k-means on the complete data", measure, &trace.reference, &[])?;
        let key = if trace.adjustments.iter().any(|&gained| gained > 0) {
            "ringed: feasibility adjustments"
        } else {
            "no feasibility adjustment occurred"
        };
        let title = format!("k-means-FWPD ({key})");
        descent(&right, &title, "sum of δ", &trace.objective, &trace.adjustments)
    });
    let caption = "How k-means and k-means-FWPD converge from the same start. In a feasibility adjustment a centroid gains a feature, which can raise the objective. Of the first runs, this one has the most steps with adjustments.";
    Some(drawn.map(|svg| Plot::new("objective".to_owned(), section, caption, svg)))
}

fn descent(
    area: &Area,
    title: &str,
    measure: &str,
    objective: &[f64],
    adjustments: &[usize],
) -> Drawn {
    label(area, title, (235, 12), HPos::Center)?;
    let area = area.margin(22, 0, 0, 0);
    let span = objective.first().map_or(1.0, |first| 1e-3 * first.abs() + 1e-3);
    let steps = 0.0..objective.len().max(6) as f64 + 1.0;
    let chart =
        axes(&area, (steps, around(objective.iter().copied(), span)), ["iteration", measure])?;
    let at = |(step, &value): (i32, &f64)| pixel(&area, &chart, (f64::from(step), value));
    let pixels: Vec<Pixel> = (1..).zip(objective).map(at).collect();
    stroke(&area, &pixels, 0)?;
    pixels.iter().filter(|_| pixels.len() <= 40).try_for_each(|&at| marker(&area, at, 0))?;
    let mut adjusted = pixels.iter().zip(adjustments).filter(|(_, gained)| **gained > 0);
    adjusted.try_for_each(|(&at, _)| area.draw(&Circle::new(at, 9, color(1).stroke_width(2))))
}
