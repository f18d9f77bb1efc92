//! The page. Its template escapes every value but the tables, which escape their own cells.

use minijinja::{Environment, UndefinedBehavior, Value, context};

use super::pictures::color;
use super::profile::Profile;
use super::verdict::Verdict;
use super::{Report, percent};
use crate::error::{Error, Result};
use crate::render::{ReportTable, STYLE, html, or_dash};
use crate::words::{count, excerpt};

fn table(table: &ReportTable) -> Value {
    Value::from_safe_string(html(table))
}

/// Prose and commands by turns, as backticks part them.
fn pieces(sentence: &str) -> Vec<String> {
    match sentence.matches('`').count() % 2 {
        0 => sentence.split('`').map(str::to_owned).collect(),
        _ => vec![sentence.to_owned()],
    }
}

impl Report<'_> {
    fn card(&self, profile: &Profile) -> Value {
        let mut traits = Vec::new();
        for it in &profile.traits {
            let [feature, how, here, elsewhere] =
                [&it.feature, &it.how, &it.here, &it.elsewhere].map(String::as_str);
            traits.push(context! { feature, how, here, elsewhere });
        }
        let verdict = match profile.stability {
            _ if !self.found.search.choice.has_structure => "a slice",
            _ if !profile.is_shaky() => "",
            Some(0.6..) => "shaky",
            _ => "unstable",
        };
        context! {
            cluster => profile.cluster,
            color => color(profile.cluster),
            size => count(profile.size, "row"),
            share => percent(profile.size as f64 / self.found.table.rows() as f64),
            stability => or_dash(profile.stability, 2),
            verdict,
            traits,
        }
    }

    pub(in crate::explore) fn html(&self) -> Result<String> {
        let found = self.found;
        let has_gaps = self.gaps.cells > 0;
        let mut columns = Vec::new();
        for it in self.column_groups() {
            columns.push(context! { role => it.role, names => it.names, reason => it.reason, flag => it.flag });
        }
        let all_pieces = |lines: &[String]| lines.iter().map(|it| pieces(it)).collect::<Vec<_>>();
        let name = std::path::Path::new(&found.table.origin).file_name().unwrap_or_default();
        let values = context! {
            title => excerpt(&name.to_string_lossy()),
            style => Value::from_safe_string(format!("{STYLE}{}", include_str!("page.css"))),
            version => env!("CARGO_PKG_VERSION"),
            is_plain => self.verdict() == Verdict::Clusters && self.headline().len() == 1,
            headline => all_pieces(&self.headline()),
            remedy => self.remedy(),
            findings => self.findings(),
            basis => self.basis(),
            heat => self.heat_map(),
            profile => table(&self.profile_table()),
            outcomes => self.outcomes_table().as_ref().map(table),
            robustness => self.sensitivity_sentence(),
            changes => table(&self.changes_table()),
            strays => self.strays_table().as_ref().map(table),
            cautions => all_pieces(&self.cautions()),
            cards => self.profiles.iter().map(|it| self.card(it)).collect::<Vec<_>>(),
            map => self.map()?,
            doubts => self.doubts_table().as_ref().map(table),
            k => table(&self.k_table()),
            strips => has_gaps.then(|| self.strips()),
            dependence => self.dependence_sentence(),
            patterns => table(&self.patterns_table()),
            model => self.model_sentences(),
            methods => self.methods_table().as_ref().map(table),
            columns,
            notes => all_pieces(&self.notes()),
            command => found.command.as_str(),
        };
        let mut templates = Environment::new();
        templates.set_undefined_behavior(UndefinedBehavior::Strict);
        // The name's ending turns escaping on.
        let page = templates.render_named_str("page.html", include_str!("page.html"), values);
        page.map_err(|cause| Error::failed(format!("cannot make the report: {cause}")))
    }
}
