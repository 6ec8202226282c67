#!/usr/bin/env bash
# Checks that the crate and its tests compile for Windows. Nothing is linked, so the bindings to SuiteSparse of
# the native build serve.
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=scripts/toolchain.sh
. scripts/toolchain.sh x86_64-pc-windows-gnu
cargo clippy --release "${cargo_flags[@]}" --all-targets -- -D warnings
