//! Line plots: the score against a key and against the missing fraction, and the objective per iteration.

use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::Plot;
use crate::data::LARGEST;
use crate::error::Result;
use crate::harness::report::compare::Comparison;
use crate::harness::report::summary::{Setting, Standings, Summary, fair_mean};
use crate::harness::report::sweep::Sweep;
use crate::render::Section;
use crate::render::canvas::{
    Area, Drawn, LEGEND, Pixel, around, axes, color, label, legend, marker, pixel, room_for,
    stroke, svg,
};

pub(super) type Curve = (String, Vec<(f64, f64)>);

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
        let y = around(points().map(|point| point.1), 0.2);
        let chart = axes(&area, (x, y), [x_name, &format!("mean {}", summary.metric())])?;
        for (series, (_, points)) in curves.iter().enumerate() {
            let pixels: Vec<Pixel> =
                points.iter().map(|&point| pixel(&area, &chart, point)).collect();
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
    let place = |point| {
        let value = summary.value(point, sweep.key).number().filter(|it| it.abs() <= LARGEST)?;
        Some((value, summary.point_mean(point)?))
    };
    for line in &lines {
        let alone = lines.len() == 1;
        for mechanism in if alone { summary.and_overall(sweep.fraction) } else { vec![None] } {
            let name = if alone { summary.mechanism_title(mechanism) } else { line.others.clone() };
            all.push((name, sweep.points(line, mechanism).into_iter().filter_map(place).collect()));
        }
    }
    let published = comparison.map(|it| it.published_curve(sweep)).unwrap_or_default();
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
    let caption =
        format!("Mean {} over the datasets, against {}.", summary.metric(), sweep.key.symbol);
    Ok(Plot::new(
        id,
        Section::Sweeps,
        caption,
        curves(summary, &summary.sweep_title(sweep), &x_name, &all)?,
    ))
}

pub(super) fn fraction(summary: &Summary, standings: &Standings) -> Result<Plot> {
    let plan = summary.plan;
    let Setting { procedure, mechanism, .. } = standings.setting;
    let curve = |&column: &usize| {
        let at = |fraction: usize| {
            // Where only `none` runs, it stands for every mechanism.
            let running = plan.mechanisms_at(fraction);
            let mechanism =
                if running.contains(&mechanism) { mechanism } else { *running.first()? };
            let tallies = summary.shown_tallies(Setting { procedure, mechanism, fraction }, column);
            Some((100.0 * plan.fractions[fraction], fair_mean(tallies)?))
        };
        (summary.heading(column), (0..plan.fractions.len()).filter_map(at).collect())
    };
    let gaps = summary.mechanism_title(Some(mechanism));
    let title = format!("{}, {gaps}", summary.procedure_title(procedure));
    let all: Vec<Curve> = standings.columns.iter().map(curve).collect();
    let id = format!("fraction-{}-{}", summary.procedure_id(procedure), plan.mechanisms[mechanism]);
    let caption =
        format!("Mean {} over the datasets, against the share of cells removed.", summary.metric());
    Ok(Plot::new(id, Section::Answer, caption, curves(summary, &title, "removed cells (%)", &all)?))
}

/// The paper's Figure 2, from the first run with the most steps that had adjustments.
pub(super) fn objective(summary: &Summary) -> Option<Result<Plot>> {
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
    Some(drawn.map(|svg| Plot::new("objective".to_owned(), Section::Scores, caption, svg)))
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
