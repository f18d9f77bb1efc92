//! Dates, times and durations as text.

use chrono::{DateTime, NaiveTime};

pub(super) const DAY: i64 = 86_400;

/// A length of time as `36:05:00`, with a fraction of a second if there is one.
pub(super) fn clock(ticks: i64, per_second: i64) -> String {
    let seconds = (ticks / per_second).unsigned_abs();
    let fraction = (ticks % per_second).unsigned_abs();
    let fraction = format!(".{fraction:0digits$}", digits = per_second.ilog10() as usize);
    let fraction = fraction.trim_end_matches('0').trim_end_matches('.');
    let sign = if ticks < 0 { "-" } else { "" };
    format!("{sign}{:02}:{:02}:{:02}{fraction}", seconds / 3600, seconds / 60 % 60, seconds % 60)
}

/// Days since 1970 as `2024-01-31`. Databases write their greatest value for a date with no end.
pub(super) fn date(days: i64) -> String {
    match DateTime::from_timestamp(days.saturating_mul(DAY), 0) {
        Some(moment) => moment.date_naive().to_string(),
        None => if days < 0 { "-infinity" } else { "infinity" }.to_owned(),
    }
}

/// Ticks since 1970 as `2024-01-31 10:00:00`.
pub(super) fn timestamp(ticks: i64, per_second: i64) -> String {
    let per_day = DAY * per_second;
    let day = date(ticks.div_euclid(per_day));
    if day.ends_with("infinity") {
        return day;
    }
    format!("{day} {}", clock(ticks.rem_euclid(per_day), per_second))
}

/// The seconds of an offset such as `+05:30`, or of `UTC`. A named zone has no one offset.
pub(super) fn utc_offset(zone: &str) -> Option<i64> {
    let Some((sign @ ("+" | "-"), time)) = zone.split_at_checked(1) else {
        return (zone == "UTC").then_some(0);
    };
    let seconds = (NaiveTime::parse_from_str(time, "%H:%M").ok()? - NaiveTime::MIN).num_seconds();
    Some(if sign == "-" { -seconds } else { seconds })
}
