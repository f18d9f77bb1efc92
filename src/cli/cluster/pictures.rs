//! The tree and the gaps of a clustered table, as files.

use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::args::Writes;
use crate::algorithm::Merge;
use crate::cli::input::Input;
use crate::cli::output::{emit, emit_table};
use crate::data::sizes;
use crate::error::Result;
use crate::explore::percent;
use crate::io::{Output, OutputColumn};
use crate::render::canvas::{GRID, INK, color, label, line, room_for, shorten, svg};
use crate::words::{count, number};

const WIDTH: i32 = 640;
const ROW: i32 = 17;
/// Beyond this many lines, a picture sums up.
const MOST_LINES: usize = 60;

impl Writes {
    pub(super) fn pictures(
        &self,
        input: &Input,
        labels: &[usize],
        tree: Option<&[Merge]>,
    ) -> Result<()> {
        if let (Some(path), Some(tree)) = (&self.write_linkage, tree) {
            let columns = vec![
                OutputColumn::counts("", |step| tree[step].left),
                OutputColumn::counts("", |step| tree[step].right),
                OutputColumn::numbers("", |step| tree[step].height),
                OutputColumn::counts("", |step| tree[step].size),
            ];
            emit_table(Some(path), &Output { rows: tree.len(), columns })?;
        }
        if let (Some(path), Some(tree)) = (&self.write_dendrogram, tree) {
            let picture = dendrogram(input, labels, tree)?;
            emit(Some(path), |out| out.write_all(picture.as_bytes()))?;
        }
        if let Some(path) = &self.write_missingness {
            let picture = missingness(input, labels)?;
            emit(Some(path), |out| out.write_all(picture.as_bytes()))?;
        }
        Ok(())
    }
}

/// Draws the last merges only, so that a leaf can stand for several rows.
fn dendrogram(input: &Input, labels: &[usize], merges: &[Merge]) -> Result<String> {
    let rows = labels.len();
    let first_drawn = rows + merges.len().saturating_sub(MOST_LINES - 1);
    // Each node's cluster, if it has just one.
    let mut clusters: Vec<Option<usize>> = labels.iter().copied().map(Some).collect();
    merges.iter().for_each(|merge| {
        clusters
            .push(clusters[merge.left].filter(|_| clusters[merge.left] == clusters[merge.right]))
    });
    let (mut leaves, mut stack) = (Vec::new(), vec![2 * rows - 2]);
    while let Some(node) = stack.pop() {
        if node < first_drawn {
            leaves.push(node)
        } else {
            stack.extend([merges[node - rows].right, merges[node - rows].left])
        }
    }
    let name = |&node: &usize| {
        let id = || {
            input.roles.ids.first().map_or_else(
                || input.table.place(node),
                |&column| shorten(&input.table.cell(node, column), 22),
            )
        };
        let what = node.checked_sub(rows).map_or_else(id, |step| count(merges[step].size, "row"));
        format!(
            "{what}{}",
            clusters[node].map(|cluster| format!(" [{cluster}]")).unwrap_or_default()
        )
    };
    let names: Vec<String> = leaves.iter().map(name).collect();
    let (left, bottom) = (room_for(&names, 32) + 8, ROW * leaves.len() as i32 + 6);
    let top = merges.last().map_or(1.0, |merge| merge.height).max(1e-300);
    let x = |height: f64| left + (height / top * f64::from(WIDTH)).round() as i32;
    svg(
        "Dendrogram, with each leaf's cluster in brackets",
        (left + WIDTH + 40, bottom + 46),
        |area| {
            for tick in round_ticks(top) {
                line(area, &[(x(tick), 0), (x(tick), bottom)], GRID)?;
                label(
                    area,
                    &number(format!("{tick:.2e}").parse().unwrap_or(tick)),
                    (x(tick), bottom + 12),
                    HPos::Center,
                )?;
            }
            label(
                area,
                "dissimilarity at which clusters merge",
                (left + WIDTH / 2, bottom + 32),
                HPos::Center,
            )?;
            let mut tips = vec![(left, 0); 2 * rows - 1];
            for ((&leaf, name), y) in
                leaves.iter().zip(&names).zip((ROW / 2..).step_by(ROW as usize))
            {
                tips[leaf].1 = y;
                label(area, name, (left - 6, y), HPos::Right)?;
            }
            for node in first_drawn..2 * rows - 1 {
                let merge = merges[node - rows];
                let (a, b, joint) = (tips[merge.left], tips[merge.right], x(merge.height));
                let style = clusters[node].map_or(RGBColor(130, 130, 130), color).stroke_width(2);
                line(area, &[a, (joint, a.1), (joint, b.1), b], style)?;
                tips[node] = (joint, (a.1 + b.1) / 2);
            }
            Ok(())
        },
    )
}

