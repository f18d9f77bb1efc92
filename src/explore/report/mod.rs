//! An exploration's report: a page, and a short form for the terminal.

mod doubt;
mod gaps;
mod listings;
mod page;
mod pictures;
mod profile;
mod sentences;

use self::doubt::Doubts;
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
    doubts: Doubts<'a>,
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
            profiles: profiles(frame, &answer.labels, &found.searched),
            gaps: Gaps::of(frame),
            doubts: Doubts::new(frame.matrix(), &answer.labels, &answer.confidence),
            agreement,
        })
    }

    pub(super) fn summary(&self) -> String {
        let mut parts: Vec<String> = vec![self.headline().iter().map(|line| wrap(line)).collect()];
        parts.push(self.cautions().iter().map(|line| wrap(&format!("Check: {line}"))).collect());

        let mut columns = "Columns\n".to_owned();
        for group in self.column_groups() {
            columns += &hanging(group.role, &group.names);
            let flag = group.flag.map(|flag| format!("; override: {flag}")).unwrap_or_default();
            columns += &hanging("", &format!("({}{flag})", group.reason));
        }
        for note in &self.found.notes {
            columns += &hanging("note", note);
        }
        parts.push(columns);

        if self.found.searched.choice.evidence.len() > 1 {
            parts.push(terminal(&ReportTable { notes: Vec::new(), ..self.k_table() }));
        }
        if self.gaps.cells > 0 {
            parts.push(wrap(&self.dependence_sentence()) + &wrap(&self.method_sentence()));
        }
        let mut clusters = String::new();
        for it in &self.profiles {
            let (size, stability) = (count(it.size, "row"), or_dash(it.stability, 2));
            clusters += &format!("Cluster {}: {size}, stability {stability}\n", it.cluster);
            let shown = if self.profiles.len() > 6 { 1 } else { 3 };
            for it in it.traits.iter().take(shown) {
                let (feature, how, here, elsewhere) =
                    (&it.feature, &it.how, &it.here, &it.elsewhere);
                clusters += &format!("  {feature} {how}: {here}, against {elsewhere} elsewhere\n");
            }
        }
        parts.push(clusters);
        parts.retain(|part| !part.is_empty());
        parts.join("\n")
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
