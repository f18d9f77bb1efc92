//! No cell goes: the table keeps its own gaps, and gets no others.

use super::MechanismKind;

pub(super) const NONE: MechanismKind = MechanismKind {
    has_own_rate: |_| true,
    ..MechanismKind::new("none", "Own gaps", |_, _| Ok(Vec::new()))
};
