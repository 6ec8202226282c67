# Sourced with a Rust target as its argument. `toolchain` then fetches that target's pinned tools into the folder
# `tools`, once, and sets the environment and `cargo_flags` for a portable build.
# shellcheck shell=bash

target=$1
cache=${SQLP_TOOLCHAINS:-${XDG_CACHE_HOME:-$HOME/.cache}/sqlp-toolchains}
tools=$cache/$target
cargo_flags=(--locked --target "$target")
project=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

GCC=15.2.0
GLIBC=2.17
RUST=1.95.0
ZIG=zig=0.15.2

conda() { # FOLDER ARGUMENT...
  [ "$(cat "$1/.pins" 2>/dev/null)" != "${*:2}" ] || return 0
  if ! command -v micromamba >/dev/null; then
    echo "The target $target needs micromamba, to fetch ${*:2} from conda-forge." \
      "'make dist TARGET=native' packs this machine's build without it." >&2
    exit 1
  fi
  echo "Fetching ${*:2}" >&2
  CONDA_OVERRIDE_WIN=10 CONDA_OVERRIDE_GLIBC=2.28 micromamba create --yes --quiet --root-prefix "$cache/conda" \
    --prefix "$1" --channel conda-forge "${@:2}" >&2
  echo "${*:2}" >"$1/.pins"
}

# The standard library comes from rustup, or else is built from its source.
standard_library() {
  [ ! -d "$(rustc --print target-libdir --target "$target")" ] || return 0
  if [ ! -e "$cache/rust/.pins" ] && rustup target add "$target" 2>/dev/null; then return 0; fi
  conda "$cache/rust" "rust=$RUST" "rust-src=$RUST" "rust-std-$(rustc --print host-tuple)=$RUST" --no-deps
  export PATH=$cache/rust/bin:$PATH RUSTC_BOOTSTRAP=1
  cargo_flags+=(-Zbuild-std)
}

# Cargo builds again whatever depends on a file that was written, so an unchanged one is left alone.
write() { # FILE, with the text on standard input
  local text
  text=$(cat)
  [ "$(cat "$1" 2>/dev/null)" = "$text" ] || echo "$text" >"$1"
}

