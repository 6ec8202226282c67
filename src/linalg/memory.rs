//! Large allocations that fail as errors, and the memory that the machine offers.

use std::alloc::{Layout, alloc_zeroed};
use std::fs;
use std::path::Path;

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
/// An allocation below this counts as small.
const SMALL: usize = 1 << 20;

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
pub(crate) fn reserve<V>(values: &mut Vec<V>, more: usize) -> Result<(), OutOfMemory> {
    let bytes = (values.capacity().max(more) * size_of::<V>()) as f64;
    if values.len() + more > values.capacity() && bytes >= SMALL as f64 {
        require(bytes)?;
    }
    values.try_reserve(more).map_err(|_| OutOfMemory { bytes })
}

/// Fails if a cap on the process leaves no room for this many more bytes.
pub(crate) fn require(bytes: f64) -> Result<(), OutOfMemory> {
    if cap().is_some_and(|cap| bytes > cap.left) { Err(OutOfMemory { bytes: bytes + HEADROOM }) } else { Ok(()) }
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

/// A limit such as `ulimit -v` sets. Unlike the machine's, it counts pages that were never touched,
/// and makes an allocation fail.
#[derive(Clone, Copy)]
pub(crate) struct Cap {
    pub bytes: f64,
    /// What large allocations may still take.
    pub left: f64,
}

/// Each cap that is set, with the column of `/proc/self/statm` that counts against it.
fn caps() -> impl Iterator<Item = (f64, usize)> {
    [(libc::RLIMIT_AS, 0), (libc::RLIMIT_DATA, 5)].into_iter().filter_map(|(resource, column)| {
        let mut found = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
        // SAFETY: `found` is valid for writing.
        let known = unsafe { libc::getrlimit(resource, &mut found) } == 0;
        (known && found.rlim_cur != libc::RLIM_INFINITY).then_some((found.rlim_cur as f64, column))
    })
}

pub(crate) fn is_capped() -> bool {
    caps().next().is_some()
}

/// The cap that leaves least room.
pub(crate) fn cap() -> Option<Cap> {
    let with_room = |(bytes, column): (f64, usize)| {
        let counts = fs::read_to_string("/proc/self/statm").unwrap_or_default();
        let pages: f64 = counts.split_whitespace().nth(column).and_then(|count| count.parse().ok()).unwrap_or(0.0);
        Cap { bytes, left: (bytes - pages * page_size() - HEADROOM).max(0.0) }
    };
    caps().map(with_room).min_by(|a, b| a.left.total_cmp(&b.left))
}

fn page_size() -> f64 {
    // SAFETY: `sysconf` has no preconditions.
    unsafe { libc::sysconf(libc::_SC_PAGESIZE) as f64 }
}

/// Bytes that the machine and this process's control groups offer.
pub(crate) fn limit() -> f64 {
    // SAFETY: `sysconf` has no preconditions.
    let pages = unsafe { libc::sysconf(libc::_SC_PHYS_PAGES) };
    let least = if pages > 0 { pages as f64 * page_size() } else { f64::INFINITY };
    let groups = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    least.min(control_group_limit(&groups, Path::new("/sys/fs/cgroup")))
}

/// The tightest limit on the listed groups and their ancestors, in version 1 or 2.
pub(super) fn control_group_limit(groups: &str, root: &Path) -> f64 {
    let mut least = f64::INFINITY;
    for line in groups.lines() {
        let (folder, file, group) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            [_, "", group] => ("", "memory.max", group),
            [_, "memory", group] => ("memory", "memory.limit_in_bytes", group),
            _ => continue,
        };
        for ancestor in Path::new(group.trim_start_matches('/')).ancestors() {
            let text = fs::read_to_string(root.join(folder).join(ancestor).join(file)).unwrap_or_default();
            least = least.min(text.trim().parse().unwrap_or(f64::INFINITY));
        }
    }
    least
}

/// A count of bytes as people read it.
pub(crate) fn bytes(count: f64) -> String {
    match count {
        ..1e6 => format!("{:.0} kB", (count / 1e3).ceil()),
        ..1e9 => format!("{:.0} MB", count / 1e6),
        _ => format!("{:.1} GB", count / 1e9),
    }
}
