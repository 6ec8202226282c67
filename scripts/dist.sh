#!/usr/bin/env bash
# Writes the relocatable archive into a folder.
set -euo pipefail
mkdir -p "$1"
out=$(cd "$1" && pwd)
cd "$(dirname "$0")/.."
name=$(target/release/sqlp --version | tr ' ' -)-$(uname -m)-linux
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
scripts/install.sh "$work/$name" >/dev/null
mv "$work/$name"/share/sqlp/* "$work/$name"
rm -r "$work/$name/share"

# The licence of everything that is linked in.
licences=$work/$name/licenses
mkdir "$licences"
cp packaging/NOTICE "$licences"
for file in /usr/share/common-licenses/GPL-{2,3} /usr/share/doc/{libopenblas-dev,libgfortran5}/copyright; do
  if [ -e "$file" ]; then
    cp "$file" "$licences/$(echo "$file" | sed 's|.*/doc/||; s|.*licenses/||; s|/|-|')"
  else
    echo "warning: $file is missing; add that licence before you hand on the archive" >&2
  fi
done
cargo tree --locked --edges normal --prefix none --format '{p} {l}' | sed 's/ (\*)$//; 1d' | sort -u >"$licences/crates.txt"
while read -r crate version _; do
  for file in "${CARGO_HOME:-$HOME/.cargo}"/registry/src/*/"$crate-${version#v}"/{LICEN[CS]E*,COPYING*,vendor/LICENSE.txt}; do
    [ ! -f "$file" ] || install -D -m 644 "$file" "$licences/$crate/${file##*/}"
  done
done <"$licences/crates.txt"

tar -c --owner=0 --group=0 -C "$work" "$name" | gzip -4 >"$work/archive"
mv "$work/archive" "$out/$name.tar.gz"
echo "Wrote $out/$name.tar.gz"
