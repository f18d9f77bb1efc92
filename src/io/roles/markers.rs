//! Values that may stand for gaps, found by their place in the column and not by a list.

use super::Decision;
use crate::io::Table;

/// One value at an end of a column, or a few that lie together there.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Heap {
    values: Vec<f64>,
    cells: usize,
    /// The nearest other value.
    nearest: f64,
    evidence: Evidence,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Evidence {
    /// Its own column is enough.
    Strong,
    /// Zeros below values of five digits or more, which count if three columns have them.
    BelowLargeValues,
    /// It stands apart, which counts if the same value is a likely marker in another column.
    Weak,
}

/// Likely markers, and the columns that share them.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct GapMarker {
    pub(crate) values: Vec<f64>,
    pub(crate) columns: Vec<usize>,
    /// In all those columns.
    pub(crate) cells: usize,
    /// The nearest other value in the first of them.
    pub(crate) nearest: f64,
    /// Whether no other feature holds the values, so that one marker for the whole table will do.
    pub(crate) is_general: bool,
}

/// Such as 9, 99, -999 or 99.9.
fn is_nines(value: f64) -> bool {
    value.abs() >= 9.0 && value.abs().to_string().bytes().all(|digit| matches!(digit, b'9' | b'.'))
}

/// `tally` has each value in ascending order, with its count.
pub(super) fn heaps(tally: &[(f64, usize)]) -> Vec<Heap> {
    let downwards: Vec<_> = tally.iter().rev().copied().collect();
    let at_end = |tally: &[(f64, usize)]| {
        // Codebooks have a few codes side by side: 97, 98 and 99, or -9, -8 and -1.
        let mut found = (1..=4.min(tally.len().saturating_sub(2))).rev().filter_map(|size| {
            let (heap, rest) = tally.split_at(size);
            Some(Heap {
                evidence: evidence(heap, rest)?,
                values: heap.iter().map(|it| it.0).collect(),
                cells: heap.iter().map(|it| it.1).sum(),
                nearest: rest[0].0,
            })
        });
        found.next()
    };
    [at_end(tally), at_end(&downwards)].into_iter().flatten().collect()
}

/// Both lists run from the end of the column inwards. `rest` has at least two values.
fn evidence(heap: &[(f64, usize)], rest: &[(f64, usize)]) -> Option<Evidence> {
    let (value, _) = heap[heap.len() - 1];
    let cells: usize = heap.iter().map(|it| it.1).sum();
    let distance = (rest[0].0 - value).abs();
    let range = (rest[rest.len() - 1].0 - rest[0].0).abs();
    let all_whole = heap.iter().all(|it| it.0.fract() == 0.0);
    let has_nines = heap.iter().any(|it| is_nines(it.0));
    let is_wrong_sign = all_whole && value < 0.0 && rest[0].0 >= 0.0;
    let is_far = distance > 0.75 * range.max(2.0);
    if heap.len() > 1 {
        let are_codes = all_whole && (has_nines || heap.iter().all(|it| it.1 > 1));
        let is_apart = is_far
            || (is_wrong_sign
                && (rest.len() > 10 || has_nines && heap.len() < 4 && distance > 1.0));
        let is_scale_end = !has_nines && !is_wrong_sign && distance < 3.0 * range;
        let has_zero = heap.iter().any(|it| it.0 == 0.0);
        // The negative end of a count of changes thins out, where codes are heaped.
        let is_tail = !is_far && !has_nines;
        return (are_codes && is_apart && !is_scale_end && !has_zero && !is_tail)
            .then_some(Evidence::Strong);
    }
    if has_nines && (is_far || is_wrong_sign) {
        return Some(Evidence::Strong);
    }
    let mut steps: Vec<f64> = rest.windows(2).map(|pair| (pair[1].0 - pair[0].0).abs()).collect();
    let middle = steps.len() / 2;
    let step = *steps.select_nth_unstable_by(middle, f64::total_cmp).1;
    let stands_apart = cells >= 2 && distance >= 4.0 * step;
    if value == 0.0 {
        if cells < 2 || rest.len() <= 10 || rest[0].0 <= 0.0 {
            return None;
        }
        return match rest[0].0 >= 1e4 {
            _ if stands_apart && is_bell_above_zero(cells, rest) => Some(Evidence::Strong),
            true => Some(Evidence::BelowLargeValues),
            false => stands_apart.then_some(Evidence::Weak),
        };
    }
    let is_heaped = cells >= 3 && stands_apart;
    let is_strong = (is_heaped
        && distance > if all_whole { range } else { 3.0 * range }
        && (rest.len() > 10 || distance > 5.0 * range))
        || (is_wrong_sign && cells >= 2 && rest.len() > 10 && (stands_apart || value == -1.0));
    if is_strong {
        Some(Evidence::Strong)
    } else {
        (stands_apart || is_wrong_sign).then_some(Evidence::Weak)
    }
}

