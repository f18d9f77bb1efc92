//! An exploration's report: a page, and a short form for the terminal.

mod breakdowns;
mod doubt;
mod gaps;
mod listings;
mod page;
mod pictures;
mod profile;
mod sentences;
mod verdict;

use self::doubt::UncertainRows;
use self::gaps::Gaps;
use self::profile::{Profile, profiles};
pub(crate) use self::sentences::choice_sentence;
use super::exploration::Findings;
use crate::error::Result;
use crate::render::{ReportTable, or_dash, terminal, wrap, wrap_beside};
use crate::words::{count, excerpt};

pub(super) struct Report<'a> {
    found: &'a Findings,
    profiles: Vec<Profile>,
    gaps: Gaps,
    uncertain: UncertainRows<'a>,
    /// The label's name, and the ARI against it over the rows that have one.
    agreement: Option<(String, f64)>,
}

/// A single gap must not read as none, nor a single exception as all.
pub(crate) fn percent(share: f64) -> String {
    match share {
        _ if share > 0.0 && share < 0.01 => "<1%".to_owned(),
        _ if share > 0.99 && share < 1.0 - 1e-12 => ">99%".to_owned(),
        _ => format!("{:.0}%", 100.0 * share),
    }
}

impl<'a> Report<'a> {
    pub(super) fn new(found: &'a Findings) -> Result<Self> {
        let Findings { table, frame, answer, .. } = found;
        let mut agreement = None;
        if let Some(column) = found.roles.label {
            let (_, ari) = table.agreement(column, &answer.labels)?;
            agreement = ari.map(|ari| (excerpt(&table.heading(column)), ari));
        }
        Ok(Self {
            found,
            profiles: profiles(found),
            gaps: Gaps::of(frame),
            uncertain: UncertainRows::new(found)?,
            agreement,
        })
    }

    /// The answer, and then the evidence.
    pub(super) fn summary(&self) -> String {
        let paragraph = |lines: &[String]| lines.iter().map(|line| wrap(line)).collect::<String>();
        let mut headline = paragraph(&self.headline());
        // A command must stay on one line, to be pasted.
        headline
            .extend(self.remedy().map(|it| format!("  {}\n", it.replace(char::is_control, " "))));
        let checks: Vec<String> = self.cautions().iter().map(|it| format!("Check: {it}")).collect();
        let mut parts = vec![headline, paragraph(&self.findings()), paragraph(&checks)];

        let mut clusters = String::new();
        for it in &self.profiles {
            let size = count(it.size, "row");
            clusters += &format!(
                "Cluster {}: {size}, stability {}\n",
                it.cluster,
                or_dash(it.stability, 2)
            );
            let shown = if self.profiles.len() > 6 { 1 } else { 3 };
            for profile::Trait { feature, how, here, elsewhere, .. } in it.traits.iter().take(shown)
            {
                clusters += &format!("  {feature} {how}: {here}, against {elsewhere} elsewhere\n");
            }
        }
        parts.push(clusters);

        parts.push(paragraph(&self.basis()));
        if self.found.search.choice.evidence.len() > 1 {
            parts.push(terminal(&ReportTable { notes: Vec::new(), ..self.k_table() }));
        }
        let mut columns = "Columns\n".to_owned();
        for group in self.column_groups() {
            columns += &hanging(group.role, &group.names);
            let flag = group.flag.map(|flag| format!("; override: {flag}")).unwrap_or_default();
            columns += &hanging("", &format!("({}{flag})", group.reason));
        }
        for note in self.notes() {
            columns += &hanging("note", &note);
        }
        parts.push(columns);
        parts.retain(|part| !part.is_empty());
        parts.join("\n")
    }

    /// `summary.json`.
    pub(super) fn json(&self) -> String {
        let choice = &self.found.search.choice;
        let model = &self.found.answer.model;
        let headline = self.headline();
        let summary = serde_json::json!({
            "verdict": self.verdict().name(),
            "k": self.profiles.len(),
            "algorithm": model.algorithm(),
            "warnings": ([&headline[1..], &self.cautions()].concat()),
            "headline": headline[0],
            "method": model.method(),
            "near_ties": choice.near_ties,
            "sizes": self.found.sizes,
            "stray_rows": choice.stray_rows.iter().map(|row| row + 1).collect::<Vec<_>>(),
            "command_to_settle": self.remedy(),
        });
        format!("{summary:#}\n")
    }
}

/// Text beside a word in the margin.
fn hanging(word: &str, text: &str) -> String {
    wrap_beside(&format!("  {word:<10}"), text)
}

#[cfg(test)]
mod tests {
    #[test]
    fn hanging_text_keeps_its_words_within_the_line() {
        let text = super::hanging("id", ["words"; 60].join(" ").as_str());
        assert!(text.starts_with("  id        words") && text.matches("words").count() == 60);
        assert!(text.lines().all(|line| line.len() <= 100 && line[12..].starts_with("words")));
    }
}
