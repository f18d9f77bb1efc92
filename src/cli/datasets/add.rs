//! `datasets add`.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Component, Path, PathBuf};

use toml::Value;

use crate::cli::input::ColumnFlags;
use crate::cli::output::{print, say, warn};
use crate::data::Frame;
use crate::error::{Error, Result, refuse};
use crate::harness::dataset::{Catalog, Entry, Loader, Shape};
use crate::io::{Choice, Code, ColumnRef, Contents, EmptyRows, Limits, Policy, ReadOptions};
use crate::io::{Reader, Reason, Role, Table, TomlSource, replace, safe_name};
use crate::words::{count, some_of};

const FOLDER: &str = "datasets";
const ADVICE: &str = "a spec must score against the classes, with `reference = \"classes\"`; `mechanisms = [\"none\"]` then adds no further gaps";

/// Write datasets/<name>.toml for a table of yours, and say what was decided
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  fwpd-bench datasets add wine.xlsx --name wine --label cultivar"
)]
pub(super) struct Args {
    /// The table. It stays where it is
    file: PathBuf,
    /// The name that specs will use [default: from the file's name]
    #[arg(long)]
    name: Option<String>,
    /// Leave out the rows that have gaps
    #[arg(long)]
    drop_incomplete: bool,
    /// Replace a manifest of the same name
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    columns: ColumnFlags,
    #[command(flatten)]
    read: ReadOptions,
}

/// A manifest as it is written, and the same decisions in words.
#[derive(Default)]
struct Draft {
    text: String,
    decisions: Vec<String>,
}

impl Draft {
    fn add(&mut self, key: &str, value: impl Into<Value>, reasons: Vec<String>) {
        self.text += "\n";
        self.text.extend(
            reasons.iter().map(|reason| format!("# {}\n", reason.replace(char::is_control, " "))),
        );
        self.text += &format!("{key} = {}\n", value.into());
        self.decisions.extend(reasons);
    }
}

/// The column's name if that finds it, or else its number.
fn reference(table: &Table, column: usize) -> Value {
    let name = table
        .name(column)
        .filter(|&name| ColumnRef::from(name).find(table).is_ok_and(|found| found == column));
    name.map_or(Value::Integer(column as i64 + 1), Value::from)
}

