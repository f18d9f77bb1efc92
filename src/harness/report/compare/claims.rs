//! The paper's claims about FWPD, each decided from the runs.

use std::cmp::Ordering;

use super::Comparison;
use crate::algorithm::{Algorithm, Linkage};
use crate::harness::report::Ranking;
use crate::harness::report::names::algorithm_title;
use crate::harness::report::noise::Estimate;
use crate::harness::report::summary::{Setting, Summary, Tally, fair_mean};
use crate::harness::report::sweep::SweepPoint;
use crate::render::{fixed, or_dash};

const CLAIMED_ALPHA: f64 = 0.25;
const NOT_TESTED: &str = "not tested";

#[derive(Clone)]
pub(crate) struct Claim {
    pub(crate) text: String,
    /// `holds`, `fails`, `unclear` or `not tested`.
    pub(crate) verdict: &'static str,
    pub(crate) evidence: String,
}

impl Claim {
    pub(crate) fn is_tested(&self) -> bool {
        self.verdict != NOT_TESTED
    }
}

/// Whether a claim holds (`None` if sampling error leaves it open), and the evidence.
type Finding = (Option<bool>, String);

struct Checker<'a> {
    summary: &'a Summary<'a>,
    comparison: &'a Comparison<'a>,
    fraction: usize,
    /// The column of FWPD that is nearest to the paper's.
    fwpd: usize,
}

/// The column of FWPD with the fewest keys away from their defaults, and how many those are.
pub(crate) fn nearest_fwpd(summary: &Summary) -> Option<(usize, usize)> {
    let own = (0..summary.columns.len()).filter(|&column| summary.entrant(column).method == "fwpd");
    own.map(|it| (summary.entrant(it).departures(summary.columns[it].variants[0]), it)).min()
}

impl Comparison<'_> {
    /// Empty unless the published figures are about FWPD and the plan runs it at their fraction.
    pub(super) fn check_claims(&self) -> Vec<Claim> {
        let Self { summary, published, .. } = *self;
        let is_fwpd = |name: &str| name.eq_ignore_ascii_case("fwpd");
        let about_fwpd = !published.alpha.is_empty()
            || published.cells.iter().any(|cell| is_fwpd(&cell.contender))
            || published.ranks.iter().any(|rank| is_fwpd(&rank.contender));
        let fraction = summary.plan.fractions.iter().position(|&it| it == published.fraction);
        match (nearest_fwpd(summary), fraction) {
            (Some((_, fwpd)), Some(fraction)) if about_fwpd => {
                Checker { summary, comparison: self, fraction, fwpd }.claims()
            }
            _ => Vec::new(),
        }
    }
}

fn claim(text: &str, finding: Option<Finding>, needs: &str) -> Claim {
    let (verdict, evidence) = match finding {
        Some((Some(true), evidence)) => ("holds", evidence),
        Some((Some(false), evidence)) => ("fails", evidence),
        Some((None, evidence)) => ("unclear", evidence),
        None => (NOT_TESTED, format!("Needs {needs}.")),
    };
    Claim { text: text.to_owned(), verdict, evidence }
}

/// True if every lead is above its sampling error, and false if one is below it.
fn all_lead(leads: &[Estimate]) -> Option<bool> {
    let least = leads.iter().map(Estimate::sign).min()?;
    least.is_ne().then(|| least.is_gt())
}

