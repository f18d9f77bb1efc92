//! Masks that the user makes, in a file or with a program. The harness reads or runs those.

use rand_chacha::ChaCha8Rng;

use super::keys::{KeyForm, MechanismKey};
use super::{MechanismKind, Removal};
use crate::error::{Result, refuse};

pub(super) const FILE: MechanismKind = MechanismKind {
    keys: &[MechanismKey {
        name: "path",
        form: KeyForm::Text,
        help: "a table of the dataset's shape, with 1 for each cell that goes and 0 elsewhere; {dataset} stands for the dataset's name",
    }],
    has_own_rate: |_| true,
    check: |_| Ok(()),
    ..MechanismKind::new("file", "Given masks", draw)
};

pub(super) const COMMAND: MechanismKind = MechanismKind {
    keys: &[
        MechanismKey {
            name: "command",
            form: KeyForm::Texts,
            help: "a program and its arguments; it reads the complete data, and prints such a table",
        },
        MechanismKey {
            name: "files",
            form: KeyForm::Texts,
            help: "further files that its masks depend on",
        },
        MechanismKey {
            name: "timeout",
            form: KeyForm::Numbers(0),
            help: "the seconds that one call may take",
        },
    ],
    check: |_| Ok(()),
    ..MechanismKind::new("command", "Command", draw)
};

fn draw(removal: &Removal, _: &mut ChaCha8Rng) -> Result<Vec<usize>> {
    let Some(mask) = removal.supplied else {
        refuse!(Unsupported: "`{}` works only in a spec; choose another mechanism", removal.kind.name);
    };
    Ok((0..mask.len()).filter(|&cell| mask[cell] == 1.0).collect())
}
