//! Demšar's critical-difference diagram.

use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::Plot;
use crate::error::Result;
use crate::harness::report::Ranking;
use crate::harness::report::summary::{Setting, Summary};
use crate::render::canvas::{INK, color, label, line, room_for, shorten, svg};
use crate::render::{Section, fixed};

/// The longest runs of sorted ranks that span less than the critical difference.
fn cliques(ranks: &[f64], difference: f64) -> Vec<(usize, usize)> {
    let mut cliques: Vec<(usize, usize)> = Vec::new();
    for (first, &rank) in ranks.iter().enumerate() {
        let last = ranks.partition_point(|&other| other - rank < difference) - 1;
        if last > first && cliques.last().is_none_or(|clique| clique.1 < last) {
            cliques.push((first, last));
        }
    }
    cliques
}

pub(super) fn diagram(
    summary: &Summary,
    setting: Setting,
    ranking: &Ranking,
    difference: f64,
) -> Result<Plot> {
    const AXIS: i32 = 380;
    let name = |(name, &rank): (&String, &f64)| {
        (rank, format!("{} ({})", shorten(&summary.heading_of(name), 48), fixed(rank, 2)))
    };
    let mut entries: Vec<(f64, String)> =
        ranking.names.iter().zip(&ranking.ranks).map(name).collect();
    entries.sort_by(|a, b| a.0.total_cmp(&b.0));
    let ranks: Vec<f64> = entries.iter().map(|entry| entry.0).collect();
    let count = entries.len();
    let cliques = cliques(&ranks, difference);
    let margin = room_for(entries.iter().map(|entry| &entry.1), 60) + 24;
    let x =
        |rank: f64| margin + ((rank - 1.0) / (count - 1) as f64 * f64::from(AXIS)).round() as i32;
    let axis = 56;
    let first_name = 76 + 9 * cliques.len() as i32;
    let size = (2 * margin + AXIS, first_name + 22 * count.div_ceil(2) as i32);
    let svg = svg(&summary.title(setting), size, |area| {
        let end = x((1.0 + difference).min(count as f64));
        line(area, &[(margin, 16), (margin, 22), (end, 22), (end, 16)], INK)?;
        let beyond =
            if difference > (count - 1) as f64 { ", more than the whole axis" } else { "" };
        let key = format!("critical difference {}{beyond}", fixed(difference, 2));
        label(area, &key, (margin + 4, 9), HPos::Left)?;
        line(area, &[(margin, axis), (margin + AXIS, axis)], INK)?;
        for rank in (1..=count).step_by(count.div_ceil(15)) {
            line(area, &[(x(rank as f64), axis - 5), (x(rank as f64), axis)], INK)?;
            label(area, &rank.to_string(), (x(rank as f64), axis - 15), HPos::Center)?;
        }
        for (place, (rank, name)) in entries.iter().enumerate() {
            let (row, edge, offset, side) = if place < count.div_ceil(2) {
                (place, margin - 10, -5, HPos::Right)
            } else {
                (count - 1 - place, margin + AXIS + 10, 5, HPos::Left)
            };
            let y = first_name + 22 * row as i32;
            line(area, &[(x(*rank), axis), (x(*rank), y), (edge, y)], INK)?;
            label(area, name, (edge + offset, y), side)?;
        }
        for (&(first, last), y) in cliques.iter().zip((axis + 10..).step_by(9)) {
            let ends = [(x(ranks[first]) - 4, y), (x(ranks[last]) + 4, y)];
            line(area, &ends, color(0).stroke_width(4))?;
        }
        Ok(())
    })?;
    let caption = "Average ranks, best at the left. A bar joins contenders that the Nemenyi test cannot tell apart.";
    Ok(Plot::new(
        format!("critical-difference-{}", summary.id(setting)),
        Section::Statistics,
        caption,
        svg,
    ))
}

#[cfg(test)]
mod tests {
    #[test]
    fn bars_are_the_longest_runs_within_the_difference() {
        assert_eq!(super::cliques(&[1.0, 1.5, 1.9, 2.6, 5.0], 1.0), [(0, 2), (2, 3)]);
    }
}
