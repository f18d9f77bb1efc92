//! The types that polars drops, rounds or refuses, read from the integers or bytes that store them.

use polars::prelude::{
    ArrowDataType, ArrowTimeUnit, DataType, NamedFrom, Series, TimeUnit, TimeZone,
};
use polars_parquet::read::{PhysicalType, PrimitiveLogicalType};

use super::file::{ParquetFile, Root};
use super::{NAME, pandas};
use crate::error::Result;
use crate::io::formats::time::{DAY, clock, date, timestamp, utc_offset};
use crate::io::formats::{foreign, widen};
use crate::io::{Column, ColumnType};

const MICROS: i64 = 1_000_000;

/// What the stored values stand for. Times come with their ticks per second.
#[derive(Clone, Copy)]
pub(super) enum Meaning<'a> {
    Date,
    Time(i64),
    Duration(i64),
    /// With its zone, if that is a fixed offset.
    Timestamp(i64, Option<&'a str>),
    /// The timestamp of Spark and Impala: nanoseconds into a day, and the day's Julian number.
    Int96,
    /// A period of pandas, with its frequency.
    Period(&'a str),
    Decimal {
        width: usize,
        scale: usize,
    },
    Float16,
    Uuid,
}

pub(super) fn ticks_per_second(unit: ArrowTimeUnit) -> i64 {
    match unit {
        ArrowTimeUnit::Second => 1,
        ArrowTimeUnit::Millisecond => 1000,
        ArrowTimeUnit::Microsecond => MICROS,
        ArrowTimeUnit::Nanosecond => 1000 * MICROS,
    }
}

impl<'a> Meaning<'a> {
    /// `None` leaves the column to polars.
    pub(super) fn of(
        file: &ParquetFile,
        root: &Root,
        dtype: &'a ArrowDataType,
        numpy_type: &'a str,
    ) -> Option<Self> {
        use ArrowDataType as Arrow;
        use PhysicalType::{FixedLenByteArray, Int32, Int64, Int96};
        use PrimitiveLogicalType as Logical;
        let stored = file.primitive(root)?;
        // Parquet has no unit of seconds, so its own unit can differ from that of Arrow's schema.
        let ticks = |unit: &ArrowTimeUnit| match stored.logical_type {
            Some(Logical::Time { unit, .. } | Logical::Timestamp { unit, .. }) => match unit {
                polars_parquet::read::ParquetTimeUnit::Milliseconds => 1000,
                polars_parquet::read::ParquetTimeUnit::Microseconds => MICROS,
                polars_parquet::read::ParquetTimeUnit::Nanoseconds => 1000 * MICROS,
            },
            _ => ticks_per_second(*unit),
        };
        let frequency = numpy_type.strip_prefix("period[").and_then(|rest| rest.strip_suffix(']'));
        Some(match (stored.physical_type, dtype, stored.logical_type) {
            (Int96, ..) => Self::Int96,
            (Int64, ..) if frequency.is_some() => Self::Period(frequency?),
            (Int32, Arrow::Date32 | Arrow::Date64, _) => Self::Date,
            (Int64, Arrow::Time64(unit), _) if numpy_type.starts_with("timedelta") => {
                Self::Duration(ticks(unit))
            }
            (Int32 | Int64, Arrow::Time32(unit) | Arrow::Time64(unit), _) => {
                Self::Time(ticks(unit))
            }
            (Int64, Arrow::Duration(unit), _) => Self::Duration(ticks(unit)),
            (Int64, Arrow::Timestamp(unit, zone), _)
                if zone.as_ref().is_none_or(|it| utc_offset(it).is_some()) =>
            {
                Self::Timestamp(ticks(unit), zone.as_deref())
            }
            (
                FixedLenByteArray(width @ 1..=32),
                Arrow::Decimal(_, scale @ ..=76) | Arrow::Decimal256(_, scale @ ..=76),
                _,
            ) => Self::Decimal { width, scale: *scale },
            (FixedLenByteArray(2), _, Some(Logical::Float16)) => Self::Float16,
            (FixedLenByteArray(16), _, Some(Logical::Uuid)) => Self::Uuid,
            _ => return None,
        })
    }

    pub(super) fn read(
        self,
        file: &ParquetFile,
        root: &Root,
        dtype: &ArrowDataType,
    ) -> Result<Column> {
        let name = root.field.name.as_str();
        let bytes = |width: usize| file.fixed_bytes(root, width).map(Vec::into_iter);
        let ticks: Vec<Option<i64>> = match self {
            Self::Uuid => {
                let cells = bytes(16)?.map(|cell| cell.map(|bytes| uuid(&bytes)));
                return Ok(Column::words(name, ColumnType::Text, cells));
            }
            Self::Float16 => {
                let values: Vec<_> =
                    bytes(2)?.map(|cell| cell.map(|it| half(it[0], it[1]))).collect();
                let column = Column::numbers(
                    name,
                    values.iter().map(|it| it.map_or(f64::NAN, widen)).collect(),
                );
                let stored = Series::new(name.into(), values).cast(&DataType::Float16).ok();
                return Ok(Column { stored, ..column });
            }
            Self::Decimal { width, scale } => {
                let texts: Vec<_> =
                    bytes(width)?.map(|cell| cell.map(|it| decimal(it, scale))).collect();
                let column =
                    Column::words(name, ColumnType::Number, texts.iter().map(Option::as_ref));
                let stored = match dtype {
                    ArrowDataType::Decimal(digits @ 1..=38, _) => {
                        let texts = Series::new(name.into(), texts);
                        foreign(NAME, || texts.strict_cast(&DataType::Decimal(*digits, scale))).ok()
                    }
                    _ => None,
                };
                return Ok(Column { stored, ..column });
            }
            Self::Int96 => bytes(12)?.map(|cell| int96_micros(&cell?)).collect(),
            _ => {
                let is_short =
                    file.primitive(root).is_some_and(|it| it.physical_type == PhysicalType::Int32);
                let series = file.series(
                    root,
                    if is_short { ArrowDataType::Int32 } else { ArrowDataType::Int64 },
                )?;
                foreign(NAME, || {
                    series.cast(&DataType::Int64)?.i64().map(|it| it.iter().collect())
                })?
            }
        };
        let kind =
            if matches!(self, Self::Duration(_)) { ColumnType::Duration } else { ColumnType::Date };
        let column =
            Column::words(name, kind, ticks.iter().map(|it| it.map(|ticks| self.spell(ticks))));
        Ok(Column { stored: self.in_polars(&ticks), ..column })
    }

    fn spell(self, ticks: i64) -> String {
        match self {
            Self::Date => date(ticks),
            Self::Time(per_second) | Self::Duration(per_second) => clock(ticks, per_second),
            Self::Timestamp(per_second, None) => timestamp(ticks, per_second),
            Self::Timestamp(per_second, Some(zone)) => {
                let local = ticks.saturating_add(utc_offset(zone).unwrap_or(0) * per_second);
                timestamp(local, per_second) + if zone == "UTC" { "+00:00" } else { zone }
            }
            Self::Period(frequency) => pandas::period(ticks, frequency),
            _ => timestamp(ticks, MICROS),
        }
    }

    /// The same times in a type that polars writes. A fixed offset becomes UTC.
    fn in_polars(self, ticks: &[Option<i64>]) -> Option<Series> {
        let unit = |per_second: i64| match per_second {
            ..MICROS => (TimeUnit::Milliseconds, 1000 / per_second),
            MICROS => (TimeUnit::Microseconds, 1),
            _ => (TimeUnit::Nanoseconds, 1),
        };
        let scaled = |factor: i64| {
            let ticks = ticks.iter().map(|it| it.map(|ticks| ticks.saturating_mul(factor)));
            Series::new("".into(), ticks.collect::<Vec<_>>())
        };
        Some(match self {
            Self::Date => scaled(1).cast(&DataType::Int32).ok()?.into_date(),
            Self::Time(per_second) => {
                scaled(1000 * MICROS / per_second).strict_cast(&DataType::Time).ok()?
            }
            Self::Duration(per_second) => {
                scaled(unit(per_second).1).into_duration(unit(per_second).0)
            }
            Self::Timestamp(per_second, zone) => scaled(unit(per_second).1)
                .into_datetime(unit(per_second).0, zone.map(|_| TimeZone::UTC)),
            Self::Int96 => scaled(1).into_datetime(TimeUnit::Microseconds, None),
            _ => return None,
        })
    }
}

/// Microseconds reach any year, where nanoseconds end in 2262.
fn int96_micros(bytes: &[u8]) -> Option<i64> {
    const JULIAN_1970: i64 = 2_440_588;
    let nanos = i64::from_le_bytes(*bytes.first_chunk()?);
    let days = i64::from(i32::from_le_bytes(*bytes.last_chunk()?)) - JULIAN_1970;
    Some(days.saturating_mul(DAY * MICROS).saturating_add(nanos / 1000))
}

fn uuid(bytes: &[u8]) -> String {
    [0..4, 4..6, 6..8, 8..10, 10..16].map(|part| hex::encode(&bytes[part])).join("-")
}

/// IEEE 754's binary16: a sign, five bits of exponent and ten of fraction.
fn half(low: u8, high: u8) -> f32 {
    let fraction = f32::from(u16::from_le_bytes([low, high & 3])) / 1024.0;
    let magnitude = match i32::from(high >> 2 & 31) {
        0 => fraction * 2_f32.powi(-14),
        31 => {
            if fraction == 0.0 {
                f32::INFINITY
            } else {
                f32::NAN
            }
        }
        exponent => (1.0 + fraction) * 2_f32.powi(exponent - 15),
    };
    if high >> 7 == 1 { -magnitude } else { magnitude }
}

/// A big-endian integer in two's complement, divided by 10 to the `scale`, with all its digits.
fn decimal(mut bytes: Vec<u8>, scale: usize) -> String {
    let is_negative = bytes[0] >> 7 == 1;
    if is_negative {
        let mut carry = true;
        for byte in bytes.iter_mut().rev() {
            (*byte, carry) = (!*byte).overflowing_add(carry.into());
        }
    }
    let mut backwards = String::new();
    let mut digits = 0;
    while digits <= scale || bytes.iter().any(|&byte| byte != 0) {
        let mut remainder = 0_u16;
        for byte in &mut bytes {
            let dividend = remainder << 8 | u16::from(*byte);
            *byte = (dividend / 10) as u8;
            remainder = dividend % 10;
        }
        backwards.push(char::from(b'0' + remainder as u8));
        digits += 1;
        backwards.extend((digits == scale).then_some('.'));
    }
    backwards.extend(is_negative.then_some('-'));
    backwards.chars().rev().collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decimals_and_half_floats_agree_with_plain_arithmetic() {
        for value in [0_i64, 7, -7, 3256, -100, i64::MAX, i64::MIN] {
            assert_eq!(decimal(value.to_be_bytes().into(), 0), value.to_string());
        }
        assert_eq!(decimal((-5_i32).to_be_bytes().into(), 2), "-0.05");
        assert_eq!(
            [half(0xb8, 0x40), half(0, 0xbc), half(1, 0)],
            [2.359_375, -1.0, 2_f32.powi(-24)]
        );
    }
}