/// A line per feature and a stripe per row; in a large table, per group of them.
fn missingness(input: &Input, labels: &[usize]) -> Result<String> {
    let (rows, features) = (labels.len(), &input.roles.features);
    let mut order: Vec<usize> = (0..rows).collect();
    order.sort_by_key(|&row| labels[row]);
    let (stripes, per_line) = (rows.min(WIDTH as usize / 2), features.len().div_ceil(MOST_LINES));
    let name = |group: &[usize]| {
        if per_line == 1 {
            input.table.heading(group[0])
        } else {
            format!("columns {}–{}", group[0] + 1, group[group.len() - 1] + 1)
        }
    };
    let names: Vec<String> = features.chunks(per_line).map(name).collect();
    let (left, bottom) = (room_for(&names, 26) + 8, 24 + ROW * names.len() as i32);
    let x = |place: usize| left + (place as f64 / rows as f64 * f64::from(WIDTH)).round() as i32;
    svg(
        "Missing cells (dark), with the rows in cluster order",
        (left + WIDTH + 56, bottom + 30),
        |area| {
            for ((first, name), y) in
                (0..).step_by(per_line).zip(&names).zip((24..).step_by(ROW as usize))
            {
                let columns = first..features.len().min(first + per_line);
                let share = |places: std::ops::Range<usize>| {
                    let gaps = order[places.clone()]
                        .iter()
                        .flat_map(|&row| &input.frame.matrix().row(row)[columns.clone()])
                        .filter(|value| value.is_nan());
                    gaps.count() as f64 / (places.len() * columns.len()) as f64
                };
                label(area, &shorten(name, 26), (left - 6, y + ROW / 2), HPos::Right)?;
                label(
                    area,
                    &percent(share(0..rows)),
                    (left + WIDTH + 44, y + ROW / 2),
                    HPos::Right,
                )?;
                area.draw(&Rectangle::new(
                    [(left, y + 1), (left + WIDTH, y + ROW - 1)],
                    RGBColor(238, 238, 238).filled(),
                ))?;
                for places in (0..stripes)
                    .map(|stripe| stripe * rows / stripes..(stripe + 1) * rows / stripes)
                {
                    let (corners, share) =
                        ([(x(places.start), y + 1), (x(places.end), y + ROW - 1)], share(places));
                    if share > 0.0 {
                        area.draw(&Rectangle::new(
                            corners,
                            INK.mix((share * 100.0).ceil() / 100.0).filled(),
                        ))?;
                    }
                }
            }
            let mut start = 0;
            for (cluster, size) in sizes(labels).into_iter().enumerate() {
                line(area, &[(x(start), 6), (x(start), bottom)], color(1).stroke_width(2))?;
                if x(start + size) - x(start) > 16 {
                    label(
                        area,
                        &cluster.to_string(),
                        ((x(start) + x(start + size)) / 2, 12),
                        HPos::Center,
                    )?;
                }
                start += size;
            }
            label(
                area,
                &format!("{}, under their cluster's number", count(rows, "row")),
                (left + WIDTH / 2, bottom + 15),
                HPos::Center,
            )
        },
    )
}

/// Up to eight round values from 0 to `top`.
fn round_ticks(top: f64) -> impl Iterator<Item = f64> {
    let decade = 10_f64.powf(top.log10().floor());
    let steps = [0.2, 0.5, 1.0].map(|part| part * decade);
    let step = steps.into_iter().find(|step| top < 8.0 * step).unwrap_or(2.0 * decade);
    (0..8).map(move |place| f64::from(place) * step).take_while(move |&tick| tick <= top)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_are_round_and_a_rare_gap_shows() {
        assert_eq!(round_ticks(97.0).collect::<Vec<_>>(), [0.0, 20.0, 40.0, 60.0, 80.0]);
        assert_eq!(round_ticks(1.6).collect::<Vec<_>>(), [0.0, 0.5, 1.0, 1.5]);
        assert_eq!([0.0, 0.0025, 0.38].map(percent), ["0%", "<1%", "38%"]);
    }
}
