//! The default, which leaves a column as it is.

use super::Transform;

pub(crate) const NONE: Transform = Transform {
    name: "none",
    fit: |_| None,
    forward: |value, _| Ok(value),
    inverse: |value, _| value,
    formula: |_| "x".to_owned(),
};