impl Args {
    pub(super) fn run(self, limits: Limits) -> Result<()> {
        let stem = self.file.file_prefix().unwrap_or_default().to_string_lossy().into_owned();
        let slug = stem
            .to_lowercase()
            .split(|c: char| !c.is_alphanumeric() && c != '_')
            .filter(|word| !word.is_empty())
            .collect::<Vec<_>>()
            .join("-");
        let title = self.name.clone().unwrap_or(stem);
        let name = self.name.clone().unwrap_or(slug);
        if self.file == Path::new("-") {
            refuse!("a manifest needs a file to point at; save the table first");
        }
        if safe_name(&name) != name {
            refuse!(
                "`{name}` cannot be a file's name; give --name with letters, digits, - and _, and put any other text in the manifest's `title`"
            );
        }
        let target = Path::new(FOLDER).join(format!("{name}.toml"));
        if !self.force && Catalog::here().check(&name).is_ok() {
            refuse!(
                "there is a dataset called `{name}` already; choose another --name, or replace it with --force"
            );
        }

        let choice = self.columns.choice();
        let mut options = self.read.clone();
        options.empty_rows.get_or_insert(EmptyRows::Skip);
        let mut table = Reader::new(&options, limits).expecting(choice.named()).open(&self.file)?;
        let mut draft = Draft {
            text: format!(
                "# Written by `fwpd-bench datasets add`. Edit it freely.\ntitle = {}\n",
                Value::from(title)
            ),
            ..Draft::default()
        };
        draft.add(
            "path",
            from_manifests(&self.file)?,
            vec![format!("The file is {}.", table.layout())],
        );
        let rows = choose_columns(&mut table, &choice, &mut draft);
        table.take_notes().iter().for_each(|note| say(format!("note: {note}")));
        table.take_warnings().iter().for_each(warn);
        let Usable { whole, incomplete, complete_will_do } = rows?;
        // The header is pinned, since the names in the manifest rely on it.
        let pinned = ReadOptions { header: table.source.header, ..self.read };
        let read = Value::try_from(pinned).map_err(Error::failed)?;
        if read.as_table().is_some_and(|keys| !keys.is_empty()) {
            draft.add("read", read, Vec::new());
        }

        // Loading the draft proves that it works. Paths start from the folder, which may not exist yet.
        let source =
            TomlSource::new(target.display().to_string(), draft.text.clone().into_bytes())?;
        let mut entry = Entry::parse(&name, source, Some(PathBuf::new()))?;
        (entry.manifest.files[0].path, entry.manifest.drop_incomplete) =
            (Some(self.file), self.drop_incomplete);
        let gaps = incomplete > 0;
        let lost = format!("{incomplete} of {}", count(whole.rows, "row"));
        let too_few = gaps && !complete_will_do && (2..whole.rows).contains(&whole.classes);
        if too_few && self.drop_incomplete {
            return Err(table.error(format!("{lost} have gaps, and the rest are too few for a benchmark; leave out the columns with most gaps with --drop, or keep the gaps by leaving out --drop-incomplete")));
        }
        let loader = Loader { data_dir: PathBuf::new(), limits };
        let shape = loader.load_with_gaps(&entry)?.shape;
        if gaps {
            let choice = match (self.drop_incomplete, too_few) {
                (true, _) => "They are left out.".to_owned(),
                (_, true) => format!("They are kept, so {ADVICE}."),
                _ => format!(
                    "They are kept, so {ADVICE}. `drop_incomplete = true` would leave them out."
                ),
            };
            draft.add(
                "drop_incomplete",
                self.drop_incomplete,
                vec![format!("{lost} have gaps. {choice}")],
            );
        }
        draft.text += "\n# Shown in reports:\n# credit = \"\"\n";
        replace(&target, draft.text.as_bytes())?;
        let decisions: String = draft
            .decisions
            .iter()
            .map(|decision| format!("  {}\n", decision.replace(char::is_control, " ")))
            .collect();
        print(format!(
            "Wrote {}: {shape}.\n{decisions}Add \"{name}\" to `datasets` in a spec to use it.\n",
            target.display()
        ))?;
        Ok(())
    }
}

/// What the chosen columns leave of the table.
struct Usable {
    whole: Shape,
    incomplete: usize,
    /// Whether the complete rows have two classes or more, and fewer classes than rows.
    complete_will_do: bool,
}

impl Usable {
    fn of(frame: &Frame, classes: &[Option<String>]) -> Self {
        let mut complete = Vec::new();
        for (values, class) in frame.matrix().iter_rows().zip(classes) {
            complete.extend(class.as_ref().filter(|_| !values.iter().any(|value| value.is_nan())));
        }
        let all = classes.iter().flatten().collect::<BTreeSet<_>>().len();
        let left = complete.iter().collect::<BTreeSet<_>>().len();
        Self {
            whole: Shape { rows: frame.rows(), features: frame.columns(), classes: all },
            incomplete: frame.rows() - complete.len(),
            complete_will_do: (2..complete.len()).contains(&left),
        }
    }
}

