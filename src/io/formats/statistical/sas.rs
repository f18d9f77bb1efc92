//! SAS transport files, versions 5 and 8, through sas_xport. They hold no value labels.

use sas_xport::sas::xport::{XportReader, XportValue};

use super::{DAYS_TO_1970, Scale, Variable, columns};
use crate::error::{Result, refuse, suggest};
use crate::io::Column;
use crate::io::formats::time::DAY;
use crate::io::formats::{ParseContext, foreign};
use crate::words::some_of;

const NAME: &str = "SAS transport";

pub(crate) fn xpt(bytes: &[u8], context: &ParseContext) -> Result<Vec<Column>> {
    if !bytes.len().is_multiple_of(80) {
        return Err(crate::io::files::damaged(NAME, "it ends within a record"));
    }
    let mut options = XportReader::options();
    options.encoding(context.encoding()?.unwrap_or(encoding_rs::UTF_8));
    options.add_fallback_encoding(encoding_rs::WINDOWS_1252);
    let mut next = foreign(NAME, || options.from_reader(bytes)?.next_dataset())?;
    let wanted = context.options.sheet.as_deref();
    let budget = context.limits.budget();
    let mut names = Vec::new();
    let mut found = None;
    while let Some(mut dataset) = next {
        let schema = dataset.schema().clone();
        names.push(schema.dataset_name().to_owned());
        if schema.variables().iter().all(|variable| variable.value_length() == 0) {
            refuse!("its dataset `{}` has no variables", schema.dataset_name());
        }
        if found.is_none()
            && wanted.is_none_or(|name| name.eq_ignore_ascii_case(schema.dataset_name()))
        {
            let mut variables = Vec::new();
            for declared in schema.variables() {
                let scale = scale_of(declared.full_format());
                variables.push(Variable {
                    name: declared.full_name().to_owned(),
                    scale,
                    ..Variable::default()
                });
            }
            let mut rows = 0;
            while let Some(record) = foreign(NAME, || dataset.next_record())? {
                rows += 1;
                context.limits.check_cells(rows, variables.len() as u64)?;
                for (variable, value) in variables.iter_mut().zip(record.iter()) {
                    match value {
                        XportValue::Character(text) => variable.push_string(text, &budget)?,
                        XportValue::Number(value) => variable.numbers.push(match variable.scale {
                            Scale::Date => value - DAYS_TO_1970,
                            Scale::Timestamp => value - DAYS_TO_1970 * DAY as f64,
                            _ => *value,
                        }),
                    }
                }
            }
            found = Some(variables);
        }
        next = foreign(NAME, || dataset.next_dataset())?;
    }
    match (found, wanted) {
        (Some(_), None) if names.len() > 1 => {
            let option = context.syntax.option("sheet", names[0].as_str());
            refuse!("it holds the datasets {}; choose one, such as {option}", some_of(&names))
        }
        (None, Some(wanted)) => {
            refuse!("it has no dataset `{wanted}`; {}", suggest(wanted, &names))
        }
        (found, _) => columns(found.unwrap_or_default(), &budget),
    }
}

/// SAS knows a date only by the format in which it is shown.
fn scale_of(format: &str) -> Scale {
    let format = format.to_uppercase();
    let begins = |names: &str| names.split(' ').any(|name| format.starts_with(name));
    if begins("DATETIME DATEAMPM E8601DT B8601DT IS8601DT") {
        Scale::Timestamp
    } else if begins("DATE DDMMYY MMDDYY YYMMDD MONYY WEEKDAT WORDDAT E8601DA B8601DA IS8601DA") {
        Scale::Date
    } else if begins("TIME HHMM TOD E8601TM B8601TM IS8601TM") {
        Scale::Seconds
    } else {
        Scale::Undeclared
    }
}