compilers() { # SYSTEM CC CXX AR CLANG_FLAGS
  local lower=${target//-/_} upper own_headers
  upper=$(echo "$lower" | tr '[:lower:]' '[:upper:]')
  export "CC_$lower=$2" "CXX_$lower=$3" "AR_$lower=$4" "CARGO_TARGET_${upper}_LINKER=$2"
  # For another target, Debian's libclang does not find its own headers.
  own_headers=$(printf '%s\n' /usr/lib/clang/*/include | sort -V | tail -n 1)
  export "BINDGEN_EXTRA_CLANG_ARGS_$lower=$5 -idirafter '$own_headers'" "CMAKE_TOOLCHAIN_FILE_$lower=$tools/suitesparse.cmake"
  export OPENBLAS_LIB_DIR=$tools/link GFORTRAN_LIB_DIR=$tools/link OPENBLAS_NO_PKG_CONFIG=1
  write "$tools/suitesparse.cmake" <<END
set(CMAKE_SYSTEM_NAME $1)
set(CMAKE_SYSTEM_PROCESSOR ${target%%-*})
set(CMAKE_C_COMPILER "$2")
set(CMAKE_CXX_COMPILER "$3")
set(CMAKE_AR "$4" CACHE FILEPATH "")
include("$project/scripts/suitesparse.cmake")
END
}

linux() { # PLATFORM OPENBLAS
  conda "$tools/gcc" {gcc,gxx,gfortran}"_impl_$1=$GCC" "sysroot_$1=$GLIBC"
  conda "$tools/blas" --platform "$1" --no-deps "openblas=$2=pthreads*"
  export BINUTILS=$tools/gcc/bin/${target%%-*}-conda-linux-gnu-
  compilers Linux "${BINUTILS}gcc" "${BINUTILS}g++" "${BINUTILS}ar" "'--sysroot=$("${BINUTILS}gcc" -print-sysroot)'"
  ln -sf "$tools/blas/lib/libopenblas.a" "$("${BINUTILS}gcc" -print-file-name=libgfortran.a)" "$tools/link"
  # This GCC would write its own folder into each program, as a run path.
  specs=$("${BINUTILS}gcc" -print-file-name=specs)
  if grep -q -e '-rpath /' "$specs"; then sed -i 's|-rpath /[^ }]*||g' "$specs"; fi
  # Rust asks for the shared unwinder, and gets the static one.
  write "$tools/link/libgcc_s.so" <<<"INPUT(-lgcc_eh -lgcc)"
}

windows() {
  export BINUTILS=x86_64-w64-mingw32-
  "$project/scripts/setup.sh" windows
  conda "$tools/blas" --platform win-64 --no-deps "libopenblas=0.3.31=pthreads*" vc14_runtime=14.51.36247
  compilers Windows "${BINUTILS}gcc" "${BINUTILS}g++" "$(command -v "${BINUTILS}ar")" ""
  # Windows keeps one DLL of each name in a process. Under its usual name, ours could be the host's.
  if [ "$tools/blas/.pins" -nt "$tools/link/libopenblas.dll.a" ]; then
    cp "$tools/blas/Library/bin/openblas.dll" "$tools/link/sqlp_openblas.dll"
    cp "$tools/blas/vcruntime140.dll" "$tools/link"
    definition "$tools/link/sqlp_openblas.dll" >"$tools/openblas.def"
    (cd "$tools" && "${BINUTILS}dlltool" --input-def openblas.def --output-lib link/libopenblas.dll.a)
  fi
}

definition() { # DLL
  printf 'LIBRARY %s\nEXPORTS\n' "${1##*/}"
  "${BINUTILS}objdump" -p "$1" | sed -n '/Ordinal\/Name Pointer/,/^$/s/.*\[ *[0-9]*\].* \([A-Za-z_][A-Za-z_0-9]*\)$/\1/p'
}

# Zig compiles and links for a Mac. The linker needs only the names in Accelerate, which a stub gives.
mac_from_elsewhere() {
  conda "$cache/zig" "$ZIG"
  for tool in cc c++ ar ranlib; do
    write "$tools/$tool" <<END
#!/usr/bin/env bash
exec "$project/scripts/zig_for_mac.sh" "$cache/zig/bin/zig" $tool "$tools/link" ${target%%-*} "\$@"
END
    chmod +x "$tools/$tool"
  done
  # Before version 15, libclang has no _Float16 on x86. math.h uses it, and the bindings do not.
  compilers Darwin "$tools/cc" "$tools/c++" "$tools/ar" "'-isystem$cache/zig/lib/zig/libc/include/any-macos-any' -D_Float16=short"
  mkdir -p "$tools/link/Accelerate.framework"
  write "$tools/link/Accelerate.framework/Accelerate.tbd" <"$project/packaging/Accelerate.tbd"
}

toolchain() {
  mkdir -p "$tools/link"
  export MACOSX_DEPLOYMENT_TARGET=11.0
  case $target in
    x86_64-unknown-linux-gnu) linux linux-64 0.3.34 ;;
    aarch64-unknown-linux-gnu) linux linux-aarch64 0.3.30 ;;
    x86_64-pc-windows-gnu) windows ;;
    aarch64-apple-darwin | x86_64-apple-darwin)
      if [ "$(uname)" = Darwin ]; then export CMAKE_TOOLCHAIN_FILE=$project/scripts/suitesparse.cmake; else mac_from_elsewhere; fi
      ;;
    *)
      rmdir "$tools/link" "$tools"
      echo "There is no archive for '$target'. TARGET is x86_64-unknown-linux-gnu, aarch64-unknown-linux-gnu," \
        "x86_64-pc-windows-gnu, aarch64-apple-darwin, x86_64-apple-darwin, or native." >&2
      exit 2
      ;;
  esac
  # Build scripts would be compiled by these tools too, and must not displace those of the other builds.
  [ "$target" != "$(rustc --print host-tuple)" ] || export CARGO_TARGET_DIR=$project/target/portable
  standard_library
}
