#!/usr/bin/env bash
# Installs the system packages that a task lacks: by apt, dnf or Homebrew, and elsewhere it names them.
#   scripts/setup.sh build|python|octave|test|bench|mpi|windows|archives
set -euo pipefail

has() { command -v "$1" >/dev/null; }
# Each probe tries what the build will do. A program's name proves little: Octave brings an mpicc without mpi.h.
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
runs() { "$@" >/dev/null 2>&1 </dev/null; }
builds() { # COMPILER SUFFIX HEADER FLAG...
  printf '#include <%s>\nint main(void) { return 0; }\n' "$3" >"$scratch/probe.$2"
  runs "$1" "$scratch/probe.$2" -o "$scratch/probe" "${@:4}"
}
has_library() { runs cc --version && [ -e "$(cc -print-file-name="$1")" ]; }
has_libclang() {
  [ -n "${LIBCLANG_PATH:-}" ] || compgen -G '/usr/lib*/llvm*/lib*/libclang.so' >/dev/null || has_library libclang.so
}
has_venv() { runs python3 -c 'import ensurepip, venv'; }
builds_mex() { echo '#include <mex.h>' >"$scratch/probe.c" && (cd "$scratch" && runs mkoctfile --mex -c probe.c); }
has_scalapack() {
  local flags
  flags=${SCALAPACK_LIBS:-$(pkg-config --libs scalapack-openmpi 2>/dev/null || pkg-config --libs scalapack 2>/dev/null)} || return
  # shellcheck disable=SC2086
  builds mpicc c mpi.h $flags
}

if [ "$(uname)" = Darwin ]; then manager=brew; elif has dnf && ! has apt-get; then manager=dnf; else manager=apt-get; fi
missing=()
# need APT DNF BREW TEST...    A dash stands where the system has it already, or it cannot be had.
need() {
  case $manager in apt-get) package=$1 ;; dnf) package=$2 ;; brew) package=$3 ;; esac
  [ "$package" = - ] || "${@:4}" || missing+=("$package")
}

case "${1:-}" in
  build)
    if [ $manager = brew ] && ! xcode-select -p >/dev/null 2>&1; then
      echo "sqlp needs Xcode's command line tools: run xcode-select --install" >&2
      exit 1
    fi
    need build-essential gcc-c++ - builds c++ cpp vector
    need cmake cmake cmake runs cmake --version
    need pkg-config pkgconf-pkg-config pkgconf runs pkg-config --version
    need libclang-dev clang-devel - has_libclang
    [ -n "${GFORTRAN_LIB_DIR:-}" ] || need gfortran libgfortran-static - has_library libgfortran.a
    [ -n "${OPENBLAS_LIB_DIR:-}" ] || need libopenblas-pthread-dev openblas-static - runs "$(dirname "$0")/openblas.sh"
    if ! runs cargo --version; then
      echo "sqlp needs Rust 1.95 or later, and cargo was not found. Install it from https://rustup.rs." >&2
      exit 1
    fi
    ;;
  python) need python3-venv python3 python has_venv ;;
  octave)
    need octave octave octave runs octave-cli --version
    need octave-dev octave-devel - builds_mex
    ;;
  test)
    need python3 python3 python runs python3 --version
    need git git git runs git --version
    need libarchive-tools bsdtar - runs bsdtar --version
    need valgrind valgrind - runs valgrind --version
    need qemu-user qemu-user - runs qemu-x86_64 --version
    cargo clippy --version >/dev/null 2>&1 && cargo fmt --version >/dev/null 2>&1 || rustup component add clippy rustfmt
    ;;
  bench)
    need coinor-csdp csdp-tools - has csdp
    need sdpa - - has sdpa
    need dsdp DSDP-examples - has dsdp5
    ;;
  mpi)
    need libopenmpi-dev openmpi-devel open-mpi builds mpicc c mpi.h
    need openmpi-bin openmpi - runs mpirun --version
    need libscalapack-openmpi-dev scalapack-openmpi-devel scalapack has_scalapack
    ;;
  windows) need g++-mingw-w64-x86-64-win32 mingw64-gcc-c++ mingw-w64 builds x86_64-w64-mingw32-g++ cpp vector ;;
  archives)
    need qemu-user qemu-user - runs qemu-aarch64 --version
    need wine wine - has wine
    need wine64 - - has wine
    ;;
  *)
    echo "usage: $0 build|python|octave|test|bench|mpi|windows|archives" >&2
    exit 2
    ;;
esac

[ ${#missing[@]} -gt 0 ] || exit 0
if ! has $manager; then
  echo "Please install what $manager calls: ${missing[*]}" >&2
  exit 1
fi
echo "Installing ${missing[*]}"
as_root=(env DEBIAN_FRONTEND=noninteractive)
[ "$(id -u)" = 0 ] || as_root=(sudo "${as_root[@]}")
case $manager in
  brew) brew install "${missing[@]}" ;;
  dnf) "${as_root[@]}" dnf install -y -q "${missing[@]}" ;;
  apt-get)
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" apt-get install -y -qq --no-install-recommends "${missing[@]}"
    ;;
esac
