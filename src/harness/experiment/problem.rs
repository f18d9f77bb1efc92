//! The data of one run: the sample, its gaps, and its scaling.

use std::borrow::Cow;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Masks, Setup, Unit};
use crate::data::{Matrix, Scaling};
use crate::error::Result;
use crate::method::Task;
use crate::missingness::Removal;

/// When the features are scaled to mean 0 and deviation 1.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Standardize {
    /// Before any cell is removed, as in the paper.
    #[default]
    Complete,
    /// Afterwards, from the cells that are left, as `fwpd-bench cluster` must.
    Observed,
    Never,
}

/// A dataset's rows before any cell is removed.
pub(super) struct WholeData {
    pub(super) standardized: Matrix,
    /// In their own units, if the plan needs those.
    values: Option<Matrix>,
    pub(super) classes: Vec<usize>,
}

impl WholeData {
    pub(super) fn new(values: &Matrix, classes: Vec<usize>, keep_values: bool) -> Self {
        Self {
            standardized: values.standardized(),
            values: keep_values.then(|| values.clone()),
            classes,
        }
    }

    pub(super) fn values(&self) -> &Matrix {
        self.values.as_ref().unwrap_or(&self.standardized)
    }

    /// What the reference clusters.
    pub(super) fn complete(&self, standardize: Standardize) -> &Matrix {
        if standardize == Standardize::Never { self.values() } else { &self.standardized }
    }

    pub(super) fn bytes(&self) -> u64 {
        let copies = 1 + usize::from(self.values.is_some());
        8 * (copies * self.standardized.values().len() + self.classes.len()) as u64
    }
}

/// What the contenders get, and the same before the removal.
pub(super) struct MaskedData<'a> {
    pub(super) data: Matrix,
    pub(super) truth: Cow<'a, Matrix>,
}

impl Setup {
    /// The dataset of a unit, or the sample that is drawn for its run.
    pub(super) fn whole(&self, unit: Unit) -> Result<Arc<WholeData>> {
        let loaded = &self.data[unit.dataset];
        let Some(generator) = &loaded.fresh else { return Ok(loaded.whole.clone()) };
        let (values, classes) = generator.sample(self.plan.run_seed(unit, "sample"))?;
        Ok(Arc::new(WholeData::new(&values, classes, true)))
    }

    pub(super) fn removal<'a>(&'a self, unit: Unit, whole: &'a WholeData) -> Removal<'a> {
        let masking = &self.plan.mechanisms[unit.mechanism];
        let bare = masking.removal(
            whole.values(),
            &whole.standardized,
            self.plan.fractions[unit.fraction],
        );
        Removal { classes: &whole.classes, names: &self.data[unit.dataset].feature_names, ..bare }
    }

    pub(super) fn masked<'a>(&self, unit: Unit, whole: &'a WholeData) -> Result<MaskedData<'a>> {
        let plan = &self.plan;
        let seed = plan.mask_seed(unit);
        let removal = self.removal(unit, whole);
        let mut supplied = None;
        if let Some(supplier) = &self.mask_suppliers[unit.dataset][unit.mechanism] {
            let task =
                Task::new(whole.values(), plan.datasets[unit.dataset].shape.classes, seed >> 33);
            let task = Task { classes: Some(&whole.classes), fraction: removal.fraction, ..task };
            let run = plan.seeds.label(if plan.masks == Masks::Shared { 0 } else { unit.run });
            let mask = supplier.mask(&task, run);
            supplied =
                Some(mask.map_err(|error| error.at(format!("the mask `{}`", removal.name)))?);
        }
        let removal = Removal { supplied: supplied.as_deref(), ..removal };
        if plan.standardize != Standardize::Observed {
            let truth = whole.complete(plan.standardize);
            return Ok(MaskedData {
                data: removal.apply(truth, seed)?,
                truth: Cow::Borrowed(truth),
            });
        }
        let left = removal.apply(whole.values(), seed)?;
        let scaling = Scaling::of(&left);
        let mut truth = scaling.apply(whole.values());
        for feature in (0..left.columns()).filter(|&it| scaling.of_feature(it).1 == 0.0) {
            // What is left of it has no spread, which would scale every removed value to 0 as well.
            // Its unit is then the deviation before the removal, and 0 stands for any value left.
            let score = |row: usize| whole.standardized.row(row)[feature];
            let observer = (0..left.rows()).find(|&row| !left.row(row)[feature].is_nan());
            let centre = observer.map_or(0.0, score);
            for row in 0..left.rows() {
                truth.row_mut(row)[feature] = score(row) - centre;
            }
        }
        Ok(MaskedData { data: scaling.apply(&left), truth: Cow::Owned(truth) })
    }
}
