//! The methods that compete, behind one interface for the harness and the models.
//!
//! A method is one file with a [`Method`] in it, and one line in the list below.

mod declaration;
mod learned;
mod prepared;
mod task;
#[cfg(test)]
mod tests;

pub(crate) use consensus::{agreement, draws_for};
pub(crate) use declaration::Method;
pub(crate) use fwpd::measure as fwpd_measure;
pub(crate) use learned::Learned;
pub(crate) use prepared::{Filled, Prepared, imputed};
pub use task::Task;

use crate::error::{Result, refuse, suggest};

/// Declares each file as a module, and lists the methods in it.
macro_rules! methods {
    ($($file:ident: $($method:ident),+;)+) => {
        $(mod $file;)+
        pub(crate) const METHODS: &[&Method] = &[$($(&$file::$method),+),+];
    };
}

methods! {
    fwpd: FWPD;
    constants: ZI, MI, MEAN, CMI;
    svdi: SVDI;
    knni: KNNI;
    pds: PDS;
    kpod: KPOD;
    iterative: ITERATIVE;
    random: RANDOM;
    pmm: PMM;
    expected: EXPECTED;
    consensus: CONSENSUS;
    em: EM;
}

pub(crate) fn names(wanted: impl Fn(&Method) -> bool) -> Vec<&'static str> {
    METHODS.iter().filter(|method| wanted(method)).map(|method| method.name).collect()
}

pub(crate) fn method(name: &str) -> Result<&'static Method> {
    match METHODS.iter().find(|method| method.name.eq_ignore_ascii_case(name)) {
        Some(method) => Ok(method),
        None => {
            refuse!(UnknownName: "unknown method `{name}`; {}", suggest(name, &names(|_| true)))
        }
    }
}
