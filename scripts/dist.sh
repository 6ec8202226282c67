#!/usr/bin/env bash
# Writes a relocatable archive, a wheel and a package for Octave into a folder: dist.sh FOLDER TARGET
# TARGET is Rust's name of it, or "native" for what `make build` made.
set -euo pipefail
mkdir -p "$1"
out=$(cd "$1" && pwd)
cd "$(dirname "$0")/.."
target=$2
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

if [ "$target" = native ]; then
  built=target/release
else
  # shellcheck source=scripts/toolchain.sh
  . scripts/toolchain.sh "$target"
  toolchain
  built=${CARGO_TARGET_DIR:-target}/$target/release
  cargo build --release "${cargo_flags[@]}"
fi
case $target in
  native) system=native platform= ;;
  *-linux-gnu) system=${target%%-*}-linux platform=manylinux_${GLIBC/./_}_${target%%-*} ;;
  aarch64-apple-darwin) system=aarch64-macos platform=macosx_${MACOSX_DEPLOYMENT_TARGET/./_}_arm64 ;;
  x86_64-apple-darwin) system=x86_64-macos platform=macosx_${MACOSX_DEPLOYMENT_TARGET/./_}_x86_64 ;;
  *-windows-gnu)
    system=x86_64-windows platform=win_amd64
    # An import library in Microsoft's own format, which MinGW's tools do not write.
    conda "$cache/zig" "$ZIG"
    definition "$built/sqlp.dll" >"$work/sqlp.def"
    "$cache/zig/bin/zig" dlltool -m i386:x86-64 -d "$work/sqlp.def" -l "$built/sqlp.lib"
    ;;
esac

name=sqlp-$(sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)-$system
home=$work/$name
scripts/install.sh "$home" "$built" >/dev/null
mv "$home"/share/sqlp/* "$home"
rm -r "$home/share"
scripts/licences.sh "$home/licenses" "$target" "${tools:-}"

[ "$system" = x86_64-windows ] || scripts/octave_package.sh "$home" "$out" "$target"

if [ "$system" = x86_64-windows ]; then
  archive=$name.zip
  (cd "$work" && python3 -m zipfile --create "$archive" "$name")
else
  archive=$name.tar.gz
  # The two tars spell the owner differently, and a Mac's would add a file of attributes beside each.
  if [[ $(tar --version) = *GNU* ]]; then owner=(--owner=0 --group=0); else owner=(--uid 0 --gid 0); fi
  COPYFILE_DISABLE=1 tar -c -f - "${owner[@]}" -C "$work" "$name" | gzip -4 >"$work/$archive"
fi
mv "$work/$archive" "$out"
SQLP_ARCHIVE=$home SQLP_PLATFORM=$platform target/builder/bin/python -m hatchling build --target wheel --directory "$out" >/dev/null
echo "Wrote $out/$archive, and the packages beside it"
