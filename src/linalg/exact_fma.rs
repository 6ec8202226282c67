//! Outside `vectorised!`, `mul_add` calls the C library's `fma`. MinGW's rounds more than once, which leaves
//! double-double and the check without their low digits. This one is linked in its place, and is not exported.

extern "C" fn exact(a: f64, b: f64, c: f64) -> f64 {
    libm::fma(a, b, c)
}

std::arch::global_asm!(".text", ".globl fma", "fma:", "jmp {}", sym exact);
