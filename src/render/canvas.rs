//! Drawing with plotters: one look for every plot.
//!
//! Series differ in marker and dashes as well as colour, so they stay apart in grey print, and
//! the colours are Okabe and Ito's, which colour-blind readers can tell apart.

use std::ops::Range;

use plotters::coord::Shift;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::error::{Error, Result};

pub(crate) type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
pub(crate) type Chart<'a, 'b> =
    ChartContext<'a, SVGBackend<'b>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;
pub(crate) type Drawn<T = ()> = std::result::Result<T, DrawingAreaErrorKind<std::io::Error>>;
pub(crate) type Pixel = (i32, i32);

pub(crate) const INK: RGBColor = RGBColor(30, 30, 30);
pub(crate) const GRID: RGBColor = RGBColor(222, 222, 222);
const COLORS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    INK,
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
];
/// The most characters of a name in a legend.
pub(crate) const LEGEND: usize = 48;
const FONT_SIZE: f64 = 16.0;
/// About how wide a character of that size is drawn.
const CHARACTER: i32 = 8;

pub(crate) fn color(series: usize) -> RGBColor {
    COLORS[series % COLORS.len()]
}

/// Draws a titled plot. `draw` gets the area below the title.
pub(crate) fn svg(
    title: &str,
    (width, height): Pixel,
    draw: impl FnOnce(&Area) -> Drawn,
) -> Result<String> {
    let mut text = String::new();
    let attempt = || {
        let root = SVGBackend::with_string(&mut text, (width as u32, height as u32 + 32))
            .into_drawing_area();
        root.fill(&WHITE)?;
        let style = ("sans-serif", FONT_SIZE + 2.0, FontStyle::Bold)
            .into_font()
            .color(&INK)
            .pos(Pos::new(HPos::Left, VPos::Center));
        root.draw_text(&shorten(title, (width / CHARACTER) as usize), &style, (10, 16))?;
        draw(&root.margin(32, 0, 0, 0))?;
        root.present()
    };
    attempt().map_err(|cause| Error::failed(format!("cannot draw `{title}`: {cause}")))?;
    Ok(text.replace(" opacity=\"1\"", ""))
}

/// A name that fits, without the control characters that XML forbids.
pub(crate) fn shorten(text: &str, length: usize) -> String {
    let clean = text
        .chars()
        .map(|c| if c.is_control() || c == '\u{fffe}' || c == '\u{ffff}' { ' ' } else { c });
    if text.chars().count() <= length {
        clean.collect()
    } else {
        clean.take(length - 1).chain(['…']).collect()
    }
}

/// The room that the longest of some names takes once they are shortened to `length`.
pub(crate) fn room_for(names: impl IntoIterator<Item = impl AsRef<str>>, length: usize) -> i32 {
    let width = |name: &str| unicode_width::UnicodeWidthStr::width(shorten(name, length).as_str());
    names.into_iter().map(|name| width(name.as_ref())).max().unwrap_or(0) as i32 * CHARACTER + 8
}

fn font() -> TextStyle<'static> {
    ("sans-serif", FONT_SIZE).into_font().color(&INK)
}

pub(crate) fn label(area: &Area, text: &str, at: Pixel, side: HPos) -> Drawn {
    area.draw_text(&shorten(text, 120), &font().pos(Pos::new(side, VPos::Center)), at)
}

pub(crate) fn line(area: &Area, points: &[Pixel], style: impl Into<ShapeStyle>) -> Drawn {
    area.draw(&PathElement::new(points, style))
}

