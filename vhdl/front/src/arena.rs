//! Storage that grows through a shared reference, so that lazy analysis never invalidates a borrowed node.

use std::cell::{Cell, OnceCell};
use std::fmt;
use std::ops::Deref;

const FIRST_CHUNK_BITS: u32 = 8;

/// An append-only vector whose items never move: each chunk is twice as long as the one before.
pub(crate) struct Arena<T> {
    chunks: [OnceCell<Box<[OnceCell<T>]>>; 25],
    len: Cell<u32>,
}

impl<T> Default for Arena<T> {
    fn default() -> Self {
        Arena { chunks: std::array::from_fn(|_| OnceCell::new()), len: Cell::new(0) }
    }
}

impl<T> Arena<T> {
    fn place(index: u32) -> (usize, usize) {
        let biased = u64::from(index) + (1 << FIRST_CHUNK_BITS);
        let bit = biased.ilog2();
        ((bit - FIRST_CHUNK_BITS) as usize, (biased - (1 << bit)) as usize)
    }

    pub fn len(&self) -> u32 {
        self.len.get()
    }

    pub fn push(&self, item: T) -> u32 {
        let index = self.len.replace(self.len.get() + 1);
        let (chunk, offset) = Self::place(index);
        let size = 1usize << (chunk as u32 + FIRST_CHUNK_BITS);
        self.chunks[chunk].get_or_init(|| (0..size).map(|_| OnceCell::new()).collect())[offset].get_or_init(|| item);
        index
    }

    #[inline]
    pub fn get(&self, index: u32) -> &T {
        let (chunk, offset) = Self::place(index);
        self.chunks[chunk].get().and_then(|chunk| chunk[offset].get()).expect("an id of another design")
    }
}

/// A part of a node that is filled in after the node has its id. In a design without errors it is always there.
pub struct Late<T>(OnceCell<Box<T>>);

impl<T> Default for Late<T> {
    fn default() -> Self {
        Late(OnceCell::new())
    }
}

impl<T> Late<T> {
    pub(crate) fn set(&self, value: T) {
        self.0.get_or_init(|| Box::new(value));
    }

    pub fn get(&self) -> Option<&T> {
        self.0.get().map(|value| &**value)
    }
}

impl<T> Deref for Late<T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.get().expect("a node that has not been analysed")
    }
}

impl<T: fmt::Debug> fmt::Debug for Late<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.get().fmt(f)
    }
}

impl<T> From<T> for Late<T> {
    fn from(value: T) -> Self {
        Late(OnceCell::from(Box::new(value)))
    }
}
