//! Temporary vectors that reuse each other's memory, so that an iteration never calls the allocator.
//!
//! During a solve, each of its threads has a `Store` of spare buffers. A `Scratch` takes one, and gives it back when it
//! is dropped. Outside a solve it is an ordinary allocation.

use std::cell::RefCell;
use std::marker::PhantomData;
use std::mem::MaybeUninit;
use std::ops::{Deref, DerefMut};
use std::slice;

use super::memory;

/// A cache line, whose alignment suits every type that we store.
#[repr(align(64))]
struct Line(#[expect(dead_code)] [u8; 64]);

/// A `Vec` never has room for fewer, so a smaller buffer would come back to the wrong shelf.
const LEAST_LINES: usize = 4;
/// A store keeps buffers of up to `2^KEPT` lines, 64 kB, from one solve to the next.
const KEPT: usize = 10;

/// Shelf k has empty buffers with room for `2^k` lines.
#[derive(Default)]
pub(crate) struct Store(Vec<Vec<Vec<Line>>>);

thread_local! {
    static STORE: RefCell<Option<Store>> = const { RefCell::new(None) };
}

impl Store {
    /// Runs a task with this as the store of the calling thread, unless that has one, as the worker of a batch does.
    pub fn serve<R>(&mut self, task: impl FnOnce() -> R) -> R {
        struct Lent<'a>(&'a mut Store);
        impl Drop for Lent<'_> {
            fn drop(&mut self) {
                *self.0 = STORE.take().unwrap_or_default();
                self.0.0.truncate(KEPT + 1);
            }
        }
        if STORE.with_borrow(Option::is_some) {
            return task();
        }
        STORE.set(Some(std::mem::take(self)));
        let _lent = Lent(self);
        task()
    }
}

pub(crate) struct Scratch<T> {
    room: Vec<Line>,
    len: usize,
    values: PhantomData<T>,
}

impl<T: Copy> Scratch<T> {
    /// The first `len` of these values; or all, if they are fewer.
    #[inline]
    pub fn first(len: usize, values: impl IntoIterator<Item = T>) -> Self {
        const { assert!(align_of::<T>() <= align_of::<Line>()) };
        let lines = (len * size_of::<T>()).div_ceil(size_of::<Line>());
        let mut room = if lines > 0 { take(lines.next_power_of_two().max(LEAST_LINES)) } else { Vec::new() };
        let (start, mut written) = (room.as_mut_ptr().cast::<T>(), 0);
        for (k, value) in (0..len).zip(values) {
            // SAFETY: there is room for `len` values, and it is aligned for them.
            unsafe { start.add(k).write(value) };
            written = k + 1;
        }
        Self { room, len: written, values: PhantomData }
    }

    #[inline]
    pub fn of(values: impl ExactSizeIterator<Item = T>) -> Self {
        Self::first(values.len(), values)
    }

    pub fn copy(values: &[T]) -> Self {
        Self::of(values.iter().copied())
    }

    pub fn filled(value: T, len: usize) -> Self {
        let mut own = Self::first(len, []);
        // SAFETY: there is room for `len` values, and it is aligned for them.
        unsafe { slice::from_raw_parts_mut(own.room.as_mut_ptr().cast(), len) }.fill(MaybeUninit::new(value));
        own.len = len;
        own
    }

    pub fn zeros(len: usize) -> Self
    where
        T: Default,
    {
        Self::filled(T::default(), len)
    }
}

fn take(lines: usize) -> Vec<Line> {
    let spare = STORE.with_borrow_mut(|store| store.as_mut()?.0.get_mut(lines.ilog2() as usize)?.pop());
    let mut room = spare.unwrap_or_default();
    memory::grow(&mut room, lines);
    room
}

fn give_back(room: Vec<Line>) {
    let Some(shelf) = room.capacity().checked_ilog2() else { return };
    STORE.with_borrow_mut(|store| {
        if let Some(Store(shelves)) = store {
            shelves.resize_with(shelves.len().max(shelf as usize + 1), Vec::new);
            shelves[shelf as usize].push(room);
        }
    });
}

impl<T> Drop for Scratch<T> {
    fn drop(&mut self) {
        give_back(std::mem::take(&mut self.room));
    }
}

impl<T: Copy> Default for Scratch<T> {
    fn default() -> Self {
        Self::first(0, [])
    }
}

impl<T> Deref for Scratch<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        // SAFETY: `first` wrote this many values.
        unsafe { slice::from_raw_parts(self.room.as_ptr().cast(), self.len) }
    }
}

impl<T> DerefMut for Scratch<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: as above.
        unsafe { slice::from_raw_parts_mut(self.room.as_mut_ptr().cast(), self.len) }
    }
}
