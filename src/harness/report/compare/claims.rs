//! The paper's claims about FWPD, each decided from the runs.

use std::cmp::Ordering;

use super::figures::{alpha_sweeps, covers};
use super::noise::Estimate;
use crate::algorithm::{Algorithm, Linkage};
use crate::harness::experiment::Published;
use crate::harness::report::Ranking;
use crate::harness::report::names::algorithm_title;
use crate::harness::report::summary::{Setting, Summary, Tally, fair_mean};
use crate::harness::report::sweep::Point;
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
    published: &'a Published,
    fraction: usize,
    /// The column of FWPD that is nearest to the paper's.
    fwpd: usize,
}

/// The column of FWPD with the fewest keys away from their defaults, and how many those are.
pub(crate) fn nearest_fwpd(summary: &Summary) -> Option<(usize, usize)> {
    let own = (0..summary.columns.len()).filter(|&column| summary.entrant(column).method == "fwpd");
    own.map(|it| (summary.entrant(it).departures(summary.columns[it].variants[0]), it)).min()
}

/// Empty unless the published figures are about FWPD and the plan runs it at their fraction.
pub(super) fn all(summary: &Summary, published: &Published, fraction: Option<usize>) -> Vec<Claim> {
    let mut names = published
        .cells
        .iter()
        .map(|cell| &cell.contender)
        .chain(published.ranks.iter().map(|rank| &rank.contender));
    let about_fwpd =
        !published.alpha.is_empty() || names.any(|name| name.eq_ignore_ascii_case("fwpd"));
    let fwpd = nearest_fwpd(summary).map(|(_, column)| column).filter(|_| about_fwpd);
    let (Some(fwpd), Some(fraction)) = (fwpd, fraction) else { return Vec::new() };
    let checker = Checker { summary, published, fraction, fwpd };
    let claim = |text: &str, finding: Option<Finding>, needs: &str| {
        let (verdict, evidence) =
            finding.map_or((NOT_TESTED, format!("Needs {needs}.")), |(holds, evidence)| {
                (holds.map_or("unclear", |holds| if holds { "holds" } else { "fails" }), evidence)
            });
        Claim { text: text.to_owned(), verdict, evidence }
    };
    let (rivals, grid) =
        ("rivals, as in experiments/paper.toml", "a grid of α, as in experiments/alpha_sweep.toml");
    let best_alpha = |algorithm| {
        claim(
            &format!("α = {CLAIMED_ALPHA} is best for {}", algorithm_title(algorithm)),
            checker.best_alpha(algorithm),
            grid,
        )
    };
    vec![
        claim("FWPD ranks first in each table", checker.ranks_first(), rivals),
        claim(
            "FWPD is significantly better than each rival",
            checker.beats_rivals(),
            "rivals and FWPD as the first contender, as in experiments/paper.toml",
        ),
        best_alpha(Algorithm::KMeans),
        best_alpha(Algorithm::Hac),
        claim("HAC-FWPD falls at high α", checker.falls(), grid),
        claim("Every k-means-FWPD run converges", checker.converges(), "a [kmeans] table"),
        claim(
            "Average linkage does best",
            checker.average_linkage(),
            "several linkages, as in experiments/linkages.toml",
        ),
    ]
}

/// True if every lead is above its sampling error, and false if one is below it.
fn all_lead(leads: &[Estimate]) -> Option<bool> {
    let beyond = |lead: &Estimate, sign: f64| {
        lead.margin().is_some_and(|margin| sign * lead.value > margin + 1e-9)
    };
    if leads.iter().any(|lead| beyond(lead, -1.0)) {
        Some(false)
    } else {
        leads.iter().all(|lead| beyond(lead, 1.0)).then_some(true)
    }
}

fn lead_text(lead: &Estimate) -> String {
    format!("{} ± {}", fixed(lead.value, 4), or_dash(lead.margin(), 4))
}

