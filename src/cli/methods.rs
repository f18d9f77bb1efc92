//! `methods`.

use super::output::print;
use crate::error::Result;
use crate::method::{self, METHODS, Method};
use crate::named::Choices;
use crate::param::Params;
use crate::render::wrap;

/// List the methods, with their keys and defaults
#[derive(clap::Args)]
#[command(after_help = "Example:\n  fwpd-bench methods svdi")]
pub(super) struct Args {
    /// Only this method, with what each key means
    #[arg(value_parser = choices())]
    name: Option<&'static Method>,
    /// Print the manual's tables
    #[arg(long, conflicts_with = "name")]
    markdown: bool,
}

/// The parser of a flag that names a method.
pub(super) fn choices() -> Choices<&'static Method> {
    Choices(method::names(|_| true), method::method)
}

impl Args {
    pub(super) fn run(self) -> Result<()> {
        match self.name {
            Some(method) => print(details(method)?),
            None if self.markdown => print(markdown()?),
            None => print(overview()),
        }
    }
}

fn abilities(method: &Method) -> Result<String> {
    let algorithms = method.algorithms(&Params::default())?;
    let mut words: Vec<&str> = algorithms.iter().map(|algorithm| algorithm.name()).collect();
    words.extend(method.imputes.then_some("impute"));
    words.extend(method.categories.then_some("categories"));
    Ok(words.join(", "))
}

fn summary(method: &Method) -> String {
    format!("{}{}", method.help, if method.reads_labels { "; reads the labels" } else { "" })
}

fn overview() -> String {
    let mut text = String::new();
    for method in METHODS {
        text += &format!("{:<11}{}\n", method.name, summary(method));
        let keys: Vec<String> =
            method.params.iter().map(|param| format!("{}={}", param.name, param.default)).collect();
        if !keys.is_empty() {
            text += &format!("{:<13}{}\n", "", keys.join("  "));
        }
    }
    text + "\n`fwpd-bench methods NAME` explains the keys. Set them with --set KEY=VALUE, or in a spec.\n"
}

fn details(method: &Method) -> Result<String> {
    let mut text = wrap(&format!("{}: {}", method.name, summary(method)));
    text += &format!("works with: {}\n", abilities(method)?);
    for param in method.params {
        text += &format!("\n{} = {} ({})\n", param.name, param.default, param.range());
        text += &format!("  {}\n", param.help);
    }
    Ok(text)
}

fn markdown() -> Result<String> {
    let mut text = "| `method` | what it does | works with |\n|---|---|---|\n".to_owned();
    for method in METHODS {
        text += &format!("| `{}` | {} | {} |\n", method.name, summary(method), abilities(method)?);
    }
    text += "\n| method | key | default | values | meaning |\n|---|---|---|---|---|\n";
    for method in METHODS {
        for param in method.params {
            let name = param.name;
            let default = param.default;
            let range = param.range();
            text += &format!(
                "| `{}` | `{name}` | {default} | {range} | {} |\n",
                method.name, param.help
            );
        }
    }
    Ok(text)
}
