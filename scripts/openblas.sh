#!/usr/bin/env bash
# Prints the path of the static OpenBLAS that build.rs links. Fails if there is none, or if it is a serial build.
set -euo pipefail

# On Fedora the pthreads build is libopenblasp.a, and libopenblas.a is the serial one.
for name in libopenblasp.a libopenblas.a; do
  if [ -n "${OPENBLAS_LIB_DIR:-}" ]; then archive=$OPENBLAS_LIB_DIR/$name; else archive=$(${CC:-cc} -print-file-name=$name); fi
  [ -f "$archive" ] || continue
  # Only a build with threads has this symbol.
  if [ "$(head -c 7 "$archive")" = '!<arch>' ] && ! grep -qw blas_num_threads "$archive"; then break; fi
  echo "$archive"
  exit
done
echo "A static pthreads build of OpenBLAS was not found: run 'make build', or set OPENBLAS_LIB_DIR to its folder." >&2
exit 1
