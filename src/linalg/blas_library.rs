//! The BLAS of each system, kept private and on one thread: a static OpenBLAS on Linux, which
//! `private_openblas.c` sets up; a DLL of it under a name of our own on Windows; and Accelerate on macOS.

use std::ffi::{CStr, c_char, c_int};
use std::sync::{Mutex, PoisonError};

use {blas_src as _, lapack_src as _};

use super::memory::{self, OutOfMemory};

/// The address space that OpenBLAS maps for each caller at a time, and never gives back.
const BUFFER_BYTES: f64 = 135e6;

#[cfg(not(target_os = "macos"))]
pub(super) fn kernels() -> String {
    unsafe extern "C" {
        #[cfg_attr(target_os = "linux", link_name = "private_openblas_kernels")]
        safe fn openblas_get_corename() -> *const c_char;
    }
    // SAFETY: it is a static string that ends in NUL.
    unsafe { CStr::from_ptr(openblas_get_corename()) }.to_string_lossy().into()
}

/// The library and its kernels, for the log.
#[cfg(not(target_os = "macos"))]
pub(crate) fn description() -> String {
    unsafe extern "C" {
        safe fn openblas_get_config() -> *const c_char;
    }
    // OpenBLAS writes its configuration into one buffer on each call.
    static DESCRIPTION: std::sync::LazyLock<String> = std::sync::LazyLock::new(|| {
        // SAFETY: it is a static string that ends in NUL.
        let configuration = unsafe { CStr::from_ptr(openblas_get_config()) }.to_string_lossy();
        format!("OpenBLAS {} for {}", configuration.split(' ').nth(1).unwrap_or_default(), kernels())
    });
    DESCRIPTION.clone()
}

#[cfg(target_os = "macos")]
pub(crate) fn description() -> String {
    "Accelerate".into()
}

/// The DLL has started its workers by now, and they are ended.
#[cfg(windows)]
pub(super) fn use_one_thread() {
    unsafe extern "C" {
        safe fn openblas_set_num_threads(count: c_int);
        safe fn blas_thread_shutdown_() -> c_int;
    }
    static ONCE: std::sync::Once = std::sync::Once::new();
    ONCE.call_once(|| {
        openblas_set_num_threads(1);
        blas_thread_shutdown_();
    });
}

/// Accelerate has a setting for each thread, from macOS 15 on. Only our own workers get it.
#[cfg(target_os = "macos")]
pub(super) fn prepare_worker() {
    const SINGLE_THREADED: c_int = 1;
    const NAME: &CStr = c"BLASSetThreading";
    // SAFETY: the name ends in NUL, and the function, where it exists, has this type.
    unsafe {
        let set: Option<extern "C" fn(c_int) -> c_int> =
            std::mem::transmute(libc::dlsym(libc::RTLD_DEFAULT, NAME.as_ptr().cast::<c_char>()));
        set.map(|set| set(SINGLE_THREADED));
    }
}

/// Has OpenBLAS map this many buffers.
#[cfg(not(target_os = "macos"))]
fn map_buffers(count: usize) {
    unsafe extern "C" {
        fn blas_memory_alloc(position: c_int) -> *mut std::ffi::c_void;
        fn blas_memory_free(buffer: *mut std::ffi::c_void);
    }
    // SAFETY: these are OpenBLAS's own pair of functions, which any thread may call.
    let held: Vec<_> = (0..count).map(|_| unsafe { blas_memory_alloc(0) }).collect();
    // SAFETY: each buffer came from the call above, and is given back once.
    held.into_iter().for_each(|buffer| unsafe { blas_memory_free(buffer) });
}

/// The buffers that OpenBLAS is known to have mapped, and those that running solves count on.
/// This mirrors a table of its own, which is as global.
struct Buffers {
    mapped: usize,
    claimed: usize,
}

static BUFFERS: Mutex<Buffers> = Mutex::new(Buffers { mapped: 0, claimed: 0 });

/// The right to have this many threads in BLAS at once. When a cap on the address space refuses a
/// buffer, OpenBLAS asks again for ever; so under a cap its buffers are mapped here, where that can fail.
pub(crate) struct Callers(usize);

impl Callers {
    /// The address space that `reserve` would still have to map.
    pub fn unmapped_bytes(count: usize) -> f64 {
        let buffers = BUFFERS.lock().unwrap_or_else(PoisonError::into_inner);
        BUFFER_BYTES * (buffers.claimed + count).saturating_sub(buffers.mapped) as f64
    }

    pub fn reserve(count: usize) -> Result<Self, OutOfMemory> {
        #[cfg(windows)]
        use_one_thread();
        let mut buffers = BUFFERS.lock().unwrap_or_else(PoisonError::into_inner);
        let wanted = buffers.claimed + count;
        if wanted > buffers.mapped && memory::is_capped() {
            // While we hold them all, each caller of another solve may map one more.
            memory::require(BUFFER_BYTES * (wanted - buffers.mapped + buffers.claimed) as f64)?;
            #[cfg(not(target_os = "macos"))]
            map_buffers(wanted);
            buffers.mapped = wanted;
        }
        buffers.claimed = wanted;
        Ok(Self(count))
    }
}

impl Drop for Callers {
    fn drop(&mut self) {
        BUFFERS.lock().unwrap_or_else(PoisonError::into_inner).claimed -= self.0;
    }
}
