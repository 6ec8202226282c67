#!/usr/bin/env bash
# Fuzzes the readers and the C API side by side: scripts/fuzz.sh [SECONDS [SEED_FOLDER]]
set -euo pipefail
cd "$(dirname "$0")/.."
command -v cargo-fuzz >/dev/null || cargo install cargo-fuzz
mkdir -p fuzz/corpus/readers
cp examples/* tests/files/* ${2:+"$2"/*} fuzz/corpus/readers/
# Stable Rust has no sanitizers; valgrind covers memory errors in `make test`.
flags=(--sanitizer none --codegen-units 16)
cargo fuzz build "${flags[@]}"
# The library refuses what would not fit under this limit, as it does on a small machine.
ulimit -d 1500000
pids=()
for target in readers c_api; do
  cargo fuzz run "${flags[@]}" "$target" -- -max_total_time="${1:-600}" -max_len=2048 -timeout=20 -print_final_stats=1 >"fuzz/target/$target.log" 2>&1 &
  pids+=($!)
done
status=0
for pid in "${pids[@]}"; do wait "$pid" || status=1; done
tail -n 12 fuzz/target/*.log
exit $status