/// A measurement such as a pulse lies in a bell well above 0. An amount that can truly be 0 is
/// skewed, and most of it lies within a few of its own spreads of 0.
fn is_bell_above_zero(zeros: usize, rest: &[(f64, usize)]) -> bool {
    let cells: usize = rest.iter().map(|it| it.1).sum();
    let quantile = |share: f64| {
        let mut passed = 0;
        let reached = rest.iter().find(|it| {
            passed += it.1;
            passed as f64 >= share * cells as f64
        });
        reached.map_or(0.0, |it| it.0)
    };
    let [low, first, median, third, high] = [0.1, 0.25, 0.5, 0.75, 0.9].map(quantile);
    let spreads_above_zero = median / (third - first);
    let is_symmetric = high - median <= 1.25 * (median - low);
    zeros < cells && (spreads_above_zero >= 2.5 || (spreads_above_zero >= 1.8 && is_symmetric))
}

/// The heaps of the features that the evidence of all columns together speaks for.
pub(super) fn gap_markers(table: &Table, decisions: &[Decision]) -> Vec<GapMarker> {
    let features = || decisions.iter().enumerate().filter(|(_, it)| it.role().is_feature());
    let heaps: Vec<(usize, &Heap)> = features()
        .flat_map(|(column, it)| it.profile.heaps.iter().map(move |heap| (column, heap)))
        .collect();
    let holds = |column: usize, row: usize, values: &[f64]| {
        table.columns[column].cell(row).number().is_some_and(|value| values.contains(&value))
    };
    let mut markers: Vec<GapMarker> = Vec::new();
    for (_, Heap { values, evidence, .. }) in &heaps {
        if *evidence == Evidence::Weak || markers.iter().any(|marker| marker.values == *values) {
            continue;
        }
        let same = || heaps.iter().filter(|(_, heap)| heap.values == *values);
        let large = same().filter(|(_, heap)| heap.evidence == Evidence::BelowLargeValues).count();
        let is_sure = |heap: &Heap| {
            heap.evidence == Evidence::Strong
                || (heap.evidence == Evidence::BelowLargeValues && large >= 3)
        };
        let sure: Vec<usize> = same().filter(|(_, heap)| is_sure(heap)).map(|it| it.0).collect();
        // Zeros are common, so a doubtful column must have them where a sure one does.
        let goes_along = |column: usize| {
            sure.iter().take(20).any(|&other| {
                let rows = || (0..table.rows()).filter(|&row| holds(other, row, values));
                rows().count() >= 10
                    && 10 * rows().filter(|&row| holds(column, row, values)).count()
                        >= 9 * rows().count()
            })
        };
        let shared: Vec<_> = same()
            .filter(|(column, heap)| {
                is_sure(heap) || (!sure.is_empty() && (*values != [0.0] || goes_along(*column)))
            })
            .collect();
        let Some((_, first)) = shared.first() else { continue };
        let columns: Vec<usize> = shared.iter().map(|it| it.0).collect();
        let mut others = features().map(|it| it.0).filter(|column| !columns.contains(column));
        markers.push(GapMarker {
            values: values.clone(),
            cells: shared.iter().map(|(_, heap)| heap.cells).sum(),
            nearest: first.nearest,
            is_general: columns.len() > 1
                && !others.any(|column| (0..table.rows()).any(|row| holds(column, row, values))),
            columns,
        });
    }
    markers
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn markers_stand_apart_and_true_values_do_not() {
        let found = |odd: &[f64], usual: std::ops::Range<i32>| {
            let mut tally: Vec<_> = usual.map(|it| (f64::from(it), 2)).collect();
            tally.extend(odd.iter().map(|&it| (it, 9)));
            tally.sort_by(|a, b| a.0.total_cmp(&b.0));
            let strong = heaps(&tally).into_iter().filter(|heap| heap.evidence == Evidence::Strong);
            strong.flat_map(|heap| heap.values).collect::<Vec<_>>()
        };
        let markers: [(&[f64], _); 8] = [
            (&[-999.0], -20..20),
            (&[9999.0], 20..60),
            (&[99.9], 0..40),
            (&[-1.0], 0..40),
            (&[0.0], 44..84),
            (&[-200.0], 600..2000),
            (&[99.0, 98.0], 1..6),
            (&[-9.0, -8.0], 1..6),
        ];
        for (odd, usual) in markers {
            assert_eq!(found(odd, usual), odd);
        }
        for (odd, usual) in
            [(0.0, 1..41), (99.0, 58..98), (-9.0, -8..32), (-1.0, 0..2), (10.0, 1..6)]
        {
            assert_eq!(found(&[odd], usual), [0.0; 0], "{odd}");
        }
    }
}
