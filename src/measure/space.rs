//! A table under a measure.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::{Mutex, OnceLock};

use super::diameter::{diameter, diameter_bounds};
use super::{Dissimilarities, FeatureWeights, Form, Formula, GramDistances, Measure, Panels};
use crate::data::Matrix;
use crate::error::Result;
use crate::parallel;

/// Rows, with all that is known of them whatever the measure. Each part is found when it is first
/// needed, and then serves every algorithm and every α.
pub(crate) struct PackedRows<'a> {
    matrix: Cow<'a, Matrix>,
    panels: OnceLock<Panels>,
    gram: OnceLock<GramDistances>,
    pub(super) d_max: OnceLock<f64>,
    d_max_bounds: OnceLock<Range<f64>>,
    /// The distances over shared features, while a further FWPD matrix will be asked for.
    pub(super) distances: Mutex<Option<Dissimilarities>>,
}

impl<'a> PackedRows<'a> {
    pub(crate) fn new(matrix: Matrix) -> Self {
        Self::of(Cow::Owned(matrix))
    }

    pub(crate) fn borrowed(matrix: &'a Matrix) -> Self {
        Self::of(Cow::Borrowed(matrix))
    }

    fn of(matrix: Cow<'a, Matrix>) -> Self {
        Self {
            matrix,
            panels: OnceLock::new(),
            gram: OnceLock::new(),
            d_max: OnceLock::new(),
            d_max_bounds: OnceLock::new(),
            distances: Mutex::new(None),
        }
    }

    pub(crate) fn matrix(&self) -> &Matrix {
        &self.matrix
    }

    /// The cells, to be changed. All that was known of them is forgotten.
    pub(crate) fn matrix_mut(&mut self) -> &mut Matrix {
        let empty = Cow::Owned(Matrix::filled_with(0, 1, 0.0));
        *self = Self::of(std::mem::replace(&mut self.matrix, empty));
        self.matrix.to_mut()
    }

    pub(crate) fn panels(&self) -> &Panels {
        self.panels.get_or_init(|| Panels::new(&self.matrix))
    }

    /// The largest distance over shared features. It can take time quadratic in the rows.
    pub(crate) fn d_max(&self) -> f64 {
        *parallel::once(&self.d_max, || diameter(&self.matrix))
    }

    #[cfg(test)]
    pub(crate) fn knows_d_max(&self) -> bool {
        self.d_max.get().is_some()
    }
}

/// A source of dissimilarities that do not follow from a [`Measure`].
type Supplier<'a> = &'a (dyn Fn() -> Result<Dissimilarities> + Sync);

/// What a method hands to an algorithm: rows, and how they are compared.
pub(crate) struct Space<'a> {
    pub(crate) rows: &'a PackedRows<'a>,
    pub(crate) measure: Measure,
    pub(super) supplier: Option<Supplier<'a>>,
    weights: OnceLock<FeatureWeights>,
}

impl<'a> Space<'a> {
    pub(crate) fn new(rows: &'a PackedRows<'a>, measure: Measure) -> Self {
        Self { rows, measure, supplier: None, weights: OnceLock::new() }
    }

    pub(crate) fn euclidean(rows: &'a PackedRows<'a>) -> Self {
        Self::new(rows, Measure::euclidean(rows.matrix.columns()))
    }

    /// The same rows, with [`Self::matrix`] taken from elsewhere.
    pub(crate) fn with_matrix(self, supplier: Supplier<'a>) -> Self {
        Self { supplier: Some(supplier), ..self }
    }

    /// Whether the dissimilarities can be had only as a whole matrix.
    pub(crate) fn is_supplied(&self) -> bool {
        self.supplier.is_some()
    }

    pub(crate) fn data(&self) -> &'a Matrix {
        self.rows.matrix()
    }

    /// The rows' squared distances from their Gram matrix, if those save work under this measure.
    pub(crate) fn gram_distances(&self) -> Option<&'a GramDistances> {
        let pays = self.measure.is_euclidean() && GramDistances::pays(self.data());
        pays.then(|| parallel::once(&self.rows.gram, || GramDistances::new(self.data())))
    }

    /// The measure's weights, summed for each row.
    pub(crate) fn weights(&self) -> &FeatureWeights {
        let panels = self.rows.panels();
        self.weights.get_or_init(|| FeatureWeights::new(panels, self.measure.weights.clone()))
    }

    /// The measure with d_max fixed at that of these rows, so that it can take others.
    pub(crate) fn fixed_measure(&self) -> Measure {
        self.measure.clone().with_d_max(|| self.rows.d_max())
    }

    pub(crate) fn formula(&self) -> Formula {
        self.measure.formula(|| self.rows.d_max())
    }

    /// The formulas at a lower and an upper bound on d_max, which take linear time; or the exact
    /// one alone, if it costs nothing more. FWPD is linear in 1 / d_max, so a choice on which
    /// both agree holds for the exact value. The bounds are too wide for rounding to matter.
    pub(crate) fn bounding_formulas(&self) -> Vec<Formula> {
        if matches!(self.measure.form, Form::Fwpd { d_max: None, .. })
            && self.rows.d_max.get().is_none()
        {
            let bounds = parallel::once(&self.rows.d_max_bounds, || diameter_bounds(self.data()));
            if bounds.start > 0.0 {
                let around = [0.999 * bounds.start, 1.001 * bounds.end];
                return around.map(|d_max| self.measure.formula(|| d_max)).into();
            }
        }
        vec![self.formula()]
    }
}

impl Matrix {
    /// Numbers alone, at exactly the distances of these rows: each category in one-hot coding.
    /// There is none if that would take so many columns that the fast paths for numbers gain nothing.
    pub(crate) fn coordinates(&self) -> Option<Cow<'_, Matrix>> {
        if !self.has_categories() {
            return Some(Cow::Borrowed(self));
        }
        self.has_coordinates().then(|| Cow::Owned(self.sketch()))
    }

    pub(crate) fn has_coordinates(&self) -> bool {
        let levels = self.all_levels();
        let width: usize = levels.iter().map(|&count| count.max(1)).sum();
        levels.iter().all(|&count| count <= Self::SKETCHED_LEVELS) && width <= 2 * levels.len() + 16
    }
}
