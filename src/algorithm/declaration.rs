//! What an algorithm declares about itself.

use std::ops::RangeInclusive;

use super::{Clustering, Request};
use crate::error::Result;
use crate::measure::Space;
use crate::param::Param;

/// The family decides which settings apply, and how new rows are placed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Family {
    /// It improves a start step by step, and takes `restarts` and `max_iter`. A new row goes to
    /// the nearest centre.
    Partitional,
    /// It builds a tree, and takes a `linkage`. A new row joins the cluster that the linkage would
    /// merge it with.
    Hierarchical,
}

/// What a method gives to an algorithm.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Input {
    /// Complete rows, under Euclidean distance.
    Filled,
    /// Several completions of the rows, which are clustered one by one.
    Draws,
    /// Rows with their gaps, under a measure that also reaches from a row to a centroid.
    Measure,
    /// Dissimilarities between rows, and nothing else.
    Dissimilarities,
    /// Rows whose gaps are filled from the centroids as those move.
    Refills,
    /// Rows with their gaps, for an algorithm that has a model of its own.
    Gaps,
}

pub(crate) struct Declaration {
    pub(crate) title: &'static str,
    /// What it does, in one line.
    pub(crate) help: &'static str,
    pub(crate) family: Family,
    /// Its keys, beyond those of its family.
    pub(crate) params: &'static [Param],
    pub(crate) takes: &'static [Input],
    /// The method that it runs with, unless the user names one.
    pub(crate) method: &'static str,
    /// Whether it chooses the number of clusters itself, if it is given a range.
    pub(crate) chooses_k: bool,
    /// Whether an experiment gives it the start that all contenders share.
    pub(crate) shares_start: bool,
    /// Whether some training rows can be read from a saved model.
    pub(crate) keeps_rows: bool,
    /// The runs of an experiment, unless the spec gives a number.
    pub(crate) runs: usize,
    /// The rough time from one start, in nanoseconds.
    pub(crate) cost: fn(Size) -> f64,
    /// The bytes that it needs beyond a few copies of the table: the least that will do, and the
    /// most that it can use. The last argument says that the method fills the gaps.
    pub(crate) memory: fn(&Request, Size, bool) -> RangeInclusive<u64>,
    pub(super) run: fn(&Space, &Request) -> Result<Clustering>,
}

impl Declaration {
    /// A partitional algorithm on any measure, in linear memory. Others override what differs.
    pub(super) const fn new(
        title: &'static str,
        help: &'static str,
        run: fn(&Space, &Request) -> Result<Clustering>,
    ) -> Self {
        Self {
            title,
            help,
            family: Family::Partitional,
            params: &[],
            takes: &[Input::Filled, Input::Draws, Input::Measure],
            method: "fwpd",
            chooses_k: false,
            shares_start: true,
            keeps_rows: false,
            runs: 50,
            cost: |size| 20.0 * size.cells(),
            memory: |_, _, _| 0..=0,
            run,
        }
    }
}

/// The size of a task, for estimates.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Size {
    pub(crate) rows: f64,
    pub(crate) columns: f64,
    pub(crate) clusters: f64,
}

impl Size {
    pub(crate) fn new(rows: usize, columns: usize, clusters: usize) -> Self {
        Self { rows: rows as f64, columns: columns as f64, clusters: clusters as f64 }
    }

    pub(crate) fn cells(self) -> f64 {
        self.rows * self.columns
    }

    pub(crate) fn pairs(self) -> f64 {
        self.rows * self.rows / 2.0
    }

    /// The bytes of a few copies of the data, and of some further doubles.
    pub(crate) fn bytes(self, further_doubles: f64) -> u64 {
        // Packed rows come in panels of 64.
        let padded = (self.rows + 64.0) * self.columns;
        (8.0 * (5.0 * padded + 16.0 * self.rows + further_doubles)) as u64
    }
}
