//! Large allocations that fail as errors.
//!
//! What grows no faster than the data and the answer is estimated before a solve begins. All that can grow faster is
//! allocated here. Code that has no way to return an error uses `or_abandon`, which unwinds to the nearest `catching`.

use std::alloc::{Layout, alloc_zeroed};
use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

pub(crate) use super::machine::limit;
use super::machine::{self, Quota};

/// A type whose all-zero bit pattern is a value.
///
/// # Safety
/// It must be so.
pub(crate) unsafe trait Zeroed {}

// SAFETY: all-zero bits are +0.
unsafe impl Zeroed for f64 {}
// SAFETY: likewise.
unsafe impl Zeroed for f32 {}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct OutOfMemory {
    pub bytes: f64,
}

/// What a cap must leave over for the small allocations, which cannot fail without aborting the host.
const HEADROOM: f64 = 16e6;
/// So many bytes fit in that headroom, and are not worth a system call.
pub(crate) const NEGLIGIBLE: f64 = 1e5;
/// An allocation below this counts as small.
const SMALL: usize = 1 << 20;
/// Less than this is not worth asking the system about.
pub(crate) const ALWAYS_THERE: f64 = 32e6;

/// A vector of zeros, most of which are going to be written.
pub(crate) fn zeros<T: Zeroed>(len: usize) -> Result<Vec<T>, OutOfMemory> {
    let mut values = untouched_zeros::<T>(len)?;
    ask_for_huge_pages(values.as_mut_ptr().cast(), size_of_val(&values[..]));
    Ok(values)
}

/// A vector of zeros whose pages cost nothing until they are written.
pub(crate) fn untouched_zeros<T: Zeroed>(len: usize) -> Result<Vec<T>, OutOfMemory> {
    let failure = OutOfMemory { bytes: len as f64 * size_of::<T>() as f64 };
    let layout = Layout::array::<T>(len).map_err(|_| failure)?;
    if len == 0 {
        return Ok(Vec::new());
    }
    if layout.size() >= SMALL {
        require(failure.bytes)?;
    }
    // SAFETY: the layout is not empty.
    let start = unsafe { alloc_zeroed(layout) };
    if start.is_null() {
        return Err(failure);
    }
    // SAFETY: the global allocator gave this layout, and all-zero bits are a valid `T`.
    Ok(unsafe { Vec::from_raw_parts(start.cast(), len, len) })
}

/// Makes room for `more` entries of a vector whose final size is not known.
#[inline]
pub(crate) fn reserve<V>(values: &mut Vec<V>, more: usize) -> Result<(), OutOfMemory> {
    if more <= values.capacity() - values.len() { Ok(()) } else { enlarge(values, more) }
}

#[inline(never)]
fn enlarge<V>(values: &mut Vec<V>, more: usize) -> Result<(), OutOfMemory> {
    let bytes = values.capacity().max(more) as f64 * size_of::<V>() as f64;
    if bytes >= SMALL as f64 {
        require(bytes)?;
    }
    values.try_reserve(more).map_err(|_| OutOfMemory { bytes })
}

/// The value; or else the running task is abandoned. That unwinds as a panic does, but in silence.
#[inline]
pub(crate) fn or_abandon<V>(result: Result<V, OutOfMemory>) -> V {
    result.unwrap_or_else(|failure| resume_unwind(Box::new(failure)))
}

/// Runs a task that `or_abandon` may end. Whatever it was writing to is then left half done.
pub(crate) fn catching<R>(task: impl FnOnce() -> R) -> Result<R, OutOfMemory> {
    catch_unwind(AssertUnwindSafe(task))
        .map_err(|cause| cause.downcast().map_or_else(|other| resume_unwind(other), |failure| *failure))
}

/// Makes room for `more` entries, or abandons the task.
#[inline]
pub(crate) fn grow<V>(values: &mut Vec<V>, more: usize) {
    or_abandon(reserve(values, more));
}

/// `vec![value; len]`, or the task is abandoned.
pub(crate) fn filled<V: Clone>(value: V, len: usize) -> Vec<V> {
    let mut values = Vec::new();
    grow(&mut values, len);
    values.resize(len, value);
    values
}

/// `values.extend(more)`, or the task is abandoned.
pub(crate) fn extend<V>(values: &mut Vec<V>, more: impl IntoIterator<Item = V>) {
    let more = more.into_iter();
    grow(values, more.size_hint().0);
    more.for_each(|value| {
        grow(values, 1);
        values.push(value);
    });
}

/// Fails if the machine, or a cap on the process, leaves no room for this many more bytes.
pub(crate) fn require(bytes: f64) -> Result<(), OutOfMemory> {
    let is_too_much =
        (bytes > NEGLIGIBLE && cap().is_some_and(|cap| bytes > cap.left)) || (bytes > ALWAYS_THERE && bytes > limit());
    if is_too_much { Err(OutOfMemory { bytes: bytes + HEADROOM }) } else { Ok(()) }
}

/// Columns of a large matrix each lie on a page of their own, which overruns the TLB.
#[cfg(target_os = "linux")]
fn ask_for_huge_pages(start: *mut u8, bytes: usize) {
    const HUGE_PAGE: usize = 2 << 20;
    let skipped = start.align_offset(HUGE_PAGE);
    if bytes >= skipped + HUGE_PAGE {
        let length = (bytes - skipped) / HUGE_PAGE * HUGE_PAGE;
        // SAFETY: the range lies inside the allocation, and the advice changes no content.
        unsafe { libc::madvise(start.add(skipped).cast(), length, libc::MADV_HUGEPAGE) };
    }
}

#[cfg(not(target_os = "linux"))]
fn ask_for_huge_pages(_: *mut u8, _: usize) {}

/// A limit that makes an allocation fail.
#[derive(Clone, Copy)]
pub(crate) struct Cap {
    pub bytes: f64,
    /// What large allocations may still take.
    pub left: f64,
}

thread_local! {
    static KNOWN_TO_BE_CAPPED: Cell<Option<bool>> = const { Cell::new(None) };
}

pub(crate) fn is_capped() -> bool {
    KNOWN_TO_BE_CAPPED.get().unwrap_or_else(|| cap().is_some())
}

/// Runs a task in which `is_capped` keeps its first answer on this thread. A system call for each question would be 6% of
/// a tiny solve.
pub(crate) fn asking_once<R>(task: impl FnOnce() -> R) -> R {
    struct Restore(Option<bool>);
    impl Drop for Restore {
        fn drop(&mut self) {
            KNOWN_TO_BE_CAPPED.set(self.0);
        }
    }
    let _restore = Restore(KNOWN_TO_BE_CAPPED.replace(Some(is_capped())));
    task()
}

/// The cap that leaves least room.
pub(crate) fn cap() -> Option<Cap> {
    let with_room = |Quota { bytes, used }| Cap { bytes, left: (bytes - used - HEADROOM).max(0.0) };
    machine::quotas().map(with_room).min_by(|a, b| a.left.total_cmp(&b.left))
}

/// A count of bytes as people read it.
pub(crate) fn bytes(count: f64) -> String {
    match count {
        ..1e6 => format!("{:.0} kB", (count / 1e3).ceil()),
        ..1e9 => format!("{:.0} MB", count / 1e6),
        _ => format!("{:.1} GB", count / 1e9),
    }
}
