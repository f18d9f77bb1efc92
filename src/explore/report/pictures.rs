//! The shapes of the page's pictures. They hold numbers alone; the page puts the names beside them.

use minijinja::{Value, context};
use plotters::style::RGBColor;

use super::{Report, percent};
use crate::error::Result;
use crate::explore::choose::principal_components;
use crate::render::{canvas, fixed};
use crate::words::excerpt;

/// The map's size, and the air around its points.
const MAP: [f64; 2] = [480.0, 360.0];
const AIR: f64 = 16.0;
const STRIPES: usize = 160;

/// Colours alone cannot tell many clusters apart, so each also shows its number.
pub(super) fn color(cluster: usize) -> String {
    match (cluster, canvas::color(cluster)) {
        (0..7, RGBColor(red, green, blue)) => format!("#{red:02x}{green:02x}{blue:02x}"),
        _ => format!("hsl({} 60% {}%)", cluster * 137 % 360, 32 + cluster % 3 * 9),
    }
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_unstable_by(f64::total_cmp);
    values[values.len() / 2]
}

impl Report<'_> {
    /// The sampled rows on their first two principal axes.
    pub(super) fn map(&self) -> Result<Value> {
        let search = &self.found.search;
        let labels = &self.found.answer.labels;
        let (points, variance_kept) = search.points();
        let (scores, shares) = principal_components(points, 2)?;
        let mut places = [0, 1].map(|axis| match axis < scores.columns() {
            true => scores.iter_rows().map(|row| row[axis]).collect::<Vec<f64>>(),
            false => (0..scores.rows()).map(|row| row as f64).collect(),
        });
        for (values, size) in places.iter_mut().zip(MAP) {
            let range = canvas::around(values.iter().copied(), 1e-9);
            for value in values {
                *value =
                    AIR + (*value - range.start) / (range.end - range.start) * (size - 2.0 * AIR);
            }
        }
        let mut groups = Vec::new();
        for cluster in self.profiles.iter().map(|profile| profile.cluster) {
            let is_member = |&place: &usize| labels[search.sample[place]] == cluster;
            let members: Vec<usize> = (0..scores.rows()).filter(is_member).collect();
            if members.is_empty() {
                continue;
            }
            let mut sure = Vec::new();
            let mut doubtful = Vec::new();
            for &place in &members {
                let is_doubtful = self.uncertain.is_doubtful(search.sample[place]);
                let dots = if is_doubtful { &mut doubtful } else { &mut sure };
                dots.push(
                    context! { x => fixed(places[0][place], 1), y => fixed(places[1][place], 1) },
                );
            }
            let middle = |axis: usize| median(members.iter().map(|&it| places[axis][it]).collect());
            let [x, y] = [0, 1].map(|axis| fixed(middle(axis), 1));
            groups.push(context! { cluster, color => color(cluster), sure, doubtful, x, y });
        }
        let rows = match scores.rows() == labels.len() {
            true => "The rows".to_owned(),
            false => format!("{} of the rows", scores.rows()),
        };
        let caption = match shares.len() {
            1 => format!(
                "{rows}, by their one feature from left to right, and in order from the top."
            ),
            _ => format!(
                "{rows}, with their gaps filled, on the two principal axes. These show {} of the variance, so clusters that overlap here may lie apart.",
                percent(shares.iter().sum::<f64>() * variance_kept.unwrap_or(1.0))
            ),
        };
        let radius = if scores.rows() > 800 { "1.8" } else { "2.6" };
        Ok(context! { groups, caption, radius, width => MAP[0], height => MAP[1] })
    }

    /// A strip for each feature with gaps, along the rows in cluster order.
    pub(super) fn strips(&self) -> Value {
        let frame = &self.found.frame;
        let labels = &self.found.answer.labels;
        let rows = labels.len();
        let stripes = rows.min(STRIPES);
        let mut order: Vec<usize> = (0..rows).collect();
        order.sort_by_key(|&row| labels[row]);
        let mut lines = Vec::new();
        for (&(column, missing), link) in self.gaps.worst.iter().zip(&self.gaps.links) {
            let mut marks = Vec::new();
            for x in 0..stripes {
                let own = &order[x * rows / stripes..(x + 1) * rows / stripes];
                let gaps = own.iter().filter(|&&row| frame.matrix().row(row)[column].is_nan());
                let share = gaps.count() as f64 / own.len() as f64;
                if share > 0.0 {
                    marks.push(context! { x, shade => fixed(share.max(0.08), 2) });
                }
            }
            lines.push(context! {
                name => excerpt(frame.name(column)),
                share => percent(missing as f64 / rows as f64),
                link => link.map(|other| excerpt(frame.name(other))),
                marks,
            });
        }
        let band = |(cluster, size): (usize, usize)| {
            let width = fixed(100.0 * size as f64 / rows as f64, 2);
            context! { cluster, color => color(cluster), width, roomy => 16 * size >= rows }
        };
        let bands: Vec<Value> = self.found.sizes.iter().copied().enumerate().map(band).collect();
        context! { lines, bands, stripes, more => self.gaps.features - self.gaps.worst.len() }
    }
}
