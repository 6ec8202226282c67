//! Large allocations that fail as errors, and the memory that the machine offers.

use std::alloc::{Layout, alloc_zeroed};
use std::fs;
use std::path::Path;

use super::Real;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct OutOfMemory {
    pub bytes: f64,
}

/// A vector of zeros whose pages cost nothing until they are written.
pub(crate) fn zeros<T: Real>(len: usize) -> Result<Vec<T>, OutOfMemory> {
    let failure = OutOfMemory { bytes: len as f64 * size_of::<T>() as f64 };
    let layout = Layout::array::<T>(len).map_err(|_| failure)?;
    if len == 0 {
        return Ok(Vec::new());
    }
    // SAFETY: the layout is not empty.
    let start = unsafe { alloc_zeroed(layout) };
    if start.is_null() {
        return Err(failure);
    }
    ask_for_huge_pages(start, layout.size());
    // SAFETY: the global allocator gave this layout, and all-zero bits are a valid `Real`.
    Ok(unsafe { Vec::from_raw_parts(start.cast(), len, len) })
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

/// Bytes that this process may use: the least of the machine's, its control groups' and its own limits.
pub(crate) fn limit() -> f64 {
    // SAFETY: `sysconf` has no preconditions.
    let (pages, size) = unsafe { (libc::sysconf(libc::_SC_PHYS_PAGES), libc::sysconf(libc::_SC_PAGESIZE)) };
    let mut least = if pages > 0 { pages as f64 * size as f64 } else { f64::INFINITY };
    for resource in [libc::RLIMIT_AS, libc::RLIMIT_DATA] {
        let mut found = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
        // SAFETY: `found` is valid for writing.
        if unsafe { libc::getrlimit(resource, &mut found) } == 0 {
            least = least.min(found.rlim_cur as f64);
        }
    }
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
