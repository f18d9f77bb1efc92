//! Removing values from data, and making data to remove them from.
//!
//! A mechanism is one file with a [`MechanismKind`] in it, and one line in the list below.

pub(crate) mod synthetic;
#[cfg(test)]
mod tests;

use rand_chacha::ChaCha8Rng;

use crate::data::Matrix;
use crate::error::{Result, refuse, suggest};
use crate::named::named_enum;

/// Declares each file as a module, and lists the mechanisms in it, in the order of the tables.
macro_rules! mechanisms {
    ($($file:ident: $($kind:ident),+;)+) => {
        $(mod $file;)+
        pub(crate) const MECHANISMS: &[&MechanismKind] = &[$($(&$file::$kind),+),+];
    };
}

mechanisms! {
    mcar: MCAR;
    bell: MAR, MNAR_I, MNAR_II, MNAR_II_SPLIT;
    none: NONE;
}

/// What a mechanism declares about itself.
pub(crate) struct MechanismKind {
    /// Part of every seed and of every stored result's key.
    pub(crate) name: &'static str,
    /// Refuses a removal that it may not be able to do, whatever the seed.
    check: fn(&Removal) -> Result<()>,
    /// The cells that go, as places in [`Matrix::values`].
    draw: fn(&Removal, &mut ChaCha8Rng) -> Vec<usize>,
}

pub(crate) fn mechanism(name: &str) -> Result<&'static MechanismKind> {
    let Some(kind) = MECHANISMS.iter().find(|kind| kind.name.eq_ignore_ascii_case(name)) else {
        let names: Vec<&str> = MECHANISMS.iter().map(|kind| kind.name).collect();
        refuse!(UnknownName: "unknown mechanism `{name}`; {}", suggest(name, &names));
    };
    Ok(kind)
}

/// What a mechanism is asked to do.
struct Removal<'a> {
    name: &'a str,
    /// The standardised values. A gap that decides about another cell counts as its feature's mean.
    scores: &'a Matrix,
    /// The share of all cells that are to go, on top of any gaps.
    fraction: f64,
}

impl Removal<'_> {
    /// The number of cells that the fraction stands for, rounded up.
    fn count(&self) -> usize {
        // 0.07 · 100 is a hair above 7 in floating point, and must not become 8.
        (self.fraction * self.scores.values().len() as f64 * (1.0 - 1e-14)).ceil() as usize
    }

    /// Refuses a fraction that may be out of reach if only so many features lose cells.
    fn check_reach(&self, exposed: usize) -> Result<()> {
        let Self { name, scores, fraction } = *self;
        // The features are drawn, and may be those with the most gaps.
        let mut observed = scores.observed_counts();
        observed.sort_unstable();
        let left: usize = observed[..exposed].iter().sum();
        if self.count() <= left {
            return Ok(());
        }
        let most = (left as f64 / scores.values().len() as f64 * 1e4).floor() / 1e4;
        let reason = match scores.missing() {
            0 => format!(": only {exposed} of {} features lose cells, so", scores.columns()),
            _ => " on top of the table's own gaps;".to_owned(),
        };
        refuse!("`{name}` cannot remove a fraction of {fraction}{reason} the maximum is {most}")
    }
}

named_enum! {
    /// What a cell's chance of going missing depends on.
    pub enum Mechanism("mechanism") {
        /// Nothing.
        Mcar = "mcar",
        /// Another feature, which stays observed. Half of the features can lose cells.
        Mar = "mar",
        /// The cell's own value.
        MnarI = "mnar-i",
        /// Both of those, in half of the features.
        MnarII = "mnar-ii",
        /// Another feature in one half, and the cell's own value in the other, as in the
        /// authors' released program.
        MnarIISplit = "mnar-ii-split",
        /// No cell goes: the table keeps its own gaps, and gets no others.
        None = "none",
    }
}

impl Mechanism {
    /// A copy of complete data without exactly `ceil(fraction · n · m)` of its cells.
    ///
    /// ```
    /// use fwpd_bench::{Matrix, Mechanism};
    ///
    /// let data = Matrix::from_rows(&[[1.0, 2.0], [3.0, 4.0], [5.0, 9.0]])?;
    /// assert_eq!(Mechanism::Mar.ampute(&data, 0.25, 7)?.missing(), 2);
    /// # Ok::<(), fwpd_bench::Error>(())
    /// ```
    ///
    /// # Errors
    /// The data has gaps, or the mechanism cannot remove that fraction of it.
    pub fn ampute(self, data: &Matrix, fraction: f64, seed: u64) -> Result<Matrix> {
        if self == Self::None && fraction != 0.0 {
            refuse!("`none` removes nothing; choose another mechanism, such as `mcar`");
        }
        data.require_complete("removing values")?;
        self.remove(data, &data.standardized(), fraction, seed)
    }

    /// The same, with the standardised values given. The data may have gaps.
    pub(crate) fn remove(
        self,
        data: &Matrix,
        scores: &Matrix,
        fraction: f64,
        seed: u64,
    ) -> Result<Matrix> {
        self.cells_to_remove(scores, fraction)?;
        let removal = Removal { name: self.name(), scores, fraction };
        let mut incomplete = data.clone();
        for cell in (mechanism(self.name())?.draw)(&removal, &mut crate::random::generator(seed)) {
            incomplete.values_mut()[cell] = f64::NAN;
        }
        Ok(incomplete)
    }

    /// Refuses a fraction that the mechanism may not reach on this data.
    pub(crate) fn cells_to_remove(self, scores: &Matrix, fraction: f64) -> Result<()> {
        if !(0.0..=1.0).contains(&fraction) {
            refuse!("the missing fraction must be between 0 and 1, not {fraction}; 25% is 0.25");
        }
        (mechanism(self.name())?.check)(&Removal { name: self.name(), scores, fraction })
    }
}
