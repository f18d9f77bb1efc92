//! Each contender against the first, run by run, within one dataset.
//!
//! The runs of two contenders share their masks and starts, so the spread of their differences is
//! often far smaller than that of either's scores.

use std::cmp::Ordering;

use super::data_files::{GROUP_COLUMNS, real, setting_key, with_header};
use super::ranking::LEVEL;
use super::summary::{Setting, Summary};
use crate::error::Result;
use crate::harness::experiment::Reference;
use crate::stats::{Sample, exceeds};

pub(super) struct Pair {
    /// Of the contender's score minus the baseline's.
    pub(super) differences: Sample,
    /// The runs that the contender wins, ties and loses.
    pub(super) record: [usize; 3],
    /// `Greater` if the contender is better beyond sampling error, and `Less` if it is worse.
    pub(super) outcome: Ordering,
}

impl Summary<'_> {
    /// The setting and the column that those of a setting are held against: the first contender.
    /// If that works only with another algorithm, scores against the classes can still be paired
    /// with it. Others cannot, and the setting's own first column stands in.
    pub(super) fn baseline(&self, setting: Setting) -> (Setting, usize) {
        let first_of = |procedure| self.columns_for(procedure).first().copied().unwrap_or(0);
        let own = first_of(setting.procedure);
        let elsewhere = (0..self.plan.procedures.len()).find(|&it| first_of(it) == 0);
        match elsewhere.filter(|_| own != 0 && self.plan.reference == Reference::Classes) {
            Some(procedure) => (Setting { procedure, ..setting }, 0),
            None => (setting, own),
        }
    }

    /// `None` for the baseline itself; and after a failure, as the other runs may be the easy ones.
    pub(super) fn pair(&self, setting: Setting, dataset: usize, column: usize) -> Option<Pair> {
        let (other, baseline) =
            Some(self.baseline(setting)).filter(|&it| it != (setting, column))?;
        let fair_runs = |setting, column| {
            self.shown_tally(setting, dataset, column)
                .filter(|it| it.failed == 0)
                .map(|it| &it.by_run)
        };
        let own = fair_runs(setting, column)?;
        let theirs = fair_runs(other, baseline)?;
        let runs: Vec<(f64, f64)> = own.iter().zip(theirs).filter_map(|(a, b)| a.zip(*b)).collect();
        let difference =
            |&(a, b): &(f64, f64)| if exceeds(a, b) || exceeds(b, a) { a - b } else { 0.0 };
        let differences = Sample::of(&runs.iter().map(difference).collect::<Vec<_>>())?;
        let wins = runs.iter().filter(|&&(a, b)| self.beats(a, b)).count();
        let losses = runs.iter().filter(|&&(a, b)| self.beats(b, a)).count();
        let outcome = match differences.p_value() {
            Some(p) if p < LEVEL => {
                (self.plan.metrics[0].sign() * differences.mean).total_cmp(&0.0)
            }
            _ => Ordering::Equal,
        };
        Some(Pair { differences, record: [wins, runs.len() - wins - losses, losses], outcome })
    }

    pub(super) fn pairs_csv(&self) -> Result<Vec<u8>> {
        let mut rows = Vec::new();
        for standings in &self.standings {
            let setting = standings.setting;
            let (other, baseline) = self.baseline(setting);
            for (dataset, info) in self.plan.datasets.iter().enumerate() {
                for &column in &standings.columns {
                    let shown = self.shown(setting, dataset, column);
                    let Some((pair, (variant, _))) = self.pair(setting, dataset, column).zip(shown)
                    else {
                        continue;
                    };
                    let Pair { differences, record, .. } = pair;
                    let (low, high) = differences.interval().unzip();
                    let entrant = self.entrant(column);
                    let mut row = setting_key(self.plan, setting).to_vec();
                    row.extend([info.name.clone(), entrant.name.clone()]);
                    row.extend(
                        [Some(differences.mean), low, high, differences.p_value()].map(real),
                    );
                    row.push(differences.count.to_string());
                    row.extend(record.map(|runs| runs.to_string()));
                    row.extend([entrant.params(variant), self.columns[column].name.clone()]);
                    row.extend([
                        self.columns[baseline].name.clone(),
                        self.procedure_id(other.procedure),
                    ]);
                    rows.push(row);
                }
            }
        }
        let own = "difference,ci_low,ci_high,p_value,runs,wins,ties,losses,params,column,baseline,baseline_algorithm";
        with_header(&format!("{GROUP_COLUMNS},dataset,contender,{own}"), rows)
    }
}
