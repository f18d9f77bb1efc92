//! CSV and TSV.

use std::borrow::Cow;
use std::io::Write;

use crate::parallel;

pub(crate) struct TextWriter {
    delimiter: u8,
    /// Changes a cell that a spreadsheet would run.
    guard: fn(&str) -> Cow<'_, str>,
    /// How many cells it has changed.
    pub(crate) guarded: usize,
}

impl TextWriter {
    pub(crate) fn new(delimiter: u8, guard: fn(&str) -> Cow<'_, str>) -> Self {
        Self { delimiter, guard, guarded: 0 }
    }

    pub(crate) fn rows(
        &mut self,
        out: &mut dyn Write,
        rows: impl IntoIterator<Item = impl IntoIterator<Item = impl AsRef<str>>>,
    ) -> std::io::Result<()> {
        // The cause must stay as it is, so that a closed pipe is known as one.
        let unwrap = |error: csv::Error| match error.into_kind() {
            csv::ErrorKind::Io(cause) => cause,
            other => std::io::Error::other(format!("{other:?}")),
        };
        let mut writer = csv::WriterBuilder::new().delimiter(self.delimiter).from_writer(out);
        for row in rows {
            for cell in row {
                let text = (self.guard)(cell.as_ref());
                self.guarded += usize::from(text.len() != cell.as_ref().len());
                writer.write_field(text.as_bytes()).map_err(unwrap)?;
            }
            writer.write_record(None::<&[u8]>).map_err(unwrap)?;
        }
        writer.flush()
    }

    /// The same bytes as [`Self::rows`], with the cells spelled on several threads.
    pub(crate) fn cells<S: AsRef<str>>(
        &mut self,
        out: &mut dyn Write,
        (rows, columns): (usize, usize),
        cell: impl Fn(usize, usize) -> S + Sync,
    ) -> std::io::Result<()> {
        const CELLS_AT_A_TIME: usize = 1 << 14;
        let parts: Vec<_> =
            parallel::stretches(rows, CELLS_AT_A_TIME.div_ceil(columns.max(1))).collect();
        let (cell, mut buffers) = (&cell, vec![Vec::new(); 16 * parallel::threads()]);
        for batch in parts.chunks(buffers.len()) {
            let guarded = parallel::map(batch.iter().zip(&mut buffers), |(part, buffer)| {
                // Side by side in their list, the buffers' lengths would share a cache line.
                let (mut writer, mut bytes) =
                    (Self::new(self.delimiter, self.guard), std::mem::take(buffer));
                bytes.clear();
                let rows =
                    part.clone().map(|row| (0..columns).map(move |column| cell(row, column)));
                let outcome = writer.rows(&mut bytes, rows);
                *buffer = bytes;
                outcome.map(|()| writer.guarded)
            });
            for (guarded, bytes) in guarded.into_iter().zip(&buffers) {
                self.guarded += guarded?;
                out.write_all(bytes)?;
            }
        }
        Ok(())
    }
}
