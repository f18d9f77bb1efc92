//! The spread over runs: a box per dataset, in a panel per contender.

use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::Plot;
use crate::error::Result;
use crate::harness::report::summary::{Standings, Summary};
use crate::render::Section;
use crate::render::canvas::{GRID, INK, color, label, line, room_for, shorten, svg};

const ROW: i32 = 20;
const MOST_PANELS: usize = 6;

/// The least, the quartiles and the greatest.
fn five_numbers(mut values: Vec<f64>) -> Option<[f64; 5]> {
    values.sort_by(f64::total_cmp);
    let last = values.len().checked_sub(1)?;
    Some([0, 1, 2, 3, 4].map(|quarter| {
        let below = quarter * last / 4;
        let part = (quarter * last % 4) as f64 / 4.0;
        values[below] + part * (values[last.min(below + 1)] - values[below])
    }))
}

pub(super) fn boxes(summary: &Summary, standings: &Standings) -> Result<Plot> {
    let datasets = &summary.plan.datasets;
    let spread = |dataset, column| {
        five_numbers(summary.shown_tally(standings.setting, dataset, column)?.scores())
    };
    let (mut lowest, mut highest) = (0.0_f64, 1.0_f64);
    for &column in &standings.columns {
        for five in (0..datasets.len()).filter_map(|dataset| spread(dataset, column)) {
            (lowest, highest) = (lowest.min(five[0]), highest.max(five[4].ceil()));
        }
    }
    let left = room_for(datasets.iter().map(|info| &info.title), 26) + 10;
    let across = standings.columns.len().min(MOST_PANELS);
    let (width, height) = ((780 / across as i32).min(420), ROW * datasets.len() as i32);
    // A variant's keys stand one above the other, over its panel.
    let heading = |column: usize| -> Vec<String> {
        let whole = summary.heading(column);
        let title = &summary.entrant(column).title;
        let keys = summary.columns[column].title.strip_prefix(title.as_str()).unwrap_or_default();
        if keys.is_empty() {
            return vec![whole];
        }
        let mut lines = vec![summary.starred(title, summary.columns[column].contender)];
        lines.extend(keys.trim_matches(['[', ']']).split(';').map(str::to_owned));
        lines
    };
    let lines = standings.columns.iter().map(|&column| heading(column).len()).max().unwrap_or(1);
    let above = 8 + 18 * lines as i32;
    let band = height + 46 + above;
    let size =
        (left + width * across as i32, band * standings.columns.len().div_ceil(MOST_PANELS) as i32);
    let svg = svg(&summary.title(standings.setting), size, |area| {
        for (panel, &column) in standings.columns.iter().enumerate() {
            let start = left + width * (panel % MOST_PANELS) as i32;
            let top = above + band * (panel / MOST_PANELS) as i32;
            let x = |score: f64| {
                let share = (score - lowest) / (highest - lowest);
                start + 10 + (share * f64::from(width - 30)).round() as i32
            };
            let middle = x(highest / 2.0);
            for (line, text) in (0..).zip(heading(column).iter().rev()) {
                let text = shorten(text, width as usize / 8);
                label(area, &text, (middle, top - 13 - 18 * line), HPos::Center)?;
            }
            label(area, &summary.metric(), (middle, top + height + 30), HPos::Center)?;
            for tick in [0.0, highest / 2.0, highest] {
                line(area, &[(x(tick), top), (x(tick), top + height + 3)], GRID)?;
                label(area, &tick.to_string(), (x(tick), top + height + 13), HPos::Center)?;
            }
            for (dataset, info) in datasets.iter().enumerate() {
                let y = top + ROW * dataset as i32 + ROW / 2;
                if panel % MOST_PANELS == 0 {
                    label(area, &shorten(&info.title, 26), (left - 2, y), HPos::Right)?;
                }
                let Some(five) = spread(dataset, column) else { continue };
                let [least, lower, median, upper, greatest] = five.map(x);
                line(area, &[(least, y), (greatest, y)], INK)?;
                area.draw(&Rectangle::new([(lower, y - 5), (upper, y + 5)], color(6).filled()))?;
                line(area, &[(median, y - 7), (median, y + 7)], INK.stroke_width(2))?;
            }
        }
        Ok(())
    })?;
    let caption = format!(
        "{}: the spread over runs. Boxes span the quartiles, with the median marked; lines span all runs.",
        summary.title(standings.setting)
    );
    Ok(Plot::new(
        format!("spread-{}", summary.id(standings.setting)),
        Section::Details,
        caption,
        svg,
    ))
}

#[cfg(test)]
mod tests {
    #[test]
    fn quartiles_are_interpolated() {
        assert_eq!(
            super::five_numbers(vec![4.0, 1.0, 2.0, 3.0]),
            Some([1.0, 1.75, 2.5, 3.25, 4.0])
        );
        assert_eq!(super::five_numbers(vec![]), None);
    }
}
