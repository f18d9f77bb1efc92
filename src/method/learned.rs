//! What a method keeps of its training rows, to treat new rows alike.

use std::fmt::Debug;
use std::sync::Arc;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::data::Matrix;
use crate::impute::Mixtures;
use crate::measure::{Form, Measure};

/// A row's answers must not depend on the other rows that come with it.
pub(crate) trait Learned: Save + Debug + Send + Sync {
    /// Whether it suits columns with these numbers of levels. A saved one is checked before use.
    fn is_valid_for(&self, levels: &[usize]) -> bool;

    /// The rows as the method clusters them.
    fn fill(&self, rows: &Matrix) -> Matrix {
        rows.clone()
    }

    /// How those are compared, if not by Euclidean distance.
    fn measure(&self) -> Option<&Measure> {
        None
    }

    /// What each row adds to its squared distances under HAC, if anything.
    fn spreads(&self, _rows: &Matrix) -> Option<Vec<f64>> {
        None
    }

    /// Whether the training rows can be read from it.
    fn holds_rows(&self) -> bool {
        false
    }

    /// Its own model of the gaps, if it has one.
    fn mixtures(&self) -> Option<&Mixtures> {
        None
    }
}

pub(crate) trait Save {
    fn save(&self) -> serde_json::Result<serde_json::Value>;
}

impl<T: Serialize> Save for T {
    fn save(&self) -> serde_json::Result<serde_json::Value> {
        serde_json::to_value(self)
    }
}

pub(crate) type Restore = fn(serde_json::Value) -> serde_json::Result<Arc<dyn Learned>>;

/// The [`Restore`] of a type.
pub(super) fn restore<T: Learned + DeserializeOwned + 'static>(
    saved: serde_json::Value,
) -> serde_json::Result<Arc<dyn Learned>> {
    Ok(Arc::new(serde_json::from_value::<T>(saved)?))
}

/// One value for the gaps of each column.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Constants(pub(super) Vec<f64>);

impl Learned for Constants {
    fn is_valid_for(&self, levels: &[usize]) -> bool {
        let is_level = |(value, &count): (&f64, &usize)| (0.0..count as f64).contains(value);
        self.0.len() == levels.len()
            && self.0.iter().zip(levels).filter(|it| *it.1 > 0).all(is_level)
    }

    fn fill(&self, rows: &Matrix) -> Matrix {
        rows.filled_by_column(&self.0)
    }
}

/// The methods that fill nothing keep only their measure.
impl Learned for Measure {
    fn is_valid_for(&self, levels: &[usize]) -> bool {
        self.weights.len() == levels.len() && !matches!(self.form, Form::Fwpd { d_max: None, .. })
    }

    fn measure(&self) -> Option<&Measure> {
        Some(self)
    }
}
