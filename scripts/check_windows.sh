#!/usr/bin/env bash
# Checks that the crate and its tests compile for Windows. Nothing is linked, so the bindings to SuiteSparse of
# the native build serve.
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=scripts/toolchain.sh
. scripts/toolchain.sh x86_64-pc-windows-gnu
standard_library
bindings=$(ls -t "$PWD"/target/release/build/suitesparse_sys-*/out/bindings.rs | sed 1q)
# On this target, Clippy asks for `const` in thread-locals that have it.
cargo clippy --release "${cargo_flags[@]}" --all-targets --config "target.$target.openblas.rustc-cfg = []" \
  --config "target.$target.suitesparse.rustc-env.OUT_DIR = '${bindings%/*}'" -- \
  -D warnings -A clippy::missing_const_for_thread_local
