//! Censoring: a feature loses its lowest or highest values, as past a limit of detection.

use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use super::keys::{FEATURES, KeyForm, MechanismKey, Settings};
use super::{MechanismKind, Removal};
use crate::error::{Result, refuse};

pub(super) const CENSOR: MechanismKind = MechanismKind {
    keys: &[
        MechanismKey {
            name: "side",
            form: KeyForm::Word(&["low", "high", "both"]),
            help: "the end at which each feature loses an equal part of the fraction",
        },
        MechanismKey {
            name: "below",
            form: KeyForm::Numbers(1),
            help: "in place of a fraction, values below this limit go; one number, or one for each feature",
        },
        MechanismKey { name: "above", form: KeyForm::Numbers(1), help: "the same for high values" },
        FEATURES,
    ],
    has_own_rate: has_limits,
    ..MechanismKind::new("censor", "Censored", draw)
};

fn has_limits(settings: &Settings) -> bool {
    settings.contains_key("below") || settings.contains_key("above")
}

fn draw(removal: &Removal, rng: &mut ChaCha8Rng) -> Result<Vec<usize>> {
    let Removal { values, settings, .. } = *removal;
    let mut exposed = removal.exposed()?;
    if !settings.contains_key(FEATURES.name) {
        exposed.retain(|&feature| values.levels(feature) == 0);
    }
    exposed.iter().try_for_each(|&feature| removal.require_number(FEATURES.name, feature))?;
    let value = |cell: usize| values.values()[cell];
    let cells_of = |feature: usize| {
        let all = (0..values.rows()).map(move |row| row * values.columns() + feature);
        all.filter(move |&cell| !value(cell).is_nan())
    };
    let mut gone = Vec::new();
    if has_limits(settings) {
        if settings.contains_key("side") {
            refuse!("`below` and `above` say which side is censored; remove `side`");
        }
        for (key, sign) in [("below", -1.0), ("above", 1.0)] {
            let Some(limits) = settings.get(key) else { continue };
            let limits = removal.by_feature(key, limits)?;
            for &feature in &exposed {
                gone.extend(
                    cells_of(feature).filter(|&it| sign * (value(it) - limits[feature]) > 0.0),
                );
            }
        }
        return Ok(gone);
    }
    removal.check_reach(&exposed)?;
    // The features with the most gaps go first, so that the others make up for any that run out.
    exposed.sort_by_cached_key(|&feature| cells_of(feature).count());
    for (done, &feature) in exposed.iter().enumerate() {
        let mut cells: Vec<usize> = cells_of(feature).collect();
        let part = ((removal.count() - gone.len()) / (exposed.len() - done)).min(cells.len());
        // Equal values are in random order.
        cells.shuffle(rng);
        cells.sort_by(|&a, &b| value(a).total_cmp(&value(b)));
        let high = match settings.get("side").and_then(|side| side.as_str()) {
            Some("high") => part,
            Some("both") => part / 2,
            _ => 0,
        };
        gone.extend(&cells[..part - high]);
        gone.extend(&cells[cells.len() - high..]);
    }
    Ok(gone)
}
