//! Each cluster's size, its stability, and what sets it apart. Only observed values count.

use super::percent;
use crate::explore::breakdown::Breakdown;
use crate::explore::choose::STABLE;
use crate::explore::exploration::Findings;
use crate::render::fixed;
use crate::words::excerpt;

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

impl Profile {
    pub(super) fn is_shaky(&self) -> bool {
        self.stability.is_some_and(|stability| stability < STABLE)
    }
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
pub(super) fn rounded(value: f64, deviation: f64) -> String {
    if deviation.is_nan() || deviation <= 0.0 {
        return crate::words::number(value);
    }
    let decimals = 1.0 - deviation.log10().floor();
    if decimals > 7.0 || value.abs() >= 1e12 {
        let digits = (value.abs().log10().floor() + decimals).clamp(1.0, 15.0) as usize;
        return format!("{value:.digits$e}");
    }
    let unit = 10_f64.powf((-decimals).max(0.0));
    fixed(if decimals < 0.0 { (value / unit).round() * unit } else { value }, decimals as usize)
}

pub(super) fn profiles(found: &Findings) -> Vec<Profile> {
    let mut profiles = Vec::new();
    for (cluster, &size) in found.sizes.iter().enumerate().filter(|(_, size)| **size > 0) {
        let traits = found.features.iter().filter_map(|feature| difference(feature, cluster));
        let mut traits: Vec<Trait> = traits.filter(|it| it.effect >= LEAST_EFFECT).collect();
        traits.sort_by(|a, b| b.effect.total_cmp(&a.effect));
        traits.truncate(MOST_TRAITS);
        profiles.push(Profile { cluster, size, stability: stability(cluster, found), traits });
    }
    profiles
}

/// How a cluster differs from the rest in a feature: by its values, or else by lacking it.
fn difference(breakdown: &Breakdown, cluster: usize) -> Option<Trait> {
    let Breakdown { all, heading, .. } = breakdown;
    let own = &breakdown.clusters[cluster];
    let others = (all.observed - own.observed) as f64;
    let others_missing = (all.missing - own.missing) as f64;
    let lacking = own.missing as f64 / (own.missing + own.observed) as f64;
    // A share has a deviation of at most a half.
    let of_shares = |how: String, here: f64, elsewhere: f64| Trait {
        feature: excerpt(&heading.name),
        how,
        here: percent(here),
        elsewhere: percent(elsewhere),
        effect: 2.0 * (here - elsewhere),
    };
    let lacking_elsewhere = others_missing / (others + others_missing);
    if lacking > 0.5 && lacking - lacking_elsewhere > 0.4 {
        return Some(of_shares("missing".to_owned(), lacking, lacking_elsewhere));
    }
    if others == 0.0 {
        return None;
    }
    let mut found = if let Some(levels) = &heading.levels {
        let of_level = |(level, name): (usize, &String)| {
            let elsewhere = (all.counts[level] - own.counts[level]) as f64 / others;
            Some(of_shares(format!("= {}", excerpt(name)), own.share(level)?, elsewhere))
        };
        levels
            .iter()
            .enumerate()
            .filter_map(of_level)
            .max_by(|a, b| a.effect.total_cmp(&b.effect))?
    } else {
        let here = own.mean()?;
        let elsewhere = here + (all.mean()? - here) * all.observed as f64 / others;
        let deviation = all.std().filter(|&std| std > 0.0)?;
        // A long tail inflates the deviation, and would hide the digits of the lower mean.
        let unit = if breakdown.is_skewed {
            deviation.min(own.std().unwrap_or(deviation))
        } else {
            deviation
        };
        let unit = if unit > 0.0 { unit } else { deviation };
        Trait {
            feature: excerpt(&heading.name),
            how: if here > elsewhere { "higher" } else { "lower" }.to_owned(),
            here: rounded(here, unit),
            elsewhere: rounded(elsewhere, unit),
            effect: (here - elsewhere).abs() / deviation,
        }
    };
    // A feature that few of the members have says little of the cluster.
    found.effect *= (1.0 - lacking).sqrt();
    Some(found)
}

/// The mean Jaccard index of the cluster with its best match in each resample (Hennig, 2007).
fn stability(cluster: usize, found: &Findings) -> Option<f64> {
    let mut best = Vec::new();
    for resample in found.search.resamples() {
        let theirs = crate::data::sizes(&resample.labels);
        let mut shared = vec![0; theirs.len()];
        for (&place, &label) in resample.places.iter().zip(&resample.labels) {
            shared[label] +=
                usize::from(found.answer.labels[found.search.sample[place]] == cluster);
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
