//! Manifests of synthetic data, whose keys take lists.

use super::Manifest;
use crate::io::OneOrMany;
use crate::missingness::GivenMixture;
use crate::missingness::synthetic::Synthetic;
use crate::named::named_enum;

/// One table in a spec stands for at most this many datasets.
const MOST: usize = 10_000;

named_enum! {
    pub(crate) enum Family("kind of synthetic data") {
        Gaussian = "gaussian",
        Absent = "absent",
    }
}

/// The key that is wrong, and what is wrong with it.
type Fault = (&'static str, String);

/// A generator for each combination of the lists, with the ending that it gives to the name.
struct Combinations {
    all: Vec<(String, Synthetic)>,
    /// The first key that is set.
    first_key: Option<&'static str>,
}

impl Combinations {
    fn vary<T: Copy + PartialEq + std::fmt::Display>(
        &mut self,
        key: &'static str,
        values: &Option<OneOrMany<T>>,
        field: fn(&mut Synthetic) -> &mut T,
    ) -> Result<(), Fault> {
        let Some(OneOrMany(values)) = values else { return Ok(()) };
        self.first_key.get_or_insert(key);
        if !(1..=MOST).contains(&(values.len() * self.all.len())) {
            return Err((key, format!("the lists must make from 1 to {MOST} datasets")));
        }
        let mut longer = Vec::new();
        for (ending, generator) in &self.all {
            for &value in values {
                let mut generator = generator.clone();
                *field(&mut generator) = value;
                let own = if values.len() > 1 { format!("-{key}-{value}") } else { String::new() };
                longer.push((format!("{ending}{own}"), generator));
            }
        }
        self.all = longer;
        Ok(())
    }
}

impl Manifest {
    /// The means, covariances and proportions, and the first of the keys that go with them.
    fn given(&self) -> Result<(GivenMixture, Option<&'static str>), Fault> {
        let keys = [
            ("means", self.means.as_ref().map(Vec::len), "separation", self.separation.is_some()),
            (
                "covariances",
                self.covariances.as_ref().map(Vec::len),
                "correlation",
                self.correlation.is_some(),
            ),
            (
                "proportions",
                self.proportions.as_ref().map(Vec::len),
                "imbalance",
                self.imbalance.is_some(),
            ),
        ];
        for (key, length, replaced, has_replaced) in keys {
            match length {
                Some(0) => {
                    return Err((key, format!("`{key}` is empty; fill it in, or remove it")));
                }
                Some(_) if has_replaced => {
                    return Err((
                        replaced,
                        format!("`{key}` takes the place of `{replaced}`; remove one"),
                    ));
                }
                _ => {}
            }
        }
        if self.fresh && self.subsample.is_some() {
            return Err((
                "subsample",
                "a fresh sample takes no `subsample`; set `rows`".to_owned(),
            ));
        }
        // A list of rows is one matrix, and a list of lists of rows has one for each class.
        let lists = self.covariances.iter().flatten();
        let mut covariances: Vec<Vec<Vec<f64>>> =
            lists.map(|list| list.iter().map(|inner| inner.0.clone()).collect()).collect();
        let is_one_matrix = |list: &Vec<Vec<f64>>| {
            list.len() == covariances.len() && list.iter().all(|inner| inner.len() == 1)
        };
        if !covariances.is_empty() && covariances.iter().all(is_one_matrix) {
            covariances = vec![covariances.iter().map(|row| row.concat()).collect()];
        }
        let means = self.means.clone().unwrap_or_default();
        let proportions = self.proportions.clone().unwrap_or_default();
        let first_key = keys.iter().find(|key| key.1.is_some()).map(|key| key.0);
        Ok((
            GivenMixture { means, covariances, proportions },
            first_key.or(self.fresh.then_some("fresh")),
        ))
    }

    /// The checked generators that it stands for, each with the ending of its name. There are
    /// none if it names files.
    pub(super) fn generators(&self) -> Result<Vec<(String, Synthetic)>, Fault> {
        let absent = if self.synthetic == Some(Family::Absent) { 0.25 } else { 0.0 };
        let (given, first_key) = self.given()?;
        let mut usual = Synthetic { absent, fresh: self.fresh, ..Synthetic::default() };
        let one_each = given.covariances.len() * usize::from(given.covariances.len() > 1);
        let classes = [given.means.len(), given.proportions.len(), one_each];
        usual.classes = classes.into_iter().find(|&count| count > 0).unwrap_or(usual.classes);
        let features =
            given.means.first().map(Vec::len).or(given.covariances.first().map(Vec::len));
        usual.features = features.unwrap_or(usual.features);
        usual.given = given.into();
        let mut grid = Combinations { all: vec![(String::new(), usual)], first_key };
        grid.vary("rows", &self.rows, |it| &mut it.rows)?;
        grid.vary("features", &self.features, |it| &mut it.features)?;
        grid.vary("classes", &self.classes, |it| &mut it.classes)?;
        grid.vary("separation", &self.separation, |it| &mut it.separation)?;
        grid.vary("correlation", &self.correlation, |it| &mut it.correlation)?;
        grid.vary("imbalance", &self.imbalance, |it| &mut it.imbalance)?;
        grid.vary("noise", &self.noise, |it| &mut it.noise)?;
        grid.vary("absent", &self.absent, |it| &mut it.absent)?;
        grid.vary("seed", &self.seed, |it| &mut it.seed)?;
        let Some(family) = self.synthetic else {
            return grid.first_key.map_or(Ok(Vec::new()), |key| {
                Err((
                    key,
                    format!("`{key}` applies only with `synthetic = \"gaussian\"`; remove it"),
                ))
            });
        };
        if family == Family::Gaussian && self.absent.is_some() {
            return Err(("absent", "`absent` needs `synthetic = \"absent\"`".to_owned()));
        }
        let about_files = [
            ("path", self.path.is_some()),
            ("files", !self.files.is_empty()),
            ("bundled", self.bundled.is_some()),
            ("label", !self.label.0.is_empty()),
            ("label_file", self.label_file.is_some()),
            ("drop", !self.drop.0.is_empty()),
            ("drop_incomplete", self.drop_incomplete),
            ("codes", !self.codes.is_empty()),
            ("categorical", !self.categorical.0.is_empty()),
            ("read", self.read != Default::default()),
            ("ordinal", !self.ordinal.is_empty()),
        ];
        if let Some((key, _)) = about_files.into_iter().find(|(_, given)| *given) {
            return Err((key, format!("`{key}` does not apply to synthetic data; remove it")));
        }
        match grid.all.iter().find_map(|(_, generator)| generator.fault()) {
            Some(fault) => Err(fault),
            None => Ok(grid.all),
        }
    }
}
