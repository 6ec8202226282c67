//! Links a private BLAS into every artefact, and writes the C header.

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;

/// The OpenMP entry points that CHOLMOD calls; `src/linalg/serial_openmp.c` answers them.
const OPENMP_CALLS: [&str; 4] = ["GOMP_parallel", "omp_get_max_threads", "omp_get_num_threads", "omp_get_thread_num"];

fn main() {
    match env::var("CARGO_CFG_TARGET_OS").unwrap_or_default().as_str() {
        "macos" => println!("cargo:rustc-cdylib-link-arg=-Wl,-install_name,@rpath/libsqlp.dylib"),
        "windows" => find_the_openblas_dll(),
        _ => link_for_linux(),
    }
    if env::var_os("CARGO_FEATURE_MPI").is_some() {
        link_scalapack();
    }
    write_header();
}

fn link_for_linux() {
    for name in ["private_openblas", "serial_openmp"] {
        let source = format!("src/linalg/{name}.c");
        println!("cargo:rerun-if-changed={source}");
        cc::Build::new().file(source).warnings_into_errors(true).compile(name);
    }
    link_static("openblas", "OPENBLAS_LIB_DIR", "libopenblas-dev");
    link_static("gfortran", "GFORTRAN_LIB_DIR", "gfortran");
    replace_openmp();
    // A fuzzer's instrumentation leaves symbols for its own program to define.
    if env::var_os("CARGO_CFG_FUZZING").is_none() {
        println!("cargo:rustc-cdylib-link-arg=-Wl,-z,defs");
    }
    println!("cargo:rustc-cdylib-link-arg=-Wl,-soname,libsqlp.so.0");
}

/// ScaLAPACK keeps the system's BLAS, which has threads. So ours is hidden from it.
fn link_scalapack() {
    println!("cargo:rerun-if-env-changed=SCALAPACK_LIBS");
    let known = ["scalapack-openmpi", "scalapack"].into_iter().find_map(|name| {
        let found = Command::new("pkg-config").args(["--libs-only-L", name]).output().ok()?;
        found.status.success().then(|| format!("{} -l{name}", String::from_utf8_lossy(&found.stdout)))
    });
    let Some(flags) = env::var("SCALAPACK_LIBS").ok().or(known) else {
        return println!(
            "cargo::error=ScaLAPACK was not found: run `make mpi`, or set SCALAPACK_LIBS to its linker flags"
        );
    };
    let hidden = env::var("CARGO_CFG_TARGET_OS").is_ok_and(|os| os == "linux").then_some("-Wl,--exclude-libs,ALL");
    flags.split_whitespace().chain(hidden).for_each(|flag| println!("cargo:rustc-link-arg={flag}"));
}

/// `scripts/toolchain.sh` makes its import library.
fn find_the_openblas_dll() {
    println!("cargo:rerun-if-env-changed=OPENBLAS_LIB_DIR");
    if let Ok(folder) = env::var("OPENBLAS_LIB_DIR") {
        println!("cargo:rustc-link-search=native={folder}");
    }
}

/// A host such as MATLAB has another BLAS under the same names, so ours must not be a shared one.
fn link_static(name: &str, variable: &str, package: &str) {
    println!("cargo:rerun-if-env-changed={variable}");
    let file = format!("lib{name}.a");
    let folder = env::var_os(variable).map(PathBuf::from).or_else(|| {
        let compiler = env::var("CC").unwrap_or_else(|_| "cc".into());
        let found = Command::new(compiler).arg(format!("-print-file-name={file}")).output().ok()?;
        let path = Path::new(String::from_utf8_lossy(&found.stdout).trim()).canonicalize().ok()?;
        path.parent().map(Path::to_path_buf)
    });
    match folder.filter(|folder| folder.join(&file).exists()) {
        Some(folder) => {
            println!("cargo:rustc-link-search=native={}", folder.display());
            println!("cargo:rustc-link-lib=static:-bundle={name}");
        }
        None => println!("cargo::error={file} was not found: install {package}, or set {variable} to its folder"),
    }
}

/// The vendored CHOLMOD is always built with OpenMP. Our own artefacts get a serial stand-in; a Rust
/// program that depends on this crate does not inherit link arguments, and gets the real runtime.
fn replace_openmp() {
    for call in OPENMP_CALLS {
        println!("cargo:rustc-link-arg=-Wl,--wrap={call}");
    }
    println!("cargo:rustc-link-lib=dylib=gomp");
}

/// Writes `sqlp.h` into the target folder, and to `SQLP_HEADER` if that is set.
fn write_header() {
    for input in ["src/capi", "cbindgen.toml"] {
        println!("cargo:rerun-if-changed={input}");
    }
    println!("cargo:rerun-if-env-changed=SQLP_HEADER");
    let config = cbindgen::Config::from_file("cbindgen.toml").expect("cbindgen.toml is valid");
    // A syntax error is the compiler's to report.
    let Ok(header) = cbindgen::Builder::new().with_config(config).with_src("src/capi/mod.rs").generate() else {
        return println!("cargo:warning=the C header was not generated");
    };
    header.write_to_file(Path::new(&env::var_os("OUT_DIR").expect("cargo sets OUT_DIR")).join("sqlp.h"));
    if let Some(path) = env::var_os("SQLP_HEADER") {
        header.write_to_file(path);
    }
}
