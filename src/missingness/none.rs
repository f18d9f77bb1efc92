//! No cell goes: the table keeps its own gaps, and gets no others.

use super::MechanismKind;

pub(super) const NONE: MechanismKind =
    MechanismKind { name: "none", check: |_| Ok(()), draw: |_, _| Vec::new() };