/// Decides the label, the dropped columns, the kinds of the others, and the codes.
fn choose_columns(table: &mut Table, flags: &Choice, draft: &mut Draft) -> Result<Usable> {
    let label =
        flags.label.as_ref().map_or_else(|| Ok(table.likely_label()), |it| it.find(table))?;
    let guessed =
        flags.label.is_none().then_some(" This is a guess; --label or this manifest sets another.");
    let sentence =
        format!("The class is {}.{}", table.describe(label), guessed.unwrap_or_default());
    draft.add("label", reference(table, label), vec![sentence]);

    // The manifest has no ids, so they are dropped, and the judge still looks for further ones.
    let drop = [&flags.ids[..], &flags.drop].concat();
    let asked = Choice { label: Some(label.into()), ids: Vec::new(), drop, ..flags.clone() };
    let roles = table.roles(&asked, Policy::Numbers)?;
    let mut choice = Choice { label: asked.label, codes: asked.codes, ..Choice::default() };
    let [mut left_out, mut coded] = [Vec::new(), Vec::new()];
    let [mut dropped, mut categorical] = [Vec::new(), Vec::new()];
    let mut ordinal = toml::Table::new();
    for (column, decision) in roles.decisions.iter().enumerate().filter(|it| it.0 != label) {
        let name = table.describe(column);
        let key = reference(table, column).as_str().map_or((column + 1).to_string(), str::to_owned);
        let counts_rows = !decision.is_asked() && decision.profile.counts_up(20);
        let why = match (decision.role(), decision.reason) {
            (Role::Category, _) => {
                categorical.push(column);
                continue;
            }
            (Role::Ordinal, _) => {
                let given = flags.ordinal.iter().rfind(|it| it.0.find(table).ok() == Some(column));
                let levels = given.map(|(_, levels)| levels.clone()).unwrap_or_default();
                ordinal.insert(key, levels.clone().into());
                choice.ordinal.push((column.into(), levels));
                continue;
            }
            (Role::Number, _) if !counts_rows => continue,
            (Role::Number, _) | (_, Reason::NamesRows) => "as it looks like an id".to_owned(),
            (_, Reason::Holds(Contents::Levels | Contents::Words)) => match two_words(table, column)
            {
                Some(words) => {
                    coded.push(format!("The words of {name} are coded 0 and 1."));
                    choice.codes.insert(key, Code::Column(words));
                    continue;
                }
                None => {
                    "as it holds text; `categorical`, `ordinal` or `codes` can make it a feature"
                        .to_owned()
                }
            },
            (_, reason @ Reason::Holds(_)) => format!("as it {reason}"),
            _ => "as asked".to_owned(),
        };
        dropped.push(column);
        left_out.push(format!("Left out {name}, {why}."));
    }
    choice.drop = dropped.iter().map(|&column| column.into()).collect();
    choice.categorical = categorical.iter().map(|&column| column.into()).collect();
    choice.numeric = flags.numeric.clone();
    let frame = table.select(&choice, Policy::AllColumns)?.frame;

    let references =
        |columns: &[usize]| Vec::from_iter(columns.iter().map(|&it| reference(table, it)));
    if !categorical.is_empty() {
        let names = some_of(categorical.iter().map(|&column| table.describe(column)));
        draft.add(
            "categorical",
            references(&categorical),
            vec![format!("Read as categories: {names}.")],
        );
    }
    if !ordinal.is_empty() {
        let sentence = format!("Read as ordered levels: {}.", some_of(ordinal.keys()));
        draft.add("ordinal", ordinal, vec![sentence]);
    }
    if !dropped.is_empty() {
        draft.add("drop", references(&dropped), left_out);
    }
    if !choice.codes.is_empty() {
        draft.add("codes", Value::try_from(choice.codes).map_err(Error::failed)?, coded);
    }
    Ok(Usable::of(&frame, &table.classes(label)))
}

/// 0 and 1 for the column's words, if it has two and no number.
fn two_words(table: &Table, column: usize) -> Option<BTreeMap<String, f64>> {
    let column = Some(&table.columns[column]).filter(|column| column.is_all_words())?;
    let words: BTreeSet<String> =
        column.observed().map(|cell| cell.text().to_lowercase()).collect();
    (words.len() == 2).then(|| words.into_iter().zip([0.0, 1.0]).collect())
}

/// The path as a manifest must give it: relative if the file is within the working folder.
fn from_manifests(file: &Path) -> Result<String> {
    let here = std::env::current_dir().unwrap_or_default();
    let within: PathBuf = file
        .strip_prefix(&here)
        .unwrap_or(file)
        .components()
        .filter(|part| *part != Component::CurDir)
        .collect();
    let path = match within.strip_prefix(FOLDER) {
        Ok(inner) => inner.to_owned(),
        Err(_) if Path::new(FOLDER).is_symlink() => here.join(within),
        Err(_) => Path::new("..").join(within),
    };
    path.to_str().map(str::to_owned).ok_or_else(|| {
        Error::input("a manifest cannot hold this name; rename the file in UTF-8")
            .at(file.display())
    })
}
