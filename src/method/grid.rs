//! Several variants of a method on one task, with the work that they share done once.

use super::imputed::Filled;
use super::{Clustering, Method, Prepared, Task};
use crate::algorithm::KMeans;
use crate::error::Result;
use crate::param::Params;

/// Neighbouring variants that differ only in shared keys are prepared together, when the first of
/// them is asked for. One such group is held at a time.
pub(super) struct Grid<'a> {
    method: &'static Method,
    task: Task<'a>,
    variants: Vec<Params>,
    current: Option<(usize, Box<dyn Prepared + 'a>)>,
}

impl<'a> Grid<'a> {
    pub(super) fn new(method: &'static Method, task: Task<'a>, variants: &[Params]) -> Self {
        Self { method, task, variants: variants.to_vec(), current: None }
    }

    /// The variant's group, and its place in that.
    fn group(&mut self, variant: usize) -> Result<(&mut (dyn Prepared + 'a), usize)> {
        let alike = |other: &&Params| {
            let mut apart = self.method.params.iter().filter(|param| !param.shared);
            apart.all(|param| other.get(param) == self.variants[variant].get(param))
        };
        let first = variant - self.variants[..variant].iter().rev().take_while(alike).count();
        let end = variant + self.variants[variant..].iter().take_while(alike).count();
        let held = self.current.take().filter(|(start, _)| *start == first);
        let group = match held {
            Some(group) => group,
            None => (first, (self.method.prepare)(self.task, &self.variants[first..end])?),
        };
        Ok((self.current.insert(group).1.as_mut(), variant - first))
    }
}

impl Prepared for Grid<'_> {
    fn filled(&mut self, variant: usize) -> Result<&Filled> {
        let (group, place) = self.group(variant)?;
        group.filled(place)
    }

    fn kmeans(&mut self, variant: usize, settings: &KMeans, start: &[usize]) -> Result<Clustering> {
        let (group, place) = self.group(variant)?;
        group.kmeans(place, settings, start)
    }

    fn hac(&mut self, variant: usize, cut: super::Cut) -> Result<Clustering> {
        let (group, place) = self.group(variant)?;
        group.hac(place, cut)
    }
}
