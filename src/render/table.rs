//! The one table model that every output format renders.

/// The section of a report that a table or plot belongs to.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Section {
    #[default]
    Datasets,
    Sweeps,
    Scores,
    Answer,
    Statistics,
    Published,
    /// Long tables that a page shows folded.
    Details,
    /// Tables that say nothing of this run. They have their files, but no place on the page.
    Unlisted,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Cell {
    /// Shown in bold, before the text.
    pub(crate) best: String,
    /// H0 or H1, shown before the text.
    pub(crate) hypothesis: Option<u8>,
    pub(crate) text: String,
}

impl<T: std::fmt::Display> From<T> for Cell {
    fn from(text: T) -> Self {
        Self { text: text.to_string(), ..Self::default() }
    }
}

/// A row of cells, each from a [`Cell`] or from anything that can be displayed.
macro_rules! cells {
    ($($cell:expr),* $(,)?) => { vec![$($crate::render::Cell::from($cell)),*] };
}
pub(crate) use cells;

impl Cell {
    pub(crate) fn bold_if(is_bold: bool, text: String) -> Self {
        if is_bold { Self { best: text, ..Self::default() } } else { text.into() }
    }

    /// The cell without markup.
    pub(crate) fn plain(&self) -> String {
        let hypothesis = self.hypothesis.map(|number| format!("H{number}")).unwrap_or_default();
        format!("{}{hypothesis}{}", self.best, self.text)
    }
}

/// A number with fixed decimals. Halves round up, as in the paper, and zero has no sign.
pub(crate) fn fixed(value: f64, decimals: usize) -> String {
    let text = format!("{:.decimals$}", value + 1e-11_f64.copysign(value));
    if text.bytes().any(|byte| matches!(byte, b'1'..=b'9')) { text } else { text.replace('-', "") }
}

/// The same, with `+` before a number that is not negative.
pub(crate) fn signed(value: f64, decimals: usize) -> String {
    let text = fixed(value, decimals);
    if text.starts_with('-') { text } else { format!("+{text}") }
}

/// The same, with a dash for no value.
pub(crate) fn or_dash(value: Option<f64>, decimals: usize) -> String {
    value.map_or("–".to_owned(), |value| fixed(value, decimals))
}

#[derive(Debug, Clone, Default)]
pub(crate) struct ReportTable {
    /// Its file name, without the ending.
    pub(crate) id: String,
    pub(crate) section: Section,
    pub(crate) caption: String,
    pub(crate) header: Vec<String>,
    /// Blocks of rows, with a rule between them.
    pub(crate) blocks: Vec<Vec<Vec<Cell>>>,
    pub(crate) notes: Vec<String>,
    /// How many columns at the left hold names, not numbers.
    pub(crate) labels: usize,
    /// Whether the cells are sentences, which must wrap.
    pub(crate) prose: bool,
}

impl ReportTable {
    /// A table for the terminal alone.
    pub(crate) fn listing(header: &[&str], rows: Vec<Vec<Cell>>) -> Self {
        Self { blocks: vec![rows], labels: 1, ..Self::new("", Section::default(), "", header) }
    }

    /// A table with no rows yet, whose first columns hold names and have these headings.
    pub(crate) fn new(
        id: impl Into<String>,
        section: Section,
        caption: impl Into<String>,
        labels: &[&str],
    ) -> Self {
        let mut table = Self { id: id.into(), section, caption: caption.into(), ..Self::default() };
        table.add_columns(labels);
        Self { labels: labels.len(), ..table }
    }

    pub(crate) fn add_columns(&mut self, headings: impl IntoIterator<Item = impl ToString>) {
        self.header.extend(headings.into_iter().map(|heading| heading.to_string()));
    }

    /// Adds rows below a rule, if there are any. Short ones are filled up with empty cells.
    pub(crate) fn add_block(&mut self, rows: impl IntoIterator<Item = Vec<Cell>>) {
        let mut rows: Vec<Vec<Cell>> = rows.into_iter().collect();
        rows.iter_mut().for_each(|row| row.resize(self.header.len(), Cell::default()));
        self.blocks.extend((!rows.is_empty()).then_some(rows));
    }

    /// Adds a note, unless the table has it already.
    pub(crate) fn add_note(&mut self, note: impl Into<String>) {
        let note = note.into();
        if !note.is_empty() && !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.rows().next().is_none()
    }

    pub(crate) fn headings(&self) -> Vec<Cell> {
        self.header.iter().map(Cell::from).collect()
    }

    pub(crate) fn rows(&self) -> impl Iterator<Item = &Vec<Cell>> {
        self.blocks.iter().flatten()
    }

    pub(crate) fn is_label(&self, column: usize) -> bool {
        self.prose || column < self.labels
    }
}
