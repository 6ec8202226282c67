#!/usr/bin/env bash
# Copies a finished build under a prefix. Nothing that is installed holds an absolute path.
set -euo pipefail
mkdir -p "$1"
prefix=$(cd "$1" && pwd)
cd "$(dirname "$0")/.."
built=target/release
version=$("$built/sqlp" --version | cut -d' ' -f2)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

archive() { # FOLDER NAME
  if [ -n "$1" ]; then echo "$1/$2"; else cc -print-file-name="$2"; fi
}

# One object with OpenBLAS inside and only sqlp_* global, so that it cannot clash with the program's BLAS.
nm --dynamic --defined-only --format=just-symbols "$built/libsqlp.so" >"$work/exported"
wraps=$(sed -n 's/^[a-z]* __wrap_\([A-Za-z_]*\)(.*/--wrap=\1/p' src/linalg/serial_openmp.c)
# shellcheck disable=SC2046,SC2086
ld -r -d --gc-sections --force-group-allocation -o "$work/sqlp.o" $(sed 's/^/--undefined=/' "$work/exported") $wraps "$built/libsqlp.a" \
  "$(archive "${OPENBLAS_LIB_DIR:-}" libopenblas.a)" "$(archive "${GFORTRAN_LIB_DIR:-}" libgfortran.a)"
objcopy --strip-debug --remove-section=.llvmbc --remove-section=.llvmcmd --keep-global-symbols="$work/exported" "$work/sqlp.o"
ar rcs "$work/libsqlp.a" "$work/sqlp.o"

install -D -s "$built/sqlp" "$prefix/bin/sqlp"
install -D -s "$built/libsqlp.so" "$prefix/lib/libsqlp.so.$version"
ln -sf "libsqlp.so.$version" "$prefix/lib/libsqlp.so.0"
ln -sf libsqlp.so.0 "$prefix/lib/libsqlp.so"
install -D -m 644 "$work/libsqlp.a" "$prefix/lib/libsqlp.a"
install -D -m 644 include/sqlp.h "$prefix/include/sqlp.h"
for target in pkgconfig/sqlp.pc cmake/sqlp/sqlpConfig.cmake cmake/sqlp/sqlpConfigVersion.cmake; do
  sed "s/@VERSION@/$version/" "packaging/${target##*/}" | install -D -m 644 /dev/stdin "$prefix/lib/$target"
done
mkdir -p "$prefix/share/sqlp"
tar -c --exclude='*.mex*' --exclude='libsqlp*' --exclude=Manifest.toml --exclude=__pycache__ matlab julia python/sqlp examples c_examples docs LICENSE |
  tar -x --no-same-owner -C "$prefix/share/sqlp"
install -m 644 packaging/README.md "$prefix/share/sqlp/README.md"
echo "Installed sqlp $version under $prefix"
