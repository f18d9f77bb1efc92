//! The page. Its template escapes every value but the tables, which escape their own cells.

use minijinja::{Environment, UndefinedBehavior, Value, context};

use super::pictures::color;
use super::profile::Profile;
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
            let (feature, how) = (it.feature.as_str(), it.how.as_str());
            let (here, elsewhere) = (it.here.as_str(), it.elsewhere.as_str());
            traits.push(context! { feature, how, here, elsewhere });
        }
        let verdict = match profile.stability {
            _ if !self.found.searched.choice.has_structure => "a slice",
            Some(0.75..) | None => "",
            Some(0.6..) => "shaky",
            Some(_) => "unstable",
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
        let (found, has_gaps) = (self.found, self.gaps.cells > 0);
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
            has_structure => found.searched.choice.has_structure,
            headline => self.headline(),
            cautions => all_pieces(&self.cautions()),
            cards => self.profiles.iter().map(|it| self.card(it)).collect::<Vec<_>>(),
            map => self.map()?,
            doubts => self.doubts_table().as_ref().map(table),
            k => table(&self.k_table()),
            strips => has_gaps.then(|| self.strips()),
            dependence => self.dependence_sentence(),
            patterns => table(&self.patterns_table()),
            method => self.method_sentence(),
            methods => self.methods_table().as_ref().map(table),
            columns,
            notes => all_pieces(&found.notes),
            command => found.command.as_str(),
        };
        let mut templates = Environment::new();
        templates.set_undefined_behavior(UndefinedBehavior::Strict);
        // The name's ending turns escaping on.
        let page = templates.render_named_str("page.html", include_str!("page.html"), values);
        page.map_err(|cause| Error::failed(format!("cannot make the report: {cause}")))
    }
}
