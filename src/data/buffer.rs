//! Storage for the large pairwise matrices.
//!
//! Faulting in a fresh matrix costs about as much as filling it, so buffers ask for huge pages
//! and can be recycled within a thread.

use std::cell::RefCell;
use std::ops::{Deref, DerefMut};

use memmap2::MmapMut;

use crate::error::{Error, Result};

thread_local! {
    /// Dropped buffers, while a `Recycler` lives on this thread.
    static SPARE: RefCell<Option<Spare>> = const { RefCell::new(None) };
}

struct Spare {
    buffers: Vec<MmapMut>,
    /// The size that new buffers get. Untouched pages take no memory, and serve larger matrices later.
    bytes: usize,
}

/// A run of doubles whose first contents are unspecified.
pub(crate) struct Buffer {
    pages: Option<MmapMut>,
    len: usize,
}

impl Buffer {
    pub(crate) fn new(len: usize) -> Result<Self> {
        let bytes = len.max(1).saturating_mul(size_of::<f64>());
        let recycled = SPARE.with_borrow_mut(|spare| spare.as_mut()?.buffers.pop());
        let roomy = || SPARE.with_borrow(|spare| map(bytes.max(spare.as_ref()?.bytes)).ok());
        let pages = match recycled.filter(|pages| pages.len() >= bytes).or_else(roomy) {
            Some(pages) => pages,
            None => map(bytes).map_err(|cause| {
                Error::failed(format!("cannot allocate {bytes} bytes for a matrix: {cause}"))
            })?,
        };
        Ok(Self { pages: Some(pages), len })
    }
}

fn map(bytes: usize) -> std::io::Result<MmapMut> {
    let pages = MmapMut::map_anon(bytes)?;
    // Only a hint: a kernel without huge pages declines it.
    #[cfg(target_os = "linux")]
    let _ = pages.advise(memmap2::Advice::HugePage);
    Ok(pages)
}

impl Deref for Buffer {
    type Target = [f64];

    #[inline]
    fn deref(&self) -> &[f64] {
        self.pages.as_ref().map_or(&[], |pages| &bytemuck::cast_slice(pages)[..self.len])
    }
}

impl DerefMut for Buffer {
    #[inline]
    fn deref_mut(&mut self) -> &mut [f64] {
        let len = self.len;
        self.pages.as_mut().map_or(&mut [], |pages| &mut bytemuck::cast_slice_mut(pages)[..len])
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        // The list is already gone if the thread is ending; the pages are then simply freed.
        let _ = SPARE.try_with(|spare| {
            if let Some(spare) = spare.borrow_mut().as_mut() {
                spare.buffers.extend(self.pages.take());
            }
        });
    }
}

/// While this lives, the buffers that its thread drops are kept for the next ones.
#[cfg(feature = "harness")]
pub(crate) struct Recycler(());

#[cfg(feature = "harness")]
impl Recycler {
    /// The thread's largest matrix will take about this many bytes.
    pub(crate) fn start(largest: u64) -> Self {
        // A sixteenth more holds a matrix whose rows are padded, and a buffer has whole doubles.
        let bytes = usize::try_from(largest.saturating_add(largest / 16)).unwrap_or(0);
        let bytes = bytes - bytes % size_of::<f64>();
        SPARE.set(Some(Spare { buffers: Vec::new(), bytes }));
        Self(())
    }
}

#[cfg(feature = "harness")]
impl Drop for Recycler {
    fn drop(&mut self) {
        SPARE.set(None);
    }
}

#[cfg(all(test, feature = "harness"))]
mod tests {
    use super::*;

    #[test]
    fn a_small_buffers_pages_serve_the_largest_one_later() {
        let _recycler = Recycler::start(8003);
        Buffer::new(10).unwrap()[9] = 7.0;
        let largest = Buffer::new(1000).unwrap();
        assert_eq!((largest.len(), largest[9]), (1000, 7.0));
        assert_eq!(Buffer::new(5000).unwrap().len(), 5000);
    }
}
