//! An array of numbers that was either built in memory or lies in a mapped snapshot.

use std::borrow::Cow;
use std::io;
use std::ops::{Deref, Index, Range};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use bytemuck::Pod;

use crate::snapshot::{Opener, Pages, Saver, Stored};

/// Once an array has been read this often for each of its bytes, checking all of it is cheaper than
/// asking again for each read.
const BYTES_PER_READ: usize = 256;

/// Indexing checks only the pages that it reads. Any other use as a slice checks them all.
#[derive(Default)]
pub(crate) struct Array<T: Pod> {
    /// If borrowed, it is valid for as long as `mapped`, and so is never lent for longer than `self`.
    items: Cow<'static, [T]>,
    mapped: Option<Box<Mapped>>,
}

struct Mapped {
    is_checked: AtomicBool,
    /// Threads may overwrite each other's counts, which only puts the whole check off.
    reads: AtomicUsize,
    pages: Arc<Pages>,
    bytes: Range<usize>,
}

impl Mapped {
    #[cold]
    fn check(&self, mut part: Range<usize>) {
        let reads = self.reads.load(Relaxed) + 1;
        self.reads.store(reads, Relaxed);
        if reads > self.bytes.len() / BYTES_PER_READ {
            part = 0..self.bytes.len();
        }
        let [start, end] = [part.start, part.end].map(|at| self.bytes.start + at);
        self.pages.demand(start..end.min(self.bytes.end));
        if part.len() == self.bytes.len() {
            self.is_checked.store(true, Relaxed);
        }
    }
}

impl<T: Pod> Array<T> {
    #[inline(always)]
    fn touch(&self, items: Range<usize>) {
        if let Some(mapped) = &self.mapped
            && !mapped.is_checked.load(Relaxed)
        {
            mapped.check(items.start * size_of::<T>()..items.end * size_of::<T>());
        }
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.items.len()
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.items.is_empty()
    }

    #[inline(always)]
    pub fn get(&self, at: usize) -> Option<&T> {
        self.items.get(at).inspect(|_| self.touch(at..at + 1))
    }

    /// The `N` items from `at` on, if there are as many.
    #[inline(always)]
    pub fn chunk<const N: usize>(&self, at: usize) -> Option<&[T; N]> {
        self.items[at..].first_chunk().inspect(|_| self.touch(at..at + N))
    }

    #[inline]
    pub fn partition_point(&self, is_before: impl Fn(&T) -> bool) -> usize {
        if self.mapped.as_ref().is_none_or(|mapped| mapped.is_checked.load(Relaxed)) {
            return self.items.partition_point(is_before);
        }
        let (mut low, mut high) = (0, self.len());
        while low < high {
            let middle = low.midpoint(high);
            (low, high) = if is_before(&self[middle]) { (middle + 1, high) } else { (low, middle) };
        }
        low
    }

    /// For building. The arrays of a snapshot never change.
    #[inline(always)]
    pub fn edit(&mut self) -> &mut Vec<T> {
        match &mut self.items {
            Cow::Owned(items) => items,
            Cow::Borrowed(_) => unreachable!("a mapped array belongs to a finished object"),
        }
    }

    #[inline(always)]
    pub fn push(&mut self, item: T) {
        self.edit().push(item);
    }
}

impl<T: Pod> From<Vec<T>> for Array<T> {
    fn from(items: Vec<T>) -> Self {
        Self { items: Cow::Owned(items), mapped: None }
    }
}

impl<T: Pod> FromIterator<T> for Array<T> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        Vec::from_iter(items).into()
    }
}

impl<T: Pod> Clone for Array<T> {
    fn clone(&self) -> Self {
        self.to_vec().into()
    }
}

impl<T: Pod> Deref for Array<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self[0..self.len()]
    }
}

impl<T: Pod> Index<usize> for Array<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, at: usize) -> &T {
        self.touch(at..at + 1);
        &self.items[at]
    }
}

impl<T: Pod> Index<Range<usize>> for Array<T> {
    type Output = [T];

    #[inline(always)]
    fn index(&self, items: Range<usize>) -> &[T] {
        self.touch(items.clone());
        &self.items[items]
    }
}

impl<T: Pod> Stored for Array<T> {
    fn save(&self, saver: &mut Saver<'_>) -> io::Result<()> {
        saver.array(bytemuck::cast_slice(self))
    }

    #[expect(unsafe_code)]
    fn open(opener: &mut Opener<'_>) -> Option<Self> {
        let (pages, bytes) = opener.array()?;
        let items: &[T] = bytemuck::try_cast_slice(pages.unchecked(bytes.clone())?).ok()?;
        // SAFETY: the items lie in a memory map that never moves. `mapped` keeps it alive for as
        // long as the array, and no method lends the items for longer than that.
        let items = unsafe { std::slice::from_raw_parts(items.as_ptr(), items.len()) };
        let (is_checked, reads) = (pages.are_checked().into(), 0.into());
        let mapped = Mapped { is_checked, reads, pages, bytes };
        Some(Self { items: Cow::Borrowed(items), mapped: Some(Box::new(mapped)) })
    }
}
