#!/usr/bin/env bash
# Writes a package for Octave's `pkg install` from an unpacked archive: octave_package.sh ARCHIVE_FOLDER OUT_FOLDER TARGET
# Where this machine's Octave can load the library, the package and the archive also get its gateway, and then need no compiler.
set -euo pipefail
home=$1 out=$2 target=$3
cd "$(dirname "$0")/.."
name=$(basename "$home")
version=$(sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

case $target in native | "$(uname -m)"-unknown-linux-gnu) runs_here=yes ;; *) runs_here= ;; esac
if [ -n "$runs_here" ] && command -v mkoctfile >/dev/null; then
  cp -R "$home/matlab" "$work/matlab"
  SQLP_PREFIX=$home octave-cli --quiet --no-history --norc --path "$work/matlab" --eval "install_sdpt3('-rebuild')" >/dev/null
  prebuilt=$home/matlab/prebuilt/octave-$(octave-cli --quiet --no-history --norc --eval "printf('%d', sscanf(version(), '%d', 1))")
  mkdir -p "$prebuilt"
  cp "$work/matlab/private/sqlp_gateway.mex" "$prebuilt"
fi

package=$work/sqlp
mkdir "$package"
cp -R "$home/matlab" "$package/inst"
cp -R "$home/include" "$home/licenses" "$package/inst"
mkdir "$package/inst/lib"
for library in "$home"/lib/libsqlp.{so,dylib}; do [ ! -e "$library" ] || cp -L "$library" "$package/inst/lib"; done
cat "$home/licenses/NOTICE" LICENSE >"$package/COPYING"
cp packaging/octave/post_install.m "$package"
sed "s/@VERSION@/$version/; s/@DATE@/$(date -u +%F)/" packaging/octave/DESCRIPTION >"$package/DESCRIPTION"
COPYFILE_DISABLE=1 tar -c -f - -C "$work" sqlp | gzip -4 >"$work/package"
mv "$work/package" "$out/octave-$name.tar.gz"
