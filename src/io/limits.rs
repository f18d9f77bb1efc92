//! Bounds that stop a damaged or mistyped input before it takes all memory.

use crate::error::{Result, refuse};
use crate::words::size;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Limits {
    /// Rows times columns of one table.
    pub(crate) cells: u64,
    /// The size of one file, after decompression and decoding.
    pub(crate) bytes: u64,
    /// Rows of `runs.csv`.
    pub(crate) runs: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self { cells: 200_000_000, bytes: 2 << 30, runs: 5_000_000 }
    }
}

/// Counts the bytes that a file decodes to, where one stored value may stand for many cells.
pub(super) struct Budget {
    limits: Limits,
    spent: std::cell::Cell<u64>,
}

impl Budget {
    pub(super) fn spend(&self, bytes: usize) -> Result<()> {
        self.spent.set(self.spent.get().saturating_add(bytes as u64));
        self.limits.check_bytes(self.spent.get())
    }
}

impl Limits {
    pub(super) fn budget(self) -> Budget {
        Budget { limits: self, spent: 0.into() }
    }

    pub(crate) fn check_cells(&self, rows: u64, columns: u64) -> Result<()> {
        if rows.max(1).saturating_mul(columns.max(1)) > self.cells {
            refuse!(Limit:
                "{rows} by {columns} cells are past the limit of {}; if that is right, raise --max-cells",
                self.cells
            );
        }
        Ok(())
    }

    pub(crate) fn check_bytes(&self, bytes: u64) -> Result<()> {
        if bytes > self.bytes {
            refuse!(Limit:
                "its contents are past the limit of {}; if that is right, raise --max-bytes",
                size(self.bytes)
            );
        }
        Ok(())
    }
}
