//! Short vectors, and the choice of instruction set at run time.

use std::ops::{Add, Mul};

/// Scalars in one short vector: a whole AVX-512 register, two of AVX2, or four of NEON.
pub(crate) const LANES: usize = 8;

/// `LANES` scalars laid out so that the compiler vectorises their arithmetic.
pub(crate) trait Lanes<T: Copy + Default>: Copy + Send + Sync {
    const ZERO: Self;
    fn splat(value: T) -> Self;
    fn get(&self, lane: usize) -> T;
    fn set(&mut self, lane: usize, value: T);
    /// `self + a b`.
    fn plus_product(self, a: Self, b: Self) -> Self;

    /// The first `LANES` of `values`, padded with zeros.
    #[inline(always)]
    fn load(values: &[T]) -> Self {
        let mut lanes = Self::ZERO;
        if let Some(whole) = values.first_chunk::<LANES>() {
            (0..LANES).for_each(|lane| lanes.set(lane, whole[lane]));
        } else {
            (0..LANES).for_each(|lane| lanes.set(lane, values.get(lane).copied().unwrap_or_default()));
        }
        lanes
    }

    /// Writes as many lanes as fit.
    #[inline(always)]
    fn store(&self, values: &mut [T]) {
        if let Some(whole) = values.first_chunk_mut::<LANES>() {
            (0..LANES).for_each(|lane| whole[lane] = self.get(lane));
        } else {
            values.iter_mut().enumerate().for_each(|(lane, value)| *value = self.get(lane));
        }
    }

    #[inline(always)]
    fn scaled(self, factor: T) -> Self {
        Self::ZERO.plus_product(self, Self::splat(factor))
    }
}

/// `plus_product` on four sums. As a loop, the optimiser would vectorise across the sums, by gathers.
#[inline(always)]
pub(crate) fn plus_products<T: Copy + Default, L: Lanes<T>>(sums: [L; 4], a: [L; 4], b: [L; 4]) -> [L; 4] {
    [
        sums[0].plus_product(a[0], b[0]),
        sums[1].plus_product(a[1], b[1]),
        sums[2].plus_product(a[2], b[2]),
        sums[3].plus_product(a[3], b[3]),
    ]
}

/// Aligned, since a load that straddles two cache lines takes twice as long.
#[derive(Clone, Copy)]
#[repr(C)]
pub(crate) struct NativeLanes<T: Native>([T::Aligned; 0], [T; LANES]);

/// A floating-point type of the processor.
pub(crate) trait Native: Copy + Default + Send + Sync + Add<Output = Self> + Mul<Output = Self> {
    const NOUGHT: Self;
    type Aligned: Copy + Send + Sync;
}

#[derive(Clone, Copy)]
#[repr(align(64))]
pub(crate) struct Line;

#[derive(Clone, Copy)]
#[repr(align(32))]
pub(crate) struct HalfLine;

impl Native for f64 {
    const NOUGHT: Self = 0.0;
    type Aligned = Line;
}

impl Native for f32 {
    const NOUGHT: Self = 0.0;
    type Aligned = HalfLine;
}

impl<T: Native> Lanes<T> for NativeLanes<T> {
    const ZERO: Self = Self([], [T::NOUGHT; LANES]);

    #[inline(always)]
    fn splat(value: T) -> Self {
        Self([], [value; LANES])
    }

    #[inline(always)]
    fn get(&self, lane: usize) -> T {
        self.1[lane]
    }

    #[inline(always)]
    fn set(&mut self, lane: usize, value: T) {
        self.1[lane] = value;
    }

    // Not fused: without FMA hardware `mul_add` is a slow library call.
    #[inline(always)]
    fn plus_product(mut self, a: Self, b: Self) -> Self {
        for lane in 0..LANES {
            self.1[lane] = self.1[lane] + a.1[lane] * b.1[lane];
        }
        self
    }
}

/// Asks for `len` values from `start` to be fetched. The processor's own prefetcher cannot follow
/// short runs that lie a column apart.
#[inline(always)]
pub(crate) fn prefetch<T>(values: *const T, start: usize, len: usize) {
    #[cfg(target_arch = "x86_64")]
    for byte in (0..=len * size_of::<T>()).step_by(64) {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        // SAFETY: a prefetch never faults, whatever the address.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(values.wrapping_add(start).cast::<i8>().wrapping_add(byte)) };
    }
    #[cfg(target_arch = "aarch64")]
    for byte in (0..=len * size_of::<T>()).step_by(64) {
        let address = values.wrapping_add(start).addr().wrapping_add(byte);
        // SAFETY: a prefetch never faults, whatever the address.
        unsafe { std::arch::asm!("prfm pldl1keep, [{}]", in(reg) address, options(nomem, nostack, preserves_flags)) };
    }
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    let _ = (values, start, len);
}

/// Columns to prefetch ahead: enough to cover the latency of memory.
pub(crate) const AHEAD: usize = 8;

/// Compiles a block once for each instruction set, and runs the best that the machine has.
/// Only code that is inlined into the block gains.
macro_rules! vectorised {
    ($body:expr) => {
        $crate::linalg::simd::dispatch(
            #[inline(always)]
            || $body,
        )
    };
}
pub(crate) use vectorised;

#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn has_avx2() -> bool {
    is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma")
}

#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn has_avx512() -> bool {
    is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("avx512vl")
}

/// What `vectorised` uses here.
pub(crate) fn instruction_set() -> &'static str {
    #[cfg(target_arch = "x86_64")]
    match (has_avx2(), has_avx512()) {
        (true, true) => "AVX-512",
        (true, false) => "AVX2",
        (false, _) => "SSE2",
    }
    #[cfg(not(target_arch = "x86_64"))]
    if cfg!(target_feature = "neon") { "NEON" } else { "no vector unit" }
}

#[inline(always)]
pub(crate) fn dispatch<R>(kernel: impl FnOnce() -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    {
        #[target_feature(enable = "avx512f,avx512vl,avx2,fma")]
        fn avx512<R>(kernel: impl FnOnce() -> R) -> R {
            kernel()
        }
        #[target_feature(enable = "avx2,fma")]
        fn avx2<R>(kernel: impl FnOnce() -> R) -> R {
            kernel()
        }
        if has_avx2() {
            if has_avx512() {
                // SAFETY: the features were detected just above.
                return unsafe { avx512(kernel) };
            }
            // SAFETY: the features were detected just above.
            return unsafe { avx2(kernel) };
        }
    }
    #[inline(never)]
    fn baseline<R>(kernel: impl FnOnce() -> R) -> R {
        kernel()
    }
    baseline(kernel)
}
