//! Our cells against the published ones.

use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::Plot;
use crate::error::Result;
use crate::harness::report::compare::ColumnFit;
use crate::harness::report::summary::Summary;
use crate::render::canvas::{INK, axes, color, label, line, pixel, shorten, svg};
use crate::render::{Section, fixed};

const PANEL: i32 = 190;

/// A panel per column, in two rows: ours scored as the paper says, and against the class labels.
pub(super) fn scatter(summary: &Summary, fits: &[ColumnFit]) -> Result<Plot> {
    let procedure = fits[0].procedure;
    let title =
        format!("{}: our mean ARI against the published", summary.procedure_title(procedure));
    let svg = svg(&title, ((PANEL * fits.len() as i32 + 28).max(470), 2 * PANEL + 116), |area| {
        for (row, scoring) in [
            (0, "Ours scored against the complete-data clustering, as the paper says"),
            (1, "Ours scored against the class labels"),
        ] {
            let top = row * (PANEL + 58);
            label(area, scoring, (10, top + 8), HPos::Left)?;
            for (column, fit) in (0..).zip(fits) {
                let closeness = if row == 0 { &fit.reference } else { &fit.labels };
                let y_name = if column == 0 { "ours" } else { "" };
                let (left, right) =
                    (if column == 0 { 0 } else { PANEL * column + 28 }, PANEL * (column + 1) + 28);
                let name = shorten(&summary.heading(fit.column), 10);
                let heading = format!("{name}: off by {}", fixed(closeness.distance, 2));
                label(area, &heading, (right - PANEL / 2 + 12, top + 30), HPos::Center)?;
                let panel = area.clone().shrink((left, top + 36), (right - left, PANEL + 14));
                let lowest = closeness.points.iter().map(|point| point.0.min(point.1));
                let low = lowest.fold(0.0, f64::min) - 0.05;
                let chart = axes(&panel, (low..1.05, low..1.05), ["published", y_name])?;
                line(&panel, &[(0.0, 0.0), (1.0, 1.0)].map(|end| pixel(&panel, &chart, end)), INK)?;
                for &point in &closeness.points {
                    let ink = color(row as usize).mix(0.6).filled();
                    panel.draw(&Circle::new(pixel(&panel, &chart, point), 3, ink))?;
                }
            }
        }
        Ok(())
    })?;
    let caption = "Each point is one dataset under one mechanism; on the diagonal, we match the published cell. “Off by” is the mean absolute difference.";
    Ok(Plot::new(
        format!("published-{}", summary.procedure_id(procedure)),
        Section::Published,
        caption,
        svg,
    ))
}
