//! The module `fwpd_bench._native`. It only converts and calls; `_native.pyi` lists what it has.

#![forbid(unsafe_code)]

mod experiment;
mod explore;
mod models;
mod table;
mod work;

use std::ffi::OsString;
use std::path::PathBuf;

use fwpd_bench::bindings;
use pyo3::prelude::*;

use crate::work::exception;

/// What Python can call.
#[pymodule]
mod _native {
    use super::*;
    #[pymodule_export]
    use crate::experiment::run;
    #[pymodule_export]
    use crate::explore::{Exploration, explore};
    #[pymodule_export]
    use crate::models::{Imputer, Model, cluster, distances, impute};
    #[pymodule_export]
    use crate::table::{Frame, ampute, features};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// A parameter's key, default and help.
    type Parameter = (&'static str, &'static str, String);

    /// Each method's name, whether it imputes, whether it takes categories, and its parameters.
    #[pyfunction]
    fn methods() -> Vec<(&'static str, bool, bool, Vec<Parameter>)> {
        let describe = |method: fwpd_bench::MethodInfo| {
            let help = |key| bindings::parameter_help(method.name, key).unwrap_or_default();
            let parameters = method.parameters.iter().map(|&(key, usual)| (key, usual, help(key)));
            (method.name, method.imputes, method.categories, parameters.collect())
        };
        fwpd_bench::methods().into_iter().map(describe).collect()
    }

    #[pyfunction]
    fn default_memory() -> u64 {
        bindings::default_memory()
    }

    #[pyfunction]
    fn write_file(py: Python<'_>, path: PathBuf, text: &str) -> PyResult<()> {
        py.detach(|| bindings::write_file(&path, text.as_bytes())).map_err(exception)
    }

    #[pyfunction]
    fn program(py: Python<'_>, host: PathBuf, first: Vec<String>, arguments: Vec<OsString>) -> u8 {
        py.detach(|| bindings::program(host, first, arguments))
    }

    #[pymodule_init]
    fn init(_module: &Bound<'_, PyModule>) -> PyResult<()> {
        // Each panic becomes an exception. The hook is this library's own, so no other is silenced.
        if std::env::var_os("RUST_BACKTRACE").is_none() {
            std::panic::set_hook(Box::new(|_| {}));
        }
        bindings::speak_of_keywords();
        Ok(())
    }
}
