//! What each system says of the memory that this process may have.

/// A limit such as `ulimit -v` sets. Unlike the machine's, it counts pages that were never touched,
/// and makes an allocation fail.
pub(super) struct Quota {
    pub bytes: f64,
    pub used: f64,
}

#[cfg(unix)]
fn page_size() -> f64 {
    // SAFETY: `sysconf` has no preconditions.
    unsafe { libc::sysconf(libc::_SC_PAGESIZE) as f64 }
}

#[cfg(target_os = "linux")]
pub(super) fn quotas() -> impl Iterator<Item = Quota> {
    // Each with the column of `/proc/self/statm` that counts against it.
    [(libc::RLIMIT_AS, 0), (libc::RLIMIT_DATA, 5)].into_iter().filter_map(|(resource, column)| {
        let mut found = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
        // SAFETY: `found` is valid for writing.
        let known = unsafe { libc::getrlimit(resource, &mut found) } == 0;
        (known && found.rlim_cur != libc::RLIM_INFINITY).then(|| {
            let counts = std::fs::read_to_string("/proc/self/statm").unwrap_or_default();
            let pages: f64 = counts.split_whitespace().nth(column).and_then(|count| count.parse().ok()).unwrap_or(0.0);
            Quota { bytes: found.rlim_cur as f64, used: pages * page_size() }
        })
    })
}

/// macOS enforces none.
#[cfg(all(unix, not(target_os = "linux")))]
pub(super) fn quotas() -> impl Iterator<Item = Quota> {
    std::iter::empty()
}

/// Those of the process's job, which count committed memory.
#[cfg(windows)]
pub(super) fn quotas() -> impl Iterator<Item = Quota> {
    use windows_sys::Win32::System::JobObjects::{
        JOB_OBJECT_LIMIT_JOB_MEMORY, JOB_OBJECT_LIMIT_PROCESS_MEMORY, JOBOBJECT_EXTENDED_LIMIT_INFORMATION,
        JobObjectExtendedLimitInformation, QueryInformationJobObject,
    };
    use windows_sys::Win32::System::ProcessStatus::{K32GetProcessMemoryInfo, PROCESS_MEMORY_COUNTERS};
    use windows_sys::Win32::System::Threading::GetCurrentProcess;

    let (mut job, none) = (JOBOBJECT_EXTENDED_LIMIT_INFORMATION::default(), std::ptr::null_mut());
    let (kind, size) = (JobObjectExtendedLimitInformation, size_of_val(&job) as u32);
    // SAFETY: `job` has the stated size. Outside a job the call fails, and leaves it without flags.
    unsafe { QueryInformationJobObject(none, kind, (&raw mut job).cast(), size, none.cast()) };
    [(JOB_OBJECT_LIMIT_PROCESS_MEMORY, job.ProcessMemoryLimit), (JOB_OBJECT_LIMIT_JOB_MEMORY, job.JobMemoryLimit)]
        .into_iter()
        .filter(move |(flag, _)| job.BasicLimitInformation.LimitFlags & flag != 0)
        .map(|(_, bytes)| {
            let mut counters = PROCESS_MEMORY_COUNTERS::default();
            // SAFETY: `counters` has the stated size.
            unsafe { K32GetProcessMemoryInfo(GetCurrentProcess(), &mut counters, size_of_val(&counters) as u32) };
            Quota { bytes: bytes as f64, used: counters.PagefileUsage as f64 }
        })
}

/// Bytes that the machine and this process's control groups offer.
#[cfg(unix)]
pub(crate) fn limit() -> f64 {
    // SAFETY: `sysconf` has no preconditions.
    let pages = unsafe { libc::sysconf(libc::_SC_PHYS_PAGES) };
    let least = if pages > 0 { pages as f64 * page_size() } else { f64::INFINITY };
    let groups = std::fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    least.min(control_group_limit(&groups, std::path::Path::new("/sys/fs/cgroup")))
}

/// Bytes that the machine has.
#[cfg(windows)]
pub(crate) fn limit() -> f64 {
    use windows_sys::Win32::System::SystemInformation::{GlobalMemoryStatusEx, MEMORYSTATUSEX};

    let mut status = MEMORYSTATUSEX { dwLength: size_of::<MEMORYSTATUSEX>() as u32, ..Default::default() };
    // SAFETY: `status` states its own size.
    if unsafe { GlobalMemoryStatusEx(&mut status) } == 0 { f64::INFINITY } else { status.ullTotalPhys as f64 }
}

/// The tightest limit on the listed groups and their ancestors, in version 1 or 2.
#[cfg(unix)]
pub(super) fn control_group_limit(groups: &str, root: &std::path::Path) -> f64 {
    let mut least = f64::INFINITY;
    for line in groups.lines() {
        let (folder, file, group) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            [_, "", group] => ("", "memory.max", group),
            [_, "memory", group] => ("memory", "memory.limit_in_bytes", group),
            _ => continue,
        };
        for ancestor in std::path::Path::new(group.trim_start_matches('/')).ancestors() {
            let text = std::fs::read_to_string(root.join(folder).join(ancestor).join(file)).unwrap_or_default();
            least = least.min(text.trim().parse().unwrap_or(f64::INFINITY));
        }
    }
    least
}
