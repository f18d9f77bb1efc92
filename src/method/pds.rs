//! The partial distance strategy (Dixon, 1979).

use std::sync::Arc;

use super::learned::restore;
use super::{Learned, Method, Prepared};
use crate::algorithm::{Clustering, Input, Request};
use crate::error::Result;
use crate::measure::{Measure, PackedRows, Space};

pub(super) const PDS: Method = Method {
    help: "clusters on distances over shared features, scaled up to all of them",
    gives: |_| Ok(Input::Measure),
    imputes: false,
    categories: true,
    restore: restore::<Measure>,
    ..Method::new("pds", "PDS", |task, _| Ok(Box::new(Pds(PackedRows::borrowed(task.data)))))
};

struct Pds<'a>(PackedRows<'a>);

impl Pds<'_> {
    fn measure(&self) -> Measure {
        Measure::partial(self.0.matrix().columns())
    }
}

impl Prepared for Pds<'_> {
    fn cluster(&mut self, _: usize, request: &Request) -> Result<Clustering> {
        request.run(&Space::new(&self.0, self.measure()))
    }

    fn learned(&mut self, _: usize, _: bool) -> Option<Arc<dyn Learned>> {
        Some(Arc::new(self.measure()))
    }
}
