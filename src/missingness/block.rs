//! Gaps in blocks: a row loses several features together, as when a test was not done.

use rand::seq::{IndexedRandom, SliceRandom};
use rand_chacha::ChaCha8Rng;

use super::keys::{FEATURES, KeyForm, MechanismKey, has_lists};
use super::{MechanismKind, Removal};
use crate::error::{Result, refuse};

pub(super) const BLOCK: MechanismKind = MechanismKind {
    keys: &[MechanismKey {
        form: KeyForm::Features(2),
        help: "the features of the block, or a list of several blocks; by default, the first half and the second",
        ..FEATURES
    }],
    check: |removal| blocks(removal).map(drop),
    ..MechanismKind::new("block", "Blocks", draw)
};

fn blocks(removal: &Removal) -> Result<Vec<Vec<usize>>> {
    let all: Vec<usize> = (0..removal.scores.columns()).collect();
    let blocks: Vec<Vec<usize>> = match removal.settings.get(FEATURES.name) {
        Some(lists) if has_lists(lists) => {
            let lists = lists.as_array().into_iter().flatten();
            lists.map(|list| removal.features_in(list)).collect::<Result<_>>()?
        }
        Some(list) => vec![removal.features_in(list)?],
        None if all.len() < 2 => {
            refuse!("`{}` needs at least 2 features; use `mcar`", removal.name)
        }
        None => all.chunks(all.len().div_ceil(2)).map(<[usize]>::to_vec).collect(),
    };
    let mut exposed = blocks.concat();
    exposed.sort_unstable();
    exposed.dedup();
    removal.check_reach(&exposed)?;
    Ok(blocks)
}

/// The rows, in random order, each lose a random block, until the fraction is reached. Only when
/// every row has lost one does any lose a second.
fn draw(removal: &Removal, rng: &mut ChaCha8Rng) -> Result<Vec<usize>> {
    let blocks = blocks(removal)?;
    let mut left = removal.scores.clone();
    let mut rows: Vec<usize> = (0..left.rows()).collect();
    rows.shuffle(rng);
    let mut gone = Vec::new();
    for &row in rows.iter().cycle() {
        if gone.len() >= removal.count() {
            break;
        }
        let values = left.row_mut(row);
        let has_cells = |block: &&Vec<usize>| block.iter().any(|&it| !values[it].is_nan());
        let open: Vec<&Vec<usize>> = blocks.iter().filter(has_cells).collect();
        for &feature in open.choose(rng).copied().into_iter().flatten() {
            if !std::mem::replace(&mut values[feature], f64::NAN).is_nan() {
                gone.push(row * removal.scores.columns() + feature);
            }
        }
    }
    Ok(gone)
}