pub(crate) fn marker(area: &Area, (x, y): Pixel, series: usize) -> Drawn {
    let fill = color(series).filled();
    let outline = color(series).stroke_width(2);
    match series % 6 {
        0 => area.draw(&Circle::new((x, y), 4, fill)),
        1 => area.draw(&Rectangle::new([(x - 4, y - 4), (x + 4, y + 4)], fill)),
        2 => area.draw(&TriangleMarker::new((x, y), 6, fill)),
        3 => area.draw(&Polygon::new([(x - 6, y), (x, y - 6), (x + 6, y), (x, y + 6)], fill)),
        4 => area.draw(&Cross::new((x, y), 4, outline)),
        _ => area.draw(&Circle::new((x, y), 5, outline)),
    }
}

/// A series' line through pixels of `area`.
pub(crate) fn stroke(area: &Area, points: &[Pixel], series: usize) -> Drawn {
    let style = color(series).stroke_width(2);
    if series < 5 {
        line(area, points, style)
    } else {
        area.draw(&plotters::element::DashedPathElement::new(points.to_vec(), 7, 4, style))
    }
}

/// A pale band in a series' colour, within this outline.
pub(crate) fn band(area: &Area, outline: Vec<Pixel>, series: usize) -> Drawn {
    area.draw(&Polygon::new(outline, color(series).mix(0.18).filled()))
}

/// A legend down the left edge of `area`.
pub(crate) fn legend(area: &Area, names: &[String]) -> Drawn {
    for (series, name) in names.iter().enumerate() {
        let y = 22 + 22 * series as i32;
        stroke(area, &[(4, y), (36, y)], series)?;
        marker(area, (20, y), series)?;
        label(area, &shorten(name, LEGEND), (42, y), HPos::Left)?;
    }
    Ok(())
}

/// A range around the values, with some air.
pub(crate) fn around(values: impl Iterator<Item = f64> + Clone, least_span: f64) -> Range<f64> {
    let (low, high) =
        (values.clone().reduce(f64::min).unwrap_or(0.0), values.reduce(f64::max).unwrap_or(1.0));
    let air = ((least_span - (high - low)) / 2.0).max(0.06 * (high - low));
    // Beside very large values, less air than this would be lost to rounding.
    let air = air.max(1e-6 * high.abs());
    low - air..high + air
}

/// Axes with a light grid. A side with an empty name has no title.
pub(crate) fn axes<'a, 'b>(
    area: &'a Area<'b>,
    (x, y): (Range<f64>, Range<f64>),
    [x_name, y_name]: [&str; 2],
) -> Drawn<Chart<'a, 'b>> {
    let (width, height) = area.dim_in_pixel();
    let short = |value: &f64| ((value * 1e6).round() / 1e6 + 0.0).to_string();
    let digits = short(&y.end.round()).len().clamp(4, 14) as u32;
    let below = if x_name.is_empty() { 24 } else { 44 };
    let beside = 8 * digits + if y_name.is_empty() { 2 } else { 30 };
    let mut chart = ChartBuilder::on(area)
        .margin(6)
        .margin_right(14)
        .x_label_area_size(below)
        .y_label_area_size(beside)
        .build_cartesian_2d(x, y)?;
    let mut mesh = chart.configure_mesh();
    mesh.x_labels((width as usize / 55).clamp(3, 10))
        .y_labels((height as usize / 45).clamp(3, 10))
        .max_light_lines(0)
        .bold_line_style(GRID)
        .axis_style(INK);
    mesh.label_style(font())
        .axis_desc_style(font())
        .x_desc(x_name)
        .y_desc(y_name)
        .x_label_formatter(&short)
        .y_label_formatter(&short)
        .draw()?;
    Ok(chart)
}

/// Where a chart's point lies within the area that the chart was built on. A point beyond the
/// axes lies on their edge.
pub(crate) fn pixel(area: &Area, chart: &Chart, point: (f64, f64)) -> Pixel {
    let within = |value: f64, range: Range<f64>| value.max(range.start).min(range.end);
    let point = (within(point.0, chart.x_range()), within(point.1, chart.y_range()));
    let (x, y) = chart.backend_coord(&point);
    let (left, top) = area.get_base_pixel();
    (x - left, y - top)
}
