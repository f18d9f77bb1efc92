//! Stata's `.dta`, through the crate of that name.

use std::collections::HashMap;
use std::io::Read;
use std::rc::Rc;

use dta::stata::dta::byte_order::ByteOrder;
use dta::stata::dta::dta_reader::DtaReader;
use dta::stata::dta::value::Value;
use dta::stata::temporal::TemporalKind;

use super::{DAYS_TO_1970, Scale, Variable, columns};
use crate::error::Result;
use crate::io::Column;
use crate::io::files::damaged;
use crate::io::formats::time::DAY;
use crate::io::formats::{ParseContext, foreign, widen};

const NAME: &str = "Stata";

/// The parser allocates whatever length a note, a long string or a set of labels claims. In those
/// sections every read of four bytes is a length or a count, but for tags and short strings, so this refuses a
/// number that the file cannot hold.
struct Guarded<'a> {
    bytes: &'a [u8],
    position: usize,
    /// The byte order, while one of those sections is read.
    order: &'a std::cell::Cell<Option<ByteOrder>>,
}

impl Read for Guarded<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let (before, mut rest) = self.bytes.split_at(self.position);
        if let (4, Some(order), Some(&word)) = (buffer.len(), self.order.get(), rest.first_chunk())
        {
            let claim = match order {
                ByteOrder::BigEndian => u32::from_be_bytes(word),
                _ => u32::from_le_bytes(word),
            };
            let before_tags: [&[u8]; 3] = [b"</variable_labels>", b"<characteristics>", b"</ch>"];
            let is_tag = before_tags.iter().any(|ending| before.ends_with(ending));
            // A string of four bytes follows its type and that length.
            let is_string =
                matches!(before, [.., 129 | 130, 4, 0, 0, 0] | [.., 129 | 130, 0, 0, 0, 4]);
            if claim as usize > self.bytes.len() && !is_tag && !is_string {
                return Err(std::io::Error::other("a length is past the end of the file"));
            }
        }
        rest.read(buffer).inspect(|count| self.position += count)
    }
}

pub(crate) fn dta(bytes: &[u8], context: &ParseContext) -> Result<Vec<Column>> {
    let order = std::cell::Cell::new(None);
    let mut options = DtaReader::new();
    if let Some(encoding) = context.encoding()? {
        options = options.encoding(encoding);
    }
    let source = Guarded { bytes, position: 0, order: &order };
    let reader = foreign(NAME, || options.from_reader(source).read_header())?;
    let header = reader.header().clone();
    let width = u64::from(header.variable_count());
    context.limits.check_cells(header.observation_count(), width)?;
    if width == 0 || header.observation_count().max(1) * width > bytes.len() as u64 {
        return Err(damaged(NAME, "it cannot hold the cells that its header promises"));
    }
    let mut reader = foreign(NAME, || {
        let mut characteristics = reader.read_schema()?;
        order.set(Some(header.byte_order()));
        characteristics.skip_to_end()?;
        order.set(None);
        characteristics.into_record_reader()
    })?;
    let schema = reader.schema().clone();
    let budget = context.limits.budget();
    let named = |name: &str| Variable { name: name.to_owned(), ..Variable::default() };
    let mut variables: Vec<Variable> =
        schema.variables().iter().map(|it| named(it.name())).collect();

    // A long string is stored once, after the rows. These are the cells that wait for one.
    let mut waiting: HashMap<(u32, u64), Vec<(usize, usize)>> = HashMap::new();
    while let Some(record) = foreign(NAME, || reader.read_record())? {
        for (column, (variable, value)) in variables.iter_mut().zip(record.values()).enumerate() {
            let number = match value {
                Value::Byte(value) => value.present().map(f64::from),
                Value::Int(value) => value.present().map(f64::from),
                Value::Long(value) => value.present().map(f64::from),
                Value::Float(value) => value.present().map(widen),
                Value::Double(value) => value.present(),
                Value::String(text) => {
                    variable.push_string(text, &budget)?;
                    continue;
                }
                Value::LongStringRef(key) => {
                    let cell = (column, variable.strings.len());
                    waiting.entry((key.variable(), key.observation())).or_default().push(cell);
                    variable.push_string("", &budget)?;
                    continue;
                }
            };
            budget.spend(8)?;
            variable.numbers.push(number.unwrap_or(f64::NAN));
        }
    }
    let mut reader = foreign(NAME, || reader.into_long_string_reader())?;
    order.set(Some(header.byte_order()));
    let encoding = reader.encoding();
    while let Some(string) = foreign(NAME, || reader.read_long_string())? {
        let text = string.data_str(encoding).unwrap_or_else(|| hex::encode(string.data()).into());
        let text: Rc<str> = text.trim_end_matches('\0').into();
        for (column, row) in
            waiting.remove(&(string.variable(), string.observation())).unwrap_or_default()
        {
            budget.spend(text.len())?;
            variables[column].strings[row] = Some(text.clone());
        }
    }
    let mut reader = foreign(NAME, || reader.into_value_label_reader())?;
    let mut sets = HashMap::new();
    while let Some(set) = foreign(NAME, || reader.read_value_label_set())? {
        sets.insert(set.name().to_owned(), set);
    }
    for (variable, declared) in variables.iter_mut().zip(schema.variables()) {
        // The labels of `.a` to `.z` stand under the greatest integers.
        let entries =
            sets.get(declared.value_label_name()).into_iter().flat_map(|set| set.entries());
        let mut entries: Vec<_> = entries.filter(|entry| entry.value() < i32::MAX - 26).collect();
        entries.sort_by_key(|entry| entry.value());
        budget
            .spend(entries.iter().map(|entry| size_of::<String>() + entry.label().len()).sum())?;
        variable.labels =
            entries.iter().map(|it| (it.value().to_string(), it.label().to_owned())).collect();
        convert_times(variable, declared.format());
    }
    columns(variables, &budget)
}

/// A week, month, quarter or half year becomes its first day.
fn convert_times(variable: &mut Variable, format: &str) {
    let first_day = |count: f64, per_year: f64| {
        let year = (1960.0 + (count / per_year).floor()) as i32;
        let part = count.rem_euclid(per_year);
        let month = if per_year == 52.0 { 1 } else { (part * 12.0 / per_year) as u32 + 1 };
        let weeks = if per_year == 52.0 { part } else { 0.0 };
        let day = chrono::NaiveDate::from_ymd_opt(year, month, 1).filter(|_| count.is_finite());
        day.map_or(f64::NAN, |day| f64::from(day.to_epoch_days()) + 7.0 * weeks)
    };
    let Some(kind) = TemporalKind::from_format(&format.replace("%-", "%")) else { return };
    let (scale, convert): (Scale, &dyn Fn(f64) -> f64) = match kind {
        TemporalKind::Date => (Scale::Date, &|days| days - DAYS_TO_1970),
        TemporalKind::DateTime | TemporalKind::DateTimeLeap => {
            (Scale::Timestamp, &|millis| millis / 1e3 - DAYS_TO_1970 * DAY as f64)
        }
        TemporalKind::Week => (Scale::Date, &|count| first_day(count, 52.0)),
        TemporalKind::Month => (Scale::Date, &|count| first_day(count, 12.0)),
        TemporalKind::Quarter => (Scale::Date, &|count| first_day(count, 4.0)),
        TemporalKind::HalfYear => (Scale::Date, &|count| first_day(count, 2.0)),
        _ => return,
    };
    variable.scale = scale;
    variable.numbers.iter_mut().for_each(|value| *value = convert(*value));
}
