//! Leaves the gaps to the mixture, which integrates them out.

use std::sync::Arc;

use super::learned::restore;
use super::{Learned, Method, Prepared};
use crate::algorithm::{Clustering, GAPS, Input, Request, SHAPE};
use crate::error::Result;
use crate::measure::{Measure, PackedRows, Space};

pub(super) const EM: Method = Method {
    help: "fills nothing: the mixture integrates the gaps out, and can use them as evidence",
    params: &[SHAPE, GAPS],
    gives: |_| Ok(Input::Gaps),
    imputes: false,
    categories: true,
    restore: restore::<Measure>,
    ..Method::new("em", "EM", |task, _| Ok(Box::new(WithGaps(PackedRows::borrowed(task.data)))))
};

struct WithGaps<'a>(PackedRows<'a>);

impl Prepared for WithGaps<'_> {
    fn cluster(&mut self, _: usize, request: &Request) -> Result<Clustering> {
        request.run(&Space::euclidean(&self.0))
    }

    /// New rows, too, go to the mixture as they are.
    fn learned(&mut self, _: usize, _: bool) -> Option<Arc<dyn Learned>> {
        Some(Arc::new(Space::euclidean(&self.0).measure))
    }
}
