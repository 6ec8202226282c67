//! Options and callbacks.

use std::ffi::{c_char, c_void};
use std::ops::ControlFlow;
use std::ptr::null_mut;

use super::boundary::{c_string, exclusive, free_handle, guard, new_handle, output, shared, text};
use crate::problem::{Iteration, Options};
use crate::solve::Observer;

/// Named options, and callbacks.
pub struct sqlp_options {
    pub(super) values: Options,
    print: (sqlp_print_fn, *mut c_void),
    watch: (sqlp_iteration_fn, *mut c_void),
    poll: (sqlp_poll_fn, *mut c_void),
}

/// The figures of one iteration. Valid only during the callback that receives it.
pub struct sqlp_iteration(Iteration);

/// Takes one line of the log, with its line end. The text is valid only during the call.
pub type sqlp_print_fn = Option<unsafe extern "C" fn(line: *const c_char, context: *mut c_void)>;

/// Sees the start and each iteration. Returns 0 to go on; anything else ends the solve, which then
/// returns its best point with termcode -6.
pub type sqlp_iteration_fn =
    Option<unsafe extern "C" fn(iteration: *const sqlp_iteration, context: *mut c_void) -> i32>;

/// Returns 0 to go on; anything else ends the solve, which then returns its best point with termcode -6.
pub type sqlp_poll_fn = Option<unsafe extern "C" fn(context: *mut c_void) -> i32>;

impl Default for sqlp_options {
    fn default() -> Self {
        Self {
            values: Options::default(),
            print: (None, null_mut()),
            watch: (None, null_mut()),
            poll: (None, null_mut()),
        }
    }
}

#[cfg(windows)]
fn standard_output() -> *mut libc::FILE {
    mod runtime {
        unsafe extern "C" {
            pub safe fn __acrt_iob_func(descriptor: u32) -> *mut libc::FILE;
        }
    }
    runtime::__acrt_iob_func(1)
}

#[cfg(unix)]
fn standard_output() -> *mut libc::FILE {
    mod runtime {
        unsafe extern "C" {
            #[cfg_attr(target_os = "macos", link_name = "__stdoutp")]
            pub static mut stdout: *mut libc::FILE;
        }
    }
    // SAFETY: the C runtime sets it before any of our code runs.
    unsafe { runtime::stdout }
}

impl Observer for &sqlp_options {
    fn print(&mut self, line: &str) {
        match self.print {
            // SAFETY: the caller vouches for the callback and its context.
            (Some(print), context) => unsafe { print(c_string(line).as_ptr(), context) },
            // Through C's own stream, so that the lines keep their place among the host's.
            // SAFETY: the string ends in NUL, and the stream is the C runtime's.
            (None, _) => unsafe {
                libc::puts(c_string(line.trim_end_matches('\n')).as_ptr());
                libc::fflush(standard_output());
            },
        }
    }

    fn iteration(&mut self, iteration: &Iteration) -> ControlFlow<()> {
        // SAFETY: the caller vouches for the callback and its context.
        let stop = self.watch.0.is_some_and(|watch| unsafe { watch(&sqlp_iteration(*iteration), self.watch.1) } != 0);
        if stop { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    fn poll(&mut self) -> ControlFlow<()> {
        // SAFETY: the caller vouches for the callback and its context.
        let stop = self.poll.0.is_some_and(|poll| unsafe { poll(self.poll.1) } != 0);
        if stop { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

/// Makes a set of default options. The caller frees *out with sqlp_options_free. Safe from any thread.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sqlp_options_new(out: *mut *mut sqlp_options) -> i32 {
    guard(|| unsafe { new_handle(out, || Ok(sqlp_options::default())) })
}

/// Frees options, which no other thread may be using. Accepts NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sqlp_options_free(options: *mut sqlp_options) {
    unsafe { free_handle(options) }
}

/// Sets an option, such as "gaptol" or "printlevel". The name is not kept. Needs the options to itself.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sqlp_options_set(options: *mut sqlp_options, name: *const c_char, value: f64) -> i32 {
    guard(|| unsafe { exclusive("options", options)?.values.set(&text("name", name)?, value) })
}

/// Writes an option's value to the caller's *out. Only reads the options, so threads may share them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sqlp_options_get(options: *const sqlp_options, name: *const c_char, out: *mut f64) -> i32 {
    guard(|| unsafe { output(out, || shared("options", options)?.values.get(&text("name", name)?)) })
}

/// Sends the log to a callback, or to standard output if that is NULL. The callback runs on the thread
/// that called sqlp_solve, and must return normally. The context stays the caller's, and must outlive
/// each solve. Needs the options to itself.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sqlp_options_set_print(
    options: *mut sqlp_options,
    print: sqlp_print_fn,
    context: *mut c_void,
) -> i32 {
    guard(|| unsafe { exclusive("options", options).map(|options| options.print = (print, context)) })
}

/// Sets the callback for each iteration, or none if it is NULL. It runs on the thread that called
/// sqlp_solve, and must return normally. The context stays the caller's, and must outlive each solve.
/// Needs the options to itself.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sqlp_options_set_callback(
    options: *mut sqlp_options,
    callback: sqlp_iteration_fn,
    context: *mut c_void,
) -> i32 {
    guard(|| unsafe { exclusive("options", options).map(|options| options.watch = (callback, context)) })
}

/// Sets a callback that can stop a solve at any time, or none if it is NULL. It is asked after each
/// iteration, and about fifty times a second during set-up and long iterations. It runs on the thread that
/// called sqlp_solve, and must return normally. The context stays the caller's, and must outlive each
/// solve. Needs the options to itself.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sqlp_options_set_poll(
    options: *mut sqlp_options,
    poll: sqlp_poll_fn,
    context: *mut c_void,
) -> i32 {
    guard(|| unsafe { exclusive("options", options).map(|options| options.poll = (poll, context)) })
}

/// Writes a figure of an iteration, such as "iter" (from 0), "pobj" or "relgap", to the caller's *out.
/// Only reads, so it is safe from any thread during the callback.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sqlp_iteration_info(
    iteration: *const sqlp_iteration,
    name: *const c_char,
    out: *mut f64,
) -> i32 {
    guard(|| unsafe { output(out, || shared("iteration", iteration)?.0.info(&text("name", name)?)) })
}
