#!/usr/bin/env bash
# Installs the system packages that a task lacks: by apt, dnf or Homebrew, and elsewhere it names them.
#   scripts/setup.sh build|python|octave|test|bench|mpi|windows|archives
set -euo pipefail

has() { command -v "$1" >/dev/null; }
has_library() { has cc && [ -e "$(cc -print-file-name="$1")" ]; }
has_libclang() {
  [ -n "${LIBCLANG_PATH:-}" ] || compgen -G '/usr/lib*/llvm*/lib*/libclang.so' >/dev/null || has_library libclang.so
}
has_venv() { python3 -c 'import ensurepip, venv' 2>/dev/null; }
has_scalapack() { pkg-config --exists scalapack-openmpi || pkg-config --exists scalapack || [ -n "${SCALAPACK_LIBS:-}" ]; }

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
    need build-essential gcc-c++ - has c++
    need cmake cmake cmake has cmake
    need pkg-config pkgconf-pkg-config pkgconf has pkg-config
    need libclang-dev clang-devel - has_libclang
    [ -n "${GFORTRAN_LIB_DIR:-}" ] || need gfortran libgfortran-static - has_library libgfortran.a
    [ -n "${OPENBLAS_LIB_DIR:-}" ] || need libopenblas-dev openblas-static - has_library libopenblas.a
    if ! has cargo; then
      echo "sqlp needs Rust 1.95 or later, and cargo was not found. Install it from https://rustup.rs." >&2
      exit 1
    fi
    ;;
  python) need python3-venv python3 python has_venv ;;
  octave)
    need octave octave octave has octave-cli
    need octave-dev octave-devel - has mkoctfile
    ;;
  test)
    need python3 python3 python has python3
    need git git git has git
    need valgrind valgrind - has valgrind
    need qemu-user qemu-user - has qemu-x86_64
    cargo clippy --version >/dev/null 2>&1 && cargo fmt --version >/dev/null 2>&1 || rustup component add clippy rustfmt
    ;;
  bench)
    need coinor-csdp csdp-tools - has csdp
    need sdpa - - has sdpa
    need dsdp DSDP-examples - has dsdp5
    ;;
  mpi)
    need libopenmpi-dev openmpi-devel open-mpi has mpicc
    need openmpi-bin openmpi - has mpirun
    need libscalapack-openmpi-dev scalapack-openmpi-devel scalapack has_scalapack
    ;;
  windows) need g++-mingw-w64-x86-64-win32 mingw64-gcc-c++ mingw-w64 has x86_64-w64-mingw32-g++ ;;
  archives)
    need qemu-user qemu-user - has qemu-aarch64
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