impl Checker<'_> {
    /// The rankings that FWPD is in, with its place.
    fn contests(&self) -> Vec<(&Ranking, usize)> {
        let plan = self.summary.plan;
        let covered = self.summary.contests().filter(|(setting, _)| {
            setting.fraction == self.fraction && covers(plan, self.published, setting.procedure)
        });
        covered
            .filter_map(|(_, ranking)| {
                Some((ranking, ranking.place(&self.summary.columns[self.fwpd].name)?))
            })
            .collect()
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
        let contests: Vec<&Ranking> = self
            .contests()
            .into_iter()
            .filter(|&(ranking, place)| ranking.baseline == Some(place))
            .map(|contest| contest.0)
            .collect();
        let caution = contests.first()?.caution();
        let outcomes: Vec<Ordering> = contests
            .iter()
            .flat_map(|ranking| ranking.duels.iter().flatten())
            .map(|duel| duel.outcome)
            .collect();
        let [better, level, worse] = [Ordering::Greater, Ordering::Equal, Ordering::Less]
            .map(|kind| outcomes.iter().filter(|&&outcome| outcome == kind).count());
        let mut evidence = format!(
            "Of {} tests, better in {better}, worse in {worse}, and no significant difference in {level}.",
            outcomes.len()
        );
        let theirs: Vec<bool> =
            self.published.ranks.iter().filter_map(|rank| rank.differs).collect();
        if !theirs.is_empty() {
            evidence += &format!(
                " The paper finds a difference in {} of its {}.",
                theirs.iter().filter(|&&differs| differs).count(),
                theirs.len()
            );
        }
        Some(caution.map_or((Some(better == outcomes.len()), evidence), |caution| (None, caution)))
    }

    /// The overall point at the claimed α, and those at the others, each with its α.
    fn sweep(&self, algorithm: Algorithm) -> Option<(Point, Vec<(Point, f64)>)> {
        let (summary, column) = (self.summary, &self.summary.columns[self.fwpd]);
        let sweep =
            alpha_sweeps(summary, self.published, self.fraction).into_iter().find(|sweep| {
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

    fn lead(&self, a: Point, b: Point) -> Option<Estimate> {
        Estimate::contrast(&self.summary.point_tallies(a), &self.summary.point_tallies(b))
    }

    fn best_alpha(&self, algorithm: Algorithm) -> Option<Finding> {
        let (claimed, others) = self.sweep(algorithm)?;
        let leads =
            others.iter().map(|other| self.lead(claimed, other.0)).collect::<Option<Vec<_>>>()?;
        let (lead, &closest) =
            leads.iter().zip(&others).min_by(|a, b| a.0.value.total_cmp(&b.0.value))?;
        let evidence = format!(
            "Mean ARI is {} at α = {CLAIMED_ALPHA}. The best other value is α = {}, and the paired lead over it is {} (95%).",
            or_dash(self.summary.point_mean(claimed), 3),
            closest.1,
            lead_text(lead),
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
            all_lead(&[self.lead(claimed, highest.0)?]),
            format!("Mean ARI goes from {from} to {to}."),
        ))
    }

    fn converges(&self) -> Option<Finding> {
        let column = &self.summary.columns[self.fwpd];
        let own = self.summary.runs.rows.iter().filter(|run| {
            run.cell.contender == column.contender && column.variants.contains(&run.cell.variant)
        });
        let fits: Vec<(bool, usize)> =
            own.filter_map(|run| run.score()?.converged.zip(run.score()?.iterations)).collect();
        let (longest, converged) =
            (fits.iter().map(|fit| fit.1).max()?, fits.iter().filter(|fit| fit.0).count());
        Some((
            Some(converged == fits.len()),
            format!(
                "{converged} of {} runs converged. The longest took {longest} iterations.",
                fits.len()
            ),
        ))
    }

    fn average_linkage(&self) -> Option<Finding> {
        let (summary, plan) = (self.summary, self.summary.plan);
        let tallies = |procedure: usize| -> Vec<Vec<Option<&Tally>>> {
            let under = |mechanism| {
                let setting = Setting { procedure, mechanism, fraction: self.fraction };
                let shown = |dataset| Some(summary.shown(setting, dataset, self.fwpd)?.1);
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
        let means = trees.iter().map(|(linkage, tallies)| {
            format!(
                "{linkage} {}",
                or_dash(fair_mean(tallies.iter().flatten().flatten().copied()), 3)
            )
        });
        Some((
            all_lead(&leads),
            format!(
                "Mean ARI of HAC-FWPD, each against its own linkage on complete data: {}.",
                means.collect::<Vec<_>>().join(", ")
            ),
        ))
    }
}
