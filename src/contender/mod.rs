//! The methods that compete, behind one interface for `run`, `cluster` and `impute`.
//!
//! A built-in method is one file with a [`Method`] in it, and one line in [`METHODS`].

mod command;
mod constants;
mod custom;
mod expected;
mod fwpd;
mod imputed;
mod iterative;
mod knni;
mod kpod;
mod method;
mod pds;
mod settings;
mod svdi;

use std::sync::Arc;

pub(crate) use command::{Command, stop_commands};
pub use custom::{Answer, Contender, Returns};
pub use method::{Algorithm, Task};
pub(crate) use method::{Clustering, Method, Prepared, Size};
pub(crate) use settings::{Alpha, Settings, Variant};

use crate::error::{Result, refuse, suggest};

pub(crate) const METHODS: &[&Method] = &[
    &fwpd::FWPD,
    &constants::ZI,
    &constants::MI,
    &svdi::SVDI,
    &knni::KNNI,
    &pds::PDS,
    &constants::MEAN,
    &constants::CMI,
    &kpod::KPOD,
    &iterative::ITERATIVE,
    &expected::EXPECTED,
];

pub(crate) fn method(name: &str) -> Result<&'static Method> {
    match METHODS.iter().find(|method| method.name.eq_ignore_ascii_case(name)) {
        Some(method) => Ok(method),
        None => {
            let names: Vec<&str> = METHODS.iter().map(|method| method.name).collect();
            refuse!("unknown method `{name}`; {}", suggest(name, &names))
        }
    }
}

/// The code behind a contender.
#[derive(Clone)]
pub(crate) enum Solver {
    BuiltIn(&'static Method, Box<Settings>),
    Custom(Arc<dyn Contender>),
}

impl Solver {
    /// Does the work that the given variants share.
    pub(crate) fn prepare<'a>(
        &'a self,
        task: Task<'a>,
        variants: &'a [Variant],
    ) -> Result<Box<dyn Prepared + 'a>> {
        match self {
            Self::BuiltIn(method, settings) => (method.prepare)(task, settings, variants),
            Self::Custom(contender) => custom::prepare(contender.as_ref(), task),
        }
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
            Self::Custom(contender) if contender.returns() == Returns::Dissimilarities => {
                size.pairs()
            }
            Self::Custom(_) => 2.0 * size.cells(),
        }
    }

    /// Whether it keeps a second pairwise matrix while several trees are built.
    pub(crate) fn keeps_distances(&self) -> bool {
        matches!(self, Self::BuiltIn(method, _) if method.name == fwpd::FWPD.name)
    }
}
