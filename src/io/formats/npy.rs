//! NumPy's `.npy`, with one or two dimensions of numbers.

use npyz::{DType, NpyFile, Order, TypeChar};

use super::{ParseContext, foreign, widen};
use crate::error::{Result, refuse};
use crate::io::files::damaged;
use crate::io::{Column, ColumnType};

/// NumPy's own bound on a header that it will parse.
const LONGEST_HEADER: usize = 10_000;

pub(crate) fn npy(bytes: &[u8], context: &ParseContext) -> Result<Vec<Column>> {
    check_header(bytes)?;
    let file = foreign(".npy", || NpyFile::new(bytes))?;
    let (rows, columns) = match *file.shape() {
        [rows] => (rows, 1),
        [rows, columns] => (rows, columns),
        ref other => {
            refuse!("the array has {} dimensions; reshape it to rows by features", other.len())
        }
    };
    context.limits.check_cells(rows, columns)?;
    let DType::Plain(kind) = file.dtype() else {
        refuse!("the array has named fields; save it as plain float64");
    };
    let needed = rows.saturating_mul(columns).saturating_mul(kind.size_field());
    let found = bytes.len() as u64;
    if needed >= found {
        refuse!(
            "its header promises {rows} by {columns} values, which {found} bytes cannot hold; save it again"
        );
    }
    let array = Array { file, shape: [rows, columns].map(|it| it as usize), context };
    match (kind.type_char(), kind.size_field()) {
        (TypeChar::Float, 8) => array.columns(|cells| Column::numbers("", cells)),
        (TypeChar::Float, 4) => {
            array.columns(|cells| Column::numbers("", cells.into_iter().map(widen).collect()))
        }
        (TypeChar::Int, 8) => array.columns(integers::<i64>),
        (TypeChar::Int, 4) => array.columns(integers::<i32>),
        (TypeChar::Int, 2) => array.columns(integers::<i16>),
        (TypeChar::Int, 1) => array.columns(integers::<i8>),
        (TypeChar::Uint, 8) => array.columns(integers::<u64>),
        (TypeChar::Uint, 4) => array.columns(integers::<u32>),
        (TypeChar::Uint, 2) => array.columns(integers::<u16>),
        (TypeChar::Uint, 1) => array.columns(integers::<u8>),
        (TypeChar::Bool, _) => array.columns(|it| Column::booleans("", it.into_iter().map(Some))),
        // NumPy has no mark for a missing string, so these are read as a text file's cells are.
        (TypeChar::UnicodeStr, _) => array.columns(|cells: Vec<String>| {
            Column::words("", ColumnType::Untyped, cells.iter().map(Some))
        }),
        _ => refuse!("the array has type `{kind}`; save it as float64"),
    }
}

/// The parser allocates whatever length the header claims, and is exponential in its nesting.
fn check_header(bytes: &[u8]) -> Result<()> {
    let (start, length) = match bytes {
        [_, _, _, _, _, _, 1, _, a, b, ..] => (10, usize::from(u16::from_le_bytes([*a, *b]))),
        [_, _, _, _, _, _, _, _, a, b, c, d, ..] => {
            (12, u32::from_le_bytes([*a, *b, *c, *d]) as usize)
        }
        _ => (0, usize::MAX),
    };
    match bytes[start..].get(..length).filter(|_| length <= LONGEST_HEADER) {
        Some(header) if header.iter().filter(|byte| b"([{".contains(byte)).count() <= 4 => Ok(()),
        Some(_) => refuse!("the array has named fields; save it as plain float64"),
        None => Err(damaged(".npy", "bad header length")),
    }
}

fn integers<I: Into<i128> + Copy>(cells: Vec<I>) -> Column {
    Column::integers("", cells.into_iter().map(Some))
}

struct Array<'a> {
    file: NpyFile<&'a [u8]>,
    shape: [usize; 2],
    context: &'a ParseContext<'a>,
}

impl Array<'_> {
    fn columns<T: npyz::Deserialize + Clone>(
        self,
        make: fn(Vec<T>) -> Column,
    ) -> Result<Vec<Column>> {
        let mut shape = self.shape;
        let mut strides = if self.file.order() == Order::C { [shape[1], 1] } else { [1, shape[0]] };
        if self.context.options.transpose {
            shape.reverse();
            strides.reverse();
        }
        let values: Vec<T> = foreign(".npy", || self.file.into_vec())?;
        let cell =
            |row: usize, column: usize| values[row * strides[0] + column * strides[1]].clone();
        let columns = (0..shape[1]).take_while(|_| !values.is_empty());
        Ok(columns
            .map(|column| make((0..shape[0]).map(|row| cell(row, column)).collect()))
            .collect())
    }
}
