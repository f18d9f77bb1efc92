//! Removing values from data, and making data to remove them from.
//!
//! A mechanism is one file with a [`MechanismKind`] in it, and one line in the list below.

#[cfg(test)]
mod definitions_tests;
mod given;
mod keys;
mod masking;
pub(crate) mod synthetic;
#[cfg(test)]
mod tests;

use rand_chacha::ChaCha8Rng;

pub(crate) use self::given::GivenMixture;
use self::keys::{MechanismKey, Settings};
pub(crate) use self::masking::Masking;
use crate::data::Matrix;
use crate::error::{Result, refuse, suggest};
use crate::named::named_enum;
use crate::random::generator;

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
    regression: PROBIT, LOGISTIC;
    censor: CENSOR;
    block: BLOCK;
    supplied: FILE, COMMAND;
    none: NONE;
}

/// The cells that go, as places in [`Matrix::values`].
type Draw = fn(&Removal, &mut ChaCha8Rng) -> Result<Vec<usize>>;

/// What a mechanism declares about itself.
pub(crate) struct MechanismKind {
    /// Part of every stored result's key.
    pub(crate) name: &'static str,
    title: &'static str,
    pub(crate) keys: &'static [MechanismKey],
    /// Whether these settings decide how many cells go, so that no fraction applies.
    has_own_rate: fn(&Settings) -> bool,
    /// Refuses a removal that it may not be able to do, whatever the seed.
    check: fn(&Removal) -> Result<()>,
    draw: Draw,
}

impl MechanismKind {
    /// One that takes a fraction and no keys, and is checked by a trial. Others override what differs.
    const fn new(name: &'static str, title: &'static str, draw: Draw) -> Self {
        Self {
            name,
            title,
            keys: &[],
            has_own_rate: |_| false,
            check: |removal| (removal.kind.draw)(removal, &mut generator(0)).map(drop),
            draw,
        }
    }
}

pub(crate) fn names() -> Vec<&'static str> {
    MECHANISMS.iter().map(|kind| kind.name).collect()
}

pub(crate) fn mechanism(name: &str) -> Result<&'static MechanismKind> {
    let Some(kind) = MECHANISMS.iter().find(|kind| kind.name.eq_ignore_ascii_case(name)) else {
        refuse!(UnknownName: "unknown mechanism `{name}`; {}", suggest(name, &names()));
    };
    Ok(kind)
}

/// What a mechanism is asked to do. A gap that decides about another cell counts as the mean of
/// its feature.
#[derive(Clone, Copy)]
pub(crate) struct Removal<'a> {
    pub(crate) name: &'a str,
    pub(crate) kind: &'static MechanismKind,
    pub(crate) settings: &'a Settings,
    /// The table in its own units, and standardised.
    pub(crate) values: &'a Matrix,
    pub(crate) scores: &'a Matrix,
    /// The share of all cells that are to go, on top of any gaps.
    pub(crate) fraction: f64,
    /// Each row's class and each feature's name. They are empty if the table has none.
    pub(crate) classes: &'a [usize],
    pub(crate) names: &'a [String],
    /// A mark for each cell, from the user's file or program.
    pub(crate) supplied: Option<&'a [f64]>,
}

impl Removal<'_> {
    pub(crate) fn check(&self) -> Result<()> {
        let fraction = self.fraction;
        if !(0.0..=1.0).contains(&fraction) {
            refuse!("the missing fraction must be between 0 and 1, not {fraction}; 25% is 0.25");
        }
        (self.kind.check)(self)
    }

    /// A copy of `data`, which is the table in any units, without the cells that go. The removal
    /// has been checked.
    pub(crate) fn apply(&self, data: &Matrix, seed: u64) -> Result<Matrix> {
        let mut incomplete = data.clone();
        for cell in (self.kind.draw)(self, &mut generator(seed))? {
            incomplete.values_mut()[cell] = f64::NAN;
        }
        Ok(incomplete)
    }

    /// The number of cells that the fraction stands for, rounded up.
    fn count(&self) -> usize {
        // 0.07 · 100 is a hair above 7 in floating point, and must not become 8.
        (self.fraction * self.scores.values().len() as f64 * (1.0 - 1e-14)).ceil() as usize
    }

    /// Refuses a fraction that is out of reach if only these features lose cells.
    fn check_reach(&self, exposed: &[usize]) -> Result<()> {
        let Self { name, scores, fraction, .. } = *self;
        let observed = scores.observed_counts();
        let left: usize = exposed.iter().map(|&feature| observed[feature]).sum();
        if self.count() <= left {
            return Ok(());
        }
        let most = (left as f64 / scores.values().len() as f64 * 1e4).floor() / 1e4;
        let reason = match scores.missing() {
            0 => {
                format!(": only {} of {} features lose cells, so", exposed.len(), scores.columns())
            }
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
        let masking: Masking = self.name().parse()?;
        let removal = masking.removal(data, scores, fraction);
        removal.check()?;
        removal.apply(data, seed)
    }
}
