#!/usr/bin/env bash
# Copies a finished build under a prefix: install.sh PREFIX [BUILD_FOLDER]. Nothing that is installed holds an
# absolute path. BINUTILS is what the names of another target's tools begin with.
set -euo pipefail
mkdir -p "$1"
prefix=$(cd "$1" && pwd)
cd "$(dirname "$0")/.."
built=${2:-target/release}
binutils=${BINUTILS:-}
version=$(sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

stripped() { # BUILT INSTALLED
  "${binutils}strip" -o "$work/stripped" "$built/$1"
  install "$work/stripped" "$prefix/$2"
}

# One object with OpenBLAS inside and only sqlp_* global, so that it cannot clash with the program's BLAS.
static_library() {
  openblas=$(scripts/openblas.sh)
  if [ -n "${GFORTRAN_LIB_DIR:-}" ]; then gfortran=$GFORTRAN_LIB_DIR/libgfortran.a; else gfortran=$(cc -print-file-name=libgfortran.a); fi
  wraps=$(sed -n 's/^[a-z]* __wrap_\([A-Za-z_]*\)(.*/--wrap=\1/p' src/linalg/serial_openmp.c)
  "${binutils}nm" --dynamic --defined-only "$built/libsqlp.so" | awk '{ print $3 }' >"$work/exported"
  # shellcheck disable=SC2046,SC2086
  "${binutils}ld" -r -d --gc-sections --force-group-allocation -o "$work/sqlp.o" $(sed 's/^/--undefined=/' "$work/exported") \
    $wraps "$built/libsqlp.a" "$openblas" "$gfortran"
  "${binutils}objcopy" --strip-debug --remove-section=.llvmbc --remove-section=.llvmcmd \
    --keep-global-symbols="$work/exported" "$work/sqlp.o"
  "${binutils}ar" rcs "$work/libsqlp.a" "$work/sqlp.o"
  install -m 644 "$work/libsqlp.a" "$prefix/lib"
}

mkdir -p "$prefix"/{bin,include,lib/pkgconfig,lib/cmake/sqlp,share/sqlp}
if [ -e "$built/sqlp.dll" ]; then
  stripped sqlp.exe bin/sqlp.exe
  stripped sqlp.dll bin/sqlp.dll
  install "$OPENBLAS_LIB_DIR"/*.dll "$prefix/bin"
  install -m 644 "$built/libsqlp.dll.a" "$built/sqlp.lib" "$prefix/lib"
elif [ -e "$built/libsqlp.dylib" ]; then
  # Stripping would break the signature that the linker made.
  install "$built/sqlp" "$prefix/bin"
  install "$built/libsqlp.dylib" "$prefix/lib"
else
  stripped sqlp bin/sqlp
  stripped libsqlp.so "lib/libsqlp.so.$version"
  ln -sf "libsqlp.so.$version" "$prefix/lib/libsqlp.so.0"
  ln -sf libsqlp.so.0 "$prefix/lib/libsqlp.so"
  static_library
fi
install -m 644 include/sqlp.h "$prefix/include"
for file in pkgconfig/sqlp.pc cmake/sqlp/sqlpConfig.cmake cmake/sqlp/sqlpConfigVersion.cmake; do
  sed "s/@VERSION@/$version/" "packaging/${file##*/}" >"$work/filled"
  install -m 644 "$work/filled" "$prefix/lib/$file"
done
tar -c -f - --exclude='*.mex*' --exclude='libsqlp*' --exclude='*.dll' --exclude=Manifest.toml --exclude=__pycache__ \
  matlab julia python/sqlp examples c_examples docs LICENSE | tar -x -f - --no-same-owner -C "$prefix/share/sqlp"
install -m 644 packaging/README.md "$prefix/share/sqlp/README.md"
echo "Installed sqlp $version under $prefix"
