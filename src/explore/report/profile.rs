//! Each cluster's size, its stability, and what sets it apart. Only observed values count.

use crate::algorithm::Centres;
use crate::data::{Frame, Matrix, Scaling, first_highest, sizes};
use crate::explore::choose::Searched;
use crate::render::fixed;
use crate::words::excerpt;

use super::percent;

const MOST_TRAITS: usize = 4;
/// In standard deviations. Smaller differences are not worth telling.
const LEAST_EFFECT: f64 = 0.3;

pub(super) struct Profile {
    pub(super) cluster: usize,
    pub(super) size: usize,
    /// None if the sample has no row of it.
    pub(super) stability: Option<f64>,
    pub(super) traits: Vec<Trait>,
}

pub(super) struct Trait {
    pub(super) feature: String,
    /// Such as `higher`, or a level.
    pub(super) how: String,
    /// The mean or the share in the cluster, and in all other rows.
    pub(super) here: String,
    pub(super) elsewhere: String,
    effect: f64,
}

/// A mean to about a tenth of the column's deviation, or finer.
fn rounded(value: f64, deviation: f64) -> String {
    let decimals = 1.0 - deviation.log10().floor();
    if decimals > 7.0 || value.abs() >= 1e12 {
        let digits = (value.abs().log10().floor() + decimals).clamp(1.0, 15.0) as usize;
        return format!("{value:.digits$e}");
    }
    let unit = 10_f64.powf((-decimals).max(0.0));
    fixed(if decimals < 0.0 { (value / unit).round() * unit } else { value }, decimals as usize)
}

/// What one cluster observes of one feature.
struct Part<'a> {
    observed: f64,
    /// A number's mean, or the share of each level.
    means: &'a [f64],
}

pub(super) fn profiles(frame: &Frame, labels: &[usize], searched: &Searched) -> Vec<Profile> {
    let (data, sizes) = (frame.matrix(), sizes(labels));
    let (centres, scaling) = (Centres::of(data, labels, sizes.len()), Scaling::of(data));
    let mut observed = Matrix::filled_with(sizes.len(), data.columns(), 0.0);
    for (row, &label) in data.iter_rows().zip(labels) {
        for (count, value) in observed.row_mut(label).iter_mut().zip(row) {
            *count += f64::from(!value.is_nan());
        }
    }
    let mut traits: Vec<Vec<Trait>> = sizes.iter().map(|_| Vec::new()).collect();
    let mut start = 0;
    for column in 0..data.columns() {
        let place = start..start + data.levels(column).max(1);
        start = place.end;
        let part = |cluster: usize| Part {
            observed: observed.row(cluster)[column],
            means: &centres.means.row(cluster)[place.clone()],
        };
        for (cluster, traits) in traits.iter_mut().enumerate() {
            let others = (0..sizes.len()).filter(|&other| other != cluster).map(part);
            let (rest_observed, rest_means) = pool(others, place.len());
            let (own, rest) = (part(cluster), Part { observed: rest_observed, means: &rest_means });
            let rows = [sizes[cluster], labels.len() - sizes[cluster]].map(|rows| rows as f64);
            let deviation = scaling.of_feature(column).1;
            let found = difference(frame, column, deviation, [own, rest], rows);
            traits.extend(Some(found).filter(|it| it.effect >= LEAST_EFFECT));
        }
    }
    let mut profiles = Vec::new();
    for (cluster, mut traits) in traits.into_iter().enumerate().filter(|it| sizes[it.0] > 0) {
        traits.sort_by(|a, b| b.effect.total_cmp(&a.effect));
        traits.truncate(MOST_TRAITS);
        let stability = stability(cluster, labels, searched);
        profiles.push(Profile { cluster, size: sizes[cluster], stability, traits });
    }
    profiles
}

fn pool<'a>(parts: impl Iterator<Item = Part<'a>>, width: usize) -> (f64, Vec<f64>) {
    let (mut observed, mut sums) = (0.0, vec![0.0; width]);
    for part in parts.filter(|part| part.observed > 0.0) {
        observed += part.observed;
        for (sum, mean) in sums.iter_mut().zip(part.means) {
            *sum += part.observed * mean;
        }
    }
    (observed, sums.into_iter().map(|sum| sum / observed).collect())
}

/// How a cluster differs from the rest in a feature: by its values, or else by lacking it.
fn difference(
    frame: &Frame,
    column: usize,
    deviation: f64,
    parts: [Part; 2],
    rows: [f64; 2],
) -> Trait {
    let ([own, rest], feature) = (&parts, excerpt(frame.name(column)));
    let lacking = [0, 1].map(|side| 1.0 - parts[side].observed / rows[side]);
    // A share has a deviation of at most a half.
    let of_shares = |how: String, [here, elsewhere]: [f64; 2]| Trait {
        feature: feature.clone(),
        how,
        here: percent(here),
        elsewhere: percent(elsewhere),
        effect: 2.0 * (here - elsewhere),
    };
    if lacking[0] > 0.5 && lacking[0] - lacking[1] > 0.4 {
        return of_shares("missing".to_owned(), lacking);
    }
    let mut found = match frame.levels(column).filter(|_| frame.matrix().levels(column) > 0) {
        Some(levels) => {
            let excess: Vec<f64> = own.means.iter().zip(rest.means).map(|(a, b)| a - b).collect();
            let level = first_highest(&excess);
            let name = levels.get(level).map_or("", String::as_str);
            of_shares(format!("= {}", excerpt(name)), [own.means[level], rest.means[level]])
        }
        None => Trait {
            feature,
            how: if own.means[0] > rest.means[0] { "higher" } else { "lower" }.to_owned(),
            here: rounded(own.means[0], deviation),
            elsewhere: rounded(rest.means[0], deviation),
            effect: if deviation > 0.0 {
                (own.means[0] - rest.means[0]).abs() / deviation
            } else {
                0.0
            },
        },
    };
    // A feature that few of the members have says little of the cluster.
    found.effect *= (1.0 - lacking[0]).sqrt();
    found
}

/// The mean Jaccard index of the cluster with its best match in each resample (Hennig, 2007).
fn stability(cluster: usize, labels: &[usize], searched: &Searched) -> Option<f64> {
    let mut best = Vec::new();
    for resample in &searched.resamples {
        let theirs = sizes(&resample.labels);
        let mut shared = vec![0; theirs.len()];
        for (&place, &label) in resample.places.iter().zip(&resample.labels) {
            shared[label] += usize::from(labels[searched.sample[place]] == cluster);
        }
        let own: usize = shared.iter().sum();
        if own > 0 {
            let jaccard = |(&both, size): (&usize, usize)| both as f64 / (own + size - both) as f64;
            best.push(shared.iter().zip(theirs).map(jaccard).fold(0.0, f64::max));
        }
    }
    crate::stats::mean(best)
}

#[cfg(test)]
mod tests {
    use super::rounded;

    #[test]
    fn means_are_rounded_to_suit_the_spread() {
        let cases = [(5076.016, 802.0), (47.5049, 5.46), (-0.00123456, 0.004), (1.23456e-9, 2e-10)];
        assert_eq!(cases.map(|it| rounded(it.0, it.1)), ["5080", "47.5", "-0.0012", "1.23e-9"]);
    }
}
