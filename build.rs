//! Links a private BLAS into every artefact, and writes the C header.

use std::io::Read;
use std::path::{self, Path, PathBuf};
use std::process::Command;
use std::{env, fs};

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
    link_openblas();
    link_gfortran();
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
/// `scripts/openblas.sh` finds the same file for the set-up and the installation.
fn link_openblas() {
    const REMEDY: &str = "install libopenblas-pthread-dev (apt) or openblas-static (dnf), \
        or set OPENBLAS_LIB_DIR to the folder of a pthreads build";
    // On Fedora the pthreads build is libopenblasp.a, and libopenblas.a is the serial one.
    match ["libopenblasp.a", "libopenblas.a"].into_iter().find_map(|file| find_archive(file, "OPENBLAS_LIB_DIR")) {
        None => println!("cargo::error=libopenblas.a was not found: {REMEDY}"),
        // We call BLAS from several threads at once. A serial build by default hands out its buffers without a lock.
        Some(archive) if defines(&archive, "blas_num_threads") == Some(false) => println!(
            "cargo::error={} is a serial OpenBLAS, which may give wrong results on several threads: {REMEDY}",
            archive.display()
        ),
        Some(archive) => link_static("openblas", &archive),
    }
}

fn link_gfortran() {
    match find_archive("libgfortran.a", "GFORTRAN_LIB_DIR") {
        Some(archive) => link_static("gfortran", &archive),
        None => println!(
            "cargo::error=libgfortran.a was not found: install gfortran (apt) or libgfortran-static (dnf), \
            or set GFORTRAN_LIB_DIR to its folder"
        ),
    }
}

/// Looks in the folder that the variable names, or else asks the C compiler.
fn find_archive(file: &str, variable: &str) -> Option<PathBuf> {
    println!("cargo:rerun-if-env-changed={variable}");
    let archive = match env::var_os(variable).filter(|folder| !folder.is_empty()) {
        Some(folder) => Path::new(&folder).join(file),
        None => {
            let compiler = env::var("CC").unwrap_or_else(|_| "cc".into());
            let found = Command::new(compiler).arg(format!("-print-file-name={file}")).output().ok()?;
            String::from_utf8_lossy(&found.stdout).trim().into()
        }
    };
    path::absolute(archive).ok().filter(|archive| archive.is_file())
}

/// Whether the archive's index lists the symbol, or `None` if the file has no index.
fn defines(archive: &Path, symbol: &str) -> Option<bool> {
    // The index is the first member. Its header follows 8 magic bytes, and has its size at bytes 48 to 58.
    let (mut file, mut start) = (fs::File::open(archive).ok()?, [0; 68]);
    file.read_exact(&mut start).ok()?;
    let header = start.strip_prefix(b"!<arch>\n").filter(|header| header.starts_with(b"/ "))?;
    let mut index = vec![0; str::from_utf8(&header[48..58]).ok()?.trim().parse().ok()?];
    file.read_exact(&mut index).ok()?;
    Some(index.split(|&byte| byte == 0).any(|name| name.ends_with(symbol.as_bytes())))
}

/// Makes `-l<name>` mean this archive, by a linker script in a folder that is searched before the system's.
/// That also holds for the `-lopenblas` of the crate openblas-src, which would otherwise find a shared library.
fn link_static(name: &str, archive: &Path) {
    let script = format!("INPUT(\"{}\")\n", archive.display());
    fs::write(out_dir().join(format!("lib{name}.a")), script).expect("OUT_DIR is writable");
    // `scripts/toolchain.sh` keeps further libraries beside the archive.
    for folder in [&out_dir(), archive.parent().expect("a file has a folder")] {
        println!("cargo:rustc-link-search=native={}", folder.display());
    }
    println!("cargo:rustc-link-lib=static:-bundle={name}");
}

fn out_dir() -> PathBuf {
    env::var_os("OUT_DIR").expect("cargo sets OUT_DIR").into()
}

/// The vendored CHOLMOD is always built with OpenMP. Our own artefacts get a serial stand-in; a Rust
/// program that depends on this crate does not inherit link arguments, and gets the real runtime.
fn replace_openmp() {
    for call in OPENMP_CALLS {
        // GNU ld reads the stand-in's archive before CHOLMOD, and takes from it only what is undefined by then.
        println!("cargo:rustc-link-arg=-Wl,--wrap={call},--undefined=__wrap_{call}");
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
    header.write_to_file(out_dir().join("sqlp.h"));
    if let Some(path) = env::var_os("SQLP_HEADER") {
        header.write_to_file(path);
    }
}