impl Checker<'_> {
    fn claims(&self) -> Vec<Claim> {
        let rivals = "rivals, as in experiments/paper.toml";
        let baseline = "rivals and FWPD as the first contender, as in experiments/paper.toml";
        let grid = "a grid of α, as in experiments/alpha_sweep.toml";
        let linkages = "several linkages, as in experiments/linkages.toml";
        let best_alpha = |algorithm| {
            let text = format!("α = {CLAIMED_ALPHA} is best for {}", algorithm_title(algorithm));
            claim(&text, self.best_alpha(algorithm), grid)
        };
        vec![
            claim("FWPD ranks first in each table", self.ranks_first(), rivals),
            claim("FWPD is significantly better than each rival", self.beats_rivals(), baseline),
            best_alpha(Algorithm::KMeans),
            best_alpha(Algorithm::Hac),
            claim("HAC-FWPD falls at high α", self.falls(), grid),
            claim("Every k-means-FWPD run converges", self.converges(), "a [kmeans] table"),
            claim("Average linkage does best", self.average_linkage(), linkages),
        ]
    }

    /// The rankings that FWPD is in, with its place.
    fn contests(&self) -> Vec<(&Ranking, usize)> {
        let name = &self.summary.columns[self.fwpd].name;
        let contests = self.summary.contests();
        let covered = contests.filter(|(it, _)| self.comparison.covers(it.procedure, it.fraction));
        covered.filter_map(|(_, ranking)| Some((ranking, ranking.place(name)?))).collect()
    }

    fn ranks_first(&self) -> Option<Finding> {
        let contests = self.contests();
        let ranks = || contests.iter().map(|&(ranking, place)| ranking.ranks[place]);
        let (low, high) = (ranks().reduce(f64::min)?, ranks().reduce(f64::max)?);
        let firsts = contests.iter().filter(|&&(ranking, place)| ranking.leads(place)).count();
        let evidence = format!(
            "First in {firsts} of {} tables, with average ranks from {} to {}.",
            contests.len(),
            fixed(low, 2),
            fixed(high, 2)
        );
        Some((Some(firsts == contests.len()), evidence))
    }

    fn beats_rivals(&self) -> Option<Finding> {
        let mut contests = self.contests();
        contests.retain(|&(ranking, place)| ranking.baseline == Some(place));
        let caution = contests.first()?.0.caution();
        let duels = contests.iter().flat_map(|(ranking, _)| ranking.duels.iter().flatten());
        let outcomes: Vec<Ordering> = duels.map(|duel| duel.outcome).collect();
        let [better, level, worse] = [Ordering::Greater, Ordering::Equal, Ordering::Less]
            .map(|kind| outcomes.iter().filter(|&&outcome| outcome == kind).count());
        let mut evidence = format!(
            "Of {} tests, better in {better}, worse in {worse}, and no significant difference in {level}.",
            outcomes.len()
        );
        let theirs: Vec<bool> =
            self.comparison.published.ranks.iter().filter_map(|rank| rank.differs).collect();
        if !theirs.is_empty() {
            let found = theirs.iter().filter(|&&differs| differs).count();
            evidence +=
                &format!(" The paper finds a difference in {found} of its {}.", theirs.len());
        }
        Some(caution.map_or((Some(better == outcomes.len()), evidence), |caution| (None, caution)))
    }

    /// The overall point at the claimed α, and those at the others, each with its α.
    fn sweep(&self, algorithm: Algorithm) -> Option<(SweepPoint, Vec<(SweepPoint, f64)>)> {
        let summary = self.summary;
        let column = &self.summary.columns[self.fwpd];
        let sweep = self.comparison.alpha_sweeps().into_iter().find(|sweep| {
            sweep.contender == column.contender
                && summary.plan.procedures[sweep.procedure].algorithm == algorithm
        })?;
        let mut lines = sweep.lines().into_iter().map(|line| sweep.points(&line, None));
        let points = lines.find(|line| line.iter().any(|it| it.variant == column.variants[0]))?;
        let with_alpha = |point| Some((point, summary.value(point, sweep.key).number()?));
        let (claimed, others): (Vec<_>, Vec<_>) = points
            .into_iter()
            .filter_map(with_alpha)
            .partition(|(_, alpha)| *alpha == CLAIMED_ALPHA);
        Some((claimed.first()?.0, others))
    }

    fn best_alpha(&self, algorithm: Algorithm) -> Option<Finding> {
        let (claimed, others) = self.sweep(algorithm)?;
        let leads = others
            .iter()
            .map(|other| self.summary.point_lead(claimed, other.0))
            .collect::<Option<Vec<_>>>()?;
        let (lead, &closest) =
            leads.iter().zip(&others).min_by(|a, b| a.0.value.total_cmp(&b.0.value))?;
        let evidence = format!(
            "Mean ARI is {} at α = {CLAIMED_ALPHA}. The best other value is α = {}, and the paired lead over it is {} ± {} (95%).",
            or_dash(self.summary.point_mean(claimed), 3),
            closest.1,
            fixed(lead.value, 4),
            or_dash(lead.margin(), 4),
        );
        Some((all_lead(&leads), evidence))
    }

    fn falls(&self) -> Option<Finding> {
        let (claimed, others) = self.sweep(Algorithm::Hac)?;
        let highest = *others.last().filter(|(_, alpha)| *alpha >= 0.5)?;
        let [from, to] = [(claimed, CLAIMED_ALPHA), highest].map(|(point, alpha)| {
            format!("{} at α = {alpha}", or_dash(self.summary.point_mean(point), 3))
        });
        Some((
            all_lead(&[self.summary.point_lead(claimed, highest.0)?]),
            format!("Mean ARI goes from {from} to {to}."),
        ))
    }

    fn converges(&self) -> Option<Finding> {
        let column = &self.summary.columns[self.fwpd];
        let own = self.summary.runs.rows.iter().filter(|run| {
            self.summary.plan.procedures[run.cell.procedure].algorithm == Algorithm::KMeans
                && run.cell.contender == column.contender
                && column.variants.contains(&run.cell.variant)
        });
        let fits: Vec<(bool, usize)> =
            own.filter_map(|run| run.score()?.converged.zip(run.score()?.iterations)).collect();
        let longest = fits.iter().map(|fit| fit.1).max()?;
        let converged = fits.iter().filter(|fit| fit.0).count();
        let evidence = format!(
            "{converged} of {} runs converged. The longest took {longest} iterations.",
            fits.len()
        );
        Some((Some(converged == fits.len()), evidence))
    }

    fn average_linkage(&self) -> Option<Finding> {
        let summary = self.summary;
        let plan = self.summary.plan;
        let tallies = |procedure: usize| -> Vec<Vec<Option<&Tally>>> {
            let under = |mechanism| {
                let setting = Setting { procedure, mechanism, fraction: self.fraction };
                let shown = |dataset| summary.shown_tally(setting, dataset, self.fwpd);
                (0..plan.datasets.len()).map(shown).collect()
            };
            plan.mechanisms_at(self.fraction).into_iter().map(under).collect()
        };
        let trees: Vec<(Linkage, _)> = (0..plan.procedures.len())
            .filter_map(|place| Some((plan.procedures[place].linkage?, tallies(place))))
            .collect();
        let (_, average) =
            trees.iter().find(|tree| tree.0 == Linkage::Average && trees.len() > 1)?;
        let others = trees.iter().filter(|tree| tree.0 != Linkage::Average);
        let leads =
            others.map(|tree| Estimate::contrast(average, &tree.1)).collect::<Option<Vec<_>>>()?;
        let mut means = Vec::new();
        for (linkage, tallies) in &trees {
            let mean = fair_mean(tallies.iter().flatten().flatten().copied());
            means.push(format!("{linkage} {}", or_dash(mean, 3)));
        }
        let opening = "Mean ARI of HAC-FWPD, each against its own linkage on complete data";
        Some((all_lead(&leads), format!("{opening}: {}.", means.join(", "))))
    }
}
