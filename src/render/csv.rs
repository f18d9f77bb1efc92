//! CSV.

use crate::error::{Error, Result};
use crate::io::as_csv_text;
use crate::render::{Cell, ReportTable};

pub(crate) fn csv_bytes(rows: impl IntoIterator<Item = Vec<String>>) -> Result<Vec<u8>> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    for row in rows {
        writer
            .write_record(row.iter().map(|cell| as_csv_text(cell).into_owned()))
            .map_err(Error::failed)?;
    }
    writer.into_inner().map_err(Error::failed)
}

pub(crate) fn csv(table: &ReportTable) -> Result<Vec<u8>> {
    let rows = table.rows().map(|row| row.iter().map(Cell::plain).collect());
    csv_bytes(std::iter::once(table.header.clone()).chain(rows))
}

#[cfg(test)]
mod tests {
    use super::as_csv_text;

    #[test]
    fn formulas_become_text_and_nothing_else_changes() {
        for formula in [
            "=1+1", "+SUM(A1)", "-2+3", "@f(x)", " =a", "-A1", "+B2-C2", "-a1", "@bob", "+1-555",
            "-1 -A1",
        ] {
            assert_eq!(as_csv_text(formula), format!("'{formula}"));
        }
        for plain in ["-0.5", "-1e+30", "-0.012 ± 0.100", "+", "+/-", "-5 kg", "a=b", ""] {
            assert_eq!(as_csv_text(plain), plain);
        }
    }
}
