#!/usr/bin/env bash
# Stands in for Xcode's tools on another system: zig_for_mac.sh ZIG TOOL FRAMEWORKS PROCESSOR ARGUMENT...
set -euo pipefail
zig=$1 tool=$2 frameworks=$3 processor=$4
shift 4
case $tool in ar | ranlib) exec "$zig" "$tool" "$@" ;; esac
kept=()
while [ $# -gt 0 ]; do
  case $1 in
    # Zig has its own name for the target, and does not know these.
    -arch | -isysroot | -Wl,-exported_symbols_list) shift ;;
    --target=* | -mmacosx-version-min=* | -liconv) ;;
    *) kept+=("$1") ;;
  esac
  shift
done
exec "$zig" "$tool" -target "$processor-macos.${MACOSX_DEPLOYMENT_TARGET:-11.0}" -fno-sanitize=undefined -F "$frameworks" "${kept[@]}"
