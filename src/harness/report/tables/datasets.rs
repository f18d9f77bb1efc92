//! The table of datasets.

use crate::harness::experiment::{DatasetInfo, Plan};
use crate::render::{Cell, ReportTable, Section, cells, fixed};
use crate::words::count;

pub(super) fn table(plan: &Plan) -> ReportTable {
    let caption = format!("Details of the {}.", count(plan.datasets.len(), "dataset"));
    let mut table = ReportTable::new("datasets", Section::Datasets, caption, &["Dataset"]);
    table.add_columns(["#Instances", "#Features", "#Classes", "Repository"]);
    table.add_columns(plan.datasets.iter().any(|info| info.gaps > 0).then_some("Own gaps"));
    table.add_block(plan.datasets.iter().map(row));
    if plan.datasets.iter().any(|info| info.paper.is_some()) {
        table.add_note("† The shape differs from the paper's, which is in brackets.");
    }
    for info in &plan.datasets {
        table.notes.extend(info.note.as_ref().map(|note| format!("{}: {note}", info.title)));
    }
    table
}

/// The title, with a dagger if the shape is not the paper's.
pub(super) fn marked_title(info: &DatasetInfo) -> String {
    format!("{}{}", info.title, if info.paper.is_some() { "†" } else { "" })
}

fn row(info: &DatasetInfo) -> Vec<Cell> {
    let paper = info.paper.unwrap_or(info.shape);
    let both = |ours: usize, paper: usize| {
        if ours == paper { ours.to_string() } else { format!("{ours} ({paper})") }
    };
    cells![
        marked_title(info),
        both(info.shape.rows, paper.rows),
        both(info.shape.features, paper.features),
        both(info.shape.classes, paper.classes),
        info.repository.as_deref().unwrap_or_default(),
        format!("{}%", fixed(100.0 * info.gaps as f64 / info.size().cells(), 1)),
    ]
}
