//! Built-in methods and users' contenders behind one interface.

use std::sync::Arc;

use super::custom::{self, Contender, Returns};
use crate::algorithm::Size;
use crate::error::{Error, Result};
use crate::method::{Method, Prepared, Task};
use crate::param::Params;

/// The code behind a contender. Each list has an entry per variant.
#[derive(Clone)]
pub(crate) enum Solver {
    BuiltIn(&'static Method, Vec<Params>),
    /// With the version that the results are stored under.
    Custom(Vec<(Arc<dyn Contender>, String)>),
}

impl Solver {
    pub(crate) fn custom(variants: Vec<Arc<dyn Contender>>) -> Self {
        Self::Custom(variants.into_iter().map(|code| (code.clone(), code.version())).collect())
    }

    /// Whether one call of [`Self::prepare`] serves both variants.
    pub(crate) fn prepares_together(&self, a: usize, b: usize) -> bool {
        let Self::BuiltIn(method, all) = self else { return a == b };
        method
            .all_params()
            .iter()
            .all(|param| param.shared || all[a].get(param) == all[b].get(param))
    }

    /// The keys of a built-in method's variant, some of which its algorithm reads.
    pub(crate) fn params(&self, variant: usize) -> Option<&Params> {
        if let Self::BuiltIn(_, all) = self { Some(&all[variant]) } else { None }
    }

    /// Does the work that the given variants share.
    pub(crate) fn prepare<'a>(
        &'a self,
        task: Task<'a>,
        variants: &[usize],
    ) -> Result<Box<dyn Prepared + 'a>> {
        match self {
            Self::BuiltIn(method, all) => {
                let chosen: Vec<Params> =
                    variants.iter().map(|&place| all[place].clone()).collect();
                method.prepare(task, &chosen)
            }
            Self::Custom(all) => custom::prepare(all[variants[0]].0.as_ref(), task),
        }
    }

    /// Fails if a result of this variant would no longer belong under its key.
    pub(crate) fn confirm(&self, variant: usize) -> Result<()> {
        match self {
            Self::Custom(all) if all[variant].0.version() != all[variant].1 => {
                Err(Error::failed("its version changed during the run; run again"))
            }
            _ => Ok(()),
        }
    }

    pub(crate) fn returns(&self, kind: Returns) -> bool {
        matches!(self, Self::Custom(all) if all[0].0.returns() == kind)
    }

    pub(crate) fn imputes(&self) -> bool {
        matches!(self, Self::BuiltIn(method, _) if method.imputes) || self.returns(Returns::Imputed)
    }

    /// Whether reports show its k-means objective and feasibility adjustments.
    pub(crate) fn is_traced(&self) -> bool {
        matches!(self, Self::BuiltIn(method, _) if method.traced)
    }

    /// Whether it keeps a second pairwise matrix while several trees are built.
    pub(crate) fn keeps_distances(&self) -> bool {
        matches!(self, Self::BuiltIn(method, _) if method.keeps_distances)
    }

    pub(crate) fn require_categories(&self) -> Result<()> {
        match self {
            Self::BuiltIn(method, _) => method.require_categories(),
            Self::Custom(_) => Ok(()),
        }
    }

    /// How many times it runs k-means or HAC for one result.
    pub(crate) fn repeats(&self) -> f64 {
        if let Self::BuiltIn(method, _) = self { method.repeats } else { 1.0 }
    }

    /// The rough time of [`Self::prepare`], in nanoseconds.
    pub(crate) fn cost(&self, size: Size) -> f64 {
        match self {
            Self::BuiltIn(method, _) => (method.cost)(size),
            Self::Custom(_) => 2e8 + 300.0 * size.cells(),
        }
    }

    /// How many doubles it needs beyond those of clustering a matrix.
    pub(crate) fn memory(&self, size: Size, variants: usize) -> f64 {
        match self {
            Self::BuiltIn(method, _) => (method.memory)(size, variants as f64),
            Self::Custom(_) if self.returns(Returns::Dissimilarities) => size.pairs(),
            Self::Custom(_) => 2.0 * size.cells(),
        }
    }
}
