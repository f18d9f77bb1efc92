//! Reading what a command printed.

use std::io::BufRead;

use crate::data::Matrix;
use crate::error::{Error, Result, refuse};
use crate::harness::custom::{Answer, Returns};
use crate::measure::{Dissimilarities, pair_place};
use crate::words::excerpt;

/// Takes one line per row, with numbers split by commas or spaces, and no header.
pub(super) fn parse(
    output: impl BufRead,
    returns: Returns,
    rows: usize,
    columns: usize,
) -> Result<Answer> {
    match returns {
        Returns::Labels => {
            let mut labels = Vec::new();
            each_row(output, rows, 1, |_, row| {
                if row[0].fract() != 0.0 {
                    refuse!("{} is not a whole number", row[0]);
                }
                labels.push(row[0] as i64);
                Ok(())
            })?;
            Ok(Answer::Labels(crate::data::renumber(&labels).0))
        }
        Returns::Imputed => {
            let mut values = Vec::new();
            each_row(output, rows, columns, |_, row| {
                values.extend_from_slice(row);
                Ok(())
            })?;
            Matrix::new(rows, columns, values).map(Answer::Imputed)
        }
        Returns::Dissimilarities => {
            // A row's upper part is stored first, and each later row is checked against it.
            let mut matrix = Dissimilarities::from_fn(rows, |_, _| 0.0)?;
            each_row(output, rows, rows, |i, row| {
                let largest = row.iter().copied().fold(0.0, f64::max);
                for (j, &value) in row.iter().enumerate().filter(|(j, _)| *j != i) {
                    let pair = &mut matrix.pairs[pair_place(i, j)];
                    if !(0.0..=crate::data::LARGEST).contains(&value) {
                        refuse!("column {}: a dissimilarity of {value} is out of range", j + 1);
                    } else if j > i {
                        *pair = value;
                    } else if (*pair - value).abs() > 1e-6 * value.max(largest) {
                        refuse!(
                            "column {}: {value} differs from {pair} across the diagonal",
                            j + 1
                        );
                    }
                }
                Ok(())
            })?;
            Ok(Answer::Dissimilarities(matrix))
        }
    }
}

fn each_row(
    output: impl BufRead,
    rows: usize,
    width: usize,
    mut take: impl FnMut(usize, &[f64]) -> Result<()>,
) -> Result<()> {
    let mut seen = 0;
    for (line, text) in (1_usize..).zip(output.lines()) {
        let at_line = |error: Error| error.at(format!("line {line}"));
        let text = text.map_err(|cause| at_line(Error::input(cause)))?;
        let number = |field: &str| {
            let value = field.parse().ok().filter(|value: &f64| value.is_finite());
            value.ok_or_else(|| {
                at_line(Error::input(format!("`{}` is not a finite number", excerpt(field))))
            })
        };
        let fields = text.split([',', ' ', '\t', '\u{feff}']).filter(|field| !field.is_empty());
        let values = fields.map(number).collect::<Result<Vec<f64>>>()?;
        if values.is_empty() {
            continue;
        } else if values.len() != width {
            refuse!("line {line} has {} numbers, not {width}", values.len());
        } else if seen < rows {
            take(seen, &values).map_err(at_line)?;
        }
        seen += 1;
    }
    if seen != rows {
        refuse!("it has {seen} lines for {rows} rows");
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn fault(text: &str, returns: Returns) -> String {
        parse(text.as_bytes(), returns, 2, 2).unwrap_err().to_string()
    }

    #[test]
    fn labels_may_be_written_as_numpy_writes_them() {
        let answer = parse(&b"-1\r\n2.000e+00\n\n-1\n"[..], Returns::Labels, 3, 5).unwrap();
        assert!(matches!(answer, Answer::Labels(labels) if labels == [0, 1, 0]));
    }

    #[test]
    fn each_malformed_answer_is_named() {
        assert_eq!(fault("0\n", Returns::Labels), "it has 1 lines for 2 rows");
        assert_eq!(fault("0\n0.5\n", Returns::Labels), "line 2: 0.5 is not a whole number");
        assert_eq!(fault("1,2\n3,nan\n", Returns::Imputed), "line 2: `nan` is not a finite number");
        assert_eq!(fault("1,2\n3\n", Returns::Imputed), "line 2 has 1 numbers, not 2");
        assert!(fault("0,1\n2,0\n", Returns::Dissimilarities).contains("across the diagonal"));
        assert!(fault("0,1e-9\n2e-9,0\n", Returns::Dissimilarities).contains("across the"));
        assert!(fault("0,-1\n-1,0\n", Returns::Dissimilarities).contains("out of range"));
    }
}
