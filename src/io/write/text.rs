//! CSV and TSV.

use std::borrow::Cow;
use std::io::Write;

use super::Output;
use crate::io::is_number;
use crate::parallel;

/// Whether a spreadsheet would run the text as a formula. Signed numbers, such amounts as `-5 kg`
/// and `-0.1 ± 0.2`, and bare signs are safe.
fn is_formula(text: &str) -> bool {
    let start = text.trim_start();
    let is_inert = || {
        let (amount, rest) = start.split_once(' ').unwrap_or((start, ""));
        let is_amount = amount.parse::<f64>().is_ok() || is_number(amount);
        (is_amount && rest.chars().all(|c| c.is_alphanumeric() || " .±".contains(c)))
            || start.chars().all(|c| "+-@/ ".contains(c))
    };
    start.starts_with('=') || (start.starts_with(['+', '-', '@']) && !is_inert())
}

/// Puts an apostrophe before a formula.
pub(crate) fn as_csv_text(text: &str) -> Cow<'_, str> {
    if is_formula(text) { format!("'{text}").into() } else { text.into() }
}

/// Undoes [`as_csv_text`], so that what is written reads back unchanged.
#[inline]
pub(in crate::io) fn unguarded(text: &str) -> &str {
    text.strip_prefix('\'').filter(|rest| is_formula(rest)).unwrap_or(text)
}

/// Returns how many cells got an apostrophe.
fn write_rows<S: AsRef<str>>(
    out: &mut dyn Write,
    delimiter: u8,
    rows: impl IntoIterator<Item = impl IntoIterator<Item = S>>,
) -> std::io::Result<usize> {
    // The cause must stay as it is, so that a closed pipe is known as one.
    let unwrap = |error: csv::Error| match error.into_kind() {
        csv::ErrorKind::Io(cause) => cause,
        other => std::io::Error::other(format!("{other:?}")),
    };
    let mut writer = csv::WriterBuilder::new().delimiter(delimiter).from_writer(out);
    let mut guarded = 0;
    for row in rows {
        for cell in row {
            let text = as_csv_text(cell.as_ref());
            guarded += usize::from(text.len() != cell.as_ref().len());
            writer.write_field(text.as_bytes()).map_err(unwrap)?;
        }
        writer.write_record(None::<&[u8]>).map_err(unwrap)?;
    }
    writer.flush().map(|()| guarded)
}

impl Output<'_> {
    /// Spells the cells on several threads, and returns how many got an apostrophe.
    pub(crate) fn write_text(&self, out: &mut dyn Write, delimiter: u8) -> std::io::Result<usize> {
        const CELLS_AT_A_TIME: usize = 1 << 14;
        let header = self.has_header().then(|| self.columns.iter().map(|column| &column.name));
        let mut guarded = write_rows(out, delimiter, header)?;
        let step = CELLS_AT_A_TIME.div_ceil(self.columns.len().max(1));
        let parts: Vec<_> = parallel::stretches(self.rows, step).collect();
        let mut buffers = vec![Vec::new(); 16 * parallel::threads()];
        for batch in parts.chunks(buffers.len()) {
            let outcomes = parallel::map(batch.iter().zip(&mut buffers), |(part, buffer)| {
                // Side by side in their list, the buffers' lengths would share a cache line.
                let mut bytes = std::mem::take(buffer);
                bytes.clear();
                let row = |row: usize| self.columns.iter().map(move |it| (it.cell)(row).text());
                let outcome = write_rows(&mut bytes, delimiter, part.clone().map(row));
                *buffer = bytes;
                outcome
            });
            for (outcome, bytes) in outcomes.into_iter().zip(&buffers) {
                guarded += outcome?;
                out.write_all(bytes)?;
            }
        }
        Ok(guarded)
    }
}
