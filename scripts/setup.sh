#!/usr/bin/env bash
# Installs the system packages that a task lacks: by apt where there is one, and elsewhere it names them.
#   scripts/setup.sh build|python|octave|test|bench
set -euo pipefail

missing=()
has() { command -v "$1" >/dev/null; }
has_library() { has cc && [ -e "$(cc -print-file-name="$1")" ]; }
has_libclang() { [ -n "${LIBCLANG_PATH:-}" ] || compgen -G '/usr/lib*/llvm*/lib*/libclang.so' >/dev/null || has_library libclang.so; }
has_venv() { python3 -c 'import ensurepip, venv' 2>/dev/null; }
# need PACKAGE TEST...
need() { "${@:2}" || missing+=("$1"); }

case "${1:-}" in
  build)
    need build-essential has c++
    need cmake has cmake
    need pkg-config has pkg-config
    need libclang-dev has_libclang
    [ -n "${GFORTRAN_LIB_DIR:-}" ] || need gfortran has_library libgfortran.a
    [ -n "${OPENBLAS_LIB_DIR:-}" ] || need libopenblas-dev has_library libopenblas.a
    if ! has cargo; then
      echo "sqlp needs Rust 1.95 or later, and cargo was not found. Install it from https://rustup.rs." >&2
      exit 1
    fi
    ;;
  python) need python3-venv has_venv ;;
  octave)
    need octave has octave-cli
    need octave-dev has mkoctfile
    ;;
  test)
    need python3 has python3
    need git has git
    need valgrind has valgrind
    cargo clippy --version >/dev/null 2>&1 && cargo fmt --version >/dev/null 2>&1 || rustup component add clippy rustfmt
    ;;
  bench)
    need coinor-csdp has csdp
    need sdpa has sdpa
    need dsdp has dsdp5
    ;;
  *)
    echo "usage: $0 build|python|octave|test|bench" >&2
    exit 2
    ;;
esac

[ ${#missing[@]} -gt 0 ] || exit 0
if ! has apt-get; then
  echo "Please install what Debian calls: ${missing[*]}" >&2
  exit 1
fi
echo "Installing ${missing[*]}"
as_root=(env DEBIAN_FRONTEND=noninteractive)
[ "$(id -u)" = 0 ] || as_root=(sudo "${as_root[@]}")
"${as_root[@]}" apt-get update -qq
"${as_root[@]}" apt-get install -y -qq --no-install-recommends "${missing[@]}"
