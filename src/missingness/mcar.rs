//! Missing completely at random: every observed cell is as likely to go as any other.

use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use super::{MechanismKind, Removal};

pub(super) const MCAR: MechanismKind = MechanismKind {
    check: |removal| removal.check_reach(&removal.exposed()?),
    ..MechanismKind::new("mcar", "MCAR", |removal, rng| Ok(draw(removal, rng)))
};

/// Selection sampling: each observed cell is taken with the chance that leaves exactly `count`
/// in the end.
fn draw(removal: &Removal, rng: &mut ChaCha8Rng) -> Vec<usize> {
    let data = removal.scores;
    let count = removal.count();
    let mut chosen = vec![0; count + 1];
    let mut taken = 0;
    let mut left = data.values().len() - data.missing();
    for (cell, value) in data.values().iter().enumerate() {
        if !value.is_nan() {
            chosen[taken] = cell;
            taken += usize::from(rng.random_range(0..left) < count - taken);
            left -= 1;
        }
    }
    chosen.truncate(count);
    chosen
}
