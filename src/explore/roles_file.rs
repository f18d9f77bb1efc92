//! An edited `columns.csv`, as the user's word on the columns.

use crate::error::Result;
use crate::io::{Choice, ColumnRef, Role, Table, as_csv_text, parse_levels};
use crate::words::excerpt;

/// What a line says of one column of the explored table.
pub(super) struct Line {
    pub(super) column: usize,
    pub(super) role: Role,
    pub(super) transform: Option<String>,
    /// For an ordinal column, lowest first.
    levels: Vec<String>,
}

const ROLES: [Role; 9] = {
    use Role::*;
    [Number, Category, Ordinal, Id, Date, Text, Constant, Outcome, Dropped]
};

/// Only `column` and `role` are needed. Columns that share a name are matched in their order.
pub(super) fn read(file: &Table, table: &Table) -> Result<Vec<Line>> {
    let find = |name: &str| ColumnRef::from(name).find(file);
    let [name_field, role_field] = [find("column")?, find("role")?];
    let optional = |row: usize, name: &str| {
        Some(file.cell(row, find(name).ok()?).trim().to_owned()).filter(|it| !it.is_empty())
    };
    let mut waiting: std::collections::HashMap<String, Vec<usize>> = Default::default();
    for column in (0..table.width()).rev() {
        let heading = table.heading(column);
        waiting.entry(as_csv_text(&heading).trim().to_owned()).or_default().push(column);
    }
    let mut lines = Vec::new();
    for row in 0..file.rows() {
        let name = file.cell(row, name_field);
        let column = match waiting.get_mut(as_csv_text(&name).trim()).map(Vec::pop) {
            Some(Some(column)) => column,
            found => {
                let problem =
                    if found.is_some() { "has a line already" } else { "is not in the table" };
                let message = format!(
                    "the column `{}` {problem}; correct the name, or remove the line",
                    excerpt(&name)
                );
                return Err(file.cell_error(row, name_field, message));
            }
        };
        let word = file.cell(row, role_field).trim().to_lowercase();
        let Some(role) = ROLES.into_iter().find(|role| role.name() == word) else {
            let hint = crate::error::suggest(&word, &ROLES.map(Role::name));
            return Err(file.cell_error(
                row,
                role_field,
                format!("`{}` is no role; {hint}", excerpt(&word)),
            ));
        };
        let levels = optional(row, "levels").filter(|_| role == Role::Ordinal);
        let levels = levels.map(|it| {
            parse_levels(
                it.strip_prefix('\'').filter(|rest| as_csv_text(rest) == it).unwrap_or(&it),
            )
        });
        let transform = optional(row, "transform").filter(|_| role == Role::Number);
        lines.push(Line { column, role, transform, levels: levels.unwrap_or_default() });
    }
    Ok(lines)
}

impl Line {
    /// Every role that is no feature and no id leaves the column out.
    pub(super) fn add_to(&self, choice: &mut Choice) {
        let column = ColumnRef::from(self.column);
        match self.role {
            Role::Number => choice.numeric.push(column),
            Role::Category => choice.categorical.push(column),
            Role::Ordinal => choice.ordinal.push((column, self.levels.clone())),
            Role::Id => choice.ids.push(column),
            _ => choice.drop.push(column),
        }
    }
}
